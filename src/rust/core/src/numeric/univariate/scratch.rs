//! The memory that selection and sorting work in.

use super::network;
use crate::error::Result;
use crate::machine::memory::Buffer;
use crate::machine::simd::Isa;

/// Working space for selecting among, or sorting, up to a given number of values.
pub struct Scratch {
    pub(crate) isa: Isa,
    pub(super) values: Buffer,
    pub(super) spare: Buffer,
}

impl Scratch {
    pub fn new(len: usize, isa: Isa) -> Result<Self> {
        // Kernels read and write whole networks, past the last value.
        let room = len + 2 * network::LARGEST;
        Ok(Self { isa, values: Buffer::new(room)?, spare: Buffer::new(room)? })
    }
}
