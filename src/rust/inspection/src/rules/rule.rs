//! What a rule is.

use crate::column::digits::is_written_as_code;
use crate::column::model::FAR;
use crate::rows::groups::Key;
use crate::slips::{Cause, decimals_of, origins};

/// What the rules need to know of a numeric column.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scale {
    pub centre: f64,
    /// A robust standard deviation, which is 0 only in a constant column.
    pub spread: f64,
    /// The unit of its last decimal, or 0 if its values are not rounded.
    pub step: f64,
    /// 0 in a column of amounts, and else minus infinity.
    pub least: f64,
    pub is_judged: bool,
}

impl Scale {
    /// `value` at the column's decimals, by `rounding`.
    pub(super) fn rounded(&self, value: f64, rounding: fn(f64) -> f64) -> f64 {
        if self.step == 0.0 {
            return value;
        }
        let per_unit = self.step.recip().round();
        rounding(value * per_unit) / per_unit + 0.0
    }

    /// The same, but only if that removes no more than the noise of adding numbers of this `size`.
    pub(super) fn tidied(&self, value: f64, size: f64) -> f64 {
        let rounded = self.rounded(value, f64::round);
        if (rounded - value).abs() <= NOISE * size { rounded } else { value }
    }

    /// The nearest value within a range, at the column's decimals if the range has room for that.
    pub(crate) fn nearest(&self, value: f64, least: f64, greatest: f64) -> f64 {
        let value = value.min(greatest).max(least);
        let rounded = [f64::round, f64::floor, f64::ceil].map(|way| self.rounded(value, way));
        rounded.into_iter().find(|x| (least..=greatest).contains(x)).unwrap_or(value)
    }

    /// Whether a value is far from all the usual ones.
    pub(super) fn is_far(&self, value: f64) -> bool {
        (value - self.centre).abs() > FAR * self.spread
    }

    pub(super) fn is_code(&self, value: f64) -> bool {
        self.is_far(value) && is_written_as_code(value)
    }

    /// Whether no real change of the value `right` would look like the one that is `written`.
    pub(super) fn is_plain_error(&self, written: f64, right: f64) -> bool {
        let is_large = (written - right).abs() > 2.0 * self.spread;
        let mut is_plain = is_large && right != 0.0 && self.is_far(written);
        let near = [-1e-9, 1e-9].map(|share| right + share * right.abs());
        origins(written, decimals_of(self.step), near, |way| {
            is_plain |= match way.cause {
                Cause::Decimal | Cause::Sign => way.span == 0.0,
                Cause::Digit | Cause::Unit => false,
                _ => is_large,
            };
        });
        is_plain
    }
}

/// The relative error of a sum of doubles, with room to spare.
pub(super) const NOISE: f64 = 1e-13;

/// `least` ≤ Σ coefficient × cell ≤ `greatest`.
#[derive(Clone, Debug, PartialEq)]
pub struct Linear {
    /// Each column among the frame's numbers, with its coefficient.
    pub terms: Vec<(usize, f64)>,
    pub least: f64,
    pub greatest: f64,
    /// The bounds are wider by this share of Σ |coefficient × cell|.
    pub slack: f64,
}

impl Linear {
    /// The sum, and the sum of the sizes of its terms. Neither is finite if a cell is a gap.
    pub(super) fn sum(&self, cell: impl Fn(usize) -> f64) -> (f64, f64) {
        let terms = self.terms.iter().map(|&(j, coefficient)| coefficient * cell(j));
        terms.fold((0.0, 0.0), |(sum, size), term| (sum + term, size + term.abs()))
    }

    /// `None` if a cell is a gap.
    pub(super) fn holds(&self, cell: impl Fn(usize) -> f64) -> Option<bool> {
        let (sum, size) = self.sum(cell);
        let slack = self.slack * size;
        size.is_finite().then_some(sum >= self.least - slack && sum <= self.greatest + slack)
    }

    pub(super) fn columns(&self) -> impl Iterator<Item = usize> + '_ {
        self.terms.iter().map(|term| term.0)
    }

    /// The most by which the rounding of its cells can change the sum.
    pub(super) fn rounding(&self, scales: &[Scale]) -> f64 {
        self.terms.iter().map(|&(j, coefficient)| coefficient.abs() * scales[j].step / 2.0).sum()
    }

    /// Whether it leaves the sum no more room than rounding does.
    pub(super) fn is_equality(&self, scales: &[Scale]) -> bool {
        self.greatest - self.least <= 2.001 * self.rounding(scales)
    }

    /// The least and the greatest value that it allows in `column`, given the other cells, and the
    /// size of the numbers that they come from. `None` if another cell is a gap.
    pub(super) fn room(&self, column: usize, cell: impl Fn(usize) -> f64) -> Option<[f64; 3]> {
        let coefficient = self.terms.iter().find(|term| term.0 == column)?.1;
        let (rest, size) = self.sum(|j| if j == column { 0.0 } else { cell(j) });
        let [a, b] = [self.least, self.greatest].map(|bound| (bound - rest) / coefficient + 0.0);
        size.is_finite().then_some([a.min(b), a.max(b), (size + rest.abs()) / coefficient.abs()])
    }

    /// The value that an equality gives `column`.
    pub(super) fn solve(
        &self,
        column: usize,
        scale: &Scale,
        cell: impl Fn(usize) -> f64,
    ) -> Option<f64> {
        let [low, high, size] = self.room(column, cell)?;
        let middle = scale.tidied((low + high) / 2.0, size + low.abs());
        // A part that is 0 can come out just below, by the rounding of the others.
        let value =
            if high + self.slack * size >= scale.least { middle.max(scale.least) } else { middle };
        let rounded = scale.rounded(value, f64::round);
        Some(if (low..=high).contains(&rounded) { rounded } else { value })
    }
}

/// The value that the rows of one category share.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Level {
    /// The category: a code of labels, or a number.
    pub key: f64,
    pub value: f64,
    /// How many rows had it, or 0 if another value had as good a claim.
    pub votes: usize,
}

/// `column` has one value in each category of `key`.
#[derive(Clone, Debug, PartialEq)]
pub struct Constant {
    pub column: usize,
    pub key: Key,
    /// In the order of their keys.
    pub levels: Vec<Level>,
    /// Whether it holds in these `levels` only, as emissions are constant in electric cars only.
    pub is_partial: bool,
}

/// Π cellᵖᵒʷᵉʳ = `factor`.
#[derive(Clone, Debug, PartialEq)]
pub struct Product {
    /// Each column among the frame's numbers, with its power.
    pub terms: Vec<(usize, f64)>,
    pub factor: f64,
    /// By how much each cell may have been rounded.
    pub roundings: Vec<f64>,
}

/// A rule that only the caller can evaluate, as it applies to one frame.
#[derive(Clone, Debug, PartialEq)]
pub struct Condition {
    pub columns: Vec<usize>,
    /// The rows that break it, in rising order.
    pub rows: Vec<usize>,
    /// For each column in turn, the range of the values that would mend each of these rows. Its ends
    /// are in the wrong order if there is none.
    pub rooms: Vec<[f64; 2]>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Form {
    Linear(Linear),
    Product(Product),
    Condition(Condition),
    Constant(Constant),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Rule {
    pub form: Form,
    /// The probability that a row which breaks it has an error. It is 0 if the rule may be an
    /// accident. Such a rule flags no cell, but a repair keeps it.
    pub trust: f64,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Rules {
    pub rules: Vec<Rule>,
    /// For each of the frame's numbers.
    pub scales: Vec<Scale>,
}

impl Rules {
    pub(super) fn constants(&self) -> impl Iterator<Item = (usize, &Constant)> {
        self.rules.iter().enumerate().filter_map(|(index, rule)| match &rule.form {
            Form::Constant(constant) => Some((index, constant)),
            _ => None,
        })
    }
}
