//! The verdicts, addressed by a row and one of the frame's numbers, and the changes that rules make.

use std::collections::BTreeMap;

use super::rule::Scale;
use crate::inspection::verdicts::{Cause, Flag, Source, Verdicts};

/// A rule that confirms a cell multiplies its probability of being wrong by this.
const CONFIRMED: f64 = 0.02;

pub(super) struct Sheet<'a, 'b> {
    verdicts: &'a mut Verdicts<'b>,
    /// The column of the verdicts that judges each of the frame's numbers.
    places: Vec<Option<usize>>,
    /// By their place in the matrices.
    flags: BTreeMap<usize, Flag>,
}

impl<'a, 'b> Sheet<'a, 'b> {
    pub(super) fn new(verdicts: &'a mut Verdicts<'b>, scales: &[Scale]) -> Self {
        let mut places = vec![None; scales.len()];
        for (place, &j) in verdicts.columns.iter().enumerate() {
            places[j] = scales[j].is_judged.then_some(place);
        }
        let flags = std::mem::take(&mut verdicts.flags).into_iter();
        let flags = flags.map(|flag| (flag.column * verdicts.rows + flag.row, flag)).collect();
        Self { verdicts, places, flags }
    }

    pub(super) fn finish(self) {
        self.verdicts.flags = self.flags.into_values().collect();
    }

    /// The place of a cell in the matrices, if its column is judged.
    pub(super) fn at(&self, row: usize, column: usize) -> Option<usize> {
        Some(self.places[column]? * self.verdicts.rows + row)
    }

    pub(super) fn flag(&self, at: usize) -> Option<&Flag> {
        (self.verdicts.score[at].abs() > self.verdicts.cutoff).then(|| self.flags.get(&at))?
    }

    /// Whether the cell is flagged, and more likely wrong than right.
    pub(super) fn is_wrong(&self, at: usize) -> bool {
        self.verdicts.probability[at] > 0.5 && self.flag(at).is_some()
    }

    /// The proposal of a flag that knows the true value: by a slip, or by a rule.
    pub(super) fn restored(&self, at: usize) -> Option<f64> {
        let is_guess = |flag: &&Flag| {
            matches!(flag.cause, Cause::Unknown | Cause::Zero | Cause::Code | Cause::Rule)
        };
        self.flag(at).filter(|flag| self.is_exact(at) || !is_guess(flag)).map(|flag| flag.proposal)
    }

    pub(super) fn is_exact(&self, at: usize) -> bool {
        self.verdicts.lower[at] == self.verdicts.upper[at]
    }

    pub(super) fn expected(&self, at: usize) -> f64 {
        self.verdicts.expected[at]
    }

    /// The standard deviation of the cell, on the side of its expected value where `value` lies.
    pub(super) fn deviation(&self, at: usize, value: f64, scale: &Scale) -> f64 {
        let Verdicts { expected, lower, upper, .. } = &*self.verdicts;
        let end = if value < expected[at] { lower[at] } else { upper[at] };
        ((end - expected[at]).abs() / 1.96).max(scale.step / 2.0).max(1e-3 * scale.spread)
    }

    pub(super) fn set_exact(&mut self, at: usize, value: f64) {
        let Verdicts { expected, lower, upper, .. } = &mut *self.verdicts;
        (expected[at], lower[at], upper[at]) = (value, value, value);
    }

    /// Moves the expected value and the interval into a range.
    pub(super) fn confine(&mut self, at: usize, least: f64, greatest: f64) {
        let Verdicts { expected, lower, upper, .. } = &mut *self.verdicts;
        for value in [&mut expected[at], &mut lower[at], &mut upper[at]] {
            *value = value.max(least).min(greatest);
        }
    }

    /// Flags the cell, whose value is `observed`, for breaking the rule with this index.
    pub(super) fn accuse(&mut self, at: usize, observed: f64, charge: Charge) {
        let Charge { rule, cause, proposal, probability } = charge;
        let (earlier, rows) = (self.flag(at).copied(), self.verdicts.rows);
        let source = Some(Source::Rule(rule));
        let others = earlier.iter().flat_map(|flag| flag.sources).filter(|other| *other != source);
        let mut sources = [source, None, None];
        sources[1..].iter_mut().zip(others).for_each(|(place, other)| *place = other);
        self.flags.insert(at, Flag { row: at % rows, column: at / rows, cause, proposal, sources });
        let Verdicts { score, cutoff, .. } = &mut *self.verdicts;
        let size = score[at].abs().max(*cutoff * (1.0 + 0.1 * probability).max(1.001));
        score[at] = if observed < proposal { -size } else { size };
        self.verdicts.probability[at] = self.verdicts.probability[at].max(probability);
    }

    /// A rule shows that the cell's value, `observed`, is right.
    pub(super) fn confirm(&mut self, at: usize, observed: f64) {
        self.verdicts.probability[at] *= CONFIRMED;
        if self.flag(at).is_some() {
            self.flags.remove(&at);
            self.verdicts.score[at] = 0.0;
            self.set_exact(at, observed);
        }
    }
}

pub(super) struct Charge {
    pub(super) rule: usize,
    pub(super) cause: Cause,
    pub(super) proposal: f64,
    pub(super) probability: f64,
}
