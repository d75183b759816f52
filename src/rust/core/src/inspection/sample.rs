//! The rows to learn from. They are chosen by their content, so their order changes nothing.

use super::frame::Frame;
use crate::error::Result;
use crate::machine::blocks::pieces;
use crate::machine::memory;
use crate::machine::runner::Runner;
use crate::numeric::random::Stream;

/// More rows than this hardly improve a model.
pub(super) const MOST_ROWS: usize = 10_000;
const TASK_ROWS: usize = 1 << 14;

/// A hash of each row. A number counts by its place in its column's range, which has no units.
pub(crate) fn hashes(frame: &Frame, runner: Runner) -> Result<Vec<u64>> {
    const PLACES: f64 = (1 << 28) as f64;
    let numbers = (0..frame.numbers.columns()).map(|j| frame.numbers.column(j));
    let columns: Vec<&[f64]> = numbers.chain(frame.time).collect();
    let ranges = runner.map(columns.iter(), |column| {
        let finite = column.iter().filter(|x| x.is_finite());
        Ok(finite.fold((f64::MAX, f64::MIN), |(low, high), &x| (low.min(x), high.max(x))))
    })?;
    let mut hashes = memory::zeros::<u64>(frame.rows())?;
    let tasks = pieces(0..frame.rows(), TASK_ROWS).zip(hashes.chunks_mut(TASK_ROWS));
    runner.for_each(tasks, |(rows, hashes)| {
        for (column, &(low, high)) in columns.iter().zip(&ranges) {
            let factor = PLACES / (high / 2.0 - low / 2.0);
            for (hash, &x) in hashes.iter_mut().zip(&column[rows.clone()]) {
                // The odd fraction keeps round numbers away from the edges of the places.
                let place =
                    if x.is_finite() { (x / 2.0 - low / 2.0) * factor + 1.382 } else { 0.0 };
                *hash = Stream::mix(*hash, place as u32 as usize);
            }
        }
        for labels in &frame.labels {
            for (hash, &code) in hashes.iter_mut().zip(&labels.codes[rows.clone()]) {
                *hash = Stream::mix(*hash, code.max(0) as usize);
            }
        }
        Ok(())
    })?;
    Ok(hashes)
}

/// At most [`MOST_ROWS`] rows, in an order whose every beginning is a fair sample.
pub(super) fn learning_rows(hashes: &[u64]) -> Result<Vec<usize>> {
    let mut keyed = memory::zeros::<[u64; 2]>(hashes.len())?;
    for (i, (entry, &hash)) in keyed.iter_mut().zip(hashes).enumerate() {
        *entry = [hash, i as u64];
    }
    keyed.sort_unstable_by_key(|entry| entry[0]);
    // Equal rows must not all go in, or all stay out.
    for equal in keyed.chunk_by_mut(|a, b| a[0] == b[0]) {
        for (copy, entry) in equal.iter_mut().enumerate() {
            entry[0] = Stream::mix(entry[0], copy);
        }
    }
    if keyed.len() > MOST_ROWS {
        keyed.select_nth_unstable(MOST_ROWS);
        keyed.truncate(MOST_ROWS);
    }
    keyed.sort_unstable();
    Ok(keyed.iter().map(|entry| entry[1] as usize).collect())
}
