//! The estimates that the C-steps begin from, in standard units. The paper's is `ddcw`.

pub(crate) mod ddc;
pub(crate) mod ddcw;
mod plain;
mod rows;
mod wrapped;

use faer::Mat;

use super::options::{GivenStart, Options, Starts};
use crate::data::columns::Columns;
use crate::data::estimate::Estimate;
use crate::data::marginal::Marginal;
use crate::data::standardized::Standardized;
use crate::error::{Error, Result};
use crate::machine::runner::Runner;
use crate::numeric::linalg;

/// The starts that the options ask for, each with its name. Given starts have none.
pub(crate) fn starts(
    z: Standardized,
    ddcw: &Mat<f64>,
    kept_columns: &[usize],
    options: &Options,
    spare: &mut Columns,
    runner: Runner,
) -> Result<Vec<(Option<&'static str>, Estimate)>> {
    let mut correlations = vec![("ddcw", linalg::copy(ddcw)?)];
    match &options.starts {
        Starts::Ddcw => {}
        Starts::All => {
            correlations.extend(plain::correlations(z, options.eigenvalue_floor, spare, runner)?)
        }
        Starts::Given(given) => {
            let convert = |(index, start): (usize, &GivenStart)| {
                let uncovered = |column| Error::Uncovered { start: Some(index), column };
                let indices = start.centre.indices(kept_columns).map_err(uncovered)?;
                Ok((None, in_standard_units(start, &indices, z.marginals, options)?))
            };
            return given.iter().enumerate().map(convert).collect();
        }
    }
    let centred =
        |(name, covariance)| (Some(name), Estimate { mean: vec![0.0; z.columns()], covariance });
    Ok(correlations.into_iter().map(centred).collect())
}

fn in_standard_units(
    start: &GivenStart,
    indices: &[usize],
    marginals: &[Marginal],
    options: &Options,
) -> Result<Estimate> {
    let (d, size) = (indices.len(), start.centre.values.len());
    let mean = (0..d).map(|j| match options.fixed_centre {
        true => 0.0,
        false => (start.centre.values[indices[j]] - marginals[j].location) / marginals[j].scale,
    });
    let mut covariance = linalg::matrix(d, d, |i, j| {
        start.covariance[indices[i] + indices[j] * size] / marginals[i].scale / marginals[j].scale
    })?;
    linalg::floor_eigenvalues(&mut covariance, options.eigenvalue_floor)?;
    Ok(Estimate { mean: mean.collect(), covariance })
}
