//! The flagged cells (W = 0), as bits. Each row has whole words of its own.

use std::ops::Range;

use crate::error::Result;
use crate::machine::memory;
use crate::machine::simd::for_each_bit;
use crate::machine::simd::{LANES, inlined};

const WORD: usize = u64::BITS as usize;

pub(crate) struct Flags {
    pub(crate) words: Vec<u64>,
    /// The words in each row.
    pub(crate) stride: usize,
}

impl Flags {
    pub(crate) fn none(rows: usize, columns: usize) -> Result<Self> {
        let stride = columns.div_ceil(WORD);
        Ok(Self { words: memory::zeros(rows * stride)?, stride })
    }

    pub(crate) fn copy(&self) -> Result<Self> {
        let mut words = memory::zeros(self.words.len())?;
        words.copy_from_slice(&self.words);
        Ok(Self { words, stride: self.stride })
    }

    #[inline(always)]
    pub(crate) fn row(&self, i: usize) -> &[u64] {
        &self.words[i * self.stride..][..self.stride]
    }

    /// Runs of so many rows.
    pub(crate) fn blocks_mut(&mut self, rows: usize) -> std::slice::ChunksMut<'_, u64> {
        self.words.chunks_mut(rows * self.stride)
    }

    #[inline(always)]
    pub(crate) fn count_by_row(&self, rows: Range<usize>, counts: &mut [u16]) {
        let words = &self.words[rows.start * self.stride..rows.end * self.stride];
        let count = inlined!(|stride: usize, counts: &mut [u16]| {
            for (count, row) in counts.iter_mut().zip(words.chunks_exact(stride)) {
                *count = count_flags(row) as u16;
            }
        });
        if self.stride == 1 { count(1, counts) } else { count(self.stride, counts) }
    }

    pub(crate) fn count_by_column(&self, columns: usize) -> Vec<usize> {
        let mut counts = vec![0; columns];
        for row in self.words.chunks(self.stride) {
            for_each_bit(row, inlined!(|j| counts[j] += 1));
        }
        counts
    }
}

/// The words in a row of so many chunks.
#[inline(always)]
pub(crate) fn words_for(chunks: usize) -> usize {
    chunks.div_ceil(WORD / LANES)
}

#[inline(always)]
pub(crate) fn is_flagged(row: &[u64], j: usize) -> bool {
    (row[j / WORD] >> (j % WORD)) & 1 == 1
}

#[inline(always)]
pub(crate) fn count_flags(row: &[u64]) -> usize {
    row.iter().map(|word| word.count_ones() as usize).sum()
}

#[inline(always)]
pub(crate) fn toggle(row: &mut [u64], j: usize) {
    row[j / WORD] ^= 1 << (j % WORD);
}

/// The flags of the columns in a chunk.
#[inline(always)]
pub(crate) fn lanes(row: &[u64], chunk: usize) -> u8 {
    (row[chunk * LANES / WORD] >> (chunk * LANES % WORD)) as u8
}

/// Sets the flags of a row from those of each of its chunks.
#[inline(always)]
pub(crate) fn set_from_lanes(row: &mut [u64], chunks: usize, mut lanes: impl FnMut(usize) -> u8) {
    for (index, word) in row[..words_for(chunks)].iter_mut().enumerate() {
        let first = index * WORD / LANES;
        let mut bits = 0;
        for chunk in first..chunks.min(first + WORD / LANES) {
            bits |= u64::from(lanes(chunk)) << ((chunk - first) * LANES);
        }
        *word = bits;
    }
}
