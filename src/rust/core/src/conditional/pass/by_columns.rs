//! The flag update under the coverage constraint, which ties the rows together at each column.
//!
//! The margin Δ − q of every cell is kept, and a row is evaluated again only when its flag changes.

use std::ops::Range;

use super::inputs::{Pass, Workspace};
use super::sums::Sums;
use crate::conditional::batch::rows::Wanted;
use crate::conditional::batch::swept::Swept;
use crate::conditional::delta::flip_costs;
use crate::conditional::flags::{Flags, lanes, toggle};
use crate::conditional::model::with_width;
use crate::conditional::row::{Row, RowSpace};
use crate::error::Result;
use crate::machine::blocks::pieces;
use crate::machine::memory::{self, Buffer};
use crate::machine::simd::{
    Chunk, LANES, Vector, first_lanes, for_each_bit, inlined, lanes_of, with_simd,
};
use crate::numeric::univariate::Scratch;
use crate::numeric::univariate::cut::{Cut, TIE};

/// Which cells of a column stay unflagged.
pub(crate) enum Keep {
    /// Those with Δ ≤ q.
    WithinPenalty,
    /// So many with the smallest Δ.
    Smallest(usize),
}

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

    /// Like [`super::by_rows::update`], but `choose` tells which cells of each column stay
    /// unflagged, from the number that have Δ ≤ q.
    pub(crate) fn update(
        &mut self,
        pass: Pass,
        (order, mut choose): (&[usize], impl FnMut(usize, usize) -> Keep),
        updated: &mut Flags,
        sums: &mut [Sums],
        spaces: &mut [Workspace],
    ) -> Result<()> {
        let mut both: Vec<_> = spaces.iter_mut().zip(&mut self.tiles).collect();
        let blocks = self.blocks.iter_mut().zip(&mut *sums);
        pass.runner.for_each_with(&mut both, blocks, |(space, tile), (margins, sums)| {
            margins.begin(pass, sums, space, tile)
        })?;
        updated.words.copy_from_slice(&pass.flags.words);
        // Few flags change, so applying a cut mostly reads one column.
        let runner = pass.runner.for_light_work(pass.data.rows * pass.data.columns);
        for &j in order {
            let survey = with_simd!(runner.isa, V => Survey::of::<V>(&self.blocks, j));
            let cut = match choose(j, survey.within_penalty) {
                Keep::WithinPenalty if survey.keeps_just_those_within() => continue,
                Keep::WithinPenalty => Cut::at(0.0),
                Keep::Smallest(count) if survey.keeps_just_the_lowest(count) => continue,
                Keep::Smallest(count) => self.widened_cut(j, count),
            };
            let outputs = sums.iter_mut().zip(updated.blocks_mut(pass.blocks.size));
            let blocks = self.blocks.iter_mut().zip(outputs);
            runner.for_each_with(spaces, blocks, |space, (margins, outputs)| {
                margins.apply(pass, (j, cut), outputs, &mut space.row)
            })?;
        }
        Ok(())
    }

    /// The cut that keeps `fewest` cells of column j.
    fn widened_cut(&mut self, j: usize, fewest: usize) -> Cut {
        let (column, scratch) = (self.column.vectors_mut(), &mut self.scratch);
        for block in &self.blocks {
            column[block.rows.start / LANES..][..block.chunks()].copy_from_slice(block.column(j));
        }
        with_simd!(scratch.isa, V => {
            Cut::smallest(fewest, column.len(), inlined!(|i: usize| V::load(&column[i])), scratch)
        })
    }
}

/// The margins of a column against its flags. Mostly this shows that none has to change.
struct Survey {
    within_penalty: usize,
    kept: usize,
    highest_kept: f64,
    lowest_flagged: f64,
}

impl Survey {
    #[inline(always)]
    fn of<V: Vector>(blocks: &[Margins], j: usize) -> Self {
        let (mut highest, mut lowest) = (V::splat(f64::NEG_INFINITY), V::splat(f64::INFINITY));
        let (mut within_penalty, mut kept) = (0, 0);
        for block in blocks {
            for (chunk, &bits) in block.column(j).iter().zip(&block.were_kept[j * block.chunks()..])
            {
                let (margins, missing) = (V::load(chunk), V::splat(f64::NAN));
                within_penalty += V::count(margins.le(V::zero()));
                kept += bits.count_ones() as usize;
                highest = V::select(V::mask(bits), margins, missing).max(highest);
                lowest = V::select(V::mask(bits), missing, margins).min(lowest);
            }
        }
        Self {
            within_penalty,
            kept,
            highest_kept: highest.to_chunk().into_iter().fold(f64::NEG_INFINITY, f64::max),
            lowest_flagged: lowest.to_chunk().into_iter().fold(f64::INFINITY, f64::min),
        }
    }

    fn keeps_just_those_within(&self) -> bool {
        self.highest_kept <= 0.0 && self.lowest_flagged > 0.0
    }

    fn keeps_just_the_lowest(&self, count: usize) -> bool {
        self.kept == count && self.highest_kept + TIE < self.lowest_flagged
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
                for_each_bit(pass.data.unusable.row(i), |j| tile.blank(i - rows.start, j));
            }
            with_simd!(pass.runner.isa, V => self.store_tile::<V>(pass, rows, tile));
        }
        Ok(())
    }

    #[inline(always)]
    fn store_tile<V: Vector>(&mut self, pass: Pass, rows: Range<usize>, tile: &mut Swept) {
        let (chunks, first) = (self.chunks(), (rows.start - self.rows.start) / LANES);
        let values = self.values.vectors_mut();
        let store = inlined!(|j: usize, gradients: &[Chunk], diagonals: &[Chunk]| {
            let net_penalty = V::splat(pass.model.constants[j / LANES].net_penalty[j % LANES]);
            let at = j * chunks + first;
            let outputs = values[at..].iter_mut().zip(&mut self.were_kept[at..]);
            for (i, (out, were_kept)) in outputs.take(gradients.len()).enumerate() {
                let (gradient, diagonal) = (V::load(&gradients[i]), V::load(&diagonals[i]));
                let (costs, kept) =
                    (flip_costs(gradient, diagonal, net_penalty), V::zero().lt(diagonal));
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
        let (d, chunks) = (pass.data.columns, self.chunks());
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
                        let margins = row.margins(c).or_missing(usable).to_chunk();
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
