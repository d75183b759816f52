//! The eight lanes, and the loops over them that every instruction set shares.

pub const LANES: usize = 8;

/// A vector's worth of values in memory.
pub type Chunk = [f64; LANES];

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
pub(crate) fn prefetch<T>(_values: &[T]) {
    #[cfg(target_arch = "x86_64")]
    for line in _values.chunks(size_of::<Chunk>() / size_of::<T>()) {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        // SAFETY: every x86-64 processor has this hint, which reads nothing.
        unsafe { _mm_prefetch::<_MM_HINT_T1>(line.as_ptr().cast()) };
    }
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

pub(crate) const LONGEST_STRIP: usize = 5;

/// Evaluates `$body` for strips of the chunks of a row, `$N` of them from `$first` on. A strip is
/// short enough to stay in registers.
macro_rules! in_strips {
    ($width:expr, $first:ident, $N:ident => $body:expr) => {
        $crate::machine::simd::in_strips!($width, $first, $N => $body; 1 2 3 4 5)
    };
    ($width:expr, $first:ident, $N:ident => $body:expr; $($len:literal)*) => {{
        let mut $first = 0;
        while $first < $width {
            let len = if $width - $first > $crate::machine::simd::LONGEST_STRIP { 4 } else { $width - $first };
            $(if len == $len {
                const $N: usize = $len;
                $body
            })*
            $first += len;
        }
    }};
}
pub(crate) use in_strips;
