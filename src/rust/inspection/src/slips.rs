//! The ways in which a value goes wrong: for each its name, its share of all errors, and the true
//! values that a written one may come from.

use crate::column::digits::{is_written_as_code, round_to, shift, tidy};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// The decimal point has moved.
    Decimal,
    Unit,
    Sign,
    /// Two digits have changed places.
    Transposed,
    /// A digit is lost, added or mistyped.
    Digit,
    /// A zero stands for a value that is not known.
    Zero,
    /// A value such as −999 does so.
    Code,
    /// Two cells of the row have changed places.
    Swapped,
    /// Some cells of the row have moved by one column.
    Shifted,
    Unknown,
    /// A rule gives the true value, and no slip explains the written one.
    Rule,
}

/// The number of causes that have a share of their own.
pub(crate) const SLIPS: usize = Cause::Unknown as usize + 1;

/// In the order of [`Cause`]: its name, and its share of the errors before any is seen.
pub(crate) const CAUSES: [(Cause, &str, f64); SLIPS + 1] = [
    (Cause::Decimal, "decimal", 0.2),
    (Cause::Unit, "unit", 0.1),
    (Cause::Sign, "sign", 0.06),
    (Cause::Transposed, "transposed", 0.06),
    (Cause::Digit, "digit", 0.13),
    (Cause::Zero, "zero", 0.08),
    (Cause::Code, "code", 0.03),
    (Cause::Swapped, "swapped", 0.03),
    (Cause::Shifted, "shifted", 0.01),
    (Cause::Unknown, "unknown", 0.3),
    (Cause::Rule, "rule", 0.0),
];

/// The moves of the decimal point, and the share of each.
const MOVES: [(i32, f64); 8] =
    [(1, 0.33), (-1, 0.33), (2, 0.1), (3, 0.1), (-2, 0.06), (-3, 0.06), (6, 0.01), (-6, 0.01)];
/// A value in the first unit is `factor` times that in the second, plus `offset`. The last number is
/// the share of each such mix-up, in either direction.
const UNITS: [(&str, &str, f64, f64, f64); 10] = [
    ("pounds", "kg", 2.2046, 0.0, 0.12),
    ("cm", "inches", 2.54, 0.0, 0.12),
    ("km", "miles", 1.6093, 0.0, 0.1),
    ("feet", "metres", 3.2808, 0.0, 0.1),
    ("minutes", "hours", 60.0, 0.0, 0.015),
    ("months", "years", 12.0, 0.0, 0.01),
    ("grams", "ounces", 28.35, 0.0, 0.005),
    ("litres", "gallons", 3.7854, 0.0, 0.005),
    ("kJ", "kcal", 4.184, 0.0, 0.005),
    ("degrees Fahrenheit", "degrees Celsius", 1.8, 32.0, 0.02),
];
/// The share of the converted values that were rounded like their column.
const ROUNDED_ALIKE: f64 = 0.7;
/// The share of the values with a moved point that were rounded only afterwards.
const ROUNDED_LATER: f64 = 0.05;
/// A value written like a code is one of about so many such codes.
const CODES: f64 = 6.0;

impl Cause {
    pub fn name(self) -> &'static str {
        CAUSES[self as usize].1
    }

    pub(crate) fn share(self) -> f64 {
        CAUSES[self as usize].2
    }
}

/// A value x was written as `factor` · x + `offset`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Conversion {
    pub factor: f64,
    pub offset: f64,
}

impl Conversion {
    /// Each with its cause, and its share of that.
    pub(crate) fn all() -> impl Iterator<Item = (Self, Cause, f64)> {
        let moves = MOVES.into_iter().map(|(places, share)| {
            (Self { factor: shift(1.0, places), offset: 0.0 }, Cause::Decimal, share)
        });
        moves.chain(UNITS.into_iter().flat_map(|(_, _, factor, offset, share)| {
            let conversion = Self { factor, offset };
            [conversion, conversion.inverse()].map(|way| (way, Cause::Unit, share))
        }))
    }

    fn inverse(self) -> Self {
        Self { factor: 1.0 / self.factor, offset: -self.offset / self.factor + 0.0 }
    }

    /// The unit that was written and the one that was meant, if they have names.
    pub fn units(self) -> Option<[&'static str; 2]> {
        UNITS.into_iter().find_map(|(first, second, factor, offset, _)| {
            let known = Self { factor, offset };
            (self == known)
                .then_some([first, second])
                .or((self == known.inverse()).then_some([second, first]))
        })
    }

    pub(crate) fn is_decimal(self) -> bool {
        (self.factor.log10() - self.factor.log10().round()).abs() < 1e-9
    }

    pub(crate) fn undo(self, x: f64) -> f64 {
        (x - self.offset) / self.factor
    }

    /// A power of ten keeps every digit. Another factor gives the column's `decimals`.
    pub(crate) fn restore(self, x: f64, decimals: Option<i32>) -> f64 {
        if self.is_decimal() { tidy(self.undo(x)) } else { round_to(self.undo(x), decimals) }
    }
}

/// One way to the written value.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Origin {
    pub(crate) cause: Cause,
    /// The true value, or NaN if it may be any.
    pub(crate) value: f64,
    /// The probability that this slip turns it into the written value.
    pub(crate) chance: f64,
    /// 0 if only that value would do. Else the true values around it that would do too span this
    /// many times the width of the written one.
    pub(crate) span: f64,
    pub(crate) conversion: Option<Conversion>,
}

/// Gives `each` origin of the written value `x` whose true value lies within `range`. The column
/// has so many `decimals`.
pub(crate) fn origins(
    x: f64,
    decimals: Option<i32>,
    [least, greatest]: [f64; 2],
    mut each: impl FnMut(Origin),
) {
    let any =
        |cause, chance| Origin { cause, value: f64::NAN, chance, span: 0.0, conversion: None };
    if x == 0.0 {
        return each(any(Cause::Zero, 1.0));
    }
    if is_written_as_code(x) {
        each(any(Cause::Code, 1.0 / CODES));
    }
    let is_inside = |value: f64| least <= value && value <= greatest && value != 0.0;
    let mut offer = |cause, value: f64, chance, span, conversion| {
        if is_inside(value) && value != x {
            each(Origin { cause, value, chance, span, conversion });
        }
    };
    offer(Cause::Sign, -x, 1.0, 0.0, None);
    // Some unit would turn any single digit into any other.
    let has_digits =
        |x: f64| decimals.is_none_or(|decimals| shift(x.abs(), decimals.max(0)) >= 10.0);
    let is_open = |&(way, cause, _): &(Conversion, Cause, f64)| {
        is_inside(way.undo(x))
            && (cause == Cause::Decimal || has_digits(x) || has_digits(way.undo(x)))
    };
    for (way, cause, share) in Conversion::all().filter(is_open) {
        let (rounded, span) = (round_to(way.undo(x), decimals), 1.0 / way.factor);
        let (value, exact_share) = match cause {
            Cause::Decimal => (tidy(way.undo(x)), 1.0 - ROUNDED_LATER),
            // A factor above 1 reaches only some of the column's values.
            _ if decimals.is_some() && way.factor > 1.0 => {
                let is_reached = round_to(rounded * way.factor + way.offset, decimals) == tidy(x);
                (if is_reached { rounded } else { f64::NAN }, ROUNDED_ALIKE)
            }
            _ => (f64::NAN, 0.0),
        };
        offer(cause, value, share * exact_share, 0.0, Some(way));
        offer(cause, rounded, share * (1.0 - exact_share), span, Some(way));
    }
    retyped(x, decimals, |cause, value, chance, span| offer(cause, value, chance, span, None));
}

/// The slips among the digits: two transposed, or one mistyped, lost or added. Mostly the first
/// digits are concerned, since a slip in the last ones does not show.
fn retyped(x: f64, decimals: Option<i32>, mut offer: impl FnMut(Cause, f64, f64, f64)) {
    // A number that was computed is taken to be written with so many decimals.
    let places = decimals.unwrap_or(6).max(0);
    let whole = shift(x.abs(), places).round();
    if !(1.0..1e15).contains(&whole)
        || (shift(x.abs(), places) - whole).abs() > 1e-9 * whole.max(1e3)
    {
        return;
    }
    let (whole, length) = (whole as i64, (whole as i64).ilog10() + 1);
    let (first, count) = (10_i64.pow(length - 1), f64::from(length));
    let number = |digits: i64| shift(digits as f64, -places).copysign(x);
    let mut exactly = |cause, chance: f64, digits: i64| offer(cause, number(digits), chance, 0.0);
    // A true value with 0 in second place, as 307 has, comes out a digit shorter: 37.
    exactly(Cause::Transposed, 0.8, whole / first * 10 * first + whole % first);
    for (chance, high) in [(0.8, first), (0.15, first / 10)].into_iter().filter(|way| way.1 >= 10) {
        let digits = whole + (whole / (high / 10) % 10 - whole / high % 10) * (high - high / 10);
        if digits >= first {
            exactly(Cause::Transposed, chance, digits);
        }
    }
    for digit in 1..=9 {
        exactly(Cause::Digit, 0.4 / 9.0, digit * first + whole % first);
        exactly(Cause::Digit, 0.4 / (count + 1.0), digit * 10 * first + whole);
    }
    exactly(Cause::Digit, 0.02 / (count + 1.0), 100 * first + whole);
    for place in [first, first / 10].into_iter().filter(|&place| place >= 10) {
        let is_doubled = whole / place % 10 == whole / (place / 10) % 10;
        let digits = whole / (10 * place) * place + whole % place;
        exactly(Cause::Digit, if is_doubled { 0.1 } else { 0.01 } / count, digits);
    }
    let near = |digits: i64| round_to(number(digits), decimals);
    offer(Cause::Digit, near(10 * whole + 5), 0.4 * count / (count + 1.0), 10.0);
    offer(Cause::Digit, near(whole / 10), 0.05, 0.1);
}

/// Of a column with this `step` between its values, which is 0 if they are not rounded.
pub(crate) fn decimals_of(step: f64) -> Option<i32> {
    (step > 0.0).then(|| -step.log10().round() as i32)
}

/// Gives `each` way to the `written` value, in a column with this `step`, from a true one that `is_true`
/// or is near `right`.
pub(crate) fn ways(
    written: f64,
    (right, is_true): (f64, impl Fn(f64) -> bool),
    step: f64,
    mut each: impl FnMut(Origin),
) {
    origins(written, decimals_of(step), [f64::MIN, f64::MAX], |origin| {
        let Origin { value, span, chance, .. } = origin;
        if value.is_nan() || span == 0.0 && is_true(value) {
            each(origin);
        } else if (value - right).abs() <= span * step / 2.0 {
            each(Origin { value: right, chance: chance * span.min(1.0), ..origin });
        }
    });
}
