//! The rules as a factor of the likelihood, and as a source of true values.

use super::hypothesis::{Accounts, Proposal, REACH, any_size};
use super::rates::ERROR_SHARE;
use super::row::{Row, overlap};
use crate::predictive::kernels::predictions::t_density;
use crate::rules::checks::{Check, Kind};
use crate::slips::{Cause, ways};

/// The other cells of a row were predicted without a flagged one, so its own surprise counts for it
/// by at most this factor.
const MOST_SURPRISE: f64 = 100.0;
/// The weight of an exception to a rule, beside that of an error, is this many times the odds
/// against the rule.
const EXCEPTION: f64 = 4.0;
/// However well a slip explains it, a rule that was only found leaves this much doubt.
const LEAST_DOUBT: f64 = 0.01;
/// The share of the errors in a formula that were made before its result was computed.
const COMPUTED: f64 = 0.2;

/// The hypothesis that one of the frame's numbers is to blame for a broken rule.
struct Blame {
    number: usize,
    room: [f64; 2],
    /// Its slips are odds against the cell's being right.
    accounts: Accounts,
    /// The density of the miss, if the rule has an exception here.
    exception: f64,
}

impl Row<'_> {
    /// Each cell of a broken rule in turn is given the value that the rule asks for. That is as likely
    /// as the row then is, times the chance of the slip that would have given the written value.
    pub(super) fn take_broken(&mut self) {
        let is_broken = |row: &Self, check: &Check| {
            check.trust > 0.0 && check.is_broken(row.index, &row.values)
        };
        let mut broken: Vec<&Check> =
            self.table.checks.iter().filter(|check| is_broken(self, check)).collect();
        broken.sort_by_key(|check| check.kind == Kind::Bound);
        for check in broken {
            if !is_broken(self, check) {
                continue;
            }
            let blames: Vec<Blame> =
                check.columns.iter().filter_map(|&j| self.blame(check, j)).collect();
            let weight = |blame: &Blame| blame.accounts.wrong() / ERROR_SHARE;
            let open =
                blames.iter().filter_map(|blame| Some((blame, self.open_column(blame.number)?)));
            let Some((best, column)) = open.max_by(|a, b| weight(a.0).total_cmp(&weight(b.0)))
            else {
                continue;
            };
            let (cell, [mut least, mut greatest]) = (self.cells[column], best.room);
            let mut others = check.columns.iter().filter_map(|&j| self.open_column(j));
            let has_other_flag = others.any(|j| j != column && self.is_flagged(j));
            let (mut cause, mut proposal) = best.accounts.best();
            // With two errors in a formula, neither cell can be had from the other.
            if has_other_flag
                && least == greatest
                && cell.residual_of(least).abs() > self.table.cutoff
                && proposal.value.is_nan()
            {
                continue;
            }
            cause = if cause == Cause::Unknown { Cause::Rule } else { cause };
            if proposal.value.is_nan() {
                proposal.value =
                    self.table.scales[best.number].nearest(cell.expected(), least, greatest);
            }
            if least == greatest {
                (least, greatest) = (proposal.value, proposal.value);
            }
            let exception = EXCEPTION
                * (1.0 / (check.trust * check.rule.doubt(self.index)) - 1.0)
                * best.exception;
            let rivals =
                blames.iter().filter(|blame| blame.number != best.number).map(weight).sum::<f64>()
                    + exception;
            // A rule that was only found may have an exception at any ordinary value that no slip explains.
            let is_ordinary = check.trust < 1.0
                && check.kind != Kind::Constant
                && !self.is_flagged(column)
                && cause == Cause::Rule;
            let doubt = if is_ordinary { 1.0 } else { (1.0 - check.trust).min(LEAST_DOUBT) };
            let rivals = rivals + doubt * weight(best);
            let evidence = best.accounts.evidence(column, &cell, Some(rivals));
            self.take(evidence, &[(column, cause, proposal)], Some(check.index));
            self.cells[column].summary = cell.summary.map(|x| x.clamp(least, greatest));
        }
    }

    /// The column of the model that judges one of the frame's numbers, unless a case has it.
    fn open_column(&self, number: usize) -> Option<usize> {
        let is_open = |j: &usize| self.cells[*j].column.is_judged && !self.taken.contains(j);
        self.table.columns[number].filter(is_open)
    }

    fn blame(&self, check: &Check, number: usize) -> Option<Blame> {
        let (scale, x) =
            (&self.table.scales[number], Some(self.values[number]).filter(|x| x.is_finite())?);
        let column = self.open_column(number);
        let [least, greatest] = check.rule.room(self.index, number, &self.values)?;
        let spread = scale.spread.max(scale.step).max(f64::MIN_POSITIVE);
        let density = |x: f64| match column {
            Some(j) => self.cells[j].density(x),
            None => t_density(x - scale.centre, spread * spread),
        };
        let centre = column.map_or(scale.centre, |j| self.cells[j].expected());
        let value = centre.clamp(least, greatest);
        let written = density(x).max(density(centre) / column.map_or(1.0, |_| MOST_SURPRISE));
        // Each rule that is broken afterwards needs another error, and each that is mended spares one.
        let mut after = self.values.clone();
        after[number] = value;
        let own = self.table.by_number[number].iter();
        let own = own.filter(|other| other.trust > 0.0 && other.index != check.index);
        let count =
            |values| own.clone().filter(|own| own.is_broken(self.index, values)).count() as i32;
        let errors = count(&after) - count(&self.values) + i32::from(value < scale.least);
        let fit = ERROR_SHARE.powi(errors.clamp(-10, 10)) / written;
        let mut accounts = Accounts::NONE;
        let exception = if least == greatest {
            // A miss that no slip explains is as likely to be of any order of magnitude.
            let steps = check.columns.iter().map(|&j| self.table.scales[j].step);
            let step = if check.linear.is_some() { steps.fold(0.0, f64::max) } else { scale.step };
            let any = 0.05 * step.max(1e-6 * spread)
                / (x - value).abs().max(step)
                / (1.0 + (x - value).abs() / (20.0 * spread));
            let fit = fit * density(value);
            let mends = |x: f64| {
                let mut cells = self.values.clone();
                cells[number] = x;
                x == value
                    || check.kind == Kind::Formula
                        && check.rule.holds(self.index, &cells) == Some(true)
            };
            ways(x, (value, mends), scale.step, |way| accounts.add(way, fit * way.chance));
            accounts.slips[Cause::Unknown as usize] = fit * any;
            any
        } else {
            // The share of the true values that lie in the room.
            let inside = density(value) / density(centre) / (1.0 + f64::from(value != centre));
            let any = column.map_or(density(x) / 3.0, |j| any_size(&self.cells[j]));
            if let Some(j) = column {
                accounts = Accounts::of(&self.cells[j], [least, greatest]);
            }
            accounts.slips[Cause::Unknown as usize] = any * inside;
            accounts.slips = accounts.slips.map(|likelihood| fit * likelihood);
            1.0
        };
        Some(Blame { number, room: [least, greatest], accounts, exception })
    }

    /// A formula that holds speaks for its cells, unless one of them was computed from a wrong one.
    /// Both are then wrong together.
    pub(super) fn take_computed(&mut self) {
        let is_ruled =
            |row: &Self, column: usize| row.holding(column, Kind::Formula).next().is_some();
        loop {
            let flagged = self.suspects.iter().filter(|own| self.is_flagged(own.column));
            let found = flagged.filter(|own| is_ruled(self, own.column)).filter_map(|own| {
                let mut accounts = own.accounts;
                accounts.slips = accounts.slips.map(|likelihood| COMPUTED * likelihood);
                Some((accounts, self.recomputed(own.column, accounts.best())?))
            });
            let odds = |accounts: &Accounts| accounts.wrong() / accounts.right();
            let Some((accounts, changes)) = found.max_by(|a, b| odds(&a.0).total_cmp(&odds(&b.0)))
            else {
                break;
            };
            let lead = changes[0].0;
            let rule = self.holding(lead, Kind::Formula).next().map(|check| check.index);
            let case = self.take(accounts.evidence(lead, &self.cells[lead], None), &changes, rule);
            case.members[0].sources[0] = None;
        }
        for k in 0..self.suspects.len() {
            if is_ruled(self, self.suspects[k].column) {
                self.suspects[k].accounts.slips = Accounts::NONE.slips;
            }
        }
    }

    /// This change, and those that it takes to keep the formulas. `None` if one is not plausible.
    fn recomputed(
        &self,
        lead: usize,
        (cause, proposal): (Cause, Proposal),
    ) -> Option<Vec<(usize, Cause, Proposal)>> {
        let (mut changes, mut after) = (vec![(lead, cause, proposal)], self.values.clone());
        let (number, expected) = (self.cells[lead].column.number, self.cells[lead].expected());
        after[number] = if proposal.value.is_nan() {
            self.table.scales[number].nearest(expected, f64::MIN, f64::MAX)
        } else {
            proposal.value
        };
        let mut done = 0;
        while let Some(&(column, ..)) = changes.get(done) {
            for check in self.holding(column, Kind::Formula) {
                if !check.is_broken(self.index, &after) {
                    continue;
                }
                let mended = |&number: &usize| {
                    let is_new = |&j: &usize| changes.iter().all(|change| change.0 != j);
                    let j = self.open_column(number).filter(is_new)?;
                    let (cell, [value, _]) =
                        (&self.cells[j], check.rule.room(self.index, number, &after)?);
                    let (now, then) = (cell.residual.abs(), cell.residual_of(value).abs());
                    let fits = then < now.min(REACH) && cell.column.admits(value);
                    fits.then_some((now - then, j, value))
                };
                let (_, j, value) =
                    check.columns.iter().filter_map(mended).max_by(|a, b| a.0.total_cmp(&b.0))?;
                after[self.cells[j].column.number] = value;
                changes.push((j, Cause::Rule, Proposal::exactly(value)));
            }
            done += 1;
        }
        Some(changes)
    }

    /// Gives a gap the value that a rule leaves it, or else keeps it within the bounds. One value may
    /// give the next.
    pub(super) fn imply_gaps(&mut self) {
        let mut has_changed = !self.table.checks.is_empty();
        while std::mem::take(&mut has_changed) {
            for cell in
                self.cells.iter_mut().filter(|cell| cell.value.is_nan() && cell.column.is_judged)
            {
                let number = cell.column.number;
                let own = self.table.by_number[number].iter();
                let own = own.filter(|_| !self.values[number].is_finite());
                let rooms =
                    own.filter_map(|check| check.rule.room(self.index, number, &self.values));
                let rooms = rooms.filter(|room| room[1] >= self.table.scales[number].least);
                let exact = rooms.clone().find(|room| room[0] == room[1]);
                let [least, greatest] = exact.unwrap_or_else(|| overlap(rooms));
                if least <= greatest {
                    cell.summary = cell.summary.map(|x| x.clamp(least, greatest));
                }
                if least == greatest {
                    (self.values[number], has_changed) = (least, true);
                }
            }
        }
    }
}
