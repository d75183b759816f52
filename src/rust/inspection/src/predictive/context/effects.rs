//! The effects of the levels of categories, as random effects: a thin level is shrunk towards 0.
//! The same mechanism serves subjects.

use cellmcd_core::Result;
use cellmcd_core::machine::memory;

use super::layout::Factor;

/// The passes over all factors.
const PASSES: usize = 3;
/// A table with more rows gets one pass less.
const MANY_ROWS: usize = 100_000;
/// A cell within this many squared standard deviations of its levels counts in full. Another counts
/// less, and far out by the second number over its square. Two cells that only have each other then
/// never get scores above 3.2, since neither can be blamed.
const FULL_WEIGHT: (f64, f64) = (5.0, 2.25);
/// The effects have a t distribution with so many degrees of freedom, so that the rows of a level
/// can prove it to be far from all others.
const EFFECT_FREEDOM: f64 = 4.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Effect {
    /// Its index among the factors.
    pub factor: usize,
    /// The variance between the levels.
    pub variance: f64,
}

/// For each level, a weighted sum over its cells, and their weight.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Tallies(pub Vec<[f64; 2]>);

/// What the effects add up to at each position.
pub(crate) struct Sums {
    /// With the cell itself,
    pub(crate) with_cell: Vec<f64>,
    /// and without it.
    pub(crate) apart: Vec<f64>,
    /// The variance of the latter.
    pub(crate) variance: Vec<f64>,
}

impl Effect {
    /// The mean and the variance of a level's effect. `noise` is the variance of one cell.
    fn given(self, [sum, weight]: [f64; 2], noise: f64) -> [f64; 2] {
        if weight < 1e-14 {
            return [0.0, self.variance];
        }
        // Both variances are multiplied by the squared weight, which saves a division.
        let usual = self.variance * weight * weight;
        let prior =
            usual.max((EFFECT_FREEDOM * usual + sum * sum) * (EFFECT_FREEDOM + 1.0).recip());
        let share = prior / (weight * (prior + noise * weight));
        [share * sum, share * noise]
    }
}

/// Learns the `tallies` of each effect from the `values`, in which NaN takes no part. The first
/// `fixed` levels of each keep the tallies that they have.
pub(crate) fn add_up(
    values: &[f64],
    (effects, noise): (&[Effect], f64),
    factors: &[Factor],
    (tallies, fixed): (&mut [Tallies], &[usize]),
) -> Result<Sums> {
    let n = values.len();
    let (mut with_cell, mut apart) = (memory::zeros::<f64>(n)?, memory::zeros::<f64>(n)?);
    let (mut variance, mut weights) = (memory::zeros::<f64>(n)?, memory::zeros::<f64>(n)?);
    let mut means: Vec<Vec<f64>> =
        tallies.iter().map(|tallies| vec![0.0; tallies.0.len()]).collect();
    let is_learning = tallies.iter().zip(fixed).any(|(tallies, &fixed)| tallies.0.len() > fixed);
    let residual = |x: f64, sum: f64| if x.is_nan() { 0.0 } else { x - sum };
    let tally =
        |k: usize, tallies: &mut Tallies, means: &[f64], weights: &[f64], with_cell: &[f64]| {
            let (open, means) = (&mut tallies.0[fixed[k]..], &means[fixed[k]..]);
            open.fill([0.0; 2]);
            let cells = values.iter().zip(with_cell).zip(weights);
            for (&code, ((&x, &sum), weight)) in factors[effects[k].factor].codes.iter().zip(cells)
            {
                let level = (code as usize).wrapping_sub(fixed[k]);
                if let (Some(tally), Some(mean)) = (open.get_mut(level), means.get(level)) {
                    *tally = [tally[0] + weight * (residual(x, sum) + mean), tally[1] + weight];
                }
            }
        };
    weights.iter_mut().zip(values).for_each(|(weight, x)| *weight = f64::from(!x.is_nan()));
    for _ in 0..if is_learning { PASSES - usize::from(n > MANY_ROWS) } else { 1 } {
        for (k, effect) in effects.iter().enumerate() {
            tally(k, &mut tallies[k], &means[k], &weights, &with_cell);
            let renewed: Vec<f64> =
                tallies[k].0.iter().map(|&tally| effect.given(tally, noise)[0]).collect();
            let changes: Vec<f64> =
                renewed.iter().zip(&means[k]).map(|(new, old)| new - old).collect();
            for (sum, &code) in with_cell.iter_mut().zip(&factors[effect.factor].codes) {
                *sum += changes.get(code as usize).unwrap_or(&0.0);
            }
            means[k] = renewed;
        }
        let (full, reach) = (FULL_WEIGHT.0 * noise, FULL_WEIGHT.1 * noise);
        for ((weight, x), sum) in weights.iter_mut().zip(values).zip(&with_cell) {
            let share = reach / (reach + ((x - sum).powi(2) - full).max(0.0));
            *weight = if x.is_nan() { 0.0 } else { share };
        }
    }
    for (k, effect) in effects.iter().enumerate() {
        tally(k, &mut tallies[k], &means[k], &weights, &with_cell);
        for (i, &code) in factors[effect.factor].codes.iter().enumerate() {
            let level = code as usize;
            let [mut sum, mut weight] = tallies[k].0.get(level).copied().unwrap_or_default();
            if (fixed[k]..means[k].len()).contains(&level) {
                sum -= weights[i] * (residual(values[i], with_cell[i]) + means[k][level]);
                weight -= weights[i];
            }
            let [mean, spread] = effect.given([sum, weight], noise);
            apart[i] += mean;
            variance[i] += spread;
        }
    }
    Ok(Sums { with_cell, apart, variance })
}
