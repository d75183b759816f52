//! How common each kind of error is in a table, and how long the tails of its right values are.
//!
//! Accidents befall all columns alike, so their rate is that of the median column. What a column has
//! beyond it is its own: a long tail, or rare real values. No cell counts towards its own rates.

use std::array::from_fn;

use cellmcd_core::{Result, Runner};

use super::company::Precedent;
use super::hypothesis::Evidence;
use crate::slips::{CAUSES, Cause, SLIPS};
use crate::statistics::lower_median;

/// Before a table is seen: the share of its cells in each part of one tail,
pub(super) const TAIL_SHARES: [f64; 2] = [0.012, 0.003];
/// the share of rare real values on one side,
pub(super) const RARE_SHARE: f64 = 0.001;
/// and the share of errors.
pub(crate) const ERROR_SHARE: f64 = 0.003;
/// These guesses have the weight of so many such cells,
const TAIL_WEIGHT: f64 = 0.5;
const RARE_WEIGHT: f64 = 0.3;
const ERROR_WEIGHT: f64 = 3.0;
/// and the shares of the causes that of so many errors.
const CAUSE_WEIGHT: f64 = 20.0;
/// A column may have this many times the accidents of the median one.
pub(super) const UNEVEN: f64 = 2.0;
/// In a table with so many scattered surprises, and this share of its cells more, half of the
/// unexplained ones are errors.
const FEWEST_ERRORS: f64 = 4.0;
const CLEAN_SHARE: f64 = 0.004;
/// In a clean table, odds of an error above 1 are raised to this power.
const CALIBRATION: f64 = 0.55;
/// Sizes are counted on a grid of so many points, each four times the one before.
const SIZES: usize = 8;
const STEPS: usize = 15;
/// So many cases are weighed in one task.
pub(super) const TASK_CASES: usize = 1024;

/// The surprises of one column, by what they seem to be.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct ColumnCounts {
    pub cells: f64,
    /// For the low side and the high one, the two parts of the tail.
    pub tails: [f64; 4],
    /// For each side, the values that no slip explains, right or wrong, by their sizes.
    pub unexplained: [[f64; SIZES]; 2],
    /// For each side, the events. As many lone values are taken to be real.
    pub events: [f64; 2],
    /// Here those of an unknown cause are the unexplained values that may be accidents.
    pub slips: [f64; SLIPS],
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Rates {
    pub columns: Vec<ColumnCounts>,
    /// The share of all cells that each slip has spoilt.
    pub slips: [f64; SLIPS],
    /// The share of the unexplained values that are too high.
    pub high: f64,
    /// The share of all cells that are rare real values.
    pub rare: f64,
    /// So many flags in one row are no accident.
    pub fewest_in_row: usize,
    pub precedents: Vec<Precedent>,
}

/// The probability of each account of a case.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Posterior {
    pub(crate) tails: [f64; 2],
    pub(crate) rare: f64,
    pub(crate) slips: [f64; SLIPS],
}

const LN_4: f64 = 2.0 * std::f64::consts::LN_2;
const UNKNOWN: usize = Cause::Unknown as usize;

/// The two points of the grid around the size of a case, each with its weight.
fn grid(case: &Evidence) -> [(usize, f64); 2] {
    let place = (f64::from(case.size) / LN_4).min(SIZES as f64 - 1.001);
    [(place as usize, 1.0 - place.fract()), (place as usize + 1, place.fract())]
}

impl Posterior {
    /// A value that a slip fits far more closely than its size alone does vouches for no other.
    fn unexplained(&self, case: &Evidence) -> f64 {
        let (by_size, by_slips) = (
            case.per_size / 3.0,
            [Cause::Decimal, Cause::Unit, Cause::Sign, Cause::Swapped]
                .map(|cause| case.slips[cause as usize]),
        );
        let share = by_size / (by_size + by_slips.iter().sum::<f32>()).max(f32::MIN_POSITIVE);
        (self.rare + self.slips[UNKNOWN]) * f64::from(share).powi(3)
    }

    pub(crate) fn wrong(&self) -> f64 {
        self.slips.iter().sum()
    }

    pub(crate) fn right(&self) -> f64 {
        self.rare + self.tails[0] + self.tails[1]
    }
}

/// A cell that is to be replaced gains from any slip that may restore it, so an unknown cause counts by
/// this share for it. In an event, a slip that the other cells do not share counts by this share.
pub(super) const DISCOUNT: f64 = 0.25;

/// The cause to propose, by the weight of each and this factor on that of an `unknown` one. A lost
/// digit fits nearly any value and restores few, so it counts by half.
pub(super) fn likeliest(weights: &[f64; SLIPS], unknown: f64) -> Cause {
    let merit = |&cause: &Cause| match cause {
        Cause::Digit => weights[cause as usize] / 2.0,
        Cause::Unknown => weights[cause as usize] * unknown,
        _ => weights[cause as usize],
    };
    let causes = CAUSES[..SLIPS].iter().map(|entry| entry.0);
    causes.max_by(|a, b| merit(a).total_cmp(&merit(b))).unwrap_or(Cause::Unknown)
}

/// From 0 for a clean table to 1 for one that is clearly damaged, by its share of surprises.
fn damage(share: f64) -> f64 {
    1.0 - 1.0 / (1.0 + (share / CLEAN_SHARE).powi(4))
}

impl Rates {
    /// The power for odds above 1. Where errors are few, most of what looks like one is something
    /// real that the model does not know, so it is surer than is warranted.
    pub(crate) fn calibration(&self) -> f64 {
        CALIBRATION + (1.0 - CALIBRATION) * damage(self.slips.iter().sum::<f64>() / 2.0)
    }

    /// `own` is what the case has added to the counts.
    pub(crate) fn weigh(&self, case: &Evidence, own: &Posterior) -> Posterior {
        let (counts, side) = (&self.columns[case.column], usize::from(case.is_high));
        let rate = |count: f64, guess: f64, weight: f64| {
            (count.max(0.0) + weight) / (counts.cells + weight / guess)
        };
        let mut weights = Posterior::default();
        if let Some(rivals) = case.rivals {
            weights.slips = from_fn(|k| CAUSES[k].2 * f64::from(case.slips[k]));
            weights.tails[0] = rivals.into();
        } else {
            let of_side = if case.is_high { self.high } else { 1.0 - self.high };
            let tail = |k: usize| {
                rate(counts.tails[2 * side + k] - own.tails[k], TAIL_SHARES[k], TAIL_WEIGHT)
            };
            let slip = |k: usize| match CAUSES[k].0 {
                Cause::Unknown => 2.0 * of_side * self.slips[k],
                // A code belongs to its column.
                Cause::Code => rate(counts.slips[k] - own.slips[k], self.slips[k], RARE_WEIGHT),
                _ => self.slips[k],
            };
            // Some slips go unrecognised, too.
            let explained: f64 = self.slips[..UNKNOWN].iter().sum();
            let of_table =
                (UNEVEN * self.slips[UNKNOWN] + explained / UNEVEN + self.rare) * counts.cells;
            let others = counts.unexplained[side].iter().sum::<f64>() - own.unexplained(case);
            let excess = (others - of_table).max(counts.events[side]);
            let alike = grid(case).map(|(k, share)| {
                share * (counts.unexplained[side][k] - share * own.unexplained(case))
            });
            // As with the causes of an event, a slip must be clearly likelier than its like.
            let of_size = excess / DISCOUNT * (alike[0] + alike[1]).max(0.0)
                / (LN_4 * others.max(excess).max(1e-9) * counts.cells.max(1.0));
            weights.tails = from_fn(|k| tail(k) * f64::from(case.tails[k]));
            weights.rare = (of_side * self.rare + rate(excess, RARE_SHARE, RARE_WEIGHT))
                * f64::from(case.rare)
                + of_size * f64::from(case.per_size);
            weights.slips = from_fn(|k| slip(k) * f64::from(case.slips[k]));
        }
        let total = (weights.right() + weights.wrong()).max(f64::MIN_POSITIVE);
        Posterior {
            tails: weights.tails.map(|weight| weight / total),
            rare: weights.rare / total,
            slips: weights.slips.map(|weight| weight / total),
        }
    }

    /// From the scattered `cases`, and the counts without them. Also gives what each case has added.
    pub(crate) fn learn(
        empty: Vec<ColumnCounts>,
        cases: &[Evidence],
        runner: Runner,
    ) -> Result<(Self, Vec<Posterior>)> {
        let slips = from_fn(|k| ERROR_SHARE * CAUSES[k].2);
        // The first step sees no cells, and so only the guesses.
        let columns = vec![ColumnCounts::default(); empty.len()];
        let mut rates = Self { columns, slips, high: 0.5, ..Self::default() };
        let mut added = vec![Posterior::default(); cases.len()];
        for _ in 0..STEPS {
            let tasks = cases.chunks(TASK_CASES).zip(added.chunks_mut(TASK_CASES));
            runner.for_each(tasks, |(cases, added)| {
                for (case, own) in cases.iter().zip(added) {
                    *own = rates.weigh(case, own);
                    own.tails = if case.rivals.is_none() { own.tails } else { [0.0; 2] };
                }
                Ok(())
            })?;
            let mut columns = empty.clone();
            for (case, own) in cases.iter().zip(&added) {
                let (counts, side) = (&mut columns[case.column], usize::from(case.is_high));
                (0..2).for_each(|k| counts.tails[2 * side + k] += own.tails[k]);
                // A moved point is glaring where it is common. Mild surprises that it would fit must not
                // prove it to each other.
                let glaring = if case.rivals.is_some() {
                    1.0
                } else {
                    (f64::from(case.size) / LN_4).min(1.0).powi(3)
                };
                let weight = |k: usize| if k == Cause::Decimal as usize { glaring } else { 1.0 };
                (0..UNKNOWN).for_each(|k| counts.slips[k] += weight(k) * own.slips[k]);
                counts.slips[UNKNOWN] += (own.rare + own.slips[UNKNOWN])
                    * f64::from((2.0 * case.slips[UNKNOWN] / case.rare).min(1.0));
                grid(case).into_iter().for_each(|(k, share)| {
                    counts.unexplained[side][k] += share * own.unexplained(case)
                });
            }
            rates.columns = columns;
            rates.pool();
        }
        Ok((rates, added))
    }

    /// Sets the rates of the table from the counts of its columns.
    fn pool(&mut self) {
        let judged = || self.columns.iter().filter(|column| column.cells > 0.0);
        // One column alone cannot show that surprises are scattered over the columns.
        let rates = judged().map(|column| column.slips.iter().sum::<f64>() / column.cells);
        let median = lower_median(rates) * f64::from(judged().count() > 1);
        let (mut pooled, cells) =
            ([0.0; SLIPS], judged().map(|column| column.cells).sum::<f64>().max(1.0));
        for column in judged() {
            let mut counts = column.slips;
            counts[UNKNOWN] = (counts[UNKNOWN] - column.events[0] - column.events[1]).max(0.0);
            let kept = (UNEVEN * median * column.cells + 1.0) / counts.iter().sum::<f64>();
            pooled.iter_mut().zip(counts).for_each(|(sum, count)| *sum += kept.min(1.0) * count);
        }
        let side =
            |side: usize| judged().flat_map(|column| column.unexplained[side]).sum::<f64>() + 1.0;
        self.high = side(1) / (side(0) + side(1));
        // A surprise that a slip explains counts twice.
        let share =
            (2.0 * pooled.iter().sum::<f64>() - pooled[UNKNOWN] - FEWEST_ERRORS).max(0.0) / cells;
        let damaged = damage(share);
        // Even a damaged table has some real surprises.
        let real =
            ((1.0 - damaged) * pooled[UNKNOWN]).max(pooled[UNKNOWN].min(RARE_SHARE * cells) / 2.0);
        self.rare = (real - 1.0).max(0.0) / cells;
        pooled[UNKNOWN] -= real;
        let errors: f64 = pooled.iter().sum();
        let rate = (errors + ERROR_WEIGHT) / (cells + ERROR_WEIGHT / ERROR_SHARE);
        self.slips =
            from_fn(|k| rate * (pooled[k] + CAUSE_WEIGHT * CAUSES[k].2) / (errors + CAUSE_WEIGHT));
        // In a clean table, a lone value that nothing explains is more likely real.
        let lone = self.slips[UNKNOWN].min(RARE_WEIGHT / (cells + RARE_WEIGHT / RARE_SHARE));
        self.slips[UNKNOWN] =
            (lone + damaged * (self.slips[UNKNOWN] - lone)).max(pooled[UNKNOWN] / cells);
    }
}
