//! The robust correlations that make two standardised columns neighbours.
//!
//! A correlation is taken about zero, over the rows within the 99% ellipse of a first estimate.
//! That estimate costs two medians, but mostly its bounds are enough: they show that every row is
//! within the ellipse, or that the correlation is weak whichever rows are.

use faer::Mat;

use crate::data::columns::{Columns, as_slice_mut};
use crate::error::Result;
use crate::machine::runner::Runner;
use crate::machine::simd::{Chunk, Vector, inlined, with_simd};
use crate::numeric::linalg;
use crate::numeric::quantiles::CHI2_2_99;
use crate::numeric::univariate::Scratch;
use crate::numeric::univariate::huber::largest_squared_scale;

/// With this many rows or fewer, a correlation or slope is 0.
pub(super) const TOO_FEW: usize = 3;
const LEAST_STRENGTH: f64 = 0.5;
const LARGEST_FIRST_CORRELATION: f64 = 0.99;
/// Bounds are widened by this much, for rounding.
const SLACK: f64 = 1e-9;
/// A task takes pairs until it has about this many chunks to read.
const TASK_CHUNKS: usize = 2048;
const MOST_TASKS_PER_COLUMN: usize = 64;

/// The [`strength`] of columns j > l is entry (j, l).
pub(crate) fn strengths(
    columns: &Columns,
    largest: f64,
    scratch: &mut [Scratch],
    runner: Runner,
) -> Result<Mat<f64>> {
    let d = columns.count();
    let mut lower = linalg::zeros(d, d)?;
    let batch = TASK_CHUNKS.div_ceil(columns.chunks()).max(d / MOST_TASKS_PER_COLUMN);
    let tasks = lower.col_iter_mut().enumerate().flat_map(|(l, column)| {
        let below = &mut as_slice_mut(column)[l + 1..];
        below.chunks_mut(batch).enumerate().map(move |(i, out)| (l + 1 + i * batch, l, out))
    });
    runner.for_each_with(scratch, tasks, |scratch, (first, l, out)| {
        for (j, out) in (first..).zip(out) {
            *out = strength(columns.column(j), columns.column(l), largest, scratch);
        }
        Ok(())
    })?;
    Ok(lower)
}

/// The size of the robust correlation if it makes the columns neighbours, and else 0.
/// No value is beyond ±`largest`.
pub(crate) fn strength(x: &[Chunk], y: &[Chunk], largest: f64, scratch: &mut Scratch) -> f64 {
    let size = with_simd!(scratch.isa, V => match settled_by_bounds::<V>(x, y, largest) {
        Some(correlation) => correlation.abs(),
        None => correlation::<V>(x, y, scratch).abs(),
    });
    if size >= LEAST_STRENGTH { size } else { 0.0 }
}

/// The correlation, or 0 for a weak one, if that can be told without the first estimate.
#[inline(always)]
fn settled_by_bounds<V: Vector>(x: &[Chunk], y: &[Chunk], largest: f64) -> Option<f64> {
    let all = Products::over(x, y, inlined!(|x: V, y: V| (x + y).present()));
    if all.rows <= TOO_FEW {
        return Some(0.0);
    }
    let bound = |sign: f64| {
        let mean_square = (all.xx + all.yy + sign * 2.0 * all.xy) / all.rows as f64;
        sign * (largest_squared_scale(mean_square) / 4.0 + SLACK).min(LARGEST_FIRST_CORRELATION)
    };
    // A row's excess is convex in the first estimate, so it is largest at one of the bounds.
    let (low, high) = (bound(-1.0), bound(1.0));
    if Ellipse::<V>::holds_square(high.max(-low), largest) {
        return Some(all.correlation());
    }
    let (low, high) = (Ellipse::<V>::new(low), Ellipse::<V>::new(high));
    let mut undecided = V::zero();
    for (x, y) in x.iter().zip(y) {
        let (x, y) = (V::load(x), V::load(y));
        let (squares, product) = ((x * x).add_product(y, y), x * y);
        let limit = low.limit(product).min(high.limit(product));
        undecided = undecided + squares.keep(limit.le(squares));
    }
    let undecided = undecided.sum();
    let least_squares = (all.xx - undecided).max(0.0) * (all.yy - undecided).max(0.0);
    let is_weak = all.xy.abs() + undecided / 2.0 < (LEAST_STRENGTH - SLACK) * least_squares.sqrt();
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

/// Sums of products over some rows.
#[derive(Clone, Copy)]
pub(super) struct Products {
    pub(super) xx: f64,
    pub(super) xy: f64,
    pub(super) yy: f64,
    pub(super) rows: usize,
}

impl Products {
    #[inline(always)]
    pub(super) fn over<V: Vector>(
        x: &[Chunk],
        y: &[Chunk],
        is_chosen: impl Fn(V, V) -> V::Mask,
    ) -> Self {
        let (mut xx, mut xy, mut yy, mut rows) = (V::zero(), V::zero(), V::zero(), 0);
        for (x, y) in x.iter().zip(y) {
            let chosen = is_chosen(V::load(x), V::load(y));
            let (x, y) = (V::load(x).keep(chosen), V::load(y).keep(chosen));
            (xx, xy, yy) = (xx.add_product(x, x), xy.add_product(x, y), yy.add_product(y, y));
            rows += V::count(chosen);
        }
        Self { xx: xx.sum(), xy: xy.sum(), yy: yy.sum(), rows }
    }

    fn correlation(self) -> f64 {
        finite_or_zero(self.xy / (self.xx * self.yy).sqrt())
    }
}

pub(super) fn finite_or_zero(value: f64) -> f64 {
    if value.is_finite() { value } else { 0.0 }
}
