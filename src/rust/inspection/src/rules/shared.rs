//! The value that the rows of a category share, and a row beside it.

use cellmcd_core::Result;

use super::checks::{Breaks, Constraint};
use super::rule::{Constant, Level, Scale};
use crate::frame::Frame;
use crate::rows::groups::Groups;

/// A value that only one other row has is trusted by this factor less.
const ONE_VOTE: f64 = 0.3;

/// How the seen cells of one group agree.
pub(super) struct Tally {
    pub(super) value: f64,
    pub(super) votes: usize,
    pub(super) seen: usize,
    /// The cells that differ from `value` in no way that marks them as errors.
    pub(super) unexplained: usize,
    /// Those of them that share their value, as after a real change.
    pub(super) lasting: usize,
    is_contested: bool,
}

impl Tally {
    /// The commonest value wins, and of several the one nearest to the column's centre.
    pub(super) fn of(cells: &mut [f64], scale: &Scale) -> Option<Self> {
        cells.sort_unstable_by(f64::total_cmp);
        let runs = || cells.chunk_by(|a, b| a == b);
        let claim = |run: &[f64]| if scale.is_code(run[0]) { 0 } else { run.len() };
        let away = |run: &[f64]| (run[0] - scale.centre).abs();
        let best =
            runs().max_by(|a, b| claim(a).cmp(&claim(b)).then(away(b).total_cmp(&away(a))))?;
        let (value, votes, seen) = (best[0], best.len(), cells.len());
        let mut tally =
            Self { value, votes, seen, unexplained: 0, lasting: 0, is_contested: false };
        for run in runs().filter(|run| run[0] != value) {
            // A group that is far from constant is not worth the search for slips.
            if 3 * votes < seen || !scale.is_plain_error(run[0], value) {
                tally.unexplained += run.len();
                tally.lasting += if run.len() > 1 { run.len() } else { 0 };
                tally.is_contested |= run.len() == votes;
            }
        }
        Some(tally)
    }

    pub(super) fn level(&self, key: f64, scale: &Scale) -> Option<Level> {
        let is_doubtful =
            scale.is_code(self.value) || (self.votes == 1 && scale.is_far(self.value));
        let votes = if self.is_contested { 0 } else { self.votes };
        (!is_doubtful).then_some(Level { key, value: self.value, votes })
    }
}

/// A constant that is ready for the rows of a frame.
pub(super) struct Shared<'a> {
    column: usize,
    groups: Groups,
    levels: Vec<Option<&'a Level>>,
}

impl<'a> Shared<'a> {
    pub(super) fn new(constant: &'a Constant, frame: &Frame) -> Result<Self> {
        let groups = Groups::new(frame, constant.key)?;
        Ok(Self { column: constant.column, levels: levels_of(constant, &groups), groups })
    }

    fn level(&self, row: usize) -> Option<&Level> {
        self.levels[self.groups.of(row)?]
    }
}

impl Constraint for Shared<'_> {
    /// A value that one row alone gave its group confirms nothing.
    fn holds(&self, row: usize, cells: &[f64]) -> Option<bool> {
        let (level, x) = (self.level(row)?, cells[self.column]);
        (x.is_finite() && (x != level.value || level.votes > 1)).then_some(x == level.value)
    }

    fn room(&self, row: usize, _: usize, cells: &[f64]) -> Option<[f64; 2]> {
        let is_known = |level: &&Level| level.votes > 0 || cells[self.column].is_finite();
        self.level(row).filter(is_known).map(|level| [level.value; 2])
    }

    fn doubt(&self, row: usize) -> f64 {
        if self.level(row).is_some_and(|level| level.votes > 1) { 1.0 } else { ONE_VOTE }
    }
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

impl Constant {
    /// A group has the value that several rows gave it in learning, or else that of most of its rows.
    pub(super) fn breaks(&self, is_firm: bool, scale: &Scale, frame: &Frame) -> Result<Breaks> {
        let groups = Groups::new(frame, self.key)?;
        let (members, cells) =
            (groups.members(0..frame.rows())?, frame.numbers.column(self.column));
        let (mut breaks, mut seen) = (Breaks::default(), Vec::new());
        for (group, level) in levels_of(self, &groups).into_iter().enumerate() {
            let rows = members.of(group).filter(|&row| cells[row].is_finite());
            let value = match level {
                Some(level) if level.votes > 1 && (is_firm || self.is_partial) => level.value,
                None if self.is_partial => continue,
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
}
