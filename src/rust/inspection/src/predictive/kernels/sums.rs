//! The E-step of a mixture: what the rows add up to in each component.

use cellmcd_core::machine::memory::Buffer;
use cellmcd_core::machine::simd::{Isa, Kernel, LANES, Vector};

use super::hidden::Pattern;
use super::row::{Conditioned, Contribution};
use super::{Mixture, PerComponent, add_to, zeros};
use crate::column::model::Content;

/// A smaller membership counts as none.
const LEAST_MEMBERSHIP: f64 = 1e-3;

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
        let (mut conditioned, mut filled) = (Conditioned::new(d), zeros(d));
        for Row { cells: (row, pattern), own, assigned } in rows {
            conditioned.load::<V>(mixture, row);
            let evidence = conditioned.condition::<V>(mixture, (row, *pattern), own);
            let membership = if let Some(component) = *assigned {
                one.keep(V::mask(1 << component))
            } else {
                let weights = evidence.weights();
                let shares = weights * V::splat(1.0 / weights.sum());
                shares.keep(V::splat(LEAST_MEMBERSHIP).le(shares))
            };
            let weight = membership * V::splat(evidence.freedom.into())
                / (V::splat(super::FREEDOM.into()) + evidence.distance);
            **own = Contribution {
                membership: membership.to_chunk(),
                weight: weight.to_chunk(),
                distance: evidence.distance.to_chunk(),
            };
            for (filled, content) in filled.iter_mut().zip(*row) {
                *filled = [content.value().0; LANES];
            }
            for (a, &m) in conditioned.sweeps.hidden.iter().enumerate() {
                filled[m] = conditioned.gradient[m];
                conditioned.sweeps.add_scatter(a, membership, &mut sums.products);
            }
            add_to(&mut sums.sizes, membership, one);
            add_to(&mut sums.weights, weight, one);
            sums.add_spikes::<V>(mixture, row, membership);
            for (j, products) in sums.products.chunks_exact_mut(d).enumerate() {
                let weighted = weight * V::load(&filled[j]);
                add_to(&mut sums.values[j], weighted, one);
                for (product, value) in products.iter_mut().zip(&filled[..=j]) {
                    add_to(product, weighted, V::load(value));
                }
            }
        }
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
