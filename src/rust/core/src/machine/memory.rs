//! Allocation that returns an error, where Rust's own would abort the process.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::slice;

use bytemuck::{Pod, Zeroable};

use super::reserve::ensure_room;
use super::simd::{Chunk, LANES};
use crate::error::{Error, Result};

/// Room left after each large allocation, for the small ones that cannot report a failure.
const HEADROOM: usize = 32 << 20;
const LARGE: usize = 1 << 20;

pub fn zeros<T: Zeroable>(len: usize) -> Result<Vec<T>> {
    let values = bytemuck::allocation::try_zeroed_vec(len).map_err(|()| Error::OutOfMemory)?;
    if len * size_of::<T>() >= LARGE {
        ensure_room(HEADROOM)?;
        advise_huge_pages(&values);
    }
    Ok(values)
}

/// A fault for each small page costs more than writing the page does. This is only a hint: the
/// values do not change, and a refusal does no harm.
pub fn advise_huge_pages<T>(_values: &[T]) {
    #[cfg(target_os = "linux")]
    {
        const HUGE_PAGE: usize = 2 << 20;
        let range = _values.as_ptr_range();
        let start = range.start.addr().next_multiple_of(HUGE_PAGE);
        let end = range.end.addr() / HUGE_PAGE * HUGE_PAGE;
        if start < end {
            let pages = range.start.with_addr(start).cast_mut().cast();
            // SAFETY: this advice reads and writes no memory.
            unsafe { libc::madvise(pages, end - start, libc::MADV_HUGEPAGE) };
        }
    }
}

/// Whole cache lines of values, zero at first. No other thread's memory shares a line with them.
///
/// The lines lie within a plain allocation. The system is slow to serve an aligned one, and clears
/// it at once, where a plain one gets its pages as the threads come to them.
pub(crate) struct Buffer<T = f64> {
    memory: Vec<f64>,
    /// The index of the first value that begins a line, below [`LANES`].
    start: usize,
    /// As many as `memory` holds from there on.
    lines: usize,
    values: PhantomData<T>,
}

impl<T: Pod> Buffer<T> {
    /// Room for `len` values, rounded up to whole lines.
    pub(crate) fn new(len: usize) -> Result<Self> {
        let lines = len.div_ceil(size_of::<Chunk>() / size_of::<T>());
        let memory =
            zeros::<f64>(lines.checked_add(1).ok_or(Error::OutOfMemory)?.saturating_mul(LANES))?;
        let start = memory.as_ptr().addr().wrapping_neg() % size_of::<Chunk>() / size_of::<f64>();
        Ok(Self { memory, start, lines, values: PhantomData })
    }

    #[inline(always)]
    fn aligned(&self) -> &[Chunk] {
        // SAFETY: `new` made room for so many lines from `start` on, and nothing changes the three.
        unsafe { slice::from_raw_parts(self.memory.as_ptr().add(self.start).cast(), self.lines) }
    }

    #[inline(always)]
    fn aligned_mut(&mut self) -> &mut [Chunk] {
        let memory = self.memory.as_mut_ptr();
        // SAFETY: as in `aligned`.
        unsafe { slice::from_raw_parts_mut(memory.add(self.start).cast(), self.lines) }
    }
}

impl Buffer {
    #[inline(always)]
    pub(crate) fn add(&mut self, other: &Buffer) {
        for (sum, term) in self.iter_mut().zip(&**other) {
            *sum += term;
        }
    }

    #[inline(always)]
    pub(crate) fn vectors(&self) -> &[Chunk] {
        self.aligned()
    }

    #[inline(always)]
    pub(crate) fn vectors_mut(&mut self) -> &mut [Chunk] {
        self.aligned_mut()
    }
}

impl<T: Pod> Deref for Buffer<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        bytemuck::cast_slice(self.aligned())
    }
}

impl<T: Pod> DerefMut for Buffer<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        bytemuck::cast_slice_mut(self.aligned_mut())
    }
}
