//! The flags and the estimate as the C-steps change them, and the two parts of a step.

use super::em::m_step;
use crate::conditional::model::Model;
use crate::conditional::pass::passes::{Keep, Passes};
use crate::conditional::pass::row_table::RowTable;
use crate::data::estimate::Estimate;
use crate::error::Result;
use crate::machine::runner::Runner;
use crate::method::options::Options;
use crate::numeric::inverse::Inverse;

/// Which constraints the last step ran into.
#[derive(Clone, Debug, PartialEq)]
pub struct Binding {
    /// For each column, whether cells stayed unflagged only to make up h.
    pub coverage: Vec<bool>,
    pub eigenvalue_floor: bool,
}

pub(crate) struct State<'a> {
    data: &'a RowTable,
    /// q, for each column.
    penalties: &'a [f64],
    runner: Runner<'a>,
    /// μ and Σ
    pub(crate) estimate: Estimate,
    /// The same, in the form that the passes need.
    model: Model,
    /// They hold W.
    pub(crate) passes: Passes<'a>,
    /// The zeros in each column of W.
    pub(crate) flag_counts: Vec<usize>,
    pub(crate) binding: Binding,
}

impl<'a> State<'a> {
    /// At first only the unusable cells are flagged.
    pub(crate) fn new(
        data: &'a RowTable,
        estimate: Estimate,
        penalties: &'a [f64],
        runner: Runner<'a>,
    ) -> Result<Self> {
        Ok(Self {
            model: Model::new(&estimate, penalties, runner.isa)?,
            passes: Passes::new(data, runner)?,
            flag_counts: data.unusable_counts.clone(),
            binding: Binding { coverage: vec![false; data.columns], eigenvalue_floor: false },
            data,
            penalties,
            runner,
            estimate,
        })
    }

    /// Part (a) of the C-step: new flags for the columns in `order`, one column after another.
    ///
    /// Let ẑ and C be the mean and variance of a cell, given the other cells of its row that are
    /// unflagged by now. Keeping the cell adds Δ = (z − ẑ)²/C + ln C + ln 2π to the objective, and
    /// flagging it adds q. So it is flagged when Δ > q (equation 20, whose Δ is our Δ − q). If that
    /// leaves fewer than h cells of the column, the h with the smallest Δ are kept.
    ///
    /// It also takes the E-step of the new flags. Returns the objective from before.
    pub(crate) fn update_flags(&mut self, order: &[usize], fewest_kept: &[usize]) -> Result<f64> {
        let (n, unusable) = (self.data.rows, &self.data.unusable_counts);
        let h = |j: usize| fewest_kept[j].min(n - unusable[j]);

        // Rows depend on each other only through h, so it is quicker to try each row on its own.
        // But an h that was binding in one step most likely is in the next.
        let mut is_binding = self.binding.coverage.contains(&true);
        let mut flagged = Vec::new();
        if !is_binding {
            flagged = self.passes.propose_by_rows(&self.model, order)?;
            is_binding = order.iter().any(|&j| n - flagged[j] < h(j));
        }
        if is_binding {
            let is_short = &mut self.binding.coverage;
            flagged = self.passes.propose_by_columns(&self.model, order, |j, within_penalty| {
                is_short[j] = within_penalty < h(j);
                if is_short[j] { Keep::Smallest(h(j)) } else { Keep::WithinPenalty }
            })?;
        }
        let counts_before = std::mem::replace(&mut self.flag_counts, flagged);
        Ok(self.passes.accept((&self.model, &self.estimate.mean), &counts_before))
    }

    /// The E-step alone, with the flags as they are.
    pub(crate) fn e_step(&mut self) -> Result<()> {
        self.passes.sum_again(&self.model)
    }

    /// Part (b), which must follow an E-step: the M-step, after which no eigenvalue of Σ may be below
    /// the floor. Returns the estimate from before.
    pub(crate) fn update_estimate(&mut self, options: &Options) -> Result<Estimate> {
        let (expected, isa) = (self.passes.expected_moments()?, self.runner.isa);
        let mut estimate = m_step(expected, self.data.rows, options.fixed_centre);
        let (inverse, is_floored) =
            Inverse::of_floored(&mut estimate.covariance, options.eigenvalue_floor, isa)?;
        self.binding.eigenvalue_floor = is_floored;
        self.model = Model::with_inverse(&estimate, inverse, self.penalties, isa)?;
        Ok(std::mem::replace(&mut self.estimate, estimate))
    }

    /// Equation 9.
    pub(crate) fn objective(&mut self) -> Result<f64> {
        self.passes.objective((&self.model, &self.estimate.mean), &self.flag_counts)
    }
}
