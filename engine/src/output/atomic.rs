//! Files and folders that appear whole or not at all.

use std::io::{self, BufWriter, Write};
#[cfg(unix)]
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use arrow_array::RecordBatch;
use parquet::arrow::ArrowWriter;
use parquet::basic::{Compression, ZstdLevel};
use parquet::file::properties::{WriterProperties, WriterPropertiesBuilder};

use crate::diagnose::{Error, Result};
use crate::read::locate;

pub(crate) fn parquet_properties() -> WriterPropertiesBuilder {
    WriterProperties::builder()
        .set_compression(Compression::ZSTD(ZstdLevel::default()))
        .set_max_row_group_row_count(Some(1 << 18))
}

/// Writes batches of one schema as an inventory's table.
pub(crate) fn write_parquet(path: &Path, batches: impl IntoIterator<Item = RecordBatch>) -> Result<()> {
    replace_file(path, |file| {
        let mut batches = batches.into_iter().peekable();
        let Some(schema) = batches.peek().map(RecordBatch::schema) else { return Ok(()) };
        let mut writer = ArrowWriter::try_new(file, schema, Some(parquet_properties().build()))?;
        batches.try_for_each(|batch| writer.write(&batch))?;
        Ok(writer.close().map(drop)?)
    })
}

fn parent(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Scratch files are private by default, and a result is not.
fn scratch(mode: u32) -> tempfile::Builder<'static, 'static> {
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(mode));
    #[cfg(not(unix))]
    let _ = mode;
    builder.prefix(".nfi-");
    builder
}

/// Where the links of a path lead, though nothing need be there yet. `None` for a stream that the
/// process already has open, such as `/dev/stdout`, whatever file is behind it.
fn destination(path: &Path) -> io::Result<Option<PathBuf>> {
    const MOST_LINKS: usize = 40;
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        let folder = parent(&path).canonicalize()?;
        if folder.ends_with("fd") && (folder.starts_with("/proc") || folder.starts_with("/dev")) {
            return Ok(None);
        }
        match path.read_link() {
            Ok(target) => path = folder.join(target),
            Err(_) => return Ok(Some(path)),
        }
    }
    Err(io::Error::other("its links lead in a circle"))
}

/// Writes beside `path`, and renames once all is written. A stream, device or pipe is added to, not replaced.
pub(crate) fn replace_file(path: &Path, write: impl FnOnce(&mut (dyn Write + Send)) -> io::Result<()>) -> Result<()> {
    let attempt = || {
        let Some(target) = destination(path)?.filter(|target| target.is_file() || !target.exists()) else {
            let mut stream = BufWriter::new(std::fs::OpenOptions::new().append(true).open(path)?);
            return write(&mut stream).and_then(|()| stream.flush());
        };
        parent(&target).read_dir()?;
        let file = scratch(0o666).tempfile_in(parent(&target))?;
        if let Ok(old) = target.metadata() {
            file.as_file().set_permissions(old.permissions())?;
            // Only some users may give a file away.
            #[cfg(unix)]
            std::os::unix::fs::fchown(file.as_file(), Some(old.uid()), Some(old.gid())).ok();
        }
        let mut file = BufWriter::new(file);
        write(&mut file)?;
        file.into_inner()?.persist(&target).map(drop).map_err(|failure| failure.error)
    };
    attempt().map_err(|cause| Error::unwritable(path, cause))
}

/// Fills a folder beside `path`, and moves it there. An earlier inventory is replaced only with
/// `overwrite`, and then only its own files: `owned` has their names without extensions.
pub(crate) fn replace_folder<T>(
    path: &Path,
    overwrite: bool,
    owned: &[&str],
    fill: impl FnOnce(&Path) -> Result<T>,
) -> Result<T> {
    let unwritable = |cause: io::Error| Error::unwritable(path, cause);
    let present = if path.exists() { locate::entries(path)? } else { Vec::new() };
    if !present.is_empty() && !overwrite {
        return Err(Error::data("folder_exists", "exists already, and is not empty")
            .in_file(path.display())
            .remedy("choose another folder"));
    }
    std::fs::create_dir_all(parent(path)).map_err(unwritable)?;
    let staging = scratch(0o777).tempdir_in(if path.exists() { path } else { parent(path) }).map_err(unwritable)?;
    let filled = fill(staging.path())?;
    if !path.exists() {
        std::fs::rename(staging.path(), path).map_err(unwritable)?;
        return Ok(filled);
    }
    let retired = scratch(0o777).tempdir_in(path).map_err(unwritable)?;
    let is_owned = |entry: &&PathBuf| {
        let stem = locate::table_name(entry)
            .unwrap_or_else(|| entry.file_stem().unwrap_or_default().to_string_lossy().to_lowercase());
        owned.contains(&stem.as_str())
    };
    let (old, new) = (present.iter().filter(is_owned), locate::entries(staging.path())?);
    for (entry, folder) in old.map(|entry| (entry, retired.path())).chain(new.iter().map(|entry| (entry, path))) {
        std::fs::rename(entry, folder.join(entry.file_name().unwrap_or_default())).map_err(unwritable)?;
    }
    Ok(filled)
}
