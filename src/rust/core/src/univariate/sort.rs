//! Quicksort in vectors.

use super::Scratch;
use super::network::{LARGEST, sort_short};
use super::partition::{MOST_ROUNDS, partition, pivot_near};
use crate::Result;
use crate::runner::Runner;
use crate::simd::{LANES, Vector, chunk_at, with_simd};

/// Runs longer than this take long enough to ask whether to stop.
const LONG_RUN: usize = 1 << 18;

/// The finite values of a column in rising order, within a [`Scratch`].
pub(crate) struct Sorted<'a> {
    pub(super) scratch: &'a mut Scratch,
    pub(super) len: usize,
}

impl Sorted<'_> {
    pub(crate) fn values(&self) -> &[f64] {
        &self.scratch.values[..self.len]
    }
}

impl Scratch {
    pub(crate) fn sort(&mut self, column: &[f64], runner: Runner) -> Result<Sorted<'_>> {
        let len = with_simd!(self.isa, V => copy_finite::<V>(column, &mut self.values));
        with_simd!(self.isa, V => quicksort::<V>(&mut self.values, &mut self.spare, len, runner))?;
        Ok(Sorted { scratch: self, len })
    }
}

#[inline(always)]
fn copy_finite<V: Vector>(column: &[f64], out: &mut [f64]) -> usize {
    let mut len = 0;
    let whole = column.len() - column.len() % LANES;
    for at in (0..whole).step_by(LANES) {
        let vector = V::load_at(column, at);
        len = vector.append(V::bits(vector.finite()), out, len);
    }
    for &value in &column[whole..] {
        out[len] = value;
        len += usize::from(value.is_finite());
    }
    len
}

#[inline(always)]
fn quicksort<V: Vector>(
    values: &mut [f64],
    spare: &mut [f64],
    len: usize,
    runner: Runner,
) -> Result<()> {
    let mut pending = Vec::with_capacity(MOST_ROUNDS);
    pending.push((0, len, 0));
    while let Some((start, mut len, mut rounds)) = pending.pop() {
        let run = &mut values[start..];
        while len > LARGEST && rounds < MOST_ROUNDS {
            if len > LONG_RUN {
                runner.checkpoint()?;
            }
            rounds += 1;
            let pivot = pivot_near::<V>(&run[..len], len / 2);
            let after = V::load_at(run, len);
            let (less, greater) = partition::<V>(run, len, pivot, spare);
            run[less..len - greater].fill(pivot);
            run[len - greater..len].copy_from_slice(&spare[..greater]);
            *chunk_at(run, len) = after.to_chunk();
            pending.push((start + len - greater, greater, rounds));
            len = less;
        }
        if len > LARGEST {
            run[..len].sort_unstable_by(f64::total_cmp);
        } else {
            sort_short::<V>(run, len);
        }
    }
    Ok(())
}
