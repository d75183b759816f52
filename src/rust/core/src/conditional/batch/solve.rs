//! Eight rows at a time, each with the flags that it came with, and in a lane of its own.
//!
//! Most rows keep their flags in a step. They need no sweeps, only the small systems Θ_MM, which
//! are solved side by side. With Θ_MM = LLᵀ, R = L⁻¹ and y = R g_M, the flagged cells have the
//! errors e = z − ẑ = Rᵀy and the conditional covariance C = RᵀR.

use super::flag_terms::FlagTerms;
use super::rows::{Rows, Wanted};
use crate::conditional::model::Model;
use crate::error::Result;
use crate::machine::memory::Buffer;
use crate::machine::simd::{Chunk, LANES, Vector, each_lane, first_lanes, for_each_bit, inlined};
use crate::numeric::product::Square;

/// A flagged cell of each row. In a row with fewer flags than others, its part of R, y, e and C is 0.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(crate) struct Member {
    /// e
    pub(crate) error: Chunk,
    /// g_M at first, then y.
    pub(crate) whitened: Chunk,
    /// A row of L, while it is needed.
    factor: Chunk,
    pub(crate) column: [u32; LANES],
    /// The rows that have this many flags.
    pub(crate) lanes: u8,
}

impl Member {
    #[inline(always)]
    pub(crate) fn column(&self, lane: usize) -> usize {
        self.column[lane % LANES] as usize
    }
}

/// Where row a begins in a packed lower triangle.
#[inline(always)]
pub(crate) fn triangle(a: usize) -> usize {
    a * (a + 1) / 2
}

pub(crate) struct Batch {
    /// The index of the row in each lane. Spare lanes repeat the last row, without its flags.
    pub(crate) rows: [usize; LANES],
    /// The lanes that are not spare.
    pub(crate) used: u8,
    /// The number of flags in each row.
    pub(crate) counts: [usize; LANES],
    /// The largest of these.
    most: usize,
    members: Vec<Member>,
    /// g = Θ(z − μ), row after row. It is formed only if all cells are wanted.
    gradients: Buffer,
    /// Θ_MM below its diagonal at first, then R.
    inverse_factor: Buffer,
    /// C
    covariance: Buffer,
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
            inverse_factor: Buffer::new(0)?,
            covariance: Buffer::new(0)?,
            flag_terms: FlagTerms::NONE,
        })
    }

    /// Makes room for rows with so many flags.
    pub(crate) fn reserve(&mut self, flags: usize) -> Result<()> {
        if self.members.len() < flags {
            self.members.resize(flags + flags / 4 + 4, Member::default());
            let len = triangle(self.members.len()) * LANES;
            (self.inverse_factor, self.covariance) = (Buffer::new(len)?, Buffer::new(len)?);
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

    /// R, as a packed lower triangle.
    #[inline(always)]
    pub(crate) fn inverse_factor(&self) -> &[Chunk] {
        self.inverse_factor.vectors()
    }

    /// The entries of C from the first to the diagonal of row a.
    #[inline(always)]
    pub(crate) fn covariances(&self, a: usize) -> &[Chunk] {
        &self.covariance.vectors()[triangle(a)..triangle(a + 1)]
    }

    /// Takes up to eight `chosen` rows, of which the last has the most flags. Solves their systems,
    /// and adds to the flag terms.
    #[inline(always)]
    pub(crate) fn solve<V: Vector>(
        &mut self,
        rows: Rows,
        chosen: &[usize],
        (model, width): (&Model, usize),
    ) {
        self.rows = each_lane!(lane => chosen[lane.min(chosen.len() - 1)]);
        self.used = first_lanes(chosen.len());
        match rows.flags.stride {
            1 => self.list_flags_of_words(&rows.flags.words, model.columns),
            _ => self.list_flags(rows, chosen),
        }
        match rows.wanted {
            Wanted::Flagged => self.multiply_flagged::<V>(rows, model, width),
            Wanted::All => self.multiply::<V>(rows, model, width),
        }
        // With a constant for the number of flags, the loops unroll.
        let solve = inlined!(|batch: &mut Self, most: usize| {
            batch.factor::<V>(&model.precision, width, most);
            batch.impute::<V>(most);
        });
        match self.most {
            0 => {}
            1 => solve(self, 1),
            2 => solve(self, 2),
            3 => solve(self, 3),
            4 => solve(self, 4),
            most => solve(self, most),
        }
    }

    /// [`Self::list_flags`] without a branch, for rows of one word.
    #[inline(always)]
    fn list_flags_of_words(&mut self, words: &[u64], columns: usize) {
        let mut words =
            each_lane!(lane => words[self.rows[lane]] * u64::from(self.used >> lane & 1));
        self.counts = each_lane!(lane => words[lane].count_ones() as usize);
        self.most = self.counts[self.used.count_ones() as usize - 1];
        let last = 1 << (columns - 1);
        for member in &mut self.members[..self.most] {
            member.column = each_lane!(lane => (words[lane] | last).trailing_zeros());
            words = each_lane!(lane => words[lane] & words[lane].wrapping_sub(1));
        }
    }

    #[inline(always)]
    fn list_flags(&mut self, rows: Rows, chosen: &[usize]) {
        let members = &mut self.members[..];
        (self.counts, self.most) = ([0; LANES], 0);
        for (lane, &i) in chosen.iter().enumerate().take(LANES) {
            let mut count = 0;
            let list = inlined!(|j: usize| {
                members[count].column[lane] = j as u32;
                count += 1;
            });
            for_each_bit(rows.flags(i), list);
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
        let (precision, constants) = (model.precision.vectors(), &model.constants[..width]);
        let values = each_lane!(lane => &rows.values(self.rows[lane])[..width * LANES]);
        for member in &mut self.members[..self.most] {
            let columns = each_lane!(lane => member.column(lane));
            let terms = each_lane!(lane => {
                let mut sum = V::zero();
                for (c, chunk) in precision[columns[lane] * width..][..width].iter().enumerate() {
                    sum = sum.add_product(V::load(chunk), V::load_at(values[lane], c * LANES));
                }
                sum
            });
            let precision_mean =
                each_lane!(i => constants[columns[i] / LANES].precision_mean[columns[i] % LANES]);
            let products = V::reduce_each(terms, inlined!(|a: V, b: V| a + b));
            member.whitened = (products - V::load(&precision_mean)).to_chunk();
        }
    }

    /// Finds R and y, one row of R at a time.
    #[inline(always)]
    fn factor<V: Vector>(&mut self, precision: &[f64], width: usize, most: usize) {
        let (stride, one) = (width * LANES, V::splat(1.0));
        let counts = V::load(&each_lane!(lane => self.counts[lane] as u32 as f64));
        let members = &mut self.members[..most];
        let inverse = &mut self.inverse_factor.vectors_mut()[..triangle(most)];
        for a in 0..most {
            let (earlier, row) = inverse[..triangle(a + 1)].split_at_mut(triangle(a));
            let (others, rest) = members.split_at_mut(a);
            let member = &mut rest[0];
            let own = each_lane!(lane => &precision[member.column(lane) * stride..][..stride]);
            for (entry, other) in row.iter_mut().zip(&*others) {
                *entry = V::load(&each_lane!(lane => own[lane][other.column(lane)])).to_chunk();
            }
            let mut pivot = V::load(&each_lane!(lane => own[lane][member.column(lane)]));
            let mut gradient = V::load(&member.whitened);
            for (b, other) in others.iter_mut().enumerate() {
                let mut factor = V::zero();
                for (r, entry) in earlier[triangle(b)..triangle(b + 1)].iter().zip(&*row) {
                    factor = factor.add_product(V::load(r), V::load(entry));
                }
                other.factor = factor.to_chunk();
                pivot = pivot.sub_product(factor, factor);
                gradient = gradient.sub_product(factor, V::load(&other.whitened));
            }
            // The other lanes hold the columns of earlier batches.
            let lanes = V::splat(a as f64).lt(counts);
            let pivot = V::select(lanes, pivot, one);
            let scale = (pivot.sqrt() * (one / pivot)).keep(lanes);
            for (c, entry) in row[..a].iter_mut().enumerate() {
                let mut sum = V::zero();
                for (b, other) in others.iter().enumerate().skip(c) {
                    let r = V::load(&earlier[triangle(b) + c]);
                    sum = sum.sub_product(V::load(&other.factor), r);
                }
                *entry = (sum * scale).to_chunk();
            }
            row[a] = scale.to_chunk();
            (member.whitened, member.lanes) = ((gradient * scale).to_chunk(), V::bits(lanes));
            self.flag_terms.add(pivot, gradient * scale);
        }
    }

    /// Finds e and C.
    #[inline(always)]
    fn impute<V: Vector>(&mut self, most: usize) {
        let (members, len) = (&mut self.members[..most], triangle(most));
        let inverse = &self.inverse_factor.vectors()[..len];
        let covariance = &mut self.covariance.vectors_mut()[..len];
        for a in 0..members.len() {
            let (row, whitened) =
                (&inverse[triangle(a)..triangle(a + 1)], V::load(&members[a].whitened));
            for (b, (member, r)) in members.iter_mut().zip(&row[..a]).enumerate() {
                member.error = V::load(&member.error).add_product(V::load(r), whitened).to_chunk();
                for (entry, other) in covariance[triangle(b)..triangle(b + 1)].iter_mut().zip(row) {
                    *entry = V::load(entry).add_product(V::load(r), V::load(other)).to_chunk();
                }
            }
            let last = V::load(&row[a]);
            members[a].error = (last * whitened).to_chunk();
            for (entry, other) in covariance[triangle(a)..triangle(a + 1)].iter_mut().zip(row) {
                *entry = (last * V::load(other)).to_chunk();
            }
        }
    }
}
