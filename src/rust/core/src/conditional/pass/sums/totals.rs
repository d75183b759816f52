//! What the flagged cells of a block of rows change in Σ z and Σ zzᵀ.

use crate::conditional::batch::solve::Batch;
use crate::conditional::batch::triangle::{SIDE, triangle};
use crate::error::Result;
use crate::machine::memory::Buffer;
use crate::machine::simd::{LANES, Vector, each_lane};

/// With e the change that imputing makes to a row z, and C the conditional covariance of its
/// flagged cells:
pub(super) struct Totals {
    pub(super) columns: usize,
    /// Σ (ezᵀ + zeᵀ + eeᵀ + C), as a packed lower triangle with a chunk to spare.
    pub(super) moments: Buffer,
    /// Σ e, and the number of flags, in each column.
    pub(super) by_column: Buffer<[f64; 2]>,
}

impl Totals {
    pub(super) fn new(columns: usize) -> Result<Self> {
        let moments = Buffer::new(triangle(columns) + LANES)?;
        Ok(Self { columns, moments, by_column: Buffer::new(columns)? })
    }

    pub(super) fn clear(&mut self) {
        self.moments.fill(0.0);
        self.by_column.fill([0.0; 2]);
    }

    /// Adds so many `flags` to column j, and their Σ e.
    #[inline(always)]
    pub(super) fn count(&mut self, j: usize, change: f64, flags: f64) {
        let [sum, count] = &mut self.by_column[j];
        (*sum, *count) = (*sum + change, *count + flags);
    }

    /// Adds eeᵀ + C for the rows in the `chosen` lanes of a batch. A lane that is not chosen, or
    /// has too few flags, adds 0 somewhere.
    #[inline(always)]
    pub(super) fn add_flagged_pairs<V: Vector>(&mut self, batch: &Batch, chosen: u8) {
        let (moments, members) = (&mut self.moments[..], batch.members());
        for (a, member) in members.iter().enumerate() {
            let starts = each_lane!(lane => member.column[lane] * (member.column[lane] + 1) / 2);
            let tiles = &batch.covariance.tiles()[triangle(a / SIDE)..];
            for (b, other) in members[..a + 1].iter().enumerate() {
                let terms = V::load(&tiles[b / SIDE][a % SIDE][b % SIDE])
                    .add_product(V::load(&member.error), V::load(&other.error))
                    .keep(V::mask(chosen))
                    .to_chunk();
                each_lane!(lane => moments[(starts[lane] + other.column[lane]) as usize] += terms[lane]);
            }
        }
    }
}
