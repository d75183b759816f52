//! Vectors as plain arrays, for any processor. On x86 the compiler maps them to SSE2.

use std::array::from_fn;
use std::ops::{Add, Div, Mul, Sub};

use super::lanes::{Chunk, LANES, each_lane};
use super::vector::Vector;

#[derive(Clone, Copy)]
pub(crate) struct Portable(Chunk);

macro_rules! operators {
    ($($name:ident $method:ident),*) => {$(
        impl $name for Portable {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(each_lane!(i => self.0[i].$method(other.0[i])))
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, Div div);

#[inline(always)]
fn all_or_none(holds: bool) -> u64 {
    u64::from(holds).wrapping_neg()
}

impl Vector for Portable {
    type Mask = [u64; LANES];

    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self([value; LANES])
    }
    #[inline(always)]
    fn load(chunk: &Chunk) -> Self {
        Self(*chunk)
    }
    #[inline(always)]
    fn to_chunk(self) -> Chunk {
        self.0
    }
    #[inline(always)]
    fn abs(self) -> Self {
        Self(each_lane!(i => self.0[i].abs()))
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(each_lane!(i => self.0[i].sqrt()))
    }
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self(each_lane!(i => if self.0[i] < other.0[i] { self.0[i] } else { other.0[i] }))
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self(each_lane!(i => if self.0[i] > other.0[i] { self.0[i] } else { other.0[i] }))
    }
    #[inline(always)]
    fn add_product(self, a: Self, b: Self) -> Self {
        self + a * b
    }
    #[inline(always)]
    fn sub_product(self, a: Self, b: Self) -> Self {
        self - a * b
    }
    /// The compiler does not find this instruction of SSE2 by itself.
    #[inline(always)]
    fn lt(self, other: Self) -> Self::Mask {
        each_lane!(i => all_or_none(self.0[i] < other.0[i]))
    }
    #[inline(always)]
    fn le(self, other: Self) -> Self::Mask {
        each_lane!(i => all_or_none(self.0[i] <= other.0[i]))
    }
    #[inline(always)]
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self {
        let (yes, no) = (each_lane!(i => yes.0[i].to_bits()), each_lane!(i => no.0[i].to_bits()));
        Self(each_lane!(i => f64::from_bits(yes[i] & mask[i] | no[i] & !mask[i])))
    }
    #[inline(always)]
    fn bits(mask: Self::Mask) -> u8 {
        (0..LANES).fold(0, |bits, i| bits | mask[i] & (1 << i)) as u8
    }
    #[inline(always)]
    fn mask(bits: u8) -> Self::Mask {
        each_lane!(i => all_or_none((bits >> i) & 1 == 1))
    }
    #[inline(always)]
    fn compress(self, bits: u8, out: &mut Chunk) {
        let mut len = 0;
        for i in 0..LANES {
            out[len % LANES] = self.0[i];
            len += usize::from((bits >> i) & 1);
        }
    }
    #[inline(always)]
    fn swap_lanes(self, distance: usize) -> Self {
        Self(each_lane!(i => self.0[i ^ distance]))
    }
    #[inline(always)]
    fn split_exponent(self) -> (Self, Self) {
        let bits = self.0.map(f64::to_bits);
        let mantissa = from_fn(|i| f64::from_bits((bits[i] << 12 >> 12) | 1_f64.to_bits()));
        let exponent = from_fn(|i| f64::from((bits[i] >> 52) as i32 - 1023));
        (Self(mantissa), Self(exponent))
    }
}
