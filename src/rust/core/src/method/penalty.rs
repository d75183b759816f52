//! The penalty q for flagging a cell of each column.

use faer::Mat;

use super::options::{Options, Penalty};
use crate::conditional::model::LN_2PI;
use crate::error::{Error, Result};
use crate::machine::simd::Isa;
use crate::numeric::inverse::Inverse;
use crate::numeric::quantiles::chi2_1;

/// The paper's p, which is the default.
const USUAL_QUANTILE: f64 = 0.99;

pub(crate) fn penalties(
    ddcw: &Mat<f64>,
    kept_columns: &[usize],
    options: &Options,
    isa: Isa,
) -> Result<Vec<f64>> {
    let d = kept_columns.len();
    match &options.penalty {
        Penalty::Derived => derived(ddcw, options.quantile, isa),
        Penalty::Same(penalty) => Ok(vec![*penalty; d]),
        Penalty::Each(given) => {
            let indices = given
                .indices(kept_columns)
                .map_err(|column| Error::Uncovered { start: None, column })?;
            Ok(indices.into_iter().map(|index| given.values[index]).collect())
        }
    }
}

/// qⱼ = χ²(1, p) + ln 2π + ln Cⱼ, with Cⱼ the variance of column j given the others under the start
/// (equation 21).
fn derived(ddcw: &Mat<f64>, quantile: f64, isa: Isa) -> Result<Vec<f64>> {
    let (precision, base) = (Inverse::of(ddcw, isa)?, chi2_1(quantile) + LN_2PI);
    Ok((0..ddcw.nrows()).map(|j| base - precision.row(j)[j].ln()).collect())
}

/// Whether these penalties flag cells more readily than those of the paper.
pub(crate) fn are_low(
    penalties: &[f64],
    ddcw: &Mat<f64>,
    options: &Options,
    isa: Isa,
) -> Result<bool> {
    Ok(match options.penalty {
        Penalty::Derived => options.quantile < USUAL_QUANTILE,
        _ => penalties.iter().sum::<f64>() < derived(ddcw, USUAL_QUANTILE, isa)?.iter().sum(),
    })
}
