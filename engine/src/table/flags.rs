//! What the column `flags` can say of a row.

use std::ops::{BitOr, BitOrAssign};

use crate::diagnose::Language;

macro_rules! flags {
    ($($flag:ident $name:literal $letter:literal $english:literal $korean:literal;)*) => {
        /// A reason to read a row with care.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Flag {
            $(#[doc = $english] $flag,)*
        }

        impl Flag {
            const ALL: &[Self] = &[$(Self::$flag),*];

            /// As it stands in the column `flags`.
            pub fn name(self) -> &'static str {
                [$($name),*][self as usize]
            }

            /// As it stands in tables for people.
            pub fn letter(self) -> char {
                [$($letter),*][self as usize]
            }

            /// In a few words.
            pub fn meaning(self, language: Language) -> &'static str {
                [$(language.pick($english, $korean)),*][self as usize]
            }
        }
    };
}

flags! {
    FewPlots "few_plots" 'f'
        "under 30 plots, so the bounds may be too narrow"
        "표본점이 30개 미만이어서 한계가 실제보다 좁을 수 있음";
    BorrowedVariance "borrowed_variance" 'b'
        "a stratum with one plot took the variance of the whole region"
        "표본점이 하나인 층에 지역 전체의 분산을 적용함";
    BlankValues "blank_values" 'z'
        "records with a blank were counted as zero"
        "값이 빈 기록을 0으로 계산함";
    ShortWindow "short_window" 's'
        "some years of the moving window have no visits"
        "이동평균 기간 중 조사가 없는 해가 있음";
    NoArea "no_area" 'a'
        "the region has no area, so there is no total"
        "면적이 없어 총량을 구하지 않음";
    RegionsMissing "regions_missing" 'm'
        "the sum lacks regions that have no plots or no area"
        "표본점이나 면적이 없는 지역은 빠져 있음";
    FactorUncertaintyPartial "factor_uncertainty_partial" 'u'
        "some factors state no uncertainty, so the factor error is too low"
        "불확도가 알려지지 않은 계수가 있어 계수 오차가 실제보다 작음";
    SinglePlotDomain "single_plot_domain" 'o'
        "the group has one plot or cluster, so its mean's error is unknown"
        "표본점(집락)이 하나뿐이어서 평균의 오차를 알 수 없음";
    RecordsMissing "records_missing" 'r'
        "records are all but surely missing, and their plots counted as zero"
        "조사 기록이 누락된 것으로 보여 값이 실제보다 작음";
    UnevenSampling "uneven_sampling" 'v'
        "strata were sampled at different rates, so the bounds do not hold"
        "층별 추출률이 달라 오차 한계가 맞지 않음";
    SmallDomain "small_domain" 'd'
        "the group has under 10 plots or clusters, so the bounds are rough"
        "표본점(집락)이 10개 미만이어서 오차 한계가 부정확함";
    RareComponent "rare_component" 'c'
        "it occurs on under 30 plots, so the bounds are likely too narrow"
        "발생한 표본점이 30개 미만이어서 한계가 실제보다 좁을 수 있음";
    Extrapolated "extrapolated" 'x'
        "it lies outside the range that the plots have seen"
        "표본점이 관측한 범위를 벗어난 추정임";
    Synthetic "synthetic" 'y'
        "it rests on the model alone, and its bounds leave out the model's bias"
        "모형에만 근거하며 한계에 모형의 편의가 포함되지 않음";
    GroupsMissing "groups_missing" 'g'
        "some groups have no row for one of the years"
        "일부 집단은 어느 한 해의 행이 없음";
    NotMeasured "not_measured" 'n'
        "the sum lacks a pool or region in which none of this group was measured"
        "이 집단을 전혀 측정하지 않은 저장고나 지역은 합계에서 빠져 있음";
    LowResponse "low_response" 'l'
        "over a fifth of the forest was not measured, and may differ from the rest"
        "산림의 5분의 1 넘게 측정하지 않아 나머지와 다를 수 있음";
}

impl Flag {
    /// Those in one cell of the column `flags`.
    pub fn all_in(cell: &str) -> impl Iterator<Item = Self> {
        Self::ALL.iter().copied().filter(move |flag| cell.split(';').any(|name| name == flag.name()))
    }

    pub(crate) fn when(self, is_set: bool) -> Flags {
        Flags(u32::from(is_set) << self as u32)
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct Flags(u32);

impl Flags {
    pub(crate) fn has(self, flag: Flag) -> bool {
        self.0 & flag.when(true).0 != 0
    }

    /// As in the column `flags`.
    pub(crate) fn joined(self) -> String {
        let names: Vec<&str> = Flag::ALL.iter().filter(|flag| self.has(**flag)).map(|flag| flag.name()).collect();
        names.join(";")
    }
}

impl BitOr for Flags {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Flags {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}
