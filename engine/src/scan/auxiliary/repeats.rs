//! Points and known means that are listed twice.

use std::hash::BuildHasher;

use foldhash::HashMap;
use foldhash::fast::FixedState;

use super::maps::{District, ListedMeans, Map, MapRow};
use crate::diagnose::wording::quoted;
use crate::diagnose::{Journal, kinds};
use crate::plan::Assistance;
use crate::scan::Survey;

/// The points that are remembered.
const MOST_POINTS: usize = 50_000;
/// More rows of one district and one weight are cells, among which like values are no surprise.
const MOST_COPIES: usize = 3;

/// All points of a small table, and a share of a large one's. The id decides, so a point's copy is taken with it.
pub(super) struct PointSample {
    /// An id is taken if its hash is at most this.
    highest_hash: u64,
    points: Vec<Point>,
}

struct Point {
    id: Box<str>,
    map: u64,
    row: MapRow,
}

fn hash(id: &str) -> u64 {
    FixedState::default().hash_one(id.as_bytes())
}

impl PointSample {
    /// `rows` may be too low, as it is for a stream.
    pub(super) fn among(rows: u64) -> Self {
        Self { highest_hash: u64::MAX / rows.div_ceil(MOST_POINTS as u64).max(1), points: Vec::new() }
    }

    #[inline]
    pub(super) fn offer(&mut self, id: &str, map: u64, row: impl FnOnce() -> MapRow) {
        if hash(id) <= self.highest_hash && !id.is_empty() {
            self.points.push(Point { id: id.into(), map, row: row() });
            self.thin();
        }
    }

    fn thin(&mut self) {
        while self.points.len() > 2 * MOST_POINTS {
            self.highest_hash /= 2;
            self.points.retain(|point| hash(&point.id) <= self.highest_hash);
        }
    }

    pub(super) fn merge(&mut self, later: Self) {
        self.points.extend(later.points);
        self.thin();
    }

    pub(super) fn conclude(self, journal: &mut Journal) {
        let mut first_rows: HashMap<(u64, &str), &MapRow> = HashMap::default();
        for Point { id, map, row } in &self.points {
            let first = *first_rows.entry((*map, id)).or_insert(row);
            if first != row {
                add_repeat(row, first, "point_id", &format!("point {}", quoted(id)), journal);
            }
        }
    }
}

fn add_repeat(row: &MapRow, first: &MapRow, column: &str, what: &str, journal: &mut Journal) {
    let file = if first.file == row.file { String::new() } else { format!(" in {},", first.file) };
    journal.add_beside(&kinds::REPEATED_ON_MAP, row.address(column), Some(first.row), || {
        format!("{what} is listed already{file}")
    });
}

/// A district may come in several parts. A part is a copy if it has the weight and the means of another. In a
/// district of its own name the weight is enough, unless classes tell the parts apart or `areas` vouches for their sum.
pub(super) fn find_repeated_means(map: &Map, assistance: &Assistance, survey: &Survey, journal: &mut Journal) {
    if map.values().any(is_of_cells) {
        return;
    }
    let has_classes = assistance.predictors.iter().any(|predictor| !predictor.is_number());
    let is_vouched_for = assistance.table.has("area_ha") && !survey.areas.regions.is_empty();
    for (name, district) in map {
        let is_weight_enough = !name.is_empty() && !has_classes && !is_vouched_for;
        for (at, own) in district.listed.iter().enumerate() {
            let is_copy = |other: &&ListedMeans| other.weight == own.weight && (is_weight_enough || other.z == own.z);
            if let Some(first) = district.listed[..at].iter().find(is_copy) {
                let what = if name.is_empty() { "this row".to_owned() } else { quoted(name) };
                add_repeat(&own.row, &first.row, assistance.district_column(), &what, journal);
            }
        }
    }
}

fn is_of_cells(district: &District) -> bool {
    let of_weight = |weight: f64| district.listed.iter().filter(|other| other.weight == weight).count();
    !district.has_few_rows() || district.listed.iter().any(|own| of_weight(own.weight) > MOST_COPIES)
}
