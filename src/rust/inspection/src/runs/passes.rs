//! The passes over a series that try eight alternatives at once, one in each lane.

use std::f64::consts::LN_2;
use std::ops::Range;

use cellmcd_core::machine::simd::{Chunk, Isa, Kernel, LANES, Vector};

/// A process has one of these autocorrelations, and one of these shares of noise.
pub(crate) const LINKS: Chunk = [0.0, 0.3, 0.55, 0.75, 0.88, 0.95, 0.985, 0.998];
pub(crate) const NOISES: [f64; 5] = [0.0, 0.02, 0.15, 0.4, 0.7];
/// New rows may begin about so many steps after their reference has ended.
pub(crate) const PAUSE: i32 = 20;

/// For each shift s, the stretch with the largest sum of s · score − s² · `information` / 2. A score of
/// NaN adds nothing, and the first and the last place add their `bonuses`.
pub(crate) struct Stretches<'a> {
    pub(crate) shifts: Chunk,
    pub(crate) scores: &'a [f64],
    pub(crate) information: f64,
    pub(crate) bonuses: [Chunk; 2],
}

impl Stretches<'_> {
    /// Each with its sum.
    pub(crate) fn best(self, isa: Isa) -> [(f64, Range<usize>); LANES] {
        let mut found = [[0.0; LANES]; 3];
        isa.run(Scan(self, &mut found));
        std::array::from_fn(|k| (found[0][k], found[1][k] as usize..found[2][k] as usize))
    }
}

struct Scan<'a>(Stretches<'a>, &'a mut [Chunk; 3]);

impl Kernel for Scan<'_> {
    #[inline(always)]
    fn run<V: Vector>(self) {
        let Stretches { shifts, scores, information, bonuses } = self.0;
        let (shifts, zero) = (V::load(&shifts), V::zero());
        let middle = shifts * V::splat(information / 2.0);
        let [mut best, mut first, mut last, mut sum, mut start, mut place] = [zero; 6];
        for (k, &score) in scores.iter().enumerate() {
            let mut gain = (shifts * (V::splat(score) - middle)).or_zero();
            if k == 0 {
                gain = gain + V::load(&bonuses[0]);
            }
            if k + 1 == scores.len() {
                gain = gain + V::load(&bonuses[1]);
            }
            (start, sum) = (V::select(zero.lt(sum), start, place), sum.max(zero) + gain);
            place = place + V::splat(1.0);
            let is_best = best.lt(sum);
            (first, last) = (V::select(is_best, start, first), V::select(is_best, place, last));
            best = sum.max(best);
        }
        *self.1 = [best.to_chunk(), first.to_chunk(), last.to_chunk()];
    }
}

/// What the Kalman filters of one share of noise make of the values, the constant 1 and the
/// indicator of a run.
#[derive(Clone, Copy, Default)]
pub(crate) struct Filtered {
    /// The lower triangle of the products of their standardised errors.
    pub(crate) products: [[Chunk; 3]; 3],
    /// The sum of the logarithms of the errors' variances.
    pub(crate) logs: Chunk,
}

/// For the first so many values, which are `old`, and for all. NaN is a gap.
pub(crate) fn filter(
    (values, old): (&[f64], usize),
    run: &Range<usize>,
    isa: Isa,
) -> [[Filtered; NOISES.len()]; 2] {
    let mut filtered = Default::default();
    isa.run(Filtering { values, old, run, filtered: &mut filtered });
    filtered
}

struct Filtering<'a> {
    values: &'a [f64],
    old: usize,
    run: &'a Range<usize>,
    filtered: &'a mut [[Filtered; NOISES.len()]; 2],
}

#[derive(Clone, Copy)]
struct Filter<V> {
    state: [V; 3],
    /// The variance of the state, less that of the signal.
    excess: V,
    products: [[V; 3]; 3],
    /// The product of the variances, as a factor and a power of two.
    volume: (V, V),
}

impl Kernel for Filtering<'_> {
    #[inline(always)]
    fn run<V: Vector>(self) {
        /// The product of so many variances does not underflow.
        const STRETCH: usize = 64;
        let (zero, one) = (V::zero(), V::splat(1.0));
        let (state, products) = ([zero; 3], [[zero; 3]; 3]);
        let mut filters =
            [Filter { state, excess: zero, products, volume: (one, zero) }; NOISES.len()];
        let mut link = V::load(&LINKS);
        for (places, out) in
            [0..self.old, self.old..self.values.len()].into_iter().zip(self.filtered)
        {
            for k in places {
                let given = [self.values[k], 1.0, self.run.contains(&k).into()];
                for (filter, noise) in filters.iter_mut().zip(NOISES) {
                    filter.step(link, noise, given);
                    if k % STRETCH == 0 {
                        let (factor, power) = filter.volume.0.split_exponent();
                        filter.volume = (factor, filter.volume.1 + power);
                    }
                }
                link = V::load(&LINKS);
            }
            for (filter, out) in filters.iter().zip(out) {
                for at in 0..9 {
                    out.products[at / 3][at % 3] = filter.products[at / 3][at % 3].to_chunk();
                }
                let (factor, power) = (filter.volume.0.to_chunk(), filter.volume.1.to_chunk());
                out.logs = std::array::from_fn(|k| factor[k].ln() + LN_2 * power[k]);
            }
            link = V::load(&LINKS.map(|link| link.powi(PAUSE)));
        }
    }
}

impl<V: Vector> Filter<V> {
    #[inline(always)]
    fn step(&mut self, link: V, noise: f64, given: [f64; 3]) {
        self.excess = link * link * self.excess;
        for state in &mut self.state {
            *state = link * *state;
        }
        if given[0].is_nan() {
            return;
        }
        let (signal, variance) = (V::splat(1.0 - noise), V::splat(1.0) + self.excess);
        let precision = V::splat(1.0) / variance;
        let (gain, mut errors) = ((signal + self.excess) * precision, self.state);
        for a in 0..3 {
            errors[a] = V::splat(given[a]) - self.state[a];
            self.state[a] = self.state[a].add_product(gain, errors[a]);
            for b in 0..a + 1 {
                self.products[a][b] =
                    self.products[a][b].add_product(errors[a] * precision, errors[b]);
            }
        }
        self.excess = gain * V::splat(noise) - signal;
        self.volume.0 = self.volume.0 * variance;
    }
}
