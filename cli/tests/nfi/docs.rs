//! Runs the commands that the manual and the help show.
//!
//! In a `console` block, `$ cat FILE` writes the lines below it to that file, and the lines below
//! any other command must be among what it prints.

use crate::support::{Scratch, copy, project, says};
use crate::workbooks::{korean, xlsx};

fn scratch() -> Scratch {
    let scratch = Scratch::new();
    copy(&project().join("fixtures"), &scratch.path("fixtures"));
    scratch
        .write("workbooks/NFI6.xlsx", xlsx(&korean(6, "강원도"), false))
        .write("workbooks/NFI7.xlsx", xlsx(&korean(7, "강원도"), false));
    scratch.write("areas.csv", "region,area_ha\n강원도,1000\n");
    scratch
}

fn run_page(page: &str) -> usize {
    let (scratch, mut commands) = (scratch(), 0);
    for block in page.split("```console").skip(1).map(|rest| rest.split("```").next().unwrap()) {
        for step in block.split("\n$ ").skip(1) {
            let (command, shown) = step.split_once('\n').unwrap_or((step, ""));
            if let Some(file) = command.strip_prefix("cat ") {
                scratch.write(file, shown);
                continue;
            }
            let arguments = command
                .strip_prefix("nfi ")
                .or(command.strip_prefix("cargo run --release -- "))
                .unwrap_or_else(|| panic!("cannot run {command}"));
            let run = scratch.ok(arguments);
            says(&(run.out + &run.err), &shown.lines().collect::<Vec<_>>());
            commands += 1;
        }
    }
    commands
}

#[test]
fn the_manuals_commands_run_and_print_what_it_shows() {
    let pages = project()
        .join("docs")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .chain([project().join("README.md")]);
    let pages = pages.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    assert!(pages.map(|path| run_page(&std::fs::read_to_string(path).unwrap())).sum::<usize>() >= 15);
}

#[test]
fn every_command_has_examples_that_run() {
    for command in [
        "",
        "estimate",
        "change",
        "plots",
        "check",
        "report",
        "climate",
        "yearbook",
        "compare",
        "import korea",
        "import fia",
        "factors show",
        "factors derive",
        "factors fit",
        "carbon",
        "simulate",
        "completions",
    ] {
        let scratch = scratch();
        let help = scratch.ok(&format!("{command} --help")).out;
        let examples: Vec<&str> =
            help.split("Examples:").nth(1).unwrap().lines().filter_map(|line| line.strip_prefix("  nfi ")).collect();
        assert!(!examples.is_empty(), "{command}");
        for example in examples {
            scratch.ok(example.split(" > ").next().unwrap());
        }
    }
    says(&Scratch::new().ok("completions fish").out, &["monte-carlo", "fill-volumes"]);
}
