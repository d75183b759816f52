//! Forms batches of rows that have about the same number of flags.

use std::ops::Range;

use super::rows::{Rows, Wanted};
use super::solve::Batch;
use crate::conditional::flags::Flags;
use crate::conditional::model::Model;
use crate::error::Result;
use crate::machine::blocks::pieces;
use crate::machine::memory::Buffer;
use crate::machine::runner::Runner;
use crate::machine::simd::{LANES, prefetch, with_simd};

/// Enough rows to find eight with as many flags, and few enough to stay in cache.
const MOST_RANKED: usize = 1024;
/// In chunks. Two pieces of wider rows would crowd Θ out of the cache.
const WIDEST_PREFETCHED_PIECE: usize = 5;

/// The memory of one thread.
pub(crate) struct Ranking {
    batch: Batch,
    /// Rows, those with the fewest flags first.
    ranked: Buffer<usize>,
    /// For each number of flags, where its rows go in `ranked`.
    places: Buffer<[usize; 2]>,
    /// The number of flags in each row.
    counts: Buffer<u16>,
    /// The rows in `ranked` and their counts. In a short table's later steps these seldom change.
    last: (Range<usize>, Buffer<u16>),
}

impl Ranking {
    /// For ranges of up to so many rows.
    pub(crate) fn new(rows: usize, columns: usize) -> Result<Self> {
        let most = rows.min(MOST_RANKED);
        Ok(Self {
            batch: Batch::new(columns)?,
            ranked: Buffer::new(most)?,
            places: Buffer::new(columns + 1)?,
            counts: Buffer::new(most)?,
            last: (0..0, Buffer::new(most)?),
        })
    }

    /// Calls `visit` with each solved batch of the rows in `range`, and returns their flag terms.
    pub(crate) fn for_each_batch(
        &mut self,
        (rows, range): (Rows, Range<usize>),
        model: &Model,
        runner: Runner,
        mut visit: impl FnMut(&Batch) -> Result<()>,
    ) -> Result<f64> {
        let size = range.len().div_ceil(range.len().div_ceil(MOST_RANKED)).next_multiple_of(LANES);
        for piece in pieces(range, size) {
            self.rank(rows.flags, piece.clone(), runner)?;
            let idle = if rows.wanted == Wanted::Flagged { self.places[0][1] } else { 0 };
            let batches = self.ranked[idle..piece.len()].chunks(LANES);
            // The processor cannot foresee rows that are read out of order.
            let mut next_piece = rows.values(piece.end).chunks(LANES * rows.stride);
            let mut next_batch = batches.clone().skip(1);
            for chosen in batches {
                if model.width <= WIDEST_PREFETCHED_PIECE {
                    prefetch(next_piece.next().unwrap_or_default());
                } else {
                    let next = next_batch.next().unwrap_or_default();
                    next.iter().for_each(|&i| prefetch(&rows.values(i)[..rows.stride]));
                }
                runner.row_checkpoint(model.width)?;
                self.batch.solve(rows, chosen, model, runner.isa);
                visit(&self.batch)?;
            }
        }
        Ok(self.batch.flag_terms.take())
    }

    /// A counting sort. It leaves the second place of each count at the end of its rows.
    fn rank(&mut self, flags: &Flags, rows: Range<usize>, runner: Runner) -> Result<()> {
        runner.checkpoint()?;
        let (ranked, counts) = (&mut self.ranked[..rows.len()], &mut self.counts[..rows.len()]);
        with_simd!(runner.isa, _V => flags.count_by_row(rows.clone(), counts));
        if self.last.0 == rows && self.last.1[..rows.len()] == *counts {
            return Ok(());
        }
        let most = usize::from(counts.iter().copied().fold(0, u16::max));
        let places = &mut self.places[..most + 1];
        places.fill([0; 2]);
        // The two halves have places of their own, so that neither waits for the other.
        let (early, late) = counts.split_at(rows.len() / 2);
        for (&early, &late) in early.iter().zip(late) {
            places[usize::from(early)][0] += 1;
            places[usize::from(late)][1] += 1;
        }
        let odd = late.get(early.len()).map(|&count| usize::from(count));
        odd.inspect(|&count| places[count][1] += 1);
        let mut total = 0;
        for place in places.as_flattened_mut() {
            total += std::mem::replace(place, total);
        }
        let mut put = |count: usize, half: usize, i: usize| {
            ranked[places[count][half]] = i;
            places[count][half] += 1;
        };
        for (i, (&first, &second)) in (rows.start..).zip(early.iter().zip(late)) {
            put(first.into(), 0, i);
            put(second.into(), 1, i + early.len());
        }
        odd.inspect(|&count| put(count, 1, rows.end - 1));
        self.batch.reserve(most)?;
        self.last.0 = rows;
        std::mem::swap(&mut self.last.1, &mut self.counts);
        Ok(())
    }
}
