//! Fills blank volumes with those measured on sample trees, or else from a fit on the inventory's own trees.

use std::collections::BTreeMap;

use super::records::Record;
use crate::diagnose::{Finding, facts};
use crate::stats::{Fit, Point};

/// A species with fewer trees shares its leaf type's equation.
const ENOUGH_TREES: usize = 30;

/// The trees that share an equation, from the narrowest: species, leaf type, all.
fn families<'a>(tree: &Record<'a>) -> [(&'a str, &'a str); 3] {
    [(tree.leaf_type, tree.row.text("species")), (tree.leaf_type, ""), ("", "")]
}

/// log₁₀ volume on log₁₀ dbh, and on log₁₀ height for trees that have one.
pub(super) fn fill_volumes(trees: &mut [Record]) -> Vec<Finding> {
    let mut points: BTreeMap<(&str, &str), Vec<Point>> = trees
        .iter()
        .filter(|tree| tree.volume_m3.is_nan())
        .flat_map(families)
        .map(|family| (family, Vec::new()))
        .collect();
    for tree in trees.iter().filter(|tree| tree.volume_m3 > 0.0 && tree.dbh_cm() > 0.0) {
        let point = [tree.dbh_cm(), tree.height_m(), tree.volume_m3].map(f64::log10);
        let mut families = families(tree).to_vec();
        families.dedup();
        families.iter().for_each(|family| points.get_mut(family).into_iter().for_each(|points| points.push(point)));
    }
    let fit = |(family, points): (&(&str, &str), &Vec<Point>)| {
        let with_height: Vec<Point> = points.iter().copied().filter(|point| !point[1].is_nan()).collect();
        let without: Vec<Point> = points.iter().map(|point| [point[0], 0.0, point[2]]).collect();
        let fit = |points: &[Point], predictors: usize| {
            Fit::of(points, predictors).filter(|fit| fit.n >= ENOUGH_TREES || *family == ("", ""))
        };
        ([fit(&without, 1), fit(&with_height, 2)], points.iter().map(|point| point[0]).fold(f64::NAN, f64::max))
    };
    let fits: BTreeMap<_, _> = points.keys().copied().zip(points.iter().map(fit)).collect();
    let (mut filled, mut with_height, mut beyond, mut left) = (0, 0, 0, 0);
    let mut measured = 0;
    for tree in trees.iter_mut().filter(|tree| tree.volume_m3.is_nan()) {
        if let Some(volume) = tree.row.number("measured_volume").filter(|volume| *volume > 0.0) {
            (tree.volume_m3, tree.is_filled, measured) = (volume, true, measured + 1);
            continue;
        }
        let (dbh, height) = (tree.dbh_cm().log10(), tree.height_m().log10());
        let best = |family| {
            let ([by_dbh, by_both], largest) = &fits[&family];
            by_both
                .as_ref()
                .filter(|_| height.is_finite())
                .map(|fit| (fit, height, *largest))
                .or(by_dbh.as_ref().map(|fit| (fit, 0.0, *largest)))
        };
        let Some((fit, height, largest)) = families(tree).into_iter().find_map(best).filter(|_| dbh.is_finite()) else {
            left += 1;
            continue;
        };
        tree.volume_m3 =
            fit.back_transformation() * 10_f64.powf(fit.intercept + fit.slopes[0] * dbh + fit.slopes[1] * height);
        tree.is_filled = true;
        (filled, with_height, beyond) =
            (filled + 1, with_height + usize::from(fit.slopes[1] != 0.0), beyond + usize::from(dbh > largest));
    }
    let mut findings =
        vec![Finding::of(facts::VolumesFilled { volumes: measured + filled, measured, fitted: filled, with_height })];
    if beyond > 0 {
        findings.push(Finding::of(facts::FilledBeyondFit { trees: beyond }));
    }
    if left > 0 {
        findings.push(Finding::of(facts::VolumesUnfilled { volumes: left }));
    }
    findings
}
