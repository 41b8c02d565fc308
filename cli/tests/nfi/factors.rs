//! Factor rules and equations in use, and carbon from published stock.

use crate::support::{Scratch, close, says};

/// One plot of 1 ha, with these trees.
fn one_plot(header: &str, trees: &str) -> Scratch {
    let scratch = Scratch::of_plots("region,ecotype,age_class", &["0,R,gangwon,3"]);
    scratch.write(
        "trees.csv",
        format!("plot_id,cycle,{header}\n{}", trees.lines().map(|tree| format!("0,1,{tree}\n")).collect::<String>()),
    );
    scratch
}

fn by_species(scratch: &Scratch, flags: &str) -> Vec<f64> {
    scratch.rows(&format!("plots . --pool live --by species {flags}")).numbers("value")
}

#[track_caller]
fn all_close(found: &[f64], expected: &[f64]) {
    assert_eq!(found.len(), expected.len());
    found.iter().zip(expected).for_each(|(found, expected)| close(*found, *expected, 1e-6));
}

#[test]
fn each_value_comes_from_the_first_rule_that_gives_it() {
    let scratch =
        one_plot("species,leaf_type,dbh_cm,volume_m3", "1,broadleaf,10,1\n14994,conifer,10,1\n14994,conifer,25,1");
    all_close(
        &by_species(&scratch, "--variable carbon --factors korea"),
        &[0.68 * 1.51 * 1.36 * 0.48, 2.0 * 0.42 * 1.48 * 1.26 * 0.51],
    );
    scratch.write("own.csv", "species,dbh_cm,density\n14994,20..,0.5\n");
    all_close(
        &by_species(&scratch, "--variable carbon --factors own.csv,korea --carbon-fraction 0.5"),
        &[0.68 * 1.51 * 1.36 * 0.5, (0.42 + 0.5) * 1.48 * 1.26 * 0.5],
    );
    let rules = scratch.rows("factors show . --factors own.csv,korea");
    rules.with("set=own.csv").has(&[("records", 1.0), ("volume_m3", 1.0), ("volume_pct", 100.0 / 3.0)]);
    rules.with("name=Pinus densiflora (Gangwon)").has(&[("volume_m3", 2.0)]);
    scratch.write("own.csv", "speceis,density\n14994,0.5\n");
    scratch.fails("estimate . --factors own.csv,korea", 1, &["`speceis`", "did you mean `species`?"]);
}

#[test]
fn built_in_sets_give_their_papers_figures() {
    let scratch =
        one_plot("species,leaf_type,dbh_cm,volume_m3", "14994,conifer,18,1\n15014,conifer,25,1\n22041,bamboo,10,1");
    let sugi = 10_f64.powf(-0.3972 + 1.9041 * 25_f64.log10()) / 1000.0;
    // Park's whole-tree factor for Geumgang pine of 20 to 40 years is 1.504.
    all_close(
        &by_species(&scratch, "--variable biomass --factors park-pine,gwon-cryptomeria,bae-bamboo,korea"),
        &[0.345 * 1.504, sugi * 1.23, 0.72 * 1.26 * 1.06],
    );
    all_close(
        &by_species(
            &scratch,
            "--variable biomass_above --factors gwon-cryptomeria-factors,gwon-cryptomeria,bae-bamboo-pooled,korea",
        ),
        &[0.42 * 1.48, 0.26 * 1.41, 0.79 * 1.26],
    );
    assert!(
        scratch
            .rows("factors show")
            .texts("source")
            .iter()
            .all(|source| source.contains("20") || source.contains("knfi"))
    );
}

#[test]
fn equations_give_biomass_and_fill_volumes() {
    let scratch = one_plot("species,dbh_cm,height_m,volume_m3", "a,10,10,\nb,100,10,7");
    scratch.write(
        "rules.csv",
        "y,a,b,c,correction,dbh_min_cm,dbh_max_cm\naboveground_kg,-1,2,,1.1,5,50\nvolume_m3,-4,2,1,,,\n",
    );
    all_close(&by_species(&scratch, "--factors rules.csv --variable volume,biomass_above"), &[0.1, 7.0, 0.011, 1.1]);
    says(
        &scratch.ok("estimate . --factors rules.csv --variable biomass_above").err,
        &["1 record outside the diameter range", "row 3"],
    );
    scratch.write(
        "deadwood.csv",
        "plot_id,cycle,position,diameter_cm,length_m,volume_m3\n0,1,standing,10,10,\n0,1,down,10,10,\n",
    );
    all_close(
        &scratch.rows("plots . --factors rules.csv --variable volume --by position").numbers("value"),
        &[std::f64::consts::PI / 40.0, 0.1],
    );
}

#[test]
fn lees_table_5() {
    let rows = Scratch::of("samples").rows("carbon growing-stock.csv --factors korea --carbon-fraction 0.5");
    let robinia = rows.with("species=1959");
    robinia
        .numbers("carbon_t")
        .iter()
        .zip([3_468_200.0, 5_054_430.0])
        .for_each(|(found, printed)| assert!((found - printed).abs() < 10.0, "{found}"));
    assert!((robinia.with("year=2015").get("carbon_change_t_per_year") - 317_247.0).abs() < 2.0);
    assert!((rows.with("species=ALL,year=2015").get("co2_change_t_per_year") - 1_255_398.0).abs() < 10.0);
    // Table 2's uncertainties in quadrature, the root ratio's scaled by R / (1 + R).
    let uncertainty = (11.39_f64.powi(2) + 7.73_f64.powi(2) + (16.8 * 0.48 / 1.48_f64).powi(2)).sqrt();
    robinia.with("year=2015").has(&[("uncertainty_pct", uncertainty), ("change_uncertainty_pct", uncertainty)]);
}

/// Bae's Table 4 uses a density of 0.76, which is none of the paper's own results.
#[test]
fn baes_culm() {
    let scratch = Scratch::new();
    scratch
        .write("culm.csv", "leaf_type,year,area_ha,volume_m3_ha\nbamboo,2022,1,0.02\n")
        .write("table4.csv", "density\n0.76\n");
    let carbon = |sets: &str| {
        format!(
            "{:.4}",
            scratch.rows(&format!("carbon culm.csv --factors {sets},korea")).with("leaf_type=bamboo").get("carbon_t")
        )
    };
    assert_eq!([carbon("table4.csv"), carbon("bae-bamboo")], ["0.0102", "0.0106"]);
}

#[test]
fn faults_in_published_stock() {
    let scratch = Scratch::of("samples");
    let command = "carbon growing-stock.csv --factors korea";
    scratch.fails("carbon growing-stock.csv", 1, &["--factors korea"]);
    let with_total = scratch.append("growing-stock.csv", "Total,,2015,7691490\n").rows(command);
    with_total.with("species=ALL,year=2015").has(&[("volume_m3", 7_691_490.0)]);
    says(&scratch.append("growing-stock.csv", "6556,Quercus mongolica,2015,5\n").ok(command).err, &["no row for 2010"]);
    scratch.append("growing-stock.csv", "5,unknown,2015,5\n5,unknown,2010,5\n").fails(
        command,
        1,
        &["row 10", "no factor rule gives density"],
    );
    scratch.replace("growing-stock.csv", "138900", "-1").fails(command, 1, &["row 4, column volume_m3", "negative"]);
}
