//! How many cells of each column must stay unflagged, and what the gaps leave unknown.

use crate::data::standardized::Standardized;
use crate::data::table::Table;
use crate::error::Crowding;
use crate::error::Result;
use crate::machine::runner::Runner;
use crate::numeric::quantiles::ROOT_CHI2_1_99;

pub(crate) struct Coverage {
    /// The h of each column: the fewest cells that stay unflagged.
    pub(crate) fewest_kept: Vec<usize>,
    /// The most cells of each column that the start may flag.
    pub(crate) most_flagged: Vec<usize>,
    pub(crate) crowded: Vec<Crowding>,
}

impl Coverage {
    /// h = ⌈αn⌉. In a crowded column, n gives way to the cells that are present and not outlying.
    pub(crate) fn new(
        z: Standardized,
        missing: &[usize],
        alpha: f64,
        runner: Runner,
    ) -> Result<Self> {
        let n = z.rows();
        let outlying =
            runner.map(0..z.columns(), |j| Ok(z.count_beyond(j, ROOT_CHI2_1_99, runner.isa)))?;
        let share_of = |cells: usize| (alpha * cells as f64).ceil() as usize;
        let mut coverage = Self {
            fewest_kept: vec![share_of(n); z.columns()],
            most_flagged: vec![((1.0 - alpha) * n as f64) as usize; z.columns()],
            crowded: Vec::new(),
        };
        for (column, (&missing, outlying)) in missing.iter().zip(outlying).enumerate() {
            if (missing + outlying) as f64 / n as f64 > 1.0 - alpha {
                coverage.fewest_kept[column] = share_of(n - missing - outlying);
                coverage.most_flagged[column] = n - coverage.fewest_kept[column];
                coverage.crowded.push(Crowding { column, missing, outlying });
            }
        }
        Ok(coverage)
    }
}

/// The pairs of columns that no row has both of.
pub(crate) fn never_together(
    table: &Table,
    missing: &[usize],
    runner: Runner,
) -> Result<Vec<(usize, usize)>> {
    let mut pairs = Vec::new();
    for j in 0..missing.len() {
        for l in (j + 1..missing.len()).filter(|&l| missing[j] + missing[l] >= table.rows()) {
            runner.checkpoint()?;
            let mut rows = table.column(j).iter().zip(table.column(l));
            if !rows.any(|(x, y)| x.is_finite() && y.is_finite()) {
                pairs.push((j, l));
            }
        }
    }
    Ok(pairs)
}
