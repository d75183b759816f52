//! A mixture of eight multivariate t distributions, with one component in each lane.
//!
//! All components see the same cells of a row, so one pass of arithmetic serves them all. `predictions`
//! gives each cell's distribution given the others, and `sums` what an EM step needs.

pub(crate) mod hidden;
pub(crate) mod predictions;
pub(crate) mod row;
pub(crate) mod sums;

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use cellmcd_core::machine::memory::Buffer;
use cellmcd_core::machine::simd::{Chunk, Isa, Kernel, LANES, Vector};
use cellmcd_core::{Error, Result};

pub(crate) const COMPONENTS: usize = LANES;
/// The degrees of freedom of a component. Its heavy tails allow for a row that is unusual as a
/// whole.
pub(crate) const FREEDOM: u32 = 5;
/// The densities are formed without logarithms, which cannot overflow up to this many columns.
pub const MOST_MIXED_COLUMNS: usize = 48;

/// A number for each component.
pub type PerComponent = [f64; COMPONENTS];

/// The parameters of a mixture.
#[derive(Clone, Debug, PartialEq)]
pub struct Components {
    /// The number of rows in each component.
    pub sizes: PerComponent,
    pub means: Vec<PerComponent>,
    /// The d × d scatter matrices.
    pub scatters: Vec<PerComponent>,
    /// For each spike, the probability that its column holds it.
    pub spike_shares: Vec<PerComponent>,
}

/// A mixture in the form that rows are evaluated in.
pub(crate) struct Mixture {
    /// No other mixture has this number, which is never 0.
    serial: usize,
    sizes: Chunk,
    /// The weight, in rows, of what each scatter matrix was shrunk towards.
    prior_rows: f64,
    means: Buffer<Chunk>,
    precision: Buffer<Chunk>,
    determinant: Chunk,
    spike_shares: Vec<Chunk>,
    /// Each column that has spikes, with these and the probability that a cell holds none of them.
    spiked: Vec<(usize, Range<usize>, Chunk)>,
}

impl Mixture {
    pub(crate) fn new(
        components: &Components,
        spike_columns: &[usize],
        prior_rows: f64,
        isa: Isa,
    ) -> Result<Self> {
        static COUNT: AtomicUsize = AtomicUsize::new(1);
        let d = components.means.len();
        let mut precision = Buffer::from_iter(components.scatters.iter().copied());
        let mut determinant = [0.0; LANES];
        isa.run(Inversion(&mut precision, d, &mut determinant));
        if !determinant.iter().all(|&value| value > 0.0 && value.is_finite()) {
            return Err(Error::IllConditioned);
        }
        let (spike_shares, mut first) = (components.spike_shares.clone(), 0);
        let spiked = spike_columns.chunk_by(|a, b| a == b).map(|same| {
            let own = first..first + same.len();
            let rest = |k: usize| own.clone().fold(1.0, |rest, at| rest - spike_shares[at][k]);
            first = own.end;
            (same[0], own.clone(), std::array::from_fn(rest))
        });
        Ok(Self {
            serial: COUNT.fetch_add(1, Ordering::Relaxed),
            sizes: components.sizes,
            prior_rows,
            means: components.means.iter().copied().collect(),
            precision,
            determinant,
            spiked: spiked.collect(),
            spike_shares,
        })
    }
}

/// The matrices, their side, and where their determinants go.
struct Inversion<'a>(&'a mut [Chunk], usize, &'a mut Chunk);

impl Kernel for Inversion<'_> {
    #[inline(always)]
    fn run<V: Vector>(self) {
        *self.2 = invert::<V>(self.0, self.1).to_chunk();
    }
}

/// Inverts a positive definite matrix in each lane by Gauss-Jordan, and returns the determinants.
#[inline(always)]
fn invert<V: Vector>(matrix: &mut [Chunk], side: usize) -> V {
    let mut determinant = V::splat(1.0);
    for p in 0..side {
        let pivot = V::load(&std::mem::replace(&mut matrix[p * side + p], [1.0; LANES]));
        determinant = determinant * pivot;
        let inverse = V::splat(1.0) / pivot;
        for entry in &mut matrix[p * side..][..side] {
            *entry = (V::load(entry) * inverse).to_chunk();
        }
        for i in (0..side).filter(|&i| i != p) {
            let factor = V::load(&std::mem::take(&mut matrix[i * side + p]));
            for j in 0..side {
                let term = V::load(&matrix[p * side + j]);
                let entry = &mut matrix[i * side + j];
                *entry = V::load(entry).sub_product(factor, term).to_chunk();
            }
        }
    }
    determinant
}

fn zeros(len: usize) -> Buffer<Chunk> {
    std::iter::repeat_n([0.0; LANES], len).collect()
}

/// `sum += a * b`
#[inline(always)]
fn add_to<V: Vector>(sum: &mut Chunk, a: V, b: V) {
    *sum = V::load(sum).add_product(a, b).to_chunk();
}

#[inline(always)]
fn power<V: Vector>(mut base: V, mut exponent: u32) -> V {
    let mut result = V::splat(1.0);
    while exponent > 1 {
        if exponent % 2 == 1 {
            result = result * base;
        }
        (base, exponent) = (base * base, exponent / 2);
    }
    if exponent == 1 { result * base } else { result }
}
