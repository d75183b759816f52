//! Steps that a part of a tall table's rows can take for all of them.

use super::chain::{Chain, Phase, Steps};
use super::mixture::Mixture;
use crate::data::standardized::Standardized;
use crate::data::table::Table;
use crate::error::Result;
use crate::machine::memory;
use crate::numeric::random::Stream;

/// The iterations in which the mixture waits for the flags of all rows.
const CATCHING_UP: usize = 3;

/// What `run` makes of the chain. A table of more than `count` rows lends it only so many, and
/// takes over the mixture if that `is_wanted`.
pub(super) fn on_sample(
    (mut chain, steps): (Chain, &mut Steps),
    count: usize,
    run: fn(Chain, &mut Steps) -> Result<Chain>,
    is_wanted: fn(&Mixture) -> bool,
) -> Result<Chain> {
    let (z, n, d) = (steps.z, steps.z.rows(), steps.z.columns());
    if n <= count {
        return run(chain, steps);
    }
    let (rows, mut values) = (spread_rows(n, count), memory::zeros(count * d)?);
    for (j, column) in values.chunks_exact_mut(count).enumerate() {
        column.iter_mut().zip(&rows).for_each(|(value, &i)| *value = z.table.column(j)[i]);
    }
    let table = Table::new(&values, count, d);
    let mut own = Steps::new(Standardized { table: &table, ..z }, steps.options, steps.runner)?;
    own.count = steps.count;
    let end = run(chain.on_rows(rows.into_iter())?, &mut own)?;
    steps.count = own.count;
    if is_wanted(&end.mixture) {
        // Flags from another mixture would pass for scattered rows, which seldom change back.
        chain.flags.words.fill(0);
        for _ in 0..CATCHING_UP {
            chain.mixture = end.mixture.clone();
            steps.take(&mut chain, Phase::Search, 1)?;
        }
    }
    Ok(chain)
}

/// One row at random from each of `count` equal runs, so that no period of the table is missed.
pub(super) fn spread_rows(rows: usize, count: usize) -> Vec<usize> {
    let mut uniforms = vec![0.0; count.next_multiple_of(2)];
    Stream::ROOT.fill(&mut uniforms);
    let start = |run: usize| (run as u64 * rows as u64 / count as u64) as usize;
    let pick = |run| start(run) + (uniforms[run] * (start(run + 1) - start(run)) as f64) as usize;
    (0..count).map(pick).collect()
}
