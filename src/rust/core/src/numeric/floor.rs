//! The eigenvalue floor of a covariance matrix that changes little from one step to the next.
//!
//! Only the eigenvalues below the floor matter, and they are the largest of the inverse Θ. So the
//! eigenvectors of the last step start a subspace iteration with Θ, and Θ itself is then corrected
//! in place of a second inversion. Wherever that does not prove to be enough, the whole matrix is
//! decomposed.

use faer::Mat;

use super::cholesky::Cholesky;
use super::inverse::Inverse;
use super::linalg;
use super::product::{self, Square};
use crate::error::Result;
use crate::machine::memory::Buffer;
use crate::machine::simd::{Chunk, Isa, LANES, Vector, each_lane, inlined, with_simd};

/// The inverse of a matrix with an eigenvalue further below the floor has lost too many digits.
const DEEPEST: f64 = 1e-3;
/// The vectors that are followed must reach to eigenvalues of this many times the floor.
const LEAST_GAP: f64 = 1.6;
/// Eigenvalues of Θ above this share of 1 over the floor are found exactly.
const NEAR: f64 = 0.95;
/// ‖Θu − θu‖ of an eigenvector, as a share of the largest θ.
const RESIDUAL: f64 = 1e-14;
const MOST_ROUNDS: usize = 8;
const MOST_STEPS_PER_ROUND: usize = 16;

#[derive(Default)]
pub(crate) struct EigenvalueFloor {
    /// Whether the last matrix had an eigenvalue below the floor.
    pub(crate) is_binding: bool,
    /// Those of its lowest eigenvalues, in whole batches of eight.
    vectors: Option<Basis>,
    #[cfg(test)]
    pub(crate) decompositions: usize,
}

impl EigenvalueFloor {
    /// Raises each eigenvalue below `floor` to it, and returns the inverse of the result.
    pub(crate) fn apply(&mut self, matrix: &mut Mat<f64>, floor: f64, isa: Isa) -> Result<Inverse> {
        let unfloored = match self.vectors {
            Some(_) => Inverse::exactly_symmetric(matrix, isa).ok(),
            None if self.is_binding => None,
            None => Inverse::of(matrix, isa).ok(),
        };
        if let Some(mut inverse) = unfloored {
            let lifted = match &mut self.vectors {
                // No eigenvalue is below 1/trace Θ.
                _ if inverse.trace() * floor < 1.0 => Some(false),
                Some(vectors) => vectors.lift(matrix, &mut inverse, floor, isa)?,
                None => {
                    let fill = |j, row: &mut [f64]| row.copy_from_slice(matrix.col_as_slice(j));
                    is_above(inverse.side, fill, floor, isa)?.then_some(false)
                }
            };
            if let Some(lifted) = lifted {
                self.is_binding = lifted;
                return Ok(inverse);
            }
        }
        #[cfg(test)]
        {
            self.decompositions += 1;
        }
        let (values, vectors) = linalg::eigen(matrix.as_ref())?;
        self.is_binding = linalg::lift_eigenvalues(matrix, (&values, &vectors), floor)?;
        self.vectors =
            followed(&values, floor).map(|count| Basis::of(&vectors, count)).transpose()?;
        Inverse::of(matrix, isa)
    }
}

/// The number of eigenvectors with which the iteration takes the least work, if it is of any use.
fn followed(values: &[f64], floor: f64) -> Option<usize> {
    let work = |&count: &usize| count as f64 / (values[count] / floor).ln();
    let counts = (LANES..=values.len() / 3).step_by(LANES);
    counts
        .filter(|&count| values[0] > DEEPEST * floor && values[count - 1] > LEAST_GAP * floor)
        .min_by(|a, b| work(a).total_cmp(&work(b)))
}

/// Some vectors, each padded by zeros to whole chunks.
struct Basis {
    values: Buffer,
    count: usize,
    width: usize,
}

impl Basis {
    fn new(count: usize, width: usize) -> Result<Self> {
        Ok(Self { values: Buffer::new(count * width * LANES)?, count, width })
    }

    /// The first so many columns of a matrix.
    fn of(vectors: &Mat<f64>, count: usize) -> Result<Self> {
        let mut basis = Self::new(count, vectors.nrows().div_ceil(LANES))?;
        for (a, vector) in basis.values.chunks_exact_mut(basis.width * LANES).enumerate() {
            vector[..vectors.nrows()].copy_from_slice(vectors.col_as_slice(a));
        }
        Ok(basis)
    }

    #[inline(always)]
    fn vector(&self, a: usize) -> &[Chunk] {
        &self.values.vectors()[a * self.width..][..self.width]
    }

    /// Applies the floor to a matrix and its inverse, and tells whether it changed them. It leaves
    /// them as they are if it cannot show that it has found every eigenvalue below the floor.
    fn lift(
        &mut self,
        matrix: &mut Mat<f64>,
        inverse: &mut Inverse,
        floor: f64,
        isa: Isa,
    ) -> Result<Option<bool>> {
        let Some(large) = self.converge(inverse, 1.0 / floor, isa)? else { return Ok(None) };
        let raised = vec![2.0 * floor; large.len()];
        let fill = |j: usize, row: &mut [f64]| {
            row.copy_from_slice(matrix.col_as_slice(j));
            self.add_row(j, row, &raised, isa);
        };
        if !is_above(inverse.side, fill, floor, isa)? {
            return Ok(None);
        }
        let lifts = Vec::from_iter(large.iter().map(|value| floor - 1.0 / value));
        let drops = Vec::from_iter(large.iter().map(|value| 1.0 / floor - value));
        for (j, row) in inverse.rows.chunks_exact_mut(self.width * LANES).enumerate() {
            self.add_row(j, matrix.col_as_slice_mut(j), &lifts, isa);
            self.add_row(j, row, &drops, isa);
        }
        inverse.log_determinant += large.iter().map(|value| (value * floor).ln()).sum::<f64>();
        Ok(Some(!large.is_empty()))
    }

    /// Adds row j of Σ weight · uuᵀ, over the first vectors u. The sum is exactly symmetric.
    fn add_row(&self, j: usize, row: &mut [f64], weights: &[f64], isa: Isa) {
        with_simd!(isa, _V => for (a, weight) in weights.iter().enumerate() {
            let vector = self.vector(a).as_flattened();
            let own = vector[j];
            for (entry, other) in row.iter_mut().zip(vector) {
                *entry += weight * (own * other);
            }
        })
    }

    /// Iterates until the first vectors are eigenvectors of Θ. Returns their eigenvalues: all that
    /// it sees above the `limit`, largest first.
    fn converge(&mut self, inverse: &Inverse, limit: f64, isa: Isa) -> Result<Option<Vec<f64>>> {
        let (count, width) = (self.count, self.width);
        let (mut images, mut spare) = (Self::new(count, width)?, Self::new(count, width)?);
        let mut steps = 2;
        for _ in 0..MOST_ROUNDS {
            let mut projected = linalg::zeros(count, count)?;
            with_simd!(isa, V => {
                for _ in 0..steps {
                    images.set_product::<V>(inverse, self);
                    std::mem::swap(self, &mut images);
                    self.orthonormalize::<V>();
                }
                images.set_product::<V>(inverse, self);
                for a in 0..count {
                    for b in 0..a + 1 {
                        let entry = dot::<V>(self.vector(a), images.vector(b)) / limit;
                        (projected[(a, b)], projected[(b, a)]) = (entry, entry);
                    }
                }
            });
            if !projected.is_all_finite() {
                return Ok(None);
            }
            // The method of Rayleigh and Ritz.
            let (values, turn) = linalg::eigen(projected.as_ref())?;
            let values = Vec::from_iter(values.iter().rev().map(|value| value * limit));
            // A value that is still too low may yet rise above the limit.
            let [large, near] =
                [1.0, NEAR].map(|share| values.partition_point(|&value| value > share * limit));
            let residual = with_simd!(isa, V => {
                spare.set_turned::<V>(self, &turn);
                std::mem::swap(self, &mut spare);
                spare.set_turned::<V>(&images, &turn);
                spare.residual::<V>(self, &values[..near]) / values[0]
            });
            if near == count || values[0] * DEEPEST > limit {
                return Ok(None);
            } else if residual <= RESIDUAL {
                return Ok(Some(values[..large].to_vec()));
            }
            let rate = values[count - 1] / values[near - 1];
            steps = (((RESIDUAL / residual).ln() / rate.ln()).ceil() as usize)
                .clamp(1, MOST_STEPS_PER_ROUND);
        }
        Ok(None)
    }

    #[inline(always)]
    fn set_product<V: Vector>(&mut self, inverse: &Inverse, vectors: &Self) {
        let width = self.width;
        let square = Square { chunks: inverse.rows.vectors(), side: inverse.side, width };
        for (batch, out) in self.values.vectors_mut().chunks_exact_mut(LANES * width).enumerate() {
            square.combine(
                each_lane!(r => vectors.vector(batch * LANES + r).as_flattened()),
                inlined!(|r: usize, c: usize, sum: V| out[r * width + c] = sum.to_chunk()),
            );
        }
    }

    /// By the modified method of Gram and Schmidt.
    #[inline(always)]
    fn orthonormalize<V: Vector>(&mut self) {
        for a in 0..self.count {
            let (own, later) = self.values.vectors_mut()[a * self.width..].split_at_mut(self.width);
            let scale = V::splat(1.0 / dot::<V>(own, own).sqrt());
            for chunk in own.iter_mut() {
                *chunk = (V::load(chunk) * scale).to_chunk();
            }
            for other in later.chunks_exact_mut(self.width) {
                let overlap = dot::<V>(own, other);
                subtract::<V>(other, overlap, own);
            }
        }
    }

    /// Becomes the combinations of `vectors` that the columns of `turn` give, from the last one on.
    #[inline(always)]
    fn set_turned<V: Vector>(&mut self, vectors: &Self, turn: &Mat<f64>) {
        for (a, out) in self.values.vectors_mut().chunks_exact_mut(self.width).rev().enumerate() {
            let (weights, zero) = (turn.col_as_slice(a), inlined!(|_| V::zero()));
            product::subtract_rows(
                out,
                zero,
                vectors.values.vectors(),
                inlined!(|b: usize| -weights[b]),
            );
        }
    }

    /// The length of all Θu − θu together, where this holds Θu. It uses these up.
    #[inline(always)]
    fn residual<V: Vector>(&mut self, vectors: &Self, values: &[f64]) -> f64 {
        let mut squares = 0.0;
        let images = self.values.vectors_mut().chunks_exact_mut(self.width);
        for (a, (image, &value)) in images.zip(values).enumerate() {
            subtract::<V>(image, value, vectors.vector(a));
            squares += dot::<V>(image, image);
        }
        squares.sqrt()
    }
}

/// Whether all eigenvalues of the matrix whose rows `fill` writes are above `floor`.
fn is_above(side: usize, fill: impl Fn(usize, &mut [f64]), floor: f64, isa: Isa) -> Result<bool> {
    let shifted = |j: usize, row: &mut [f64]| {
        fill(j, row);
        row[j] -= floor;
    };
    Ok(Cholesky::of(side, shifted, isa)?.is_some())
}

#[inline(always)]
fn subtract<V: Vector>(out: &mut [Chunk], weight: f64, row: &[Chunk]) {
    for (out, chunk) in out.iter_mut().zip(row) {
        *out = V::load(out).sub_product(V::splat(weight), V::load(chunk)).to_chunk();
    }
}

#[inline(always)]
fn dot<V: Vector>(left: &[Chunk], right: &[Chunk]) -> f64 {
    product::dot::<V>(left.as_flattened(), right.as_flattened())
}
