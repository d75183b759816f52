//! How unlikely a count is by chance.

use statrs::function::beta::beta_reg;
use statrs::function::gamma::gamma_lr;

/// Minus the logarithm of Chernoff's bound on the probability of at most `misses` in so many
/// `trials`, each of which misses with probability `chance`.
pub(crate) fn against_chance(misses: usize, trials: usize, chance: f64) -> f64 {
    let (misses, hits, trials) = (misses as f64, (trials - misses) as f64, trials as f64);
    if misses >= chance * trials {
        return 0.0;
    }
    let part = |count: f64, share: f64| {
        if count == 0.0 { 0.0 } else { count * (count / (trials * share)).ln() }
    };
    part(misses, chance) + part(hits, 1.0 - chance)
}

/// The evidence at which one of so many `candidates` passes by chance in one table of 10,000.
pub(crate) fn needed(candidates: f64) -> f64 {
    (1e4 * candidates.max(1.0)).ln()
}

/// The probability of at least this `count`, if it has a Poisson distribution with this `mean`.
pub(crate) fn poisson_tail(count: usize, mean: f64) -> f64 {
    if count as f64 <= mean { 1.0 } else { gamma_lr(count as f64, mean.max(1e-12)) }
}

/// The same for so many `trials`, each of which succeeds with probability `chance`.
pub(crate) fn binomial_tail(count: usize, trials: usize, chance: f64) -> f64 {
    if count as f64 <= chance * trials as f64 {
        return 1.0;
    }
    beta_reg(count as f64, (trials - count + 1) as f64, chance)
}
