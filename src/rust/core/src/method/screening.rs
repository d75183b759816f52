//! Sets aside the rows and columns that cannot take part, and measures the columns that can.
//!
//! One sort of each column serves both.

use super::options::{Options, Screening};
use super::shape::Shape;
use crate::data::marginal::Marginal;
use crate::data::standardized::Standardized;
use crate::data::table::Table;
use crate::error::Result;
use crate::machine::memory;
use crate::machine::monitor::Stage;
use crate::machine::runner::Runner;
use crate::numeric::univariate::Scratch;
use crate::numeric::univariate::huber::MAD_FACTOR;
use crate::numeric::univariate::marginal::median_and_deviation;
use crate::numeric::univariate::sort::Sorted;

/// Why a column was set aside.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reason {
    RowNumbers,
    Missing,
    Discrete,
    /// About half of the values are equal.
    NoSpread,
    /// The column has this scale, which is not above the least that the rules allow.
    Tiny(f64),
}

pub struct Screened<'a> {
    pub table: Table<'a>,
    /// The index that each kept column had.
    pub columns: Vec<usize>,
    /// The location and scale of each kept column.
    pub marginals: Vec<Marginal>,
    /// The missing cells in each kept column.
    pub missing: Vec<usize>,
    pub dropped_columns: Vec<(usize, Reason)>,
    /// The rows with too many missing cells.
    pub dropped_rows: Vec<usize>,
    /// The shape of each column before screening. One that was not sorted has an empty shape.
    pub(crate) shapes: Vec<Shape>,
}

pub fn screen<'a>(table: Table<'a>, options: &Options, runner: Runner) -> Result<Screened<'a>> {
    runner.enter(Stage::Screening)?;
    let mut screened = Screened {
        columns: (0..table.columns()).collect(),
        marginals: Vec::new(),
        missing: count_missing(&table, runner)?,
        dropped_columns: Vec::new(),
        dropped_rows: Vec::new(),
        shapes: vec![Shape::default(); table.columns()],
        table,
    };
    if let Some(rules) = options.screening.filter(|_| screened.table.rows() > 0) {
        screened.drop_columns(|screened, j| {
            let counts_rows =
                screened.table.column(j).iter().zip(1..).all(|(&x, i)| x == f64::from(i));
            counts_rows.then_some(Reason::RowNumbers)
        });
        if screened.table.columns() >= 5 * screened.table.rows() {
            screened.drop_gappy_columns(rules);
        }
        screened.drop_gappy_rows(rules, runner)?;
        screened.drop_gappy_columns(rules);
    }
    screened.measure_columns(options, runner)?;
    screened.dropped_columns.sort_by_key(|&(j, _)| j);
    Ok(screened)
}

fn count_missing(table: &Table, runner: Runner) -> Result<Vec<usize>> {
    runner
        .for_light_work(table.rows() * table.columns())
        .map(0..table.columns(), |j| Ok(table.missing_in(j)))
}

impl Screened<'_> {
    pub(crate) fn standardized(&self) -> Standardized<'_> {
        Standardized { table: &self.table, marginals: &self.marginals }
    }

    fn drop_columns(&mut self, verdict: impl Fn(&Self, usize) -> Option<Reason>) {
        let verdicts: Vec<_> = (0..self.columns.len()).map(|j| verdict(self, j)).collect();
        let dropped = self.columns.iter().zip(&verdicts).filter_map(|(&j, &why)| Some((j, why?)));
        self.dropped_columns.extend(dropped);
        self.table.keep_columns(verdicts.iter().map(Option::is_none));
        for values in [&mut self.columns, &mut self.missing] {
            let mut verdicts = verdicts.iter();
            values.retain(|_| verdicts.next() == Some(&None));
        }
    }

    fn drop_gappy_columns(&mut self, rules: Screening) {
        self.drop_columns(|screened, j| {
            let share = screened.missing[j] as f64 / screened.table.rows() as f64;
            (share > rules.most_missing).then_some(Reason::Missing)
        });
    }

    fn drop_gappy_rows(&mut self, rules: Screening, runner: Runner) -> Result<()> {
        let d = self.table.columns();
        let too_many = |missing: usize| missing as f64 / d as f64 > rules.most_missing;
        let gappy: Vec<usize> = (0..d).filter(|&j| self.missing[j] > 0).collect();
        if !too_many(gappy.len()) {
            return Ok(());
        }
        let mut counts = memory::zeros::<u32>(self.table.rows())?;
        for j in gappy {
            runner.checkpoint()?;
            for (count, value) in counts.iter_mut().zip(self.table.column(j)) {
                *count += u32::from(!value.is_finite());
            }
        }
        let dropped = || (0..counts.len()).filter(|&i| too_many(counts[i] as usize));
        self.dropped_rows = memory::zeros(dropped().count())?;
        self.dropped_rows.iter_mut().zip(dropped()).for_each(|(slot, i)| *slot = i);
        if !self.dropped_rows.is_empty() {
            self.table.drop_rows(&self.dropped_rows, runner)?;
            self.missing = count_missing(&self.table, runner)?;
        }
        Ok(())
    }

    fn measure_columns(&mut self, options: &Options, runner: Runner) -> Result<()> {
        let (table, d) = (&self.table, self.table.columns());
        let mut scratch = runner.per_thread(d, || Scratch::new(table.rows(), runner.isa))?;
        let measured = runner.map_with(&mut scratch, 0..d, |scratch, j| {
            let sorted = scratch.sort(table.column(j), runner)?;
            Ok((Shape::of(sorted.values()), measure(sorted, options)))
        })?;
        for (&j, (shape, _)) in self.columns.iter().zip(&measured) {
            self.shapes[j] = *shape;
        }
        self.drop_columns(|_, j| measured[j].1.err());
        self.marginals = measured.into_iter().flat_map(|(_, marginal)| marginal).collect();
        Ok(())
    }
}

fn measure(sorted: Sorted, options: &Options) -> std::result::Result<Marginal, Reason> {
    let large_enough = |scale: f64| match options.screening {
        Some(_) if !scale.is_normal() && scale < 1.0 => Err(Reason::NoSpread),
        Some(rules) if scale <= rules.least_scale => Err(Reason::Tiny(scale)),
        _ => Ok(()),
    };
    if options.screening.is_some_and(|rules| !sorted.has_more_distinct_than(rules.few_values)) {
        return Err(Reason::Discrete);
    }
    large_enough(MAD_FACTOR * median_and_deviation(sorted.values()).1)?;
    let marginal =
        if options.fixed_centre { sorted.marginal_about_zero() } else { sorted.marginal() };
    large_enough(marginal.scale).map(|()| marginal)
}
