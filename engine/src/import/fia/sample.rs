//! An evaluation's plots, strata and estimation units.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use foldhash::{HashMap, HashSet};

use super::tables::{Database, Field, Writer, number, text};
use super::units::HA_PER_ACRE;
use crate::diagnose::wording::{counted, listed, owned};
use crate::diagnose::{Error, Journal, Result, facts};

const DESCRIBING: [&str; 8] = ["STATECD?", "UNITCD?", "COUNTYCD?", "INVYR?", "MEASYEAR?", "LAT?", "LON?", "ELEV?"];

/// What makes up for the parts of a stratum's plots that could not be sampled, by plot size.
#[derive(Clone, Copy)]
pub(super) struct Adjustment {
    pub(super) microplot: f64,
    pub(super) subplot: f64,
    pub(super) macroplot: f64,
}

struct Stratum {
    region: String,
    code: String,
    /// Its evaluation's last year.
    year: f64,
    adjustment: Adjustment,
}

#[derive(Clone)]
pub(super) struct Visit {
    /// The `CN` of the plot's visit in the evaluation.
    pub(super) plot_id: String,
    pub(super) cycle: String,
    pub(super) is_previous: bool,
    pub(super) adjustment: Adjustment,
    /// The diameter from which trees are tallied on the macroplot; NaN without one.
    pub(super) breakpoint_inches: f64,
}

impl Visit {
    pub(super) fn key(&self) -> Vec<Field> {
        vec![text("plot_id", &self.plot_id), text("cycle", &self.cycle)]
    }
}

/// By `CN`. A plot without a previous visit has one under a key of its own, on land that is not forest.
pub(super) type Visits = BTreeMap<String, Visit>;

struct Evaluation {
    state: String,
    year: f64,
}

/// By `CN`, for each state the evaluation of a kind that ends in `year`, or its latest.
fn evaluations(
    database: &Database,
    kind: &str,
    year: Option<i32>,
    journal: &mut Journal,
) -> Result<HashMap<String, Evaluation>> {
    let mut of_kind = HashSet::default();
    database.each_row("POP_EVAL_TYP", &["EVAL_CN", "EVAL_TYP"], &[], journal, |row| {
        of_kind.extend((row.text("EVAL_TYP") == kind).then(|| row.text("EVAL_CN").to_owned()));
        Ok(())
    })?;
    // By state and year: the EVALID, CN and place of each.
    let mut found: BTreeMap<String, BTreeMap<i32, BTreeSet<[String; 3]>>> = BTreeMap::new();
    database.each_row("POP_EVAL", &["CN", "EVALID", "STATECD", "LOCATION_NM?"], &["END_INVYR"], journal, |row| {
        let years = found.entry(row.text("STATECD").to_owned()).or_default();
        if of_kind.contains(row.text("CN")) && !row.number("END_INVYR").is_nan() {
            let place = Some(row.text("LOCATION_NM")).filter(|name| !name.is_empty()).unwrap_or(row.text("STATECD"));
            years
                .entry(row.number("END_INVYR") as i32)
                .or_default()
                .insert([row.text("EVALID"), row.text("CN"), place].map(str::to_owned));
        }
        Ok(())
    })?;
    let mut chosen = HashMap::default();
    for (state, years) in &found {
        let Some((&last, of_year)) = year.map_or(years.last_key_value(), |year| years.get_key_value(&year)) else {
            let all = years
                .iter()
                .flat_map(|(year, all)| all.iter().map(move |[id, _, place]| format!("{year} ({place}, EVALID {id})")));
            let when = year.map_or_else(String::new, |year| format!(" that ends in {year}"));
            return Err(Error::data("no_such_period", format!("state {state} has no evaluation of type {kind}{when}"))
                .remedy(if years.is_empty() {
                    "fetch the state's tables again".to_owned()
                } else {
                    format!("choose from {}", listed(all))
                }));
        };
        // A state may be evaluated both whole and in parts, and the whole has the lowest number.
        let Some([id, cn, place]) = of_year.first().cloned() else { continue };
        let others = owned(of_year.iter().skip(1).map(|[id, _, place]| format!("{place} (EVALID {id})")));
        journal.push(facts::EvaluationRead { place: place.clone(), year: last, id });
        if !others.is_empty() {
            journal.push(facts::OtherEvaluations { year: last, others });
        }
        chosen.insert(cn, Evaluation { state: place, year: last.into() });
    }
    Ok(chosen)
}

/// Writes `areas` and `strata`, and gives the strata by `CN`.
fn strata(
    database: &Database,
    evaluations: &HashMap<String, Evaluation>,
    folder: &Path,
    journal: &mut Journal,
) -> Result<HashMap<String, Stratum>> {
    let (mut units, mut areas) = (HashMap::default(), Writer::new(folder, "areas"));
    database.each_row(
        "POP_ESTN_UNIT",
        &["CN", "EVAL_CN", "ESTN_UNIT"],
        &["AREA_USED", "P1PNTCNT_EU"],
        journal,
        |row| {
            let Some(evaluation) = evaluations.get(row.text("EVAL_CN")).filter(|_| row.number("AREA_USED") != 0.0)
            else {
                return Ok(());
            };
            let (region, area_ha) =
                (format!("{} {}", evaluation.state, row.text("ESTN_UNIT")), row.number("AREA_USED") * HA_PER_ACRE);
            areas.push(vec![text("region", &region), number("area_ha", area_ha)])?;
            units.insert(row.text("CN").to_owned(), (region, area_ha / row.number("P1PNTCNT_EU"), evaluation.year));
            Ok(())
        },
    )?;
    let (mut strata, mut table) = (HashMap::default(), Writer::new(folder, "strata"));
    let numbers = ["P1POINTCNT", "ADJ_FACTOR_MICR", "ADJ_FACTOR_SUBP", "ADJ_FACTOR_MACR"];
    database.each_row("POP_STRATUM", &["CN", "ESTN_UNIT_CN", "STRATUMCD"], &numbers, journal, |row| {
        let Some((region, ha_per_point, year)) = units.get(row.text("ESTN_UNIT_CN")) else { return Ok(()) };
        let ([points, microplot, subplot, macroplot], code) =
            (numbers.map(|column| row.number(column)), row.text("STRATUMCD"));
        table.push(vec![text("region", region), text("stratum", code), number("area_ha", points * ha_per_point)])?;
        let adjustment = Adjustment { microplot, subplot, macroplot };
        strata.insert(
            row.text("CN").to_owned(),
            Stratum { region: region.clone(), code: code.to_owned(), year: *year, adjustment },
        );
        Ok(())
    })?;
    areas.finish().and(table.finish()).map(|_| strata)
}

/// Writes `plots`, `areas` and `strata`. For a change, each plot has the cycles 1 and 2.
pub(super) fn write(
    database: &Database,
    year: Option<i32>,
    is_change: bool,
    folder: &Path,
    journal: &mut Journal,
) -> Result<Visits> {
    let evaluations = evaluations(database, if is_change { "EXPGROW" } else { "EXPVOL" }, year, journal)?;
    let strata = strata(database, &evaluations, folder, journal)?;
    let mut assigned: BTreeMap<String, &Stratum> = BTreeMap::new();
    database.each_row("POP_PLOT_STRATUM_ASSGN", &["PLT_CN", "STRATUM_CN"], &[], journal, |row| {
        assigned.extend(strata.get(row.text("STRATUM_CN")).map(|stratum| (row.text("PLT_CN").to_owned(), stratum)));
        Ok(())
    })?;
    let last_year = evaluations.values().map(|evaluation| evaluation.year).fold(0.0, f64::max);
    let (mut visits, mut plots) = (Visits::new(), Writer::new(folder, "plots"));
    let texts = [&["CN", "PREV_PLT_CN?"], &DESCRIBING[..]].concat();
    database.each_row("PLOT", &texts, &["INVYR", "REMPER?", "MACRO_BREAKPOINT_DIA?"], journal, |row| {
        let (id, interval) = (row.text("CN"), row.number("REMPER"));
        let Some(stratum) = assigned.remove(id) else { return Ok(()) };
        // Some plots were put off, and have the year 9999.
        let year = row.number("INVYR").min(stratum.year);
        let mut add = |cn: String, cycle: String, is_previous: bool, year: f64| {
            let breakpoint_inches =
                Some(row.number("MACRO_BREAKPOINT_DIA")).filter(|inches| *inches > 0.0).unwrap_or(f64::NAN);
            let visit =
                Visit { plot_id: id.to_owned(), cycle, is_previous, adjustment: stratum.adjustment, breakpoint_inches };
            let mut fields = [
                visit.key(),
                vec![number("year", year), text("region", &stratum.region), text("stratum", &stratum.code)],
            ]
            .concat();
            fields.extend(is_change.then(|| number("interval_years", if is_previous { f64::NAN } else { interval })));
            visits.insert(cn, visit);
            plots.push([fields, row.kept(&DESCRIBING)].concat())
        };
        if !is_change {
            return add(id.to_owned(), last_year.to_string(), false, year);
        }
        let previous = Some(row.text("PREV_PLT_CN"))
            .filter(|cn| !cn.is_empty())
            .map_or_else(|| format!("before {id}"), str::to_owned);
        add(id.to_owned(), "2".into(), false, year)?;
        add(previous, "1".into(), true, year - interval.round().max(1.0))
    })?;
    if let Some(first) = assigned.keys().next() {
        return Err(Error::data(
            "record_without_visit",
            format!("PLOT lacks {} of the evaluation, such as CN {first}", counted(assigned.len(), "plot")),
        )
        .remedy("fetch the state's tables again, all on one day"));
    }
    if plots.finish()? == 0 {
        return Err(Error::data("empty_file", "the evaluation has no plots")
            .remedy("fetch the state's tables again, all on one day"));
    }
    Ok(visits)
}
