//! The conditions table: the stands and other land that a plot lies in, with their shares of it.

use crate::diagnose::wording::quoted;
use crate::diagnose::{Journal, Result, kinds};
use crate::read::{Frame, Table, WantedColumn, cell};

/// Shares adjusted for non-response pass 1 a little; percentages pass it by far.
pub(super) const LARGEST_SHARE: f64 = 2.0;

/// A condition's number is its row in `frame`.
pub(crate) struct Conditions {
    /// With the columns of each one's visit too.
    pub(super) frame: Frame,
    pub(super) visit_of: Vec<u32>,
    /// Zero for land that is not forest.
    pub(super) shares: Vec<f64>,
    /// By visit and then by id, and where each visit's begin.
    order: Vec<u32>,
    starts: Vec<u32>,
}

impl Conditions {
    /// `find` gives the visit of a plot and cycle, which is a row of `plots`.
    pub(super) fn load(
        table: &Table,
        wants: impl Iterator<Item = WantedColumn>,
        plots: &Frame,
        find: impl Fn(&str, &str) -> Option<usize>,
        journal: &mut Journal,
    ) -> Result<Self> {
        ["plot_id", "condition_id", "share", "forest"].into_iter().try_for_each(|column| table.require(column))?;
        let own = ["plot_id", "cycle", "condition_id", "forest"]
            .map(WantedColumn::text)
            .into_iter()
            .chain([WantedColumn::number("share")]);
        let mut frame = Frame::load(table, own.chain(wants), journal)?;
        ["plot_id", "cycle", "condition_id", "forest"]
            .into_iter()
            .for_each(|column| frame.require_cells(column, journal));
        let (mut visit_of, mut shares, mut order) = (vec![0; frame.len()], vec![0.0; frame.len()], Vec::new());
        for row in 0..frame.len() {
            let (plot, cycle) = (frame.cell("plot_id", row), frame.cell("cycle", row));
            let Some(visit) = find(plot, cycle) else {
                journal
                    .add(&kinds::NO_VISIT, frame.address(row, "plot_id"), || {
                        format!("plot {plot} has no visit in cycle {cycle}")
                    })
                    .on_plot(plot);
                continue;
            };
            (visit_of[row], shares[row]) = (visit as u32, forest_share(&frame, row, journal));
            order.push(row as u32);
        }
        let ids = frame.text("condition_id").expect("it is required");
        let key = |row: &u32| (visit_of[*row as usize], ids.get(*row as usize));
        order.sort_by_key(key);
        let mut starts = vec![0; plots.len() + 1];
        for of_visit in order.chunk_by(|a, b| key(a).0 == key(b).0) {
            starts[key(&of_visit[0]).0 as usize + 1] = of_visit.len() as u32;
            for pair in of_visit.windows(2).filter(|pair| key(&pair[0]) == key(&pair[1])) {
                let address = frame.address(pair[1] as usize, "condition_id");
                journal.add(&kinds::REPEATED_ROW, address, || {
                    format!("its visit has a condition {} already", key(&pair[1]).1)
                });
            }
            let sum: f64 = of_visit.iter().filter_map(|&row| frame.number("share", row as usize)).sum();
            if sum > 1.5 {
                journal.add(&kinds::ODD_SHARES, frame.address(of_visit[0] as usize, "share"), || {
                    format!("they add up to {sum}")
                });
            }
        }
        (0..plots.len()).for_each(|visit| starts[visit + 1] += starts[visit]);
        frame.join_rows(plots, &visit_of);
        Ok(Self { frame, visit_of, shares, order, starts })
    }

    pub(super) fn of_visit(&self, visit: usize) -> &[u32] {
        &self.order[self.starts[visit] as usize..self.starts[visit + 1] as usize]
    }
}

fn forest_share(frame: &Frame, row: usize, journal: &mut Journal) -> f64 {
    let (word, share) = (frame.cell("forest", row), frame.number("share", row));
    if cell::flag(word).is_none() && !word.is_empty() {
        journal.add(&kinds::NOT_A_FLAG, frame.address(row, "forest"), || {
            format!("{} is neither true nor false", quoted(word))
        });
    }
    let is_forest = cell::flag(word) == Some(true);
    if share.map_or(is_forest, |share| !(0.0..=LARGEST_SHARE).contains(&share)) {
        journal.add(&kinds::BAD_SHARE, frame.address(row, "share"), || {
            format!("share is {}", share.map_or("blank".into(), |share| share.to_string()))
        });
    }
    share.filter(|_| is_forest).unwrap_or(0.0)
}
