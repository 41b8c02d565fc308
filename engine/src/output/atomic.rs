//! Files and folders that appear whole or not at all.

use std::io::{self, BufWriter, Write};
use std::path::Path;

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

/// Writes beside `path`, and renames once all is written.
pub(crate) fn replace_file(path: &Path, write: impl FnOnce(&mut (dyn Write + Send)) -> io::Result<()>) -> Result<()> {
    let attempt = || {
        // A link is followed, and a device or pipe is written to, not replaced.
        let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        if target.exists() && !target.is_file() {
            return write(&mut std::fs::File::create(&target)?);
        }
        parent(&target).read_dir()?;
        let mut file = BufWriter::new(scratch(0o666).tempfile_in(parent(&target))?);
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
    let is_owned = |entry: &&std::path::PathBuf| {
        entry.file_stem().is_some_and(|stem| owned.iter().any(|name| stem.eq_ignore_ascii_case(name)))
    };
    let (old, new) = (present.iter().filter(is_owned), locate::entries(staging.path())?);
    for (entry, folder) in old.map(|entry| (entry, retired.path())).chain(new.iter().map(|entry| (entry, path))) {
        std::fs::rename(entry, folder.join(entry.file_name().unwrap_or_default())).map_err(unwritable)?;
    }
    Ok(filled)
}
