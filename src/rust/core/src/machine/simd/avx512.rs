//! Vectors as one AVX-512 register.

use std::arch::x86_64::*;
use std::ops::{Add, Div, Mul, Sub};

use super::avx2;
use super::lanes::Chunk;
use super::vector::Vector;

/// Proof that the processor has AVX-512.
#[derive(Clone, Copy, Debug)]
pub struct Detected(());

impl Detected {
    pub(super) fn new() -> Option<Self> {
        let present = avx2::Detected::new().is_some()
            && is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("avx512dq")
            && is_x86_feature_detected!("avx512vl");
        present.then_some(Self(()))
    }
}

/// One arm of `with_simd!`.
macro_rules! with_avx512 {
    ($detected:expr, $V:ident => $body:expr) => {{
        type $V = $crate::machine::simd::avx512::Avx512;
        #[inline(always)]
        fn kernel<R>(_: $crate::machine::simd::avx512::Detected, body: impl FnOnce() -> R) -> R {
            #[target_feature(
                enable = "avx512f,avx512bw,avx512dq,avx512vl,avx2,fma,bmi1,bmi2,popcnt"
            )]
            unsafe fn avx512<R>(body: impl FnOnce() -> R) -> R {
                body()
            }
            // SAFETY: a `Detected` exists only where these features were detected.
            unsafe { avx512(body) }
        }
        kernel(
            $detected,
            #[inline(always)]
            || $body,
        )
    }};
}
pub(crate) use with_avx512;

#[derive(Clone, Copy)]
pub(crate) struct Avx512(__m512d);

macro_rules! intrinsic {
    ($call:expr) => {
        // SAFETY: `Avx512` is used only inside `with_avx512!`, and a chunk is one register wide.
        unsafe { $call }
    };
}

macro_rules! operators {
    ($($name:ident $method:ident $intrinsic:ident),*) => {$(
        impl $name for Avx512 {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(intrinsic!($intrinsic(self.0, other.0)))
            }
        }
    )*};
}
operators!(Add add _mm512_add_pd, Sub sub _mm512_sub_pd);
operators!(Mul mul _mm512_mul_pd, Div div _mm512_div_pd);

impl Vector for Avx512 {
    type Mask = __mmask8;
    const HAS_MANY_REGISTERS: bool = true;

    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self(intrinsic!(_mm512_set1_pd(value)))
    }
    #[inline(always)]
    fn load(chunk: &Chunk) -> Self {
        Self(intrinsic!(_mm512_loadu_pd(chunk.as_ptr())))
    }
    #[inline(always)]
    fn to_chunk(self) -> Chunk {
        intrinsic!(std::mem::transmute::<__m512d, Chunk>(self.0))
    }
    #[inline(always)]
    fn abs(self) -> Self {
        Self(intrinsic!(_mm512_abs_pd(self.0)))
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(intrinsic!(_mm512_sqrt_pd(self.0)))
    }
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self(intrinsic!(_mm512_min_pd(self.0, other.0)))
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self(intrinsic!(_mm512_max_pd(self.0, other.0)))
    }
    #[inline(always)]
    fn add_product(self, a: Self, b: Self) -> Self {
        Self(intrinsic!(_mm512_fmadd_pd(a.0, b.0, self.0)))
    }
    #[inline(always)]
    fn sub_product(self, a: Self, b: Self) -> Self {
        Self(intrinsic!(_mm512_fnmadd_pd(a.0, b.0, self.0)))
    }
    #[inline(always)]
    fn lt(self, other: Self) -> Self::Mask {
        intrinsic!(_mm512_cmp_pd_mask::<_CMP_LT_OQ>(self.0, other.0))
    }
    #[inline(always)]
    fn le(self, other: Self) -> Self::Mask {
        intrinsic!(_mm512_cmp_pd_mask::<_CMP_LE_OQ>(self.0, other.0))
    }
    #[inline(always)]
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self {
        Self(intrinsic!(_mm512_mask_blend_pd(mask, no.0, yes.0)))
    }
    #[inline(always)]
    fn bits(mask: Self::Mask) -> u8 {
        mask
    }
    #[inline(always)]
    fn mask(bits: u8) -> Self::Mask {
        bits
    }
    #[inline(always)]
    fn compress(self, bits: u8, out: &mut Chunk) {
        // Merging into `self` avoids a false dependency that the zeroing form has on AMD cores.
        *out = Self(intrinsic!(_mm512_mask_compress_pd(self.0, bits, self.0))).to_chunk();
    }
    #[inline(always)]
    fn swap_lanes(self, distance: usize) -> Self {
        Self(intrinsic!(match distance {
            1 => _mm512_permute_pd::<0b0101_0101>(self.0),
            2 => _mm512_permutex_pd::<0b0100_1110>(self.0),
            _ => _mm512_shuffle_f64x2::<0b0100_1110>(self.0, self.0),
        }))
    }
    #[inline(always)]
    fn split_exponent(self) -> (Self, Self) {
        let mantissa =
            intrinsic!(_mm512_getmant_pd::<_MM_MANT_NORM_1_2, _MM_MANT_SIGN_ZERO>(self.0));
        (Self(mantissa), Self(intrinsic!(_mm512_getexp_pd(self.0))))
    }
}
