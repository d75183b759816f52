//! A mixture of eight multivariate t distributions, with one component in each lane.
//!
//! All components see the same cells of a row, so one pass of arithmetic serves them all. `predictions`
//! gives each cell's distribution given the others, and `sums` what an EM step needs.

pub(crate) mod hidden;
pub(crate) mod predictions;
pub(crate) mod row;
pub(crate) mod sums;

use std::ops::Range;

use cellmcd_core::machine::memory::Buffer;
use cellmcd_core::machine::simd::{Chunk, Isa, Kernel, LANES, Vector};
use cellmcd_core::{Error, Result};
use hidden::Sweeps;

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
        let (mut precision, mut determinant) = (zeros(components.scatters.len()), [0.0; LANES]);
        isa.run(Inversion(components, &mut precision, &mut determinant));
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

/// Gives the inverses of the scatter matrices, and their determinants.
struct Inversion<'a>(&'a Components, &'a mut [Chunk], &'a mut Chunk);

impl Kernel for Inversion<'_> {
    #[inline(always)]
    fn run<V: Vector>(self) {
        let (d, mut sweeps) = (self.0.means.len(), Sweeps::new(self.0.means.len()));
        sweeps.hide::<V>((&self.0.scatters, &[1.0; LANES]), 0..d);
        for a in 0..d {
            sweeps.add_scatter(a, V::splat(1.0), self.1);
        }
        (0..d * d)
            .filter(|at| at % d > at / d)
            .for_each(|at| self.1[at] = self.1[at % d * d + at / d]);
        *self.2 = *sweeps.diagonal().1;
    }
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
