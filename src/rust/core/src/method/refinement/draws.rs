//! Plausible true tables, by data augmentation.
//!
//! The chain goes on from its search, but draws what it would estimate: the true values of the
//! flagged and missing cells, then μ and Σ, and each εⱼ.

use super::chain::{Chain, Phase, Steps};
use super::mixture::Mixture;
use super::normal::add_normal;
use super::search::search;
use crate::conditional::flags::{Flags, toggle};
use crate::conditional::gibbs::scan::{Extra, Record};
use crate::data::estimate::Estimate;
use crate::data::marginal::Marginal;
use crate::data::standardized::Standardized;
use crate::data::table::Table;
use crate::error::Result;
use crate::machine::memory::zeros;
use crate::machine::runner::Runner;
use crate::method::options::Options;
use crate::numeric::linalg;
use crate::numeric::random::{Generator, Stream};

/// The iterations in which the chain forgets that it was estimating.
const WARM_UP: usize = 4;
/// The iterations from one table to the next. With twice as many, intervals cover no better.
const SPACING: usize = 2;

/// The cells of one table that were drawn, column by column, in the units of the data.
/// Rows and columns count from 1.
pub struct Drawn {
    pub rows: Vec<i32>,
    pub columns: Vec<i32>,
    pub values: Vec<f64>,
}

/// A fit, from which the chain starts.
pub struct Fitted<'a> {
    pub marginals: &'a [Marginal],
    pub centre: &'a [f64],
    /// Column by column.
    pub covariance: &'a [f64],
    /// The row and the column of each flagged or missing cell, once.
    pub flagged: &'a mut dyn Iterator<Item = (usize, usize)>,
}

/// So many tables. They depend on the `seed`, and not on the threads.
pub fn draw_tables(
    (table, fitted): (&Table, Fitted),
    (count, seed): (usize, u64),
    options: &Options,
    runner: Runner,
) -> Result<Vec<Drawn>> {
    let z = Standardized { table, marginals: fitted.marginals };
    let mut estimate = Mixture::normal(fitted.centre, fitted.covariance)?;
    estimate.standardize(z.marginals);
    let mut flags = Flags::none(z.rows(), z.columns())?;
    fitted.flagged.for_each(|(i, j)| toggle(&mut flags.words[i * flags.stride..], j));
    // The fit may have had a lower floor than the usual one.
    let least = linalg::eigen(estimate.covariance.as_ref())?.0[0];
    let eigenvalue_floor = options.eigenvalue_floor.min(least);
    let options = Options { eigenvalue_floor, ..options.clone() };

    let mut steps = Steps::new(z, &options, runner)?;
    let mut chain = search(Chain::new(estimate, flags, &steps), &mut steps)?;
    steps.stream = Stream::seeded(seed);
    steps.take(&mut chain, Phase::Drawing(1), WARM_UP)?;
    let mut record = Record::new(z)?;
    let draw = |index| {
        steps.take(&mut chain, Phase::Drawing(index), SPACING - 1)?;
        steps.take_one(&mut chain, Phase::Drawing(index), Extra::Truth(Some(&mut record)))?;
        let generator = &mut steps.stream.branch(0).branch(index).generator();
        draw_clustered_rows(&mut record, &chain.mixture.clean, z.rows(), generator)?;
        drawn_cells(&record, z)
    };
    (1..=count).map(draw).collect()
}

/// A bad row says nothing of the true one.
fn draw_clustered_rows(
    record: &mut Record,
    clean: &Estimate,
    rows: usize,
    generator: &mut Generator,
) -> Result<()> {
    let root = linalg::root(&clean.covariance)?;
    for row in record.clustered_rows(rows) {
        row.copy_from_slice(&clean.mean);
        add_normal(row, &root, 1.0, generator);
    }
    Ok(())
}

fn drawn_cells(record: &Record, z: Standardized) -> Result<Drawn> {
    let cells = || {
        let of_row = |i| record.imputed(i).iter().enumerate().map(move |(j, &value)| (i, j, value));
        (0..z.rows()).flat_map(of_row).filter(|cell| !cell.2.is_nan())
    };
    let mut next = vec![0; z.columns() + 1];
    cells().for_each(|(_, j, _)| next[j + 1] += 1);
    (0..z.columns()).for_each(|j| next[j + 1] += next[j]);
    let count = next[z.columns()];
    let mut drawn = Drawn { rows: zeros(count)?, columns: zeros(count)?, values: zeros(count)? };
    cells().for_each(|(i, j, value)| {
        let (at, Marginal { location, scale }) = (next[j], z.marginals[j]);
        (drawn.rows[at], drawn.columns[at]) = (i as i32 + 1, j as i32 + 1);
        drawn.values[at] = location + scale * value;
        next[j] += 1;
    });
    Ok(drawn)
}
