//! The steps of a series: their usual size nearby, and the jumps among them.
//!
//! A jump that is soon undone encloses a run of bad readings, which must not vouch for each other.
//! Any other jump is a change of level.

use std::ops::Range;

/// So many steps share one scale, which comes from twice as many around them.
const BLOCK: usize = 16;
/// A step counts for at most this many times the median one.
const STEP_CAP: f64 = 4.0;
/// The column's usual step has the weight of so many steps of a series.
const PRIOR_STEPS: f64 = 4.0;
/// A jump is larger than so many of the steps nearby.
const JUMP: f64 = 7.0;
/// A run of bad readings has at most so many, and at most this share of its series.
const LONGEST_RUN: (usize, f64) = (30, 0.25);
/// At an end of the series, a run has at most so many.
const LONGEST_AT_END: usize = 3;
/// A jump is undone if at most this share of it is left.
const UNDONE: f64 = 0.4;
/// A drift counts from this many standard errors on,
const EVIDENT_DRIFT: f64 = 2.0;
/// and from so many steps.
const FEWEST_FOR_DRIFT: usize = 6;

/// The steps around a value.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Local {
    /// Their mean size in a unit of time, with the least step that the column's decimals allow.
    pub(super) size: f64,
    /// The same without the steps of the value itself, which matter in a short series.
    pub(super) size_apart: f64,
    /// Their mean, if it is clearly not 0.
    pub(super) drift: f64,
}

#[derive(Default)]
pub(super) struct Steps {
    /// The positions that have a value.
    seen: Vec<usize>,
    /// From each of those to the next, as for a unit of time.
    sizes: Vec<f64>,
    rates: Vec<f64>,
    blocks: Vec<Local>,
    window: Vec<f64>,
    /// For each position.
    pub(super) locals: Vec<Local>,
}

/// The mean `size` of so many steps, drawn towards the `usual` one.
fn shrunk(size: f64, count: f64, usual: Option<f64>) -> f64 {
    usual.map_or(size, |usual| size * (usual / size).powf(PRIOR_STEPS / (count + PRIOR_STEPS)))
}

/// The size of a step as for a unit of time: between that of a random walk and that of a trend.
fn step_size(change: f64, time: f64) -> f64 {
    let root = time.max(1.0).sqrt();
    change.abs() / (root * root.sqrt())
}

impl Steps {
    /// `usual` is the column's usual step, if that is known, and `least` gives the least step at a
    /// position.
    pub(super) fn measure(
        &mut self,
        (values, times): (&[f64], &[f64]),
        usual: Option<f64>,
        least: impl Fn(usize) -> f64,
    ) {
        self.seen.clear();
        self.seen.extend((0..values.len()).filter(|&i| !values[i].is_nan()));
        self.sizes.clear();
        self.rates.clear();
        for pair in self.seen.windows(2) {
            let (change, time) =
                (values[pair[1]] - values[pair[0]], times[pair[1]] - times[pair[0]]);
            self.sizes.push(step_size(change, time));
            self.rates.push(change / time.max(0.5));
        }
        let count = self.sizes.len();
        self.blocks.clear();
        for first in (0..count.max(1)).step_by(BLOCK) {
            let end = (first + BLOCK + BLOCK / 2).max(2 * BLOCK).min(count);
            let least = self.seen.get((first + BLOCK / 2).min(count)).map_or(0.0, |&at| least(at));
            let local = self.around(end.saturating_sub(2 * BLOCK)..end, usual, least);
            self.blocks.push(local);
        }
        self.locals.clear();
        for (step, &at) in self.seen.iter().enumerate().skip(1) {
            self.locals.resize(at, self.blocks[(step - 1) / BLOCK]);
        }
        self.locals.resize(values.len(), self.blocks[self.blocks.len() - 1]);
        if (1..2 * BLOCK).contains(&count) && usual.is_some() {
            let (cap, least) = (STEP_CAP * self.blocks[0].size, least(self.seen[count / 2]));
            let total: f64 = self.sizes.iter().map(|size| size.min(cap)).sum();
            for (k, &at) in self.seen.iter().enumerate() {
                let own = self.sizes[k.saturating_sub(1)..count.min(k + 1)].iter();
                let mut sum = total - own.map(|size| size.min(cap)).sum::<f64>();
                if let (Some(before), Some(&after)) =
                    (k.checked_sub(1).map(|k| self.seen[k]), self.seen.get(k + 1))
                {
                    sum += step_size(values[after] - values[before], times[after] - times[before])
                        .min(cap);
                }
                let others = count as f64 - 1.0;
                self.locals[at].size_apart =
                    shrunk(sum.max(0.0) / others.max(1.0) + least, others, usual);
            }
        }
    }

    fn around(&mut self, steps: Range<usize>, usual: Option<f64>, least: f64) -> Local {
        if steps.is_empty() {
            let size = usual.unwrap_or(least);
            return Local { size, size_apart: size, drift: 0.0 };
        }
        let count = steps.len() as f64;
        self.window.clear();
        self.window.extend(&self.sizes[steps.clone()]);
        let median = *self.window.select_nth_unstable_by((steps.len() - 1) / 2, f64::total_cmp).1;
        let cap = STEP_CAP * (median + least);
        let size = self.window.iter().map(|size| size.min(cap)).sum::<f64>() / count + least;
        let rates = || self.rates[steps.clone()].iter().map(|rate| rate.min(cap).max(-cap));
        let mean = rates().sum::<f64>() / count;
        let error =
            rates().map(|rate| (rate - mean).powi(2)).sum::<f64>() / (count * (count - 1.0));
        let evidence = 1.0 - EVIDENT_DRIFT * EVIDENT_DRIFT * error / (mean * mean);
        let size = shrunk(size, count, usual);
        let has_drift = evidence > 0.0 && steps.len() >= FEWEST_FOR_DRIFT;
        Local { size, size_apart: size, drift: if has_drift { evidence * mean } else { 0.0 } }
    }

    /// Calls `doubt` with the positions of each run of bad readings, and `cut` with the first
    /// position after each change of level.
    pub(super) fn find_jumps(
        &self,
        (values, quiet, least): (&[f64], f64, f64),
        mut doubt: impl FnMut(Range<usize>),
        mut cut: impl FnMut(usize),
    ) {
        let count = self.sizes.len();
        let is_jump =
            |&k: &usize| self.sizes[k] > (JUMP * self.blocks[k / BLOCK].size.max(quiet)).max(least);
        let mut jumps: Vec<usize> = (0..count).filter(is_jump).collect();
        let value = |k: usize| values[self.seen[k]];
        let change = |k: usize| value(k + 1) - value(k);
        let is_undone = |first: usize, last: usize| {
            let drift = self.blocks[first / BLOCK].size * (last - first) as f64;
            let left = (value(last + 1) - value(first)).abs() - drift;
            change(first) * change(last) < 0.0
                && (last == first + 1
                    || left < UNDONE * change(first).abs().min(change(last).abs()))
        };
        let longest = LONGEST_RUN.0.min((LONGEST_RUN.1 * count as f64) as usize).max(2);
        // The short runs go first, so that a spike is not taken for the end of a long one.
        for longest in [1, longest] {
            let (mut left, mut at) = (Vec::new(), 0);
            while at < jumps.len() {
                let first = jumps[at];
                let mut near = jumps[at + 1..].iter().take_while(|&&last| last - first <= longest);
                match near.position(|&last| is_undone(first, last)) {
                    Some(later) => {
                        at += later + 1;
                        doubt(self.seen[first + 1]..self.seen[jumps[at] + 1]);
                    }
                    None => left.push(first),
                }
                at += 1;
            }
            jumps = left;
        }
        let at_end = (count / 4).clamp(usize::from(count > 1), LONGEST_AT_END);
        for k in jumps {
            match () {
                () if k < at_end => doubt(0..self.seen[k + 1]),
                () if count - k <= at_end => doubt(self.seen[k + 1]..values.len()),
                () => cut(self.seen[k + 1]),
            }
        }
    }

    /// The size of each step, and that of the steps around it.
    pub(super) fn sizes(&self) -> impl Iterator<Item = [f64; 2]> {
        self.sizes.iter().enumerate().map(|(k, &size)| [size, self.blocks[k / BLOCK].size])
    }
}
