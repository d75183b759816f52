//! Forms batches of rows that have about the same number of flags.

use std::ops::Range;

use super::batch::Batch;
use super::flags::{Flags, count_flags};
use super::model::Model;
use crate::Result;
use crate::runner::{Runner, pieces};
use crate::simd::{Isa, LANES, with_simd};

/// Enough rows to find eight with as many flags, and few enough to stay in cache.
const MOST_RANKED: usize = 512;

/// Some rows of a table, with the flags of all.
#[derive(Clone, Copy)]
pub(crate) struct Rows<'a> {
    /// From the row `first` on, each `stride` values after the one before.
    pub(crate) values: &'a [f64],
    pub(crate) first: usize,
    pub(crate) stride: usize,
    pub(crate) flags: &'a Flags,
}

impl<'a> Rows<'a> {
    /// Row i, and what follows it.
    #[inline(always)]
    pub(crate) fn values(self, i: usize) -> &'a [f64] {
        &self.values[(i - self.first) * self.stride..]
    }

    #[inline(always)]
    pub(crate) fn flags(self, i: usize) -> &'a [u64] {
        self.flags.row(i)
    }
}

/// The memory of one thread.
pub(crate) struct Ranking {
    batch: Batch,
    /// Rows, those with the fewest flags first.
    ranked: Vec<usize>,
    /// For each number of flags, where its rows go in `ranked`.
    places: Vec<usize>,
}

impl Ranking {
    pub(crate) fn new(columns: usize) -> Result<Self> {
        Ok(Self { batch: Batch::new(columns)?, ranked: Vec::new(), places: vec![0; columns + 2] })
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
            self.rank(rows.flags, piece, runner)?;
            for chosen in self.ranked.chunks(LANES) {
                runner.row_checkpoint(model.width)?;
                solve(&mut self.batch, rows, chosen, model, runner.isa);
                visit(&self.batch)?;
            }
        }
        Ok(self.batch.flag_terms.take())
    }

    /// A counting sort.
    fn rank(&mut self, flags: &Flags, rows: Range<usize>, runner: Runner) -> Result<()> {
        runner.checkpoint()?;
        self.ranked.resize(rows.len(), 0);
        let (ranked, places) = (&mut self.ranked[..], &mut self.places[..]);
        places.fill(0);
        with_simd!(runner.isa, _V => {
            for i in rows.clone() {
                places[count_flags(flags.row(i)) + 1] += 1;
            }
            for k in 1..places.len() {
                places[k] += places[k - 1];
            }
            for i in rows {
                let place = &mut places[count_flags(flags.row(i))];
                ranked[*place] = i;
                *place += 1;
            }
        });
        self.batch.reserve(count_flags(flags.row(ranked[ranked.len() - 1])))
    }
}

/// Outside the generic loop, so that it is compiled once.
fn solve(batch: &mut Batch, rows: Rows, chosen: &[usize], model: &Model, isa: Isa) {
    with_simd!(isa, V => batch.solve::<V>(rows, chosen, model));
}
