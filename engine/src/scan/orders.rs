//! Reads an inventory once, for any number of surveys.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::follow::refuse_skipped_visits;
use super::ground::{Ground, tolerate};
use super::land;
use super::records::{Scan, sum_records};
use super::survey::Survey;
use crate::diagnose::{Error, Journal, Result};
use crate::inventory::{Inventory, Visits};
use crate::plan::{AgencyValue, Part, Purpose, Query, ScanPlan, ValueSource};
use crate::read::{Table, WantedColumn};
use crate::request::Pool;

/// By visit, the earlier one that its trees are followed from.
type Earlier = Vec<Option<u32>>;
type Pairer<'a> = Box<dyn Fn(&Visits) -> Result<Earlier> + 'a>;

/// Some queries that one set of sums can answer. The sample, filter and factors are those of the first.
pub(crate) struct Order<'a> {
    pub(crate) queries: Vec<&'a Query>,
    pub(crate) plot_wants: Vec<WantedColumn>,
    pub(crate) purpose: Purpose,
    /// Whether the other orders go on if this one fails.
    pub(crate) is_optional: bool,
    /// Is called once the plots are known, and before any record is read.
    pub(crate) pair: Pairer<'a>,
}

/// An order, before the plots are read.
struct Planned<'a> {
    plans: Vec<ScanPlan<'a>>,
    journal: Journal,
    failures: Vec<Error>,
}

/// An order, before the records are read.
struct Prepared<'a> {
    plans: Vec<ScanPlan<'a>>,
    survey: Survey,
    earlier: Earlier,
}

impl<'a> Order<'a> {
    fn supplies(&self) -> BTreeSet<&'a AgencyValue> {
        let of_land = |part: &'a Part| if let ValueSource::Land(supply) = &part.source { Some(supply) } else { None };
        self.queries.iter().flat_map(|query| query.parts()).filter_map(of_land).collect()
    }

    fn has_sample_of(&self, other: &Self) -> bool {
        let [own, theirs] = [self, other].map(|order| &order.queries[0].request);
        own.matched == theirs.matched && own.panels == theirs.panels
    }

    /// The failure of an optional order is only its own.
    fn contain<T>(&self, outcome: Result<T>) -> Result<Result<T>> {
        if self.is_optional { Ok(outcome) } else { outcome.map(Ok) }
    }

    fn plan(&self, inventory: &'a Inventory) -> Result<Planned<'a>> {
        let mut planned = Planned { plans: Vec::new(), journal: Journal::default(), failures: Vec::new() };
        for source in ScanPlan::sources(&self.queries) {
            let plan = ScanPlan::new(inventory, &source, &self.queries, self.purpose, &mut planned.journal);
            planned.plans.extend(tolerate(plan, self.purpose, &mut planned.failures)?);
        }
        Ok(planned)
    }

    fn wants(&self, plans: &[ScanPlan]) -> Vec<WantedColumn> {
        let mut wants = self.plot_wants.clone();
        wants.extend(plans.iter().flat_map(ScanPlan::plot_wants));
        wants.extend(self.queries.iter().flat_map(|query| query.plot_wants()));
        wants.extend(self.supplies().into_iter().flat_map(|supply| land::wants(supply, &self.queries[0].factors)));
        wants
    }

    /// `empty` has the order's ground, and what was found in it.
    fn prepare(
        &self,
        Planned { mut plans, mut journal, mut failures }: Planned<'a>,
        empty: &Survey,
    ) -> Result<Prepared<'a>> {
        let visits = &empty.visits;
        journal.merge(empty.journal.clone());
        failures.extend_from_slice(&empty.failures);
        empty.doubt_areas(self.purpose, &mut journal);
        let mut sums = BTreeMap::new();
        let mut checked = BTreeSet::new();
        for supply in self.supplies() {
            let is_new = &mut |column: &str| checked.insert(column.to_owned());
            let of_land = land::sums(supply, visits, &self.queries[0].factors, is_new, &mut journal);
            sums.insert(ValueSource::Land(supply.clone()), Arc::new(of_land));
        }
        if self.purpose == Purpose::Estimate {
            journal.refuse_errors()?;
        }
        let earlier = (self.pair)(visits)?;
        for plan in std::mem::take(&mut plans) {
            let can_be_read =
                visits.require_cycle(plan.table).and_then(|()| refuse_skipped_visits(&plan, visits, &earlier));
            plans.extend(tolerate(can_be_read, self.purpose, &mut failures)?.map(|()| plan));
        }
        Ok(Prepared { plans, survey: Survey { ground: empty.ground.clone(), sums, journal, failures }, earlier })
    }
}

/// A survey for each order. Each table is read once, but for the plots, which are read for each choice of them.
pub(crate) fn scan_all<'a>(inventory: &'a Inventory, orders: &[Order<'a>]) -> Result<Vec<Result<Survey>>> {
    let planned: Vec<_> = orders.iter().map(|order| order.contain(order.plan(inventory))).collect::<Result<_>>()?;
    let wants: Vec<Vec<WantedColumn>> = orders
        .iter()
        .zip(&planned)
        .map(|(order, planned)| planned.as_ref().map(|own| order.wants(&own.plans)).unwrap_or_default())
        .collect();

    let mut grounds: Vec<Survey> = Vec::new();
    let mut prepared = Vec::new();
    for (at, (order, planned)) in orders.iter().zip(planned).enumerate() {
        let alike = || (0..orders.len()).filter(|&other| orders[other].has_sample_of(order));
        grounds.push(match alike().find(|&other| other < at) {
            Some(other) => grounds[other].clone(),
            None => empty_survey(inventory, order, &Vec::from_iter(alike().flat_map(|other| wants[other].clone())))?,
        });
        prepared.push(order.contain(planned.and_then(|planned| order.prepare(planned, &grounds[at])))?);
    }

    let is_read =
        |table: &&Table| prepared.iter().flatten().flat_map(|own| &own.plans).any(|plan| plan.table.name == table.name);
    let tables: Vec<&Table> =
        [&inventory.trees, &inventory.deadwood, &inventory.fates].into_iter().flatten().filter(is_read).collect();
    let progress =
        inventory.tables.progress.start(tables.iter().fold(0, |sum, table| sum.saturating_add(table.rows())));
    for table in tables {
        let mut owners = Vec::new();
        let mut scans = Vec::new();
        for (at, own) in prepared.iter_mut().enumerate() {
            let Ok(Prepared { plans, survey, earlier }) = own else { continue };
            let plans: Vec<ScanPlan> = plans.extract_if(.., |plan| plan.table.name == table.name).collect();
            // Where an order both sums the trees and follows them, following says all that summing would.
            let is_followed = plans.iter().any(|plan| plan.source == ValueSource::Components);
            for plan in plans {
                owners.push((at, plan.source.clone(), is_followed && plan.source == ValueSource::Records(Pool::Live)));
                scans.push(Scan { plan, queries: &orders[at].queries, visits: &survey.ground.visits, earlier });
            }
        }
        let read = sum_records(scans, &progress);
        let read =
            read.unwrap_or_else(|error| owners.iter().map(|_| (Err(error.clone()), Journal::default())).collect());
        for ((at, source, is_repeated), (sums, found)) in owners.into_iter().zip(read) {
            let order = &orders[at];
            let Ok(Prepared { survey, .. }) = &mut prepared[at] else { continue };
            if !is_repeated || found.has_errors() {
                survey.journal.merge(found);
            }
            let stored = tolerate(sums, order.purpose, &mut survey.failures).and_then(|sums| {
                survey.sums.extend(sums.map(|sums| (source, Arc::new(sums))));
                if order.purpose == Purpose::Estimate { survey.journal.refuse_errors() } else { Ok(()) }
            });
            if let Err(error) = order.contain(stored)? {
                prepared[at] = Err(error);
            }
        }
    }

    let mut surveys = Vec::new();
    for (order, prepared) in orders.iter().zip(prepared) {
        let checked = prepared.and_then(|Prepared { survey, .. }| match order.purpose {
            Purpose::Estimate => survey.refuse_faults(order.queries[0]).map(|()| survey),
            Purpose::Audit => Ok(survey),
        });
        surveys.push(order.contain(checked)?);
    }
    Ok(surveys)
}

fn empty_survey(inventory: &Inventory, order: &Order, wants: &[WantedColumn]) -> Result<Survey> {
    let mut journal = Journal::default();
    let mut failures = Vec::new();
    let ground = Ground::load(inventory, &order.queries[0].request, wants, order.purpose, &mut journal, &mut failures)?;
    Ok(Survey { ground: Arc::new(ground), sums: BTreeMap::new(), journal, failures })
}

impl Survey {
    /// For one order. An audit follows each tree from the visit before.
    pub(crate) fn scan(
        inventory: &Inventory,
        queries: &[&Query],
        plot_wants: &[WantedColumn],
        purpose: Purpose,
    ) -> Result<Self> {
        let pair = move |visits: &Visits| {
            Ok(if purpose == Purpose::Audit { visits.pairs_with_previous() } else { Vec::new() })
        };
        let order = Order {
            queries: queries.to_vec(),
            plot_wants: plot_wants.to_vec(),
            purpose,
            is_optional: false,
            pair: Box::new(pair),
        };
        scan_all(inventory, &[order])?.remove(0)
    }
}
