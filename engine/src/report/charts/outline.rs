//! Shapes on the ground as outlines on a page, with no more corners than can be seen.

use std::fmt::Write;

type Point = [f64; 2];
pub(in crate::report) type Ring = Vec<Point>;

/// The longer side, in the charts' units.
pub(super) const SIDE: f64 = 400.0;
/// Corners lie on a grid this much finer than those units.
const GRID: f64 = 4.0;
/// Of all shapes together. Each takes about five bytes.
const MOST_CORNERS: usize = 12_000;

pub(in crate::report) struct Outlines {
    pub(super) size: Point,
    /// By shape, its rings on the grid. Holes are among them, and islands too small to see are not.
    shapes: Vec<Vec<Ring>>,
}

fn extent<'a>(points: impl Iterator<Item = &'a Point>) -> [Point; 2] {
    points.fold([[f64::MAX; 2], [f64::MIN; 2]], |[low, high], &[x, y]| {
        [[low[0].min(x), low[1].min(y)], [high[0].max(x), high[1].max(y)]]
    })
}

/// Degrees become true to scale in the middle of the map. Other coordinates are projected already.
fn project(shapes: &mut [Vec<Ring>]) {
    let [low, high] = extent(shapes.iter().flatten().flatten());
    if low[0] < -180.5 || high[0] > 360.5 || low[1] < -90.5 || high[1] > 90.5 {
        return;
    }
    let east = |x: f64| x.rem_euclid(360.0);
    let (least, most) = shapes
        .iter()
        .flatten()
        .flatten()
        .fold((360.0, 0.0), |(least, most), &[x, _]| (east(x).min(least), east(x).max(most)));
    let crosses_date_line = most - least < high[0] - low[0] - 90.0;
    let narrowing = f64::midpoint(low[1], high[1]).to_radians().cos().max(0.05);
    for [x, _] in shapes.iter_mut().flatten().flatten() {
        *x = narrowing * if crosses_date_line { east(*x) } else { *x };
    }
}

fn distance([x, y]: Point, [from, to]: [Point; 2]) -> f64 {
    let (dx, dy) = (to[0] - from[0], to[1] - from[1]);
    let along = (((x - from[0]) * dx + (y - from[1]) * dy) / (dx * dx + dy * dy).max(1e-12)).clamp(0.0, 1.0);
    (x - from[0] - along * dx).hypot(y - from[1] - along * dy)
}

/// By the method of Douglas and Peucker.
fn simplified(ring: &[Point], tolerance: f64) -> Ring {
    let (mut kept, mut open) = (Vec::new(), vec![(0, ring.len())]);
    while let Some((first, last)) = open.pop() {
        let chord = [ring[first], ring[last % ring.len()]];
        let farthest = (first + 1..last).map(|at| (distance(ring[at], chord), at)).max_by(|a, b| a.0.total_cmp(&b.0));
        match farthest.filter(|(away, _)| *away > tolerance) {
            Some((_, at)) => open.extend([(at, last), (first, at)]),
            None => kept.push(ring[first]),
        }
    }
    kept
}

/// A shape that would vanish stays as a dot.
fn visible(rings: &[Ring], tolerance: f64) -> Vec<Ring> {
    let kept: Vec<Ring> = rings.iter().map(|ring| simplified(ring, tolerance)).filter(|ring| ring.len() > 2).collect();
    match rings.first().filter(|_| kept.is_empty()).map(|ring| ring[0]) {
        Some([x, y]) => vec![vec![[x - 8.0, y], [x, y - 8.0], [x + 8.0, y], [x, y + 8.0]]],
        None => kept,
    }
}

impl Outlines {
    /// No ring is empty, and y points north.
    pub(in crate::report) fn of(mut shapes: Vec<Vec<Ring>>) -> Self {
        project(&mut shapes);
        let [low, high] = extent(shapes.iter().flatten().flatten());
        let scale = SIDE / (high[0] - low[0]).max(high[1] - low[1]).max(1e-12);
        let size = [0, 1].map(|axis| (scale * (high[axis] - low[axis])).max(0.0));
        let corner = [10.0 + (SIDE - size[0]) / 2.0, 24.0];
        for ring in shapes.iter_mut().flatten() {
            for point in ring.iter_mut() {
                let on_page = [corner[0] + scale * (point[0] - low[0]), corner[1] + scale * (high[1] - point[1])];
                *point = on_page.map(|at| (GRID * at).round());
            }
            ring.dedup();
        }
        let mut tolerance = 1.0;
        loop {
            let shapes: Vec<Vec<Ring>> = shapes.iter().map(|rings| visible(rings, tolerance)).collect();
            if shapes.iter().flatten().flatten().count() <= MOST_CORNERS + 8 * shapes.len() {
                return Self { size, shapes };
            }
            tolerance *= 1.5;
        }
    }

    /// In the grid's units, which the template scales back.
    pub(super) fn path(&self, shape: usize) -> String {
        let mut path = String::new();
        for ring in &self.shapes[shape] {
            _ = write!(path, "M{} {}l", ring[0][0], ring[0][1]);
            ring.windows(2)
                .for_each(|step| _ = write!(path, " {} {}", step[1][0] - step[0][0], step[1][1] - step[0][1]));
            path.push('z');
        }
        path.replace(" -", "-").replace("l ", "l")
    }

    /// A point well inside the shape, and the room on each side of it: the widest of a few cuts across.
    pub(super) fn middle(&self, shape: usize) -> Option<(Point, f64)> {
        let rings = &self.shapes[shape];
        let breadth = |ring: &&Ring| {
            let [low, high] = extent(ring.iter());
            ((high[0] - low[0]) * (high[1] - low[1])) as u64
        };
        let [low, high] = extent(rings.iter().max_by_key(breadth)?.iter());
        let mut spans = Vec::new();
        for share in [0.35, 0.65, 0.5] {
            let y = (low[1] + share * (high[1] - low[1])).floor() + 0.5;
            let edges = rings.iter().flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1)));
            let crossing = edges.filter(|(a, b)| (a[1] < y) != (b[1] < y));
            let mut xs: Vec<f64> = crossing.map(|(a, b)| a[0] + (b[0] - a[0]) * (y - a[1]) / (b[1] - a[1])).collect();
            xs.sort_by(f64::total_cmp);
            spans.extend(
                xs.as_chunks()
                    .0
                    .iter()
                    .map(|[from, to]| ([f64::midpoint(*from, *to) / GRID, y / GRID], (to - from) / 2.0 / GRID)),
            );
        }
        spans.into_iter().max_by(|a, b| a.1.total_cmp(&b.1))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn square(x: f64, y: f64, side: f64) -> Ring {
        vec![[x, y], [x + side, y], [x + side, y + side], [x, y + side], [x, y]]
    }

    #[test]
    fn a_degree_at_sixty_north_is_half_as_wide_on_either_side_of_the_date_line() {
        for starts in [[10.0, 11.0], [179.0, -180.0]] {
            let [width, height] = Outlines::of(starts.map(|x| vec![square(x, 59.5, 1.0)]).into()).size;
            assert!((width / height - 1.0).abs() < 1e-9, "{width} by {height}");
        }
    }

    #[test]
    fn a_label_stays_out_of_a_hole() {
        let outlines = Outlines::of(vec![vec![square(1000.0, 1000.0, 400.0), square(1100.0, 1100.0, 200.0)]]);
        assert_eq!(outlines.path(0).matches('M').count(), 2);
        assert!(outlines.middle(0).is_some_and(|([x, _], _)| !(110.0..310.0).contains(&x)));
    }

    #[test]
    fn a_ragged_coast_stays_small() {
        let corner = |step: u32| {
            let (angle, radius) = (f64::from(step) * 1e-4, 1e5 + f64::from(step.wrapping_mul(2_654_435_761) >> 20));
            [radius * angle.cos(), radius * angle.sin()]
        };
        assert!(Outlines::of(vec![vec![(0..62_800).map(corner).collect()]]).path(0).len() < 100_000);
    }
}
