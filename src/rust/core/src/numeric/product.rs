//! Weighted sums of the rows of a matrix: one, or the eight that a batch of rows needs.
//!
//! The eight lists of weights may lie anywhere, so nothing is copied to bring them together.

use crate::machine::simd::{
    Chunk, LANES, Pair, PairChunk, SumChunk, Vector, each_lane, ends_narrow, in_strips, inlined,
};

/// A square matrix, with each row padded by zeros to whole chunks.
#[derive(Clone, Copy)]
pub(crate) struct Square<'a, C = Chunk> {
    pub(crate) chunks: &'a [C],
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
        let add = inlined!(|sum: V, weight: f64, chunk: &Chunk| {
            sum.add_product(V::splat(weight), V::load(chunk))
        });
        let whole = self.width - usize::from(ends_narrow::<V>(self.side));
        self.blocks::<V, _, _>(whole, (weights, V::zero(), add), &mut store);
        if whole < self.width {
            let mut store = inlined!(|r, c, sum: V| store(r, c, sum.narrowed(V::zero())));
            self.block::<_, _, LANES, 1>((weights, V::zero(), add), 0, whole, &mut store);
        }
    }
}

impl Square<'_, PairChunk> {
    /// [`Square::combine`] for whole numbers, with two rows side by side as one.
    #[inline(always)]
    pub(crate) fn combine_pairs<V: Vector>(
        self,
        weights: [&[Pair]; LANES],
        mut store: impl FnMut(usize, usize, SumChunk),
    ) {
        let add = inlined!(|sums, weights, pairs: &PairChunk| V::add_pairs(sums, weights, pairs));
        self.blocks::<V, _, _>(self.width, (weights, [0; 2 * LANES], add), &mut store);
    }
}

/// The weights, an empty sum, and how a weighted chunk is added to a sum.
type Terms<'a, W, S, Add> = ([&'a [W]; LANES], S, Add);

impl<C: Copy> Square<'_, C> {
    /// The first so many `chunks` of each sum.
    #[inline(always)]
    fn blocks<V: Vector, W: Copy, S: Copy>(
        self,
        chunks: usize,
        terms: Terms<W, S, impl Fn(S, W, &C) -> S + Copy>,
        store: &mut impl FnMut(usize, usize, S),
    ) {
        let mut first = 0;
        while first < chunks {
            // The sums of a block must stay in registers.
            first += match (V::HAS_MANY_REGISTERS, chunks - first) {
                (true, 1) => self.block::<W, S, LANES, 1>(terms, 0, first, store),
                (true, 2 | 4) => self.block::<W, S, LANES, 2>(terms, 0, first, store),
                (true, _) => self.block::<W, S, LANES, 3>(terms, 0, first, store),
                (false, _) => {
                    self.block::<W, S, 4, 1>(terms, 0, first, store);
                    self.block::<W, S, 4, 1>(terms, 4, first, store)
                }
            };
        }
    }

    /// `N` chunks, at most three, from `first` on, of `R` sums from `top` on. Returns `N`.
    #[inline(always)]
    fn block<W: Copy, S: Copy, const R: usize, const N: usize>(
        self,
        (weights, zero, add): Terms<W, S, impl Fn(S, W, &C) -> S>,
        top: usize,
        first: usize,
        store: &mut impl FnMut(usize, usize, S),
    ) -> usize {
        let (mut own, mut sums) = ([&[][..]; R], [[zero; N]; R]);
        for r in 0..R {
            own[r] = &weights[top + r][..self.side];
        }
        assert!(first < self.width && N <= self.width - first);
        for (j, row) in (0..self.side).zip(self.chunks.chunks_exact(self.width)) {
            let row = &row[first..first + N];
            // A loop here or below would keep the sums in memory.
            each_lane!(r => each_lane!(c => if r < R && c < N {
                sums[r % R][c % N] = add(sums[r % R][c % N], own[r % R][j], &row[c]);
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
