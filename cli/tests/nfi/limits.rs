//! Limits at their very values, and outputs that are not plain new files.

use crate::support::Scratch;

#[test]
fn each_limit_holds_at_its_value_and_names_it() {
    let scratch = Scratch::of("tiny");
    let nested = |depth: usize| format!("estimate . --where '{}dbh_cm > 1{}'", "(".repeat(depth), ")".repeat(depth));
    scratch.ok(&nested(32));
    scratch.fails(&nested(33), 2, &["32"]);
    let with_line = |bytes: usize| {
        scratch.write("areas.csv", format!("region,area_ha,remark\nNorth,1000,{}\n", "x".repeat(bytes - 11)))
    };
    with_line(1 << 20).ok("estimate .");
    with_line((1 << 20) + 1).fails("estimate .", 1, &["1 MiB"]);
    Scratch::of_plots("region", &["1e15,R"]).ok("estimate .");
    Scratch::of_plots("region", &["1.0000001e15,R"]).fails("estimate .", 1, &["1e15"]);
}

#[test]
fn two_names_for_one_output_are_bad_usage() {
    Scratch::of("tiny").fails("estimate . -o out.json --manifest ./out.json", 2, &["out.json"]);
}

#[cfg(unix)]
#[test]
fn an_output_keeps_its_permissions_its_link_and_its_log() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let scratch = Scratch::of("tiny");
    scratch.write("kept.csv", "");
    std::fs::set_permissions(scratch.path("kept.csv"), PermissionsExt::from_mode(0o640)).unwrap();
    scratch.ok("estimate . -o kept.csv");
    assert_eq!(scratch.path("kept.csv").metadata().unwrap().permissions().mode() & 0o777, 0o640);
    symlink("later.csv", scratch.path("link.csv")).unwrap();
    scratch.ok("estimate . -o link.csv");
    assert!(scratch.path("link.csv").is_symlink());
    assert_eq!(scratch.read("later.csv"), scratch.read("kept.csv"));
    let log = std::fs::File::options().append(true).open(scratch.write("log", "before\n").path("log")).unwrap();
    let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_nfi"));
    command
        .args(["estimate", ".", "-o", "/dev/stdout", "--format", "csv"])
        .current_dir(scratch.path(""))
        .stdout(log)
        .output()
        .unwrap();
    assert!(scratch.read("log").starts_with("before\n") && scratch.read("log").contains("North"));
}
