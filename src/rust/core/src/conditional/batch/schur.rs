//! The unflagged cells of the rows of a [`Batch`], through the Schur complement of Θ_MM.
//!
//! With V = RΘ_M·, they have the swept gradient g − Vᵀy and the swept diagonal Θⱼⱼ − Σ V²ₐⱼ.

use super::solve::Batch;
use super::triangle::{SIDE, each_of_tile, triangle};
use crate::conditional::model::Model;
use crate::machine::simd::{LANES, Vector, ends_narrow, inlined};

impl Batch {
    /// For each row, folds the lane, the index, the swept gradient and the swept diagonal of its
    /// chunks into `start`, and calls `finish` with the lane and the result.
    ///
    /// In a flagged cell both are 0, but for rounding.
    #[inline(always)]
    pub(crate) fn fold_rows<V: Vector, T: Copy>(
        &self,
        model: (&Model, usize),
        start: T,
        fold: impl FnMut(T, usize, usize, V, V) -> T,
        finish: impl FnMut(usize, T),
    ) {
        match self.members().len() {
            0 => self.with_few_flags::<V, T, 0>(model, start, fold, finish),
            1 => self.with_few_flags::<V, T, 1>(model, start, fold, finish),
            2 => self.with_few_flags::<V, T, 2>(model, start, fold, finish),
            3 => self.with_few_flags::<V, T, 3>(model, start, fold, finish),
            4 => self.with_few_flags::<V, T, 4>(model, start, fold, finish),
            5 => self.with_few_flags::<V, T, 5>(model, start, fold, finish),
            6 => self.with_few_flags::<V, T, 6>(model, start, fold, finish),
            7 => self.with_few_flags::<V, T, 7>(model, start, fold, finish),
            _ => self.with_many_flags(model, start, fold, finish),
        }
    }

    /// The loops over the `K` flags unroll, and R stays in registers.
    #[inline(always)]
    fn with_few_flags<V: Vector, T: Copy, const K: usize>(
        &self,
        (model, width): (&Model, usize),
        start: T,
        mut fold: impl FnMut(T, usize, usize, V, V) -> T,
        mut finish: impl FnMut(usize, T),
    ) {
        let precision = model.precision.vectors();
        let (members, inverse) =
            (&self.members()[..K], &self.inverse_factor.tiles()[..triangle(K.div_ceil(SIDE))]);
        let (constants, is_narrow) = (&model.constants[..width], ends_narrow::<V>(model.columns));
        for lane in 0..LANES.min(self.used.count_ones() as usize) {
            let (mut rows, mut y, mut r) = ([&[][..]; K], [0.0; K], [[0.0; K]; K]);
            for a in 0..K {
                rows[a] = &precision[members[a].column(lane) * width..][..width];
                y[a] = members[a].whitened[lane];
                for b in 0..a + 1 {
                    r[a][b] = inverse[triangle(a / SIDE) + b / SIDE][a % SIDE][b % SIDE][lane];
                }
            }
            let unswept = self.gradient(lane, width);
            let sweep = inlined!(|c: usize| {
                let (mut gradient, mut diagonal) =
                    (V::load(&unswept[c]), V::load(&constants[c].diagonal));
                for a in 0..K {
                    let mut whitened = V::splat(r[a][0]) * V::load(&rows[0][c]);
                    for b in 1..a + 1 {
                        whitened = whitened.add_product(V::splat(r[a][b]), V::load(&rows[b][c]));
                    }
                    gradient = gradient.sub_product(V::splat(y[a]), whitened);
                    diagonal = diagonal.sub_product(whitened, whitened);
                }
                (gradient, diagonal)
            });
            let mut folded = start;
            for c in 0..width {
                folded = if c + 1 == width && is_narrow {
                    let ((gradient, diagonal), one) = (sweep(c), V::splat(1.0));
                    fold(folded, lane, c, gradient.narrowed(V::zero()), diagonal.narrowed(one))
                } else {
                    let (gradient, diagonal) = sweep(c);
                    fold(folded, lane, c, gradient, diagonal)
                };
            }
            finish(lane, folded);
        }
    }

    #[inline(always)]
    fn with_many_flags<V: Vector, T: Copy>(
        &self,
        (model, width): (&Model, usize),
        start: T,
        mut fold: impl FnMut(T, usize, usize, V, V) -> T,
        mut finish: impl FnMut(usize, T),
    ) {
        for lane in 0..LANES.min(self.used.count_ones() as usize) {
            let mut folded = start;
            for (c, unswept) in self.gradient(lane, width).iter().enumerate() {
                let (change, diagonal) = self.sweep_chunk::<V>(lane, c, (model, width));
                folded = fold(folded, lane, c, V::load(unswept) - change, diagonal);
            }
            finish(lane, folded);
        }
    }

    /// Vᵀy and the swept diagonal, for chunk c of the row in a lane.
    #[inline(always)]
    pub(crate) fn sweep_chunk<V: Vector>(
        &self,
        lane: usize,
        c: usize,
        (model, width): (&Model, usize),
    ) -> (V, V) {
        let (precision, inverse) = (&model.precision.vectors()[c..], self.inverse_factor.tiles());
        let (mut change, mut diagonal) = (V::zero(), V::load(&model.constants[c].diagonal));
        let (lane, groups) = (lane % LANES, self.members.chunks_exact(SIDE));
        for (i, own) in groups.clone().take(self.most.div_ceil(SIDE)).enumerate() {
            // Two sets of sums, so that none waits for the one before.
            let mut sums = [[V::zero(); SIDE]; 2];
            for (tile, others) in inverse[triangle(i)..triangle(i + 1)].iter().zip(groups.clone()) {
                each_of_tile!(b => {
                    let (row, sums) = (V::load(&precision[others[b].column(lane) * width]), &mut sums[b % 2]);
                    *sums = each_of_tile!(a => sums[a].add_product(V::splat(tile[a][b][lane]), row));
                });
            }
            let whitened = each_of_tile!(a => sums[0][a] + sums[1][a]);
            each_of_tile!(a => {
                change = change.add_product(V::splat(own[a].whitened[lane]), whitened[a]);
                diagonal = diagonal.sub_product(whitened[a], whitened[a]);
            });
        }
        (change, diagonal)
    }
}
