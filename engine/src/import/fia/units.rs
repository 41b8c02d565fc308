//! US units in metric ones. All are exact by definition.

pub(super) const HA_PER_ACRE: f64 = 0.404_685_642_24;
pub(super) const M3_PER_FT3: f64 = 0.028_316_846_592;
pub(super) const CM_PER_INCH: f64 = 2.54;
pub(super) const M_PER_FOOT: f64 = 0.3048;
pub(super) const T_PER_POUND: f64 = 0.000_453_592_37;
pub(super) const T_PER_SHORT_TON: f64 = 2000.0 * T_PER_POUND;
