//! The distribution gⱼ of the outliers of each column: a mixture of fixed components, with learned
//! weights.
//!
//! The components are narrow normals at ±1, ±1.5, …, ±8, a standard normal, a wide t, and the far
//! cells. No narrow one lies between −1 and 1: it could not be told from clean cells, and would
//! draw more and more of them to itself.

use std::f64::consts::{PI, TAU};

use faer::{Mat, MatRef};

use crate::conditional::gibbs::distributions::{KNOTS, knot_value};
use crate::conditional::gibbs::tally::Tally;
use crate::error::Result;
use crate::numeric::linalg;

/// On each side of 0.
const NARROW_PER_SIDE: usize = 15;
const NEAREST_MEAN: f64 = 1.0;
const SPACING: f64 = 0.5;
const NARROW_DEVIATION: f64 = 0.3;
/// The t distribution has 3 degrees of freedom.
const WIDE_SCALE: f64 = 2.0;

/// The narrow components come first, from the lowest mean to the highest.
const STANDARD: usize = 2 * NARROW_PER_SIDE;
const WIDE: usize = STANDARD + 1;
const FAR: usize = WIDE + 1;
pub(crate) const COMPONENTS: usize = FAR + 1;

/// The standard normal starts with so many times the weight of another component.
const STANDARD_WEIGHT: f64 = 5.0;
/// The distribution of the whole table is drawn towards the first weights by so many outliers'
/// worth.
const TABLE_PRIOR: f64 = 1.0;
/// The distribution of a column is drawn towards that of the table by so many outliers' worth.
const COLUMN_PRIOR: f64 = 25.0;

fn first_weight(component: usize) -> f64 {
    let weight = if component == STANDARD { STANDARD_WEIGHT } else { 1.0 };
    weight / ((COMPONENTS - 1) as f64 + STANDARD_WEIGHT)
}

pub(super) fn first_weights(columns: usize) -> Vec<f64> {
    (0..columns).flat_map(|_| (0..COMPONENTS).map(first_weight)).collect()
}

/// For a value that is not far.
fn density(component: usize, z: f64) -> f64 {
    let normal = |mean: f64, deviation: f64| {
        (-0.5 * ((z - mean) / deviation).powi(2)).exp() / (deviation * TAU.sqrt())
    };
    let narrow_mean = |rank: usize| NEAREST_MEAN + SPACING * rank as f64;
    match component {
        k @ ..NARROW_PER_SIDE => normal(-narrow_mean(NARROW_PER_SIDE - 1 - k), NARROW_DEVIATION),
        k @ ..STANDARD => normal(narrow_mean(k - NARROW_PER_SIDE), NARROW_DEVIATION),
        STANDARD => normal(0.0, 1.0),
        WIDE => 6.0 * 3_f64.sqrt() / (PI * WIDE_SCALE * (3.0 + (z / WIDE_SCALE).powi(2)).powi(2)),
        _ => 0.0,
    }
}

/// The density of each component at each knot.
pub(crate) struct Components(Mat<f64>);

impl Components {
    pub(crate) fn new() -> Result<Self> {
        // Sums of products of the tiniest densities would be subnormal, and slow.
        let at = |knot, k| Some(density(k, knot_value(knot))).filter(|&g| g > 1e-30).unwrap_or(0.0);
        linalg::matrix(KNOTS, COMPONENTS, at).map(Self)
    }

    /// gⱼ at each knot.
    pub(crate) fn densities(&self, weights: &[f64]) -> Result<Mat<f64>> {
        let d = weights.len() / COMPONENTS;
        let mut densities = linalg::zeros(KNOTS, d)?;
        let weights = MatRef::from_column_major_slice(weights, COMPONENTS, d);
        linalg::multiply(densities.as_mut(), self.0.as_ref(), weights);
        Ok(densities)
    }

    /// One EM step for the weights that gave these `densities`. A cell counts for its probability.
    pub(super) fn update(
        &self,
        weights: &mut [f64],
        densities: &Mat<f64>,
        tally: &Tally,
    ) -> Result<()> {
        let d = densities.ncols();
        let ratios =
            linalg::matrix(KNOTS, d, |at, j| tally.histogram[j * KNOTS + at] / densities[(at, j)])?;
        let mut sums = linalg::zeros(COMPONENTS, d)?;
        linalg::multiply(sums.as_mut(), self.0.transpose(), ratios.as_ref());
        // The expected outliers of each column from each component.
        let counts = linalg::matrix(COMPONENTS, d, |k, j| match k {
            FAR => tally.far[j],
            _ => sums[(k, j)] * weights[j * COMPONENTS + k],
        })?;
        let mut table: Vec<f64> = (0..COMPONENTS)
            .map(|k| (0..d).map(|j| counts[(k, j)]).sum::<f64>() + TABLE_PRIOR * first_weight(k))
            .collect();
        normalize(&mut table);
        for (j, column) in weights.chunks_exact_mut(COMPONENTS).enumerate() {
            for (k, weight) in column.iter_mut().enumerate() {
                *weight = counts[(k, j)] + COLUMN_PRIOR * table[k];
            }
            normalize(column);
        }
        Ok(())
    }
}

fn normalize(weights: &mut [f64]) {
    let total: f64 = weights.iter().sum();
    weights.iter_mut().for_each(|weight| *weight /= total);
}
