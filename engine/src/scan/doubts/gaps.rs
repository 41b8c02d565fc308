//! Records that never arrived: whole cycles, years or regions whose plots would all but surely have some.

use std::collections::BTreeMap;

use crate::diagnose::{Journal, facts};
use crate::inventory::Visits;
use crate::plan::ScanPlan;
use crate::request::Pool;

/// The chance of a false alarm in one table, shared among all the gaps that it could have.
const FALSE_ALARM: f64 = 0.002;

/// A region, a cycle and a year; `None` for any.
type Key = (Option<u32>, Option<u8>, Option<i32>);

/// The forested sampling units of some visits, and those with records.
#[derive(Clone, Copy, Default)]
struct Count {
    units: usize,
    with_records: usize,
}

/// That `units` more have no records, after `seen`: Laplace's rule of succession, step by step.
fn chance_of_none(units: usize, seen: Count) -> f64 {
    let without = (seen.units - seen.with_records) as f64;
    (0..units).map(|more| (without + 1.0 + more as f64) / (seen.units as f64 + 2.0 + more as f64)).product()
}

fn counts_by(panels: &BTreeMap<Key, Count>, key: impl Fn(Key) -> Key) -> BTreeMap<Key, Count> {
    let mut counts: BTreeMap<Key, Count> = BTreeMap::new();
    for (panel, count) in panels {
        let sum = counts.entry(key(*panel)).or_default();
        *sum = Count { units: sum.units + count.units, with_records: sum.with_records + count.with_records };
    }
    counts
}

/// By region, cycle and year. The plots of a cluster are too alike to count apart.
fn panels(visits: &Visits, pool: Pool, has_records: &dyn Fn(usize) -> bool, by_cluster: bool) -> BTreeMap<Key, Count> {
    let mut panels = foldhash::HashMap::<Key, Count>::default();
    let mut seen = foldhash::HashMap::default();
    for (number, visit) in visits.list.iter().enumerate() {
        if visit.is_sampled(pool) && visits.tallied_share(number) > 0.0 {
            let key = (Some(visit.region), Some(visit.cycle), Some(visit.year));
            let has_records = has_records(number);
            let before = by_cluster.then(|| seen.get(&(key, visits.clusters()[number])).copied()).flatten();
            let count = panels.entry(key).or_default();
            count.units += usize::from(before.is_none());
            count.with_records += usize::from(has_records && before != Some(true));
            if by_cluster {
                seen.insert((key, visits.clusters()[number]), has_records || before == Some(true));
            }
        }
    }
    panels.into_iter().collect()
}

/// Most inventories have none, and this tells so without counting.
fn has_empty_panel(visits: &Visits, pool: Pool, has_records: &impl Fn(usize) -> bool) -> bool {
    // By region and cycle: each year, and whether it has records.
    let mut years: Vec<Vec<(i32, bool)>> = vec![Vec::new(); visits.regions.len() * visits.cycles.len()];
    for (number, visit) in visits
        .list
        .iter()
        .enumerate()
        .filter(|(number, visit)| visit.is_sampled(pool) && visits.tallied_share(*number) > 0.0)
    {
        let years = &mut years[visit.region as usize * visits.cycles.len() + usize::from(visit.cycle)];
        match years.iter_mut().find(|(year, _)| *year == visit.year) {
            Some((_, has_any)) => *has_any = *has_any || has_records(number),
            None => years.push((visit.year, has_records(number))),
        }
    }
    years.iter().flatten().any(|(_, has_any)| !has_any)
}

/// Warns of the gaps, and says by visit whether it lies in one; empty if there are none.
pub(in crate::scan) fn find_gaps(
    visits: &Visits,
    plan: &ScanPlan,
    has_records: &impl Fn(usize) -> bool,
    journal: &mut Journal,
) -> Vec<bool> {
    const WAYS: [fn(Key) -> Key; 5] = [
        |(_, cycle, _)| (None, cycle, None),
        |(region, ..)| (region, None, None),
        |(.., year)| (None, None, year),
        |(region, cycle, _)| (region, cycle, None),
        |(region, _, year)| (region, None, year),
    ];
    let pool = plan.pool;
    if !has_empty_panel(visits, pool, has_records) {
        return Vec::new();
    }
    let mut left = panels(visits, pool, has_records, visits.frame.text("cluster_id").is_some());
    let candidates: usize = WAYS.iter().map(|way| counts_by(&left, way).len()).filter(|count| *count > 1).sum();
    let mut gaps: Vec<(Key, usize)> = Vec::new();
    for way in WAYS {
        let regions = counts_by(&left, WAYS[1]);
        // Other gaps are no evidence that plots can be empty, so the rest is what has some records.
        let counts = counts_by(&left, way);
        let rest = counts_by(&counts, |key| {
            if counts[&key].with_records > 0 || pool == Pool::Deadwood { (None, None, None) } else { key }
        });
        let rest = rest.get(&(None, None, None)).copied().unwrap_or_default();
        let less =
            |all: Count, gap: Count| Count { units: all.units.saturating_sub(gap.units).max(all.with_records), ..all };
        for (&key, &count) in counts.iter().filter(|(_, count)| count.with_records == 0) {
            let mut chance = chance_of_none(count.units, if pool == Pool::Deadwood { less(rest, count) } else { rest });
            // Dead wood may be rare in one region and not in the others.
            if let Some(region) = regions
                .get(&WAYS[1](key))
                .filter(|region| pool == Pool::Deadwood && region.with_records > 0 && region.units >= count.units + 20)
            {
                chance = chance.max(chance_of_none(count.units, less(*region, count)));
            }
            let is_whole_cycle = key == WAYS[0](key) && (pool == Pool::Live || rest.with_records == 0);
            if is_whole_cycle || chance * (candidates.max(1) as f64) < FALSE_ALARM {
                gaps.push((key, count.units));
                left.retain(|panel, _| way(*panel) != key);
            }
        }
    }
    warn(visits, plan.table.name, &gaps, journal);
    let is_in_gap = |key: Key| gaps.iter().any(|(gap, _)| WAYS.iter().any(|way| way(key) == *gap));
    let all = visits.list.iter().filter(|_| !gaps.is_empty());
    all.map(|visit| is_in_gap((Some(visit.region), Some(visit.cycle), Some(visit.year)))).collect()
}

/// A stand may be too young to have trees, but not a third of all stands.
pub(in crate::scan) fn doubt_fates(
    visits: &Visits,
    earlier: &[Option<u32>],
    has_records: &impl Fn(usize) -> bool,
    journal: &mut Journal,
) {
    let paired = || (0..earlier.len()).filter(|&visit| earlier[visit].is_some() && visits.tallied_share(visit) > 0.0);
    let pairs = paired().count();
    let without = paired().filter(|&visit| !has_records(visit)).count();
    if without >= 10 && 3 * without > pairs {
        journal.push(facts::FatesMissing { without, pairs });
    }
}

fn warn(visits: &Visits, table: &'static str, gaps: &[(Key, usize)], journal: &mut Journal) {
    let (cycles, others): (Vec<_>, Vec<_>) = gaps.iter().partition(|(key, _)| key.0.is_none() && key.1.is_some());
    let place = |&((region, cycle, year), _): &(Key, usize)| facts::Where {
        region: region.map(|region| visits.regions[region as usize].clone()),
        cycle: cycle.map(|cycle| visits.cycles[usize::from(cycle)].clone()),
        year,
    };
    let units = |gaps: &[(Key, usize)]| facts::Units {
        count: gaps.iter().map(|(_, units)| units).sum(),
        are_clusters: visits.frame.text("cluster_id").is_some(),
    };
    if !cycles.is_empty() {
        journal.push(facts::CyclesWithoutRecords {
            table,
            gaps: cycles.iter().map(place).collect(),
            units: units(&cycles),
        });
    }
    if !others.is_empty() {
        journal.push(facts::RecordsMissing { table, gaps: others.iter().map(place).collect(), units: units(&others) });
    }
}
