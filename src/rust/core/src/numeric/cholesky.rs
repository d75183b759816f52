//! The Cholesky factor and the inverse of a wide covariance matrix.
//!
//! Every step needs them, no second thread can help, and faer's fixed costs show up to some hundred
//! columns. Here the matrix is padded to whole squares of eight by eight, and eight of its rows
//! are found at a time, as one product with the rows before them.

use std::ops::Range;

use crate::error::Result;
use crate::machine::memory::Buffer;
use crate::machine::simd::{Chunk, Isa, LANES, Vector, each_lane, inlined, with_simd};

/// UᵀU = A, for an upper triangular U.
pub(crate) struct Cholesky {
    /// U, but for its squares on the diagonal: these hold 1/Uⱼⱼ in place of Uⱼⱼ.
    rows: Buffer,
    side: usize,
    width: usize,
}

impl Cholesky {
    /// Of the symmetric matrix whose rows `fill` writes, if that is positive definite.
    pub(crate) fn of(
        side: usize,
        fill: impl Fn(usize, &mut [f64]),
        isa: Isa,
    ) -> Result<Option<Self>> {
        let stride = side.next_multiple_of(LANES);
        let mut factor = Self { rows: Buffer::new(stride * stride)?, side, width: stride / LANES };
        for (j, row) in factor.rows.chunks_exact_mut(stride).enumerate() {
            if j < side { fill(j, &mut row[..side]) } else { row[j] = 1.0 }
        }
        Ok(factor.factor(isa).then_some(factor))
    }

    fn factor(&mut self, isa: Isa) -> bool {
        let width = self.width;
        with_simd!(isa, V => {
            for own in 0..width {
                let (earlier, rest) = self.rows.vectors_mut().split_at_mut(own * LANES * width);
                let subtract = inlined!(|c: usize, sums: [V; LANES]| {
                    each_lane!(r => rest[r * width + c] = (V::load(&rest[r * width + c]) - sums[r]).to_chunk());
                });
                products((earlier, own), earlier, (own..width, width), inlined!(|_| 0), subtract);
                let mut corner = each_lane!(r => rest[r * width + own]);
                if !factor_corner::<V>(&mut corner) {
                    return false;
                }
                for c in own + 1..width {
                    let solved = solve(&corner, each_lane!(r => V::load(&rest[r * width + c])));
                    each_lane!(r => rest[r * width + c] = solved[r].to_chunk());
                }
                each_lane!(r => rest[r * width + own] = corner[r]);
            }
            true
        })
    }

    /// ln det A
    pub(crate) fn log_determinant(&self) -> f64 {
        let diagonal = self.rows.iter().step_by(self.width * LANES + 1).take(self.side);
        -2.0 * diagonal.map(|entry| entry.ln()).sum::<f64>()
    }

    /// Writes A⁻¹ = WᵀW, where W = U⁻ᵀ, in rows of whole chunks.
    pub(crate) fn invert(&self, out: &mut [Chunk], isa: Isa) -> Result<()> {
        let (width, upper) = (self.width, self.rows.vectors());
        let mut lower = Buffer::new(self.rows.len())?;
        with_simd!(isa, V => {
            for own in 0..width {
                let (earlier, rest) = lower.vectors_mut().split_at_mut(own * LANES * width);
                let corner = each_lane!(r => upper[(own * LANES + r) * width + own]);
                let mut store = inlined!(|c: usize, sums: [V; LANES]| {
                    let solved = solve(&corner, each_lane!(r => V::zero() - sums[r]));
                    each_lane!(r => rest[r * width + c] = solved[r].to_chunk());
                });
                store(own, each_lane!(r => V::splat(-1.0).keep(V::mask(1 << r))));
                products((upper, own), earlier, (0..own, width), inlined!(|c| c * LANES), store);
            }
            for own in 0..width {
                let store = inlined!(|c: usize, sums: [V; LANES]| {
                    let mirror = V::transpose(sums);
                    each_lane!(r => {
                        for (row, c, values) in [(own, c, sums[r]), (c, own, mirror[r])] {
                            if let Some(out) = out.get_mut((row * LANES + r) * width + c) {
                                *out = values.to_chunk();
                            }
                        }
                    });
                });
                let (lower, first) = (lower.vectors(), inlined!(|_| own * LANES));
                products((lower, own), lower, (0..own + 1, width), first, store);
            }
        });
        Ok(())
    }
}

/// For each of these `chunks`, calls `store` with its index c and the eight sums Σₜ `left`[t][r] ·
/// `right`[t][chunk c], for the columns r in the chunk `own`. The rows t of `right` begin at
/// `first(c)`, or before it where they are 0.
#[inline(always)]
fn products<V: Vector>(
    (left, own): (&[Chunk], usize),
    right: &[Chunk],
    (chunks, width): (Range<usize>, usize),
    first: impl Fn(usize) -> usize,
    mut store: impl FnMut(usize, [V; LANES]),
) {
    let mut c = chunks.start;
    while c < chunks.end {
        let (left, right) = (&left[first(c) * width..right.len()], &right[first(c) * width..]);
        // The sums of a block must stay in registers.
        if V::HAS_MANY_REGISTERS && c + 1 < chunks.end {
            let [near, far] = block::<V, LANES, 2>((left, own, 0), (right, c), width);
            store(c, near);
            store(c + 1, far);
            c += 2;
        } else {
            let [top] = block::<V, 4, 1>((left, own, 0), (right, c), width);
            let [bottom] = block::<V, 4, 1>((left, own, 4), (right, c), width);
            store(c, each_lane!(r => if r < 4 { top[r % 4] } else { bottom[r % 4] }));
            c += 1;
        }
    }
}

/// `R` of those sums from `top` on, for `N` chunks from `first` on.
#[inline(always)]
fn block<V: Vector, const R: usize, const N: usize>(
    (left, own, top): (&[Chunk], usize, usize),
    (right, first): (&[Chunk], usize),
    width: usize,
) -> [[V; R]; N] {
    let mut sums = [[V::zero(); R]; N];
    assert!(own < width && first < width && N <= width - first);
    for (left, right) in left.chunks_exact(width).zip(right.chunks_exact(width)) {
        let (weights, right) = (&left[own], &right[first..first + N]);
        each_lane!(r => each_lane!(c => if r < R && c < N {
            let sum = &mut sums[c % N][r % R];
            *sum = sum.add_product(V::splat(weights[(top + r) % LANES]), V::load(&right[c]));
        }; 0 1));
    }
    sums
}

/// Factors a square on the diagonal, and tells whether it is positive definite.
#[inline(always)]
fn factor_corner<V: Vector>(corner: &mut [Chunk; LANES]) -> bool {
    let (mut rows, mut is_positive) = (each_lane!(r => V::load(&corner[r])), true);
    each_lane!(r => {
        let entries = rows[r].to_chunk();
        is_positive &= entries[r] > 0.0 && entries[r] < f64::INFINITY;
        let inverse = 1.0 / entries[r];
        let factors = rows[r] * V::splat(inverse);
        each_lane!(t => if t > r { rows[t] = rows[t].sub_product(V::splat(entries[t]), factors) });
        let scale = V::splat(entries[r].sqrt() * inverse);
        corner[r] = V::select(V::mask(1 << r), scale, rows[r] * scale).to_chunk();
    });
    is_positive
}

/// U⁻ᵀ times eight rows, for the U of a factored `corner`.
#[inline(always)]
fn solve<V: Vector>(corner: &[Chunk; LANES], mut rows: [V; LANES]) -> [V; LANES] {
    each_lane!(r => {
        rows[r] = rows[r] * V::splat(corner[r][r]);
        each_lane!(t => if t > r { rows[t] = rows[t].sub_product(V::splat(corner[r][t]), rows[r]) });
    });
    rows
}
