//! Tells how a text file is encoded.

use std::collections::BTreeSet;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{EUC_KR, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::diagnose::{Error, Result};

const SAMPLE_BYTES: u64 = 1 << 16;

/// The encoding for a name in `inventory.toml`.
pub(crate) fn named(name: &str) -> Option<&'static Encoding> {
    match name.to_lowercase().as_str() {
        "cp949" | "ms949" => Some(EUC_KR),
        "cp932" => Some(encoding_rs::SHIFT_JIS),
        other => Encoding::for_label_no_replacement(other.as_bytes()),
    }
}

pub(super) struct Guess {
    pub(super) encoding: &'static Encoding,
    pub(super) is_doubtful: bool,
}

/// `None` where the bytes fit none of UTF-8, UTF-16, CP949 and Windows-1252 well.
pub(super) fn detect(source: impl Read) -> io::Result<Option<Guess>> {
    let mut sample = Vec::new();
    let encoding = fitting(source, &mut sample)?;
    Ok(encoding.map(|encoding| Guess { encoding, is_doubtful: encoding == EUC_KR && has_rare_syllables(&sample) }))
}

/// A small file's text, taken as UTF-8 where no encoding fits.
pub(crate) fn read_whole(path: &Path) -> Result<String> {
    let bytes = std::fs::read(path).map_err(|cause| Error::unreadable(path, cause))?;
    let encoding = detect(bytes.as_slice()).ok().flatten().map_or(UTF_8, |guess| guess.encoding);
    Ok(encoding.decode(&bytes).0.into_owned())
}

/// Whether it begins with so many bytes of ASCII, and so is not UTF-16 either.
pub(super) fn is_ascii_for(source: &mut dyn Read, bytes: u64) -> bool {
    let mut sample = vec![0; SAMPLE_BYTES as usize];
    (0..bytes / SAMPLE_BYTES)
        .all(|_| source.read_exact(&mut sample).is_ok() && sample.is_ascii() && memchr::memchr(0, &sample).is_none())
}

/// Chinese read as Korean falls evenly on the 2,350 syllables, of which Korean mostly uses a quarter.
fn has_rare_syllables(sample: &[u8]) -> bool {
    const USUAL: &str = include_str!("../../../data/usual-syllables.txt");
    let syllables: BTreeSet<char> = EUC_KR.decode(sample).0.chars().filter(|c| ('가'..='힣').contains(c)).collect();
    3 * syllables.iter().filter(|c| !USUAL.contains(**c)).count() > syllables.len()
}

/// Leaves in `sample` the bytes that it went by.
fn fitting(mut source: impl Read, sample: &mut Vec<u8>) -> io::Result<Option<&'static Encoding>> {
    source.by_ref().take(SAMPLE_BYTES).read_to_end(sample)?;
    if let Some(marked) = Encoding::for_bom(sample).map(|(marked, _)| marked).or_else(|| unmarked_utf16(sample)) {
        return Ok(Some(marked));
    }
    // The first letter that tells may lie deep in a large file.
    while sample.is_ascii() {
        sample.clear();
        if source.by_ref().take(SAMPLE_BYTES).read_to_end(sample)? == 0 {
            return Ok(Some(UTF_8));
        }
    }
    if source.take(SAMPLE_BYTES).read_to_end(sample)? as u64 == SAMPLE_BYTES {
        sample.truncate(sample.iter().rposition(|&byte| byte < b'0').map_or(sample.len(), |end| end + 1));
    }
    Ok(if is_mostly_utf8(sample) {
        Some(UTF_8)
    } else if is_korean(sample) {
        Some(EUC_KR)
    } else {
        is_western(sample).then_some(WINDOWS_1252)
    })
}

fn unmarked_utf16(sample: &[u8]) -> Option<&'static Encoding> {
    let zeros = |offset: usize| sample.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count();
    [(1, UTF_16LE), (0, UTF_16BE)]
        .into_iter()
        .find(|(offset, _)| zeros(*offset) * 4 > sample.len())
        .map(|(_, found)| found)
}

/// A stray byte in a UTF-8 file is reported at its row, and does not change the reading of the rest.
fn is_mostly_utf8(sample: &[u8]) -> bool {
    let (mut letters, mut strays) = (0, 0);
    for chunk in sample.utf8_chunks() {
        letters += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        strays += usize::from(!chunk.invalid().is_empty());
    }
    strays == 0 || (letters >= strays && !is_korean(sample))
}

/// Western letters can pass for rare syllables and Hanja, but not for the 2,350 common syllables.
fn is_korean(sample: &[u8]) -> bool {
    if EUC_KR.decode_without_bom_handling_and_without_replacement(sample).is_none() {
        return false;
    }
    let (mut common, mut other) = (0, 0);
    let mut bytes = sample.iter();
    while let Some(lead) = bytes.find(|byte| !byte.is_ascii()) {
        match (lead, bytes.next()) {
            (0xb0..=0xc8, Some(0xa1..)) => common += 1,
            // Symbols such as ㎡ come with Korean text, and say nothing against it.
            (0xa1..=0xac, Some(0xa1..)) => {}
            _ => other += 1,
        }
    }
    common > 3 * other
}

/// Accents stand among plain letters; other scripts give runs of high bytes.
fn is_western(sample: &[u8]) -> bool {
    sample.split(u8::is_ascii).all(|run| run.len() <= 3)
        && !sample.iter().any(|byte| matches!(byte, 0x81 | 0x8d | 0x8f | 0x90 | 0x9d))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tells_the_office_encodings_apart() {
        for (encoding, text) in [
            (UTF_8, "강원도,Zürich"),
            (EUC_KR, "강원도,1"),
            (WINDOWS_1252, "Ávila,Graubünden"),
            (WINDOWS_1252, "Päijät-Häme,Hyvinkää,1"),
        ] {
            assert_eq!(
                detect(&*encoding.encode(text).0).unwrap().map(|guess| guess.encoding),
                Some(encoding),
                "{text}"
            );
        }
        assert_eq!(
            detect(&*encoding_rs::WINDOWS_1251.encode("Карелия,1").0).unwrap().map(|guess| guess.encoding),
            None
        );
    }

    #[test]
    fn looks_past_a_long_plain_start() {
        let text = format!("{}강원도\n", "a,1\n".repeat(50_000));
        assert_eq!(detect(&*EUC_KR.encode(&text).0).unwrap().map(|guess| guess.encoding), Some(EUC_KR));
    }
}
