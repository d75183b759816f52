//! How a value that a rule gives may have turned into the one that was written.

use super::rule::Scale;
use crate::inspection::verdicts::Cause;

/// The slip that turns `right` into `written`, and its probability among all errors.
pub(super) fn slip(written: f64, right: f64, scale: &Scale) -> Option<(Cause, f64)> {
    if written == right || right == 0.0 {
        return is_code(written, scale).then_some((Cause::Code, 0.05));
    }
    let is_times = |factor: f64| (written - factor * right).abs() <= 1e-9 * written.abs();
    if written == 0.0 {
        Some((Cause::Zero, 0.1))
    } else if is_times(-1.0) {
        Some((Cause::Sign, 0.1))
    } else if [1e-3, 1e-2, 0.1, 10.0, 1e2, 1e3].into_iter().any(is_times) {
        Some((Cause::Decimal, 0.05))
    } else if is_code(written, scale) {
        Some((Cause::Code, 0.05))
    } else {
        slip_of_digits(written, right, scale.step)
    }
}

/// Whether it is 99, -999 or the like, far from the column's values.
pub(super) fn is_code(value: f64, scale: &Scale) -> bool {
    scale.is_far(value) && (2..10).any(|digits| value.abs() + 1.0 == 10f64.powi(digits))
}

fn slip_of_digits(written: f64, right: f64, step: f64) -> Option<(Cause, f64)> {
    if step == 0.0 || written * right < 0.0 {
        return None;
    }
    let digits = |x: f64| ((x.abs() / step).round() as u64).to_string().into_bytes();
    let (written, right) = (digits(written), digits(right));
    let places = right.len() as f64;
    if written.len() == right.len() {
        let wrong: Vec<usize> = (0..right.len()).filter(|&k| written[k] != right[k]).collect();
        return match wrong[..] {
            [_] => Some((Cause::Digit, 0.1 / (9.0 * places))),
            [k, l] if l == k + 1 && written[k] == right[l] && written[l] == right[k] => {
                Some((Cause::Transposed, 0.1 / places))
            }
            _ => None,
        };
    }
    let lacks_one = |short: &[u8], long: &[u8]| {
        let same = short.iter().zip(long).take_while(|(a, b)| a == b).count();
        short.len() + 1 == long.len() && short[same..] == long[same + 1..]
    };
    let is_slip = lacks_one(&written, &right) || lacks_one(&right, &written);
    is_slip.then_some((Cause::Digit, 0.02 / places))
}

/// Whether no real change of the value `right` would look like this.
pub(super) fn is_plain_error(written: f64, right: f64, scale: &Scale) -> bool {
    let is_large = (written - right).abs() > 2.0 * scale.spread;
    (is_large && right != 0.0 && scale.is_far(written))
        || slip(written, right, scale).is_some_and(|(cause, _)| match cause {
            Cause::Digit => false,
            Cause::Zero | Cause::Transposed => is_large,
            _ => true,
        })
}
