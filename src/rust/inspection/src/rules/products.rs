//! Products and ratios, such as total = quantity × price. They are found as sums of logarithms.

use cellmcd_core::{Result, Runner};

use super::candidates::{SINGLE_PRECISION, Terms};
use super::checks::{Constraint, Scaled};
use super::pursuit::pursue;
use super::rule::{Form, Product, Rule};
use super::sample::Sample;
use super::sums::{most_misses, normalize, sort_and_dedup, trust_in, without_implied};
use crate::chance::{against_chance, needed};
use crate::statistics::lower_median;

/// A column has at most this power.
const HIGHEST_POWER: f64 = 3.0;
/// Cells of different rows must miss a product at least this often.
const LEAST_CHANCE_OF_A_MISS: f64 = 0.8;

impl Product {
    /// The product of the cells with positive powers, and the factor times that of the others.
    /// `size` gives that of each cell, from its value and its rounding.
    fn sides(&self, cell: impl Fn(usize) -> f64, size: impl Fn(f64, f64) -> f64) -> [f64; 2] {
        let mut sides = [1.0, self.factor];
        for (&(j, power), &rounding) in self.terms.iter().zip(&self.roundings) {
            sides[usize::from(power < 0.0)] *= size(cell(j), rounding).powi(power.abs() as i32);
        }
        sides
    }

    /// With each cell anywhere within so many times its rounding.
    fn holds(&self, cell: impl Fn(usize) -> f64 + Copy, room: f64) -> Option<bool> {
        let [left, right] = self.sides(cell, |x, _| x);
        let least = self.sides(cell, |x, rounding| (x.abs() - room * rounding).max(0.0));
        let most =
            self.sides(cell, |x, rounding| (x.abs() + room * rounding) * (1.0 + SINGLE_PRECISION));
        let agree = left * right >= 0.0 && least[0] <= most[1] && least[1] <= most[0];
        (left + right).is_finite().then_some(agree)
    }
}

impl Constraint for Scaled<'_, Product> {
    fn holds(&self, _: usize, cells: &[f64]) -> Option<bool> {
        self.0.holds(|j| cells[j], 1.0)
    }

    fn room(&self, _: usize, column: usize, cells: &[f64]) -> Option<[f64; 2]> {
        let power = self.0.terms.iter().find(|term| term.0 == column)?.1;
        let with = |value: f64| move |j: usize| if j == column { value } else { cells[j] };
        let [left, right] = self.0.sides(with(1.0), |x, _| x);
        let ratio = if power > 0.0 { right / left } else { left / right };
        let value = ratio.abs().powf(power.abs().recip()).copysign(ratio);
        // A cell that can only be had with other decimals than its column's is not the wrong one.
        let rounded = self.1[column].rounded(value, f64::round);
        (self.0.holds(with(rounded), 1.0) == Some(true)).then_some([rounded; 2])
    }
}

/// Those that no rule among the `known` ones states already.
pub(super) fn find(sample: &Sample, known: &[Rule], runner: Runner) -> Result<Vec<Rule>> {
    let logarithms = sample.logarithms();
    let mut candidates = pursue(&logarithms, HIGHEST_POWER, runner)?;
    candidates.iter_mut().for_each(normalize);
    sort_and_dedup(&mut candidates, |terms| terms);
    candidates.retain(|terms| {
        let columns = || terms.iter().map(|term| term.0);
        let is_same =
            |rule: &Rule| matches!(&rule.form, Form::Linear(sum) if sum.columns().eq(columns()));
        columns().any(|j| sample.scales[j].is_judged) && !known.iter().any(is_same)
    });
    let rules =
        runner.map(candidates.into_iter(), |terms| Ok(assess(terms, sample, &logarithms)))?;
    Ok(without_implied(rules.into_iter().flatten().collect(), sample))
}

/// The rule with the least rounding and the roundest factor that nearly all rows obey.
fn assess(terms: Terms, sample: &Sample, logarithms: &Sample) -> Option<Rule> {
    let is_positive = |&row: &usize| terms.iter().all(|term| sample.row(row)(term.0) > 0.0);
    let rows: Vec<usize> = (0..sample.rows).filter(is_positive).collect();
    let log =
        |&row: &usize| terms.iter().map(|&(j, power)| power * sample.row(row)(j).ln()).sum::<f64>();
    let median = lower_median(rows.iter().map(log)).exp();
    let most = (most_misses(&terms) * rows.len() as f64) as usize;
    let misses = |product: &Product, room: f64| {
        let broken =
            rows.iter().filter(|&&row| product.holds(sample.row(row), room) == Some(false));
        broken.take(most + rows.len() / 50 + 1).count()
    };
    // One cell was computed and rounded, and perhaps those with decimals were rounded too.
    let half_step = |k: usize| sample.scales[terms[k].0].step / 2.0;
    let roundings = |own: usize, most: f64| -> Vec<f64> {
        let rounding = |k: usize| half_step(k) * f64::from(k == own || half_step(k) < most);
        (0..terms.len()).map(rounding).collect()
    };
    let all = |most: f64| (0..terms.len()).map(move |own| roundings(own, most));
    let mut ways: Vec<Vec<f64>> = all(0.0).chain(all(0.5)).collect();
    let looseness = |way: &Vec<f64>| -> f64 {
        (0..terms.len()).map(|k| way[k] / sample.scales[terms[k].0].centre.abs()).sum()
    };
    ways.sort_by(|a, b| looseness(a).total_cmp(&looseness(b)));
    let rounded = |x: f64, digits: usize| format!("{x:.digits$e}").parse().unwrap_or(x);
    let factors =
        (0..7).flat_map(|digits| [rounded(median, digits), 1.0 / rounded(1.0 / median, digits)]);
    let factors = factors.fold(Vec::new(), |mut distinct, factor| {
        distinct.extend((!distinct.contains(&factor)).then_some(factor));
        distinct
    });
    let (product, missed) = ways.into_iter().find_map(|roundings| {
        let with = |&factor: &f64| {
            let product = Product { terms: terms.clone(), factor, roundings: roundings.clone() };
            (misses(&product, 1.0), product)
        };
        let tried: Vec<_> = factors.iter().map(with).collect();
        let fewest = tried.iter().map(|tried| tried.0).min()?;
        let (missed, product) =
            tried.into_iter().find(|tried| tried.0 <= fewest + rows.len() / 50)?;
        let is_sharp = || missed - misses(&product, 2.0) <= rows.len() / 200;
        (missed <= most && is_sharp()).then_some((product, missed))
    })?;
    let broken = rows.iter().filter(|&&row| product.holds(sample.row(row), 1.0) == Some(false));
    // A cell that is off by a factor of 10 is a plain error, and any smaller miss may be an exception.
    let unexplained =
        broken.map(|row| log(row) - product.factor.ln()).filter(|miss| miss.abs() < 2.0);
    let trust = trust_in(unexplained.collect(), rows.len(), &terms, logarithms)?;
    let chance = sample.chance_of_a_miss(&rows, &terms, |cell| product.holds(cell, 1.0));
    let candidates = (6.0 * sample.columns.len() as f64).powi(terms.len().min(4) as i32);
    (chance > LEAST_CHANCE_OF_A_MISS
        && against_chance(missed, rows.len(), chance) > needed(candidates))
    .then_some(Rule { form: Form::Product(product), trust })
}
