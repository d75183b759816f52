//! A choice among the rows of a table, which spares a copy of the chosen ones.

use std::ops::Range;

use super::columns::Column;
use crate::error::Result;
use crate::machine::memory;
use crate::machine::simd::{Isa, LANES, Vector, first_lanes, lanes_of, with_simd};

/// A byte for each chunk of rows, with a bit for each row.
pub(crate) struct RowSet(Vec<u8>);

impl RowSet {
    pub(crate) fn all(rows: usize) -> Result<Self> {
        let mut chunks = memory::zeros(rows.div_ceil(LANES))?;
        for (i, bits) in chunks.iter_mut().enumerate() {
            *bits = first_lanes(rows - i * LANES);
        }
        Ok(Self(chunks))
    }

    /// Leaves out the rows whose values exceed `limit`.
    pub(crate) fn without_above(mut self, values: &Column, limit: f64, isa: Isa) -> Self {
        with_simd!(isa, V => for (bits, chunk) in self.0.iter_mut().zip(values) {
            *bits &= !V::bits(V::splat(limit).lt(V::load(chunk)));
        });
        self
    }

    pub(crate) fn count(&self) -> usize {
        self.0.iter().map(|bits| bits.count_ones() as usize).sum()
    }

    /// The bytes of these chunks.
    pub(crate) fn bits(&self, chunks: Range<usize>) -> &[u8] {
        &self.0[chunks]
    }

    /// The rows of this range that are left out. It begins with a chunk.
    pub(crate) fn others(&self, rows: Range<usize>) -> impl Iterator<Item = usize> {
        let end = rows.end;
        rows.step_by(LANES)
            .flat_map(|first| lanes_of(!self.0[first / LANES]).map(move |lane| first + lane))
            .filter(move |&i| i < end)
    }
}
