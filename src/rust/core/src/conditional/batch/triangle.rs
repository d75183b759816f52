//! Small symmetric or triangular matrices, one in each lane, in tiles of four by four entries.
//!
//! The sums of a tile stay in registers, so a product of tiles runs at the processor's full rate.

use std::ops::Range;

use crate::error::Result;
use crate::machine::memory::Buffer;
use crate::machine::simd::{Chunk, LANES, Vector, each_lane};

pub(crate) const SIDE: usize = 4;

pub(crate) type Tile<T = Chunk> = [[T; SIDE]; SIDE];

/// An array of `$value` for each row or column `$i` of a tile.
macro_rules! each_of_tile {
    ($i:ident => $value:expr) => {
        $crate::machine::simd::each_lane!($i => $value; 0 1 2 3)
    };
}
pub(crate) use each_of_tile;

/// Where row a begins in a packed lower triangle.
#[inline(always)]
pub(crate) fn triangle(a: usize) -> usize {
    a * (a + 1) / 2
}

/// The tiles on and below the diagonal, row after row.
pub(crate) struct Triangle(Buffer);

impl Triangle {
    /// For matrices of up to so many rows.
    pub(super) fn new(rows: usize) -> Result<Self> {
        Ok(Self(Buffer::new(triangle(rows.div_ceil(SIDE)) * SIDE * SIDE * LANES)?))
    }

    #[inline(always)]
    pub(crate) fn tiles(&self) -> &[Tile] {
        bytemuck::cast_slice(self.0.vectors())
    }

    #[inline(always)]
    pub(super) fn tiles_mut(&mut self) -> &mut [Tile] {
        bytemuck::cast_slice_mut(self.0.vectors_mut())
    }

    /// The entry in row a and column b, for b ≤ a.
    #[inline(always)]
    pub(crate) fn entry(&self, a: usize, b: usize) -> &Chunk {
        &self.tiles()[triangle(a / SIDE) + b / SIDE][a % SIDE][b % SIDE]
    }
}

/// Which factor of a product is transposed.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Transposed {
    Neither,
    Left,
    Right,
}

/// The sum over the `terms` of the products of their two `factors`.
#[inline(always)]
pub(super) fn sum_of_products<'a, V: Vector>(
    terms: Range<usize>,
    transposed: Transposed,
    factors: impl Fn(usize) -> (&'a Tile, &'a Tile),
) -> Tile<V> {
    if V::HAS_MANY_REGISTERS {
        return part_of_sum::<V, SIDE>((0, 0), terms, transposed, &factors);
    }
    let quarters = each_of_tile!(q => {
        part_of_sum::<V, 2>((q / 2 * 2, q % 2 * 2), terms.clone(), transposed, &factors)
    });
    each_of_tile!(r => each_of_tile!(c => quarters[r / 2 * 2 + c / 2][r % 2][c % 2]))
}

/// `N` rows from `top` on, and `N` columns from `first` on.
#[inline(always)]
fn part_of_sum<'a, V: Vector, const N: usize>(
    (top, first): (usize, usize),
    terms: Range<usize>,
    transposed: Transposed,
    factors: &impl Fn(usize) -> (&'a Tile, &'a Tile),
) -> [[V; N]; N] {
    let mut sums = [[V::zero(); N]; N];
    for term in terms {
        let (left, right) = factors(term);
        each_lane!(t => each_lane!(r => each_lane!(c => if r < N && c < N {
            let (i, j, sum) = ((top + r) % SIDE, (first + c) % SIDE, &mut sums[r % N][c % N]);
            let left = if transposed == Transposed::Left { &left[t][i] } else { &left[i][t] };
            let right = if transposed == Transposed::Right { &right[j][t] } else { &right[t][j] };
            *sum = sum.add_product(V::load(left), V::load(right));
        }; 0 1 2 3); 0 1 2 3); 0 1 2 3);
    }
    sums
}

/// Writes the first `K` rows, and 0 in the others. The compiler then drops all the work on those.
#[inline(always)]
pub(super) fn store<V: Vector, const K: usize>(tile: Tile<V>, out: &mut Tile) {
    each_of_tile!(r => each_of_tile!(c => {
        out[r][c] = if r < K { tile[r][c].to_chunk() } else { [0.0; LANES] };
    }));
}
