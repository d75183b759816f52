//! The cases of one row. Each cell takes part in at most one: that of its mask, a hypothesis of
//! several cells, a rule that the row breaks, or its own.

use cellmcd_core::Result;
use cellmcd_core::machine::memory;
use faer::Mat;

use super::hypothesis::{Accounts, Case, Evidence, LEAST_RESIDUAL, Member, Proposal, REACH};
use super::rates::{DISCOUNT, ERROR_SHARE, RARE_SHARE, TAIL_SHARES, likeliest};
use crate::frame::Frame;
use crate::masking::Mask;
use crate::predictive::mixtures::panel::Panel;
use crate::predictive::model::Model;
use crate::predictive::scoring::cell::Cell;
use crate::predictive::scoring::sources::Source;
use crate::rows::Company;
use crate::rules::Scale;
use crate::rules::checks::{Check, Kind};
use crate::slips::{CAUSES, Cause, SLIPS};

/// What all rows share.
pub(crate) struct Table<'a> {
    written: &'a Frame<'a>,
    model: &'a Model,
    pub(super) scales: &'a [Scale],
    pub(super) checks: &'a [Check<'a>],
    /// The checks of each of the frame's numbers,
    pub(super) by_number: Vec<Vec<&'a Check<'a>>>,
    /// and its column in the model.
    pub(super) columns: Vec<Option<usize>>,
    /// The panel of each column of the model, and its place there.
    pub(crate) panels: Vec<(usize, usize)>,
    /// For each panel, the slope of each of its columns on each other, given the rest.
    slopes: Vec<Mat<f64>>,
    masks: &'a [Mask],
    /// For each column, nothing, or for each row the event that it is masked by, counted from 1.
    events: Vec<Vec<u32>>,
    pub(super) cutoff: f64,
}

impl<'a> Table<'a> {
    pub(crate) fn new(
        written: &'a Frame,
        (model, scales): (&'a Model, &'a [Scale]),
        (checks, by_number): (&'a [Check], Vec<Vec<&'a Check>>),
        masks: &'a [Mask],
        cutoff: f64,
    ) -> Result<Self> {
        let d = model.columns.len();
        let (mut columns, mut panels) = (vec![None; by_number.len()], vec![(0, 0); d]);
        model.columns.iter().enumerate().for_each(|(j, column)| columns[column.number] = Some(j));
        for (p, panel) in model.panels.iter().enumerate() {
            panel.members.iter().enumerate().for_each(|(place, &j)| panels[j] = (p, place));
        }
        let slopes = model.panels.iter().map(Panel::slopes).collect();
        let mut events = vec![Vec::new(); d];
        for (mask, k) in masks.iter().zip(1..).filter(|mask| mask.0.company.is_some()) {
            for j in mask.numbers.iter().filter_map(|&number| columns[number]) {
                if events[j].is_empty() {
                    events[j] = memory::zeros(written.rows())?;
                }
                // Scattered cells in other units have companions that only the model can tell.
                if mask.company == Some(Company::Column) {
                    events[j].iter_mut().filter(|event| **event == 0).for_each(|event| *event = k);
                }
                mask.rows.iter().for_each(|&i| events[j][i] = k);
            }
        }
        Ok(Self {
            written,
            model,
            scales,
            checks,
            by_number,
            columns,
            panels,
            slopes,
            masks,
            events,
            cutoff,
        })
    }

    /// By how much the expected value of column `a` follows that of `b`, on their transformed scales.
    pub(super) fn slope(&self, a: usize, b: usize) -> f64 {
        let ((panel, a), (other, b)) = (self.panels[a], self.panels[b]);
        if panel == other { self.slopes[panel][(a, b)] } else { 0.0 }
    }
}

/// What some ranges have in common.
pub(super) fn overlap(ranges: impl Iterator<Item = [f64; 2]>) -> [f64; 2] {
    ranges.fold([f64::MIN, f64::MAX], |[a, b], [c, d]| [a.max(c), b.min(d)])
}

/// A cell that is beyond [`LEAST_RESIDUAL`], and belongs to no case yet.
pub(super) struct Suspect {
    pub(super) column: usize,
    pub(super) accounts: Accounts,
}

pub(crate) struct Row<'a> {
    pub(super) table: &'a Table<'a>,
    pub(super) index: usize,
    /// For each column of the model.
    pub(crate) cells: Vec<Cell<'a>>,
    /// For each of the frame's numbers, its value if the cases so far are errors. NaN is unknown.
    pub(super) values: Vec<f64>,
    /// The columns that belong to a case.
    pub(super) taken: Vec<usize>,
    pub(super) suspects: Vec<Suspect>,
    pub(super) cases: Vec<Case>,
}

impl Accounts {
    /// The weight of each slip, at the rates that hold before a table is seen.
    pub(super) fn weights(&self) -> [f64; SLIPS] {
        std::array::from_fn(|k| ERROR_SHARE * CAUSES[k].2 * self.slips[k])
    }

    pub(super) fn wrong(&self) -> f64 {
        self.weights().iter().sum()
    }

    pub(super) fn right(&self) -> f64 {
        TAIL_SHARES[0] * self.tails[0] + TAIL_SHARES[1] * self.tails[1] + RARE_SHARE * self.rare
    }

    pub(super) fn best(&self) -> (Cause, Proposal) {
        let cause = likeliest(&self.weights(), DISCOUNT);
        (cause, self.proposals[cause as usize])
    }
}

impl<'a> Row<'a> {
    pub(crate) fn new(table: &'a Table) -> Self {
        let (cells, values, taken, suspects, cases) = Default::default();
        Self { table, index: 0, cells, values, taken, suspects, cases }
    }

    /// `cell` gives that of a column of the model, with its written value.
    pub(crate) fn load(&mut self, index: usize, cell: impl Fn(usize, f64) -> Cell<'a>) {
        let (numbers, columns) = (&self.table.written.numbers, &self.table.model.columns);
        self.index = index;
        self.values.clear();
        self.values.extend((0..numbers.columns()).map(|j| numbers.column(j)[index]));
        self.cells.clear();
        self.cells
            .extend(columns.iter().enumerate().map(|(j, own)| cell(j, self.values[own.number])));
        self.taken.clear();
        self.suspects.clear();
    }

    /// Adds the row's cases to `out`. `sources` gives what set the expected value of a column.
    pub(crate) fn weigh(
        &mut self,
        out: &mut Vec<Case>,
        sources: impl Fn(usize) -> [Option<Source>; 3],
    ) {
        self.take_masked();
        for (column, cell) in self.cells.iter().enumerate() {
            if cell.residual.abs() > LEAST_RESIDUAL.min(self.table.cutoff)
                && !self.taken.contains(&column)
                && !self.holding(column, Kind::Constant).any(|_| true)
            {
                self.suspects
                    .push(Suspect { column, accounts: Accounts::of(cell, self.room(column)) });
            }
        }
        self.take_joint();
        self.take_broken();
        self.take_computed();
        for Suspect { column, accounts } in std::mem::take(&mut self.suspects) {
            let evidence = accounts.evidence(column, &self.cells[column], None);
            let mut members = Vec::new();
            if self.is_flagged(column) {
                let all = CAUSES.iter().map(|entry| entry.0).zip(accounts.proposals);
                members =
                    vec![self.member(column, all.filter(|own| !own.1.value.is_nan()).collect())];
                if accounts.wrong() > accounts.right() {
                    self.values[self.cells[column].column.number] = accounts.best().1.value;
                }
            }
            self.cases.push(Case { row: self.index, evidence, members, mask: None, excuse: 0.0 });
        }
        self.imply_gaps();
        let members = self.cases.iter_mut().flat_map(|case| &mut case.members);
        for member in members.filter(|member| !member.written.is_nan()) {
            let all =
                member.sources[0].into_iter().chain(sources(member.column).into_iter().flatten());
            all.zip(&mut member.sources).for_each(|(source, place)| *place = Some(source));
        }
        out.append(&mut self.cases);
    }

    /// A cell that fits better as it is written than converted was in the usual units after all, and
    /// one that fits neither way has an error of its own.
    fn take_masked(&mut self) {
        for column in 0..self.cells.len() {
            let event = self.table.events[column].get(self.index);
            let Some(k) = event.and_then(|&k| (k as usize).checked_sub(1)) else { continue };
            let (cell, Mask { company, conversion, odds, rows, .. }) =
                (self.cells[column], &self.table.masks[k]);
            let reach = match rows.binary_search(&self.index) {
                Ok(_) => cell.residual.abs().min(2.0 * REACH),
                Err(_) if self.is_flagged(column) => cell.residual.abs().min(REACH),
                Err(_) => continue,
            };
            let decimals = cell.column.digits.decimals;
            let value = conversion.map_or(f64::NAN, |way| way.restore(cell.value, decimals));
            let cause = match conversion {
                Some(_) if cell.residual_of(value).abs() <= reach => Cause::Unit,
                Some(_) => continue,
                None if cell.value.is_nan()
                    && !matches!(company, Some(Company::Gaps | Company::Beyond)) =>
                {
                    continue;
                }
                None => Cause::Unknown,
            };
            let rivals = Some((cause.share() / odds) as f32);
            let mut evidence = Evidence { column, rivals, ..Evidence::default() };
            evidence.slips[cause as usize] = 1.0;
            let proposal = Proposal { value, conversion: *conversion };
            self.take(evidence, &[(column, cause, proposal)], None).mask = Some(k);
        }
    }

    pub(super) fn is_flagged(&self, column: usize) -> bool {
        self.cells[column].score.abs() > self.table.cutoff
    }

    /// The rules of this kind that a column is part of, and that hold.
    pub(super) fn holding(&self, column: usize, kind: Kind) -> impl Iterator<Item = &'a Check<'a>> {
        let own = self.table.by_number[self.cells[column].column.number].iter().copied();
        own.filter(move |check| {
            check.kind == kind && check.rule.holds(self.index, &self.values) == Some(true)
        })
    }

    /// The range in which a column's value would break no bound that holds, among unflagged cells.
    pub(super) fn room(&self, column: usize) -> [f64; 2] {
        let number = self.cells[column].column.number;
        let is_doubted = |&number: &usize| {
            self.table.columns[number].is_some_and(|j| j != column && self.is_flagged(j))
        };
        let bounds =
            self.holding(column, Kind::Bound).filter(|check| !check.columns.iter().any(is_doubted));
        overlap(bounds.filter_map(|check| check.rule.room(self.index, number, &self.values)))
    }

    fn member(&self, column: usize, proposals: Box<[(Cause, Proposal)]>) -> Member {
        let Cell { value: written, score, residual, unit, .. } = self.cells[column];
        let (is_flagged, distance) = (!written.is_nan(), (residual * unit).abs());
        Member {
            column,
            written,
            is_flagged,
            score,
            distance,
            sources: [None; 3],
            cause: None,
            proposals,
        }
    }

    /// Makes one case of these `changes`, each a column with its cause and its proposal. `rule` is
    /// the index of the one that gave them.
    pub(super) fn take(
        &mut self,
        evidence: Evidence,
        changes: &[(usize, Cause, Proposal)],
        rule: Option<usize>,
    ) -> &mut Case {
        let mut members = Vec::with_capacity(changes.len());
        for &(column, cause, proposal) in changes {
            let sources = [rule.map(Source::Rule), None, None];
            let member = self.member(column, [(cause, proposal)].into());
            members.push(Member { sources, cause: Some(cause), ..member });
            self.values[self.cells[column].column.number] = proposal.value;
            self.taken.push(column);
            self.suspects.retain(|suspect| suspect.column != column);
        }
        let at = self.cases.len();
        self.cases.push(Case { row: self.index, evidence, members, mask: None, excuse: 0.0 });
        &mut self.cases[at]
    }
}
