//! The components of change, and the sums of them that the climate tables ask for.

use super::topic::{Flow, Shown, Topic};
use crate::diagnose::Result;
use crate::estimate::{self, EstimateTable};
use crate::inventory::Inventory;
use crate::plan::Component::{self, *};
use crate::plan::{Output, Query};
use crate::request::{Change, Request, Variable};
use crate::scan::Survey;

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

/// `None` where trees have no numbers to be followed by.
pub(super) fn components(inventory: &Inventory, base: &Request, live: &Shown) -> Option<Result<Query>> {
    let has_ids = inventory.fates.is_some() || inventory.trees.as_ref().is_some_and(|trees| trees.has("tree_id"));
    if live.variables.is_empty() || !has_ids {
        return None;
    }
    // A filter on records leaves no area to speak of.
    let has_other_land = inventory.conditions.is_some() || inventory.plots.has("forest_share");
    let has_area = has_other_land && Query::of_components(inventory, &base.clone().variables(["area"])).is_ok();
    let request = base.clone().variables(live.variables.iter().map(String::as_str).chain(has_area.then_some("area")));
    Some(Query::of_change(inventory, &request, &Change::new().components(true)))
}

pub(super) fn flows(survey: &Survey, components: &Query) -> Vec<(Topic, Result<EstimateTable>)> {
    let change = Change::new().components(true);
    let estimate = |flow: Flow| Some((Topic::Flow(flow), estimate::change(survey, &flow.query(components)?, &change)));
    [Flow::Gains, Flow::Losses, Flow::Net].into_iter().filter_map(estimate).collect()
}
