//! Books each tree under its component of change.

use foldhash::HashMap;

use super::stem::{Stem, merge};
use crate::inventory::Visits;
use crate::plan::Component::{self, *};
use crate::plan::{ScanPlan, Weighing};
use crate::scan::classify::Category;
use crate::scan::join::{Status, UNKNOWN_WEIGHT};
use crate::scan::sums::Sums;

/// The words of the table `fates`.
pub(super) const FATES: [(&str, Component); 7] = [
    ("survivor", SurvivorGrowth),
    ("ingrowth", Ingrowth),
    ("land_entered", LandEntered),
    ("mortality", Mortality),
    ("harvest", Harvest),
    ("lost", Lost),
    ("land_left", LandLeft),
];
pub(super) const MOMENTS: [&str; 2] = ["start", "end"];

/// The net is not kept, but added up at the end.
const KEPT: usize = Net as usize;

/// The later visit's condition, the category that gives the group, and the category that gives the factor rules.
type Account = [u32; 3];

/// One thread's sums. Each pair of visits is booked whole by one thread, in the order of its trees'
/// ids, so plain floats give the same bits whatever the order of the records.
#[derive(serde::Serialize, serde::Deserialize)]
pub(super) struct Ledger {
    keeps_rules: bool,
    width: usize,
    accounts: Vec<Account>,
    /// The first account of the current pair.
    opened: usize,
    /// By account, measure and component.
    sums: Vec<f64>,
    /// The accounts and measures in which a blank was counted as zero.
    blanks: Vec<(usize, usize)>,
    /// By component, whether the inventory can have it.
    pub(super) occurs: [bool; KEPT],
}

impl Ledger {
    pub(super) fn new(plan: &ScanPlan) -> Self {
        let (accounts, sums, blanks) = Default::default();
        let (keeps_rules, width) = (plan.keeps_rules, plan.measures.len());
        Self { keeps_rules, width, accounts, opened: 0, sums, blanks, occurs: [false; KEPT] }
    }

    /// The account of a stem's values, for a tree whose group is that of `first`.
    #[inline]
    fn account(&mut self, condition: u32, first: &Stem, stem: &Stem) -> usize {
        let account = [condition, first.category, if self.keeps_rules { stem.category } else { first.category }];
        let known = self.accounts[self.opened..].iter().position(|other| *other == account);
        known.map_or_else(
            || {
                self.accounts.push(account);
                self.sums.resize(self.sums.len() + self.width * KEPT, 0.0);
                self.accounts.len() - 1
            },
            |at| self.opened + at,
        )
    }

    /// Adds to each component its trees per hectare times the values of `stem`, less those of `less`.
    #[inline]
    fn book<const N: usize>(
        &mut self,
        account: usize,
        [stem, less]: [Option<&Stem>; 2],
        values: &[f64],
        entries: [(Component, f64); N],
    ) {
        for measure in 0..self.width {
            let mut value = |stem: Option<&Stem>| match stem
                .map(|stem| (values[stem.values as usize + measure], stem.weight))
            {
                Some((value, weight)) if value.is_nan() || weight == UNKNOWN_WEIGHT => {
                    self.blanks.extend((self.blanks.last() != Some(&(account, measure))).then_some((account, measure)));
                    0.0
                }
                other => other.map_or(0.0, |(value, _)| value),
            };
            let value = value(stem) - value(less);
            let sums = &mut self.sums[(account * self.width + measure) * KEPT..][..KEPT];
            entries.iter().for_each(|&(component, per_ha)| sums[component as usize] += per_ha * value);
        }
    }

    /// w₁ (v₂ − v₁) as `growth`, and (w₂ − w₁) v₂. Gives the accounts of the two stems.
    #[inline]
    fn book_growth(&mut self, growth: Component, first: &Stem, second: &Stem, values: &[f64]) -> [usize; 2] {
        let [before, after] = [first, second].map(|stem| self.account(second.condition, first, stem));
        if before == after {
            self.book(after, [Some(second), Some(first)], values, [(growth, first.weight)]);
        } else {
            self.book(before, [None, Some(first)], values, [(growth, first.weight)]);
            self.book(after, [Some(second), None], values, [(growth, first.weight)]);
        }
        if first.weight != second.weight {
            self.occurs[ThresholdShift as usize] = true;
            self.book(after, [Some(second), None], values, [(ThresholdShift, second.weight - first.weight)]);
        }
        [before, after]
    }

    /// Where part of a plot's forest came or went, that part holds its share of the visit's stock, as in a paired
    /// change. What came is taken out of the ingrowth, and what went out of the trees that were cut or are gone.
    pub(super) fn book_pair(
        &mut self,
        visits: &Visits,
        [earlier, later]: [usize; 2],
        stems: [&[Stem]; 2],
        values: &[f64],
    ) {
        self.opened = self.accounts.len();
        let [left, entered] = visits.stayed_forest(earlier, later).map(|stayed| 1.0 - stayed);
        let (mut cut, mut gone) = (0.0, 0.0);
        if left > 0.0 {
            merge(stems[0], stems[1], |first, second| {
                match loss(second).filter(|_| first.is_some_and(Stem::is_live)) {
                    Some(Harvest) => cut += 1.0,
                    Some(Lost) => gone += 1.0,
                    _ => {}
                }
            });
        }
        let was_cut = cut / f64::max(cut + gone, 1.0);
        merge(stems[0], stems[1], |first, listed| {
            let [first, second] = [first, listed].map(|stem| stem.filter(|stem| stem.is_live()));
            let accounts = match first.zip(second).filter(|_| left < 1.0 && entered < 1.0) {
                Some((first, second)) => self.book_growth(SurvivorGrowth, first, second, values).map(Some),
                None => [None; 2],
            };
            if let Some(stem) = first.filter(|_| accounts[0].is_none() || left > 0.0) {
                let account =
                    accounts[0].unwrap_or_else(|| self.account(successor(visits, stem.condition, later), stem, stem));
                let (gone, moved) = (if accounts[0].is_none() { stem.weight } else { 0.0 }, left * stem.weight);
                let loss = loss(listed).unwrap_or(Lost);
                match left < 1.0 {
                    true => self.book(
                        account,
                        [None, first],
                        values,
                        [(loss, gone), (LandLeft, moved), (Harvest, -moved * was_cut), (Lost, moved * (was_cut - 1.0))],
                    ),
                    false => self.book(account, [None, first], values, [(LandLeft, moved)]),
                }
            }
            if let Some(stem) = second.filter(|_| accounts[1].is_none() || entered > 0.0) {
                let account = accounts[1].unwrap_or_else(|| self.account(stem.condition, stem, stem));
                let (new, moved) = (if accounts[1].is_none() { stem.weight } else { 0.0 }, entered * stem.weight);
                self.book(account, [second, None], values, [(Ingrowth, new - moved), (LandEntered, moved)]);
            }
        });
    }

    /// From the rows of one visit in the table `fates`. Calls `refuse` with a row that makes no sense, and its column.
    pub(super) fn book_fates(&mut self, stems: &[Stem], values: &[f64], mut refuse: impl FnMut(&Stem, &'static str)) {
        self.opened = self.accounts.len();
        for tree in stems.chunk_by(|a, b| a.id == b.id) {
            if let Some(stem) = tree.iter().find(|stem| usize::from(stem.fate[1]) >= MOMENTS.len()) {
                refuse(stem, "moment");
                continue;
            }
            let [start, end] = [0, 1].map(|moment| tree.iter().find(|stem| stem.fate[1] == moment));
            let (first, last) = (&tree[0], &tree[tree.len() - 1]);
            let fate =
                FATES.get(usize::from(first.fate[0])).filter(|_| first.fate[0] == last.fate[0]).map(|(_, fate)| *fate);
            match (fate, start, end) {
                (Some(SurvivorGrowth), Some(start), Some(end)) => {
                    _ = self.book_growth(SurvivorGrowth, start, end, values)
                }
                (Some(gain @ (Ingrowth | LandEntered)), None, Some(_)) => {
                    let account = self.account(last.condition, last, last);
                    self.book(account, [end, None], values, [(gain, last.weight)]);
                }
                (Some(loss @ (Mortality | Harvest | Lost | LandLeft)), ..) => {
                    let account = self.account(last.condition, first, last);
                    match start.zip(end) {
                        Some((start, end)) => _ = self.book_growth(GrowthBeforeLoss, start, end, values),
                        None => self.book(account, [end, None], values, [(GrowthBeforeLoss, last.weight)]),
                    }
                    self.book(account, [None, Some(last)], values, [(loss, last.weight)]);
                    self.occurs[GrowthBeforeLoss as usize] |= end.is_some();
                }
                _ => refuse(last, "fate"),
            }
            fate.into_iter().for_each(|fate| self.occurs[fate as usize] = true);
        }
    }

    pub(super) fn renumber_categories(&mut self, numbers: &[u32]) {
        self.accounts
            .iter_mut()
            .flat_map(|account| &mut account[1..])
            .for_each(|category| *category = numbers[*category as usize]);
    }

    /// `categories` are the scan's, with their numbers.
    pub(super) fn close(
        ledgers: Vec<Self>,
        plan: &ScanPlan,
        visits: &Visits,
        categories: HashMap<Category, u32>,
    ) -> Sums {
        let is_matched = plan.columns.fate.is_none();
        let can_have = |component: &Component| match component {
            SurvivorGrowth | Ingrowth | Net => true,
            ThresholdShift if is_matched && plan.weighing != Weighing::ByArea => true,
            Lost if is_matched => true,
            LandEntered | LandLeft if visits.has_shares() => true,
            other => ledgers.iter().any(|ledger| ledger.occurs[*other as usize]),
        };
        let components: Vec<Component> = Component::ALL.into_iter().filter(can_have).collect();
        let mut categories: Vec<(Category, u32)> = categories.into_iter().collect();
        categories.sort_unstable();
        let mut rank = vec![0; categories.len()];
        (0..).zip(&categories).for_each(|(position, (_, number))| rank[*number as usize] = position);
        let mut subtotals: Vec<(Account, u32, u32)> = Vec::new();
        for (thread, ledger) in (0..).zip(&ledgers) {
            let ranked = ledger
                .accounts
                .iter()
                .map(|&[condition, group, rules]| [condition, rank[group as usize], rank[rules as usize]]);
            subtotals.extend(ranked.zip(0..).map(|(account, at)| (account, thread, at)));
        }
        subtotals.sort_unstable();
        let mut sums = Sums::of_components(
            plan,
            visits.land().len(),
            components.clone(),
            subtotals.iter().map(|(account, ..)| account[0]),
        );
        let mut numbers = HashMap::default();
        let blanks: Vec<foldhash::HashSet<_>> =
            ledgers.iter().map(|ledger| ledger.blanks.iter().copied().collect()).collect();
        for &([_, group, rules], thread, at) in &subtotals {
            let category = *numbers.entry([group, rules]).or_insert_with(|| {
                sums.categories.push(Category {
                    choice: categories[rules as usize].0.choice,
                    ..categories[group as usize].0.clone()
                });
                sums.categories.len() as u32 - 1
            });
            let (thread, at, width) = (thread as usize, at as usize, plan.measures.len());
            let of_measures = ledgers[thread].sums[at * width * KEPT..][..width * KEPT].chunks(KEPT).enumerate();
            sums.push(
                category,
                of_measures.flat_map(|(measure, kept)| {
                    let is_blank = !blanks[thread].is_empty() && blanks[thread].contains(&(at, measure));
                    components.iter().map(move |&component| {
                        (kept.get(component as usize).copied().unwrap_or_else(|| kept.iter().sum()), is_blank)
                    })
                }),
            );
        }
        sums
    }
}

/// What a tree that was live is lost to, given its row at the later visit.
fn loss(listed: Option<&Stem>) -> Option<Component> {
    match listed {
        Some(stem) if stem.is_live() => None,
        Some(Stem { status: Status::Dead, .. }) => Some(Mortality),
        Some(Stem { status: Status::Cut, .. }) => Some(Harvest),
        _ => Some(Lost),
    }
}

/// The later visit's condition that takes an earlier one's losses: the forest that it overlaps most, or else the
/// forest of the same id, or else the largest.
#[inline]
fn successor(visits: &Visits, condition: u32, later: usize) -> u32 {
    if !visits.has_conditions() {
        return later as u32;
    }
    let (old, id) = (condition as usize, |at: usize| visits.land().cell("condition_id", at));
    let pieces = visits.overlaps(visits.visit_of(old), later).unwrap_or_default();
    let claim = |&new: &usize| {
        let shared: f64 =
            pieces.iter().filter(|piece| piece.conditions == [new, old]).fold(0.0, |sum, piece| sum + piece.share);
        (visits.share(new) > 0.0, shared.to_bits(), id(new) == id(old), visits.share(new).to_bits())
    };
    visits.conditions_of(later).max_by_key(claim).unwrap_or(old) as u32
}
