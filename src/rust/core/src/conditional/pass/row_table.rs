//! The standardised table as the C-steps read it: row by row, with 0 in the cells they cannot use.

use faer::{Mat, MatRef};

use crate::conditional::batch::rows::{Rows, Wanted};
use crate::conditional::flags::{Flags, lanes, set_from_lanes, words_for};
use crate::data::columns::Columns;
use crate::data::standardized::Standardized;
use crate::error::Result;
use crate::machine::blocks::{Blocks, pieces};
use crate::machine::memory::Buffer;
use crate::machine::runner::Runner;
use crate::machine::simd::{LANES, Vector, chunk_at, first_lanes, inlined, with_simd};
use crate::numeric::covariance::Moments;
use crate::numeric::linalg;

const TILE_ROWS: usize = 64;
/// The rows that are added to Σ zzᵀ at a time, while they are still in the cache.
const PRODUCT_ROWS: usize = 4 * TILE_ROWS;

/// The cells that are always flagged, beside the missing ones.
pub(crate) enum Unusable {
    /// Those with |z| above this limit.
    Beyond(f64),
    These(Flags),
}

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
    /// It takes over the memory of `spare`, which has the size of z.
    pub(crate) fn new(
        z: Standardized,
        unusable: Unusable,
        spare: Columns,
        runner: Runner,
    ) -> Result<Self> {
        let (n, d) = (z.rows(), z.columns());
        let (reach, mut unusable) = match unusable {
            Unusable::Beyond(limit) => (limit, Flags::none(n, d)?),
            Unusable::These(flags) => (f64::INFINITY, flags),
        };
        let (mut values, blocks, stride) =
            (spare.into_memory(), Blocks::new(n, d), unusable.stride);
        values[n * d..].fill(0.0);
        let mut tiles =
            runner.per_thread(blocks.ranges().len(), || Buffer::new(TILE_ROWS * d + LANES))?;
        let outputs =
            values[..n * d].chunks_mut(blocks.size * d).zip(unusable.blocks_mut(blocks.size));
        let tasks = blocks.ranges().zip(outputs);
        let parts = runner.map_with(&mut tiles, tasks, |tile, (block, (values, flags))| {
            let (mut part, mut sum, mut summed) = (Moments::zero(d)?, Buffer::new(d)?, 0);
            for (rows, flags) in
                pieces(0..block.len(), TILE_ROWS).zip(flags.chunks_mut(TILE_ROWS * stride))
            {
                with_simd!(runner.isa, V => {
                    z.fill_rows::<V>(block.start + rows.start..block.start + rows.end, tile, d);
                    clear_unusable::<V>(tile, d, reach, flags.chunks_exact_mut(stride), &mut sum);
                });
                values[rows.start * d..rows.end * d].copy_from_slice(&tile[..rows.len() * d]);
                if rows.end % PRODUCT_ROWS == 0 || rows.end == block.len() {
                    runner.checkpoint()?;
                    let fresh = &values[summed * d..rows.end * d];
                    let fresh = MatRef::from_row_major_slice(fresh, rows.end - summed, d);
                    linalg::add_cross_product(part.scatter.as_mut(), fresh);
                    summed = rows.end;
                }
            }
            part.sum.copy_from_slice(&sum[..d]);
            Ok(part)
        })?;
        let Moments { sum, scatter } = Moments::total(parts);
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
