//! Allocation that returns an error, where Rust's own would abort the process.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use bytemuck::{Pod, Zeroable};

use super::reserve::ensure_room;
use super::simd::Chunk;
use crate::error::{Error, Result};

/// Room left after each large allocation, for the small ones that cannot report a failure.
const HEADROOM: usize = 32 << 20;
const LARGE: usize = 1 << 20;

pub fn zeros<T: Zeroable>(len: usize) -> Result<Vec<T>> {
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
pub struct Buffer<T = f64>(Vec<CacheLine>, PhantomData<T>);

impl<T: Pod> Buffer<T> {
    /// Room for `len` values, rounded up to whole lines.
    pub(crate) fn new(len: usize) -> Result<Self> {
        Ok(Self(zeros(len.div_ceil(size_of::<CacheLine>() / size_of::<T>()))?, PhantomData))
    }
}

impl FromIterator<Chunk> for Buffer<Chunk> {
    /// For a few chunks, whose allocation cannot report a failure.
    fn from_iter<I: IntoIterator<Item = Chunk>>(chunks: I) -> Self {
        Self(chunks.into_iter().map(CacheLine).collect(), PhantomData)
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
