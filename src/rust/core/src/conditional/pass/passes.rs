//! The flags of a table, and the passes that change them.
//!
//! A pass only proposes flags, so that a proposal which breaks a constraint can be replaced.

use super::by_columns::ByColumns;
pub(crate) use super::by_columns::Keep;
use super::by_rows;
use super::inputs::{Pass, Workspace};
use super::row_table::RowTable;
use super::sums::{self, Sums};
use crate::conditional::flags::Flags;
use crate::conditional::model::Model;
use crate::error::Result;
use crate::machine::blocks::Blocks;
use crate::machine::runner::Runner;
use crate::numeric::covariance::Moments;

pub(crate) struct Passes<'a> {
    data: &'a RowTable,
    runner: Runner<'a>,
    blocks: Blocks,
    flags: Flags,
    proposed: Flags,
    /// Of the proposed flags, for each block of rows.
    sums: Vec<Sums>,
    spaces: Vec<Workspace>,
    by_columns: Option<ByColumns>,
}

impl<'a> Passes<'a> {
    /// At first only the unusable cells are flagged.
    pub(crate) fn new(data: &'a RowTable, runner: Runner<'a>) -> Result<Self> {
        let blocks = Blocks::new(data.rows, data.columns);
        Ok(Self {
            flags: data.unusable.copy()?,
            proposed: Flags::none(data.rows, data.columns)?,
            sums: blocks.ranges().map(|_| Sums::new(data.columns)).collect::<Result<_>>()?,
            spaces: runner
                .per_thread(blocks.ranges().len(), || Workspace::new(data.rows, data.columns))?,
            by_columns: None,
            data,
            runner,
            blocks,
        })
    }

    /// Takes each row through the columns in `order`, and flags a cell if and only if Δ > q.
    /// Returns the number of flags in each column.
    pub(crate) fn propose_by_rows(&mut self, model: &Model, order: &[usize]) -> Result<Vec<usize>> {
        let Self { data, blocks, runner, .. } = *self;
        let pass = Pass { data, model, flags: &self.flags, blocks, runner };
        self.by_columns.iter_mut().for_each(ByColumns::forget);
        let (proposed, sums, spaces) = (&mut self.proposed, &mut self.sums, &mut self.spaces);
        by_rows::update(pass, order, proposed, sums, spaces)?;
        Ok(sums::flag_counts(&self.sums, data.columns))
    }

    /// Takes the columns in `order`. `choose` gets the index of each and its number of cells with
    /// Δ ≤ q, and tells which cells stay unflagged. Returns the number of flags in each column.
    pub(crate) fn propose_by_columns(
        &mut self,
        model: &Model,
        order: &[usize],
        choose: impl FnMut(usize, usize) -> Keep,
    ) -> Result<Vec<usize>> {
        let Self { data, blocks, runner, .. } = *self;
        let pass = Pass { data, model, flags: &self.flags, blocks, runner };
        let by_columns = match &mut self.by_columns {
            Some(by_columns) => by_columns,
            empty => empty.insert(ByColumns::new(pass)?),
        };
        by_columns.update(
            pass,
            (order, choose),
            &mut self.proposed,
            &mut self.sums,
            &mut self.spaces,
        )?;
        Ok(sums::flag_counts(&self.sums, data.columns))
    }

    /// Adopts the last proposal. Returns the objective of the flags from before, of which each
    /// column had `counts`.
    pub(crate) fn accept(&mut self, law: (&Model, &[f64]), counts: &[usize]) -> f64 {
        std::mem::swap(&mut self.flags, &mut self.proposed);
        sums::objective(&self.sums, self.data, law, counts, self.runner.isa)
    }

    /// Forms the sums of the present flags, as a proposal does of its own.
    pub(crate) fn sum_again(&mut self, model: &Model) -> Result<()> {
        let Self { data, blocks, runner, .. } = *self;
        let pass = Pass { data, model, flags: &self.flags, blocks, runner };
        sums::of_present_flags(pass, &mut self.sums, &mut self.spaces)
    }

    /// Σ z and Σ zzᵀ, as they are expected to be given the unflagged cells. It uses up the sums of
    /// the last pass.
    pub(crate) fn expected_moments(&mut self) -> Result<Moments> {
        sums::expected_moments(&mut self.sums, self.data, self.runner.isa)
    }

    /// The objective of the present flags, of which each column has `counts`.
    pub(crate) fn objective(&mut self, law: (&Model, &[f64]), counts: &[usize]) -> Result<f64> {
        let Self { data, blocks, runner, .. } = *self;
        let pass = Pass { data, model: law.0, flags: &self.flags, blocks, runner };
        sums::find_flag_terms(pass, &mut self.sums, &mut self.spaces)?;
        Ok(sums::objective(&self.sums, data, law, counts, self.runner.isa))
    }

    pub(crate) fn into_flags(self) -> Flags {
        self.flags
    }
}
