//! Allocation that returns an error, where Rust's own would abort the process.

use std::hint::black_box;
use std::ops::{Deref, DerefMut};

use bytemuck::{Pod, Zeroable};

use crate::simd::{Chunk, LANES};
use crate::{Error, Result};

/// Room left after each large allocation, for the small ones that cannot report a failure.
const HEADROOM: usize = 32 << 20;
const LARGE: usize = 1 << 20;

/// Checks that `bytes` more could be allocated now. No page is touched.
pub(crate) fn ensure_room(bytes: usize) -> Result<()> {
    let mut probe = Vec::<u8>::new();
    probe.try_reserve_exact(bytes).map_err(|_| Error::OutOfMemory)?;
    black_box(&probe);
    Ok(())
}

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

/// Whole chunks of doubles, zero at first, that begin on a cache line.
pub(crate) struct Buffer(Vec<CacheLine>);

impl Buffer {
    /// Room for `len` values, rounded up to whole chunks.
    pub(crate) fn new(len: usize) -> Result<Self> {
        zeros(len.div_ceil(LANES)).map(Self)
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

impl Deref for Buffer {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        self.vectors().as_flattened()
    }
}

impl DerefMut for Buffer {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        self.vectors_mut().as_flattened_mut()
    }
}
