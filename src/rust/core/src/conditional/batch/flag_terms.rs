//! The part of the objective that depends on the flags of each row.

use std::f64::consts::LN_2;

use crate::machine::simd::{Chunk, LANES, Vector};

/// Σ (ln det Θ_MM − |y|²) over rows: what their flags add to ln det Σ_OO and to the squared
/// Mahalanobis distances.
#[repr(align(64))]
pub(crate) struct FlagTerms {
    squares: Chunk,
    /// The product of the determinants is this times 2 to the exponent.
    mantissa: Chunk,
    exponent: Chunk,
}

impl FlagTerms {
    pub(super) const NONE: Self =
        Self { squares: [0.0; LANES], mantissa: [1.0; LANES], exponent: [0.0; LANES] };

    #[inline(always)]
    pub(super) fn add<V: Vector>(&mut self, pivot: V, whitened: V) {
        let (mantissa, exponent) = (V::load(&self.mantissa) * pivot).split_exponent();
        self.mantissa = mantissa.to_chunk();
        self.exponent = (V::load(&self.exponent) + exponent).to_chunk();
        self.squares = V::load(&self.squares).add_product(whitened, whitened).to_chunk();
    }

    /// The sum since the last call.
    pub(crate) fn take(&mut self) -> f64 {
        let Self { squares, mantissa, exponent } = std::mem::replace(self, Self::NONE);
        mantissa.iter().product::<f64>().ln() + exponent.iter().sum::<f64>() * LN_2
            - squares.iter().sum::<f64>()
    }
}
