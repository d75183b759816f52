//! Vectors of eight doubles, on the best instruction set that the processor has.
//!
//! A kernel is an `#[inline(always)]` function that is generic over [`Vector`], and is entered
//! through [`with_simd!`]. Every instruction set has the same eight lanes, so the layout of the
//! data never depends on the processor, and a mask is one byte.

#[cfg(target_arch = "x86_64")]
pub(crate) mod avx2;
#[cfg(avx512)]
#[clippy::msrv = "1.89"]
pub(crate) mod avx512;
pub(crate) mod functions;
pub(crate) mod portable;

use std::ops::{Add, Div, Mul, Sub};

pub(crate) const LANES: usize = 8;

/// A vector's worth of values in memory.
pub type Chunk = [f64; LANES];

/// An instruction set that this processor is known to have.
#[derive(Clone, Copy, Debug)]
pub enum Isa {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Detected),
    #[cfg(avx512)]
    Avx512(avx512::Detected),
}

impl Isa {
    /// The instruction sets that can run here, slowest first.
    pub fn available() -> impl Iterator<Item = Isa> {
        [
            Some(Isa::Portable),
            #[cfg(target_arch = "x86_64")]
            avx2::Detected::new().map(Isa::Avx2),
            #[cfg(avx512)]
            avx512::Detected::new().map(Isa::Avx512),
        ]
        .into_iter()
        .flatten()
    }

    pub fn best() -> Isa {
        Isa::available().last().unwrap_or(Isa::Portable)
    }

    pub fn name(self) -> &'static str {
        match self {
            Isa::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Isa::Avx2(_) => "avx2",
            #[cfg(avx512)]
            Isa::Avx512(_) => "avx512",
        }
    }
}

/// Evaluates `$body` with `$V` naming the [`Vector`] type of `$isa`.
///
/// This is the only place that names the x86 vector types, which is what makes their methods safe.
macro_rules! with_simd {
    ($isa:expr, $V:ident => $body:expr) => {
        match $isa {
            $crate::simd::Isa::Portable => {
                type $V = $crate::simd::portable::Portable;
                $body
            }
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Isa::Avx2(detected) => {
                type $V = $crate::simd::avx2::Avx2;
                detected.run(
                    #[inline(always)]
                    || $body,
                )
            }
            #[cfg(avx512)]
            $crate::simd::Isa::Avx512(detected) => {
                type $V = $crate::simd::avx512::Avx512;
                detected.run(
                    #[inline(always)]
                    || $body,
                )
            }
        }
    };
}
pub(crate) use with_simd;

/// A closure for use in a kernel. Unless it is inlined, it loses the kernel's instruction set.
macro_rules! inlined {
    ($closure:expr) => {
        std::convert::identity(
            #[inline(always)]
            $closure,
        )
    };
}
pub(crate) use inlined;

/// An array of `$value` for each lane `$i`, spelled out so that it is always inlined.
macro_rules! each_lane {
    ($i:ident => $value:expr) => {
        $crate::simd::each_lane!($i => $value; 0 1 2 3 4 5 6 7)
    };
    ($i:ident => $value:expr; $($index:literal)*) => {
        [$({ let $i: usize = $index; $value }),*]
    };
}
pub(crate) use each_lane;

/// Eight doubles. Comparisons with NaN are false, which is how kernels skip missing values.
pub(crate) trait Vector:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    /// The lanes in which a comparison holds.
    type Mask: Copy;
    /// Whether 32 vectors fit in registers. Else about eight do.
    const HAS_MANY_REGISTERS: bool = false;
    /// Whether [`Self::narrowed`] saves any work.
    const HAS_HALVES: bool = false;

    fn splat(value: f64) -> Self;
    fn load(chunk: &Chunk) -> Self;
    fn to_chunk(self) -> Chunk;
    fn abs(self) -> Self;
    fn sqrt(self) -> Self;
    /// The smaller value; `other` where either is NaN.
    fn min(self, other: Self) -> Self;
    /// The larger value; `other` where either is NaN.
    fn max(self, other: Self) -> Self;
    /// `self + a * b`
    fn add_product(self, a: Self, b: Self) -> Self;
    /// `self - a * b`
    fn sub_product(self, a: Self, b: Self) -> Self;
    fn lt(self, other: Self) -> Self::Mask;
    fn le(self, other: Self) -> Self::Mask;
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self;
    /// Bit i is lane i.
    fn bits(mask: Self::Mask) -> u8;
    fn mask(bits: u8) -> Self::Mask;
    /// Writes the chosen lanes, in order, at the front of `out`, and any values after them.
    fn compress(self, bits: u8, out: &mut Chunk);
    /// Exchanges lanes i and i ^ `distance`, for a distance of 1, 2 or 4.
    fn swap_lanes(self, distance: usize) -> Self;
    /// Splits positive normal numbers into a mantissa in [1, 2) and a power of two.
    fn split_exponent(self) -> (Self, Self);

    #[inline(always)]
    fn zero() -> Self {
        Self::splat(0.0)
    }

    #[inline(always)]
    fn load_at(values: &[f64], at: usize) -> Self {
        Self::load(values[at..at + LANES].try_into().expect("the range has eight values"))
    }

    /// Appends the chosen lanes to the first `len` values of `out`, and returns the new length.
    #[inline(always)]
    fn append(self, bits: u8, out: &mut [f64], len: usize) -> usize {
        self.compress(bits, chunk_at(out, len));
        len + bits.count_ones() as usize
    }

    /// Writes the lanes in the mask to the front of `gap` and the others to its back, and returns
    /// what is left between them. The length of `gap` must be a multiple of eight.
    #[inline(always)]
    fn part(self, mask: Self::Mask, gap: &mut [f64]) -> &mut [f64] {
        let (mut front, mut back, bits) = ([0.0; LANES], [0.0; LANES], Self::bits(mask));
        self.compress(bits, &mut front);
        self.compress(!bits, &mut back);
        let back = Self::load(&back).swap_lanes(1).swap_lanes(2).swap_lanes(4);
        let (count, last) = (bits.count_ones() as usize, gap.len() - LANES);
        let both = Self::select(Self::mask(first_lanes(count)), Self::load(&front), back);
        (*chunk_at(gap, 0), *chunk_at(gap, last)) = (both.to_chunk(), both.to_chunk());
        &mut gap[count..last + count]
    }

    /// For a vector whose last four lanes are padding, and may as well be those of `padding`. Where
    /// they have registers of their own, the compiler then drops all the work on them.
    #[inline(always)]
    fn narrowed(self, _padding: Self) -> Self {
        self
    }

    /// log₂ of positive normal numbers, on straight lines between the powers of two. It is too low
    /// by less than 0.09.
    #[inline(always)]
    fn rough_log2(self) -> Self {
        let (mantissa, exponent) = self.split_exponent();
        exponent + (mantissa - Self::splat(1.0))
    }

    /// Writes the chosen lanes to `out`, and leaves its others as they are.
    #[inline(always)]
    fn store_lanes(self, bits: u8, out: &mut Chunk) {
        *out = Self::select(Self::mask(bits), self, Self::load(out)).to_chunk();
    }

    /// The number of lanes in the mask.
    #[inline(always)]
    fn count(mask: Self::Mask) -> usize {
        Self::bits(mask).count_ones() as usize
    }

    /// Zero outside the mask.
    #[inline(always)]
    fn keep(self, mask: Self::Mask) -> Self {
        Self::select(mask, self, Self::zero())
    }

    /// The lanes that are not NaN.
    #[inline(always)]
    fn present(self) -> Self::Mask {
        self.le(self)
    }

    #[inline(always)]
    fn finite(self) -> Self::Mask {
        self.abs().lt(Self::splat(f64::INFINITY))
    }

    /// NaN outside the mask.
    #[inline(always)]
    fn or_missing(self, mask: Self::Mask) -> Self {
        Self::select(mask, self, Self::splat(f64::NAN))
    }

    /// Zero in place of NaN.
    #[inline(always)]
    fn or_zero(self) -> Self {
        self.keep(self.present())
    }

    /// Clamps to [−`bound`, `bound`]; NaN stays.
    #[inline(always)]
    fn clip(self, bound: f64) -> Self {
        Self::splat(-bound).max(Self::splat(bound).min(self))
    }

    /// Lane j of vector i becomes lane i of vector j.
    #[inline(always)]
    fn transpose(square: [Self; LANES]) -> [Self; LANES] {
        let exchange = inlined!(|square: [Self; LANES], distance: usize, far: u8| {
            each_lane!(i => {
                let taken = Self::mask(if i & distance == 0 { far } else { !far });
                Self::select(taken, square[i ^ distance].swap_lanes(distance), square[i])
            })
        });
        exchange(exchange(exchange(square, 1, 0b1010_1010), 2, 0b1100_1100), 4, 0b1111_0000)
    }

    /// Lane i is what `join` makes of all the lanes of vector i.
    #[inline(always)]
    fn reduce_each(vectors: [Self; LANES], join: impl Fn(Self, Self) -> Self) -> Self {
        let halve = inlined!(|near: Self, far: Self, distance: usize, far_lanes: u8| {
            let taken = Self::mask(far_lanes);
            let partners = Self::select(taken, near, far).swap_lanes(distance);
            join(Self::select(taken, far, near), partners)
        });
        let fours = each_lane!(i => halve(vectors[i], vectors[i + 4], 4, 0b1111_0000); 0 1 2 3);
        let twos = each_lane!(i => halve(fours[i], fours[i + 2], 2, 0b1100_1100); 0 1);
        halve(twos[0], twos[1], 1, 0b1010_1010)
    }

    #[inline(always)]
    fn sum(self) -> f64 {
        let [a, b, c, d, e, f, g, h] = self.to_chunk();
        ((a + e) + (c + g)) + ((b + f) + (d + h))
    }
}

/// Asks for these values to be brought into the cache.
#[inline(always)]
pub(crate) fn prefetch(_values: &[f64]) {
    #[cfg(target_arch = "x86_64")]
    for line in _values.chunks(LANES) {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        // SAFETY: every x86-64 processor has this hint, which reads nothing.
        unsafe { _mm_prefetch::<_MM_HINT_T1>(line.as_ptr().cast()) };
    }
}

/// Whether a row of so many values leaves half of its last chunk empty. See [`Vector::narrowed`].
#[inline(always)]
pub(crate) fn ends_narrow<V: Vector>(values: usize) -> bool {
    V::HAS_HALVES && (1..=LANES / 2).contains(&(values % LANES))
}

/// The eight values that begin at `at`.
#[inline(always)]
pub(crate) fn chunk_at(values: &mut [f64], at: usize) -> &mut Chunk {
    (&mut values[at..at + LANES]).try_into().expect("the range has eight values")
}

/// The bits of the first `count` lanes; all of them for a count of eight or more.
#[inline(always)]
pub(crate) fn first_lanes(count: usize) -> u8 {
    ((1_u32 << count.min(LANES)) - 1) as u8
}

/// The lanes whose bits are set, in order.
#[inline(always)]
pub(crate) fn lanes_of(mut bits: u8) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (bits != 0).then_some(bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        lane
    })
}
