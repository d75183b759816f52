//! Quicksort in vectors.

use super::network::{LARGEST, sort_short};
use super::partition::{MOST_ROUNDS, partition};
use super::scratch::Scratch;
use crate::error::Result;
use crate::machine::runner::Runner;
use crate::machine::simd::{LANES, Vector, with_simd};

/// Runs longer than this take long enough to ask whether to stop.
const LONG_RUN: usize = 1 << 18;

/// The finite values of a column in rising order, within a [`Scratch`].
pub struct Sorted<'a> {
    pub(super) scratch: &'a mut Scratch,
    pub(super) len: usize,
}

impl Sorted<'_> {
    pub fn values(&self) -> &[f64] {
        &self.scratch.values[..self.len]
    }
}

impl Scratch {
    pub fn sort(&mut self, column: &[f64], runner: Runner) -> Result<Sorted<'_>> {
        let len = with_simd!(self.isa, V => copy_finite::<V>(column, &mut self.values));
        self.sort_front(len, Some(runner))?;
        Ok(Sorted { scratch: self, len })
    }

    /// Sorts the first `len` values. Only a `runner` can stop it.
    pub(super) fn sort_front(&mut self, len: usize, runner: Option<Runner>) -> Result<()> {
        with_simd!(self.isa, V => quicksort::<V>(&mut self.values, &mut self.spare, len, runner))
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
    runner: Option<Runner>,
) -> Result<()> {
    // A run goes from one space to the other in each round.
    let (mut pending, mut waiting) = ([(0, len, 0); MOST_ROUNDS + 1], 1);
    while waiting > 0 {
        waiting -= 1;
        let (start, mut len, mut rounds) = pending[waiting];
        let (run, spare) = (&mut values[start..], &mut spare[start..]);
        let mut are_tied = false;
        while len > LARGEST && rounds < MOST_ROUNDS && !are_tied {
            if let Some(runner) = runner.filter(|_| len > LONG_RUN) {
                runner.checkpoint()?;
            }
            let (from, to) =
                if rounds % 2 == 0 { (&*run, &mut *spare) } else { (&*spare, &mut *run) };
            let parts = partition::<V>(&from[..len], len / 2, to);
            rounds += 1;
            pending[waiting] = (start + parts.first, len - parts.first, rounds);
            (waiting, len, are_tied) = (waiting + 1, parts.first, parts.are_tied);
        }
        if rounds % 2 == 1 {
            run[..len].copy_from_slice(&spare[..len]);
        }
        if len <= LARGEST {
            sort_short::<V>(run, len);
        } else if !are_tied {
            run[..len].sort_unstable_by(f64::total_cmp);
        }
    }
    Ok(())
}
