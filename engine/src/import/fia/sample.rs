//! An evaluation's plots, strata and estimation units.

use std::collections::BTreeMap;
use std::path::Path;

use foldhash::HashMap;

use super::evaluations::Evaluation;
use super::tables::{Database, Field, Writer, number, text};
use super::units::HA_PER_ACRE;
use crate::diagnose::wording::counted;
use crate::diagnose::{Error, Journal, Result, facts};

const DESCRIBING: [&str; 8] = ["STATECD?", "UNITCD?", "COUNTYCD?", "INVYR?", "MEASYEAR?", "LAT?", "LON?", "ELEV?"];

/// What makes up for the parts of a stratum's plots that could not be sampled, by plot size.
#[derive(Clone, Copy)]
pub(super) struct Adjustment {
    pub(super) microplot: f64,
    pub(super) subplot: f64,
    pub(super) macroplot: f64,
}

struct Stratum<'a> {
    region: String,
    code: String,
    evaluation: &'a Evaluation,
    adjustment: Adjustment,
}

#[derive(Clone)]
pub(super) struct Visit {
    /// The `CN` of the plot's visit in the evaluation.
    pub(super) plot_id: String,
    /// Its state, or its part of one.
    pub(super) place: String,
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

/// Writes `areas` and `strata`, and gives the strata by `CN`.
fn strata<'a>(
    database: &Database,
    evaluations: &'a [Evaluation],
    folder: &Path,
    journal: &mut Journal,
) -> Result<HashMap<String, Stratum<'a>>> {
    let (mut units, mut areas) = (HashMap::default(), Writer::new(folder, "areas"));
    database.each_row(
        "POP_ESTN_UNIT",
        &["CN", "EVAL_CN", "ESTN_UNIT"],
        &["AREA_USED", "P1PNTCNT_EU"],
        journal,
        |row| {
            let counts = row.number("AREA_USED") != 0.0 && !units.contains_key(row.text("CN"));
            let Some(evaluation) = evaluations.iter().find(|own| counts && own.cn == row.text("EVAL_CN")) else {
                return Ok(());
            };
            let (region, area_ha) =
                (format!("{} {}", evaluation.place, row.text("ESTN_UNIT")), row.number("AREA_USED") * HA_PER_ACRE);
            areas.push(vec![text("region", &region), number("area_ha", area_ha)])?;
            units.insert(row.text("CN").to_owned(), (region, area_ha / row.number("P1PNTCNT_EU"), evaluation));
            Ok(())
        },
    )?;
    let (mut strata, mut table) = (HashMap::default(), Writer::new(folder, "strata"));
    let numbers = ["P1POINTCNT", "ADJ_FACTOR_MICR", "ADJ_FACTOR_SUBP", "ADJ_FACTOR_MACR"];
    database.each_row("POP_STRATUM", &["CN", "ESTN_UNIT_CN", "STRATUMCD"], &numbers, journal, |row| {
        // Texas repeats some rows.
        let unit = units.get(row.text("ESTN_UNIT_CN")).filter(|_| !strata.contains_key(row.text("CN")));
        let Some((region, ha_per_point, evaluation)) = unit else { return Ok(()) };
        let ([points, microplot, subplot, macroplot], code) =
            (numbers.map(|column| row.number(column)), row.text("STRATUMCD"));
        table.push(vec![text("region", region), text("stratum", code), number("area_ha", points * ha_per_point)])?;
        let adjustment = Adjustment { microplot, subplot, macroplot };
        strata.insert(
            row.text("CN").to_owned(),
            Stratum { region: region.clone(), code: code.to_owned(), evaluation, adjustment },
        );
        Ok(())
    })?;
    areas.finish().and(table.finish()).map(|_| strata)
}

/// By `CN`, for the plots whose `REMPER` is blank: the years since their previous visit, or else the usual interval.
fn missing_intervals(
    database: &Database,
    assigned: &BTreeMap<String, &Stratum>,
    journal: &mut Journal,
) -> Result<HashMap<String, f64>> {
    let mut years = HashMap::default();
    let mut blank = Vec::new();
    let mut known = Vec::new();
    database.each_row("PLOT", &["CN", "PREV_PLT_CN?"], &["INVYR", "MEASYEAR?", "REMPER?"], journal, |row| {
        let year = Some(row.number("MEASYEAR")).filter(|year| !year.is_nan()).unwrap_or(row.number("INVYR"));
        years.insert(row.text("CN").to_owned(), year);
        match assigned.contains_key(row.text("CN")) {
            true if row.number("REMPER") > 0.0 => known.push(row.number("REMPER")),
            true => blank.push(["CN", "PREV_PLT_CN"].map(|column| row.text(column).to_owned())),
            false => {}
        }
        Ok(())
    })?;
    let apart = |[id, previous]: &[String; 2]| {
        Some(years[id] - years.get(previous)?).filter(|years| (1.0..100.0).contains(years))
    };
    known.extend(blank.iter().filter_map(apart));
    if blank.is_empty() {
        return Ok(HashMap::default());
    }
    if known.is_empty() {
        return Err(Error::data(
            "missing_column",
            "PLOT has no REMPER, and no previous visits that tell the years between",
        )
        .remedy("fetch the state's tables again, all on one day"));
    }
    let usual = known.iter().sum::<f64>() / known.len() as f64;
    journal.push(facts::IntervalsDerived {
        plots: blank.len(),
        guessed: blank.iter().filter(|plot| apart(plot).is_none()).count(),
        usual,
    });
    Ok(blank.iter().map(|plot| (plot[0].clone(), apart(plot).unwrap_or(usual))).collect())
}

/// Writes `plots`, `areas` and `strata`. For a change, each plot has the cycles 1 and 2.
pub(super) fn write(
    database: &Database,
    evaluations: &[Evaluation],
    is_change: bool,
    folder: &Path,
    journal: &mut Journal,
) -> Result<Visits> {
    let strata = strata(database, evaluations, folder, journal)?;
    let mut assigned: BTreeMap<String, &Stratum> = BTreeMap::new();
    database.each_row("POP_PLOT_STRATUM_ASSGN", &["PLT_CN", "STRATUM_CN"], &[], journal, |row| {
        let Some(stratum) = strata.get(row.text("STRATUM_CN")) else { return Ok(()) };
        match assigned.insert(row.text("PLT_CN").to_owned(), stratum).filter(|other| other.region != stratum.region) {
            None => Ok(()),
            Some(other) => Err(row
                .address("PLT_CN")
                .error("repeated_visit", format!("the plot is in both {} and {}", other.region, stratum.region))
                .remedy("choose evaluations that do not overlap, by their EVALID")),
        }
    })?;
    let last_year = evaluations.iter().map(|evaluation| evaluation.year).max().unwrap_or_default();
    let intervals = if is_change { missing_intervals(database, &assigned, journal)? } else { HashMap::default() };
    let (mut visits, mut plots) = (Visits::new(), Writer::new(folder, "plots"));
    let texts = [&["CN", "PREV_PLT_CN?"], &DESCRIBING[..]].concat();
    database.each_row("PLOT", &texts, &["INVYR", "REMPER?", "MACRO_BREAKPOINT_DIA?"], journal, |row| {
        let (id, interval) = (row.text("CN"), intervals.get(row.text("CN")).copied().unwrap_or(row.number("REMPER")));
        let Some(stratum) = assigned.remove(id) else { return Ok(()) };
        // Some plots were put off, and have the year 9999.
        let year = row.number("INVYR").min(stratum.evaluation.year.into());
        let mut add = |cn: String, cycle: String, is_previous: bool, year: f64| {
            let breakpoint_inches =
                Some(row.number("MACRO_BREAKPOINT_DIA")).filter(|inches| *inches > 0.0).unwrap_or(f64::NAN);
            let visit = Visit {
                plot_id: id.to_owned(),
                place: stratum.evaluation.place.clone(),
                cycle,
                is_previous,
                adjustment: stratum.adjustment,
                breakpoint_inches,
            };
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
