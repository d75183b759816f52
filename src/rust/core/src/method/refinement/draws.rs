//! Plausible true tables, by data augmentation.
//!
//! The chain goes on from its search, but draws what it would estimate: the true values of the
//! flagged and missing cells, then μ and Σ, and each εⱼ.

use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::{Mat, Par};

use super::chain::{Chain, Phase, Steps};
use super::mixture::Mixture;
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

/// The iterations from the search to the first table, and from each to the next.
const SPACING: usize = 4;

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
    let mut chain = super::search(Chain::new(estimate, flags, &steps), &mut steps)?;
    steps.stream = Stream::seeded(seed);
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

/// Adds `factor` times a draw from N(0, `root` · `root`ᵀ).
fn add_normal(sum: &mut [f64], root: &Mat<f64>, factor: f64, generator: &mut Generator) {
    for j in 0..root.ncols() {
        let weight = factor * generator.normal();
        sum.iter_mut().zip(root.col_as_slice(j)).for_each(|(sum, entry)| *sum += weight * entry);
    }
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

/// μ and Σ from their posterior, given the mean and the covariance of so many true `rows`.
///
/// Σ is inverse Wishart, by Bartlett's decomposition. With n − d degrees of freedom, the regression
/// of each column on the others has its usual posterior.
pub(super) fn draw_normal(
    sample: &mut Estimate,
    (rows, fixed_centre): (f64, bool),
    generator: &mut Generator,
) -> Result<()> {
    let d = sample.mean.len();
    let freedom = (rows - d as f64).max(2.0 * d as f64);
    let bartlett = linalg::matrix(d, d, |i, j| match i.cmp(&j) {
        std::cmp::Ordering::Less => 0.0,
        std::cmp::Ordering::Equal => {
            (2.0 * generator.gamma(0.5 * (freedom - i as f64)) / rows).sqrt()
        }
        std::cmp::Ordering::Greater => generator.normal() / rows.sqrt(),
    })?;
    let mut root = linalg::root(&sample.covariance)?;
    solve_lower_triangular_in_place(bartlett.as_ref(), root.as_mut().transpose_mut(), Par::Seq);
    linalg::multiply(sample.covariance.as_mut(), root.as_ref(), root.transpose());
    linalg::mirror_lower(sample.covariance.as_mut());
    if !fixed_centre {
        add_normal(&mut sample.mean, &root, 1.0 / rows.sqrt(), generator);
    }
    Ok(())
}
