//! Further starts: correlation matrices of bounded scores of the cells, with 0 for a missing cell.

use std::f64::consts::FRAC_PI_2;

use faer::Mat;

use crate::data::columns::{Columns, as_slice_mut};
use crate::data::row_set::RowSet;
use crate::data::standardized::Standardized;
use crate::error::Result;
use crate::machine::runner::Runner;
use crate::numeric::linalg;
use crate::numeric::transform::Transform;

/// The first has no correlations at all.
const STARTS: [(&str, Option<Transform>); 4] = [
    ("diagonal", None),
    ("wrapped", Some(Transform::Wrap)),
    ("clipped", Some(Transform::Clip(2.0))),
    ("quadrant", Some(Transform::Sign)),
];

/// `scores` is working space of the size of z.
pub(super) fn correlations(
    z: Standardized,
    floor: f64,
    scores: &mut Columns,
    runner: Runner,
) -> Result<Vec<(&'static str, Mat<f64>)>> {
    let rows = RowSet::all(z.rows())?;
    let correlation = |(name, transform): (&'static str, Option<Transform>)| {
        let mut matrix = match transform {
            None => linalg::zeros(z.columns(), z.columns())?,
            Some(transform) => {
                transform.apply(z, scores, runner)?;
                scores.covariance(&rows, runner)?
            }
        };
        linalg::to_correlation(&mut matrix);
        if transform == Some(Transform::Sign) {
            // This makes the correlation of signs consistent at the normal law.
            matrix.col_iter_mut().flat_map(as_slice_mut).for_each(|r| *r = (FRAC_PI_2 * *r).sin());
        }
        linalg::floor_eigenvalues(&mut matrix, floor)?;
        Ok((name, matrix))
    };
    STARTS.into_iter().map(correlation).collect()
}
