//! Real inventories against results from outside. The data lies in `shared`, beside the project.

use calamine::{Reader, Xlsx};

use crate::support::{Rows, Scratch, close, copy, project, says};
use crate::workbooks::{Sheets, rearranged, xlsx};

pub fn shared(name: &str) -> Scratch {
    let scratch = Scratch::new();
    copy(&project().join("../shared/data").join(name), &scratch.path(name));
    scratch
}

#[track_caller]
fn matches(rows: &Rows, expected: &str) {
    let mut file = csv::Reader::from_path(project().join(format!("../shared/expected/{expected}.csv"))).unwrap();
    let records: Vec<csv::StringRecord> = file.records().map(Result::unwrap).collect();
    assert_eq!(rows.0.len(), records.len(), "{expected}");
    for (at, column) in file.headers().unwrap().iter().enumerate() {
        for (found, record) in rows.texts(column).iter().zip(&records) {
            match record[at].parse() {
                Ok(number) => close(found.parse().unwrap(), number, 1e-9),
                Err(_) => assert_eq!(found.replace("강원도", "Donghae"), record[at], "{expected} {column}"),
            }
        }
    }
}

#[test]
#[ignore = "needs the shared data"]
fn estimates_match_the_expected_results() {
    for (expected, command) in [
        ("donghae-cycle", "estimate donghae --period cycle"),
        ("donghae-year", "estimate donghae"),
        ("donghae-decay-class", "estimate donghae --period cycle --variable carbon --by decay_class"),
        ("donghae-age-class", "estimate donghae --period cycle --pool live --variable stems --by age_class --matched"),
        ("donghae-clusters", "estimate donghae --period cycle --variance clusters"),
        ("donghae-change", "change donghae --from 6 --to 7 --variable carbon"),
        ("wyoming", "estimate wyoming --period cycle --variable volume"),
        ("grisons", "estimate grisons --period cycle --variable volume"),
    ] {
        matches(&shared(command.split(' ').nth(1).unwrap()).rows(command), expected);
    }
}

#[test]
#[ignore = "needs the shared data"]
fn the_workbooks_import_however_they_are_arranged() {
    let scratch = shared("donghae-workbooks");
    for name in ["NFI5.xlsx", "NFI6.xlsx", "NFI7.xlsx"] {
        let mut book: Xlsx<_> = calamine::open_workbook(scratch.path("donghae-workbooks").join(name)).unwrap();
        let cells = |sheet: calamine::Range<calamine::Data>| {
            sheet.rows().map(|row| row.iter().map(ToString::to_string).collect()).collect()
        };
        let sheets: Sheets = book.worksheets().into_iter().map(|(name, sheet)| (name, cells(sheet))).collect();
        scratch.write(&format!("rearranged/{name}"), xlsx(&rearranged(sheets), true));
    }
    scratch.write("areas.csv", "region,area_ha\n강원특별자치도,14000\n");
    for books in ["donghae-workbooks", "rearranged"] {
        says(
            &scratch.ok(&format!("import korea {books} --areas areas.csv --force -o out")).err,
            &["34 trees without a volume", "--fill-volumes"],
        );
        matches(&scratch.rows("estimate out --period cycle"), "donghae-cycle");
    }
    matches(
        &scratch.rows("estimate out --period cycle --pool live --variable stems --by age_class --matched"),
        "donghae-age-class",
    );
    matches(&scratch.rows("estimate out --period cycle --variance clusters"), "donghae-clusters");
    scratch.ok("import korea donghae-workbooks --fill-volumes -o filled");
    let sink = |folder: &str| {
        scratch.rows(&format!("change {folder} --from 5 --to 6 --pool live --variable carbon")).get("mean")
    };
    close(sink("out"), 2.9, 0.05);
    close(sink("filled"), 1.9, 0.1);
}

#[test]
#[ignore = "needs the shared data"]
fn the_check_finds_donghaes_blanks_and_thin_strata() {
    let findings = shared("donghae").rows("check donghae");
    findings.with("code=blank_values").has(&[("count", 34.0)]);
    assert!(findings.with("code=thin_stratum").get("count") > 0.0);
}

#[test]
#[ignore = "needs the shared data"]
fn the_cluster_error_of_koreas_conifer_share_is_half_again_the_official() {
    let scratch = shared("korea-frame");
    let se = |unit: &str| {
        scratch
            .rows(&format!("estimate korea-frame --year 2020 --variable area --by stratum --variance {unit}"))
            .with("region=ALL,stratum=conifer")
            .get("total_se")
    };
    close(se("clusters") / se("plots"), 1.5, 0.1);
}

/// From R's `lm` and `anova`.
#[test]
#[ignore = "needs the shared data"]
fn sample_trees_match_r() {
    let scratch = shared("sample-trees");
    let agrees = |rows: Rows, expected: &[(&str, &str)]| {
        for (column, digits) in expected {
            assert_eq!(
                format!("{:.*}", digits.split_once('.').map_or(0, |(_, decimals)| decimals.len()), rows.get(column)),
                *digits,
                "{column}"
            );
        }
    };
    let fitted = scratch.rows("factors fit sample-trees/baad-japan.csv --y aboveground_kg --by species");
    agrees(
        fitted.with("species=Cryptomeria japonica"),
        &[
            ("n", "177"),
            ("a", "-1.1209257"),
            ("b", "2.4149339"),
            ("r2", "0.9793945"),
            ("residual_sd", "0.0858770"),
            ("correction", "1.0197427"),
        ],
    );
    agrees(
        fitted.with("species=ALL"),
        &[("n", "544"), ("slopes_df1", "4"), ("slopes_df2", "534"), ("slopes_f", "0.38539"), ("slopes_p", "0.81914")],
    );
    agrees(
        scratch.rows("factors derive sample-trees/baad-japan.csv --by species").with("species=Cryptomeria japonica"),
        &[
            ("bef", "1.2868106"),
            ("bef_sd", "0.2047045"),
            ("bef_uncertainty_pct", "2.35978"),
            ("root_ratio", "0.2853894"),
            ("root_ratio_n", "21"),
            ("root_ratio_uncertainty_pct", "16.74247"),
            ("bef_anova_df2", "539"),
            ("bef_anova_f", "4.11971"),
            ("bef_anova_p", "0.0026871"),
        ],
    );
}

/// The values are those of the tests of the R package bundeswaldinventur, by the state's own forest research institute.
#[test]
#[ignore = "needs the shared data"]
fn baden_wurttemberg_has_its_institutes_dead_wood() {
    let command =
        "estimate baden-wurttemberg/deadwood --variable volume --by kind --where 'Wa in (3,5) and Begehbar = 1'";
    let rows = shared("baden-wurttemberg").rows(command);
    for (kind, mean, error) in [
        ("lying", 14.139_583_626_017_5, 517_799.6),
        ("standing", 4.784_060_693_656_4, 398_359.0),
        ("stumps", 9.903_958_650_368_66, 266_677.0),
    ] {
        let row = rows.with(&format!("kind={kind}"));
        close(row.get("mean"), mean, 1e-12);
        // Its frame has 128 corners fewer.
        close(row.get("total_se") * 35_859.0 / 35_731.0, error, 7e-4);
    }
}
