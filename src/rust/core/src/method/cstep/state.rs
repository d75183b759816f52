//! The flags and the estimate as the C-steps change them, and the two moves that do so.

use crate::conditional::flags::Flags;
use crate::conditional::model::Model;
use crate::conditional::pass::by_columns::ByColumns;
use crate::conditional::pass::by_rows;
use crate::conditional::pass::inputs::{Pass, Workspace};
use crate::conditional::pass::row_table::RowTable;
use crate::conditional::pass::sums::{self, Sums};
use crate::data::estimate::Estimate;
use crate::error::Result;
use crate::machine::blocks::Blocks;
use crate::machine::runner::Runner;
use crate::method::options::Options;
use crate::numeric::linalg;

/// Which constraints the last step ran into.
#[derive(Clone, Debug, PartialEq)]
pub struct Binding {
    /// For each column, whether cells stayed unflagged only to make up h.
    pub coverage: Vec<bool>,
    pub eigenvalue_floor: bool,
}

pub(crate) struct State<'a> {
    data: &'a RowTable,
    penalties: &'a [f64],
    runner: Runner<'a>,
    pub(crate) estimate: Estimate,
    model: Model,
    pub(crate) flags: Flags,
    pub(crate) flag_counts: Vec<usize>,
    pub(crate) binding: Binding,
    updated: Flags,
    blocks: Blocks,
    sums: Vec<Sums>,
    spaces: Vec<Workspace>,
    by_columns: Option<ByColumns>,
}

impl<'a> State<'a> {
    /// At first only the unusable cells are flagged.
    pub(crate) fn new(
        data: &'a RowTable,
        estimate: Estimate,
        penalties: &'a [f64],
        runner: Runner<'a>,
    ) -> Result<Self> {
        let (model, blocks) =
            (Model::new(&estimate, penalties, runner.isa)?, Blocks::new(data.rows, data.columns));
        Ok(Self {
            flags: data.unusable.copy()?,
            flag_counts: data.unusable_counts.clone(),
            binding: Binding { coverage: vec![false; data.columns], eigenvalue_floor: false },
            updated: Flags::none(data.rows, data.columns)?,
            sums: blocks.ranges().map(|_| Sums::new(data.columns)).collect::<Result<_>>()?,
            spaces: runner.per_thread(blocks.ranges().len(), || Workspace::new(data.columns))?,
            by_columns: None,
            data,
            penalties,
            runner,
            estimate,
            model,
            blocks,
        })
    }

    /// Gives the cells of the columns in `order` their best flags, and returns the objective from
    /// before. An empty order changes no flag, and only prepares an EM step.
    pub(crate) fn update_flags(&mut self, order: &[usize], fewest_kept: &[usize]) -> Result<f64> {
        let Self { data, blocks, runner, .. } = *self;
        let pass = Pass { data, model: &self.model, flags: &self.flags, blocks, runner };
        let fewest: Vec<usize> = fewest_kept
            .iter()
            .zip(&data.unusable_counts)
            .map(|(&h, lost)| h.min(data.rows - lost))
            .collect();
        // A constraint that was binding in one step most likely is in the next.
        let mut is_constrained = !order.is_empty() && self.binding.coverage.contains(&true);
        if !is_constrained {
            by_rows::update(pass, order, &mut self.updated, &mut self.sums, &mut self.spaces)?;
            let counts = sums::flag_counts(&self.sums);
            is_constrained = order.iter().any(|&j| data.rows - counts[j] < fewest[j]);
        }
        if is_constrained {
            let by_columns = match &mut self.by_columns {
                Some(by_columns) => by_columns,
                empty => empty.insert(ByColumns::new(pass)?),
            };
            self.binding.coverage = by_columns.update(
                pass,
                (order, &fewest),
                &mut self.updated,
                &mut self.sums,
                &mut self.spaces,
            )?;
        }
        let before = self.objective_of_last_pass();
        std::mem::swap(&mut self.flags, &mut self.updated);
        self.flag_counts = sums::flag_counts(&self.sums);
        Ok(before)
    }

    /// One EM step, which must follow [`Self::update_flags`]. Returns the estimate from before.
    pub(crate) fn update_estimate(&mut self, options: &Options) -> Result<Estimate> {
        let mut estimate = sums::em_step(&mut self.sums, self.data, options.fixed_centre)?;
        // No eigenvalue is below 1/trace Θ, which mostly shows that the floor has nothing to do.
        let floor = options.eigenvalue_floor;
        let unfloored = (!self.binding.eigenvalue_floor)
            .then(|| Model::new(&estimate, self.penalties, self.runner.isa));
        self.model = match unfloored {
            Some(Ok(model)) if model.precision_trace() * floor < 1.0 => model,
            _ => {
                self.binding.eigenvalue_floor =
                    linalg::floor_eigenvalues(&mut estimate.covariance, floor)?;
                Model::new(&estimate, self.penalties, self.runner.isa)?
            }
        };
        Ok(std::mem::replace(&mut self.estimate, estimate))
    }

    pub(crate) fn objective(&mut self) -> Result<f64> {
        let Self { data, blocks, runner, .. } = *self;
        let pass = Pass { data, model: &self.model, flags: &self.flags, blocks, runner };
        sums::find_flag_terms(pass, &mut self.sums, &mut self.spaces)?;
        Ok(self.objective_of_last_pass())
    }

    fn objective_of_last_pass(&self) -> f64 {
        sums::objective(
            &self.sums,
            self.data,
            (&self.model, &self.estimate.mean),
            &self.flag_counts,
        )
    }
}
