//! What the rules add to the verdicts of the model.

use std::collections::BTreeMap;

use super::blame::Court;
use super::breaks::{levels_of, of_linear};
use super::groups::{Groups, Key};
use super::rule::{Constant, Level, Linear, Rules};
use super::sheet::{Charge, Sheet};
use super::slips::{is_code, is_plain_error, slip};
use super::sums::is_copy;
use crate::error::Result;
use crate::inspection::frame::Frame;
use crate::inspection::verdicts::{Cause, Verdicts};
use crate::machine::runner::Runner;

/// The probability of a cell that breaks a rule, where another cell may just as well be at fault.
const UNDECIDED: f64 = 0.4;

/// Clears the cells that a rule confirms, flags a cell for each rule that a row breaks, and gives
/// errors and gaps the values that the rules imply. `is_new` tells that the rules were not found in
/// these rows. What happens to a new row does not depend on the others.
pub fn apply(
    rules: &Rules,
    frame: &Frame,
    verdicts: &mut Verdicts,
    is_new: bool,
    runner: Runner,
) -> Result<()> {
    if rules.rules.is_empty() {
        return Ok(());
    }
    let mut sheet = Sheet::new(verdicts, &rules.scales);
    let firm: Vec<_> = rules.linear().filter(|rule| rules.rules[rule.0].trust > 0.0).collect();
    for (_, sum) in firm.iter().filter(|rule| rule.1.is_equality(&rules.scales)) {
        runner.checkpoint()?;
        confirm_sum(sum, rules, frame, &mut sheet);
    }
    let mut by_key: BTreeMap<Key, Vec<(usize, &Constant)>> = BTreeMap::new();
    for (index, constant) in rules.constants() {
        if rules.rules[index].trust > 0.0 || constant.is_partial {
            by_key.entry(constant.key).or_default().push((index, constant));
        }
    }
    for (key, constants) in by_key {
        runner.checkpoint()?;
        apply_constants(&constants, &Groups::new(frame, key)?, rules, frame, is_new, &mut sheet);
    }
    let court = Court { rules, by_column: &rules.by_column(f64::MIN_POSITIVE) };
    let breaks = runner.map(firm.iter(), |rule| Ok(of_linear(rule.1, frame).rows))?;
    let mut broken: Vec<(usize, usize)> = Vec::new();
    for (k, rows) in breaks.iter().enumerate() {
        broken.extend(rows.iter().map(|&row| (row, k)));
    }
    broken.sort_unstable();
    let mut cells = vec![0.0; rules.scales.len()];
    for of_row in broken.chunk_by(|a, b| a.0 == b.0) {
        runner.checkpoint()?;
        let row = of_row[0].0;
        cells.iter_mut().enumerate().for_each(|(j, cell)| *cell = frame.numbers.column(j)[row]);
        court.try_row(row, &mut cells, of_row.iter().map(|b| firm[b.1]).collect(), &mut sheet);
    }
    fill_gaps(&court, frame, &mut sheet, runner)?;
    sheet.finish();
    Ok(())
}

/// Errors do not add up by chance. But a copy repeats an error, and so does a sum whose cells were
/// swapped, are all in another unit, or belong to another subject or time.
fn confirm_sum(sum: &Linear, rules: &Rules, frame: &Frame, sheet: &mut Sheet) {
    if is_copy(sum) || sum.terms.len() < 2 {
        return;
    }
    for row in 0..frame.rows() {
        let cell = |j: usize| frame.numbers.column(j)[row];
        if sum.holds(cell) != Some(true) {
            continue;
        }
        let restored = |j| sheet.restored(sheet.at(row, j)?);
        let adds_up_anyway = sum.columns().filter_map(restored).count() > 1
            && sum.holds(|j| restored(j).unwrap_or(cell(j))) == Some(true);
        let is_flagged = |&j: &usize| sheet.at(row, j).is_some_and(|at| sheet.flag(at).is_some());
        let may_be_misplaced = (frame.time.is_some() || frame.subject.is_some())
            && sum.columns().filter(is_flagged).count() > 1;
        if !adds_up_anyway
            && !may_be_misplaced
            && !sum.columns().any(|j| is_code(cell(j), &rules.scales[j]))
        {
            for j in sum.columns() {
                if let Some(at) = sheet.at(row, j) {
                    sheet.confirm(at, cell(j));
                }
            }
        }
    }
}

/// `constants` all have the key that made the `groups`.
fn apply_constants(
    constants: &[(usize, &Constant)],
    groups: &Groups,
    rules: &Rules,
    frame: &Frame,
    is_new: bool,
    sheet: &mut Sheet,
) {
    let grouped = || (0..frame.rows()).filter_map(|row| Some((row, groups.of(row)?)));
    let mut breaks = Vec::new();
    for &(rule, constant) in constants {
        let (column, mut levels) = (constant.column, levels_of(constant, groups));
        let cells = frame.numbers.column(column);
        let Some(first) = sheet.at(0, column) else { continue };
        // A value that one row alone gave its group is no better than that cell.
        for (row, group) in grouped().filter(|_| !is_new) {
            let is_source = levels[group].is_some_and(|l| l.votes == 1 && l.value == cells[row]);
            if is_source && sheet.is_wrong(first + row) {
                levels[group] = None;
            }
        }
        for (row, group) in grouped() {
            let Some(level) = levels[group] else { continue };
            if !cells[row].is_finite() {
                if level.votes > 0 {
                    sheet.set_exact(first + row, level.value);
                }
            } else if cells[row] != level.value {
                breaks.push((row, rule, column, *level));
            } else if level.votes > usize::from(!is_new) {
                sheet.confirm(first + row, level.value);
            }
        }
    }
    breaks.sort_by_key(|entry| entry.0);
    for of_row in breaks.chunk_by(|a, b| a.0 == b.0) {
        let is_plain = |&(row, _, j, level): &(usize, usize, usize, Level)| {
            is_plain_error(frame.numbers.column(j)[row], level.value, &rules.scales[j])
        };
        // A row that differs from its group in most of the constants belongs to another group.
        let differences = of_row.iter().filter(|entry| !is_plain(entry)).count();
        let is_misplaced = differences > 1 && 2 * differences > constants.len();
        for entry @ &(row, rule, column, level) in of_row {
            let (written, trust) = (frame.numbers.column(column)[row], rules.rules[rule].trust);
            let Some(at) = sheet.at(row, column) else { continue };
            if trust == 0.0 && !sheet.is_wrong(at) {
                continue;
            }
            let probability = match (is_plain(entry), level.votes) {
                _ if trust == 0.0 => 0.0,
                (true, _) => trust.max(0.99),
                (false, 0 | 1) => UNDECIDED,
                (false, _) if is_misplaced => UNDECIDED,
                (false, _) => trust,
            };
            let is_near = |x: f64| (x - level.value).abs() <= 0.01 * level.value.abs();
            let cause = match (slip(written, level.value, &rules.scales[column]), sheet.flag(at)) {
                (_, Some(flag)) if flag.cause != Cause::Unknown && is_near(flag.proposal) => {
                    flag.cause
                }
                (Some((cause, _)), _) if cause != Cause::Digit => cause,
                _ => Cause::Rule,
            };
            sheet.accuse(at, written, Charge { rule, cause, proposal: level.value, probability });
            if level.votes > 0 {
                sheet.set_exact(at, level.value);
            }
        }
    }
}

/// Gives a gap the value that an equality leaves it, or else keeps it within the inequalities.
fn fill_gaps(court: &Court, frame: &Frame, sheet: &mut Sheet, runner: Runner) -> Result<()> {
    let scales = &court.rules.scales;
    let mut open = Vec::new();
    for column in (0..scales.len()).filter(|&j| !court.by_column[j].is_empty()) {
        let cells = frame.numbers.column(column);
        let gaps = (0..cells.len()).filter(|&row| !cells[row].is_finite());
        open.extend(gaps.filter_map(|row| Some((row, column, sheet.at(row, column)?))));
    }
    open.sort_unstable();
    let known = |sheet: &Sheet, row: usize, j: usize| {
        let written = frame.numbers.column(j)[row];
        match sheet.at(row, j) {
            Some(at) if !written.is_finite() && sheet.is_exact(at) => sheet.expected(at),
            Some(at) if sheet.is_wrong(at) => sheet.restored(at).unwrap_or(f64::NAN),
            _ => written,
        }
    };
    for gaps in open.chunk_by(|a, b| a.0 == b.0) {
        runner.checkpoint()?;
        let mut gaps = gaps.to_vec();
        // One value may give the next.
        loop {
            let before = gaps.len();
            gaps.retain(|&(row, column, at)| {
                let sums = court.by_column[column].iter().filter(|r| r.1.is_equality(scales));
                let value = sums
                    .filter_map(|sum| {
                        sum.1.solve(column, &scales[column], |j| known(sheet, row, j))
                    })
                    .find(|&value| value >= scales[column].least);
                value.map(|value| sheet.set_exact(at, value)).is_none()
            });
            if gaps.len() == before {
                break;
            }
        }
        for (row, column, at) in gaps {
            let [least, greatest] = court.room(column, |j| known(sheet, row, j));
            if least <= greatest && !sheet.is_exact(at) {
                sheet.confine(at, least, greatest);
            }
        }
    }
    Ok(())
}
