//! Events that show in more than the flags: a run of rows that differs, and a category that the
//! reference does not know. Each claims some cases, which are then no accidents.

use std::collections::{BTreeMap, BTreeSet};

use cellmcd_core::{Result, Runner};

use super::company::{Event, LEAST_SHARE};
use super::hypothesis::{Case, Evidence, Member, Proposal};
use super::rates::Rates;
use crate::column::digits::round_to;
use crate::frame::Frame;
use crate::labels::{Categories, Mislabelled};
use crate::predictive::model::Model;
use crate::rows::Company;
use crate::rows::groups::{Groups, Key};
use crate::runs::{Run, Search};
use crate::slips::Cause;
use crate::statistics::sums_by;

/// A new category is like the others in a column if it has so many unflagged cells for each flag.
const VOUCHING: f64 = 4.0;
/// No new category is expected in a column whose old ones had so many rows on average.
const SETTLED: f64 = 10.0;

pub(crate) struct Claims<'a> {
    pub(crate) frame: &'a Frame<'a>,
    pub(crate) model: &'a Model,
    pub(crate) cases: Vec<Case>,
    pub(crate) events: Vec<Event>,
}

impl Claims<'_> {
    /// A run has the flags that do not stand out in it, and all other cells of the columns
    /// that have moved. Their proposals undo the shift.
    pub(crate) fn of_runs(&mut self, runs: &[Run], search: &Search) {
        let (mut by_row, mut taken) = (BTreeMap::<usize, Vec<usize>>::new(), BTreeSet::new());
        for (k, case) in self.cases.iter().enumerate().filter(|_| !runs.is_empty()) {
            by_row.entry(case.row).or_default().extend((!case.members.is_empty()).then_some(k));
            taken.extend(case.members.iter().map(|member| (case.row, member.column)));
        }
        for run in runs {
            let mut own = Vec::new();
            for (place, row) in run.rows.iter().map(|&i| i as usize).enumerate() {
                let is_like = |&&k: &&usize| {
                    let Case { evidence, .. } = &self.cases[k];
                    evidence.rivals.is_none()
                        && !search.is_lone(&run.rows, place, evidence.column, 1.0)
                };
                own.extend(by_row.get(&row).into_iter().flatten().filter(is_like));
                for &(column, shift) in &run.shifts {
                    let model = &self.model.columns[column];
                    let written = self.frame.numbers.column(model.number)[row];
                    if !written.is_finite()
                        || !model.is_scored(written)
                        || !taken.insert((row, column))
                    {
                        continue;
                    }
                    let value = model.transformation.backward(model.transform(written) - shift);
                    let value = round_to(
                        value.clamp(model.range[0], model.range[1]),
                        model.digits.decimals,
                    );
                    let member = Member {
                        column,
                        written,
                        is_flagged: false,
                        score: shift,
                        distance: shift.abs(),
                        sources: [None; 3],
                        cause: Some(Cause::Unknown),
                        proposals: [(Cause::Unknown, Proposal::exactly(value))].into(),
                    };
                    let evidence = Evidence { column, rare: 1.0, ..Evidence::default() };
                    own.push(self.cases.len());
                    self.cases.push(Case {
                        row,
                        evidence,
                        members: vec![member],
                        mask: None,
                        excuse: 0.0,
                    });
                }
            }
            self.events.push((Company::Run, own));
        }
    }

    /// A wrong label explains the surprises of its row, which then belong to no event. The numbers are
    /// those of the `masked` frame.
    pub(crate) fn of_labels(
        &mut self,
        categories: &[Categories],
        masked: &Frame,
        runner: Runner,
    ) -> Result<Vec<Mislabelled>> {
        let mut flags = vec![0_u8; if categories.is_empty() { 0 } else { masked.rows() }];
        for case in self.cases.iter().filter(|_| !categories.is_empty()) {
            flags[case.row] = flags[case.row].saturating_add(case.members.len().min(9) as u8);
        }
        let mut found = BTreeMap::<usize, (Mislabelled, &Categories)>::new();
        for own in categories {
            let wrong = own.mislabelled((masked, &self.model.columns), &flags, runner)?;
            let level = |wrong: &Mislabelled| masked.labels[own.label].level(wrong.row);
            let counts = sums_by(own.sizes.len(), wrong.iter().map(|wrong| (level(wrong), [1.0])));
            let sizes = sums_by(
                own.sizes.len(),
                (0..masked.rows()).map(|i| (masked.labels[own.label].level(i), [1.0])),
            );
            // Many such rows are no accidents: their category has more than one kind.
            let is_rare = |k: usize| counts[k][0] <= (LEAST_SHARE * sizes[k][0]).max(3.0);
            for wrong in wrong.into_iter().filter(|wrong| level(wrong).is_some_and(is_rare)) {
                if found.get(&wrong.row).is_none_or(|other| other.0.probability < wrong.probability)
                {
                    found.insert(wrong.row, (wrong, own));
                }
            }
        }
        for case in self.cases.iter_mut().filter(|case| case.mask.is_none()) {
            let column = case.evidence.column;
            if let Some((wrong, _)) =
                found.get(&case.row).filter(|own| own.1.columns.contains(&column))
            {
                case.excuse = wrong.probability as f32;
            }
        }
        Ok(found.into_values().map(|own| own.0).collect())
    }

    /// A value may be usual in a category that is new or not given. Returns the columns of categories
    /// for which that holds, each with such rows.
    pub(crate) fn of_unknown_categories(
        &mut self,
        rates: &Rates,
    ) -> Result<Vec<(Key, Vec<usize>)>> {
        let Self { frame, model, .. } = *self;
        let coded = model.context.iter().flat_map(|context| &context.coded);
        let labels = (0..frame.labels.len()).map(|k| (Key::Label(k), frame.labels[k].levels, None));
        let numbers =
            coded.map(|own| (Key::Number(own.number), own.values.len(), Some(&own.values)));
        let (rows, mut told) =
            (rates.columns.iter().map(|own| own.cells).fold(0.0, f64::max), Vec::new());
        for (factor, (key, levels, values)) in labels.chain(numbers).enumerate() {
            let matters = |j: usize| {
                let channels = model.context.iter().flat_map(|context| context.channels[j].each());
                frame.subject == Some(factor)
                    || channels.flat_map(|own| &own.effects).any(|effect| effect.factor == factor)
                    || rates
                        .precedents
                        .iter()
                        .any(|own| (own.company, own.side / 2) == (Company::Category(key), j))
            };
            let matters: Vec<bool> = (0..model.columns.len()).map(matters).collect();
            let is_settled = values.is_none() && SETTLED * levels as f64 <= rows;
            if !is_settled && !matters.contains(&true) {
                continue;
            }
            let groups = Groups::new(frame, key)?;
            let is_unknown = |i: usize| {
                let own = key.of(frame, i);
                let is_known = values.map_or(!own.is_nan(), |values| {
                    values.binary_search_by(|x| x.total_cmp(&own)).is_ok()
                });
                !is_known && (groups.of(i).is_some() || matters.contains(&true))
            };
            let sizes = sums_by(groups.len(), (0..frame.rows()).map(|i| (groups.of(i), [1.0])));
            let mut flags = BTreeMap::<_, Vec<usize>>::new();
            for (k, case) in self
                .cases
                .iter()
                .enumerate()
                .filter(|own| !own.1.members.is_empty() && is_unknown(own.1.row))
            {
                flags.entry((groups.of(case.row), case.evidence.column)).or_default().push(k);
            }
            let mut held = Vec::new();
            for ((group, column), own) in flags {
                let is_doubtful =
                    |group: usize| sizes[group][0] < (1.0 + VOUCHING) * own.len() as f64;
                if group.map_or(matters[column], is_doubtful) {
                    held.extend(own);
                }
            }
            self.events.push((Company::Category(key), held));
            told.push((key, (0..frame.rows()).filter(|&i| is_unknown(i)).collect::<Vec<_>>()));
        }
        told.retain(|own| !own.1.is_empty());
        Ok(told)
    }
}
