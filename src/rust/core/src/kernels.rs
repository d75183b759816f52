//! The main kernels, one at a time, for the benchmarks.

use std::hint::black_box;

use crate::conditional::model::Model;
use crate::conditional::pass::row_table::{RowTable, Unusable};
use crate::data::columns::Columns;
use crate::method::cstep::FARTHEST_USED;
use crate::method::cstep::state::State;
use crate::method::start::ddc;
use crate::numeric::bivariate::correlation::strong_correlations;
use crate::numeric::bivariate::slope;
use crate::numeric::linalg;
use crate::numeric::transform::Transform;
use crate::numeric::univariate::Scratch;
use crate::{Options, Result, Runner, Table, fit, screen};

/// A kernel, and how much one call of it does.
pub struct Kernel<'a> {
    pub name: &'static str,
    pub unit: &'static str,
    pub amount: usize,
    pub run: &'a mut dyn FnMut() -> Result<()>,
}

/// Hands each kernel to `time`, set up on a table that is complete.
pub fn for_each(table: Table, runner: Runner, mut time: impl FnMut(Kernel)) -> Result<()> {
    let options = Options::default();
    let screened = screen(table, &options, runner)?;
    let (z, fit) = (screened.standardized(), fit(&screened, &options, runner)?);
    let (n, d) = (z.rows(), z.columns());
    let mut each = |name, unit, amount, run: &mut dyn FnMut() -> Result<()>| {
        time(Kernel { name, unit, amount, run })
    };

    let (mut scratch, mut trimmed) = (Scratch::new(n, runner.isa)?, Columns::new(n, d)?);
    Transform::Trim(ddc::CUTOFF).apply(z, &mut trimmed, runner)?;
    let neighbours = || (1..d).map(|j| (trimmed.column(j - 1), trimmed.column(j)));
    each("sort, location and scale", "value", n * d, &mut || {
        (0..d).try_for_each(|j| {
            scratch.sort(z.table.column(j), runner).map(|sorted| _ = black_box(sorted.marginal()))
        })
    });
    each("robust correlation", "row", n * d * (d - 1) / 2, &mut || {
        let (limits, scratch) =
            ((ddc::LEAST_CORRELATION, ddc::CUTOFF), std::slice::from_mut(&mut scratch));
        strong_correlations(&trimmed, limits, scratch, runner).map(|sizes| _ = black_box(sizes))
    });
    each("robust slope", "row", n * (d - 1), &mut || {
        neighbours().for_each(|(x, y)| _ = black_box(slope::slope(y, x, &mut scratch)));
        Ok(())
    });

    let (data, order) =
        (RowTable::new(z, Unusable::Beyond(FARTHEST_USED), trimmed, runner)?, Vec::from_iter(0..d));
    let (estimate, penalties) = (&fit.path.estimate, &fit.penalties);
    each("precision matrix", "call", 1, &mut || {
        Model::new(estimate, penalties, runner.isa).map(|model| _ = black_box(model))
    });
    for (name, fewest_kept) in [("C-step", 0), ("C-step, constrained", n - n / 12)] {
        let mut state = State::new(&data, estimate.clone(), penalties, runner)?;
        each(name, "row", n, &mut || {
            state.update_flags(&order, &vec![fewest_kept; d])?;
            state.update_estimate(&options).map(drop)
        });
    }

    // The yardstick: the rate of a large product, in rows of d² multiplications and additions.
    const SIDE: usize = 384;
    let (factor, mut product) =
        (linalg::matrix(SIDE, SIDE, |i, j| (i + j) as f64)?, linalg::zeros(SIDE, SIDE)?);
    each("matrix product at full rate", "row", SIDE.pow(3) / (d * d), &mut || {
        linalg::multiply(product.as_mut(), factor.as_ref(), factor.as_ref());
        Ok(())
    });
    Ok(())
}
