//! A column's predictions from other columns, and the residuals that they leave.

use std::f64::consts::SQRT_2;
use std::sync::LazyLock;

use statrs::function::erf::erf;

use super::bivariate::slope::slope;
use super::functions::Polynomial;
use super::univariate::Scratch;
use super::univariate::cut::Cut;
use crate::data::columns::Column;
use crate::machine::simd::{Chunk, Isa, Vector, inlined, with_simd};

/// A column that predicts another by `slope` times its values.
pub(crate) struct Neighbour<'a> {
    pub(crate) values: &'a Column,
    pub(crate) weight: f64,
    pub(crate) slope: f64,
}

/// Writes the weighted mean of each cell's `own` value, with weight 1, and of what its neighbours
/// say. It is missing where all of these are.
pub(crate) fn weighted_mean(own: &Column, neighbours: &[Neighbour], out: &mut Column, isa: Isa) {
    with_simd!(isa, V => for (i, (out, own)) in out.iter_mut().zip(own).enumerate() {
        let own = V::load(own);
        let (mut sum, mut weights) = (own.or_zero(), V::splat(1.0).keep(own.present()));
        for neighbour in neighbours {
            let value = V::load(&neighbour.values[i]);
            sum = sum.add_product(V::splat(neighbour.weight * neighbour.slope), value.or_zero());
            weights = weights + V::splat(neighbour.weight).keep(value.present());
        }
        *out = (sum / weights).to_chunk();
    });
}

/// Multiplies the predictions by the robust slope of z on them, and sets the missing ones to 0.
pub(crate) fn undo_shrinkage(z: &Column, predictions: &mut Column, scratch: &mut Scratch) {
    let slope = slope(z, predictions, scratch);
    with_simd!(scratch.isa, V => for chunk in predictions.iter_mut() {
        *chunk = (V::load(chunk) * V::splat(slope)).or_zero().to_chunk();
    });
}

/// The Huber scale of z − prediction.
pub(crate) fn error_scale(z: &Column, predictions: &Column, scratch: &mut Scratch) -> f64 {
    with_simd!(scratch.isa, V => {
        scratch.huber_scale(z.len(), inlined!(|i: usize| V::load(&z[i]) - V::load(&predictions[i])))
    })
}

/// A column, with the residuals r = (z − prediction)/scale.
pub(crate) struct Residuals<'a> {
    pub(crate) z: &'a mut Column,
    pub(crate) predictions: &'a Column,
    pub(crate) scale: f64,
}

impl Residuals<'_> {
    /// Adds P(|N(0, 1)| ≤ |r|) to the sum of each row.
    ///
    /// The terms are rounded so that sums of up to `terms` of them are exact. The order in which
    /// threads take the columns then plays no part.
    pub(crate) fn add_probabilities(&self, sums: &mut Column, terms: usize, isa: Isa) {
        /// Beyond this residual, the probability is 1 to ten digits.
        const SATURATION: f64 = 6.6;
        static PROBABILITY: LazyLock<Polynomial<32>> =
            LazyLock::new(|| Polynomial::fit(|r| erf(r / SQRT_2), 0.0..SATURATION));
        let (probability, factor) = (&*PROBABILITY, 1.0 / self.scale);
        let rows = sums.iter_mut().zip(&*self.z).zip(self.predictions);
        with_simd!(isa, V => for ((sum, z), prediction) in rows {
            let size = (V::load(z) - V::load(prediction)).abs() * V::splat(factor);
            let (term, rounder) = (probability.at(V::splat(SATURATION).min(size)), V::splat(2.0 * terms as f64));
            *sum = (V::load(sum) + ((term + rounder) - rounder)).to_chunk();
        });
    }

    /// Puts the predictions in the missing cells, and in those with |r| > `cutoff`. Of these it
    /// takes no more than the `most` largest.
    pub(crate) fn impute_beyond(self, cutoff: f64, most: usize, scratch: &mut Scratch) {
        let Self { z, predictions, scale } = self;
        with_simd!(scratch.isa, V => {
            // A cut keeps the smallest values, so it gets the sizes of the residuals with a minus.
            let factor = V::splat(-1.0 / scale);
            let negated = inlined!(|z: &Chunk, prediction: &Chunk| {
                (V::load(z) - V::load(prediction)).abs() * factor
            });
            let source = inlined!(|i: usize| negated(&z[i], &predictions[i]));
            let mut cut = Cut::at(-cutoff);
            if cut.count(z.len(), source) > most {
                cut = Cut::smallest(most, z.len(), source, scratch);
            }
            for (i, (z, prediction)) in z.iter_mut().zip(predictions).enumerate() {
                let residual = negated(z, prediction);
                let imputed = !V::bits(residual.present()) | cut.keeps(residual, i);
                V::load(prediction).store_lanes(imputed, z);
            }
        });
    }
}
