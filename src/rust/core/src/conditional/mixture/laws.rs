//! The law of each cell given the other trusted cells of its row, averaged over some mixtures.

use super::row::{Conditioned, Content, Contribution, spike_factor};
use super::{FREEDOM, Mixture, add_to, power};
use crate::machine::simd::{Chunk, Isa, LANES, Vector, with_simd};

/// Within a component, a cell's density is that of a t law with this many degrees of freedom,
/// however many cells it is conditioned on: real columns have heavy tails of their own.
const CELL_FREEDOM: u32 = 7;
/// The density of that law at its centre.
const CELL_PEAK: f64 = 0.384_991_450_832_267_4;
/// A standard deviation, in the column's scales, that is added to a cell's own when it is judged.
/// Without it, nearly collinear columns would be flagged for differences that no one cares about.
pub(crate) const LEAST_DEVIATION: f64 = 0.07;

/// The law of a cell, if it holds no spike.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Law {
    pub(crate) mean: f64,
    pub(crate) variance: f64,
    /// At the cell's own value.
    pub(crate) density: f64,
}

/// The laws of one row at a time.
pub(crate) struct Laws {
    pub(crate) cells: Vec<Law>,
    /// For each spike, the probability that its column holds it.
    pub(crate) spikes: Vec<f64>,
    /// For each cell, the weighted means, squares and densities of the components.
    terms: Vec<[Chunk; 3]>,
    conditioned: Conditioned,
    isa: Isa,
}

impl Laws {
    pub(crate) fn new(d: usize, spikes: usize, isa: Isa) -> Self {
        Self {
            cells: vec![Law::default(); d],
            spikes: vec![0.0; spikes],
            terms: vec![Default::default(); d],
            conditioned: Conditioned::new(d),
            isa,
        }
    }

    /// `own` has what the row added to each mixture, or nothing if the row is new to them.
    pub(crate) fn find(&mut self, mixtures: &[Mixture], row: &[Content], own: &[Contribution]) {
        self.terms.fill([[0.0; LANES]; 3]);
        self.spikes.fill(0.0);
        let (share, none) = (1.0 / mixtures.len() as f64, Contribution::default());
        with_simd!(self.isa, V => {
            for (index, mixture) in mixtures.iter().enumerate() {
                self.add::<V>(mixture, row, own.get(index).unwrap_or(&none), share);
            }
            for (law, [means, squares, densities]) in self.cells.iter_mut().zip(&self.terms) {
                let mean = V::load(means).sum();
                let variance = V::load(squares).sum() - mean * mean;
                *law = Law { mean, variance, density: CELL_PEAK * V::load(densities).sum() };
            }
        });
    }

    #[inline(always)]
    fn add<V: Vector>(
        &mut self,
        mixture: &Mixture,
        row: &[Content],
        own: &Contribution,
        share: f64,
    ) {
        let conditioned = &mut self.conditioned;
        let evidence = conditioned.condition::<V>(mixture, row, own);
        let (freedom, k) = (V::splat(FREEDOM.into()), conditioned.hidden.len());
        let row_weights = if k > 0 { evidence.weights() } else { V::zero() };
        let hidden_factor = evidence.inflation * (freedom + evidence.distance_without)
            / V::splat(evidence.freedom.into());
        let per_freedom = V::splat(1.0 / f64::from(evidence.freedom - 1));
        let mut a = 0;
        for (j, &content) in row.iter().enumerate() {
            let (mean, variance, mut weights);
            if let Content::Trusted(z) = content {
                let gradient = V::load(&conditioned.gradient[j]);
                let diagonal = conditioned.diagonal::<V>(mixture, j);
                let scatter = evidence.inflation
                    / diagonal.add_product(evidence.downdate * gradient, gradient);
                let gradient = gradient * evidence.stretch;
                let error = gradient * scatter;
                let others = evidence.distance_without.sub_product(gradient, error).max(V::zero());
                (mean, variance) =
                    (V::splat(z) - error, (freedom + others) * scatter * per_freedom);
                let ratio = evidence.reference / (freedom + others);
                weights = evidence.base * (scatter * power(ratio, evidence.freedom - 1)).sqrt();
            } else {
                mean = V::load(&conditioned.hidden_means[a]);
                variance = V::load(&conditioned.hidden_scatter[a * k + a]) * hidden_factor;
                (weights, a) = (row_weights, a + 1);
            }
            if let Some(ordinary) = &mixture.ordinary_shares[j] {
                weights = weights / spike_factor::<V>(mixture, j, content);
                let unit = share / weights.sum();
                for (sum, (column, shares)) in self.spikes.iter_mut().zip(&mixture.spikes) {
                    if *column == j {
                        *sum += unit * (weights * V::load(shares)).sum();
                    }
                }
                weights = weights * V::load(ordinary);
            }
            let weights = weights * V::splat(share / weights.sum());
            let [means, squares, densities] = &mut self.terms[j];
            add_to(means, weights, mean);
            add_to(squares, weights, variance.add_product(mean, mean));
            if let Content::Trusted(z) | Content::Flagged(z) = content {
                add_to(densities, weights, cell_density(V::splat(z) - mean, variance));
            }
        }
    }
}

/// Relative to [`CELL_PEAK`].
#[inline(always)]
fn cell_density<V: Vector>(error: V, variance: V) -> V {
    let variance = variance + V::splat(LEAST_DEVIATION * LEAST_DEVIATION);
    let width = variance * V::splat(CELL_FREEDOM.into());
    // (1 + e²/(7v))⁻⁴ / √v, with one division.
    let inverse = V::splat(1.0) / width.add_product(error, error);
    let cube = power(width * inverse, (CELL_FREEDOM - 1) / 2);
    cube * inverse * V::splat(CELL_FREEDOM.into()) * variance.sqrt()
}
