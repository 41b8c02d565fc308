//! `nfi report`.

use calamine::{Data, Reader, Xlsx};

use crate::support::{Scratch, says};

/// A whole number as the report prints it.
pub fn printed(value: f64) -> String {
    let digits = format!("{:.0}", value.abs());
    let groups: Vec<&str> =
        digits.as_bytes().rchunks(3).rev().map(|group| std::str::from_utf8(group).unwrap()).collect();
    format!("{}{}", if value < 0.0 { "-" } else { "" }, groups.join(","))
}

#[test]
fn the_page_has_every_section_in_both_languages() {
    let scratch = Scratch::of("demo");
    let sink = printed(scratch.rows("change . --from 6 --pool all --variable co2").with("region=ALL").get("total"));
    for (language, words) in
        [("en", ["Net CO₂ sink", "By decay class", "Treated"]), ("ko", ["순 CO₂ 흡수량", "부후등급별", "비시업"])]
    {
        scratch.ok(&format!("report . --lang {language} -o report.html"));
        let page = scratch.read("report.html");
        says(
            &page,
            &[
                &words[..],
                &[&format!("lang=\"{language}\""), &format!(">{sink}<"), &format!(">-{sink}<"), "<svg", "BLAKE3"],
            ]
            .concat(),
        );
        assert_eq!(page.matches("<section").count(), 11);
        ["class=\"omitted\"", "NaN", "<script", "http://", "https://", "{0}"]
            .iter()
            .for_each(|absent| assert!(!page.contains(absent), "{absent}"));
    }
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
