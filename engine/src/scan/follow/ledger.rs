//! The sums of the components of change, by account.

use foldhash::HashMap;

use super::stem::Stem;
use crate::inventory::{LandKind, Visits};
use crate::plan::Component::{self, *};
use crate::plan::{ScanPlan, Weighing};
use crate::scan::classify::Category;
use crate::scan::sums::Sums;

/// The net is not kept, but added up at the end.
const KEPT: usize = Net as usize;

/// A part of one of the accounts of [`Sums`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
struct Page {
    account: u32,
    /// The category that gives the group, and the one that gives the factor rules.
    group: u32,
    rules: u32,
}

/// Some trees per hectare, with the values of one row, under one component.
#[derive(Clone, Copy)]
pub(super) struct Entry<'a> {
    pub(super) account: usize,
    pub(super) component: Component,
    /// Negative for a loss.
    pub(super) per_ha: f64,
    pub(super) stem: &'a Stem,
    /// The tree's first row, which gives its group.
    pub(super) tree: &'a Stem,
}

impl<'a> Entry<'a> {
    /// All that a row stands for.
    pub(super) fn of(stem: &'a Stem, component: Component, land: LandKind, condition: usize) -> Self {
        let is_loss = matches!(component, Mortality | Harvest | Lost | LandLeft);
        let per_ha = if is_loss { -stem.weight } else { stem.weight };
        Self { account: Sums::account(land, condition), component, per_ha, stem, tree: stem }
    }
}

/// One thread's sums. Each pair of visits is booked whole by one thread, in the order of its trees'
/// ids, so plain floats give the same bits whatever the order of the records.
#[derive(serde::Serialize, serde::Deserialize)]
pub(super) struct Ledger {
    keeps_rules: bool,
    measures: usize,
    pages: Vec<Page>,
    /// The first page of the current pair.
    opened: usize,
    /// By page, measure and component.
    sums: Vec<f64>,
    /// The pages and measures in which a blank was counted as zero.
    blanks: Vec<(usize, usize)>,
    /// By component, whether the inventory can have it.
    pub(super) occurs: [bool; KEPT],
}

impl Ledger {
    pub(super) fn new(plan: &ScanPlan) -> Self {
        let keeps_rules = plan.keeps_rules;
        let measures = plan.measures.len();
        Self {
            keeps_rules,
            measures,
            pages: Vec::new(),
            opened: 0,
            sums: Vec::new(),
            blanks: Vec::new(),
            occurs: [false; KEPT],
        }
    }

    pub(super) fn measures(&self) -> usize {
        self.measures
    }

    pub(super) fn open_pair(&mut self) {
        self.opened = self.pages.len();
    }

    #[inline]
    fn page(&mut self, Entry { account, stem, tree, .. }: Entry) -> usize {
        let rules = if self.keeps_rules { stem.category } else { tree.category };
        let page = Page { account: account as u32, group: tree.category, rules };
        if let Some(at) = self.pages[self.opened..].iter().position(|other| *other == page) {
            return self.opened + at;
        }
        self.pages.push(page);
        self.sums.resize(self.sums.len() + self.measures * KEPT, 0.0);
        self.pages.len() - 1
    }

    /// A blank counts as zero, and is remembered.
    #[inline]
    fn value(&mut self, page: usize, stem: &Stem, values: &[f64], measure: usize) -> f64 {
        stem.value(values, measure).unwrap_or_else(|| {
            if self.blanks.last() != Some(&(page, measure)) {
                self.blanks.push((page, measure));
            }
            0.0
        })
    }

    #[inline]
    fn add(&mut self, page: usize, measure: usize, component: Component, amount: f64) {
        self.sums[(page * self.measures + measure) * KEPT + component as usize] += amount;
    }

    /// `part` gives, for each measure, how much of the entry counts.
    #[inline]
    pub(super) fn book(&mut self, entry: Entry, values: &[f64], part: impl Fn(usize) -> f64) {
        self.occurs[entry.component as usize] = true;
        let page = self.page(entry);
        for measure in 0..self.measures {
            let value = self.value(page, entry.stem, values, measure);
            self.add(page, measure, entry.component, entry.per_ha * value * part(measure));
        }
    }

    /// w₁ (v₂ − v₁) as `growth`, and (w₂ − w₁) v₂ as the threshold shift.
    #[inline]
    pub(super) fn book_growth(
        &mut self,
        land: LandKind,
        growth: Component,
        first: &Stem,
        second: &Stem,
        values: &[f64],
    ) {
        self.occurs[growth as usize] = true;
        let before = Entry::of(first, growth, land, second.condition as usize);
        let after = Entry { stem: second, ..before };
        let page_before = self.page(before);
        let page_after = if self.keeps_rules { self.page(after) } else { page_before };
        for measure in 0..self.measures {
            let v1 = self.value(page_before, first, values, measure);
            let v2 = self.value(page_after, second, values, measure);
            if page_before == page_after {
                self.add(page_after, measure, growth, first.weight * (v2 - v1));
            } else {
                self.add(page_before, measure, growth, -first.weight * v1);
                self.add(page_after, measure, growth, first.weight * v2);
            }
        }
        if first.weight != second.weight {
            self.book(
                Entry { component: ThresholdShift, per_ha: second.weight - first.weight, ..after },
                values,
                |_| 1.0,
            );
        }
    }

    pub(super) fn renumber_categories(&mut self, numbers: &[u32]) {
        for page in &mut self.pages {
            page.group = numbers[page.group as usize];
            page.rules = numbers[page.rules as usize];
        }
    }

    /// Puts the pages of all threads in an order that depends only on the data. `categories` are the scan's, with their numbers.
    pub(super) fn close(
        mut ledgers: Vec<Self>,
        plan: &ScanPlan,
        visits: &Visits,
        categories: HashMap<Category, u32>,
    ) -> Sums {
        let components = possible_components(&ledgers, plan, visits);
        let (categories, ranks) = Category::in_order(categories);
        let mut pages: Vec<(Page, u32, u32)> = Vec::new();
        for (thread, ledger) in (0..).zip(&mut ledgers) {
            ledger.renumber_categories(&ranks);
            ledger.blanks.sort_unstable();
            pages.extend(ledger.pages.iter().zip(0..).map(|(page, at)| (*page, thread, at)));
        }
        pages.sort_unstable();

        let accounts = Sums::KINDS * visits.land().len();
        let mut sums =
            Sums::of_components(plan, accounts, components.clone(), pages.iter().map(|(page, ..)| page.account));
        let mut numbers = HashMap::default();
        for &(Page { group, rules, .. }, thread, at) in &pages {
            let category = *numbers.entry((group, rules)).or_insert_with(|| {
                sums.categories
                    .push(Category { choice: categories[rules as usize].choice, ..categories[group as usize].clone() });
                sums.categories.len() as u32 - 1
            });
            sums.push(category, ledgers[thread as usize].amounts(at as usize, &components));
        }
        sums
    }

    /// Of one page, by measure and component: the sum, and whether a blank went into it.
    fn amounts(&self, page: usize, components: &[Component]) -> impl Iterator<Item = (f64, bool)> {
        let of_page = &self.sums[page * self.measures * KEPT..][..self.measures * KEPT];
        of_page.chunks(KEPT).enumerate().flat_map(move |(measure, kept)| {
            let is_blank = self.blanks.binary_search(&(page, measure)).is_ok();
            components.iter().map(move |component| (kept[component.terms()].iter().sum(), is_blank))
        })
    }
}

/// A component that the inventory cannot have gets no row.
fn possible_components(ledgers: &[Ledger], plan: &ScanPlan, visits: &Visits) -> Vec<Component> {
    let is_matched = plan.columns.fate.is_none();
    let can_have = |component: &Component| match component {
        SurvivorGrowth | Ingrowth | Net => true,
        ThresholdShift if is_matched && plan.weighing != Weighing::ByArea => true,
        Lost if is_matched => true,
        LandEntered | LandLeft if visits.has_shares() => true,
        other => ledgers.iter().any(|ledger| ledger.occurs[*other as usize]),
    };
    Component::ALL.into_iter().filter(can_have).chain(Component::MARGINS).collect()
}
