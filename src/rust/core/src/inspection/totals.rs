//! The search for a line of totals in a table that was not sorted.

use crate::data::table::Table;
use crate::error::Result;
use crate::machine::runner::Runner;
use crate::method::diagnosis::{Finding, totals};
use crate::method::shape::isolated_end;

pub fn lines_of_totals(table: &Table, runner: Runner) -> Result<Vec<Finding>> {
    let isolated = runner.map(0..table.columns(), |j| {
        let mut ends = [f64::MAX, f64::MAX, f64::MIN, f64::MIN];
        for &x in table.column(j).iter().filter(|x| x.is_finite()) {
            ends = [
                ends[0].min(x),
                ends[1].min(ends[0].max(x)),
                ends[2].max(ends[3].min(x)),
                ends[3].max(x),
            ];
        }
        Ok(isolated_end(ends).filter(|_| ends[1] < ends[2]).map(|value| (j, value)))
    })?;
    totals(table, isolated.into_iter().flatten().collect(), runner)
}
