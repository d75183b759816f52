//! The unflagged cells of the rows of a [`Batch`], through the Schur complement of Θ_MM.
//!
//! With V = RΘ_M·, they have the swept gradient g − Vᵀy and the swept diagonal Θⱼⱼ − Σ V²ₐⱼ.

use super::solve::{Batch, Member};
use super::triangle::{SIDE, Tile, each_of_tile, triangle};
use crate::conditional::model::Model;
use crate::machine::simd::{Chunk, LANES, Vector, each_lane, ends_narrow, inlined};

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
            let (unswept, mut folded, mut first) = (self.gradient(lane, width), start, 0);
            while first < width {
                let mut fold_strip = inlined!(|strip: &[(V, V)]| {
                    each_lane!(c => if let Some(&(change, diagonal)) = strip.get(c) {
                        let gradient = V::load(&unswept[first + c]) - change;
                        folded = fold(folded, lane, first + c, gradient, diagonal);
                    }; 0 1 2);
                    strip.len()
                });
                // The sums of a strip must stay in registers.
                first += match (V::HAS_MANY_REGISTERS, width - first) {
                    (false, _) | (_, 1) => {
                        fold_strip(&self.sweep_chunks::<V, 1>((lane, first), model))
                    }
                    (_, 2 | 4) => fold_strip(&self.sweep_chunks::<V, 2>((lane, first), model)),
                    _ => fold_strip(&self.sweep_chunks::<V, 3>((lane, first), model)),
                };
            }
            finish(lane, folded);
        }
    }

    /// Vᵀy and the swept diagonal, for up to three chunks from `first` on of the row in a lane.
    #[inline(always)]
    fn sweep_chunks<V: Vector, const N: usize>(
        &self,
        (lane, first): (usize, usize),
        model: &Model,
    ) -> [(V, V); N] {
        let (lane, mut swept) = (lane % LANES, [(V::zero(), V::zero()); N]);
        for (swept, constants) in swept.iter_mut().zip(&model.constants[first..first + N]) {
            swept.1 = V::load(&constants.diagonal);
        }
        let groups = self.members.chunks_exact(SIDE).take(self.most.div_ceil(SIDE));
        for (i, own) in groups.enumerate() {
            let whitened = self.whiten::<V, N>((lane, first), i, model);
            each_of_tile!(a => each_lane!(c => if c < N {
                let ((change, diagonal), whitened) = (&mut swept[c % N], whitened[a][c % N]);
                *change = change.add_product(V::splat(own[a].whitened[lane]), whitened);
                *diagonal = diagonal.sub_product(whitened, whitened);
            }; 0 1 2));
        }
        swept
    }

    /// The same chunks of the four rows of V that row i of the tiles of R gives.
    #[inline(always)]
    fn whiten<V: Vector, const N: usize>(
        &self,
        (lane, first): (usize, usize),
        i: usize,
        model: &Model,
    ) -> [[V; N]; SIDE] {
        let (precision, mut sums) = (&model.precision.vectors()[first..], [[V::zero(); N]; SIDE]);
        let tiles = &self.inverse_factor.tiles()[triangle(i)..triangle(i + 1)];
        let mut add = inlined!(|tile: &Tile, others: &[Member], is_corner: bool| {
            each_of_tile!(b => {
                let row = &precision[others[b].column(lane) * model.width..];
                let weights = each_of_tile!(a => (a >= b || !is_corner).then_some(tile[a][b][lane % LANES]));
                add_multiples(&mut sums, weights, row);
            });
        });
        for (tile, others) in tiles[..i].iter().zip(self.members.chunks_exact(SIDE)) {
            add(tile, others, false);
        }
        add(&tiles[i], &self.members[SIDE * i..][..SIDE], true);
        sums
    }
}

/// Adds a multiple of the first chunks of a row to each of four sums that has a weight.
#[inline(always)]
fn add_multiples<V: Vector, const N: usize>(
    sums: &mut [[V; N]; SIDE],
    weights: [Option<f64>; SIDE],
    row: &[Chunk],
) {
    let row = &row[..N];
    each_of_tile!(a => each_lane!(c => if let (true, Some(weight)) = (c < N, weights[a]) {
        sums[a][c % N] = sums[a][c % N].add_product(V::splat(weight), V::load(&row[c]));
    }; 0 1 2));
}
