//! Vectors as four NEON registers.

use std::arch::aarch64::*;
use std::ops::{Add, Div, Mul, Sub};

use bytemuck::cast;

use super::halves::{MASKS, place_in_front};
use super::lanes::{Chunk, LANES, each_lane};
use super::vector::Vector;

#[derive(Clone, Copy)]
pub(crate) struct Neon([float64x2_t; 4]);

macro_rules! intrinsic {
    ($call:expr) => {
        // SAFETY: this file is compiled only for processors that have NEON, and none of these
        // intrinsics touches memory.
        unsafe { $call }
    };
}

/// Evaluates intrinsics for each quarter `$q` of a vector.
macro_rules! quarters {
    ($q:ident => $quarter:expr) => {
        intrinsic!(each_lane!($q => $quarter; 0 1 2 3))
    };
}

macro_rules! operators {
    ($($name:ident $method:ident $intrinsic:ident),*) => {$(
        impl $name for Neon {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(quarters!(q => $intrinsic(self.0[q], other.0[q])))
            }
        }
    )*};
}
operators!(Add add vaddq_f64, Sub sub vsubq_f64, Mul mul vmulq_f64, Div div vdivq_f64);

/// For each choice among four lanes, the permutation of bytes that puts them before the others.
static TO_FRONT: [[u8; 32]; 16] = {
    let (mut table, mut entry) = ([[0; 32]; 16], 0);
    while entry < 16 * 32 {
        let (bits, byte) = (entry / 32, entry % 32);
        table[bits][8 * place_in_front(bits, byte / 8) + byte % 8] = byte as u8;
        entry += 1;
    }
    table
};

/// The number of bits in each choice among four lanes. ARM counts bits only in a vector register.
static COUNTS: [u8; 16] = [0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4];

impl Neon {
    /// Half `h`, with the lanes that `bits` chooses before the others, and their number.
    #[inline(always)]
    fn sorted_half(self, h: usize, bits: u8) -> ([f64; 4], usize) {
        let choice = usize::from(bits >> (4 * h) & 15);
        let half = uint8x16x2_t(cast(self.0[2 * h]), cast(self.0[2 * h + 1]));
        let order: [uint8x16_t; 2] = cast(TO_FRONT[choice]);
        (
            cast(intrinsic!([vqtbl2q_u8(half, order[0]), vqtbl2q_u8(half, order[1])])),
            COUNTS[choice].into(),
        )
    }

    /// A mask in one register, with 16 bits for each lane.
    #[inline(always)]
    fn packed(mask: [uint64x2_t; 4]) -> uint16x8_t {
        let [a, b, c, d]: [uint32x4_t; 4] = cast(mask);
        intrinsic!(vuzp1q_u16(cast(vuzp1q_u32(a, b)), cast(vuzp1q_u32(c, d))))
    }
}

impl Vector for Neon {
    type Mask = [uint64x2_t; 4];
    const HAS_HALVES: bool = true;

    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self(quarters!(_q => vdupq_n_f64(value)))
    }
    #[inline(always)]
    fn load(chunk: &Chunk) -> Self {
        Self(cast(*chunk))
    }
    #[inline(always)]
    fn to_chunk(self) -> Chunk {
        cast(self.0)
    }
    #[inline(always)]
    fn abs(self) -> Self {
        Self(quarters!(q => vabsq_f64(self.0[q])))
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(quarters!(q => vsqrtq_f64(self.0[q])))
    }
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self::select(self.lt(other), self, other)
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self::select(other.lt(self), self, other)
    }
    #[inline(always)]
    fn in_order(self, other: Self) -> (Self, Self) {
        (
            Self(quarters!(q => vminq_f64(self.0[q], other.0[q]))),
            Self(quarters!(q => vmaxq_f64(self.0[q], other.0[q]))),
        )
    }
    #[inline(always)]
    fn add_product(self, a: Self, b: Self) -> Self {
        Self(quarters!(q => vfmaq_f64(self.0[q], a.0[q], b.0[q])))
    }
    #[inline(always)]
    fn sub_product(self, a: Self, b: Self) -> Self {
        Self(quarters!(q => vfmsq_f64(self.0[q], a.0[q], b.0[q])))
    }
    #[inline(always)]
    fn lt(self, other: Self) -> Self::Mask {
        quarters!(q => vcltq_f64(self.0[q], other.0[q]))
    }
    #[inline(always)]
    fn le(self, other: Self) -> Self::Mask {
        quarters!(q => vcleq_f64(self.0[q], other.0[q]))
    }
    #[inline(always)]
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self {
        Self(quarters!(q => vbslq_f64(mask[q], yes.0[q], no.0[q])))
    }
    #[inline(always)]
    fn keep(self, mask: Self::Mask) -> Self {
        Self(quarters!(q => cast(vandq_u64(mask[q], cast(self.0[q])))))
    }
    #[inline(always)]
    fn bits(mask: Self::Mask) -> u8 {
        const WEIGHTS: [u16; LANES] = [1, 2, 4, 8, 16, 32, 64, 128];
        intrinsic!(vaddvq_u16(vandq_u16(Self::packed(mask), cast(WEIGHTS)))) as u8
    }
    #[inline(always)]
    fn count(mask: Self::Mask) -> usize {
        intrinsic!(vaddvq_u16(Self::packed(mask))).wrapping_neg().into()
    }
    #[inline(always)]
    fn mask(bits: u8) -> Self::Mask {
        cast([MASKS[usize::from(bits & 15)], MASKS[usize::from(bits >> 4)]])
    }
    #[inline(always)]
    fn narrowed(self, padding: Self) -> Self {
        Self([self.0[0], self.0[1], padding.0[2], padding.0[3]])
    }
    #[inline(always)]
    fn rough_log2(self) -> Self {
        // All the bits, read as one number with 52 of them after the point.
        Self(quarters!(q => vcvtq_n_f64_u64::<52>(cast(self.0[q])))) - Self::splat(1023.0)
    }
    #[inline(always)]
    fn transpose(square: [Self; LANES]) -> [Self; LANES] {
        each_lane!(j => Self(quarters!(q => {
            let (upper, lower) = (square[2 * q].0[j / 2], square[2 * q + 1].0[j / 2]);
            if j % 2 == 0 { vzip1q_f64(upper, lower) } else { vzip2q_f64(upper, lower) }
        })))
    }
    #[inline(always)]
    fn compress(self, bits: u8, out: &mut Chunk) {
        let ((low, count), (high, _)) = (self.sorted_half(0, bits), self.sorted_half(1, bits));
        out[..4].copy_from_slice(&low);
        out[count..count + 4].copy_from_slice(&high);
    }
    #[inline(always)]
    fn part(self, mask: Self::Mask, mut gap: &mut [f64]) -> &mut [f64] {
        for h in 0..2 {
            let ((both, count), last) = (self.sorted_half(h, Self::bits(mask)), gap.len() - 4);
            gap[..4].copy_from_slice(&both);
            gap[last..].copy_from_slice(&both);
            gap = &mut gap[count..last + count];
        }
        gap
    }
    #[inline(always)]
    fn swap_lanes(self, distance: usize) -> Self {
        Self(quarters!(q => match distance {
            1 => vextq_f64::<1>(self.0[q], self.0[q]),
            _ => self.0[q ^ (distance / 2)],
        }))
    }
    #[inline(always)]
    fn split_exponent(self) -> (Self, Self) {
        let exponent_bits = [cast([f64::INFINITY; 2]); 4];
        let biased = Self(quarters!(q => vcvtq_f64_u64(vshrq_n_u64::<52>(cast(self.0[q])))));
        (Self::select(exponent_bits, Self::splat(1.0), self), biased - Self::splat(1023.0))
    }
}
