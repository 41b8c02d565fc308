//! Parquet's encoding of small integers: runs of one value, and runs of bit-packed ones.
//!
//! The format is "RLE/Bit-Packing Hybrid" in the Parquet specification's `Encodings.md`.

use bytes::Bytes;

/// Eight values of any width, with room to load each as a whole word.
const WINDOW: usize = 40;
/// Writing this many copies takes less time than deciding how many to write.
const SHORT_RUN: usize = 32;

/// Gives `None` wherever the bytes do not hold what is asked for.
#[derive(Default)]
pub(super) struct Hybrid {
    bytes: Bytes,
    width: usize,
    run: Run,
}

#[derive(Clone, Copy, Default)]
struct Run {
    /// Values not yet read.
    left: usize,
    /// `None` in a packed run.
    repeated: Option<u32>,
    /// In a packed run, where the next value begins.
    bit: usize,
    /// The byte at which the next run begins.
    end: usize,
}

impl Hybrid {
    pub(super) fn new(bytes: Bytes, width: u8) -> Self {
        Self { bytes, width: width.into(), run: Run::default() }
    }

    /// Passes over `count` values if one run repeats `value` that often.
    pub(super) fn skip_repeats(&mut self, value: u32, count: usize) -> Option<bool> {
        if self.run.left == 0 {
            self.run = run_at(&self.bytes, self.run.end, self.width)?;
        }
        let is_repeated = self.run.repeated == Some(value) && self.run.left >= count;
        self.run.left -= if is_repeated { count } else { 0 };
        Some(is_repeated)
    }

    /// Fills `values`, each of which must be below `limit`.
    pub(super) fn read(&mut self, values: &mut [u32], limit: usize) -> Option<()> {
        // With a constant width, unpacking needs no arithmetic on positions.
        macro_rules! by_width {
            ($($width:literal)*) => {
                match self.width {
                    $($width => read::<$width>(&self.bytes, &mut self.run, values)?,)*
                    _ => return None,
                }
            };
        }
        by_width!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31 32);
        // The top bit is set by a value that is too high, or by its distance from the highest.
        let highest = (i32::try_from(limit).ok()? - 1).cast_unsigned();
        (values.iter().fold(0, |bits, value| bits | value | highest.wrapping_sub(*value)) >> 31 == 0).then_some(())
    }
}

#[inline(never)]
fn read<const WIDTH: usize>(bytes: &[u8], state: &mut Run, mut values: &mut [u32]) -> Option<()> {
    let mut run = *state;
    while !values.is_empty() {
        if run.left == 0 {
            run = run_at(bytes, run.end, WIDTH)?;
        }
        let count = run.left.min(values.len());
        match (run.repeated, values.first_chunk_mut()) {
            (Some(value), Some(chunk)) if count <= SHORT_RUN => *chunk = [value; SHORT_RUN],
            (Some(value), _) => values[..count].fill(value),
            (None, _) => {
                unpack::<WIDTH>(bytes, run.bit, &mut values[..count])?;
                run.bit += count * WIDTH;
            }
        }
        run.left -= count;
        values = &mut values[count..];
    }
    *state = run;
    Some(())
}

#[inline(always)]
fn run_at(bytes: &[u8], mut at: usize, width: usize) -> Option<Run> {
    let mut header = 0_u64;
    for shift in (0..35).step_by(7) {
        let byte = *bytes.get(at)?;
        (header, at) = (header | u64::from(byte & 0x7f) << shift, at + 1);
        if byte < 0x80 {
            break;
        }
    }
    let count = usize::try_from(header >> 1).ok()?;
    if header & 1 == 1 {
        return Some(Run { left: count * 8, repeated: None, bit: at * 8, end: at + count * width });
    }
    let end = at + width.div_ceil(8);
    Some(Run { left: count, repeated: Some(little_endian(bytes.get(at..end)?) as u32), bit: 0, end })
}

#[inline(always)]
fn unpack<const WIDTH: usize>(bytes: &[u8], mut bit: usize, mut values: &mut [u32]) -> Option<()> {
    let mask = (1_u64 << WIDTH) - 1;
    while !values.is_empty() {
        // Eight at a time, but one by one off a byte's boundary and at the ends.
        let window = bytes.get(bit / 8..)?.first_chunk::<WINDOW>().filter(|_| bit.is_multiple_of(8));
        if let (Some(window), Some(eight)) = (window, values.first_chunk_mut::<8>()) {
            for (at, value) in eight.iter_mut().enumerate() {
                let word = u64::from_le_bytes(*window[at * WIDTH / 8..].first_chunk()?);
                *value = (word >> (at * WIDTH % 8) & mask) as u32;
            }
            (bit, values) = (bit + 8 * WIDTH, &mut values[8..]);
        } else {
            values[0] = (little_endian(bytes.get(bit / 8..(bit + WIDTH).div_ceil(8))?) >> (bit % 8) & mask) as u32;
            (bit, values) = (bit + WIDTH, &mut values[1..]);
        }
    }
    Some(())
}

#[inline(always)]
fn little_endian(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn decoded(bytes: &[u8], width: u8, count: usize, limit: usize) -> Option<Vec<u32>> {
        let mut values = vec![0; count];
        Hybrid::new(Bytes::copy_from_slice(bytes), width).read(&mut values, limit).map(|()| values)
    }

    /// Bit by bit, as the specification words it.
    fn encode(values: &[u32], width: usize, is_packed: bool, bytes: &mut Vec<u8>) {
        let mut header = if is_packed { values.len() / 8 * 2 + 1 } else { values.len() * 2 };
        while header >= 128 {
            bytes.push((header % 128 + 128) as u8);
            header /= 128;
        }
        bytes.push(header as u8);
        let stored = if is_packed { values } else { &values[..1] };
        let bits: Vec<u8> =
            stored.iter().flat_map(|value| (0..width).map(move |bit| (value >> bit & 1) as u8)).collect();
        bytes.extend(bits.chunks(8).map(|bits| bits.iter().rev().fold(0, |byte, bit| 2 * byte + bit)));
    }

    /// The specification's example, behind the header of one packed group.
    const ZERO_TO_SEVEN: [u8; 4] = [3, 0b1000_1000, 0b1100_0110, 0b1111_1010];

    #[test]
    fn reads_the_example_of_the_specification() {
        assert_eq!(decoded(&ZERO_TO_SEVEN, 3, 8, 8), Some((0..8).collect()));
    }

    #[test]
    fn refuses_what_is_not_there() {
        assert_eq!(decoded(&ZERO_TO_SEVEN, 3, 8, 7), None, "a key beyond the dictionary");
        assert_eq!(decoded(&[2, 0], 1, 1, 0), None, "a key without a dictionary");
        assert_eq!(decoded(&[2, 255, 255, 255, 255], 32, 1, 8), None, "a key that would be negative");
        assert_eq!(decoded(&ZERO_TO_SEVEN, 3, 9, 8), None, "a value after the last run");
        assert_eq!(decoded(&ZERO_TO_SEVEN[..3], 3, 8, 8), None, "a run that is cut off");
        assert_eq!(decoded(&ZERO_TO_SEVEN, 33, 1, 8), None, "an impossible width");
    }

    /// Some writers leave out the padding of the last group.
    #[test]
    fn needs_only_the_bytes_of_the_values_asked_for() {
        assert_eq!(decoded(&ZERO_TO_SEVEN[..3], 3, 5, 8), Some((0..5).collect()));
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn any_runs_come_back_in_any_portions(
            width in 0..=32_usize,
            runs in prop::collection::vec((any::<bool>(), prop::collection::vec(0..i32::MAX as u32, 8..150)), 1..8),
            portion in 1..200_usize,
        ) {
            let (mut bytes, mut expected) = (Vec::new(), Vec::new());
            for (is_packed, values) in runs {
                let mut values: Vec<u32> = values.iter().map(|value| value >> 31_usize.saturating_sub(width)).collect();
                values = if is_packed { values[values.len() % 8..].to_vec() } else { vec![values[0]; values.len() - 7] };
                encode(&values, width, is_packed, &mut bytes);
                expected.extend(values);
            }
            let (mut hybrid, mut values) = (Hybrid::new(bytes.into(), width as u8), vec![0; expected.len()]);
            for portion in values.chunks_mut(portion) {
                prop_assert!(hybrid.read(portion, i32::MAX as usize).is_some());
            }
            prop_assert_eq!(values, expected);
        }
    }
}
