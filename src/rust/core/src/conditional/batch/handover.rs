//! Hands a row of a batch over to a [`Row`], for its flags to be flipped.
//!
//! The swept rows of Θ are RᵀV, with V = RΘ_M·. As two products, they take less than half the time
//! of one sweep for each flag.

use super::schur::add_multiples;
use super::solve::Batch;
use super::triangle::{SIDE, each_of_tile, triangle};
use crate::conditional::model::Model;
use crate::conditional::row::Row;
use crate::machine::simd::{Chunk, LANES, Vector, each_lane, inlined};

impl Batch {
    /// Gives `row` the `flags` of the row in a lane, and all that follows from them. The gradients
    /// of the unflagged cells are left as they are.
    #[inline(always)]
    pub(crate) fn hand_over<V: Vector>(
        &self,
        (lane, flags): (usize, &[u64]),
        model: &Model,
        row: &mut Row<V>,
    ) {
        let (lane, width) = (lane % LANES, row.width);
        let members = &self.members[..self.counts[lane]];
        let [gradient, diagonal, swept] = row.replace_flags(flags);
        let mut first = 0;
        while first < width {
            // The sums of a strip must stay in registers.
            first += match V::HAS_MANY_REGISTERS && width - first >= 3 {
                true => self.sweep_strip::<V, 3>((lane, first), model, diagonal, swept),
                false => self.sweep_strip::<V, 1>((lane, first), model, diagonal, swept),
            };
        }
        let (stride, swept) = (width * LANES, swept.as_flattened_mut());
        for (a, member) in members.iter().enumerate() {
            let j = member.column(lane);
            for (b, other) in members[..a + 1].iter().enumerate() {
                let negated = -self.covariance.entry(a, b)[lane];
                (swept[a * stride + other.column(lane)], swept[b * stride + j]) =
                    (negated, negated);
            }
            gradient.as_flattened_mut()[j] = member.error[lane];
            diagonal.as_flattened_mut()[j] = swept[a * stride + j];
        }
    }

    /// `N` chunks from `first` on, of the swept diagonal and of each swept row. Returns `N`.
    #[inline(always)]
    fn sweep_strip<V: Vector, const N: usize>(
        &self,
        (lane, first): (usize, usize),
        model: &Model,
        diagonal: &mut [Chunk],
        swept: &mut [Chunk],
    ) -> usize {
        let (width, tiles) = (diagonal.len(), self.counts[lane].div_ceil(SIDE));
        let store = inlined!(|i: usize, sums: [[V; N]; SIDE], swept: &mut [Chunk]| {
            each_of_tile!(a => {
                let out = &mut swept[(SIDE * i + a) * width + first..][..N];
                each_lane!(c => if c < N { out[c] = sums[a][c % N].to_chunk() }; 0 1 2);
            });
        });
        let mut rest = [V::zero(); N];
        for (rest, constants) in rest.iter_mut().zip(&model.constants[first..first + N]) {
            *rest = V::load(&constants.diagonal);
        }
        for i in 0..tiles {
            let sums = self.whiten::<V, N>((lane, first), i, model);
            each_of_tile!(a => each_lane!(c => if c < N {
                rest[c % N] = rest[c % N].sub_product(sums[a][c % N], sums[a][c % N]);
            }; 0 1 2));
            store(i, sums, swept);
        }
        for (out, rest) in diagonal[first..].iter_mut().zip(rest) {
            *out = rest.to_chunk();
        }
        for i in 0..tiles {
            let mut sums = [[V::zero(); N]; SIDE];
            for t in i..tiles {
                let tile = &self.inverse_factor.tiles()[triangle(t) + i];
                each_of_tile!(b => {
                    let row = &swept[(SIDE * t + b) * width + first..];
                    add_multiples(&mut sums, each_of_tile!(a => Some(tile[b][a][lane])), row);
                });
            }
            store(i, sums, swept);
        }
        N
    }
}
