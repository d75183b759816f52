//! Bounded functions of standardised cells.

use super::univariate::psi::psi;
use crate::data::columns::Columns;
use crate::data::standardized::Standardized;
use crate::error::Result;
use crate::machine::runner::Runner;
use crate::machine::simd::{Vector, inlined, with_simd};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Transform {
    /// A cell beyond this limit becomes missing. The other transforms give 0 for a missing cell.
    Trim(f64),
    /// A cell beyond this limit is moved to it.
    Clip(f64),
    /// ψ(z)
    Wrap,
    Sign,
}

impl Transform {
    /// Writes the transformed table to `out`.
    pub(crate) fn apply(self, z: Standardized, out: &mut Columns, runner: Runner) -> Result<()> {
        out.reshape(z.rows(), z.columns());
        runner.for_each(out.iter_mut().enumerate(), |(j, out)| {
            with_simd!(runner.isa, V => z.fill_column(j, out, inlined!(|z: V| match self {
                Self::Trim(limit) => z.or_missing(z.abs().le(V::splat(limit))),
                Self::Clip(limit) => z.clip(limit).or_zero(),
                Self::Wrap => psi(z).or_zero(),
                Self::Sign => (z / z.abs()).or_zero(),
            })));
            Ok(())
        })
    }
}
