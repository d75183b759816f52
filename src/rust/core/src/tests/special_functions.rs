//! Each special function against R's, over the range that the engine can ask for.
//! `scripts/special-functions.R` writes R's values.

use std::f64::consts::SQRT_2;

use statrs::distribution::{ContinuousCDF, Normal};
use statrs::function::erf::erf;

use crate::Isa;
use crate::machine::simd::{LANES, Vector, with_simd};
use crate::numeric::functions::{ln, tanh_fraction};
use crate::numeric::prediction::Residuals;
use crate::numeric::quantiles::{chi2, chi2_1};

/// The error may be the sum of a `relative` and an `absolute` one.
#[track_caller]
fn assert_like_r(name: &str, [relative, absolute]: [f64; 2], function: impl Fn(f64) -> f64) {
    let lines = include_str!("special_functions.txt").lines();
    let mut count = 0;
    for line in lines.filter_map(|line| line.strip_prefix(name)?.strip_prefix(' ')) {
        let (x, expected) = line.split_once(' ').unwrap();
        let (found, expected) = (function(x.parse().unwrap()), expected.parse::<f64>().unwrap());
        let is_close = (found - expected).abs() <= relative * expected.abs() + absolute;
        assert!(is_close, "{name}({x}) is {found:e}, and {expected:e} in R");
        count += 1;
    }
    assert!(count > 50, "{name} has only {count} values");
}

#[test]
fn chi_squared_quantiles_are_right_for_every_number_of_columns() {
    assert_like_r("chi2_median", [1e-12, 0.0], |k| chi2(k as usize, 0.5));
    assert_like_r("chi2_99", [1e-12, 0.0], |k| chi2(k as usize, 0.99));
}

#[test]
fn the_cutoff_is_right_for_every_quantile() {
    assert_like_r("chi2_1", [1e-10, 0.0], chi2_1);
    assert_eq!(chi2_1(1.0), f64::INFINITY);
}

#[test]
fn the_normal_distribution_is_right() {
    assert_like_r("normal_quantile", [1e-12, 0.0], |p| Normal::standard().inverse_cdf(p));
    assert_like_r("normal_probability", [1e-9, 0.0], |x| Normal::standard().cdf(x));
    assert_like_r("within", [1e-9, 0.0], |x| erf(x / SQRT_2));
}

#[test]
fn the_functions_of_vectors_are_right() {
    for isa in Isa::available() {
        assert_like_r(
            "ln",
            [1e-14, 1e-15],
            |x| with_simd!(isa, V => ln(V::splat(x)).to_chunk()[0]),
        );
        assert_like_r("tanh", [1e-14, 0.0], |x| {
            with_simd!(isa, V => {
                let (odd, even) = tanh_fraction(V::splat(x));
                (odd / even).to_chunk()[0]
            })
        });
        assert_like_r("within", [0.0, 1e-9], |x| {
            let (mut z, mut sums) = ([[x; LANES]], [[0.0; LANES]]);
            let residuals = Residuals { z: &mut z, predictions: &[[0.0; LANES]], scale: 1.0 };
            residuals.add_probabilities(&mut sums, 1, isa);
            sums[0][0]
        });
    }
}
