//! Sets of columns that may add up: all triples, and all runs of adjacent columns.

use cellmcd_core::{Result, Runner};

use super::sample::{Sample, WIDE};

/// Columns, each with the sign that it has in a sum that is constant.
pub(super) type Terms = Vec<(usize, f64)>;

const LONGEST_RUN: usize = 64;
const ROWS_FOR_RUNS: usize = 96;
/// The relative error of numbers that were once stored in single precision.
pub(super) const SINGLE_PRECISION: f64 = 1e-6;

/// The triples in which a + b = c in most rows.
pub(super) fn triples(sample: &Sample, runner: Runner) -> Result<Vec<Terms>> {
    let d = sample.columns.len();
    if d > WIDE {
        return Ok(Vec::new());
    }
    let masks = |test: fn(f64) -> bool| -> Vec<Vec<u64>> {
        let word = |cells: &[f64]| cells.iter().rfold(0, |word, &x| word << 1 | u64::from(test(x)));
        sample.columns.iter().map(|column| column.cells.chunks(64).map(word).collect()).collect()
    };
    let (seen, filled) = (masks(f64::is_finite), masks(|x| x != 0.0));
    let adds_up = |columns: [usize; 3]| {
        let [a, b, c] = columns;
        let scales = columns.map(|j| &sample.scales[j]);
        if !scales.iter().any(|scale| scale.is_judged) || scales.iter().any(|s| s.spread == 0.0) {
            return false;
        }
        let rounding = scales.iter().map(|scale| scale.step / 2.0).sum();
        let rounding = usable_rounding(rounding, scales.iter().map(|scale| scale.spread));
        let (mut hits, mut misses) = (0, 0);
        for word in 0..seen[a].len() {
            let mut rows = seen[a][word] & seen[b][word] & seen[c][word];
            rows &= filled[a][word] | filled[b][word] | filled[c][word];
            while rows != 0 {
                let cell = sample.row(64 * word + rows.trailing_zeros() as usize);
                rows &= rows - 1;
                let is_hit = is_near(cell(a) + cell(b), cell(c), rounding);
                *(if is_hit { &mut hits } else { &mut misses }) += 1;
                if misses > 7 + hits || hits > 40 + misses {
                    return hits > misses;
                }
            }
        }
        hits > 2 + misses
    };
    let found = runner.map(0..d, |c| {
        let pairs = (0..d).flat_map(|a| (a + 1..d).map(move |b| (a, b)));
        let pairs = pairs.filter(|&(a, b)| a != c && b != c && adds_up([a, b, c]));
        Ok(pairs.take(d).map(|(a, b)| vec![(a, 1.0), (b, 1.0), (c, -1.0)]).collect::<Vec<_>>())
    })?;
    Ok(found.concat())
}

/// The runs that add up to 1, to 100 or to a column beside them, in a good part of the rows.
pub(super) fn runs(sample: &Sample, runner: Runner) -> Result<Vec<Terms>> {
    let (d, rows) = (sample.columns.len(), sample.rows.min(ROWS_FOR_RUNS));
    let found = runner.map(0..d, |first| {
        let (mut sums, mut rounding, mut found) = (vec![0.0; rows], 0.0, Vec::new());
        for last in first..d.min(first + LONGEST_RUN) {
            sums.iter_mut().zip(&sample.columns[last].cells).for_each(|(sum, x)| *sum += x);
            rounding += sample.scales[last].step / 2.0;
            let spreads = sample.scales[first..=last].iter().map(|scale| scale.spread);
            let rounding = usable_rounding(rounding, spreads);
            let adds_up = |total: &dyn Fn(usize) -> f64| {
                let pairs = sums.iter().enumerate().map(|(row, &sum)| (sum, total(row)));
                let known = pairs.filter(|&(sum, total)| (sum + total).is_finite() && sum != 0.0);
                let hits = known.clone().filter(|&(sum, total)| is_near(sum, total, rounding));
                2 * hits.count() > known.count().max(5)
            };
            let parts = (first..=last).map(|j| (j, 1.0));
            if last > first && (adds_up(&|_| 1.0) || adds_up(&|_| 100.0)) {
                found.push(parts.clone().collect());
            }
            for total in [first.wrapping_sub(1), last + 1].into_iter().filter(|&j| j < d) {
                if adds_up(&|row| sample.columns[total].cells[row]) {
                    found.push(parts.clone().chain([(total, -1.0)]).collect());
                }
            }
        }
        Ok(found)
    })?;
    Ok(found.concat())
}

/// Rounding is no excuse among columns that hardly vary by more, since any of them would add up.
pub(super) fn usable_rounding(rounding: f64, spreads: impl Iterator<Item = f64>) -> f64 {
    if spreads.filter(|&spread| spread >= 3.0 * rounding).count() >= 2 { rounding } else { 0.0 }
}

fn is_near(sum: f64, total: f64, rounding: f64) -> bool {
    (sum - total).abs() <= rounding + 2.0 * SINGLE_PRECISION * total.abs().max(sum.abs())
}
