//! The command line.

mod shared;

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};
use nfi_engine::{Language, Method, Uncertainty};
pub(crate) use shared::{
    Assistance, Averaging, Climate, Destination, Errors, Estimation, FactorFlags, Messages, Question, Regions,
    Selection, Shown, set,
};
use shared::{named_path, one_of};

#[derive(Parser)]
#[command(name = "nfi", version, arg_required_else_help = true, max_term_width = 100)]
#[command(about = "Volume, carbon and their change from a forest inventory, with 95% bounds")]
#[command(after_help = "Examples:
  nfi simulate forest
  nfi estimate forest --year 2020
  nfi report forest -o report.html

Exit status: 0 when done, 1 for bad data, 2 for bad usage.")]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub(crate) command: Command,
    /// Threads to use; the result is the same with any number [default: all cores]
    #[arg(long, global = true, value_name = "N", value_parser = thread_count, display_order = 900)]
    pub(crate) threads: Option<NonZeroUsize>,
    /// How errors, warnings and notes go to standard error; json gives one object a line
    #[arg(long, global = true, default_value = "text", display_order = 901)]
    pub(crate) messages: Messages,
}

fn thread_count(text: &str) -> Result<NonZeroUsize, String> {
    text.parse()
        .ok()
        .filter(|count: &NonZeroUsize| count.get() <= 1024)
        .ok_or_else(|| "give a number from 1 to 1024".to_owned())
}

fn percent(text: &str) -> Result<f64, String> {
    let number = text.trim_end_matches('%').parse().ok();
    number
        .filter(|percent: &f64| percent.is_finite() && *percent >= 0.0)
        .ok_or_else(|| "give a number of zero or more".to_owned())
}

#[derive(Args)]
pub(crate) struct Yearbook {
    /// The inventory's folder
    pub(crate) dir: PathBuf,
    /// The tables to make, as TOML [default: a standard plan, from the inventory's columns]
    #[arg(long, value_name = "FILE")]
    pub(crate) plan: Option<PathBuf>,
    /// Print the plan, to start from, and make no tables
    #[arg(long, conflicts_with = "output")]
    pub(crate) print_plan: bool,
    /// A folder with a file for each table, or a workbook for people: .xlsx
    #[arg(short, long, value_name = "OUT", value_parser = named_path())]
    pub(crate) output: Option<PathBuf>,
    /// The files of the folder [default: parquet]
    #[arg(long, value_parser = ["parquet", "csv"])]
    pub(crate) format: Option<String>,
    /// The workbook's language
    #[arg(long, default_value = "en", value_parser = one_of::<Language>(["en", "ko"]))]
    pub(crate) lang: Language,
    /// Write into a folder that holds other things than a yearbook
    #[arg(long, alias = "overwrite")]
    pub(crate) force: bool,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Means and totals for each region and period
    #[command(after_help = "Examples:
  nfi estimate fixtures/demo --year 2020
  nfi estimate fixtures/demo --period cycle --pool all --variable co2 -o co2.xlsx
  nfi estimate fixtures/demo --year 2020 --by dbh_cm:10,20,30 --where \"origin = 'planted'\"
  nfi estimate fixtures/demo --year 2020 --variable area --by stratum --variance clusters
  nfi estimate fixtures/demo --year 2020 --pool live --variable mean_dbh --by origin --margins")]
    Estimate {
        #[command(flatten)]
        estimation: Estimation,
        #[command(flatten)]
        assistance: Assistance,
    },
    /// Change per year between cycles or years; a gain is positive
    #[command(after_help = "Examples:
  nfi change fixtures/demo --from 6 --to 7 --pool all --variable co2
  nfi change fixtures/demo --period year --from 2015 --to 2020 --method difference
  nfi change fixtures/demo --pool deadwood --variable volume --by treated
  nfi change fixtures/demo --pool deadwood --per-plot -o pairs.csv")]
    Change {
        /// The earlier cycle, or year with --period year [default: each consecutive pair]
        #[arg(long, value_name = "A")]
        from: Option<String>,
        /// The later cycle or year
        #[arg(long, value_name = "B")]
        to: Option<String>,
        /// From plots measured twice, or as a difference of stocks
        #[arg(long, default_value = "paired", value_parser = one_of::<Method>(["paired", "difference"]))]
        method: Method,
        /// Split the change of living trees into growth, mortality, harvest and land
        #[arg(long)]
        components: bool,
        /// List each pair of visits in place of the estimate
        #[arg(long)]
        per_plot: bool,
        #[command(flatten)]
        estimation: Estimation,
    },
    /// Carbon and net CO₂ for each year and category of land; -o FILE.xlsx writes table 4.A
    #[command(after_help = "Examples:
  nfi climate fixtures/demo --year 2015
  nfi climate fixtures/demo --uncertainty propagation -o table-4a.xlsx")]
    Climate(Climate),
    /// Many tables from one reading of the records, as a folder or a workbook
    #[command(after_help = "Examples:
  nfi yearbook fixtures/demo -o yearbook
  nfi yearbook fixtures/demo --print-plan
  nfi yearbook fixtures/demo --lang ko -o yearbook.xlsx")]
    Yearbook(Yearbook),
    /// What changed from one stored result or yearbook to another, and why
    #[command(after_help = "Examples:
  nfi yearbook fixtures/demo -o last
  nfi yearbook fixtures/demo -o latest
  nfi compare last latest --fail-over 5")]
    Compare {
        /// The earlier result, or yearbook folder
        old: PathBuf,
        /// The later one
        new: PathBuf,
        /// Exit with 1 if a row moved by more than this many percent, or is gone
        #[arg(long, value_name = "PCT", value_parser = percent)]
        fail_over: Option<f64>,
        #[command(flatten)]
        destination: Destination,
    },
    /// Values per hectare of each plot visit
    #[command(after_help = "Examples:
  nfi plots fixtures/tiny
  nfi plots fixtures/demo --variable stems,basal_area --by species -o plots.parquet")]
    Plots {
        #[command(flatten)]
        question: Question,
        #[command(flatten)]
        destination: Destination,
    },
    /// List the errors and doubtful values in an inventory; exits with 1 on errors
    #[command(after_help = "Examples:
  nfi check fixtures/demo
  nfi check fixtures/demo --format json")]
    Check {
        /// The inventory's folder
        dir: PathBuf,
        #[command(flatten)]
        factors: FactorFlags,
        #[command(flatten)]
        destination: Destination,
    },
    /// The yearly report, as one HTML page or a workbook
    #[command(after_help = "Examples:
  nfi report fixtures/demo -o report.html
  nfi report fixtures/demo --lang ko --variance clusters -o report.xlsx")]
    Report {
        /// The inventory's folder
        dir: PathBuf,
        /// The file to write: .html or .xlsx
        #[arg(short, long, value_name = "FILE", value_parser = named_path())]
        output: PathBuf,
        /// The report's language
        #[arg(long, default_value = "en", value_parser = one_of::<Language>(["en", "ko"]))]
        lang: Language,
        /// The year to report on [default: the latest]
        #[arg(long, value_name = "Y")]
        year: Option<i32>,
        /// Also write the version, settings and input hashes as JSON
        #[arg(long, value_name = "FILE", value_parser = named_path())]
        manifest: Option<PathBuf>,
        #[command(flatten)]
        selection: Selection,
        #[command(flatten)]
        averaging: Averaging,
        #[command(flatten)]
        regions: Regions,
        #[command(flatten)]
        errors: Errors,
    },
    /// Make an inventory folder from an agency's own files
    #[command(subcommand, after_help = "Examples:\n  nfi import korea workbooks/ --areas areas.csv -o korea")]
    Import(Import),
    /// List factor sets, or make your own from sample trees
    #[command(subcommand)]
    #[command(after_help = "Examples:
  nfi factors show korea
  nfi factors derive fixtures/samples/trees.csv --by species
  nfi factors fit fixtures/samples/trees.csv --y aboveground_kg --by species")]
    Factors(Factors),
    /// Carbon and its change from published growing-stock figures
    #[command(after_help = "Examples:
  nfi carbon fixtures/samples/growing-stock.csv --factors korea --carbon-fraction 0.5
  nfi carbon fixtures/samples/growing-stock.csv --factors korea -o carbon.xlsx")]
    Carbon {
        /// A table of year, volume_m3 (or area_ha and volume_m3_ha), and what the rules match on
        table: PathBuf,
        /// Sum the rows by these columns [default: every describing column]
        #[arg(long, value_name = "COLUMN,…")]
        by: Vec<String>,
        #[command(flatten)]
        factors: FactorFlags,
        /// How the factors' errors are combined
        #[arg(long, default_value = "propagation", value_parser = one_of::<Uncertainty>(["propagation", "monte-carlo"]))]
        uncertainty: Uncertainty,
        /// The seed of the Monte Carlo draws [default: 1]
        #[arg(long, value_name = "S")]
        seed: Option<u64>,
        /// Also write each factor's share of the variance
        #[arg(long, value_name = "FILE", value_parser = named_path())]
        budget: Option<PathBuf>,
        #[command(flatten)]
        destination: Destination,
    },
    /// Write a simulated inventory with a known truth
    #[command(after_help = "Examples:
  nfi simulate forest
  nfi simulate small --plots 400 --regions 2 --seed 7")]
    Simulate {
        /// The folder to write
        dir: PathBuf,
        /// Plots, four to a cluster
        #[arg(long, value_name = "N", default_value_t = 2000)]
        plots: usize,
        /// Provinces, up to 17
        #[arg(long, value_name = "N", default_value_t = 4)]
        regions: usize,
        /// Five-year cycles
        #[arg(long, value_name = "N", default_value_t = 3)]
        cycles: usize,
        /// The same seed gives the same inventory
        #[arg(long, value_name = "S", default_value_t = 1)]
        seed: u64,
        /// List dead and cut trees too, and add the true components of change to truth.csv
        #[arg(long)]
        components: bool,
        /// Replace the tables of a folder that is not empty
        #[arg(long, alias = "overwrite")]
        force: bool,
    },
    /// Print a shell's completion script
    #[command(after_help = "Examples:
  nfi completions bash > ~/.local/share/bash-completion/completions/nfi
  nfi completions zsh > ~/.zfunc/_nfi")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Subcommand)]
pub(crate) enum Import {
    /// The Korea Forest Service's xlsx workbooks
    #[command(after_help = "Examples:
  nfi import korea workbooks/ --areas areas.csv -o korea
  nfi import korea workbooks/NFI7.xlsx --fill-volumes -o korea7")]
    Korea {
        /// Workbooks, or folders of them
        #[arg(required = true, value_name = "WORKBOOK")]
        workbooks: Vec<PathBuf>,
        /// The inventory folder to write
        #[arg(short, long, value_name = "DIR", value_parser = named_path())]
        output: PathBuf,
        /// A table of region and area_ha, and perhaps year; totals need it
        #[arg(long, value_name = "FILE")]
        areas: Option<PathBuf>,
        /// Fill blank tree volumes from a fit on the other trees, and mark them
        #[arg(long)]
        fill_volumes: bool,
        /// Replace the tables of a folder that is not empty
        #[arg(long, alias = "overwrite")]
        force: bool,
    },
    /// The tables of the US Forest Inventory and Analysis database
    #[command(after_help = "Examples:
  nfi import fia fixtures/fia --year 2020 -o stock
  nfi import fia fixtures/fia --for change -o change")]
    Fia {
        /// Folders of CSV tables or published zip archives, of one state or many
        #[arg(required = true, value_name = "SOURCE")]
        sources: Vec<PathBuf>,
        /// The inventory folder to write
        #[arg(short, long, value_name = "DIR", value_parser = named_path())]
        output: PathBuf,
        /// The year in which the evaluation ends [default: each state's latest]
        #[arg(long, value_name = "Y")]
        year: Option<i32>,
        /// These evaluations and no others, by their EVALID
        #[arg(long, value_name = "N,…", value_delimiter = ',', conflicts_with = "year")]
        evalid: Vec<u32>,
        /// Which evaluation to take; each has its own plots and strata
        #[arg(long = "for", default_value = "stock", value_parser = ["stock", "change"])]
        purpose: String,
        /// Replace the tables of a folder that is not empty
        #[arg(long, alias = "overwrite")]
        force: bool,
    },
}

#[derive(Subcommand)]
pub(crate) enum Factors {
    /// Sets and rules with their sources; with an inventory, the volume that each takes
    #[command(after_help = "Examples:
  nfi factors show
  nfi factors show fixtures/demo --factors park-pine,korea")]
    Show {
        /// An inventory's folder, or sets and factor files [default: every built-in set]
        #[arg(value_name = "DIR|SET")]
        subjects: Vec<String>,
        #[command(flatten)]
        factors: FactorFlags,
        #[command(flatten)]
        destination: Destination,
    },
    /// Density, expansion factor and root ratio from felled trees, as a factor file
    #[command(after_help = "Examples:
  nfi factors derive fixtures/samples/trees.csv --by species -o own.csv
  nfi factors derive fixtures/samples/sections.csv --by species")]
    Derive {
        /// A table of sample trees, or of their stem sections
        samples: PathBuf,
        /// Columns to group by, or classes such as age_yr:20,40
        #[arg(long, value_name = "COLUMN,…")]
        by: Vec<String>,
        /// Give every rule this carbon fraction
        #[arg(long, value_name = "X")]
        carbon_fraction: Option<f64>,
        #[command(flatten)]
        destination: Destination,
    },
    /// Equations log10 y = a + b log10 dbh from felled trees, as a factor file
    #[command(after_help = "Examples:
  nfi factors fit fixtures/samples/trees.csv --y aboveground_kg,stem_kg --by species
  nfi factors fit fixtures/samples/trees.csv --y volume_m3 --height -o volumes.csv")]
    Fit {
        /// A table of sample trees with dbh_cm
        samples: PathBuf,
        /// The columns to fit
        #[arg(long, value_name = "COLUMN,…", value_delimiter = ',', default_value = "aboveground_kg")]
        y: Vec<String>,
        /// Columns to group by, or classes such as age_yr:20,40
        #[arg(long, value_name = "COLUMN,…")]
        by: Vec<String>,
        /// Add the term c log10 height_m
        #[arg(long)]
        height: bool,
        #[command(flatten)]
        destination: Destination,
    },
}
