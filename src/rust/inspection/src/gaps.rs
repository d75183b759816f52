//! Gaps that hold no lost value: the table itself says that none belongs there.

use cellmcd_core::{Result, Runner};

use super::frame::{Frame, Role};
use crate::chance::{against_chance, needed};
use crate::rows::groups::{Groups, Key};

/// So many rows that never have a column are no accident, however many gaps it has elsewhere.
pub(crate) const MANY_ROWS: usize = 20;
/// A column of numbers with more values than this is split at a threshold, and not into categories.
const MOST_LEVELS: usize = 20;
/// One cell in so many may be seen, by mistake, where none belongs.
const ONE_IN: usize = 50;
/// A column is nearly empty if fewer than one in so many of its cells are seen.
const NEARLY_EMPTY: usize = 10;
const MOST_THRESHOLDS: usize = 3;

/// Which rows have no value in a column.
#[derive(Clone, Debug, PartialEq)]
pub enum Absence {
    /// Those in these categories: codes of labels, or numbers.
    Categories(Key, Vec<f64>),
    /// Those whose cell in this column is within the range, of which one end is infinite.
    Range(usize, [f64; 2]),
    /// Nearly all that are left.
    Everywhere,
}

/// Each judged column that has structural gaps, once for each reason.
pub fn find(
    frame: &Frame,
    roles: &[Role],
    hashes: &[u64],
    runner: Runner,
) -> Result<Vec<(usize, Absence)>> {
    let has_gaps = |&j: &usize| roles[j].is_judged() && frame.numbers.missing_in(j) >= 5;
    let columns: Vec<usize> = (0..roles.len()).filter(has_gaps).collect();
    if columns.is_empty() {
        return Ok(Vec::new());
    }
    let keys = Key::all(frame, roles);
    let needed = needed((columns.len() * (keys.len() + roles.len())) as f64);
    let categories =
        runner.map(keys.iter(), |&key| empty_categories(frame, key, &columns, needed))?;
    let ends = runner.map(roles.iter().enumerate(), |(j, role)| {
        // Gaps in a block of row numbers were lost together, and are still lost.
        let cells = if *role == Role::Identifier { &[] } else { frame.numbers.column(j) };
        Ok([1.0, -1.0].map(|sign| first_rows(cells, sign, hashes)))
    })?;
    let found = runner.map(columns.iter().enumerate(), |(k, &column)| {
        let mut gaps = Gaps::new(frame.numbers.column(column));
        let mut own: Vec<_> =
            keys.iter().zip(&categories).map(|(key, all)| (key, &all[k])).collect();
        own.retain(|(_, (_, levels))| !levels.is_empty());
        own.sort_by_key(|(_, (rows, _))| std::cmp::Reverse(*rows));
        for (&key, (_, levels)) in own {
            let groups = Groups::new(frame, key)?;
            let mut is_empty = vec![false; groups.len()];
            levels.iter().filter_map(|&level| groups.find(level)).for_each(|g| is_empty[g] = true);
            let absence = Absence::Categories(key, levels.clone());
            gaps.explain(absence, |row| groups.of(row).is_some_and(|group| is_empty[group]));
        }
        for _ in 0..MOST_THRESHOLDS {
            runner.checkpoint()?;
            let Some((j, range)) = best_threshold(frame, &gaps, &ends, needed) else { break };
            let cells = frame.numbers.column(j);
            let is_within =
                |row: usize| cells[row].is_finite() && (range[0]..=range[1]).contains(&cells[row]);
            gaps.explain(Absence::Range(j, range), is_within);
        }
        let (rows, seen) = gaps.left();
        gaps.reasons.extend((seen * NEARLY_EMPTY < rows).then_some(Absence::Everywhere));
        Ok(gaps.reasons.into_iter().map(|absence| (column, absence)).collect::<Vec<_>>())
    })?;
    Ok(found.concat())
}

/// One column, and the rows in which its gaps are accounted for.
struct Gaps<'a> {
    cells: &'a [f64],
    is_explained: Vec<bool>,
    reasons: Vec<Absence>,
}

impl<'a> Gaps<'a> {
    fn new(cells: &'a [f64]) -> Self {
        Self { cells, is_explained: vec![false; cells.len()], reasons: Vec::new() }
    }

    /// Keeps a reason if it accounts for a gap that no earlier one does.
    fn explain(&mut self, absence: Absence, covers: impl Fn(usize) -> bool) {
        let mut is_needed = false;
        for row in (0..self.cells.len()).filter(|&row| covers(row)) {
            is_needed |= !self.is_explained[row] && !self.cells[row].is_finite();
            self.is_explained[row] = true;
        }
        self.reasons.extend(is_needed.then_some(absence));
    }

    /// The number of other rows, and of the cells that are seen in them.
    fn left(&self) -> (usize, usize) {
        let left = self.cells.iter().zip(&self.is_explained).filter(|cell| !cell.1);
        left.fold((0, 0), |(rows, seen), cell| (rows + 1, seen + usize::from(cell.0.is_finite())))
    }
}

/// For each of the `columns`, the categories that never have it, and their number of rows.
fn empty_categories(
    frame: &Frame,
    key: Key,
    columns: &[usize],
    needed: f64,
) -> Result<Vec<(usize, Vec<f64>)>> {
    let groups = Groups::new(frame, key)?;
    let is_few = groups.len() <= MOST_LEVELS;
    if !is_few && matches!(key, Key::Number(_)) {
        return Ok(vec![(0, Vec::new()); columns.len()]);
    }
    let mut sizes = vec![0; groups.len()];
    (0..frame.rows()).filter_map(|row| groups.of(row)).for_each(|group| sizes[group] += 1);
    let of_column = |&column: &usize| {
        let (cells, mut seen) = (frame.numbers.column(column), sizes.clone());
        let gaps = (0..cells.len()).filter(|&row| !cells[row].is_finite());
        gaps.filter_map(|row| groups.of(row)).for_each(|group| seen[group] -= 1);
        let all_seen: usize = seen.iter().sum();
        let is_empty = |&group: &usize| {
            let (rows, seen) = (sizes[group], seen[group]);
            let elsewhere = (all_seen - seen) as f64 / (cells.len() - rows + 1) as f64;
            // A subject whose few rows all lack a value has lost it.
            let is_large = rows >= MANY_ROWS || (is_few && rows >= 5);
            let is_telling =
                seen * ONE_IN <= rows && against_chance(seen, rows, elsewhere) > needed;
            (seen == 0 && rows >= MANY_ROWS) || (is_large && is_telling)
        };
        let empty = (0..groups.len()).filter(is_empty);
        (empty.clone().map(|group| sizes[group]).sum(), empty.map(|g| groups.keys[g]).collect())
    };
    Ok(columns.iter().map(of_column).collect())
}

/// The rows with the least values of `sign` × cell. Among equal values, their `hashes` decide.
fn first_rows(cells: &[f64], sign: f64, hashes: &[u64]) -> Vec<usize> {
    let key = |row: usize| (sign * cells[row], hashes[row]);
    let (mut rows, mut last) = (Vec::new(), (f64::INFINITY, 0));
    for row in (0..cells.len()).filter(|&row| cells[row].is_finite()) {
        if key(row) < last {
            rows.insert(rows.partition_point(|&other| key(other) < key(row)), row);
            rows.truncate(MANY_ROWS);
            last = rows.get(MANY_ROWS - 1).map_or(last, |&row| key(row));
        }
    }
    rows
}

/// The range of another column that accounts for most of the gaps that are left. `ends` has the
/// rows at both ends of each column.
fn best_threshold(
    frame: &Frame,
    gaps: &Gaps,
    ends: &[[Vec<usize>; 2]],
    needed: f64,
) -> Option<(usize, [f64; 2])> {
    let (rows, seen) = gaps.left();
    let mut best = (MANY_ROWS - 1, None);
    for (j, ends) in ends.iter().enumerate().filter(|_| rows - seen >= MANY_ROWS) {
        for (end, sign) in ends.iter().zip([1.0, -1.0]) {
            if end.iter().filter(|&&row| !gaps.cells[row].is_finite()).count() + 1 < MANY_ROWS {
                continue;
            }
            let (threshold, inside, strays) = longest_run(frame.numbers.column(j), sign, gaps);
            let elsewhere = (seen - strays) as f64 / (rows - inside + 1) as f64;
            if inside - strays > best.0 && against_chance(strays, inside, elsewhere) > needed {
                let range = [sign * f64::NEG_INFINITY, sign * threshold];
                best =
                    (inside - strays, Some((j, [range[0].min(range[1]), range[0].max(range[1])])));
            }
        }
    }
    best.1
}

/// The value of `sign` × cell up to which nearly all rows have a gap, the number of those rows, and
/// the number of them that have none.
fn longest_run(cells: &[f64], sign: f64, gaps: &Gaps) -> (f64, usize, usize) {
    let rows = (0..cells.len()).filter(|&row| cells[row].is_finite() && !gaps.is_explained[row]);
    let mut rows: Vec<(f64, bool)> =
        rows.map(|row| (sign * cells[row] + 0.0, gaps.cells[row].is_finite())).collect();
    // No run can reach beyond so many seen cells.
    let mut seen: Vec<f64> = rows.iter().filter(|row| row.1).map(|row| row.0).collect();
    let most = (rows.len() - seen.len()) / (ONE_IN - 1);
    if most < seen.len() {
        let limit = *seen.select_nth_unstable_by(most, f64::total_cmp).1;
        rows.retain(|row| row.0 <= limit);
    }
    rows.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let (mut best, mut top, mut inside, mut seen) = ((0.0, 0, 0), 0, 0usize, 0);
    for run in rows.chunk_by(|a, b| a.0 == b.0) {
        inside += run.len();
        seen += run.iter().filter(|row| row.1).count();
        let gain = inside.saturating_sub(seen * ONE_IN);
        if gain > top {
            (top, best) = (gain, (run[0].0, inside, seen));
        }
    }
    best
}
