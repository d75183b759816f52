//! The model, in standardised units.
//!
//! A row is ordinary, scattered or clustered. Its clean cells are normal. Each cell is replaced by
//! an outlier with probability εⱼ, or 0.7 in a scattered row, and then has the density gⱼ.

use faer::Mat;

use crate::conditional::gibbs::distributions::{CellPrior, Distributions, Normal, OutlierTable};
use crate::data::estimate::Estimate;
use crate::error::Result;
use crate::machine::simd::Isa;
use crate::numeric::linalg;

/// The share of outliers among the cells of a scattered row.
pub(crate) const SCATTERED_CELLS: f64 = 0.7;

/// Bad rows that lie together, and have a normal distribution of their own.
#[derive(Clone, Debug)]
pub struct Cluster {
    pub share: f64,
    pub normal: Estimate,
}

#[derive(Clone, Debug)]
pub struct Mixture {
    /// μ and Σ
    pub clean: Estimate,
    /// εⱼ
    pub cell_shares: Vec<f64>,
    /// For each column in turn, the weights in gⱼ of the components of `outliers`.
    pub outlier_weights: Vec<f64>,
    /// The share of scattered rows among those outside the cluster.
    pub scattered_share: f64,
    pub cluster: Option<Cluster>,
    /// The factor on Σ when cells are judged.
    pub inflation: f64,
}

impl Mixture {
    /// A normal distribution for a stored mixture, from a covariance matrix that is stored by
    /// columns.
    pub fn normal(mean: &[f64], covariance: &[f64]) -> Result<Estimate> {
        let d = mean.len();
        let covariance = linalg::matrix(d, d, |i, j| covariance[i + j * d])?;
        Ok(Estimate { mean: mean.to_vec(), covariance })
    }

    /// `densities` are the gⱼ at the knots.
    pub(crate) fn distributions(&self, densities: &Mat<f64>, isa: Isa) -> Result<Distributions> {
        let (d, Estimate { mean, covariance }) = (self.cell_shares.len(), &self.clean);
        let covariance = linalg::matrix(d, d, |i, j| self.inflation * covariance[(i, j)])?;
        let clustered = self.cluster.as_ref().map_or(0.0, |cluster| cluster.share);
        let scattered = (1.0 - clustered) * self.scattered_share;
        Ok(Distributions {
            clean: Normal::new(&Estimate { mean: mean.clone(), covariance }, isa)?,
            cluster: self.cluster.as_ref().map(|c| Normal::new(&c.normal, isa)).transpose()?,
            outliers: OutlierTable::new(densities, isa)?,
            priors: [
                CellPrior::new(&self.cell_shares)?,
                CellPrior::new(&vec![SCATTERED_CELLS; d])?,
            ],
            log_shares: [1.0 - clustered - scattered, scattered, clustered].map(f64::ln),
        })
    }

    /// A step of a running mean.
    pub(super) fn move_towards(&mut self, other: &Self, weight: f64) {
        move_estimate(&mut self.clean, &other.clean, weight);
        move_towards(&mut self.cell_shares, &other.cell_shares, weight);
        move_towards(&mut self.outlier_weights, &other.outlier_weights, weight);
        self.scattered_share += weight * (other.scattered_share - self.scattered_share);
        if let (Some(own), Some(other)) = (&mut self.cluster, &other.cluster) {
            own.share += weight * (other.share - own.share);
            move_estimate(&mut own.normal, &other.normal, weight);
        }
    }
}

pub(super) fn move_towards(values: &mut [f64], targets: &[f64], weight: f64) {
    values.iter_mut().zip(targets).for_each(|(value, target)| *value += weight * (target - *value));
}

fn move_estimate(own: &mut Estimate, other: &Estimate, weight: f64) {
    move_towards(&mut own.mean, &other.mean, weight);
    for j in 0..own.mean.len() {
        move_towards(own.covariance.col_as_slice_mut(j), other.covariance.col_as_slice(j), weight);
    }
}
