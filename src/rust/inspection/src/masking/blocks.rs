//! A category, a period or a large part of a column in other units.
//!
//! Groups also differ for real, and now and then by a factor such as 2.2. So the rows must look
//! ordinary in their other columns, and the conversion must leave no difference at all. A period, or
//! rows that nothing tells apart, may have any factor if they lie far apart.

use cellmcd_core::numeric::univariate::huber::median_and_spread;
use cellmcd_core::{Result, Runner, Table};

use super::Mask;
use super::candidates::{FEWEST_ROWS, MOST_GAIN, majority, residuals, sets};
use crate::chance::needed;
use crate::column::model::ColumnModel;
use crate::frame::{Excerpt, Frame};
use crate::predictive::mixtures::division::correlations;
use crate::rows::Company;
use crate::rows::order::Order;
use crate::rows::sample::{MOST_ROWS, Shuffled, hashes};
use crate::slips::Conversion;
use crate::statistics::{lower_median, sorted};

/// So many rows are looked at first.
const FIRST_LOOK: usize = 1500;
/// A block has at least this share of its column.
const LEAST_SHARE: f64 = 0.015;
/// It lies at least so many standard deviations from the other rows, and is far apart at 3 times that.
const APART: f64 = 3.0;
/// A column is compared with so many others, which correlate most with it.
const NEAREST: usize = 12;
/// The prior odds of a block fall by this factor if it lies near the other rows, and again if neither
/// a power of ten nor the other columns speak for it.
const DOUBT: f64 = 0.15;
/// The density of a real difference of any size, over that size.
const REAL_DIFFERENCE: f64 = 0.2;

struct Finder<'a> {
    frame: &'a Frame<'a>,
    /// The transformed columns, with 0 in a gap.
    others: Table<'static>,
    /// The rows in time, all together and by subjects.
    orders: Vec<Order>,
}

struct Block {
    mask: Mask,
    odds: f64,
    /// The columns in which its rows are not ordinary.
    unusual: Vec<usize>,
}

/// The first of the `shuffled` rows show which columns are worth a look at all of them.
pub(super) fn find(
    frame: &Frame,
    shuffled: &Shuffled,
    columns: &[ColumnModel],
    runner: Runner,
) -> Result<Vec<Mask>> {
    let first = Excerpt::of(frame, shuffled.first(FIRST_LOOK))?;
    let numbers: Vec<usize> = columns.iter().map(|column| column.number).collect();
    let correlation = correlations(&first.frame().numbers.with_columns(&numbers), columns)?;
    let nearest = |j: usize| {
        let mut others: Vec<usize> =
            (0..columns.len()).filter(|&l| l != j && columns[l].is_judged).collect();
        others.sort_by(|&a, &b| correlation[(j, b)].abs().total_cmp(&correlation[(j, a)].abs()));
        others.truncate(NEAREST);
        others
    };
    let search = |frame: &Frame, wanted: &[(usize, Option<Conversion>)]| {
        let finder = Finder::new(frame, columns, runner)?;
        let best = |&(j, known): &(usize, _)| Ok(finder.best(&columns[j], &nearest(j), known));
        let found = runner.map(wanted.iter(), best)?;
        Result::Ok(explained(found.into_iter().flatten().collect(), columns))
    };
    let judged = || (0..columns.len()).filter(|&j| columns[j].is_judged);
    let all: Vec<_> = judged().map(|j| (j, None)).collect();
    if frame.rows() <= FIRST_LOOK {
        return search(frame, &all);
    }
    let masks = search(&first.frame(), &all)?;
    if masks.is_empty() {
        return Ok(masks);
    }
    let mask_of = |j: usize| masks.iter().find(|mask| mask.numbers == [columns[j].number]);
    let wanted: Vec<_> = judged().filter_map(|j| Some((j, mask_of(j)?.conversion))).collect();
    // Scattered cells need a mask only in the rows that are learned from. The model finds the others.
    let is_scattered = masks.iter().all(|mask| mask.company == Some(Company::Column));
    let rows =
        &shuffled.rows[..frame.rows().min(if is_scattered { MOST_ROWS } else { usize::MAX })];
    let mut masks = search(&Excerpt::of(frame, rows)?.frame(), &wanted)?;
    for mask in &mut masks {
        mask.rows.iter_mut().for_each(|i| *i = rows[*i]);
        mask.rows.sort_unstable();
    }
    Ok(masks)
}

/// The blocks whose rows are unusual only in columns that have the same block, as weights in pounds
/// come with heights in inches.
fn explained(blocks: Vec<Block>, columns: &[ColumnModel]) -> Vec<Mask> {
    let is_explained = |block: &&Block| {
        let rows = &block.mask.rows;
        let is_alike = |other: &Mask| {
            let shared = other.rows.iter().filter(|i| rows.binary_search(i).is_ok()).count();
            5 * shared >= 4 * rows.len().max(other.rows.len())
        };
        let has_block = |j: usize, other: &Block| {
            other.mask.numbers == [columns[j].number] && is_alike(&other.mask)
        };
        block.unusual.iter().all(|&j| blocks.iter().any(|other| has_block(j, other)))
    };
    blocks.iter().filter(is_explained).map(|block| block.mask.clone()).collect()
}

/// The scale on which a conversion is about a shift.
fn scaled(x: f64, is_factor: bool) -> f64 {
    Some(if is_factor { x.ln() } else { x }).filter(|y| y.is_finite()).unwrap_or(f64::NAN)
}

impl<'a> Finder<'a> {
    fn new(frame: &'a Frame, columns: &[ColumnModel], runner: Runner) -> Result<Self> {
        let others = Table::build(frame.rows(), columns.len(), |i, j| {
            let z = columns[j].transform(frame.numbers.column(columns[j].number)[i]);
            if z.is_finite() { z.clamp(-3.0, 3.0) } else { 0.0 }
        })?;
        let mut orders = Vec::new();
        if frame.time.is_some() {
            let hashes = hashes(frame, runner)?;
            for subject in [None].into_iter().chain(frame.subject.map(Some)) {
                orders.push(Order::new(&Frame { subject, ..frame.clone() }, &hashes)?);
            }
        }
        Ok(Self { frame, others, orders })
    }

    /// With a conversion that was seen in some rows, only those like it are tried.
    fn best(
        &self,
        column: &ColumnModel,
        near: &[usize],
        like: Option<Conversion>,
    ) -> Option<Block> {
        let is_usable = |x: &f64| !column.spikes.contains(x) && !column.codes.contains(x);
        let cells = self.frame.numbers.column(column.number).iter();
        let values: Vec<f64> = cells.map(|x| if is_usable(x) { *x } else { f64::NAN }).collect();
        let fewest = FEWEST_ROWS.max((LEAST_SHARE * values.len() as f64) as usize);
        let seen = values.iter().filter(|x| x.is_finite()).count();
        let mut found: Vec<Block> = Vec::new();
        let scales = [false, true]
            .map(|is_factor| Vec::from_iter(values.iter().map(|&x| scaled(x, is_factor))));
        for (predictors, is_factor) in [(near, true), (&[], true), (near, false), (&[], false)] {
            if like.is_some_and(|like| (like.offset == 0.0) != is_factor) {
                continue;
            }
            let own = &scales[usize::from(is_factor)];
            let residuals = residuals(own, &self.others, predictors);
            let all = sorted(residuals.iter().copied());
            let Some((centre, spread)) = majority(&all).filter(|_| 5 * all.len() > 4 * seen) else {
                continue;
            };
            let known = Conversion::all().filter(|way| (way.0.offset == 0.0) == is_factor);
            let of_far_cells = |side: f64| {
                let far =
                    all.iter().map(|x| x - centre).filter(|x| side * x > 2.0 * APART * spread);
                (Conversion { factor: lower_median(far).exp(), offset: 0.0 }, None)
            };
            let sides = [-1.0, 1.0].into_iter().filter(|_| is_factor && predictors.is_empty());
            let free = sides.map(of_far_cells);
            for (conversion, share) in known.map(|way| (way.0, Some(way.2))).chain(free) {
                let of_factor = conversion.factor.ln();
                let is_unlike = |like: Conversion| (like.factor.ln() - of_factor).abs() > 0.25;
                if is_factor && of_factor.abs() < APART * spread || like.is_some_and(is_unlike) {
                    continue;
                }
                // Only a residual that the factor brings near the centre can be clear.
                let below = |side: f64| {
                    let bound = centre + of_factor + side * MOST_GAIN.sqrt() * spread;
                    all.partition_point(|&x| x < bound)
                };
                if is_factor && below(1.0) - below(-1.0) < fewest {
                    continue;
                }
                let shift = |i: usize| {
                    if is_factor { of_factor } else { values[i] - conversion.undo(values[i]) }
                };
                let gain = |i: usize| {
                    let loss = |shift: f64| {
                        (((residuals[i] - shift - centre) / spread).powi(2) / 2.0).min(MOST_GAIN)
                    };
                    if residuals[i].is_nan() { 0.0 } else { loss(0.0) - loss(shift(i)) }
                };
                let is_clear =
                    |&i: &usize| shift(i).abs() >= APART * spread && gain(i) > MOST_GAIN / 2.0;
                if (0..values.len()).filter(is_clear).count() < fewest {
                    continue;
                }
                let gains: Vec<f64> = (0..values.len()).map(gain).collect();
                let sets = sets(self.frame, &self.orders, &gains);
                let is_category = |set: &(Company, _)| matches!(set.0, Company::Category(_));
                if share.is_none() && sets.iter().any(is_category) {
                    continue;
                }
                // A category or a period may differ for real, by any factor. Scattered cells are accidents.
                let odds = if sets.len() > 1 { 1.0 } else { f64::MAX };
                for (company, mut rows) in sets {
                    rows.retain(|&i| !own[i].is_nan());
                    let (company, conversion) = (Some(company), Some(conversion));
                    let mask =
                        Mask { numbers: vec![column.number], rows, company, conversion, odds };
                    found.extend(self.weigh(mask, share, &values, near));
                }
            }
        }
        // A category or a period tells more surely than a value which rows belong to the block.
        let merit = |Block { mask, odds, unusual }: &Block| {
            odds / (1.0 + odds) + f64::from(mask.company != Some(Company::Column)) / 3.0
                - unusual.len() as f64
        };
        found.into_iter().rev().max_by(|a, b| merit(a).total_cmp(&merit(b)))
    }

    /// `share` is that of its conversion among all, or `None` if the factor was estimated.
    fn weigh(
        &self,
        mask: Mask,
        share: Option<f64>,
        values: &[f64],
        near: &[usize],
    ) -> Option<Block> {
        let (conversion, count) = (mask.conversion?, mask.rows.len() as f64);
        let (is_period, is_scattered) =
            (mask.company == Some(Company::Run), mask.company == Some(Company::Column));
        let scale = |x: f64| scaled(x, conversion.offset == 0.0);
        let mut converted: Vec<f64> = values.iter().map(|&x| scale(x)).collect();
        let seen = converted.iter().filter(|y| !y.is_nan()).count() as f64;
        // Fewer scattered cells do not mask each other, and only a mix-up of units needs their company.
        let is_plain = is_scattered && (share.is_none() || conversion.is_decimal());
        let least = if is_plain { 4.0 * LEAST_SHARE } else { LEAST_SHARE };
        if !((least * seen).max(FEWEST_ROWS as f64)..seen / 2.0).contains(&count) {
            return None;
        }
        let (mut inside, mut shift) = (vec![false; values.len()], 0.0);
        for &i in &mask.rows {
            let truth = scale(conversion.undo(values[i]));
            (inside[i], shift, converted[i]) =
                (true, shift + (converted[i] - truth).abs() / count, truth);
        }
        let sides = [true, false].map(|side| {
            Vec::from_iter(
                (0..values.len()).filter(|&i| inside[i] == side && !converted[i].is_nan()),
            )
        });
        let parts = |values: &[f64]| {
            sides.each_ref().map(|rows| median_and_spread(&sorted(rows.iter().map(|&i| values[i]))))
        };
        let error = 1.25 * (1.0 / count + 1.0 / (seen - count)).sqrt();
        // The seasons and trends of a series set any period apart.
        let (unusual, ordinary): (Vec<usize>, Vec<usize>) = near.iter().partition(|&&l| {
            !is_period && {
                let [own, rest] = parts(self.others.column(l));
                (own.0 - rest.0).abs() > (0.25 + 3.0 * error) * rest.1
            }
        });
        let residuals = residuals(&converted, &self.others, &ordinary);
        let ([own, rest], [own_plain, plain]) = (parts(&residuals), parts(&converted));
        // The far end of a long tail would fit some conversion too, but it has no valley before it.
        let towards = conversion.factor.ln().signum();
        let in_valley = |&(y, &inside): &(&f64, &bool)| {
            (towards * (y - rest.0) / shift + f64::from(inside) - 0.5).abs() < 0.15
        };
        let has_valley =
            7.0 * residuals.iter().zip(&inside).filter(in_valley).count() as f64 <= count;
        // A conversion stretches the spread too, which an offset does not.
        let spreads = [own.1 / rest.1, own_plain.1 / plain.1];
        let is_alike =
            is_period || spreads.iter().all(|ratio| ratio.ln().abs() < 0.3 + 3.0 * error);
        let [step, usual_step] = self.edges(&converted, &inside);
        let apart = shift / rest.1;
        // Scattered cells were chosen by their values, so two clusters must fit far better than one.
        let (part, misses) = (count / seen, residuals.iter().filter(|y| !y.is_nan()));
        let within =
            misses.map(|y| (y - rest.0).abs().min(shift / 2.0).powi(2)).sum::<f64>() / seen;
        let gain = (part * (1.0 - part) * shift * shift / within).ln_1p() / 2.0
            + part * part.ln()
            + (1.0 - part) * (-part).ln_1p();
        if apart < APART
            || is_scattered && seen * gain < needed(self.others.columns() as f64 * 30.0)
            || !is_alike
            || step.abs() > shift / 3.0
            || !has_valley && (is_scattered || share.is_none())
        {
            return None;
        }
        let of_difference = |difference: f64, error: f64| {
            let error = error.max(0.003 * shift);
            (-(difference / error).powi(2) / 2.0).exp() / (2.5 * error) * shift / REAL_DIFFERENCE
        };
        let of_levels = of_difference(own.0 - rest.0, error * rest.1);
        let doubt = |is_sure: bool| if is_sure { 1.0 } else { DOUBT };
        let is_told = conversion.is_decimal() || rest.1 < 0.9 * plain.1;
        let odds = match share {
            Some(share) => {
                let of_edges = if is_period { of_difference(step, 2.0 * usual_step) } else { 0.0 };
                share * of_levels.max(of_edges) * doubt(apart > 1.5 * APART) * doubt(is_told)
            }
            None => f64::from(apart > 3.0 * APART),
        };
        let mask = Mask {
            odds: if is_scattered && is_told && apart > 1.5 * APART {
                odds.min(mask.odds)
            } else {
                1.0
            },
            ..mask
        };
        (odds >= 1.0).then_some(Block { mask, odds, unusual })
    }

    /// The median step in time of the `converted` values into the block, and the size of any step.
    /// The start of a trend also differs from the rest by some factor, but converting it leaves a jump.
    fn edges(&self, converted: &[f64], inside: &[bool]) -> [f64; 2] {
        let (mut into, mut all) = (Vec::new(), Vec::new());
        for series in self.orders.last().iter().flat_map(|order| order.series()) {
            let seen: Vec<usize> =
                series.iter().map(|&i| i as usize).filter(|&i| !converted[i].is_nan()).collect();
            for pair in seen.windows(2) {
                let step = converted[pair[1]] - converted[pair[0]];
                all.push(step.abs());
                let inwards = f64::from(inside[pair[1]]) - f64::from(inside[pair[0]]);
                into.extend((inwards != 0.0).then_some(inwards * step));
            }
        }
        let usual = if into.is_empty() { f64::MAX } else { lower_median(all.into_iter()) };
        [lower_median(into.into_iter()), usual]
    }
}
