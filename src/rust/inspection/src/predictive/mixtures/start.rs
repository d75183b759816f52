//! The cellwise MCD of a table, from which its mixtures start.

use cellmcd_core::{Error, Fit, Options, Result, Runner, Screened, Table, fit, screen};

use crate::statistics::range;

/// The cellwise MCD of the columns in an order of their own, since its result depends on that.
pub(crate) struct Start<'a> {
    /// The place of each column in that order.
    pub(crate) places: Vec<usize>,
    /// `None` where there is no fit, as with many ties.
    pub(crate) fit: Option<(Fit, Screened<'a>)>,
}

impl<'a> Start<'a> {
    pub(crate) fn of(table: &'a Table, runner: Runner) -> Result<Self> {
        // The mean of a column's ranks in its range has no units.
        let key = |j: usize| {
            let seen = || table.column(j).iter().filter(|x| x.is_finite());
            let [low, high] = range(seen().copied());
            seen().map(|x| ((x - low) / (high - low) * 1e6 + 0.382) as u64).sum::<u64>()
        };
        let mut order: Vec<usize> = (0..table.columns()).collect();
        order.sort_by_cached_key(|&j| key(j));
        let mut places = vec![0; order.len()];
        order.iter().enumerate().for_each(|(place, &j)| places[j] = place);
        let options =
            Options { screening: None, quantile: 0.999, most_steps: 20, ..Options::default() };
        let screened = screen(table.with_columns(&order), &options, runner)?;
        match fit(&screened, &options, runner) {
            Err(error @ (Error::OutOfMemory | Error::Interrupted)) => Err(error),
            fit => Ok(Self { places, fit: fit.ok().map(|fit| (fit, screened)) }),
        }
    }

    /// The centre and the covariance. Without a fit, the columns are standard and independent.
    pub(super) fn estimate(&self) -> (Vec<f64>, Vec<f64>) {
        let d = self.places.len();
        let Some((fit, screened)) = &self.fit else {
            return (vec![0.0; d], (0..d * d).map(|at| f64::from(at % (d + 1) == 0)).collect());
        };
        let centre = fit.path.estimate.centre(&screened.marginals);
        let covariance = fit.path.estimate.raw_covariance(&screened.marginals);
        let entry = |at: usize| covariance[self.places[at / d] * d + self.places[at % d]];
        (self.places.iter().map(|&j| centre[j]).collect(), (0..d * d).map(entry).collect())
    }

    pub(super) fn is_flagged(&self, i: usize, j: usize) -> bool {
        self.fit.as_ref().is_some_and(|(fit, _)| fit.is_flagged(i, self.places[j]))
    }
}
