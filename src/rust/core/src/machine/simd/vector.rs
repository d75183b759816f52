//! What kernels can do with a vector. An instruction set supplies the methods without a body.

use std::ops::{Add, Div, Mul, Sub};

use super::lanes::{Chunk, LANES, chunk_at, each_lane, first_lanes, inlined};

/// Eight doubles. Comparisons with NaN are false, which is how kernels skip missing values.
pub trait Vector:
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
        // The last eight go to one place, so both ends get the same vector.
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

    /// The smaller and the larger value, where neither is NaN.
    #[inline(always)]
    fn in_order(self, other: Self) -> (Self, Self) {
        (self.min(other), self.max(other))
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

/// Whether a row of so many values leaves half of its last chunk empty. See [`Vector::narrowed`].
#[inline(always)]
pub(crate) fn ends_narrow<V: Vector>(values: usize) -> bool {
    V::HAS_HALVES && (1..=LANES / 2).contains(&(values % LANES))
}
