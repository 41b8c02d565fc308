//! Sums per visit: as one thread gathers them, and merged for the estimator.

use std::ops::Range;

use foldhash::{HashMap, HashSet};
use rayon::prelude::*;

use super::cases::Tag;
use super::exact::{self, Exact};
use super::plan::{Measure, Plan};
use crate::request::Grouping;

/// One thread's sums. A cell is a visit, or a visit and a tag, and has one sum for each measure.
pub(super) struct Partial {
    width: usize,
    /// `None` where a visit's number is its cell.
    cells: Option<HashMap<(u32, u32), u32>>,
    sums: Vec<Exact>,
    /// The cells and measures in which a blank was counted as zero.
    pub(super) blanks: HashSet<(u32, usize)>,
}

impl Partial {
    pub(super) fn new(plan: &Plan, visits: usize) -> Self {
        let (width, is_dense) = (plan.measures.len(), plan.is_dense());
        Self {
            width,
            cells: (!is_dense).then(HashMap::default),
            sums: vec![0; if is_dense { visits * width } else { 0 }],
            blanks: HashSet::default(),
        }
    }

    #[inline]
    pub(super) fn cell(&mut self, visit: u32, tag: u32) -> u32 {
        let Some(cells) = &mut self.cells else { return visit };
        let next = cells.len() as u32;
        *cells.entry((visit, tag)).or_insert_with(|| {
            self.sums.resize(self.sums.len() + self.width, 0);
            next
        })
    }

    #[inline]
    pub(super) fn sums_of(&mut self, cell: u32) -> &mut [Exact] {
        &mut self.sums[cell as usize * self.width..][..self.width]
    }
}

/// The result of a scan, in an order that depends only on the data.
pub(crate) struct Sums {
    pub(crate) measures: Vec<Measure>,
    /// What each tag's labels are labels of.
    pub(crate) groupings: Vec<Grouping>,
    pub(crate) tags: Vec<Tag>,
    /// Where each visit's cells begin, and each cell's tag. Both are empty with one cell a visit.
    starts: Vec<u32>,
    cell_tags: Vec<u32>,
    /// By measure, then by cell.
    values: Vec<Vec<f64>>,
    blanks: HashSet<(u32, usize)>,
}

impl Sums {
    pub(super) fn merge(plan: &Plan, visits: usize, partials: Vec<Partial>, tags: HashMap<Tag, u32>) -> Self {
        let mut sums = Self {
            measures: plan.measures.clone(),
            groupings: plan.groupings.clone(),
            tags: vec![Tag::default()],
            starts: Vec::new(),
            cell_tags: Vec::new(),
            values: Vec::new(),
            blanks: HashSet::default(),
        };
        if plan.is_dense() {
            sums.fill_values(visits, |cell, measure| {
                partials
                    .iter()
                    .map(|partial| partial.sums[cell * partial.width + measure])
                    .fold(0, Exact::saturating_add)
            });
            sums.blanks = partials.iter().flat_map(|partial| partial.blanks.iter().copied()).collect();
        } else {
            sums.merge_tagged(visits, &partials, tags);
        }
        sums
    }

    fn merge_tagged(&mut self, visits: usize, partials: &[Partial], tags: HashMap<Tag, u32>) {
        let mut tags: Vec<(Tag, u32)> = tags.into_iter().collect();
        tags.par_sort_unstable();
        let mut rank = vec![0; tags.len()];
        (0..).zip(&tags).for_each(|(position, (_, number))| rank[*number as usize] = position);
        self.tags = tags.into_iter().map(|(tag, _)| tag).collect();

        let mut pieces: Vec<((u32, u32), u32, u32)> = Vec::new();
        for (thread, partial) in (0..).zip(partials) {
            pieces.extend(
                partial
                    .cells
                    .iter()
                    .flatten()
                    .map(|(&(visit, tag), &cell)| ((visit, rank[tag as usize]), thread, cell)),
            );
        }
        pieces.par_sort_unstable();
        let cells: Vec<_> = pieces.chunk_by(|a, b| a.0 == b.0).collect();
        self.starts = vec![0; visits + 1];
        for (cell, pieces) in (0..).zip(&cells) {
            let (visit, tag) = pieces[0].0;
            self.starts[visit as usize + 1] += 1;
            self.cell_tags.push(tag);
            for &(_, thread, own) in *pieces {
                let blanks = &partials[thread as usize].blanks;
                self.blanks.extend(
                    (0..self.measures.len())
                        .filter(|&measure| blanks.contains(&(own, measure)))
                        .map(|measure| (cell, measure)),
                );
            }
        }
        (0..visits).for_each(|visit| self.starts[visit + 1] += self.starts[visit]);
        let width = self.measures.len();
        self.fill_values(cells.len(), |cell, measure| {
            cells[cell]
                .iter()
                .map(|&(_, thread, own)| partials[thread as usize].sums[own as usize * width + measure])
                .fold(0, Exact::saturating_add)
        });
    }

    fn fill_values(&mut self, cells: usize, sum: impl Fn(usize, usize) -> Exact + Sync) {
        let of_measure = |measure: usize| {
            (0..cells).into_par_iter().with_min_len(4096).map(|cell| exact::to_float(sum(cell, measure))).collect()
        };
        self.values = (0..self.measures.len()).map(of_measure).collect();
    }

    /// The number of cells.
    pub(crate) fn len(&self) -> usize {
        self.values.first().map_or(0, Vec::len)
    }

    pub(crate) fn cells(&self, visit: usize) -> Range<usize> {
        if self.starts.is_empty() {
            visit..visit + 1
        } else {
            self.starts[visit] as usize..self.starts[visit + 1] as usize
        }
    }

    /// A position in [`Self::tags`].
    pub(crate) fn tag(&self, cell: usize) -> usize {
        self.cell_tags.get(cell).map_or(0, |&tag| tag as usize)
    }

    pub(crate) fn measure(&self, measure: &Measure) -> Option<usize> {
        self.measures.iter().position(|other| other == measure)
    }

    /// By cell.
    pub(crate) fn values(&self, measure: usize) -> &[f64] {
        &self.values[measure]
    }

    pub(crate) fn has_any_blanks(&self) -> bool {
        !self.blanks.is_empty()
    }

    pub(crate) fn has_blanks(&self, cell: usize, measure: usize) -> bool {
        self.blanks.contains(&(cell as u32, measure))
    }
}
