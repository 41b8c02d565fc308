//! Found in planning and making an assisted estimate.

use super::When;
use crate::diagnose::Error;
use crate::diagnose::fact::facts;

facts! {
    CodesAsNumbers { column: String, codes: Vec<f64> } Note "codes_as_numbers" (codes.len())
        "`{column}` is fitted as a number, though the plots have only the values {codes}"
        "`{column}` 열은 표본점의 값이 {codes}뿐이나 수치로 보고 적합함"
        help "if they are classes, make them text under both [tables.plots] and [tables.auxiliary] in inventory.toml: columns = {{ {column} = {{ sql = \"'class ' || {column}\" }} }}";
    UnevenUnderMap { regions: Vec<String> } Warning "uneven_sampling" (regions.len())
        "the plots of {regions} depart from the strata's sizes by more than chance, and the fit weighs them alike, so it may be biased"
        "층별 추출률이 다른데 표본점을 같은 가중치로 적합하여 편의가 있을 수 있는 지역: {regions}"
        help "give auxiliary a column stratum and name it among the auxiliary columns, or make each stratum a region";
    PoolsOnSharedPlots { when: When, pool: String, shared: usize as "plot", all: usize } Note "pools_on_shared_plots" (*shared)
        "{when}: pool {pool} rests on {shared} of {all}, where all its pools were measured, so it is not the sum of their own estimates"
        "{when}: 저장고 {pool} 값은 전체 {all}개 중 모든 저장고를 조사한 {shared}에만 근거하므로 각 저장고 추정치의 합과 다름"
        help "for a total from all plots, add up the pools' rows";
    MapUnusable { cause: Error, remedy: String } Warning "auxiliary_unusable" (1)
        "auxiliary cannot assist an estimate: {cause}"
        "보조자료를 추정에 쓸 수 없음: {cause}"
        help "{remedy}";
}
