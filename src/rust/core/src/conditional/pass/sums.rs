//! What a pass over the rows adds up: the sums of the EM step, and the objective.
//!
//! The sums of the table itself are formed once. A row adds only what its flagged cells change.

use super::inputs::{Pass, Workspace};
use super::row_table::RowTable;
use crate::conditional::batch::rows::Wanted;
use crate::conditional::batch::solve::{Batch, triangle};
use crate::conditional::flags::lanes;
use crate::conditional::model::{LN_2PI, Model, with_width};
use crate::conditional::row::Row;
use crate::data::estimate::Estimate;
use crate::error::Result;
use crate::machine::memory::Buffer;
use crate::machine::simd::{
    LANES, LONGEST_STRIP, Vector, each_lane, ends_narrow, in_strips, lanes_of,
};
use crate::numeric::linalg;

/// The sums of one block of rows. With e the change that imputing makes to a row z, and C the
/// conditional covariance of its flagged cells:
#[repr(align(128))]
pub(crate) struct Sums {
    /// Σ (e(z + e/2)ᵀ + C/2), so that this and its transpose are the change to Σ zzᵀ. The rows of
    /// a batch add only ezᵀ here.
    half_scatter: Buffer,
    /// The rest of that change, as a packed lower triangle: Σ (eeᵀ + C) of the rows of batches. A
    /// vector could not read a value that was just written on its own without waiting.
    moments: Buffer,
    /// Whether `half_scatter` is zero.
    is_folded: bool,
    /// Σ e, and the number of flags, in each column.
    by_column: Buffer<[f64; 2]>,
    columns: usize,
    midpoint: Buffer,
    /// Of the flags that the rows came with.
    pub(crate) flag_terms: f64,
}

impl Sums {
    pub(crate) fn new(columns: usize) -> Result<Self> {
        Ok(Self {
            half_scatter: Buffer::new(columns * columns.next_multiple_of(LANES))?,
            moments: Buffer::new(triangle(columns))?,
            is_folded: true,
            by_column: Buffer::new(columns)?,
            columns,
            midpoint: Buffer::new(columns)?,
            flag_terms: 0.0,
        })
    }

    pub(crate) fn clear(&mut self) {
        self.fold();
        self.moments.fill(0.0);
        self.by_column.fill([0.0; 2]);
    }

    /// Moves all of the change into the triangle, which is less for another core to read.
    pub(crate) fn fold(&mut self) {
        if !std::mem::replace(&mut self.is_folded, true) {
            let (half, stride) = (&mut *self.half_scatter, self.columns.next_multiple_of(LANES));
            for (j, own) in half.chunks_exact(stride).enumerate() {
                let moments = &mut self.moments[triangle(j)..triangle(j + 1)];
                for ((moment, entry), other) in
                    moments.iter_mut().zip(own).zip(half.chunks_exact(stride))
                {
                    *moment += entry + other[j];
                }
            }
            half.fill(0.0);
        }
    }

    /// Adds the rows in the `chosen` lanes of a batch.
    pub(crate) fn add_batch(&mut self, batch: &Batch, chosen: u8, pass: Pass) {
        if chosen != 0 && !batch.members().is_empty() {
            self.is_folded = false;
            with_width!(pass.runner.isa, pass.model, V, width => {
                // In a row of several strips, the test for the last would cost more than it saves.
                match ends_narrow::<V>(pass.data.columns) && width <= LONGEST_STRIP {
                    true => self.add_errors::<V, true>(batch, chosen, pass.data, width),
                    false => self.add_errors::<V, false>(batch, chosen, pass.data, width),
                }
                self.add_moments::<V>(batch, chosen);
            });
        }
    }

    #[inline(always)]
    fn add_errors<V: Vector, const NARROW: bool>(
        &mut self,
        batch: &Batch,
        chosen: u8,
        data: &RowTable,
        width: usize,
    ) {
        let (half_scatter, by_column) = (self.half_scatter.vectors_mut(), &mut self.by_column[..]);
        for lane in lanes_of(chosen) {
            let (z, members) = (data.row(batch.rows[lane]), &batch.members()[..batch.counts[lane]]);
            in_strips!(width, first, N => {
                let mut strip = [V::zero(); N];
                for (c, chunk) in strip.iter_mut().enumerate() {
                    *chunk = V::load_at(z, (first + c) * LANES);
                }
                for member in members {
                    let (j, error) = (member.column(lane), member.error[lane]);
                    if first == 0 {
                        by_column[j] = [by_column[j][0] - error, by_column[j][1] + 1.0];
                    }
                    for (c, sum) in half_scatter[j * width + first..][..N].iter_mut().enumerate() {
                        let added = V::load(sum).sub_product(V::splat(error), strip[c]);
                        let is_narrow = NARROW && c + 1 == N;
                        let added = if is_narrow { added.narrowed(V::load(sum)) } else { added };
                        *sum = added.to_chunk();
                    }
                }
            });
        }
    }

    /// A lane that is not chosen, or has too few flags, adds 0 somewhere.
    #[inline(always)]
    fn add_moments<V: Vector>(&mut self, batch: &Batch, chosen: u8) {
        let moments = &mut self.moments[..];
        for (a, member) in batch.members().iter().enumerate() {
            let starts = each_lane!(lane => triangle(member.column(lane)));
            for (other, covariance) in batch.members().iter().zip(batch.covariances(a)) {
                let terms = V::load(covariance)
                    .add_product(V::load(&member.error), V::load(&other.error))
                    .keep(V::mask(chosen))
                    .to_chunk();
                for (lane, term) in terms.into_iter().enumerate() {
                    moments[starts[lane] + other.column(lane)] += term;
                }
            }
        }
    }

    /// Adds, for some rows in which column j is flagged, their Σ e and their number, and row j of
    /// their Σ (e(z + e/2)ᵀ + C/2).
    #[inline(always)]
    pub(crate) fn add_column<V: Vector, const W: usize>(
        &mut self,
        j: usize,
        (change, rows): (f64, f64),
        half_scatter: [V; W],
    ) {
        self.is_folded = false;
        self.by_column[j] = [self.by_column[j][0] + change, self.by_column[j][1] + rows];
        for (sum, term) in self.half_scatter.vectors_mut()[j * W..].iter_mut().zip(half_scatter) {
            *sum = (V::load(sum) + term).to_chunk();
        }
    }

    /// Adds a row with the values `z`; a sign of −1 takes it out again.
    #[inline(always)]
    pub(crate) fn add<V: Vector>(&mut self, row: &Row<V>, z: &[f64], sign: f64) {
        let width = row.width;
        self.is_folded = false;
        let (z, midpoint) = (&z[..width * LANES], &mut self.midpoint.vectors_mut()[..width]);
        for (c, midpoint) in midpoint.iter_mut().enumerate() {
            let errors = V::load(&row.gradient[c]).keep(V::mask(lanes(row.flags, c)));
            *midpoint = V::load_at(z, c * LANES).sub_product(V::splat(0.5), errors).to_chunk();
        }
        let half_scatter = self.half_scatter.vectors_mut();
        for (j, swept) in row.flagged() {
            let change = -sign * row.pivot(j).gradient;
            self.by_column[j][0] += change;
            self.by_column[j][1] += sign;
            for (c, sum) in half_scatter[j * width..][..width].iter_mut().enumerate() {
                let negated_covariance = V::load(&swept[c]).keep(V::mask(lanes(row.flags, c)));
                *sum = V::load(sum)
                    .add_product(V::splat(change), V::load(&midpoint[c]))
                    .sub_product(V::splat(0.5 * sign), negated_covariance)
                    .to_chunk();
            }
        }
    }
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

/// The number of flags in each column.
pub(crate) fn flag_counts(blocks: &[Sums]) -> Vec<usize> {
    let count = |j: usize| blocks.iter().map(|sums| sums.by_column[j][1]).sum::<f64>() as usize;
    (0..blocks[0].columns).map(count).collect()
}

/// The EM step: the mean and covariance of the imputed rows, before the eigenvalue floor.
///
/// The first block is left with the sums of all.
pub(crate) fn em_step(
    blocks: &mut [Sums],
    data: &RowTable,
    fixed_centre: bool,
) -> Result<Estimate> {
    let (n, d) = (data.rows as f64, data.columns);
    let change = |j: usize| blocks.iter().map(|sums| sums.by_column[j][0]).sum::<f64>();
    let mean: Vec<f64> =
        (0..d).map(|j| if fixed_centre { 0.0 } else { (data.sum[j] + change(j)) / n }).collect();
    blocks.iter_mut().for_each(Sums::fold);
    let (first, others) = blocks.split_first_mut().expect("there is a block");
    others.iter().for_each(|block| first.moments.add(&block.moments));
    let mut covariance = linalg::zeros(d, d)?;
    for j in 0..d {
        let terms = data.scatter.col_as_slice(j).iter().zip(&first.moments[triangle(j)..][..j + 1]);
        for ((out, (scatter, change)), other) in
            covariance.col_as_slice_mut(j).iter_mut().zip(terms).zip(&mean)
        {
            *out = (scatter + change) * (1.0 / n) - other * mean[j];
        }
    }
    linalg::mirror_lower(covariance.as_mut().transpose_mut());
    Ok(Estimate { mean, covariance })
}

/// The objective of the flags that the rows came with, of which each column had `counts`.
pub(crate) fn objective(
    blocks: &[Sums],
    data: &RowTable,
    (model, mean): (&Model, &[f64]),
    counts: &[usize],
) -> f64 {
    let (n, d) = (data.rows as f64, data.columns);
    let mut total = n * (model.log_determinant + d as f64 * LN_2PI);
    for (j, precision) in model.precision.chunks_exact(model.width * LANES).enumerate() {
        let (constants, lane) = (&model.constants[j / LANES], j % LANES);
        // Over all j these terms make Σ (z − μ)ᵀΘ(z − μ).
        total += linalg::dot(precision, data.scatter.col_as_slice(j));
        total += constants.precision_mean[lane] * (n * mean[j] - 2.0 * data.sum[j]);
        total += constants.net_penalty[lane] * counts[j] as f64;
    }
    total + blocks.iter().map(|sums| sums.flag_terms).sum::<f64>()
}
