//! The rows in the order of their subjects and their times.

use std::ops::Range;

use cellmcd_core::Result;
use cellmcd_core::machine::memory;
use cellmcd_core::numeric::random::Stream;

use super::sample::MOST_ROWS;
use crate::frame::{Frame, Labels};
use crate::statistics::quantile;

/// A large table is learned from in stretches of so many neighbouring rows.
const STRETCH: usize = 64;

/// The positions of one subject.
pub(crate) struct Run {
    pub(crate) subject: usize,
    pub(crate) positions: Range<usize>,
    /// The first of them, which have a time.
    pub(crate) timed: Range<usize>,
}

/// A row's place in this order is its position.
pub(crate) struct Order {
    /// The row at each position. Those of no subject come last.
    pub(crate) rows: Vec<u32>,
    pub(crate) runs: Vec<Run>,
    /// The time at each position, or nothing.
    pub(crate) times: Vec<f64>,
}

/// The level counted from 0, or `u32::MAX` if it is unknown.
pub(crate) fn code_of(labels: &Labels, row: usize) -> u32 {
    u32::try_from(labels.codes[row]).map_or(u32::MAX, |code| code.wrapping_sub(1))
}

impl Order {
    /// The `hashes` of the rows order those of one subject and one time.
    pub(crate) fn new(frame: &Frame, hashes: &[u64]) -> Result<Self> {
        let n = frame.rows();
        let subject = |i: usize| frame.subject.map_or(0, |at| code_of(&frame.labels[at], i));
        // These bits rise with the time, and are largest for a missing one.
        let time = |i: usize| match frame.time.map(|time| time[i] + 0.0) {
            Some(time) if time.is_finite() && time < 0.0 => !time.to_bits(),
            Some(time) if time.is_finite() => time.to_bits() | (1 << 63),
            _ => u64::MAX,
        };
        let mut keys = memory::zeros::<[u64; 3]>(n)?;
        keys.iter_mut()
            .enumerate()
            .for_each(|(i, key)| *key = [subject(i).into(), time(i), i as u64]);
        keys.sort_unstable();
        let is_tie = |a: &[u64; 3], b: &[u64; 3]| a[..2] == b[..2] && a[1] != u64::MAX;
        keys.chunk_by_mut(is_tie).for_each(|tied| tied.sort_by_key(|key| hashes[key[2] as usize]));
        let (mut rows, mut runs, mut start) = (memory::zeros::<u32>(n)?, Vec::new(), 0);
        rows.iter_mut().zip(&keys).for_each(|(row, key)| *row = key[2] as u32);
        for run in keys.chunk_by(|a, b| a[0] == b[0]).filter(|run| run[0][0] != u32::MAX.into()) {
            let timed = start..start + run.partition_point(|key| key[1] != u64::MAX);
            let (subject, positions) = (run[0][0] as usize, start..start + run.len());
            runs.push(Run { subject, positions, timed });
            start += run.len();
        }
        let times = frame.time.map_or(Ok(Vec::new()), |time| gather(&rows, |i| time[i]))?;
        Ok(Self { rows, runs, times })
    }

    /// The rows of each subject that have a time, in its order.
    pub(crate) fn series(&self) -> impl Iterator<Item = &[u32]> {
        self.runs.iter().map(|run| &self.rows[run.timed.clone()])
    }

    /// The median of the steps in time that are not 0.
    pub(crate) fn usual_step(&self) -> Option<f64> {
        let pairs = self.runs.iter().filter(|run| !run.timed.is_empty());
        let pairs = pairs.flat_map(|run| self.times[run.timed.clone()].windows(2));
        let steps = pairs.map(|pair| pair[1] - pair[0]).filter(|step| step.is_normal());
        quantile(&mut steps.collect::<Vec<_>>(), 0.5)
    }

    /// About [`MOST_ROWS`] rows that keep their neighbours, in an order whose every beginning is a
    /// fair sample.
    pub(crate) fn stretches(&self, hashes: &[u64]) -> Vec<usize> {
        let mut stretches: Vec<(u64, Vec<usize>)> = Vec::new();
        for run in &self.runs {
            let mut rows: Vec<usize> =
                self.rows[run.positions.clone()].iter().map(|&i| i as usize).collect();
            rows[run.timed.len()..].sort_unstable_by_key(|&i| hashes[i]);
            let stretch = |rows: &[usize]| (Stream::mix(hashes[rows[0]], 0), rows.to_vec());
            stretches.extend(rows.chunks(STRETCH).map(stretch));
        }
        stretches.sort_unstable_by_key(|stretch| stretch.0);
        stretches.into_iter().flat_map(|stretch| stretch.1).take(MOST_ROWS).collect()
    }
}

/// The value of the row at each position.
pub(crate) fn gather<T: bytemuck::Zeroable>(
    rows: &[u32],
    value: impl Fn(usize) -> T,
) -> Result<Vec<T>> {
    let mut values = memory::zeros(rows.len())?;
    values.iter_mut().zip(rows).for_each(|(slot, &i)| *slot = value(i as usize));
    Ok(values)
}
