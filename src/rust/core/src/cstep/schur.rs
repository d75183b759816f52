//! The unflagged cells of the rows of a [`Batch`], through the Schur complement of Θ_MM.
//!
//! With V = RΘ_M·, they have the swept gradient g − Vᵀy and the swept diagonal Θⱼⱼ − Σ V²ₐⱼ.

use super::batch::{Batch, triangle};
use super::model::{Model, in_strips};
use crate::simd::{LANES, Vector};

impl Batch {
    /// Calls `visit` with the lane, the index, the swept gradient and the swept diagonal of each
    /// chunk of each row. They mean nothing in its flagged cells.
    #[inline(always)]
    pub(crate) fn for_each_chunk<V: Vector>(
        &self,
        model: &Model,
        visit: impl FnMut(usize, usize, V, V),
    ) {
        match self.members().len() {
            0 => self.with_few_flags::<V, 0>(model, visit),
            1 => self.with_few_flags::<V, 1>(model, visit),
            2 => self.with_few_flags::<V, 2>(model, visit),
            3 => self.with_few_flags::<V, 3>(model, visit),
            4 => self.with_few_flags::<V, 4>(model, visit),
            5 => self.with_few_flags::<V, 5>(model, visit),
            6 => self.with_few_flags::<V, 6>(model, visit),
            7 => self.with_few_flags::<V, 7>(model, visit),
            _ => self.with_many_flags(model, visit),
        }
    }

    /// The loops over the `K` flags unroll, and R stays in registers.
    #[inline(always)]
    fn with_few_flags<V: Vector, const K: usize>(
        &self,
        model: &Model,
        mut visit: impl FnMut(usize, usize, V, V),
    ) {
        let (width, precision) = (model.width, model.precision.vectors());
        let (members, inverse) = (&self.members()[..K], &self.inverse_factor()[..triangle(K)]);
        let constants = &model.constants[..width];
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
            for c in 0..width {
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
                visit(lane, c, gradient, diagonal);
            }
        }
    }

    /// The loops over the chunks of a strip unroll, and the strip stays in registers.
    #[inline(always)]
    fn with_many_flags<V: Vector>(&self, model: &Model, mut visit: impl FnMut(usize, usize, V, V)) {
        let (width, precision) = (model.width, model.precision.vectors());
        let (members, inverse) = (self.members(), self.inverse_factor());
        for lane in 0..LANES.min(self.used.count_ones() as usize) {
            let unswept = self.gradient(lane, width);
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
                    visit(lane, first + c, gradient[c], diagonal[c]);
                }
            });
        }
    }
}
