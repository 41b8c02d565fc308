//! Assisted estimates, worked by hand, and the maps that invite a wrong one.

use crate::support::{Dice, Rows, Scratch, close, says};

/// y = 10 + 2 z, give or take 1.
fn forest() -> Scratch {
    let scratch = Scratch::new();
    scratch
        .write("inventory.toml", "[design]\nschedule = 'periodic'\n[pools.live]\nvolume = 'plots.v'\n")
        .write("plots.csv", "plot_id,year,region,town,cluster_id,kind,v,z\n1,2020,R,A,a,oak,13,1\n2,2020,R,B,b,oak,11,1\n3,2020,R,A,c,fir,17,3\n4,2020,R,B,d,fir,15,3\n")
        .write("auxiliary.csv", "region,town,area_ha,z\nR,A,10,2\nR,B,20,3\nR,C,10,6\n");
    scratch
}

/// With z about its mean of 2, A = diag(4, 4) and every r² = 1, so z̄′C z̄ = (1 + (z̄ − 2)²) / 4.
#[test]
fn regression_with_known_means() {
    let scratch = forest();
    let rows = scratch.rows("estimate . --assist z --district town");
    rows.with("town=A").has(&[
        ("mean", 15.0),
        ("mean_se", 0.5),
        ("total", 150.0),
        ("direct_mean", 15.0),
        ("direct_se", 2.0),
        ("mean_high", 15.0 + 0.5 * 12.706204736),
        ("r_squared", 0.8),
    ]);
    rows.with("town=B").has(&[("mean", 15.0), ("mean_se", 0.5_f64.sqrt())]);
    rows.with("town=C").has(&[("mean", 22.0), ("n_plots", 0.0)]);
    says(&rows.with("town=C").cell("flags"), &["synthetic", "extrapolated"]);
    rows.with("town=ALL").has(&[("mean", 17.0), ("mean_se", 0.8125_f64.sqrt()), ("total", 680.0)]);
    says(&scratch.ok("estimate . --assist z --district town").out, &["direct", "R²", "0.80"]);
}

/// The points' z′b are 12, 12, 16, 16, 20 and 20, so F = 64 / 30; in clusters, the last two are one.
#[test]
fn first_phase_points_add_their_variance() {
    let scratch = forest();
    scratch.write("auxiliary.csv", "point_id,cluster_id,z\n1,a,1\n2,b,1\n3,c,3\n4,d,3\n5,e,5\n6,e,5\n");
    scratch.rows("estimate . --assist z").has(&[("mean", 16.0), ("mean_se", (0.5_f64 + 64.0 / 30.0).sqrt())]);
    scratch
        .rows("estimate . --assist z --variance clusters")
        .has(&[("mean_se", (0.5_f64 + 1.25 * 96.0 / 36.0).sqrt())]);
    scratch.fails("estimate . --assist z --district town --model eblup", 2, &["eblup"]);
    scratch.replace("auxiliary.csv", "2,b", "7,b").fails(
        "estimate . --assist z",
        1,
        &["plots.csv", "row 3", "not among the points"],
    );
}

#[test]
fn a_text_column_post_stratifies() {
    let scratch = forest();
    scratch.write("auxiliary.csv", "kind,cells\noak,1\nfir,3\n");
    scratch
        .rows("estimate . --assist kind")
        .has(&[("mean", 0.25 * 12.0 + 0.75 * 16.0), ("mean_se", (0.625_f64 / 2.0).sqrt())]);
    scratch.append("auxiliary.csv", "yew,1\n").fails("estimate . --assist kind", 1, &["yew", "row 4"]);
}

#[test]
fn what_has_no_answer_is_refused_by_name() {
    forest().fails("estimate . --assist z,z", 1, &["collinear"]);
    forest().fails("estimate . --assist z --by kind", 2, &["kind"]);
    forest().replace("plots.csv", "17,3", "17,").fails("estimate . --assist z", 1, &["plots.csv", "row 4", "z"]);
    forest().replace("auxiliary.csv", "20,3", "20,").fails(
        "estimate . --assist z",
        1,
        &["auxiliary.csv", "row 3", "z"],
    );
    forest().replace("auxiliary.csv", "R,B", "R,b").fails(
        "estimate . --assist z --district town",
        1,
        &["plots.csv", "`B`"],
    );
    forest().write("auxiliary.csv", "town,z\nA,2\nB,3\n").fails("estimate . --assist z", 1, &["cells"]);
    forest().remove("auxiliary.csv").fails("estimate . --assist z", 1, &["auxiliary"]);
}

/// The plots are made up. The values were worked out in numpy from the general mixed model, with dense matrices:
/// V = σ_v² ZZ′ + σ_e² I, and Fisher scoring of the restricted likelihood gives σ_v² = 381.831913 and σ_e² = 73.787442.
/// A district's mean is l′β + w′(y − Xβ), with w = σ_v² V⁻¹z. Its squared error is g₁ + g₂ + 2g₃, where g₁ = σ_v² (1 − w′z),
/// g₂ = d′(X′V⁻¹X)⁻¹d with d = l − X′w, and g₃ = tr(J V J′ I⁻¹) with J = ∂w/∂σ² and I_jk = ½ tr(V⁻¹V_j V⁻¹V_k).
#[test]
fn eblup_agrees_with_a_dense_calculation() {
    let heights = [8, 14, 10, 15, 21, 9, 13, 18, 24, 7, 12, 16, 20, 26, 17];
    let volumes = [121, 170, 86, 148, 197, 118, 139, 205, 251, 52, 118, 141, 196, 243, 190];
    let mut plots = String::from("plot_id,year,region,town,z,v\n");
    for (plot, town) in "AABBBCCCCDDDDDE".chars().enumerate() {
        plots += &format!("{plot},2020,R,{town},{},{}\n", heights[plot], volumes[plot]);
    }
    let scratch = forest();
    scratch.write("plots.csv", plots).write("auxiliary.csv", "town,z\nA,12\nB,16\nC,15\nD,18\nE,14\nF,19\n");
    let rows = scratch.rows("estimate . --assist z --district town --model eblup");
    for (town, mean, error) in [
        ("A", 153.038517625, 6.177911540),
        ("B", 151.295826404, 5.034198409),
        ("C", 168.185867155, 4.361601512),
        ("D", 168.207303039, 3.953961182),
        ("E", 159.267162606, 8.780979980),
        ("F", 198.673375956, 21.619310410),
    ] {
        rows.with(&format!("town={town}")).has(&[("mean", mean), ("mean_se", error)]);
    }
}

const HEIGHT: &str = "estimate . --assist height";
const VOLUME: &str = "estimate . --period cycle --variable volume --assist height";

fn case(name: &str) -> Scratch {
    Scratch::of(&format!("cases/{name}"))
}

/// Region A of 100 ha, with 40 plots of 2020 in North and South. Their heights are 10 to 29, and the fit is 10 × height.
fn with_map(map: &str) -> Scratch {
    let scratch = case("flown-in-two-years");
    scratch.write("auxiliary.csv", map);
    scratch
}

/// Rows of `district,area_ha,height`.
fn with_means(rows: &str) -> Scratch {
    with_map(&format!("district,area_ha,height\n{}\n", rows.replace(' ', "\n").replace('_', " ")))
}

/// Rows of `district,area_ha,height,year`.
fn with_flights(rows: &str) -> Scratch {
    with_map(&format!("district,area_ha,height,year\n{}\n", rows.replace(' ', "\n")))
}

fn add_settings(scratch: &Scratch, settings: &str) {
    scratch.append("inventory.toml", &format!("{settings}\n"));
}

/// The total, with no warning, and with each of `notes`.
#[track_caller]
fn gives(scratch: &Scratch, command: &str, total: f64, notes: &[&str]) {
    let run = scratch.ok(&format!("{command} --strict --format json"));
    Rows::parse(&run.out).has(&[("total", total)]);
    assert!(!run.err.contains("warning"), "{}", run.err);
    says(&run.err, notes);
}

/// A warning, which a strict run lets pass.
#[track_caller]
fn warns(scratch: &Scratch, command: &str, parts: &[&str]) {
    let said = scratch.ok(&format!("{command} --strict")).err;
    says(&said, &["warning"]);
    says(&said, parts);
}

/// A warning, which a strict run refuses.
#[track_caller]
fn is_grave(scratch: &Scratch, command: &str, parts: &[&str]) {
    let said = scratch.ok(command).err;
    says(&said, &["warning"]);
    says(&said, parts);
    scratch.fails(&format!("{command} --strict"), 1, &["a strict run refuses this"]);
}

/// The setting that a message's remedy ends with.
fn remedy(scratch: &Scratch, command: &str) -> String {
    let said = scratch.ok(command).err;
    said.lines().find_map(|line| line.split_once("inventory.toml: ")).unwrap().1.to_owned()
}

#[test]
fn no_data_cells() {
    let scratch = case("no-data-cells");
    is_grave(&scratch, HEIGHT, &["2 rows whose height is -9999", "auxiliary.csv, row 7, column height"]);
    for code in
        ["-9999", "9999", "-32768", "32767", "65535", "255", "-99", "-3.4e38", "-3.4028234663852886e38", "9.96921e36"]
    {
        let scratch = case("no-data-cells");
        scratch.write("auxiliary.csv", scratch.read("auxiliary.csv").replace("-9999.0", code));
        is_grave(&scratch, HEIGHT, &[&format!("whose height is {code},")]);
        add_settings(&scratch, &format!("[tables.auxiliary]\n{}", remedy(&scratch, HEIGHT)));
        gives(&scratch, HEIGHT, 20_000.0, &["2 rows left out"]);
    }
}

#[test]
fn codes_are_found_among_means_and_plots() {
    is_grave(&with_means("North,60,15 South,40,-9999"), HEIGHT, &["-9999", "auxiliary.csv, row 3"]);
    let scratch = with_means("North,60,15 South,40,25");
    is_grave(scratch.replace("plots.csv", "A,12.0", "A,-32768"), HEIGHT, &["-32768", "plots.csv, row 4"]);
    // A code that was scaled with the heights is no longer a usual one.
    warns(
        case("no-data-cells").replace("auxiliary.csv", "-9999.0", "655.35").replace("auxiliary.csv", "-9999.0", "25"),
        HEIGHT,
        &["655.35", "row 7"],
    );
}

#[test]
fn a_height_of_255_decimetres_is_no_code() {
    let scratch = with_means("North,60,150 South,40,255");
    add_settings(&scratch, "[tables.plots]\ncolumns = { height = { times = 10 } }");
    gives(&scratch, HEIGHT, 60.0 * 150.0 + 40.0 * 255.0, &[]);
}

#[test]
fn flown_in_two_years() {
    let scratch = case("flown-in-two-years");
    gives(&scratch, HEIGHT, 19_000.0, &[]);
    let rows = scratch.rows(&format!("{HEIGHT} --district district"));
    assert_eq!(rows.texts("district"), ["North", "South", "ALL"]);
    assert_eq!(rows.numbers("area_ha"), [60.0, 40.0, 100.0]);

    for table in ["plots.csv", "auxiliary.csv"] {
        scratch.replace(table, "district", "town");
    }
    gives(&scratch, HEIGHT, 19_000.0, &[]);
}

#[test]
fn each_district_takes_its_latest_flight() {
    for (flights, notes) in [
        ("North,60,15,2019-05-01 South,40,25,2019-06-12", &[][..]),
        (
            "North,60,15,2012 South,40,18,2012 South,40,25,2019 North,60,22,2024",
            &["2 rows of a year that no period takes"],
        ),
        // East has no plots, and was not flown again.
        ("North,57,15,2012 East,3,15,2012 South,40,18,2012 South,40,25,2019", &[]),
        // Old is a name that the land no longer has.
        ("Old,60,9,2012 South,40,18,2012 North,60,15,2019 South,40,25,2019", &["no period takes"]),
        // Gone is no longer forest, as the region's area shows.
        ("Gone,20,9,2012 South,40,18,2012 North,60,15,2019 South,40,25,2019", &["no period takes"]),
        ("North,60,15,2018 South,40,25,2019 Total,100,19,", &["total"]),
    ] {
        gives(&with_flights(flights), HEIGHT, 19_000.0, notes);
    }
    let cells = "North,2018,15\n".repeat(120_000) + &"South,2019,25\n".repeat(80_000);
    gives(&with_map(&format!("district,year,height\n{cells}")), HEIGHT, 19_000.0, &[]);
}

#[test]
fn land_without_a_map_for_the_period_is_named() {
    let scratch = with_flights("North,60,15,2018 South,40,25,2021");
    is_grave(scratch.remove("areas.csv"), HEIGHT, &["`South` has no map that holds for A", "row 3, column year"]);
    is_grave(with_means("North,60,15").remove("areas.csv"), HEIGHT, &["no district `South`", "plots.csv"]);
    let tiles = with_map("area_ha,height,year\n60,15,2018\n40,25,2019\n");
    warns(tiles.remove("areas.csv"), HEIGHT, &["67% of the size", "parts of one map"]);
    let cycles = with_map("district,cells,height,cycle\nNorth,60,15,1\nSouth,40,25,01\n");
    is_grave(&cycles, HEIGHT, &["`South`", "column cycle"]);
    with_flights("North,60,15,2018/19 South,40,25,2019").fails(HEIGHT, 1, &["row 2", "`2018/19` is not a year"]);
}

#[test]
fn map_with_a_total_row() {
    let scratch = case("map-with-a-total-row");
    gives(&scratch, HEIGHT, 19_000.0, &["1 row taken as a total and left out"]);
    assert_eq!(scratch.rows(&format!("{HEIGHT} --district district")).texts("district"), ["North", "South", "ALL"]);

    for total in [
        "A,합계,100,19",
        "A,TOTAL,100,",
        "A,Sum,100,40",
        "A,Province,100,19",
        "A,,100,20",
        "Total,,100,19",
        ",Total,100,19",
        ",,100,19",
        "A,North Total,60,15\nA,Grand Total,100,19",
    ] {
        scratch
            .write("auxiliary.csv", format!("region,district,area_ha,height\nA,North,60,15\nA,South,40,25\n{total}\n"));
        gives(&scratch, HEIGHT, 19_000.0, &["taken as a total"]);
    }
}

#[test]
fn a_total_that_says_more_than_the_districts_stands_for_the_region() {
    gives(&with_map("district,height\nNorth,15\nSouth,25\nTotal,19\n"), HEIGHT, 19_000.0, &["the whole region"]);
    gives(&with_means("North,50,15 South,30,25 Total,100,21"), HEIGHT, 21_000.0, &["the whole region"]);
}

#[test]
fn a_district_that_looks_like_a_total_stays() {
    gives(&with_means("North,50,15 South,40,25 National_Park,10,15"), HEIGHT, 19_000.0, &[]);
    let scratch = with_means("North,60,15 Total,40,25");
    scratch.write("plots.csv", scratch.read("plots.csv").replace("South", "Total"));
    gives(&scratch, HEIGHT, 19_000.0, &[]);

    let scratch = with_means("North,30,15 South,20,25 East,50,22");
    scratch.rows(HEIGHT).has(&[("total", 20_500.0)]);
    warns(&scratch, HEIGHT, &["may be a total", "`East`"]);
}

#[test]
fn means_that_are_listed_twice() {
    is_grave(
        &with_means("North,60,15 South,40,25 North,60,15"),
        HEIGHT,
        &["row 4", "`North` is listed already in row 2"],
    );
    is_grave(with_means("North,60,15 South,40,25 North,60,17").remove("areas.csv"), HEIGHT, &["listed more than once"]);
    is_grave(with_map("area_ha,height\n100,19\n100,19\n").remove("areas.csv"), HEIGHT, &["listed more than once"]);
    gives(&with_means("North,30,10 North,30,20 South,40,25"), HEIGHT, 19_000.0, &[]);
    gives(&with_means(&("North,10,15 ".repeat(6) + &"South,10,25 ".repeat(4))), HEIGHT, 19_000.0, &[]);
}

/// The points of that case, with the plots' own heights.
fn with_points() -> Scratch {
    let scratch = case("points-from-another-map");
    add_settings(&scratch, "[tables.auxiliary]\ncolumns = { height = { sql = 'height / 1.3' } }");
    scratch
}

#[test]
fn points_from_another_map() {
    let scratch = case("points-from-another-map");
    is_grave(&scratch, HEIGHT, &["40 plots with another height", "plot 1 has 13 here, and 10 in plots", "row 2"]);
    gives(&with_points(), HEIGHT, 19_900.0, &[]);
    // A plot's 10 may be the point's 10.3, rounded.
    assert_eq!(with_points().replace("auxiliary.csv", "A,1,13.0", "A,1,13.39").ok(HEIGHT).err, "");

    let scratch = forest();
    scratch.write("auxiliary.csv", "point_id,town,kind,z\n1,A,oak,1\n2,A,fir,1\n3,A,fir,3\n4,B,fir,3\n5,B,oak,2\n");
    is_grave(&scratch, "estimate . --assist kind", &["plot 2 has `fir` here, and `oak` in plots"]);
    is_grave(&scratch, "estimate . --assist z --district town", &["plot 2 has `A` here, and `B` in plots"]);
}

#[test]
fn points_that_are_listed_twice() {
    is_grave(with_points().append("auxiliary.csv", "A,77,26\n"), HEIGHT, &["row 202", "point `77`", "row 78"]);
    with_points().append("auxiliary.csv", "A,1,13\n").fails(HEIGHT, 1, &["auxiliary.csv", "row 202", "row 2"]);

    // Of so many, a sample is checked: here two tiles overlap.
    let tile = |ids: std::ops::Range<u32>| ids.map(|id| format!("A,p{id},26\n")).collect::<String>();
    let scratch = with_points();
    assert_eq!(scratch.append("auxiliary.csv", &tile(0..200_000)).ok(HEIGHT).err, "");
    is_grave(scratch.append("auxiliary.csv", &tile(199_900..200_100)), HEIGHT, &["listed more than once"]);
}

#[test]
fn land_cover_codes() {
    let scratch = case("land-cover-codes");
    let command = "estimate . --assist cover";
    says(&scratch.ok(command).err, &["`cover` is fitted as a number", "41, 42, 43"]);
    let setting = remedy(&scratch, command);
    add_settings(&scratch, &format!("[tables.plots]\n{setting}\n[tables.auxiliary]\n{setting}"));
    gives(&scratch, command, 26_200.0, &[]);
    assert_eq!(scratch.ok(command).err, "");
}

#[test]
fn names_that_differ_only_in_spelling() {
    let scratch = with_means("North,50,15 South,40,25 north,10,15");
    is_grave(&scratch, &format!("{HEIGHT} --district district"), &["`north` and `North` count as two", "row 4"]);
    let scratch = with_map("region,cells,height\nA,60,15\na,40,25\n");
    is_grave(&scratch, HEIGHT, &["`a` and `A` count as two", "row 3, column region"]);

    let scratch = forest();
    scratch.write("auxiliary.csv", "kind,cells\noak,1\nfir,3\n").replace("plots.csv", "b,oak", "b,Oak");
    is_grave(&scratch, "estimate . --assist kind", &["`Oak` and `oak`", "plots.csv, row 3"]);
}

#[test]
fn a_map_in_another_unit_or_of_other_land() {
    for means in ["North,60,150 South,40,250", "North,60,49.2 South,40,82", "North,60,1.5 South,40,2.5"] {
        is_grave(&with_means(means), HEIGHT, &["looks like another unit than that of the plots", "19.5 on its plots"]);
    }
    warns(&with_means("North,60,26 South,40,28"), HEIGHT, &["by more than chance", "26.8 here"]);
}

/// The plots are drawn from the map's own cells, whose heights are skewed.
#[test]
fn plots_that_fall_by_chance_raise_no_warning() {
    let mut dice = Dice(22);
    let heights: Vec<f64> = (0..2000).map(|_| (dice.below(60) * dice.below(60)) as f64 / 100.0).collect();
    let cells: String = heights.iter().map(|height| format!("{height}\n")).collect();
    let scratch = with_map(&format!("height\n{cells}"));
    for count in [10, 20, 50, 200].repeat(10) {
        let mut plots = String::from("plot_id,year,region,height,v\n");
        for plot in 0..count {
            let height = dice.pick(&heights);
            plots += &format!("{plot},2020,A,{height},{}\n", 10.0 * height + dice.below(40) as f64);
        }
        assert_eq!(scratch.write("plots.csv", plots).ok(HEIGHT).err, "");
    }
}

#[test]
fn areas_that_disagree() {
    is_grave(
        &with_means("North,60,15 South,30,25"),
        HEIGHT,
        &["90.0 ha here, but an area of 100.0 ha", "column area_ha"],
    );
    is_grave(&with_means("North,70,15 South,40,25 ALL,100,19"), HEIGHT, &["its districts 110.0 ha"]);
    warns(with_means("North,6e7,15 South,4e7,25").remove("areas.csv"), HEIGHT, &["square metres"]);
    gives(&with_means("North,60.3,15 South,40.2,25"), HEIGHT, 19_000.0, &[]);
    let measured = with_means("North,57,15 South,38,25");
    gives(measured.write("areas.csv", "region,area_ha,area_se\nA,100,4\n"), HEIGHT, 19_000.0, &[]);
}

#[test]
fn assisted_with_unequal_strata() {
    let scratch = case("assisted-with-unequal-strata");
    for strata in [
        "area_ha\nA,remote,90\nA,near,10",
        "points\nA,remote,900\nA,near,100",
        "area_ha\nA,remote,5\nA,near,45\nA,alpine,50",
    ] {
        scratch.write("strata.csv", format!("region,stratum,{strata}\n"));
        assert_eq!(scratch.rows(HEIGHT).cell("flags"), "uneven_sampling");
        warns(&scratch, HEIGHT, &["plots of A depart", "column stratum"]);
    }

    // The remedy gives the right total, and the strata give the area as they do to a direct estimate.
    let scratch = case("assisted-with-unequal-strata");
    scratch.write("auxiliary.csv", "stratum,cells,height\nremote,90,20\nnear,10,20\n").remove("areas.csv");
    gives(&scratch, "estimate . --assist height,stratum", 29_000.0, &[]);
    scratch.write("strata.csv", "region,stratum,area_ha\nA,remote,10\nA,near,90\n");
    assert_eq!(scratch.rows(HEIGHT).cell("flags"), "");
}

#[test]
fn assisted_sum_with_area_error() {
    let rows = case("assisted-sum-with-area-error").rows(VOLUME);
    let error = |region: &str| rows.with(&format!("region={region}")).get("total_se");
    let first = rows.with("region=A");
    close(error("A"), (100.0 * first.get("mean_se")).hypot(10.0 * first.get("mean")), 1e-9);
    close(error("A"), 4498.0, 1e-3);
    close(error("ALL"), error("A").hypot(error("B")), 1e-9);
}

#[test]
fn assisted_all_pools() {
    let scratch = case("assisted-all-pools");
    let command = format!("{VOLUME} --pool live,deadwood,all");
    says(&scratch.ok(&command).err, &["pool all rests on 20 plots of 80", "not the sum"]);
    assert_eq!(scratch.rows(&command).numbers("n_plots"), [80.0, 20.0, 20.0]);

    // On the same plots, it is the sum.
    let plots = scratch.read("plots.csv").replace(",\n", ",0.1\n");
    assert_eq!(scratch.write("plots.csv", plots).ok(&command).err, "");
    let totals = scratch.rows(&command).numbers("total");
    close(totals[2], totals[0] + totals[1], 1e-9);
}

/// Each change to an inventory gives the direct rows a flag, and the assisted rows must have the same.
#[test]
fn assisted_rows_have_the_flags_of_direct_ones() {
    fn rewrite(scratch: &Scratch, table: &str, row: impl Fn(usize, &str) -> Option<String>) {
        let rows: Vec<String> =
            scratch.read(table).lines().enumerate().filter_map(|(at, line)| row(at, line)).collect();
        scratch.write(table, rows.join("\n") + "\n");
    }
    fn keep_rows(scratch: &Scratch, table: &str, rows: usize) {
        rewrite(scratch, table, |at, line| (at <= rows).then(|| line.to_owned()));
    }
    type Change = fn(&Scratch);
    let changes: [(&str, Change); 6] = [
        ("records_missing", |scratch| keep_rows(scratch, "trees.csv", 40)),
        ("blank_values", |scratch| _ = scratch.replace("trees.csv", "1,1,74.16593913275555", "1,1,1\n1,1,")),
        ("few_plots", |scratch| {
            keep_rows(scratch, "plots.csv", 60);
            keep_rows(scratch, "trees.csv", 60);
        }),
        ("regions_missing", |scratch| {
            keep_rows(scratch, "plots.csv", 40);
            keep_rows(scratch, "trees.csv", 40);
        }),
        ("no_area", |scratch| {
            scratch.write("auxiliary.csv", "region,height\nA,15\nB,15\n").remove("areas.csv");
        }),
        ("small_domain", |scratch| {
            let share = |at: usize| {
                if at == 0 {
                    "forest_share"
                } else if at <= 45 {
                    "1"
                } else {
                    "0"
                }
            };
            rewrite(scratch, "plots.csv", |at, line| Some(format!("{line},{}", share(at))));
            keep_rows(scratch, "trees.csv", 45);
        }),
    ];
    for (flag, change) in changes {
        let scratch = case("assisted-sum-with-area-error");
        change(&scratch);
        let direct = scratch.rows("estimate . --period cycle --variable volume").texts("flags");
        says(&direct.join(" "), &[flag]);
        assert_eq!(scratch.rows(VOLUME).texts("flags"), direct);
    }
}

#[test]
fn a_mapped_region_without_plots_is_missing_from_the_sum() {
    let scratch = case("assisted-sum-with-area-error");
    scratch.append("auxiliary.csv", "C,15,1000\n");
    warns(&scratch, VOLUME, &["`C` has no plots", "auxiliary.csv, row 4"]);
    assert_eq!(scratch.rows(VOLUME).with("region=ALL").cell("flags"), "regions_missing");
    warns(&scratch, &format!("{VOLUME} --where 'volume_m3 > 1000'"), &["no record passes the filter"]);
}

#[test]
fn a_check_looks_at_the_map() {
    says(&case("no-data-cells").ok("check .").out, &["whose height is -9999"]);
    says(&case("points-from-another-map").ok("check .").out, &["another height than in plots"]);
    says(&with_means("North,60,15 South,40,").ok("check .").out, &["cannot assist", "row 3"]);
    says(&case("flown-in-two-years").ok("check .").out, &["0 warnings"]);
    says(&Scratch::of("districts").ok("check .").out, &["0 warnings"]);
}
