//! A climate inventory's rows as the lines of table 4.A, where amounts are in thousands and a removal is negative.

use std::collections::{BTreeMap, BTreeSet};

use arrow_array::RecordBatch;

use super::result_row::ResultRow;
use crate::request::CO2_PER_CARBON;
use crate::table::Flag;

/// A total and its bound, the factors' error included. `None` is not estimated.
pub(super) type Amount = Option<[f64; 2]>;

/// One category of land in one region and year.
pub(super) struct Line<'a> {
    /// The row of its area.
    pub(super) row: ResultRow<'a>,
    pub(super) area: Amount,
    pub(super) gains: Amount,
    pub(super) losses: Amount,
    pub(super) living: Amount,
    pub(super) deadwood: Amount,
    pub(super) litter: Amount,
    pub(super) mineral_soil: Amount,
    pub(super) organic_soil: Amount,
    /// The pools that the convention has no column for.
    pub(super) other: Amount,
    pub(super) co2: Amount,
    /// Those of any of its rows.
    pub(super) flags: BTreeSet<Flag>,
}

fn amount(row: ResultRow) -> Amount {
    let bound = Some(row.combined_bound()).filter(|bound| bound.is_finite()).unwrap_or(row.bounded("total")[1]);
    let is_unknown = row.number("total") == 0.0 && row.flags().contains(&Flag::NotMeasured);
    Some([row.number("total") / 1e3, bound / 1e3]).filter(|[total, _]| total.is_finite() && !is_unknown)
}

/// Of those that are estimated, with their errors taken as independent.
pub(super) fn sum(amounts: impl IntoIterator<Item = Amount>) -> Amount {
    amounts.into_iter().flatten().reduce(|a, b| [a[0] + b[0], a[1].hypot(b[1])])
}

/// Half the 95% interval, as a percentage.
pub(super) fn uncertainty_pct(amount: Amount) -> Option<f64> {
    amount.map(|[value, bound]| 100.0 * bound / value.abs()).filter(|percent| percent.is_finite())
}

impl<'a> Line<'a> {
    fn of(row: ResultRow<'a>, others: &[ResultRow<'a>]) -> Self {
        let carbon = |component: &str, is_meant: &dyn Fn(&str) -> bool| {
            let rows = others.iter().filter(|row| row.is("variable", "carbon") && row.is("component", component));
            sum(rows.filter(|row| !row.is("pool", "all") && is_meant(&row.text("pool"))).map(|row| amount(*row)))
        };
        let net = |pools: &[&str]| carbon("net", &|pool| pools.contains(&pool));
        let named = ["live", "deadwood", "down_deadwood", "litter", "soil", "organic_soil"];
        let of_pools = carbon("net", &|_| true).map(|[value, bound]| [-CO2_PER_CARBON * value, CO2_PER_CARBON * bound]);
        // The estimate of all pools together knows their covariances, where it is the same figure.
        let together = others.iter().find(|row| row.is("variable", "co2")).and_then(|row| amount(*row));
        let is_same = |[value, bound]: &[f64; 2]| {
            of_pools.is_some_and(|own| (own[0] - value).abs() <= 1e-9 * (value.abs() + bound))
        };
        let mut flags: BTreeSet<Flag> = others.iter().flat_map(|row| row.flags()).collect();
        flags.remove(&Flag::FactorUncertaintyPartial);
        Self {
            row,
            area: amount(row),
            gains: carbon("gains", &|_| true),
            losses: carbon("losses", &|_| true),
            living: net(&["live"]),
            deadwood: net(&["deadwood", "down_deadwood"]),
            litter: net(&["litter"]),
            mineral_soil: net(&["soil"]),
            organic_soil: net(&["organic_soil"]),
            other: carbon("net", &|pool| !named.contains(&pool)),
            co2: together.map(|[value, bound]| [-value, bound]).filter(is_same).or(of_pools),
            flags,
        }
    }

    /// By region, year and category, as the result has them.
    pub(super) fn all(table: &'a RecordBatch) -> Vec<Self> {
        let key = |row: ResultRow| ["region", "year", "land"].map(|column| row.text(column));
        let mut rows: BTreeMap<[String; 3], Vec<ResultRow>> = BTreeMap::new();
        for row in ResultRow::all(table) {
            rows.entry(key(row)).or_default().push(row);
        }
        ResultRow::all(table)
            .filter(|row| row.is("variable", "area"))
            .map(|row| Self::of(row, &rows[&key(row)]))
            .collect()
    }

    pub(super) fn year(&self) -> i64 {
        self.row.number("year") as i64
    }

    /// Whether no plot has any such land.
    pub(super) fn does_not_occur(&self) -> bool {
        let amounts = [self.gains, self.losses, self.co2];
        self.area.is_some_and(|[area, _]| area == 0.0) && amounts.into_iter().flatten().all(|[value, _]| value == 0.0)
    }
}
