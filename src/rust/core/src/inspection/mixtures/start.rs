//! The cellwise MCD of a transformed table, from which its mixtures start.

use crate::conditional::flags::{Flags, is_flagged};
use crate::data::table::Table;
use crate::error::{Error, Result};
use crate::fit::fit;
use crate::machine::runner::Runner;
use crate::method::options::Options;
use crate::method::screening::screen;

pub(super) struct Start {
    pub(super) centre: Vec<f64>,
    /// Stored column by column.
    pub(super) covariance: Vec<f64>,
    flags: Flags,
}

impl Start {
    /// Where the cellwise MCD has no fit, as with many ties, independent columns are the start.
    pub(super) fn of(transformed: Table, runner: Runner) -> Result<Self> {
        let (n, d) = (transformed.rows(), transformed.columns());
        let options =
            Options { screening: None, quantile: 0.999, most_steps: 20, ..Options::default() };
        let screened = screen(transformed, &options, runner)?;
        match fit(&screened, &options, runner) {
            Ok(fit) => Ok(Self {
                centre: fit.path.estimate.centre(&screened.marginals),
                covariance: fit.path.estimate.raw_covariance(&screened.marginals),
                flags: fit.path.flags,
            }),
            Err(error @ (Error::OutOfMemory | Error::Interrupted)) => Err(error),
            Err(_) => Ok(Self {
                centre: vec![0.0; d],
                covariance: (0..d * d).map(|at| f64::from(at % (d + 1) == 0)).collect(),
                flags: Flags::none(n, d)?,
            }),
        }
    }

    pub(super) fn is_flagged(&self, i: usize, j: usize) -> bool {
        is_flagged(self.flags.row(i), j)
    }
}
