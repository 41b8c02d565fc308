//! The step for what was not measured: all plots give the area, and the measured pieces give the density.
//!
//! With w the plot's weight, x a piece's share, y its value and m = 1 if it was measured, in each class k of land:
//!
//! R_k = Σ w m y / Σ w m x, f_k = Σ w x / Σ w m x, and z = R_k x + f_k m (y − R_k x).

use std::collections::BTreeSet;

use crate::estimate::design::PlotValues;
use crate::inventory::LandKind;

/// A class with gaps and fewer measured plots says too little of itself.
pub(crate) const FEWEST_MEASURED: usize = 5;

/// Land that is taken to be alike.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Class {
    pub(super) kind: LandKind,
    pub(super) stratum: u32,
    /// The value of `measured_within`.
    pub(super) within: u32,
}

/// A piece of land, as the step sees it.
pub(super) struct Cell {
    pub(super) plot: u32,
    pub(super) class: Class,
    /// w
    pub(super) weight: f64,
    /// x
    pub(super) share: f64,
    /// m
    pub(super) measured: f64,
    /// What its z is added to: a cell of the next step, or a plot.
    pub(super) target: u32,
}

struct ClassSums {
    kind: LandKind,
    /// Σ w x
    area: f64,
    /// Σ w m x
    measured_area: f64,
    /// Σ |w| m x
    gross_area: f64,
    measured_plots: usize,
    last_plot: Option<u32>,
    has_gaps: bool,
    /// Whether m is 1 throughout, so that z is y.
    is_whole: bool,
}

impl ClassSums {
    /// Not if nothing was measured, or if negative panel weights all but cancel what was.
    fn tells_density(&self) -> bool {
        self.measured_area > 0.25 * self.gross_area
    }
}

pub(super) struct Step {
    pub(super) cells: Vec<Cell>,
    /// By cell.
    class_of: Vec<u32>,
    classes: Vec<ClassSums>,
    targets: usize,
    /// Whether some kind of land had to be taken as one class.
    pub(super) has_pooled_classes: bool,
}

impl Step {
    pub(super) fn new(mut cells: Vec<Cell>, targets: usize) -> Self {
        let (class_of, classes) = classify(&cells);
        let is_divided = |kind: LandKind| classes.iter().filter(|class| class.kind == kind).count() > 1;
        let thin = classes
            .iter()
            .filter(|class| class.has_gaps && (class.measured_plots < FEWEST_MEASURED || !class.tells_density()));
        let pooled: BTreeSet<LandKind> = thin.map(|class| class.kind).filter(|kind| is_divided(*kind)).collect();
        if pooled.is_empty() {
            return Self { cells, class_of, classes, targets, has_pooled_classes: false };
        }
        for cell in cells.iter_mut().filter(|cell| pooled.contains(&cell.class.kind)) {
            cell.class = Class { stratum: 0, within: 0, ..cell.class };
        }
        let (class_of, classes) = classify(&cells);
        Self { cells, class_of, classes, targets, has_pooled_classes: true }
    }

    /// Whether there is such land, and none of it was measured.
    pub(super) fn is_unknown(&self, kind: LandKind) -> bool {
        self.classes.iter().any(|class| class.kind == kind && class.has_gaps && !class.tells_density())
    }

    /// Whether under half of such land was measured, and that on fewer plots than `enough`.
    pub(super) fn is_seldom_measured(&self, kind: LandKind, enough: usize) -> bool {
        let of_kind = || self.classes.iter().filter(|class| class.kind == kind);
        let area: f64 = of_kind().map(|class| class.area).sum();
        let measured_area: f64 = of_kind().map(|class| class.measured_area).sum();
        2.0 * measured_area < area && of_kind().map(|class| class.measured_plots).sum::<usize>() < enough
    }

    /// From y by cell to z by target. Land of which nothing was measured keeps its y, which can only be its area.
    pub(super) fn fill(&self, y: &PlotValues) -> Vec<(u32, f64)> {
        let is_filled = |class: &ClassSums| !class.is_whole && class.tells_density();
        let mut ratios = vec![0.0; self.classes.len()];
        for &(cell, value) in y {
            let Cell { weight, measured, .. } = self.cells[cell as usize];
            ratios[self.class_of[cell as usize] as usize] += weight * measured * value;
        }
        for (ratio, class) in ratios.iter_mut().zip(&self.classes) {
            *ratio /= class.measured_area;
        }

        let mut z = vec![0.0; self.targets];
        let mut listed = y.iter().peekable();
        for (at, (cell, &k)) in (0..).zip(self.cells.iter().zip(&self.class_of)) {
            let y = listed.next_if(|(own, _)| *own == at).map_or(0.0, |(_, value)| *value);
            let class = &self.classes[k as usize];
            z[cell.target as usize] += if is_filled(class) {
                let expected = ratios[k as usize] * cell.share;
                let inflation = class.area / class.measured_area;
                expected + inflation * cell.measured * (y - expected)
            } else {
                y
            };
        }
        (0..).zip(z).filter(|(_, value)| *value != 0.0).collect()
    }
}

/// Each cell's class, numbered in the order of the cells.
fn classify(cells: &[Cell]) -> (Vec<u32>, Vec<ClassSums>) {
    let mut numbers = foldhash::HashMap::default();
    let mut classes: Vec<ClassSums> = Vec::new();
    let mut class_of = Vec::with_capacity(cells.len());
    for cell in cells {
        let number = *numbers.entry(cell.class).or_insert_with(|| {
            let kind = cell.class.kind;
            classes.push(ClassSums {
                kind,
                area: 0.0,
                measured_area: 0.0,
                gross_area: 0.0,
                measured_plots: 0,
                last_plot: None,
                has_gaps: false,
                is_whole: true,
            });
            classes.len() - 1
        });
        class_of.push(number as u32);
        let class = &mut classes[number];
        class.area += cell.weight * cell.share;
        class.measured_area += cell.weight * cell.measured * cell.share;
        class.gross_area += cell.weight.abs() * cell.measured * cell.share;
        if cell.share > 0.0 {
            class.has_gaps |= cell.measured == 0.0;
            class.is_whole &= cell.measured == 1.0;
            if cell.measured > 0.0 && class.last_plot.replace(cell.plot) != Some(cell.plot) {
                class.measured_plots += 1;
            }
        }
    }
    (class_of, classes)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Three forest plots, of which two hold 10 and 20: R = 15 and f = 3/2.
    #[test]
    fn a_gap_takes_the_density_of_its_class() {
        let cell = |(plot, (kind, measured))| {
            let class = Class { kind, stratum: 0, within: 0 };
            Cell { plot, class, weight: 0.25, share: 1.0, measured, target: plot }
        };
        let land = [(LandKind::Stayed, 1.0), (LandKind::Stayed, 1.0), (LandKind::Stayed, 0.0), (LandKind::Other, 1.0)];
        let step = Step::new((0..).zip(land).map(cell).collect(), 4);
        assert_eq!(step.fill(&[(0, 10.0), (1, 20.0)]), [(0, 7.5), (1, 22.5), (2, 15.0)]);
    }
}
