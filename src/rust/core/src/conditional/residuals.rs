//! Flags by the size of the residuals alone.

use super::flags::{Flags, lanes, set_from_lanes};
use super::model::Model;
use super::row::Row;
use super::tile::{begin_without, choose_flags};
use crate::data::standardized::Standardized;
use crate::error::Result;
use crate::machine::runner::Runner;
use crate::machine::simd::{Chunk, Vector, inlined, with_simd};

/// The cells that are missing, or whose squared standardised residuals under these `flags` exceed
/// the cutoff.
pub(crate) fn flag_large_residuals(
    z: Standardized,
    model: &Model,
    flags: &Flags,
    cutoff: f64,
    runner: Runner,
) -> Result<Flags> {
    let width = model.width;
    choose_flags(z, model, runner, |tile, rows, out| {
        with_simd!(runner.isa, V => {
            tile.fill::<V>(z, rows.clone(), width);
            let mut row = Row::<V>::new(model, width, &mut tile.row);
            let mut observed = vec![V::zero().to_chunk(); width];
            let values = tile.values.vectors_mut().chunks_exact_mut(width);
            let outputs = out.chunks_exact_mut(flags.stride);
            for ((i, values), out) in rows.zip(values).zip(outputs) {
                runner.row_checkpoint(width)?;
                observed.copy_from_slice(values);
                begin_without(&mut row, values, model.columns, flags.row(i));
                row.flag_all(flags.row(i), inlined!(|_| ()));
                set_from_lanes(out, width, inlined!(|c| !within(&row, c, &observed[c], cutoff)));
            }
            Ok(())
        })
    })
}

/// The cells of a chunk whose squared standardised residuals are within the cutoff.
#[inline(always)]
fn within<V: Vector>(row: &Row<V>, c: usize, observed: &Chunk, cutoff: f64) -> u8 {
    // A flagged cell went into the row as 0.
    let error = V::load(&row.gradient[c]) + V::load(observed).keep(V::mask(lanes(row.flags, c)));
    V::bits((error * error).le(V::splat(cutoff) * V::load(&row.diagonal[c]).abs()))
}
