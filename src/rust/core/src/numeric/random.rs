//! Uniform numbers that are a function of their place alone, so no thread depends on another.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::{Beta, Gamma, StandardNormal};

/// The package's own seed: the first hexadecimal digits of the fraction of π.
const SEED: u64 = 0x243F_6A88_85A3_08D3;
/// 2⁶⁴ over the golden ratio.
const STEP: u64 = 0x9E37_79B9_7F4A_7C15;

/// A sequence of uniform numbers, any of which can be had at once.
#[derive(Clone, Copy)]
pub struct Stream(u64);

impl Stream {
    pub(crate) const ROOT: Self = Self(SEED);

    pub(crate) fn seeded(seed: u64) -> Self {
        Self(Self::mix(seed, 0))
    }

    #[inline(always)]
    pub(crate) fn generator(self) -> Generator {
        Generator(Xoshiro256PlusPlus::seed_from_u64(!self.0))
    }

    /// An unrelated stream for each `index`.
    #[inline(always)]
    pub(crate) fn branch(self, index: usize) -> Self {
        Self(self.bits(index))
    }

    /// A hash of `hash` and `index` together.
    #[inline(always)]
    pub fn mix(hash: u64, index: usize) -> u64 {
        Self(hash).bits(index)
    }

    /// Fills `out`, whose length is even, with numbers that are strictly between 0 and 1.
    #[inline(always)]
    pub(crate) fn fill(self, out: &mut [f64]) {
        // 32 bits go behind the point of 1.0, and a last 1 behind them.
        let uniform = |bits: u64| f64::from_bits(1_f64.to_bits() | (bits << 20) | (1 << 19)) - 1.0;
        for (counter, pair) in out.chunks_exact_mut(2).enumerate() {
            let bits = self.bits(counter);
            (pair[0], pair[1]) = (uniform(bits & 0xFFFF_FFFF), uniform(bits >> 32));
        }
    }

    /// The output function of Steele, Lea and Flood's SplitMix64.
    #[inline(always)]
    fn bits(self, counter: usize) -> u64 {
        let mut bits = self.0.wrapping_add(STEP.wrapping_mul(counter as u64 + 1));
        bits = (bits ^ (bits >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        bits = (bits ^ (bits >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        bits ^ (bits >> 31)
    }
}

/// Numbers from other distributions, one after another.
pub(crate) struct Generator(Xoshiro256PlusPlus);

impl Generator {
    pub(crate) fn uniform(&mut self) -> f64 {
        self.0.random()
    }

    pub(crate) fn normal(&mut self) -> f64 {
        self.0.sample(StandardNormal)
    }

    /// It is never 0.
    pub(crate) fn beta(&mut self, hits: f64, misses: f64) -> f64 {
        Beta::new(hits, misses).map_or(0.0, |beta| self.0.sample(beta)).max(f64::EPSILON)
    }

    /// Of scale 1. A `shape` that is not positive gives 0.
    pub(crate) fn gamma(&mut self, shape: f64) -> f64 {
        Gamma::new(shape, 1.0).map_or(0.0, |gamma| self.0.sample(gamma))
    }
}
