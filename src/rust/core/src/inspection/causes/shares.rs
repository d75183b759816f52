//! How common each kind of error is in a table, and how long the tails of its right values are.
//! Both are learned together, by EM.

use std::array::from_fn;

use super::stories::{STORIES, Story};

/// Only a cell beyond this score is weighed. Another counts as right.
pub(crate) const LEAST_SCORE: f64 = 2.2;
/// Beyond that score, right values have a generalised Pareto distribution with one of these shapes
/// and scales. They are those of t distributions with about 30, 7, 4.5, 3, 2 and 1.4 degrees of
/// freedom.
const TAILS: [[f64; 2]; SHAPES] =
    [[0.03, 0.42], [0.12, 0.58], [0.22, 0.75], [0.33, 0.98], [0.5, 1.35], [0.7, 2.0]];
pub const SHAPES: usize = 6;
/// The share of the right values in each tail, and the weight of that guess in cells.
const TAIL_PRIOR: (f64, f64) = (0.015, 60.0);
/// The share of each story among the errors, before any is seen.
const STORY_PRIOR: [f64; STORIES] = [0.2, 0.1, 0.06, 0.06, 0.03, 0.08, 0.03, 0.14, 0.15, 0.15];
const STEPS: usize = 25;
/// However long a tail is, it falls off faster from about this score on.
const TAIL_END: f64 = 12.0;
/// Each shape is this much less likely than its neighbour on the way to the second,
const SHAPE_FALL: f64 = 0.3;
/// and that guess has the weight of so many tails.
const SHAPE_WEIGHT: f64 = 6.0;
/// One cell favours a shape by at most this factor.
const MOST_FROM_CELL: f64 = 1.7;
/// The share of errors that is expected of a table, and the weight of that guess in errors.
const ERROR_PRIOR: (f64, f64) = (0.003, 3.0);
/// The weight of [`STORY_PRIOR`], in errors.
const STORY_WEIGHT: f64 = 20.0;
/// A column's share of a story leans on the table's with the weight of so many errors.
const COLUMN_WEIGHT: f64 = 5.0;
/// A column counts for at most this many times the slips of the median column.
const COLUMN_LIMIT: f64 = 1.5;
/// Some of what looks like errors is a tail that no shape fits, so this share of it counts.
const SURE_SHARE: f64 = 0.8;

/// The right values on one side of a column.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tail {
    /// Their share of the column.
    pub share: f64,
    /// The probability of each shape.
    pub shapes: [f64; SHAPES],
}

/// The errors of a column.
#[derive(Clone, Debug, PartialEq)]
pub struct Errors {
    /// The share of its cells that each story has spoilt.
    pub shares: [f64; STORIES],
    /// The low one and the high one.
    pub tails: [Tail; 2],
    /// Surprising values that so many cells share that they are real, with the share of each.
    pub common: Vec<[f64; 2]>,
    /// The scores are divided by this before they are reported, so that long tails get few flags.
    pub stretch: f64,
}

/// What speaks for and against a surprising cell.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Evidence {
    pub(crate) column: usize,
    pub(crate) is_high: bool,
    /// The cells of a run are one event, and so count as one.
    pub(crate) weight: f64,
    /// The density of its score in each shape of tail, and what a common value adds to that.
    pub(crate) in_tails: [f64; SHAPES],
    pub(crate) as_common: f64,
    pub(crate) in_stories: [f64; STORIES],
}

pub(crate) fn tail_densities(score: f64) -> [f64; SHAPES] {
    let excess = (score.abs() - LEAST_SCORE).max(0.0);
    let fall = 1.0 + (excess / TAIL_END).powi(2);
    TAILS.map(|[shape, scale]| {
        (1.0 + shape * excess / scale).powf(-1.0 / shape - 1.0) / (scale * fall)
    })
}

fn dot<const N: usize>(left: &[f64; N], right: &[f64; N]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}

fn normalised<const N: usize>(values: [f64; N]) -> [f64; N] {
    let total: f64 = values.iter().sum();
    values.map(|value| value / total)
}

fn shape_prior() -> [f64; SHAPES] {
    let fall = SHAPE_FALL;
    normalised(from_fn(|k| fall.powi((k as i32 - 1).abs())))
}

/// A table is expected to have this share of errors, and at least one.
fn error_prior(cells: f64) -> f64 {
    ERROR_PRIOR.0.max(1.0 / cells.max(50.0))
}

impl Errors {
    /// What is assumed of a table with so many cells, before it is seen.
    pub fn assumed(cells: f64) -> Self {
        let tail = Tail { share: TAIL_PRIOR.0, shapes: shape_prior() };
        Self {
            shares: STORY_PRIOR.map(|share| share * error_prior(cells)),
            tails: [tail; 2],
            common: Vec::new(),
            stretch: 1.0,
        }
    }

    /// The score beyond which this share of the column's right values lie.
    pub(crate) fn reach(&self, share: f64) -> f64 {
        let beyond = |excess: f64| -> f64 {
            let shares =
                TAILS.map(|[shape, scale]| (1.0 + shape * excess / scale).powf(-1.0 / shape));
            self.tails.iter().map(|tail| tail.share * dot(&tail.shapes, &shares)).sum()
        };
        let (mut excess, mut step) = (8.0, 4.0_f64);
        for _ in 0..12 {
            (excess, step) = (excess + step.copysign(beyond(excess) - share), step / 2.0);
        }
        LEAST_SCORE + excess
    }

    /// The likelihood that the cell is right, and that each story is its own.
    pub(crate) fn weigh(&self, cell: &Evidence) -> (f64, [f64; STORIES]) {
        let tail = &self.tails[usize::from(cell.is_high)];
        let right = tail.share * dot(&tail.shapes, &cell.in_tails) + cell.as_common;
        (right.max(1e-300), from_fn(|k| self.shares[k] * cell.in_stories[k]))
    }
}

/// Updates the `errors` of each column, which has `counts` cells, from its surprising `cells`.
pub(crate) fn learn(errors: &mut [Errors], counts: &[f64], cells: &[Evidence]) {
    let all: f64 = counts.iter().sum();
    let mut shapes = shape_prior();
    for _ in 0..STEPS {
        let mut wrong = vec![[0.0; STORIES]; errors.len()];
        let mut sides = vec![[(0.0, [0.0; SHAPES]); 2]; errors.len()];
        for cell in cells {
            let (right, stories) = errors[cell.column].weigh(cell);
            let other = stories.iter().sum::<f64>() + cell.as_common;
            let unit = cell.weight / (right - cell.as_common + other).max(1e-300);
            wrong[cell.column]
                .iter_mut()
                .zip(stories)
                .for_each(|(sum, story)| *sum += story * unit);
            let share = errors[cell.column].tails[usize::from(cell.is_high)].share;
            let (count, logs) = &mut sides[cell.column][usize::from(cell.is_high)];
            *count += (right - cell.as_common) * unit;
            let fits = cell.in_tails.map(|density| share * density + other);
            // One far cell must not make the tail that then vouches for it.
            let least = fits.into_iter().fold(1e-300, f64::max) / MOST_FROM_CELL;
            logs.iter_mut()
                .zip(fits)
                .for_each(|(log, fit)| *log += cell.weight * fit.max(least).ln());
        }
        limit_columns(&mut wrong, counts);
        let shares = table_shares(&wrong, all);
        let mut next_shapes = shape_prior().map(|share| SHAPE_WEIGHT * share);
        for (j, errors) in errors.iter_mut().enumerate() {
            errors.shares = from_fn(|k| {
                // A code belongs to its column. Other errors are made all over a table.
                let weight = if is_code(k) { 0.5 } else { COLUMN_WEIGHT };
                let is_ruled_out = errors.shares[k] == 0.0;
                if is_ruled_out {
                    0.0
                } else {
                    (wrong[j][k] + weight) / (counts[j] + weight / shares[k])
                }
            });
            for (tail, (count, logs)) in errors.tails.iter_mut().zip(sides[j]) {
                let best = logs.into_iter().fold(f64::MIN, f64::max);
                tail.share = (count + TAIL_PRIOR.0 * TAIL_PRIOR.1) / (counts[j] + TAIL_PRIOR.1);
                tail.shapes = normalised(from_fn(|k| shapes[k] * (logs[k] - best).exp()));
                next_shapes.iter_mut().zip(tail.shapes).for_each(|(sum, share)| *sum += share);
            }
        }
        shapes = normalised(next_shapes);
    }
}

pub(super) fn is_code(story: usize) -> bool {
    story == Story::Zero as usize || story == Story::Code as usize
}

/// Slips are made all over a table. If one column seems to have far more than the others, it is the
/// model that does not fit there, and the excess must not raise the shares.
fn limit_columns(wrong: &mut [[f64; STORIES]], counts: &[f64]) {
    let slips = |column: &[f64; STORIES]| {
        (0..STORIES).filter(|&k| !is_code(k)).map(|k| column[k]).sum::<f64>()
    };
    let rates = wrong.iter().zip(counts).filter(|column| *column.1 > 0.0);
    let mut rates: Vec<f64> = rates.map(|(column, count)| slips(column) / count).collect();
    rates.sort_unstable_by(f64::total_cmp);
    let Some(&usual) = rates.get(rates.len().saturating_sub(1) / 2) else { return };
    for (column, count) in wrong.iter_mut().zip(counts) {
        let kept = ((COLUMN_LIMIT * usual * count + 1.0) / slips(column)).min(1.0);
        (0..STORIES).filter(|&k| !is_code(k)).for_each(|k| column[k] *= kept);
    }
}

/// The share of all cells that each story has spoilt.
fn table_shares(wrong: &[[f64; STORIES]], cells: f64) -> [f64; STORIES] {
    let counts: [f64; STORIES] = from_fn(|k| wrong.iter().map(|column| column[k]).sum());
    let total: f64 = counts.iter().sum();
    let (rate_weight, story_weight) = (ERROR_PRIOR.1, STORY_WEIGHT);
    let rate = SURE_SHARE * (total + rate_weight) / (cells + rate_weight / error_prior(cells));
    from_fn(|k| rate * (counts[k] + story_weight * STORY_PRIOR[k]) / (total + story_weight))
}
