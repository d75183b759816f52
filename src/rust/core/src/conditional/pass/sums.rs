//! What a pass over the rows adds up: the sums of the E-step, and the objective.
//!
//! The sums of the table itself are formed once. A row adds only what its flagged cells change.

use super::inputs::{Pass, Workspace};
use super::row_table::RowTable;
use crate::conditional::batch::rows::Wanted;
use crate::conditional::batch::solve::Batch;
use crate::conditional::batch::triangle::{SIDE, triangle};
use crate::conditional::flags::lanes;
use crate::conditional::model::{LN_2PI, Model};
use crate::conditional::row::Row;
use crate::error::Result;
use crate::machine::memory::Buffer;
use crate::machine::simd::{Isa, LANES, Vector, each_lane, in_strips, lanes_of, with_simd};
use crate::numeric::covariance::Moments;
use crate::numeric::linalg;
use crate::numeric::product::dot;

/// The sums of one block of rows. Let e be the change that imputing makes to a row z, and C the
/// conditional covariance of its flagged cells.
#[repr(align(128))]
pub(crate) struct Sums {
    /// This and its transpose add up to Σ (ezᵀ + zeᵀ + eeᵀ + C), the change to Σ zzᵀ. Its rows are
    /// whole chunks.
    half_scatter: Buffer,
    /// Σ e, and the number of flags, in each column.
    by_column: Buffer<[f64; 2]>,
    /// Working space for z + e/2.
    midpoint: Buffer,
    /// Of the flags that the rows came with.
    pub(crate) flag_terms: f64,
}

impl Sums {
    pub(crate) fn new(columns: usize) -> Result<Self> {
        Ok(Self {
            half_scatter: Buffer::new(columns * columns.next_multiple_of(LANES))?,
            by_column: Buffer::new(columns)?,
            midpoint: Buffer::new(columns)?,
            flag_terms: 0.0,
        })
    }

    pub(crate) fn clear(&mut self) {
        self.half_scatter.fill(0.0);
        self.by_column.fill([0.0; 2]);
    }

    /// Adds the rows in the `chosen` lanes of a batch.
    pub(crate) fn add_batch(&mut self, batch: &Batch, chosen: u8, pass: Pass) {
        if chosen == 0 || batch.members().is_empty() {
            return;
        }
        let width = pass.model.width;
        with_simd!(pass.runner.isa, V => {
            in_strips!(width, first, N => self.add_errors::<V, N>((batch, chosen), pass.data, (first, width)));
            self.add_flagged_pairs::<V>((batch, chosen), width);
        })
    }

    /// Adds `N` chunks of ezᵀ from `first` on, and with the first chunk e itself.
    #[inline(always)]
    fn add_errors<V: Vector, const N: usize>(
        &mut self,
        (batch, chosen): (&Batch, u8),
        data: &RowTable,
        (first, width): (usize, usize),
    ) {
        let (sums, by_column) = (self.half_scatter.vectors_mut(), &mut self.by_column[..]);
        for lane in lanes_of(chosen) {
            let (z, mut row) =
                (&data.row(batch.rows[lane])[first * LANES..][..N * LANES], [V::zero(); N]);
            for (c, chunk) in row.iter_mut().enumerate() {
                *chunk = V::load_at(z, c * LANES);
            }
            for member in &batch.members()[..batch.counts[lane]] {
                let (j, error) = (member.column(lane), member.error[lane]);
                if first == 0 {
                    by_column[j] = [by_column[j][0] - error, by_column[j][1] + 1.0];
                }
                for (sum, z) in sums[j * width + first..][..N].iter_mut().zip(row) {
                    *sum = V::load(sum).sub_product(V::splat(error), z).to_chunk();
                }
            }
        }
    }

    /// Adds the lower triangle of eeᵀ + C, with half of its diagonal. A lane that is not chosen, or
    /// has too few flags, adds 0 somewhere.
    #[inline(always)]
    fn add_flagged_pairs<V: Vector>(&mut self, (batch, chosen): (&Batch, u8), width: usize) {
        let (sums, members) = (&mut self.half_scatter[..], batch.members());
        for (a, member) in members.iter().enumerate() {
            let starts = each_lane!(lane => member.column(lane) * width * LANES);
            let tiles = &batch.covariance.tiles()[triangle(a / SIDE)..];
            for (b, other) in members[..a + 1].iter().enumerate() {
                let terms = V::load(&tiles[b / SIDE][a % SIDE][b % SIDE])
                    .add_product(V::load(&member.error), V::load(&other.error))
                    .keep(V::mask(chosen));
                let terms = (terms * V::splat(if a == b { 0.5 } else { 1.0 })).to_chunk();
                each_lane!(lane => sums[starts[lane] + other.column(lane)] += terms[lane]);
            }
        }
    }

    /// Adds e(z + e/2)ᵀ + C/2 for a row with the values `z`; a sign of −1 takes it out again.
    #[inline(always)]
    pub(crate) fn add<V: Vector>(&mut self, row: &Row<V>, z: &[f64], sign: f64) {
        let width = row.width;
        let (z, midpoint) = (&z[..width * LANES], &mut self.midpoint.vectors_mut()[..width]);
        for (c, midpoint) in midpoint.iter_mut().enumerate() {
            let errors = V::load(&row.gradient[c]).keep(V::mask(lanes(row.flags, c)));
            *midpoint = V::load_at(z, c * LANES).sub_product(V::splat(0.5), errors).to_chunk();
        }
        let sums = self.half_scatter.vectors_mut();
        for (j, swept) in row.flagged() {
            let (change, [sum, count]) = (-sign * row.pivot(j).gradient, self.by_column[j]);
            self.by_column[j] = [sum + change, count + sign];
            for (c, sum) in sums[j * width..][..width].iter_mut().enumerate() {
                let negated_covariance = V::load(&swept[c]).keep(V::mask(lanes(row.flags, c)));
                *sum = V::load(sum)
                    .add_product(V::splat(change), V::load(&midpoint[c]))
                    .sub_product(V::splat(0.5 * sign), negated_covariance)
                    .to_chunk();
            }
        }
    }
}

/// Forms the sums of each block, with the flags as they are.
pub(crate) fn of_present_flags(
    pass: Pass,
    sums: &mut [Sums],
    spaces: &mut [Workspace],
) -> Result<()> {
    pass.runner.for_each_with(spaces, pass.blocks.ranges().zip(sums), |space, (rows, sums)| {
        sums.clear();
        sums.flag_terms =
            pass.for_each_batch((rows, Wanted::Flagged), &mut space.ranking, |batch| {
                sums.add_batch(batch, batch.used, pass);
                Ok(())
            })?;
        Ok(())
    })
}

/// Finds the flag terms of each block, which is all that the objective needs.
pub(crate) fn find_flag_terms(
    pass: Pass,
    sums: &mut [Sums],
    spaces: &mut [Workspace],
) -> Result<()> {
    pass.runner.for_each_with(spaces, pass.blocks.ranges().zip(sums), |space, (rows, sums)| {
        sums.flag_terms =
            pass.for_each_batch((rows, Wanted::Flagged), &mut space.ranking, |_| Ok(()))?;
        Ok(())
    })
}

/// The number of flags in each of so many columns.
pub(crate) fn flag_counts(blocks: &[Sums], columns: usize) -> Vec<usize> {
    let count = |j: usize| blocks.iter().map(|sums| sums.by_column[j][1]).sum::<f64>() as usize;
    (0..columns).map(count).collect()
}

/// The sums of the table, with the changes of all blocks. The first block is left with these.
pub(crate) fn expected_moments(blocks: &mut [Sums], data: &RowTable, isa: Isa) -> Result<Moments> {
    let (d, stride) = (data.columns, data.columns.next_multiple_of(LANES));
    let change = |j: usize| blocks.iter().map(|sums| sums.by_column[j][0]).sum::<f64>();
    let sum = (0..d).map(|j| data.sum[j] + change(j)).collect();
    let (first, others) = blocks.split_first_mut().expect("there is a block");
    with_simd!(isa, _V => for block in others {
        first.half_scatter.add(&block.half_scatter);
    });
    let (half, mut scatter) = (&first.half_scatter[..], linalg::zeros(d, d)?);
    for (j, row) in half.chunks_exact(stride).enumerate() {
        let changes = row.iter().zip(half.chunks_exact(stride)).map(|(own, other)| own + other[j]);
        let terms = data.scatter.col_as_slice(j).iter().zip(changes);
        scatter.col_as_slice_mut(j).iter_mut().zip(terms).for_each(|(out, (a, b))| *out = a + b);
    }
    Ok(Moments { sum, scatter })
}

/// The objective of the flags that the rows came with, of which each column had `counts`.
pub(crate) fn objective(
    blocks: &[Sums],
    data: &RowTable,
    (model, mean): (&Model, &[f64]),
    counts: &[usize],
    isa: Isa,
) -> f64 {
    let (n, d) = (data.rows as f64, data.columns);
    let mut total = n * (model.log_determinant + d as f64 * LN_2PI);
    with_simd!(isa, V => for (j, precision) in model.precision.chunks_exact(model.width * LANES).enumerate() {
        let (constants, lane) = (&model.constants[j / LANES], j % LANES);
        // Over all j these terms make Σ (z − μ)ᵀΘ(z − μ).
        total += dot::<V>(data.scatter.col_as_slice(j), precision);
        total += constants.precision_mean[lane] * (n * mean[j] - 2.0 * data.sum[j]);
        total += constants.net_penalty[lane] * counts[j] as f64;
    });
    total + blocks.iter().map(|sums| sums.flag_terms).sum::<f64>()
}
