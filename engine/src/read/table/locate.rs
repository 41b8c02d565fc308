//! Finds the files of a table.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::strays::{self, Neighbours, PACKED, Stray, TABLES};
use crate::diagnose::wording::listed;
use crate::diagnose::{Error, Finding, Result};
use crate::read::{cell, text};

const FOLDER_DEPTH: usize = 16;

/// One file of a table, with the columns that its folders' names give.
#[derive(Clone)]
pub(crate) struct Located {
    pub(crate) path: PathBuf,
    /// Its name inside the zip archive at `path`.
    pub(crate) member: Option<String>,
    pub(super) partition: Vec<(String, String)>,
    /// Columns that the settings give it.
    pub(crate) constants: Vec<(String, String)>,
}

#[derive(Default)]
pub(crate) struct Files {
    pub(crate) found: Vec<Located>,
    /// What was passed over.
    pub(crate) findings: Vec<Finding>,
}

pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// A file's name less the endings of its format and its packing, if it is named as a table is.
pub(crate) fn table_name(path: &Path) -> Option<String> {
    let unpacked = if PACKED.contains(&extension(path).as_str()) { path.with_extension("") } else { path.to_owned() };
    let is_table = TABLES.contains(&extension(&unpacked).as_str())
        || (unpacked.extension().is_none() && (path.is_dir() || unpacked != path));
    Some(unpacked.file_stem().filter(|_| is_table)?.to_string_lossy().to_lowercase())
}

fn listing(folder: &Path) -> Result<Vec<PathBuf>> {
    let listing = std::fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = listing.map_err(|cause| Error::unreadable(folder, cause))?;
    paths.sort();
    Ok(paths)
}

/// What a folder holds, sorted, less the markers and lock files that other programs leave.
pub(crate) fn entries(folder: &Path) -> Result<Vec<PathBuf>> {
    Ok(listing(folder)?.into_iter().filter(|path| !strays::is_marker(path)).collect())
}

/// The file or folder that holds table `name` in an inventory; no files if there is none.
pub(crate) fn by_name(folder: &Path, name: &str) -> Result<Files> {
    let mut found: Vec<PathBuf> =
        entries(folder)?.into_iter().filter(|path| table_name(path).as_deref() == Some(name)).collect();
    let is_packed = |path: &PathBuf| PACKED.contains(&extension(path).as_str());
    let mut spare = Vec::new();
    // An archive beside a table is what it was unpacked from.
    if !found.iter().all(is_packed) {
        spare.extend(found.extract_if(.., |path| is_packed(path)).map(|path| (Stray::Spare, path)));
    }
    match found.as_slice() {
        [] => Ok(Files::default()),
        [path] => {
            at_path(path).map(|files| Files { findings: [files.findings, strays::findings(&spare)].concat(), ..files })
        }
        several => Err(Error::data(
            "ambiguous_table",
            format!("table {name} is there more than once: {}", listed(several.iter().map(|path| path.display()))),
        )
        .remedy(format!("remove all but one, or set path under [tables.{name}] in inventory.toml"))),
    }
}

/// A file, or every data file below a folder.
pub(crate) fn at_path(path: &Path) -> Result<Files> {
    let mut search = Search::default();
    search.walk(path, path)?;
    search.finish().ok_or_else(|| {
        Error::data("empty_file", "holds no data files")
            .in_file(path.display())
            .remedy("export the table again, or remove the folder")
    })
}

/// The files that a `path` setting names, with or without wildcards, perhaps inside a zip archive.
pub(crate) fn by_pattern(folder: &Path, pattern: &str) -> Result<Files> {
    if folder.join(pattern).exists() {
        return at_path(&folder.join(pattern));
    }
    let fault = |message: String| {
        Error::data("missing_table", message)
            .in_file(folder.join("inventory.toml").display())
            .remedy("correct the path; it is relative to the inventory's folder")
    };
    let no_pattern = |cause: glob::PatternError| fault(format!("path `{pattern}` is not a pattern: {}", cause.msg));
    let (outer, inner) = match pattern.to_ascii_lowercase().find(".zip/") {
        Some(at) => (&pattern[..at + 4], Some(glob::Pattern::new(&pattern[at + 5..]).map_err(no_pattern)?)),
        None => (pattern, None),
    };
    // The pattern walker drops a leading `.`, and the folder's own name is not a pattern.
    let base: PathBuf = folder.components().filter(|part| *part != std::path::Component::CurDir).collect();
    let full = Path::new(&glob::Pattern::escape(&base.to_string_lossy())).join(outer);
    // What the pattern spells out is meant, and what its wildcards find is judged.
    let spelled = Path::new(outer).iter().take_while(|part| !part.to_string_lossy().contains(['*', '?', '[']));
    let (fixed, mut search) = (base.join(spelled.collect::<PathBuf>()), Search { members: inner, ..Search::default() });
    let mut folders: BTreeMap<PathBuf, Neighbours> = BTreeMap::new();
    let mut stray = |path: &Path| {
        let folder = path.parent().unwrap_or(path);
        let names = || {
            listing(&Path::new(".").join(folder))
                .into_iter()
                .flatten()
                .filter_map(|path| Some(folder.join(path.file_name()?)))
        };
        let neighbours = folders.entry(folder.to_owned()).or_insert_with(|| Neighbours::of(names()));
        Some((strays::by_name(path, neighbours)?, path.to_owned()))
    };
    for path in glob::glob(&full.to_string_lossy()).map_err(no_pattern)? {
        let path = path.map_err(|cause| Error::unreadable(cause.path(), cause.error()))?;
        let mut found: Vec<&Path> =
            path.ancestors().take_while(|above| above.starts_with(&fixed) && *above != fixed).collect();
        found.reverse();
        match found.into_iter().find_map(&mut stray) {
            Some(stray) => search.strays.push(stray),
            None => search.walk(&base, &path)?,
        }
    }
    search.finish().ok_or_else(|| fault(format!("path `{pattern}` matches no file")))
}

#[derive(Default)]
struct Search {
    /// Which members of an archive are wanted.
    members: Option<glob::Pattern>,
    found: Vec<Located>,
    strays: Vec<(Stray, PathBuf)>,
    /// The last folder that was seen to be in no versioned table.
    checked: PathBuf,
}

impl Search {
    fn walk(&mut self, root: &Path, path: &Path) -> Result<()> {
        let below = path.strip_prefix(root).unwrap_or(path);
        let about = path.metadata().map_err(|cause| Error::unreadable(path, cause))?;
        if !about.is_dir() {
            return self.take(path, below, path != root && about.len() == 0);
        }
        if below.components().count() > FOLDER_DEPTH {
            return Err(Error::unreadable(path, "folders are nested too deeply, or link to themselves"));
        }
        self.refuse_versioned(path)?;
        let entries = listing(path)?;
        let neighbours = Neighbours::of(entries.iter().cloned());
        for entry in entries {
            match strays::by_name(&entry, &neighbours) {
                Some(stray) => self.strays.push((stray, entry)),
                None => self.walk(root, &entry)?,
            }
        }
        Ok(())
    }

    /// A path may lead to a partition or the data folder of such a table.
    fn refuse_versioned(&mut self, folder: &Path) -> Result<()> {
        if self.checked != folder {
            for above in folder.ancestors() {
                strays::refuse_versioned(above)?;
                if !above.file_name().is_some_and(|name| name == "data" || name.to_string_lossy().contains('=')) {
                    break;
                }
            }
            folder.clone_into(&mut self.checked);
        }
        Ok(())
    }

    fn take(&mut self, path: &Path, below: &Path, is_empty_part: bool) -> Result<()> {
        if is_empty_part {
            self.strays.push((strays::of_empty(path), path.to_owned()));
            return Ok(());
        }
        if let Some(folder) = path.parent().filter(|_| below.file_name().is_some()) {
            self.refuse_versioned(folder)?;
        }
        let partition = partition_of(below);
        if extension(path) != "zip" {
            self.found.push(Located { path: path.to_owned(), member: None, partition, constants: Vec::new() });
            return Ok(());
        }
        let members = text::members(path)?;
        members.iter().try_for_each(|member| strays::refuse_log(path, Path::new(&member.name)))?;
        let neighbours = Neighbours::of(members.iter().map(|member| PathBuf::from(&member.name)));
        let is_alone = members.len() == 1;
        for text::Member { name, size, .. } in members {
            let inside = Path::new(&name);
            let own = Path::new(inside.file_name().unwrap_or_default());
            if self.members.as_ref().is_some_and(|wanted| !wanted.matches(&name) && !wanted.matches_path(own)) {
                continue;
            }
            let steps = Vec::from_iter(inside.ancestors().filter(|step| step.file_name().is_some()));
            let by_name = steps.into_iter().rev().find_map(|step| strays::by_name(step, &neighbours));
            match by_name.or((size == 0 && !is_alone).then(|| strays::of_empty(inside))) {
                Some(stray) => self.strays.push((stray, path.join(inside))),
                None => {
                    let partition = [partition.clone(), partition_of(inside)].concat();
                    self.found.push(Located {
                        path: path.to_owned(),
                        member: Some(name),
                        partition,
                        constants: Vec::new(),
                    });
                }
            }
        }
        Ok(())
    }

    /// `None` without a file.
    fn finish(mut self) -> Option<Files> {
        // `**` names both a folder and the files in it.
        self.found.sort_by(|a, b| (&a.path, &a.member).cmp(&(&b.path, &b.member)));
        self.found.dedup_by(|a, b| (&a.path, &a.member) == (&b.path, &b.member));
        self.strays.sort();
        self.strays.dedup();
        (!self.found.is_empty()).then(|| Files { found: self.found, findings: strays::findings(&self.strays) })
    }
}

/// The columns that the names of a file's folders give.
fn partition_of(file: &Path) -> Vec<(String, String)> {
    file.parent().into_iter().flatten().filter_map(|name| hive_column(&name.to_string_lossy())).collect()
}

fn hive_column(folder: &str) -> Option<(String, String)> {
    let (name, value) = folder.split_once('=')?;
    let [name, value] = [name, value].map(|text| percent_encoding::percent_decode_str(text).decode_utf8_lossy());
    let is_null = value == "__HIVE_DEFAULT_PARTITION__" || value == "NULL";
    Some((cell::column_name(&name), if is_null { String::new() } else { value.into_owned() }))
}
