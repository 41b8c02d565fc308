//! Plot values by group. Outside a group, its plot values are zero.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::OnceLock;

use super::formula::PlotFormula;
use super::groups::{Group, Groups};
use super::portions::{Ground, Holding, Land, Portion};
use super::response::Response;
use super::sparse;
use crate::estimate::design::{Design, PlotValues, SamplePlot};
use crate::factors::Choice;
use crate::inventory::{LandKind, Side};
use crate::plan::{LandCategory, Part, Query, ValueSource};
use crate::scan::{Sums, Survey};

/// The portions whose sums are fetched from memory together.
const BLOCK: usize = 128;

/// What every estimator works from.
#[derive(Clone, Copy)]
pub(crate) struct Inputs<'a> {
    pub(crate) survey: &'a Survey,
    pub(crate) query: &'a Query,
    pub(crate) groups: &'a Groups<'a>,
}

/// Of one variable in one group.
#[derive(Default, Clone)]
pub(crate) struct Values {
    /// As measured.
    pub(crate) y: Vec<(u32, f64)>,
    /// After the step for what was not measured, if there is one.
    filled: Option<Vec<(u32, f64)>>,
    /// The plots on which a blank was counted as zero.
    pub(crate) blanks: Vec<u32>,
}

impl Values {
    /// What an estimate is made from: y, where all was measured.
    pub(crate) fn z(&self) -> &PlotValues {
        self.filled.as_ref().unwrap_or(&self.y)
    }
}

/// The plots of one sample, divided among the groups.
pub(crate) struct Domains<'a> {
    inputs: Inputs<'a>,
    plots: &'a [SamplePlot],
    source: &'a ValueSource,
    is_paired: bool,
    pub(crate) response: Option<Response>,
    /// By land, once they are needed.
    portions: [OnceLock<Vec<Portion>>; Land::COUNT],
    /// By plot.
    intervals: OnceLock<Vec<f64>>,
}

impl<'a> Domains<'a> {
    /// Without a `design`, all plots weigh the same in filling gaps.
    pub(crate) fn new(
        inputs: Inputs<'a>,
        plots: &'a [SamplePlot],
        source: &'a ValueSource,
        is_paired: bool,
        design: Option<&Design>,
    ) -> Self {
        let response = Response::of(inputs.survey, source, plots, is_paired, design);
        Self { inputs, plots, source, is_paired, response, portions: Default::default(), intervals: OnceLock::new() }
    }

    /// False if there is forest that a value is about, and none of it was measured.
    pub(crate) fn knows(&self, formula: PlotFormula) -> bool {
        self.response.as_ref().is_none_or(|response| {
            !response.lacks_pairs() && formula.needs().iter().all(|kind| !response.is_unknown(*kind))
        })
    }

    /// Whether a category of land occurs, and none of it was measured; or none of the land that entered it.
    pub(crate) fn misses(&self, part: &Part, year: i32) -> bool {
        let Some((response, category)) = self.response.as_ref().zip(part.land) else { return false };
        let area = Land::Reported(category, year, Holding::Area);
        let occurs = |ground: Ground| ground.portions(area).iter().any(|portion| portion.share > 0.0);
        let takes_new_stock = part.measure.is_some()
            && !part.is_soil()
            && ![LandCategory::Remaining, LandCategory::Cleared].contains(&category);
        let lacks_new_stock = takes_new_stock && response.is_unknown(LandKind::Entered);
        (lacks_new_stock || !occurs(self.ground())) && occurs(Ground { response: None, ..self.ground() })
    }

    /// The plot groups that have forest, of which none was measured.
    pub(crate) fn unmeasured_groups(&self) -> BTreeSet<u32> {
        if self.response.as_ref().is_none_or(Response::lacks_pairs) {
            return BTreeSet::new();
        }
        let Inputs { survey, groups, .. } = self.inputs;
        let conditions = self.plots.iter().flat_map(|plot| survey.visits.conditions_of(plot.visit as usize));
        let forest = conditions.filter(|&condition| survey.visits.share(condition) > 0.0);
        let mut unmeasured: BTreeSet<u32> = forest.filter_map(|condition| groups.of_condition(condition)).collect();
        for portions in by_group(&self.portions(Land::Forest(Side::Later))) {
            if portions.iter().any(|portion| portion.share > 0.0) {
                unmeasured.remove(&portions[0].group);
            }
        }
        unmeasured
    }

    /// For each group that occurs. Without record groups that is every group with land; with them, only those with records.
    pub(crate) fn values(&self, formula: PlotFormula) -> BTreeMap<Group, Values> {
        let by_category = self.inputs.groups.of_categories(self.source);
        self.evaluate(formula, by_category, self.inputs.groups.record_groups())
    }

    /// The same, split by the factor rules that each part of a value was made with.
    pub(crate) fn values_by_rules(&self, formula: PlotFormula) -> Vec<(Group, Choice, Values)> {
        let Some((sums, part)) = self.sums().zip(formula.part) else { return Vec::new() };
        let factors = part.measure.as_ref().map(|measure| measure.factors(self.source.pool())).unwrap_or_default();
        let record_groups = self.inputs.groups.of_categories(self.source).iter().copied();
        let keys: Vec<(u32, Choice)> =
            record_groups.zip(sums.categories.iter().map(|category| category.choice.only(&factors))).collect();
        let mut distinct = keys.clone();
        distinct.sort_unstable();
        distinct.dedup();
        let by_category: Vec<u32> =
            keys.iter().map(|key| distinct.partition_point(|other| other < key) as u32).collect();
        let values = self.evaluate(formula, &by_category, Some(distinct.len()));
        let named = |((plot_group, key), values): (Group, Values)| {
            let (record_group, choice) = distinct[key as usize];
            ((plot_group, record_group), choice, values)
        };
        values.into_iter().map(named).collect()
    }

    fn sums(&self) -> Option<&'a Sums> {
        self.inputs.survey.sums(self.source)
    }

    /// `keys` has the second half of the group for each category of records, below `count` if there are several.
    fn evaluate(&self, formula: PlotFormula, keys: &[u32], count: Option<usize>) -> BTreeMap<Group, Values> {
        let sum = |land: Land| match formula.part {
            None => self.areas(land),
            Some(part) => self.amounts(land, part, keys, count),
        };
        let mut groups = sum(formula.land);
        for (group, less) in formula.less.map(sum).unwrap_or_default() {
            let values = groups.entry(group).or_default();
            values.y = sparse::change(&values.y, &less.y);
            values.blanks.extend(less.blanks);
        }
        if formula.is_yearly {
            let intervals = self.intervals();
            for (slot, value) in groups.values_mut().flat_map(|values| &mut values.y) {
                *value /= intervals[self.plot_of(*slot) as usize];
            }
        }
        if let Some(response) = &self.response {
            for values in groups.values_mut() {
                values.filled = Some(response.fill(&values.y));
                for (piece, value) in std::mem::take(&mut values.y) {
                    sparse::add(&mut values.y, response.plot_of(piece), value);
                }
                values.blanks.iter_mut().for_each(|slot| *slot = response.plot_of(*slot));
            }
        }
        groups
    }

    fn plot_of(&self, slot: u32) -> u32 {
        self.response.as_ref().map_or(slot, |response| response.plot_of(slot))
    }

    fn intervals(&self) -> &[f64] {
        let years = |plot: &SamplePlot| plot.pair().map_or(1.0, |pair| self.inputs.survey.visits.interval(pair));
        self.intervals.get_or_init(|| self.plots.iter().map(years).collect())
    }

    fn ground(&self) -> Ground<'_> {
        let Inputs { survey, groups, .. } = self.inputs;
        let Self { plots, is_paired, .. } = *self;
        Ground { visits: &survey.visits, groups, sums: self.sums(), plots, is_paired, response: self.response.as_ref() }
    }

    fn portions(&self, land: Land) -> Cow<'_, [Portion]> {
        let ground = self.ground();
        match land.number() {
            Some(number) => Cow::Borrowed(self.portions[number].get_or_init(|| ground.portions(land))),
            None => Cow::Owned(ground.portions(land)),
        }
    }

    fn areas(&self, land: Land) -> BTreeMap<Group, Values> {
        let mut groups = BTreeMap::new();
        for portions in by_group(&self.portions(land)) {
            let y = sparse::summed(portions.iter().map(|portion| (portion.slot, portion.share)).collect());
            groups.insert((portions[0].group, 0), Values { y, ..Values::default() });
        }
        groups
    }

    fn amounts(&self, land: Land, part: &Part, keys: &[u32], count: Option<usize>) -> BTreeMap<Group, Values> {
        let mut groups = BTreeMap::new();
        let Some((sums, column)) = self.sums().and_then(|sums| Some((sums, sums.column(part)?))) else { return groups };
        let amounts = sums.values(column);
        let mut by_key = vec![Values::default(); count.unwrap_or(1)];
        let tests_records = sums.categories.iter().any(|category| !category.truths.is_empty());
        for portions in by_group(&self.portions(land)) {
            if count.is_none() && sums.is_plain() {
                // The usual job, in a loop that does not wait for one plot before it fetches the next.
                let value =
                    |portion: &Portion| (portion.slot, portion.fraction * amounts[portion.holds as usize] * part.scale);
                let y = sparse::summed(portions.iter().map(value).collect());
                groups.insert((portions[0].group, 0), Values { y, ..Values::default() });
                continue;
            }
            let mut occurring = Vec::from_iter(count.is_none().then_some(0));
            let holds = |portion: &Portion| portion.holds as usize;
            let fetched = portions.chunks(BLOCK).inspect(|block| sums.fetch(block.iter().map(holds), column)).flatten();
            for portion in fetched.filter(|portion| portion.fraction > 0.0) {
                for subtotal in sums.subtotals(portion.holds as usize) {
                    let category = sums.category(subtotal);
                    if tests_records
                        && !self.inputs.groups.passes(&sums.categories[category], portion.judged_by as usize)
                    {
                        continue;
                    }
                    let values = &mut by_key[keys[category] as usize];
                    if values.y.is_empty() && count.is_some() {
                        occurring.push(keys[category]);
                    }
                    sparse::add(&mut values.y, portion.slot, portion.fraction * amounts[subtotal] * part.scale);
                    if sums.has_blanks(subtotal, column) {
                        values.blanks.push(portion.slot);
                    }
                }
            }
            // Nothing tells which group a record without contents belongs to.
            let without_contents = portions
                .iter()
                .filter(|portion| portion.fraction > 0.0 && sums.has_blank_record(portion.holds as usize));
            let doubtful: Vec<u32> = without_contents.map(|portion| portion.slot).collect();
            for key in occurring {
                let mut values = std::mem::take(&mut by_key[key as usize]);
                values.blanks.extend(&doubtful);
                groups.insert((portions[0].group, key), values);
            }
        }
        groups
    }
}

fn by_group(portions: &[Portion]) -> impl Iterator<Item = &[Portion]> {
    portions.chunk_by(|a, b| a.group == b.group)
}
