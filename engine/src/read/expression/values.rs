//! The value of an expression in every row. One that is the same in all has a single row.

use std::borrow::Cow;

use crate::read::dictionary::Texts;

pub(crate) type Numbers<'a> = Cow<'a, [f64]>;

/// Stands for the text without letters, which in SQL is no blank. No cell holds it, since cells are trimmed of it.
pub(super) const EMPTY: &str = "\0";

/// A text as an expression holds it.
pub(super) fn held(text: &str) -> &str {
    if text.is_empty() { EMPTY } else { text }
}

/// The reverse.
pub(super) fn letters(text: &str) -> &str {
    if text == EMPTY { "" } else { text }
}

#[derive(Clone)]
pub(crate) enum Values<'a> {
    /// NaN for a blank. True is 1, and false 0.
    Numbers(Numbers<'a>),
    /// A key into the texts for each row. A blank is empty.
    Texts(Cow<'a, Texts>, Cow<'a, [u32]>),
}

#[inline]
pub(super) fn at<T: Copy>(values: &[T], row: usize) -> T {
    values[row.min(values.len() - 1)]
}

pub(super) fn filled<T: Copy>(values: Cow<[T]>, rows: usize) -> Vec<T> {
    if values.len() == rows { values.into_owned() } else { vec![values[0]; rows] }
}

/// In plain loops, which run on vector registers.
#[inline]
pub(super) fn zip<'a>(mut a: Numbers<'a>, b: &[f64], f: impl Fn(f64, f64) -> f64) -> Numbers<'a> {
    match (&*a, b) {
        (_, &[b]) => a.to_mut().iter_mut().for_each(|a| *a = f(*a, b)),
        (&[a], _) => return b.iter().map(|&b| f(a, b)).collect(),
        _ => a.to_mut().iter_mut().zip(b).for_each(|(a, &b)| *a = f(*a, b)),
    }
    a
}

#[inline]
pub(super) fn map(a: Numbers<'_>, f: impl Fn(f64) -> f64) -> Numbers<'_> {
    zip(a, &[0.0], |a, _| f(a))
}

/// Calls `f` with the texts of each row, but once for a run of like rows, or for a key of a short dictionary.
pub(super) fn by_text<T: Copy>(columns: &[(&Texts, &[u32])], mut f: impl FnMut(&[&str]) -> T) -> Vec<T> {
    let mut cells = Vec::with_capacity(columns.len());
    let mut of_row = |row: usize| {
        cells.clear();
        cells.extend(columns.iter().map(|(texts, keys)| texts.get(at(keys, row))));
        f(&cells)
    };
    let varying: Vec<_> = columns.iter().filter(|(_, keys)| keys.len() != 1).collect();
    match varying.as_slice() {
        [] => vec![of_row(0)],
        [(texts, keys)] if texts.len() <= 4 * keys.len() => {
            let mut known = vec![None; texts.len()];
            keys.iter().enumerate().map(|(row, &key)| *known[key as usize].get_or_insert_with(|| of_row(row))).collect()
        }
        [(_, keys), ..] => {
            let mut results: Vec<T> = Vec::with_capacity(keys.len());
            for row in 0..keys.len() {
                let is_repeat = row > 0 && varying.iter().all(|(_, keys)| keys[row] == keys[row - 1]);
                results.push(if is_repeat { results[row - 1] } else { of_row(row) });
            }
            results
        }
    }
}

impl<'a> Values<'a> {
    pub(super) fn number(value: f64) -> Self {
        Self::Numbers(Cow::Owned(vec![value]))
    }

    pub(super) fn text(text: &str) -> Self {
        let mut texts = Texts::default();
        let key = texts.push(held(text));
        Self::Texts(Cow::Owned(texts), Cow::Owned(vec![key]))
    }

    /// The values of some rows. A row that it does not have is a blank.
    pub(crate) fn pick(self, rows: &[u32]) -> Self {
        match self {
            Self::Numbers(all) => {
                Self::Numbers(rows.iter().map(|&row| *all.get(row as usize).unwrap_or(&f64::NAN)).collect())
            }
            Self::Texts(texts, keys) => {
                Self::Texts(texts, rows.iter().map(|&row| *keys.get(row as usize).unwrap_or(&0)).collect())
            }
        }
    }

    pub(super) fn for_rows(self, rows: usize) -> Values<'static> {
        match self {
            Self::Numbers(numbers) => Values::Numbers(filled(numbers, rows).into()),
            Self::Texts(texts, keys) => {
                // In a column, empty text is a blank.
                let mut plain = Texts::with_capacity(texts.len());
                texts.iter().for_each(|text| _ = plain.push(letters(text)));
                Values::Texts(Cow::Owned(plain), filled(keys, rows).into())
            }
        }
    }

    pub(in crate::read) fn into_texts(self) -> (Cow<'a, Texts>, Cow<'a, [u32]>) {
        let numbers = match self {
            Self::Texts(texts, keys) => return (texts, keys),
            Self::Numbers(numbers) => numbers,
        };
        let (mut texts, mut keys) = (Texts::default(), Vec::with_capacity(numbers.len()));
        for run in numbers.chunk_by(|a, b| a.to_bits() == b.to_bits()) {
            let key = if run[0].is_nan() { texts.push("") } else { texts.push(&(run[0] + 0.0).to_string()) };
            keys.resize(keys.len() + run.len(), key);
        }
        (Cow::Owned(texts), Cow::Owned(keys))
    }

    /// 1 where it is blank, and otherwise 0.
    pub(super) fn blanks(&self) -> Numbers<'static> {
        match self {
            Self::Numbers(numbers) => numbers.iter().map(|number| f64::from(number.is_nan())).collect(),
            Self::Texts(texts, keys) => by_text(&[(texts, keys)], |cells| f64::from(cells[0].is_empty())).into(),
        }
    }
}
