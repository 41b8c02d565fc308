//! Found in an inventory's tables, settings and factors.

use crate::diagnose::Error;
use crate::diagnose::fact::{Phrase, Voice, Worded, facts, phrases};

/// A region, a cycle, a year, or two of these.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Where {
    pub(crate) region: Option<String>,
    pub(crate) cycle: Option<String>,
    pub(crate) year: Option<i32>,
}

impl Worded for Where {
    fn worded(&self, voice: Voice, _: &str) -> String {
        let language = voice.language;
        let cycle = self.cycle.as_ref().map(|cycle| language.pick(format!("cycle {cycle}"), format!("{cycle}차")));
        let year = self.year.map(|year| language.pick(format!("{year}"), format!("{year}년")));
        let parts: Vec<String> = [self.region.clone(), cycle, year].into_iter().flatten().collect();
        parts.join(language.pick(" in ", " "))
    }
}

/// Sampling units.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Units {
    pub(crate) count: usize,
    pub(crate) are_clusters: bool,
}

impl Worded for Units {
    fn worded(&self, voice: Voice, _: &str) -> String {
        self.count.worded(voice, if self.are_clusters { "cluster" } else { "plot" })
    }
}

phrases! {
    ShareInCycle { percent: f64 as "1", cycle: String }
        "{percent}% in cycle {cycle}"
        "{cycle}차 {percent}%";
    AverageShare { share: f64 as "2", place: Where }
        "{share} in {place}"
        "{place} {share}";
}

facts! {
    NoRecords {} Warning "no_records" (0)
        "there is no trees or deadwood table, so only area can be estimated"
        "입목과 고사목 자료가 없어 면적만 추정할 수 있음";
    NoAreas {} Note "no_areas" (0)
        "there is no areas table, so there are values per hectare and no totals"
        "면적 자료가 없어 총량 없이 ha당 값만 제시함";
    NoVolume { pool: String, cause: Error } Note "no_volume" (0)
        "pool {pool} has no volume or carbon: {cause}"
        "저장고 {pool}의 재적과 탄소를 구할 수 없음: {cause}";
    NearColumn { column: String, standard: &'static str } Warning "near_column" (1)
        "plots has a column `{column}`, which is not used as `{standard}`"
        "plots의 `{column}` 열은 `{standard}` 열로 쓰이지 않음"
        help "rename it if it is meant as {standard}";
    SharedName { column: String, taken: &'static str, other: &'static str } Warning "shared_name" (1)
        "`{column}` is in both {taken} and {other}, and is taken from {taken}"
        "`{column}` 열이 {taken}, {other} 두 표에 있어 {taken}의 것을 사용함"
        help "write {taken}.{column} or {other}.{column}";
    OwnColumn { variable: String, table: &'static str, pool: &'static str } Warning "own_column" (1)
        "{variable} is worked out from the standard columns, and is not the column {table}.{variable}"
        "{variable} 값은 {table}.{variable} 열이 아니라 표준 열에서 계산함"
        help "ask for the variable {table}.{variable}, or set {variable} = \"{table}.{variable}\" under [pools.{pool}] in inventory.toml";
    NearNames { column: &'static str, one: String, other: String } Warning "near_name" (1)
        "plots: {one} and {other} count as two values of {column}"
        "plots: 표기만 다른 {one}, {other} 값을 서로 다른 {column} 값으로 봄"
        help "spell them alike if they are one";
    RegionSpelledTwice { one: String, other: String } Grave "near_name" (1)
        "plots: {one} and {other} count as two values of region"
        "plots: 표기만 다른 {one}, {other} 값을 서로 다른 지역으로 봄"
        help "spell them alike if they are one";
    RegionSpelledOtherwise { in_plots: String, in_areas: String } Grave "near_name" (1)
        "`{in_plots}` in plots and `{in_areas}` in areas count as two regions"
        "plots의 `{in_plots}`, areas의 `{in_areas}` 값을 서로 다른 지역으로 봄"
        help "spell them alike if they are one";
    NoLargePlot {} Warning "unused_setting" (1)
        "large_tree_dbh_cm is set, but plots has no large_tree_area_ha, so all trees take area_ha"
        "large_tree_dbh_cm 설정이 있으나 large_tree_area_ha 열이 없어 모든 입목에 area_ha를 적용함"
        help "add the column, or remove the setting";
    UnusedMerge { region: String } Warning "unused_merge" (1)
        "merge_strata names region `{region}`, which has no plots"
        "merge_strata에 지정된 지역 `{region}`에 표본점이 없음"
        help "spell it as in plots";
    PlotAreaTaken { visits: usize, taken: Phrase, other: &'static str } Note "plot_area" (*visits)
        "on partly forested plots, the plot area is taken as {taken}"
        "일부만 산림인 표본점의 면적은 {taken}으로 봄"
        help "if it is not, set plot_area = \"{other}\" under [design] in inventory.toml";
    OtherPanels { visits: usize as "visit" } Note "panels" (*visits)
        "{visits} of other years left out, with their records"
        "선택하지 않은 연도의 {visits} 제외";
    Matched { kept: usize as "plot", dropped: usize as "other plot" } Note "matched" (*dropped)
        "{kept} matched in every cycle; {dropped} left out"
        "모든 차기에 조사된 {kept} 사용, 그 밖의 {dropped} 제외";
    NotMeasured { visits: usize as "visit", columns: Vec<String>, outcome: Phrase } Note "not_measured" (*visits)
        "{visits} with a blank {columns}, taken as not measured: {outcome}"
        "{columns} 값이 빈 {visits}은 측정하지 않은 것으로 보고 {outcome}";
    SharesDoNotAddUp { places: Vec<AverageShare> } Grave "odd_shares" (places.len())
        "the shares of a plot do not add up to 1, so the forest's area is off: on average they give {places}"
        "표본점 안 비율의 합이 1이 아니어서 산림 면적이 맞지 않음. 평균: {places}"
        help "list all of each plot once: other land with forest false; for forest that was not measured, see the setting measured";
    OverlapsDoNotAddUp { percent: f64 as "0" } Grave "odd_shares" (0)
        "the overlaps cover {percent}% of the forest conditions, so a change is about too much or too little land"
        "overlaps가 산림 임분의 {percent}%를 덮어 변화량의 대상 면적이 맞지 않음"
        help "list every piece of a plot once, also those that are other land at one visit";
    SnagsOnSmallPlot {} Note "deadwood_plot" (0)
        "all dead wood is taken as tallied on area_ha, and none on large_tree_area_ha"
        "고사목은 모두 large_tree_area_ha가 아닌 area_ha에서 조사한 것으로 봄"
        help "if large dead trees were tallied on the large plot, give them a per_ha; if not, give plots a deadwood_area_ha";
    UnusedCount { table: &'static str, column: String, sql: String } Note "unused_count" (1)
        "{table}: each row counts as one stem, and the column `{column}` is not used"
        "{table}: 각 행을 1본으로 계산하며 `{column}` 열은 쓰지 않음"
        help "if it says how many a row stands for, write under [tables.{table}] in inventory.toml: columns = {{ per_ha = {{ sql = \"{sql}\" }} }}";
    CyclesWithoutRecords { table: &'static str, gaps: Vec<Where>, units: Units }
        Grave "cycle_without_records" (gaps.len())
        "{table} has no records of {gaps}, where every plot counts as zero; on {units}, records are all but surely missing"
        "{table}: {gaps}의 조사 기록이 전혀 없어 0으로 계산함. {units}의 기록이 누락된 것으로 보임"
        help "check that no file or partition is missing; a row with only its key marks a plot that is empty";
    RecordsMissing { table: &'static str, gaps: Vec<Where>, units: Units } Grave "records_missing" (gaps.len())
        "{table} has no records of {gaps}, where every plot counts as zero; on {units}, records are all but surely missing"
        "{table}: {gaps}의 조사 기록이 없어 0으로 계산함. {units}의 기록이 누락된 것으로 보임"
        help "check that no file or partition is missing; a row with only its key marks a plot that is empty";
    BlankVolumeShare { percent: f64 as "1", by_cycle: Vec<ShareInCycle> } Warning "blank_volume_share" (0)
        "trees: those without a volume hold {percent}% of the basal area ({by_cycle})"
        "trees: 재적이 없는 입목이 흉고단면적의 {percent}%를 차지함 ({by_cycle})"
        help "fill in the volumes, or add a volume equation to the factors";
    DiametersInMetres { table: &'static str, column: String, values: usize } Warning "unit_slip" (*values)
        "{table}: {column} looks like metres, since none is 2.5 or more"
        "{table}: {column} 값이 모두 2.5 미만이어서 m 단위로 의심됨"
        help "convert it under [tables.{table}] in inventory.toml: columns = {{ {column} = {{ from = \"{column}\", times = 100 }} }}";
    DiametersInMillimetres { table: &'static str, column: String, values: usize, percent: usize }
        Warning "unit_slip" (*values)
        "{table}: {column} looks like millimetres, since {percent}% are 100 or more"
        "{table}: {column} 값의 {percent}%가 100 이상이어서 mm 단위로 의심됨"
        help "convert it under [tables.{table}] in inventory.toml: columns = {{ {column} = {{ from = \"{column}\", times = 0.1 }} }}";
    FewPlots { table: &'static str, enough: usize, regions: Vec<String> } Warning "few_plots" (regions.len())
        "{table}: fewer than {enough} plots in some cycle in {regions}"
        "{table}: 표본점이 {enough}개 미만인 차기가 있는 지역: {regions}"
        help "bounds from few plots are too narrow; use Student's t as the multiplier";
    IdleRules { set: String as "file", column: String } Warning "idle_rules" (1)
        "factors {set}: rules that match on `{column}` are passed over, since the data has no such column"
        "계수 {set}: 자료에 `{column}` 열이 없어 해당 규칙을 적용하지 않음";
    IdleBuiltInRules { set: String, column: String } Note "idle_rules" (1)
        "factors {set}: rules that match on `{column}` are passed over, since the data has no such column"
        "계수 {set}: 자료에 `{column}` 열이 없어 해당 규칙을 적용하지 않음";
    CatchAllFactors { table: &'static str, records: usize, percent: f64 as "1" } Note "catch_all_factors" (*records)
        "{table}: {percent}% of the volume falls to catch-all factors, from rules that name no species"
        "{table}: 재적의 {percent}%에 수종별 계수가 아닌 공통 계수를 적용함";
}
