//! Eight rows at a time, each with the flags that it came with, and in a lane of its own.
//!
//! Most rows keep their flags in a step. They need no sweeps, only the small systems Θ_MM, which
//! `factor` solves side by side. It also tells what R, y, e and C are.

use super::flag_terms::FlagTerms;
use super::rows::{Rows, Wanted};
use super::triangle::{SIDE, Triangle};
use crate::conditional::flags::{Flags, is_flagged};
use crate::conditional::model::{Model, with_width};
use crate::error::Result;
use crate::machine::memory::Buffer;
use crate::machine::simd::{Chunk, Isa, LANES, Vector, each_lane, first_lanes, inlined};
use crate::numeric::product::Square;

const LISTED_TOGETHER: usize = 8;

/// A flagged cell of each row. In a row with fewer flags than others, its part of R, y, e and C is 0.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(crate) struct Member {
    /// e
    pub(crate) error: Chunk,
    /// g_M at first, then y.
    pub(crate) whitened: Chunk,
    pub(crate) column: [u32; LANES],
    /// The rows that have this many flags.
    pub(crate) lanes: u8,
}

impl Member {
    #[inline(always)]
    pub(crate) fn column(&self, lane: usize) -> usize {
        self.column[lane % LANES] as usize
    }

    /// Finds g_M from the terms of Θz of each row.
    #[inline(always)]
    fn take_gradient<V: Vector>(&mut self, terms: [V; LANES], model: &Model) {
        let precision_mean = each_lane!(lane => {
            let j = self.column(lane);
            model.constants[j / LANES].precision_mean[j % LANES]
        });
        let products = V::reduce_each(terms, inlined!(|a: V, b: V| a + b));
        self.whitened = (products - V::load(&precision_mean)).to_chunk();
    }
}

pub(crate) struct Batch {
    /// The index of the row in each lane. Spare lanes repeat the last row, without its flags.
    pub(crate) rows: [usize; LANES],
    /// The lanes that are not spare.
    pub(crate) used: u8,
    /// The number of flags in each row.
    pub(crate) counts: [usize; LANES],
    /// The largest of these.
    pub(super) most: usize,
    /// Enough for whole tiles.
    pub(super) members: Vec<Member>,
    /// g = Θ(z − μ), row after row. It is formed only if all cells are wanted.
    gradients: Buffer,
    /// R
    pub(super) inverse_factor: Triangle,
    /// C
    pub(crate) covariance: Triangle,
    pub(crate) flag_terms: FlagTerms,
}

impl Batch {
    pub(crate) fn new(columns: usize) -> Result<Self> {
        Ok(Self {
            rows: [0; LANES],
            used: 0,
            counts: [0; LANES],
            most: 0,
            members: Vec::new(),
            gradients: Buffer::new(LANES * columns.next_multiple_of(LANES))?,
            inverse_factor: Triangle::new(0)?,
            covariance: Triangle::new(0)?,
            flag_terms: FlagTerms::NONE,
        })
    }

    /// Makes room for rows with so many flags.
    pub(crate) fn reserve(&mut self, flags: usize) -> Result<()> {
        if self.members.len() < flags + LISTED_TOGETHER {
            let room = (flags + flags / 4 + 1).next_multiple_of(SIDE);
            (self.inverse_factor, self.covariance) = (Triangle::new(room)?, Triangle::new(room)?);
            self.members.resize(room + LISTED_TOGETHER, Member::default());
        }
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn members(&self) -> &[Member] {
        &self.members[..self.most]
    }

    /// g of the row in this lane.
    #[inline(always)]
    pub(crate) fn gradient(&self, lane: usize, width: usize) -> &[Chunk] {
        &self.gradients.vectors()[lane * width..][..width]
    }

    /// The lanes in which the cell of a member is among these cells.
    #[inline(always)]
    pub(crate) fn lanes_among(&self, member: &Member, cells: &Flags) -> u8 {
        let mut lanes = 0;
        each_lane!(lane => {
            let (i, j) = (self.rows[lane], member.column(lane));
            lanes |= u8::from(is_flagged(&cells.words[i * cells.stride..], j)) << lane;
        });
        lanes
    }

    /// Takes up to eight `chosen` rows, of which the last has the most flags. Solves their systems,
    /// and adds to the flag terms.
    pub(super) fn solve(&mut self, rows: Rows, chosen: &[usize], model: &Model, isa: Isa) {
        with_width!(isa, model, V, width => {
            self.rows = each_lane!(lane => chosen[lane.min(chosen.len() - 1)]);
            self.used = first_lanes(chosen.len());
            match rows.flags.stride {
                1 => self.list_flags_of_words(&rows.flags.words, model.columns),
                _ => self.list_flags(rows, chosen, model.columns),
            }
            match rows.wanted {
                Wanted::All => self.multiply::<V>(rows, model, width),
                Wanted::Flagged => self.multiply_flagged::<V>(rows, model, width),
            }
            match self.most {
                1 => self.factor_few::<V, 1>((model, width)),
                2 => self.factor_few::<V, 2>((model, width)),
                3 => self.factor_few::<V, 3>((model, width)),
                4 => self.factor_few::<V, 4>((model, width)),
                _ => {}
            }
        });
        if self.most > SIDE {
            self.factor_many(model, isa);
        }
    }

    /// [`Self::list_flags`] without a branch, for rows of one word.
    #[inline(always)]
    fn list_flags_of_words(&mut self, words: &[u64], columns: usize) {
        let mut words =
            each_lane!(lane => words[self.rows[lane]] * u64::from((self.used >> lane) & 1));
        self.counts = each_lane!(lane => words[lane].count_ones() as usize);
        self.most = self.counts[self.used.count_ones() as usize - 1];
        let last = 1 << (columns - 1);
        for member in &mut self.members[..self.most] {
            member.column = each_lane!(lane => (words[lane] | last).trailing_zeros());
            words = each_lane!(lane => words[lane] & words[lane].wrapping_sub(1));
        }
    }

    #[inline(always)]
    fn list_flags(&mut self, rows: Rows, chosen: &[usize], columns: usize) {
        let (members, last) = (&mut self.members[..], columns as u32 - 1);
        (self.counts, self.most) = ([0; LANES], 0);
        for (lane, &i) in chosen.iter().enumerate().take(LANES) {
            let mut count = 0;
            for (first, &(mut word)) in (0..).step_by(u64::BITS as usize).zip(rows.flags(i)) {
                let mut at = count;
                count += word.count_ones() as usize;
                // Writing too many costs less than a loop whose end cannot be foreseen.
                loop {
                    for member in &mut members[at..][..LISTED_TOGETHER] {
                        member.column[lane] = last.min(first + word.trailing_zeros());
                        word &= word.wrapping_sub(1);
                    }
                    at += LISTED_TOGETHER;
                    if word == 0 {
                        break;
                    }
                }
            }
            (self.counts[lane], self.most) = (count, self.most.max(count));
        }
    }

    #[inline(always)]
    fn multiply<V: Vector>(&mut self, rows: Rows, model: &Model, width: usize) {
        let gradients = &mut self.gradients.vectors_mut()[..LANES * width];
        let precision = Square { chunks: model.precision.vectors(), side: model.columns, width };
        let constants = &model.constants[..width];
        let store = inlined!(|lane: usize, c: usize, product: V| {
            gradients[lane * width + c] =
                (product - V::load(&constants[c].precision_mean)).to_chunk();
        });
        precision.combine(each_lane!(lane => rows.values(self.rows[lane])), store);
        let gradients = gradients.as_flattened();
        for member in &mut self.members[..self.most] {
            member.whitened =
                each_lane!(lane => gradients[lane * width * LANES + member.column(lane)]);
        }
    }

    #[inline(always)]
    fn multiply_flagged<V: Vector>(&mut self, rows: Rows, model: &Model, width: usize) {
        let precision = model.precision.vectors();
        let values = each_lane!(lane => &rows.values(self.rows[lane])[..width * LANES]);
        for member in &mut self.members[..self.most] {
            let terms = each_lane!(lane => {
                let (row, mut sum) = (&precision[member.column(lane) * width..][..width], V::zero());
                for (c, chunk) in row.iter().enumerate() {
                    sum = sum.add_product(V::load(chunk), V::load_at(values[lane], c * LANES));
                }
                sum
            });
            member.take_gradient::<V>(terms, model);
        }
    }
}
