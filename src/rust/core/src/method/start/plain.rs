//! Further starts: correlation matrices of bounded scores of the cells, with 0 for a missing cell.

use std::f64::consts::FRAC_PI_2;

use faer::Mat;

use crate::data::columns::{Columns, as_slice_mut};
use crate::data::standardized::Standardized;
use crate::error::Result;
use crate::machine::runner::Runner;
use crate::machine::simd::{Vector, inlined, with_simd};
use crate::numeric::linalg;
use crate::numeric::univariate::psi::Psi;

const CLIP: f64 = 2.0;

#[derive(Clone, Copy, PartialEq)]
enum Score {
    /// No correlation at all.
    Zero,
    Wrapped,
    Clipped,
    Sign,
}

const STARTS: [(&str, Score); 4] = [
    ("diagonal", Score::Zero),
    ("wrapped", Score::Wrapped),
    ("clipped", Score::Clipped),
    ("quadrant", Score::Sign),
];

impl Score {
    #[inline(always)]
    fn of<V: Vector>(self, z: V) -> V {
        match self {
            Score::Zero => V::zero(),
            Score::Wrapped => Psi::new().at(z),
            Score::Clipped => z.clip(CLIP),
            Score::Sign => z / z.abs(),
        }
        .or_zero()
    }
}

pub(super) fn correlations(
    z: Standardized,
    floor: f64,
    runner: Runner,
) -> Result<Vec<(&'static str, Mat<f64>)>> {
    let mut scores = Columns::new(z.rows(), z.columns(), runner)?;
    let correlation = |(name, score): (&'static str, Score)| {
        runner.for_each(scores.iter_mut().enumerate(), |(j, out)| {
            with_simd!(runner.isa, V => z.fill_column(j, out, inlined!(|z: V| score.of(z))));
            Ok(())
        })?;
        let mut matrix = scores.covariance(runner)?;
        linalg::to_correlation(&mut matrix);
        if score == Score::Sign {
            // This makes the correlation of signs consistent at the normal law.
            matrix.col_iter_mut().flat_map(as_slice_mut).for_each(|r| *r = (FRAC_PI_2 * *r).sin());
        }
        linalg::floor_eigenvalues(&mut matrix, floor)?;
        Ok((name, matrix))
    };
    STARTS.into_iter().map(correlation).collect()
}
