//! The mixtures of some columns.

use cellmcd_core::Result;
use cellmcd_core::machine::simd::Isa;
use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;

use crate::predictive::kernels::{Components, Mixture};

/// The weight, in rows, of the target that a component's scatter is shrunk towards.
pub(crate) fn prior_rows(columns: usize) -> f64 {
    10.0 + columns as f64 / 2.0
}

#[derive(Clone, Debug, PartialEq)]
pub struct Panel {
    /// Its columns, among those of the model.
    pub members: Vec<usize>,
    /// For each, the factor on a standard deviation at which an interval covers 95% of the column.
    pub allowances: Vec<f64>,
    pub mixtures: Vec<Components>,
}

impl Panel {
    pub(crate) fn prepare(&self, spike_columns: &[usize], isa: Isa) -> Result<Vec<Mixture>> {
        let prior = prior_rows(self.members.len());
        self.mixtures
            .iter()
            .map(|mixture| Mixture::new(mixture, spike_columns, prior, isa))
            .collect()
    }

    /// Entry (a, b) is the slope of column a on column b, given the others.
    pub(crate) fn slopes(&self) -> Mat<f64> {
        let (d, scatter) = (self.members.len(), self.scatter());
        let precision = Mat::from_fn(d, d, |a, b| scatter[a * d + b]).partial_piv_lu().inverse();
        Mat::from_fn(d, d, |a, b| -precision[(a, b)] / precision[(a, a)])
    }

    /// The scatter of the first mixture as a whole.
    pub(crate) fn scatter(&self) -> Vec<f64> {
        let (d, Components { sizes, means, scatters, .. }) =
            (self.members.len(), &self.mixtures[0]);
        let rows = sizes.iter().sum::<f64>();
        let mean = |value: &dyn Fn(usize) -> f64| {
            sizes.iter().enumerate().map(|(k, size)| size * value(k)).sum::<f64>() / rows
        };
        let centre: Vec<f64> = means.iter().map(|means| mean(&|k| means[k])).collect();
        let entry = |at: usize| {
            let (j, l) = (at / d, at % d);
            mean(&|k| scatters[at][k] + (means[j][k] - centre[j]) * (means[l][k] - centre[l]))
        };
        (0..d * d).map(entry).collect()
    }
}
