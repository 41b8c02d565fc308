//! `nfi import korea`, on made-up workbooks.

use crate::support::{Scratch, close, says};
use crate::workbooks::{Sheets, korean, pack, rearranged, unpack, xlsx};

fn with_workbook(sheets: &Sheets) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("books/a.xlsx", xlsx(sheets, false));
    scratch
}

#[test]
fn derives_the_tables_and_says_what_it_did() {
    let scratch = with_workbook(&korean(6, "강원도"));
    says(
        &scratch.ok("import korea books -o out").err,
        &[
            "read 1 workbook: 4 visits",
            "kept 3 trees and 1 dead-wood record",
            "1 shrub left out",
            "1 dead-wood record on 1 plot off the centre",
            "assumed for 1 part-forest visit",
            "--areas",
            "next: nfi estimate out",
        ],
    );
    let plots = scratch.rows("plots out --pool live --variable volume --by relocated,age_class,origin,owner,district,ecotype,dominant_species");
    assert_eq!(plots.numbers("value"), [40.0, 20.0, 0.0]);
    for (column, expected) in [
        ("stratum", ["conifer", "broadleaf", "mixed"]),
        ("treated", ["false", "true", "false"]),
        ("relocated", ["false", "false", "true"]),
        ("age_class", ["4", "3", ""]),
        ("origin", ["natural", "planted", "natural"]),
        ("ecotype", ["gangwon"; 3]),
        ("dominant_species", ["소나무", "붉가시나무", ""]),
    ] {
        assert_eq!(plots.texts(column), expected);
    }
    let trees = scratch.rows("plots out --pool live --variable height_m --by leaf_type");
    assert_eq!(
        (trees.texts("leaf_type"), trees.numbers("value")),
        (vec!["broadleaf".to_owned(), "conifer".into(), "evergreen_broadleaf".into()], vec![225.0, 350.0, 600.0])
    );
    scratch.rows("plots out --variable carbon --by position").with("position=down").has(&[("value", 5.0 * 0.32 * 0.5)]);
}

#[test]
fn takes_other_arrangements_and_spellings() {
    let scratch = with_workbook(&korean(6, "강원도"));
    let mut other = korean(6, "강원도");
    other[3].0 = "입목조사표".into();
    (other[3].1[0][0], other[3].1[0][6], other[1].1[0][2]) =
        ("`표점번호`".into(), "교목구분".into(), "기본조사원\n비산림면적 ".into());
    scratch.write("other.xlsx", xlsx(&rearranged(other), true));
    scratch.ok("import korea books -o first");
    scratch.ok("import korea other.xlsx -o second");
    ["plots", "trees", "deadwood"].iter().for_each(|table| {
        assert_eq!(scratch.bytes(&format!("first/{table}.parquet")), scratch.bytes(&format!("second/{table}.parquet")))
    });
}

#[test]
fn a_renamed_province_stays_one_region() {
    let scratch = with_workbook(&korean(7, "강원도"));
    scratch
        .write("books/b.xlsx", xlsx(&korean(8, "강원특별자치도"), false))
        .write("areas.csv", "region,year,area_ha\n강원도,2020,100\nGangwon,2025,200\n합계,2025,200\n");
    says(&scratch.ok("import korea books --areas areas.csv -o out").err, &["are one region"]);
    let rows = scratch.rows("estimate out --period cycle --pool live --variable volume");
    assert_eq!(
        (rows.texts("region"), rows.numbers("total")),
        (vec!["강원특별자치도".to_owned(); 2], vec![2000.0, 4000.0])
    );
}

#[test]
fn blank_volumes_are_filled_only_when_asked() {
    let mut sheets = korean(6, "강원도");
    sheets[3].1.truncate(1);
    let tree = |dbh: u32, volume: String| {
        ["103", "6", "", "14994", "소나무", "침엽수", "교목", &dbh.to_string(), "", "", &volume, "0"]
            .map(str::to_owned)
            .to_vec()
    };
    sheets[3].1.extend(
        (6..40).map(|dbh| tree(dbh, (1e-4 * f64::from(dbh).powf(2.5)).to_string())).chain([tree(25, String::new())]),
    );
    let scratch = with_workbook(&sheets);
    says(&scratch.ok("import korea books -o plain").err, &["1 tree without a volume", "--fill-volumes"]);
    says(&scratch.ok("import korea books --fill-volumes -o filled").err, &["1 blank volume filled"]);
    close(
        scratch.rows("plots filled --variable volume --by volume_filled").with("volume_filled=true").get("value"),
        0.3125 / 0.04,
        1e-9,
    );
}

#[test]
fn a_folder_is_replaced_only_when_asked_and_keeps_other_files() {
    let scratch = with_workbook(&korean(6, "강원도"));
    scratch.write("out/notes.txt", "mine").write("out/trees.csv", "old").fails(
        "import korea books -o out",
        1,
        &["out: exists already", "--force"],
    );
    assert_eq!(scratch.read("out/trees.csv"), "old");
    scratch.ok("import korea books -o out --force");
    scratch.ok("estimate out");
    assert_eq!(scratch.read("out/notes.txt"), "mine");
}

#[test]
fn bad_workbooks_leave_no_folder() {
    let edited = |edit: fn(&mut Sheets)| {
        let mut sheets = korean(6, "강원도");
        edit(&mut sheets);
        xlsx(&sheets, false)
    };
    let mut overstated = pack(&unpack(&edited(|_| {})));
    let headers: Vec<usize> =
        (0..overstated.len() - 4).filter(|&at| overstated[at..at + 4] == *b"PK\x01\x02").collect();
    headers.iter().for_each(|at| overstated[at + 24..at + 28].copy_from_slice(&0xf000_0000_u32.to_le_bytes()));
    let cases: [(Vec<u8>, &[&str]); 7] = [
        (edited(|sheets| drop(sheets.remove(3))), &["has no sheet 임목조사표"]),
        (edited(|sheets| sheets[3].1[0][7] = "직경".into()), &["sheet 임목조사표", "no column `흉고직경`"]),
        (
            edited(|sheets| sheets[3].1[2][7] = "큼".into()),
            &["sheet 임목조사표, row 3, column 흉고직경", "not a number"],
        ),
        (edited(|sheets| sheets[1].1[2][2] = "200".into()), &["sheet 비산림면적, row 3", "10 m2"]),
        (edited(|sheets| sheets[0].1[2][1] = "101".into()), &["sheet 일반정보, row 3", "is repeated"]),
        (b"not a workbook".to_vec(), &["is not a whole xlsx workbook"]),
        (overstated, &["more than the limit of 4 GiB"]),
    ];
    for (book, parts) in cases {
        let scratch = Scratch::new();
        scratch.write("a.xlsx", book).fails("import korea a.xlsx -o out", 1, &[parts, &["a.xlsx"]].concat());
        assert_eq!(scratch.path("").read_dir().unwrap().count(), 1);
    }
}

fn in_cluster(mut sheets: Sheets, cluster: &str) -> Sheets {
    for (_, rows) in &mut sheets {
        let numbers = rows[0].iter().take_while(|header| *header != "조사차기").count();
        rows[1..].iter_mut().flat_map(|cells| &mut cells[..numbers]).for_each(|id| *id = id.replacen("10", cluster, 1));
    }
    sheets
}

/// Cycle 7 has the cluster 288336. Cycle 8 calls it 471043218357, and gives `old` for its first three subplots on one sheet.
fn renumbered(province: &str, header: &str, old: [&str; 3]) -> Scratch {
    let scratch = with_workbook(&in_cluster(korean(7, "강원도"), "288336"));
    let mut later = in_cluster(korean(8, province), "471043218357");
    later[2].1.iter_mut().zip([header].into_iter().chain(old)).for_each(|(cells, cell)| cells.push(cell.to_owned()));
    later[3].0 += "(2021)";
    scratch.write("books/b.xlsx", xlsx(&later, false));
    scratch
}

#[test]
fn cycle_8_is_linked_by_old_numbers_of_plots_or_of_clusters() {
    for (header, old) in [("구표본점번호", ["288033601", "2883362", "288033603"]), ("구집락번호", ["28803360"; 3])]
    {
        let scratch = renumbered("강원특별자치도", header, old);
        says(
            &scratch.ok("import korea books -o out").err,
            &["cycle 8: 3 plots linked", "1 new, 0 not found, 0 doubtful"],
        );
        // The third subplot was relocated.
        let change = scratch.rows("change out --pool live --variable volume");
        change.has(&[("n_plots", 2.0), ("mean", 0.0)]);
        let plots =
            scratch.rows("plots out --pool live --variable volume --by written_plot_id,cluster_id").with("cycle=8");
        assert_eq!(
            ["plot_id", "written_plot_id", "cluster_id"].map(|id| plots.cell(id)),
            ["2883361", "4710432183571", "288336"]
        );
    }
}

#[test]
fn an_old_number_that_only_a_later_cycle_gives_links_the_cycle_between() {
    let scratch = renumbered("강원도", "구표본점번호", [""; 3]);
    let mut last = in_cluster(korean(9, "강원도"), "471043218357");
    for (cells, cell) in last[2].1.iter_mut().zip(["구표본점번호", "2883361", "2883362", "2883363"]) {
        cells.push(cell.to_owned());
    }
    scratch.write("books/c.xlsx", xlsx(&last, false));
    says(&scratch.ok("import korea books -o out").err, &["cycle 8: 3 plots linked", "cycle 9: 3 plots linked"]);
}

#[test]
fn a_link_to_another_province_or_to_one_plot_twice_is_doubtful() {
    let said = |province, old| renumbered(province, "구표본점번호", old).ok("import korea books -o out").err;
    says(
        &said("경기도", ["288033601", "999099901", ""]),
        &["0 plots linked", "2 new, 1 not found, 1 doubtful", "in 강원도"],
    );
    says(
        &said("강원도", ["288033601", "288033601", "288033603"]),
        &["1 plot linked", "2 doubtful", "with another plot"],
    );
}
