//! The Korea Forest Service's workbooks.

mod fill;
mod layout;
mod plots;
mod records;
mod renumbering;
mod sheets;
mod write;

pub(crate) use layout::province_named;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use self::fill::fill_volumes;
use self::plots::{Plots, Visit};
use self::records::Record;
use self::sheets::Sheet;
use crate::diagnose::wording::{listed, owned};
use crate::diagnose::{Error, Finding, Journal, Progress, Result, facts};
use crate::output::replace_folder;
use crate::read::locate;

/// Makes an inventory folder from the Korea Forest Service's xlsx workbooks.
#[derive(Debug, Clone)]
#[must_use]
pub struct KoreaImport {
    sources: Vec<PathBuf>,
    areas: Option<PathBuf>,
    fill_volumes: bool,
    overwrite: bool,
    progress: Progress,
}

impl KoreaImport {
    /// From workbooks, and folders of them.
    pub fn new(sources: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        let sources = sources.into_iter().map(|source| source.as_ref().to_owned()).collect();
        Self { sources, areas: None, fill_volumes: false, overwrite: false, progress: Progress::default() }
    }

    /// A table of each province's forest area, under any name that the province has had.
    pub fn areas(self, file: impl AsRef<Path>) -> Self {
        Self { areas: Some(file.as_ref().to_owned()), ..self }
    }

    /// Fills blank tree volumes from a fit on the other trees, and marks them in `volume_filled`.
    pub fn fill_volumes(self, fill_volumes: bool) -> Self {
        Self { fill_volumes, ..self }
    }

    /// Lets the import replace the tables of a folder that is not empty.
    pub fn overwrite(self, overwrite: bool) -> Self {
        Self { overwrite, ..self }
    }

    /// As [`Inventory::on_progress`](crate::Inventory::on_progress).
    pub fn on_progress(self, listener: impl Fn(u64, u64) + Send + Sync + 'static) -> Self {
        Self { progress: Progress::new(listener), ..self }
    }

    /// Writes the inventory, whole or not at all, and says what was read, derived and left out.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<Vec<Finding>> {
        let workbooks = self.workbooks()?;
        let areas = self.areas.as_deref().map(write::open_areas).transpose()?;
        let owned = ["plots", "trees", "deadwood", "inventory", "areas"];
        replace_folder(folder.as_ref(), self.overwrite, &owned[..4 + usize::from(areas.is_some())], |folder| {
            let mut journal = Journal::default();
            let sheets = self.read(&workbooks, &mut journal)?;
            journal.refuse_errors()?;
            let mut plots = Plots::join(&sheets, &mut journal);
            journal.refuse_errors()?;
            if plots.visits.is_empty() {
                return Err(Error::data("empty_file", "has no plots")
                    .in_file(workbooks[0].display())
                    .remedy("give the workbooks as they are published"));
            }
            renumbering::link_cycles(&sheets, &mut plots, &mut journal);
            let mut trees = records::trees(&sheets, &mut plots, &mut journal);
            let pieces = records::deadwood(&sheets, &plots, &trees, &mut journal);
            let mut findings = summary(workbooks.len(), &plots, &trees, &pieces);
            let blanks = trees.iter().filter(|tree| tree.volume_m3.is_nan()).count();
            if self.fill_volumes {
                findings.extend(fill_volumes(&mut trees));
            } else if blanks > 0 {
                findings.push(Finding::of(facts::BlankVolumes { trees: blanks }));
            }
            match &areas {
                Some(table) => write::areas(folder, &plots, table, &mut journal)?,
                None => findings.push(Finding::of(facts::NoAreasGiven {})),
            }
            write::plots(folder, &plots)?;
            write::trees(folder, &plots, &trees)?;
            if plots.visits.iter().any(|visit| visit.deadwood_surveyed) {
                write::deadwood(folder, &plots, &pieces)?;
            }
            write::settings(folder)?;
            findings.extend(journal.findings());
            findings.sort_by_key(|finding| std::cmp::Reverse(finding.severity));
            Ok(findings)
        })
    }

    /// Each workbook once, in the order of their paths. The areas file may lie among them.
    fn workbooks(&self) -> Result<Vec<PathBuf>> {
        let mut found = Vec::new();
        for source in &self.sources {
            let files = locate::at_path(source)?.found.into_iter().map(|file| file.path);
            found.extend(files.filter(|file| file == source || locate::extension(file) == "xlsx"));
        }
        let mut seen: BTreeSet<PathBuf> = self.areas.iter().filter_map(|file| file.canonicalize().ok()).collect();
        found.sort();
        found.retain(|file| seen.insert(file.canonicalize().unwrap_or_else(|_| file.clone())));
        if found.is_empty() {
            return Err(Error::data(
                "missing_table",
                format!("there is no xlsx workbook in {}", listed(self.sources.iter().map(|source| source.display()))),
            )
            .remedy("give the workbooks, or their folder"));
        }
        Ok(found)
    }

    /// Every header is checked before the first long sheet is read.
    fn read(&self, workbooks: &[PathBuf], journal: &mut Journal) -> Result<Vec<Sheet>> {
        let books: Vec<_> = workbooks.iter().map(|path| sheets::locate(path, journal)).collect::<Result<_>>()?;
        let progress = self.progress.start(books.iter().flatten().map(|sheet| sheet.table.rows()).sum());
        let read_book = |(number, book): (usize, Vec<sheets::FoundSheet>)| {
            let mut faults = Journal::default();
            (book.iter().map(|sheet| sheet.read(number, &progress, &mut faults)).collect::<Result<Vec<_>>>(), faults)
        };
        let mut sheets = Vec::new();
        for (read, faults) in books.into_par_iter().enumerate().map(read_book).collect::<Vec<_>>() {
            sheets.extend(read?);
            journal.merge(faults);
        }
        Ok(sheets)
    }
}

fn summary(workbooks: usize, plots: &Plots, trees: &[Record], pieces: &[Record]) -> Vec<Finding> {
    let visits = || plots.visits.iter();
    let count = |is_counted: fn(&Visit) -> bool| visits().filter(|visit| is_counted(visit)).count();
    let cycles: BTreeSet<&str> = visits().map(|visit| visit.general.text("cycle")).collect();
    let regions: BTreeSet<&str> = visits().map(|visit| visit.region).collect();
    let mut findings = vec![
        Finding::of(facts::WorkbooksRead {
            workbooks,
            visits: plots.visits.len(),
            cycles: owned(&cycles),
            regions: owned(regions),
        }),
        Finding::of(facts::RecordsKept { trees: trees.len(), pieces: pieces.len() }),
        Finding::of(facts::ColumnsDerived {
            inside: count(|visit| visit.in_population),
            outside: count(|visit| !visit.in_population),
            treated: count(|visit| visit.is_treated()),
            relocated: count(|visit| visit.is_relocated()),
        }),
    ];
    let with_trees: BTreeSet<&str> = trees.iter().map(|tree| tree.row.text("cycle")).collect();
    findings.extend(
        cycles
            .difference(&with_trees)
            .map(|cycle| Finding::of(facts::CycleWithoutTrees { cycle: (*cycle).to_owned() })),
    );
    findings
}
