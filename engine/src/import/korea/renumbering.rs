//! Links the plots that were renumbered in cycle 8 to their earlier visits.

use std::collections::BTreeSet;

use foldhash::{HashMap, HashSet};

use super::plots::{Plots, Visit, written_cluster};
use super::sheets::Sheet;
use crate::diagnose::wording::listed;
use crate::diagnose::{Journal, facts, kinds};

/// By plot and cycle as written, every old number that some sheet gives.
fn old_numbers(sheets: &[Sheet]) -> HashMap<(&str, &str), BTreeSet<String>> {
    let mut numbers: HashMap<_, BTreeSet<String>> = HashMap::default();
    for row in sheets.iter().filter(|sheet| sheet.has_old_numbers()).flat_map(Sheet::rows) {
        let subplot = row.text("plot").chars().last().unwrap_or_default();
        let old = match (row.text("old_plot"), row.text("old_cluster")) {
            ("" | "0", "" | "0") => continue,
            ("" | "0", cluster) => format!("{cluster}{subplot}"),
            (plot, _) => plot.to_owned(),
        };
        numbers.entry(row.key()).or_default().insert(old);
    }
    numbers
}

/// Cycle 8 writes an old number with a zero after each half of its cluster's: 288033601 is 2883361.
fn without_zeros(old: &str) -> Option<String> {
    match old.as_bytes() {
        [_, _, _, b'0', _, _, _, b'0', _] if old.is_ascii() => Some([&old[..3], &old[4..7], &old[8..]].concat()),
        _ => None,
    }
}

/// A plot as its last visit had it.
#[derive(Clone, Copy, PartialEq)]
struct Known<'a> {
    plot_id: &'a str,
    cluster_id: &'a str,
    region: &'a str,
}

enum Link<'a> {
    /// It gives no old number.
    None,
    To(Known<'a>),
    NotFound(String),
    Doubtful(String),
}

/// `known` has the plots of earlier cycles, under every number that they were written with.
fn link<'a>(visit: &Visit<'a>, numbers: Option<&BTreeSet<String>>, known: &HashMap<&str, Known<'a>>) -> Link<'a> {
    let Some(numbers) = numbers else { return Link::None };
    let find = |old: &String| known.get(old.as_str()).or_else(|| known.get(without_zeros(old)?.as_str())).copied();
    let found = Vec::from_iter(numbers.iter().map(find));
    match found[0] {
        _ if found.iter().any(|other| *other != found[0]) => {
            Link::Doubtful(format!("has the old numbers {}", listed(numbers)))
        }
        None => Link::NotFound(listed(numbers)),
        Some(old) if old.region != visit.region => {
            Link::Doubtful(format!("is in {}, and its old number {} in {}", visit.region, old.plot_id, old.region))
        }
        Some(old) => Link::To(old),
    }
}

/// Gives each visit the numbers that its plot and its cluster had first. Visits are in the order of their cycles.
pub(super) fn link_cycles<'a>(sheets: &'a [Sheet], plots: &mut Plots<'a>, journal: &mut Journal) {
    let numbers = old_numbers(sheets);
    let mut in_any_cycle: HashMap<&str, BTreeSet<String>> = HashMap::default();
    for ((plot, _), old) in &numbers {
        in_any_cycle.entry(plot).or_default().extend(old.iter().cloned());
    }
    let mut known: HashMap<&str, Known> = HashMap::default();
    // By the number as written, for a cluster's new subplots and for later cycles.
    let mut clusters: HashMap<&str, &str> = HashMap::default();
    for visits in plots.visits.chunk_by_mut(|a, b| a.general.text("cycle") == b.general.text("cycle")) {
        let links = Vec::from_iter(visits.iter().map(|visit| {
            let before = known.get(visit.plot_id);
            match (link(visit, numbers.get(&visit.general.key()), &known), before) {
                // Only a later cycle may give the old number.
                (Link::None, None) => match link(visit, in_any_cycle.get(visit.plot_id), &known) {
                    Link::To(old) => Link::To(old),
                    _ => Link::None,
                },
                (Link::To(old), Some(before)) if before.plot_id != old.plot_id && before.plot_id != visit.plot_id => {
                    Link::Doubtful(format!("has the old number {}, and had {} before", old.plot_id, before.plot_id))
                }
                (link, _) => link,
            }
        }));
        for (visit, link) in visits.iter_mut().zip(&links) {
            match link {
                Link::To(old) => visit.plot_id = old.plot_id,
                _ => visit.plot_id = known.get(visit.plot_id).map_or(visit.plot_id, |before| before.plot_id),
            }
        }
        let mut seen = HashSet::default();
        let repeated = HashSet::from_iter(visits.iter().map(|visit| visit.plot_id).filter(|id| !seen.insert(*id)));

        let cycle = visits[0].general.text("cycle").to_owned();
        let mut counts = facts::PlotsLinked { cycle, linked: 0, new: 0, not_found: 0, doubtful: 0 };
        let has_links = links.iter().any(|link| !matches!(link, Link::None));
        for (visit, link) in visits.iter_mut().zip(links) {
            let written = visit.general.text("plot");
            let link = if repeated.contains(visit.plot_id) && visit.plot_id != written {
                Link::Doubtful(format!(
                    "shares the old number {} with another plot",
                    std::mem::replace(&mut visit.plot_id, written)
                ))
            } else {
                link
            };
            match link {
                Link::None => counts.new += usize::from(!known.contains_key(written)),
                Link::To(old) => {
                    counts.linked += 1;
                    clusters.entry(visit.cluster_id).or_insert(old.cluster_id);
                }
                Link::NotFound(old) => {
                    counts.not_found += 1;
                    // Without an earlier cycle, there is nothing to find.
                    if !known.is_empty() {
                        journal.add(&kinds::OLD_NUMBER_NOT_FOUND, visit.general.address("plot"), || {
                            format!("plot {written} has the old number {old}")
                        });
                    }
                }
                Link::Doubtful(why) => {
                    counts.doubtful += 1;
                    journal
                        .add(&kinds::DOUBTFUL_LINK, visit.general.address("plot"), || format!("plot {written} {why}"));
                }
            }
        }
        if has_links {
            journal.push(counts);
        }
        for visit in visits {
            visit.cluster_id = clusters.get(written_cluster(visit.general)).copied().unwrap_or(visit.cluster_id);
            let plot = Known { plot_id: visit.plot_id, cluster_id: visit.cluster_id, region: visit.region };
            known.extend([(visit.general.text("plot"), plot), (visit.plot_id, plot)]);
        }
    }
}
