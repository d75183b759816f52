//! Eight weighted sums of the rows of a matrix: the product that a batch of rows needs.
//!
//! The eight lists of weights may lie anywhere, so nothing is copied to bring them together.

use crate::machine::simd::{Chunk, LANES, Vector, each_lane, ends_narrow, inlined};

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
        let mut first = 0;
        while first < self.width {
            // The sums of a block must stay in registers.
            first += match (V::HAS_MANY_REGISTERS, self.width - first) {
                (true, 1) => self.block::<V, LANES, 1>(weights, 0, first, &mut store),
                (true, 2 | 4) => self.block::<V, LANES, 2>(weights, 0, first, &mut store),
                (true, _) => self.block::<V, LANES, 3>(weights, 0, first, &mut store),
                (false, 1) if ends_narrow::<V>(self.side) => {
                    let mut store = inlined!(|r, c, sum: V| store(r, c, sum.narrowed(V::zero())));
                    self.block::<V, LANES, 1>(weights, 0, first, &mut store)
                }
                (false, _) => {
                    self.block::<V, 4, 1>(weights, 0, first, &mut store);
                    self.block::<V, 4, 1>(weights, 4, first, &mut store)
                }
            };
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
            for (sums, weights) in sums.iter_mut().zip(own) {
                for (sum, chunk) in sums.iter_mut().zip(&row[first..first + N]) {
                    *sum = sum.add_product(V::splat(weights[j]), V::load(chunk));
                }
            }
        }
        // A loop here would keep the sums in memory.
        each_lane!(r => if r < R {
            each_lane!(c => if c < N {
                store(top + r, first + c, sums[r % R][c % N]);
            }; 0 1 2);
        });
        N
    }
}
