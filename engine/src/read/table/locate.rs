//! Finds the files of a table.

use std::path::{Path, PathBuf};

use crate::diagnose::wording::listed;
use crate::diagnose::{Error, Result};

const FOLDER_DEPTH: usize = 16;

/// One file of a table, with the columns that its folders' names give.
pub(crate) struct Located {
    pub(crate) path: PathBuf,
    pub(super) partition: Vec<(String, String)>,
}

pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// What a folder holds, sorted, less the markers and lock files that other programs leave.
pub(crate) fn entries(folder: &Path) -> Result<Vec<PathBuf>> {
    let listing = std::fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = listing.map_err(|cause| Error::unreadable(folder, cause))?;
    paths.retain(|path| !is_marker(path));
    paths.sort();
    Ok(paths)
}

fn is_marker(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    name.starts_with('.')
        || name.starts_with("~$")
        || (name.starts_with('_') && !name.contains('='))
        || ["Thumbs.db", "desktop.ini"].contains(&&*name)
}

/// The file or folder that holds table `name` in an inventory, if there is one.
pub(crate) fn by_name(folder: &Path, name: &str) -> Result<Vec<Located>> {
    let is_table = |path: &PathBuf| {
        path.file_stem().is_some_and(|stem| stem.eq_ignore_ascii_case(name))
            && match extension(path).as_str() {
                "" => path.is_dir(),
                other => ["parquet", "csv", "tsv", "xlsx"].contains(&other),
            }
    };
    let found: Vec<PathBuf> = entries(folder)?.into_iter().filter(is_table).collect();
    match found.as_slice() {
        [] => Ok(Vec::new()),
        [path] => at_path(path),
        several => Err(Error::data(
            "ambiguous_table",
            format!("table {name} is there more than once: {}", listed(several.iter().map(|path| path.display()))),
        )
        .remedy(format!("remove all but one, or set path under [tables.{name}] in inventory.toml"))),
    }
}

/// A file, or every data file below a folder.
pub(crate) fn at_path(path: &Path) -> Result<Vec<Located>> {
    let mut files = Vec::new();
    walk(path, path, &mut files)?;
    if files.is_empty() {
        return Err(Error::data("empty_file", "holds no data files")
            .in_file(path.display())
            .remedy("export the table again, or remove the folder"));
    }
    Ok(files)
}

/// The files that a `path` setting names, with or without wildcards.
pub(crate) fn by_pattern(folder: &Path, pattern: &str) -> Result<Vec<Located>> {
    if folder.join(pattern).exists() {
        return at_path(&folder.join(pattern));
    }
    let fault = |message: String| {
        Error::data("missing_table", message)
            .in_file(folder.join("inventory.toml").display())
            .remedy("correct the path; it is relative to the inventory's folder")
    };
    // The pattern walker drops a leading `.`, and the folder's own name is not a pattern.
    let base: PathBuf = folder.components().filter(|part| *part != std::path::Component::CurDir).collect();
    let full = Path::new(&glob::Pattern::escape(&base.to_string_lossy())).join(pattern);
    let matches = glob::glob(&full.to_string_lossy())
        .map_err(|cause| fault(format!("path `{pattern}` is not a pattern: {}", cause.msg)))?;
    let mut files = Vec::new();
    for path in matches {
        let path = path.map_err(|cause| Error::unreadable(cause.path(), cause.error()))?;
        if !is_marker(&path) {
            walk(&base, &path, &mut files)?;
        }
    }
    // `**` names both a folder and the files in it.
    files.sort_by(|a, b| a.path.cmp(&b.path));
    files.dedup_by(|a, b| a.path == b.path);
    if files.is_empty() { Err(fault(format!("path `{pattern}` matches no file"))) } else { Ok(files) }
}

fn walk(root: &Path, path: &Path, files: &mut Vec<Located>) -> Result<()> {
    let below = path.strip_prefix(root).unwrap_or(path);
    if !path.metadata().map_err(|cause| Error::unreadable(path, cause))?.is_dir() {
        let is_remark = path != root && ["md", "json", "crc", "log"].contains(&extension(path).as_str());
        if !is_remark {
            let folders = below.parent().into_iter().flatten();
            let partition = folders.filter_map(|name| hive_column(&name.to_string_lossy())).collect();
            files.push(Located { path: path.to_owned(), partition });
        }
        return Ok(());
    }
    if below.components().count() > FOLDER_DEPTH {
        return Err(Error::unreadable(path, "folders are nested too deeply, or link to themselves"));
    }
    entries(path)?.iter().try_for_each(|entry| walk(root, entry, files))
}

fn hive_column(folder: &str) -> Option<(String, String)> {
    let (name, value) = folder.split_once('=')?;
    let value = percent_encoding::percent_decode_str(value).decode_utf8_lossy();
    let is_null = value == "__HIVE_DEFAULT_PARTITION__" || value == "NULL";
    Some((crate::read::cell::column_name(name), if is_null { String::new() } else { value.into_owned() }))
}
