//! A centre and covariance in the form that rows are evaluated in: the precision matrix Θ = Σ⁻¹.

use crate::data::estimate::Estimate;
use crate::error::Result;
use crate::machine::memory::Buffer;
use crate::machine::simd::{Chunk, Isa, LANES, Vector, with_simd};
use crate::numeric::functions::ln;
use crate::numeric::inverse::Inverse;
use crate::numeric::product::dot;

/// ln 2π
pub(crate) const LN_2PI: f64 = 1.837_877_066_409_345_5;

/// What is known of eight columns. In the lanes past the last column, no cell is ever flagged.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(crate) struct Constants {
    /// Θμ
    pub(crate) precision_mean: Chunk,
    /// Θⱼⱼ
    pub(crate) diagonal: Chunk,
    /// 1/Θⱼⱼ, the variance of a cell given all the others.
    pub(crate) least_variance: Chunk,
    /// Half of 1/Σⱼⱼ. The Schur complement is at least twice this in an unflagged cell, and 0 in a
    /// flagged one.
    pub(crate) least_diagonal: Chunk,
    /// qⱼ − ln 2π
    pub(crate) net_penalty: Chunk,
    /// qⱼ − ln 2π + ln Θⱼⱼ, the cutoff for a squared residual in a row without flags.
    pub(crate) cutoff: Chunk,
}

pub(crate) struct Model {
    pub(crate) columns: usize,
    /// The chunks in a row.
    pub(crate) width: usize,
    /// Θ, with each row padded by zeros to whole chunks.
    pub(crate) precision: Buffer,
    pub(crate) constants: Vec<Constants>,
    /// qⱼ − ln 2π once more, to be looked up by column.
    pub(crate) net_penalties: Vec<f64>,
    /// ln det Σ
    pub(crate) log_determinant: f64,
}

impl Model {
    pub(crate) fn new(estimate: &Estimate, penalties: &[f64], isa: Isa) -> Result<Self> {
        Self::with_inverse(estimate, Inverse::of(&estimate.covariance, isa)?, penalties, isa)
    }

    /// For a covariance whose inverse is known.
    pub(crate) fn with_inverse(
        estimate: &Estimate,
        Inverse { rows: precision, side: d, log_determinant }: Inverse,
        penalties: &[f64],
        isa: Isa,
    ) -> Result<Self> {
        let stride = d.next_multiple_of(LANES);
        let padding = Constants {
            precision_mean: [0.0; LANES],
            diagonal: [1.0; LANES],
            least_variance: [1.0; LANES],
            least_diagonal: [f64::INFINITY; LANES],
            net_penalty: [f64::INFINITY; LANES],
            cutoff: [f64::INFINITY; LANES],
        };
        let net_penalties: Vec<f64> = penalties.iter().map(|q| q - LN_2PI).collect();
        let mut constants = vec![padding; stride / LANES];
        for (j, row) in precision.chunks_exact(stride).enumerate() {
            let (entry, lane) = (&mut constants[j / LANES], j % LANES);
            entry.diagonal[lane] = row[j];
            entry.least_variance[lane] = 1.0 / row[j];
            entry.least_diagonal[lane] = 0.5 / estimate.covariance[(j, j)];
            entry.net_penalty[lane] = net_penalties[j];
        }
        with_simd!(isa, V => {
            for (j, row) in precision.chunks_exact(stride).enumerate() {
                constants[j / LANES].precision_mean[j % LANES] = dot::<V>(&estimate.mean, row);
            }
            for entry in &mut constants {
                let cutoff = V::load(&entry.net_penalty) + ln(V::load(&entry.diagonal));
                entry.cutoff = cutoff.to_chunk();
            }
        });
        Ok(Self {
            columns: d,
            width: stride / LANES,
            precision,
            constants,
            net_penalties,
            log_determinant,
        })
    }
}

/// Like `with_simd!`, and makes the width a constant `$width` where it is small, so that the loops
/// over the chunks of a row unroll. Only the fastest instruction sets are worth the build time.
macro_rules! with_width {
    ($isa:expr, $model:expr, $V:ident, $width:ident => $body:expr) => {
        $crate::conditional::model::with_width!($isa, $model, $V, $width => $body; 1 2 3 4 5)
    };
    ($isa:expr, $model:expr, $V:ident, $width:ident => $body:expr; $($known:literal)*) => {{
        use $crate::machine::simd as simd;
        match ($isa, $model.width) {
            $(
                #[cfg(target_arch = "x86_64")]
                (simd::Isa::Avx2(detected), $known) => simd::avx2::with_avx2!(detected, $V => {
                    let $width: usize = $known;
                    $body
                }),
                #[cfg(neon)]
                (simd::Isa::Neon, $known) => simd::with_vector!(simd::neon::Neon, $V => {
                    let $width: usize = $known;
                    $body
                }),
                #[cfg(avx512)]
                (simd::Isa::Avx512(detected), $known) => simd::avx512::with_avx512!(detected, $V => {
                    let $width: usize = $known;
                    $body
                }),
            )*
            (isa, $width) => simd::with_simd!(isa, $V => $body),
        }
    }};
}
pub(crate) use with_width;
