//! The flag update under the coverage constraint, which ties the rows together at each column.
//!
//! The margins Δ − q are kept, and a row is evaluated again only when its flag changes. A column's
//! cut is never below 0, so an unflagged cell that is clearly below 0 needs no exact margin.

use std::ops::Range;

use super::inputs::{Pass, Workspace};
use super::sums::Sums;
use crate::conditional::batch::close_cells::CloseCell;
use crate::conditional::batch::rows::Wanted;
use crate::conditional::batch::solve::Batch;
use crate::conditional::delta::flip_costs;
use crate::conditional::flags::{Flags, lanes, toggle};
use crate::conditional::model::with_width;
use crate::conditional::row::{Row, RowSpace};
use crate::error::Result;
use crate::machine::memory::{self, Buffer};
use crate::machine::simd::{
    Chunk, LANES, Vector, each_lane, first_lanes, for_each_bit, inlined, lanes_of, with_simd,
};
use crate::numeric::univariate::Scratch;
use crate::numeric::univariate::cut::{Cut, TIE};

/// Stands for any margin that is clearly below 0.
const CLEARED: f64 = -1.0;

/// Which cells of a column stay unflagged.
pub(crate) enum Keep {
    /// Those with Δ ≤ q.
    WithinPenalty,
    /// So many with the smallest Δ.
    Smallest(usize),
}

pub(crate) struct ByColumns {
    blocks: Vec<Margins>,
    /// One whole column of margins.
    column: Buffer,
    scratch: Scratch,
    /// Whether the blocks know the flags that the next pass comes with.
    are_current: bool,
}

/// The margins of a block of rows.
struct Margins {
    rows: Range<usize>,
    /// Column after column. NaN in the cells that are always flagged, and past the last row. One
    /// more chunk takes what idle lanes write.
    values: Buffer,
    /// For each chunk of these, the cells that are unflagged.
    were_kept: Vec<u8>,
    /// For each column whose turn has not come.
    tallies: Vec<Tally>,
}

#[derive(Clone, Copy, Default)]
struct Tally {
    /// The cells with Δ ≤ q.
    within_penalty: usize,
    /// The cells that are flagged though they have, or unflagged though they have not.
    at_odds: usize,
}

impl ByColumns {
    pub(crate) fn new(Pass { data, blocks, runner, .. }: Pass) -> Result<Self> {
        let margins = |rows: Range<usize>| {
            let chunks = rows.len().div_ceil(LANES) * data.columns;
            Ok(Margins {
                rows,
                values: Buffer::new((chunks + 1) * LANES)?,
                were_kept: memory::zeros(chunks)?,
                tallies: vec![Tally::default(); data.columns],
            })
        };
        Ok(Self {
            blocks: blocks.ranges().map(margins).collect::<Result<_>>()?,
            column: Buffer::new(data.rows)?,
            scratch: Scratch::new(data.rows, runner.isa)?,
            are_current: false,
        })
    }

    /// To be called when the flags change in any other way.
    pub(crate) fn forget(&mut self) {
        self.are_current = false;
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
        let (size, are_current) =
            (pass.blocks.size, std::mem::replace(&mut self.are_current, true));
        let blocks = self.blocks.iter_mut().zip(sums.iter_mut());
        pass.runner.for_each_with(spaces, blocks, |space, (margins, sums)| {
            if !are_current {
                margins.read_flags(pass);
            }
            margins.begin(pass, sums, space)
        })?;
        updated.words.copy_from_slice(&pass.flags.words);
        let runner = pass.runner.for_light_work(pass.data.rows * pass.data.columns);
        for &j in order {
            let within_penalty = self.blocks.iter().map(|block| block.tallies[j].within_penalty);
            let keep = choose(j, within_penalty.sum());
            let cut = match keep {
                Keep::WithinPenalty => Cut::at(0.0),
                Keep::Smallest(count) if self.keeps_just_the_lowest(j, count) => continue,
                Keep::Smallest(count) => self.widened_cut(j, count),
            };
            let may_change =
                |block: &Margins| matches!(keep, Keep::Smallest(_)) || block.tallies[j].at_odds > 0;
            let threads =
                self.blocks.iter().filter(|block| may_change(block)).count().min(spaces.len());
            if threads == 0 {
                continue;
            }
            let outputs = sums.iter_mut().zip(updated.blocks_mut(size));
            let blocks = self.blocks.iter_mut().zip(outputs).filter(|(block, _)| may_change(block));
            runner.for_each_with(&mut spaces[..threads], blocks, |space, (margins, outputs)| {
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

    /// Whether the unflagged cells of column j are so many, and have its lowest margins.
    fn keeps_just_the_lowest(&self, j: usize, count: usize) -> bool {
        with_simd!(self.scratch.isa, V => {
            let (mut highest, mut lowest) = (V::splat(f64::NEG_INFINITY), V::splat(f64::INFINITY));
            let mut kept = 0;
            for block in &self.blocks {
                for (chunk, &bits) in block.column(j).iter().zip(&block.were_kept[j * block.chunks()..]) {
                    let (margins, missing) = (V::load(chunk), V::splat(f64::NAN));
                    kept += bits.count_ones() as usize;
                    highest = V::select(V::mask(bits), margins, missing).max(highest);
                    lowest = V::select(V::mask(bits), missing, margins).min(lowest);
                }
            }
            let highest = highest.to_chunk().into_iter().fold(f64::NEG_INFINITY, f64::max);
            kept == count && lowest.to_chunk().iter().all(|&lowest| highest + TIE < lowest)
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

    /// Learns which cells come flagged, and which always are.
    fn read_flags(&mut self, pass: Pass) {
        let (chunks, rows) = (self.chunks(), self.rows.len());
        let columns = self.values.chunks_exact_mut(chunks * LANES);
        for (margins, were_kept) in columns.zip(self.were_kept.chunks_exact_mut(chunks)) {
            margins[..rows].fill(CLEARED);
            margins[rows..].fill(f64::NAN);
            were_kept.fill(u8::MAX);
            were_kept[chunks - 1] = first_lanes(rows - (chunks - 1) * LANES);
        }
        for (within, i) in self.rows.clone().enumerate() {
            let (at, bit) = (within / LANES, 1 << (within % LANES));
            for_each_bit(pass.flags.row(i), |j| self.were_kept[j * chunks + at] ^= bit);
            for_each_bit(pass.data.unusable.row(i), |j| {
                self.values[j * chunks * LANES + within] = f64::NAN
            });
        }
    }

    /// Finds the margins and the sums of the flags that the rows come with.
    fn begin(
        &mut self,
        pass: Pass,
        sums: &mut Sums,
        Workspace { ranking, close_cells, .. }: &mut Workspace,
    ) -> Result<()> {
        let (model, isa) = (pass.model, pass.runner.isa);
        with_simd!(isa, V => for (margins, &kept) in self.values.vectors_mut().iter_mut().zip(&self.were_kept) {
            V::splat(CLEARED).store_lanes(kept, margins);
        });
        sums.clear();
        sums.flag_terms =
            pass.for_each_batch((self.rows.clone(), Wanted::All), ranking, |batch| {
                let close = close_cells.find(batch, model, isa);
                with_simd!(isa, V => self.store::<V>(batch, close, pass));
                sums.add_batch(batch, batch.used, pass);
                Ok(())
            })?;
        with_simd!(isa, V => self.tally::<V>());
        Ok(())
    }

    #[inline(always)]
    fn tally<V: Vector>(&mut self) {
        for j in 0..self.tallies.len() {
            let mut tally = Tally::default();
            for (chunk, kept) in self.column(j).iter().zip(&self.were_kept[j * self.chunks()..]) {
                let within = V::bits(V::load(chunk).le(V::zero()));
                tally.within_penalty += within.count_ones() as usize;
                tally.at_odds += (within ^ kept).count_ones() as usize;
            }
            self.tallies[j] = tally;
        }
    }

    /// Writes the margins of chunk c of a row, in which the cells with these bits are unflagged.
    #[inline(always)]
    fn replace<V: Vector>(&mut self, (within, c): (usize, usize), margins: V, kept: u8) {
        let (stride, values) = (self.chunks() * LANES, &mut self.values[..]);
        let idle = values.len() - 1;
        let places = each_lane!(lane => ((c * LANES + lane) * stride + within).min(idle));
        let before = V::load(&each_lane!(lane => values[places[lane]]));
        each_lane!(lane => values[places[lane]] = margins.to_chunk()[lane]);
        let (was_within, is_within) =
            (V::bits(before.le(V::zero())), V::bits(margins.le(V::zero())));
        for lane in lanes_of((was_within ^ is_within) & first_lanes(self.tallies.len() - c * LANES))
        {
            let step = |is_up: u8| if (is_up >> lane) & 1 == 1 { 1 } else { -1 };
            let Tally { within_penalty, at_odds } = &mut self.tallies[c * LANES + lane];
            *within_penalty = within_penalty.wrapping_add_signed(step(is_within));
            *at_odds = at_odds.wrapping_add_signed(step(is_within ^ kept));
        }
    }

    /// Takes the margins of the flagged cells of a batch, and those of its `close` cells.
    #[inline(always)]
    fn store<V: Vector>(&mut self, batch: &Batch, close: &[CloseCell], pass: Pass) {
        let within = each_lane!(lane => batch.rows[lane] - self.rows.start);
        let (stride, values) = (self.chunks() * LANES, &mut self.values[..]);
        let (idle, net_penalties) = (values.len() - 1, &pass.model.net_penalties[..]);
        for (a, member) in batch.members().iter().enumerate() {
            let (error, variance) = (V::load(&member.error), V::load(batch.covariance.entry(a, a)));
            let net_penalty = V::load(&each_lane!(lane => net_penalties[member.column(lane)]));
            let places = each_lane!(lane => match (member.lanes >> lane) & 1 {
                1 => (member.column(lane) * stride + within[lane]).min(idle),
                _ => idle,
            });
            let usable = V::load(&each_lane!(lane => values[places[lane]])).present();
            let margins =
                flip_costs(error, V::zero() - variance, net_penalty).or_missing(usable).to_chunk();
            each_lane!(lane => values[places[lane]] = margins[lane]);
        }
        for cell in close {
            values[cell.column * stride + within[cell.lane]] = cell.margin;
        }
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
                for lane in lanes_of(kept ^ std::mem::replace(&mut self.were_kept[j * chunks + at], kept)) {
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
                        self.replace((within, c), row.margins(c).or_missing(usable), !lanes(row.flags, c));
                    }
                }
            }
            Ok(())
        })
    }
}
