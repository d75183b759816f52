//! Vectors as two AVX2 registers.

use std::arch::x86_64::*;
use std::ops::{Add, Div, Mul, Sub};

use super::halves::{MASKS, place_in_front};
use super::lanes::{Chunk, LANES, each_lane, inlined};
use super::vector::Vector;

/// Proof that the processor has AVX2, FMA and the bit instructions that came with them.
#[derive(Clone, Copy, Debug)]
pub struct Detected(());

impl Detected {
    pub(super) fn new() -> Option<Self> {
        let present = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("fma")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("popcnt");
        present.then_some(Self(()))
    }
}

/// One arm of `with_simd!`.
macro_rules! with_avx2 {
    ($detected:expr, $V:ident => $body:expr) => {{
        type $V = $crate::machine::simd::avx2::Avx2;
        #[inline(always)]
        fn kernel<R>(_: $crate::machine::simd::avx2::Detected, body: impl FnOnce() -> R) -> R {
            #[target_feature(enable = "avx2,fma,bmi1,bmi2,popcnt")]
            unsafe fn avx2<R>(body: impl FnOnce() -> R) -> R {
                body()
            }
            // SAFETY: a `Detected` exists only where these features were detected.
            unsafe { avx2(body) }
        }
        kernel(
            $detected,
            #[inline(always)]
            || $body,
        )
    }};
}
pub(crate) use with_avx2;

#[derive(Clone, Copy)]
pub(crate) struct Avx2([__m256d; 2]);

/// Evaluates intrinsics for each half `$h` of a vector.
macro_rules! halves {
    ($h:ident => $half:expr) => {
        // SAFETY: `Avx2` is used only inside `with_avx2!`, and a half of a chunk is four values.
        unsafe {
            [
                {
                    let $h: usize = 0;
                    $half
                },
                {
                    let $h: usize = 1;
                    $half
                },
            ]
        }
    };
}

macro_rules! operators {
    ($($name:ident $method:ident $intrinsic:ident),*) => {$(
        impl $name for Avx2 {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(halves!(h => $intrinsic(self.0[h], other.0[h])))
            }
        }
    )*};
}
operators!(Add add _mm256_add_pd, Sub sub _mm256_sub_pd);
operators!(Mul mul _mm256_mul_pd, Div div _mm256_div_pd);

/// For each choice among four lanes, the 32-bit permutation that puts them before the others.
static TO_FRONT: [[u32; 8]; 16] = {
    let mut table = [[0; 8]; 16];
    let mut entry = 0;
    while entry < 16 * 4 {
        let (bits, lane) = (entry / 4, entry % 4);
        let place = place_in_front(bits, lane);
        table[bits][2 * place] = 2 * lane as u32;
        table[bits][2 * place + 1] = 2 * lane as u32 + 1;
        entry += 1;
    }
    table
};

/// The low bits of 2^52 hold an integer exactly.
const HOLDER: f64 = (1_u64 << 52) as f64;

impl Avx2 {
    /// [`HOLDER`] plus the bits of each value, without the last `DROPPED`.
    #[inline(always)]
    fn held<const DROPPED: i32>(self) -> Self {
        Self(halves!(h => {
            let bits = _mm256_srli_epi64::<DROPPED>(_mm256_castpd_si256(self.0[h]));
            _mm256_or_pd(_mm256_castsi256_pd(bits), _mm256_set1_pd(HOLDER))
        }))
    }
}

impl Vector for Avx2 {
    type Mask = [__m256d; 2];
    const HAS_HALVES: bool = true;

    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self(halves!(_h => _mm256_set1_pd(value)))
    }
    #[inline(always)]
    fn load(chunk: &Chunk) -> Self {
        Self(halves!(h => _mm256_loadu_pd(chunk.as_ptr().add(4 * h))))
    }
    #[inline(always)]
    fn to_chunk(self) -> Chunk {
        bytemuck::cast(self.0)
    }
    #[inline(always)]
    fn abs(self) -> Self {
        Self(halves!(h => _mm256_andnot_pd(_mm256_set1_pd(-0.0), self.0[h])))
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(halves!(h => _mm256_sqrt_pd(self.0[h])))
    }
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self(halves!(h => _mm256_min_pd(self.0[h], other.0[h])))
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self(halves!(h => _mm256_max_pd(self.0[h], other.0[h])))
    }
    #[inline(always)]
    fn add_product(self, a: Self, b: Self) -> Self {
        Self(halves!(h => _mm256_fmadd_pd(a.0[h], b.0[h], self.0[h])))
    }
    #[inline(always)]
    fn sub_product(self, a: Self, b: Self) -> Self {
        Self(halves!(h => _mm256_fnmadd_pd(a.0[h], b.0[h], self.0[h])))
    }
    #[inline(always)]
    fn lt(self, other: Self) -> Self::Mask {
        halves!(h => _mm256_cmp_pd::<_CMP_LT_OQ>(self.0[h], other.0[h]))
    }
    #[inline(always)]
    fn le(self, other: Self) -> Self::Mask {
        halves!(h => _mm256_cmp_pd::<_CMP_LE_OQ>(self.0[h], other.0[h]))
    }
    #[inline(always)]
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self {
        Self(halves!(h => _mm256_blendv_pd(no.0[h], yes.0[h], mask[h])))
    }
    #[inline(always)]
    fn bits(mask: Self::Mask) -> u8 {
        let [low, high] = halves!(h => _mm256_movemask_pd(mask[h]));
        (low | (high << 4)) as u8
    }
    #[inline(always)]
    fn mask(bits: u8) -> Self::Mask {
        [
            bytemuck::cast(MASKS[usize::from(bits & 15)]),
            bytemuck::cast(MASKS[usize::from(bits >> 4)]),
        ]
    }
    #[inline(always)]
    fn count(mask: Self::Mask) -> usize {
        // The order of the lanes does not matter, so one blend brings both halves together.
        let [lanes, _] = halves!(_h => {
            let (low, high) = (_mm256_castpd_ps(mask[0]), _mm256_castpd_ps(mask[1]));
            _mm256_movemask_ps(_mm256_blend_ps::<0b1010_1010>(low, high))
        });
        lanes.count_ones() as usize
    }
    #[inline(always)]
    fn store_lanes(self, bits: u8, out: &mut Chunk) {
        // The compiler would make a masked store of a blend, and those are slow on AMD cores.
        let (old, mask) = (Self::load(out).0, Self::mask(bits));
        let changes = halves!(h => _mm256_and_pd(_mm256_xor_pd(self.0[h], old[h]), mask[h]));
        *out = Self(halves!(h => _mm256_xor_pd(old[h], changes[h]))).to_chunk();
    }
    #[inline(always)]
    fn keep(self, mask: Self::Mask) -> Self {
        Self(halves!(h => _mm256_and_pd(self.0[h], mask[h])))
    }
    #[inline(always)]
    fn narrowed(self, padding: Self) -> Self {
        Self([self.0[0], padding.0[1]])
    }
    #[inline(always)]
    fn rough_log2(self) -> Self {
        // The exponent and the first 32 bits of the fraction, read as one integer.
        const UNIT: f64 = 1.0 / (1_u64 << 32) as f64;
        Self::splat(-HOLDER * UNIT - 1023.0).add_product(self.held::<20>(), Self::splat(UNIT))
    }
    #[inline(always)]
    fn transpose(square: [Self; LANES]) -> [Self; LANES] {
        // Columns 4h to 4h + 3 of rows 4q to 4q + 3.
        let quarter = inlined!(|q: usize, h: usize| {
            let row = inlined!(|i: usize| square[4 * q + i].0[h]);
            let even = halves!(p => _mm256_unpacklo_pd(row(2 * p), row(2 * p + 1)));
            let odd = halves!(p => _mm256_unpackhi_pd(row(2 * p), row(2 * p + 1)));
            let pairs = [even, odd];
            let low = halves!(p => _mm256_permute2f128_pd::<0x20>(pairs[p][0], pairs[p][1]));
            let high = halves!(p => _mm256_permute2f128_pd::<0x31>(pairs[p][0], pairs[p][1]));
            [low[0], low[1], high[0], high[1]]
        });
        let quarters = [[quarter(0, 0), quarter(1, 0)], [quarter(0, 1), quarter(1, 1)]];
        each_lane!(j => Self([quarters[j / 4][0][j % 4], quarters[j / 4][1][j % 4]]))
    }
    #[inline(always)]
    fn compress(self, bits: u8, out: &mut Chunk) {
        let starts = [0, (bits & 15).count_ones() as usize];
        let [(), ()] = halves!(h => {
            let order = bytemuck::cast(TO_FRONT[usize::from((bits >> (4 * h)) & 15)]);
            let packed = _mm256_permutevar8x32_ps(_mm256_castpd_ps(self.0[h]), order);
            _mm256_storeu_pd(out.as_mut_ptr().add(starts[h]), _mm256_castps_pd(packed));
        });
    }
    #[inline(always)]
    fn part(self, mask: Self::Mask, mut gap: &mut [f64]) -> &mut [f64] {
        // Each half stays within the gap, and shortens it by four.
        assert!(gap.len() >= LANES);
        let [(), ()] = halves!(h => {
            let bits = _mm256_movemask_pd(mask[h]) as usize & 15;
            let order = bytemuck::cast(TO_FRONT[bits]);
            let both = _mm256_permutevar8x32_ps(_mm256_castpd_ps(self.0[h]), order);
            let both = _mm256_castps_pd(both);
            let (count, last) = (bits.count_ones() as usize, gap.len() - 4);
            _mm256_storeu_pd(gap.as_mut_ptr(), both);
            _mm256_storeu_pd(gap.as_mut_ptr().add(last), both);
            gap = gap.get_unchecked_mut(count..last + count);
        });
        gap
    }
    #[inline(always)]
    fn swap_lanes(self, distance: usize) -> Self {
        Self(halves!(h => match distance {
            1 => _mm256_permute_pd::<0b0101>(self.0[h]),
            2 => _mm256_permute2f128_pd::<1>(self.0[h], self.0[h]),
            _ => self.0[1 - h],
        }))
    }
    #[inline(always)]
    fn split_exponent(self) -> (Self, Self) {
        let mantissa = halves!(h => {
            let fraction = _mm256_andnot_pd(_mm256_set1_pd(f64::INFINITY), self.0[h]);
            _mm256_or_pd(fraction, _mm256_set1_pd(1.0))
        });
        (Self(mantissa), self.held::<52>() - Self::splat(HOLDER + 1023.0))
    }
}
