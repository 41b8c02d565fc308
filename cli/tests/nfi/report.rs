//! `nfi report`.

use calamine::{Data, Reader, Xlsx};

use crate::support::{Scratch, says};

pub fn section<'a>(page: &'a str, id: &str) -> &'a str {
    page.split("<section")
        .find(|section| section.starts_with(&format!(" id=\"{id}\"")))
        .unwrap_or_else(|| panic!("no {id}"))
}

fn page(scratch: &Scratch, flags: &str) -> String {
    scratch.ok(&format!("report . -o report.html {flags}"));
    scratch.read("report.html")
}

/// The numbers under some headers in the row of table 4.A that has all the texts, with NaN for NE.
fn table_4a<const N: usize>(scratch: &Scratch, texts: &[&str], headers: [&str; N]) -> [f64; N] {
    let mut book: Xlsx<_> = calamine::open_workbook(scratch.path("report.xlsx")).unwrap();
    let sheet = book.worksheet_range("Table 4.A Forest land").unwrap();
    let row = sheet
        .rows()
        .find(|row| texts.iter().all(|text| row.iter().map(Data::to_string).any(|cell| cell == *text)))
        .unwrap();
    headers.map(|header| match &row[sheet.headers().unwrap().iter().position(|own| own == header).unwrap()] {
        Data::Float(number) => *number,
        other => (other == "NE").then_some(f64::NAN).unwrap(),
    })
}

fn assert_near<const N: usize>(found: [f64; N], expected: [f64; N]) {
    let is_near = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-9 * b.abs() || (a.is_nan() && b.is_nan());
    assert!(found.iter().zip(&expected).all(is_near), "{found:?} is not {expected:?}");
}

#[test]
fn the_page_has_every_section_in_both_languages() {
    let scratch = Scratch::of("demo");
    let change = scratch.rows("change . --from 6 --pool all --variable co2").with("region=ALL");
    let sink = format!("{:.1} ± {:.1}", change.get("total") / 1e6, 2.0 * change.get("total_se") / 1e6);
    for (language, words) in
        [("en", ["net sink", "By decay class", "Treated"]), ("ko", ["순 흡수원", "부후등급별", "비시업"])]
    {
        let page = page(&scratch, &format!("--lang {language}"));
        says(&page, &[&words[..], &[&format!("lang=\"{language}\""), "<svg", "BLAKE3"]].concat());
        says(section(&page, "summary"), &[&sink, "Gangwon"]);
        assert_eq!((page.matches("<section").count(), section(&page, "summary").matches("<p>").count()), (15, 6));
        for absent in ["class=\"omitted\"", "NaN", "<script", "http://", "https://", "{0}", "467,884"] {
            assert!(!page.contains(absent), "{absent}");
        }
        assert_eq!(section(&page, "check").contains("single plot"), language == "en");
    }
}

#[test]
fn the_summary_tells_a_source_a_doubt_and_a_fault() {
    let scratch = Scratch::of("tiny");
    let trees = scratch.read("trees.csv");
    // With the cycles swapped, the sink of 2,612.5 tCO₂ becomes a source.
    for file in ["trees.csv", "deadwood.csv"] {
        let swap =
            |line: &str| line.replacen(",1,", ",x,", 1).replacen(",2,", ",1,", 1).replacen(",x,", ",2,", 1) + "\n";
        scratch.write(file, scratch.read(file).lines().map(swap).collect::<String>());
    }
    says(section(&page(&scratch, "--window 1"), "summary"), &["net source of 2,"]);
    says(section(&page(&scratch, "--window 1 --multiplier 50"), "summary"), &["not significant"]);
    scratch.write(
        "trees.csv",
        trees
            .lines()
            .filter(|line| !line.contains(",2,pine") && !line.contains(",2,oak"))
            .collect::<Vec<_>>()
            .join("\n"),
    );
    says(
        section(&page(&scratch, "--window 1"), "summary"),
        &["</h2>\n<p class=\"alert\">The data has a serious fault", "cycle 2"],
    );
}

#[test]
fn a_stocks_axis_stops_at_zero() {
    let page = page(&Scratch::of("tiny"), "--window 1");
    for id in ["series", "deadwood", "composition"] {
        assert!(
            section(&page, id).contains("<svg")
                && !section(&page, id).split("<text").any(|text| text.split('<').next().unwrap().contains(">-")),
            "{id}"
        );
    }
}

#[test]
fn the_map_hatches_what_is_not_significant_and_names_what_it_lacks() {
    let scratch = Scratch::of("demo");
    let feature = |name: &str, x: u32| {
        let ring = |from: u32, to: u32| {
            format!("[[{},{from}],[{},{from}],[{1},{to}],[{0},{to}],[{0},{from}]]", x + from, x + to)
        };
        format!(
            r#"{{"properties":{{"NAME":"{name}"}},"geometry":{{"type":"Polygon","coordinates":[{},{}]}}}}"#,
            ring(0, 900),
            ring(300, 600)
        )
    };
    let features = [feature("Gangwon", 0), feature("gyeonggi", 1000), feature("<Sea>", 2000)].join(",");
    scratch.write("regions.geojson", format!(r#"{{"type":"FeatureCollection","features":[{features}]}}"#));
    says(&scratch.ok("report . -o report.html").err, &["no map", "`region`", "NAME"]);
    scratch.append("inventory.toml", "[map]\nproperty = 'NAME'\n");
    for (flags, hatched) in [("", 0), ("--multiplier 100", 2)] {
        let page = page(&scratch, flags);
        says(
            section(&page, "map"),
            &["Gyeongbuk, Jeonnam", "<title>Gyeonggi: ", "&lt;Sea&gt;: no estimate", "tC/ha/yr"],
        );
        assert_eq!(section(&page, "map").matches("area not-significant").count(), hatched);
    }
    scratch.write("regions.geojson", "{\"features\": [").fails(
        "report . -o report.html",
        1,
        &["regions.geojson", "line 1"],
    );
}

#[test]
fn table_4a_has_the_pencil_check() {
    let scratch = Scratch::of("tiny");
    scratch.ok("report . -o report.xlsx");
    let headers = [
        "Area (kha)",
        "Living biomass, gains (kt C)",
        "Living biomass, net change (kt C)",
        "Dead wood, net change (kt C)",
        "Soil, net change (kt C)",
        "Net CO₂ (kt)",
    ];
    for year in ["2021", "2025"] {
        assert_near(table_4a(&scratch, &["North", year], headers), [1.0, f64::NAN, 0.5625, 0.15, f64::NAN, -2.6125]);
    }
}

/// Two plots of 0.1 ha stand for 1,000 ha, over five years. On one a tree gains 3 tC and another of 1 tC is cut.
/// The other becomes forest, with 2 tC.
#[test]
fn table_4a_splits_gains_losses_and_converted_land() {
    let scratch = Scratch::new();
    scratch.write("plots.csv", "plot_id,cycle,year,region,area_ha,forest_share\nA,1,2015,R,0.1,1\nA,2,2020,R,0.1,1\nB,1,2015,R,0.1,0\nB,2,2020,R,0.1,1\n");
    scratch.write(
        "trees.csv",
        "plot_id,cycle,tree_id,s,c\nA,1,1,live,4\nA,1,2,live,1\nA,2,1,live,7\nA,2,2,cut,\nB,2,1,live,2\n",
    );
    scratch.write("areas.csv", "region,area_ha\nR,1000\n");
    scratch.write(
        "inventory.toml",
        "design.schedule = 'periodic'\ntables.trees.columns.tree_status = 's'\npools.live.carbon = 'trees.c'\n",
    );
    scratch.ok("report . -o report.xlsx");
    let headers = [
        "Area (kha)",
        "Living biomass, gains (kt C)",
        "Living biomass, losses (kt C)",
        "Net CO₂ (kt)",
        "Net CO₂: uncertainty (%)",
    ];
    assert_near(
        table_4a(&scratch, &["Forest land remaining forest land", "2020"], headers),
        [0.5, 3.0, -1.0, -22.0 / 3.0, 200.0],
    );
    assert_near(
        table_4a(&scratch, &["Land converted to forest land", "2020"], headers),
        [0.5, 2.0, 0.0, -22.0 / 3.0, 200.0],
    );
    says(&page(&scratch, ""), &["Harvest", "Land entering forest", "converted for 20 years"]);
}

#[test]
fn what_the_data_cannot_fill_is_left_out_with_the_reason() {
    let scratch = Scratch::of_plots("region", &["1,R", "2,R"]);
    scratch.ok("report . -o report.html");
    says(
        &scratch.read("report.html"),
        &[
            "no table for this pool",
            "a change needs two cycles",
            "no factors are set",
            "no column cluster_id",
            "only one window",
        ],
    );
}

#[test]
fn names_stay_text() {
    let scratch = Scratch::of("tiny");
    for file in ["plots.csv", "areas.csv"] {
        scratch.write(file, scratch.read(file).replace("North", "</title><script>x&{0}"));
    }
    scratch.ok("report . --window 1 -o report.html");
    let page = scratch.read("report.html");
    says(
        &page,
        &["<td>&lt;/title&gt;&lt;script&gt;x&amp;{0}</td>", "class=\"name\" x=\"52.0\" y=\"14.0\">&lt;/title&gt;"]
            .map(|part| part.trim_start_matches("<td>")),
    );
    assert!(!page.contains("<script"));
}

#[test]
fn the_greenhouse_gas_sheet_has_removals_negative() {
    let scratch = Scratch::of("tiny");
    scratch.ok("report . -o report.xlsx");
    let mut book: Xlsx<_> = calamine::open_workbook(scratch.path("report.xlsx")).unwrap();
    let sheet = book.worksheet_range("GHG reporting").unwrap();
    // Dead wood goes from 0.5 to 1.25 tC/ha in five years.
    for (column, header, expected) in [
        (2, "Area", 1000.0),
        (3, "Living", 562.5),
        (4, "Dead wood", 150.0),
        (5, "Net stock", 712.5),
        (6, "Net CO₂", -2612.5),
    ] {
        assert!(sheet[(0, column)].to_string().starts_with(header));
        assert!(matches!(sheet[(1, column)], Data::Float(found) if (found - expected).abs() < 1e-9), "{header}");
    }
    scratch.ok("report . --lang ko -o report.xlsx");
}

#[test]
fn the_same_inputs_give_the_same_bytes() {
    let scratch = Scratch::new();
    ["a/tiny", "b/tiny"]
        .iter()
        .for_each(|folder| crate::support::copy(&Scratch::of("tiny").path(""), &scratch.path(folder)));
    for format in ["html", "xlsx"] {
        scratch.ok(&format!("report a/tiny --threads 1 -o a.{format}"));
        scratch.ok(&format!("report {} --threads 4 -o b.{format}", scratch.path("b/tiny").display()));
        assert!(scratch.bytes(&format!("a.{format}")) == scratch.bytes(&format!("b.{format}")), "{format}");
    }
}

#[test]
fn bad_data_gives_no_report() {
    let scratch = Scratch::of("tiny");
    scratch.fails("report . -o report.pdf", 2, &["html"]);
    scratch.append("trees.csv", "Z,1,pine,conifer,20,1\n").fails(
        "report . -o report.html",
        1,
        &["plot Z has no visit"],
    );
    assert!(!scratch.path("report.html").exists());
}

/// Plots of 1 ha with two visits, from each plot's region and the cells `forest_share,carbon` of both. A blank is no visit.
fn remeasured(plots: usize, areas: &str, cells: impl Fn(usize) -> (String, [String; 2])) -> Scratch {
    let scratch = Scratch::new();
    scratch.table("plots", "plot_id,cycle,year,region,forest_share,carbon", plots, |plot| {
        let (region, visits) = cells(plot);
        let rows = (1..).zip(visits).filter(|(_, cells)| !cells.is_empty());
        Vec::from_iter(rows.map(|(cycle, cells)| format!("{plot},{cycle},{},{region},{cells}", 2010 + 5 * cycle)))
            .join("\n")
    });
    scratch.write("areas.csv", format!("region,area_ha\n{areas}\n"));
    scratch.write("inventory.toml", "design.schedule = 'periodic'\npools.live.carbon = 'plots.carbon'\n");
    scratch
}

#[test]
fn the_summary_says_what_was_cleared_beside_a_sink() {
    // A fifth of 1,000 ha loses 100 tC/ha in five years: 40 ha and 4,000 tC a year.
    let later = |plot: usize| if plot < 10 { "0,0".to_owned() } else { format!("1,{}", 105 + plot % 2) };
    let scratch = remeasured(50, "R,1000", |plot| ("R".into(), ["1,100".into(), later(plot)]));
    says(
        section(&page(&scratch, ""), "summary"),
        &["that stayed forest was a net sink", "cleared: 40 ±", "more than the sink"],
    );
}

#[test]
fn the_summary_first_names_the_regions_that_a_figure_lacks() {
    let scratch = remeasured(40, "Large,9000\nSmall,1000", |plot| match plot % 2 {
        0 => ("Large".into(), ["1,100".into(), String::new()]),
        _ => ("Small".into(), ["1,100".into(), format!("1,{}", 105 + plot % 3)]),
    });
    says(
        section(&page(&scratch, ""), "summary"),
        &["</h2>\n<p class=\"alert\">The figures for the whole leave out Large"],
    );
}

#[test]
fn a_change_by_chance_gets_no_direction_and_names_no_region() {
    // Among 17 regions of 40 plots, one has t = 2.5 and all others have t = 0.
    let areas = Vec::from_iter((0..17).map(|region| format!("R{region},1000"))).join("\n");
    let scratch = remeasured(680, &areas, |plot| {
        let gain = if plot % 2 == 0 { 10 } else { -10 } + if plot < 40 { 4 } else { 0 };
        (format!("R{}", plot / 40), ["1,100".into(), format!("1,{}", 100 + gain)])
    });
    assert_eq!(scratch.rows("change . --variable carbon").with("region=R0").cell("significant"), "true");
    let page = page(&scratch, "");
    for id in ["summary", "headline"] {
        let text = section(&page, id);
        assert!(text.contains("not significant") && !text.contains("sink") && !text.contains("largest"), "{text}");
    }
}

#[test]
fn shapes_are_matched_by_any_name_of_a_province() {
    let scratch = Scratch::of("demo");
    let feature = |name: &str| {
        let ring = [[127, 37], [128, 37], [128, 38], [127, 37]];
        serde_json::json!({ "properties": { "region": name }, "geometry": { "type": "Polygon", "coordinates": [ring] } })
    };
    let features = ["강원도", "GYEONGGI Province", "North Gyeongsang", "Jeonam"].map(feature);
    scratch.write("regions.geojson", serde_json::json!({ "features": features }).to_string());
    says(&scratch.ok("report . -o report.html").err, &["no shape for Jeonnam (did you mean `Jeonam`?)\n"]);
    scratch.write("regions.geojson", r#"{"type": "Topology", "objects": {}, "arcs": []}"#);
    says(&scratch.ok("report . -o report.html").err, &["is TopoJSON"]);
}
