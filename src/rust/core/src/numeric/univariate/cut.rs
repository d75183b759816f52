//! Which values of a column to keep: those within a limit, or a given number of the smallest.

use super::scratch::Scratch;
use crate::machine::simd::{LANES, Vector, first_lanes, lanes_of};

/// Values this close count as tied, so that rounding noise cannot choose between them.
pub(crate) const TIE: f64 = 1e-9;

/// Keeps the values up to `untied`, and those up to `tied` in the rows before `tied_rows`.
#[derive(Clone, Copy)]
pub(crate) struct Cut {
    untied: f64,
    tied: f64,
    tied_rows: usize,
}

impl Cut {
    pub(crate) fn at(limit: f64) -> Self {
        Self { untied: limit, tied: limit, tied_rows: 0 }
    }

    /// Keeps the `count` smallest of the finite values in `source(0)`, …, `source(chunks - 1)`.
    ///
    /// Among tied values the earlier rows are kept. NaN is never kept.
    #[inline(always)]
    pub(crate) fn smallest<V: Vector>(
        count: usize,
        chunks: usize,
        source: impl Fn(usize) -> V + Copy,
        scratch: &mut Scratch,
    ) -> Self {
        if count == 0 {
            return Self::at(f64::NEG_INFINITY);
        }
        let last = scratch.order_statistic(chunks, source, count - 1).min(f64::MAX);
        let (untied, tied) = (last - TIE.max(last.abs() * f64::EPSILON), last + TIE);
        let mut wanted = count - Self::at(untied).count(chunks, source);
        for i in 0..chunks {
            let values = source(i);
            let ties = V::bits(V::splat(untied).lt(values)) & V::bits(values.le(V::splat(tied)));
            for lane in lanes_of(ties) {
                wanted -= 1;
                if wanted == 0 {
                    return Self { untied, tied, tied_rows: i * LANES + lane + 1 };
                }
            }
        }
        Self::at(tied)
    }

    /// Which values of the chunk with this index are kept.
    #[inline(always)]
    pub(crate) fn keeps<V: Vector>(self, values: V, chunk: usize) -> u8 {
        let early = first_lanes(self.tied_rows.saturating_sub(chunk * LANES));
        V::bits(values.le(V::splat(self.untied))) | V::bits(values.le(V::splat(self.tied))) & early
    }

    #[inline(always)]
    pub(crate) fn count<V: Vector>(self, chunks: usize, source: impl Fn(usize) -> V) -> usize {
        let mut count = 0;
        for i in 0..chunks {
            count += self.keeps(source(i), i).count_ones() as usize;
        }
        count
    }
}
