//! The search for the flags that give one row its lowest objective.
//!
//! A descent takes the best single flip, or the best pair of flips when no single one helps, so the
//! order of the columns plays no part. It begins from no flags and from the marginal outliers, and
//! the lower end wins.
//!
//! A penalty qⱼ holds ln Cⱼ, the variance of column j given all the others. In a row with gaps, Cⱼ
//! is the variance given the columns that the row has, so a gap changes no cell's cutoff.

use super::delta::flip_costs;
use super::flags::{Flags, is_flagged, lanes, set_from_lanes, words_for};
use super::model::{Model, with_width};
use super::row::{Pivot, Row, RowSpace};
use super::tile::{begin_without, choose_flags};
use crate::data::estimate::Estimate;
use crate::data::standardized::Standardized;
use crate::error::Result;
use crate::machine::runner::Runner;
use crate::machine::simd::{Chunk, LANES, Vector, first_lanes, inlined, lanes_of};
use crate::numeric::functions::ln;
use crate::numeric::quantiles::ROOT_CHI2_1_90;

/// A move must gain more than rounding could.
const LEAST_GAIN: f64 = 1e-10;

/// Bounds on |z|, which are infinite in the lanes past the last column.
pub(crate) struct Limits {
    /// Beyond this a cell is flagged in the second start.
    outlying: Vec<Chunk>,
    /// Any flags that leave a cell beyond this unflagged do worse than flagging the whole row.
    hopeless: Vec<Chunk>,
    /// The objective of a row that is flagged whole, less ln det Σ + d ln 2π.
    all_flagged: f64,
}

impl Limits {
    pub(crate) fn new(model: &Model, estimate: &Estimate) -> Self {
        let each = || (0..model.columns).map(|j| (&model.constants[j / LANES], j % LANES));
        let most_saved: f64 = each().map(|(constants, lane)| constants.cutoff[lane].max(0.0)).sum();
        let net_penalties: f64 = each().map(|(constants, lane)| constants.net_penalty[lane]).sum();
        let deviations = |count: f64| {
            let mut limits = vec![[f64::INFINITY; LANES]; model.width];
            for (j, limit) in limits.as_flattened_mut()[..model.columns].iter_mut().enumerate() {
                *limit = count * estimate.covariance[(j, j)].sqrt();
            }
            limits
        };
        Self {
            outlying: deviations(ROOT_CHI2_1_90),
            hopeless: deviations(most_saved.sqrt()),
            all_flagged: net_penalties - model.log_determinant,
        }
    }
}

/// The flags that the search finds for each row of z.
pub(crate) fn best_flags(
    z: Standardized,
    model: &Model,
    limits: &Limits,
    runner: Runner,
) -> Result<Flags> {
    choose_flags(z, model, runner, |tile, rows, out| {
        with_width!(runner.isa, model, V, width => {
            tile.fill::<V>(z, rows, width);
            let mut search = Search::<V>::new(model, limits, width, &mut tile.row);
            let values = tile.values.vectors_mut().chunks_exact_mut(width);
            for (values, out) in values.zip(out.chunks_exact_mut(search.words())) {
                runner.row_checkpoint(width)?;
                search.best_flags(values, out);
            }
            Ok(())
        })
    })
}

struct Search<'a, V> {
    row: Row<'a, V>,
    limits: &'a Limits,
    columns: usize,
    /// qⱼ − ln 2π, and [`Limits::all_flagged`], for the gaps of this row.
    net_penalties: Vec<Chunk>,
    all_flagged: f64,
    /// The missing and the hopeless cells, which stay flagged.
    forced: Vec<u64>,
    start: Vec<u64>,
    /// Of each single flip, with and without the term of its residual.
    costs: Vec<Chunk>,
    fixed_costs: Vec<Chunk>,
}

/// Σ (ln a − g²/a) over some pivots: what flagging these cells adds to ln det Σ_OO and to the
/// squared Mahalanobis distances.
#[derive(Clone, Copy)]
struct Sweeps {
    sum: f64,
    product: f64,
}

impl Sweeps {
    const NONE: Self = Self { sum: 0.0, product: 1.0 };

    #[inline(always)]
    fn add(&mut self, Pivot { gradient, diagonal }: Pivot) {
        self.sum -= gradient * gradient / diagonal;
        self.product *= diagonal;
        if !(1e-150..1e150).contains(&self.product) {
            *self = Self { sum: self.total(), product: 1.0 };
        }
    }

    fn total(self) -> f64 {
        self.sum + self.product.ln()
    }
}

/// The least of some costs, and its column.
#[derive(Clone, Copy)]
struct Best(f64, usize);

impl Best {
    #[inline(always)]
    fn consider<V: Vector>(&mut self, costs: V, c: usize, allowed: u8) {
        for lane in lanes_of(V::bits(costs.lt(V::splat(self.0))) & allowed) {
            let cost = costs.to_chunk()[lane];
            if cost < self.0 {
                *self = Best(cost, c * LANES + lane);
            }
        }
    }
}

impl<'a, V: Vector> Search<'a, V> {
    #[inline(always)]
    fn new(model: &'a Model, limits: &'a Limits, width: usize, space: &'a mut RowSpace) -> Self {
        Self {
            row: Row::new(model, width, space),
            limits,
            columns: model.columns,
            net_penalties: vec![[0.0; LANES]; width],
            all_flagged: limits.all_flagged,
            forced: vec![0; words_for(width)],
            start: vec![0; words_for(width)],
            costs: vec![[0.0; LANES]; width],
            fixed_costs: vec![[0.0; LANES]; width],
        }
    }

    #[inline(always)]
    fn words(&self) -> usize {
        self.row.flags.len()
    }

    #[inline(always)]
    fn best_flags(&mut self, z: &mut [Chunk], out: &mut [u64]) {
        let (width, limits, d) = (self.row.width, self.limits, self.columns);
        self.set_penalties(z);
        let beyond =
            inlined!(|z: &Chunk, limit: &Chunk| !V::bits(V::load(z).abs().le(V::load(limit))));
        set_from_lanes(
            &mut self.forced,
            width,
            inlined!(|c: usize| beyond(&z[c], &limits.hopeless[c])),
        );
        let mut lowest = f64::INFINITY;
        for attempt in 0..3 {
            let forced = &self.forced;
            set_from_lanes(
                &mut self.start,
                width,
                inlined!(|c: usize| {
                    lanes(forced, c)
                        | match attempt {
                            0 => 0,
                            1 => beyond(&z[c], &limits.outlying[c]),
                            _ => first_lanes(d - c * LANES),
                        }
                }),
            );
            let is_needless = match attempt {
                0 => false,
                1 => self.start == self.forced || self.start == out,
                _ => lowest <= self.all_flagged,
            };
            if !is_needless {
                let objective = self.begin(z) + self.descend(lowest.is_finite().then_some(out));
                if objective < lowest - LEAST_GAIN {
                    lowest = objective;
                    out.copy_from_slice(self.row.flags);
                }
            }
        }
    }

    /// Adds to each penalty the logarithm of the factor by which the gaps raise the cell's variance.
    #[inline(always)]
    fn set_penalties(&mut self, z: &[Chunk]) {
        let (width, constants) = (self.row.width, self.row.constants);
        let gaps = inlined!(|c: usize| !V::bits(V::load(&z[c]).present()));
        set_from_lanes(&mut self.start, width, gaps);
        let has_gaps = self.start.iter().any(|&word| word != 0);
        if has_gaps {
            // Only the diagonal is read, so any gradient will do.
            self.row.begin(&z[..width]);
            self.row.flag_all(&self.start, inlined!(|_| ()));
        }
        self.all_flagged = self.limits.all_flagged;
        for (c, constants) in constants.iter().enumerate() {
            let mut net_penalty = V::load(&constants.net_penalty);
            if has_gaps {
                let factor = V::load(&constants.diagonal) / V::load(&self.row.diagonal[c]).abs();
                let rise = ln(factor).keep(V::mask(!lanes(&self.start, c)));
                net_penalty = net_penalty + rise;
                self.all_flagged += rise.sum();
            }
            self.net_penalties[c] = net_penalty.to_chunk();
        }
    }

    /// Gives the row the flags of the start, and returns their objective less ln det Σ + d ln 2π.
    #[inline(always)]
    fn begin(&mut self, z: &mut [Chunk]) -> f64 {
        begin_without(&mut self.row, z, self.columns, &self.forced);
        let mut sum = V::zero();
        for (c, z) in z[..self.row.width].iter().enumerate() {
            let net_penalties =
                V::load(&self.net_penalties[c]).keep(V::mask(lanes(&self.start, c)));
            sum = sum.add_product(V::load(z), V::load(&self.row.gradient[c])) + net_penalties;
        }
        let mut sweeps = Sweeps::NONE;
        self.row.flag_all(&self.start, inlined!(|pivot| sweeps.add(pivot)));
        sum.sum() + sweeps.total()
    }

    /// Moves while that lowers the objective, and returns the change. No move leads on from the
    /// flags where an earlier descent `ended`.
    #[inline(always)]
    fn descend(&mut self, ended: Option<&[u64]>) -> f64 {
        let mut change = 0.0;
        // A descent needs far fewer moves; the bound guards against cycles made by rounding.
        for _ in 0..16 * self.columns {
            if ended == Some(self.row.flags) {
                break;
            }
            let Some((cost, moves)) = self.best_move() else { break };
            change += cost;
            for j in moves.into_iter().flatten() {
                self.row.flip(j);
            }
        }
        change
    }

    #[inline(always)]
    fn best_move(&mut self) -> Option<(f64, [Option<usize>; 2])> {
        let mut single = Best(-LEAST_GAIN, usize::MAX);
        for c in 0..self.row.width {
            let (g, a) = (V::load(&self.row.gradient[c]), V::load(&self.row.diagonal[c]));
            let costs = flip_costs(g, a, V::load(&self.net_penalties[c]));
            single.consider(costs, c, !lanes(&self.forced, c));
            (self.costs[c], self.fixed_costs[c]) =
                (costs.to_chunk(), (costs + g * g / a).to_chunk());
        }
        if single.1 != usize::MAX {
            return Some((single.0, [Some(single.1), None]));
        }
        let mut pair = None;
        for first in 0..self.columns {
            if !is_flagged(&self.forced, first) {
                let cost = self.costs.as_flattened()[first];
                let to_beat = pair.map_or(-LEAST_GAIN, |(lowest, _)| lowest);
                let Best(further, second) = self.best_after(first, to_beat - cost);
                if second != usize::MAX {
                    pair = Some((cost + further, [Some(first), Some(second)]));
                }
            }
        }
        pair
    }

    /// The best flip of a later column after that of `first`, if it costs less than `to_beat`.
    #[inline(always)]
    fn best_after(&mut self, first: usize, to_beat: f64) -> Best {
        let (pivot, width) = (self.row.pivot(first), self.row.width);
        let [gradient, diagonal, row] = self.row.with_row_of(first);
        let mut best = Best(to_beat, usize::MAX);
        for c in (first + 1) / LANES..width {
            let (before, entries) = (V::load(&diagonal[c]), V::load(&row[c]));
            let factors = entries * V::splat(1.0 / pivot.diagonal);
            let gradient = V::load(&gradient[c]).sub_product(factors, V::splat(pivot.gradient));
            let diagonal = before.sub_product(factors, entries);
            // ln x ≥ 1 − 1/x bounds the cost without a logarithm, and rules out nearly every pair.
            let gain = before.add_product(gradient, gradient) / diagonal - V::splat(1.0);
            let may_help = V::bits((V::load(&self.fixed_costs[c]) - gain).lt(V::splat(best.0)));
            let earlier = first_lanes((first + 1).saturating_sub(c * LANES));
            let allowed = may_help & !earlier & !lanes(&self.forced, c);
            if allowed != 0 {
                let net_penalty = V::load(&self.net_penalties[c]);
                best.consider(flip_costs(gradient, diagonal, net_penalty), c, allowed);
            }
        }
        best
    }
}
