//! The unflagged cells of a batch whose Δ is above q, or too close to it to call.

use super::solve::Batch;
use crate::conditional::delta::{CLOSE, flip_costs, rough_gain_of_flagging};
use crate::conditional::model::{Model, with_width};
use crate::error::Result;
use crate::machine::memory::Buffer;
use crate::machine::simd::{Chunk, Isa, LANES, Vector, inlined, lanes_of};

#[derive(Clone, Copy, Debug)]
pub(crate) struct CloseCell {
    pub(crate) lane: usize,
    pub(crate) column: usize,
    /// Δ − q
    pub(crate) margin: f64,
}

/// The memory of one thread.
pub(crate) struct CloseCells {
    /// For each chunk of each row, a bit for each cell in doubt.
    doubts: Buffer<[u8; LANES]>,
    /// The swept gradient and diagonal of each chunk of each row.
    swept: Buffer,
    found: Vec<CloseCell>,
}

impl CloseCells {
    pub(crate) fn new(columns: usize) -> Result<Self> {
        Ok(Self {
            doubts: Buffer::new(columns.div_ceil(LANES))?,
            swept: Buffer::new(2 * LANES * columns.next_multiple_of(LANES))?,
            found: Vec::new(),
        })
    }

    /// Those of a batch that has its gradients.
    pub(crate) fn find(&mut self, batch: &Batch, model: &Model, isa: Isa) -> &[CloseCell] {
        self.found.clear();
        with_width!(isa, model, V, width => {
            let (constants, doubts) = (&model.constants[..width], &mut self.doubts[..width]);
            let swept = &mut self.swept.vectors_mut()[..2 * LANES * width];
            let look = inlined!(|(), lane: usize, c: usize, gradient: V, diagonal: V| {
                let at = 2 * (c * LANES + lane % LANES);
                (swept[at], swept[at + 1]) = (gradient.to_chunk(), diagonal.to_chunk());
                doubts[c][lane % LANES] = !cleared(gradient, diagonal, &constants[c].net_penalty)
                    & V::bits(V::load(&constants[c].least_diagonal).lt(diagonal));
            });
            batch.fold_rows((model, width), (), look, inlined!(|_, ()| ()));
            for (c, doubts) in doubts.iter().enumerate() {
                for lane in lanes_of(nonzero_bytes(doubts) & batch.used) {
                    let at = 2 * (c * LANES + lane);
                    let net_penalty = V::load(&constants[c].net_penalty);
                    let costs = flip_costs(V::load(&swept[at]), V::load(&swept[at + 1]), net_penalty);
                    note_close(&mut self.found, (lane, c), doubts[lane], costs.to_chunk());
                }
            }
        }; 2 3);
        &self.found
    }
}

/// A bit for each byte that is not 0.
#[inline(always)]
fn nonzero_bytes(bytes: &[u8; LANES]) -> u8 {
    const LOW_BITS: u64 = u64::from_le_bytes([0x7f; LANES]);
    // The top bit of each byte tells whether it is not 0, and the product gathers these.
    let word = u64::from_le_bytes(*bytes);
    let tops = (((word & LOW_BITS) + LOW_BITS) | word) & !LOW_BITS;
    ((tops >> 7).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8
}

/// The cells that clearly have Δ < q.
#[inline(always)]
fn cleared<V: Vector>(gradient: V, diagonal: V, net_penalty: &Chunk) -> u8 {
    V::bits(rough_gain_of_flagging(gradient, diagonal, V::load(net_penalty)).lt(V::zero()))
}

/// Adds those of the `doubtful` cells of chunk c that cost next to nothing to flag, or less.
fn note_close(found: &mut Vec<CloseCell>, (lane, c): (usize, usize), doubtful: u8, costs: Chunk) {
    for within in lanes_of(doubtful).filter(|&within| costs[within] <= CLOSE) {
        found.push(CloseCell { lane, column: c * LANES + within, margin: -costs[within] });
    }
}
