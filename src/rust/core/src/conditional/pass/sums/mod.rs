//! What a pass over the rows adds up: the sums of the EM step, and the objective.
//!
//! The sums of the table itself are formed once. A row adds only what its flagged cells change:
//! these are the `totals` of a block of rows, which `narrow` and `wide` rows reach in two ways.

mod narrow;
mod totals;
mod wide;

use faer::Mat;
use narrow::HalfScatter;
use totals::Totals;
use wide::ErrorLists;

use super::inputs::{Pass, Workspace};
use super::row_table::RowTable;
use crate::conditional::batch::rows::Wanted;
use crate::conditional::batch::solve::Batch;
use crate::conditional::batch::triangle::triangle;
use crate::conditional::model::{LN_2PI, Model};
use crate::conditional::row::Row;
use crate::data::estimate::Estimate;
use crate::error::Result;
use crate::machine::simd::{
    Isa, LANES, LONGEST_STRIP, Vector, chunk_at, each_lane, ends_narrow, in_strips, with_simd,
};
use crate::numeric::linalg;
use crate::numeric::product::dot;

/// In the lists of a wide table, a row that comes alone counts as so many.
const SINGLE_ROW_WEIGHT: usize = 8;

/// The sums of one block of rows.
#[repr(align(128))]
pub(crate) struct Sums {
    totals: Totals,
    pending: Pending,
    /// Of the flags that the rows came with.
    pub(crate) flag_terms: f64,
}

/// What is not yet in the totals.
enum Pending {
    Narrow(HalfScatter),
    Wide(ErrorLists),
}

impl Sums {
    pub(crate) fn new(columns: usize) -> Result<Self> {
        let pending = match columns <= LONGEST_STRIP * LANES {
            true => Pending::Narrow(HalfScatter::new(columns)?),
            false => Pending::Wide(ErrorLists::new(columns)),
        };
        Ok(Self { totals: Totals::new(columns)?, pending, flag_terms: 0.0 })
    }

    pub(crate) fn clear(&mut self) {
        self.totals.clear();
        match &mut self.pending {
            Pending::Narrow(half_scatter) => half_scatter.clear(),
            Pending::Wide(lists) => lists.clear(),
        }
    }

    /// Completes the totals, which are less for another core to read.
    pub(crate) fn fold(&mut self, data: &RowTable, isa: Isa) -> Result<()> {
        match &mut self.pending {
            Pending::Narrow(half_scatter) => half_scatter.fold(&mut self.totals),
            Pending::Wide(lists) => lists.fold((data, isa), &mut self.totals)?,
        }
        Ok(())
    }

    /// Adds the rows in the `chosen` lanes of a batch.
    pub(crate) fn add_batch(&mut self, batch: &Batch, chosen: u8, pass: Pass) -> Result<()> {
        if chosen == 0 || batch.members().is_empty() {
            return Ok(());
        }
        let (totals, data, isa) = (&mut self.totals, pass.data, pass.runner.isa);
        match &mut self.pending {
            Pending::Narrow(sums) => with_simd!(isa, V => {
                in_strips!(pass.model.width, _first, WIDTH => match ends_narrow::<V>(data.columns) {
                    true => sums.add_errors::<V, WIDTH, true>((batch, chosen), data, totals),
                    false => sums.add_errors::<V, WIDTH, false>((batch, chosen), data, totals),
                });
                totals.add_flagged_pairs::<V>(batch, chosen);
            }),
            Pending::Wide(lists) => {
                lists.make_room((LANES, batch.members().len()), (data, isa), totals)?;
                with_simd!(isa, V => {
                    lists.add_errors((batch, chosen), totals);
                    totals.add_flagged_pairs::<V>(batch, chosen);
                });
            }
        }
        Ok(())
    }

    /// Adds row i; a sign of −1 takes it out again.
    #[inline(always)]
    pub(crate) fn add<V: Vector>(
        &mut self,
        (row, i): (&Row<V>, usize),
        sign: f64,
        Pass { data, runner, .. }: Pass,
    ) -> Result<()> {
        let totals = &mut self.totals;
        match &mut self.pending {
            Pending::Narrow(sums) => sums.add(row, data.row(i), sign, totals),
            Pending::Wide(lists) => {
                // Such rows come to all blocks in turn, so each block may hold only few of them.
                lists.make_room(
                    (SINGLE_ROW_WEIGHT, row.flagged_columns().len()),
                    (data, runner.isa),
                    totals,
                )?;
                lists.add(row, i, sign, totals);
            }
        }
        Ok(())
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
    let count =
        |j: usize| blocks.iter().map(|sums| sums.totals.by_column[j][1]).sum::<f64>() as usize;
    (0..blocks[0].totals.columns).map(count).collect()
}

/// The EM step: the mean and covariance of the imputed rows, before the eigenvalue floor.
///
/// The first block is left with the sums of all.
pub(crate) fn em_step(
    blocks: &mut [Sums],
    data: &RowTable,
    fixed_centre: bool,
    isa: Isa,
) -> Result<Estimate> {
    let (n, d) = (data.rows as f64, data.columns);
    let change = |j: usize| blocks.iter().map(|sums| sums.totals.by_column[j][0]).sum::<f64>();
    let mean: Vec<f64> =
        (0..d).map(|j| if fixed_centre { 0.0 } else { (data.sum[j] + change(j)) / n }).collect();
    blocks.iter_mut().try_for_each(|sums| sums.fold(data, isa))?;
    let (first, others) = blocks.split_first_mut().expect("there is a block");
    let (moments, mut covariance) = (&mut first.totals.moments, linalg::zeros(d, d)?);
    with_simd!(isa, V => {
        for block in others {
            moments.add(&block.totals.moments);
        }
        for j in 0..d {
            let terms = data.scatter.col_as_slice(j).iter().zip(&moments[triangle(j)..][..j + 1]);
            for ((out, (scatter, change)), other) in
                covariance.col_as_slice_mut(j).iter_mut().zip(terms).zip(&mean)
            {
                *out = (scatter + change) * (1.0 / n) - other * mean[j];
            }
        }
        mirror_upper::<V>(&mut covariance);
    });
    Ok(Estimate { mean, covariance })
}

/// Copies the upper triangle to the lower, in squares of eight by eight as far as they fit.
#[inline(always)]
fn mirror_upper<V: Vector>(matrix: &mut Mat<f64>) {
    let d = matrix.nrows();
    for own in (0..d).step_by(LANES) {
        let whole = if own + LANES <= d { own } else { 0 };
        for other in (0..whole).step_by(LANES) {
            let square =
                V::transpose(each_lane!(r => V::load_at(matrix.col_as_slice(own + r), other)));
            each_lane!(r => *chunk_at(matrix.col_as_slice_mut(other + r), own) = square[r].to_chunk());
        }
        for j in own..d.min(own + LANES) {
            for l in whole..j {
                matrix[(j, l)] = matrix[(l, j)];
            }
        }
    }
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
