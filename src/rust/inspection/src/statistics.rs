//! Small summaries of some values.

use cellmcd_core::machine::simd::Isa;
use cellmcd_core::numeric::univariate::Scratch;
use cellmcd_core::{Result, Runner};

/// The finite values, in rising order.
pub(crate) fn sorted(values: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let mut values = Vec::from_iter(values);
    values.retain(|x| x.is_finite());
    // Every instruction set gives the same order. Without room for vectors, it is found in place.
    let in_vectors: Result<()> = Runner::run(Isa::best(), 1, &(), |runner| {
        let mut scratch = Scratch::new(values.len(), runner.isa)?;
        let sorted = scratch.sort(&values, runner)?;
        values.copy_from_slice(sorted.values());
        Ok(())
    });
    in_vectors.unwrap_or_else(|_| values.sort_unstable_by(f64::total_cmp));
    values
}

/// The same, each once.
pub(crate) fn distinct(values: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let mut values = sorted(values.into_iter().map(|x| x + 0.0));
    values.dedup();
    values
}

/// The value that this `share` of the others lie below, if there are any.
pub(crate) fn quantile(values: &mut [f64], share: f64) -> Option<f64> {
    let rank = ((share * values.len() as f64) as usize).min(values.len().checked_sub(1)?);
    // Whole numbers with the order of the values compare faster.
    let keys: &mut [i64] = bytemuck::cast_slice_mut(values);
    let flip = |keys: &mut [i64]| keys.iter_mut().for_each(|key| *key ^= (*key >> 63) & i64::MAX);
    flip(keys);
    keys.select_nth_unstable(rank);
    flip(keys);
    Some(values[rank])
}

/// The median, of an even number the lower one, and of none 0.
pub(crate) fn lower_median(values: impl Iterator<Item = f64>) -> f64 {
    quantile(&mut values.collect::<Vec<_>>(), 0.5 - 1e-12).unwrap_or(0.0)
}

/// The least and the greatest of the finite values.
pub(crate) fn range(values: impl IntoIterator<Item = f64>) -> [f64; 2] {
    let finite = values.into_iter().filter(|x| x.is_finite());
    finite.fold([f64::MAX, f64::MIN], |[least, greatest], x| [least.min(x), greatest.max(x)])
}

/// The sum of the logarithms of some values, each of which is within 10 to the power ±30.
pub(crate) fn sum_of_logs(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, product) =
        values.fold((0.0, 1.0), |(sum, product): (f64, f64), x| match product * x {
            product @ 1e-250..1e250 => (sum, product),
            product => (sum + product.ln(), 1.0),
        });
    sum + product.ln()
}

/// How many of the values something `holds` for.
pub(crate) fn count(values: &[f64], holds: impl Fn(f64) -> bool) -> usize {
    values.iter().filter(|&&x| holds(x)).count()
}

/// For each of so many `levels`, the sums of the `terms` that come with it.
pub(crate) fn sums_by<const N: usize>(
    levels: usize,
    terms: impl Iterator<Item = (Option<usize>, [f64; N])>,
) -> Vec<[f64; N]> {
    let mut sums = vec![[0.0; N]; levels];
    for (level, terms) in terms {
        let own = level.and_then(|level| sums.get_mut(level));
        own.into_iter().flatten().zip(terms).for_each(|(sum, term)| *sum += term);
    }
    sums
}

/// The neighbouring `gains` that have the largest sum: that sum, and their places.
pub(crate) fn best_stretch(gains: impl Iterator<Item = f64>) -> (f64, std::ops::Range<usize>) {
    let (mut best, mut start, mut sum) = ((0.0, 0..0), 0, 0.0);
    for (at, gain) in gains.enumerate() {
        (start, sum) = if sum > 0.0 { (start, sum + gain) } else { (at, gain) };
        if sum > best.0 {
            best = (sum, start..at + 1);
        }
    }
    best
}
