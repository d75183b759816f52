//! The hypotheses that cover several cells of a row: a swap, a shift, and one slip in all of them.

use super::hypothesis::{Accounts, Proposal, REACH, any_size, width};
use super::rates::ERROR_SHARE;
use super::row::Row;
use crate::predictive::scoring::cell::Cell;
use crate::rules::checks::Kind;
use crate::slips::Cause;

/// If one cell of a row is a real surprise, another is so with about this probability.
const TOGETHER: f64 = 0.1;
/// This share of the moved decimal points befall a whole row.
const WHOLE_ROW: f64 = 0.1;
/// A hypothesis that mends a formula, or that could break one and does not, is this much likelier.
const MENDED: f64 = 100.0;

struct Joint {
    cause: Cause,
    changes: Vec<(usize, Cause, Proposal)>,
    /// The joint density of the values that are written.
    likelihood: f64,
}

impl Row<'_> {
    pub(super) fn take_joint(&mut self) {
        self.take_shared(Cause::Code);
        self.take_shared(Cause::Zero);
        self.take_shared(Cause::Decimal);
        loop {
            let flagged =
                self.suspects.iter().map(|suspect| suspect.column).filter(|&j| self.is_flagged(j));
            let all = flagged.flat_map(|j| self.swaps(j).chain(self.shifts(j)));
            let weighed = all.filter_map(|joint| self.weigh_joint(joint));
            let Some((_, lead, accounts, joint)) = weighed.max_by(|a, b| a.0.total_cmp(&b.0))
            else {
                return;
            };
            self.take(accounts.evidence(lead, &self.cells[lead], None), &joint.changes, None);
        }
    }

    /// The same slip in several cells is one accident, and has the evidence of the middle one: a real
    /// row that is ten times as large would also fit in all of its cells, if it fits in one.
    fn take_shared(&mut self, cause: Cause) {
        let (k, is_decimal) = (cause as usize, cause == Cause::Decimal);
        let flagged = || self.suspects.iter().filter(|suspect| self.is_flagged(suspect.column));
        let mut shared: Vec<_> =
            flagged().filter(|suspect| suspect.accounts.slips[k] > 0.0).collect();
        shared.sort_by(|a, b| {
            let odds = |accounts: &Accounts| accounts.slips[k] / accounts.right();
            odds(&a.accounts).total_cmp(&odds(&b.accounts))
        });
        let [_, _, ..] = shared[..] else { return };
        let (lead, mut accounts) =
            (shared[shared.len() / 2].column, shared[shared.len() / 2].accounts);
        let changes: Vec<_> =
            shared.iter().map(|own| (own.column, cause, own.accounts.proposals[k])).collect();
        let is_one_slip =
            changes.iter().all(|change| change.2.conversion == accounts.proposals[k].conversion);
        let likelihood = accounts.slips[k] * if is_decimal { WHOLE_ROW } else { 1.0 };
        accounts.slips = Accounts::NONE.slips;
        accounts.slips[k] = likelihood * self.rule_factor(&changes);
        if is_one_slip
            && (!is_decimal || shared.len() == flagged().count())
            && accounts.wrong() > accounts.right()
        {
            self.take(accounts.evidence(lead, &self.cells[lead], None), &changes, None);
        }
    }

    /// The density of the value that is written in column `from`, if it belongs in column `to`, whose
    /// mean then moves by `shift`.
    fn moved(&self, from: usize, to: usize, shift: f64) -> Option<f64> {
        let (x, cell) =
            (self.cells[from].value, &Cell { mean: self.cells[to].mean + shift, ..self.cells[to] });
        let is_open = |j: usize| {
            let Cell { column, value, .. } = self.cells[j];
            column.is_judged && !column.spikes.contains(&value) && !self.taken.contains(&j)
        };
        (cell.residual_of(x).abs() < REACH && is_open(from) && is_open(to) && cell.column.admits(x))
            .then(|| cell.density(x) * width(cell, x) / width(&self.cells[from], x))
    }

    fn swaps(&self, a: usize) -> impl Iterator<Item = Joint> {
        let chance = 1.0 / (self.cells.len() - 1) as f64;
        let others =
            (0..self.cells.len()).filter(move |&b| self.cells[b].value != self.cells[a].value);
        others.filter_map(move |b| {
            let (partner, first) = (&self.cells[b], self.moved(a, b, 0.0)?);
            // A partner that is not flagged has helped to predict the flagged cell.
            let change =
                (partner.residual_of(self.cells[a].value) - partner.residual) * partner.unit;
            let shift = if self.is_flagged(b) { 0.0 } else { self.table.slope(a, b) * change };
            let (cause, likelihood) = (Cause::Swapped, chance * first * self.moved(b, a, shift)?);
            let change = |to, from: usize| (to, cause, Proposal::exactly(self.cells[from].value));
            Some(Joint { cause, changes: vec![change(a, b), change(b, a)], likelihood })
        })
    }

    /// The value of column `lost` is lost, and the cells from there to a gap have moved towards it.
    fn shifts(&self, lost: usize) -> impl Iterator<Item = Joint> {
        [1, -1].into_iter().filter_map(move |step: isize| {
            let (mut from, mut likelihood) = (lost, 1.0);
            let mut changes = vec![(lost, Cause::Shifted, Proposal::GUESS)];
            while !self.cells[from].value.is_nan() {
                let number = self.cells[from].column.number.checked_add_signed(step)?;
                let to = (*self.table.columns.get(number)?)?;
                likelihood *= self.moved(from, to, 0.0)?;
                changes.push((to, Cause::Shifted, Proposal::exactly(self.cells[from].value)));
                from = to;
            }
            (changes.len() > 2).then_some(Joint { cause: Cause::Shifted, changes, likelihood })
        })
    }

    /// If the hypothesis beats those of its single cells: by how much, the cell that stands for it,
    /// and the accounts of that.
    fn weigh_joint(&self, joint: Joint) -> Option<(f64, usize, Accounts, Joint)> {
        let suspect = |j: usize| self.suspects.iter().find(|suspect| suspect.column == j);
        let alone = |j: usize| match suspect(j) {
            Some(suspect) => suspect.accounts.right() + suspect.accounts.wrong(),
            None => self.cells[j].density(self.cells[j].value),
        };
        let seen = || {
            joint.changes.iter().map(|change| change.0).filter(|&j| !self.cells[j].value.is_nan())
        };
        let likelihood = joint.likelihood * self.rule_factor(&joint.changes);
        let gain =
            ERROR_SHARE * joint.cause.share() * likelihood / seen().map(alone).product::<f64>();
        let size = |j: &usize| self.cells[*j].residual.abs();
        let lead = seen().max_by(|a, b| size(a).total_cmp(&size(b))).filter(|_| gain > 1.0)?;
        let others =
            seen().filter(|&j| j != lead).map(|j| alone(j) + TOGETHER * any_size(&self.cells[j]));
        let mut accounts = Accounts { slips: Accounts::NONE.slips, ..suspect(lead)?.accounts };
        accounts.slips[joint.cause as usize] = likelihood / others.product::<f64>();
        Some((gain, lead, accounts, joint))
    }

    /// What the rules make of these changes: nothing if they break one.
    fn rule_factor(&self, changes: &[(usize, Cause, Proposal)]) -> f64 {
        let number = |change: &(usize, Cause, Proposal)| self.cells[change.0].column.number;
        let (mut after, mut factor) = (self.values.clone(), 1.0);
        changes.iter().for_each(|change| after[number(change)] = change.2.value);
        for check in changes.iter().flat_map(|change| &self.table.by_number[number(change)]) {
            match (check.rule.holds(self.index, &self.values), check.rule.holds(self.index, &after))
            {
                (Some(true), Some(false)) => return 0.0,
                (Some(false), Some(true)) if check.kind != Kind::Bound => factor = MENDED,
                _ => {}
            }
        }
        factor
    }
}
