//! The conditional law of every cell, as one linear map for all rows with the same flags.

use std::sync::OnceLock;

use crate::conditional::delta::largest_kept_squares;
use crate::conditional::flags::lanes;
use crate::conditional::model::Model;
use crate::conditional::row::{Pivot, Row, RowSpace};
use crate::error::Result;
use crate::machine::memory::Buffer;
use crate::machine::simd::{Chunk, Isa, LANES, Vector, each_lane, inlined, with_simd};

/// The flags of a row: bit j is column j.
pub(super) type Pattern = u64;

/// The law of each pattern under one model, found when it is first asked for.
pub(super) struct PatternLaws<'a> {
    model: &'a Model,
    isa: Isa,
    known: Vec<OnceLock<PatternLaw>>,
}

impl<'a> PatternLaws<'a> {
    pub(super) fn new(model: &'a Model, isa: Isa) -> Self {
        Self { model, isa, known: (0..1 << model.columns).map(|_| OnceLock::new()).collect() }
    }

    #[inline(always)]
    pub(super) fn of(&self, pattern: Pattern, space: &mut RowSpace) -> Result<&PatternLaw> {
        match self.known[pattern as usize].get() {
            Some(law) => Ok(law),
            None => self.find(pattern, space),
        }
    }

    #[cold]
    fn find(&self, pattern: Pattern, space: &mut RowSpace) -> Result<&PatternLaw> {
        let law = with_simd!(self.isa, V => PatternLaw::new::<V>(pattern, self.model, space))?;
        Ok(self.known[pattern as usize].get_or_init(|| law))
    }
}

/// The swept gradient of a [`Row`] with the values z is Σⱼ zⱼ · (row j of the map) + offset.
pub(super) struct PatternLaw {
    /// Rows of whole chunks: the limits, the offset, the map, and the swept rows of the flagged
    /// columns in rising order.
    rows: Buffer,
    /// ln det Θ_MM
    pub(super) log_determinant: f64,
}

impl PatternLaw {
    #[inline(always)]
    fn new<V: Vector>(pattern: Pattern, model: &Model, space: &mut RowSpace) -> Result<Self> {
        let (d, width) = (model.columns, model.width);
        let mut rows = Buffer::new((2 + d + pattern.count_ones() as usize) * width * LANES)?;
        let (mut row, mut log_determinant) = (Row::<V>::new(model, width, space), 0.0);
        row.begin_from_values(&[]);
        row.flag_all(&[pattern], inlined!(|pivot: Pivot| log_determinant += pivot.diagonal.ln()));
        let (head, rest) = rows.vectors_mut().split_at_mut(2 * width);
        for c in 0..width {
            let penalty = V::load(&row.constants[c].net_penalty);
            head[c] = largest_kept_squares(V::load(&row.diagonal[c]), penalty).to_chunk();
            head[width + c] = row.gradient[c];
        }
        let (map, swept) = rest.split_at_mut(d * width);
        for (j, out) in map.chunks_exact_mut(width).enumerate() {
            if pattern >> j & 1 == 1 {
                // A flagged value enters its own error, and nothing else.
                out.as_flattened_mut()[j] = 1.0;
            } else {
                out.copy_from_slice(row.with_row_of(j)[2]);
            }
        }
        for (out, (_, own)) in swept.chunks_exact_mut(width).zip(row.flagged()) {
            for (c, out) in out.iter_mut().enumerate() {
                *out = V::load(&own[c]).keep(V::mask(lanes(&[pattern], c))).to_chunk();
            }
        }
        Ok(Self { rows, log_determinant })
    }

    #[inline(always)]
    fn rows<const W: usize>(&self) -> &[[Chunk; W]] {
        bytemuck::cast_slice(self.rows.vectors())
    }

    /// The offset, and then the rows of the map, for rows of `W` chunks.
    #[inline(always)]
    pub(super) fn affine<const W: usize>(&self, columns: usize) -> &[[Chunk; W]] {
        &self.rows()[1..2 + columns]
    }

    /// Minus the conditional covariance of the flagged cells: a row for each, with 0 in the other
    /// columns.
    #[inline(always)]
    pub(super) fn negated_covariance<const W: usize>(&self, columns: usize) -> &[[Chunk; W]] {
        &self.rows()[2 + columns..]
    }

    /// For up to four rows of `columns` values, each with its law, the cells that have Δ > q. The sums of
    /// one row would wait for each other. `NARROW` is as `ends_narrow` tells.
    #[inline(always)]
    pub(super) fn beyond_penalty<V: Vector, const W: usize, const NARROW: bool, const R: usize>(
        laws: [&Self; R],
        values: &[f64],
        columns: usize,
    ) -> [Pattern; R] {
        let (mut maps, mut z) = ([&[][..]; R], [&[][..]; R]);
        let (mut gradients, mut beyond) = ([[V::zero(); W]; R], [0; R]);
        for r in 0..R {
            let affine = laws[r].affine::<W>(columns);
            (maps[r], z[r]) = (&affine[1..][..columns], &values[r * columns..][..columns]);
            for c in 0..W {
                gradients[r][c] = V::load(&affine[0][c]);
            }
        }
        for j in 0..columns {
            for r in 0..R {
                for c in 0..W {
                    gradients[r][c] =
                        gradients[r][c].add_product(V::splat(z[r][j]), V::load(&maps[r][j][c]));
                }
            }
        }
        each_lane!(r => if r < R {
            for (c, limit) in laws[r % R].rows::<W>()[0].iter().enumerate() {
                let (mut gradient, mut limit) = (gradients[r % R][c], V::load(limit));
                if NARROW && c + 1 == W {
                    (gradient, limit) = (gradient.narrowed(V::zero()), limit.narrowed(V::zero()));
                }
                beyond[r % R] |= Pattern::from(V::bits(limit.lt(gradient * gradient))) << (c * LANES);
            }
        }; 0 1 2 3);
        beyond
    }
}
