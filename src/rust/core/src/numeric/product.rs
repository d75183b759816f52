//! Weighted sums of the rows of a matrix: one, or the eight that a batch of rows needs.
//!
//! The eight lists of weights may lie anywhere, so nothing is copied to bring them together.

use crate::machine::simd::{Chunk, LANES, Vector, each_lane, ends_narrow, in_strips, inlined};

/// A square matrix, with each row padded by zeros to whole chunks.
#[derive(Clone, Copy)]
pub(crate) struct Square<'a> {
    pub(crate) chunks: &'a [Chunk],
    pub(crate) side: usize,
    /// The chunks in a row.
    pub(crate) width: usize,
}

impl Square<'_> {
    /// Calls `store` with r, c and chunk c of Σⱼ `weights[r][j]` · (row j).
    #[inline(always)]
    pub(crate) fn combine<V: Vector>(
        self,
        weights: [&[f64]; LANES],
        mut store: impl FnMut(usize, usize, V),
    ) {
        let (whole, mut first) = (self.width - usize::from(ends_narrow::<V>(self.side)), 0);
        while first < whole {
            // The sums of a block must stay in registers.
            first += match (V::HAS_MANY_REGISTERS, whole - first) {
                (true, 1) => self.block::<V, LANES, 1>(weights, 0, first, &mut store),
                (true, 2 | 4) => self.block::<V, LANES, 2>(weights, 0, first, &mut store),
                (true, _) => self.block::<V, LANES, 3>(weights, 0, first, &mut store),
                (false, _) => {
                    self.block::<V, 4, 1>(weights, 0, first, &mut store);
                    self.block::<V, 4, 1>(weights, 4, first, &mut store)
                }
            };
        }
        if whole < self.width {
            let mut store = inlined!(|r, c, sum: V| store(r, c, sum.narrowed(V::zero())));
            self.block::<V, LANES, 1>(weights, 0, whole, &mut store);
        }
    }

    /// `N` chunks, at most three, from `first` on, of `R` sums from `top` on. Returns `N`.
    #[inline(always)]
    fn block<V: Vector, const R: usize, const N: usize>(
        self,
        weights: [&[f64]; LANES],
        top: usize,
        first: usize,
        store: &mut impl FnMut(usize, usize, V),
    ) -> usize {
        let (mut own, mut sums) = ([&[][..]; R], [[V::zero(); N]; R]);
        for r in 0..R {
            own[r] = &weights[top + r][..self.side];
        }
        assert!(first < self.width && N <= self.width - first);
        for (j, row) in (0..self.side).zip(self.chunks.chunks_exact(self.width)) {
            let row = &row[first..first + N];
            // A loop here or below would keep the sums in memory.
            each_lane!(r => each_lane!(c => if r < R && c < N {
                let sum = &mut sums[r % R][c % N];
                *sum = sum.add_product(V::splat(own[r % R][j]), V::load(&row[c]));
            }; 0 1 2));
        }
        each_lane!(r => each_lane!(c => if r < R && c < N {
            store(top + r, first + c, sums[r % R][c % N]);
        }; 0 1 2));
        N
    }
}

/// Of two slices, over the length of the first.
#[inline(always)]
pub(crate) fn dot<V: Vector>(left: &[f64], right: &[f64]) -> f64 {
    let (left, right) = (left.chunks_exact(LANES), right[..left.len()].chunks_exact(LANES));
    let (mut sum, mut rest) = (V::zero(), 0.0);
    for (a, b) in left.remainder().iter().zip(right.remainder()) {
        rest += a * b;
    }
    for (a, b) in left.zip(right) {
        sum = sum.add_product(V::load_at(a, 0), V::load_at(b, 0));
    }
    sum.sum() + rest
}

/// `out` = `start` − Σ `weight(s)` · (row s of `rows`)
#[inline(always)]
pub(crate) fn subtract_rows<V: Vector>(
    out: &mut [Chunk],
    start: impl Fn(usize) -> V,
    rows: &[Chunk],
    weight: impl Fn(usize) -> f64,
) {
    let width = out.len();
    in_strips!(width, first, N => {
        let mut sums = [V::zero(); N];
        for (c, sum) in sums.iter_mut().enumerate() {
            *sum = start(first + c);
        }
        for (s, row) in rows.chunks_exact(width).enumerate() {
            let weight = V::splat(weight(s));
            for (sum, chunk) in sums.iter_mut().zip(&row[first..first + N]) {
                *sum = sum.sub_product(weight, V::load(chunk));
            }
        }
        for (chunk, sum) in out[first..].iter_mut().zip(sums) {
            *chunk = sum.to_chunk();
        }
    });
}
