//! The precision of a mixture, swept on the cells of a row that are not trusted.
//!
//! Each sweep is a term of rank one, which depends only on the sweeps before it. So a row takes over
//! those that it shares with the row before, and gets the same bits as it would alone.

use cellmcd_core::machine::memory::Buffer;
use cellmcd_core::machine::simd::{Chunk, Vector};

use super::{add_to, zeros};
use crate::column::model::Content;

/// The spikes, the gaps and the flags of a row, with its first column in the highest bit. Rows that
/// are sorted by it share the most sweeps.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Pattern([u64; 3]);

const FIRST: u64 = 1 << 63;

impl Pattern {
    pub(crate) fn of(row: &[Content]) -> Self {
        let mut sets = [0; 3];
        for (j, content) in row.iter().enumerate() {
            sets[0] |= (u64::from(matches!(content, Content::Spike(_))) * FIRST) >> j;
            sets[1] |= (u64::from(matches!(content, Content::Gap)) * FIRST) >> j;
            sets[2] |= (u64::from(matches!(content, Content::Flagged(_))) * FIRST) >> j;
        }
        Self(sets)
    }

    /// In the order of their sweeps.
    #[inline(always)]
    pub(super) fn hidden(self) -> impl Iterator<Item = usize> + Clone {
        columns(self.0[0]).chain(columns(self.0[1])).chain(columns(self.0[2]))
    }
}

#[inline(always)]
fn columns(mut set: u64) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let j = (set != 0).then_some(set.leading_zeros() as usize)?;
        set ^= FIRST >> j;
        Some(j)
    })
}

/// The sweep on cell m takes w uuᵀ from the matrix. Here u is its column m, less 1 in place m, and
/// 1/w is its entry (m, m).
pub(super) struct Sweeps {
    d: usize,
    /// That of the matrix, which outlives its sweeps.
    address: usize,
    pub(super) hidden: Vec<usize>,
    /// The u and the w of each sweep.
    columns: Buffer<Chunk>,
    weights: Buffer<Chunk>,
    /// Before the sweeps and after each, the diagonal, and then the determinant of the scatter of
    /// the cells that are left.
    diagonals: Buffer<Chunk>,
}

impl Sweeps {
    pub(super) fn new(d: usize) -> Self {
        let (columns, weights, diagonals) = (zeros(d * d), zeros(d), zeros((d + 1) * (d + 1)));
        Self { d, address: 0, hidden: Vec::with_capacity(d), columns, weights, diagonals }
    }

    /// `determinant` is that of the inverse of the `matrix`.
    #[inline(always)]
    pub(super) fn hide<V: Vector>(
        &mut self,
        (matrix, determinant): (&[Chunk], &Chunk),
        hidden: impl Iterator<Item = usize> + Clone,
    ) {
        let (d, address) = (self.d, matrix.as_ptr().addr());
        if std::mem::replace(&mut self.address, address) != address {
            self.hidden.clear();
            (0..d).for_each(|j| self.diagonals[j] = matrix[j * d + j]);
            self.diagonals[d] = *determinant;
        }
        let shared = self.hidden.iter().zip(hidden.clone()).take_while(|(old, new)| *old == new);
        self.hidden.truncate(shared.count());
        for m in hidden.skip(self.hidden.len()) {
            self.sweep::<V>(&matrix[m * d..][..d], m);
        }
    }

    /// `line` is line m of the precision.
    #[inline(always)]
    fn sweep<V: Vector>(&mut self, line: &[Chunk], m: usize) {
        let (d, count) = (self.d, self.hidden.len());
        let (earlier, column) = self.columns[..(count + 1) * d].split_at_mut(count * d);
        column.copy_from_slice(line);
        for (other, weight) in earlier.chunks_exact(d).zip(&*self.weights) {
            let factor = V::zero().sub_product(V::load(weight), V::load(&other[m]));
            for (entry, term) in column.iter_mut().zip(other) {
                add_to(entry, factor, V::load(term));
            }
        }
        let (old, new) = self.diagonals[count * (d + 1)..].split_at_mut(d + 1);
        let pivot = V::load(&old[m]);
        let weight = V::splat(1.0) / pivot;
        for ((new, old), entry) in new.iter_mut().zip(&*old).zip(&*column) {
            *new = V::load(old).sub_product(weight * V::load(entry), V::load(entry)).to_chunk();
        }
        (new[m], new[d]) = ((V::zero() - weight).to_chunk(), (V::load(&old[d]) * pivot).to_chunk());
        (column[m], self.weights[count]) = ((pivot - V::splat(1.0)).to_chunk(), weight.to_chunk());
        self.hidden.push(m);
    }

    /// The precision of each trusted cell given the other trusted ones, and minus the scatter of
    /// each hidden cell given them. Then the determinant of their scatter.
    #[inline(always)]
    pub(super) fn diagonal(&self) -> (&[Chunk], &Chunk) {
        let last = &self.diagonals[self.hidden.len() * (self.d + 1)..];
        (&last[..self.d], &last[self.d])
    }

    /// Turns the precision times some residuals into the same for the trusted cells alone. A hidden
    /// cell gets the error of its conditional mean.
    #[inline(always)]
    pub(super) fn apply<V: Vector>(&self, product: &mut [Chunk]) {
        let sweeps = self.columns.chunks_exact(self.d).zip(&*self.weights);
        for (&m, (column, weight)) in self.hidden.iter().zip(sweeps) {
            let error = V::load(&product[m]) * V::load(weight);
            for (entry, term) in product.iter_mut().zip(column) {
                *entry = V::load(entry).sub_product(error, V::load(term)).to_chunk();
            }
            product[m] = error.to_chunk();
        }
    }

    /// Adds so many `times` what sweep a adds to the scatter of the hidden cells to a lower triangle.
    #[inline(always)]
    pub(super) fn add_scatter<V: Vector>(&self, a: usize, times: V, products: &mut [Chunk]) {
        let (d, m, column) = (self.d, self.hidden[a], &self.columns[a * self.d..]);
        let weight = times * V::load(&self.weights[a]);
        let at = |j: usize, l: usize| j.max(l) * d + j.min(l);
        add_to(&mut products[at(m, m)], weight, V::splat(1.0));
        for (b, &j) in self.hidden[..a].iter().enumerate() {
            let factor = weight * V::load(&column[j]);
            add_to(&mut products[at(j, m)], factor, V::splat(-1.0));
            for &l in &self.hidden[..=b] {
                add_to(&mut products[at(j, l)], factor, V::load(&column[l]));
            }
        }
    }
}
