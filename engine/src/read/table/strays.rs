//! Files that lie among a table's parts, and are none of them.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use crate::diagnose::{Error, Finding, Result, facts};
use crate::read::text;

pub(super) const PACKED: [&str; 4] = ["gz", "zst", "zstd", "zip"];
pub(super) const TABLES: [&str; 4] = ["parquet", "csv", "tsv", "xlsx"];
const REMARKS: [&str; 19] = [
    "md", "json", "crc", "log", "pdf", "doc", "docx", "htm", "html", "xml", "toml", "yaml", "yml", "md5", "sha256",
    "lock", "py", "r", "sql",
];
const BACKUPS: [&str; 8] = ["bak", "backup", "bk", "old", "orig", "save", "swp", "copy"];
const UNFINISHED: [&str; 9] =
    ["tmp", "temp", "part", "partial", "crdownload", "download", "filepart", "_copying_", "inprogress"];
/// What file managers and people add to the name of a copy.
const COPY_WORDS: [&str; 10] =
    ["copy", "kopie", "copie", "copia", "복사본", "사본", "backup", "bak", "old", "conflicted"];

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Stray {
    /// Says nothing of the data, so nothing is said of it.
    Marker,
    Spare,
    /// Its rows may be nowhere else.
    Unfinished,
}

fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// The markers and lock files that other programs leave.
pub(super) fn is_marker(path: &Path) -> bool {
    let name = name_of(path);
    name.starts_with('.')
        || name.starts_with("~$")
        || (name.starts_with('_') && !name.contains('='))
        || name.ends_with("$folder$")
        || name.ends_with(":zone.identifier")
        || ["thumbs.db", "desktop.ini"].contains(&name.as_str())
}

/// The files of a folder or of an archive, against which each is judged. Paths are in lower case.
pub(super) struct Neighbours(BTreeSet<PathBuf>);

impl Neighbours {
    pub(super) fn of(paths: impl IntoIterator<Item = PathBuf>) -> Self {
        Self(paths.into_iter().map(|path| path.to_string_lossy().to_lowercase().into()).collect())
    }

    /// Whether a file of this name lies beside `path`.
    fn has(&self, path: &Path, name: &str) -> bool {
        self.0.contains(Path::new(&path.with_file_name(name).to_string_lossy().to_lowercase()))
    }
}

/// What a file or folder is by its name, if it is no part.
pub(super) fn by_name(path: &Path, neighbours: &Neighbours) -> Option<Stray> {
    let name = name_of(path);
    let (stem, ending) = name.rsplit_once('.').unwrap_or((&name, ""));
    let has_original = || stem != name && neighbours.has(path, stem);
    match () {
        () if ["_temporary", "_tmp"].contains(&name.as_str()) || name.starts_with(".spark-staging") => {
            Some(Stray::Spare)
        }
        () if is_marker(path) || REMARKS.contains(&ending) || ["readme", "license", "licence"].contains(&stem) => {
            Some(Stray::Marker)
        }
        () if BACKUPS.contains(&ending)
            || name.ends_with('~')
            || ["backup", "backups", "bak"].contains(&name.as_str()) =>
        {
            Some(Stray::Spare)
        }
        () if UNFINISHED.contains(&ending) => Some(if has_original() { Stray::Spare } else { Stray::Unfinished }),
        // Such as 2020.csv.1 beside 2020.csv, or the same packed.
        () if TABLES.iter().any(|table| stem.ends_with(&format!(".{table}"))) && has_original() => Some(Stray::Spare),
        () => {
            let with_ending =
                |original: String| if ending.is_empty() { original } else { format!("{original}.{ending}") };
            let is_copy = original_of(stem).is_some_and(|original| neighbours.has(path, &with_ending(original)));
            (is_copy || is_uncommitted(path, &name, neighbours)).then_some(Stray::Spare)
        }
    }
}

/// Hive leaves empty files without an ending, and Spark empty text files.
pub(super) fn of_empty(path: &Path) -> Stray {
    if [".parquet", ".xlsx"].iter().any(|ending| name_of(path).ends_with(ending)) {
        Stray::Unfinished
    } else {
        Stray::Spare
    }
}

/// `2020`, of a name such as `2020 - Copy` or `Copy of 2020`.
fn original_of(stem: &str) -> Option<String> {
    let trim = |name: &'_ str| name.trim_matches([' ', '-', '_', '.', '(']).to_owned();
    stem.strip_prefix("copy of ").map(trim).or_else(|| {
        COPY_WORDS.iter().find_map(|word| {
            stem.rsplit_once(word)
                .filter(|(start, _)| start.ends_with([' ', '-', '_', '.', '(']))
                .map(|(start, _)| trim(start))
        })
    })
}

/// Databricks names a part after its job, and marks the job as started and then as committed.
fn is_uncommitted(path: &Path, name: &str, neighbours: &Neighbours) -> bool {
    let job = name.split_once("-tid-").and_then(|(_, rest)| rest.split('-').next());
    job.is_some_and(|job| {
        neighbours.has(path, &format!("_started_{job}")) && !neighbours.has(path, &format!("_committed_{job}"))
    })
}

pub(super) fn findings(strays: &[(Stray, PathBuf)]) -> Vec<Finding> {
    let named = |kind: Stray| {
        strays.iter().filter(|(stray, _)| *stray == kind).map(|(_, path)| path.display().to_string()).collect()
    };
    [
        Finding::of(facts::StrayFiles { files: named(Stray::Spare) }),
        Finding::of(facts::UnfinishedFiles { files: named(Stray::Unfinished) }),
    ]
    .into_iter()
    .filter(|finding| finding.count > 0)
    .collect()
}

/// Such a table keeps replaced files on disk, and only its log tells which ones count.
pub(super) fn refuse_versioned(folder: &Path) -> Result<()> {
    let inside = |name: &str| folder.join(name).read_dir().into_iter().flatten().flatten().map(|file| file.path());
    let logs = ["_delta_log", ".hoodie"].map(|name| folder.join(name)).into_iter().filter(|log| log.is_dir());
    logs.chain(inside("metadata")).try_for_each(|path| refuse_log(folder, path.strip_prefix(folder).unwrap_or(&path)))
}

/// Refuses a folder or an archive if `inside` it is a part of such a log.
pub(super) fn refuse_log(folder: &Path, inside: &Path) -> Result<()> {
    let is_in = |name: &str| inside.iter().any(|step| step == name);
    let (format, export) = if is_in("_delta_log") {
        ("a Delta", "in DuckDB: copy (from delta_scan('FOLDER')) to 'TABLE.parquet'")
    } else if is_in(".hoodie") {
        ("a Hudi", "in Spark: spark.read.format('hudi').load('FOLDER').write.parquet('TABLE')")
    } else if is_in("metadata") && name_of(inside).contains(".metadata.json") {
        ("an Iceberg", "in DuckDB: copy (from iceberg_scan('FOLDER')) to 'TABLE.parquet'")
    } else {
        return Ok(());
    };
    Err(Error::data(
        "versioned_table",
        format!("is {format} table, which keeps replaced and deleted rows among its files"),
    )
    .in_file(folder.display())
    .remedy(format!("read it with its own library and export the current rows, as {export}")))
}

/// The length and both ends of a file, which no two different parts share.
fn fingerprint(path: &Path) -> std::io::Result<blake3::Hash> {
    const END: u64 = 1 << 18;
    let (mut file, mut hasher) = (File::open(path)?, blake3::Hasher::new());
    hasher.update_reader((&mut file).take(END))?;
    file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(END)))?;
    Ok(hasher.update_reader(file)?.finalize())
}

/// As a zip archive would state it.
fn checksum(path: &Path) -> std::io::Result<u32> {
    let mut file = flate2::CrcReader::new(File::open(path)?);
    std::io::copy(&mut file, &mut std::io::sink())?;
    Ok(file.crc().sum())
}

/// Warns of parts with the same content in the same partition. Each is a path, perhaps a member of that
/// archive, and the columns of its folders.
pub(super) fn twins<'a>(
    parts: impl Iterator<Item = (&'a Path, Option<&'a str>, &'a [(String, String)])>,
) -> Option<Finding> {
    let mut archives: BTreeMap<&Path, Vec<text::Member>> = BTreeMap::new();
    // A member comes with the checksum that its archive states.
    let mut by_size: BTreeMap<_, Vec<(PathBuf, Option<u32>)>> = BTreeMap::new();
    for (path, member, partition) in parts {
        let (size, part) = match member {
            None => (path.metadata().map_or(0, |file| file.len()), (path.to_owned(), None)),
            Some(name) => {
                let members = archives.entry(path).or_insert_with(|| text::members(path).unwrap_or_default());
                let Ok(at) = members.binary_search_by(|member| member.name.as_str().cmp(name)) else { continue };
                (members[at].size, (path.join(name), Some(members[at].checksum)))
            }
        };
        by_size.entry((size, partition)).or_default().push(part);
    }
    let mut twins = Vec::new();
    for parts in by_size.values().filter(|parts| parts.len() > 1) {
        let has_members = parts.iter().any(|(_, checksum)| checksum.is_some());
        let print = |(path, stated): &(PathBuf, Option<u32>)| match stated {
            Some(checksum) => Some(checksum.to_string()),
            None if has_members => checksum(path).ok().map(|checksum| checksum.to_string()),
            None => fingerprint(path).ok().map(|hash| hash.to_string()),
        };
        let mut seen = foldhash::HashMap::default();
        for (path, print) in parts.iter().filter_map(|part| Some((&part.0, print(part)?))) {
            let first = *seen.entry(print).or_insert(path);
            if first != path {
                twins.push(facts::Twin { copy: path.display().to_string(), original: first.display().to_string() });
            }
        }
    }
    (!twins.is_empty()).then(|| Finding::of(facts::RepeatedFiles { files: twins.len(), twins }))
}
