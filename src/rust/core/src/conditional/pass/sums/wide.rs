//! The sums of wide rows: the flagged cells wait in a list for each column.
//!
//! Row j of Σ ezᵀ then stays in registers while the rows of its list are added. That takes half the
//! time of adding each row to a matrix that has outgrown the first-level cache.

use bytemuck::Zeroable;

use super::totals::Totals;
use crate::conditional::batch::solve::Batch;
use crate::conditional::batch::triangle::triangle;
use crate::conditional::pass::row_table::RowTable;
use crate::conditional::row::Row;
use crate::error::{Error, Result};
use crate::machine::memory;
use crate::machine::simd::{
    Chunk, Isa, LANES, Vector, chunk_at, each_lane, first_lanes, lanes_of, with_simd,
};

/// A strip of so many rows stays in the second-level cache.
const MOST_ROWS: usize = 640;
const LONGEST_STRIP: usize = 13;

#[derive(Clone, Copy, Zeroable)]
struct Entry {
    /// e
    change: f64,
    row: u32,
    column: u32,
}

pub(super) struct ErrorLists {
    entries: Vec<Entry>,
    /// The number of entries of each column.
    counts: Vec<usize>,
    rows: usize,
}

impl ErrorLists {
    pub(super) fn new(columns: usize) -> Self {
        Self { entries: Vec::new(), counts: vec![0; columns.next_multiple_of(LANES)], rows: 0 }
    }

    /// It gives the memory back, so that only the blocks under way hold any.
    pub(super) fn clear(&mut self) {
        self.entries = Vec::new();
        self.counts.fill(0);
        self.rows = 0;
    }

    /// To be called before so many rows are added, with up to so many flags each.
    pub(super) fn make_room(
        &mut self,
        (rows, flags): (usize, usize),
        (data, isa): (&RowTable, Isa),
        totals: &mut Totals,
    ) -> Result<()> {
        if self.rows >= MOST_ROWS {
            self.fold((data, isa), totals)?;
        }
        self.rows += rows;
        self.entries.try_reserve(rows * flags).map_err(|_| Error::OutOfMemory)
    }

    #[inline(always)]
    fn push(&mut self, (i, j): (usize, usize), change: f64) {
        self.counts[j] += 1;
        self.entries.push(Entry { change, row: i as u32, column: j as u32 });
    }

    /// Adds e and ezᵀ for the rows in the `chosen` lanes of a batch.
    #[inline(always)]
    pub(super) fn add_errors(&mut self, (batch, chosen): (&Batch, u8), totals: &mut Totals) {
        for member in batch.members() {
            for lane in lanes_of(chosen & member.lanes) {
                let (j, change) = (member.column(lane), -member.error[lane % LANES]);
                totals.count(j, change, 1.0);
                self.push((batch.rows[lane % LANES], j), change);
            }
        }
    }

    /// Adds row i; a sign of −1 takes it out again.
    #[inline(always)]
    pub(super) fn add<V: Vector>(
        &mut self,
        row: &Row<V>,
        i: usize,
        sign: f64,
        totals: &mut Totals,
    ) {
        let (errors, columns) = (row.gradient.as_flattened(), row.flagged_columns());
        for (a, (j, swept)) in row.flagged().enumerate() {
            let (change, swept) = (-sign * errors[j], swept.as_flattened());
            totals.count(j, change, sign);
            self.push((i, j), change);
            for &l in &columns[..a + 1] {
                totals.moments[triangle(j.max(l)) + j.min(l)] -=
                    change * errors[l] + sign * swept[l];
            }
        }
    }

    /// Moves all of it into the totals.
    pub(super) fn fold(
        &mut self,
        (data, isa): (&RowTable, Isa),
        totals: &mut Totals,
    ) -> Result<()> {
        if self.entries.is_empty() {
            return Ok(());
        }
        let sorted = self.sort()?;
        let list =
            |j: usize| &sorted[j.checked_sub(1).map_or(0, |l| self.counts[l])..self.counts[j]];
        with_simd!(isa, V => {
            // The sums of a strip must stay in registers.
            let longest = if V::HAS_MANY_REGISTERS { LONGEST_STRIP } else { 6 };
            let (width, mut first) = (data.columns.div_ceil(LANES), 0);
            let mut squares = [[[0.0; LANES]; LANES]; LONGEST_STRIP];
            while first < width {
                let len = (width - first).div_ceil((width - first).div_ceil(longest));
                for own in 0..width {
                    each_lane!(known => if len == known && known <= longest {
                        for r in 0..LANES {
                            sum_list::<V>(list(own * LANES + r), (data, first), r, &mut squares[..known]);
                        }
                    }; 3 4 5 6 7 8 9 10 11 12 13);
                    for (other, square) in (first..).zip(&squares[..len]) {
                        add_with_transpose::<V>((own, other), square, totals);
                    }
                }
                first += len;
            }
        });
        self.clear();
        Ok(())
    }

    /// The entries, column after column. It leaves in `counts` where each column ends.
    fn sort(&mut self) -> Result<Vec<Entry>> {
        let (mut sorted, mut total) = (memory::zeros(self.entries.len())?, 0);
        for count in &mut self.counts {
            total += std::mem::replace(count, total);
        }
        for entry in &self.entries {
            let place = &mut self.counts[entry.column as usize];
            sorted[*place] = *entry;
            *place += 1;
        }
        Ok(sorted)
    }
}

/// Writes Σ ezᵀ over a list to row r of some squares, one for each chunk from `first` on.
#[inline(always)]
fn sum_list<V: Vector>(
    list: &[Entry],
    (data, first): (&RowTable, usize),
    r: usize,
    squares: &mut [[Chunk; LANES]],
) {
    let (len, mut sums) = (squares.len(), [V::zero(); LONGEST_STRIP]);
    for entry in list {
        let z = &data.row(entry.row as usize)[first * LANES..][..len * LANES];
        each_lane!(c => if c < len {
            sums[c] = sums[c].add_product(V::splat(entry.change), V::load_at(z, c * LANES));
        }; 0 1 2 3 4 5 6 7 8 9 10 11 12);
    }
    each_lane!(c => if c < len { squares[c][r] = sums[c].to_chunk() }; 0 1 2 3 4 5 6 7 8 9 10 11 12);
}

/// Adds the square of Σ ezᵀ in the rows of chunk `own` and the columns of chunk `other` to the
/// triangle, along with its transpose.
#[inline(always)]
fn add_with_transpose<V: Vector>(
    (own, other): (usize, usize),
    square: &[Chunk; LANES],
    totals: &mut Totals,
) {
    let mut terms = each_lane!(r => V::load(&square[r]));
    if own <= other {
        let (mirror, both) = (V::transpose(terms), V::mask(if own == other { u8::MAX } else { 0 }));
        terms = each_lane!(r => mirror[r] + terms[r].keep(both));
    }
    let (top, first) = (own.max(other) * LANES, own.min(other) * LANES);
    each_lane!(r => if top + r < totals.columns {
        let sum = chunk_at(&mut totals.moments, triangle(top + r) + first);
        let inside = V::mask(first_lanes(top + r + 1 - first));
        *sum = (V::load(sum) + terms[r].keep(inside)).to_chunk();
    });
}
