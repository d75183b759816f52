//! A centre and covariance in standard units, and the way back to the units of the data.

use faer::Mat;

use super::marginal::Marginal;

#[derive(Clone, Debug)]
pub struct Estimate {
    pub mean: Vec<f64>,
    pub covariance: Mat<f64>,
}

impl Estimate {
    /// From the units of the data.
    pub(crate) fn standardize(&mut self, marginals: &[Marginal]) {
        for (j, own) in marginals.iter().enumerate() {
            self.mean[j] = (self.mean[j] - own.location) / own.scale;
            let column = self.covariance.col_as_slice_mut(j).iter_mut().zip(marginals);
            column.for_each(|(entry, other)| *entry = *entry / own.scale / other.scale);
        }
    }

    pub fn centre(&self, marginals: &[Marginal]) -> Vec<f64> {
        let columns = marginals.iter().zip(&self.mean);
        columns.map(|(marginal, mean)| marginal.location + marginal.scale * mean).collect()
    }

    /// The paper's estimator, column by column.
    pub fn raw_covariance(&self, marginals: &[Marginal]) -> Vec<f64> {
        self.scaled(marginals, |_| 1.0)
    }

    /// The same correlations, with the marginal scales as standard deviations.
    pub fn rescaled_covariance(&self, marginals: &[Marginal]) -> Vec<f64> {
        self.scaled(marginals, |j| 1.0 / self.covariance[(j, j)].sqrt())
    }

    fn scaled(&self, marginals: &[Marginal], factor: impl Fn(usize) -> f64) -> Vec<f64> {
        let units: Vec<(f64, f64)> =
            marginals.iter().enumerate().map(|(j, m)| (factor(j), m.scale)).collect();
        let mut entries = Vec::with_capacity(units.len() * units.len());
        for (j, (factor, scale)) in units.iter().enumerate() {
            let column = self.covariance.col_as_slice(j).iter().zip(&units);
            entries
                .extend(column.map(|(entry, unit)| entry * (factor * unit.0) * (scale * unit.1)));
        }
        entries
    }
}
