//! Robust statistics of one variable. NaN marks a missing value, and is skipped.

mod bracket;
pub(crate) mod cut;
pub(crate) mod huber;
pub(crate) mod marginal;
mod network;
mod partition;
pub(crate) mod psi;
pub(crate) mod select;
pub(crate) mod sort;

use crate::error::Result;
use crate::machine::memory::Buffer;
use crate::machine::simd::Isa;

/// Working space for selecting among, or sorting, up to a given number of values.
pub(crate) struct Scratch {
    pub(crate) isa: Isa,
    values: Buffer,
    spare: Buffer,
}

impl Scratch {
    pub(crate) fn new(len: usize, isa: Isa) -> Result<Self> {
        // Kernels read and write whole networks, past the last value.
        let room = len + 2 * network::LARGEST;
        Ok(Self { isa, values: Buffer::new(room)?, spare: Buffer::new(room)? })
    }
}
