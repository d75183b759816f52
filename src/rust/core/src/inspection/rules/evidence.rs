//! How unlikely a count is by chance.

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
