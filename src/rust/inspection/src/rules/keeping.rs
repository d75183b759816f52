//! Changing the values of a repair so that it breaks no rule.

use std::collections::BTreeSet;

use cellmcd_core::{Result, Runner};

use super::checks::{Check, by_column};
use super::rule::{Constant, Form, Level, Rules, Scale};
use super::shared::{Tally, levels_of};
use super::solver::{Unknown, solve};
use crate::frame::Frame;
use crate::rows::groups::Groups;
use crate::statistics::lower_median;

/// A cell that a repair is about to write.
#[derive(Clone, Copy, Debug)]
pub struct Write {
    pub row: usize,
    /// Among the frame's numbers.
    pub column: usize,
    /// NaN if the cell is to stay as it is.
    pub value: f64,
    /// The width of its interval. Of several cells that must move, the wider ones move further.
    pub width: f64,
}

#[derive(Clone, Copy)]
struct Entry {
    write: Write,
    index: usize,
    /// Whether a constant has set its value.
    is_pinned: bool,
}

/// The writes of one group, whose column is constant.
struct Family {
    /// Where they are among the entries.
    entries: Vec<usize>,
    /// The value that they must have, if the group's other cells or the rule give one.
    value: Option<f64>,
}

/// The value for each of the `writes`, such that no rule that held is broken, nor one that a gap
/// kept from being checked. It is NaN if the cell must stay as it is. A rule that is broken already
/// is mended, if the cells that are written can do that.
pub fn keep(rules: &Rules, frame: &Frame, writes: &[Write], runner: Runner) -> Result<Vec<f64>> {
    let entry = |(index, &write)| Entry { write, index, is_pinned: false };
    let mut entries: Vec<Entry> = writes.iter().enumerate().map(entry).collect();
    let checks = rules.checks(frame, |form, _| !matches!(form, Form::Constant(_)))?;
    let by_column = by_column(&checks, rules.scales.len());
    let mut is_ruled: Vec<bool> = by_column.iter().map(|rules| !rules.is_empty()).collect();
    rules.constants().for_each(|(_, constant)| is_ruled[constant.column] = true);
    entries.retain(|entry| is_ruled[entry.write.column] && entry.write.value.is_finite());
    entries.sort_unstable_by_key(|entry| (entry.write.row, entry.write.column));
    let mut families = Vec::new();
    for (index, constant) in rules.constants() {
        runner.checkpoint()?;
        let is_known = rules.rules[index].trust > 0.0 || constant.is_partial;
        let scale = &rules.scales[constant.column];
        families.extend(pin(constant, is_known, scale, frame, &mut entries)?);
    }
    let solver = RowSolver { rules, frame, by_column };
    // A cell that stays as it is can break a rule with another that is written, and so on.
    let mut dirty: Option<BTreeSet<usize>> = None;
    while dirty.as_ref().is_none_or(|rows| !rows.is_empty()) {
        let rows = entries.chunk_by_mut(|a, b| a.write.row == b.write.row);
        let mut rows: Vec<_> = rows
            .filter(|row| dirty.as_ref().is_none_or(|d| d.contains(&row[0].write.row)))
            .collect();
        runner.for_each(rows.chunks_mut(256), |rows| {
            let mut cells = vec![0.0; rules.scales.len()];
            rows.iter_mut().for_each(|row| solver.settle(row, &mut cells));
            Ok(())
        })?;
        dirty = Some(families.iter().flat_map(|f| withdraw(f, frame, &mut entries)).collect());
    }
    let mut values: Vec<f64> = writes.iter().map(|write| write.value).collect();
    for Entry { write, index, .. } in entries {
        let is_undone = write.value != values[index] && write.value == observed(frame, &write);
        values[index] = if is_undone { f64::NAN } else { write.value };
    }
    Ok(values)
}

fn observed(frame: &Frame, write: &Write) -> f64 {
    frame.numbers.column(write.column)[write.row]
}

/// Gives the writes of each group one value: that of its other cells, or that which the rule
/// knows, or else their own median.
fn pin(
    constant: &Constant,
    is_known: bool,
    scale: &Scale,
    frame: &Frame,
    entries: &mut [Entry],
) -> Result<Vec<Family>> {
    let own: Vec<usize> =
        (0..entries.len()).filter(|&k| entries[k].write.column == constant.column).collect();
    if own.is_empty() {
        return Ok(Vec::new());
    }
    let groups = Groups::new(frame, constant.key)?;
    let (members, levels) = (groups.members(0..frame.rows())?, levels_of(constant, &groups));
    let cells = frame.numbers.column(constant.column);
    let mut own: Vec<(usize, usize)> =
        own.into_iter().filter_map(|k| Some((groups.of(entries[k].write.row)?, k))).collect();
    own.sort_unstable();
    let mut families = Vec::new();
    for own in own.chunk_by(|a, b| a.0 == b.0) {
        let (group, own): (usize, Vec<usize>) = (own[0].0, own.iter().map(|own| own.1).collect());
        let is_written = |row| own.binary_search_by_key(&row, |&k| entries[k].write.row).is_ok();
        let others = members.of(group).filter(|&row| cells[row].is_finite() && !is_written(row));
        let mut others: Vec<f64> = others.map(|row| cells[row] + 0.0).collect();
        let is_replaced =
            |level: &&Level| own.iter().any(|&k| cells[entries[k].write.row] == level.value);
        let known = levels[group].filter(|level| is_known && level.votes > 0);
        let value = match known {
            None if constant.is_partial => continue,
            Some(level) if constant.is_partial || others.contains(&level.value) => {
                Some(level.value)
            }
            Some(level) if (level.votes > 1 || others.is_empty()) && !is_replaced(&level) => {
                Some(level.value)
            }
            _ => Tally::of(&mut others, scale).map(|tally| tally.value),
        };
        let pinned = own.iter().map(|&k| &entries[k]).filter(|entry| entry.is_pinned);
        let common = value.or(pinned.map(|entry| entry.write.value).min_by(f64::total_cmp));
        let common =
            common.unwrap_or_else(|| lower_median(own.iter().map(|&k| entries[k].write.value)));
        if value.is_some() || own.len() > 1 {
            for &k in &own {
                if !entries[k].is_pinned {
                    (entries[k].write.value, entries[k].is_pinned) = (common, true);
                }
            }
            families.push(Family { entries: own, value });
        }
    }
    Ok(families)
}

/// Withdraws the writes that do not agree with their group, and gives their rows.
fn withdraw(family: &Family, frame: &Frame, entries: &mut [Entry]) -> Vec<usize> {
    let writes = || family.entries.iter().map(|&k| &entries[k].write);
    let staying = writes().filter(|w| w.value.is_nan()).map(|write| observed(frame, write));
    let least = |values: &mut dyn Iterator<Item = f64>| {
        values.filter(|value| value.is_finite()).min_by(f64::total_cmp)
    };
    let value = (family.value.or_else(|| least(&mut { staying })))
        .or_else(|| least(&mut writes().map(|write| write.value)));
    let mut rows = Vec::new();
    for &k in &family.entries {
        let write = &mut entries[k].write;
        if !write.value.is_nan() && Some(write.value) != value {
            write.value = f64::NAN;
            rows.push(write.row);
        }
    }
    rows
}

struct RowSolver<'a> {
    rules: &'a Rules,
    frame: &'a Frame<'a>,
    by_column: Vec<Vec<&'a Check<'a>>>,
}

impl RowSolver<'_> {
    /// Solves the writes of one row together, and withdraws as few as it must.
    fn settle(&self, entries: &mut [Entry], cells: &mut [f64]) {
        let row = entries[0].write.row;
        let before = |j: usize| self.frame.numbers.column(j)[row];
        let mut touched: Vec<&Check> =
            entries.iter().flat_map(|entry| self.by_column[entry.write.column].clone()).collect();
        touched.sort_unstable_by_key(|rule| rule.index);
        touched.dedup_by_key(|rule| rule.index);
        touched.iter().flat_map(|rule| &rule.columns).for_each(|&j| cells[j] = before(j));
        let broken = touched.iter().filter(|rule| rule.is_broken(row, cells));
        let was_broken: Vec<usize> = broken.map(|rule| rule.index).collect();
        loop {
            let reset = |cells: &mut [f64]| {
                touched.iter().flat_map(|rule| &rule.columns).for_each(|&j| cells[j] = before(j));
                let written = entries.iter().filter(|entry| !entry.write.value.is_nan());
                written.for_each(|entry| cells[entry.write.column] = entry.write.value);
            };
            reset(cells);
            let checked =
                touched.iter().copied().filter(|check| check.rule.holds(row, cells).is_some());
            let (mendable, binding): (Vec<&Check>, Vec<_>) =
                checked.partition(|check| was_broken.contains(&check.index));
            let firm = mendable.iter().filter(|check| check.trust > 0.0);
            let all: Vec<&Check> = firm.chain(&binding).copied().collect();
            let hold =
                |rules: &[&Check], cells: &[f64]| !rules.iter().any(|r| r.is_broken(row, cells));
            let free = entries.iter().filter(|e| !e.is_pinned && !e.write.value.is_nan());
            let unknowns: Vec<Unknown> = free
                .filter(|entry| !self.by_column[entry.write.column].is_empty())
                .map(|entry| Unknown { column: entry.write.column, width: entry.write.width })
                .collect();
            let is_solved = [&all, &binding].into_iter().any(|rules| {
                reset(cells);
                if !hold(rules, cells) {
                    solve((row, cells), &unknowns, rules, &self.rules.scales);
                }
                hold(rules, cells)
            });
            let written = entries.iter_mut().filter(|entry| !entry.write.value.is_nan());
            if is_solved {
                return written.for_each(|entry| entry.write.value = cells[entry.write.column]);
            }
            let is_at_fault = |entry: &&mut Entry| {
                let own = binding.iter().filter(|r| r.columns.contains(&entry.write.column));
                own.into_iter().any(|rule| rule.is_broken(row, cells))
            };
            // A gap that stays breaks nothing, so gaps go first, and the least sure of them.
            let rank = |e: &Entry| (!before(e.write.column).is_finite(), !e.is_pinned);
            let worst = (written.filter(is_at_fault))
                .max_by(|a, b| rank(a).cmp(&rank(b)).then(a.write.width.total_cmp(&b.write.width)));
            match worst {
                Some(entry) => entry.write.value = f64::NAN,
                None => return,
            }
        }
    }
}
