//! How much any conditional variance can have grown from one covariance matrix to the next.
//!
//! A conditional variance is the least variance of some linear combinations. So if cΣ − Σ′ is
//! positive definite, each one under Σ′ is less than c times that under Σ.

use faer::Mat;

use crate::conditional::model::Model;
use crate::error::Result;
use crate::machine::memory::Buffer;
use crate::machine::simd::{Isa, LANES, Vector, inlined, with_simd};
use crate::numeric::cholesky::Cholesky;
use crate::numeric::product::{dot, subtract_rows};

const POWER_STEPS: usize = 4;
/// So few steps of the power method fall short of the largest change by about this factor.
const SHORTFALL: f64 = 1.15;
/// Beyond this c, the bounds would clear too few cells to be worth a test.
const MOST_GROWTH: f64 = 3.0;

/// A c that takes in the rounding errors of both inverses, unless it is too large to be of use.
/// The `model` is that of the covariance `after`.
pub(crate) fn growth(
    before: &Mat<f64>,
    (after, model): (&Mat<f64>, &Model),
    isa: Isa,
) -> Result<Option<f64>> {
    let d = model.columns;
    let condition = model.precision_trace() * (0..d).map(|j| after[(j, j)]).sum::<f64>();
    let rounding = 4.0 * f64::EPSILON * condition;
    // The guess only saves time: the factorisation alone proves a bound.
    let mut change = (SHORTFALL * largest_change(before, after, model, isa)?).max(1e-4);
    while change + rounding < 1.0 - 1.0 / MOST_GROWTH {
        let excess = |j: usize, row: &mut [f64]| combine(row, j, before, (1.0 - change, after));
        if Cholesky::of(d, excess, isa)?.is_some() {
            return Ok(Some(1.0 / (1.0 - change - rounding)));
        }
        change *= 1.4;
    }
    Ok(None)
}

/// Writes row j of `before` − `weight` · `after`.
#[inline(always)]
fn combine(row: &mut [f64], j: usize, before: &Mat<f64>, (weight, after): (f64, &Mat<f64>)) {
    let pairs = before.col_as_slice(j).iter().zip(after.col_as_slice(j));
    for (out, (before, after)) in row.iter_mut().zip(pairs) {
        *out = before - weight * after;
    }
}

/// About the largest size of an eigenvalue of Θ′(Σ − Σ′), by the power method.
fn largest_change(before: &Mat<f64>, after: &Mat<f64>, model: &Model, isa: Isa) -> Result<f64> {
    let (d, stride) = (model.columns, model.width * LANES);
    let (mut difference, mut lengths) = (Buffer::new(d * stride)?, [1.0; 2]);
    let (mut direction, mut moved) = (Buffer::new(d)?, Buffer::new(d)?);
    with_simd!(isa, V => {
        for (j, row) in difference.chunks_exact_mut(stride).enumerate() {
            combine(row, j, before, (1.0, after));
            direction[j] = (j * j % 17) as f64 - 7.5;
        }
        let (zero, precision) = (inlined!(|_| V::zero()), model.precision.vectors());
        for _ in 0..POWER_STEPS {
            subtract_rows(moved.vectors_mut(), zero, difference.vectors(), inlined!(|j| direction[j]));
            subtract_rows(direction.vectors_mut(), zero, precision, inlined!(|j| moved[j]));
            lengths = [lengths[1], dot::<V>(&direction, &moved)];
        }
    });
    Ok((lengths[1] / lengths[0]).sqrt())
}
