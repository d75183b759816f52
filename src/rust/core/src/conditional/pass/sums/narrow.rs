//! The sums of rows that fit in registers: each flagged cell adds its row at once.

use super::totals::Totals;
use crate::conditional::batch::solve::Batch;
use crate::conditional::batch::triangle::triangle;
use crate::conditional::flags::lanes;
use crate::conditional::pass::row_table::RowTable;
use crate::conditional::row::Row;
use crate::error::Result;
use crate::machine::memory::Buffer;
use crate::machine::simd::{LANES, Vector, lanes_of};

pub(super) struct HalfScatter {
    /// Σ (e(z + e/2)ᵀ + C/2), so that this and its transpose are the change to Σ zzᵀ. The rows of
    /// a batch add only ezᵀ here: a vector could not read a value that was just written on its own
    /// without waiting.
    sums: Buffer,
    is_zero: bool,
    midpoint: Buffer,
}

impl HalfScatter {
    pub(super) fn new(columns: usize) -> Result<Self> {
        let sums = Buffer::new(columns * columns.next_multiple_of(LANES))?;
        Ok(Self { sums, is_zero: true, midpoint: Buffer::new(columns)? })
    }

    pub(super) fn clear(&mut self) {
        if !std::mem::replace(&mut self.is_zero, true) {
            self.sums.fill(0.0);
        }
    }

    /// Moves all of it into the totals.
    pub(super) fn fold(&mut self, totals: &mut Totals) {
        if !self.is_zero {
            let rows = || self.sums.chunks_exact(totals.columns.next_multiple_of(LANES));
            for (j, own) in rows().enumerate() {
                let moments = &mut totals.moments[triangle(j)..triangle(j + 1)];
                for ((moment, entry), other) in moments.iter_mut().zip(own).zip(rows()) {
                    *moment += entry + other[j];
                }
            }
            self.clear();
        }
    }

    /// Adds e and ezᵀ for the rows in the `chosen` lanes of a batch.
    #[inline(always)]
    pub(super) fn add_errors<V: Vector, const WIDTH: usize, const NARROW: bool>(
        &mut self,
        (batch, chosen): (&Batch, u8),
        data: &RowTable,
        totals: &mut Totals,
    ) {
        self.is_zero = false;
        let (sums, by_column) = (self.sums.vectors_mut(), &mut totals.by_column[..]);
        for lane in lanes_of(chosen) {
            let (z, mut row) = (&data.row(batch.rows[lane])[..WIDTH * LANES], [V::zero(); WIDTH]);
            for (c, chunk) in row.iter_mut().enumerate() {
                *chunk = V::load_at(z, c * LANES);
            }
            for member in &batch.members()[..batch.counts[lane]] {
                let (j, error) = (member.column(lane), member.error[lane]);
                by_column[j] = [by_column[j][0] - error, by_column[j][1] + 1.0];
                for (c, sum) in sums[j * WIDTH..][..WIDTH].iter_mut().enumerate() {
                    let added = V::load(sum).sub_product(V::splat(error), row[c]);
                    let is_narrow = NARROW && c + 1 == WIDTH;
                    let added = if is_narrow { added.narrowed(V::load(sum)) } else { added };
                    *sum = added.to_chunk();
                }
            }
        }
    }

    /// Adds a row with the values `z`; a sign of −1 takes it out again.
    #[inline(always)]
    pub(super) fn add<V: Vector>(
        &mut self,
        row: &Row<V>,
        z: &[f64],
        sign: f64,
        totals: &mut Totals,
    ) {
        let width = row.width;
        self.is_zero = false;
        let (z, midpoint) = (&z[..width * LANES], &mut self.midpoint.vectors_mut()[..width]);
        for (c, midpoint) in midpoint.iter_mut().enumerate() {
            let errors = V::load(&row.gradient[c]).keep(V::mask(lanes(row.flags, c)));
            *midpoint = V::load_at(z, c * LANES).sub_product(V::splat(0.5), errors).to_chunk();
        }
        let sums = self.sums.vectors_mut();
        for (j, swept) in row.flagged() {
            let change = -sign * row.pivot(j).gradient;
            totals.count(j, change, sign);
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
