//! The last step of learning. The rows are judged as if each had been left out, and that shows how
//! to blend the predictions, how wide the intervals must be, and how long the tails are.

use cellmcd_core::numeric::quantiles::ROOT_CHI2_1_99;
use cellmcd_core::{Result, Runner};

use super::context::hints::Hint;
use super::mixtures::allowances::allowances;
use super::model::Model;
use super::scoring::blend::{Blend, Sides};
use super::scoring::predictor::score_unit;
use super::scoring::rows::{LeftOut, Scorer};
use super::scoring::sheets::Sheets;
use crate::frame::Frame;
use crate::statistics::quantile;

/// The cutoff that learning works with, so that the user's changes only the flags.
pub(super) const CUTOFF: f64 = 3.4;
/// So many cells are enough, if they are at least so many rows.
const ENOUGH: (usize, usize) = (400_000, 1000);
/// A blend is chosen on so many cells, and the intervals and the tails on as many rows or a few more.
const BLEND_CELLS: usize = 3000;
/// With context, large scores are more common among right values. They are shrunk by up to this.
const MOST_STRETCH: f64 = 1.7;
/// So many cells show half of that need.
const STRETCH_WEIGHT: f64 = 200.0;

#[derive(Clone, Copy, Default)]
struct Cell {
    value: f64,
    /// NaN for a gap or a spike.
    z: f64,
    is_trusted: bool,
    /// Else its row is here only since it may widen a range.
    is_sampled: bool,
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
    let scorer = Scorer::new(model, frame, CUTOFF, left_out, runner.isa)?;
    let cells = search_rows(&scorer, sheets, hints, runner)?;
    let d = model.columns.len();
    let column = |j: usize| cells.iter().skip(j).step_by(d).filter(|cell| !cell.z.is_nan());
    let mut blends = vec![Blend::default(); d];
    if let Some(context) = &mut model.context {
        blends = runner.map(0..d, |j| {
            let informed = column(j).filter(|cell| cell.is_sampled && cell.is_trusted);
            let informed = informed.filter(|cell| cell.sides.explained > 0.0);
            let cells = informed.take(BLEND_CELLS).map(|cell| (cell.z, cell.sides));
            Ok(Blend::fit(&cells.collect::<Vec<_>>()))
        })?;
        context.blends.clone_from(&blends);
        let residual = |(at, cell): (usize, &Cell)| {
            let [mean, variance] = blends[at % d].apply(&cell.sides);
            if cell.is_trusted { (cell.z - mean).abs() / variance.sqrt() } else { f64::NAN }
        };
        let sampled = cells.iter().enumerate().filter(|cell| cell.1.is_sampled);
        let allowances = allowances(&sampled.map(residual).collect::<Vec<_>>(), d);
        for (j, allowance) in allowances.into_iter().enumerate() {
            if context.channels[j].each().next().is_some() {
                model.columns[j].allowance = allowance;
            }
        }
    }
    let stretches =
        runner.map(model.columns.iter_mut().zip(&blends).enumerate(), |(j, (own, blend))| {
            let (mut sizes, mut explained) = (Vec::new(), 0.0);
            for cell in column(j) {
                let [mean, variance] = blend.apply(&cell.sides);
                let size = (cell.z - mean).abs() / score_unit(own, variance, cell.least_deviation);
                if size <= CUTOFF && !own.is_impossible(cell.value) {
                    let x = own.unwound(cell.value);
                    own.range = [own.range[0].min(x), own.range[1].max(x)];
                }
                if cell.is_sampled {
                    sizes.push(size);
                    explained += cell.sides.explained;
                }
            }
            // The more the context explains, the more of a tail is its doing.
            Ok(1.0 + explained / sizes.len().max(1) as f64 * (stretch(sizes) - 1.0))
        })?;
    if let Some(context) = &mut model.context {
        context.stretches = stretches;
    }
    Ok(())
}

/// How much farther the 99.8% point of these absolute scores lies than a Gaussian's. Errors would
/// spoil that point, so it is extrapolated from the 99% point of the moderate ones.
fn stretch(mut sizes: Vec<f64>) -> f64 {
    sizes.retain(|&size| size < CUTOFF * MOST_STRETCH);
    let (rank, point) = (sizes.len() * 99 / 100, quantile(&mut sizes, 0.99));
    let ratio = point.map_or(1.0, |point| point / ROOT_CHI2_1_99);
    ratio.powf(2.0 * rank as f64 / (rank as f64 + STRETCH_WEIGHT)).clamp(1.0, MOST_STRETCH)
}

/// Some of the first rows, one after another. Without context, only the ranges are left to learn.
fn search_rows(
    scorer: &Scorer,
    sheets: &mut Sheets,
    hints: Option<&[Vec<Hint>]>,
    runner: Runner,
) -> Result<Vec<Cell>> {
    let d = sheets.columns;
    let rows = (ENOUGH.0 / d).max(ENOUGH.1);
    let stride = (rows.min(sheets.rows) / BLEND_CELLS).max(1);
    let is_outside = |i: usize, j: usize| {
        let (column, x) = (&scorer.model.columns[j], scorer.value(i, j));
        let [least, greatest] = column.range;
        (column.unwound(x) < least || column.unwound(x) > greatest) && !column.spikes.contains(&x)
    };
    let scratch = || scorer.parts(hints.is_some());
    sheets.for_rows(hints.is_some(), runner, scratch, |parts, i, entries, cells| {
        let is_sampled = hints.is_some() && i % stride == 0;
        if i >= rows || !is_sampled && !(0..d).any(|j| is_outside(i, j)) {
            return;
        }
        scorer.search(i, hints.map(|hints| (&*entries, hints)), parts);
        let first = cells.len();
        cells.resize(first + d, Cell::default());
        for part in parts.iter() {
            for (place, &j) in part.members.iter().enumerate() {
                let (z, is_trusted) = part.row[place].value();
                let (value, sides) = (scorer.value(i, j), part.predictor.sides[place]);
                let least_deviation = part.predictor.least_deviation(place);
                cells[first + j] =
                    Cell { value, z, is_trusted, is_sampled, sides, least_deviation };
            }
        }
    })
}
