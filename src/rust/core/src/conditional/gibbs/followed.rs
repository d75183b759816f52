//! A row under one normal distribution, with the density of its unflagged cells kept up to date.

use super::distributions::Normal;
use crate::conditional::flags::count_flags;
use crate::conditional::model::LN_2PI;
use crate::conditional::row::{Pivot, Row, RowSpace};
use crate::machine::simd::{Chunk, Vector, for_each_bit, inlined};

/// Rounding errors grow with each flip, and feed on each other. So a row is begun anew after so
/// many flips, beyond those that its flags need.
const MOST_SPARE_FLIPS: usize = 16;

pub(super) struct Followed<'a, V> {
    pub(super) row: Row<'a, V>,
    normal: &'a Normal,
    /// The squared Mahalanobis distance of the unflagged cells.
    pub(super) distance: f64,
    /// The determinant of their covariance is `factor` · exp(`log_determinant`).
    log_determinant: f64,
    factor: f64,
    /// Since the row was begun.
    flips: usize,
}

impl<'a, V: Vector> Followed<'a, V> {
    #[inline(always)]
    pub(super) fn new(normal: &'a Normal, width: usize, space: &'a mut RowSpace) -> Self {
        let row = Row::new(&normal.model, width, space);
        Self { row, normal, distance: 0.0, log_determinant: 0.0, factor: 1.0, flips: usize::MAX }
    }

    #[inline(always)]
    pub(super) fn forget(&mut self) {
        self.flips = usize::MAX;
    }

    #[inline(always)]
    fn begin(&mut self, z: &[Chunk]) {
        self.row.begin_from_values(&z.as_flattened()[..self.normal.model.columns]);
        let (mean, mut sum) = (self.normal.mean.vectors(), V::zero());
        for c in 0..self.row.width {
            let offset = V::load(&z[c]) - V::load(&mean[c]);
            sum = sum.add_product(offset, V::load(&self.row.gradient[c]));
        }
        (self.distance, self.factor, self.flips) = (sum.sum(), 1.0, 0);
        self.log_determinant = self.normal.model.log_determinant;
    }

    #[inline(always)]
    pub(super) fn flip(&mut self, j: usize) {
        let Pivot { gradient, diagonal } = self.row.pivot(j);
        self.distance -= gradient * gradient / diagonal;
        self.factor *= diagonal.abs();
        if !(1e-100..1e100).contains(&self.factor) {
            self.log_determinant += std::mem::replace(&mut self.factor, 1.0).ln();
        }
        self.row.flip(j);
        self.flips += 1;
    }

    /// `z` may differ from that of the last call only after [`Self::forget`].
    #[inline(always)]
    pub(super) fn update(&mut self, z: &[Chunk], flags: &[u64]) {
        if self.flips > count_flags(flags) + MOST_SPARE_FLIPS {
            self.begin(z);
        }
        for (index, word) in flags.iter().enumerate() {
            let first = index * u64::BITS as usize;
            for_each_bit(&[word ^ self.row.flags[index]], inlined!(|bit| self.flip(first + bit)));
        }
    }

    /// The difference in [`Self::log_density`] from the same row under another distribution.
    #[inline(always)]
    pub(super) fn log_density_over(&self, other: &Self) -> f64 {
        let logs = self.log_determinant - other.log_determinant + (self.factor / other.factor).ln();
        -0.5 * (self.distance - other.distance + logs)
    }

    /// The log density of the unflagged cells, less ½ ln 2π for each flagged one.
    #[inline(always)]
    pub(super) fn log_density(&self) -> f64 {
        let constant = self.normal.model.columns as f64 * LN_2PI;
        -0.5 * (self.distance + self.log_determinant + self.factor.ln() + constant)
    }
}
