//! The robust correlations of all pairs of columns, where they are strong.
//!
//! A correlation is taken about zero, over the rows within the 99% ellipse of a first estimate.
//! That estimate costs two medians, but mostly its bounds are enough: they show that every row is
//! within the ellipse, or that the correlation is weak whichever rows are.

use std::ops::Add;

use faer::Mat;

use super::pair_sums::sum_over_rows;
use super::products::{Products, TOO_FEW};
use crate::data::columns::Columns;
use crate::error::Result;
use crate::machine::memory;
use crate::machine::runner::Runner;
use crate::machine::simd::{Chunk, Vector, inlined, with_simd};
use crate::numeric::linalg;
use crate::numeric::quantiles::CHI2_2_99;
use crate::numeric::univariate::Scratch;
use crate::numeric::univariate::huber::largest_squared_scale;

const LARGEST_FIRST_CORRELATION: f64 = 0.99;
/// Bounds are widened by this much, for rounding.
const SLACK: f64 = 1e-9;
const MOST_TASKS: usize = 4096;

/// For columns j > l, entry (j, l) is the size of their robust correlation if that is at least
/// `least`, and else 0. No value of the columns is beyond ±`largest`.
pub(crate) fn strong_correlations(
    columns: &Columns,
    (least, largest): (f64, f64),
    scratch: &mut [Scratch],
    runner: Runner,
) -> Result<Mat<f64>> {
    let d = columns.count();
    let mut pairs = memory::zeros::<[usize; 2]>(d * d.saturating_sub(1) / 2)?;
    let below_diagonal = (0..d).flat_map(|l| (l + 1..d).map(move |j| [j, l]));
    pairs.iter_mut().zip(below_diagonal).for_each(|(pair, indices)| *pair = indices);

    let products = sum_over_rows(
        columns,
        &pairs,
        Products::plus,
        runner,
        |_, x, y| with_simd!(runner.isa, V => Products::over(x, y, inlined!(|x: V, y: V| (x + y).present()))),
    )?;
    let undecided = sum_over_rows(
        columns,
        &pairs,
        f64::add,
        runner,
        |pair, x, y| with_simd!(runner.isa, V => undecided_squares::<V>(x, y, products[pair], largest)),
    )?;

    let mut sizes = linalg::zeros(d, d)?;
    let mut record = |[j, l]: [usize; 2], correlation: f64| {
        sizes[(j, l)] = if correlation.abs() >= least { correlation.abs() } else { 0.0 };
    };
    let (mut settled, mut open) = (products.into_iter().zip(undecided), pairs);
    open.retain(|&pair| {
        let settled = settled.next().and_then(|sums| settled_by_bounds(sums, least));
        settled.map(|correlation| record(pair, correlation)).is_none()
    });
    let (mut found, run) = (memory::zeros::<f64>(open.len())?, open.len() / MOST_TASKS + 1);
    runner.for_each_with(
        scratch,
        open.chunks(run).zip(found.chunks_mut(run)),
        |scratch, task| {
            for (&[j, l], out) in task.0.iter().zip(task.1) {
                let (x, y) = (columns.column(j), columns.column(l));
                *out = with_simd!(runner.isa, V => correlation::<V>(x, y, scratch));
            }
            Ok(())
        },
    )?;
    open.into_iter().zip(found).for_each(|(pair, correlation)| record(pair, correlation));
    Ok(sizes)
}

/// Σ (x² + y²) over the rows that may lie outside the ellipse, given the products of `all` rows.
#[inline(always)]
fn undecided_squares<V: Vector>(x: &[Chunk], y: &[Chunk], all: Products, largest: f64) -> f64 {
    let bound = |sign: f64| {
        let mean_square = (all.xx + all.yy + sign * 2.0 * all.xy) / all.rows as f64;
        sign * (largest_squared_scale(mean_square) / 4.0 + SLACK).min(LARGEST_FIRST_CORRELATION)
    };
    // A row's excess is convex in the first estimate, so it is largest at one of the bounds.
    let (low, high) = (bound(-1.0), bound(1.0));
    if Ellipse::<V>::holds_square(high.max(-low), largest) {
        return 0.0;
    }
    let (low, high, mut sum) = (Ellipse::<V>::new(low), Ellipse::<V>::new(high), V::zero());
    for (x, y) in x.iter().zip(y) {
        let (x, y) = (V::load(x), V::load(y));
        let (squares, product) = ((x * x).add_product(y, y), x * y);
        let limit = low.limit(product).min(high.limit(product));
        sum = sum + squares.keep(limit.le(squares));
    }
    sum.sum()
}

/// The correlation, or 0 for one below `least`, if that can be told without the first estimate.
fn settled_by_bounds((all, undecided): (Products, f64), least: f64) -> Option<f64> {
    if all.rows <= TOO_FEW {
        return Some(0.0);
    }
    let least_squares = (all.xx - undecided).max(0.0) * (all.yy - undecided).max(0.0);
    let is_weak = all.xy.abs() + undecided / 2.0 < (least - SLACK) * least_squares.sqrt();
    if undecided == 0.0 { Some(all.correlation()) } else { is_weak.then_some(0.0) }
}

/// The first estimate comes from the identity of Gnanadesikan and Kettenring.
#[inline(always)]
fn correlation<V: Vector>(x: &[Chunk], y: &[Chunk], scratch: &mut Scratch) -> f64 {
    let (chunks, y, mut first) = (x.len(), &y[..x.len()], 0.0);
    for sign in [1.0, -1.0] {
        let sums = inlined!(|i| V::load(&x[i]).add_product(V::splat(sign), V::load(&y[i])));
        first += sign * scratch.huber_scale(chunks, sums).powi(2) / 4.0;
    }
    let ellipse =
        Ellipse::<V>::new(first.clamp(-LARGEST_FIRST_CORRELATION, LARGEST_FIRST_CORRELATION));
    let is_inside = inlined!(|x: V, y: V| (x * x).add_product(y, y).lt(ellipse.limit(x * y)));
    Products::over(x, y, is_inside).correlation()
}

/// The 99% ellipse of two standard normal variables.
#[derive(Clone, Copy)]
struct Ellipse<V> {
    twice_correlation: V,
    level: V,
}

impl<V: Vector> Ellipse<V> {
    #[inline(always)]
    fn new(correlation: f64) -> Self {
        let level = V::splat(CHI2_2_99 * (1.0 - correlation * correlation));
        Self { twice_correlation: V::splat(2.0 * correlation), level }
    }

    /// Whether it holds all rows whose values are at most `largest` in size.
    fn holds_square(correlation: f64, largest: f64) -> bool {
        2.0 * largest * largest < CHI2_2_99 * (1.0 - correlation)
    }

    /// A row with this product xy is inside if x² + y² is less.
    #[inline(always)]
    fn limit(self, product: V) -> V {
        self.level.add_product(self.twice_correlation, product)
    }
}
