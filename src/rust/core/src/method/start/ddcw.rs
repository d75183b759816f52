//! DDCW, the paper's start: detect deviating cells, impute them, then wrap.

use faer::Mat;

use super::deviating::{self, Detector};
use super::wrapped::{self, Origin};
use super::{pairs, rows};
use crate::data::columns::Columns;
use crate::data::standardized::Standardized;
use crate::error::Result;
use crate::machine::monitor::Stage;
use crate::machine::runner::Runner;
use crate::numeric::linalg;
use crate::numeric::univariate::Scratch;

/// The starting covariance Σ⁰. The starting centre is 0.
pub(crate) fn ddcw(
    z: Standardized,
    most_flagged: &[usize],
    is_complete: bool,
    floor: f64,
    runner: Runner,
) -> Result<Mat<f64>> {
    let (n, d) = (z.rows(), z.columns());
    let scratch = &mut runner.per_thread(d, || Scratch::new(n, runner.isa))?[..];
    let (mut trimmed, mut cleaned, mut scores) =
        (Columns::new(n, d, runner)?, Columns::new(n, d, runner)?, Columns::new(n, d, runner)?);

    runner.enter(Stage::Pairs)?;
    deviating::trim(z, &mut trimmed, runner)?;
    let strengths = pairs::strengths(&trimmed, deviating::CUTOFF, scratch, runner)?;

    runner.enter(Stage::DeviatingCells)?;
    let detector = Detector { z, trimmed: &trimmed, strengths: &strengths, most_flagged };
    let outputs = cleaned.iter_mut().zip(scores.iter_mut()).enumerate();
    runner.for_each_with(scratch, outputs, |scratch, (j, out)| {
        detector.clean_column(j, out, scratch, runner)
    })?;

    runner.enter(Stage::Wrapping)?;
    // The first pass serves only to find far rows, and a table with gaps has none.
    let (mut subset, mut spare) = (trimmed, scores);
    let kept = if is_complete {
        let regular = rows::not_deviating(&spare, &mut scratch[0], runner)?;
        subset.set_rows(&cleaned, &regular, runner)?;
        let mut first =
            wrapped::covariance(&subset, Origin::Zero, floor, &mut spare, scratch, runner)?;
        linalg::floor_eigenvalues(&mut first, floor)?;
        linalg::to_correlation(&mut first);
        rows::not_far(z, &first, [&mut subset, &mut spare], &mut scratch[0], runner)?
    } else {
        rows::all(n)?
    };
    subset.set_rows(&cleaned, &kept, runner)?;
    let mut second =
        wrapped::covariance(&subset, Origin::Centre, floor, &mut spare, scratch, runner)?;
    linalg::to_correlation(&mut second);
    linalg::floor_eigenvalues(&mut second, floor)?;
    Ok(second)
}
