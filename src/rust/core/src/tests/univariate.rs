use super::plain_start as plain;
use super::{any_length, as_columns, assert_close, awkward_column, for_seeds};
use crate::Marginal;
use crate::machine::simd::{LANES, Vector, with_simd};
use crate::numeric::functions::ln;
use crate::numeric::quantiles::{CHI2_1_975, CHI2_2_99, ROOT_CHI2_1_90, ROOT_CHI2_1_99, chi2};
use crate::numeric::univariate::cut::Cut;
use crate::numeric::univariate::psi::psi;
use crate::numeric::univariate::{Scratch, select};

#[test]
fn sorting_agrees_with_the_standard_library() {
    for_seeds(300, |random, runner| {
        let len = any_length(random);
        let (column, mut scratch) =
            (awkward_column(random, len), Scratch::new(len, runner.isa).unwrap());
        assert_eq!(scratch.sort(&column, runner).unwrap().values(), plain::sorted(column.clone()));
    });
}

#[test]
fn medians_are_exact_and_give_the_huber_scale() {
    for_seeds(500, |random, runner| {
        let len = any_length(random);
        let (column, mut scratch) =
            (awkward_column(random, len), Scratch::new(len, runner.isa).unwrap());
        let padded = as_columns(std::slice::from_ref(&column));
        with_simd!(runner.isa, V => {
            let (chunks, source) = (padded.chunks(), |i: usize| V::load(&padded.column(0)[i]));
            assert_close(scratch.median(chunks, source).value, plain::median(column.clone()), 0.0);
            let sizes = column.iter().map(|value| value.abs());
            assert_close(scratch.median_size(chunks, source).value, plain::median(sizes), 0.0);
            let scale = scratch.huber_scale(chunks, source);
            assert_close(scale, plain::huber(column.clone()), 1e-12);
        });
    });
}

#[test]
fn an_order_statistic_is_exact_where_single_precision_is_not() {
    for_seeds(300, |random, runner| {
        let len = any_length(random);
        let shapes: [fn(f64) -> f64; 5] =
            [|x| x, |x| 1.0 + 1e-9 * x, |x| 1e38 * x, |x| 1e-46 * x, |x| 1e200 * x];
        let shape = shapes[random.within(0..=4)];
        let column: Vec<f64> = awkward_column(random, len).into_iter().map(shape).collect();
        let (padded, sorted) = (as_columns(std::slice::from_ref(&column)), plain::sorted(column));
        let mut scratch = Scratch::new(len, runner.isa).unwrap();
        for rank in [0, random.within(0..=len), sorted.len().saturating_sub(1), sorted.len()] {
            let fast = with_simd!(runner.isa, V => {
                scratch.order_statistic(padded.chunks(), |i| V::load(&padded.column(0)[i]), rank)
            });
            assert_eq!(fast, sorted.get(rank).copied().unwrap_or(f64::INFINITY));
        }
    });
}

#[test]
fn ranks_in_a_long_column_are_exact_even_where_a_sample_misleads() {
    for_seeds(48, |random, runner| {
        let len = [260, 5_000, 140_000][random.within(0..=2)] + random.within(0..=999);
        let mut column = awkward_column(random, len);
        if random.uniform() < 0.3 {
            // These are the chunks of the sample.
            let step = select::sample_step(len.div_ceil(LANES));
            let odd = [1e3, f64::NAN][random.within(0..=1)];
            column.chunks_mut(LANES).step_by(step).flatten().for_each(|value| *value += odd);
        }
        let (padded, sorted) = (as_columns(std::slice::from_ref(&column)), plain::sorted(column));
        let mut scratch = Scratch::new(len, runner.isa).unwrap();
        assert_eq!(scratch.median_of(padded.column(0)), plain::median(sorted.clone()));
        for rank in [0, random.within(0..=len), sorted.len() - 1, sorted.len()] {
            let fast = with_simd!(runner.isa, V => {
                scratch.order_statistic(padded.chunks(), |i| V::load(&padded.column(0)[i]), rank)
            });
            assert_eq!(fast, sorted.get(rank).copied().unwrap_or(f64::INFINITY));
        }
    });
}

#[test]
fn a_cut_keeps_the_smallest_values_and_the_earliest_ties() {
    for_seeds(200, |random, runner| {
        let len = any_length(random);
        let whole: Vec<f64> = awkward_column(random, len)
            .iter()
            .map(|value| value.clamp(-99.0, 99.0).round())
            .collect();
        let noisy =
            as_columns(&[whole.iter().map(|value| value + 1e-10 * random.uniform()).collect()]);
        let mut ranked: Vec<usize> = (0..len).filter(|&i| !whole[i].is_nan()).collect();
        ranked.sort_by(|&a, &b| whole[a].partial_cmp(&whole[b]).unwrap());
        let count = random.within(0..=len);
        ranked.truncate(count);
        ranked.sort_unstable();
        let kept: Vec<usize> = with_simd!(runner.isa, V => {
            let source = |i: usize| V::load(&noisy.column(0)[i]);
            let mut scratch = Scratch::new(len, runner.isa).unwrap();
            let cut = Cut::smallest(count, noisy.chunks(), source, &mut scratch);
            let kept_in = |chunk: usize| cut.keeps(source(chunk), chunk);
            (0..len).filter(|i| (kept_in(i / LANES) >> (i % LANES)) & 1 == 1).collect()
        });
        assert_eq!(kept, ranked);
    });
}

#[test]
fn the_marginal_estimates_follow_their_formulas() {
    for_seeds(100, |random, runner| {
        let len = random.within(300..=700);
        let column = awkward_column(random, len);
        let (Marginal { location, scale }, expected) =
            (Marginal::of(&column, runner).unwrap(), plain::marginal(&column));
        assert_close(location, expected.0, 1e-11);
        assert_close(scale, expected.1, 1e-11);

        let mut scratch = Scratch::new(len, runner.isa).unwrap();
        let present = plain::sorted(column.clone()).len();
        let unsorted = scratch
            .marginal_about_zero(as_columns(std::slice::from_ref(&column)).column(0), present);
        for about_zero in [unsorted, scratch.sort(&column, runner).unwrap().marginal_about_zero()] {
            assert_close(about_zero.scale, plain::scale_about_zero(&column), 1e-11);
        }
    });
}

#[test]
fn the_size_of_a_far_value_does_not_matter() {
    for_seeds(20, |random, runner| {
        let column: Vec<f64> = (0..50).map(|_| random.normal()).collect();
        let with = |far: f64| Marginal::of(&[&column[..], &[far, -far]].concat(), runner).unwrap();
        assert_eq!(with(1e300), with(1e3));
    });
}

#[test]
fn the_polynomials_equal_their_functions() {
    for_seeds(1, |random, runner| {
        for _ in 0..20_000 {
            let (u, x) = (10.0 * random.uniform() - 5.0, (50.0 * random.normal()).exp());
            with_simd!(runner.isa, V => {
                assert_close(psi(V::splat(u)).to_chunk()[0], plain::psi(u), 1e-12);
                assert_close(ln(V::splat(x)).to_chunk()[0], x.ln(), 1e-13);
                let shortfall = x.log2() - V::splat(x).rough_log2().to_chunk()[0];
                assert!((-1e-12..0.09).contains(&shortfall), "{shortfall} at {x}");
            });
        }
    });
}

#[test]
fn the_cutoffs_are_the_quantiles_that_they_stand_for() {
    assert_close(ROOT_CHI2_1_90.powi(2), chi2(1, 0.9), 1e-13);
    assert_close(ROOT_CHI2_1_99.powi(2), chi2(1, 0.99), 1e-13);
    assert_close(CHI2_1_975, chi2(1, 0.975), 1e-13);
    assert_close(CHI2_2_99, chi2(2, 0.99), 1e-11);
    assert_close(CHI2_2_99, -2.0 * 0.01_f64.ln(), 1e-14);
}
