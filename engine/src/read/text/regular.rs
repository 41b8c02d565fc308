//! The fast path, for a block in which every line is one row of the header's width.

use std::sync::Arc;

use arrow_array::{Float64Array, StringArray};
use foldhash::HashMap;
use wide::u8x16;

use crate::read::grid::unwrapped;
use crate::read::number::{self, Decimal, Style};
use crate::read::source::Cells;

/// Bit n says whether byte n is `wanted`.
#[inline(always)]
fn mask(bytes: &[u8; 64], wanted: u8) -> u64 {
    let lanes = bytes.as_chunks::<16>().0.iter().enumerate();
    lanes.fold(0, |mask, (at, lane)| {
        mask | u64::from(u8x16::from_array(*lane).simd_eq(u8x16::splat(wanted)).to_bitmask()) << (16 * at)
    })
}

/// Fills `starts` with where each cell begins, and then the text's length. Gives the number of lines, unless
/// a quote does more than wrap a cell within its line, or a `\r` stands alone.
#[inline(never)]
fn find_cells(text: &[u8], delimiter: u8, starts: &mut Vec<u32>) -> Option<usize> {
    let ((whole, rest), mut last) = (text.as_chunks::<64>(), [b' '; 64]);
    last[..rest.len()].copy_from_slice(rest);
    let is_simple = memchr::memchr2(b'"', b'\r', text).is_none();
    // What the last byte before was: a separator, inside quotes, a closing quote, and `\r`.
    let (mut after, mut faults, mut lines, mut count) = ([1, 0, 0, 0], 0, 0, 1);
    starts.resize(starts.len().max(text.len() + 66), 0);
    for (base, bytes) in (1_u32..).step_by(64).zip(whole.iter().chain([&last])) {
        let ends = mask(bytes, b'\n');
        let mut separators = mask(bytes, delimiter) | ends;
        if !is_simple {
            let (quotes, returns) = (mask(bytes, b'"'), mask(bytes, b'\r'));
            let inside = [1, 2, 4, 8, 16, 32].into_iter().fold(quotes, |bits, shift| bits ^ bits << shift)
                ^ 0_u64.wrapping_sub(after[1]);
            let closing = quotes & !inside;
            separators &= !inside;
            faults |= ends & inside
                | quotes & inside & !(separators << 1 | after[0])
                | (closing << 1 | after[2]) & !(separators | returns)
                | (returns << 1 | after[3]) & !ends;
            after = [separators, inside, closing, returns].map(|bits| bits >> 63);
        }
        let found = separators.count_ones() as usize;
        // A fixed number at a time, since how many there are cannot be foreseen.
        for slots in starts[count..count + 64].as_chunks_mut::<8>().0.iter_mut().take(found.div_ceil(8)) {
            for slot in slots {
                *slot = base + separators.trailing_zeros();
                separators &= separators.wrapping_sub(1);
            }
        }
        (count, lines) = (count + found, lines + ends.count_ones() as usize);
    }
    starts[count] = u32::MAX;
    (faults == 0).then_some(lines)
}

/// Whole lines, cut into cells.
pub(super) struct Block<'a> {
    text: &'a str,
    width: usize,
    /// One more than there are cells.
    starts: &'a [u32],
    /// Whether any cell may be quoted, or end with `\r`.
    is_wrapped: bool,
}

impl<'a> Block<'a> {
    /// `None` unless every line has `width` cells. `starts` is kept for its memory.
    pub(super) fn of(text: &'a str, delimiter: u8, width: usize, starts: &'a mut Vec<u32>) -> Option<Self> {
        let (bytes, lines) = (text.as_bytes(), find_cells(text.as_bytes(), delimiter, starts)?);
        let starts = starts.get(..lines * width + 2).filter(|starts| starts[lines * width + 1] == u32::MAX)?;
        let starts = &starts[..=lines * width];
        let ends_line = |start: &u32| bytes.get((*start as usize).wrapping_sub(1)) == Some(&b'\n');
        let is_wrapped = memchr::memchr2(b'"', b'\r', bytes).is_some();
        starts.iter().step_by(width).skip(1).all(ends_line).then_some(Self { text, width, starts, is_wrapped })
    }

    pub(super) fn rows(&self) -> usize {
        (self.starts.len() - 1) / self.width
    }

    /// Blocks of up to `rows` each.
    pub(super) fn chunks(&self, rows: usize) -> impl Iterator<Item = Self> {
        let last = self.starts.len() - 1;
        (0..last)
            .step_by(rows * self.width)
            .map(move |first| Self { starts: &self.starts[first..=last.min(first + rows * self.width)], ..*self })
    }

    /// Where each of a column's cells begins and ends.
    #[inline(always)]
    fn spans(&self, column: usize) -> impl ExactSizeIterator<Item = (usize, usize)> {
        let (bytes, is_wrapped) = (self.text.as_bytes(), self.is_wrapped);
        self.starts[column..].windows(2).step_by(self.width).map(move |bounds| {
            let (start, mut end) = (bounds[0] as usize, bounds[1] as usize - 1);
            if !is_wrapped {
                return (start, end);
            }
            end -= usize::from(end > start && bytes[end - 1] == b'\r');
            let quote = usize::from(bytes[start] == b'"');
            (start + quote, end - quote)
        })
    }

    pub(super) fn cells(&self, column: usize) -> impl Iterator<Item = &'a [u8]> {
        self.spans(column).map(|(start, end)| &self.text.as_bytes()[start..end])
    }

    /// A column as numbers, or `None` if some cell is not one.
    #[inline(never)]
    pub(super) fn numbers(&self, column: usize, style: Style) -> Option<Cells> {
        let mark = match (style.with_point, style.with_comma) {
            (Some(Decimal::Point), _) => b'.',
            (_, Some(Decimal::Comma)) => b',',
            _ => b'0',
        };
        let mut numbers = Vec::with_capacity(self.rows());
        for (start, end) in self.spans(column) {
            let plain = short_decimal(self.text.as_bytes(), start, end, mark);
            numbers.push(plain.or_else(|| number::parse(unwrapped(&self.text[start..end]), style).ok())?);
        }
        Some(Cells::each(Arc::new(Float64Array::from(numbers))))
    }

    /// A column as a dictionary of its texts.
    #[inline(never)]
    pub(super) fn texts(&self, column: usize, known: &mut HashMap<u128, u32>) -> Cells {
        let (bytes, mut texts, mut last) = (self.text.as_bytes(), Vec::<&str>::new(), (u128::MAX, 0));
        let mut long: HashMap<&str, u32> = HashMap::default();
        known.clear();
        let key = |(start, end): (usize, usize)| {
            let mut add = || {
                texts.push(unwrapped(&self.text[start..end]));
                texts.len() as u32 - 1
            };
            let Some(window) = bytes[start..].first_chunk::<16>().filter(|_| end - start < 16) else {
                return *long.entry(&self.text[start..end]).or_insert_with(add);
            };
            // The bytes after the cell give way to a mark of its end.
            let end_mark = 1_u128 << (8 * (end - start));
            let packed = u128::from_le_bytes(*window) & (end_mark - 1) | end_mark;
            if packed != last.0 {
                last = (packed, *known.entry(packed).or_insert_with(&mut add));
            }
            last.1
        };
        let keys = Some(self.spans(column).map(key).collect());
        Cells { values: Arc::new(StringArray::from(texts)), keys, has_blanks: false }
    }
}

/// Up to eight digits, one of which may be the decimal mark, read all at once. A whole number divided by an
/// exact power of ten is rounded as the text would be.
#[inline(always)]
fn short_decimal(bytes: &[u8], start: usize, end: usize, mark: u8) -> Option<f64> {
    const EACH: u64 = 0x0101_0101_0101_0101;
    const POWERS: [f64; 8] = [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7];
    let length = Some(end - start).filter(|length| (1..=8).contains(length))?;
    // As digits, with the last in the top byte and zeros before the first.
    let mut digits =
        (u64::from_le_bytes(*bytes[start..].first_chunk()?) ^ (EACH * u64::from(b'0'))) << (8 * (8 - length));
    let others = |digits: u64| (((digits & (EACH * 0x7f)) + EACH * 0x76) | digits) & (EACH * 0x80);
    let mut places = 0;
    if others(digits) != 0 {
        let at = others(digits).trailing_zeros() - 7;
        let before = (1 << at) - 1;
        if (digits >> at) as u8 != mark ^ b'0' || length == 1 {
            return None;
        }
        (digits, places) = ((digits & before) << 8 | digits & !(before << 8 | 0xff), 7 - at as usize / 8);
        if others(digits) != 0 {
            return None;
        }
    }
    let pairs = (digits.wrapping_mul(10) + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100) + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    Some(f64::from((fours.wrapping_mul(10_000) + (fours >> 32)) as u32) / POWERS[places])
}
