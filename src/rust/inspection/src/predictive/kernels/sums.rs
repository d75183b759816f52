//! The E-step of a mixture: what the rows add up to in each component.

use cellmcd_core::machine::simd::{Isa, Kernel, LANES, Vector};

use super::row::{Conditioned, Contribution};
use super::{Mixture, PerComponent, add_to};
use crate::column::model::Content;

/// A smaller membership counts as none.
const LEAST_MEMBERSHIP: f64 = 1e-3;

pub(crate) struct Sums {
    pub(crate) sizes: PerComponent,
    pub(crate) weights: PerComponent,
    /// Σ w z, with the hidden cells at their conditional means.
    pub(crate) values: Vec<PerComponent>,
    /// The lower triangle of Σ w zzᵀ, plus the conditional scatter of the hidden cells.
    pub(crate) products: Vec<PerComponent>,
    /// For each spike, the rows that hold it, and the rows that observe its column.
    pub(crate) spikes: Vec<[PerComponent; 2]>,
    filled: Vec<PerComponent>,
    conditioned: Conditioned,
    isa: Isa,
}

struct Addition<'a> {
    sums: &'a mut Sums,
    mixture: &'a Mixture,
    row: &'a [Content],
    own: &'a mut Contribution,
    assigned: Option<usize>,
}

impl Kernel for Addition<'_> {
    #[inline(always)]
    fn run<V: Vector>(self) {
        let Self { sums, mixture, row, own, assigned } = self;
        sums.conditioned.load::<V>(mixture, row);
        let evidence = sums.conditioned.condition::<V>(mixture, row, own);
        let membership = if let Some(component) = assigned {
            V::splat(1.0).keep(V::mask(1 << component))
        } else {
            let weights = evidence.weights();
            let shares = weights * V::splat(1.0 / weights.sum());
            shares.keep(V::splat(LEAST_MEMBERSHIP).le(shares))
        };
        let weight = membership * V::splat(evidence.freedom.into())
            / (V::splat(super::FREEDOM.into()) + evidence.distance);
        *own = Contribution {
            membership: membership.to_chunk(),
            weight: weight.to_chunk(),
            distance: evidence.distance.to_chunk(),
        };
        sums.add_weighted::<V>(mixture, row, membership, weight);
    }
}

impl Sums {
    pub(crate) fn new(d: usize, spikes: usize, isa: Isa) -> Self {
        let zero = [0.0; LANES];
        Self {
            sizes: zero,
            weights: zero,
            values: vec![zero; d],
            products: vec![zero; d * d],
            spikes: vec![[zero; 2]; spikes],
            filled: vec![zero; d],
            conditioned: Conditioned::new(d),
            isa,
        }
    }

    /// Adds a row, and replaces `own` by its new contribution. The row goes to the component
    /// `assigned`, or else to each by its probability, as judged without the row itself.
    pub(crate) fn add_row(
        &mut self,
        mixture: &Mixture,
        row: &[Content],
        own: &mut Contribution,
        assigned: Option<usize>,
    ) {
        self.isa.run(Addition { sums: self, mixture, row, own, assigned });
    }

    #[inline(always)]
    fn add_weighted<V: Vector>(&mut self, mixture: &Mixture, row: &[Content], share: V, weight: V) {
        let Conditioned { hidden, hidden_means, hidden_scatter, .. } = &self.conditioned;
        let (d, one) = (row.len(), V::splat(1.0));
        for (filled, content) in self.filled.iter_mut().zip(row) {
            if let Content::Trusted(z) = *content {
                *filled = [z; LANES];
            }
        }
        for (a, &m) in hidden.iter().enumerate() {
            self.filled[m] = hidden_means[a];
            for (entry, &l) in hidden_scatter[a * hidden.len()..].iter().zip(&hidden[..=a]) {
                add_to(&mut self.products[m * d + l], share, V::load(entry));
            }
        }
        add_to(&mut self.sizes, share, one);
        add_to(&mut self.weights, weight, one);
        for (j, products) in self.products.chunks_exact_mut(d).enumerate() {
            let weighted = weight * V::load(&self.filled[j]);
            add_to(&mut self.values[j], weighted, one);
            for (product, value) in products.iter_mut().zip(&self.filled[..=j]) {
                add_to(product, weighted, V::load(value));
            }
        }
        for (index, [held, observed]) in self.spikes.iter_mut().enumerate() {
            let content = row[mixture.spikes[index].0];
            add_to(held, share, V::splat((content == Content::Spike(index)).into()));
            add_to(observed, share, V::splat((content != Content::Gap).into()));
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
