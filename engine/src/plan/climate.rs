//! The query of a climate inventory: every pool's carbon, and the area, for each category of land.

use super::pools::ALL;
use super::{Component, Conversion, LAND_USES, LandCategory, Output, Part, Query, ValueSource};
use crate::diagnose::{Error, Finding, Result, facts};
use crate::inventory::Inventory;
use crate::request::{CO2_PER_CARBON, Change, Level, Period, Pool, Request, Variable};

impl Part {
    /// Soil was there before the forest came, and stays when it goes.
    pub(crate) fn is_soil(&self) -> bool {
        ["soil", "organic_soil"].contains(&self.pool.as_str())
    }
}

impl Output {
    /// Whether it is the sum of whichever pools a region has. Net CO₂ is that, so that it always adds up.
    pub(crate) fn takes_known_pools(&self) -> bool {
        self.land().is_some() && self.pool == ALL
    }
}

impl Query {
    /// With `follows_trees`, living trees have gains and losses if they have numbers to be followed by.
    /// The outputs are for all land together, until [`Self::split_by_land`].
    pub(crate) fn of_climate(inventory: &Inventory, request: &Request, follows_trees: bool) -> Result<Self> {
        let request = Request { pools: Vec::new(), period: None, by: Vec::new(), ..request.clone() };
        let request = Request { per: None, share: false, margins: false, ..request };
        let of = |variable: &str| Self::resolve(inventory, &request.clone().variables([variable]), Period::Cycle);
        let mut query = of("carbon")?;
        if let Some(column) = query.columns(Level::Record).next() {
            return Err(Error::usage(
                "bad_request",
                format!("a climate inventory is of land, but `{column}` is a record column"),
            )
            .remedy("filter it by columns of plots or conditions"));
        }
        let area = of("area")?.outputs.remove(0);
        query.panel_weights.clear();
        query.conversion = Some(Conversion::of(inventory)?);

        let live = &mut query.outputs[0].parts[0];
        let is_followed = follows_trees && inventory.can_follow_trees() && live.pool == Pool::Live.name();
        let is_followed = is_followed && live.source == ValueSource::Records(Pool::Live);
        if is_followed {
            live.source = ValueSource::Components;
            live.component = Some(Component::Net);
        }
        query.change = Some(Change::new().components(is_followed));

        let parts: Vec<Part> = query.outputs.iter().flat_map(|output| output.parts.clone()).collect();
        let sum = Vec::from_iter(parts.iter().map(|part| part.pool.as_str())).join(" + ");
        query.findings.push(Finding::of(facts::PoolsSummed { variable: "carbon".to_owned(), sum }));
        let in_co2 = parts.iter().map(|part| Part { scale: part.scale * CO2_PER_CARBON, ..part.clone() }).collect();
        let all = |variable, parts| Output { pool: ALL.to_owned(), variable, parts, per: None };
        query.outputs.extend([all(Variable::Carbon, parts), all(Variable::Co2, in_co2), area]);
        Ok(query)
    }

    /// Gives each output a row for every category of land, and followed trees their gains and losses.
    /// `of_trees` are the components that the scan found.
    pub(crate) fn split_by_land(&mut self, of_trees: &[Component], has_other_land: bool) {
        use Component::{Gains, LandEntered, LandLeft, Losses};
        let mut categories = vec![LandCategory::Forest];
        if has_other_land {
            let has_uses = self.conversion.as_ref().is_some_and(|conversion| conversion.land_use.is_some());
            categories.extend([LandCategory::Remaining, LandCategory::Converted]);
            categories.extend((0..LAND_USES.len()).filter(|_| has_uses).map(LandCategory::From));
            categories.push(LandCategory::Cleared);
        }
        for output in std::mem::take(&mut self.outputs) {
            let mut sums = Vec::new();
            if output.pool != ALL && output.component().is_some() {
                for terms in [[Gains, LandEntered], [Losses, LandLeft]] {
                    let found = terms.into_iter().filter(|term| of_trees.contains(term));
                    sums.push(Vec::from_iter(
                        found.map(|term| Part { component: Some(term), ..output.parts[0].clone() }),
                    ));
                }
            }
            sums.push(output.parts.clone());
            for &category in &categories {
                for parts in &sums {
                    let parts = parts.iter().map(|part| Part { land: Some(category), ..part.clone() }).collect();
                    self.outputs.push(Output { parts, ..output.clone() });
                }
            }
        }
    }
}
