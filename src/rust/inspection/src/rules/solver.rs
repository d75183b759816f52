//! The values nearest to the proposed ones that satisfy the rules of a row.
//!
//! The cells are fixed one at a time, the surest first. Before each, the linear rules narrow the
//! range of every open cell, and projections move the open cells onto the rules, the less sure ones
//! further. A product gives the last of its cells its value.

use super::checks::Check;
use super::rule::{Linear, NOISE, Scale};

const MOST_SWEEPS: usize = 40;

pub(super) struct Unknown {
    pub(super) column: usize,
    /// How far it may be expected to move, in any measure that all share.
    pub(super) width: f64,
}

#[derive(Clone, Copy)]
struct Open {
    column: usize,
    variance: f64,
    least: f64,
    greatest: f64,
}

/// Changes the `unknowns` among a row's `cells`. Where the rules conflict, some stay broken.
pub(super) fn solve(
    (row, cells): (usize, &mut [f64]),
    unknowns: &[Unknown],
    checks: &[&Check],
    scales: &[Scale],
) {
    let rules: Vec<&Linear> = checks.iter().filter_map(|check| check.linear).collect();
    let open = |&Unknown { column, width }: &Unknown| {
        let width = if width.is_finite() { width } else { scales[column].spread };
        let variance = width.max(1e-6 * scales[column].spread).powi(2).max(1e-300);
        let least = scales[column].least.min(cells[column]);
        Open { column, variance, least, greatest: f64::INFINITY }
    };
    let mut open: Vec<Open> = unknowns.iter().map(open).collect();
    open.sort_by(|a, b| b.variance.total_cmp(&a.variance));
    let mut places = vec![None; cells.len()];
    open.iter().enumerate().for_each(|(place, cell)| places[cell.column] = Some(place));
    let size = rules.iter().map(|rule| rule.sum(|j| cells[j]).1).fold(0.0, f64::max);
    while let Some(&Open { column, .. }) = open.last() {
        for _ in 0..open.len().min(MOST_SWEEPS) {
            if !rules.iter().fold(false, |any, rule| narrow(rule, cells, &places, &mut open) | any)
            {
                break;
            }
        }
        for _ in 0..MOST_SWEEPS {
            if !rules.iter().fold(false, |any, rule| project(rule, cells, &places, &open) | any) {
                break;
            }
        }
        let Some(Open { least, greatest, .. }) = open.pop() else { break };
        places[column] = None;
        let scale = &scales[column];
        let [least, greatest] = [least, greatest].map(|bound| scale.tidied(bound, size));
        cells[column] = scale.nearest(cells[column], least, greatest);
        for check in checks.iter().filter(|check| check.linear.is_none()) {
            if check.columns.iter().all(|&j| places[j].is_none()) && check.is_broken(row, cells) {
                cells[column] =
                    check.rule.room(row, column, cells).map_or(cells[column], |room| room[0]);
            }
        }
    }
}

/// Narrows the range of each open cell to what the rule allows, and tells whether one changed.
fn narrow(rule: &Linear, cells: &[f64], places: &[Option<usize>], open: &mut [Open]) -> bool {
    let mut has_changed = false;
    for &(column, coefficient) in &rule.terms {
        let Some(place) = places[column] else { continue };
        let (mut low, mut high) = (0.0, 0.0);
        for &(j, other) in rule.terms.iter().filter(|term| term.0 != column) {
            let ends = places[j].map_or([cells[j]; 2], |k| [open[k].least, open[k].greatest]);
            low += (other * ends[0]).min(other * ends[1]);
            high += (other * ends[0]).max(other * ends[1]);
        }
        let [a, b] = [rule.least - high, rule.greatest - low].map(|end| end / coefficient);
        let cell = &mut open[place];
        // A rule that cannot be met moves the cell to the end of its range, and no further.
        let least = a.min(b).max(cell.least).min(cell.greatest);
        let greatest = a.max(b).min(cell.greatest).max(least);
        has_changed |= least != cell.least || greatest != cell.greatest;
        (cell.least, cell.greatest) = (least, greatest);
    }
    has_changed
}

/// Moves the open cells onto a rule that they break, and tells whether it did.
fn project(rule: &Linear, cells: &mut [f64], places: &[Option<usize>], open: &[Open]) -> bool {
    let (sum, size) = rule.sum(|j| cells[j]);
    if (sum - sum.max(rule.least).min(rule.greatest)).abs() <= NOISE * size {
        return false;
    }
    let shift = sum.max(rule.least).min(rule.greatest) - sum;
    let movable = |cells: &[f64], &(j, coefficient): &(usize, f64)| {
        let cell = open[places[j]?];
        let is_rising = shift * coefficient > 0.0;
        (if is_rising { cells[j] < cell.greatest } else { cells[j] > cell.least }).then_some(cell)
    };
    let variance = |term: &(usize, f64)| Some(movable(cells, term)?.variance * term.1 * term.1);
    let total: f64 = rule.terms.iter().filter_map(variance).sum();
    for term in &rule.terms {
        if let Some(cell) = movable(cells, term) {
            let moved = cells[term.0] + shift * term.1 * (cell.variance / total);
            cells[term.0] = moved.max(cell.least).min(cell.greatest);
        }
    }
    total > 0.0
}
