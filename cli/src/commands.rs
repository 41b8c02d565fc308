//! Each command as a call to the engine.

use std::path::Path;

use clap::CommandFactory;
use nfi_engine::factors::{self, Allometry, Derivation, GrowingStock};
use nfi_engine::{
    Change, Check, Comparison, FiaImport, Finding, Format, Inventory, KoreaImport, Plan, Results, Simulation, Tables,
};

use crate::args::{Cli, Command, FactorFlags, Factors, Import, Yearbook, set};
use crate::deliver::{self, Delivery};
use crate::messages::{self, Failure};
use crate::progress::Bar;
use crate::terminal;

type Outcome<T> = Result<T, Failure>;
type Layout = Box<dyn Fn(&Results) -> String + Send + Sync>;

/// What a command gives, once its files are written.
#[derive(Default)]
pub struct Answer {
    pub results: Option<Results>,
    /// Those of a yearbook, by name.
    pub tables: Vec<(String, Results)>,
    /// What is printed in place of a table.
    pub(crate) text: Option<String>,
    pub findings: Vec<Finding>,
    layout: Option<Layout>,
    /// Says what was written.
    pub(crate) farewell: Option<String>,
    pub(crate) is_import: bool,
    pub(crate) has_errors: bool,
    objection: Option<String>,
}

impl Answer {
    fn table(results: Results, layout: impl Fn(&Results) -> String + Send + Sync + 'static) -> Self {
        Self {
            findings: results.findings().to_vec(),
            results: Some(results),
            layout: Some(Box::new(layout)),
            ..Self::default()
        }
    }

    /// One table of a yearbook.
    pub fn of_estimates(results: Results) -> Self {
        Self::table(results, terminal::estimates)
    }

    /// Why the run should fail though it has a result, if it should.
    pub fn objection(&self) -> Option<&str> {
        self.objection.as_deref()
    }

    fn written(findings: Vec<Finding>, farewell: String) -> Self {
        Self { findings, farewell: Some(farewell), ..Self::default() }
    }

    /// The results as a terminal shows them.
    pub fn for_people(&self) -> String {
        let table = self.layout.as_ref().zip(self.results.as_ref()).map(|(layout, results)| layout(results));
        table.or_else(|| self.text.clone()).unwrap_or_default()
    }
}

/// `given` stands in for the command's folder.
pub(crate) fn answer(command: Command, given: Option<&Tables>, delivery: Option<&Delivery>) -> Outcome<Answer> {
    let tables = |folder: &Path| given.cloned().unwrap_or_else(|| Tables::new().folder(folder));
    let answer = match command {
        Command::Estimate { estimation, assistance } => {
            let request = assistance.apply(estimation.request());
            let tables = tables(&estimation.question.dir);
            Answer::table(ask(tables, |inventory| inventory.estimate(&request))?, terminal::estimates)
        }
        Command::Change { from, to, method, components, per_plot, estimation } => {
            let request = estimation.request();
            let tables = tables(&estimation.question.dir);
            let change =
                set(set(Change::new().method(method).components(components), from, Change::from), to, Change::to);
            match per_plot {
                true => {
                    Answer::table(ask(tables, |inventory| inventory.plot_changes(&request, &change))?, terminal::plots)
                }
                false => {
                    Answer::table(ask(tables, |inventory| inventory.change(&request, &change))?, terminal::estimates)
                }
            }
        }
        Command::Climate(flags) => Answer::table(
            ask(tables(&flags.dir), |inventory| inventory.climate(&flags.request()))?,
            terminal::estimates,
        ),
        Command::Yearbook(flags) => yearbook(tables(&flags.dir), flags)?,
        Command::Compare { old, new, fail_over, .. } => {
            let comparison = Comparison::of(old, new)?;
            let moved = fail_over.map(|limit| (comparison.moved_over(limit), limit)).filter(|(rows, _)| *rows > 0);
            let objection =
                moved.map(|(rows, limit)| format!("rows that moved by more than {limit}%, or are gone: {rows}"));
            Answer { objection, ..Answer::table(comparison.results().clone(), terminal::comparison) }
        }
        Command::Plots { question, .. } => Answer::table(
            ask(tables(&question.dir), |inventory| inventory.plots(&question.request()))?,
            terminal::plots,
        ),
        Command::Check { dir, factors, .. } => {
            let check =
                set(Check::of(tables(&dir)).factors(&factors.sets), factors.carbon_fraction, Check::carbon_fraction);
            let checkup = Bar::during("checking", |bar| check.on_progress(bar.listener()).run());
            Answer {
                has_errors: checkup.has_errors(),
                ..Answer::table(checkup.results(), move |_| messages::checkup(checkup.findings()))
            }
        }
        Command::Report { dir, output, lang, year, manifest, selection, averaging, regions, errors } => {
            if !output
                .extension()
                .is_some_and(|ending| ["html", "htm", "xlsx"].iter().any(|known| ending.eq_ignore_ascii_case(known)))
            {
                return Err(Failure::Usage(format!("{}: a report is an .html or an .xlsx file", output.display())));
            }
            deliver::refuse_twice(manifest.iter().chain([&output]))?;
            let request = errors.apply(regions.apply(averaging.apply(selection.request()))).years(year);
            let report = ask(tables(&dir), |inventory| inventory.report(&request))?;
            report.save(&output, lang)?;
            manifest.map(|path| report.save_manifest(path)).transpose()?;
            Answer::written(report.findings().to_vec(), format!("wrote {}", output.display()))
        }
        Command::Import(command) => import(command)?,
        Command::Factors(command) => factor_table(command, given)?,
        Command::Carbon { table, by, factors, uncertainty, seed, .. } => {
            let stock = by
                .iter()
                .fold(GrowingStock::new(table).factors(&factors.sets).uncertainty(uncertainty), GrowingStock::by);
            let stock =
                set(set(stock, factors.carbon_fraction, GrowingStock::carbon_fraction), seed, GrowingStock::seed);
            Answer::table(stock.run()?, terminal::carbon)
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
            let next = format!("next: nfi estimate {}", messages::argument(&dir));
            Answer::written(
                Vec::new(),
                format!("wrote a simulated inventory, with its true values in truth.csv\n{next}"),
            )
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "nfi", &mut script);
            deliver::print(|out| out.write_all(&script)).map(|()| Answer::default())?
        }
    };
    delivery.zip(answer.results.as_ref()).map(|(delivery, results)| delivery.store(results)).transpose()?;
    Ok(answer)
}

fn ask<T>(tables: Tables, question: impl FnOnce(&Inventory) -> nfi_engine::Result<T>) -> nfi_engine::Result<T> {
    Bar::during("reading", |bar| question(&tables.open()?.on_progress(bar.listener())))
}

fn yearbook(tables: Tables, flags: Yearbook) -> Outcome<Answer> {
    let Yearbook { plan, print_plan, output, format, lang, force, .. } = flags;
    let by_ending = output.as_ref().and_then(|path| Format::of_path(path).ok());
    let is_workbook = by_ending == Some(Format::Xlsx);
    if let Some(path) = output.as_ref().filter(|_| by_ending.is_some() && (!is_workbook || format.is_some())) {
        let choices = "a yearbook is a folder, of Parquet or with --format csv, or a workbook that ends in .xlsx";
        return Err(Failure::Usage(format!("{}: {choices}", path.display())));
    }
    let plan = plan.map(Plan::read).transpose()?;
    let plan_of = |inventory: &Inventory| plan.map_or_else(|| inventory.standard_plan(), Ok);
    if print_plan {
        return Ok(Answer { text: Some(ask(tables, plan_of)?.to_string()), ..Answer::default() });
    }
    let book = ask(tables, |inventory| inventory.yearbook(&plan_of(inventory)?.with_totals(is_workbook)))?;
    match &output {
        Some(path) if is_workbook => book.save_workbook(path, lang)?,
        Some(path) => {
            book.save(path, if format.as_deref() == Some("csv") { Format::Csv } else { Format::Parquet }, force)?
        }
        None => {}
    }
    let tables: Vec<_> = book.tables().map(|(name, results)| (name.to_owned(), results.clone())).collect();
    let count = if tables.len() == 1 { "1 table".to_owned() } else { format!("{} tables", tables.len()) };
    let farewell = output.map(|path| format!("wrote {count} to {}", path.display()));
    Ok(Answer { tables, findings: book.findings().to_vec(), farewell, ..Answer::default() })
}

fn import(command: Import) -> Outcome<Answer> {
    let (findings, output, next) = match command {
        Import::Korea { workbooks, output, areas, fill_volumes, force } => {
            let import =
                set(KoreaImport::new(workbooks).fill_volumes(fill_volumes).overwrite(force), areas, KoreaImport::areas);
            (Bar::during("importing", |bar| import.on_progress(bar.listener()).write(&output))?, output, "estimate")
        }
        Import::Fia { sources, output, year, evalid, purpose, force } => {
            let import = set(
                FiaImport::new(sources).evalids(evalid).for_change(purpose == "change").overwrite(force),
                year,
                FiaImport::year,
            );
            let next = if purpose == "change" {
                "change --components --regions statecd"
            } else {
                "estimate --regions statecd"
            };
            (Bar::during("importing", |bar| import.on_progress(bar.listener()).write(&output))?, output, next)
        }
    };

    let farewell = format!("wrote {}\nnext: nfi {next} {}", output.display(), messages::argument(&output));
    Ok(Answer { is_import: true, ..Answer::written(findings, farewell) })
}

fn factor_table(command: Factors, given: Option<&Tables>) -> Outcome<Answer> {
    Ok(match command {
        Factors::Show { subjects, factors, .. } => Answer::table(rules(&subjects, &factors, given)?, terminal::rules),
        Factors::Derive { samples, by, carbon_fraction, .. } => {
            let derivation = set(
                by.iter().fold(Derivation::new(samples), Derivation::by),
                carbon_fraction,
                Derivation::carbon_fraction,
            );
            Answer::table(derivation.run()?, terminal::derived)
        }
        Factors::Fit { samples, y, by, height, .. } => {
            let allometry = by.iter().fold(Allometry::new(samples).responses(y).with_height(height), Allometry::by);
            Answer::table(allometry.run()?, terminal::fitted)
        }
    })
}

fn rules(subjects: &[String], flags: &FactorFlags, given: Option<&Tables>) -> nfi_engine::Result<Results> {
    let of_inventory = |tables: Tables| ask(tables, |inventory| inventory.factor_rules(&flags.request()));
    match (subjects, given) {
        (_, Some(tables)) => of_inventory(tables.clone()),
        ([folder], None) if Path::new(folder).is_dir() => of_inventory(Tables::new().folder(folder)),
        (sets, None) => {
            factors::rules(sets.iter().flat_map(|list| list.split(',')).chain(flags.sets.iter().map(String::as_str)))
        }
    }
}
