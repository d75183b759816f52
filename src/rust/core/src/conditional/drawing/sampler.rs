//! Gibbs draws of the class and the flags of one row.

use super::laws::{Class, Laws, Normal, REACH};
use super::odds::{exp, probability, surprise};
use crate::conditional::flags::{count_flags, is_flagged, lanes, set_from_lanes, words_for};
use crate::conditional::model::LN_2PI;
use crate::conditional::row::{Pivot, Row, RowSpace};
use crate::error::Result;
use crate::machine::memory::Buffer;
use crate::machine::simd::{Chunk, LANES, Vector, first_lanes, for_each_bit, inlined};
use crate::numeric::functions::ln;

/// A row under one normal law, with the density of its unflagged cells kept up to date.
pub(super) struct Followed<'a, V> {
    pub(super) row: Row<'a, V>,
    law: &'a Normal,
    /// The squared Mahalanobis distance of the unflagged cells.
    pub(super) distance: f64,
    /// The determinant of their covariance is `factor` · exp(`log_determinant`).
    log_determinant: f64,
    factor: f64,
}

impl<'a, V: Vector> Followed<'a, V> {
    #[inline(always)]
    fn new(law: &'a Normal, width: usize, space: &'a mut RowSpace) -> Self {
        let row = Row::new(&law.model, width, space);
        Self { row, law, distance: 0.0, log_determinant: 0.0, factor: 1.0 }
    }

    #[inline(always)]
    fn begin(&mut self, z: &[Chunk]) {
        self.row.begin_from_values(&z.as_flattened()[..self.law.model.columns]);
        let (mean, mut sum) = (self.law.mean.vectors(), V::zero());
        for c in 0..self.row.width {
            let offset = V::load(&z[c]) - V::load(&mean[c]);
            sum = sum.add_product(offset, V::load(&self.row.gradient[c]));
        }
        (self.distance, self.factor) = (sum.sum(), 1.0);
        self.log_determinant = self.law.model.log_determinant;
    }

    #[inline(always)]
    fn flip(&mut self, j: usize) {
        let Pivot { gradient, diagonal } = self.row.pivot(j);
        self.distance -= gradient * gradient / diagonal;
        self.factor *= diagonal.abs();
        if !(1e-100..1e100).contains(&self.factor) {
            self.log_determinant += std::mem::replace(&mut self.factor, 1.0).ln();
        }
        self.row.flip(j);
    }

    #[inline(always)]
    fn set_flags(&mut self, flags: &[u64]) {
        for (index, word) in flags.iter().enumerate() {
            let first = index * u64::BITS as usize;
            for_each_bit(&[word ^ self.row.flags[index]], inlined!(|bit| self.flip(first + bit)));
        }
    }

    /// The log density of the unflagged cells, less ½ ln 2π for each flagged one.
    #[inline(always)]
    fn log_density(&self) -> f64 {
        let constant = self.law.model.columns as f64 * LN_2PI;
        -0.5 * (self.distance + self.log_determinant + self.factor.ln() + constant)
    }
}

/// Memory for a [`Sampler`].
pub(super) struct SamplerSpace {
    rows: [RowSpace; 2],
    chunks: Buffer,
    words: Buffer<u64>,
}

impl SamplerSpace {
    pub(super) fn new(columns: usize) -> Result<Self> {
        let width = columns.div_ceil(LANES);
        Ok(Self {
            rows: [RowSpace::new(columns)?, RowSpace::new(columns)?],
            chunks: Buffer::new(4 * width * LANES)?,
            words: Buffer::new(3 * words_for(width))?,
        })
    }
}

pub(super) struct Sampler<'a, V> {
    laws: &'a Laws,
    width: usize,
    pub(super) class: Class,
    /// The row under the normal law of its class.
    pub(super) current: Followed<'a, V>,
    /// The row under the other normal law, if there is a cluster. Its flags may lag behind.
    other: Option<Followed<'a, V>>,
    /// The row, with 0 in the fixed cells.
    pub(super) values: &'a mut [Chunk],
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
    first_flags: &'a mut [u64],
}

impl<'a, V: Vector> Sampler<'a, V> {
    #[inline(always)]
    pub(super) fn new(laws: &'a Laws, width: usize, space: &'a mut SamplerSpace) -> Self {
        let [first, second] = &mut space.rows;
        let (values, rest) = space.chunks.vectors_mut().split_at_mut(width);
        let (log_outlier, rest) = rest.split_at_mut(width);
        let (probabilities, rest) = rest.split_at_mut(width);
        let (missing, words) = space.words.split_at_mut(words_for(width));
        let (fixed, words) = words.split_at_mut(words_for(width));
        Self {
            laws,
            width,
            class: Class::Ordinary,
            current: Followed::new(&laws.clean, width, first),
            other: laws.cluster.as_ref().map(|law| Followed::new(law, width, second)),
            values,
            log_outlier,
            probabilities,
            are_current: false,
            weights: &mut rest[..width],
            missing,
            fixed,
            first_flags: &mut words[..words_for(width)],
        }
    }

    /// Begins an ordinary row from these flags, or else from the cells that look outlying alone.
    #[inline(always)]
    pub(super) fn begin(&mut self, z: &[Chunk], flags: Option<&[u64]>) {
        let (width, laws) = (self.width, self.laws);
        set_from_lanes(self.missing, width, inlined!(|c| !V::bits(V::load(&z[c]).present())));
        let within = inlined!(|c: usize| V::load(&z[c]).abs().le(V::splat(REACH)));
        set_from_lanes(self.fixed, width, inlined!(|c| !V::bits(within(c))));
        for c in 0..width {
            self.values[c] = V::load(&z[c]).keep(within(c)).to_chunk();
        }
        let values = &self.values.as_flattened()[..laws.model().columns];
        for (j, (out, &z)) in self.log_outlier.as_flattened_mut().iter_mut().zip(values).enumerate()
        {
            *out = laws.outliers.at(j, z);
        }
        match flags {
            Some(flags) => self.first_flags.copy_from_slice(flags),
            None => self.flag_marginally(),
        }
        self.first_flags.iter_mut().zip(&*self.fixed).for_each(|(word, fixed)| *word |= fixed);
        self.set_class(Class::Ordinary);
        self.current.begin(self.values);
        self.current.set_flags(self.first_flags);
        if let Some(other) = &mut self.other {
            other.begin(self.values);
        }
        self.are_current = false;
    }

    #[inline(always)]
    fn flag_marginally(&mut self) {
        let Laws { clean, priors, .. } = self.laws;
        let likely = inlined!(|c: usize| {
            let precision = V::splat(2.0) * V::load(&clean.model.constants[c].least_diagonal);
            let offset = V::load(&self.values[c]) - V::load(&clean.mean.vectors()[c]);
            let log_odds = V::load(&priors[0].log_odds.vectors()[c])
                + V::load(&self.log_outlier[c])
                + surprise(offset * precision, precision, 0);
            V::bits(V::zero().lt(log_odds)) & first_lanes(clean.model.columns - c * LANES)
        });
        set_from_lanes(self.first_flags, self.width, likely);
    }

    /// The lanes of a chunk whose flags are drawn.
    #[inline(always)]
    fn free(&self, c: usize) -> u8 {
        !lanes(self.fixed, c) & first_lanes(self.laws.model().columns - c * LANES)
    }

    /// The log probability of the flags of the observed cells, under one of the two priors.
    #[inline(always)]
    fn log_prior(&self, index: usize) -> f64 {
        let (prior, mut sum) = (&self.laws.priors[index], V::zero());
        for c in 0..self.width {
            let flagged = V::mask(lanes(self.current.row.flags, c));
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

    /// The probability of each [`Class`] given the flags.
    #[inline(always)]
    pub(super) fn class_probabilities(&mut self) -> [f64; 3] {
        let (usual, shares) = (self.log_prior(0), self.laws.log_shares);
        let mut logs = [f64::NEG_INFINITY; LANES];
        (logs[0], logs[1]) = (shares[0] + usual, shares[1] + self.log_prior(1));
        if let Some(other) = &mut self.other {
            other.set_flags(self.current.row.flags);
            let sign = if self.class == Class::Clustered { -1.0 } else { 1.0 };
            logs[2] = shares[2] + usual + sign * (other.log_density() - self.current.log_density());
        }
        let top = V::splat(logs[0].max(logs[1]).max(logs[2]));
        let [ordinary, scattered, clustered, ..] = exp(V::load(&logs) - top).to_chunk();
        let clustered = if self.other.is_some() { clustered } else { 0.0 };
        let inverse = 1.0 / (ordinary + scattered + clustered);
        [ordinary * inverse, scattered * inverse, clustered * inverse]
    }

    /// Must follow [`Self::class_probabilities`], which brings the other law's flags up to date.
    #[inline(always)]
    pub(super) fn set_class(&mut self, class: Class) {
        if (class == Class::Clustered) != (self.class == Class::Clustered) {
            std::mem::swap(&mut self.current, self.other.as_mut().expect("there is a cluster"));
        }
        self.are_current &= class == self.class;
        self.class = class;
    }

    /// ln(εⱼ g(z) / ((1 − εⱼ) N(z; ẑ, C))), given the other flags.
    #[inline(always)]
    fn log_odds(&self, c: usize) -> V {
        let row = &self.current.row;
        V::load(&self.laws.priors[self.prior_index()].log_odds.vectors()[c])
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
                let changed = (drawn ^ lanes(self.current.row.flags, c)) & ahead;
                if changed == 0 {
                    break;
                }
                self.current.flip(c * LANES + changed.trailing_zeros() as usize);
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
        let flags = &*self.current.row.flags;
        let movable = count_flags(flags) - count_flags(self.fixed);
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
        for_each_bit(flags, find);
        self.current.flip(from);
        let to = self.draw_unflagged(whither).unwrap_or(from);
        self.current.flip(to);
        self.are_current &= to == from;
    }

    /// An unflagged cell, with a probability in proportion to its odds.
    #[inline(always)]
    fn draw_unflagged(&mut self, uniform: f64) -> Option<usize> {
        let never = V::splat(f64::NEG_INFINITY);
        let (mut top, mut total) = (never, V::zero());
        for c in 0..self.width {
            let open = V::mask(self.free(c) & !lanes(self.current.row.flags, c));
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
        let row = &self.current.row;
        for (c, out) in out[..self.width].iter_mut().enumerate() {
            let errors = V::load(&row.gradient[c]).keep(V::mask(lanes(row.flags, c)));
            *out = (V::load(&self.values[c]) - errors).to_chunk();
        }
    }

    /// After [`Self::draw_flags`]: the log density of the row with its class and flags, less the
    /// log probability that those flags had of being drawn. Far cells add no density.
    #[inline(always)]
    pub(super) fn log_weight(&self) -> f64 {
        let (one, mut outliers) = (V::splat(1.0), V::zero());
        let mut chance = one;
        for c in 0..self.width {
            let (flagged, p) = (lanes(self.current.row.flags, c), V::load(&self.probabilities[c]));
            let drawn = V::mask(flagged & self.free(c));
            let own = V::select(drawn, p, one - p.keep(V::mask(!flagged)));
            (chance, outliers) =
                (chance * own, outliers + V::load(&self.log_outlier[c]).keep(drawn));
        }
        self.laws.log_shares[self.class as usize]
            + self.log_prior(self.prior_index())
            + self.current.log_density()
            + 0.5 * LN_2PI * count_flags(self.fixed) as f64
            + (outliers - ln(chance.max(V::splat(f64::MIN_POSITIVE)))).sum()
    }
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
