//! An upper bound on the conditional variance of every unflagged cell, kept from step to step.
//!
//! What is kept is the swept diagonal 1/C as it was last found, times the growth of Σ up to then.
//! Divided by the growth up to now, that is a lower bound for as long as its row keeps its flags.

use crate::conditional::flags::lanes;
use crate::conditional::row::Row;
use crate::error::Result;
use crate::machine::memory::Buffer;
use crate::machine::simd::{LANES, Vector, each_lane};

/// The leading bits of a number of single precision, without its sign. It is too low by less than
/// 0.4%, and 0 is no bound at all.
pub(crate) type Leading = u16;

pub(super) const DROPPED_BITS: u32 = 15;
/// Within this range, a comparison in single precision neither overflows nor loses digits.
const RANGE: (f64, f64) = (1e-20, 1e20);
const MOST_GROWTH: f64 = 1e6;

pub(crate) struct VarianceBounds {
    /// Row after row.
    diagonals: Buffer<[Leading; LANES]>,
    /// The chunks in a row, an even number.
    stride: usize,
    pub(super) growth: f64,
}

/// The bounds of a block of rows.
pub(crate) struct BlockBounds<'a> {
    diagonals: &'a mut [[Leading; LANES]],
    stride: usize,
    first: usize,
    growth: f64,
}

impl VarianceBounds {
    /// No bounds yet, for rows of so many chunks.
    pub(crate) fn new(rows: usize, width: usize) -> Result<Self> {
        let stride = width.next_multiple_of(2);
        Ok(Self { diagonals: Buffer::new(rows * stride)?, stride, growth: 1.0 })
    }

    /// To be called when Σ changes, with a factor by which no variance has grown more.
    pub(crate) fn widen(&mut self, growth: Option<f64>) {
        match growth.map(|growth| self.growth * growth) {
            Some(growth) if growth < MOST_GROWTH => self.growth = growth,
            _ => self.forget(),
        }
    }

    /// To be called when rows get other flags than those of their bounds.
    pub(crate) fn forget(&mut self) {
        self.diagonals.fill([0; LANES]);
        self.growth = 1.0;
    }

    /// Runs of so many rows.
    pub(crate) fn blocks(&mut self, rows: usize) -> impl Iterator<Item = BlockBounds<'_>> {
        let Self { stride, growth, .. } = *self;
        let blocks = self.diagonals.chunks_mut(rows * stride).zip((0..).step_by(rows));
        blocks.map(move |(diagonals, first)| BlockBounds { diagonals, stride, first, growth })
    }
}

impl BlockBounds<'_> {
    /// What is kept of row i.
    #[inline(always)]
    pub(crate) fn of_row(&self, i: usize) -> &[[Leading; 2 * LANES]] {
        bytemuck::cast_slice(&self.diagonals[(i - self.first) * self.stride..][..self.stride])
    }

    /// The lower bound on the swept diagonal of chunk c of row i.
    #[inline(always)]
    pub(crate) fn least_diagonal<V: Vector>(&self, (i, c): (usize, usize)) -> V {
        let kept = &self.diagonals[(i - self.first) * self.stride + c];
        let bits = each_lane!(lane => u32::from(kept[lane]) << DROPPED_BITS);
        // The number of single precision may have been rounded up.
        V::load(&each_lane!(lane => f64::from(f32::from_bits(bits[lane]))))
            * V::splat((1.0 - f64::from(f32::EPSILON)) / self.growth)
    }

    /// Takes the exact swept diagonal in the cells of chunk c of row i that are `kept`. The others
    /// get the highest bound, so that they raise no doubt.
    #[inline(always)]
    pub(crate) fn renew<V: Vector>(&mut self, (i, c): (usize, usize), diagonal: V, kept: u8) {
        let (least, most) = (V::splat(RANGE.0), V::splat(RANGE.1));
        let scaled = V::select(V::mask(kept), diagonal * V::splat(self.growth), most);
        let within = scaled.min(most).keep(least.lt(scaled)).to_chunk();
        self.diagonals[(i - self.first) * self.stride + c] =
            each_lane!(lane => ((within[lane] as f32).to_bits() >> DROPPED_BITS) as Leading);
    }

    /// To be called when row i gets the flags of `row`.
    #[inline(always)]
    pub(crate) fn renew_row<V: Vector>(&mut self, i: usize, row: &Row<V>) {
        for (c, diagonal) in row.diagonal.iter().enumerate() {
            self.renew((i, c), V::load(diagonal), !lanes(row.flags, c));
        }
    }
}
