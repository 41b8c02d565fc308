//! What a report asks of an inventory.

use std::collections::BTreeMap;

use crate::diagnose::Result;
use crate::inventory::Inventory;
use crate::plan::{Query, pool_names, variables_of};
use crate::request::{Change, Period, Pool, Request, Variance};

const DIAMETER_CLASSES: &str = "dbh_cm:10,20,30,40,50";

/// A position in the inventory's pools, or the sum of them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::report) struct PoolId(usize);

impl PoolId {
    pub(in crate::report) const LIVE: Self = Self(0);
    pub(in crate::report) const DEADWOOD: Self = Self(1);
    pub(in crate::report) const ALL: Self = Self(usize::MAX);
}

/// A pool with what is shown of it: its volume, or what stands in for that, and its carbon.
pub(in crate::report) struct Shown {
    pub(in crate::report) name: String,
    pub(in crate::report) variables: Vec<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::report) enum Topic {
    Yearly(PoolId),
    /// The report's year of that, with the error of the factors.
    Latest(PoolId),
    Change(PoolId),
    DeadwoodByCycle,
    DeadwoodBy(&'static str),
    StemsByAge,
    ChangeByTreatment(PoolId),
    /// The first pool's yearly stock under each sampling unit.
    ErrorBy(Variance),
    /// Live trees in the report's year, by a record column.
    Composition(&'static str),
    Components,
    Climate,
    /// From the same pairs as the change.
    Cleared,
}

impl Shown {
    pub(super) fn has_carbon(&self) -> bool {
        self.variables.iter().any(|variable| variable == "carbon")
    }
}

impl Topic {
    pub(in crate::report) fn pool(self, first_pool: PoolId) -> PoolId {
        match self {
            Self::Yearly(pool) | Self::Latest(pool) | Self::Change(pool) | Self::ChangeByTreatment(pool) => pool,
            Self::DeadwoodByCycle | Self::DeadwoodBy(_) => PoolId::DEADWOOD,
            Self::StemsByAge | Self::Composition(_) | Self::Components | Self::Climate | Self::Cleared => PoolId::LIVE,
            Self::ErrorBy(_) => first_pool,
        }
    }
}

/// The sum is shown for what several pools have.
pub(super) fn shown_pools(inventory: &Inventory, request: &Request) -> BTreeMap<PoolId, Shown> {
    let mut pools = BTreeMap::new();
    for (at, name) in pool_names(inventory).into_iter().enumerate() {
        let all = variables_of(inventory, request, name);
        let amount = all
            .iter()
            .find(|variable| *variable != "carbon")
            .filter(|amount| *amount == "volume" || !all.contains(&"carbon".into()));
        let variables = amount.into_iter().chain(all.iter().find(|variable| *variable == "carbon")).cloned().collect();
        pools.insert(PoolId(at), Shown { name: name.to_owned(), variables });
    }
    let having =
        |variable: &str| pools.values().filter(|pool| pool.variables.iter().any(|own| own == variable)).count();
    let sums =
        |variable: &&str| having(variable) > 1 && (having(variable) >= having("carbon") || *variable == "carbon");
    let variables = ["volume", "carbon"].into_iter().filter(sums).map(str::to_owned).collect();
    pools.insert(PoolId::ALL, Shown { name: Pool::All.name().to_owned(), variables });
    pools
}

pub(super) fn requests(
    inventory: &Inventory,
    base: &Request,
    pools: &BTreeMap<PoolId, Shown>,
    first_pool: PoolId,
    yearly: Period,
) -> Vec<(Topic, Request)> {
    let with_factor_error = |id: PoolId| base.clone().pool_names([&pools[&id].name]).variables(&pools[&id].variables);
    let of = |id: PoolId| Request { uncertainty: None, ..with_factor_error(id) };
    let mut requests = vec![
        (Topic::DeadwoodByCycle, of(PoolId::DEADWOOD)),
        (Topic::StemsByAge, of(PoolId::LIVE).variables(["stems"]).by("age_class")),
    ];
    requests.extend(
        ["decay_class", "age_class", "position"]
            .map(|column| (Topic::DeadwoodBy(column), of(PoolId::DEADWOOD).by(column))),
    );
    requests.extend(
        [Variance::Plots, Variance::Clusters]
            .map(|unit| (Topic::ErrorBy(unit), of(first_pool).period(yearly).variance(unit))),
    );
    let has_names = inventory.trees.as_ref().is_some_and(|trees| trees.has("species_name"));
    let species = if has_names { "species,species_name" } else { "species" };
    let live = of(PoolId::LIVE).period(yearly);
    requests.extend(
        [("species", species), ("dbh_cm", DIAMETER_CLASSES)]
            .map(|(column, by)| (Topic::Composition(column), live.clone().by(by))),
    );
    for &pool in pools.keys().filter(|id| **id != PoolId::ALL || !pools[id].variables.is_empty()) {
        let mut change = with_factor_error(pool);
        change.variables.extend(pools[&pool].has_carbon().then(|| "co2".to_owned()));
        requests.extend([(Topic::Yearly(pool), of(pool).period(yearly)), (Topic::Change(pool), change)]);
        if pool <= PoolId::DEADWOOD || pool == first_pool {
            requests.push((Topic::Latest(pool), with_factor_error(pool).period(yearly)));
        }
        requests.extend((pool <= PoolId::DEADWOOD).then(|| (Topic::ChangeByTreatment(pool), of(pool).by("treated"))));
    }
    requests
}

/// `None` where trees have no numbers to be followed by.
pub(super) fn components(inventory: &Inventory, base: &Request, live: &Shown) -> Option<Result<Query>> {
    if live.variables.is_empty() || !inventory.can_follow_trees() {
        return None;
    }
    let request = base.clone().variables(&live.variables);
    Some(Query::of_change(inventory, &request, &Change::new().components(true)))
}
