//! The unflagged cells of a batch whose Δ is above q, or too close to it to call.

use super::comparison::{Comparison, SLACK};
use super::gradients::{RoughGradients, RoundedPrecision};
use super::variances::BlockBounds;
use crate::conditional::batch::rows::Rows;
use crate::conditional::batch::solve::Batch;
use crate::conditional::delta::{CLOSE, flip_costs, rough_gain_of_flagging};
use crate::conditional::flags::lanes;
use crate::conditional::model::{Model, with_width};
use crate::error::Result;
use crate::machine::memory::Buffer;
use crate::machine::simd::{
    Chunk, Isa, LANES, Vector, first_lanes, inlined, lanes_of, prefetch, with_simd,
};

#[derive(Clone, Copy, Debug)]
pub(crate) struct CloseCell {
    pub(crate) lane: usize,
    pub(crate) column: usize,
    /// Δ − q
    pub(crate) margin: f64,
}

/// Which of the close cells are asked for.
#[derive(Clone, Copy)]
pub(crate) enum Sought {
    All,
    /// At least one of each row in these lanes that has any.
    SomeIn(u8),
}

/// What the bounds of a block of rows are made of.
pub(crate) struct Bounds<'a> {
    pub(crate) precision: &'a RoundedPrecision,
    pub(super) comparisons: &'a [Comparison],
    pub(crate) variances: BlockBounds<'a>,
}

/// The memory of one thread.
pub(crate) struct CloseCells {
    /// Of the last batch.
    pub(crate) gradients: RoughGradients,
    /// For each chunk of each row, a byte that is not 0 if it has a cell in doubt.
    doubts: Buffer<[u8; LANES]>,
    /// For each cell, 1 if the first comparison leaves it in doubt.
    compared: Buffer<[u8; 2 * LANES]>,
    /// The exact swept gradient and diagonal of each chunk of each row.
    swept: Buffer,
    found: Vec<CloseCell>,
}

impl CloseCells {
    pub(crate) fn new(columns: usize) -> Result<Self> {
        Ok(Self {
            gradients: RoughGradients::new(columns)?,
            doubts: Buffer::new(columns.div_ceil(LANES).next_multiple_of(2))?,
            compared: Buffer::new(LANES * columns.div_ceil(2 * LANES))?,
            swept: Buffer::new(2 * LANES * columns.next_multiple_of(LANES))?,
            found: Vec::new(),
        })
    }

    /// All those of a batch that has its gradients, from the exact distribution of every cell.
    pub(crate) fn find_exactly(&mut self, batch: &Batch, model: &Model, isa: Isa) -> &[CloseCell] {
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

    /// Those of a batch of these `rows`. It renews the `bounds` that were too loose.
    pub(crate) fn find(
        &mut self,
        (batch, rows, sought): (&Batch, Rows, Sought),
        model: &Model,
        bounds: &mut Bounds,
        isa: Isa,
    ) -> &[CloseCell] {
        self.found.clear();
        batch.rows.iter().for_each(|&i| prefetch(bounds.variances.of_row(i)));
        self.gradients.find((batch, rows), (model, bounds.precision), isa);
        let (mut open, width) = match sought {
            Sought::All => (batch.used, model.width),
            Sought::SomeIn(lanes) => (lanes, model.width),
        };
        with_simd!(isa, V => {
            self.mark_doubts(batch, width, bounds);
            for c in 0..width {
                for lane in lanes_of(nonzero_bytes(&self.doubts[c]) & open) {
                    let is_close = !self.is_cleared_by_gradients::<V>((batch.rows[lane], lane, c), model, bounds)
                        && self.look_closer::<V>((batch, rows), (lane, c), model, bounds);
                    if is_close && matches!(sought, Sought::SomeIn(_)) {
                        open &= !(1 << lane);
                    }
                }
            }
        });
        &self.found
    }

    #[inline(always)]
    fn mark_doubts(&mut self, batch: &Batch, width: usize, bounds: &Bounds) {
        let compared = self.compared.chunks_exact_mut(width.div_ceil(2));
        for ((lane, &i), compared) in batch.rows.iter().enumerate().zip(compared) {
            let (products, unit) = self.gradients.of_row(lane, width);
            let lines = bounds.comparisons.iter().zip(products).zip(bounds.variances.of_row(i));
            let outputs = compared.iter_mut().zip(self.doubts.chunks_exact_mut(2));
            for (((comparison, products), diagonals), (cells, chunks)) in lines.zip(outputs) {
                *cells = comparison.doubts((products, unit as f32), diagonals);
                let [near, far]: [u64; 2] = bytemuck::cast(*cells);
                (chunks[0][lane], chunks[1][lane]) = (u8::from(near != 0), u8::from(far != 0));
            }
        }
    }

    /// Whether exact gradients clear the cells in doubt in chunk c of row i, which is in this lane.
    /// A few of them cost less than the variances do.
    #[inline(always)]
    fn is_cleared_by_gradients<V: Vector>(
        &self,
        (i, lane, c): (usize, usize, usize),
        model: &Model,
        bounds: &Bounds,
    ) -> bool {
        let line = &self.compared[lane * model.width.div_ceil(2) + c / 2];
        let doubtful = nonzero_bytes(&bytemuck::cast_ref::<_, [[u8; LANES]; 2]>(line)[c % 2]);
        let (diagonal, net_penalty) =
            (bounds.variances.least_diagonal::<V>((i, c)), &model.constants[c].net_penalty);
        let rough = self.gradients.at::<V>((lane, c), (model.width, bounds.precision));
        if doubtful & !cleared(rough, diagonal, net_penalty) != 0 {
            return false;
        }
        let mut gradient = V::zero();
        for within in lanes_of(doubtful & first_lanes(model.columns - c * LANES)) {
            let exact = self.gradients.exact::<V>(lane, c * LANES + within, model);
            gradient = V::select(V::mask(1 << within), V::splat(exact * (1.0 + SLACK)), gradient);
        }
        doubtful & !cleared(gradient, diagonal, net_penalty) == 0
    }

    /// Finds the exact variances in chunk c of a row, and the exact gradients that are still needed
    /// then. Returns whether any cell is close.
    #[inline(always)]
    fn look_closer<V: Vector>(
        &mut self,
        (batch, rows): (&Batch, Rows),
        (lane, c): (usize, usize),
        model: &Model,
        bounds: &mut Bounds,
    ) -> bool {
        let (i, net_penalty) = (batch.rows[lane], &model.constants[c].net_penalty);
        let [(change, diagonal)] = batch.sweep_chunks::<V, 1>((lane, c), model);
        let kept = !lanes(rows.flags(i), c) & first_lanes(model.columns - c * LANES);
        bounds.variances.renew((i, c), diagonal, kept);
        let rough = self.gradients.at::<V>((lane, c), (model.width, bounds.precision));
        let unit = V::splat(self.gradients.of_row(lane, model.width).1);
        let gradient = rough.abs().add_product(V::load(&bounds.precision.errors()[c]), unit);
        let doubtful = kept & !cleared(gradient, diagonal.max(V::zero()), net_penalty);
        if doubtful == 0 {
            return false;
        }
        let mut unswept = V::zero();
        for within in lanes_of(doubtful) {
            let gradient = model.gradient::<V>(rows.values(i), c * LANES + within);
            unswept = V::select(V::mask(1 << within), V::splat(gradient), unswept);
        }
        let costs = flip_costs(unswept - change, diagonal, V::load(net_penalty));
        note_close(&mut self.found, (lane, c), doubtful, costs.to_chunk())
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

/// The cells that clearly have Δ < q, if their gradients are no larger than these, and their swept
/// diagonals no smaller. A diagonal of 0 clears nothing.
#[inline(always)]
fn cleared<V: Vector>(gradient: V, diagonal: V, net_penalty: &Chunk) -> u8 {
    V::bits(rough_gain_of_flagging(gradient, diagonal, V::load(net_penalty)).lt(V::zero()))
}

/// Adds those of the `doubtful` cells of chunk c that cost next to nothing to flag, or less.
/// Returns whether there was one.
fn note_close(
    found: &mut Vec<CloseCell>,
    (lane, c): (usize, usize),
    doubtful: u8,
    costs: Chunk,
) -> bool {
    let before = found.len();
    for within in lanes_of(doubtful).filter(|&within| costs[within] <= CLOSE) {
        found.push(CloseCell { lane, column: c * LANES + within, margin: -costs[within] });
    }
    found.len() > before
}
