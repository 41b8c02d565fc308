//! Found in importing an agency's files, and in studies of sample trees and growing stock.

use crate::diagnose::fact::{Phrase, facts, phrases};

phrases! {
    TreesOnOtherLand { trees: usize as "tree" }
        "; left out {trees} on other land"
        ", 비산림지의 {trees} 제외";
    TooFewToFit { subject: String, response: String, trees: usize as "tree", needed: usize }
        "{subject} is too small to fit {response}: it has {trees}, and a fit needs {needed} that differ in size"
        "{subject}: {response} 추정식에는 크기가 다른 {needed}본이 필요하나 {trees}뿐임";
}

// Korea
facts! {
    WorkbooksRead { workbooks: usize as "workbook", visits: usize as "visit", cycles: Vec<String>, regions: Vec<String> }
        Note "read" (*visits)
        "read {workbooks}: {visits} of cycle {cycles} in {regions}"
        "{workbooks} 읽음: {regions}의 {cycles}차 {visits}";
    RecordsKept { trees: usize as "tree", pieces: usize as "dead-wood record" } Note "kept" (trees + pieces)
        "kept {trees} and {pieces}"
        "{trees}, 고사목 {pieces} 사용";
    ColumnsDerived { inside: usize, outside: usize, treated: usize, relocated: usize } Note "derived" (inside + outside)
        "derived: forest type, dominant species and pine ecotype; {inside} visits in the population, {outside} outside it, {treated} treated, {relocated} relocated"
        "임상, 우점수종, 소나무 생태형을 산출함. 모집단 안 {inside}건, 밖 {outside}건, 시업 {treated}건, 위치변경 {relocated}건";
    PlotsLinked { cycle: String, linked: usize as "plot", new: usize, not_found: usize, doubtful: usize } Note "linked" (*linked)
        "cycle {cycle}: {linked} linked by their old numbers, {new} new, {not_found} not found, {doubtful} doubtful"
        "{cycle}차: 구표본점번호로 연결한 {linked}, 신규 {new}개, 찾지 못함 {not_found}개, 불확실 {doubtful}개";
    CycleWithoutTrees { cycle: String } Warning "no_trees" (0)
        "cycle {cycle} has no trees, so its stock will be zero"
        "{cycle}차에 입목이 없어 축적이 0이 됨";
    BlankVolumes { trees: usize as "tree" } Warning "blank_volumes" (*trees)
        "{trees} without a volume will count as zero, which distorts stock and change"
        "재적이 없는 {trees}은 0으로 계산되어 축적과 변화량이 왜곡됨";
    VolumesFilled { volumes: usize as "blank volume", measured: usize, fitted: usize, with_height: usize }
        Note "filled_volumes" (*volumes)
        "derived: {volumes} filled, and marked in volume_filled: {measured} as measured on sample trees, and {fitted} from a fit on the other trees ({with_height} with height)"
        "재적이 빈 {volumes}을 채우고 volume_filled에 표시함: 표준목 실측 {measured}건, 추정식 {fitted}건(수고 사용 {with_height}건)";
    FilledBeyondFit { trees: usize as "filled tree" } Warning "outside_equation_range" (*trees)
        "{trees} thicker than any tree in their fit"
        "재적을 채운 {trees}이 추정식의 직경 범위를 벗어남";
    VolumesUnfilled { volumes: usize as "volume" } Warning "unfilled_volumes" (*volumes)
        "{volumes} left blank, for want of a diameter or of trees to fit"
        "직경이나 추정식을 만들 입목이 없어 {volumes}의 재적을 채우지 못함";
    NoAreasGiven {} Note "no_areas_given" (0)
        "no areas were given, and totals need them"
        "면적 자료가 없어 총량을 구할 수 없음";
    ProvincesWithoutArea { file: String as "file", regions: Vec<String> } Warning "region_without_area" (regions.len())
        "{file} has no area for {regions}, which will have no totals"
        "{file}에 면적이 없어 총량을 구할 수 없는 지역: {regions}"
        help "add each province to areas.csv";
    SheetMissing { file: String as "file", sheet: String, cost: Phrase } Warning "missing_table" (1)
        "{file} has no sheet {sheet}, so {cost}"
        "{file}에 {sheet} 시트가 없어 {cost}";
    SheetColumnsMissing { file: String as "file", columns: Vec<String> } Warning "missing_column" (columns.len())
        "{file} has no column {columns}; what follows from it is left blank"
        "{file}에 {columns} 열이 없어 관련 값을 비워 둠";
    NonForestAssumption { visits: usize as "part-forest visit" } Note "non_forest_assumption" (*visits)
        "assumed for {visits}: the large-tree plot's non-forest figure is taken from the whole 0.08 ha, not from the outer ring alone"
        "일부만 산림인 {visits}: 대경목조사원의 비산림면적은 바깥 고리가 아닌 0.08 ha 전체에 대한 값으로 가정함";
    ProvinceRenamed { names: Vec<String>, kept: String } Note "renamed_province" (names.len())
        "derived: {names} are one region, kept as {kept}"
        "{names}: 같은 지역이므로 {kept}(으)로 통일함";
}

// The United States
facts! {
    EvaluationRead { place: String, year: i32, id: String } Note "evaluation" (1)
        "read the evaluation of {place} for {year}, EVALID {id}"
        "{place}의 {year}년 평가(EVALID {id})를 읽음";
    OtherEvaluations { others: Vec<String> } Warning "other_evaluations" (others.len())
        "passed over other evaluations of the state or its parts: {others}"
        "같은 주 또는 그 일부의 다른 평가는 읽지 않음: {others}"
        help "to read others, name them by their EVALID";
    StateNotEvaluated { state: String, kind: String } Warning "state_left_out" (1)
        "{state} has no evaluation of type {kind}, and is left out"
        "{state}에는 {kind} 유형의 평가가 없어 제외함";
    StateTableMissing { state: String, table: &'static str } Warning "missing_table" (1)
        "{state} has no table {table}, which the other states have"
        "다른 주에 있는 {table} 표가 {state}에는 없음"
        help "add it; without SUBP_COND_CHNG_MTRX a state goes by its shares of forest, and without a TREE_GRM table its components are too small";
    NoFates { place: String } Warning "missing_table" (1)
        "{place} has forest, and no rows in TREE_GRM_COMPONENT, so its components of change count as zero"
        "{place}에는 산림이 있으나 TREE_GRM_COMPONENT에 행이 없어 변화의 구성 요소를 0으로 계산함"
        help "add its rows, or choose the other evaluations by their EVALID";
    DownloadsPassedOver { state: String, folders: Vec<String> } Note "repeated_download" (folders.len())
        "{state} is there more than once; read the files with the latest evaluation, and passed over those in {folders}"
        "{state} 자료가 여러 벌 있어 최신 평가가 있는 파일을 읽고 다음은 건너뜀: {folders}";
    TimberlandOnly { evaluation: String } Warning "timberland_only" (1)
        "{evaluation} is of timberland only, so its totals are not those of all forest land"
        "{evaluation} 평가는 경제림만 대상으로 하여 총량이 전체 산림의 것이 아님"
        help "keep to timberland with the filter SITECLCD <= 6 and RESERVCD = 0, or take a later evaluation";
    NoLedger { evaluations: Vec<String> } Warning "no_growth_accounting" (evaluations.len())
        "there are no components of change, for want of growth accounting (GROWTH_ACCT) in {evaluations}"
        "{evaluations} 평가에 생장 회계(GROWTH_ACCT)가 없어 변화의 구성 요소를 구할 수 없음"
        help "the plain change needs none; for components, choose other evaluations by their EVALID";
    IntervalsDerived { plots: usize as "plot", guessed: usize, usual: f64 as "2" } Note "derived_interval" (*plots)
        "REMPER is blank on {plots}, which take the years between their visits; {guessed} without a previous visit take the mean of {usual}"
        "REMPER 값이 빈 {plots}에는 두 조사의 연도 차이를 적용함. 이전 조사가 없는 {guessed}개에는 평균 {usual}년을 적용함";
    VisitsKept { visits: usize as "visit" } Note "read" (*visits)
        "kept {visits}"
        "{visits} 사용";
    TreesKept { live: usize as "live tree", dead: usize as "standing dead tree", left_out: Option<TreesOnOtherLand> }
        Note "kept" (live + dead)
        "kept {live} and {dead}{left_out}"
        "살아 있는 {live}, 고사한 {dead} 사용{left_out}";
    FatesKept { trees: usize as "tree" } Note "kept_fates" (*trees)
        "kept the fates of {trees} of 5 inches and more"
        "직경 5인치 이상 {trees}의 변화 기록 사용";
    TableMissing { table: String, cost: Phrase } Warning "missing_table" (1)
        "there is no table {table}, so {cost}"
        "{table} 표가 없어 {cost}";
    PoolColumnMissing { column: &'static str, pool: &'static str } Warning "missing_column" (1)
        "COND has no column {column}, which the pool {pool} needs"
        "COND에 저장고 {pool}에 필요한 {column} 열이 없음";
    NoPreviousVisit { plots: usize as "plot" } Warning "no_previous_visit" (*plots)
        "COND lacks the previous visit of {plots}, whose land counts in no change of area"
        "COND에 {plots}의 직전 조사가 없어 면적 변화에서 빠짐";
}

// Studies
facts! {
    GroupTooSmallToFit { group: TooFewToFit } Warning "small_group" (1)
        "{group}"
        "{group}"
        help "use the pooled equation for it, or join groups";
    GroupsWithoutUncertainty { factor: String, groups: Vec<String> } Warning "small_group" (groups.len())
        "{factor}: too few trees for an uncertainty in {groups}"
        "{factor}: 표본목이 적어 불확도를 구할 수 없는 집단: {groups}"
        help "it takes two; fell more trees, or join groups";
    NoCarbonFraction {} Note "no_carbon_fraction" (0)
        "these rules give no carbon fraction; put a set that has one after them, or set one"
        "이 규칙에는 탄소전환계수가 없으므로 다른 계수 묶음을 뒤에 두거나 직접 지정해야 함";
    GroupsMissing { years: Vec<i32> } Warning "groups_missing" (years.len())
        "some groups have no row for {years}, and count as zero in ALL"
        "{years}년의 행이 없는 집단은 합계에서 0으로 계산함"
        help "give every group every year";
    UnusedColumns { columns: Vec<String> } Note "unused_columns" (columns.len())
        "not used as groups, since no value lasts from year to year: {columns}"
        "해마다 값이 달라 집단으로 쓰지 않은 열: {columns}";
}
