//! Every kind of fault that is counted row by row.

use super::Severity;

#[derive(Debug)]
pub(crate) struct Kind {
    pub(crate) severity: Severity,
    /// Whether a total is all but surely wrong, so that a strict run refuses it.
    pub(crate) is_grave: bool,
    pub(crate) code: &'static str,
    /// What is counted.
    pub(crate) noun: &'static str,
    /// Follows the count. In each text, `{table}`, `{column}` and `{cases}` are filled in.
    pub(crate) what: &'static str,
    pub(crate) korean: &'static str,
    pub(crate) help: &'static str,
}

impl Kind {
    /// Causes are listed before their effects, and the first is the one that an error reports.
    pub(crate) fn rank(&self) -> usize {
        ALL.iter().position(|kind| std::ptr::eq(*kind, self)).unwrap_or(ALL.len())
    }

    /// Whether it is of cells that cannot be read. They are taken as blank from there on.
    pub(crate) fn is_unreadable(&self) -> bool {
        self.rank() < BLANK_KEY.rank()
    }
}

macro_rules! kinds {
    ($($name:ident: $severity:ident, $code:literal, $noun:literal, $what:literal, $korean:literal, $help:literal;)*) => {
        $(pub(crate) static $name: Kind = Kind {
            severity: kinds!(@severity $severity), is_grave: kinds!(@is_grave $severity),
            code: $code, noun: $noun, what: $what, korean: $korean, help: $help,
        };)*
        pub(crate) static ALL: &[&Kind] = &[$(&$name),*];
    };
    (@severity Grave) => { Severity::Warning };
    (@severity $severity:ident) => { Severity::$severity };
    (@is_grave Grave) => { true };
    (@is_grave $severity:ident) => { false };
}

kinds! {
    UNCALCULATED: Error, "uncalculated_formula", "row",
        "whose {column} is a formula without a value",
        "{column} 값이 계산되지 않은 수식",
        "open the file in a spreadsheet and save it, which stores the formulas' values";
    ERROR_CELL: Error, "error_cell", "row",
        "whose {column} is a spreadsheet's error",
        "{column} 값이 스프레드시트 오류",
        "mend the formula, or leave the cell blank";
    AMBIGUOUS_NUMBER: Error, "ambiguous_number", "row",
        "whose {column} can be read in two ways",
        "{column} 값을 두 가지로 읽을 수 있음",
        "set decimal = \",\" or decimal = \".\" under [tables.{table}] in inventory.toml, or save the numbers without thousands separators";
    NOT_A_NUMBER: Error, "not_a_number", "row",
        "whose {column} is not a number",
        "{column} 값이 숫자가 아님",
        "write a plain number, or leave the cell blank; a mark for blank goes under [tables.{table}] in inventory.toml, as in blanks = [\".\"]";
    NOT_A_DATE: Error, "not_a_date", "row",
        "whose {column} is not a date",
        "{column} 값이 날짜가 아님",
        "write dates as in 2020-05-14, or set date_order = \"dmy\" or \"mdy\" under [tables.{table}] in inventory.toml";
    NOT_A_FLAG: Error, "not_a_flag", "row",
        "whose {column} is neither true nor false",
        "{column} 값이 참도 거짓도 아님",
        "write true or false; 1, 0, Y and N also work";
    BAD_YEAR: Error, "bad_year", "row",
        "whose {column} is not a year",
        "{column} 값이 연도가 아님",
        "write the calendar year, such as 2020, or a date; if its year has two digits, set date_order = \"dmy\", \"mdy\" or \"ymd\" under [tables.{table}] in inventory.toml";
    BLANK_KEY: Error, "blank_key", "row",
        "without {column}",
        "{column} 값이 비어 있음",
        "fill in {column}, or remove the row if it is a total or a remark";
    BAD_MEASUREMENT: Error, "bad_measurement", "row",
        "with a negative or infinite {column}",
        "{column} 값이 음수이거나 무한대",
        "correct the value, or list it if it is a code for missing: blanks = [-9999] under [tables.{table}] in inventory.toml";
    TOO_LARGE: Error, "too_large", "record",
        "with a value above 10^15 per hectare",
        "ha당 값이 10^15을 넘음",
        "check the units of {column} and of the plot area";
    WITHOUT_REGION: Error, "blank_key", "visit",
        "without the {column} that gives the regions",
        "지역을 정하는 {column} 값이 비어 있음",
        "fill it in, also on other land; or group by {column}, where a blank is a group";
    RESERVED_REGION: Error, "reserved_region", "visit",
        "in a region called ALL",
        "지역 이름이 ALL임",
        "rename the region: ALL is the sum of the regions";
    REPEATED_VISIT: Error, "repeated_visit", "visit",
        "listed more than once",
        "같은 조사가 중복됨",
        "keep one row for each plot_id and cycle";
    ZERO_AREA: Error, "zero_plot_area", "visit",
        "with no {column} to tally on",
        "조사 면적 {column} 값이 없음",
        "give the area in hectares, or set in_population to false";
    BAD_PLOT_WEIGHT: Error, "bad_weight", "visit",
        "in the sample whose {column} is not a positive number",
        "표본에 속하나 {column} 값이 양수가 아님",
        "give every plot of the sample a weight above zero, or set its in_population to false";
    BAD_SHARE: Error, "bad_forest_share", "row",
        "whose {column} is not a fraction",
        "{column} 값이 비율이 아님",
        "give the forest part of the plot from 0 to 1, not in percent";
    NO_VISIT: Error, "record_without_visit", "record",
        "with no visit in plots",
        "plots에 해당 조사가 없음",
        "add the visits to the plots table, or correct plot_id and cycle";
    WITHOUT_CONDITIONS: Error, "visit_without_condition", "visit",
        "without a row in conditions",
        "conditions에 행이 없음",
        "list every visit in conditions, a plot in one stand with share 1, and other land with forest false";
    NO_CONDITION: Error, "record_without_condition", "record",
        "whose condition is not in conditions",
        "conditions에 해당 임분이 없음",
        "add the condition, or correct condition_id; it may be blank only where a plot has one forest condition";
    BLANK_STATUS: Error, "blank_status", "record",
        "without a tree_status",
        "tree_status 값이 비어 있음",
        "fill it in, or map it with sql, as in coalesce(STATUS, 'live')";
    BLANK_TREE_ID: Error, "blank_key", "tree",
        "without a {column}",
        "{column} 값이 비어 있음",
        "give every tree its permanent number";
    TWICE_FOLLOWED: Error, "repeated_tree_id", "record",
        "with a {column} that their visit has already",
        "한 조사에서 {column} 값이 중복됨",
        "give each stem its own number; one of several columns is mapped as tree_id = { from = [\"TREE\", \"STEM\"] }";
    BAD_FATE: Error, "bad_fate", "row",
        "whose {column} is not known, or does not fit the tree's other row",
        "{column} 값을 알 수 없거나 같은 나무의 다른 행과 맞지 않음",
        "a fate is survivor, ingrowth, mortality, harvest, lost, land_entered or land_left, and a moment is start or end; a survivor has both";
    BLANK_AUXILIARY: Error, "blank_auxiliary", "row",
        "whose {column} is blank or infinite",
        "{column} 값이 비었거나 무한대",
        "fill it in; to drop the row would change the population";
    UNSAMPLED_CLASS: Error, "unsampled_class", "row",
        "whose {column} is on no plot",
        "{column} 값에 해당하는 표본점이 없음",
        "merge the class with another, in both tables";
    NO_DISTRICT: Error, "district_not_listed", "visit",
        "whose {column} is not in auxiliary",
        "{column} 값이 보조자료에 없음",
        "add it to auxiliary, spelled as in plots";
    NO_POINT: Error, "plot_not_a_point", "visit",
        "not among the points of auxiliary",
        "보조자료의 표본점에 없음",
        "list every field plot in auxiliary, with its plot_id as point_id";
    NOT_SURVEYED: Error, "not_surveyed", "record",
        "where dead wood was not surveyed",
        "고사목을 조사하지 않은 곳의 기록",
        "give those visits a deadwood_area_ha, or remove the records";
    NO_TALLY_AREA: Error, "no_tally_area", "record",
        "with neither per_ha nor a plot area",
        "per_ha와 조사 면적이 모두 없음",
        "give the record a per_ha, or its visit the area on which it was tallied";
    UNMATCHED: Error, "unmatched_record", "record",
        "that no factor rule matches",
        "맞는 계수 규칙이 없음",
        "add a rule to the factor file, or put a set that has one after it";
    REPEATED_ROW: Error, "repeated_row", "row",
        "listed more than once",
        "행이 중복됨",
        "keep one row for each";
    BAD_AREA: Error, "bad_area", "row",
        "without a positive {column}",
        "{column} 값이 양수가 아님",
        "give a number above zero, or remove the row";
    NOT_LATER: Error, "visit_not_later", "visit",
        "not later than the plot's visit in an earlier cycle",
        "이전 차기보다 늦지 않은 조사연도",
        "correct the year or the cycle; for two visits in one year, give their dates as year and set interval = \"dates\" under [design] in inventory.toml";
    UNLISTED_STRATUM: Error, "unlisted_stratum", "visit",
        "in a stratum that strata does not list",
        "strata에 없는 층",
        "add the stratum to the strata table, or correct the plot's stratum";
    EMPTY_STRATUM: Error, "empty_stratum", "stratum",
        "listed without plots",
        "표본점이 없는 층",
        "set min_plots_per_stratum = 2 under [design] in inventory.toml, or merge it with a neighbour: [[design.merge_strata]] with strata = [\"this\", \"neighbour\"]";
    UNWEIGHED_PANELS: Error, "bad_panel_weights", "region",
        "whose panels do not fit the panel weights",
        "패널이 패널 가중치와 맞지 않는 지역",
        "give a weight for each year of the period, oldest first, so that those of the measured years add up to more than zero";
    STRATA_AREA: Error, "strata_area_mismatch", "region",
        "whose stratum areas do not add up to the area in areas",
        "층 면적의 합이 지역 면적과 다름",
        "correct strata or areas, so that they agree within 0.1%";
    BAD_WEIGHT: Error, "bad_sample", "row",
        "with a zero, negative or infinite {column}",
        "{column} 값이 0, 음수 또는 무한대",
        "correct the value, or leave it blank if it was not measured";
    BAD_FACTOR: Error, "bad_factor", "row",
        "whose {column} is outside its physical range",
        "{column} 값이 가능한 범위를 벗어남",
        "check the units: density in t/m3 (g/cm3), not kg/m3; bef, root_ratio and carbon_fraction as ratios, not in percent";
    REPEATED_IMPORT: Error, "repeated_visit", "visit",
        "listed more than once",
        "같은 조사가 중복됨",
        "give each year once: either its own workbook or its cycle's";
    NON_FOREST: Error, "bad_non_forest_area", "visit",
        "with more non-forest than plot",
        "비산림면적이 조사원보다 큼",
        "the sheet's unit is 10 m2, so the two plots are 40 and 80";
    NO_PROVINCE: Error, "no_province", "visit",
        "in the population without a province",
        "모집단에 속하나 시도가 없음",
        "add the plot to the stand sheet";
    BLANK_VALUE: Warning, "blank_values", "record",
        "with a blank {column}, counted as zero",
        "{column} 값이 비어 0으로 계산함",
        "the estimate is too low by what they hold; fill in {column}";
    BLANK_DIAMETER: Warning, "blank_values", "record",
        "with a blank {column}, taken as tallied on the small plot",
        "{column} 값이 비어 작은 조사원의 입목으로 봄",
        "fill in {column}";
    OUTSIDE_EQUATION: Warning, "outside_equation_range", "record",
        "outside the diameter range of their equation",
        "추정식의 직경 범위를 벗어남",
        "the equation was extrapolated; limit its rule with a dbh_cm column to use other factors there";
    NOT_IN_LOOKUP: Warning, "not_in_lookup", "row",
        "whose {column} is not in its lookup, so that what comes from there is blank",
        "{column} 값이 참조표에 없어 참조 값이 비어 있음",
        "add the keys to the lookup's table";
    KEY_ONLY: Warning, "blank_values", "record",
        "with nothing but a key, beside other records of the visit, left out",
        "식별 번호 외에 값이 없어 제외함",
        "fill them in if they are trees, or remove them";
    MISSING_CODE: Warning, "missing_value_code", "row",
        "whose {column} is {cases}, far beyond all others, and counted as a measurement",
        "결측 코드로 보이는 {column} 값 {cases}을(를) 측정값으로 계산함",
        "if it is a code for missing, list it under [tables.{table}] in inventory.toml: blanks = [{cases}]";
    NEAR_RULE: Warning, "near_name", "record",
        "whose {column} is near a name in the factor rules, and takes other factors: {cases}",
        "{column} 값이 계수 규칙의 이름과 표기만 달라 다른 계수를 적용함: {cases}",
        "spell it as the rule does, or give it a rule of its own";
    UNUSED_STATUS: Warning, "unused_status", "record",
        "counted as live, though their {column} is {cases}",
        "{column} 값이 {cases}인데도 입목으로 계산함",
        "map the column under [tables.{table}] in inventory.toml: columns = { tree_status = \"{column}\" }, with the words live, dead and cut";
    ODD_SHARES: Grave, "odd_shares", "visit",
        "whose conditions add up to far more than the plot",
        "임분 비율의 합이 표본점보다 훨씬 큼",
        "give each condition its share of the plot, and list it once";
    OTHER_SHARE: Warning, "odd_shares", "visit",
        "whose forest_share is not that of its conditions, which were taken",
        "forest_share 값이 임분 비율과 달라 임분 비율을 사용함",
        "make them agree, or remove forest_share";
    NEGATIVE_EQUATION: Warning, "negative_equation", "record",
        "for which their equation is negative, counted as zero",
        "추정식이 음수여서 0으로 계산함",
        "limit its rule with a dbh_cm column to the trees that it was made for";
    REPEATED_TREE: Warning, "repeated_tree_id", "record",
        "with a {column} that their visit has already",
        "한 조사에서 {column} 값이 중복됨",
        "remove the copies, or they count twice";
    OTHER_SPECIES: Warning, "tree_changed_species", "tree",
        "of another species than at the visit before",
        "직전 조사와 수종이 다름",
        "correct species or tree_id; components of change take it as one tree";
    SHRUNK: Warning, "tree_shrank", "tree",
        "far thinner than at the visit before",
        "직전 조사보다 직경이 크게 줄어듦",
        "correct dbh_cm or tree_id";
    ODD_GROWTH: Warning, "tree_grew_absurdly", "tree",
        "far thicker than they can have grown",
        "직경이 비정상적으로 커짐",
        "correct dbh_cm or tree_id";
    REVIVED: Warning, "tree_came_back", "tree",
        "live after they were dead or cut",
        "고사 또는 벌채 후 다시 입목으로 기록됨",
        "correct tree_status or tree_id; components of change take them as ingrowth";
    REUSED_NUMBER: Warning, "tree_id_reused", "tree",
        "with the tree_id of a dead or cut tree, taken as new trees",
        "고사목 또는 벌채목의 tree_id를 다시 써서 새 나무로 봄",
        "if it is the same tree, remove the row that calls it dead or cut";
    RETYPED_NUMBER: Grave, "tree_id_retyped", "tree",
        "whose tree_id was spelled otherwise at the visit before, taken as one tree lost and one new",
        "tree_id 표기가 직전 조사와 달라 사라진 나무와 새 나무로 봄",
        "spell tree_id alike at every visit";
    RENUMBERED_PLOT: Grave, "plot_renumbered", "visit",
        "on which no tree_id comes back though the trees are no smaller, so all count as lost and as new",
        "나무가 작아지지 않았는데 tree_id가 하나도 이어지지 않아 모두 사라진 나무와 새 나무로 봄",
        "map tree_id to a number that stays with the tree, or mark the visit as relocated";
    FATE_MOVED: Warning, "fate_condition", "tree",
        "whose two rows name different conditions, and that count in that of the end",
        "두 행의 임분이 달라 종료 시점의 임분으로 계산함",
        "in fates, condition_id is the later visit's in both rows";
    ZERO_DIAMETER: Warning, "blank_values", "tree",
        "whose {column} is now zero, so that they were likely not measured",
        "{column} 값이 0이 되어 측정하지 않은 것으로 보임",
        "fill in {column} and what follows from it; their fall to zero counts as negative growth";
    UNIT_SLIP: Warning, "unit_slip", "row",
        "whose {column} looks like another unit",
        "{column} 값의 단위 오류가 의심됨",
        "convert it, or map it under [tables.{table}] in inventory.toml: columns = { {column} = { from = \"{column}\", times = … } }";
    ODD_VOLUME: Warning, "odd_volume", "record",
        "with a volume far off for the diameter",
        "직경에 비해 재적이 비정상적임",
        "look for a slipped decimal point or another unit";
    ODD_INTERVAL: Warning, "odd_interval", "visit",
        "made after an unusual interval",
        "재조사 간격이 이례적임",
        "check the years; a paired change uses each plot's own interval";
    IMPOSSIBLE_INTERVAL: Grave, "impossible_interval", "visit",
        "whose interval_years does not fit the years of the visits",
        "interval_years 값이 조사연도와 맞지 않음",
        "give interval_years in years since the plot's visit before; a change is divided by it";
    UNKNOWN_RESPONSE: Warning, "unknown_response", "row",
        "on which measured is blank, taken as measured",
        "measured 값이 비어 측정한 것으로 봄",
        "say in measured what a blank means, as in coalesce(status, 'done') <> 'refused'";
    BAD_FOREST_SINCE: Error, "bad_forest_since", "stand",
        "whose {column} is no year up to that of its visit",
        "{column} 값이 조사 연도 이전의 연도가 아님",
        "give the year in which the land became forest, such as 1998, or leave it blank for old forest";
    OLD_NUMBER_NOT_FOUND: Warning, "old_number_not_found", "plot",
        "whose old number is in no earlier cycle, so that they pair with nothing",
        "구표본점번호가 이전 차기에 없어 연결하지 못함",
        "give the workbooks of the cycle before too, with all its years";
    DOUBTFUL_LINK: Warning, "doubtful_link", "plot",
        "with a doubtful old number, which were not linked",
        "구표본점번호가 불확실하여 연결하지 않음",
        "correct the old number or the province in the workbook";
    UNKNOWN_LAND_USE: Warning, "unknown_land_use", "stand",
        "of new forest whose earlier {column} is not known, counted as from other land",
        "이전의 {column} 값을 알 수 없어 기타 토지에서 전용된 것으로 계산함",
        "give cropland, grassland, wetlands, settlements or other on the visit before the land became forest";
    PARTIAL_WEIGHTS: Warning, "partial_weights", "region",
        "whose weights add up to far fewer hectares than in a whole cycle, so that totals are of a part only",
        "가중치의 합이 한 차기 전체보다 훨씬 작아 총량이 일부만 나타내는 지역",
        "ask for a period with all its plots, or set weight_unit = \"relative\" and give the areas";
    BLANK_STRATUM: Warning, "blank_stratum", "visit",
        "without a stratum, taken as a stratum of their own",
        "층이 비어 있어 별도의 층으로 봄",
        "fill in the stratum";
    THIN_STRATUM: Warning, "thin_stratum", "stratum",
        "with a single plot in a year or cycle, where the variance is borrowed",
        "표본점이 하나뿐이어서 분산을 빌려 쓴 층",
        "merge thin strata in inventory.toml: [[design.merge_strata]] with strata = [\"this\", \"neighbour\"]";
    NO_AREA: Warning, "region_without_area", "region",
        "without an area, so with no totals and no part in ALL",
        "면적이 없어 총량과 합계에서 빠진 지역",
        "add them to the areas table, spelled as in plots";
    NO_PLOTS: Warning, "region_without_plots", "region",
        "without plots, so with no part in ALL",
        "표본점이 없어 합계에서 빠진 지역",
        "spell them as in plots, or remove them";
    NO_DATA: Grave, "missing_value_code", "row",
        "whose {column} is {cases}, far beyond all others, and counted as a measurement",
        "결측 코드로 보이는 {column} 값 {cases}을(를) 측정값으로 계산함",
        "if it is a code for no data, fill in the values; or leave the rows out under [tables.{table}] in inventory.toml: where = \"{column} not in ({cases})\"";
    REPEATED_ON_MAP: Grave, "repeated_row", "row",
        "listed more than once, and counted each time",
        "행이 중복되어 거듭 계산함",
        "keep one row for each; maps of different times need a column year or cycle";
    SPELLED_OTHERWISE: Grave, "near_name", "row",
        "whose {column} is another's but for its spelling",
        "{column} 값이 다른 값과 표기만 다름",
        "spell them alike if they are one";
    NOT_YET_MAPPED: Grave, "district_not_listed", "district",
        "mapped only at another time, and so left out of the region's means",
        "다른 시기의 자료만 있어 지역 평균에서 빠진 구역",
        "add a map for the period, or give the rows the {column} from which they are to hold";
    OFF_THE_MAP: Grave, "district_not_listed", "visit",
        "whose {column} is not in auxiliary, so that the region's means lack its land",
        "{column} 값이 보조자료에 없어 지역 평균에서 그 구역이 빠짐",
        "add it to auxiliary, spelled as in plots, or add a row ALL with the region's means";
    POINT_DIFFERS: Grave, "point_differs", "plot",
        "with another {column} than in plots",
        "{column} 값이 plots와 다름",
        "take both from the same map; a point_id is a plot_id only on that field plot";
    MAP_IN_OTHER_UNIT: Grave, "unit_slip", "region",
        "whose {column} looks like another unit than that of the plots",
        "{column} 값의 단위가 plots와 다른 것으로 의심됨",
        "convert it, or map it under [tables.{table}] in inventory.toml: columns = { {column} = { from = \"{column}\", times = … } }";
    OTHER_AREA: Grave, "map_area_mismatch", "region",
        "whose {column} does not add up to the region's area",
        "{column} 값의 합이 지역 면적과 다름",
        "list all its land once, in hectares; or rename {column} to cells, which only weighs the rows";
    OTHER_MEAN: Warning, "map_mean_mismatch", "region",
        "whose mean {column} departs from that of the plots by more than chance",
        "{column} 평균이 표본점의 평균과 우연 이상으로 다름",
        "check that both tables have it from the same map and year, and that the map covers just the land that was sampled";
    PARTLY_MAPPED: Warning, "partial_map", "map",
        "far smaller than the earlier one, which is not used",
        "이전 자료보다 훨씬 작은데 이전 자료는 쓰지 않음",
        "if the {column}s are parts of one map, give them one {column}, or name the parts in a column district";
    PERHAPS_TOTAL: Warning, "total_row", "row",
        "that may be a total, and counted as a district",
        "합계 행일 수 있으나 구역으로 계산함",
        "if it is a total, remove it or call it ALL";
    BLANK_SAMPLE: Warning, "blank_sample", "sample",
        "with a blank {column}, left out of the figures that need it",
        "{column} 값이 비어 해당 계산에서 제외함", "";
    UNJOINED: Warning, "record_without_visit", "record",
        "without a visit in the general sheet, left out",
        "일반정보 시트에 조사가 없어 제외함", "";
    UNKNOWN_STATUS: Warning, "unknown_status", "visit",
        "with a blank land use or survey code, taken as outside the population",
        "토지이용이나 조사 코드가 비어 모집단 밖으로 봄", "";
    NO_FOREST: Warning, "no_forest_area", "visit",
        "stocked but without forest area, taken as outside the population",
        "입목지이나 산림 면적이 없어 모집단 밖으로 봄", "";
    OTHER_FORM: Warning, "other_form", "record",
        "marked as neither tree nor shrub, left out",
        "교목도 관목도 아니어서 제외함", "";
    SMALL_IN_RING: Warning, "small_in_ring", "tree",
        "in the outer ring but under 30 cm, left out",
        "대경목조사원에 있으나 30 cm 미만이어서 제외함", "";
    ODD_DECAY_CLASS: Warning, "odd_decay_class", "record",
        "with a decay class other than 1 to 4, kept",
        "부후등급이 1~4가 아니나 그대로 둠",
        "the national factors do not cover them; correct them, or add a rule for them";
    UNPLACED: Note, "unplaced_visit", "visit",
        "outside the population and without a province, left out",
        "모집단 밖이고 시도가 없어 제외함", "";
    SHRUB: Note, "shrubs", "shrub",
        "left out of the growing stock",
        "관목이어서 축적에서 제외함", "";
    OFF_CENTRE: Note, "deadwood_off_centre", "dead-wood record",
        "off the centre subplot, left out",
        "중앙 부표본점 밖이어서 제외함", "";
    CYLINDER_VOLUME: Note, "cylinder_volume", "record",
        "without a volume, taken as a cylinder of their diameter and length",
        "재적이 없어 직경과 길이의 원기둥으로 구함", "";
    EQUATION_VOLUME: Note, "equation_volume", "record",
        "without a volume, given one by an equation",
        "재적이 없어 재적식으로 구함", "";
    TOTAL_ROW: Note, "total_row", "row",
        "taken as a total and left out",
        "합계 행으로 보고 제외함", "";
    TOTAL_FOR_REGION: Note, "total_row", "row",
        "taken as a total, which gives the means of the whole region",
        "합계 행으로 보고 지역 전체의 평균으로 씀", "";
    OTHER_DATE: Note, "map_not_used", "row",
        "of a {column} that no period takes, left out",
        "어느 기간에도 쓰이지 않는 {column} 값이어서 제외함", "";
    NOT_SELECTED: Note, "not_selected", "row",
        "left out by the setting where",
        "where 설정에 따라 제외함", "";
    PLACEHOLDER: Note, "empty_plot_rows", "row",
        "with nothing but a key, taken to mark an empty plot",
        "식별 번호만 있어 빈 표본점의 표시로 봄", "";
    CROSSED_FILTER: Note, "crossed_filter", "tree",
        "grew into or out of the filter; components judge a tree by its first visit, so those that grew into it are left out",
        "조건 안팎으로 자란 나무. 변화의 구성 요소는 첫 조사를 기준으로 하므로 조건 안으로 자란 나무는 제외함", "";
    NOT_LIVE: Note, "not_live", "record",
        "of dead or cut trees, left out of the live pool",
        "고사목 또는 벌채목이어서 입목에서 제외함", "";
    GONE: Note, "other_status", "record",
        "whose tree_status is {cases}, taken as gone for an unknown cause",
        "tree_status 값이 {cases}이어서 원인 불명으로 사라진 것으로 봄", "";
    UNDER_CIRCLES: Note, "under_first_circle", "tree",
        "thinner than the first circle takes, left out",
        "최소 직경 미만이어서 제외함", "";
    NOT_FOREST: Note, "not_forest", "record",
        "on land that is not forest, left out",
        "비산림지에 있어 제외함", "";
    NOT_IN_RATIO: Note, "not_in_ratio", "record",
        "with a blank, left out of both sums of the ratio",
        "값이 비어 비율의 분자와 분모에서 모두 제외함", "";
    NOT_IN_MEAN: Note, "not_in_mean", "record",
        "whose {column} is blank or zero, left out of the means that need it",
        "{column} 값이 비었거나 0이어서 이를 쓰는 평균에서 제외함", "";
    NOT_TALLIED: Note, "not_measured", "record",
        "on land that the setting measured leaves out, left out too",
        "measured 설정으로 제외한 토지에 있어 제외함", "";
    VALUE_OFF_FOREST: Note, "not_forest", "row",
        "with {column} on land that is not forest, left out",
        "비산림지의 {column} 값을 제외함", "";
    LEFT_OUT: Note, "outside_population", "record",
        "outside the population, left out",
        "모집단 밖이어서 제외함", "";
}
