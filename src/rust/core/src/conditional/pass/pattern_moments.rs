//! Σ z and Σ zzᵀ over the rows of one pattern of flags. With the pattern's law they give all that
//! these rows add to the EM step and to the objective, whatever their number.

use super::pattern_law::{Pattern, PatternLaw};
use super::sums::Sums;
use crate::conditional::flags::lanes;
use crate::conditional::model::Model;
use crate::error::Result;
use crate::machine::memory::Buffer;
use crate::machine::simd::{Chunk, LANES, Vector, for_each_bit, inlined};
use crate::numeric::linalg::dot;

/// All methods are for rows of `W` chunks.
pub(super) struct PatternMoments {
    pub(super) count: f64,
    /// Σ z, and then the rows of Σ zzᵀ. The lanes past the last column hold any finite values.
    rows: Buffer,
}

/// For a flagged column, sums over the rows of its error e = z − ẑ times other things.
struct ErrorSums<V, const W: usize> {
    column: usize,
    alone: f64,
    by_values: [V; W],
    /// By the errors of the flagged columns, with 0 in the others.
    by_errors: [V; W],
}

impl PatternMoments {
    pub(super) fn new(columns: usize) -> Result<Self> {
        Ok(Self { count: 0.0, rows: Buffer::new((1 + columns) * columns.next_multiple_of(LANES))? })
    }

    /// Adds the row that `z` begins with; a sign of −1 takes it out again.
    #[inline(always)]
    pub(super) fn add<V: Vector, const W: usize>(&mut self, z: &[f64], sign: f64) {
        let rows: &mut [[Chunk; W]] = bytemuck::cast_slice_mut(self.rows.vectors_mut());
        let mut signed = [V::zero(); W];
        for c in 0..W {
            signed[c] = V::splat(sign) * V::load_at(z, c * LANES);
            rows[0][c] = (V::load(&rows[0][c]) + signed[c]).to_chunk();
        }
        for (row, &value) in rows[1..].iter_mut().zip(z) {
            for c in 0..W {
                row[c] = V::load(&row[c]).add_product(V::splat(value), signed[c]).to_chunk();
            }
        }
        self.count += sign;
    }

    /// Σ (ln det Θ_MM − eᵀΘ_MM e), the flag terms of the objective.
    #[inline(always)]
    pub(super) fn flag_terms<V: Vector, const W: usize>(
        &self,
        law: (Pattern, &PatternLaw),
        model: &Model,
    ) -> f64 {
        let mut squares = V::zero();
        let add = inlined!(|errors: ErrorSums<V, W>| {
            let precision = &model.precision.vectors()[errors.column * W..][..W];
            for (entries, products) in precision.iter().zip(errors.by_errors) {
                squares = squares.add_product(V::load(entries), products);
            }
        });
        self.for_each_flagged(law, model.columns, add);
        self.count * law.1.log_determinant - squares.sum()
    }

    /// Adds what imputing changes in the sums of these rows.
    #[inline(always)]
    pub(super) fn add_to<V: Vector, const W: usize>(
        &self,
        law: (Pattern, &PatternLaw),
        columns: usize,
        sums: &mut Sums,
    ) {
        let (negated, mut flagged) = (law.1.negated_covariance::<W>(columns), 0);
        let add = inlined!(|errors: ErrorSums<V, W>| {
            let mut change = errors.by_errors;
            for (c, change) in change.iter_mut().enumerate() {
                let both = change.sub_product(V::splat(self.count), V::load(&negated[flagged][c]));
                *change = V::splat(0.5) * both - errors.by_values[c];
            }
            sums.add_column(errors.column, (-errors.alone, self.count), change);
            flagged += 1;
        });
        self.for_each_flagged(law, columns, add);
    }

    #[inline(always)]
    fn for_each_flagged<V: Vector, const W: usize>(
        &self,
        (pattern, law): (Pattern, &PatternLaw),
        columns: usize,
        mut visit: impl FnMut(ErrorSums<V, W>),
    ) {
        let moments: &[[Chunk; W]] = bytemuck::cast_slice(self.rows.vectors());
        let affine = law.affine::<W>(columns);
        let each = inlined!(|column: usize| {
            // The error of this column is offset + weightsᵀz.
            let (offset, mut weights) = (affine[0].as_flattened()[column], [[0.0; LANES]; W]);
            for (weight, row) in weights.as_flattened_mut().iter_mut().zip(&affine[1..]) {
                *weight = row.as_flattened()[column];
            }
            let weights = &weights.as_flattened()[..columns];
            let alone = offset * self.count + dot(weights, moments[0].as_flattened());
            let (by_values, mut stored) =
                (weighted_sum::<V, W>(moments, offset, weights), [[0.0; LANES]; W]);
            for c in 0..W {
                stored[c] = by_values[c].to_chunk();
            }
            let mut by_errors = weighted_sum::<V, W>(affine, alone, stored.as_flattened());
            for (c, products) in by_errors.iter_mut().enumerate() {
                *products = products.keep(V::mask(lanes(&[pattern], c)));
            }
            visit(ErrorSums { column, alone, by_values, by_errors });
        });
        for_each_bit(&[pattern], each);
    }
}

/// `first` times the first of the rows, plus `others` times the others.
#[inline(always)]
fn weighted_sum<V: Vector, const W: usize>(
    rows: &[[Chunk; W]],
    first: f64,
    others: &[f64],
) -> [V; W] {
    let mut sums = [V::zero(); W];
    for c in 0..W {
        sums[c] = V::splat(first) * V::load(&rows[0][c]);
    }
    for (row, &weight) in rows[1..].iter().zip(others) {
        for c in 0..W {
            sums[c] = sums[c].add_product(V::splat(weight), V::load(&row[c]));
        }
    }
    sums
}
