//! The components of change, and the sums of them that the climate tables ask for.

use super::topic::{Flow, Shown, Topic};
use crate::diagnose::Result;
use crate::estimate::{self, EstimateTable};
use crate::inventory::Inventory;
use crate::plan::Component::{self, *};
use crate::plan::{Output, Query};
use crate::request::{Change, Request, Variable};

impl Flow {
    fn holds(self, component: Component) -> bool {
        match component {
            SurvivorGrowth | ThresholdShift | Ingrowth | GrowthBeforeLoss => self != Self::Losses,
            Mortality | Harvest | Lost => self != Self::Gains,
            LandEntered | LandLeft | Net | Gains | Losses => false,
        }
    }

    /// One output with a part for each component, so that their covariances count.
    fn query(self, split: &Query) -> Option<Query> {
        let is_held = |output: &&Output| {
            output.variable == Variable::Carbon && output.component().is_some_and(|own| self.holds(own))
        };
        let mut held = split.outputs.iter().filter(is_held).peekable();
        let first = (*held.peek()?).clone();
        let sum = Output { parts: held.flat_map(|output| output.parts.clone()).collect(), ..first };
        Some(Query { outputs: vec![sum], ..split.clone() })
    }
}

/// Nothing, where trees have no numbers to be followed by.
pub(super) fn flows(
    inventory: &Inventory,
    base: &Request,
    live: &Shown,
    has_other_land: bool,
) -> Vec<(Topic, Result<EstimateTable>)> {
    if live.variables.is_empty()
        || (inventory.fates.is_none() && !inventory.trees.as_ref().is_some_and(|trees| trees.has("tree_id")))
    {
        return Vec::new();
    }
    // A filter on records leaves no area to speak of.
    let has_area = has_other_land && Query::of_components(inventory, &base.clone().variables(["area"])).is_ok();
    let request = base.clone().variables(live.variables.iter().map(String::as_str).chain(has_area.then_some("area")));
    let change = Change::new().components(true);
    let (query, survey) = match inventory.survey_of_components(&request, &change) {
        Ok(scanned) => scanned,
        Err(error) => return vec![(Topic::Components, Err(error))],
    };
    let sums = [Flow::Gains, Flow::Losses, Flow::Net]
        .into_iter()
        .filter_map(|flow| Some((Topic::Flow(flow), flow.query(&query)?)));
    sums.chain([(Topic::Components, query.clone())])
        .map(|(topic, query)| (topic, estimate::change(&survey, &query, &change)))
        .collect()
}
