//! Draws from a normal distribution, and of its parameters.

use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::{Mat, Par};

use crate::data::estimate::Estimate;
use crate::error::Result;
use crate::numeric::linalg;
use crate::numeric::random::Generator;

/// Adds `factor` times a draw from N(0, `root` · `root`ᵀ).
pub(super) fn add_normal(sum: &mut [f64], root: &Mat<f64>, factor: f64, generator: &mut Generator) {
    for j in 0..root.ncols() {
        let weight = factor * generator.normal();
        sum.iter_mut().zip(root.col_as_slice(j)).for_each(|(sum, entry)| *sum += weight * entry);
    }
}

/// μ and Σ from their posterior, given the mean and the covariance of so many true `rows`.
///
/// Σ is inverse Wishart, by Bartlett's decomposition. With n − d degrees of freedom, the regression
/// of each column on the others has its usual posterior.
pub(super) fn draw_normal(
    sample: &mut Estimate,
    (rows, fixed_centre): (f64, bool),
    generator: &mut Generator,
) -> Result<()> {
    let d = sample.mean.len();
    let freedom = (rows - d as f64).max(2.0 * d as f64);
    let bartlett = linalg::matrix(d, d, |i, j| match i.cmp(&j) {
        std::cmp::Ordering::Less => 0.0,
        std::cmp::Ordering::Equal => {
            (2.0 * generator.gamma(0.5 * (freedom - i as f64)) / rows).sqrt()
        }
        std::cmp::Ordering::Greater => generator.normal() / rows.sqrt(),
    })?;
    let mut root = linalg::root(&sample.covariance)?;
    solve_lower_triangular_in_place(bartlett.as_ref(), root.as_mut().transpose_mut(), Par::Seq);
    linalg::multiply(sample.covariance.as_mut(), root.as_ref(), root.transpose());
    linalg::mirror_lower(sample.covariance.as_mut());
    if !fixed_centre {
        add_normal(&mut sample.mean, &root, 1.0 / rows.sqrt(), generator);
    }
    Ok(())
}
