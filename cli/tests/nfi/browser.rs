//! The report in Chromium, which is found on the path or in the variable `CHROMIUM`.

use std::process::Command;

use crate::report::section;
use crate::support::{Scratch, says};

/// The page as the browser built it, and the lines of its console.
fn load(scratch: &Scratch, page: &str) -> (String, Vec<String>) {
    let is_root = Command::new("id").arg("-u").output().is_ok_and(|id| id.stdout == b"0\n");
    let output = Command::new(std::env::var("CHROMIUM").unwrap_or_else(|_| "chromium".into()))
        .args([
            "--headless",
            "--disable-gpu",
            "--disable-quic",
            "--no-first-run",
            "--disable-background-networking",
            "--disable-component-update",
            "--disable-sync",
        ])
        .args(["--enable-logging=stderr", "--dump-dom"])
        // Chromium does not start as root with its sandbox.
        .args(is_root.then_some("--no-sandbox"))
        .arg(format!("--user-data-dir={}", scratch.path("profile").display()))
        .arg(format!("file://{}", scratch.path(page).display()))
        .output()
        .expect("Chromium is installed");
    let log = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{log}");
    (
        String::from_utf8(output.stdout).unwrap(),
        log.lines().filter(|line| line.contains(":CONSOLE")).map(str::to_owned).collect(),
    )
}

#[test]
#[ignore = "needs Chromium"]
fn the_report_loads_without_errors_and_shows_the_estimates() {
    let scratch = Scratch::of("demo");
    let rows = scratch.rows("estimate . --year 2020 --pool live --variable carbon");
    for language in ["en", "ko"] {
        scratch.ok(&format!("report . --lang {language} -o report.html"));
        let (page, console) = load(&scratch, "report.html");
        assert_eq!(console, Vec::<String>::new());
        for (total, se) in rows.numbers("total").into_iter().zip(rows.numbers("total_se")) {
            let (total, bound) = (total / 1e6, 2.0 * se / 1e6);
            let places = usize::from(bound < 10.0);
            says(
                section(&page, "provinces"),
                &[&format!(">{total:.places$}</td><td class=\"n bound\">{bound:.places$}</td>")],
            );
        }
    }
    // A broken chart does reach the console, so its silence above means something.
    scratch.replace("report.html", " x1=\"", " x1=\"NaN");
    assert!(!load(&scratch, "report.html").1.is_empty());
}
