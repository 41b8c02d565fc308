//! The choices that are crossed. A new feature is a new line in `axes!`, or a new choice in one.

use std::fmt;

use crate::landscape::forest_since;

/// An enum for each axis, and a `Combination` with one choice from each.
macro_rules! axes {
    ($($(#[$doc:meta])* $field:ident: $axis:ident { $($choice:ident),* })*) => {
        $($(#[$doc])* #[derive(Debug, Clone, Copy, PartialEq)] pub enum $axis { $($choice),* })*

        pub const AXES: &[(&str, &[&str])] = &[$((stringify!($field), &[$(stringify!($choice)),*])),*];

        #[derive(Clone, Copy)]
        pub struct Combination { $(pub $field: $axis,)* pub seed: u64 }

        impl Combination {
            pub fn new(choices: &[usize], seed: u64) -> Self {
                let mut choices = choices.iter();
                Self { $($field: [$($axis::$choice),*][*choices.next().unwrap()],)* seed }
            }

            pub fn choices(&self) -> Vec<usize> {
                vec![$(self.$field as usize),*]
            }
        }
    };
}

axes! {
    /// How the tables describe a plot's land. The two shares differ in `plot_area`.
    land: Land { ForestOnly, ShareOfForest, ShareOfWhole, Conditions, Overlaps }
    tally: Tally { Fixed, LargeTrees, Circles, Angle, PerHa }
    period: Period { Cycle, Periodic, Window, OverlappingWindows, Panel }
    /// `Column` is the official estimator, with strata but no table of them. `Allotted` is stratified without one.
    strata: Strata { One, Column, Known, Stratified, Points, Allotted }
    thin_strata: ThinStrata { Kept, Merged }
    weights: Weights { None, Relative, RelativeByVisit, Hectares, HectaresByVisit }
    panel_weights: PanelWeights { None, Rising, OneNegative }
    membership: Membership { Lasting, Changing }
    areas: Areas { Exact, OneError, ErrorsByYear, Unlisted }
    regions: Regions { One, Two, OwnSchedule }
    variance: Variance { Plots, Clusters }
    multiplier: Multiplier { Two, Student }
    /// Where dead wood and shrubs were not measured. The last two concern the last region.
    blanks: Blanks { None, Some, Most, AllButOne, All }
    /// The settings `measured` and `measured_within`.
    response: Response { Full, Refusals, WithinTenure }
    revisits: Revisits { All, NotYet, New, Relocated, OutOfPopulation }
    timing: Timing { Regular, Irregular, IntervalYears, Dates }
    span: Span { Next, SkipsACycle }
    question: Question { Stock, Paired, Difference, Components, Climate }
    /// For how long new forest is converted land. `Recorded` has the settings `forest_since` and `land_use`.
    conversion: Conversion { Usual, Short, Recorded }
    /// Shrubs are an agency's pool, in a column of plots or conditions.
    pool: Pool { Live, Deadwood, Shrubs, All }
    variable: Variable { Volume, Stems, Area, MeanDbh, QuadraticMeanDbh, MeanHeight, LoreyHeight }
    /// Some heights are blank.
    per: Per { Nothing, Stems, Height, LiveVolume, Share }
    margins: Margins { No, Yes }
    /// What the rows are of. One county lies in both regions.
    places: Places { Regions, Counties }
    by: By { Nothing, Owner, Species, OwnerAndSize }
    filter: Filter { Nothing, Owner, Species }
    /// In a yearbook, other tables make the sums finer than this one needs.
    asked: Asked { Alone, InYearbook }
}

impl Question {
    /// Whether an axis has a bearing on the question.
    pub fn takes(self, axis: &str) -> bool {
        match axis {
            "question" => false,
            "conversion" => self == Self::Climate,
            "panel_weights" | "variable" | "per" | "margins" | "by" | "asked" => self != Self::Climate,
            _ => true,
        }
    }
}

impl Combination {
    /// With the first choice on each axis that the question does not take. A climate inventory has no windows.
    pub fn as_taken(&self) -> Self {
        let choices = AXES.iter().zip(self.choices());
        let choices =
            Vec::from_iter(choices.map(|(axis, choice)| if self.question.takes(axis.0) { choice } else { 0 }));
        let has_no_window = self.question == Question::Climate && !self.goes_by_cycle();
        let period = if has_no_window { Period::Cycle } else { self.period };
        Self { question: self.question, period, ..Self::new(&choices, self.seed) }
    }

    /// The reverse of `to_string`. An axis that is not named takes its first choice.
    pub fn parse(text: &str) -> Self {
        let mut choices = vec![0; AXES.len()];
        let mut seed = 0;
        for word in text.split_whitespace() {
            let (name, choice) = word.split_once('=').expect("axis=choice");
            if name == "seed" {
                seed = choice.parse().expect("a whole number");
            } else {
                let axis = AXES.iter().position(|axis| axis.0 == name).expect("an axis");
                choices[axis] = AXES[axis].1.iter().position(|known| *known == choice).expect("a choice");
            }
        }
        Self::new(&choices, seed)
    }

    pub fn covers_all_land(&self) -> bool {
        self.land != Land::ForestOnly
    }

    pub fn has_conditions(&self) -> bool {
        matches!(self.land, Land::Conditions | Land::Overlaps)
    }

    pub fn has_strata_table(&self) -> bool {
        matches!(self.strata, Strata::Known | Strata::Stratified | Strata::Points)
    }

    /// Weights in hectares set the table aside.
    pub fn uses_strata_table(&self) -> bool {
        self.has_strata_table() && !self.weighs_in_hectares()
    }

    pub fn is_stratified(&self) -> bool {
        matches!(self.strata, Strata::Stratified | Strata::Allotted)
    }

    pub fn has_weights(&self) -> bool {
        self.weights != Weights::None
    }

    pub fn weighs_in_hectares(&self) -> bool {
        matches!(self.weights, Weights::Hectares | Weights::HectaresByVisit)
    }

    pub fn weighs_by_visit(&self) -> bool {
        matches!(self.weights, Weights::RelativeByVisit | Weights::HectaresByVisit)
    }

    pub fn has_areas(&self) -> bool {
        self.areas != Areas::Unlisted
            || self.weighs_in_hectares()
            || matches!(self.strata, Strata::Known | Strata::Stratified)
    }

    /// Oldest first.
    pub fn weights_of_panels(&self) -> Option<[f64; 3]> {
        match self.panel_weights {
            PanelWeights::None => None,
            PanelWeights::Rising => Some([1.0, 2.0, 4.0]),
            PanelWeights::OneNegative => Some([-1.0, 5.0, 8.0]),
        }
    }

    pub fn is_paired(&self) -> bool {
        matches!(self.question, Question::Paired | Question::Components | Question::Climate)
    }

    pub fn follows_trees(&self) -> bool {
        matches!(self.question, Question::Components | Question::Climate)
    }

    pub fn conversion_years(&self) -> f64 {
        if self.conversion == Conversion::Short { 2.0 } else { 20.0 }
    }

    /// The last year in which an owner's forest of the first visits is converted land.
    pub fn converted_until(&self, owner: &str) -> f64 {
        let since = forest_since(owner).filter(|_| self.conversion == Conversion::Recorded && self.covers_all_land());
        since.map_or(0.0, |since| since + self.conversion_years())
    }

    pub fn is_named_mean(&self) -> bool {
        !matches!(self.variable, Variable::Volume | Variable::Stems | Variable::Area)
    }

    pub fn is_ratio(&self) -> bool {
        self.is_named_mean() || self.per != Per::Nothing
    }

    pub fn goes_by_cycle(&self) -> bool {
        matches!(self.period, Period::Cycle | Period::Periodic)
    }

    pub fn uses_a_record_column(&self) -> bool {
        matches!(self.by, By::Species | By::OwnerAndSize) || self.filter == Filter::Species
    }

    pub fn cycles(&self) -> usize {
        if self.span == Span::Next { 2 } else { 3 }
    }

    pub fn region_names(&self) -> &'static [&'static str] {
        if self.regions == Regions::One { &["A"] } else { &["A", "B"] }
    }
}

impl fmt::Display for Combination {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        for ((name, choices), choice) in AXES.iter().zip(self.choices()) {
            write!(out, "{name}={} ", choices[choice])?;
        }
        write!(out, "seed={}", self.seed)
    }
}
