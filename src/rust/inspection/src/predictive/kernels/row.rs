//! One row under each component of a mixture, given the cells that are not hidden.

use cellmcd_core::machine::memory::Buffer;
use cellmcd_core::machine::simd::{Chunk, LANES, Vector};

use super::hidden::{Pattern, Sweeps};
use super::{FREEDOM, Mixture, PerComponent, power, zeros};
use crate::column::model::{Content, FAR};

/// What a row added to the parameters, so that it can be judged as if it had been left out.
#[derive(Clone, Copy, Default)]
pub(crate) struct Contribution {
    /// The probability that the row belongs to the component.
    pub(super) membership: PerComponent,
    /// Its weight in the mean and the scatter.
    pub(super) weight: PerComponent,
    /// Its squared distance at that time.
    pub(super) distance: PerComponent,
}

/// The memory in which a row is conditioned.
pub(super) struct Conditioned {
    pub(super) sweeps: Sweeps,
    residuals: Buffer<Chunk>,
    /// The precision times the residuals.
    product: Buffer<Chunk>,
    /// The precision of the trusted cells, times their residuals. For a hidden cell, its conditional
    /// mean.
    pub(super) gradient: Buffer<Chunk>,
}

/// The row's fit to each component.
#[derive(Clone, Copy)]
pub(super) struct Evidence<V> {
    /// The degrees of freedom, plus the number of trusted cells.
    pub(super) freedom: u32,
    /// The squared distance of the trusted cells.
    pub(super) distance: V,
    /// The same, had the row been left out.
    pub(super) distance_without: V,
    /// Leaving the row out adds this multiple of ggᵀ to the precision, for the gradient g,
    pub(super) downdate: V,
    /// and then divides the precision by this.
    pub(super) inflation: V,
    /// It multiplies the gradient by this.
    pub(super) stretch: V,
    /// The factors of the component's posterior weight that do not depend on the distance.
    pub(super) base: V,
    /// `FREEDOM` plus the least distance. Densities are taken relative to it.
    pub(super) reference: V,
}

impl<V: Vector> Evidence<V> {
    /// In proportion to the probability that the row belongs to each component.
    #[inline(always)]
    pub(super) fn weights(&self) -> V {
        let ratio = self.reference / (V::splat(FREEDOM.into()) + self.distance_without);
        self.base * power(ratio, self.freedom).sqrt()
    }
}

/// An empty component keeps the weight of this many rows.
const LEAST_SIZE: f64 = 0.1;
/// Leaving a row out shrinks no direction of a scatter matrix by more than this factor.
const MOST_SHRINKAGE: f64 = 0.1;
/// A weight relative to the largest is at least this, so that no sum of weights vanishes.
const LEAST_WEIGHT: f64 = 1e-100;
/// So many lines of the precision are multiplied at a time.
const STRIP: usize = 4;

impl Conditioned {
    pub(super) fn new(d: usize) -> Self {
        Self { sweeps: Sweeps::new(d), residuals: zeros(d), product: zeros(d), gradient: zeros(d) }
    }

    /// Takes in the values of a row. This is the one costly product, and no flag affects it.
    #[inline(always)]
    pub(super) fn load<V: Vector>(&mut self, mixture: &Mixture, row: &[Content]) {
        for ((residual, mean), content) in self.residuals.iter_mut().zip(&*mixture.means).zip(row) {
            let (z, is_trusted) = content.value();
            let is_used = V::mask(if is_trusted || z.abs() <= FAR { u8::MAX } else { 0 });
            *residual = (V::splat(z) - V::load(mean)).keep(is_used).to_chunk();
        }
        let single = row.len() % STRIP;
        for first in 0..single {
            self.multiply::<V, 1>(&mixture.precision, first);
        }
        for first in (single..row.len()).step_by(STRIP) {
            self.multiply::<V, STRIP>(&mixture.precision, first);
        }
    }

    /// The part of the product that has N lines of the lower triangle, and their mirror image.
    #[inline(always)]
    fn multiply<V: Vector, const N: usize>(&mut self, precision: &[Chunk], first: usize) {
        let (d, residuals) = (self.residuals.len(), &self.residuals[..first + N]);
        let lines: [&[Chunk]; N] =
            std::array::from_fn(|a| &precision[(first + a) * d..][..first + N]);
        let (mut own, mut sums) = ([V::zero(); N], [V::zero(); N]);
        for a in 0..N {
            own[a] = V::load(&residuals[first + a]);
        }
        let (earlier, later) = self.product.split_at_mut(first);
        for l in 0..first {
            let (residual, mut mirrored) = (V::load(&residuals[l]), V::load(&earlier[l]));
            for a in 0..N {
                let entry = V::load(&lines[a][l]);
                sums[a] = sums[a].add_product(entry, residual);
                mirrored = mirrored.add_product(entry, own[a]);
            }
            earlier[l] = mirrored.to_chunk();
        }
        for a in 0..N {
            for (entry, own) in lines[a][first..].iter().zip(own) {
                sums[a] = sums[a].add_product(V::load(entry), own);
            }
            later[a] = sums[a].to_chunk();
        }
    }

    /// `row` has the values that were loaded, with any flags.
    #[inline(always)]
    pub(super) fn condition<V: Vector>(
        &mut self,
        mixture: &Mixture,
        (row, pattern): (&[Content], Pattern),
        own: &Contribution,
    ) -> Evidence<V> {
        let (d, one) = (row.len(), V::splat(1.0));
        self.sweeps.hide::<V>((&mixture.precision, &mixture.determinant), pattern.hidden());
        let (gradient, mut distance) = (&mut *self.gradient, V::zero());
        gradient.copy_from_slice(&self.product);
        self.sweeps.apply::<V>(gradient);
        for j in (0..d).filter(|&j| row[j].value().1) {
            distance = distance.add_product(V::load(&gradient[j]), V::load(&self.residuals[j]));
        }
        for &m in &self.sweeps.hidden {
            let offset = V::load(&self.residuals[m]) - V::load(&gradient[m]);
            gradient[m] = (V::load(&mixture.means[m]) + offset).to_chunk();
        }
        let (distance, determinant) = (distance.max(V::zero()), V::load(self.sweeps.diagonal().1));

        // Without the row, the mean moves away from it and the scatter loses a term of rank one.
        let (sizes, membership) = (V::load(&mixture.sizes), V::load(&own.membership));
        let (weight, total) = (V::load(&own.weight), sizes + V::splat(mixture.prior_rows));
        let shift = one / (one - (weight / (sizes + one)).min(V::splat(0.5)));
        // A cell that was flagged then, and is trusted now, was no part of that term.
        let share = (V::load(&own.distance) / distance).min(one);
        let loss = weight * shift * share / total;
        let shrinkage = one.sub_product(loss, distance).max(V::splat(MOST_SHRINKAGE));
        let inflation = total / (total - membership);
        let stretch = shift / (shrinkage * inflation);
        let distance_without = distance * shift * stretch;

        let trusted = (d - self.sweeps.hidden.len()) as u32;
        let size = (sizes - membership).max(V::zero()) + V::splat(LEAST_SIZE);
        let mut base = size / (determinant * shrinkage * power(inflation, trusted)).sqrt();
        for (j, _, ordinary) in &mixture.spiked {
            base = base * spike_factor::<V>(mixture, ordinary, row[*j]);
        }
        let (mut largest, mut nearest) =
            (base.max(V::splat(f64::MIN_POSITIVE)), distance_without.min(V::splat(f64::INFINITY)));
        for lanes in [1, 2, 4] {
            largest = largest.max(largest.swap_lanes(lanes));
            nearest = nearest.min(nearest.swap_lanes(lanes));
        }
        Evidence {
            freedom: FREEDOM + trusted,
            distance,
            distance_without,
            downdate: loss / shrinkage,
            inflation,
            stretch,
            base: (base / largest).max(V::splat(LEAST_WEIGHT)),
            reference: V::splat(FREEDOM.into()) + nearest,
        }
    }
}

/// The probability, in each component, that a cell is a spike or is `ordinary`, as it is in this row.
#[inline(always)]
pub(super) fn spike_factor<V: Vector>(mixture: &Mixture, ordinary: &Chunk, content: Content) -> V {
    V::load(match content {
        Content::Spike(index) => &mixture.spike_shares[index],
        Content::Gap => &[1.0; LANES],
        _ => ordinary,
    })
}
