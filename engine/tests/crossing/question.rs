//! What a combination asks, and the engine's answer as plain rows.

use std::collections::BTreeMap;

use arrow_cast::display::array_value_to_string;
use nfi_engine::{Change, Inventory, Method, Request, Results};

use crate::axes::*;
use crate::landscape::{OWNERS, SPECIES, Tree};
use crate::survey::{COUNTIES, FIRST_YEAR, PANELS};

pub const COMPONENTS: [&str; 8] =
    ["survivor_growth", "threshold_shift", "ingrowth", "mortality", "harvest", "lost", "land_entered", "land_left"];
/// Not compared, since the last bit of a plot's value can decide them.
const COUNTS_OF_SIGNS: [&str; 3] = ["n_nonzero", "n_up", "n_down"];
/// In place of an owner: the sum of their rows.
pub const EACH: &str = "each";
const SIZES: [&str; 2] = ["<25", ">=25"];

/// Which row. A part that the question does not have is empty, and so is the `ALL` of a margin.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Key {
    /// The cycle, or the last year of a window.
    pub period: i32,
    pub region: String,
    pub owner: String,
    /// The species or the size.
    pub class: String,
    pub component: String,
    /// The category in a climate inventory.
    pub land: String,
}

impl std::fmt::Debug for Key {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Self { period, region, owner, class, component, land } = self;
        write!(out, "{period}/{region}/{owner}/{class}/{component}/{land}")
    }
}

/// Numbers by their column. A blank is NaN.
pub type Row = BTreeMap<String, f64>;
pub type Rows = BTreeMap<Key, Row>;

impl Key {
    /// Whether a value belongs in this row. An area has no tree.
    pub fn holds(&self, with: &Combination, owner: &str, tree: Option<&Tree>) -> bool {
        let holds_tree = |tree: &Tree| {
            let size = SIZES[usize::from(tree.dbh_cm() >= 25.0)];
            ["", tree.species, size].contains(&&*self.class)
                && (with.filter != Filter::Species || tree.species == "oak")
        };
        ["", EACH, owner].contains(&&*self.owner)
            && (with.filter != Filter::Owner || owner != "private")
            && tree.is_none_or(holds_tree)
    }

    /// This row's part of a piece's change in area. Land that changed group enters the one and leaves the other.
    pub fn moved(&self, with: &Combination, change: f64) -> f64 {
        let component = if change > 0.0 { "land_entered" } else { "land_left" };
        let has_row = with.covers_all_land() || !self.component.starts_with("land");
        if has_row && self.holds_component(component) { change } else { 0.0 }
    }

    pub fn holds_component(&self, component: &str) -> bool {
        match &*self.component {
            "gains" if component == "land_entered" => !self.land.is_empty(),
            "losses" if component == "land_left" => !self.land.is_empty(),
            "gains" => ["survivor_growth", "threshold_shift", "ingrowth"].contains(&component),
            "losses" => ["mortality", "harvest", "lost"].contains(&component),
            own => ["", "net", component].contains(&own),
        }
    }

    /// This row's part of something on land that was cleared, or else of which so much is converted.
    pub fn part_of_land(&self, is_cleared: bool, converted: f64) -> f64 {
        match &*self.land {
            "cleared" => f64::from(is_cleared),
            _ if is_cleared => 0.0,
            "forest" => 1.0,
            "remaining" => 1.0 - converted,
            _ => converted,
        }
    }

    pub fn holds_place(&self, region: &str, county: &str) -> bool {
        ["ALL", region, county].contains(&&*self.region)
    }

    pub fn without_groups(&self) -> Self {
        Self { owner: String::new(), class: String::new(), ..self.clone() }
    }

    /// What a share is of. Land that was resold counts in the gross area of both its owners.
    pub fn all_groups(&self) -> Self {
        Self { owner: if self.owner.is_empty() { "" } else { EACH }.into(), ..self.without_groups() }
    }

    /// The row that this one adds up to with the other groups. A margin has none.
    pub fn whole_of_group(&self, with: &Combination) -> Option<Self> {
        let columns = usize::from(!self.owner.is_empty()) + usize::from(!self.class.is_empty());
        let is_margin = columns < if with.by == By::OwnerAndSize { 2 } else { 1 };
        // Resold forest enters one owner's area and leaves another's, so only their net adds up.
        let is_gross_area = with.variable == Variable::Area && self.component.starts_with("land");
        (!is_margin && !is_gross_area).then(|| self.without_groups())
    }
}

/// The earlier and the later period.
pub fn periods(with: &Combination) -> (i32, i32) {
    let first = FIRST_YEAR + PANELS as i32 - 1;
    let last = FIRST_YEAR + (PANELS * with.cycles()) as i32 - 1;
    match with.period {
        Period::Cycle | Period::Periodic => (1, with.cycles() as i32),
        Period::Window => (first, last),
        Period::OverlappingWindows => (first, last - 1),
        Period::Panel => (first - 1, last - 1),
    }
}

/// Every row that the answer may have.
pub fn keys(with: &Combination) -> Vec<Key> {
    let (earlier, later) = periods(with);
    let periods = if with.question == Question::Stock { vec![earlier, later] } else { vec![later] };
    let mut regions = with.region_names().to_vec();
    let has_sum = with.has_areas() || regions.len() == 1;
    if with.places == Places::Counties {
        regions = COUNTIES.to_vec();
    }
    if regions.len() > 1 && has_sum {
        regions.push("ALL");
    }
    let (owners, classes): (&[&str], &[&str]) = match with.by {
        By::Nothing => (&[""], &[""]),
        By::Owner => (&OWNERS, &[""]),
        By::Species => (&[""], &SPECIES),
        By::OwnerAndSize => (&OWNERS, &SIZES),
    };
    let mut owners = owners.to_vec();
    let mut classes = classes.to_vec();
    let mut components = vec![""];
    if with.question == Question::Components {
        components = [&COMPONENTS[..], &["net"]].concat();
    }
    if with.margins == Margins::Yes {
        for groups in [&mut owners, &mut classes].into_iter().filter(|groups| groups.len() > 1) {
            groups.push("");
        }
        if with.question == Question::Components {
            components.extend(["gains", "losses"]);
        }
    }
    let mut keys: Vec<Key> = periods.into_iter().map(|period| Key { period, ..Key::default() }).collect();
    let mut cross = |names: &[&str], set: fn(Key, String) -> Key| {
        keys = keys.iter().flat_map(|key| names.iter().map(|name| set(key.clone(), name.to_string()))).collect();
    };
    cross(&regions, |key, region| Key { region, ..key });
    cross(&owners, |key, owner| Key { owner, ..key });
    cross(&classes, |key, class| Key { class, ..key });
    cross(&components, |key, component| Key { component, ..key });
    keys
}

/// With the change, unless it is for a stock.
pub fn request(with: &Combination) -> (Request, Option<Change>) {
    let (earlier, later) = periods(with);
    let variable = match with.variable {
        Variable::Volume => "volume",
        Variable::Stems => "stems",
        Variable::Area => "area",
        Variable::MeanDbh => "mean_dbh",
        Variable::QuadraticMeanDbh => "quadratic_mean_dbh",
        Variable::MeanHeight => "mean_height",
        Variable::LoreyHeight => "lorey_height",
    };
    let mut request = Request::new().pool_names([format!("{:?}", with.pool).to_lowercase()]).variables([variable]);
    request = match with.per {
        Per::Nothing => request,
        Per::Stems => request.per("stems"),
        Per::Height => request.per("height_m"),
        Per::LiveVolume => request.per("live.volume"),
        Per::Share => request.share(true),
    };
    request = request.margins(with.margins == Margins::Yes);
    if with.places == Places::Counties {
        request = request.regions("county");
    }
    if let Some(weights) = with.weights_of_panels() {
        request = request.panel_weights(weights);
    }
    request = request.period(match with.period {
        Period::Cycle | Period::Periodic => nfi_engine::Period::Cycle,
        Period::Window | Period::OverlappingWindows => nfi_engine::Period::Year,
        Period::Panel => nfi_engine::Period::Panel,
    });
    request = match with.by {
        By::Nothing => request,
        By::Owner => request.by("owner"),
        By::Species => request.by("species"),
        By::OwnerAndSize => request.by("owner").by("dbh_cm:25"),
    };
    request = match with.filter {
        Filter::Nothing => request,
        Filter::Owner => request.filter("owner <> 'private'"),
        Filter::Species => request.filter("species = 'oak'"),
    };
    let change = Change::new().from(earlier).to(later);
    match with.question {
        Question::Climate => (request, None),
        Question::Stock if with.goes_by_cycle() => (request, None),
        Question::Stock => (request.years([earlier, later]), None),
        Question::Paired => (request, Some(change)),
        Question::Difference => (request, Some(change.method(Method::Difference))),
        Question::Components => (request, Some(change.components(true))),
    }
}

pub fn results(inventory: &Inventory, with: &Combination) -> nfi_engine::Result<Results> {
    match request(with) {
        (request, None) => inventory.estimate(&request),
        (request, Some(change)) => inventory.change(&request, &change),
    }
}

pub fn ask(inventory: &Inventory, with: &Combination) -> nfi_engine::Result<Rows> {
    let (earlier, later) = periods(with);
    let results = results(inventory, with)?;
    let table = results.table();
    let mut rows = Rows::new();
    for at in 0..table.num_rows() {
        let text = |name: &str| {
            table.column_by_name(name).map_or(String::new(), |column| array_value_to_string(column, at).unwrap())
        };
        let key = Key {
            period: text(if with.goes_by_cycle() { "cycle" } else { "year" }).parse().unwrap(),
            region: text("region"),
            owner: text("owner").replace("ALL", ""),
            class: (text("species") + &text("dbh_cm")).replace("ALL", ""),
            component: text("component"),
            land: String::new(),
        };
        let numbers = table.schema_ref().fields().iter().filter(|field| field.data_type().is_numeric());
        let numbers = numbers.filter(|field| !COUNTS_OF_SIGNS.contains(&field.name().as_str()));
        let row = numbers.map(|field| (field.name().clone(), text(field.name()).parse().unwrap_or(f64::NAN)));
        if [earlier, later].contains(&key.period) {
            assert!(rows.insert(key, row.collect()).is_none(), "a row occurs twice: {with}");
        }
    }
    Ok(rows)
}

/// To nine digits. A blank equals only a blank.
pub fn same(what: impl std::fmt::Debug, found: f64, expected: f64) -> Result<(), String> {
    if (found - expected).abs() <= 1e-9 * expected.abs().max(1.0) || (found.is_nan() && expected.is_nan()) {
        return Ok(());
    }
    Err(format!("{what:?} is {found}, not {expected}"))
}

fn has_a_value(row: &Row) -> bool {
    ["total", "mean"].iter().any(|&column| row.get(column).is_some_and(|value| value.abs() > 1e-9))
}

/// The expected columns agree. A row may be absent only if it has nothing to say.
pub fn agree(found: &Rows, expected: &Rows) -> Result<(), String> {
    if let Some((key, _)) = found.iter().find(|(key, row)| !expected.contains_key(key) && has_a_value(row)) {
        return Err(format!("{key:?} was not expected"));
    }
    let mut faults = Vec::new();
    for (key, row) in expected {
        let Some(found) = found.get(key) else {
            if has_a_value(row) {
                faults.push(format!("{key:?} is missing"));
            }
            continue;
        };
        // The root of a variance that is only rounding has half the digits.
        let has_no_error = |row: &Row, name: &str| {
            let hectares = row.get("area_ha").filter(|_| name == "total").map_or(1.0, |ha| ha.max(1.0));
            row.get(&format!("{name}_se")).is_some_and(|se| *se < 1e-7 * row[name].abs().max(hectares))
        };
        let is_rounding = |column: &str| {
            let name = if column == "rse_pct" { "mean" } else { column.split_once('_').map_or("", |parts| parts.0) };
            ["mean", "total"].contains(&name) && has_no_error(row, name) && has_no_error(found, name)
        };
        let differs = |(column, &value): (&String, _)| same(column, found[column], value).err();
        let columns: Vec<String> = row.iter().filter(|(column, _)| !is_rounding(column)).filter_map(differs).collect();
        if !columns.is_empty() {
            faults.push(format!("{key:?}: {}", columns.join("; ")));
        }
    }
    faults.first().map_or(Ok(()), |first| Err(format!("{} rows differ, first {first}", faults.len())))
}
