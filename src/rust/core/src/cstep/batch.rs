//! Eight rows at a time, each with the flags that it came with, and in a lane of its own.
//!
//! Most rows keep their flags in a step. They need no sweeps, only the small systems Θ_MM, which
//! are solved side by side. With Θ_MM = LLᵀ, R = L⁻¹ and y = R g_M, the flagged cells have the
//! errors e = z − ẑ = Rᵀy and the conditional covariance C = RᵀR. With V = RΘ_M·, the other cells
//! have the swept gradient g − Vᵀy, and the swept diagonal Θⱼⱼ − Σ V²ₐⱼ.

use super::flags::{for_each_flag, is_flagged};
use super::model::{Model, in_strips};
use crate::Result;
use crate::memory::Buffer;
use crate::simd::functions::Logarithm;
use crate::simd::{Chunk, LANES, Vector, inlined};

/// A flagged cell of each row. In a row with fewer flags than others, the spare lanes are neutral.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(crate) struct Member {
    pub(crate) column: [usize; LANES],
    /// As in the model's constants, or NaN for a cell that is always flagged.
    pub(crate) cutoff: Chunk,
    /// Θⱼⱼ
    pub(crate) diagonal: Chunk,
    /// g at first, then e.
    pub(crate) error: Chunk,
    /// y
    whitened: Chunk,
    /// A row of L, while it is needed.
    factor: Chunk,
}

const NEUTRAL: Member = Member {
    column: [0; LANES],
    cutoff: [f64::NAN; LANES],
    diagonal: [1.0; LANES],
    error: [0.0; LANES],
    whitened: [0.0; LANES],
    factor: [0.0; LANES],
};

/// Where row a begins in a packed lower triangle.
#[inline(always)]
pub(crate) fn triangle(a: usize) -> usize {
    a * (a + 1) / 2
}

pub(crate) struct Batch {
    /// The index of the row in each lane that is in use, and its number of flags.
    pub(crate) rows: Vec<(usize, usize)>,
    pub(crate) members: Vec<Member>,
    /// Θ_MM below its diagonal at first, then R.
    inverse_factor: Buffer,
    /// C
    covariance: Buffer,
}

impl Batch {
    pub(crate) fn new() -> Result<Self> {
        let (inverse_factor, covariance) = (Buffer::new(0)?, Buffer::new(0)?);
        Ok(Self {
            rows: Vec::with_capacity(LANES),
            members: Vec::new(),
            inverse_factor,
            covariance,
        })
    }

    /// Makes room for rows with so many flags.
    pub(crate) fn reserve(&mut self, flags: usize) -> Result<()> {
        if self.covariance.len() < triangle(flags) * LANES {
            let len = triangle(flags + flags / 4 + 2) * LANES;
            (self.inverse_factor, self.covariance) = (Buffer::new(len)?, Buffer::new(len)?);
        }
        Ok(())
    }

    /// Empties the batch, for rows with up to so many flags.
    #[inline(always)]
    pub(crate) fn clear(&mut self, flags: usize) {
        self.rows.clear();
        self.members.clear();
        self.members.resize(flags, NEUTRAL);
        self.inverse_factor.vectors_mut()[..triangle(flags)].fill([0.0; LANES]);
    }

    /// Adds row i, whose product is Θz.
    #[inline(always)]
    pub(crate) fn push(
        &mut self,
        i: usize,
        [flags, unusable]: [&[u64]; 2],
        product: &[f64],
        model: &Model,
    ) {
        let (lane, stride) = (self.rows.len() % LANES, product.len());
        let (members, block) = (&mut self.members[..], self.inverse_factor.vectors_mut());
        let (all_precision, all_constants) =
            (&*model.precision, &model.constants[..stride / LANES]);
        let mut a = 0;
        for_each_flag(
            flags,
            inlined!(|j: usize| {
                let (precision, constants) =
                    (&all_precision[j * stride..][..stride], &all_constants[j / LANES]);
                for (entry, earlier) in block[triangle(a)..].iter_mut().zip(&members[..a]) {
                    entry[lane] = precision[earlier.column[lane]];
                }
                let member = &mut members[a];
                member.column[lane] = j;
                member.cutoff[lane] =
                    [constants.cutoff[j % LANES], f64::NAN][usize::from(is_flagged(unusable, j))];
                member.diagonal[lane] = precision[j];
                member.error[lane] = product[j] - constants.pull[j % LANES];
                a += 1;
            }),
        );
        self.rows.push((i, a));
    }

    /// Finds R and y, one row of R at a time, and adds the flags' part of the objective.
    #[inline(always)]
    pub(crate) fn factor<V: Vector>(&mut self, objective: &mut FlagTerms<V>) {
        let (members, inverse) = (&mut self.members[..], self.inverse_factor.vectors_mut());
        for a in 0..members.len() {
            let (earlier, row) = inverse[..triangle(a + 1)].split_at_mut(triangle(a));
            let (mut pivot, mut gradient) =
                (V::load(&members[a].diagonal), V::load(&members[a].error));
            for (b, member) in members[..a].iter_mut().enumerate() {
                let mut factor = V::zero();
                for (r, entry) in earlier[triangle(b)..triangle(b + 1)].iter().zip(&*row) {
                    factor = factor.add_product(V::load(r), V::load(entry));
                }
                member.factor = factor.to_chunk();
                pivot = pivot.sub_product(factor, factor);
                gradient = gradient.sub_product(factor, V::load(&member.whitened));
            }
            let scale = V::splat(1.0) / pivot.sqrt();
            for (c, entry) in row[..a].iter_mut().enumerate() {
                let mut sum = V::zero();
                for b in c..a {
                    sum = sum.sub_product(
                        V::load(&members[b].factor),
                        V::load(&earlier[triangle(b) + c]),
                    );
                }
                *entry = (sum * scale).to_chunk();
            }
            row[a] = scale.to_chunk();
            members[a].whitened = (gradient * scale).to_chunk();
            objective.add(pivot, gradient * scale);
        }
    }

    /// Finds e and C, after [`Self::factor`].
    #[inline(always)]
    pub(crate) fn impute<V: Vector>(&mut self) {
        let (members, inverse) = (&mut self.members[..], self.inverse_factor.vectors());
        let covariance = self.covariance.vectors_mut();
        for a in 0..members.len() {
            let (row, whitened) =
                (&inverse[triangle(a)..triangle(a + 1)], V::load(&members[a].whitened));
            members[a].error = [0.0; LANES];
            covariance[triangle(a)..triangle(a + 1)].fill([0.0; LANES]);
            for (b, (member, r)) in members.iter_mut().zip(row).enumerate() {
                member.error = V::load(&member.error).add_product(V::load(r), whitened).to_chunk();
                for (entry, other) in covariance[triangle(b)..triangle(b + 1)].iter_mut().zip(row) {
                    *entry = V::load(entry).add_product(V::load(r), V::load(other)).to_chunk();
                }
            }
        }
    }

    #[inline(always)]
    pub(crate) fn lanes_with_more_than(&self, flags: usize) -> u8 {
        self.rows.iter().rev().fold(0, |lanes, &(_, count)| lanes << 1 | u8::from(count > flags))
    }

    /// The entries of C from the first to the diagonal of row a.
    #[inline(always)]
    pub(crate) fn covariances(&self, a: usize) -> &[Chunk] {
        &self.covariance.vectors()[triangle(a)..triangle(a + 1)]
    }

    /// Δ − q of the a-th flagged cell of each row, after [`Self::impute`].
    #[inline(always)]
    pub(crate) fn margins<V: Vector>(&self, a: usize, ln: Logarithm) -> V {
        let Member { error, diagonal, cutoff, .. } = &self.members[a];
        let (error, variance) = (V::load(error), V::load(&self.covariances(a)[a]));
        error * error / variance + ln.at(variance * V::load(diagonal)) - V::load(cutoff)
    }

    /// Calls `visit` with the index, the swept gradient and the swept diagonal of each chunk of the
    /// row in this lane. They mean nothing in its flagged cells.
    #[inline(always)]
    pub(crate) fn for_each_chunk<V: Vector>(
        &self,
        lane: usize,
        product: &[Chunk],
        model: &Model,
        mut visit: impl FnMut(usize, V, V),
    ) {
        let (lane, width) = (lane % LANES, product.len());
        let members = &self.members[..self.rows[lane].1];
        let (precision, inverse) = (model.precision.vectors(), self.inverse_factor.vectors());
        in_strips!(width, first, N => {
            let (mut gradient, mut diagonal) = ([V::zero(); N], [V::zero(); N]);
            for (c, constants) in model.constants[first..first + N].iter().enumerate() {
                gradient[c] = V::load(&product[first + c]) - V::load(&constants.pull);
                diagonal[c] = V::load(&constants.diagonal);
            }
            for (a, member) in members.iter().enumerate() {
                let mut whitened = [V::zero(); N];
                for (r, other) in inverse[triangle(a)..triangle(a + 1)].iter().zip(members) {
                    let row = &precision[other.column[lane] * width + first..][..N];
                    for c in 0..N {
                        whitened[c] = whitened[c].add_product(V::splat(r[lane]), V::load(&row[c]));
                    }
                }
                let y = V::splat(member.whitened[lane]);
                for c in 0..N {
                    gradient[c] = gradient[c].sub_product(y, whitened[c]);
                    diagonal[c] = diagonal[c].sub_product(whitened[c], whitened[c]);
                }
            }
            for c in 0..N {
                visit(first + c, gradient[c], diagonal[c]);
            }
        });
    }
}

/// Σ (ln det Θ_MM − |y|²) over rows: what their flags add to ln det Σ_OO and to the squared
/// Mahalanobis distances.
pub(crate) struct FlagTerms<V> {
    squares: V,
    /// The product of the determinants is this times 2 to the exponent.
    mantissa: V,
    exponent: V,
}

impl<V: Vector> FlagTerms<V> {
    #[inline(always)]
    pub(crate) fn new() -> Self {
        Self { squares: V::zero(), mantissa: V::splat(1.0), exponent: V::zero() }
    }

    #[inline(always)]
    fn add(&mut self, pivot: V, whitened: V) {
        let (mantissa, exponent) = (self.mantissa * pivot).split_exponent();
        (self.mantissa, self.exponent) = (mantissa, self.exponent + exponent);
        self.squares = self.squares.add_product(whitened, whitened);
    }

    #[inline(always)]
    pub(crate) fn total(&self) -> f64 {
        let mantissa: f64 = self.mantissa.to_chunk().iter().product();
        mantissa.ln() + self.exponent.sum() * std::f64::consts::LN_2 - self.squares.sum()
    }
}
