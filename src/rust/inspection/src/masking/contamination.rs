//! Errors so many that the mixtures would adopt them. The paper's fit of the untransformed table
//! withstands them. It also sets the long tails of real columns apart, but those cells come in the
//! same rows and in only some columns, and errors do not.

use cellmcd_core::machine::memory;
use cellmcd_core::{Cells, Result, Runner, Table};

use super::Mask;
use crate::column::model::ColumnModel;
use crate::frame::Frame;
use crate::predictive::mixtures::division::ROWS_PER_COLUMN;
use crate::predictive::mixtures::start::Start;
use crate::rows::sample::{MOST_ROWS, Shuffled};
use crate::statistics::{count, lower_median};

/// So many rows show whether a table is contaminated.
const FIRST_LOOK: usize = 1000;
/// A cell is apart if its residual is beyond this.
const APART: f64 = 4.0;
/// The median column has at least this share of such cells, and nearly every column half as many,
const LEAST_SHARE: f64 = 0.06;
/// and two of them share a row at most this many times as often as they would by chance.
const MOST_PAIRING: f64 = 1.8;

pub(super) fn find(
    frame: &Frame,
    shuffled: &Shuffled,
    judged: &[&ColumnModel],
    runner: Runner,
) -> Result<Vec<Mask>> {
    let is_plain = |column: &&&ColumnModel| column.spikes.is_empty() && column.cut.is_none();
    let plain: Vec<&ColumnModel> = judged.iter().filter(is_plain).copied().collect();
    let numbers: Vec<usize> = plain.iter().map(|column| column.number).collect();
    let (table, first) = (frame.numbers.with_columns(&numbers), shuffled.first(FIRST_LOOK));
    let (n, d) = (first.len(), numbers.len());
    if d < 3 || n < ROWS_PER_COLUMN * d {
        return Ok(Vec::new());
    }
    let plain_sizes = sizes(&table.with_rows(first)?, runner)?;
    if !is_scattered(&plain_sizes, n) {
        return Ok(Vec::new());
    }
    // A tail that thins out, and that a transformation draws in, is no contamination.
    if lower_median(plain_sizes.iter().map(|own| bump(own))) < 1.0 {
        let transformed =
            Table::build(n, d, |i, j| plain[j].transformation.forward(table.column(j)[first[i]]))?;
        if lower_median(sizes(&transformed, runner)?.iter().map(|own| share_apart(own)))
            < LEAST_SHARE
        {
            return Ok(Vec::new());
        }
    }
    // Only the rows that are learned from need it.
    let order = &shuffled.rows[..MOST_ROWS.min(frame.rows())];
    let mask = |(&number, sizes): (&usize, Vec<f64>)| {
        let mut rows: Vec<usize> =
            order.iter().zip(sizes).filter(|cell| cell.1 > APART).map(|cell| *cell.0).collect();
        rows.sort_unstable();
        Mask::hiding(vec![number], rows, None)
    };
    Ok(numbers.iter().zip(sizes(&table.with_rows(order)?, runner)?).map(mask).collect())
}

/// For each column, its absolute residuals from the fit, with 0 in a gap.
fn sizes(table: &Table, runner: Runner) -> Result<Vec<Vec<f64>>> {
    let (n, d) = (table.rows(), table.columns());
    let Start { places, fit: Some((fit, screened)) } = Start::of(table, runner)? else {
        return Ok(Vec::new());
    };
    let mut cells = memory::zeros::<f64>(5 * n * d)?;
    let matrices = cells.chunks_exact_mut(n * d).collect();
    fit.write_cells(&screened, Cells { matrices, missing: 0.0 }, runner)?;
    let column =
        |place: &usize| cells[(4 * d + place) * n..][..n].iter().map(|x| x.abs()).collect();
    Ok(places.iter().map(column).collect())
}

fn share_apart(sizes: &[f64]) -> f64 {
    count(sizes, |size| size > APART) as f64 / sizes.len() as f64
}

/// The most cells in any octave of sizes that are apart, over the most that the octave before
/// these may have by chance. It is below 1 in a tail that thins out.
fn bump(sizes: &[f64]) -> f64 {
    let octave = |from: f64| count(sizes, |size| from < size && size <= 2.0 * from) as f64;
    let before = octave(APART / 2.0) + 1.0;
    (0..20).map(|k| octave(APART * 2_f64.powf(f64::from(k) / 2.0))).fold(0.0, f64::max)
        / (before + 2.0 * before.sqrt())
}

fn is_scattered(sizes: &[Vec<f64>], rows: usize) -> bool {
    let shares: Vec<f64> = sizes.iter().map(|own| share_apart(own)).collect();
    let median = lower_median(shares.iter().copied());
    let counts = (0..rows).map(|i| sizes.iter().filter(|own| own[i] > APART).count() as f64);
    let pairs = counts.map(|count| count * (count - 1.0)).sum::<f64>() / rows as f64;
    let by_chance =
        shares.iter().sum::<f64>().powi(2) - shares.iter().map(|share| share * share).sum::<f64>();
    let spared = count(&shares, |share| share < median / 2.0);
    median > LEAST_SHARE && 5 * spared <= sizes.len() && pairs < MOST_PAIRING * by_chance
}
