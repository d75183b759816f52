//! What every kind of rule can say of a row: whether it holds, and which values would make it hold.

use cellmcd_core::{Result, Runner};

use super::rule::{Form, Linear, Rules, Scale};
use super::shared::Shared;
use crate::frame::Frame;

/// `cells` has the values of row `row`, perhaps with some changed, for each of the frame's numbers.
pub(crate) trait Constraint: Send + Sync {
    /// `None` if that cannot be told, as with a gap.
    fn holds(&self, row: usize, cells: &[f64]) -> Option<bool>;

    /// The least and the greatest value of `column` at which it would hold, given the other cells.
    fn room(&self, row: usize, column: usize, cells: &[f64]) -> Option<[f64; 2]>;

    /// By how much less than the rule as a whole it can be trusted in this row.
    fn doubt(&self, _row: usize) -> f64 {
        1.0
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    /// It gives each of its cells one value, given the others.
    Formula,
    /// It leaves each a range.
    Bound,
    /// It gives its cell the value of other rows.
    Constant,
}

/// A rule that is ready for the rows of a frame.
pub(crate) struct Check<'a> {
    /// Its index among the rules.
    pub(crate) index: usize,
    pub(crate) trust: f64,
    pub(crate) kind: Kind,
    pub(crate) columns: Vec<usize>,
    pub(crate) linear: Option<&'a Linear>,
    pub(crate) rule: Box<dyn Constraint + 'a>,
}

/// A rule with the scales of the frame's numbers.
pub(super) struct Scaled<'a, T>(pub(super) &'a T, pub(super) &'a [Scale]);

impl Check<'_> {
    pub(crate) fn is_broken(&self, row: usize, cells: &[f64]) -> bool {
        self.rule.holds(row, cells) == Some(false)
    }
}

impl Rules {
    /// Those rules for which `is_wanted` holds.
    pub(crate) fn checks<'a>(
        &'a self,
        frame: &'a Frame,
        is_wanted: impl Fn(&Form, f64) -> bool,
    ) -> Result<Vec<Check<'a>>> {
        let wanted =
            self.rules.iter().enumerate().filter(|rule| is_wanted(&rule.1.form, rule.1.trust));
        let check = |(index, rule): (usize, &'a super::Rule)| {
            let check = |kind, columns, linear, form: Box<dyn Constraint + 'a>| {
                Ok(Check { index, trust: rule.trust, kind, columns, linear, rule: form })
            };
            match &rule.form {
                Form::Linear(linear) => {
                    let kind =
                        if linear.is_equality(&self.scales) { Kind::Formula } else { Kind::Bound };
                    let columns = linear.columns().collect();
                    check(kind, columns, Some(linear), Box::new(Scaled(linear, &self.scales)))
                }
                Form::Product(product) => {
                    let columns = product.terms.iter().map(|term| term.0).collect();
                    check(Kind::Formula, columns, None, Box::new(Scaled(product, &self.scales)))
                }
                Form::Constant(constant) => {
                    let shared = Box::new(Shared::new(constant, frame)?);
                    check(Kind::Constant, vec![constant.column], None, shared)
                }
                Form::Condition(own) => {
                    check(Kind::Bound, own.columns.clone(), None, Box::new((own, frame)))
                }
            }
        };
        wanted.map(check).collect()
    }
}

/// For each of so many numbers, the `checks` that it is part of.
pub(crate) fn by_column<'a>(checks: &'a [Check<'a>], numbers: usize) -> Vec<Vec<&'a Check<'a>>> {
    let mut own = vec![Vec::new(); numbers];
    checks.iter().for_each(|check| check.columns.iter().for_each(|&j| own[j].push(check)));
    own
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Breaks {
    /// How many rows have all the cells that the rule needs.
    pub checked: usize,
    /// Those that break it, in rising order.
    pub rows: Vec<usize>,
}

/// Which rows break each rule.
pub fn breaks(rules: &Rules, frame: &Frame, runner: Runner) -> Result<Vec<Breaks>> {
    runner.map(rules.checks(frame, |_, _| true)?.iter(), |check| {
        if let Form::Constant(constant) = &rules.rules[check.index].form {
            return constant.breaks(check.trust > 0.0, &rules.scales[constant.column], frame);
        }
        let (mut breaks, mut cells) = (Breaks::default(), vec![0.0; rules.scales.len()]);
        for row in 0..frame.rows() {
            check.columns.iter().for_each(|&j| cells[j] = frame.numbers.column(j)[row]);
            if let Some(holds) = check.rule.holds(row, &cells) {
                breaks.checked += 1;
                breaks.rows.extend((!holds).then_some(row));
            }
        }
        Ok(breaks)
    })
}

impl Constraint for Scaled<'_, Linear> {
    fn holds(&self, _: usize, cells: &[f64]) -> Option<bool> {
        self.0.holds(|j| cells[j])
    }

    fn room(&self, _: usize, column: usize, cells: &[f64]) -> Option<[f64; 2]> {
        match self.0.is_equality(self.1) {
            true => self.0.solve(column, &self.1[column], |j| cells[j]).map(|value| [value; 2]),
            false => {
                self.0.room(column, |j| cells[j]).map(|[least, greatest, _]| [least, greatest])
            }
        }
    }
}

impl Constraint for (&super::rule::Condition, &Frame<'_>) {
    /// Only the caller can evaluate it, so any change counts as mending it.
    fn holds(&self, row: usize, cells: &[f64]) -> Option<bool> {
        let is_as_written = |&j: &usize| cells[j].total_cmp(&self.1.numbers.column(j)[row]).is_eq();
        let is_listed = self.0.rows.binary_search(&row).is_ok();
        (is_listed && self.0.columns.iter().all(is_as_written)).then_some(false)
    }

    fn room(&self, row: usize, column: usize, _: &[f64]) -> Option<[f64; 2]> {
        let line = self.0.rows.binary_search(&row).ok()?;
        let place = self.0.columns.iter().position(|&j| j == column)?;
        let room = self.0.rooms.get(place * self.0.rows.len() + line);
        room.copied().filter(|room| room[0] <= room[1])
    }
}
