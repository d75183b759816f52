//! The table of slips, beside the slips themselves.

use super::for_seeds;
use crate::column::digits::is_written_as_code;
use crate::slips::{CAUSES, Cause, Conversion, origins};

fn origins_of(written: f64, cause: Cause) -> Vec<f64> {
    let mut found = Vec::new();
    origins(written, Some(0), [f64::MIN, f64::MAX], |origin| {
        found.extend((origin.cause == cause).then_some(origin.value));
    });
    found
}

#[test]
fn the_causes_stand_in_their_order_and_their_shares_add_up() {
    assert!(CAUSES.iter().enumerate().all(|(k, entry)| entry.0 as usize == k));
    assert!((CAUSES.iter().map(|entry| entry.2).sum::<f64>() - 1.0).abs() < 1e-12);
}

#[test]
fn each_slip_is_traced_back_to_its_true_value() {
    for_seeds(50, |random, _| {
        let digits: [usize; 3] = [random.within(1..=4), random.within(5..=9), random.within(0..=9)];
        let number =
            |digits: &[usize]| digits.iter().fold(0.0, |x, &digit| 10.0 * x + digit as f64);
        let ([a, b, c], truth) = (digits, number(&digits));
        for (written, cause) in [
            (-truth, Cause::Sign),
            (number(&[b, a, c]), Cause::Transposed),
            (number(&[b, b, c]), Cause::Digit),
            (number(&[b, c]), Cause::Digit),
            (number(&[a, a, b, c]), Cause::Digit),
            (100.0 * truth, Cause::Decimal),
            ((2.2046 * truth).round(), Cause::Unit),
            ((1.8 * truth + 32.0).round(), Cause::Unit),
        ] {
            assert!(origins_of(written, cause).contains(&truth), "{written} from {truth}");
        }
    });
}

#[test]
fn no_transposition_makes_a_leading_zero() {
    assert!(origins_of(4000.0, Cause::Transposed).iter().all(|&value| value >= 1000.0));
}

#[test]
fn a_code_has_nothing_but_nines() {
    assert!([99.0, -9.0, -999.9, 9999.99].into_iter().all(is_written_as_code));
    assert!(![9.0, 3999.0, 99.97, 99.5, -1.0].into_iter().any(is_written_as_code));
}

#[test]
fn every_mix_up_of_units_has_names_and_no_power_of_ten_has() {
    for (conversion, cause, _) in Conversion::all() {
        assert_eq!(conversion.units().is_some(), cause == Cause::Unit);
        assert_eq!(conversion.is_decimal(), cause == Cause::Decimal);
    }
}
