//! Eight weighted sums of the rows of a matrix: the product that a batch of rows needs.
//!
//! The eight lists of weights may lie anywhere, so nothing is copied to bring them together.

use crate::simd::{Chunk, LANES, Vector, each_lane};

/// `width` chunks of each row of a matrix. A row begins `stride` chunks after the one before.
#[derive(Clone, Copy)]
pub(crate) struct Band<'a> {
    pub(crate) chunks: &'a [Chunk],
    pub(crate) rows: usize,
    pub(crate) width: usize,
    pub(crate) stride: usize,
}

impl Band<'_> {
    /// Calls `store` with r, c and chunk c of Σⱼ `weights[r][j]` · (row j).
    #[inline(always)]
    pub(crate) fn combine<V: Vector>(
        self,
        weights: [&[f64]; LANES],
        mut store: impl FnMut(usize, usize, V),
    ) {
        let mut first = 0;
        while first < self.width {
            // The sums of a block must stay in registers.
            first += match self.width - first {
                _ if !V::HAS_MANY_REGISTERS => {
                    self.block::<V, 4, 1>(weights, 0, first, &mut store);
                    self.block::<V, 4, 1>(weights, 4, first, &mut store)
                }
                1 => self.block::<V, LANES, 1>(weights, 0, first, &mut store),
                2 | 4 => self.block::<V, LANES, 2>(weights, 0, first, &mut store),
                _ => self.block::<V, LANES, 3>(weights, 0, first, &mut store),
            };
        }
    }

    /// `N` chunks from `first` on, of `R` sums from `top` on. Returns `N`.
    #[inline(always)]
    fn block<V: Vector, const R: usize, const N: usize>(
        self,
        all_weights: [&[f64]; LANES],
        top: usize,
        first: usize,
        store: &mut impl FnMut(usize, usize, V),
    ) -> usize {
        let (mut weights, mut sums) = ([&[][..]; R], [[V::zero(); N]; R]);
        for r in 0..R {
            weights[r] = &all_weights[top + r][..self.rows];
        }
        let chunks = &self.chunks[first..];
        for j in 0..self.rows {
            let row = &chunks[j * self.stride..j * self.stride + N];
            for (sums, weights) in sums.iter_mut().zip(&weights) {
                for (sum, chunk) in sums.iter_mut().zip(row) {
                    *sum = sum.add_product(V::splat(weights[j]), V::load(chunk));
                }
            }
        }
        // A loop here would keep the sums in memory.
        each_lane!(r => if r < R {
            for c in 0..N {
                store(top + r, first + c, sums[r % R][c]);
            }
        });
        N
    }
}
