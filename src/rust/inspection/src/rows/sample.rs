//! Rows are sampled by their content, so that neither their order, nor that of the columns, nor the
//! spelling of a label changes the result.

use cellmcd_core::machine::blocks::pieces;
use cellmcd_core::machine::memory;
use cellmcd_core::numeric::random::Stream;
use cellmcd_core::{Result, Runner};

use crate::frame::Frame;
use crate::statistics::range;

/// More rows than this hardly improve a model.
pub(crate) const MOST_ROWS: usize = 10_000;
const TASK_ROWS: usize = 1 << 14;

/// A hash of each row. A number counts by its place in its column's range, which has no units, and
/// a label by the numbers of all the rows that have it.
pub fn hashes(frame: &Frame, runner: Runner) -> Result<Vec<u64>> {
    const PLACES: f64 = (1 << 28) as f64;
    let numbers = (0..frame.numbers.columns()).map(|j| frame.numbers.column(j));
    let columns: Vec<&[f64]> = numbers.chain(frame.time).collect();
    let place = |x: f64, (low, factor): (f64, f64)| {
        // The odd fraction keeps round numbers away from the edges of the places.
        if x.is_finite() { ((x / 2.0 - low / 2.0) * factor + 1.382) as u32 as usize } else { 0 }
    };
    let keys = runner.map(columns.iter(), |column| {
        let [low, high] = range(column.iter().copied());
        let range = (low, PLACES / (high / 2.0 - low / 2.0));
        Ok((range, Stream::mix(0, column.iter().fold(0, |sum, &x| place(x, range) + sum))))
    })?;
    let mut hashes = memory::zeros::<u64>(frame.rows())?;
    let tasks = pieces(0..frame.rows(), TASK_ROWS).zip(hashes.chunks_mut(TASK_ROWS));
    runner.for_each(tasks, |(rows, hashes)| {
        for (column, &(range, key)) in columns.iter().zip(&keys) {
            for (hash, &x) in hashes.iter_mut().zip(&column[rows.clone()]) {
                *hash = hash.wrapping_add(Stream::mix(key, place(x, range)));
            }
        }
        Ok(())
    })?;
    let sums = runner.map(frame.labels.iter(), |labels| {
        let mut sums = vec![0_u64; labels.codes.iter().fold(0, |a, &b| a.max(b)) as usize + 1];
        for (hash, &code) in hashes.iter().zip(labels.codes) {
            sums[code.max(0) as usize] = sums[code.max(0) as usize].wrapping_add(*hash);
        }
        Ok(sums)
    })?;
    for (labels, sums) in frame.labels.iter().zip(sums) {
        for (hash, &code) in hashes.iter_mut().zip(labels.codes) {
            *hash = hash.wrapping_add(Stream::mix(sums[code.max(0) as usize], 0));
        }
    }
    Ok(hashes)
}

/// All rows, in an order whose every beginning is a fair sample.
pub(crate) struct Shuffled {
    pub(crate) rows: Vec<usize>,
    /// The rows after so many are copies, which must not vouch for their originals.
    distinct: usize,
}

impl Shuffled {
    /// If most rows are copies, they are so by chance, as among a few small whole numbers, and count.
    pub(crate) fn new(hashes: &[u64]) -> Result<Self> {
        let mut keyed = memory::zeros::<[u64; 2]>(hashes.len())?;
        (0..).zip(hashes).zip(&mut keyed).for_each(|((row, &hash), entry)| *entry = [hash, row]);
        keyed.sort_unstable_by_key(|entry| entry[0]);
        let distinct = keyed.chunk_by(|a, b| a[0] == b[0]).count();
        let are_copies = 2 * distinct > keyed.len();
        for equal in keyed.chunk_by_mut(|a, b| a[0] == b[0]) {
            for (copy, entry) in equal.iter_mut().enumerate() {
                entry[0] =
                    (Stream::mix(entry[0], copy) >> 1) | (u64::from(are_copies && copy > 0) << 63);
            }
        }
        keyed.sort_unstable_by_key(|entry| entry[0]);
        let mut rows = memory::zeros::<usize>(keyed.len())?;
        rows.iter_mut().zip(&keyed).for_each(|(row, entry)| *row = entry[1] as usize);
        Ok(Self { distinct: if are_copies { distinct } else { rows.len() }, rows })
    }

    pub(crate) fn first(&self, count: usize) -> &[usize] {
        &self.rows[..count.min(self.distinct)]
    }
}
