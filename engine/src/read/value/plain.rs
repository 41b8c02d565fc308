//! Any Arrow column as one of a few plain types.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{self, Float64Type, Int64Type};
use arrow_array::{Array, ArrayRef, ArrowPrimitiveType, Float64Array, PrimitiveArray, StringArray, new_null_array};
use arrow_schema::{DataType, TimeUnit};
use chrono::NaiveDateTime;
use encoding_rs::Encoding;

use super::{date, number};

/// To `Boolean`, `Int64`, `Float64`, `Utf8` or `Utf8View`. Fails with what is wrong with the column.
pub(in crate::read) fn plain(array: &ArrayRef, encoding: Option<&'static Encoding>) -> Result<ArrayRef, String> {
    use DataType as T;
    Ok(match array.data_type() {
        T::Boolean | T::Int64 | T::Float64 | T::Utf8 | T::Utf8View => array.clone(),
        T::Null => new_null_array(&T::Float64, array.len()),
        T::Int8 => integers::<types::Int8Type>(array),
        T::Int16 => integers::<types::Int16Type>(array),
        T::Int32 => integers::<types::Int32Type>(array),
        T::UInt8 => integers::<types::UInt8Type>(array),
        T::UInt16 => integers::<types::UInt16Type>(array),
        T::UInt32 => integers::<types::UInt32Type>(array),
        T::UInt64 => decimals::<types::UInt64Type>(array, 0),
        T::Float16 => floats::<types::Float16Type>(array, |value| value.to_f64()),
        T::Float32 => floats::<types::Float32Type>(array, number::widen),
        T::Decimal32(_, scale) => decimals::<types::Decimal32Type>(array, *scale),
        T::Decimal64(_, scale) => decimals::<types::Decimal64Type>(array, *scale),
        T::Decimal128(_, scale) => decimals::<types::Decimal128Type>(array, *scale),
        T::Decimal256(..) => {
            let numbers = array.as_primitive::<types::Decimal256Type>();
            texts(array, |row| Some(numbers.value_as_string(row)))
        }
        T::Date32 => dates::<types::Date32Type>(array),
        T::Date64 => dates::<types::Date64Type>(array),
        T::Timestamp(TimeUnit::Second, _) => dates::<types::TimestampSecondType>(array),
        T::Timestamp(TimeUnit::Millisecond, _) => dates::<types::TimestampMillisecondType>(array),
        T::Timestamp(TimeUnit::Microsecond, _) => dates::<types::TimestampMicrosecondType>(array),
        T::Timestamp(TimeUnit::Nanosecond, _) => dates::<types::TimestampNanosecondType>(array),
        T::Time32(TimeUnit::Millisecond) => times::<types::Time32MillisecondType>(array),
        T::Time64(TimeUnit::Microsecond) => times::<types::Time64MicrosecondType>(array),
        T::Time64(TimeUnit::Nanosecond) => times::<types::Time64NanosecondType>(array),
        T::LargeUtf8 => Arc::new(array.as_string::<i64>().iter().collect::<StringArray>()),
        T::FixedSizeBinary(16) => texts(array, |row| Some(uuid(array.as_fixed_size_binary().value(row)))),
        T::FixedSizeBinary(_) => decoded(array.as_fixed_size_binary().iter(), encoding)?,
        T::Binary => decoded(array.as_binary::<i32>().iter(), encoding)?,
        T::LargeBinary => decoded(array.as_binary::<i64>().iter(), encoding)?,
        T::BinaryView => decoded(array.as_binary_view().iter(), encoding)?,
        other => return Err(format!("its type, {other}, is neither text nor a number")),
    })
}

/// The cells of a plain column of text.
pub(in crate::read) fn each_text(array: &ArrayRef) -> Box<dyn Iterator<Item = Option<&str>> + '_> {
    match array.as_string_opt::<i32>() {
        Some(texts) => Box::new(texts.iter()),
        None => Box::new(array.as_string_view().iter()),
    }
}

fn integers<T: ArrowPrimitiveType<Native: Into<i64>>>(array: &ArrayRef) -> ArrayRef {
    Arc::new(array.as_primitive::<T>().unary::<_, Int64Type>(Into::into))
}

fn floats<T: ArrowPrimitiveType>(array: &ArrayRef, widen: impl Fn(T::Native) -> f64) -> ArrayRef {
    Arc::new(array.as_primitive::<T>().unary::<_, Float64Type>(widen))
}

/// As floats where those hold every digit, and otherwise as text, so that long ids stay whole.
fn decimals<T: ArrowPrimitiveType<Native: Into<i128>>>(array: &ArrayRef, scale: i8) -> ArrayRef {
    let values = array.as_primitive::<T>();
    if (0..=22).contains(&scale) && values.iter().flatten().all(|value| value.into().unsigned_abs() < 10_u128.pow(15)) {
        let unit = 10_u128.pow(scale as u32) as f64;
        let numbers: Float64Array = values.unary(|value| value.into() as i64 as f64 / unit);
        return Arc::new(numbers);
    }
    texts(array, |row| {
        let value: i128 = values.value(row).into();
        let places = scale.max(0) as usize;
        let digits =
            format!("{:0>2$}{}", value.unsigned_abs(), "0".repeat(scale.min(0).unsigned_abs().into()), places + 1);
        let (whole, fraction) = digits.split_at(digits.len() - places);
        let number = format!("{}{whole}.{}", if value < 0 { "-" } else { "" }, fraction.trim_end_matches('0'));
        Some(number.trim_end_matches('.').to_owned())
    })
}

fn texts(array: &ArrayRef, text: impl Fn(usize) -> Option<String>) -> ArrayRef {
    Arc::new((0..array.len()).map(|row| array.is_valid(row).then(|| text(row)).flatten()).collect::<StringArray>())
}

/// An instant is given in UTC, as it is stored.
fn dates<T: types::ArrowTemporalType>(array: &ArrayRef) -> ArrayRef
where
    i64: From<T::Native>,
{
    let values: &PrimitiveArray<T> = array.as_primitive();
    texts(array, |row| Some(date::spelled(values.value_as_datetime(row).unwrap_or(NaiveDateTime::MAX))))
}

fn times<T: types::ArrowTemporalType>(array: &ArrayRef) -> ArrayRef
where
    i64: From<T::Native>,
{
    texts(array, |row| array.as_primitive::<T>().value_as_time(row).map(|time| time.to_string()))
}

/// Sixteen bytes are a UUID, unless they are plainly text.
fn uuid(bytes: &[u8]) -> String {
    if bytes.iter().all(|byte| (b' '..=b'~').contains(byte)) {
        return String::from_utf8_lossy(bytes).into_owned();
    }
    let digits = |(at, byte): (usize, &u8)| format!("{}{byte:02x}", if [4, 6, 8, 10].contains(&at) { "-" } else { "" });
    bytes.iter().enumerate().map(digits).collect()
}

fn decoded<'a>(
    cells: impl Iterator<Item = Option<&'a [u8]>>,
    encoding: Option<&'static Encoding>,
) -> Result<ArrayRef, String> {
    let encoding = encoding.unwrap_or(encoding_rs::UTF_8);
    let decode = |bytes| {
        encoding
            .decode_without_bom_handling_and_without_replacement(bytes)
            .ok_or_else(|| format!("it holds bytes that are not {} text", encoding.name()))
    };
    Ok(Arc::new(cells.map(|cell| cell.map(decode).transpose()).collect::<Result<StringArray, _>>()?))
}
