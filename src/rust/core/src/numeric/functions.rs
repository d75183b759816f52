//! Smooth functions of whole vectors, as polynomials and their ratios.

use std::array::from_fn;
use std::f64::consts::{LN_2, PI, SQRT_2};
use std::ops::Range;

use crate::machine::simd::{Vector, each_lane, inlined};

/// The polynomial of `N` terms (a multiple of four) through a function's values at Chebyshev nodes.
pub(crate) struct Polynomial<const N: usize> {
    /// In powers of the argument mapped to [−1, 1].
    coefficients: [f64; N],
    middle: f64,
    inverse_radius: f64,
}

impl<const N: usize> Polynomial<N> {
    pub(crate) fn fit(function: impl Fn(f64) -> f64, domain: Range<f64>) -> Self {
        let middle = (domain.start + domain.end) / 2.0;
        let radius = domain.end - middle;
        let cosine = |degree: usize, node: usize| {
            (PI * (degree * (2 * node + 1) % (4 * N)) as f64 / (2 * N) as f64).cos()
        };
        let values: [f64; N] = from_fn(|node| function(middle + radius * cosine(1, node)));
        let mut coefficients = [0.0; N];
        // The Chebyshev polynomials of the previous and the current degree, from T₋₁ = x, T₀ = 1.
        let mut previous: [f64; N] = from_fn(|power| f64::from(power == 1));
        let mut current: [f64; N] = from_fn(|power| f64::from(power == 0));
        for degree in 0..N {
            let projection: f64 = (0..N).map(|node| values[node] * cosine(degree, node)).sum();
            let weight = projection * if degree == 0 { 1.0 } else { 2.0 } / N as f64;
            coefficients = from_fn(|power| coefficients[power] + weight * current[power]);
            let next = from_fn(|power| match power {
                0 => -previous[0],
                _ => 2.0 * current[power - 1] - previous[power],
            });
            (previous, current) = (current, next);
        }
        Self { coefficients, middle, inverse_radius: 1.0 / radius }
    }

    /// Horner's rule in the fourth power, for four sums that run side by side.
    #[inline(always)]
    pub(crate) fn at<V: Vector>(&self, x: V) -> V {
        let t = (x - V::splat(self.middle)) * V::splat(self.inverse_radius);
        let (square, (lower, highest)) = (t * t, self.coefficients.split_at(N - 4));
        let mut sums = each_lane!(i => V::splat(highest[i]); 0 1 2 3);
        for terms in lower.rchunks_exact(4) {
            sums =
                each_lane!(i => V::splat(terms[i]).add_product(sums[i], square * square); 0 1 2 3);
        }
        sums[0].add_product(sums[1], t).add_product(sums[2].add_product(sums[3], t), square)
    }
}

/// The natural logarithm of positive normal numbers.
#[inline(always)]
pub(crate) fn ln<V: Vector>(x: V) -> V {
    // ln m = ln √2 + 2(s + s³/3 + s⁵/5 + …), where s = (m − √2)/(m + √2) is within ±0.172.
    let (mantissa, exponent) = x.split_exponent();
    let s = (mantissa - V::splat(SQRT_2)) / (mantissa + V::splat(SQRT_2));
    let (square, term) = (s * s, inlined!(|power: u8| V::splat(2.0 / f64::from(power))));
    let (mut even, mut odd) = (term(17), term(15));
    for power in [13, 9, 5] {
        even = term(power).add_product(even, square * square);
        odd = term(power - 2).add_product(odd, square * square);
    }
    let series = term(1).add_product(odd.add_product(even, square), square);
    V::splat(LN_2 / 2.0).add_product(exponent, V::splat(LN_2)).add_product(s, series)
}

/// The numerator and the denominator of tanh x, to fifteen digits for |x| ≤ 2.2.
///
/// They are the odd and the even part of the numerator of the Padé approximant of e²ˣ.
#[inline(always)]
pub(crate) fn tanh_fraction<V: Vector>(x: V) -> (V, V) {
    const DEGREE: usize = 11;
    const TERMS: [f64; DEGREE + 1] = {
        let (mut terms, mut k) = ([1.0; DEGREE + 1], 0);
        while k < DEGREE {
            terms[k + 1] =
                terms[k] * (2 * (DEGREE - k)) as f64 / ((k + 1) * (2 * DEGREE - k)) as f64;
            k += 1;
        }
        terms
    };
    let (mut odd, mut even) = (V::splat(TERMS[DEGREE]), V::splat(TERMS[DEGREE - 1]));
    for k in [8, 6, 4, 2, 0] {
        odd = V::splat(TERMS[k + 1]).add_product(odd, x * x);
        even = V::splat(TERMS[k]).add_product(even, x * x);
    }
    (odd * x, even)
}
