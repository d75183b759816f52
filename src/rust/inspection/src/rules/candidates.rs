//! Sets of columns that may add up: all triples, and all runs of adjacent columns.

use cellmcd_core::{Result, Runner};

use super::sample::{Sample, WIDE};

/// Columns, each with the sign that it has in a sum that is constant.
pub(super) type Terms = Vec<(usize, f64)>;

const ROWS_FOR_RUNS: usize = 96;
/// The relative error of numbers that were once stored in single precision.
pub(super) const SINGLE_PRECISION: f64 = 1e-6;

/// The triples in which a + b = c in most rows.
pub(super) fn triples(sample: &Sample, runner: Runner) -> Result<Vec<Terms>> {
    let d = sample.columns.len();
    if d > WIDE {
        return Ok(Vec::new());
    }

    let adds_up = |columns: [usize; 3]| {
        let scales = columns.map(|j| &sample.scales[j]);
        if !scales.iter().any(|scale| scale.is_judged) || scales.iter().any(|s| s.spread == 0.0) {
            return false;
        }
        let rounding = scales.iter().map(|scale| scale.step / 2.0).sum();
        let rounding = usable_rounding(rounding, scales.iter().map(|scale| scale.spread));
        let rows = (0..sample.rows).map(|row| columns.map(sample.row(row)));
        mostly_add_up(rows.filter(|&cells| cells != [0.0; 3]).map(|[a, b, c]| (a + b, c)), rounding)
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
        let mut spreads = [0.0; 2];
        for last in first..d {
            sums.iter_mut().zip(&sample.columns[last].cells).for_each(|(sum, x)| *sum += x);
            rounding += sample.scales[last].step / 2.0;
            let spread = sample.scales[last].spread;
            spreads = [spread.max(spreads[0]), spread.clamp(spreads[1], spreads[0])];
            let rounding = usable_rounding(rounding, spreads.into_iter());
            let adds_up = |total: &dyn Fn(usize) -> f64| {
                let pairs = sums.iter().enumerate().map(|(row, &sum)| (sum, total(row)));
                mostly_add_up(pairs.filter(|pair| pair.0 != 0.0), rounding)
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

/// Whether most sums are their totals. It looks only at as many as it must.
fn mostly_add_up(pairs: impl Iterator<Item = (f64, f64)>, rounding: f64) -> bool {
    let mut lead = 0;
    for (sum, total) in pairs.filter(|pair| (pair.0 + pair.1).is_finite()) {
        let room = rounding + 2.0 * SINGLE_PRECISION * total.abs().max(sum.abs());
        lead += if (sum - total).abs() <= room { 1 } else { -1 };
        if !(-7..=40).contains(&lead) {
            break;
        }
    }
    lead > 2
}
