//! The bounds of a whole table, as the passes use them.

use faer::Mat;

use super::close_cells::Bounds;
use super::comparison::Comparison;
use super::gradients::RoundedPrecision;
use super::growth::growth;
use super::variances::VarianceBounds;
use crate::conditional::model::Model;
use crate::error::Result;
use crate::machine::simd::Isa;

/// With fewer columns, the exact distribution of a cell costs less than its bounds.
pub(crate) const FEWEST_COLUMNS: usize = 49;

/// There are none until a pass over a wide table asks for them.
#[derive(Default)]
pub(crate) struct TableBounds {
    variances: Option<VarianceBounds>,
    /// For the pass that is under way.
    columns: Option<(RoundedPrecision, Vec<Comparison>)>,
    /// Whether the variances are those of flags that were only proposed.
    are_proposed: bool,
}

impl TableBounds {
    /// To be called before a pass that proposes flags for so many rows.
    pub(crate) fn prepare(&mut self, rows: usize, model: &Model, isa: Isa) -> Result<()> {
        if model.columns < FEWEST_COLUMNS {
            return Ok(());
        }
        let variances = match &mut self.variances {
            Some(variances) => variances,
            none => none.insert(VarianceBounds::new(rows, model.width)?),
        };
        if std::mem::replace(&mut self.are_proposed, true) {
            variances.forget();
        }
        let precision = RoundedPrecision::new(model, isa)?;
        let comparisons = Comparison::of_columns(model, &precision, variances.growth);
        self.columns = Some((precision, comparisons));
        Ok(())
    }

    /// Those of each run of so many rows. The iterator never ends.
    pub(crate) fn blocks(&mut self, rows: usize) -> impl Iterator<Item = Option<Bounds<'_>>> {
        let mut variances = self.variances.as_mut().map(|variances| variances.blocks(rows));
        let columns = self.columns.as_ref();
        std::iter::repeat_with(move || {
            let ((precision, comparisons), variances) = (columns?, variances.as_mut()?.next()?);
            Some(Bounds { precision, comparisons, variances })
        })
    }

    /// To be called when the proposed flags are adopted.
    pub(crate) fn accept(&mut self) {
        (self.columns, self.are_proposed) = (None, false);
    }

    /// To be called when the covariance changes. `after` comes with its model.
    pub(crate) fn follow(
        &mut self,
        before: &Mat<f64>,
        after: (&Mat<f64>, &Model),
        isa: Isa,
    ) -> Result<()> {
        if let Some(variances) = &mut self.variances {
            variances.widen(growth(before, after, isa)?);
        }
        Ok(())
    }
}
