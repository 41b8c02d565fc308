//! The tables that describe the sample, read and checked against each other.

use std::collections::BTreeSet;

use crate::diagnose::wording::{counted, separated, suggestion};
use crate::diagnose::{Error, Journal, Result, facts, kinds};
use crate::inventory::{Areas, Inventory, Strata, Visits, check_visits};
use crate::plan::Purpose;
use crate::read::{WantedColumn, cell};
use crate::request::{Pool, Request};

/// No inventory is this sparse, so the region's area is in square metres.
pub(crate) const MOST_HA_PER_PLOT: f64 = 500_000.0;

pub(crate) struct Ground {
    pub(crate) visits: Visits,
    pub(crate) areas: Areas,
    pub(crate) strata: Option<Strata>,
}

impl Ground {
    /// Of the request it takes the choice of plots.
    pub(super) fn load(
        inventory: &Inventory,
        request: &Request,
        wants: &[WantedColumn],
        purpose: Purpose,
        journal: &mut Journal,
        failures: &mut Vec<Error>,
    ) -> Result<Self> {
        let mut visits = Visits::load(inventory, wants, journal)?;
        check_visits(inventory, &visits, journal);
        visits.select(request, journal)?;

        let has_plots = |name: &str| visits.regions.iter().any(|region| region == name);
        let uses_areas = !visits.weighs_in_hectares();
        let areas = inventory.areas.as_ref().filter(|_| uses_areas).map(|table| Areas::load(table, has_plots, journal));
        let areas = tolerate(areas.transpose(), purpose, failures)?.flatten().unwrap_or_default();
        let is_in_plots = |name: &str| has_plots(name) || visits.strata.find(name).is_some();
        let strata = inventory.strata.as_ref().filter(|_| uses_areas).map(|table| {
            inventory.plots.require("stratum")?;
            Strata::load(table, &inventory.settings.design, is_in_plots, journal)
        });
        let strata = tolerate(strata.transpose(), purpose, failures)?.flatten();
        if let Some(table) = inventory.strata.as_ref().filter(|_| visits.weights().is_some())
            && strata.iter().flat_map(|strata| strata.by_region.values()).any(|sizes| sizes.is_points)
        {
            return Err(Error::data("bad_settings", "there is no formula for first-phase points with weights")
                .in_file(table.file())
                .remedy("give the strata an area_ha, or remove weight under [design] in inventory.toml"));
        }
        let ground = Self { visits, areas, strata };
        ground.match_regions(journal);
        Ok(ground)
    }

    /// Warns of areas that are far too large for their plots. Only an audit doubts small ones, which an estate has.
    pub(super) fn doubt_areas(&self, purpose: Purpose, journal: &mut Journal) {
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
                journal.add(&kinds::UNIT_SLIP, frame.address(row, "area_ha"), || {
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
    fn match_regions(&self, journal: &mut Journal) {
        let with_area: Vec<String> = self.regions_with_area().into_iter().map(str::to_owned).collect();
        let Self { visits, areas, strata } = self;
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
pub(super) fn tolerate<T>(result: Result<T>, purpose: Purpose, failures: &mut Vec<Error>) -> Result<Option<T>> {
    match result {
        Err(error) if purpose == Purpose::Audit => {
            failures.push(error);
            Ok(None)
        }
        other => other.map(Some),
    }
}
