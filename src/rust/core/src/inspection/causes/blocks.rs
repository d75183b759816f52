//! One error in many rows: a category, a period or a large part of a column in other units. So many
//! cells would vouch for each other, so they are looked for before anything is learned.
//!
//! Groups also differ for real, and now and then by a factor such as 2.2. So the rows must look
//! ordinary in their other columns, and the conversion must leave no difference at all.

use super::stories::UNITS;
use crate::data::table::Table;
use crate::error::Result;
use crate::inspection::column::ColumnModel;
use crate::inspection::context::layout::Order;
use crate::inspection::frame::{Excerpt, Frame, Labels};
use crate::inspection::sample::hashes;
use crate::machine::runner::Runner;
use crate::numeric::univariate::huber::median_and_spread;
use crate::numeric::univariate::marginal::median_and_deviation;

/// So many rows are looked at first.
const FIRST_LOOK: usize = 1500;
/// A block has at least so many rows, and between these shares of its column.
const FEWEST_ROWS: usize = 8;
const SHARES: [f64; 2] = [0.03, 0.42];
/// Rows that nothing but their values tells apart need this share. Fewer are judged one by one.
const SCATTERED_SHARE: f64 = 0.05;
/// A block lies at least so many standard deviations from the other rows, and is clearly apart from
/// the second number on.
const APART: [f64; 2] = [3.0, 4.5];
/// A column is predicted from so many others, among so many of the nearest.
const PREDICTORS: (usize, usize) = (3, 40);
/// Other columns speak for a conversion if they explain this share of the column's variance.
const TELLING_SHARE: f64 = 0.2;
/// A factor is precise if its standard error is at most this share of the shift.
const PRECISE: f64 = 0.035;
/// A block is worth a word from this probability on.
const NOTABLE: f64 = 0.15;

/// A value x was written as `factor` · x + `offset`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Conversion {
    pub factor: f64,
    pub offset: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Block {
    /// The index of its column among the frame's numbers.
    pub number: usize,
    pub rows: Vec<usize>,
    pub conversion: Conversion,
    pub probability: f64,
}

impl Conversion {
    pub(crate) fn undo(self, x: f64) -> f64 {
        (x - self.offset) / self.factor
    }

    pub(crate) fn is_decimal(self) -> bool {
        (self.factor.log10() - self.factor.log10().round()).abs() < 1e-9
    }

    /// The scale on which it is about a shift.
    fn scale(self, x: f64) -> f64 {
        let y = if self.offset == 0.0 { x.ln() } else { x };
        if y.is_finite() { y } else { f64::NAN }
    }

    /// Each with its share of all such mix-ups.
    fn all() -> impl Iterator<Item = (Self, f64)> {
        let decimal = [(10.0, 0.08), (100.0, 0.08), (1000.0, 0.08), (1e6, 0.01)];
        let factors = UNITS.into_iter().map(|(factor, share)| (factor, share / 2.0)).chain(decimal);
        let both_ways =
            factors.flat_map(|(factor, share)| [(factor, 0.0, share), (1.0 / factor, 0.0, share)]);
        let all = both_ways.chain([(1.8, 32.0, 0.04), (1.0 / 1.8, -32.0 / 1.8, 0.04)]);
        all.map(|(factor, offset, share)| (Self { factor, offset }, share))
    }
}

/// What sets the rows of a block apart.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Category,
    Period,
    Scattered,
    /// Only their place in the table, on which no flag may depend.
    Adjacent,
}

struct Finder<'a> {
    frame: &'a Frame<'a>,
    /// The transformed columns, with 0 in a gap.
    others: Table<'static>,
    orders: Vec<(Kind, Vec<u32>)>,
}

struct Candidate {
    block: Block,
    kind: Kind,
    /// The columns in which its rows are not ordinary.
    unusual: Vec<usize>,
}

/// The first of the frame's `rows`, which are a fair sample, show which columns are worth a look at
/// all of them.
pub(crate) fn find(
    frame: &Frame,
    rows: &[usize],
    columns: &[ColumnModel],
    runner: Runner,
) -> Result<Vec<Block>> {
    let judged: Vec<usize> = (0..columns.len()).filter(|&j| columns[j].is_judged).collect();
    let rows = &rows[..rows.len().min(FIRST_LOOK)];
    let mut blocks =
        find_among(&Excerpt::of(frame, rows)?.frame(), columns, &judged, rows, runner)?;
    if rows.len() < frame.rows() && !blocks.is_empty() {
        let has_block = |j: &usize| blocks.iter().any(|block| block.number == columns[*j].number);
        let wanted: Vec<usize> = judged.into_iter().filter(has_block).collect();
        return find_among(frame, columns, &wanted, &(0..frame.rows()).collect::<Vec<_>>(), runner);
    }
    for block in &mut blocks {
        block.rows.iter_mut().for_each(|i| *i = rows[*i]);
        block.rows.sort_unstable();
    }
    Ok(blocks)
}

/// Looks among the `wanted` ones of the `columns`. `places` are the rows' places in the whole table.
fn find_among(
    frame: &Frame,
    columns: &[ColumnModel],
    wanted: &[usize],
    places: &[usize],
    runner: Runner,
) -> Result<Vec<Block>> {
    let others = Table::build(frame.rows(), columns.len(), |i, j| {
        let z = columns[j].transform(frame.numbers.column(columns[j].number)[i]);
        if z.is_finite() && columns[j].is_judged { z.clamp(-3.0, 3.0) } else { 0.0 }
    })?;
    let mut adjacent: Vec<u32> = (0..frame.rows() as u32).collect();
    adjacent.sort_unstable_by_key(|&i| places[i as usize]);
    let mut orders = vec![(Kind::Adjacent, adjacent)];
    for subject in
        [None].into_iter().chain(frame.subject.map(Some)).filter(|_| frame.time.is_some())
    {
        orders.push((
            Kind::Period,
            Order::new(&Frame { subject, ..frame.clone() }, || hashes(frame, runner))?.rows,
        ));
    }
    let finder = Finder { frame, others, orders };
    let found = runner.map(wanted.iter(), |&j| Ok(finder.best(j, &columns[j])))?;
    let found: Vec<Candidate> = found.into_iter().flatten().collect();
    // Weights in pounds often come with heights in inches.
    let is_explained = |Candidate { block, kind, unusual }: &&Candidate| {
        let is_alike = |other: &Candidate| {
            let rows = &other.block.rows;
            let shared = rows.iter().filter(|i| block.rows.binary_search(i).is_ok()).count();
            5 * shared >= 4 * block.rows.len().max(rows.len())
                && (other.kind != Kind::Adjacent || *kind == Kind::Adjacent)
        };
        unusual.iter().all(|&j| {
            found.iter().any(|other| other.block.number == columns[j].number && is_alike(other))
        })
    };
    Ok(found.iter().filter(is_explained).map(|candidate| candidate.block.clone()).collect())
}

impl Finder<'_> {
    fn best(&self, j: usize, column: &ColumnModel) -> Option<Candidate> {
        let usable = |&x: &f64| {
            if column.spikes.contains(&x) || column.codes.contains(&x) { f64::NAN } else { x }
        };
        let values: Vec<f64> =
            self.frame.numbers.column(column.number).iter().map(usable).collect();
        let first = j.saturating_sub(PREDICTORS.1 / 2);
        let near: Vec<usize> =
            (first..self.others.columns().min(first + PREDICTORS.1)).filter(|&l| l != j).collect();
        let mut found: Vec<Candidate> = Vec::new();
        for (predictors, is_factor) in
            [(&near[..], true), (&[], true), (&near[..], false), (&[], false)]
        {
            let conversions: Vec<_> =
                Conversion::all().filter(|entry| (entry.0.offset == 0.0) == is_factor).collect();
            let scaled: Vec<f64> = values.iter().map(|&x| conversions[0].0.scale(x)).collect();
            let residuals = self.residuals(&scaled, predictors);
            let Some((centre, spread)) = majority(&residuals) else { continue };
            for (conversion, share) in conversions {
                let shift = |i: usize| {
                    if is_factor {
                        conversion.factor.ln()
                    } else {
                        values[i] - conversion.undo(values[i])
                    }
                };
                // The log-likelihood ratio of the conversion, within bounds that one cell cannot pass.
                let gain = |i: usize| {
                    let [before, after] = [0.0, shift(i)].map(|shift| {
                        (((residuals[i] - shift - centre) / spread).powi(2) / 2.0).min(4.0)
                    });
                    if residuals[i].is_nan() { 0.0 } else { before - after }
                };
                let is_clear = |&i: &usize| shift(i).abs() >= APART[0] * spread && gain(i) > 2.0;
                let needed = FEWEST_ROWS.max((SHARES[0] * values.len() as f64) as usize);
                if (is_factor && shift(0).abs() < APART[0] * spread)
                    || (0..values.len()).filter(is_clear).count() < needed
                {
                    continue;
                }
                for (kind, rows) in self.sets(&(0..values.len()).map(gain).collect::<Vec<_>>()) {
                    let rows = rows.into_iter().filter(|&i| !scaled[i].is_nan()).collect();
                    let block =
                        Block { number: column.number, rows, conversion, probability: share };
                    found.extend(self.weigh(block, kind, &values, &near));
                }
            }
        }
        // A category or a period tells more surely than a value which rows belong to the block.
        let merit = |Candidate { block, kind, unusual }: &Candidate| {
            let of_kind = match kind {
                Kind::Category | Kind::Period => 0.3,
                Kind::Scattered => 0.0,
                Kind::Adjacent => -100.0,
            };
            block.probability + of_kind - unusual.len() as f64
        };
        found.into_iter().rev().max_by(|a, b| merit(a).total_cmp(&merit(b)))
    }

    /// The sets of rows whose `gains` add up to the most, of each kind.
    fn sets(&self, gains: &[f64]) -> Vec<(Kind, Vec<usize>)> {
        let rows_where = |holds: &dyn Fn(usize) -> bool| {
            (0..gains.len()).filter(|&i| holds(i)).collect::<Vec<_>>()
        };
        let mut sets = Vec::new();
        for labels in &self.frame.labels {
            let mut sums = vec![0.0; labels.levels];
            (0..gains.len()).for_each(|i| {
                labels.level(i).into_iter().for_each(|level| sums[level] += gains[i])
            });
            let is_converted = |i: usize| {
                labels.level(i).is_some_and(|level| sums[level] > 2.0 * FEWEST_ROWS as f64)
            };
            sets.push((Kind::Category, rows_where(&is_converted)));
        }
        for (kind, order) in &self.orders {
            let (mut best, mut start, mut sum) = ((0.0, 0..0), 0, 0.0);
            for (at, &i) in order.iter().enumerate() {
                (start, sum) = if sum > 0.0 {
                    (start, sum + gains[i as usize])
                } else {
                    (at, gains[i as usize])
                };
                best = if sum > best.0 { (sum, start..at + 1) } else { best };
            }
            let mut rows: Vec<usize> = order[best.1].iter().map(|&i| i as usize).collect();
            rows.sort_unstable();
            sets.push((*kind, rows));
        }
        sets.push((Kind::Scattered, rows_where(&|i| gains[i] > 1.0)));
        // A set must hold most of the cells that gain.
        let all: f64 = gains.iter().map(|gain| gain.max(0.0)).sum();
        sets.retain(|(_, rows)| rows.iter().map(|&i| gains[i]).sum::<f64>() > 0.6 * all);
        sets
    }

    /// `block` comes with the share of its conversion as its probability.
    fn weigh(
        &self,
        mut block: Block,
        kind: Kind,
        values: &[f64],
        near: &[usize],
    ) -> Option<Candidate> {
        let (conversion, count) = (block.conversion, block.rows.len() as f64);
        let mut scaled: Vec<f64> = values.iter().map(|&x| conversion.scale(x)).collect();
        let seen = scaled.iter().filter(|y| !y.is_nan()).count() as f64;
        let least = if kind == Kind::Scattered { SCATTERED_SHARE } else { SHARES[0] };
        if block.rows.len() < FEWEST_ROWS || !(least * seen..=SHARES[1] * seen).contains(&count) {
            return None;
        }
        let (mut inside, mut shift) = (vec![false; values.len()], 0.0);
        for &i in &block.rows {
            let converted = conversion.scale(conversion.undo(values[i]));
            (inside[i], shift, scaled[i]) =
                (true, shift + (scaled[i] - converted).abs() / count, converted);
        }
        let parts = |values: &[f64]| {
            [true, false].map(|side| {
                let part = values.iter().zip(&inside).filter(|cell| *cell.1 == side);
                median_and_spread(&sorted(part.map(|cell| *cell.0)))
            })
        };
        let error = 1.25 * (1.0 / count + 1.0 / (seen - count)).sqrt();
        let is_unusual = |l: &usize| {
            let [own, rest] = parts(self.others.column(*l));
            (own.0 - rest.0).abs() > (0.25 + 3.0 * error) * rest.1
        };
        // The seasons and trends of a series set any period apart.
        let (unusual, ordinary): (Vec<usize>, Vec<usize>) =
            near.iter().partition(|l| kind != Kind::Period && is_unusual(l));
        let residuals = self.residuals(&scaled, &ordinary);
        let [own, rest] = parts(&residuals);
        let explained = 1.0 - (rest.1 / parts(&scaled)[1].1).powi(2);
        let is_alike = (own.1 / rest.1).ln().abs() < 0.3 + 3.0 * error;
        let apart = shift / rest.1;
        // The far end of a long tail would fit some conversion too, but it has no valley before it.
        let towards = conversion.factor.ln().signum();
        let in_valley = |(residual, &inside): (&f64, &bool)| {
            (towards * (residual - rest.0) / shift + f64::from(inside) - 0.5).abs() < 0.15
        };
        if kind == Kind::Scattered
            && residuals.iter().zip(&inside).filter(|&cell| in_valley(cell)).count() as f64
                > 0.15 * count
        {
            return None;
        }
        let error =
            (error * rest.1).hypot(self.between_levels(&residuals, &inside)).max(0.003 * shift);
        if self.roughest_edge(&scaled, &inside, kind) > shift / 3.0 {
            return None;
        }
        let is_decimal = conversion.is_decimal();
        let prior_odds = match (apart >= APART[1], explained >= TELLING_SHARE || is_decimal) {
            (true, true) => 1.0,
            (true, false) | (false, true) => 0.15,
            (false, false) => 0.03,
        };
        // A real difference of about this size has about this density, and a tenfold one is rarer.
        let by_chance = if is_decimal { 0.03 } else { 0.2 } / shift;
        let if_converted = (-((own.0 - rest.0) / error).powi(2) / 2.0).exp() / (2.5 * error);
        let odds = prior_odds * block.probability * if_converted / by_chance;
        let is_sure = error <= PRECISE * shift
            && apart >= APART[1]
            && kind != Kind::Adjacent
            && (is_decimal || explained >= TELLING_SHARE);
        block.probability = (odds / (1.0 + odds)).min(if is_sure { 0.99 } else { 0.5 });
        (is_alike && apart >= APART[0] && block.probability > NOTABLE).then_some(Candidate {
            block,
            kind,
            unusual,
        })
    }

    /// If the rows `inside` are whole levels of a category, by how much other levels differ anyway.
    fn between_levels(&self, residuals: &[f64], inside: &[bool]) -> f64 {
        let spread_of = |labels: &Labels| {
            let mut levels = vec![[0.0; 3]; labels.levels];
            for (i, residual) in residuals.iter().enumerate().filter(|cell| !cell.1.is_nan()) {
                let Some([sum, count, within]) = labels.level(i).map(|level| &mut levels[level])
                else {
                    continue;
                };
                (*sum, *count, *within) =
                    (*sum + residual, *count + 1.0, *within + f64::from(inside[i]));
            }
            let (own, others): (Vec<[f64; 3]>, Vec<_>) = levels
                .iter()
                .filter(|level| level[1] >= 3.0)
                .partition(|level| level[2] > 0.5 * level[1]);
            let is_made_of_levels = own.iter().map(|level| level[2]).sum::<f64>()
                >= 0.8 * inside.iter().filter(|&&is_in| is_in).count() as f64;
            let means = sorted(others.iter().map(|level| level[0] / level[1]));
            if is_made_of_levels && others.len() >= 3 {
                median_and_spread(&means).1 / (own.len() as f64).sqrt()
            } else {
                0.0
            }
        };
        self.frame.labels.iter().map(spread_of).fold(0.0, f64::max)
    }

    /// The usual step of the `converted` values into and out of a stretch of rows. The start of a
    /// trend also differs from the rest by some factor, but converting it leaves a jump.
    fn roughest_edge(&self, converted: &[f64], inside: &[bool], kind: Kind) -> f64 {
        let Some((_, order)) =
            self.orders.last().filter(|last| last.0 == Kind::Period || kind == Kind::Adjacent)
        else {
            return 0.0;
        };
        let subject = |i: usize| self.frame.subject.map(|at| self.frame.labels[at].codes[i]);
        let seen: Vec<usize> =
            order.iter().map(|&i| i as usize).filter(|&i| !converted[i].is_nan()).collect();
        let is_edge = |&at: &usize| {
            inside[seen[at - 1]] != inside[seen[at]] && subject(seen[at - 1]) == subject(seen[at])
        };
        let level =
            |rows: &[usize]| median_and_spread(&sorted(rows.iter().map(|&i| converted[i]))).0;
        let step = |at: usize| {
            (level(&seen[at.saturating_sub(5)..at]) - level(&seen[at..seen.len().min(at + 5)]))
                .abs()
        };
        median_and_deviation(&sorted((1..seen.len()).filter(is_edge).map(step))).0
    }

    /// What a few of the `predictors` leave of the values, by stagewise least squares.
    fn residuals(&self, values: &[f64], predictors: &[usize]) -> Vec<f64> {
        let mut residuals = values.to_vec();
        for _ in 0..PREDICTORS.0.min(predictors.len()) {
            let mut all: Vec<f64> = residuals.iter().copied().filter(|x| x.is_finite()).collect();
            let count = all.len();
            if count == 0 {
                break;
            }
            let [low, high] = [count / 30, count * 29 / 30]
                .map(|rank| *all.select_nth_unstable_by(rank, f64::total_cmp).1);
            let mean = all.iter().map(|x| x.clamp(low, high)).sum::<f64>() / all.len() as f64;
            let centred: Vec<f64> = residuals
                .iter()
                .map(|x| if x.is_nan() { 0.0 } else { x.clamp(low, high) - mean })
                .collect();
            let fit = |&l: &usize| {
                let pairs = self.others.column(l).iter().zip(&centred);
                let (cross, squares) =
                    pairs.fold((0.0, 1.0), |sums, (z, y)| (sums.0 + z * y, sums.1 + z * z));
                (cross * cross / squares, cross / squares, l)
            };
            let Some((_, slope, l)) = predictors.iter().map(fit).max_by(|a, b| a.0.total_cmp(&b.0))
            else {
                break;
            };
            residuals.iter_mut().zip(self.others.column(l)).for_each(|(x, z)| *x -= slope * z);
        }
        residuals
    }
}

fn sorted(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.filter(|x| x.is_finite()).collect();
    values.sort_unstable_by(f64::total_cmp);
    values
}

/// The centre and the spread of the shortest half and the values near it.
fn majority(values: &[f64]) -> Option<(f64, f64)> {
    let all = sorted(values.iter().copied());
    let half = all
        .windows(all.len() / 2 + 1)
        .min_by(|a, b| (a[a.len() - 1] - a[0]).total_cmp(&(b[b.len() - 1] - b[0])))?;
    let width = half[half.len() - 1] - half[0];
    let near = &all[all.partition_point(|&x| x < half[0] - width)
        ..all.partition_point(|&x| x <= half[0] + 2.0 * width)];
    Some(median_and_spread(near)).filter(|found| found.1 > 0.0 && all.len() >= 3 * FEWEST_ROWS)
}
