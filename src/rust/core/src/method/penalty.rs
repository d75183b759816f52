//! The penalty q for flagging a cell of each column.

use faer::Mat;

use super::options::{Options, Penalty};
use crate::conditional::model::LN_2PI;
use crate::error::{Error, Result};
use crate::machine::simd::Isa;
use crate::numeric::inverse::Inverse;
use crate::numeric::quantiles::chi2_1;

/// By default qⱼ = χ²(1, p) + ln 2π + ln Cⱼ, with Cⱼ the variance of column j given the others
/// under the start (equation 21).
pub(crate) fn penalties(
    ddcw: &Mat<f64>,
    kept_columns: &[usize],
    options: &Options,
    isa: Isa,
) -> Result<Vec<f64>> {
    let d = kept_columns.len();
    match &options.penalty {
        Penalty::Derived => {
            let precision = Inverse::of(ddcw, isa)?;
            let base = chi2_1(options.quantile) + LN_2PI;
            Ok((0..d).map(|j| base - precision.row(j)[j].ln()).collect())
        }
        Penalty::Same(penalty) => Ok(vec![*penalty; d]),
        Penalty::Each(given) => {
            let indices = given
                .indices(kept_columns)
                .map_err(|column| Error::Uncovered { start: None, column })?;
            Ok(indices.into_iter().map(|index| given.values[index]).collect())
        }
    }
}
