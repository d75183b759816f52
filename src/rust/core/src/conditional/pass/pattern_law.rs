//! The conditional law of every cell, as one linear map for all rows with the same flags.

use std::sync::OnceLock;

use super::inputs::Pass;
use crate::conditional::delta::gradient_scales;
use crate::conditional::flags::lanes;
use crate::conditional::model::Model;
use crate::conditional::row::{Pivot, Row, RowSpace};
use crate::error::Result;
use crate::machine::memory::Buffer;
use crate::machine::simd::{Chunk, LANES, Vector, each_lane, inlined, with_simd};

/// The flags of a row: bit j is column j.
pub(super) type Pattern = u64;

/// For each pattern, its law if it was asked for.
#[derive(Default)]
pub(super) struct KnownLaws(Vec<OnceLock<PatternLaw>>);

/// The law of each pattern under the model of a pass, found when it is first asked for.
pub(super) struct PatternLaws<'a> {
    pass: Pass<'a>,
    known: Vec<OnceLock<PatternLaw>>,
    earlier: KnownLaws,
}

impl<'a> PatternLaws<'a> {
    /// Each law's drift is measured from the `earlier` one.
    pub(super) fn new(pass: Pass<'a>, earlier: KnownLaws) -> Self {
        Self {
            pass,
            known: (0..1 << pass.model.columns).map(|_| OnceLock::new()).collect(),
            earlier,
        }
    }

    pub(super) fn into_known(self) -> KnownLaws {
        KnownLaws(self.known)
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
        let Pass { model, data, runner, .. } = self.pass;
        let mut law = with_simd!(runner.isa, V => PatternLaw::new::<V>(pattern, model, space))?;
        if let Some(earlier) = self.earlier.0.get(pattern as usize).and_then(OnceLock::get) {
            law.drift =
                with_simd!(runner.isa, V => law.drift_from::<V>(earlier, model, data.reach));
        }
        Ok(self.known[pattern as usize].get_or_init(|| law))
    }
}

/// The swept gradient of a [`Row`] with the values z is Σⱼ zⱼ · (row j of the map) + offset.
/// Its size times the scale of its column is a cell's *ratio*, which exceeds 1 where Δ > q.
pub(super) struct PatternLaw {
    /// Rows of whole chunks: the scales, the offset, the map, and the swept rows of the flagged
    /// columns in rising order.
    rows: Buffer,
    /// ln det Θ_MM
    pub(super) log_determinant: f64,
    /// No ratio of any row has changed by more than this since the earlier law.
    pub(super) drift: f64,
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
            head[c] = gradient_scales(V::load(&row.diagonal[c]), penalty).to_chunk();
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
        Ok(Self { rows, log_determinant, drift: f64::INFINITY })
    }

    /// For rows in which no |z| exceeds `reach`.
    #[inline(always)]
    fn drift_from<V: Vector>(&self, earlier: &Self, model: &Model, reach: f64) -> f64 {
        /// Far more than rounding can move a ratio.
        const ROUNDING: f64 = 1e-9;
        let (new, old, mut largest) = (self.rows.vectors(), earlier.rows.vectors(), 0.0);
        for c in 0..model.width {
            let mut sum = V::splat(ROUNDING);
            for row in 1..2 + model.columns {
                let at = row * model.width + c;
                let change = (V::load(&new[at]) * V::load(&new[c]))
                    .sub_product(V::load(&old[at]), V::load(&old[c]));
                sum = sum.add_product(V::splat(if row == 1 { 1.0 } else { reach }), change.abs());
            }
            largest =
                sum.min(V::splat(f64::INFINITY)).to_chunk().into_iter().fold(largest, f64::max);
        }
        largest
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

    /// For up to four rows, each with its law: the cells that have Δ > q, and the least distance of
    /// a ratio from 1. The sums of a single row would wait for each other.
    ///
    /// `NARROW` is as `ends_narrow` tells.
    #[inline(always)]
    pub(super) fn judge<V: Vector, const W: usize, const NARROW: bool, const R: usize>(
        rows: [(&Self, &[f64]); R],
        columns: usize,
    ) -> [(Pattern, f64); R] {
        let (mut maps, mut z) = ([&[][..]; R], [&[][..]; R]);
        let (mut gradients, mut verdicts) = ([[V::zero(); W]; R], [(0, 0.0); R]);
        for r in 0..R {
            let (law, values) = rows[r];
            let affine = law.affine::<W>(columns);
            (maps[r], z[r]) = (&affine[1..][..columns], &values[..columns]);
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
            let (mut beyond, mut nearest) = (0, V::splat(1.0));
            for (c, scales) in rows[r % R].0.rows::<W>()[0].iter().enumerate() {
                let mut ratios = gradients[r % R][c].abs() * V::load(scales);
                if NARROW && c + 1 == W {
                    ratios = ratios.narrowed(V::zero());
                }
                // An infinite scale can give NaN, which counts as beyond.
                beyond |= Pattern::from(!V::bits(ratios.le(V::splat(1.0)))) << (c * LANES);
                nearest = (ratios - V::splat(1.0)).abs().min(nearest);
            }
            each_lane!(level => nearest = nearest.min(nearest.swap_lanes(4 >> level)); 0 1 2);
            verdicts[r % R] = (beyond, nearest.to_chunk()[0]);
        }; 0 1 2 3);
        verdicts
    }
}
