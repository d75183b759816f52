//! DDCW, the paper's start (section A.4): detect deviating cells, impute them, then wrap.

use faer::Mat;

use super::ddc::{self, Detected};
use super::rows;
use super::wrapped::{self, Origin};
use crate::data::columns::Columns;
use crate::data::row_set::RowSet;
use crate::data::standardized::Standardized;
use crate::error::Result;
use crate::machine::monitor::Stage;
use crate::machine::runner::Runner;
use crate::numeric::linalg;
use crate::numeric::univariate::Scratch;

/// The starting covariance Σ⁰. The starting centre is 0. `spare` is working space of the size of z.
pub(crate) fn ddcw(
    z: Standardized,
    most_flagged: &[usize],
    is_complete: bool,
    floor: f64,
    spare: &mut Columns,
    runner: Runner,
) -> Result<Mat<f64>> {
    let scratch = &mut runner.per_thread(z.columns(), || Scratch::new(z.rows(), runner.isa))?[..];

    // Step 2: impute the deviating cells.
    let Detected { imputed, row_scores } = ddc::detect(z, most_flagged, spare, scratch, runner)?;

    // Steps 3 and 4: a first covariance finds the far rows. In a table with gaps no row is far.
    runner.enter(Stage::Wrapping)?;
    let kept = if is_complete {
        let regular = rows::not_deviating(&row_scores, &mut scratch[0])?;
        let mut first =
            wrapped::covariance((&imputed, &regular), Origin::Zero, floor, spare, scratch, runner)?;
        linalg::floor_eigenvalues(&mut first, floor)?;
        linalg::to_correlation(&mut first);
        rows::not_far(z, &first, &mut scratch[0], runner)?
    } else {
        RowSet::all(z.rows())?
    };

    // Steps 5 and 6: the covariance of the other rows, in standard units.
    let mut second =
        wrapped::covariance((&imputed, &kept), Origin::Centre, floor, spare, scratch, runner)?;
    linalg::to_correlation(&mut second);
    linalg::floor_eigenvalues(&mut second, floor)?;
    Ok(second)
}
