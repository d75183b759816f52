//! How likely each kind of slip makes a cell's value, and the true value that it points to.

use crate::conditional::mixture::predictions::t_density;
use crate::inspection::column::ColumnModel;
use crate::inspection::digits::{is_written_as_code, shift, tidy};

/// A true value lies within this score.
const REACH: f64 = 5.0;
/// The moves of the decimal point, and the share of each.
const MOVES: [(i32, f64); 8] =
    [(1, 0.33), (-1, 0.33), (2, 0.1), (3, 0.1), (-2, 0.06), (-3, 0.06), (6, 0.01), (-6, 0.01)];
/// The factors between common units, and the share of each in either direction: pounds, inches,
/// miles, feet, minutes, months, ounces, gallons and calories.
pub(crate) const UNITS: [(f64, f64); 9] = [
    (2.2046, 0.12),
    (2.54, 0.12),
    (1.6093, 0.1),
    (3.2808, 0.1),
    (60.0, 0.015),
    (12.0, 0.01),
    (28.35, 0.005),
    (3.7854, 0.005),
    (4.184, 0.005),
];
/// The share of degrees Fahrenheit for Celsius, and of the converse.
const DEGREES: f64 = 0.02;
/// The share of the converted values that were rounded like their column.
const ROUNDED_ALIKE: f64 = 0.7;
/// The share of the values with a moved point that were rounded only afterwards.
const ROUNDED_LATER: f64 = 0.05;
/// An error that could be anything has a Cauchy distribution with this scale.
const ANYTHING_SCALE: f64 = 4.0;
/// One that a series jumps to may also be small beside its column. Its score then has a Cauchy
/// distribution with this scale and this weight.
const JUMP_SCALE: f64 = 15.0;
const JUMP_WEIGHT: f64 = 2.0;
/// Where right values have both signs, a wrong sign is this much less likely to show.
const BOTH_SIGNS: f64 = 0.1;
/// A value written like a code is one of about so many such codes.
const CODES: f64 = 6.0;
/// The t distribution of a true value has this scale, in scores.
const CORE: f64 = 0.9;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Story {
    Decimal,
    Unit,
    Sign,
    Transposed,
    Swapped,
    Zero,
    Code,
    Digit,
    /// The value of another row.
    OtherRow,
    Anything,
}

pub const STORIES: usize = Story::Anything as usize + 1;

/// A cell that holds a value, with its distribution on the transformed scale.
#[derive(Clone, Copy)]
pub(crate) struct Suspect<'a> {
    pub(crate) column: &'a ColumnModel,
    pub(crate) value: f64,
    pub(crate) score: f64,
    pub(crate) mean: f64,
    /// What its residual was divided by.
    pub(crate) unit: f64,
    /// If its series jumps to it and back, the length of that run, and else 0.
    pub(crate) jump: u8,
}

/// What one story makes of a cell.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Account {
    /// The density of the cell's score under the story.
    pub(crate) likelihood: f64,
    /// The likeliest true value, and its part of that.
    pub(crate) proposal: f64,
    pub(crate) peak: f64,
}

impl Account {
    pub(crate) fn add(&mut self, likelihood: f64, proposal: f64) {
        self.likelihood += likelihood;
        if likelihood > self.peak {
            (self.peak, self.proposal) = (likelihood, proposal);
        }
    }
}

/// The chances of a cell's possible true values.
pub(crate) struct Chances<'a> {
    pub(crate) cell: Suspect<'a>,
    range: [f64; 2],
    /// The width of the cell's value in its column.
    width: f64,
    /// The probability of that value, over the density of its score.
    unit: f64,
}

impl<'a> Chances<'a> {
    pub(crate) fn new(cell: Suspect<'a>) -> Self {
        let Suspect { column, value, mean, unit, .. } = cell;
        let range =
            [-REACH, REACH].map(|score| column.transformation.backward(mean + score * unit));
        let width = match value {
            0.0 => column.digits.width_of_zero(1.0 / column.transformation.slope(0.0)),
            _ => column.digits.width(value),
        };
        Self { cell, range, width, unit: width * column.transformation.slope(value) / unit }
    }

    /// The density of the true value at `x`.
    fn density(&self, x: f64) -> f64 {
        let Suspect { column, mean, unit, .. } = self.cell;
        if !(self.range[0] < x && x < self.range[1]) || x == 0.0 || column.is_impossible(x) {
            return 0.0;
        }
        let transformation = &column.transformation;
        t_density(transformation.forward(x) - mean, (CORE * unit).powi(2)) * transformation.slope(x)
    }

    /// The likelihood if the true value is just `x`, and that gives the cell's value for sure.
    pub(crate) fn exactly(&self, x: f64) -> f64 {
        let density = self.density(x);
        if density > 0.0 { density * self.cell.column.digits.width(x) / self.unit } else { 0.0 }
    }

    /// The likelihood if the cell's value is `factor` times a true value near `x`.
    fn roughly(&self, x: f64, factor: f64) -> f64 {
        self.density(x) / factor * self.width / self.unit
    }

    /// By how much likelier the value's decimals are for a wrong value than for a right one.
    fn odd_decimals(&self) -> f64 {
        let Suspect { column, value, .. } = self.cell;
        if value == 0.0 { 1.0 } else { column.digits.any_width(value) / self.width }
    }

    /// The probability of the value, over the density of its score.
    pub(crate) fn mass(&self) -> f64 {
        self.unit
    }

    /// All stories but a swap, which takes two cells.
    pub(crate) fn accounts(&self) -> [Account; STORIES] {
        let Suspect { column, value: x, score, mean, unit, jump } = self.cell;
        let mut accounts = [Account::default(); STORIES];
        let mut add = |story: Story, likelihood: f64, proposal: f64| {
            accounts[story as usize].add(likelihood, proposal)
        };
        let z = mean + score * unit;
        add(Story::OtherRow, unit * t_density(z, 1.0), f64::NAN);
        let cauchy = |x: f64, scale: f64| scale / (std::f64::consts::PI * (scale * scale + x * x));
        let nearby = if jump > 0 { JUMP_WEIGHT * cauchy(score, JUMP_SCALE) } else { 0.0 };
        add(
            Story::Anything,
            (unit * cauchy(z, ANYTHING_SCALE) + nearby) * self.odd_decimals(),
            f64::NAN,
        );
        if x == 0.0 {
            add(Story::Zero, 1.0 / self.unit, f64::NAN);
            return accounts;
        }
        if column.codes.contains(&x) || is_written_as_code(x) {
            add(Story::Code, 1.0 / (CODES * self.unit), f64::NAN);
        }
        let has_both_signs = column.range[0] < 0.0 && column.range[1] > 0.0;
        add(Story::Sign, self.exactly(-x) * if has_both_signs { BOTH_SIGNS } else { 1.0 }, -x);
        for (places, share) in MOVES {
            let truth = shift(x, -places);
            let exact = self.exactly(truth);
            if exact > 0.0 {
                add(Story::Decimal, (1.0 - ROUNDED_LATER) * share * exact, tidy(truth));
                let rough = self.roughly(truth, shift(1.0, places));
                add(Story::Decimal, ROUNDED_LATER * share * rough, column.digits.round(truth));
            }
        }
        let factors = UNITS
            .iter()
            .flat_map(|&(factor, share)| [(factor, 0.0, share), (1.0 / factor, 0.0, share)]);
        for (factor, offset, share) in
            factors.chain([(1.8, 32.0, DEGREES), (1.0 / 1.8, -32.0 / 1.8, DEGREES)])
        {
            let (likelihood, proposal) = self.converted(factor, offset);
            add(Story::Unit, share * likelihood, proposal);
        }
        self.retyped(add);
        accounts
    }

    /// The likelihood and the true value, if that was multiplied by `factor` and raised by `offset`.
    fn converted(&self, factor: f64, offset: f64) -> (f64, f64) {
        let (digits, x) = (&self.cell.column.digits, self.cell.value);
        let rough = self.roughly((x - offset) / factor, factor);
        if rough == 0.0 {
            return (0.0, f64::NAN);
        }
        let truth = digits.round((x - offset) / factor);
        // A factor above 1 reaches only some of the column's values.
        let alike = match digits.decimals {
            Some(_) if factor > 1.0 => {
                f64::from(digits.round(truth * factor + offset) == tidy(x)) * self.exactly(truth)
            }
            _ => rough,
        };
        (ROUNDED_ALIKE * alike + (1.0 - ROUNDED_ALIKE) * rough * self.odd_decimals(), truth)
    }

    /// The slips among the digits: two transposed, or one mistyped, lost or added.
    fn retyped(&self, mut add: impl FnMut(Story, f64, f64)) {
        let Suspect { column, value: x, .. } = self.cell;
        // A number that was computed is taken to be written with so many decimals.
        let decimals = column.digits.decimals.unwrap_or(6).max(0);
        let whole = shift(x.abs(), decimals).round();
        if !(1.0..1e15).contains(&whole)
            || (shift(x.abs(), decimals) - whole).abs() > 1e-6 * whole.max(1e3) / 1e3
        {
            return;
        }
        let (whole, length) = (whole as i64, (whole as i64).ilog10() + 1);
        let (first, count) = (10_i64.pow(length - 1), f64::from(length));
        let number = |digits: i64| shift(digits as f64, -decimals).copysign(x);
        let chance = |digits: i64| match column.digits.decimals {
            Some(_) => self.exactly(number(digits)),
            None => self.density(number(digits)) * 1e-6 / self.unit,
        };
        let mut exactly = |story, share: f64, digits: i64| {
            if digits != whole {
                add(story, share * chance(digits), number(digits));
            }
        };
        // A true value with 0 in second place, as 307 has, comes out a digit shorter: 37.
        exactly(Story::Transposed, 0.8, whole / first * 10 * first + whole % first);
        for (share, high) in
            [(0.8, first), (0.15, first / 10)].into_iter().filter(|pair| pair.1 >= 10)
        {
            let (a, b) = (whole / high % 10, whole / (high / 10) % 10);
            exactly(Story::Transposed, share, whole + (b - a) * (high - high / 10));
        }
        for digit in 1..=9 {
            exactly(Story::Digit, 0.4 / 9.0, digit * first + whole % first);
            exactly(Story::Digit, 0.4 / (count + 1.0), digit * 10 * first + whole);
        }
        exactly(Story::Digit, 0.02 / (count + 1.0), 100 * first + whole);
        let is_doubled = length > 1 && whole / first == whole / (first / 10) % 10;
        exactly(Story::Digit, if is_doubled { 0.1 } else { 0.01 } / count, whole % first);
        for (share, factor, digits) in
            [(0.4 * count / (count + 1.0), 0.1, 10 * whole + 5), (0.05, 10.0, whole / 10)]
        {
            add(
                Story::Digit,
                share * self.roughly(number(digits), factor),
                column.digits.round(number(digits)),
            );
        }
    }
}
