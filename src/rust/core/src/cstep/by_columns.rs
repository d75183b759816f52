//! The flag update under the coverage constraint, which ties the rows together at each column.
//!
//! The margin Δ − q of every cell is kept, and a row is evaluated again only when its flag changes.

use std::ops::Range;

use super::flags::{Flags, for_each_flag, lanes, toggle};
use super::margin::flip_costs;
use super::model::with_width;
use super::pass::{Pass, Workspace};
use super::ranking::Wanted;
use super::row::{Row, RowSpace};
use super::sums::Sums;
use super::swept::Swept;
use crate::Result;
use crate::memory::{self, Buffer};
use crate::runner::pieces;
use crate::simd::functions::Logarithm;
use crate::simd::{Chunk, LANES, Vector, first_lanes, inlined, lanes_of, with_simd};
use crate::univariate::Scratch;
use crate::univariate::cut::Cut;

pub(crate) struct ByColumns {
    blocks: Vec<Margins>,
    tiles: Vec<Swept>,
    /// One whole column of margins.
    column: Buffer,
    scratch: Scratch,
}

/// The margins of a block of rows.
struct Margins {
    rows: Range<usize>,
    /// Column after column. NaN in the cells that are always flagged, and past the last row.
    values: Buffer,
    /// For each chunk of these, the cells that came unflagged.
    were_kept: Vec<u8>,
}

impl ByColumns {
    pub(crate) fn new(Pass { data, model, blocks, runner, .. }: Pass) -> Result<Self> {
        let margins = |rows: Range<usize>| {
            let chunks = rows.len().div_ceil(LANES) * data.columns;
            Ok(Margins {
                rows,
                values: Buffer::new(chunks * LANES)?,
                were_kept: memory::zeros(chunks)?,
            })
        };
        let tile = || Swept::new(Swept::tile_rows(blocks.size, model), model);
        Ok(Self {
            blocks: blocks.ranges().map(margins).collect::<Result<_>>()?,
            tiles: runner.per_thread(blocks.ranges().len(), tile)?,
            column: Buffer::new(data.rows)?,
            scratch: Scratch::new(data.rows, runner.isa)?,
        })
    }

    /// Like [`super::by_rows::update`], and leaves at least `fewest_kept` cells of each column
    /// unflagged. Tells in which columns that made a difference.
    pub(crate) fn update(
        &mut self,
        pass: Pass,
        (order, fewest_kept): (&[usize], &[usize]),
        updated: &mut Flags,
        sums: &mut [Sums],
        spaces: &mut [Workspace],
    ) -> Result<Vec<bool>> {
        let mut both: Vec<_> = spaces.iter_mut().zip(&mut self.tiles).collect();
        let blocks = self.blocks.iter_mut().zip(&mut *sums);
        pass.runner.for_each_with(&mut both, blocks, |(space, tile), (margins, sums)| {
            margins.begin(pass, sums, space, tile)
        })?;
        updated.words.copy_from_slice(&pass.flags.words);
        // Few flags change, so applying a cut mostly reads one column.
        let runner = pass.runner.for_glance(pass.data.rows * pass.data.columns);
        let mut bound = vec![false; order.len()];
        for &j in order {
            let widened = self.widened_cut(j, fewest_kept[j]);
            bound[j] = widened.is_some();
            let cut = widened.unwrap_or(Cut::at(0.0));
            let outputs = sums.iter_mut().zip(updated.blocks_mut(pass.blocks.size));
            let blocks = self.blocks.iter_mut().zip(outputs);
            runner.for_each_with(spaces, blocks, |space, (margins, outputs)| {
                margins.apply(pass, (j, cut), outputs, &mut space.row)
            })?;
        }
        Ok(bound)
    }

    /// The cut that keeps `fewest` cells of column j, if fewer than that are worth keeping.
    fn widened_cut(&mut self, j: usize, fewest: usize) -> Option<Cut> {
        let (column, scratch) = (self.column.vectors_mut(), &mut self.scratch);
        with_simd!(scratch.isa, V => {
            let mut worth_keeping = 0;
            for block in &self.blocks {
                for (out, chunk) in column[block.rows.start / LANES..].iter_mut().zip(block.column(j)) {
                    worth_keeping += V::bits(V::load(chunk).le(V::zero())).count_ones() as usize;
                    *out = *chunk;
                }
            }
            if worth_keeping >= fewest {
                return None;
            }
            let margins = inlined!(|i: usize| V::load(&column[i]));
            Some(Cut::smallest(fewest, column.len(), margins, scratch))
        })
    }
}

impl Margins {
    /// The chunks in each column.
    #[inline(always)]
    fn chunks(&self) -> usize {
        self.rows.len().div_ceil(LANES)
    }

    #[inline(always)]
    fn column(&self, j: usize) -> &[Chunk] {
        &self.values.vectors()[j * self.chunks()..][..self.chunks()]
    }

    /// Finds the margins and the sums of the flags that the rows come with.
    fn begin(
        &mut self,
        pass: Pass,
        sums: &mut Sums,
        space: &mut Workspace,
        tile: &mut Swept,
    ) -> Result<()> {
        sums.clear();
        sums.flag_terms = 0.0;
        for rows in pieces(self.rows.clone(), Swept::tile_rows(pass.blocks.size, pass.model)) {
            let flag_terms =
                pass.for_each_batch((rows.clone(), Wanted::All), &mut space.ranking, |batch| {
                    sums.add_batch(batch, batch.used, pass);
                    tile.store(batch, rows.start, pass.model, pass.runner.isa);
                    Ok(())
                })?;
            sums.flag_terms += flag_terms;
            for i in rows.clone() {
                for_each_flag(pass.data.unusable.row(i), |j| tile.blank(i - rows.start, j));
            }
            with_simd!(pass.runner.isa, V => self.store_tile::<V>(pass, rows, tile));
        }
        Ok(())
    }

    #[inline(always)]
    fn store_tile<V: Vector>(&mut self, pass: Pass, rows: Range<usize>, tile: &mut Swept) {
        let (chunks, first) = (self.chunks(), (rows.start - self.rows.start) / LANES);
        let (values, ln) = (self.values.vectors_mut(), Logarithm::new());
        let store = inlined!(|j: usize, gradients: &[Chunk], diagonals: &[Chunk]| {
            let price = V::splat(pass.model.constants[j / LANES].price[j % LANES]);
            let at = j * chunks + first;
            let outputs = values[at..].iter_mut().zip(&mut self.were_kept[at..]);
            for (i, (out, were_kept)) in outputs.take(gradients.len()).enumerate() {
                let (gradient, diagonal) = (V::load(&gradients[i]), V::load(&diagonals[i]));
                let (costs, kept) =
                    (flip_costs(gradient, diagonal, price, ln), V::zero().lt(diagonal));
                let inside = first_lanes(rows.len() - i * LANES);
                *out = V::select(kept, V::zero() - costs, costs)
                    .or_missing(V::mask(inside))
                    .to_chunk();
                *were_kept = V::bits(kept) & inside;
            }
        });
        tile.for_each_column::<V>((rows.len(), pass.data.columns), store);
    }

    /// Flips the flags of column j that disagree with the cut.
    fn apply(
        &mut self,
        pass: Pass,
        (j, cut): (usize, Cut),
        (sums, flags): (&mut Sums, &mut [u64]),
        space: &mut RowSpace,
    ) -> Result<()> {
        let (ln, d, chunks) = (Logarithm::new(), pass.data.columns, self.chunks());
        with_width!(pass.runner.isa, pass.model, V, width => {
            let mut row = Row::<V>::new(pass.model, width, space);
            let words = row.flags.len();
            for at in 0..chunks {
                let margins = V::load(&self.values.vectors()[j * chunks + at]);
                let kept = cut.keeps(margins, self.rows.start / LANES + at);
                for lane in lanes_of(kept ^ self.were_kept[j * chunks + at]) {
                    pass.runner.row_checkpoint(width)?;
                    let (within, i) = (at * LANES + lane, self.rows.start + at * LANES + lane);
                    let (z, flags) = (pass.data.row(i), &mut flags[within * words..]);
                    row.begin_from_values(&z[..d]);
                    row.flag_all(flags, inlined!(|_| ()));
                    sums.add(&row, z, -1.0);
                    row.flip(j);
                    toggle(flags, j);
                    sums.add(&row, z, 1.0);
                    for c in 0..width {
                        let usable = V::mask(!lanes(pass.data.unusable.row(i), c));
                        let margins = row.margins(c, ln).or_missing(usable).to_chunk();
                        for (l, margin) in (c * LANES..d).zip(margins) {
                            self.values[l * chunks * LANES + within] = margin;
                        }
                    }
                }
            }
            Ok(())
        })
    }
}
