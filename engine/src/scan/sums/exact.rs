//! Sums that do not depend on their order.
//!
//! Each value is rounded once to a multiple of 2⁻⁶⁰ and added as an integer.

use crate::read::BATCH_ROWS;

pub(in crate::scan) type Exact = i128;

const UNIT: f64 = 1.0 / (1_u64 << 60) as f64;
/// [`sum`] takes values below this.
pub(in crate::scan) const ORDINARY: f64 = (1_u64 << 39) as f64;
/// [`of_large`] takes values below this.
pub(in crate::scan) const LARGEST: f64 = 1e15;

/// Adding one of these rounds a value to a multiple of 2⁻¹⁰ or 2⁻⁶⁰, and leaves that multiple in the
/// low bits of the result. Unlike a cast, this runs on vector registers.
const COARSE: f64 = 1.5 * (1_u64 << 42) as f64;
const FINE: f64 = 1.5 / (1_u64 << 8) as f64;

// Each part is below 2⁵⁰, so a batch of them fits 63 bits.
const _: () = assert!(BATCH_ROWS <= 1 << 13);

#[inline]
pub(in crate::scan) fn sum(values: &[f64]) -> Exact {
    let mut coarse = 0_u64;
    let mut fine = 0_u64;
    for &value in values {
        let rounded = value + COARSE;
        let rest = value - (rounded - COARSE) + FINE;
        coarse = coarse.wrapping_add(rounded.to_bits());
        fine = fine.wrapping_add(rest.to_bits());
    }
    let less = |sum: u64, added: f64| sum.wrapping_sub(added.to_bits().wrapping_mul(values.len() as u64)).cast_signed();
    (Exact::from(less(coarse, COARSE)) << 50) + Exact::from(less(fine, FINE))
}

pub(in crate::scan) fn of_large(value: f64) -> Exact {
    (value / UNIT) as Exact
}

pub(in crate::scan) fn to_float(sum: Exact) -> f64 {
    // In two halves, since the direct cast is a slow library call.
    let size = sum.unsigned_abs();
    let value = (size >> 64) as u64 as f64 * 16.0 + size as u64 as f64 * UNIT;
    if sum < 0 { -value } else { value }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn loses_nothing_beside_large_values() {
        assert_eq!(to_float(sum(&[1e11, 0.25, -1e11])), 0.25);
        assert_eq!(to_float(of_large(3e14) + sum(&[0.5])), 3e14 + 0.5);
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn any_split_and_order_gives_the_same_sum(mut values in prop::collection::vec(-1e9..1e9_f64, 1..200), cut in any::<prop::sample::Index>()) {
            let whole = sum(&values);
            prop_assert!((to_float(whole) - values.iter().sum::<f64>()).abs() < 1e-3);
            values.reverse();
            let (first, second) = values.split_at(cut.index(values.len()));
            prop_assert_eq!(sum(first) + sum(second), whole);
        }

        #[test]
        fn one_value_comes_back(value in 0.01..5e11_f64) {
            prop_assert_eq!(to_float(sum(&[value])), value);
        }
    }
}
