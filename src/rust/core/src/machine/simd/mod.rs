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
pub(crate) mod portable;
mod vector;

pub(crate) use vector::Vector;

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
            $crate::machine::simd::Isa::Portable => {
                type $V = $crate::machine::simd::portable::Portable;
                $body
            }
            #[cfg(target_arch = "x86_64")]
            $crate::machine::simd::Isa::Avx2(detected) => {
                type $V = $crate::machine::simd::avx2::Avx2;
                detected.run(
                    #[inline(always)]
                    || $body,
                )
            }
            #[cfg(avx512)]
            $crate::machine::simd::Isa::Avx512(detected) => {
                type $V = $crate::machine::simd::avx512::Avx512;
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
        $crate::machine::simd::each_lane!($i => $value; 0 1 2 3 4 5 6 7)
    };
    ($i:ident => $value:expr; $($index:literal)*) => {
        [$({ let $i: usize = $index; $value }),*]
    };
}
pub(crate) use each_lane;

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

/// Calls `visit` with the index of each bit that is set in these words, in order.
#[inline(always)]
pub(crate) fn for_each_bit(words: &[u64], mut visit: impl FnMut(usize)) {
    for (index, mut word) in words.iter().copied().enumerate() {
        while word != 0 {
            visit(index * u64::BITS as usize + word.trailing_zeros() as usize);
            word &= word - 1;
        }
    }
}

/// Evaluates `$body` for strips of the chunks of a row, `$N` of them from `$first` on. A strip is
/// short enough to stay in registers.
macro_rules! in_strips {
    ($width:expr, $first:ident, $N:ident => $body:expr) => {
        $crate::machine::simd::in_strips!($width, $first, $N => $body; 1 2 3 4 5)
    };
    ($width:expr, $first:ident, $N:ident => $body:expr; $($len:literal)*) => {{
        let mut $first = 0;
        while $first < $width {
            let len = if $width - $first > 5 { 4 } else { $width - $first };
            $(if len == $len {
                const $N: usize = $len;
                $body
            })*
            $first += len;
        }
    }};
}
pub(crate) use in_strips;
