//! The tables of the US Forest Inventory and Analysis database.

mod downloads;
mod evaluations;
mod fates;
mod land;
mod sample;
mod tables;
mod trees;
mod units;

use std::fmt::Write;
use std::path::{Path, PathBuf};

use evaluations::Wish;
use tables::Database;

use crate::diagnose::{Finding, Journal, Phrase, Progress, Result, facts};
use crate::output::{replace_file, replace_folder};

const FOR_CHANGE: [&str; 3] = ["TREE_GRM_COMPONENT", "TREE_GRM_BEGIN", "TREE_GRM_MIDPT"];
const OVERLAPS: &str = "SUBP_COND_CHNG_MTRX";

/// Makes an inventory folder, in metric units, from the CSV tables of the USDA Forest Service's FIA DataMart.
#[derive(Debug, Clone)]
#[must_use]
pub struct FiaImport {
    sources: Vec<PathBuf>,
    year: Option<i32>,
    evalids: Vec<u32>,
    for_change: bool,
    overwrite: bool,
    progress: Progress,
}

impl FiaImport {
    /// From folders of tables and published zip archives, of one state or many.
    pub fn new(sources: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        let sources = sources.into_iter().map(|source| source.as_ref().to_owned()).collect();
        Self {
            sources,
            year: None,
            evalids: Vec::new(),
            for_change: false,
            overwrite: false,
            progress: Progress::default(),
        }
    }

    /// Takes the evaluations that end in this year, and not each state's latest.
    pub fn year(self, year: i32) -> Self {
        Self { year: Some(year), ..self }
    }

    /// Takes the evaluations with these values of `EVALID`, and no others.
    pub fn evalids(self, evalids: impl IntoIterator<Item = u32>) -> Self {
        Self { evalids: evalids.into_iter().collect(), ..self }
    }

    /// Takes the evaluation of change, with both visits of each plot and the fate of each tree.
    pub fn for_change(self, for_change: bool) -> Self {
        Self { for_change, ..self }
    }

    /// Lets the import replace the tables of a folder that is not empty.
    pub fn overwrite(self, overwrite: bool) -> Self {
        Self { overwrite, ..self }
    }

    /// As [`Inventory::on_progress`](crate::Inventory::on_progress).
    pub fn on_progress(self, listener: impl Fn(u64, u64) + Send + Sync + 'static) -> Self {
        Self { progress: Progress::new(listener), ..self }
    }

    /// Writes the inventory, whole or not at all, and says what was read and left out.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<Vec<Finding>> {
        let is_wanted = |table: &str| self.for_change || !(FOR_CHANGE.contains(&table) || table == OVERLAPS);
        let mut journal = Journal::default();
        let database = Database::open(&self.sources, is_wanted, &self.progress, &mut journal)?;
        let owned = ["plots", "conditions", "trees", "deadwood", "areas", "strata", "fates", "overlaps", "inventory"];
        replace_folder(folder.as_ref(), self.overwrite, &owned, |folder| {
            self.fill(&database, folder, &mut journal)?;
            let mut findings = journal.findings();
            findings.sort_by_key(|finding| std::cmp::Reverse(finding.severity));
            Ok(findings)
        })
    }

    fn fill(&self, database: &Database, folder: &Path, journal: &mut Journal) -> Result<()> {
        let wish =
            Wish { kind: if self.for_change { "EXPGROW" } else { "EXPVOL" }, year: self.year, ids: &self.evalids };
        let evaluations = evaluations::choose(database, wish, journal)?;
        let visits = sample::write(database, &evaluations, self.for_change, folder, journal)?;
        journal.push(facts::VisitsKept { visits: visits.len() });
        let conditions = land::write_conditions(database, &visits, folder, journal)?;
        let (species, mut pools) = (trees::species(database, journal)?, Vec::new());
        if database.has_or_warn(
            "TREE",
            Phrase("the pools live and deadwood are left out", "입목과 고사목 저장고를 생략함"),
            journal,
        ) {
            pools = trees::write(database, &visits, &conditions, &species, folder, journal)?;
        }
        if self.for_change {
            if database.has_or_warn(
                OVERLAPS,
                Phrase(
                    "land that entered or left follows from each plot's share of forest",
                    "산림의 편입과 제외를 표본점의 산림 비율로 구함",
                ),
                journal,
            ) {
                land::write_overlaps(database, &visits, &conditions, folder, journal)?;
            }
            if pools.contains(&"live")
                && FOR_CHANGE.iter().all(|table| {
                    database.has_or_warn(
                        table,
                        Phrase("there are no components of change", "변화의 구성 요소를 구할 수 없음"),
                        journal,
                    )
                })
            {
                if !["TREE_GRM_BEGIN", "TREE_GRM_MIDPT"].iter().all(|table| database.has(table, "CARBON_AG")) {
                    let cost = Phrase(
                        "carbon that is blank in the fates is taken from the species' live trees in TREE",
                        "이력 표에서 비어 있는 탄소는 TREE의 같은 수종 생립목에서 구함",
                    );
                    database.has_or_warn("REF_SPECIES", cost, journal);
                }
                fates::write(database, &evaluations, &visits, &conditions, &species, folder, journal)?;
            }
        }
        let settings = settings(database, &pools, journal);
        replace_file(&folder.join("inventory.toml"), |file| file.write_all(settings.as_bytes()))
    }
}

fn settings(database: &Database, tree_pools: &[&str], journal: &mut Journal) -> String {
    let mut supplied = Vec::new();
    for &pool in tree_pools {
        supplied.extend(
            trees::SUPPLIED
                .map(|(variable, column)| (pool, variable, if pool == "live" { "trees" } else { pool }, column)),
        );
    }
    for (pool, variable, column, parts) in land::POOLS {
        match parts.iter().map(|part| part.trim_end_matches('?')).find(|part| !database.has("COND", part)) {
            None => supplied.push((pool, variable, "conditions", column)),
            Some(column) => journal.push(facts::PoolColumnMissing { column, pool }),
        }
    }
    let mut text = String::from("name = \"Forest Inventory and Analysis\"\n\n[design]\nschedule = \"periodic\"\n");
    for of_pool in supplied.chunk_by(|a, b| a.0 == b.0) {
        _ = writeln!(text, "\n[pools.{}]", of_pool[0].0);
        of_pool.iter().for_each(|(_, variable, table, column)| _ = writeln!(text, "{variable} = \"{table}.{column}\""));
    }
    text
}
