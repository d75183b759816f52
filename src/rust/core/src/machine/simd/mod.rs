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
#[cfg(any(target_arch = "x86_64", neon))]
mod halves;
mod lanes;
#[cfg(neon)]
pub(crate) mod neon;
pub(crate) mod portable;
mod vector;

pub(crate) use lanes::*;
pub use lanes::{Chunk, LANES};
pub use vector::Vector;
pub(crate) use vector::ends_narrow;

/// An instruction set that this processor is known to have.
#[derive(Clone, Copy, Debug)]
pub enum Isa {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Detected),
    #[cfg(avx512)]
    Avx512(avx512::Detected),
    #[cfg(neon)]
    Neon,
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
            #[cfg(neon)]
            Some(Isa::Neon),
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
            #[cfg(neon)]
            Isa::Neon => "neon",
        }
    }
}

/// One arm of [`with_simd!`], for an instruction set that needs no detection. The kernel gets a
/// function of its own, as on x86. Else it would share its registers and its stack frame with its
/// caller, and with the same kernel for the other sets.
macro_rules! with_vector {
    ($Vector:ty, $V:ident => $body:expr) => {{
        type $V = $Vector;
        #[inline(never)]
        fn kernel<R>(body: impl FnOnce() -> R) -> R {
            body()
        }
        kernel(
            #[inline(always)]
            || $body,
        )
    }};
}
pub(crate) use with_vector;

/// Evaluates `$body` with `$V` naming the [`Vector`] type of `$isa`.
///
/// Each arm defines its function on the spot, so a profile shows a kernel under the name of its
/// caller. Only the arms name the x86 vector types, which is what makes their methods safe.
macro_rules! with_simd {
    ($isa:expr, $V:ident => $body:expr) => {{
        use $crate::machine::simd as simd;
        match $isa {
            simd::Isa::Portable => simd::with_vector!(simd::portable::Portable, $V => $body),
            #[cfg(neon)]
            simd::Isa::Neon => simd::with_vector!(simd::neon::Neon, $V => $body),
            #[cfg(target_arch = "x86_64")]
            simd::Isa::Avx2(detected) => simd::avx2::with_avx2!(detected, $V => $body),
            #[cfg(avx512)]
            simd::Isa::Avx512(detected) => simd::avx512::with_avx512!(detected, $V => $body),
        }
    }};
}
pub(crate) use with_simd;

/// A kernel of another crate, which cannot name the vector types.
pub trait Kernel {
    /// It must be `#[inline(always)]`.
    fn run<V: Vector>(self);
}

impl Isa {
    #[inline(always)]
    pub fn run(self, work: impl Kernel) {
        with_simd!(self, V => work.run::<V>());
    }
}
