//! The bytes of a row group's columns, fetched with one read each.

use std::fs::File;
use std::io::Read;
use std::sync::Arc;

use bytes::{Buf, Bytes};
use parquet::errors::Result;
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::reader::{ChunkReader, Length};

/// A larger column is read page by page, so that memory does not follow the size of a row group.
const LARGEST_CHUNK: u64 = 4 << 20;

/// Spares the Parquet reader its several system calls for every page.
#[derive(Clone)]
pub(super) struct Chunks {
    file: Arc<File>,
    /// Each with its offset in the file.
    fetched: Vec<(u64, Bytes)>,
}

impl Chunks {
    pub(super) fn fetch<'a>(file: File, columns: impl Iterator<Item = &'a ColumnChunkMetaData>) -> Result<Self> {
        let ranges = columns.map(ColumnChunkMetaData::byte_range).filter(|(_, length)| *length <= LARGEST_CHUNK);
        let fetched = ranges
            .map(|(start, length)| Ok((start, file.get_bytes(start, length as usize)?)))
            .collect::<Result<_>>()?;
        Ok(Self { file: Arc::new(file), fetched })
    }

    /// From `start` to the end of its column.
    fn rest(&self, start: u64) -> Option<Bytes> {
        let holds = |(offset, bytes): &&(u64, Bytes)| {
            start.checked_sub(*offset).is_some_and(|within| within < bytes.len() as u64)
        };
        self.fetched.iter().find(holds).map(|(offset, bytes)| bytes.slice((start - offset) as usize..))
    }
}

impl Length for Chunks {
    fn len(&self) -> u64 {
        self.file.len()
    }
}

impl ChunkReader for Chunks {
    type T = Box<dyn Read>;

    fn get_read(&self, start: u64) -> Result<Self::T> {
        Ok(match self.rest(start) {
            Some(bytes) => Box::new(bytes.reader()),
            None => Box::new(self.file.get_read(start)?),
        })
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes> {
        self.rest(start)
            .filter(|bytes| bytes.len() >= length)
            .map_or_else(|| self.file.get_bytes(start, length), |bytes| Ok(bytes.slice(..length)))
    }
}
