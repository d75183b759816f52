//! Detecting deviating cells (Rousseeuw and Van den Bossche, 2018), one column at a time.

use std::f64::consts::SQRT_2;
use std::sync::LazyLock;

use faer::Mat;
use statrs::function::erf::erf;

use super::slope::slope;
use crate::data::columns::Columns;
use crate::data::standardized::Standardized;
use crate::error::Result;
use crate::machine::runner::Runner;
use crate::machine::simd::{Chunk, Vector, inlined, with_simd};
use crate::numeric::NEGLIGIBLE;
use crate::numeric::functions::Polynomial;
use crate::numeric::quantiles::ROOT_CHI2_1_90;
use crate::numeric::univariate::Scratch;
use crate::numeric::univariate::cut::Cut;

/// A cell or a residual beyond this is outlying.
pub(crate) const CUTOFF: f64 = ROOT_CHI2_1_90;
const MOST_NEIGHBOURS: usize = 100;
/// Beyond this residual, the score is 1 to ten digits.
const SATURATION: f64 = 6.6;

/// P(|N(0, 1)| ≤ r)
static SCORE: LazyLock<Polynomial<32>> =
    LazyLock::new(|| Polynomial::fit(|r| erf(r / SQRT_2), 0.0..SATURATION));

/// Writes the standardised table without its marginally outlying cells.
pub(crate) fn trim(z: Standardized, trimmed: &mut Columns, runner: Runner) -> Result<()> {
    runner.for_each(trimmed.iter_mut().enumerate(), |(j, out)| {
        with_simd!(runner.isa, V => {
            z.fill_column(j, out, inlined!(|z: V| z.or_missing(z.abs().le(V::splat(CUTOFF)))));
        });
        Ok(())
    })
}

pub(crate) struct Detector<'a> {
    pub(crate) z: Standardized<'a>,
    /// From [`trim`].
    pub(crate) trimmed: &'a Columns,
    /// From [`super::pairs::strengths`].
    pub(crate) strengths: &'a Mat<f64>,
    pub(crate) most_flagged: &'a [usize],
}

struct Neighbour<'a> {
    values: &'a [Chunk],
    weight: f64,
    slope: f64,
}

impl Detector<'_> {
    /// Writes column j with predictions in its deviating and missing cells, and the score in
    /// [0, 1] of each cell's residual.
    pub(crate) fn clean_column(
        &self,
        j: usize,
        (cleaned, scores): (&mut [Chunk], &mut [Chunk]),
        scratch: &mut Scratch,
        runner: Runner,
    ) -> Result<()> {
        let own = self.trimmed.column(j);
        let mut neighbours = self.neighbours(j);
        for neighbour in &mut neighbours {
            runner.checkpoint()?;
            neighbour.slope = slope(own, neighbour.values, scratch);
        }
        let predictions = scores;
        with_simd!(runner.isa, V => {
            self.z.fill_column(j, cleaned, inlined!(|z: V| z));
            let scale = if neighbours.is_empty() {
                predictions.fill(V::zero().to_chunk());
                1.0
            } else {
                predict::<V>(own, &neighbours, predictions);
                calibrate::<V>(cleaned, predictions, scratch)
            };
            replace_and_score::<V>(cleaned, predictions, scale, self.most_flagged[j], scratch);
        });
        Ok(())
    }

    fn neighbours(&self, j: usize) -> Vec<Neighbour<'_>> {
        let others = (0..self.trimmed.count()).filter(|&l| l != j).map(|l| Neighbour {
            values: self.trimmed.column(l),
            weight: self.strengths[(j.max(l), j.min(l))],
            slope: 0.0,
        });
        let mut neighbours: Vec<_> = others.filter(|other| other.weight > 0.0).collect();
        if neighbours.len() > MOST_NEIGHBOURS {
            neighbours.sort_by(|a, b| b.weight.total_cmp(&a.weight));
            neighbours.truncate(MOST_NEIGHBOURS);
        }
        neighbours
    }
}

/// The weighted mean of a cell's own value and of what its neighbours say; NaN if all are missing.
#[inline(always)]
fn predict<V: Vector>(own: &[Chunk], neighbours: &[Neighbour], out: &mut [Chunk]) {
    for (i, out) in out.iter_mut().enumerate() {
        let own = V::load(&own[i]);
        let (mut sum, mut weights) = (own.or_zero(), V::splat(1.0).keep(own.present()));
        for neighbour in neighbours {
            let value = V::load(&neighbour.values[i]);
            sum = sum.add_product(V::splat(neighbour.weight * neighbour.slope), value.or_zero());
            weights = weights + V::splat(neighbour.weight).keep(value.present());
        }
        *out = (sum / weights).to_chunk();
    }
}

/// Undoes the shrinkage of the predictions, and returns the scale of their errors.
#[inline(always)]
fn calibrate<V: Vector>(z: &[Chunk], predictions: &mut [Chunk], scratch: &mut Scratch) -> f64 {
    let slope = V::splat(slope(z, predictions, scratch));
    for chunk in predictions.iter_mut() {
        *chunk = (V::load(chunk) * slope).or_zero().to_chunk();
    }
    let errors = inlined!(|i: usize| V::load(&z[i]) - V::load(&predictions[i]));
    scratch.huber_scale(z.len(), errors).max(NEGLIGIBLE)
}

/// Puts predictions in the cells of `z` that deviate or are missing, and scores in their place.
#[inline(always)]
fn replace_and_score<V: Vector>(
    z: &mut [Chunk],
    predictions: &mut [Chunk],
    scale: f64,
    most_flagged: usize,
    scratch: &mut Scratch,
) {
    // A cut keeps the smallest values, so it gets the sizes of the residuals with a minus.
    let factor = V::splat(-1.0 / scale);
    let negated =
        inlined!(|z: &Chunk, prediction: &Chunk| (V::load(z) - V::load(prediction)).abs() * factor);
    let source = inlined!(|i: usize| negated(&z[i], &predictions[i]));
    let mut cut = Cut::at(-CUTOFF);
    if cut.count(z.len(), source) > most_flagged {
        cut = Cut::smallest(most_flagged, z.len(), source, scratch);
    }
    let score = &*SCORE;
    for (i, (z, prediction)) in z.iter_mut().zip(predictions).enumerate() {
        let residual = negated(z, prediction);
        V::load(prediction).store_lanes(!V::bits(residual.present()) | cut.keeps(residual, i), z);
        *prediction = score.at(V::splat(SATURATION).min(residual.abs())).to_chunk();
    }
}
