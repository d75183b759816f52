//! The E-step of a mixture: what the rows add up to in each component.

use cellmcd_core::machine::memory::Buffer;
use cellmcd_core::machine::simd::{Chunk, Isa, Kernel, LANES, Vector};

use super::hidden::Pattern;
use super::row::{Conditioned, Contribution};
use super::{Mixture, PerComponent, add_to, zeros};
use crate::column::model::Content;

/// A smaller membership counts as none.
const LEAST_MEMBERSHIP: f64 = 1e-3;
/// The products of so many rows are added at a time.
const BATCH: usize = 8;

pub(crate) struct Sums {
    pub(crate) sizes: PerComponent,
    pub(crate) weights: PerComponent,
    /// Σ w z, with the hidden cells at their conditional means.
    pub(crate) values: Vec<PerComponent>,
    /// The lower triangle of Σ w zzᵀ, plus the conditional scatter of the hidden cells.
    pub(crate) products: Buffer<PerComponent>,
    /// For each spike, the rows that hold it, and the rows that observe its column.
    pub(crate) spikes: Vec<[PerComponent; 2]>,
}

/// A row goes to the component that it is `assigned`, or else to each by its probability, as judged
/// without the row itself.
pub(crate) struct Row<'a> {
    pub(crate) cells: (&'a [Content], Pattern),
    /// It is replaced by the row's new contribution.
    pub(crate) own: &'a mut Contribution,
    pub(crate) assigned: Option<usize>,
}

struct Addition<'a, 'b>(&'a mut Sums, &'a Mixture, &'a mut [Row<'b>]);

impl Kernel for Addition<'_, '_> {
    #[inline(always)]
    fn run<V: Vector>(self) {
        let Self(sums, mixture, rows) = self;
        let (d, one) = (sums.values.len(), V::splat(1.0));
        let (mut conditioned, mut filled) = (Conditioned::new(d), zeros(d * BATCH));
        // For each sweep, the memberships of the rows that have shared it.
        let mut shares = zeros(d);
        for batch in rows.chunks_mut(BATCH) {
            let mut weights = [V::zero(); BATCH];
            for (b, Row { cells, own, assigned }) in batch.iter_mut().enumerate() {
                let (row, pattern) = *cells;
                let shared = conditioned.sweeps.shared(pattern.hidden());
                sums.add_scatters::<V>(&conditioned, shared, &mut shares);
                conditioned.load::<V>(mixture, row);
                let evidence = conditioned.condition::<V>(mixture, *cells, own);
                let membership = if let Some(component) = *assigned {
                    one.keep(V::mask(1 << component))
                } else {
                    let weights = evidence.weights();
                    let shares = weights * V::splat(1.0 / weights.sum());
                    shares.keep(V::splat(LEAST_MEMBERSHIP).le(shares))
                };
                weights[b] = membership * V::splat(evidence.freedom.into())
                    / (V::splat(super::FREEDOM.into()) + evidence.distance);
                **own = Contribution {
                    membership: membership.to_chunk(),
                    weight: weights[b].to_chunk(),
                    distance: evidence.distance.to_chunk(),
                };
                for (filled, content) in filled.chunks_exact_mut(BATCH).zip(row) {
                    filled[b] = [content.value().0; LANES];
                }
                for (&m, share) in conditioned.sweeps.hidden.iter().zip(&mut *shares) {
                    filled[m * BATCH + b] = conditioned.gradient[m];
                    add_to(share, membership, one);
                }
                add_to(&mut sums.sizes, membership, one);
                add_to(&mut sums.weights, weights[b], one);
                sums.add_spikes::<V>(mixture, row, membership);
            }
            sums.add_products::<V>(&filled, weights);
        }
        sums.add_scatters::<V>(&conditioned, 0, &mut shares);
    }
}

impl Sums {
    /// It is fastest if the rows are sorted by their patterns.
    pub(crate) fn of(mixture: &Mixture, rows: &mut [Row], isa: Isa) -> Self {
        let (d, zero) = (mixture.means.len(), [0.0; LANES]);
        let (values, spikes) = (vec![zero; d], vec![[zero; 2]; mixture.spike_shares.len()]);
        let mut sums = Self { sizes: zero, weights: zero, values, products: zeros(d * d), spikes };
        isa.run(Addition(&mut sums, mixture, rows));
        sums
    }

    /// Settles the sweeps from the `first` on.
    #[inline(always)]
    fn add_scatters<V: Vector>(&mut self, row: &Conditioned, first: usize, shares: &mut [Chunk]) {
        for (a, share) in shares[..row.sweeps.hidden.len()].iter_mut().enumerate().skip(first) {
            row.sweeps.add_scatter(a, V::load(&std::mem::take(share)), &mut self.products);
        }
    }

    #[inline(always)]
    fn add_spikes<V: Vector>(&mut self, mixture: &Mixture, row: &[Content], share: V) {
        for (j, spikes, _) in mixture.spiked.iter().filter(|own| row[own.0] != Content::Gap) {
            for index in spikes.clone() {
                let [held, observed] = &mut self.spikes[index];
                add_to(held, share, V::splat((row[*j] == Content::Spike(index)).into()));
                add_to(observed, share, V::splat(1.0));
            }
        }
    }

    /// `filled` has a batch of rows, column by column.
    #[inline(always)]
    fn add_products<V: Vector>(&mut self, filled: &[Chunk], weights: [V; BATCH]) {
        let lines = self.products.chunks_exact_mut(self.values.len());
        for (j, (products, value)) in lines.zip(&mut self.values).enumerate() {
            let mut weighted = weights;
            for (weighted, z) in weighted.iter_mut().zip(&filled[j * BATCH..][..BATCH]) {
                *weighted = *weighted * V::load(z);
                add_to(value, *weighted, V::splat(1.0));
            }
            for (product, others) in products[..=j].iter_mut().zip(filled.chunks_exact(BATCH)) {
                let mut sum = V::load(product);
                for b in 0..BATCH {
                    sum = sum.add_product(weighted[b], V::load(&others[b]));
                }
                *product = sum.to_chunk();
            }
        }
    }

    pub(crate) fn merge(mut self, other: Self) -> Self {
        let add = |sums: &mut [PerComponent], terms: &[PerComponent]| {
            let sums = sums.as_flattened_mut().iter_mut();
            sums.zip(terms.as_flattened()).for_each(|(sum, term)| *sum += term);
        };
        add(std::slice::from_mut(&mut self.sizes), &[other.sizes]);
        add(std::slice::from_mut(&mut self.weights), &[other.weights]);
        add(&mut self.values, &other.values);
        add(&mut self.products, &other.products);
        add(self.spikes.as_flattened_mut(), other.spikes.as_flattened());
        self
    }
}
