//! How the wanted columns are made from those of one part: read, looked up, filtered, computed.

use arrow_array::{Array, ArrayRef};

use super::part::{Part, Position};
use crate::diagnose::wording::{listed, quoted};
use crate::diagnose::{Journal, Result, kinds};
use crate::read::batch::{Batch, Column, WantedColumn};
use crate::read::expression::{Expression, Need};
use crate::read::number::Style;
use crate::read::reading::{Lookup, Mapping, Reading};
use crate::read::source::{Asked, Cells, Rows, Slice};
use crate::read::value::{Blanks, Form, Misreading, Spelling, cell};

enum Origin<'a> {
    Stored(usize),
    /// From the part's path.
    Constant(ArrayRef),
    /// With the steps that give the key.
    LookedUp(&'a Lookup, &'a ArrayRef, Vec<usize>),
    Computed(Expression),
}

/// One column of the batch.
struct Step<'a> {
    want: WantedColumn,
    origin: Origin<'a>,
    style: Style,
    times: f64,
}

pub(super) struct Recipe<'a> {
    part: &'a Part,
    reading: &'a Reading,
    /// The wanted columns, and then those that they need.
    steps: Vec<Step<'a>>,
    /// Each step after those that it needs.
    order: Vec<usize>,
    filter: Option<Expression>,
}

impl<'a> Recipe<'a> {
    pub(super) fn new(part: &'a Part, reading: &'a Reading, wants: &[WantedColumn]) -> Result<Self> {
        let unset = |want: &WantedColumn| Step {
            want: want.clone(),
            origin: Origin::Stored(usize::MAX),
            style: Style::STORED,
            times: 1.0,
        };
        let mut recipe =
            Self { part, reading, steps: wants.iter().map(unset).collect(), order: Vec::new(), filter: None };
        for (at, want) in wants.iter().enumerate() {
            recipe.steps[at] = match reading.mappings.get(reading.own_name(&want.column)) {
                None => recipe.own_column(want.clone(), &want.column, reading.lookups.len())?,
                Some(Mapping::Column { from, times }) => {
                    Step { times: *times, ..recipe.own_column(want.clone(), from, reading.lookups.len())? }
                }
                Some(Mapping::Computed(formula)) => {
                    let need = match want.form {
                        Form::Number => Need::Number,
                        Form::Key => Need::Key,
                        _ => Need::Either,
                    };
                    Step { origin: Origin::Computed(recipe.bind(formula, need)?), ..unset(want) }
                }
            };
            recipe.order.push(at);
        }
        recipe.filter = reading.filter.as_ref().map(|filter| recipe.bind(filter, Need::Either)).transpose()?;
        Ok(recipe)
    }

    fn bind(&mut self, formula: &Expression, need: Need) -> Result<Expression> {
        formula.bind(need, &mut |name, need| {
            let want = match need {
                Need::Number => WantedColumn::new(name, Form::Number),
                Need::Either if self.part.holds_floats(name) => WantedColumn::new(name, Form::Number),
                Need::Key => WantedColumn::new(name, Form::Key),
                Need::Text => WantedColumn::new(name, Form::Code),
                Need::Either => WantedColumn::text(name),
            };
            self.ingredient(want, self.reading.lookups.len())
        })
    }

    /// The step that reads a column under its own name, which is added if it is new.
    fn ingredient(&mut self, want: WantedColumn, lookups: usize) -> Result<usize> {
        let is_mapped = self.reading.mappings.contains_key(self.reading.own_name(&want.column));
        if let Some(&known) = self.order.iter().find(|&&at| self.steps[at].want == want).filter(|_| !is_mapped) {
            return Ok(known);
        }
        let step = self.own_column(want.clone(), &want.column, lookups)?;
        self.steps.push(step);
        self.order.push(self.steps.len() - 1);
        Ok(self.steps.len() - 1)
    }

    /// A column of the part, or of one of the first `lookups`.
    fn own_column(&mut self, want: WantedColumn, name: &str, lookups: usize) -> Result<Step<'a>> {
        let name = if self.part.columns().any(|own| own == name) { name } else { self.reading.own_name(name) };
        let (origin, style) = match self.part.find(name)? {
            Some(Position::Stored(at)) => (Origin::Stored(at), self.part.source.style(at)),
            Some(Position::Partition(at)) => (Origin::Constant(self.part.constant(at)), Style::STORED),
            None => self.looked_up(name, lookups)?,
        };
        Ok(Step { want, origin, style, times: 1.0 })
    }

    fn looked_up(&mut self, name: &str, lookups: usize) -> Result<(Origin<'a>, Style)> {
        for (at, lookup) in self.reading.lookups[..lookups].iter().enumerate() {
            let is_it = |(column, ..): &&(String, _, _)| cell::column_key(column) == cell::column_key(name);
            if let Some((_, values, style)) = lookup.columns.iter().find(is_it) {
                let keys = lookup.on.iter().map(|column| self.ingredient(WantedColumn::new(column, Form::Code), at));
                return Ok((Origin::LookedUp(lookup, values, keys.collect::<Result<_>>()?), *style));
            }
        }
        Err(self.part.missing(name, self.reading))
    }

    pub(super) fn stored(&self) -> Vec<Asked> {
        let asked = |step: &Step| match step.origin {
            Origin::Stored(column) => Some(Asked { column, as_number: step.want.form == Form::Number }),
            _ => None,
        };
        self.steps.iter().filter_map(asked).collect()
    }

    pub(super) fn read(
        &self,
        slice: &Slice,
        journal: &mut Journal,
        sink: &mut dyn FnMut(&Batch, &mut Journal) -> Result<()>,
    ) -> Result<()> {
        let (no_blanks, stored) = (Blanks::default(), self.stored());
        let mut columns = Vec::new();
        for Step { want, origin, style, times } in &self.steps {
            let blanks = if matches!(origin, Origin::Computed(_)) { &no_blanks } else { &self.reading.blanks };
            columns.push(Column::new(
                Spelling {
                    column: &want.column,
                    form: want.form,
                    style: style.with_date_order(self.reading.date_order),
                    blanks,
                },
                self.reading.encoding,
                *times,
            ));
        }
        let mut batch = Batch::new(self.reading.table, self.part.name(), columns);
        self.part.source.read(slice, &stored, &mut |cells, rows| {
            let rows = self.part.numbered(rows);
            batch.rows = rows;
            self.make(&mut batch, cells, journal)?;
            if batch.len() > 0 { sink(&batch, journal) } else { Ok(()) }
        })
    }

    /// Faults count only in rows that the filter does not rule out.
    fn make(&self, batch: &mut Batch, stored: &mut [Cells], journal: &mut Journal) -> Result<()> {
        let (mut misread, mut unmatched) = (Vec::new(), Vec::new());
        for &at in &self.order {
            self.fill(at, batch, stored, &mut misread, &mut unmatched).map_err(|why| {
                let remedy =
                    "export the column as plain text or numbers; for bytes, set the table's encoding in inventory.toml";
                batch.address(0, &self.steps[at].want.column).error("bad_type", why).remedy(remedy)
            })?;
        }
        let mut passes = Vec::new();
        if let Some(filter) = &self.filter {
            let (truths, more) = filter.evaluate(batch.len(), &|slot| batch.values(slot)).truths();
            let is_tested = |cell: &Misreading| filter.columns().iter().any(|column| column.name == cell.column);
            misread.extend(more);
            misread.retain(|cell| truths[cell.row] == 1.0 || (truths[cell.row].is_nan() && is_tested(cell)));
            unmatched.retain(|(row, ..)| truths[*row] != 0.0);
            passes = truths;
        }
        misread.iter().for_each(|cell| cell.report(batch.address(cell.row, &cell.column), journal));
        unmatched.sort_unstable();
        unmatched.dedup();
        for (row, column, message) in unmatched {
            journal.add(&kinds::NOT_IN_LOOKUP, batch.address(row, column), || message);
        }
        if passes.iter().any(|truth| *truth != 1.0) {
            leave_out(batch, &passes, journal);
        }
        Ok(())
    }

    fn fill(
        &self,
        at: usize,
        batch: &mut Batch,
        stored: &mut [Cells],
        misread: &mut Vec<Misreading>,
        unmatched: &mut Vec<(usize, &'a str, String)>,
    ) -> std::result::Result<(), String> {
        let mut cells = Cells::default();
        match &self.steps[at].origin {
            Origin::Stored(_) => {
                let before = self.steps[..at].iter().filter(|step| matches!(step.origin, Origin::Stored(_))).count();
                return batch.columns[at].fill(&mut stored[before], misread);
            }
            Origin::Computed(formula) => {
                let (values, more) = formula.evaluate(batch.len(), &|slot| batch.values(slot)).values();
                misread.extend(more);
                return batch.columns[at].set(values, misread);
            }
            Origin::Constant(value) => cells.keyed(value, batch.len()).fill(0),
            Origin::LookedUp(lookup, values, keys) => {
                find_rows(lookup, batch, keys, cells.keyed(values, batch.len()), unmatched);
                cells.has_blanks = true;
            }
        }
        batch.columns[at].fill(&mut cells, misread)
    }
}

/// Fills `found` with each record's row of the lookup, or with the number of its rows.
fn find_rows<'a>(
    lookup: &'a Lookup,
    batch: &Batch,
    keys: &[usize],
    found: &mut [u32],
    unmatched: &mut Vec<(usize, &'a str, String)>,
) {
    let key_of = |row: usize| keys.iter().map(|&key| batch.codes(key).get(row).to_owned()).collect::<Vec<_>>();
    let (mut known, mut codes) = (foldhash::HashMap::<Vec<u32>, Option<u32>>::default(), Vec::new());
    for (row, found) in found.iter_mut().enumerate() {
        codes.clear();
        codes.extend(keys.iter().map(|&key| batch.codes(key).keys[row]));
        let listed_at = known.get(&codes).copied();
        let listed_at =
            listed_at.unwrap_or_else(|| *known.entry(codes.clone()).or_insert(lookup.rows.get(&key_of(row)).copied()));
        *found = listed_at.unwrap_or(lookup.columns[0].1.len() as u32);
        if listed_at.is_none() && keys.iter().any(|&key| !batch.is_blank(key, row)) {
            unmatched.push((row, &lookup.on[0], format!("{} is not in {}", quoted(&listed(key_of(row))), lookup.file)));
        }
    }
}

fn leave_out(batch: &mut Batch, passes: &[f64], journal: &mut Journal) {
    let (mut kept, mut count) = (vec![0; passes.len()], 0);
    for (row, &truth) in (0..).zip(passes) {
        kept[count] = row;
        count += usize::from(truth == 1.0);
    }
    kept.truncate(count);
    let left = (0..passes.len()).filter(|&row| passes[row] != 1.0).map(|row| batch.address(row, ""));
    journal.add_many(&kinds::NOT_SELECTED, passes.len() - count, left, "it does not pass where");
    batch.columns.iter_mut().for_each(|column| column.retain(&kept));
    batch.rows = Rows::Listed(kept.iter().map(|&row| batch.rows.get(row as usize)).collect());
}
