//! The reweighting step: flag the cells by their residuals alone, then run EM on the others.

use super::cstep::state::State;
use super::cstep::{self, Convergence, Path};
use super::options::Options;
use crate::conditional::flags::{lanes, set_from_lanes};
use crate::conditional::model::Model;
use crate::conditional::pass::row_table::RowTable;
use crate::conditional::row::Row;
use crate::conditional::tile::{begin_without, choose_flags};
use crate::data::standardized::Standardized;
use crate::error::Result;
use crate::machine::monitor::Stage;
use crate::machine::runner::Runner;
use crate::machine::simd::{Chunk, Vector, inlined, with_simd};
use crate::numeric::quantiles::chi2_1;

/// Replaces the estimate and the flags of `path`.
pub(crate) fn reweight(
    z: Standardized,
    path: &mut Path,
    penalties: &[f64],
    options: &Options,
    runner: Runner,
) -> Result<Convergence> {
    runner.enter(Stage::Reweighting)?;
    let model = Model::new(&path.estimate, penalties, runner.isa)?;
    let (cutoff, width) = (chi2_1(options.quantile), model.width);
    let outlying = choose_flags(z, &model, runner, |tile, rows, out| {
        with_simd!(runner.isa, V => {
            tile.fill::<V>(z, rows.clone(), width);
            let mut row = Row::<V>::new(&model, width, &mut tile.row);
            let mut observed = vec![V::zero().to_chunk(); width];
            let values = tile.values.vectors_mut().chunks_exact_mut(width);
            let outputs = out.chunks_exact_mut(path.flags.stride);
            for ((i, values), out) in rows.zip(values).zip(outputs) {
                runner.row_checkpoint(width)?;
                observed.copy_from_slice(values);
                begin_without(&mut row, values, model.columns, path.flags.row(i));
                row.flag_all(path.flags.row(i), inlined!(|_| ()));
                set_from_lanes(out, width, inlined!(|c| !within(&row, c, &observed[c], cutoff)));
            }
            Ok(())
        })
    })?;
    let data = RowTable::new(z, Some(outlying), runner)?;
    let mut state = State::new(&data, path.estimate.clone(), penalties, runner)?;
    let convergence =
        cstep::iterate(&mut state, options, |state, _| cstep::em_step(state, options))?;
    path.binding.eigenvalue_floor = state.binding.eigenvalue_floor;
    (path.estimate, path.flags) = (state.estimate, state.flags);
    Ok(convergence)
}

/// The cells of a chunk whose squared standardised residuals are within the cutoff.
#[inline(always)]
fn within<V: Vector>(row: &Row<V>, c: usize, observed: &Chunk, cutoff: f64) -> u8 {
    // A flagged cell went into the row as 0.
    let error = V::load(&row.gradient[c]) + V::load(observed).keep(V::mask(lanes(row.flags, c)));
    V::bits((error * error).le(V::splat(cutoff) * V::load(&row.diagonal[c]).abs()))
}
