//! What is estimated, from which simulated forest.

use nfi_engine::{Change, Method, Model, Multiplier, Period, Pool, Request, Sampling, Variance};

use crate::forest::{self, AREA_HA, Design};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Source {
    Forest(Design),
    /// With this share of the plots harvested.
    Stands(f64),
    Districts,
}

/// Which rows of a result are scored, and against what.
#[derive(Clone, Copy)]
pub(crate) enum Truth {
    /// A result's column, and its true value.
    Figure(&'static str, f64),
    Component(&'static str),
    Region,
    Districts,
    WorstDistrict,
}

#[derive(Clone)]
pub(crate) struct Case {
    pub(crate) name: String,
    pub(crate) source: Source,
    pub(crate) plots: usize,
    pub(crate) should_hold: bool,
    pub(crate) request: Request,
    pub(crate) change: Option<Change>,
    pub(crate) truth: Truth,
}

impl Case {
    fn doubted(self) -> Self {
        Self { should_hold: false, ..self }
    }

    fn of(self, figure: &'static str, truth: f64) -> Self {
        Self { truth: Truth::Figure(figure, truth), ..self }
    }
}

pub(crate) fn cases(plots: usize) -> Vec<Case> {
    let live = || Request::new().pools([Pool::Live]).variables(["volume"]).period(Period::Cycle);
    let (first, student) = (|| live().years([2015]), Multiplier::Student);
    let stock = |name: &str, design, request| Case {
        name: name.to_owned(),
        source: Source::Forest(design),
        plots,
        should_hold: true,
        request,
        change: None,
        truth: Truth::Figure("total", AREA_HA * forest::true_volume()),
    };
    let change = |name, design, method| {
        Case { change: Some(Change::new().method(method)), ..stock(name, design, live()) }
            .of("total", AREA_HA * forest::true_growth())
    };
    let reserve = |name, request: Request| {
        stock(name, Design::Panels, request.filter("reserve")).of("mean", forest::true_volume()).doubted()
    };
    let mut cases = vec![
        stock("Stock", Design::Panels, first()),
        stock("Domain ratio", Design::Panels, first().filter("planted")).of("mean", forest::true_planted_volume()),
        stock("Pool `all`", Design::Panels, first().pools([Pool::All]))
            .of("total", AREA_HA * forest::true_volume_with_deadwood()),
        reserve("Domain of 3 plots, multiplier 2 (`small_domain`)", first()),
        reserve("Domain of 3 plots, Student's t", first().multiplier(student)),
        change("Change by stock difference", Design::Panels, Method::Difference),
        change("Paired change, after 3 to 7 years", Design::UnevenIntervals, Method::Paired),
        change("Paired change, with cleared and new forest", Design::ChangingLand, Method::Paired)
            .of("total", AREA_HA * forest::STAYS_FOREST * forest::true_growth()),
        stock("Partly forested plots", Design::PartlyForest, first())
            .of("total", AREA_HA * forest::PARTLY_FOREST * forest::true_volume()),
        stock("Periodic inventory", Design::Periodic, first()),
        stock("Nested circles", Design::Circles, first()),
        stock("Angle count", Design::AngleCount, first()),
        stock("Area with its own error", Design::UncertainArea, first()),
        stock("Domain ratio on split plots", Design::Conditions, first().filter("planted"))
            .of("mean", forest::true_planted_volume()),
        stock("Known strata", Design::KnownStrata, first()),
        stock("Two phases", Design::TwoPhases, first()),
        stock("Unequal strata, `stratified`", Design::UnequalStrata, first().sampling(Sampling::Stratified)),
        stock("Unequal strata, undeclared (`uneven_sampling`)", Design::UnequalStrata, first()).doubted(),
        stock("Clustered plots, cluster variance", Design::Clusters, first().variance(Variance::Clusters)),
        stock("Clustered plots, official formula", Design::Clusters, first()).doubted(),
        Case { plots: 10, ..stock("Few plots, multiplier 2 (`few_plots`)", Design::Panels, first()).doubted() },
        Case { plots: 10, ..stock("Few plots, Student's t", Design::Panels, first().multiplier(student)).doubted() },
    ];
    let component = |name: &'static str, remark: &str, harvested: f64| Case {
        source: Source::Stands(harvested),
        should_hold: !remark.contains("rare"),
        change: Some(Change::new().components(true)),
        truth: Truth::Component(name),
        ..stock(&format!("`{name}`{remark}"), Design::Panels, live())
    };
    cases.extend(
        ["survivor_growth", "threshold_shift", "ingrowth", "mortality", "net"].map(|name| component(name, "", 0.25)),
    );
    cases.push(component("harvest", " on 25% of plots", 0.25));
    cases.extend(["lost", "land_entered", "land_left"].map(|name| component(name, " on 4% (`rare_component`)", 0.25)));
    cases.push(component("harvest", " on 1% (`rare_component`)", 0.01));
    for plots in [3, 6, 20] {
        let assisted = |name, model, truth| {
            let request = live().assist(["height"]).district("district").model(model);
            Case { source: Source::Districts, plots, truth, ..stock(name, Design::Panels, request).doubted() }
        };
        cases.extend([
            Case {
                // The sandwich variance is a large-sample one, and 42 plots are few for it.
                should_hold: plots > 3,
                ..assisted("Regression, the region of 14 districts", Model::Regression, Truth::Region)
            },
            assisted("Regression, a district", Model::Regression, Truth::Districts),
            assisted("EBLUP, a district", Model::Eblup, Truth::Districts),
            assisted("EBLUP, the worst district", Model::Eblup, Truth::WorstDistrict),
        ]);
    }
    cases
}
