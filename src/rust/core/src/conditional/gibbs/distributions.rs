//! The mixture in the form that rows are evaluated in.

use faer::Mat;

use crate::conditional::model::{LN_2PI, Model};
use crate::data::estimate::Estimate;
use crate::error::Result;
use crate::machine::memory::Buffer;
use crate::machine::simd::{Isa, LANES, Vector, each_lane, inlined, with_simd};
use crate::numeric::functions::ln;

/// A cell beyond this many scales from the location is far, and an outlier for certain.
pub(crate) const REACH: f64 = 8.0;
const KNOTS_PER_SCALE: f64 = 8.0;
/// The outliers' density is tabulated at so many evenly spaced values, from −`REACH` to `REACH`.
pub(crate) const KNOTS: usize = (2.0 * REACH * KNOTS_PER_SCALE) as usize + 1;

pub(crate) fn knot_value(knot: usize) -> f64 {
    knot as f64 / KNOTS_PER_SCALE - REACH
}

/// The nearest knot to each value that is within reach, and how far above it the value lies.
#[inline(always)]
pub(super) fn nearest_knots<V: Vector>(z: V) -> ([u8; LANES], V) {
    // Adding this rounds to a whole number, which then fills the last bits.
    let rounder = V::splat((1_u64 << 52) as f64);
    let position = (z + V::splat(REACH)) * V::splat(KNOTS_PER_SCALE);
    let rounded = position + rounder;
    let knots = rounded.to_chunk();
    (each_lane!(lane => knots[lane].to_bits() as u8), position - (rounded - rounder))
}

/// The kinds of row.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Class {
    Ordinary,
    /// Most of its cells are outliers.
    Scattered,
    /// It belongs to a cluster of bad rows, which has a normal distribution of its own.
    Clustered,
}

pub(crate) struct Normal {
    pub(super) model: Model,
    pub(super) mean: Buffer,
}

impl Normal {
    pub(crate) fn new(estimate: &Estimate, isa: Isa) -> Result<Self> {
        let d = estimate.mean.len();
        let mut mean = Buffer::new(d)?;
        mean[..d].copy_from_slice(&estimate.mean);
        Ok(Self { model: Model::new(estimate, &vec![0.0; d], isa)?, mean })
    }

    /// The variance of cell j given all the others.
    pub(crate) fn least_variance(&self, j: usize) -> f64 {
        1.0 / self.model.precision[j * (self.mean.len() + 1)]
    }
}

/// How likely each cell of a row is to be an outlier, before it is seen.
pub(crate) struct CellPrior {
    /// ln(εⱼ/(1 − εⱼ))
    pub(super) log_odds: Buffer,
    /// ln(1 − εⱼ)
    pub(super) log_clean: Buffer,
}

impl CellPrior {
    pub(crate) fn new(shares: &[f64]) -> Result<Self> {
        let (mut log_odds, mut log_clean) =
            (Buffer::new(shares.len())?, Buffer::new(shares.len())?);
        for (j, share) in shares.iter().enumerate() {
            log_clean[j] = (-share).ln_1p();
            log_odds[j] = share.ln() - log_clean[j];
        }
        Ok(Self { log_odds, log_clean })
    }
}

/// ln gⱼ(z) + ½ ln 2π, on straight lines between the knots.
pub(crate) struct OutlierTable(Buffer);

impl OutlierTable {
    /// `densities` has a row for each knot, and a column for each column of the data.
    pub(crate) fn new(densities: &Mat<f64>, isa: Isa) -> Result<Self> {
        // Whole chunks of columns, and a value at each end that is read with the weight 0.
        let mut values = Buffer::new(densities.ncols().next_multiple_of(LANES) * KNOTS + 2)?;
        for j in 0..densities.ncols() {
            values[1 + j * KNOTS..][..KNOTS].copy_from_slice(densities.col_as_slice(j));
        }
        with_simd!(isa, V => for chunk in values.vectors_mut() {
            let density = V::load(chunk).max(V::splat(f64::MIN_POSITIVE));
            *chunk = (ln(density) + V::splat(0.5 * LN_2PI)).to_chunk();
        });
        Ok(Self(values))
    }

    /// For the columns of chunk c, at the result of [`nearest_knots`].
    #[inline(always)]
    pub(super) fn at<V: Vector>(&self, c: usize, (knots, above): ([u8; LANES], V)) -> V {
        let table = &self.0[c * LANES * KNOTS..][..LANES * KNOTS + 2];
        let read = inlined!(|offset: usize| {
            let knot = inlined!(|lane: usize| usize::from(knots[lane]).min(KNOTS - 1));
            V::load(&each_lane!(lane => table[lane * KNOTS + knot(lane) + offset]))
        });
        let neighbour = V::select(above.lt(V::zero()), read(0), read(2));
        read(1).add_product(above.abs(), neighbour - read(1))
    }
}

pub(crate) struct Distributions {
    pub(crate) clean: Normal,
    pub(crate) cluster: Option<Normal>,
    pub(crate) outliers: OutlierTable,
    /// For the cells of ordinary and clustered rows, and for those of scattered rows.
    pub(crate) priors: [CellPrior; 2],
    /// The logarithm of the share of the rows in each [`Class`].
    pub(crate) log_shares: [f64; 3],
}

impl Distributions {
    pub(crate) fn model(&self) -> &Model {
        &self.clean.model
    }

    /// The number of normal distributions.
    #[inline(always)]
    pub(super) fn normals(&self) -> usize {
        1 + usize::from(self.cluster.is_some())
    }
}
