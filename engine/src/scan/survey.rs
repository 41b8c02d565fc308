//! Reads an inventory once, for one query or for several.

use std::collections::{BTreeMap, BTreeSet};

use super::land;
use super::records::sum_records;
use super::sums::Sums;
use crate::diagnose::wording::{counted, separated, suggestion};
use crate::diagnose::{Error, Journal, Result, facts, kinds};
use crate::inventory::{Areas, Inventory, Strata, Visits, check_visits};
use crate::plan::{Part, Purpose, Query, ScanPlan, ValueSource};
use crate::read::{WantedColumn, cell};
use crate::request::Pool;

/// No inventory is this sparse, so the region's area is in square metres.
pub(crate) const MOST_HA_PER_PLOT: f64 = 500_000.0;

/// All that is known of an inventory after the scan.
pub(crate) struct Survey {
    pub(crate) visits: Visits,
    pub(crate) areas: Areas,
    pub(crate) strata: Option<Strata>,
    sums: BTreeMap<ValueSource, Sums>,
    pub(crate) journal: Journal,
    /// Tables that an audit could not read to the end.
    pub(crate) failures: Vec<Error>,
}

impl Survey {
    /// The sample, filter and factors are those of the first query.
    pub(crate) fn scan<'a>(
        inventory: &'a Inventory,
        queries: &[&'a Query],
        plot_wants: &[WantedColumn],
        purpose: Purpose,
    ) -> Result<Self> {
        Self::following(inventory, queries, plot_wants, purpose, &|visits| {
            Ok(if purpose == Purpose::Audit { visits.pairs_with_previous() } else { Vec::new() })
        })
    }

    /// `pair` gives, for each visit, the earlier one that its trees are followed from.
    pub(crate) fn following<'a>(
        inventory: &'a Inventory,
        queries: &[&'a Query],
        plot_wants: &[WantedColumn],
        purpose: Purpose,
        pair: &dyn Fn(&Visits) -> Result<Vec<Option<u32>>>,
    ) -> Result<Self> {
        let mut journal = Journal::default();
        let mut failures = Vec::new();
        let mut plans = Vec::new();
        let sources = ScanPlan::sources(queries);
        // Where the trees are both summed and followed, the second reading says all that the first would.
        let is_read_again = |source: &ValueSource| {
            *source == ValueSource::Records(Pool::Live)
                && sources.contains(&ValueSource::Components)
                && inventory.fates.is_none()
        };
        for source in &sources {
            let plan = ScanPlan::new(inventory, source, queries, purpose, &mut journal);
            plans.extend(tolerate(plan, purpose, &mut failures)?);
        }
        let of_land = |part: &'a Part| if let ValueSource::Land(supply) = &part.source { Some(supply) } else { None };
        let supplies: BTreeSet<_> = queries.iter().flat_map(|query| query.parts()).filter_map(of_land).collect();
        let factors = &queries[0].factors;
        let mut wants: Vec<WantedColumn> = plot_wants.to_vec();
        wants.extend(plans.iter().flat_map(ScanPlan::plot_wants));
        wants.extend(queries.iter().flat_map(|query| query.plot_wants()));
        wants.extend(supplies.iter().flat_map(|supply| land::wants(supply, factors)));
        let mut visits = Visits::load(inventory, &wants, &mut journal)?;
        check_visits(inventory, &visits, &mut journal);
        visits.select(&queries[0].request, &mut journal)?;

        let has_plots = |name: &str| visits.regions.iter().any(|region| region == name);
        let uses_areas = !visits.weighs_in_hectares();
        let areas =
            inventory.areas.as_ref().filter(|_| uses_areas).map(|table| Areas::load(table, has_plots, &mut journal));
        let areas = tolerate(areas.transpose(), purpose, &mut failures)?.flatten().unwrap_or_default();
        let is_in_plots = |name: &str| has_plots(name) || visits.strata.find(name).is_some();
        let strata = inventory.strata.as_ref().filter(|_| uses_areas).map(|table| {
            inventory
                .plots
                .require("stratum")
                .and_then(|()| Strata::load(table, &inventory.settings.design, is_in_plots, &mut journal))
        });
        let strata = tolerate(strata.transpose(), purpose, &mut failures)?.flatten();
        if let Some(table) = inventory.strata.as_ref().filter(|_| visits.weights().is_some())
            && strata.iter().flat_map(|strata| strata.by_region.values()).any(|sizes| sizes.is_points)
        {
            return Err(Error::data("bad_settings", "there is no formula for first-phase points with weights")
                .in_file(table.file())
                .remedy("give the strata an area_ha, or remove weight under [design] in inventory.toml"));
        }

        let mut survey = Self { visits, areas, strata, sums: BTreeMap::new(), journal, failures };
        survey.match_regions();
        survey.doubt_areas(purpose);
        let mut checked = BTreeSet::new();
        for supply in supplies {
            let is_new = &mut |column: &str| checked.insert(column.to_owned());
            let sums = land::sums(supply, &survey.visits, factors, is_new, &mut survey.journal);
            survey.sums.insert(ValueSource::Land(supply.clone()), sums);
        }
        let progress =
            inventory.tables.progress.start(plans.iter().fold(0, |sum, plan| sum.saturating_add(plan.table.rows())));
        let earlier = pair(&survey.visits)?;
        for plan in plans {
            let source = plan.source.clone();
            if purpose == Purpose::Estimate {
                survey.journal.refuse_errors()?;
            }
            let mut found = Journal::default();
            let sums = sum_records(plan, queries, &survey.visits, &earlier, &progress, &mut found);
            if !is_read_again(&source) || found.has_errors() {
                survey.journal.merge(found);
            }
            let sums = tolerate(sums, purpose, &mut survey.failures)?;
            survey.sums.extend(sums.map(|sums| (source, sums)));
        }
        if purpose == Purpose::Estimate {
            survey.refuse_faults(queries[0])?;
        }
        Ok(survey)
    }

    /// Fails if anything was found that a result must not be built on.
    pub(crate) fn refuse_faults(&self, query: &Query) -> Result<()> {
        self.failures.first().map_or(Ok(()), |error| Err(error.clone()))?;
        self.journal.refuse_errors()?;
        if query.request.strict { self.journal.refuse_doubts() } else { Ok(()) }
    }

    pub(crate) fn sums(&self, source: &ValueSource) -> Option<&Sums> {
        self.sums.get(source)
    }

    /// Whether land without a value stays in the sample, since leaving it out would change the area.
    pub(crate) fn fills_gaps(&self) -> bool {
        self.visits.has_shares() || self.visits.weighs_in_hectares()
    }

    /// Whether a source has a value on a forest condition.
    pub(crate) fn measured(&self, source: &ValueSource) -> impl Fn(usize) -> bool + Sync {
        let is_deadwood = *source == ValueSource::Records(Pool::Deadwood);
        let blank = self.sums(source).map_or(&[][..], |sums| &sums.is_unmeasured);
        move |condition| {
            let is_surveyed = !is_deadwood || self.visits.list[self.visits.visit_of(condition)].deadwood_surveyed;
            is_surveyed && self.visits.is_tallied(condition) && blank.get(condition) != Some(&true)
        }
    }

    /// Whether it has one on all the forest of a visit. Other land holds no stock, and needs no measuring.
    pub(crate) fn fully_measured(&self, source: &ValueSource) -> impl Fn(usize) -> bool + Sync {
        let is_measured = self.measured(source);
        move |visit| {
            self.visits
                .conditions_of(visit)
                .all(|condition| is_measured(condition) || self.visits.share(condition) == 0.0)
        }
    }

    /// Whether a source's sample is every visit in the population.
    pub(crate) fn samples_all(&self, source: &ValueSource) -> bool {
        let has_blanks = self.sums(source).is_some_and(|sums| !sums.is_unmeasured.is_empty());
        self.fills_gaps()
            || !(has_blanks || self.visits.has_untallied() || *source == ValueSource::Records(Pool::Deadwood))
    }

    /// Whether a visit is in a source's sample.
    pub(crate) fn sampled(&self, source: &ValueSource) -> impl Fn(usize) -> bool + Sync {
        let takes_all = self.samples_all(source);
        let is_measured = self.fully_measured(source);
        move |visit| self.visits.list[visit].is_sampled(Pool::Live) && (takes_all || is_measured(visit))
    }

    /// Whether the records of a visit, or those of the earlier one that it is compared with, are all but surely missing.
    pub(crate) fn lacks_records(&self, source: &ValueSource, visit: u32, earlier: Option<u32>) -> bool {
        let Some(sums) = self.sums(source).filter(|sums| !sums.lacks_records.is_empty()) else { return false };
        // Fates are listed at the later visit only.
        let earlier = earlier.filter(|_| !sums.has_fates);
        [visit].into_iter().chain(earlier).any(|visit| sums.lacks_records[visit as usize])
    }

    /// Warns of areas that are far too large for their plots. Only an audit doubts small ones, which an estate has.
    fn doubt_areas(&mut self, purpose: Purpose) {
        let (visits, Some(frame)) = (&self.visits, &self.areas.frame) else { return };
        let mut plots = vec![0.0; visits.regions.len()];
        let first_visits = (1..visits.ids().len() as u32).filter_map(|plot| visits.of_plot(plot).next());
        for visit in first_visits {
            plots[visits.list[visit].region as usize] += 1.0;
        }
        for (region, plots) in visits.regions.iter().zip(plots).filter(|(_, plots)| *plots > 0.0) {
            for &(area, row) in self.areas.regions.get(region).into_iter().flat_map(|years| years.values()) {
                let unit = match area / plots {
                    sparse if sparse > MOST_HA_PER_PLOT => "square metres",
                    ..1.0 if purpose == Purpose::Audit => "thousands of hectares",
                    _ => continue,
                };
                self.journal.add(&kinds::UNIT_SLIP, frame.address(row, "area_ha"), || {
                    format!("{} ha for {} looks like {unit}", separated(area, 0), counted(plots as usize, "plot"))
                });
            }
        }
    }

    /// The regions that have an area in some year, from either table or from their weights.
    pub(crate) fn regions_with_area(&self) -> BTreeSet<&str> {
        if self.visits.weighs_in_hectares() {
            let sampled = self.visits.list.iter().filter(|visit| visit.in_population);
            let regions = BTreeSet::from_iter(sampled.map(|visit| visit.region as usize));
            return regions.into_iter().map(|region| self.visits.regions[region].as_str()).collect();
        }
        let by_region = self.strata.iter().flat_map(|strata| &strata.by_region).filter(|(_, sizes)| !sizes.is_points);
        self.areas.regions.keys().chain(by_region.map(|((region, _), _)| region)).map(String::as_str).collect()
    }

    /// Warns of regions that have plots or an area, but not both.
    fn match_regions(&mut self) {
        let with_area: Vec<String> = self.regions_with_area().into_iter().map(str::to_owned).collect();
        let Self { visits, areas, strata, journal, .. } = self;
        if with_area.is_empty() {
            return journal.push(facts::NoAreas {});
        }
        let is_sampled: foldhash::HashSet<&str> = visits.regions.iter().map(String::as_str).collect();
        let without_plots: Vec<&str> =
            with_area.iter().map(String::as_str).filter(|region| !is_sampled.contains(region)).collect();
        let mut lacks_area: Vec<bool> =
            visits.regions.iter().map(|region| with_area.binary_search(region).is_err()).collect();
        let without_area: Vec<&str> = visits
            .regions
            .iter()
            .zip(&lacks_area)
            .filter(|(_, lacks)| **lacks)
            .map(|(region, _)| region.as_str())
            .collect();
        let suspects = if without_area.is_empty() { &[] } else { visits.list.as_slice() };
        for (row, visit) in suspects.iter().enumerate().filter(|(_, visit)| visit.is_sampled(Pool::Live)) {
            if std::mem::take(&mut lacks_area[visit.region as usize]) {
                let region = &visits.regions[visit.region as usize];
                if let Some(other) = without_plots.iter().find(|other| cell::is_same_name(other, region)) {
                    journal.push(facts::RegionSpelledOtherwise {
                        in_plots: region.clone(),
                        in_areas: (*other).to_owned(),
                    });
                }
                journal.add(&kinds::NO_AREA, visits.frame.address(row, "region"), || {
                    format!("`{region}` has no area{}", suggestion(region, without_plots.iter().copied()))
                });
            }
        }
        for region in without_plots {
            let in_areas = areas.frame.as_ref().zip(areas.regions.get(region).and_then(|years| years.values().next()));
            let in_strata = || {
                strata.as_ref().and_then(|strata| {
                    Some((
                        &strata.frame,
                        strata.by_region.iter().find(|((name, _), _)| name == region)?.1.sizes.values().next()?,
                    ))
                })
            };
            if let Some((frame, (_, row))) = in_areas.or_else(in_strata) {
                journal.add(&kinds::NO_PLOTS, frame.address(*row, "region"), || {
                    format!("`{region}` has no plots{}", suggestion(region, without_area.iter().copied()))
                });
            }
        }
    }
}

/// An audit notes a failure and goes on without what failed.
fn tolerate<T>(result: Result<T>, purpose: Purpose, failures: &mut Vec<Error>) -> Result<Option<T>> {
    match result {
        Err(error) if purpose == Purpose::Audit => {
            failures.push(error);
            Ok(None)
        }
        other => other.map(Some),
    }
}
