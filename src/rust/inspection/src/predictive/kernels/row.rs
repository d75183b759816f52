//! One row under each component of a mixture, given the cells that are not hidden.

use cellmcd_core::machine::simd::{Chunk, LANES, Vector};

use super::{FREEDOM, Mixture, PerComponent, add_to, invert, power};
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

/// The memory in which a row is conditioned. Θ is the precision, and M the cells not trusted.
pub(crate) struct Conditioned {
    pub(super) hidden: Vec<usize>,
    residuals: Vec<Chunk>,
    /// Θ times the residuals.
    product: Vec<Chunk>,
    /// The precision of the trusted cells, times their residuals.
    pub(super) gradient: Vec<Chunk>,
    /// Θ_MM⁻¹, the conditional scatter of the hidden cells.
    pub(super) hidden_scatter: Vec<Chunk>,
    /// Their conditional means.
    pub(super) hidden_means: Vec<Chunk>,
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

impl Conditioned {
    pub(crate) fn new(d: usize) -> Self {
        let chunks = |len: usize| vec![[0.0; LANES]; len];
        Self {
            hidden: Vec::with_capacity(d),
            residuals: chunks(d),
            product: chunks(d),
            gradient: chunks(d),
            hidden_scatter: chunks(d * d),
            hidden_means: chunks(d),
        }
    }

    /// Takes in the values of a row. This is the one costly product, and no flag affects it.
    #[inline(always)]
    pub(super) fn load<V: Vector>(&mut self, mixture: &Mixture, row: &[Content]) {
        for ((residual, mean), content) in self.residuals.iter_mut().zip(&mixture.means).zip(row) {
            *residual = match *content {
                Content::Trusted(z) => (V::splat(z) - V::load(mean)).to_chunk(),
                Content::Flagged(z) if z.abs() <= FAR => (V::splat(z) - V::load(mean)).to_chunk(),
                _ => [0.0; LANES],
            };
        }
        let lines = mixture.precision.chunks_exact(row.len());
        for (product, line) in self.product.iter_mut().zip(lines) {
            *product = dot::<V>(line, &self.residuals).to_chunk();
        }
    }

    /// `row` has the values that were loaded, with any flags.
    #[inline(always)]
    pub(super) fn condition<V: Vector>(
        &mut self,
        mixture: &Mixture,
        row: &[Content],
        own: &Contribution,
    ) -> Evidence<V> {
        let (d, one) = (row.len(), V::splat(1.0));
        self.hidden.clear();
        self.hidden.extend((0..d).filter(|&j| !matches!(row[j], Content::Trusted(_))));
        self.gradient.copy_from_slice(&self.product);
        let determinant = V::load(&mixture.determinant) * self.integrate_hidden::<V>(mixture);
        let distance = dot::<V>(&self.gradient, &self.residuals).max(V::zero());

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

        let trusted = (d - self.hidden.len()) as u32;
        let size = (sizes - membership).max(V::zero()) + V::splat(LEAST_SIZE);
        let mut base = size / (determinant * shrinkage * power(inflation, trusted)).sqrt();
        if !mixture.spikes.is_empty() {
            for (j, &content) in row.iter().enumerate() {
                base = base * spike_factor::<V>(mixture, j, content);
            }
        }
        let largest = base.to_chunk().into_iter().fold(f64::MIN_POSITIVE, f64::max);
        let nearest = distance_without.to_chunk().into_iter().fold(f64::INFINITY, f64::min);
        Evidence {
            freedom: FREEDOM + trusted,
            distance,
            distance_without,
            downdate: loss / shrinkage,
            inflation,
            stretch,
            base: (base * V::splat(1.0 / largest)).max(V::splat(LEAST_WEIGHT)),
            reference: V::splat(f64::from(FREEDOM) + nearest),
        }
    }

    /// Takes the hidden cells out of the gradient, finds their distribution, and returns det Θ_MM.
    #[inline(always)]
    fn integrate_hidden<V: Vector>(&mut self, mixture: &Mixture) -> V {
        let (d, k) = (self.gradient.len(), self.hidden.len());
        for (a, &m) in self.hidden.iter().enumerate() {
            for (b, &l) in self.hidden.iter().enumerate() {
                self.hidden_scatter[a * k + b] = mixture.precision[m * d + l];
            }
        }
        let determinant = invert::<V>(&mut self.hidden_scatter, k);
        for a in 0..k {
            let mut offset = V::zero();
            for (entry, &l) in self.hidden_scatter[a * k..].iter().zip(&self.hidden) {
                offset = offset.sub_product(V::load(entry), V::load(&self.gradient[l]));
            }
            self.hidden_means[a] = offset.to_chunk();
        }
        for (mean, &m) in self.hidden_means.iter_mut().zip(&self.hidden) {
            let offset = V::load(mean);
            for (gradient, entry) in self.gradient.iter_mut().zip(&mixture.precision[m * d..]) {
                add_to(gradient, offset, V::load(entry));
            }
            *mean = (offset + V::load(&self.residuals[m]) + V::load(&mixture.means[m])).to_chunk();
        }
        determinant
    }

    /// Entry j of the diagonal of the precision of the trusted cells.
    #[inline(always)]
    pub(super) fn diagonal<V: Vector>(&self, mixture: &Mixture, j: usize) -> V {
        let (d, k) = (self.gradient.len(), self.hidden.len());
        let line = &mixture.precision[j * d..][..d];
        let mut diagonal = V::load(&line[j]);
        for (a, &m) in self.hidden.iter().enumerate() {
            let mut slope = V::zero();
            for (entry, &l) in self.hidden_scatter[a * k..].iter().zip(&self.hidden) {
                slope = slope.add_product(V::load(entry), V::load(&line[l]));
            }
            diagonal = diagonal.sub_product(slope, V::load(&line[m]));
        }
        diagonal
    }
}

/// The probability, in each component, that cell j is a spike or is none, as it is in this row.
#[inline(always)]
pub(super) fn spike_factor<V: Vector>(mixture: &Mixture, j: usize, content: Content) -> V {
    match (content, &mixture.ordinary_shares[j]) {
        (Content::Spike(index), _) => V::load(&mixture.spikes[index].1),
        (Content::Gap, _) | (_, None) => V::splat(1.0),
        (_, Some(shares)) => V::load(shares),
    }
}

#[inline(always)]
fn dot<V: Vector>(left: &[Chunk], right: &[Chunk]) -> V {
    let (mut even, mut odd) = (V::zero(), V::zero());
    for (left, right) in left.chunks_exact(2).zip(right.chunks_exact(2)) {
        even = even.add_product(V::load(&left[0]), V::load(&right[0]));
        odd = odd.add_product(V::load(&left[1]), V::load(&right[1]));
    }
    if left.len() % 2 == 1 {
        even = even.add_product(V::load(&left[left.len() - 1]), V::load(&right[left.len() - 1]));
    }
    even + odd
}
