//! A query for a change, or for its parts.

use super::{Component, Output, Part, Query, ValueSource};
use crate::diagnose::{Error, Finding, Result, facts};
use crate::inventory::Inventory;
use crate::request::{Change, Grouping, Method, Period, Pool, Request, Variable};

impl Query {
    pub(crate) fn of_change(inventory: &Inventory, request: &Request, change: &Change) -> Result<Self> {
        let is_paired = change.method != Some(Method::Difference);
        let mut query = match (change.components, is_paired) {
            (false, _) => Self::resolve(inventory, request, Period::Cycle)?,
            (true, true) => Self::of_components(inventory, request)?,
            (true, false) => {
                return Err(
                    Error::usage("bad_request", "a stock difference has no components").remedy("use the paired method")
                );
            }
        };
        if is_paired {
            query.pair_ratios()?;
        }
        Ok(Self { change: Some(change.clone()), ..query })
    }

    /// For the components of change, which only living trees and the land itself have.
    pub(crate) fn of_components(inventory: &Inventory, request: &Request) -> Result<Self> {
        let refusal = |what: String| {
            Error::usage("bad_request", format!("{what} has no components of change, which follow living trees"))
                .remedy("ask for its change without components")
        };
        if let Some(pool) = request.pools.iter().find(|pool| *pool != Pool::Live.name()) {
            return Err(refusal(format!("pool {pool}")));
        }
        let mut query = Self::resolve(inventory, &request.clone().pools([Pool::Live]), Period::Cycle)?;
        Grouping::refuse_names(&query.groupings, &["component"])?;
        for Output { variable, parts, .. } in &mut query.outputs {
            if parts[0].source != ValueSource::Records(Pool::Live) {
                return Err(refusal(format!("{}, which is not from the trees table,", variable.name())));
            }
            parts[0].source = ValueSource::Components;
        }
        Ok(query)
    }

    /// Gives each output a row for every component that the scan found, or that land can have. `is_matched`
    /// says that the trees were matched here, and not by the agency.
    pub(crate) fn split(&mut self, of_trees: &[Component], has_shares: bool, is_matched: bool) {
        let of_land = &Component::ALL[if has_shares { Component::LandEntered } else { Component::Net } as usize..];
        let mut of_trees = of_trees.to_vec();
        of_trees.retain(|component| self.request.margins || !Component::MARGINS.contains(component));
        if is_matched && of_trees.contains(&Component::ThresholdShift) {
            self.findings.push(Finding::of(facts::IngrowthOfOldTrees {}));
        }
        for output in std::mem::take(&mut self.outputs) {
            self.outputs.extend(if output.variable == Variable::Area { of_land } else { &of_trees }.iter().map(
                |&component| {
                    let part = Part { component: Some(component), ..output.parts[0].clone() };
                    Output { parts: vec![part], ..output.clone() }
                },
            ));
        }
    }
}
