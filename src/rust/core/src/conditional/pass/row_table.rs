//! The standardised table as the C-steps read it: row by row, with 0 in the cells they cannot use.

use faer::{Mat, MatRef};

use crate::conditional::batch::rows::{Rows, Wanted};
use crate::conditional::flags::{Flags, lanes, set_from_lanes, words_for};
use crate::data::standardized::Standardized;
use crate::error::Result;
use crate::machine::blocks::{Blocks, pieces};
use crate::machine::memory::Buffer;
use crate::machine::runner::Runner;
use crate::machine::simd::{LANES, Vector, chunk_at, first_lanes, inlined, with_simd};
use crate::numeric::covariance::cross_product;

/// Cells beyond this many scales from the location count as missing.
const FARTHEST_USED: f64 = 3.0;
const TILE_ROWS: usize = 64;

pub(crate) struct RowTable {
    pub(crate) rows: usize,
    pub(crate) columns: usize,
    /// One more chunk follows the last row, so that any row can be read in whole chunks.
    values: Buffer,
    /// The cells that are always flagged.
    pub(crate) unusable: Flags,
    pub(crate) unusable_counts: Vec<usize>,
    /// Σ z
    pub(crate) sum: Vec<f64>,
    /// Σ zzᵀ
    pub(crate) scatter: Mat<f64>,
}

impl RowTable {
    /// The cells that are not used are `excluded`, or else the missing and the far ones.
    pub(crate) fn new(z: Standardized, excluded: Option<Flags>, runner: Runner) -> Result<Self> {
        let (n, d) = (z.rows(), z.columns());
        let reach = if excluded.is_some() { f64::INFINITY } else { FARTHEST_USED };
        let mut unusable = excluded.map_or_else(|| Flags::none(n, d), Ok)?;
        let mut values = Buffer::shared(n * d + LANES, runner)?;
        let blocks = Blocks::new(n, d);
        let mut tiles =
            runner.per_thread(blocks.ranges().len(), || Buffer::new(TILE_ROWS * d + LANES))?;
        let stride = unusable.stride;
        let outputs = values.chunks_mut(blocks.size * d).zip(unusable.blocks_mut(blocks.size));
        let tasks = blocks.ranges().zip(outputs);
        let sums = runner.map_with(&mut tiles, tasks, |tile, (rows, (values, flags))| {
            let mut sum = Buffer::new(d)?;
            let flags = flags.chunks_mut(TILE_ROWS * stride);
            let outputs = values.chunks_mut(TILE_ROWS * d).zip(flags);
            for (rows, (values, flags)) in pieces(rows, TILE_ROWS).zip(outputs) {
                let len = rows.len() * d;
                with_simd!(runner.isa, V => {
                    z.fill_rows::<V>(rows, tile, d);
                    clear_unusable::<V>(tile, d, reach, flags.chunks_exact_mut(stride), &mut sum);
                });
                values[..len].copy_from_slice(&tile[..len]);
            }
            Ok(sum)
        })?;
        let sum = (0..d).map(|j| sums.iter().map(|sum| sum[j]).sum()).collect();
        let scatter = cross_product(MatRef::from_row_major_slice(&values[..n * d], n, d), runner)?;
        let unusable_counts = unusable.count_by_column(d);
        Ok(Self { rows: n, columns: d, values, unusable, unusable_counts, sum, scatter })
    }

    /// Row i, and what follows it.
    #[inline(always)]
    pub(crate) fn row(&self, i: usize) -> &[f64] {
        &self.values[i * self.columns..]
    }

    pub(crate) fn with<'a>(&'a self, flags: &'a Flags, wanted: Wanted) -> Rows<'a> {
        Rows { values: &self.values, first: 0, stride: self.columns, flags, wanted }
    }
}

/// Flags the cells that are not within `reach`, sets all flagged cells to 0, and adds up the rows.
#[inline(always)]
fn clear_unusable<'a, V: Vector>(
    tile: &mut [f64],
    d: usize,
    reach: f64,
    flags: impl Iterator<Item = &'a mut [u64]>,
    sum: &mut Buffer,
) {
    let width = d.div_ceil(LANES);
    let mut before = vec![0; words_for(width)];
    for (i, flags) in flags.enumerate() {
        before.copy_from_slice(flags);
        set_from_lanes(
            flags,
            width,
            inlined!(|c: usize| {
                let chunk = chunk_at(tile, i * d + c * LANES);
                let z = V::load(chunk);
                let far = !V::bits(z.abs().le(V::splat(reach))) & first_lanes(d - c * LANES);
                let unusable = far | lanes(&before, c);
                let z = z.keep(V::mask(!unusable));
                *chunk = z.to_chunk();
                let sum = &mut sum.vectors_mut()[c];
                *sum = (V::load(sum) + z).to_chunk();
                unusable
            }),
        );
    }
}
