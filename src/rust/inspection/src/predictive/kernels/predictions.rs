//! The distribution of each cell given the other trusted cells of its row, averaged over some mixtures.

use cellmcd_core::machine::simd::{Chunk, Isa, Kernel, Vector};

use super::hidden::Pattern;
use super::row::{Conditioned, Contribution, Evidence, spike_factor};
use super::{FREEDOM, Mixture, power};
use crate::column::model::Content;

/// Within a component, a cell's density is that of a t distribution with this many degrees of freedom,
/// however many cells it is conditioned on: real columns have heavy tails of their own.
const CELL_FREEDOM: u32 = 7;
/// The density of that distribution at its centre.
const CELL_PEAK: f64 = 0.384_991_450_832_267_4;
/// A standard deviation, in the column's scales, that is added to a cell's own when it is judged.
/// Without it, nearly collinear columns would be flagged for differences that no one cares about.
pub(crate) const LEAST_DEVIATION: f64 = 0.07;

/// The distribution of a cell, if it holds no spike.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Prediction {
    pub(crate) mean: f64,
    pub(crate) variance: f64,
    /// At the cell's own value.
    pub(crate) density: f64,
}

/// The distribution of a cell in each component of one mixture.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Part {
    mean: Chunk,
    variance: Chunk,
    /// In proportion to the probability of the component, given the other cells.
    weights: Chunk,
}

/// The distributions of one row at a time.
pub(crate) struct Predictions {
    pub(crate) cells: Vec<Prediction>,
    /// For each spike, the probability that its column holds it.
    pub(crate) spikes: Vec<f64>,
    /// For each mixture in turn, the parts of all cells.
    parts: Vec<Part>,
    /// The row under each mixture.
    conditioned: Vec<Conditioned>,
    isa: Isa,
}

struct Conditioning<'a> {
    predictions: &'a mut Predictions,
    mixtures: &'a [Mixture],
    row: &'a [Content],
    own: &'a [Contribution],
    /// Whether the row's values have yet to be loaded.
    is_new: bool,
}

impl Kernel for Conditioning<'_> {
    #[inline(always)]
    fn run<V: Vector>(self) {
        let Self { predictions, mixtures, row, own, is_new } = self;
        let pattern = Pattern::of(row);
        predictions.cells.fill(Prediction::default());
        predictions.spikes.fill(0.0);
        let (share, none) = (1.0 / mixtures.len() as f64, Contribution::default());
        for (index, mixture) in mixtures.iter().enumerate() {
            let conditioned = &mut predictions.conditioned[index];
            if is_new {
                conditioned.load::<V>(mixture, row);
            }
            let evidence = conditioned.condition::<V>(
                mixture,
                (row, pattern),
                own.get(index).unwrap_or(&none),
            );
            predictions.find_parts::<V>(index, row, evidence);
            predictions.weigh_spikes::<V>(index, mixture, row, share);
            predictions.add_parts::<V>(index, row, share);
        }
        // Until here `variance` held the mean square.
        predictions.cells.iter_mut().for_each(|cell| cell.variance -= cell.mean * cell.mean);
    }
}

impl Predictions {
    pub(crate) fn new(d: usize, spikes: usize, isa: Isa) -> Self {
        Self {
            cells: vec![Prediction::default(); d],
            spikes: vec![0.0; spikes],
            parts: Vec::new(),
            conditioned: Vec::new(),
            isa,
        }
    }

    /// `own` has what the row added to each mixture, or nothing if the row is new to them.
    pub(crate) fn find(&mut self, mixtures: &[Mixture], row: &[Content], own: &[Contribution]) {
        self.conditioned.resize_with(mixtures.len(), || Conditioned::new(row.len()));
        self.parts.resize(mixtures.len() * row.len(), Part::default());
        self.isa.run(Conditioning { predictions: self, mixtures, row, own, is_new: true });
    }

    /// Like [`Self::find`], for the same row with other flags.
    pub(crate) fn update(&mut self, mixtures: &[Mixture], row: &[Content], own: &[Contribution]) {
        self.isa.run(Conditioning { predictions: self, mixtures, row, own, is_new: false });
    }

    /// The weight, the mean and the variance of cell j in each component that matters.
    pub(crate) fn components(&self, j: usize) -> impl Iterator<Item = [f64; 3]> {
        const LEAST_SHARE: f64 = 0.005;
        self.parts.iter().skip(j).step_by(self.cells.len()).flat_map(|part| {
            let unit = 1.0 / part.weights.iter().sum::<f64>();
            let entry = move |k: usize| [unit * part.weights[k], part.mean[k], part.variance[k]];
            (0..part.weights.len()).map(entry).filter(|entry| entry[0] > LEAST_SHARE)
        })
    }

    /// Short loops let the processor work on the divisions and roots of several cells at once.
    #[inline(always)]
    fn find_parts<V: Vector>(&mut self, index: usize, row: &[Content], evidence: Evidence<V>) {
        let conditioned = &self.conditioned[index];
        let parts = &mut self.parts[index * row.len()..][..row.len()];
        let (freedom, diagonal) = (V::splat(FREEDOM.into()), conditioned.sweeps.diagonal().0);
        let per_freedom = V::splat(1.0 / f64::from(evidence.freedom - 1));
        for (j, (part, content)) in parts.iter_mut().zip(row).enumerate() {
            let Content::Trusted(z) = *content else { continue };
            let (gradient, diagonal) = (V::load(&conditioned.gradient[j]), V::load(&diagonal[j]));
            let scatter =
                evidence.inflation / diagonal.add_product(evidence.downdate * gradient, gradient);
            let gradient = gradient * evidence.stretch;
            let error = gradient * scatter;
            let others = evidence.distance_without.sub_product(gradient, error).max(V::zero());
            *part = Part {
                mean: (V::splat(z) - error).to_chunk(),
                variance: scatter.to_chunk(),
                weights: (freedom + others).to_chunk(),
            };
        }
        // So far `variance` holds the scatter, and `weights` the freedom plus the others' distance.
        for (part, content) in parts.iter_mut().zip(row) {
            let Content::Trusted(_) = content else { continue };
            let (scatter, spread) = (V::load(&part.variance), V::load(&part.weights));
            let density =
                (scatter * power(evidence.reference / spread, evidence.freedom - 1)).sqrt();
            part.weights = (evidence.base * density).to_chunk();
            part.variance = (spread * scatter * per_freedom).to_chunk();
        }
        if !conditioned.sweeps.hidden.is_empty() {
            let weights = evidence.weights().to_chunk();
            let spread = (freedom + evidence.distance_without) / V::splat(evidence.freedom.into());
            for &j in &conditioned.sweeps.hidden {
                let scatter = V::zero().sub_product(V::load(&diagonal[j]), evidence.inflation);
                let variance = (spread * scatter).to_chunk();
                parts[j] = Part { mean: conditioned.gradient[j], variance, weights };
            }
        }
    }

    /// Adds to the probabilities of the spikes, and leaves the weights of a cell that holds none.
    #[inline(always)]
    fn weigh_spikes<V: Vector>(
        &mut self,
        index: usize,
        mixture: &Mixture,
        row: &[Content],
        share: f64,
    ) {
        let parts = &mut self.parts[index * row.len()..][..row.len()];
        for (j, spikes, ordinary) in &mixture.spiked {
            let part = &mut parts[*j];
            let weights = V::load(&part.weights) / spike_factor::<V>(mixture, ordinary, row[*j]);
            let unit = share / weights.sum();
            for at in spikes.clone() {
                self.spikes[at] += unit * (weights * V::load(&mixture.spike_shares[at])).sum();
            }
            part.weights = (weights * V::load(ordinary)).to_chunk();
        }
    }

    #[inline(always)]
    fn add_parts<V: Vector>(&mut self, index: usize, row: &[Content], share: f64) {
        let parts = &self.parts[index * row.len()..];
        for ((prediction, part), content) in self.cells.iter_mut().zip(parts).zip(row) {
            let (mean, variance, weights) =
                (V::load(&part.mean), V::load(&part.variance), V::load(&part.weights));
            let unit = share / weights.sum();
            prediction.mean += unit * (weights * mean).sum();
            prediction.variance += unit * (weights * variance.add_product(mean, mean)).sum();
            if let Content::Trusted(z) | Content::Flagged(z) = *content {
                prediction.density +=
                    unit * CELL_PEAK * (weights * cell_density(V::splat(z) - mean, variance)).sum();
            }
        }
    }
}

/// The density of a cell within one component. `variance` is the square of its scale.
pub(crate) fn t_density(error: f64, variance: f64) -> f64 {
    let freedom = f64::from(CELL_FREEDOM);
    let falloff = 1.0 / (1.0 + error * error / (freedom * variance));
    CELL_PEAK * falloff.powi((CELL_FREEDOM as i32 + 1) / 2) / variance.sqrt()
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
