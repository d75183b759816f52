//! The conditional law of each cell of one row, given the row's other unflagged cells.
//!
//! The row holds the gradient g = Θ(z − μ) and the diagonal of Θ, both *swept* on the flagged
//! cells M. With a the swept diagonal:
//!
//! | cell      | a          | conditional variance | z − ẑ |
//! |-----------|------------|----------------------|-------|
//! | unflagged | positive   | 1/a                  | g/a   |
//! | flagged   | negative   | −a                   | g     |
//!
//! It also holds the swept rows of Θ for the k cells of M; their entries in M are minus the
//! conditional covariance of these cells. Flagging or unflagging one cell is one sweep, O(kd).

use std::marker::PhantomData;

use super::flags::{is_flagged, lanes, toggle, words_for};
use super::model::{Constants, Model};
use crate::error::Result;
use crate::machine::memory::Buffer;
use crate::machine::simd::{Chunk, LANES, Vector, for_each_bit, inlined};
use crate::numeric::product::subtract_rows;

/// For the gradient, the diagonal, and a row that is staged.
const SPARE_ROWS: usize = 3;

/// Memory for a [`Row`].
pub(crate) struct RowSpace {
    chunks: Buffer,
    members: Buffer<usize>,
    flags: Buffer<u64>,
}

impl RowSpace {
    pub(crate) fn new(columns: usize) -> Result<Self> {
        let width = columns.div_ceil(LANES);
        Ok(Self {
            chunks: Buffer::new((columns + SPARE_ROWS) * width * LANES)?,
            members: Buffer::new(columns)?,
            flags: Buffer::new(words_for(width))?,
        })
    }
}

pub(crate) struct Row<'a, V> {
    pub(crate) width: usize,
    pub(crate) constants: &'a [Constants],
    precision: &'a [Chunk],
    pub(crate) gradient: &'a mut [Chunk],
    pub(crate) diagonal: &'a mut [Chunk],
    pub(crate) flags: &'a mut [u64],
    /// The flagged columns, in the order of their rows in `swept`.
    members: &'a mut [usize],
    swept: &'a mut [Chunk],
    count: usize,
    vector: PhantomData<V>,
}

/// The entries of a cell at the moment it was swept.
#[derive(Clone, Copy)]
pub(crate) struct Pivot {
    pub(crate) gradient: f64,
    pub(crate) diagonal: f64,
}

impl<'a, V: Vector> Row<'a, V> {
    #[inline(always)]
    pub(crate) fn new(model: &'a Model, width: usize, space: &'a mut RowSpace) -> Self {
        let (gradient, rest) = space.chunks.vectors_mut().split_at_mut(width);
        let (diagonal, swept) = rest.split_at_mut(width);
        Self {
            width,
            constants: &model.constants[..width],
            precision: model.precision.vectors(),
            gradient,
            diagonal,
            flags: &mut space.flags[..words_for(width)],
            members: &mut space.members,
            swept,
            count: 0,
            vector: PhantomData,
        }
    }

    /// Begins a row without flags, from its gradient.
    #[inline(always)]
    pub(crate) fn begin(&mut self, gradient: &[Chunk]) {
        self.gradient.copy_from_slice(gradient);
        self.clear();
    }

    /// Begins a row without flags, from its values.
    #[inline(always)]
    pub(crate) fn begin_from_values(&mut self, z: &[f64]) {
        let (constants, precision, width) = (self.constants, self.precision, self.width);
        let start = inlined!(|c: usize| V::zero() - V::load(&constants[c].precision_mean));
        let weight = inlined!(|j: usize| -z[j]);
        subtract_rows(self.gradient, start, &precision[..z.len() * width], weight);
        self.clear();
    }

    #[inline(always)]
    fn clear(&mut self) {
        for c in 0..self.width {
            self.diagonal[c] = self.constants[c].diagonal;
        }
        self.flags.fill(0);
        self.count = 0;
    }

    /// Flags these cells, none of which is flagged yet, and reports the pivot of each.
    #[inline(always)]
    pub(crate) fn flag_all(&mut self, flags: &[u64], mut report: impl FnMut(Pivot)) {
        for_each_bit(
            &flags[..self.flags.len()],
            inlined!(|j| {
                report(self.pivot(j));
                self.flag(j);
            }),
        );
    }

    #[inline(always)]
    pub(crate) fn pivot(&self, j: usize) -> Pivot {
        Pivot {
            gradient: self.gradient.as_flattened()[j],
            diagonal: self.diagonal.as_flattened()[j],
        }
    }

    /// Each flagged column, with its swept row of Θ.
    #[inline(always)]
    pub(crate) fn flagged(&self) -> impl Iterator<Item = (usize, &[Chunk])> {
        self.members[..self.count].iter().copied().zip(self.swept.chunks_exact(self.width))
    }

    #[inline(always)]
    pub(crate) fn flip(&mut self, j: usize) {
        if is_flagged(self.flags, j) { self.unflag(j) } else { self.flag(j) }
    }

    /// The gradient, the diagonal, and row j of Θ, as the flags have swept them.
    #[inline(always)]
    pub(crate) fn with_row_of(&mut self, j: usize) -> [&[Chunk]; 3] {
        let slot = self.slot_of(j).unwrap_or(self.count);
        if slot == self.count {
            self.stage(j);
        }
        [self.gradient, self.diagonal, &self.swept[slot * self.width..][..self.width]]
    }

    #[inline(always)]
    fn slot_of(&self, j: usize) -> Option<usize> {
        self.members[..self.count].iter().position(|&member| member == j)
    }

    #[inline(always)]
    fn flag(&mut self, j: usize) {
        self.stage(j);
        self.sweep(j, 1.0);
        self.members[self.count] = j;
        self.count += 1;
    }

    #[inline(always)]
    fn unflag(&mut self, j: usize) {
        let slot = self.slot_of(j).expect("the cell is flagged");
        self.count -= 1;
        self.members[slot] = self.members[self.count];
        for c in 0..self.width {
            self.swept.swap(slot * self.width + c, self.count * self.width + c);
        }
        self.sweep(j, -1.0);
    }

    /// Puts the swept row of the unflagged column j after those of the flagged ones.
    #[inline(always)]
    fn stage(&mut self, j: usize) {
        let (width, flags, members) = (self.width, &*self.flags, &self.members[..self.count]);
        let (earlier, rest) = self.swept.split_at_mut(members.len() * width);
        let unswept = &self.precision[j * width..][..width];
        let start = inlined!(|c: usize| V::load(&unswept[c]).keep(V::mask(!lanes(flags, c))));
        let weight = inlined!(|slot: usize| unswept.as_flattened()[members[slot]]);
        subtract_rows(&mut rest[..width], start, earlier, weight);
    }

    /// Sweeps on column j, whose row is staged. A direction of −1 undoes a sweep.
    #[inline(always)]
    fn sweep(&mut self, j: usize, direction: f64) {
        let width = self.width;
        let Pivot { gradient, diagonal } = self.pivot(j);
        let inverse = 1.0 / diagonal;
        let (earlier, rest) = self.swept.split_at_mut(self.count * width);
        let staged = &mut rest[..width];
        for (c, staged) in staged.iter_mut().enumerate() {
            let (row, factors) = (V::load(staged), V::load(staged) * V::splat(inverse));
            self.diagonal[c] = V::load(&self.diagonal[c]).sub_product(row, factors).to_chunk();
            self.gradient[c] =
                V::load(&self.gradient[c]).sub_product(V::splat(gradient), factors).to_chunk();
            *staged = factors.to_chunk();
        }
        // As a whole chunk, since a vector could not read a lone new value without waiting.
        let set_own = inlined!(|row: &mut [Chunk], value: f64| {
            V::splat(value).store_lanes(1 << (j % LANES), &mut row[j / LANES]);
        });
        set_own(staged, 1.0 - direction * inverse);
        set_own(self.diagonal, -inverse);
        set_own(self.gradient, direction * gradient * inverse);
        for row in earlier.chunks_exact_mut(width) {
            let entry = V::splat(row.as_flattened()[j]);
            for (chunk, factors) in row.iter_mut().zip(&*staged) {
                *chunk = V::load(chunk).sub_product(entry, V::load(factors)).to_chunk();
            }
        }
        set_own(staged, -inverse);
        toggle(self.flags, j);
    }
}
