//! Gibbs draws of the class and the flags of one row.

use super::distributions::{Class, Distributions, REACH, nearest_knots};
use super::followed::Followed;
use super::odds::{exp, probability, surprise};
use crate::conditional::flags::{
    count_flags, is_flagged, lanes, set_from_lanes, toggle, words_for,
};
use crate::conditional::model::LN_2PI;
use crate::conditional::row::RowSpace;
use crate::error::Result;
use crate::machine::memory::Buffer;
use crate::machine::simd::{Chunk, LANES, Vector, first_lanes, for_each_bit, inlined};
use crate::numeric::functions::ln;
use crate::numeric::linalg::dot;
use crate::numeric::random::Generator;

/// A class of rows with lower odds than one in a million is not drawn.
const NEGLIGIBLE_LOG_ODDS: f64 = -14.0;
/// Rounding may leave a conditional variance below this.
const LEAST_VARIANCE: f64 = 1e-16;

/// Memory for a [`Sampler`].
pub(super) struct SamplerSpace {
    rows: [RowSpace; 2],
    chunks: Buffer,
    words: Buffer<u64>,
    knots: Buffer<[u8; LANES]>,
}

impl SamplerSpace {
    pub(super) fn new(columns: usize) -> Result<Self> {
        let width = columns.div_ceil(LANES);
        Ok(Self {
            rows: [RowSpace::new(columns)?, RowSpace::new(columns)?],
            chunks: Buffer::new(4 * width * LANES)?,
            words: Buffer::new(3 * words_for(width))?,
            knots: Buffer::new(width)?,
        })
    }
}

pub(super) struct Sampler<'a, V> {
    distributions: &'a Distributions,
    width: usize,
    pub(super) class: Class,
    /// The row under the clean distribution and under the cluster's. Only that of its class is up
    /// to date.
    rows: [Followed<'a, V>; 2],
    pub(super) flags: &'a mut [u64],
    /// The row, with 0 in the fixed cells.
    values: &'a mut [Chunk],
    /// The nearest knot to each value.
    pub(super) knots: &'a mut [[u8; LANES]],
    /// ln g(z) + ½ ln 2π
    log_outlier: &'a mut [Chunk],
    /// What each flag was last drawn with. It is 0 in a missing cell and 1 in a far one.
    pub(super) probabilities: &'a mut [Chunk],
    /// Whether those still hold, as nothing has changed since.
    are_current: bool,
    weights: &'a mut [Chunk],
    pub(super) missing: &'a mut [u64],
    /// The cells that are always flagged: the missing and the far ones.
    pub(super) fixed: &'a mut [u64],
}

impl<'a, V: Vector> Sampler<'a, V> {
    #[inline(always)]
    pub(super) fn new(
        distributions: &'a Distributions,
        width: usize,
        space: &'a mut SamplerSpace,
    ) -> Self {
        let [first, second] = &mut space.rows;
        let (values, rest) = space.chunks.vectors_mut().split_at_mut(width);
        let (log_outlier, rest) = rest.split_at_mut(width);
        let (probabilities, rest) = rest.split_at_mut(width);
        let (missing, words) = space.words.split_at_mut(words_for(width));
        let (fixed, words) = words.split_at_mut(words_for(width));
        let cluster = distributions.cluster.as_ref().unwrap_or(&distributions.clean);
        Self {
            distributions,
            width,
            class: Class::Ordinary,
            rows: [
                Followed::new(&distributions.clean, width, first),
                Followed::new(cluster, width, second),
            ],
            values,
            knots: &mut space.knots[..width],
            log_outlier,
            probabilities,
            are_current: false,
            weights: &mut rest[..width],
            missing,
            fixed,
            flags: &mut words[..words_for(width)],
        }
    }

    /// Begins an ordinary row from these flags, or else from the cells that look outlying alone.
    #[inline(always)]
    pub(super) fn begin(&mut self, z: &[Chunk], flags: Option<&[u64]>) {
        let (width, distributions) = (self.width, self.distributions);
        set_from_lanes(self.missing, width, inlined!(|c| !V::bits(V::load(&z[c]).present())));
        let within = inlined!(|c: usize| V::load(&z[c]).abs().le(V::splat(REACH)));
        set_from_lanes(self.fixed, width, inlined!(|c| !V::bits(within(c))));
        for (c, chunk) in z[..width].iter().enumerate() {
            let values = V::load(chunk).keep(within(c));
            let nearest = nearest_knots(values);
            (self.values[c], self.knots[c]) = (values.to_chunk(), nearest.0);
            self.log_outlier[c] = distributions.outliers.at(c, nearest).to_chunk();
        }
        match flags {
            Some(flags) => self.flags.copy_from_slice(flags),
            None => self.flag_marginally(),
        }
        self.flags.iter_mut().zip(&*self.fixed).for_each(|(word, fixed)| *word |= fixed);
        self.rows.iter_mut().for_each(Followed::forget);
        (self.class, self.are_current) = (Class::Ordinary, false);
    }

    /// The row under the normal distribution of its class.
    #[inline(always)]
    pub(super) fn current(&self) -> &Followed<'a, V> {
        &self.rows[usize::from(self.class == Class::Clustered)]
    }

    #[inline(always)]
    fn flip(&mut self, j: usize) {
        self.rows[usize::from(self.class == Class::Clustered)].flip(j);
        toggle(self.flags, j);
    }

    #[inline(always)]
    fn flag_marginally(&mut self) {
        let Distributions { clean, priors, .. } = self.distributions;
        let likely = inlined!(|c: usize| {
            let precision = V::splat(2.0) * V::load(&clean.model.constants[c].least_diagonal);
            let offset = V::load(&self.values[c]) - V::load(&clean.mean.vectors()[c]);
            let log_odds = V::load(&priors[0].log_odds.vectors()[c])
                + V::load(&self.log_outlier[c])
                + surprise(offset * precision, precision, 0);
            V::bits(V::zero().lt(log_odds)) & first_lanes(clean.model.columns - c * LANES)
        });
        set_from_lanes(self.flags, self.width, likely);
    }

    /// The lanes of a chunk whose flags are drawn.
    #[inline(always)]
    fn free(&self, c: usize) -> u8 {
        !lanes(self.fixed, c) & first_lanes(self.distributions.model().columns - c * LANES)
    }

    /// The log probability of the flags of the observed cells, under one of the two priors.
    #[inline(always)]
    fn log_prior(&self, index: usize) -> f64 {
        let (prior, mut sum) = (&self.distributions.priors[index], V::zero());
        for c in 0..self.width {
            let flagged = V::mask(lanes(self.flags, c));
            let terms = V::load(&prior.log_clean.vectors()[c])
                + V::load(&prior.log_odds.vectors()[c]).keep(flagged);
            sum = sum + terms.keep(V::mask(!lanes(self.missing, c)));
        }
        sum.sum()
    }

    #[inline(always)]
    fn prior_index(&self) -> usize {
        usize::from(self.class == Class::Scattered)
    }

    /// The probability of each [`Class`] given the flags. It must precede each round of draws,
    /// since it also brings the row up to date under both normal distributions.
    #[inline(always)]
    pub(super) fn class_probabilities(&mut self) -> [f64; 3] {
        for row in &mut self.rows[..self.distributions.normals()] {
            row.update(self.values, self.flags);
        }
        let [ordinary, scattered, clustered] = self.distributions.log_shares;
        let scattered = scattered - ordinary + self.log_prior(1) - self.log_prior(0);
        let clustered = match self.distributions.cluster {
            Some(_) => clustered - ordinary + self.rows[1].log_density_over(&self.rows[0]),
            None => f64::NEG_INFINITY,
        };
        if scattered < NEGLIGIBLE_LOG_ODDS && clustered < NEGLIGIBLE_LOG_ODDS {
            return [1.0, 0.0, 0.0];
        }
        shares_of([0.0, scattered, clustered])
    }

    #[inline(always)]
    pub(super) fn set_class(&mut self, class: Class) {
        self.are_current &= class == self.class;
        self.class = class;
    }

    /// ln(εⱼ g(z) / ((1 − εⱼ) N(z; ẑ, C))), given the other flags.
    #[inline(always)]
    fn log_odds(&self, c: usize) -> V {
        let row = &self.current().row;
        V::load(&self.distributions.priors[self.prior_index()].log_odds.vectors()[c])
            + V::load(&self.log_outlier[c])
            + surprise(V::load(&row.gradient[c]), V::load(&row.diagonal[c]), lanes(row.flags, c))
    }

    /// Draws each flag in turn, given the others. Between two flips the odds stay as they are.
    #[inline(always)]
    pub(super) fn draw_flags(&mut self, uniforms: &[Chunk]) {
        let mut has_flipped = false;
        for (c, uniforms) in uniforms[..self.width].iter().enumerate() {
            let mut ahead = self.free(c);
            let far = lanes(self.fixed, c) & !lanes(self.missing, c);
            let mut recorded = V::splat(1.0).keep(V::mask(far));
            while ahead != 0 {
                let drawn_with = match self.are_current {
                    true => V::load(&self.probabilities[c]),
                    false => probability(self.log_odds(c)),
                };
                recorded = V::select(V::mask(ahead), drawn_with, recorded);
                let drawn = V::bits(V::load(uniforms).lt(drawn_with));
                let changed = (drawn ^ lanes(self.flags, c)) & ahead;
                if changed == 0 {
                    break;
                }
                self.flip(c * LANES + changed.trailing_zeros() as usize);
                (self.are_current, has_flipped) = (false, true);
                ahead &= !(changed ^ (changed - 1));
            }
            self.probabilities[c] = recorded.to_chunk();
        }
        self.are_current = !has_flipped;
    }

    /// Takes one flag off at random, and draws its place anew among the unflagged cells. Where two
    /// cells contradict each other, single flips would seldom pass the blame between them.
    #[inline(always)]
    pub(super) fn move_flag(&mut self, which: f64, whither: f64) {
        let movable = count_flags(self.flags) - count_flags(self.fixed);
        if movable == 0 {
            return;
        }
        let (wanted, mut seen, mut from) = ((which * movable as f64) as usize, 0, 0);
        let find = inlined!(|j: usize| {
            if !is_flagged(self.fixed, j) {
                from = if seen == wanted { j } else { from };
                seen += 1;
            }
        });
        for_each_bit(self.flags, find);
        // A loop, so that the flip is compiled once.
        let mut next = from;
        loop {
            self.flip(next);
            if is_flagged(self.flags, next) {
                break;
            }
            next = self.draw_unflagged(whither).unwrap_or(from);
        }
        self.are_current &= next == from;
    }

    /// An unflagged cell, with a probability in proportion to its odds.
    #[inline(always)]
    fn draw_unflagged(&mut self, uniform: f64) -> Option<usize> {
        let never = V::splat(f64::NEG_INFINITY);
        let (mut top, mut total) = (never, V::zero());
        for c in 0..self.width {
            let open = V::mask(self.free(c) & !lanes(self.flags, c));
            let log_odds = V::select(open, self.log_odds(c), never);
            (self.weights[c], top) = (log_odds.to_chunk(), top.max(log_odds));
        }
        let top = V::splat(top.to_chunk().into_iter().fold(f64::MIN, f64::max));
        for chunk in self.weights.iter_mut() {
            let weights = exp(V::load(chunk) - top).keep(never.lt(V::load(chunk)));
            (*chunk, total) = (weights.to_chunk(), total + weights);
        }
        let mut left = uniform * total.sum();
        self.weights.as_flattened().iter().position(|weight| {
            left -= weight;
            left < 0.0
        })
    }

    /// Writes the row with its conditional means in the flagged cells.
    #[inline(always)]
    pub(super) fn impute(&self, out: &mut [Chunk]) {
        let row = &self.current().row;
        for (c, out) in out[..self.width].iter_mut().enumerate() {
            let errors = V::load(&row.gradient[c]).keep(V::mask(lanes(row.flags, c)));
            *out = (V::load(&self.values[c]) - errors).to_chunk();
        }
    }

    /// Writes the row with a draw from the conditional distribution of its flagged cells.
    /// `factor` is room for the Cholesky factor of their covariance.
    #[inline(always)]
    pub(super) fn draw_truth(
        &self,
        out: &mut [Chunk],
        factor: &mut [f64],
        generator: &mut Generator,
    ) {
        self.impute(out);
        let (row, out) = (&self.current().row, out.as_flattened_mut());
        let count = count_flags(row.flags);
        let (normals, factor) = factor.split_at_mut(count);
        for (a, (j, swept)) in row.flagged().enumerate() {
            let (earlier, own) = factor.split_at_mut(a * count);
            normals[a] = generator.normal();
            for (b, (l, _)) in row.flagged().enumerate().take(a + 1) {
                let other = if b < a { &earlier[b * count..][..b] } else { &own[..b] };
                let left = -swept.as_flattened()[l] - dot(other, own);
                own[b] = match b < a {
                    true => left / earlier[b * count + b],
                    false => left.max(LEAST_VARIANCE).sqrt(),
                };
            }
            out[j] += dot(&own[..=a], normals);
        }
    }

    /// After [`Self::draw_flags`]: the log density of the row with its class and flags, less the
    /// log probability that those flags had of being drawn. Far cells add no density.
    #[inline(always)]
    pub(super) fn log_weight(&self) -> f64 {
        let (one, mut outliers) = (V::splat(1.0), V::zero());
        let mut chance = one;
        for c in 0..self.width {
            let (flagged, p) = (lanes(self.flags, c), V::load(&self.probabilities[c]));
            let drawn = V::mask(flagged & self.free(c));
            let own = V::select(drawn, p, one - p.keep(V::mask(!flagged)));
            (chance, outliers) =
                (chance * own, outliers + V::load(&self.log_outlier[c]).keep(drawn));
        }
        self.distributions.log_shares[self.class as usize]
            + self.log_prior(self.prior_index())
            + self.current().log_density()
            + 0.5 * LN_2PI * count_flags(self.fixed) as f64
            + (outliers - ln(chance.max(V::splat(f64::MIN_POSITIVE)))).sum()
    }
}

/// Probabilities in proportion to the exponentials of `logs`.
fn shares_of(logs: [f64; 3]) -> [f64; 3] {
    let weights = logs.map(|log| (log - logs[0].max(logs[1]).max(logs[2])).exp());
    weights.map(|weight| weight / (weights[0] + weights[1] + weights[2]))
}

/// The class that a uniform number picks.
#[inline(always)]
pub(super) fn draw_class([_, scattered, clustered]: [f64; 3], uniform: f64) -> Class {
    match uniform {
        u if u < clustered => Class::Clustered,
        u if u < clustered + scattered => Class::Scattered,
        _ => Class::Ordinary,
    }
}
