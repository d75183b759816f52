//! Errors so many that the mixtures would adopt them. The paper's fit of the untransformed table
//! withstands them. It also sets the long tails of real columns apart, but those cells come in the
//! same rows and in only some columns, and errors do not.

use cellmcd_core::machine::memory;
use cellmcd_core::{Cells, Result, Runner, Table};

use super::Mask;
use crate::chance::lower_median;
use crate::column::model::ColumnModel;
use crate::frame::Frame;
use crate::predictive::mixtures::division::ROWS_PER_COLUMN;
use crate::predictive::mixtures::start::Start;
use crate::rows::sample::Shuffled;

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
    let plain = judged.iter().filter(|column| column.spikes.is_empty() && column.cut.is_none());
    let numbers: Vec<usize> = plain.map(|column| column.number).collect();
    let (table, fewest) = (frame.numbers.with_columns(&numbers), ROWS_PER_COLUMN * numbers.len());
    let first = shuffled.first(FIRST_LOOK);
    if numbers.len() < 3
        || first.len() < fewest
        || !is_scattered(&far_rows(&table.with_rows(first)?, runner)?, first.len())
    {
        return Ok(Vec::new());
    }
    // The fit must not see the order of the rows.
    let order = &shuffled.rows;
    let mask = |(&number, far): (&usize, Vec<usize>)| {
        let mut rows: Vec<usize> = far.into_iter().map(|at| order[at]).collect();
        rows.sort_unstable();
        Mask::hiding(vec![number], rows, None)
    };
    Ok(numbers.iter().zip(far_rows(&table.with_rows(order)?, runner)?).map(mask).collect())
}

/// For each column, the rows in which it is apart.
fn far_rows(table: &Table, runner: Runner) -> Result<Vec<Vec<usize>>> {
    let (n, d) = (table.rows(), table.columns());
    let Start { places, fit: Some((fit, screened)) } = Start::of(table, runner)? else {
        return Ok(Vec::new());
    };
    let mut cells = memory::zeros::<f64>(5 * n * d)?;
    let matrices = cells.chunks_exact_mut(n * d).collect();
    fit.write_cells(&screened, Cells { matrices, missing: 0.0 }, runner)?;
    let residuals = &cells[4 * n * d..];
    let far = |&place: &usize| (0..n).filter(|i| residuals[place * n + i].abs() > APART).collect();
    Ok(places.iter().map(far).collect())
}

fn is_scattered(far: &[Vec<usize>], rows: usize) -> bool {
    let shares = || far.iter().map(|own| own.len() as f64 / rows as f64);
    let median = lower_median(shares());
    let mut counts = vec![0.0; rows];
    far.iter().flatten().for_each(|&i| counts[i] += 1.0);
    let pairs = counts.iter().map(|count| count * (count - 1.0)).sum::<f64>() / rows as f64;
    let by_chance =
        shares().sum::<f64>().powi(2) - shares().map(|share| share * share).sum::<f64>();
    let spared = shares().filter(|&share| share < median / 2.0).count();
    median > LEAST_SHARE && 5 * spared <= far.len() && pairs < MOST_PAIRING * by_chance
}
