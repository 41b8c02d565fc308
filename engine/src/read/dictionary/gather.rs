//! Reads a table at each key of a column.

/// In a table by key, what has not been looked up.
pub(crate) const UNSEEN: u32 = u32::MAX;

/// Keys read before their rows are written, so that the reads overlap and the writes are wide.
const BLOCK: usize = 8;

/// Calls `put` with each row and the table's entry at its key.
#[inline(always)]
pub(crate) fn look_up<T: Copy + Default, Row>(table: &[T], keys: &[u32], rows: &mut [Row], put: impl Fn(&mut Row, T)) {
    let entry = |key: u32| table[key as usize];
    let (key_blocks, last_keys) = keys.as_chunks::<BLOCK>();
    let (row_blocks, last_rows) = rows[..keys.len()].as_chunks_mut::<BLOCK>();
    for (keys, rows) in key_blocks.iter().zip(row_blocks) {
        let mut found = [T::default(); BLOCK];
        found.iter_mut().zip(keys).for_each(|(found, &key)| *found = entry(key));
        rows.iter_mut().zip(&found).for_each(|(row, &found)| put(row, found));
    }
    last_rows.iter_mut().zip(last_keys).for_each(|(row, &key)| put(row, entry(key)));
}

/// Reads `table` at each key in one plain pass, and only then fills in what it lacked, by the key's row.
#[inline(never)]
pub(crate) fn gather<E>(
    keys: &[u32],
    table: &mut [u32],
    numbers: &mut Vec<u32>,
    mut find: impl FnMut(usize) -> Result<u32, E>,
) -> Result<(), E> {
    numbers.resize(keys.len(), 0);
    look_up(table, keys, numbers, |number, known| *number = known);
    if numbers.contains(&UNSEEN) {
        for (row, number) in numbers.iter_mut().enumerate().filter(|(_, number)| **number == UNSEEN) {
            let known = &mut table[keys[row] as usize];
            if *known == UNSEEN {
                *known = find(row)?;
            }
            *number = *known;
        }
    }
    Ok(())
}
