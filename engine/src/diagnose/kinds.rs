//! Every kind of fault that is counted row by row.

use super::Severity;

pub(crate) struct Kind {
    pub(crate) severity: Severity,
    pub(crate) code: &'static str,
    /// What is counted.
    pub(crate) noun: &'static str,
    /// Follows the count. Here and in `help`, `{table}`, `{column}` and `{cases}` are filled in.
    pub(crate) what: &'static str,
    pub(crate) help: &'static str,
}

impl Kind {
    /// Causes are listed before their effects, and the first is the one that an error reports.
    pub(crate) fn rank(&self) -> usize {
        ALL.iter().position(|kind| std::ptr::eq(*kind, self)).unwrap_or(ALL.len())
    }
}

macro_rules! kinds {
    ($($name:ident: $severity:ident, $code:literal, $noun:literal, $what:literal, $help:literal;)*) => {
        $(pub(crate) static $name: Kind =
            Kind { severity: Severity::$severity, code: $code, noun: $noun, what: $what, help: $help };)*
        pub(crate) static ALL: &[&Kind] = &[$(&$name),*];
    };
}

kinds! {
    UNCALCULATED: Error, "uncalculated_formula", "row", "whose {column} is a formula without a value",
        "open the file in a spreadsheet and save it, which stores the formulas' values";
    ERROR_CELL: Error, "error_cell", "row", "whose {column} is a spreadsheet's error",
        "mend the formula, or leave the cell blank";
    AMBIGUOUS_NUMBER: Error, "ambiguous_number", "row", "whose {column} can be read in two ways",
        "set decimal = \",\" or decimal = \".\" under [tables.{table}] in inventory.toml, or save the numbers without thousands separators";
    NOT_A_NUMBER: Error, "not_a_number", "row", "whose {column} is not a number",
        "write a plain number, or leave the cell blank; a mark for blank goes under [tables.{table}] in inventory.toml, as in blanks = [\".\"]";
    NOT_A_DATE: Error, "not_a_date", "row", "whose {column} is not a date", "write dates as in 2020-05-14";
    NOT_A_FLAG: Error, "not_a_flag", "row", "whose {column} is neither true nor false",
        "write true or false; 1, 0, Y and N also work";
    BLANK_KEY: Error, "blank_key", "row", "without {column}",
        "fill in {column}, or remove the row if it is a total or a remark";
    BAD_YEAR: Error, "bad_year", "row", "whose {column} is not a year",
        "write the calendar year, such as 2020, or a date with all four digits of its year";
    BAD_MEASUREMENT: Error, "bad_measurement", "row", "with a negative or infinite {column}",
        "correct the value, or list it if it is a code for missing: blanks = [-9999] under [tables.{table}] in inventory.toml";
    TOO_LARGE: Error, "too_large", "record", "with a value above 10^15 per hectare",
        "check the units of {column} and of the plot area";
    RESERVED_REGION: Error, "reserved_region", "visit", "in a region called ALL",
        "rename the region: ALL is the sum of the regions";
    REPEATED_VISIT: Error, "repeated_visit", "visit", "listed more than once",
        "keep one row for each plot_id and cycle";
    ZERO_AREA: Error, "zero_plot_area", "visit", "with no {column} to tally on",
        "give the area in hectares, or set in_population to false";
    BAD_SHARE: Error, "bad_forest_share", "row", "whose {column} is not a fraction",
        "give the forest part of the plot from 0 to 1, not in percent";
    NO_VISIT: Error, "record_without_visit", "record", "with no visit in plots",
        "add the visits to the plots table, or correct plot_id and cycle";
    WITHOUT_CONDITIONS: Error, "visit_without_condition", "visit", "without a row in conditions",
        "list every visit in conditions, a plot in one stand with share 1, and other land with forest false";
    NO_CONDITION: Error, "record_without_condition", "record", "whose condition is not in conditions",
        "add the condition, or correct condition_id; it may be blank only where a plot has one forest condition";
    BLANK_STATUS: Error, "blank_status", "record", "without a tree_status",
        "fill it in, or map it with sql, as in coalesce(STATUS, 'live')";
    BLANK_TREE_ID: Error, "blank_key", "tree", "without a {column}", "give every tree its permanent number";
    TWICE_FOLLOWED: Error, "repeated_tree_id", "record", "with a {column} that their visit has already",
        "give each stem its own number; one of several columns is mapped as tree_id = { from = [\"TREE\", \"STEM\"] }";
    BAD_FATE: Error, "bad_fate", "row", "whose {column} is not known, or does not fit the tree's other row",
        "a fate is survivor, ingrowth, mortality, harvest, lost, land_entered or land_left, and a moment is start or end; a survivor has both";
    BLANK_AUXILIARY: Error, "blank_auxiliary", "row", "whose {column} is blank or infinite",
        "fill it in; to drop the row would change the population";
    UNSAMPLED_CLASS: Error, "unsampled_class", "row", "whose {column} is on no plot", "merge the class with another, in both tables";
    NO_DISTRICT: Error, "district_not_listed", "visit", "whose {column} is not in auxiliary", "add it to auxiliary, spelled as in plots";
    NO_POINT: Error, "plot_not_a_point", "visit", "not among the points of auxiliary",
        "list every field plot in auxiliary, with its plot_id as point_id";
    NOT_SURVEYED: Error, "not_surveyed", "record", "where dead wood was not surveyed",
        "give those visits a deadwood_area_ha, or remove the records";
    NO_TALLY_AREA: Error, "no_tally_area", "record", "with neither per_ha nor a plot area",
        "give the record a per_ha, or its visit the area on which it was tallied";
    UNMATCHED: Error, "unmatched_record", "record", "that no factor rule matches",
        "add a rule to the factor file, or put a set that has one after it";
    REPEATED_ROW: Error, "repeated_row", "row", "listed more than once",
        "keep one row for each";
    BAD_AREA: Error, "bad_area", "row", "without a positive {column}",
        "give a number above zero, or remove the row";
    NOT_LATER: Error, "visit_not_later", "visit", "not later than the plot's visit in an earlier cycle",
        "correct the year or the cycle";
    UNLISTED_STRATUM: Error, "unlisted_stratum", "visit", "in a stratum that strata does not list",
        "add the stratum to the strata table, or correct the plot's stratum";
    EMPTY_STRATUM: Error, "empty_stratum", "stratum", "listed without plots",
        "merge it with a neighbour in inventory.toml: [[design.merge_strata]] with strata = [\"this\", \"neighbour\"]";
    STRATA_AREA: Error, "strata_area_mismatch", "region", "whose stratum areas do not add up to the area in areas",
        "correct strata or areas, so that they agree within 0.1%";
    BAD_WEIGHT: Error, "bad_sample", "row", "with a zero, negative or infinite {column}",
        "correct the value, or leave it blank if it was not measured";
    BAD_FACTOR: Error, "bad_factor", "row", "whose {column} is outside its physical range",
        "check the units: density in t/m3 (g/cm3), not kg/m3; bef, root_ratio and carbon_fraction as ratios, not in percent";
    REPEATED_IMPORT: Error, "repeated_visit", "visit", "listed more than once",
        "give each year once: either its own workbook or its cycle's";
    NON_FOREST: Error, "bad_non_forest_area", "visit", "with more non-forest than plot",
        "the sheet's unit is 10 m2, so the two plots are 40 and 80";
    NO_PROVINCE: Error, "no_province", "visit", "in the population without a province",
        "add the plot to the stand sheet";
    BLANK_VALUE: Warning, "blank_values", "record", "with a blank {column}, counted as zero",
        "the estimate is too low by what they hold; fill in {column}";
    BLANK_DIAMETER: Warning, "blank_values", "record", "with a blank {column}, taken as tallied on the small plot",
        "fill in {column}";
    OUTSIDE_EQUATION: Warning, "outside_equation_range", "record", "outside the diameter range of their equation",
        "the equation was extrapolated; limit its rule with a dbh_cm column to use other factors there";
    NOT_IN_LOOKUP: Warning, "not_in_lookup", "row", "whose {column} is not in its lookup, so that what comes from there is blank",
        "add the keys to the lookup's table";
    KEY_ONLY: Warning, "blank_values", "record", "with nothing but a key, beside other records of the visit, left out",
        "fill them in if they are trees, or remove them";
    MISSING_CODE: Warning, "missing_value_code", "row", "whose {column} is {cases}, far beyond all others, and counted as a measurement",
        "if it is a code for missing, list it under [tables.{table}] in inventory.toml: blanks = [{cases}]";
    NEAR_RULE: Warning, "near_name", "record", "whose {column} is near a name in the factor rules, and takes other factors: {cases}",
        "spell it as the rule does, or give it a rule of its own";
    UNUSED_STATUS: Warning, "unused_status", "record", "counted as live, though their {column} is {cases}",
        "map the column under [tables.{table}] in inventory.toml: columns = { tree_status = \"{column}\" }, with the words live, dead and cut";
    ON_NO_FOREST: Warning, "records_without_forest", "visit", "with records, though its forest_share is zero",
        "correct the share, or remove the records";
    ODD_SHARES: Warning, "odd_shares", "visit", "whose conditions add up to far more than the plot",
        "give each condition its share of the plot, and list it once";
    OTHER_SHARE: Warning, "odd_shares", "visit", "whose forest_share is not that of its conditions, which were taken",
        "make them agree, or remove forest_share";
    NEGATIVE_EQUATION: Warning, "negative_equation", "record", "for which their equation is negative, counted as zero",
        "limit its rule with a dbh_cm column to the trees that it was made for";
    REPEATED_TREE: Warning, "repeated_tree_id", "record", "with a {column} that their visit has already",
        "remove the copies, or they count twice";
    OTHER_SPECIES: Warning, "tree_changed_species", "tree", "of another species than at the visit before",
        "correct species or tree_id; components of change take it as one tree";
    SHRUNK: Warning, "tree_shrank", "tree", "far thinner than at the visit before", "correct dbh_cm or tree_id";
    ODD_GROWTH: Warning, "tree_grew_absurdly", "tree", "far thicker than they can have grown", "correct dbh_cm or tree_id";
    REVIVED: Warning, "tree_came_back", "tree", "live after they were dead or cut",
        "correct tree_status or tree_id; components of change take them as ingrowth";
    UNIT_SLIP: Warning, "unit_slip", "row", "whose {column} looks like another unit",
        "convert it, or map it under [tables.{table}] in inventory.toml: columns = { {column} = { from = \"{column}\", times = … } }";
    ODD_VOLUME: Warning, "odd_volume", "record", "with a volume far off for the diameter",
        "look for a slipped decimal point or another unit";
    ODD_INTERVAL: Warning, "odd_interval", "visit", "made after an unusual interval",
        "check the years; a paired change uses each plot's own interval";
    BLANK_STRATUM: Warning, "blank_stratum", "visit", "without a stratum, taken as a stratum of their own",
        "fill in the stratum";
    THIN_STRATUM: Warning, "thin_stratum", "stratum", "with a single plot in a year or cycle, where the variance is borrowed",
        "merge thin strata in inventory.toml: [[design.merge_strata]] with strata = [\"this\", \"neighbour\"]";
    NO_AREA: Warning, "region_without_area", "region", "without an area, so with no totals and no part in ALL",
        "add them to the areas table, spelled as in plots";
    NO_PLOTS: Warning, "region_without_plots", "region", "without plots, so with no part in ALL",
        "spell them as in plots, or remove them";
    BLANK_SAMPLE: Warning, "blank_sample", "sample", "with a blank {column}, left out of the figures that need it", "";
    UNJOINED: Warning, "record_without_visit", "record", "without a visit in the general sheet, left out", "";
    UNKNOWN_STATUS: Warning, "unknown_status", "visit", "with a blank land use or survey code, taken as outside the population", "";
    NO_FOREST: Warning, "no_forest_area", "visit", "stocked but without forest area, taken as outside the population", "";
    OTHER_FORM: Warning, "other_form", "record", "marked as neither tree nor shrub, left out", "";
    SMALL_IN_RING: Warning, "small_in_ring", "tree", "in the outer ring but under 30 cm, left out", "";
    ODD_DECAY_CLASS: Warning, "odd_decay_class", "record", "with a decay class other than 1 to 4, kept",
        "the national factors do not cover them; correct them, or add a rule for them";
    UNPLACED: Note, "unplaced_visit", "visit", "outside the population and without a province, left out", "";
    SHRUB: Note, "shrubs", "shrub", "left out of the growing stock", "";
    OFF_CENTRE: Note, "deadwood_off_centre", "dead-wood record", "off the centre subplot, left out", "";
    CYLINDER_VOLUME: Note, "cylinder_volume", "record", "without a volume, taken as a cylinder of their diameter and length", "";
    EQUATION_VOLUME: Note, "equation_volume", "record", "without a volume, given one by an equation", "";
    TOTAL_ROW: Note, "total_row", "row", "taken as a total and left out", "";
    NOT_SELECTED: Note, "not_selected", "row", "left out by the setting where", "";
    PLACEHOLDER: Note, "empty_plot_rows", "row", "with nothing but a key, taken to mark an empty plot", "";
    NOT_LIVE: Note, "not_live", "record", "of dead or cut trees, left out of the live pool", "";
    GONE: Note, "other_status", "record", "whose tree_status is {cases}, taken as gone for an unknown cause", "";
    UNDER_CIRCLES: Note, "under_first_circle", "tree", "thinner than the first circle takes, left out", "";
    NOT_FOREST: Note, "not_forest", "record", "on conditions that are not forest, left out", "";
    VALUE_OFF_FOREST: Note, "not_forest", "row", "with {column} on land that is not forest, left out", "";
    LEFT_OUT: Note, "outside_population", "record", "outside the population, left out", "";
}
