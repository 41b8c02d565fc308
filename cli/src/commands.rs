//! Each command as a call to the engine.

use std::path::Path;
use std::process::ExitCode;

use clap::CommandFactory;
use nfi_engine::factors::{self, Allometry, Derivation, GrowingStock};
use nfi_engine::{Change, Check, FiaImport, Inventory, KoreaImport, Results, Simulation};

use crate::args::{Cli, Command, Destination, Estimation, FactorFlags, Factors, Import, set};
use crate::deliver::{self, Delivery};
use crate::messages::{self, Failure};
use crate::progress::Bar;
use crate::terminal;

type Outcome<T> = Result<T, Failure>;

pub(crate) fn run(cli: Cli) -> Outcome<ExitCode> {
    // The main thread is one of the pool's, so that one thread means one.
    let threads = rayon::ThreadPoolBuilder::new().num_threads(cli.threads.map_or(0, usize::from)).use_current_thread();
    threads.build_global().map_err(|cause| Failure::Usage(format!("cannot start the threads: {cause}")))?;
    match cli.command {
        Command::Estimate { estimation: Estimation { question, errors, budget, destination }, assistance } => {
            let delivery = Delivery::new(&destination, budget)?;
            delivery.send(
                &ask(&question.dir, |inventory| {
                    inventory.estimate(&assistance.apply(errors.apply(question.request())))
                })?,
                terminal::estimates,
            )?;
        }
        Command::Change {
            from,
            to,
            method,
            components,
            per_plot,
            estimation: Estimation { question, errors, budget, destination },
        } => {
            let delivery = Delivery::new(&destination, budget)?;
            let (request, change) = (
                errors.apply(question.request()),
                set(set(Change::new().method(method).components(components), from, Change::from), to, Change::to),
            );
            if per_plot {
                delivery.send(
                    &ask(&question.dir, |inventory| inventory.plot_changes(&request, &change))?,
                    terminal::plots,
                )?;
            } else {
                delivery
                    .send(&ask(&question.dir, |inventory| inventory.change(&request, &change))?, terminal::estimates)?;
            }
        }
        Command::Plots { question, destination } => {
            Delivery::new(&destination, None)?
                .send(&ask(&question.dir, |inventory| inventory.plots(&question.request()))?, terminal::plots)?;
        }
        Command::Check { dir, factors, destination } => return check(&dir, &factors, &destination),
        Command::Report { dir, output, lang, year, manifest, selection, errors } => {
            if !output
                .extension()
                .is_some_and(|ending| ["html", "htm", "xlsx"].iter().any(|known| ending.eq_ignore_ascii_case(known)))
            {
                return Err(Failure::Usage(format!("{}: a report is an .html or an .xlsx file", output.display())));
            }
            deliver::refuse_twice(manifest.iter().chain([&output]))?;
            let report = ask(&dir, |inventory| inventory.report(&errors.apply(selection.request()).years(year)))?;
            report.save(&output, lang)?;
            manifest.map(|path| report.save_manifest(path)).transpose()?;
            messages::tell(report.findings());
            messages::say(&format!("wrote {}", output.display()));
        }
        Command::Import(import) => run_import(import)?,
        Command::Factors(command) => run_factors(command)?,
        Command::Carbon { table, by, factors, uncertainty, seed, budget, destination } => {
            let stock = by
                .iter()
                .fold(GrowingStock::new(table).factors(&factors.sets).uncertainty(uncertainty), GrowingStock::by);
            let stock =
                set(set(stock, factors.carbon_fraction, GrowingStock::carbon_fraction), seed, GrowingStock::seed);
            Delivery::new(&destination, budget)?.send(&stock.run()?, terminal::carbon)?;
        }
        Command::Simulate { dir, plots, regions, cycles, seed, components, force } => {
            let simulation = Simulation::new()
                .plots(plots)
                .regions(regions)
                .cycles(cycles)
                .seed(seed)
                .components(components)
                .overwrite(force);
            Bar::during("simulating", |bar| simulation.on_progress(bar.listener()).write(&dir))?;
            messages::say(&format!(
                "wrote a simulated inventory, with its true values in truth.csv\nnext: nfi estimate {}",
                messages::argument(&dir)
            ));
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "nfi", &mut script);
            deliver::print(|out| out.write_all(&script))?;
        }
    }
    Ok(ExitCode::SUCCESS)
}

fn ask<T>(folder: &Path, question: impl FnOnce(&Inventory) -> nfi_engine::Result<T>) -> nfi_engine::Result<T> {
    Bar::during("reading", |bar| question(&Inventory::open(folder)?.on_progress(bar.listener())))
}

fn check(folder: &Path, factors: &FactorFlags, destination: &Destination) -> Outcome<ExitCode> {
    let delivery = Delivery::new(destination, None)?;
    let check = set(Check::new(folder).factors(&factors.sets), factors.carbon_fraction, Check::carbon_fraction);
    let checkup = Bar::during("checking", |bar| check.on_progress(bar.listener()).run());
    delivery.send(&checkup.results(), |_| messages::checkup(checkup.findings()))?;
    Ok(if checkup.has_errors() { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}

fn run_import(command: Import) -> Outcome<()> {
    let (findings, output, next) = match command {
        Import::Korea { workbooks, output, areas, fill_volumes, force } => {
            let import =
                set(KoreaImport::new(workbooks).fill_volumes(fill_volumes).overwrite(force), areas, KoreaImport::areas);
            (Bar::during("importing", |bar| import.on_progress(bar.listener()).write(&output))?, output, "estimate")
        }
        Import::Fia { sources, output, year, purpose, force } => {
            let import =
                set(FiaImport::new(sources).for_change(purpose == "change").overwrite(force), year, FiaImport::year);
            let next = if purpose == "change" { "change --components" } else { "estimate" };
            (Bar::during("importing", |bar| import.on_progress(bar.listener()).write(&output))?, output, next)
        }
    };
    messages::summarise(&findings);
    messages::say(&format!("wrote {}\nnext: nfi {next} {}", output.display(), messages::argument(&output)));
    Ok(())
}

fn run_factors(command: Factors) -> Outcome<()> {
    match command {
        Factors::Show { subjects, factors, destination } => {
            Delivery::new(&destination, None)?.send(&rules(&subjects, &factors)?, terminal::rules)
        }
        Factors::Derive { samples, by, carbon_fraction, destination } => {
            let derivation = set(
                by.iter().fold(Derivation::new(samples), Derivation::by),
                carbon_fraction,
                Derivation::carbon_fraction,
            );
            Delivery::new(&destination, None)?.send(&derivation.run()?, terminal::derived)
        }
        Factors::Fit { samples, y, by, height, destination } => {
            let allometry = by.iter().fold(Allometry::new(samples).responses(y).with_height(height), Allometry::by);
            Delivery::new(&destination, None)?.send(&allometry.run()?, terminal::fitted)
        }
    }
}

fn rules(subjects: &[String], flags: &FactorFlags) -> nfi_engine::Result<Results> {
    match subjects {
        [folder] if Path::new(folder).is_dir() => {
            ask(Path::new(folder), |inventory| inventory.factor_rules(&flags.request()))
        }
        sets => {
            factors::rules(sets.iter().flat_map(|list| list.split(',')).chain(flags.sets.iter().map(String::as_str)))
        }
    }
}
