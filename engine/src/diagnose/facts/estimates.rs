//! Found in planning and making an estimate.

use super::Where;
use crate::diagnose::Error;
use crate::diagnose::fact::{Voice, Worded, facts, phrases};

/// A cycle, or a year.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum When {
    Cycle(String),
    Year(i32),
}

/// The style `to` leaves the word cycle to the period before.
impl Worded for When {
    fn worded(&self, voice: Voice, style: &str) -> String {
        match self {
            Self::Cycle(cycle) if style == "to" => voice.language.pick(cycle.clone(), format!("{cycle}차")),
            Self::Cycle(cycle) => Where { region: None, cycle: Some(cycle.clone()), year: None }.worded(voice, ""),
            Self::Year(year) => Where { region: None, cycle: None, year: Some(*year) }.worded(voice, ""),
        }
    }
}

/// Why tree numbers cannot be permanent.
#[derive(Debug, Clone)]
pub(crate) enum Renumbering {
    Unlike(UnlikeTrees),
    Gone(NumbersGone),
}

impl Worded for Renumbering {
    fn worded(&self, voice: Voice, _: &str) -> String {
        match self {
            Self::Unlike(trees) => trees.worded(voice, ""),
            Self::Gone(numbers) => numbers.worded(voice, ""),
        }
    }
}

phrases! {
    Span { from: When, to: When as "to" }
        "{from} to {to}"
        "{from}~{to}";
    Waiting { plots: usize }
        ", {plots} not remeasured in between"
        ", 그 사이 재조사 없음 {plots}개";
    UnlikeTrees { matched: usize, other_species_pct: f64 as "0", shrunk_pct: f64 as "0" }
        "of {matched} trees with the same number, {other_species_pct}% change species and {shrunk_pct}% shrink"
        "번호가 같은 {matched}본 중 {other_species_pct}%는 수종이 바뀌고 {shrunk_pct}%는 직경이 줄어듦";
    NumbersGone { matched: usize, earlier: usize }
        "only {matched} of {earlier} numbers come back"
        "번호 {earlier}개 중 {matched}개만 다시 나타남";
    NumbersNotPermanent { span: Span, why: Renumbering }
        "tree_id is not permanent from {span}: {why}"
        "개체목 번호가 {span}에 유지되지 않음: {why}";
}

facts! {
    VariableLeftOut { variable: String, cause: Error } Note "variable_left_out" (1)
        "{variable} is left out: {cause}"
        "{variable} 생략: {cause}";
    PoolLeftOut { pool: String, cause: Error } Note "pool_left_out" (1)
        "pool {pool} is left out where {cause}"
        "저장고 {pool} 생략: {cause}";
    PoolsSummed { variable: String, sum: String } Note "pools_summed" (1)
        "{variable} of pool all is that of {sum}"
        "전체 저장고의 {variable} 값은 {sum}의 합임";
    NoComponents { numbers: NumbersNotPermanent, unlike: usize } Note "tree_id_not_permanent" (*unlike)
        "{numbers}, so there are no components of change"
        "{numbers}. 변화의 구성 요소는 구하지 않음";
    Pairs {
        span: Span, pools: Vec<String>, paired: usize as "plot", entered: usize, left: usize, relocated: usize,
        waiting: Option<Waiting>,
    } Note "pairs" (*paired)
        "{span}, {pools}: {paired} paired, {entered} entered, {left} left, {relocated} relocated{waiting}"
        "{span}, {pools}: 대응 {paired}, 편입 {entered}개, 제외 {left}개, 위치변경 {relocated}개{waiting}";
    UnevenPeriods { span: Span, pool: String, years: f64, apart: f64 as "1" } Warning "uneven_periods" (0)
        "{span}, {pool}: the difference is divided by {years} years, but the visits are on average {apart} years apart"
        "{span}, {pool}: 차이를 {years}년으로 나누었으나 조사 간격은 평균 {apart}년임"
        help "compare like panels, or use the paired method";
    RegionsMissing { when: When, pool: String, regions: Vec<String> } Warning "regions_missing" (regions.len())
        "{when}, pool {pool}: no row for {regions}, for want of plots in one of its pools or periods"
        "{when}, 저장고 {pool}: 표본점이 없는 저장고나 기간이 있어 추정하지 못한 지역: {regions}";
    UnevenSampling { regions: Vec<String> } Warning "uneven_sampling" (regions.len())
        "the plots of {regions} depart from the strata's areas by more than chance, so the bounds do not hold"
        "층별 추출률이 달라 오차 한계가 맞지 않는 지역: {regions}"
        help "if plots were allotted by stratum, set sampling = \"stratified\" under [design] in inventory.toml; if not, check the strata table";
    NoRows { pool: String } Warning "empty_domain" (0)
        "pool {pool} has no rows: no plot of its sample is in the domain"
        "저장고 {pool}: 대상에 속하는 표본점이 없어 결과가 없음";
    NothingPasses { pool: String } Warning "empty_domain" (0)
        "pool {pool} is zero throughout: no record passes the filter"
        "저장고 {pool}: 조건에 맞는 기록이 없어 모두 0임";
    SharedClusters {} Note "shared_clusters" (0)
        "plots share clusters; these bounds take them as independent and are likely too narrow"
        "표본점이 집락을 이루고 있으나 독립으로 보았으므로 한계가 실제보다 좁을 수 있음";
    StrataNotUsed {} Note "strata_not_used" (0)
        "an assisted estimate takes no strata; name stratum among its columns to use them"
        "보조자료 추정에는 층을 쓰지 않음. 쓰려면 보조 열에 stratum을 지정해야 함";
    PerHectareOfLand {} Note "per_hectare_of_land" (0)
        "some plots are not all forest, so assisted and direct means are per hectare of all the land that auxiliary covers"
        "일부만 산림인 표본점이 있어 평균은 보조자료가 덮는 전체 토지 1 ha당 값임";
    NoRegionMeans {} Note "no_region_means" (0)
        "auxiliary has no cells, area_ha or row ALL, so there is no row for the whole region"
        "보조자료에 cells, area_ha, ALL 행이 없어 지역 전체의 값은 구하지 않음";
    MappedWithoutPlots { region: String } Warning "region_without_plots" (1)
        "auxiliary has the region `{region}`, which has no plots and so no rows"
        "보조자료의 지역 `{region}`에 표본점이 없어 결과가 없음";
}
