//! The last step of learning. The rows are judged as if each had been left out, and that shows how
//! to blend the predictions, how wide the intervals must be, and how common the errors are.

use super::causes::shares::{self, Errors, Evidence, LEAST_SCORE};
use super::causes::stories::{Story, Suspect};
use super::causes::weighing::{Case, cases};
use super::context::hints::Hint;
use super::digits::is_written_as_code;
use super::frame::Frame;
use super::mixtures::allowances::allowances;
use super::model::Model;
use super::scoring::blend::{Blend, Sides};
use super::scoring::predictor::score_unit;
use super::scoring::rows::{LeftOut, Scorer};
use super::scoring::sheets::Sheets;
use crate::conditional::mixture::row::{Content, FAR};
use crate::error::Result;
use crate::machine::runner::Runner;

/// The cutoff that learning works with, so that the user's changes only the flags.
pub(super) const CUTOFF: f64 = 3.4;
/// So many cells are enough, if they are at least so many rows.
const ENOUGH: (usize, usize) = (400_000, 1000);
/// A blend is chosen on so many cells.
const BLEND_CELLS: usize = 3000;
/// Context sharpens most predictions and so lengthens the tails. The scores are then shrunk until this
/// share of the right values is flagged,
const FLAGGED_SHARE: f64 = 0.002;
/// but at most by this factor.
const MOST_STRETCH: f64 = 1.7;
/// The shares of the errors are divided by the same factor, up to this one.
const MOST_CAUTION: f64 = 2.5;
/// The scores are shrunk less where the context explains less than this share of the column.
const FULLY_EXPLAINED: f64 = 0.7;
/// A repeated value beyond so many scales is a code, or a stuck sensor.
const FARTHEST_COMMON: f64 = 30.0;
/// So many cells make a value common.
const FEWEST_COMMON: usize = 6;

#[derive(Clone, Copy, Default)]
struct Cell {
    value: f64,
    /// NaN for a gap or a spike.
    z: f64,
    is_trusted: bool,
    jump: u8,
    sides: Sides,
    least_deviation: f64,
}

/// With context, `sheets` has the results of the first pass.
pub(super) fn calibrate(
    model: &mut Model,
    (frame, left_out): (&Frame, &LeftOut),
    (sheets, hints): (&mut Sheets, Option<&[Vec<Hint>]>),
    runner: Runner,
) -> Result<()> {
    let cells = search_rows(
        &Scorer::new(model, frame, CUTOFF, left_out, runner.isa)?,
        sheets,
        hints,
        runner,
    )?;
    let d = model.columns.len();
    let column = |j: usize| cells.iter().skip(j).step_by(d).filter(|cell| !cell.z.is_nan());
    let mut blends = vec![Blend::default(); d];
    if let Some(context) = &mut model.context {
        blends = runner.map(0..d, |j| {
            let informed = column(j).filter(|cell| cell.sides.explained > 0.0 && cell.is_trusted);
            Ok(Blend::fit(
                &informed.take(BLEND_CELLS).map(|cell| (cell.z, cell.sides)).collect::<Vec<_>>(),
            ))
        })?;
        context.blends.clone_from(&blends);
        let residual = |(at, cell): (usize, &Cell)| {
            let [mean, variance] = blends[at % d].apply(&cell.sides);
            if cell.is_trusted { (cell.z - mean).abs() / variance.sqrt() } else { f64::NAN }
        };
        let allowances = allowances(&cells.iter().enumerate().map(residual).collect::<Vec<_>>(), d);
        for (j, allowance) in allowances.into_iter().enumerate() {
            if context.channels[j].each().next().is_some() {
                model.columns[j].allowance = allowance;
            }
        }
    }
    let score = |j: usize, cell: &Cell, model: &Model| {
        let [mean, variance] = blends[j].apply(&cell.sides);
        let unit = score_unit(&model.columns[j], variance, cell.least_deviation);
        ((cell.z - mean) / unit, mean, unit)
    };
    let counts: Vec<f64> = (0..d)
        .map(|j| if model.columns[j].is_judged { column(j).count() as f64 } else { 0.0 })
        .collect();
    let mut errors = vec![Errors::assumed(counts.iter().sum()); d];
    for (j, errors) in errors.iter_mut().enumerate() {
        let scored: Vec<(&Cell, f64)> =
            column(j).map(|cell| (cell, score(j, cell, model).0)).collect();
        let column = &mut model.columns[j];
        for (cell, _) in scored.iter().filter(|cell| cell.1.abs() <= CUTOFF) {
            if !column.is_impossible(cell.value) {
                column.range = [column.range[0].min(cell.value), column.range[1].max(cell.value)];
            }
        }
        let has_zeros = has_real_zeros(&scored);
        if has_zeros {
            errors.shares[Story::Zero as usize] = 0.0;
        }
        let may_be_real = |cell: &Cell| {
            let is_code = cell.z.abs() > FAR && is_written_as_code(cell.value);
            (has_zeros || cell.value != 0.0)
                && !column.is_impossible(cell.value)
                && !is_code
                && cell.z.abs() < FARTHEST_COMMON
        };
        let surprising =
            scored.iter().filter(|(cell, score)| score.abs() > LEAST_SCORE && may_be_real(cell));
        errors.common = common_values(surprising.map(|cell| cell.0.value).collect(), &scored);
    }
    let model_seen = &*model;
    let evidence = runner.map(cells.chunks(256 * d), |rows| {
        let of_row = |row: &[Cell]| {
            let suspect = |(j, cell): (usize, &Cell)| {
                let ((score, mean, unit), column) =
                    (score(j, cell, model_seen), &model_seen.columns[j]);
                (column.is_judged && !column.is_direction(cell.value) && score.abs() > LEAST_SCORE)
                    .then_some((
                        j,
                        Suspect { column, value: cell.value, score, mean, unit, jump: cell.jump },
                    ))
            };
            let seen = row
                .iter()
                .zip(&model_seen.columns)
                .filter(|(cell, column)| column.is_judged && !cell.z.is_nan());
            cases(
                &row.iter().enumerate().filter_map(suspect).collect::<Vec<_>>(),
                || seen.count(),
                &errors,
            )
        };
        Ok(rows.chunks(d).flat_map(of_row).map(Case::lesson).collect::<Vec<Evidence>>())
    })?;
    shares::learn(&mut errors, &counts, &evidence.concat());
    for (j, errors) in errors.iter_mut().enumerate() {
        // The more the context explains, the more of a tail is its doing.
        let explained =
            column(j).map(|cell| cell.sides.explained).sum::<f64>() / counts[j].max(1.0);
        let has_context = model
            .context
            .as_ref()
            .is_some_and(|context| context.channels[j].each().next().is_some());
        let length =
            if has_context { (errors.reach(FLAGGED_SHARE) / CUTOFF).max(1.0) } else { 1.0 };
        // Where such a tail is long, it is also known less surely.
        errors.shares.iter_mut().for_each(|share| *share /= length.min(MOST_CAUTION));
        let stretch = length.min(MOST_STRETCH);
        errors.stretch = 1.0 + (stretch - 1.0) * (explained / FULLY_EXPLAINED).min(1.0);
    }
    model.errors = errors;
    Ok(())
}

/// The first rows, one after another.
fn search_rows(
    scorer: &Scorer,
    sheets: &mut Sheets,
    hints: Option<&[Vec<Hint>]>,
    runner: Runner,
) -> Result<Vec<Cell>> {
    let d = sheets.columns;
    let rows = (ENOUGH.0 / d).max(ENOUGH.1);
    sheets.for_rows(
        hints.is_some(),
        runner,
        || scorer.parts(hints.is_some()),
        |parts, i, entries, cells| {
            if i >= rows {
                return;
            }
            scorer.search(i, hints.map(|hints| (&*entries, hints)), parts);
            let first = cells.len();
            cells.resize(first + d, Cell::default());
            for part in parts.iter() {
                for (place, &j) in part.members.iter().enumerate() {
                    let (z, is_trusted) = match part.row[place] {
                        Content::Trusted(z) => (z, true),
                        Content::Flagged(z) => (z, false),
                        _ => (f64::NAN, false),
                    };
                    let (sides, least_deviation) =
                        (part.predictor.sides[place], part.predictor.least_deviation(place));
                    cells[first + j] = Cell {
                        value: scorer.value(i, j),
                        jump: part.predictor.jump(place),
                        z,
                        is_trusted,
                        sides,
                        least_deviation,
                    };
                }
            }
        },
    )
}

/// Those of the `surprising` values that many cells share, if most of these are surprising: it is
/// then the value that the model has no room for. Each comes with its share of the `column`.
fn common_values(mut surprising: Vec<f64>, column: &[(&Cell, f64)]) -> Vec<[f64; 2]> {
    surprising.sort_unstable_by(f64::total_cmp);
    let repeated = surprising.chunk_by(|a, b| a == b).filter(|run| run.len() >= FEWEST_COMMON);
    let is_mostly_surprising =
        |run: &&[f64]| column.iter().filter(|cell| cell.0.value == run[0]).count() < 2 * run.len();
    let common = repeated.filter(is_mostly_surprising);
    common.map(|run| [run[0], run.len() as f64 / column.len() as f64]).collect()
}

/// Whether 0 is a value like the others: it is mostly no surprise, or it is the next point of the
/// grid that the column's lowest values lie on.
fn has_real_zeros(column: &[(&Cell, f64)]) -> bool {
    let zeros = || column.iter().filter(|cell| cell.0.value == 0.0);
    let (count, expected) =
        (zeros().count(), zeros().filter(|cell| cell.1.abs() < LEAST_SCORE).count());
    let above = |bound: f64| {
        column.iter().map(|cell| cell.0.value).filter(|&x| x > bound).fold(f64::INFINITY, f64::min)
    };
    let (first, second) = (above(0.0), above(above(0.0)));
    let lowest = column.iter().filter(|cell| (first..=3.0 * first).contains(&cell.0.value)).count();
    let is_on_grid = first <= 2.0 * (second - first)
        && column.iter().filter(|cell| cell.0.value == first).count() > 1
        && lowest >= 5
        && 3 * lowest >= count;
    expected >= 5 && 2 * expected >= count || is_on_grid
}
