//! Allocation that returns an error, where Rust's own would abort the process.

use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::ops::{Deref, DerefMut};

use bytemuck::{Pod, Zeroable};

use super::reserve::ensure_room;
use super::runner::Runner;
use super::simd::{Chunk, LANES};
use crate::error::{Error, Result};

/// Room left after each large allocation, for the small ones that cannot report a failure.
const HEADROOM: usize = 32 << 20;
const LARGE: usize = 1 << 20;
/// A block of this size comes as fresh pages, which are zero.
const FRESH: usize = 2 << 20;

pub(crate) fn zeros<T: Zeroable>(len: usize) -> Result<Vec<T>> {
    let values = bytemuck::allocation::try_zeroed_vec(len).map_err(|()| Error::OutOfMemory)?;
    if len * size_of::<T>() >= LARGE {
        ensure_room(HEADROOM)?;
    }
    Ok(values)
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct CacheLine(Chunk);

/// Whole cache lines of values, zero at first. No other thread's memory shares a line with them.
pub(crate) struct Buffer<T = f64>(Vec<CacheLine>, PhantomData<T>);

impl<T: Pod> Buffer<T> {
    /// Room for `len` values, rounded up to whole lines.
    pub(crate) fn new(len: usize) -> Result<Self> {
        Ok(Self(zeros(len.div_ceil(size_of::<CacheLine>() / size_of::<T>()))?, PhantomData))
    }
}

impl Buffer {
    /// Like [`Self::new`], and all threads clear it. Each then has its part in its own cache.
    pub(crate) fn shared(len: usize, runner: Runner) -> Result<Self> {
        const TASK_LINES: usize = 512;
        let (mut lines, count) = (Vec::<CacheLine>::new(), len.div_ceil(LANES));
        if count * size_of::<CacheLine>() >= FRESH {
            return Self::new(len);
        }
        lines.try_reserve_exact(count).map_err(|_| Error::OutOfMemory)?;
        if count * size_of::<CacheLine>() >= LARGE {
            ensure_room(HEADROOM)?;
        }
        let parts = lines.spare_capacity_mut()[..count].chunks_mut(TASK_LINES);
        runner.for_light_work(2 * len).for_each(parts, |part| {
            part.fill(MaybeUninit::zeroed());
            Ok(())
        })?;
        // SAFETY: a loop that succeeds has run all of its tasks, so these lines hold zeros.
        unsafe { lines.set_len(count) };
        Ok(Self(lines, PhantomData))
    }

    pub(crate) fn add(&mut self, other: &Buffer) {
        self.iter_mut().zip(&**other).for_each(|(sum, term)| *sum += term);
    }

    #[inline(always)]
    pub(crate) fn vectors(&self) -> &[Chunk] {
        bytemuck::cast_slice(&self.0)
    }

    #[inline(always)]
    pub(crate) fn vectors_mut(&mut self) -> &mut [Chunk] {
        bytemuck::cast_slice_mut(&mut self.0)
    }
}

impl<T: Pod> Deref for Buffer<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        bytemuck::cast_slice(&self.0)
    }
}

impl<T: Pod> DerefMut for Buffer<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        bytemuck::cast_slice_mut(&mut self.0)
    }
}
