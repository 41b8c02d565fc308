//! Plots that cover the whole landscape must give what is really on the ground.

use chrono::Datelike;

use crate::axes::*;
use crate::landscape::{CELLS, Cell, TILE_HA, Tree};
use crate::question::{Key, Row, Rows, keys};
use crate::survey::{Site, survey};

const CELL_HA: f64 = TILE_HA / CELLS as f64;

/// The nearest combination whose plots are a census.
pub fn nearest(mut with: Combination) -> Combination {
    // A window holds every tile once only if all keep one schedule.
    if with.period != Period::Window || with.timing != Timing::Regular || with.regions == Regions::OwnSchedule {
        with.period = if with.period == Period::Periodic { Period::Periodic } else { Period::Cycle };
    }
    // Other tallies need all four plots of a tile.
    if with.tally != Tally::Fixed && matches!(with.pool, Pool::Live | Pool::All) {
        with.revisits = Revisits::All;
        with.response = Response::Full;
    }
    // Weights in hectares give the whole area only if the period has all the plots.
    if with.weighs_in_hectares() && with.revisits != Revisits::Relocated {
        with.revisits = Revisits::All;
    }
    // The ground is known as totals, to which each year's tiles count the same.
    with.panel_weights = PanelWeights::None;
    with.per = Per::Nothing;
    if with.is_named_mean() {
        with.variable = Variable::Stems;
    }
    // A visit without a pair has no earlier stratum, so the tiles would not weigh the same.
    if with.is_stratified() && (with.revisits != Revisits::All || with.weighs_by_visit()) {
        with.membership = Membership::Lasting;
    }
    // A year of a climate inventory mixes the visits of several cycles, and has the strata table of only one.
    if with.question == Question::Climate && (with.revisits != Revisits::All || with.cycles() > 2) {
        with.membership = Membership::Lasting;
    }
    if with.areas == Areas::Unlisted {
        with.areas = Areas::Exact;
    }
    // If no tree lived through, the numbers would rightly be taken as not permanent.
    while with.follows_trees() && !has_survivors(&with) {
        with.seed += 1;
    }
    with
}

fn has_survivors(with: &Combination) -> bool {
    let (_, sites) = survey(*with, true);
    let mut cells = sites.iter().flat_map(|site| site.tile[0].iter().zip(&site.tile[with.cycles() - 1]));
    cells.any(|(a, b)| a.trees.iter().zip(&b.trees).any(|(a, b)| a.status == "live" && b.status == "live"))
}

/// The true total of each row.
pub fn truth(with: &Combination, sites: &[Site]) -> Rows {
    let first_period = crate::question::periods(with).0;
    let last = with.cycles() - 1;
    let last_year = |cycle: usize| f64::from(sites.iter().map(|site| site.dates[cycle].year()).max().unwrap());
    let distance = last_year(last) - last_year(0);
    let row = |key: Key| {
        let mut total = 0.0;
        for site in sites.iter().filter(|site| key.holds_place(site.region, site.county)) {
            let years: f64 = site.intervals[1..].iter().sum();
            for (a, b) in site.tile[0].iter().zip(&site.tile[last]) {
                let own = |cell: &Cell| stock(with, &key, cell, cell.stand.owner);
                total += match with.question {
                    Question::Climate => unreachable!("its truth goes by year"),
                    Question::Stock => own(if key.period == first_period { a } else { b }),
                    Question::Difference => (own(b) - own(a)) / years_apart(with, sites, site.region, distance),
                    _ if with.variable == Variable::Area => key.moved(with, own(b) - own(a)) / years,
                    Question::Paired if !a.stand.forest || !b.stand.forest => 0.0,
                    Question::Paired => (own(b) - stock(with, &key, a, b.stand.owner)) / years,
                    Question::Components => component(with, &key, a, b) / years,
                };
            }
        }
        (key, Row::from([("total".into(), total)]))
    };
    keys(with).into_iter().map(row).collect()
}

/// Between the mean dates at which the forest was seen, where that is far from `distance`.
fn years_apart(with: &Combination, sites: &[Site], region: &str, distance: f64) -> f64 {
    let mean_date = |cycle: usize| {
        let mut dates = Vec::new();
        for site in sites.iter().filter(|site| site.region == region) {
            let date = site.dates[cycle];
            let date = if with.timing == Timing::Dates {
                f64::from(date.num_days_from_ce()) / 365.25
            } else {
                f64::from(date.year())
            };
            dates.extend(site.tile[cycle].iter().filter(|cell| cell.stand.forest).map(|_| date));
        }
        dates.iter().sum::<f64>() / dates.len() as f64
    };
    let apart = mean_date(with.cycles() - 1) - mean_date(0);
    if (apart - distance).abs() > (0.15 * distance).max(0.5) { apart } else { distance }
}

fn value(with: &Combination, tree: &Tree) -> f64 {
    if with.variable == Variable::Stems { 1.0 } else { tree.volume }
}

/// What a cell holds, if it is counted as that owner's.
pub fn stock(with: &Combination, key: &Key, cell: &Cell, owner: &str) -> f64 {
    if !cell.stand.forest || !key.holds(with, owner, None) {
        return 0.0;
    }
    let of = |tree: &Tree| if key.holds(with, owner, Some(tree)) { value(with, tree) } else { 0.0 };
    let live: f64 = cell.trees.iter().filter(|tree| tree.status == "live").map(of).sum();
    // Logs are tallied on half of a plot, so each one stands for two.
    let logs: f64 = 2.0 * cell.logs.iter().map(of).sum::<f64>();
    let has_shrubs = with.variable == Variable::Volume && !with.uses_a_record_column();
    let shrubs = if has_shrubs { cell.shrubs_per_ha * CELL_HA } else { 0.0 };
    match with.pool {
        _ if with.variable == Variable::Area => CELL_HA,
        Pool::Live => live,
        Pool::Deadwood => logs,
        Pool::Shrubs => shrubs,
        Pool::All => live + logs + shrubs,
    }
}

pub fn component(with: &Combination, key: &Key, a: &Cell, b: &Cell) -> f64 {
    let counts = |component| f64::from(key.holds_component(component));
    match (a.stand.forest, b.stand.forest) {
        (false, _) => return counts("land_entered") * stock(with, key, b, b.stand.owner),
        (true, false) => return -counts("land_left") * stock(with, key, a, a.stand.owner),
        (true, true) => {}
    }
    let mut total = 0.0;
    for (at, now) in b.trees.iter().enumerate() {
        let before = a.trees.get(at).filter(|tree| tree.status == "live");
        let (component, change) = match (before, now.status) {
            (Some(before), "live") => ("survivor_growth", value(with, now) - value(with, before)),
            (Some(before), "dead") => ("mortality", -value(with, before)),
            (Some(before), "cut") => ("harvest", -value(with, before)),
            (Some(before), _) => ("lost", -value(with, before)),
            (None, "live") => ("ingrowth", value(with, now)),
            (None, _) => continue,
        };
        if key.holds(with, b.stand.owner, Some(before.unwrap_or(now))) {
            total += counts(component) * change;
        }
    }
    total
}

/// A tally that favours large trees counts old trees that reach a plot as ingrowth, and `threshold_shift` takes
/// as much away. Only their sum is on the ground, and not by size, since each goes by another visit's.
pub fn as_on_the_ground(with: &Combination, mut found: Rows, truth: &mut Rows) -> Rows {
    if with.question != Question::Components || with.tally == Tally::Fixed {
        return found;
    }
    for (key, row) in found.extract_if(.., |key, _| key.component == "threshold_shift").collect::<Rows>() {
        let ingrowth = found.entry(Key { component: "ingrowth".into(), ..key }).or_default();
        *ingrowth.entry("total".into()).or_default() += row["total"];
    }
    for (key, row) in truth.iter_mut() {
        if with.by == By::OwnerAndSize && ["ingrowth", "gains", "net"].contains(&&*key.component) {
            row.clear();
        }
    }
    found
}
