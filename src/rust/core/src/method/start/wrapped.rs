//! The wrapped covariance (Raymaekers and Rousseeuw, 2021), taken along the principal axes.

use faer::Mat;

use crate::data::columns::Columns;
use crate::data::marginal::Marginal;
use crate::data::row_set::RowSet;
use crate::error::Result;
use crate::machine::runner::Runner;
use crate::numeric::linalg;
use crate::numeric::univariate::Scratch;

/// What the scale along each axis is taken about.
#[derive(Clone, Copy)]
pub(super) enum Origin {
    Zero,
    Centre,
}

/// Of the `chosen` rows of a complete table. Axes with a variance below `floor` are left out.
pub(super) fn covariance(
    (table, chosen): (&Columns, &RowSet),
    origin: Origin,
    floor: f64,
    projected: &mut Columns,
    scratch: &mut [Scratch],
    runner: Runner,
) -> Result<Mat<f64>> {
    // Project the rows on their principal axes.
    let (variances, axes) = linalg::eigen(table.covariance(chosen, runner)?.as_ref())?;
    let flat = variances.partition_point(|&variance| variance < floor);
    let axes = axes.subcols(flat, variances.len() - flat);
    projected.set_product((table, chosen), axes, runner)?;

    // Find a robust location and scale along each axis.
    let count = chosen.count();
    let marginals = runner.map_with(scratch, 0..axes.ncols(), |scratch, j| {
        let marginal = match origin {
            Origin::Zero => scratch.marginal_about_zero(projected.column(j), count),
            Origin::Centre => scratch.sort(projected.column(j).as_flattened(), runner)?.marginal(),
        };
        Ok(Marginal { scale: marginal.scale.max(floor), ..marginal })
    })?;

    // Join these scales with the correlations of the wrapped values, and turn back.
    let mut wrapped = projected.wrapped_covariance(chosen, &marginals, runner)?;
    linalg::to_correlation(&mut wrapped);
    linalg::scale(&mut wrapped, &Vec::from_iter(marginals.iter().map(|marginal| marginal.scale)));
    linalg::sandwich(axes, wrapped.as_ref())
}
