//! Which rows break each rule.

use super::constants::Tally;
use super::groups::Groups;
use super::rule::{Constant, Form, Level, Linear, Rules, Scale};
use crate::error::Result;
use crate::inspection::frame::Frame;
use crate::machine::runner::Runner;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Breaks {
    /// How many rows have all the cells that the rule needs.
    pub checked: usize,
    /// Those that break it, in rising order.
    pub rows: Vec<usize>,
}

pub fn breaks(rules: &Rules, frame: &Frame, runner: Runner) -> Result<Vec<Breaks>> {
    runner.map(rules.rules.iter(), |rule| match &rule.form {
        Form::Linear(linear) => Ok(of_linear(linear, frame)),
        Form::Constant(constant) => {
            of_constant(constant, rule.trust > 0.0, &rules.scales[constant.column], frame)
        }
    })
}

pub(super) fn of_linear(linear: &Linear, frame: &Frame) -> Breaks {
    let mut breaks = Breaks::default();
    for row in 0..frame.rows() {
        if let Some(holds) = linear.holds(|j| frame.numbers.column(j)[row]) {
            breaks.checked += 1;
            breaks.rows.extend((!holds).then_some(row));
        }
    }
    breaks
}

/// What the rule knows of each of these groups.
pub(super) fn levels_of<'a>(constant: &'a Constant, groups: &Groups) -> Vec<Option<&'a Level>> {
    let mut levels = vec![None; groups.len()];
    for level in &constant.levels {
        if let Some(group) = groups.find(level.key) {
            levels[group] = Some(level);
        }
    }
    levels
}

/// A group has the value that several rows gave it in learning, or else that of most of its rows.
fn of_constant(constant: &Constant, is_firm: bool, scale: &Scale, frame: &Frame) -> Result<Breaks> {
    let groups = Groups::new(frame, constant.key)?;
    let (members, cells) =
        (groups.members(0..frame.rows())?, frame.numbers.column(constant.column));
    let (mut breaks, mut seen) = (Breaks::default(), Vec::new());
    for (group, level) in levels_of(constant, &groups).into_iter().enumerate() {
        let rows = members.of(group).filter(|&row| cells[row].is_finite());
        let value = match level {
            Some(level) if level.votes > 1 && (is_firm || constant.is_partial) => level.value,
            None if constant.is_partial => continue,
            _ => {
                seen.clear();
                seen.extend(rows.clone().map(|row| cells[row] + 0.0));
                Tally::of(&mut seen, scale).map_or(f64::NAN, |tally| tally.value)
            }
        };
        breaks.checked += rows.clone().count();
        breaks.rows.extend(rows.filter(|&row| cells[row] != value));
    }
    breaks.rows.sort_unstable();
    Ok(breaks)
}
