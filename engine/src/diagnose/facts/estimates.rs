//! Found in planning and making an estimate.

use super::Where;
use crate::diagnose::Error;
use crate::diagnose::fact::{Voice, Worded, facts, phrases};

/// A cycle, or a year.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum When {
    Cycle(String),
    Year(i32),
    /// Some or all years of a climate inventory.
    Series,
}

/// The style `to` leaves the word cycle to the period before.
impl Worded for When {
    fn worded(&self, voice: Voice, style: &str) -> String {
        match self {
            Self::Cycle(cycle) if style == "to" => voice.language.pick(cycle.clone(), format!("{cycle}차")),
            Self::Cycle(cycle) => Where { region: None, cycle: Some(cycle.clone()), year: None }.worded(voice, ""),
            Self::Series => voice.language.pick("the yearly series", "연도별 추정").to_owned(),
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
    NotRevisited { plots: usize }
        ", {plots} not remeasured in between"
        ", 그 사이 재조사 없음 {plots}개";
    NewPlots { plots: usize }
        ", {plots} new"
        ", 신규 {plots}개";
    NotMeasuredTwice { plots: usize }
        ", {plots} not measured at both visits"
        ", 한쪽 조사에서 미측정 {plots}개";
    MeanDates { from: f64 as "year", to: f64 as "year" }
        "the visits lie on average in {from} and {to}"
        "평균 조사 시점은 {from}년과 {to}년";
    PairDates { dates: MeanDates }
        "; {dates}"
        ". {dates}";
    YearsApart { region: String, years: f64 as "1" }
        "{region} ({years})"
        "{region}({years}년)";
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
    SumOfLengths { variable: String, mean: &'static str } Note "sum_of_lengths" (1)
        "{variable} is summed over the trees of a hectare; the variable {mean} is their mean"
        "{variable} 값은 1 ha의 나무를 합한 것이며, 평균은 {mean} 변수로 구함";
    IngrowthOfOldTrees {} Note "ingrowth_of_old_trees" (0)
        "under angle counts and nested circles, ingrowth holds old trees that reached the sample, and only gains is growth"
        "각산정 조사와 동심원 조사에서는 표본에 새로 든 기존 나무가 진계생장에 포함되므로 gains만 생장량임";
    NoComponents { numbers: NumbersNotPermanent, unlike: usize } Note "tree_id_not_permanent" (*unlike)
        "{numbers}, so there are no components of change"
        "{numbers}. 변화의 구성 요소는 구하지 않음";
    Pairs {
        span: Span, pools: Vec<String>, paired: usize as "plot", entered: usize, left: usize, relocated: usize,
        new: Option<NewPlots>, waiting: Option<NotRevisited>, unmeasured: Option<NotMeasuredTwice>, dates: Option<PairDates>,
    } Note "pairs" (*paired)
        "{span}, {pools}: {paired} paired, {entered} entered, {left} left, {relocated} relocated{new}{waiting}{unmeasured}{dates}"
        "{span}, {pools}: 대응 {paired}, 편입 {entered}개, 제외 {left}개, 위치변경 {relocated}개{new}{waiting}{unmeasured}{dates}";
    StockDates { span: Span, pool: String, dates: MeanDates } Note "visit_dates" (0)
        "{span}, {pool}: {dates}"
        "{span}, {pool}: {dates}";
    OwnDistances { span: Span, pool: String, years: f64, regions: Vec<YearsApart> } Note "uneven_periods" (regions.len())
        "{span}, {pool}: the periods end {years} years apart, but some regions are divided by the years between their own visits: {regions}"
        "{span}, {pool}: 기간의 끝은 {years}년 차이이나 다음 지역은 자체 조사 간격으로 나눔: {regions}";
    NoDistance { span: Span, pool: String, regions: Vec<String> } Warning "uneven_periods" (regions.len())
        "{span}, {pool}: the later visits of {regions} are on average no later, so the difference says nothing of a change there"
        "{span}, {pool}: {regions} 지역은 나중 기간의 조사가 더 늦지 않아 차이가 변화를 뜻하지 않음"
        help "compare periods between which the region was measured again";
    PlotsRenumbered { span: Span, regions: Vec<String> } Grave "no_pairs" (regions.len())
        "{span}: no plot_id comes back in {regions}, so the plots there are temporary or were renumbered, and have no paired change"
        "{span}: {regions} 지역은 다시 조사된 plot_id가 없어(임시 표본점이거나 번호가 바뀜) 대응 변화량을 구할 수 없음"
        help "use the method difference, or map plot_id to a number that stays with the plot";
    RegionsWithoutPairs { span: Span, pool: String, regions: Vec<String> } Warning "regions_missing" (regions.len())
        "{span}, pool {pool}: no row for {regions}, where no plot was measured in both periods"
        "{span}, 저장고 {pool}: 두 기간에 모두 조사된 표본점이 없어 추정하지 못한 지역: {regions}";
    NeverPaired { pool: String, regions: Vec<String> } Warning "regions_missing" (regions.len())
        "pool {pool}: no row for {regions}, where no plot has it measured at two visits"
        "저장고 {pool}: 두 번 조사된 표본점이 없어 추정하지 못한 지역: {regions}";
    ShortMemory { year: i32, until: i32 } Note "conversion_unseen" (0)
        "the plots see back to {year}; land that became forest before counts as remaining, so converted land is too small until {until}"
        "표본점은 {year}년 이후만 관측함. 그 전에 산림이 된 토지는 유지로 계산되어 {until}년까지는 전용 면적이 실제보다 작음"
        help "name a column with the year in which each stand became forest, as forest_since under [design] in inventory.toml";
    BrokenYears { pairs: usize as "plot" } Note "broken_years" (*pairs)
        "the interval is not the difference of the years on {pairs}; each year has the true yearly rate, so the years add up to the change only roughly"
        "{pairs}의 조사 간격이 연도 차이와 다름. 각 연도에는 실제 연평균 값을 적용하여 연도별 합이 전체 변화량과 정확히 같지는 않음";
    OnlyForest {} Note "only_forest" (0)
        "the plots cover only forest, so land that was converted or cleared is not estimated, and forest that stayed forest stands for all"
        "표본점이 산림에만 있어 전용되거나 제외된 토지는 추정하지 않았으며, 산림으로 유지된 표본점이 전체를 대표함";
    TreesNotFollowed { cause: Error } Note "trees_not_followed" (1)
        "living trees have only their net change, since they cannot be followed: {cause}"
        "입목을 추적할 수 없어 순 변화만 구함: {cause}";
    DatesNotUsed { span: Span, by_years: f64 as "2", by_dates: f64 as "2" } Note "dates_not_used" (0)
        "{span}: changes are divided by the difference of years, on average {by_years}, and the dates are {by_dates} years apart"
        "{span}: 변화량을 연도 차이(평균 {by_years}년)로 나누었으나 날짜로는 {by_dates}년 차이임"
        help "to go by the dates, set interval = \"dates\" under [design] in inventory.toml";
    PairsWithoutDates { span: Span, plots: usize as "plot" } Warning "dates_missing" (*plots)
        "{span}: interval is dates, but on {plots} a visit has no date that can be read, so the difference of years is taken"
        "{span}: interval이 dates이나 {plots}는 읽을 수 있는 날짜가 없어 연도 차이를 씀"
        help "write the dates in the column year, as in 2020-05-14";
    PartlyChanged { span: Span, plots: usize as "plot" } Note "partly_changed" (*plots)
        "{span}: on {plots}, part of a stand entered or left the forest, and is taken to hold its share of the stand's stock"
        "{span}: {plots}에서 임분의 일부가 산림에 편입되거나 제외되어 그 면적 비율만큼 축적을 가진 것으로 봄"
        help "the components of change follow the trees themselves";
    StrataChanged { plots: usize as "plot" } Warning "strata_changed" (*plots)
        "{plots} changed stratum in a stratified sample; a pair keeps its earlier stratum, but later stocks and changes need the weights of the drawing"
        "층화 표본에서 {plots}의 층이 바뀜. 대응 변화량은 이전 층을 쓰지만 이후의 축적과 변화량에는 추출 당시의 가중치가 필요함"
        help "keep each plot in the stratum that it was drawn in, or give it that weight with weight under [design] in inventory.toml";
    NothingMeasured { when: When, pool: String, regions: Vec<String> } Warning "regions_missing" (regions.len())
        "{when}, pool {pool}: none of the forest in question was measured in {regions}, so the result there is blank and no part of a sum"
        "{when}, 저장고 {pool}: 대상 산림을 전혀 측정하지 않아 결과를 비우고 합계에서 뺀 지역: {regions}";
    GroupsNotMeasured { when: When, pool: String, groups: Vec<String> } Warning "not_measured" (groups.len())
        "{when}, pool {pool}: none of the forest of {groups} was measured, so that land counts with the other groups"
        "{when}, 저장고 {pool}: 전혀 측정하지 않아 그 면적을 다른 집단에 포함한 집단: {groups}"
        help "measure some of it, or ask for wider groups";
    OtherLandUnpaired { when: When, regions: Vec<String> } Warning "few_plots" (regions.len())
        "{when}: in {regions}, few of the plots on other land have a pair, so land that left the forest may be missed"
        "{when}: {regions} 지역은 비산림지 표본점이 거의 대응되지 않아 산림에서 제외된 토지를 놓칠 수 있음"
        help "list the earlier visits of the plots on other land too";
    FatesMissing { without: usize, pairs: usize } Warning "records_missing" (*without)
        "fates has no row for {without} of the {pairs} paired visits with forest, which count as unchanged"
        "대응된 산림 조사 {pairs}건 중 {without}건은 fates에 행이 없어 변화가 없는 것으로 계산함"
        help "list the trees of every remeasured plot in fates";
    ClassesPooled { pool: String, fewest: usize, regions: Vec<String> } Note "classes_pooled" (regions.len())
        "pool {pool}: in {regions}, a class with gaps has under {fewest} measured plots, so its gaps are filled from the whole region"
        "저장고 {pool}: {regions} 지역은 측정한 표본점이 {fewest}개 미만인 계층이 있어 결측을 지역 전체로 보정함";
    PartlyRenumbered { place: Where, numbers: NumbersNotPermanent } Grave "tree_id_not_permanent" (1)
        "in {place}, {numbers}"
        "{place}: {numbers}"
        help "its ingrowth and its losses are too large; map tree_id to a number that stays with the tree";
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
}
