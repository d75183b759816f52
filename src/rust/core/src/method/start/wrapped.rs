//! The wrapped covariance (Raymaekers and Rousseeuw, 2021), taken along the principal axes.

use faer::Mat;

use crate::data::columns::Columns;
use crate::data::marginal::Marginal;
use crate::error::Result;
use crate::machine::runner::Runner;
use crate::machine::simd::{Chunk, Vector, with_simd};
use crate::numeric::univariate::Scratch;
use crate::numeric::univariate::psi::Psi;
use crate::numeric::{eigen, linalg};

#[derive(Clone, Copy)]
pub(crate) enum Origin {
    Zero,
    Centre,
}

/// `data` is complete. Axes with a variance below `floor` are left out.
pub(crate) fn covariance(
    data: &Columns,
    origin: Origin,
    floor: f64,
    projected: &mut Columns,
    scratch: &mut [Scratch],
    runner: Runner,
) -> Result<Mat<f64>> {
    let rows = data.rows();
    let (variances, axes) = eigen::decompose(&data.covariance(runner)?, runner.isa)?;
    let flat = variances.partition_point(|&variance| variance < floor);
    let axes = axes.subcols(flat, variances.len() - flat);
    projected.set_product(data, axes, runner)?;
    let scales = runner.map_with(scratch, projected.iter_mut(), |scratch, column| {
        let Marginal { location, scale } = match origin {
            Origin::Zero => scratch.marginal_about_zero(column, rows),
            Origin::Centre => scratch.sort(column.as_flattened(), runner)?.marginal(),
        };
        let scale = scale.max(floor);
        with_simd!(runner.isa, V => wrap::<V>(column, location, scale));
        Ok(scale)
    })?;
    let mut wrapped = projected.covariance(runner)?;
    linalg::to_correlation(&mut wrapped);
    linalg::scale(&mut wrapped, &scales);
    linalg::sandwich(axes, wrapped.as_ref())
}

#[inline(always)]
fn wrap<V: Vector>(column: &mut [Chunk], location: f64, scale: f64) {
    let psi = Psi::new();
    for chunk in column {
        *chunk = psi.at((V::load(chunk) - V::splat(location)) * V::splat(1.0 / scale)).to_chunk();
    }
}
