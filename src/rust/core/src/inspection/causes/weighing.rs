//! The verdict on the surprising cells of one row: the probability of an error, its cause, and the
//! value to put in its place.

use super::shares::{Errors, Evidence, LEAST_SCORE, is_code, tail_densities};
use super::stories::{Account, Chances, STORIES, Story, Suspect};
use crate::inspection::verdicts::Cause;

/// An impossible value is this much less likely to be right than its score says.
const IMPOSSIBLE: f64 = 1e-3;
/// Cells that share a value do not share a slip by chance, so their share counts this many times.
const AGREEMENT: f64 = 5.0;
/// A row is another kind of case if most of its cells, and at least so many, lie beyond this score on
/// one side. None of them then gets more than the last probability.
const FEWEST_TOGETHER: usize = 3;
const FAR_OFF: f64 = 3.4;
const UNUSUAL_ROW: f64 = 0.3;
/// A swap with a cell that is no neighbour is this much less likely.
const DISTANT_SWAP: f64 = 0.1;
/// Only so many cells of a row are tried for swaps with distant ones.
const MOST_SWAPPED: usize = 8;

/// A surprising cell, with all that speaks for and against it.
pub(crate) struct Case {
    pub(crate) evidence: Evidence,
    accounts: [Account; STORIES],
    is_row_unusual: bool,
}

pub(crate) struct Verdict {
    pub(crate) probability: f64,
    pub(crate) cause: Cause,
    /// `None` if nothing better than the expected value is known.
    pub(crate) proposal: Option<f64>,
}

/// `cells` are those of a row that are beyond [`LEAST_SCORE`], each with the index of its column.
/// `seen` counts the row's cells that are judged.
pub(crate) fn cases(
    cells: &[(usize, Suspect)],
    seen: impl FnOnce() -> usize,
    errors: &[Errors],
) -> Vec<Case> {
    let on_side = |side: f64| {
        cells.iter().filter(|(_, cell)| cell.jump == 0 && side * cell.score > FAR_OFF).count()
    };
    let together = on_side(1.0).max(on_side(-1.0));
    let is_row_unusual = together >= FEWEST_TOGETHER && 2 * together > seen();
    let chances: Vec<Chances> = cells.iter().map(|cell| Chances::new(cell.1)).collect();
    let case = |(&(column, cell), chances): (&(usize, Suspect), &Chances)| {
        let mut accounts = chances.accounts();
        // Slips that change little are not looked for, so the stories set in gradually.
        let visible = ((cell.score.abs() - LEAST_SCORE) / RAMP).min(1.0);
        accounts.iter_mut().for_each(|account| account.likelihood *= visible);
        let possible = if cell.column.is_impossible(cell.value) { IMPOSSIBLE } else { 1.0 };
        let common = errors[column].common.iter().find(|common| common[0] == cell.value);
        let evidence = Evidence {
            column,
            is_high: cell.score > 0.0,
            weight: 1.0 / f64::from(cell.jump.max(1)),
            in_tails: tail_densities(cell.score).map(|density| possible * density),
            as_common: common.map_or(0.0, |common| finite(AGREEMENT * common[1] / chances.mass())),
            in_stories: accounts.map(|account| finite(account.likelihood)),
        };
        Case { evidence, accounts, is_row_unusual }
    };
    let mut cases: Vec<Case> = cells.iter().zip(&chances).map(case).collect();
    let total = |case: &Case| {
        let (right, stories) = errors[case.evidence.column].weigh(&case.evidence);
        right + stories.iter().sum::<f64>()
    };
    let totals: Vec<f64> = cases.iter().map(total).collect();
    for (a, b) in (0..cells.len()).flat_map(|b| (0..b).map(move |a| (a, b))) {
        let ((_, first), (_, second)) = (cells[a], cells[b]);
        let is_beside = first.column.number.abs_diff(second.column.number) == 1;
        if is_beside || cells.len() <= MOST_SWAPPED {
            let both = chances[a].exactly(second.value) * chances[b].exactly(first.value);
            let both = both * if is_beside { 0.5 } else { 0.5 * DISTANT_SWAP };
            for (own, other, proposal) in [(a, b, second.value), (b, a, first.value)] {
                let Case { evidence, accounts, .. } = &mut cases[own];
                accounts[Story::Swapped as usize].add(finite(both / totals[other]), proposal);
                evidence.in_stories[Story::Swapped as usize] =
                    accounts[Story::Swapped as usize].likelihood;
            }
        }
    }
    cases
}
/// The stories set in over this range of scores.
const RAMP: f64 = 0.5;
/// A story that fits many values is named only if it is twice as likely as a sharper one.
const VAGUE: f64 = 0.5;
/// The stories are only a model. Odds above 1 match real tables when raised to this power.
const TEMPER: f64 = 0.55;

/// Values near the ends of the doubles can overflow a likelihood.
fn finite(likelihood: f64) -> f64 {
    if likelihood.is_nan() { 0.0 } else { likelihood.min(1e100) }
}

impl Case {
    /// What the cell teaches. In an unusual row it belongs to the tail, unless it is a code.
    pub(crate) fn lesson(mut self) -> Evidence {
        for (story, likelihood) in self.evidence.in_stories.iter_mut().enumerate() {
            *likelihood *= f64::from(!self.is_row_unusual || is_code(story));
        }
        self.evidence
    }

    pub(crate) fn verdict(&self, errors: &Errors) -> Verdict {
        let (right, stories) = errors.weigh(&self.evidence);
        let wrong: f64 = stories.iter().sum();
        let of = |story: Story| stories[story as usize];
        let named = [
            (Story::Decimal, Cause::Decimal, 1.0),
            (Story::Unit, Cause::Unit, 1.0),
            (Story::Sign, Cause::Sign, 1.0),
            (Story::Transposed, Cause::Transposed, 1.0),
            (Story::Swapped, Cause::Swapped, 1.0),
            (Story::Zero, Cause::Zero, 1.0),
            (Story::Code, Cause::Code, 1.0),
            (Story::Digit, Cause::Digit, VAGUE),
        ];
        let unnamed = VAGUE * (of(Story::OtherRow) + of(Story::Anything));
        let best = named.into_iter().map(|(story, cause, bias)| (bias * of(story), story, cause));
        let best = best.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|best| best.0 > unnamed);
        // Beyond every tail and every story, a cell is wrong.
        let odds = if wrong + right > 2e-300 { wrong / right } else { f64::MAX };
        let odds = if odds > 1.0 { odds.powf(TEMPER) } else { odds };
        let (probability, cause) =
            (1.0 - 1.0 / (1.0 + odds), best.map_or(Cause::Unknown, |best| best.2));
        let is_spared = self.is_row_unusual && !matches!(cause, Cause::Zero | Cause::Code);
        Verdict {
            probability: if is_spared { probability.min(UNUSUAL_ROW) } else { probability },
            cause,
            proposal: best
                .map(|best| self.accounts[best.1 as usize].proposal)
                .filter(|x| x.is_finite()),
        }
    }
}
