//! One step of the EM algorithm, with the flagged cells as missing: part (b) of the C-step.
//!
//! The E-step replaces the flagged cells of each row by their conditional mean given its other
//! cells. It adds up these rows, and their products along with the conditional covariance of the
//! replaced cells. A flag update has all of that at hand, so it ends with the E-step of its flags.

use crate::data::estimate::Estimate;
use crate::numeric::covariance::Moments;

/// The M-step: μ = Σz/n and Σ = Σzzᵀ/n − μμᵀ, from what the E-step expects of these sums.
pub(super) fn m_step(expected: Moments, rows: usize, fixed_centre: bool) -> Estimate {
    let (Moments { sum, scatter: mut covariance }, n) = (expected, rows as f64);
    let mean: Vec<f64> = sum.iter().map(|sum| if fixed_centre { 0.0 } else { sum / n }).collect();
    for (j, own) in mean.iter().enumerate() {
        for (entry, other) in covariance.col_as_slice_mut(j).iter_mut().zip(&mean) {
            *entry = *entry * (1.0 / n) - other * own;
        }
    }
    Estimate { mean, covariance }
}
