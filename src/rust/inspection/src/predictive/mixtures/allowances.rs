//! By how much the intervals of a column must be widened to cover 95% of its cells.

use crate::statistics::quantile;
/// The 97.5% point of a Gaussian.
pub(crate) const NORMAL_975: f64 = 1.959_963_984_540_054;
/// A column's allowance is shrunk towards that of the whole table, with the weight of so many cells.
const ALLOWANCE_PRIOR: f64 = 30.0;
/// A row that is left out has still helped to shape the components, so new rows lie a little farther
/// from them. On simulated Gaussian tables of 3 to 40 columns they do so by up to this share,
const MOST_OPTIMISM: f64 = 0.13;
/// and by half of it at this many rows per column.
const OPTIMISM_ROWS: f64 = 20.0;

/// For each column, the 95th percentile of its absolute residuals over that of a Gaussian.
pub(crate) fn allowances(residuals: &[f64], d: usize) -> Vec<f64> {
    let percentile = |values: &mut dyn Iterator<Item = &f64>| {
        let mut values: Vec<f64> = values.copied().filter(|value| value.is_finite()).collect();
        (values.len() as f64, quantile(&mut values, 0.95).map_or(1.0, |size| size / NORMAL_975))
    };
    let rows = (residuals.len() / d) as f64;
    let optimism = 1.0 + MOST_OPTIMISM * d as f64 / (d as f64 + rows / OPTIMISM_ROWS);
    let overall = percentile(&mut residuals.iter()).1;
    let shrunk = |(count, own): (f64, f64)| {
        optimism * (count * own + ALLOWANCE_PRIOR * overall) / (count + ALLOWANCE_PRIOR)
    };
    (0..d).map(|j| shrunk(percentile(&mut residuals.iter().skip(j).step_by(d)))).collect()
}
