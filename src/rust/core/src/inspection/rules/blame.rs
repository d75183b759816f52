//! Which cell of a row is to blame for the linear rules that it breaks.
//!
//! Each cell in turn is supposed to be the wrong one, and is given the value that the rules ask
//! for. That story is as likely as the row then is, times the chance of the slip that would have
//! turned this value into the one that was written.

use std::f64::consts::PI;

use super::rule::{Linear, Rules};
use super::sheet::{Charge, Sheet};
use super::slips::slip;
use crate::inspection::verdicts::Cause;

/// A story that leaves a rule broken needs a second error, which is about this likely.
const SECOND_ERROR: f64 = 1e-3;
/// The odds of an exception to an order against an error, on the scale of the stories' weights.
const EXCEPTION: f64 = 0.2;

pub(super) struct Court<'a> {
    pub(super) rules: &'a Rules,
    /// The rules of each column that may flag a cell.
    pub(super) by_column: &'a [Vec<(usize, &'a Linear)>],
}

struct Story {
    column: usize,
    value: f64,
    /// The rule that gives the value, and whether it gives it exactly.
    rule: usize,
    is_exact: bool,
    weight: f64,
}

impl Court<'_> {
    /// Flags cells of a row until its `broken` rules are accounted for. `cells` are its values.
    pub(super) fn try_row(
        &self,
        row: usize,
        cells: &mut [f64],
        mut broken: Vec<(usize, &Linear)>,
        sheet: &mut Sheet,
    ) {
        let mut settled = Vec::new();
        for &(index, linear) in &broken {
            self.accept_slips(row, (index, linear), cells, &mut settled, sheet);
        }
        loop {
            broken.retain(|(_, linear)| linear.is_broken(|j| cells[j]));
            let mut suspects: Vec<usize> =
                broken.iter().flat_map(|rule| rule.1.columns()).collect();
            suspects.sort_unstable();
            suspects.dedup();
            suspects.retain(|j| !settled.contains(j));
            let stories: Vec<Story> =
                suspects.iter().filter_map(|&j| self.story(row, j, cells, sheet)).collect();
            let judged = stories.iter().filter_map(|s| Some((s, sheet.at(row, s.column)?)));
            let Some((best, at)) = judged.max_by(|a, b| a.0.weight.total_cmp(&b.0.weight)) else {
                return;
            };
            let Some(&(_, linear)) = broken.iter().find(|rule| rule.0 == best.rule) else { return };
            let rivals = stories.iter().filter(|story| linear.columns().any(|j| j == story.column));
            let share = best.weight
                / (rivals.map(|story| story.weight).sum::<f64>()
                    + self.innocence(best, linear, cells));
            settled.push(best.column);
            if !self.convict(row, at, (best, linear), share, cells, sheet) {
                broken.retain(|rule| rule.0 != best.rule);
            }
        }
    }

    /// The weight of the story that no cell is wrong. A rule that was only found may have exceptions,
    /// and the last digit of a sum may have been rounded.
    fn innocence(&self, best: &Story, linear: &Linear, cells: &[f64]) -> f64 {
        let miss = (cells[best.column] - best.value).abs();
        if self.rules.rules[best.rule].trust == 1.0 {
            0.0
        } else if !best.is_exact {
            EXCEPTION
        } else if miss <= 2.0 * linear.rounding(&self.rules.scales) {
            best.weight
        } else {
            0.0
        }
    }

    /// If the values that flags have already restored mend the rule, they stand.
    fn accept_slips(
        &self,
        row: usize,
        (rule, linear): (usize, &Linear),
        cells: &mut [f64],
        settled: &mut Vec<usize>,
        sheet: &mut Sheet,
    ) {
        let restored = |j| sheet.restored(sheet.at(row, j)?);
        let mended = linear.holds(|j| restored(j).unwrap_or(cells[j])) == Some(true);
        if !linear.is_broken(|j| cells[j]) || !mended {
            return;
        }
        let slips: Vec<_> = linear.columns().filter_map(|j| Some((j, restored(j)?))).collect();
        for (j, proposal) in slips {
            let Some(at) = sheet.at(row, j).filter(|_| !settled.contains(&j)) else { continue };
            let cause = sheet.flag(at).map_or(Cause::Rule, |flag| flag.cause);
            let probability = self.rules.rules[rule].trust;
            sheet.accuse(at, cells[j], Charge { rule, cause, proposal, probability });
            if linear.is_equality(&self.rules.scales) {
                sheet.set_exact(at, proposal);
            }
            cells[j] = proposal;
            settled.push(j);
        }
    }

    fn story(&self, row: usize, column: usize, cells: &[f64], sheet: &Sheet) -> Option<Story> {
        let (scales, own) = (&self.rules.scales, &self.by_column[column]);
        let (scale, written, at) = (&scales[column], cells[column], sheet.at(row, column));
        let cell = |j: usize| cells[j];
        let broken = || own.iter().filter(|rule| rule.1.is_broken(cell));
        let (rule, value, is_exact) = match broken().find(|rule| rule.1.is_equality(scales)) {
            Some(&(rule, sum)) => (rule, sum.solve(column, scale, cell)?, true),
            None => {
                let [least, greatest] = self.room(column, cell);
                let expected = at.map_or(written, |at| sheet.expected(at));
                (broken().next()?.0, scale.nearest(expected, least, greatest), false)
            }
        };
        let left =
            own.iter().filter(|r| r.1.is_broken(|j| if j == column { value } else { cells[j] }));
        let errors = left.count() as i32 - broken().count() as i32 + i32::from(value < scale.least);
        let spread = scale.spread.max(scale.step).max(f64::MIN_POSITIVE);
        let fit = match at {
            Some(at) => {
                let density =
                    |x: f64| t_density((x - sheet.expected(at)) / sheet.deviation(at, x, scale));
                // The other cells were judged without a flagged one, so only part of its surprise
                // counts for it.
                let now = density(written).max(1e-12);
                density(value) / if sheet.flag(at).is_some() { now.sqrt().max(0.01) } else { now }
            }
            None => {
                let density = |x: f64| t_density((x - scale.centre) / spread);
                (density(value) / density(written).max(1e-12)).min(1.0)
            }
        };
        let anything = 0.5 / (PI * spread * (1.0 + ((written - value) / spread).powi(2)));
        let chance = if is_exact {
            let slip = slip(written, value, scale).map_or(0.0, |slip| slip.1);
            let steps = own.iter().filter(|own| own.0 == rule).flat_map(|own| own.1.columns());
            slip + anything * steps.map(|j| scales[j].step).fold(1e-6 * spread, f64::max)
        } else {
            anything * at.map_or(spread, |at| sheet.deviation(at, value, scale))
        };
        let weight = fit * chance * SECOND_ERROR.powi((errors + 1).clamp(-30, 30));
        Some(Story { column, value, rule, is_exact, weight: weight.max(f64::MIN_POSITIVE) })
    }

    /// The range that the inequalities leave a cell.
    pub(super) fn room(&self, column: usize, cell: impl Fn(usize) -> f64 + Copy) -> [f64; 2] {
        let rules = self.by_column[column].iter().filter(|r| !r.1.is_equality(&self.rules.scales));
        let rooms = rules.filter_map(|rule| rule.1.room(column, cell));
        rooms.fold([f64::NEG_INFINITY, f64::INFINITY], |[a, b], [c, d, _]| [a.max(c), b.min(d)])
    }

    /// Flags the story's cell, and tells whether its value can now stand in the row.
    fn convict(
        &self,
        row: usize,
        at: usize,
        (story, linear): (&Story, &Linear),
        share: f64,
        cells: &mut [f64],
        sheet: &mut Sheet,
    ) -> bool {
        let &Story { column, value, rule, is_exact, .. } = story;
        let (scale, written) = (&self.rules.scales[column], cells[column]);
        let others = linear.columns().filter(|&j| j != column);
        let others: Vec<_> = others.filter_map(|j| Some((j, sheet.at(row, j)?))).collect();
        let slip = slip(written, value, scale).filter(|_| is_exact).map(|slip| slip.0);
        let is_expected =
            (value - sheet.expected(at)).abs() < 4.0 * sheet.deviation(at, value, scale);
        let has_other_error = others.iter().any(|&(_, other)| sheet.is_wrong(other));
        let is_possible = value >= scale.least || !is_exact;
        // With two errors in a sum, neither cell can be had from the other.
        let is_doubtful = !is_possible || (has_other_error && !is_expected && slip.is_none());
        if is_doubtful && (has_other_error || sheet.is_wrong(at)) {
            return false;
        }
        let earlier = sheet.flag(at).map(|flag| (flag.cause, flag.proposal));
        let cause = match (slip, earlier) {
            (_, Some((cause @ (Cause::Zero | Cause::Code), _))) => cause,
            // A unit was converted and rounded, so its proposal is only near the true value.
            (None | Some(Cause::Digit), Some((Cause::Unit, proposal)))
                if is_exact && (proposal - value).abs() <= scale.step + 0.01 * value.abs() =>
            {
                Cause::Unit
            }
            (Some(Cause::Digit) | None, _) => Cause::Rule,
            (Some(cause), _) => cause,
        };
        let probability = share * self.rules.rules[rule].trust;
        let proposal = if is_possible { value } else { sheet.expected(at) };
        sheet.accuse(at, written, Charge { rule, cause, proposal, probability });
        if !is_possible {
            return false;
        }
        if is_exact {
            sheet.set_exact(at, value);
            if share > 0.9 {
                others.iter().for_each(|&(j, other)| sheet.confirm(other, cells[j]));
            }
        } else {
            let [least, greatest] = self.room(column, |j| cells[j]);
            sheet.confine(at, least, greatest);
        }
        cells[column] = value;
        true
    }
}

/// Student's t with 5 degrees of freedom, as a share of its height at 0.
fn t_density(z: f64) -> f64 {
    (1.0 + z * z / 5.0).powi(-3)
}
