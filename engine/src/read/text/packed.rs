//! The bytes of a text file, whether it lies plain, compressed, or inside a zip archive.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek};
use std::path::{Path, PathBuf};
use std::sync::mpsc;

use crate::diagnose::{Error, Result};

#[derive(Clone)]
pub(super) enum Bytes {
    File(PathBuf),
    Member(PathBuf, String),
    BuiltIn(&'static str),
}

/// Text is commonly this many times its packed size.
const USUAL_PACKING: u64 = 4;

const AHEAD_BYTES: u64 = 1 << 19;

/// Reads what another thread sends.
struct Ahead {
    pieces: mpsc::Receiver<io::Result<Vec<u8>>>,
    piece: io::Cursor<Vec<u8>>,
}

impl Read for Ahead {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.piece.fill_buf()?.is_empty() {
            let Ok(piece) = self.pieces.recv() else { break };
            self.piece = io::Cursor::new(piece?);
        }
        self.piece.read(buffer)
    }
}

fn archive(path: &Path) -> Result<zip::ZipArchive<BufReader<File>>> {
    let file = File::open(path).map_err(|cause| Error::unreadable(path, cause))?;
    zip::ZipArchive::new(BufReader::new(file)).map_err(|cause| damaged(path, cause))
}

pub(super) fn damaged(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::data("damaged_file", format!("is cut off or damaged ({cause})"))
        .in_file(path.display())
        .remedy("copy or fetch the file again")
}

/// Windows writes all names in its own code page. A short one may pass for UTF-8, so they are judged together.
fn decoded(names: &[Vec<u8>]) -> Vec<String> {
    let encodings = [encoding_rs::UTF_8, encoding_rs::EUC_KR, encoding_rs::WINDOWS_1252];
    let all_in = |encoding: &'static encoding_rs::Encoding| -> Option<Vec<String>> {
        let text = |name| encoding.decode_without_bom_handling_and_without_replacement(name).map(String::from);
        names.iter().map(|name| text(name)).collect()
    };
    encodings.into_iter().find_map(all_in).unwrap_or_default()
}

/// A file in a zip archive.
pub(crate) struct Member {
    pub(crate) name: String,
    pub(crate) size: u64,
    pub(crate) checksum: u32,
}

/// Folders too, by their position.
fn entries(path: &Path, archive: &mut zip::ZipArchive<BufReader<File>>) -> Result<Vec<Member>> {
    let mut members = Vec::new();
    let (mut unmarked, mut raw_names) = (Vec::new(), Vec::new());
    for at in 0..archive.len() {
        let file = archive.by_index_raw(at).map_err(|cause| damaged(path, cause))?;
        // Only a name that is ASCII, or marked as UTF-8, comes out as it is stored.
        let name = file.name().map(String::from).unwrap_or_default();
        if name.as_bytes() != file.name_raw() {
            unmarked.push(at);
            raw_names.push(file.name_raw().to_vec());
        }
        members.push(Member { name, size: file.size(), checksum: file.crc32() });
    }
    for (at, name) in unmarked.into_iter().zip(decoded(&raw_names)) {
        members[at].name = name;
    }
    for member in &mut members {
        member.name = member.name.replace('\\', "/");
    }
    Ok(members)
}

/// The entries of the directory that begins at `start`. The zip crate shows only the last of those with one name.
fn count_entries(path: &Path, start: u64) -> io::Result<usize> {
    let mut file = BufReader::new(File::open(path)?);
    file.seek(io::SeekFrom::Start(start))?;
    let (mut header, mut count) = ([0; 46], 0);
    while file.read_exact(&mut header).is_ok() && header.starts_with(b"PK\x01\x02") {
        // The lengths of its name, extra field and comment.
        let lengths = [28, 30, 32].map(|at| i64::from(u16::from_le_bytes([header[at], header[at + 1]])));
        file.seek_relative(lengths.iter().sum())?;
        count += 1;
    }
    Ok(count)
}

pub(crate) fn members(path: &Path) -> Result<Vec<Member>> {
    let mut archive = archive(path)?;
    let mut members = entries(path, &mut archive)?;
    if count_entries(path, archive.central_directory_start()).map_err(|cause| damaged(path, cause))? > members.len() {
        return Err(damaged(path, "it holds two files of one name").remedy("unpack it, and keep the right one"));
    }
    members.retain(|member| !member.name.ends_with('/'));
    members.sort_by(|a, b| a.name.cmp(&b.name));
    match members.windows(2).find(|two| two[0].name == two[1].name) {
        Some(two) => {
            Err(damaged(path, format!("it holds {} twice", two[0].name)).remedy("unpack it, and keep the right one"))
        }
        None => Ok(members),
    }
}

/// A frame of data, or one to be skipped, with which pzstd begins.
fn is_zstd(start: &[u8]) -> bool {
    matches!(start, [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..])
}

/// By its first bytes, whatever its name.
fn unpacked<'a>(mut bytes: impl BufRead + 'a) -> io::Result<Box<dyn Read + 'a>> {
    Ok(match bytes.fill_buf()? {
        [0x1f, 0x8b, ..] => Box::new(flate2::bufread::MultiGzDecoder::new(bytes)),
        start if is_zstd(start) => Box::new(zstd::Decoder::with_buffer(bytes)?),
        [b'P', b'A', b'R', b'1', ..]
        | [b'P', b'K', 3, 4, ..]
        | [b'B', b'Z', b'h', b'1'..=b'9', b'1', ..]
        | [0xfd, b'7', b'z', ..]
        | [b'7', b'z', 0xbc, ..] => {
            return Err(io::Error::other("only text can be read packed, and only as gz, zst or zip; unpack it first"));
        }
        _ => Box::new(bytes),
    })
}

impl Bytes {
    pub(super) fn read<T>(&self, take: impl FnOnce(&mut dyn Read) -> Result<T>) -> Result<T> {
        match self {
            Self::BuiltIn(text) => take(&mut text.as_bytes()),
            Self::File(path) => {
                let file = File::open(path).map(|file| BufReader::with_capacity(1 << 16, file));
                take(&mut file.and_then(unpacked).map_err(|cause| Error::unreadable(path, cause))?)
            }
            Self::Member(path, name) => {
                let mut archive = archive(path)?;
                let at =
                    entries(path, &mut archive)?.iter().position(|other| other.name == *name).unwrap_or(usize::MAX);
                let member = archive.by_index(at).map_err(|cause| {
                    damaged(&path.join(name), cause)
                        .remedy("if it has a password or an unusual compression, unpack it first")
                })?;
                take(
                    &mut unpacked(BufReader::new(member))
                        .map_err(|cause| Error::unreadable(&path.join(name), cause))?,
                )
            }
        }
    }

    /// The file and its length, if it can be read from any place.
    pub(super) fn plain(&self) -> Option<(&Path, u64)> {
        let Self::File(path) = self else { return None };
        let (mut file, mut start) = (File::open(path).ok()?, [0; 4]);
        file.read_exact(&mut start).ok()?;
        let length = file.metadata().ok().filter(|metadata| metadata.is_file())?.len();
        (!matches!(start, [0x1f, 0x8b, ..]) && !is_zstd(&start)).then_some((path.as_path(), length))
    }

    /// As [`Self::read`], while another thread unpacks.
    pub(super) fn read_ahead<T>(&self, take: impl FnOnce(&mut dyn Read) -> Result<T>) -> Result<T> {
        if rayon::current_num_threads() == 1 || self.size() < AHEAD_BYTES {
            return self.read(take);
        }
        let (sender, pieces) = mpsc::sync_channel(8);
        let unpack = move |bytes: &mut dyn Read| loop {
            let mut piece = Vec::with_capacity(AHEAD_BYTES as usize);
            let read = bytes.take(AHEAD_BYTES).read_to_end(&mut piece);
            let is_last = !matches!(read, Ok(1..));
            if sender.send(Ok(piece)).is_err() || is_last {
                read.err().into_iter().for_each(|cause| _ = sender.send(Err(cause)));
                return Ok(());
            }
        };
        std::thread::scope(|scope| {
            let unpacker = scope.spawn(|| self.read(unpack));
            let taken = take(&mut Ahead { pieces, piece: io::Cursor::default() });
            unpacker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)).and(taken)
        })
    }

    /// An estimate, once unpacked.
    pub(super) fn size(&self) -> u64 {
        match self {
            Self::BuiltIn(text) => text.len() as u64,
            Self::File(path) | Self::Member(path, _) => {
                let is_packed =
                    path.extension().is_some_and(|ending| ending == "gz" || ending == "zst" || ending == "zip");
                path.metadata().map_or(0, |file| file.len()) * if is_packed { USUAL_PACKING } else { 1 }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_korean_name_that_passes_for_utf8_goes_by_its_neighbours() {
        let names = ["치악", "청"];
        assert_eq!(decoded(&names.map(|name| encoding_rs::EUC_KR.encode(name).0.into_owned())), names);
    }
}
