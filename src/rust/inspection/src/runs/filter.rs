//! Kalman filters of a series, with another autocorrelation in each lane.

use std::ops::Range;

use cellmcd_core::machine::simd::{Chunk, Kernel, Vector};

pub(crate) const LINKS: Chunk = [0.0, 0.3, 0.55, 0.75, 0.88, 0.95, 0.985, 0.998];
/// New rows may begin about so many steps after their reference has ended.
pub(crate) const PAUSE: i32 = 20;

/// The products of the standardised errors of the values, the constant 1 and the indicator of a run,
/// as a lower triangle. Then the sum of the logarithms of the errors' variances.
pub(crate) type Filtered = ([Chunk; 6], Chunk);

/// Of some values and the number of those that are old, a run, and the share of noise. It gives the
/// results for the old values and for all. NaN is a gap.
pub(crate) struct Filter<'a>(
    pub (&'a [f64], usize),
    pub &'a Range<usize>,
    pub f64,
    pub &'a mut [Filtered; 2],
);

impl Kernel for Filter<'_> {
    #[inline(always)]
    fn run<V: Vector>(self) {
        let (Self((values, old), run, noise, out), zero) = (self, V::zero());
        let (mut state, mut products, mut link) = ([zero; 3], [zero; 6], V::load(&LINKS));
        // The state's variance less the signal's, and the product of the errors' as a factor and a power.
        let (mut excess, mut volume, signal) = (zero, (V::splat(1.0), zero), V::splat(1.0 - noise));
        for (places, out) in [0..old, old..values.len()].into_iter().zip(out) {
            for k in places {
                state = [link * state[0], link * state[1], link * state[2]];
                (excess, link) = (link * link * excess, V::load(&LINKS));
                if values[k].is_nan() {
                    continue;
                }
                let (variance, mut errors) = (V::splat(1.0) + excess, state);
                let (gain, precision) = ((signal + excess) / variance, V::splat(1.0) / variance);
                for (a, x) in [values[k], 1.0, run.contains(&k).into()].into_iter().enumerate() {
                    errors[a] = V::splat(x) - state[a];
                    state[a] = state[a].add_product(gain, errors[a]);
                    for (sum, &other) in products[a * (a + 1) / 2..].iter_mut().zip(&errors[..=a]) {
                        *sum = sum.add_product(errors[a] * precision, other);
                    }
                }
                let (factor, power) = (volume.0 * variance).split_exponent();
                (excess, volume) = (gain * V::splat(noise) - signal, (factor, volume.1 + power));
            }
            let (factor, power) = (volume.0.to_chunk(), volume.1.to_chunk());
            let logs = std::array::from_fn(|k| factor[k].ln() + power[k] * std::f64::consts::LN_2);
            (*out, link) =
                ((products.map(V::to_chunk), logs), V::load(&LINKS.map(|x| x.powi(PAUSE))));
        }
    }
}
