//! A yearbook: the answers to a plan, and the folder that they are stored in.

use std::path::Path;

use rayon::prelude::*;
use serde_json::{Value, json};

use super::cross_table::Sheet;
use super::plan::{Plan, PlannedTable};
use super::stored::{MANIFEST, listed_tables};
use super::workbook;
use crate::diagnose::{Error, Finding, Language, Result, add_unsaid};
use crate::inventory::Inventory;
use crate::output::{Format, Provenance, Results, replace_file, replace_folder};
use crate::plan::Purpose;
use crate::questions::Scanned;
use crate::request::Grouping;

/// Many tables from one reading of the records, by [`Inventory::yearbook`].
#[derive(Debug, Clone)]
pub struct Yearbook {
    name: String,
    tables: Vec<Table>,
    findings: Vec<Finding>,
    provenance: Provenance,
}

#[derive(Debug, Clone)]
struct Table {
    planned: PlannedTable,
    groupings: Vec<Grouping>,
    results: Results,
}

impl Inventory {
    /// Every table of a plan. Each has the same bits as if it were asked for alone. If one fails, all do.
    pub fn yearbook(&self, plan: &Plan) -> Result<Yearbook> {
        let questions = plan.questions(self)?;
        let groupings: Vec<_> = questions.iter().map(|question| question.query.shown_groupings().to_vec()).collect();
        let results = Scanned::new(self, questions, Purpose::Estimate)?.results()?;
        let mut tables = Vec::new();
        for ((planned, groupings), results) in plan.tables.iter().cloned().zip(groupings).zip(results) {
            tables.push(Table { planned, groupings, results });
        }

        let mut findings: Vec<Finding> = Vec::new();
        for table in &tables {
            add_unsaid(&mut findings, table.results.findings());
        }
        findings.sort_by_key(|finding| finding.severity);
        let described = |Table { planned: PlannedTable { name, settings }, results, .. }: &Table| {
            let asked = results.provenance.settings();
            json!({ "name": name, "title": settings.text("title"), "command": settings.command(), "settings": asked })
        };
        let settings = json!({ "yearbook": Value::from_iter(tables.iter().map(described)) });
        let provenance =
            Provenance::of_all("yearbook", settings, tables.iter_mut().map(|table| &mut table.results.provenance));
        let provenance = provenance.with_inputs(&self.folder, &plan.file);
        Ok(Yearbook { name: self.name(), tables, findings, provenance })
    }
}

impl Yearbook {
    /// Each table with its name, in the order of the plan.
    pub fn tables(&self) -> impl Iterator<Item = (&str, &Results)> {
        self.tables.iter().map(|table| (table.planned.name.as_str(), &table.results))
    }

    /// What was noticed for any table, each once, gravest first.
    pub fn findings(&self) -> &[Finding] {
        &self.findings
    }

    /// The version, each table's settings, the factor sets and a hash of each input, as JSON.
    pub fn manifest(&self) -> Result<String> {
        self.provenance.manifest()
    }

    /// Writes a folder with a file for each table, and `manifest.json`. It appears whole or not at all.
    ///
    /// An earlier yearbook there is replaced. Any other folder must be empty, unless it is to be written into by `force`.
    pub fn save(&self, folder: impl AsRef<Path>, format: Format, force: bool) -> Result<()> {
        let folder = folder.as_ref();
        let ending = format!("{format:?}").to_lowercase();
        let earlier = listed_tables(folder).ok();
        let names = self.tables().map(|(name, _)| name.to_owned());
        let owned: Vec<String> = names
            .chain(earlier.iter().flatten().map(|(name, _)| name.clone()))
            .map(|name| name.to_lowercase())
            .collect();
        let owned: Vec<&str> = owned.iter().map(String::as_str).chain(["manifest"]).collect();
        self.provenance.protect_named(folder, &owned)?;
        let manifest = self.manifest()?;
        replace_folder(folder, force || earlier.is_some(), &owned, |staging| {
            let save =
                |table: &Table| table.results.save_as(staging.join(format!("{}.{ending}", table.planned.name)), format);
            self.tables.par_iter().with_max_len(1).try_for_each(save)?;
            replace_file(&staging.join(MANIFEST), |file| file.write_all(manifest.as_bytes()))
        })
    }

    /// Writes a workbook for people: the contents, and each table with its last group column across. It has totals at
    /// the edges if the plan was [made with them](Plan::with_totals).
    pub fn save_workbook(&self, path: impl AsRef<Path>, language: Language) -> Result<()> {
        let path = path.as_ref();
        self.provenance.protect(path)?;
        let sheet = |Table { planned, groupings, results }: &'_ Table| -> Sheet {
            Sheet::of(planned, groupings, results.table(), language)
        };
        let sheets: Vec<Sheet> = self.tables.iter().map(sheet).collect();
        let mut provenance = self.provenance.lines()?;
        provenance.retain(|[name, _]| name != "yearbook");
        for Table { planned, results, .. } in &self.tables {
            provenance.push([planned.name.clone(), results.provenance.settings().to_string()]);
        }
        let book = workbook::book(&self.name, &sheets, &self.findings, &provenance, language);
        let book =
            book.map_err(|cause| Error::unwritable(path, cause).remedy("write a folder, or ask for fewer rows"))?;
        replace_file(path, |file| book.write(file))
    }
}
