//! The yearly series of a climate inventory. Its carbon is the volume, and the axis `pool` says which one is compared.

use std::collections::BTreeMap;
use std::path::Path;

use arrow_cast::display::array_value_to_string;
use chrono::{Datelike, NaiveDate};

use crate::axes::*;
use crate::census;
use crate::landscape::land_use;
use crate::question::{self, Key, Row, Rows, agree, same};
use crate::survey::{FIRST_YEAR, Site, Survey, survey};
use crate::{Outcome, in_words, open, reference, refusals, verdict};

/// The rows of each pool and variable. An area has no pool here, and only living trees have a component.
type Series = BTreeMap<(String, String), Rows>;

const LANDS: [&str; 4] = ["forest", "remaining", "converted", "cleared"];

pub fn check(with: Combination, folder: &Path) -> Result<Outcome, String> {
    let (sample, _) = survey(with, false);
    let year = some_year(&sample);
    let expected = match refusals(&with) {
        codes if codes.is_empty() => by_the_reference(&sample, year).map_err(|code| vec![code]),
        codes => Err(codes),
    };
    let (found, expected) = match (ask(&sample, &[year], &folder.join("sample")), expected) {
        (Ok(found), Ok(expected)) => (found, expected),
        (Err(error), Err(codes)) if codes.contains(&error.code()) => return Ok(Outcome::Refused),
        (Err(error), _) if is_refused_for_a_pool(&sample, year, error.code()) => return Ok(Outcome::Refused),
        (Err(error), _) => return Err(in_words(error)),
        (Ok(_), Err(codes)) => return Err(format!("not refused as {codes:?}")),
    };
    let mut checks = vec![
        ("reference", all_agree(&found, &expected, |key| LANDS.contains(&&*key.land))),
        ("identities", parts_add_up(&with, &found)),
        ("census", census_gives_the_truth(with, None, &folder.join("census"))),
    ];
    // A rate over 3.4 years is reported for 3 or 4, so only whole years add up.
    if matches!(with.timing, Timing::Regular | Timing::Irregular) {
        checks.push(("whole intervals", years_add_up_to_the_change_in_stock(with, &folder.join("intervals"))));
    }
    verdict(checks)
}

fn name(with: &Combination) -> (String, String) {
    match with.variable {
        Variable::Area => (String::new(), "area".into()),
        _ => (format!("{:?}", with.pool).to_lowercase(), "carbon".into()),
    }
}

fn for_area(with: Combination) -> Combination {
    Combination { pool: Pool::Live, variable: Variable::Area, ..with }
}

/// Each year costs as much as another question, so the seed picks one of those for which the areas are listed.
fn some_year(survey: &Survey) -> i32 {
    let years = || survey.plots.iter().flatten().map(|visit| visit.date.year());
    let series = Vec::from_iter(FIRST_YEAR.max(years().min().unwrap() + 1)..=years().max().unwrap());
    series[survey.with.seed as usize % series.len()]
}

fn keys(with: &Combination, year: i32, lands: &[&str]) -> Vec<Key> {
    let is_followed = with.pool == Pool::Live && with.variable != Variable::Area;
    let components: &[&str] = if is_followed { &["gains", "losses", ""] } else { &[""] };
    let mut keys = Vec::new();
    for place in question::keys(with) {
        for &land in if with.covers_all_land() { lands } else { &["forest"] } {
            for &component in components {
                keys.push(Key { period: year, land: land.into(), component: component.into(), ..place.clone() });
            }
        }
    }
    keys
}

/// Without `years`, the whole series.
fn ask(survey: &Survey, years: &[i32], folder: &Path) -> nfi_engine::Result<Series> {
    let request = question::request(&survey.with).0.years(years.to_vec());
    let results = open(survey, folder)?.climate(&request)?;
    let table = results.table();
    let column = |name: &str| {
        let cells = table.column_by_name(name).unwrap();
        Vec::from_iter((0..cells.len()).map(|at| array_value_to_string(cells, at).unwrap()))
    };
    let [pools, variables, years, regions, lands, components] =
        ["pool", "variable", "year", "region", "land", "component"].map(column);
    let numbers = ["total", "total_se"].map(|name| (name, column(name)));
    let mut series = Series::new();
    for (at, variable) in variables.into_iter().enumerate() {
        let key = Key {
            period: years[at].parse().unwrap(),
            region: regions[at].clone(),
            land: lands[at].clone(),
            component: components[at].replace("net", ""),
            ..Key::default()
        };
        let pool = if variable == "area" { String::new() } else { pools[at].clone() };
        let row = numbers.iter().map(|(name, cells)| (name.to_string(), cells[at].parse().unwrap_or(f64::NAN)));
        let twin = series.entry((pool, variable)).or_default().insert(key, row.collect());
        assert!(twin.is_none(), "a row occurs twice: {}", survey.with);
    }
    Ok(series)
}

fn all_agree(found: &Series, expected: &Series, is_compared: impl Fn(&Key) -> bool) -> Result<(), String> {
    for (name, expected) in expected {
        let mut found = found.get(name).cloned().unwrap_or_default();
        found.retain(|key, _| is_compared(key));
        agree(&found, expected).map_err(|fault| format!("{name:?}: {fault}"))?;
    }
    Ok(())
}

/// The totals and their errors in one year.
fn by_the_reference(sample: &Survey, year: i32) -> Result<Series, &'static str> {
    let mut series = Series::new();
    for with in [sample.with, for_area(sample.with)] {
        let mut rows = reference::rows_of(&Survey { with, ..sample.clone() }, keys(&with, year, &LANDS), year)?;
        for row in rows.values_mut() {
            row.retain(|column, _| ["total", "total_se"].contains(&column.as_str()));
        }
        series.insert(name(&with), rows);
    }
    Ok(series)
}

/// Every pool is estimated, so any of them can be refused.
fn is_refused_for_a_pool(sample: &Survey, year: i32, code: &str) -> bool {
    let pool = if sample.with.pool == Pool::Live { Pool::Deadwood } else { sample.with.pool };
    [Pool::Live, Pool::Deadwood, pool].into_iter().any(|pool| {
        let sample = Survey { with: Combination { pool, ..sample.with }, ..sample.clone() };
        reference::rows_of(&sample, Vec::new(), year) == Err(code)
    })
}

fn parts_add_up(with: &Combination, series: &Series) -> Result<(), String> {
    let total = |rows: &Rows, key: &Key| rows.get(key).map_or(f64::NAN, |row| row["total"]);
    let pools = Vec::from_iter(series.iter().filter(|(name, _)| name.1 == "carbon" && name.0 != "all").map(|it| it.1));
    let all = &series.get(&("all".into(), "carbon".into())).cloned().unwrap_or_default();
    for (name, rows) in series {
        for (key, row) in rows.iter().filter(|(_, row)| !row["total"].is_nan()) {
            let sum_of = |parts: &[(&Rows, Key)], times: f64, what: &str| {
                // A sum of regions leaves out those with a blank, and they need not be the same for its parts.
                let is_known_in = |region: &&str, rows, key: &Key| {
                    !total(rows, &Key { region: region.to_string(), ..key.clone() }).is_nan()
                };
                let is_alike =
                    |region| parts.iter().all(|it| is_known_in(region, it.0, &it.1) == is_known_in(region, rows, key));
                let has_gaps = with.blanks != Blanks::None || with.response != Response::Full;
                let is_unlike = match &*key.region {
                    "ALL" | "Middle" if with.places == Places::Counties => {
                        ["West", "East"].iter().any(|it| !is_alike(it))
                    }
                    "ALL" => with.region_names().iter().any(|it| !is_alike(it)),
                    _ => false,
                };
                if has_gaps && is_unlike {
                    return Ok(());
                }
                let sum: f64 = parts.iter().filter_map(|(rows, key)| Some(rows.get(key)?["total"])).sum();
                same((name, key, what), row["total"], times * sum)
            };
            let land = |land: &str| (rows, Key { land: land.into(), ..key.clone() });
            let component = |component: &str| (rows, Key { component: component.into(), ..key.clone() });
            if key.land == "forest" && with.covers_all_land() {
                sum_of(&["remaining", "converted"].map(land), 1.0, "as remaining + converted")?;
            }
            if key.land == "converted" && with.conversion == Conversion::Recorded {
                sum_of(&["from_cropland", "from_grassland"].map(land), 1.0, "as the sum of its former uses")?;
            }
            match (&*name.0, &*name.1) {
                ("live", _) if key.component.is_empty() => {
                    sum_of(&["gains", "losses"].map(component), 1.0, "as gains + losses")?;
                }
                ("all", "carbon") => {
                    let known = pools.iter().map(|pool| total(pool, key)).filter(|total| !total.is_nan());
                    same((name, key, "as the sum of the known pools"), row["total"], known.sum())?;
                }
                ("all", _) => sum_of(&[(all, key.clone())], 44.0 / 12.0, "as 44/12 of the carbon")?,
                _ => {}
            }
        }
    }
    Ok(())
}

pub fn census_gives_the_truth(with: Combination, year: Option<i32>, folder: &Path) -> Result<(), String> {
    let with = census::nearest(with);
    let (census, sites) = survey(with, true);
    let year = year.unwrap_or_else(|| some_year(&census));
    let mut lands = LANDS.to_vec();
    if with.conversion == Conversion::Recorded {
        lands.extend(["from_cropland", "from_grassland"]);
    }
    let mut truth = Series::new();
    for with in [with, for_area(with)] {
        let row = |key: Key| {
            let own = sites.iter().filter(|site| key.holds_place(site.region, site.county));
            let total = own.map(|site| on_the_ground(&with, &key, site)).sum();
            (key, Row::from([("total".into(), total)]))
        };
        truth.insert(name(&with), keys(&with, year, &lands).into_iter().map(row).collect());
    }
    all_agree(&ask(&census, &[year], folder).map_err(in_words)?, &truth, |_| true)
}

/// A tile's part of a row, cell by cell, from the interval that holds the year or is nearest to it.
fn on_the_ground(with: &Combination, key: &Key, site: &Site) -> f64 {
    let year_of = |cycle: usize| f64::from(site.dates[cycle].year());
    let year = f64::from(key.period);
    let later = (1..with.cycles()).find(|&cycle| year <= year_of(cycle)).unwrap_or(with.cycles() - 1);
    let passed = ((year - year_of(later - 1)) / (year_of(later) - year_of(later - 1))).clamp(0.0, 1.0);
    let mut total = 0.0;
    for (at, (a, b)) in site.tile[later - 1].iter().zip(&site.tile[later]).enumerate() {
        let stand = |cycle: usize| site.tile[cycle][at].stand;
        let (until, former_owner) = match (0..later).rfind(|&cycle| !stand(cycle).forest) {
            Some(bare) => ((year_of(bare) + year_of(bare + 1)) / 2.0 + with.conversion_years(), stand(bare).owner),
            None => (with.converted_until(stand(0).owner), stand(0).owner),
        };
        let is_of_use = key.land.strip_prefix("from_").is_none_or(|former| former == land_use(former_owner));
        let converted = f64::from(year <= until && is_of_use);
        let is_cleared = !b.stand.forest;
        let owner = if is_cleared { a.stand.owner } else { b.stand.owner };
        let before = census::stock(with, key, a, owner);
        let after = census::stock(with, key, b, owner);
        let change = match (with.variable, with.pool) {
            (Variable::Area, _) => {
                total += key.part_of_land(false, converted) * (before + passed * (after - before));
                if is_cleared { before } else { 0.0 }
            }
            (_, Pool::Live) => census::component(with, key, a, b),
            _ => after - before,
        };
        total += key.part_of_land(is_cleared, converted) * change / site.intervals[later];
    }
    total
}

/// Every tile is visited in the same years, so that no year repeats the rates of another.
fn years_add_up_to_the_change_in_stock(with: Combination, folder: &Path) -> Result<(), String> {
    let plain = Combination { pool: Pool::Live, filter: Filter::Nothing, ..with };
    let with = census::nearest(Combination {
        conversion: Conversion::Usual,
        regions: Regions::One,
        places: Places::Regions,
        ..plain
    });
    let (mut census, sites) = survey(with, true);
    for visit in census.plots.iter_mut().flatten() {
        visit.date = NaiveDate::from_yo_opt(FIRST_YEAR + [0, 2, 3][visit.cycle], 1).unwrap();
    }
    let series = ask(&census, &[], folder).map_err(in_words)?;
    let mut sum = 0.0;
    for (key, row) in &series[&name(&with)] {
        if key.component.is_empty() && ["forest", "cleared"].contains(&&*key.land) {
            sum += row["total"];
        }
    }
    let stock = |cycle: usize| -> f64 {
        let cells = sites.iter().flat_map(|site| &site.tile[cycle]);
        cells.map(|cell| census::stock(&with, &Key::default(), cell, "")).sum()
    };
    same("the sum of the years", sum, stock(with.cycles() - 1) - stock(0))
}
