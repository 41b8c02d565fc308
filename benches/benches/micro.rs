//! The scan and the estimator, each on a request that leaves the other little to do.

use std::sync::LazyLock;

use divan::Bencher;
use nfi_engine::{Inventory, Period, Pool, Request, Simulation, Variance};

static FOREST: LazyLock<(tempfile::TempDir, Inventory)> = LazyLock::new(|| {
    let folder = tempfile::tempdir().expect("a scratch folder");
    Simulation::new().plots(16_000).regions(17).write(folder.path()).expect("a simulated inventory");
    let inventory = Inventory::open(folder.path()).expect("the simulated inventory opens");
    (folder, inventory)
});

fn run(bencher: Bencher, request: &Request) {
    let inventory = &FOREST.1;
    bencher.bench(|| inventory.estimate(request).expect("an estimate"));
}

/// One period, so that nearly all the time is in the records.
#[divan::bench_group(sample_count = 20)]
mod scan {
    use super::{Bencher, Period, Pool, Request, run};

    fn one_period() -> Request {
        Request::new().pools([Pool::Live]).period(Period::Panel).years([2020])
    }

    #[divan::bench(args = ["stems", "volume", "carbon"])]
    fn variable(bencher: Bencher, variable: &str) {
        run(bencher, &one_period().variables([variable]));
    }

    #[divan::bench(args = ["species", "dbh_cm:10,20,30"])]
    fn grouped(bencher: Bencher, by: &str) {
        run(bencher, &one_period().by(by));
    }
}

/// Area reads no records, so all the time is in the plots and the variance routine.
#[divan::bench_group(sample_count = 20)]
mod estimator {
    use super::{Bencher, Request, Variance, run};

    #[divan::bench(args = [Variance::Plots, Variance::Clusters])]
    fn three_domains(bencher: Bencher, variance: Variance) {
        run(bencher, &Request::new().variables(["area"]).by("stratum").variance(variance));
    }

    #[divan::bench]
    fn many_domains(bencher: Bencher) {
        run(bencher, &Request::new().variables(["area"]).by("district,age_class"));
    }
}

fn main() {
    divan::main();
}
