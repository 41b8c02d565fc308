//! The rows of the coverage table: a simulated forest, a question, the truth, and what is claimed of the bounds.

use nfi_engine::Flag::{
    BorrowedVariance, Extrapolated, FewPlots, LowResponse, RareComponent, SmallDomain, UnevenSampling,
};
use nfi_engine::{Change, Method, Model, Multiplier, Period, Pool, Request, Sampling, Variance};

use crate::claim::{Claim, cautious, flagged, holds, holds_with_t, nearly_holds, seldom_flagged, shortfall};
use crate::simulated::{
    Districts, Forest, Land, Landscape, Mapping, Owner, Parcels, Placing, Revisit, Stands, Strata, Tally,
};
use crate::trial::Question::{self, Stock};
use crate::trial::{Case, Trial, mean, total};

const PLOTS: usize = 200;

pub(crate) fn topics() -> Vec<(&'static str, Vec<Trial>)> {
    vec![
        ("Stocks", stocks()),
        ("Strata and clusters", designs()),
        ("Plots that change stratum", changing_strata()),
        ("Land that was not measured", gaps()),
        ("Weights", weights()),
        ("Non-response", nonresponse()),
        ("Ratios", ratios()),
        ("Change", changes()),
        ("Components of change", components_of_change()),
        ("Split plots that change", split_plots()),
        ("Rare clear-cuts", rare_clear_cuts()),
        ("Climate inventory", climate()),
        ("Districts, by the plots in each", districts()),
    ]
}

fn live() -> Request {
    Request::new().pools([Pool::Live]).variables(["volume"]).period(Period::Cycle)
}

fn with_t(request: Request) -> Request {
    request.multiplier(Multiplier::Student)
}

fn paired(request: Request) -> Question {
    Question::Change(request, Change::new())
}

fn difference(request: Request) -> Question {
    Question::Change(request, Change::new().method(Method::Difference))
}

fn components(request: Request) -> Question {
    Question::Change(request, Change::new().components(true))
}

/// A trial of one row: the volume of a forest.
fn volume(name: &str, forest: Forest, claim: Claim) -> Trial {
    let case = Case::new(name, Stock(live()), total(forest.volume()), claim);
    Trial::new(forest, PLOTS, |_| vec![case])
}

/// A trial of one row: the growth of a forest.
fn growth(name: &str, forest: Forest, question: Question, claim: Claim) -> Trial {
    let case = Case::new(name, question, total(forest.growth()), claim);
    Trial::new(forest, PLOTS, |_| vec![case])
}

fn stocks() -> Vec<Trial> {
    let plain = Forest::default();
    let planted = |name, forest: &Forest, claim| {
        Case::new(name, Stock(live().filter("planted")), mean(forest.planted_volume_per_ha()), claim)
    };
    vec![
        Trial::new(Forest { has_deadwood: true, ..plain }, PLOTS, |forest| {
            let pools = || Stock(live().pools([Pool::Live, Pool::All]));
            let all = total(forest.volume() + forest.deadwood()).at("pool", "all");
            let reserve = |name, request: Request, claim| {
                Case::new(name, Stock(request.filter("reserve")), mean(forest.volume_per_ha()), claim)
            };
            vec![
                Case::new("Stock", pools(), total(forest.volume()).at("pool", "live"), holds()),
                Case::new("Pool `all`, with dead wood on every fourth plot", pools(), all, holds()),
                planted("Mean of a domain", forest, nearly_holds(94..=95)),
                reserve("Mean of a domain of 3 plots", live(), flagged(SmallDomain, 100..=100, 73..=75)),
                reserve("The same, with Student's t", with_t(live()), flagged(SmallDomain, 100..=100, 90..=91)),
            ]
        }),
        Trial::new(plain, 10, |forest| {
            let stock = |name, request, claim| Case::new(name, Stock(request), total(forest.volume()), claim);
            vec![
                stock("Few plots", live(), flagged(FewPlots, 100..=100, 90..=93)),
                stock("Few plots, with Student's t", with_t(live()), flagged(FewPlots, 100..=100, 98..=99)),
            ]
        }),
        volume("Periodic inventory", Forest { is_periodic: true, ..plain }, holds()),
        volume("Nested circles", Forest { tally: Tally::Circles, ..plain }, holds()),
        volume("Angle count", Forest { tally: Tally::AngleCount, ..plain }, holds()),
        volume("Area with an error of 4%", Forest { area_error: 0.04, ..plain }, holds()),
        volume("Partly forested plots", Forest { land: Land::PartlyForest, ..plain }, holds()),
        Trial::new(Forest { land: Land::Stands, ..plain }, PLOTS, |forest| {
            vec![planted("Mean of a domain, on split plots", forest, nearly_holds(94..=96))]
        }),
    ]
}

fn designs() -> Vec<Trial> {
    let plain = Forest::default();
    let stratified = || live().sampling(Sampling::Stratified);
    let by_clusters = || live().variance(Variance::Clusters);
    let clustered = Forest { placing: Placing::Clusters, ..plain };
    let unequal = Forest { placing: Placing::UnequalStrata, strata: Strata::Areas, ..plain };
    let stock = |name, request, claim| Case::new(name, Stock(request), total(plain.volume()), claim);
    vec![
        volume("Known strata", Forest { strata: Strata::Areas, ..plain }, holds()),
        volume("Two phases", Forest { strata: Strata::Points, ..plain }, holds()),
        Trial::new(unequal, PLOTS, |_| {
            vec![
                stock("Unequal strata, `stratified`", stratified(), nearly_holds(94..=95)),
                stock("Unequal strata, not declared", live(), flagged(UnevenSampling, 100..=100, 89..=91)),
            ]
        }),
        Trial::new(clustered, 600, |_| {
            vec![stock("150 clusters, cluster variance and Student's t", with_t(by_clusters()), holds_with_t())]
        }),
        Trial::new(clustered, PLOTS, |_| {
            vec![
                stock("50 clusters, cluster variance", by_clusters(), shortfall(93..=95)),
                stock("50 clusters, official formula", live(), shortfall(76..=79)),
            ]
        }),
    ]
}

fn changing_strata() -> Vec<Trial> {
    let by_chance =
        Forest { strata: Strata::Areas, revisit: Revisit::AfterFiveYears, promoted: 0.3, ..Forest::default() };
    let trial = |design: &str, forest, request: Request, [change, stock]: [Claim; 2]| {
        Trial::new(forest, PLOTS, |forest: &Forest| {
            let later = total(forest.volume() + 5.0 * forest.growth()).at("year", 2020);
            vec![
                Case::new(&format!("{design}: paired change"), paired(request.clone()), total(forest.growth()), change),
                Case::new(&format!("{design}: the later stock"), Stock(request), later, stock),
            ]
        })
    };
    let allotted = Forest { placing: Placing::UnequalStrata, ..by_chance };
    let stratified = live().sampling(Sampling::Stratified);
    vec![
        trial("Known strata", by_chance, live(), [holds(), holds()]),
        trial(
            "Unequal strata, `stratified`",
            allotted,
            stratified,
            [nearly_holds(94..=95), shortfall(77..=79).biased(4..=5)],
        ),
    ]
}

fn gaps() -> Vec<Trial> {
    let all_land = Forest { land: Land::All, ..Forest::default() };
    let soil = |name: &str, strata, plots, claim| {
        let forest = Forest { soil_sampled: 0.2, strata, ..all_land };
        let request = live().pool_names(["soil"]).variables(["carbon"]);
        Trial::new(forest, plots, |_| vec![Case::new(name, Stock(request), total(forest.soil()), claim)])
    };
    let unpaired = Forest { revisit: Revisit::AfterFiveYears, unpaired: 0.4, ..all_land };
    vec![
        soil("Soil on a fifth of the forest plots", Strata::Unlisted, 600, holds()),
        soil("The same, with known strata", Strata::Areas, 600, holds()),
        soil("Soil on a fifth of the forest plots", Strata::Unlisted, 150, flagged(FewPlots, 97..=98, 93..=95)),
        soil("The same, with known strata", Strata::Areas, 150, flagged(FewPlots, 97..=98, 92..=94).biased(0..=1)),
        Trial::new(Forest { has_deadwood: true, ..all_land }, PLOTS, |forest| {
            let all = total(forest.volume() + forest.deadwood());
            vec![Case::new(
                "Pool `all`, with dead wood on every fourth plot",
                Stock(live().pools([Pool::All])),
                all,
                holds(),
            )]
        }),
        growth("Paired change, 40% without a pair", unpaired, paired(live()), holds()),
        growth(
            "The same, with known strata",
            Forest { strata: Strata::Areas, ..unpaired },
            paired(live()),
            nearly_holds(94..=95),
        ),
    ]
}

fn weights() -> Vec<Trial> {
    let uneven = Forest { placing: Placing::UnevenGrid, land: Land::All, ..Forest::default() };
    let relative = Forest { settings: "design.weight = 'w'", ..uneven };
    let hectares = Forest { settings: "design.weight = 'w'\ndesign.weight_unit = 'ha'", ..uneven };
    let unpaired = Forest { revisit: Revisit::AfterFiveYears, unpaired: 0.2, ..hectares };
    let newest_first = live().panel_weights([-1.0, 0.0, 1.0, 2.0, 3.0]);
    vec![
        volume("Relative weights", relative, holds()),
        volume("The same, with known strata", Forest { strata: Strata::Areas, ..relative }, holds()),
        volume("Weights in hectares", hectares, holds()),
        growth("The same, paired change, 20% without a pair", unpaired, paired(live()), nearly_holds(94..=96)),
        Trial::new(Forest::default(), PLOTS, |forest| {
            vec![Case::new(
                "Panel weights −1, 0, 1, 2, 3",
                Stock(newest_first),
                total(forest.volume()),
                nearly_holds(94..=96),
            )]
        }),
    ]
}

fn nonresponse() -> Vec<Trial> {
    let refusing = |settings| Forest { land: Land::All, refusing: 0.9, settings, ..Forest::default() };
    let within = "design.measured = 'not refused'\ndesign.measured_within = 'planted'";
    vec![
        volume(
            "Half of planted stands refused, `measured_within`",
            Forest { refusing: 0.5, ..refusing(within) },
            holds(),
        ),
        volume(
            "Nine in ten refused, no `measured_within`",
            refusing("design.measured = 'not refused'"),
            flagged(LowResponse, 89..=92, 92..=94).biased(4..=5),
        ),
    ]
}

fn ratios() -> Vec<Trial> {
    let forest = Forest { has_deadwood: true, revisit: Revisit::AfterFiveYears, ..Forest::default() };
    vec![Trial::new(forest, PLOTS, |forest| {
        let first = |ratio: f64| mean(ratio).at("cycle", 1);
        let share = first(forest.share_of_richest_stratum()).at("stratum", 2);
        let dead = Stock(live().pools([Pool::Deadwood]).per("live.volume"));
        vec![
            Case::new(
                "A stratum's share of the volume",
                Stock(live().by("stratum").share(true)),
                share,
                nearly_holds(94..=95),
            ),
            Case::new(
                "Dead wood on every fourth plot, per live volume",
                dead,
                first(forest.deadwood() / forest.volume()),
                flagged(BorrowedVariance, 84..=87, 93..=96),
            ),
            Case::new(
                "Growth per volume",
                paired(live().per("volume")),
                mean(forest.growth() / forest.volume()),
                holds(),
            ),
        ]
    })]
}

fn changes() -> Vec<Trial> {
    let twice = Forest { revisit: Revisit::AfterFiveYears, ..Forest::default() };
    let unlike_panels = Forest { placing: Placing::UnlikePanels, ..twice };
    let uneven = Forest { revisit: Revisit::AfterThreeToSeven, ..twice };
    let changing = Forest { land: Land::Changing, ..twice };
    vec![
        growth("Stock difference", twice, difference(live()), holds()),
        growth("Stock difference, with panels that differ", unlike_panels, difference(live()), holds()),
        growth("Paired change, after 3 to 7 years", uneven, paired(live()), holds()),
        growth("Paired change, with cleared and new forest", changing, paired(live()), holds()),
    ]
}

fn components_of_change() -> Vec<Trial> {
    vec![Trial::new(Stands::new(), PLOTS, |stands| {
        let component = |name: &str, remark: &str, claim| {
            let truth = total(stands.truth(name)).at("component", name);
            Case::new(&format!("`{name}`{remark}"), components(live()), truth, claim)
        };
        vec![
            component("survivor_growth", "", holds()),
            component("threshold_shift", "", nearly_holds(94..=96)),
            component("ingrowth", "", holds()),
            component("mortality", "", holds()),
            component("harvest", " on 25% of plots", nearly_holds(93..=96)),
            component("net", "", holds()),
            component("lost", " on 4%", flagged(RareComponent, 100..=100, 90..=92)),
            component("land_entered", " on 4%", flagged(RareComponent, 100..=100, 91..=93)),
            component("land_left", " on 4%", flagged(RareComponent, 100..=100, 91..=93)),
        ]
    })]
}

fn split_plots() -> Vec<Trial> {
    let change = |name: &str, land: &Landscape, owner: Owner, claim| {
        let truth = total(land.truth_of(owner, "paired")).at("owner", owner.name());
        Case::new(name, paired(live().by("owner")), truth, claim)
    };
    let component = |name: &str, land: &Landscape, component: &'static str, claim| {
        let truth = total(land.truth_of(Owner::Private, component)).at("owner", "private").at("component", component);
        Case::new(name, components(live().by("owner")), truth, claim)
    };
    vec![
        Trial::new(Landscape::split(Mapping::Conditions), PLOTS, |land| {
            vec![
                change("State forest: paired change", land, Owner::State, holds()),
                change("Private forest: paired change", land, Owner::Private, holds()),
                component("Private forest: `survivor_growth`", land, "survivor_growth", nearly_holds(94..=96)),
                component("Private forest: `net`", land, "net", shortfall(92..=94)),
                component("Private forest: `land_left`", land, "land_left", flagged(RareComponent, 99..=100, 91..=92)),
            ]
        }),
        Trial::new(Landscape::split(Mapping::Overlaps), PLOTS, |land| {
            vec![change("Private forest, with `overlaps`: paired change", land, Owner::Private, holds())]
        }),
        Trial::new(Landscape::split(Mapping::Merged), PLOTS, |land| {
            vec![
                change(
                    "Private forest, merged conditions: paired change",
                    land,
                    Owner::Private,
                    shortfall(74..=76).biased(-23..=-22),
                ),
                component("The same, `survivor_growth`", land, "survivor_growth", nearly_holds(94..=96)),
            ]
        }),
    ]
}

fn rare_clear_cuts() -> Vec<Trial> {
    let change = |times: f64, land: &Landscape, claim| {
        let name = format!("Paired change; cut stands had {times} × the mean volume");
        Case::new(&name, paired(live()), total(land.truth("paired")), claim)
    };
    vec![
        Trial::new(Landscape::with_rare_clear_cuts(1.0), PLOTS, |land| vec![change(1.0, land, shortfall(89..=91))]),
        Trial::new(Landscape::with_rare_clear_cuts(1.5), PLOTS, |land| {
            let component = |name: &'static str, claim| {
                let truth = total(land.truth(name)).at("component", name);
                Case::new(&format!("The same, `{name}`"), components(live()), truth, claim)
            };
            vec![
                change(1.5, land, shortfall(83..=85)),
                component("net", shortfall(83..=85)),
                component("harvest", flagged(RareComponent, 100..=100, 74..=77)),
            ]
        }),
        Trial::new(Landscape::with_rare_clear_cuts(2.0), PLOTS, |land| vec![change(2.0, land, shortfall(79..=81))]),
    ]
}

fn climate() -> Vec<Trial> {
    // Every plot has an interval that holds the first of these years, and one in five the last.
    const INSIDE: usize = 2014;
    const LAST: usize = 2020;
    vec![Trial::new(Parcels::new(), 400, |parcels| {
        let series = || Question::Climate(Request::new().years([INSIDE as i32, LAST as i32]));
        let row = |value, variable, land, year| total(value).at("variable", variable).at("land", land).at("year", year);
        let carbon = |name, land, year, claim| {
            Case::new(name, series(), row(parcels.change(land, year), "carbon", land, year).at("pool", "live"), claim)
        };
        let area = row(parcels.area("converted", INSIDE), "area", "converted", INSIDE);
        let rare = |samples, held| flagged(RareComponent, samples, held);
        let extrapolated = flagged(Extrapolated, 100..=100, 93..=95).biased(2..=3);
        vec![
            carbon("Carbon of `forest`", "forest", INSIDE, shortfall(90..=92).biased(-3..=-2)),
            carbon("Carbon of `remaining`", "remaining", INSIDE, shortfall(91..=93).biased(-3..=-2)),
            carbon("Carbon of `converted`", "converted", INSIDE, rare(67..=69, 90..=92).biased(-6..=-4)),
            carbon("Carbon of `cleared`", "cleared", INSIDE, rare(99..=100, 90..=91).biased(-6..=-4)),
            Case::new("Area of `converted`", series(), area, rare(62..=64, 93..=95).biased(-2..=-1)),
            carbon("Carbon of `forest`, in the last year", "forest", LAST, extrapolated),
        ]
    })]
}

fn districts() -> Vec<Trial> {
    let trial = |plots, [region, regression, eblup, worst]: [Claim; 4]| {
        Trial::new(Districts::new(), plots, |districts| {
            let assisted = |model| Stock(live().assist(["height"]).district("district").model(model));
            let volumes = districts.volumes();
            let one = |district: usize| mean(volumes[district]).at("district", district);
            let each = || (0..volumes.len()).map(one).collect();
            let all = mean(districts.volume()).at("district", "ALL");
            vec![
                Case::new("Regression, the region", assisted(Model::Regression), all, region),
                Case::averaged("Regression, the average district", assisted(Model::Regression), each(), regression),
                Case::averaged("EBLUP, the average district", assisted(Model::Eblup), each(), eblup),
                Case::new("EBLUP, the worst district", assisted(Model::Eblup), one(districts.richest()), worst),
            ]
        })
    };
    let small = |held| flagged(SmallDomain, 100..=100, held);
    // EBLUP is flagged `synthetic` where a sample shows no variance between districts.
    let synthetic = |held| seldom_flagged(1..=2, held);
    vec![
        trial(3, [shortfall(92..=94), small(98..=99), small(97..=99).biased(1..=2), small(87..=89).biased(-7..=-5)]),
        trial(6, [nearly_holds(94..=96), small(96..=97), small(97..=98).biased(1..=2), small(83..=84).biased(-6..=-5)]),
        trial(20, [holds(), cautious(95..=97), synthetic(94..=95).biased(0..=1), synthetic(75..=79).biased(-4..=-3)]),
    ]
}
