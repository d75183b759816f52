//! The table in standard units, z = (x − location)/scale, computed as it is read.

use std::ops::Range;

use super::marginal::Marginal;
use super::table::Table;
use crate::machine::simd::{Chunk, Isa, LANES, Vector, chunk_at, each_lane, inlined, with_simd};

/// Standardised values are clipped here, so that their squares stay finite.
pub(crate) const FARTHEST: f64 = 1e100;

/// Missing cells read as NaN.
#[derive(Clone, Copy)]
pub(crate) struct Standardized<'a> {
    pub(crate) table: &'a Table<'a>,
    pub(crate) marginals: &'a [Marginal],
}

impl Standardized<'_> {
    pub(crate) fn rows(self) -> usize {
        self.table.rows()
    }

    pub(crate) fn columns(self) -> usize {
        self.table.columns()
    }

    /// Calls `visit` with the index and the values of each chunk of column j. The rows past the
    /// last count as missing.
    #[inline(always)]
    pub(crate) fn for_column<V: Vector>(self, j: usize, visit: impl FnMut(usize, V)) {
        self.for_part(j, 0..self.rows(), visit);
    }

    /// Like [`Self::for_column`], for these rows alone. Their chunks count from 0.
    #[inline(always)]
    pub(crate) fn for_part<V: Vector>(
        self,
        j: usize,
        rows: Range<usize>,
        mut visit: impl FnMut(usize, V),
    ) {
        let (column, units) = (&self.table.column(j)[rows], Units::new(self.marginals[j]));
        for i in 0..column.len().div_ceil(LANES) {
            visit(i, units.of(load_or_missing(column, i * LANES)));
        }
    }

    #[inline(always)]
    pub(crate) fn fill_column<V: Vector>(
        self,
        j: usize,
        out: &mut [Chunk],
        score: impl Fn(V) -> V,
    ) {
        self.for_column(j, inlined!(|i, z| out[i] = score(z).to_chunk()));
    }

    pub(crate) fn copy_column(self, j: usize, out: &mut [Chunk], isa: Isa) {
        with_simd!(isa, V => self.fill_column(j, out, inlined!(|z: V| z)));
    }

    /// The number of cells of column j with |z| > `limit`.
    pub(crate) fn count_beyond(self, j: usize, limit: f64, isa: Isa) -> usize {
        with_simd!(isa, V => {
            let mut count = 0;
            self.for_column(j, inlined!(|_, z: V| count += V::count(V::splat(limit).lt(z.abs()))));
            count
        })
    }

    /// Σ |z| over column j.
    pub(crate) fn absolute_sum(self, j: usize, isa: Isa) -> f64 {
        with_simd!(isa, V => {
            let mut sum = V::zero();
            self.for_column(j, inlined!(|_, z: V| sum = sum + z.abs().or_zero()));
            sum.sum()
        })
    }

    /// Writes these rows to `out`, each `stride` values after the one before. Rows are written in
    /// whole chunks, with 0 past the last column, so `out` needs room for that after the last.
    #[inline(always)]
    pub(crate) fn fill_rows<V: Vector>(self, rows: Range<usize>, out: &mut [f64], stride: usize) {
        // The last chunk of a row may reach into the next row, so it comes first.
        for first in (0..self.columns()).step_by(LANES).rev() {
            let columns = each_lane!(lane => (first + lane < self.columns()).then(|| {
                (&self.table.column(first + lane)[rows.clone()], self.marginals[first + lane])
            }));
            #[expect(clippy::manual_map, reason = "`map` would lose the instruction set")]
            let units = each_lane!(lane => match columns[lane] {
                Some((column, marginal)) => Some((column, Units::<V>::new(marginal))),
                None => None,
            });
            for top in (0..rows.len()).step_by(LANES) {
                let square = V::transpose(each_lane!(lane => match units[lane] {
                    Some((column, units)) => units.of(load_or_missing(column, top)),
                    None => V::zero(),
                }));
                for (i, row) in (top..rows.len()).zip(square) {
                    *chunk_at(out, i * stride + first) = row.to_chunk();
                }
            }
        }
    }
}

#[derive(Clone, Copy)]
struct Units<V> {
    location: V,
    inverse_scale: V,
}

impl<V: Vector> Units<V> {
    #[inline(always)]
    fn new(Marginal { location, scale }: Marginal) -> Self {
        Self { location: V::splat(location), inverse_scale: V::splat(1.0 / scale) }
    }

    #[inline(always)]
    fn of(self, x: V) -> V {
        ((x - self.location) * self.inverse_scale).clip(FARTHEST).or_missing(x.finite())
    }
}

/// The eight values from `at` on, with NaN for those past the end.
#[inline(always)]
pub(crate) fn load_or_missing<V: Vector>(values: &[f64], at: usize) -> V {
    if at + LANES <= values.len() {
        return V::load_at(values, at);
    }
    let mut chunk = [f64::NAN; LANES];
    chunk[..values.len() - at].copy_from_slice(&values[at..]);
    V::load(&chunk)
}
