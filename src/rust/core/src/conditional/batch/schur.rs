//! The unflagged cells of the rows of a [`Batch`], through the Schur complement of Θ_MM.
//!
//! With V = RΘ_M·, they have the swept gradient g − Vᵀy and the swept diagonal Θⱼⱼ − Σ V²ₐⱼ.

use super::solve::{Batch, triangle};
use crate::conditional::model::Model;
use crate::machine::simd::{LANES, Vector, ends_narrow, in_strips, inlined};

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
        let (members, inverse) = (&self.members()[..K], &self.inverse_factor()[..triangle(K)]);
        let (constants, is_narrow) = (&model.constants[..width], ends_narrow::<V>(model.columns));
        for lane in 0..LANES.min(self.used.count_ones() as usize) {
            let (mut rows, mut y, mut r) = ([&[][..]; K], [0.0; K], [[0.0; K]; K]);
            for a in 0..K {
                rows[a] = &precision[members[a].column(lane) * width..][..width];
                y[a] = members[a].whitened[lane];
                for b in 0..a + 1 {
                    r[a][b] = inverse[triangle(a) + b][lane];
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

    /// The loops over the chunks of a strip unroll, and the strip stays in registers.
    #[inline(always)]
    fn with_many_flags<V: Vector, T: Copy>(
        &self,
        (model, width): (&Model, usize),
        start: T,
        mut fold: impl FnMut(T, usize, usize, V, V) -> T,
        mut finish: impl FnMut(usize, T),
    ) {
        let precision = model.precision.vectors();
        let (members, inverse) = (self.members(), self.inverse_factor());
        for lane in 0..LANES.min(self.used.count_ones() as usize) {
            let (unswept, mut folded) = (self.gradient(lane, width), start);
            in_strips!(width, first, N => {
                let (mut gradient, mut diagonal) = ([V::zero(); N], [V::zero(); N]);
                for (c, constants) in model.constants[first..first + N].iter().enumerate() {
                    gradient[c] = V::load(&unswept[first + c]);
                    diagonal[c] = V::load(&constants.diagonal);
                }
                for (a, member) in members.iter().enumerate() {
                    let mut whitened = [V::zero(); N];
                    for (r, other) in inverse[triangle(a)..triangle(a + 1)].iter().zip(members) {
                        let row = &precision[other.column(lane) * width + first..][..N];
                        for c in 0..N {
                            whitened[c] =
                                whitened[c].add_product(V::splat(r[lane]), V::load(&row[c]));
                        }
                    }
                    let y = V::splat(member.whitened[lane]);
                    for c in 0..N {
                        gradient[c] = gradient[c].sub_product(y, whitened[c]);
                        diagonal[c] = diagonal[c].sub_product(whitened[c], whitened[c]);
                    }
                }
                for c in 0..N {
                    folded = fold(folded, lane, first + c, gradient[c], diagonal[c]);
                }
            });
            finish(lane, folded);
        }
    }
}
