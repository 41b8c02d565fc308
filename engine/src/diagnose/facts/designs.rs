//! Found in weighing the plots of a sample.

use super::When;
use crate::diagnose::fact::{facts, phrases};

phrases! {
    PercentOfRegion { region: String, percent: f64 as "1" }
        "{percent}% in {region}"
        "{region} {percent}%";
    JoinedStrata { region: String, strata: String }
        "{strata} in {region}"
        "{region}의 {strata}";
}

facts! {
    UnusedWeight { column: String } Note "unused_weight" (1)
        "plots: all plots weigh the same, and the column `{column}` is not used"
        "plots: 모든 표본점의 가중치를 같게 보며 `{column}` 열은 쓰지 않음"
        help "if it is the plots' weight, set weight = \"{column}\" under [design] in inventory.toml";
    AreaFromWeights { table: &'static str } Note "unused_setting" (1)
        "the weights are in hectares and give the area, so the table {table} is not used"
        "가중치가 ha 단위여서 면적을 정하므로 {table} 표는 쓰지 않음";
    NoStrataToJoin {} Note "unused_setting" (1)
        "min_plots_per_stratum is not used, since it joins the strata of a strata table"
        "min_plots_per_stratum 설정은 층 자료의 층을 합치는 것이어서 쓰지 않음";
    NoGapsToFill {} Warning "unused_setting" (1)
        "measured_within is not used: the plots cover only forest, so one that was not measured leaves the sample"
        "표본점이 산림에만 있어 미측정 표본점은 표본에서 빠지므로 measured_within 설정은 쓰지 않음"
        help "to keep such plots for their area, give plots a forest_share of 1";
    StrataJoined { fewest: usize, joined: Vec<JoinedStrata> } Note "strata_joined" (joined.len())
        "strata with under {fewest} plots were joined: {joined}"
        "표본점이 {fewest}개 미만인 층을 합침: {joined}";
    AllottedStrataJoined { fewest: usize, joined: Vec<JoinedStrata> } Warning "strata_joined" (joined.len())
        "strata with under {fewest} plots were joined, which biases a stratified sample if their plots were drawn at different rates: {joined}"
        "표본점이 {fewest}개 미만인 층을 합쳤으며, 층별 추출률이 다르면 편의가 생김: {joined}"
        help "give the plots the weights with which they were drawn, with weight under [design] in inventory.toml";
    ForestNotMeasured { when: When, regions: Vec<PercentOfRegion> } Note "not_measured" (regions.len())
        "{when}: the share of forest that was not measured is {regions}"
        "{when}: 측정하지 않은 산림의 비율은 {regions}";
    LowResponse { percent: f64, regions: Vec<String> } Warning "low_response" (regions.len())
        "over {percent}% of the forest was not measured in {regions}, and the bounds leave out that it may differ from the rest"
        "산림의 {percent}% 넘게 측정하지 않아 그 차이가 오차 한계에 반영되지 않은 지역: {regions}";
}
