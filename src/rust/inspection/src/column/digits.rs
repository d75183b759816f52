//! How the numbers of a column are written. A value with other decimals than its column is suspect,
//! and a repair must have the same ones.

/// The places of a last digit that are told apart run from 10⁻¹² to 10¹².
const MOST_PLACES: i32 = 12;
/// The class of a number with more than 9 significant digits, which was computed and not typed.
const UNROUNDED: usize = 2 * MOST_PLACES as usize + 1;
/// The column's decimals are enough for this share of its values.
const USUAL_SHARE: f64 = 0.95;
/// A place that no value of the column has counts as that of so many values.
const UNSEEN_COUNT: f64 = 0.2;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Digits {
    /// The decimals of the column, which are negative for round tens or hundreds.
    pub decimals: Option<i32>,
    /// The number of significant digits, if that is steadier than the decimals.
    pub significant: Option<i32>,
    /// The share of the values whose last digit is in each place, the smallest place first.
    pub shares: Vec<f64>,
}

/// The class of the last digit that is not 0.
fn last_place(x: f64) -> usize {
    const DIGITS: i32 = 12;
    let first = x.abs().log10().floor();
    if !(-f64::from(MOST_PLACES)..=f64::from(MOST_PLACES)).contains(&first) {
        return UNROUNDED;
    }
    let mut place = first as i32 + 1 - DIGITS;
    let mut digits = (x.abs() * power_of_ten(-place)).round() as u64;
    if digits % 1000 != 0 {
        return UNROUNDED;
    }
    while digits % 10 == 0 && place < MOST_PLACES {
        (digits, place) = (digits / 10, place + 1);
    }
    usize::try_from(place + MOST_PLACES).unwrap_or(UNROUNDED)
}

/// The number of significant digits of `x`, which is of this class.
fn length(x: f64, class: usize) -> i32 {
    x.abs().log10().floor() as i32 + 1 + MOST_PLACES - class as i32
}

impl Digits {
    pub(crate) fn of(values: impl Iterator<Item = f64>) -> Self {
        let mut counts = [0.0; UNROUNDED + 1];
        let mut lengths = [0.0; UNROUNDED + 1];
        for x in values.filter(|&x| x != 0.0) {
            let class = last_place(x);
            counts[class] += 1.0;
            let length = if class == UNROUNDED { 0 } else { length(x, class) };
            lengths[length.clamp(0, MOST_PLACES) as usize] += 1.0;
        }
        let commonest = (1..lengths.len())
            .max_by(|&a, &b| f64::total_cmp(&lengths[a], &lengths[b]))
            .unwrap_or(0);
        let is_steadier = 0.9 * lengths[commonest] > counts.into_iter().fold(0.0, f64::max);
        let total = counts.iter().sum::<f64>().max(1.0);
        let mut covered = 0.0;
        let usual = (0..UNROUNDED).rfind(|&class| {
            covered += counts[class];
            covered >= USUAL_SHARE * total
        });
        Self {
            decimals: usual.map(|class| MOST_PLACES - class as i32),
            significant: is_steadier.then_some(commonest as i32),
            shares: counts.iter().map(|count| (count + UNSEEN_COUNT) / (total + 1.0)).collect(),
        }
    }

    /// The step between the values that the column can have, or 0 if they are not rounded.
    pub(crate) fn step(&self) -> f64 {
        self.decimals.map_or(0.0, |decimals| power_of_ten(-decimals))
    }

    /// Real values are round at least as often as chance has it, and an unseen place is no likelier.
    fn share(&self, class: usize) -> f64 {
        let seen = self.shares.get(class).copied().unwrap_or(1.0);
        let by_chance = self.step() / spacing(1.0, class);
        match self.is_rounder(class) {
            true if seen <= self.shares.iter().copied().fold(1.0, f64::min) => by_chance,
            true => seen.max(by_chance),
            false => seen,
        }
    }

    /// The step between the values near `x`, if it has no more than the column's significant digits.
    fn significant_step(&self, x: f64, class: usize) -> Option<f64> {
        let spare = self.significant? - length(x, class);
        (class < UNROUNDED && spare >= 0).then(|| shift(1.0, class as i32 - MOST_PLACES - spare))
    }

    fn is_rounder(&self, class: usize) -> bool {
        class < UNROUNDED
            && self.decimals.is_some_and(|decimals| MOST_PLACES - (class as i32) < decimals)
    }

    /// What turns a density at `x` into the probability of just that value. It is large for a round
    /// number in a column of round numbers. `x` is not 0.
    pub(crate) fn width(&self, x: f64) -> f64 {
        let class = last_place(x);
        self.significant_step(x, class).unwrap_or_else(|| self.share(class) * spacing(x, class))
    }

    /// The same for 0, which is as round as any number up to the column's `scale`.
    pub(crate) fn width_of_zero(&self, scale: f64) -> f64 {
        let width = |class: usize| self.share(class) * spacing(scale, class);
        let rounder = (0..UNROUNDED).filter(|&class| spacing(scale, class) < scale);
        rounder.map(width).sum::<f64>().max(self.step()).max(width(UNROUNDED))
    }

    /// The same for a wrong value, which may have more decimals.
    pub(crate) fn any_width(&self, x: f64) -> f64 {
        const AS_USUAL: f64 = 0.8;
        const OTHER_PLACES: f64 = 4.0;
        let class = last_place(x);
        if self.is_rounder(class) || self.significant_step(x, class).is_some() {
            return self.width(x);
        }
        (AS_USUAL * self.share(class) + (1.0 - AS_USUAL) / OTHER_PLACES) * spacing(x, class)
    }
}

/// The mean distance between the numbers of this class near `x`.
fn spacing(x: f64, class: usize) -> f64 {
    match class {
        UNROUNDED => 1e-10 * x.abs(),
        _ => power_of_ten(class as i32 - MOST_PLACES) / 0.9,
    }
}

pub(crate) fn round_to(x: f64, decimals: Option<i32>) -> f64 {
    decimals.map_or(x, |decimals| shift(shift(x, decimals).round(), -decimals))
}

fn power_of_ten(places: i32) -> f64 {
    const POWERS: [f64; 13] = [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12];
    match POWERS.get(places.unsigned_abs() as usize) {
        Some(power) if places < 0 => 1.0 / power,
        Some(&power) => power,
        None => 10_f64.powi(places),
    }
}

/// x · 10ᵖ. A division gives the double that is nearest to the decimal, and a product may not.
pub(crate) fn shift(x: f64, places: i32) -> f64 {
    if places < 0 { x / power_of_ten(-places) } else { x * power_of_ten(places) }
}

/// The double that is nearest to the decimal that `x` stands for, but for rounding errors.
pub(crate) fn tidy(x: f64) -> f64 {
    match last_place(x) {
        UNROUNDED => x,
        class => round_to(x, Some(MOST_PLACES - class as i32)),
    }
}

/// Whether `x` is written like a code for "missing": 99, 999, −9, −999.9 and so on.
pub(crate) fn is_written_as_code(x: f64) -> bool {
    let whole = x.abs() as u64;
    let is_nines = whole > 0 && whole == 10_u64.pow(whole.ilog10().min(15) + 1) - 1;
    let has_nines = |places: i32| (1.0 - x.abs().fract() - shift(1.0, -places)).abs() < 1e-7;
    (0..5).any(has_nines) && is_nines && (x < 0.0 || whole > 9)
}
