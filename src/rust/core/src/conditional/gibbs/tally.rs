//! What a scan adds up over its rows.

use faer::{Mat, MatRef};

use super::distributions::{Class, KNOTS};
use super::sampler::Sampler;
use crate::conditional::flags::{is_flagged, lanes};
use crate::data::estimate::Estimate;
use crate::error::Result;
use crate::machine::memory::Buffer;
use crate::machine::simd::{Chunk, LANES, Vector, for_each_bit, inlined};
use crate::numeric::linalg;

/// So many imputed rows go into the scatter matrix in one product.
const WAITING_ROWS: usize = 64;

/// The sums of the EM step for the rows under one normal distribution.
pub(crate) struct Moments {
    pub(crate) rows: usize,
    /// Σ y, for the imputed rows y.
    sum: Buffer,
    /// The lower triangle of Σ (yyᵀ + C), with C the conditional covariance of the flagged cells.
    scatter: Mat<f64>,
    /// The last rows, whose yyᵀ is still to be added.
    waiting: Buffer,
    waiting_rows: usize,
}

impl Moments {
    fn new(columns: usize) -> Result<Self> {
        Ok(Self {
            rows: 0,
            sum: Buffer::new(columns)?,
            scatter: linalg::zeros(columns, columns)?,
            waiting: Buffer::new(WAITING_ROWS * columns.next_multiple_of(LANES))?,
            waiting_rows: 0,
        })
    }

    #[inline(always)]
    fn add_row<V: Vector>(&mut self, sampler: &Sampler<V>, truth: Option<&[Chunk]>) {
        if self.waiting_rows == WAITING_ROWS {
            self.flush();
        }
        let row = &sampler.current().row;
        let imputed = &mut self.waiting.vectors_mut()[self.waiting_rows * row.width..][..row.width];
        match truth {
            Some(truth) => imputed.copy_from_slice(truth),
            None => sampler.impute(imputed),
        }
        add_chunks::<V>(&mut self.sum, imputed);
        for (j, swept) in row.flagged().filter(|_| truth.is_none()) {
            let (column, swept) = (self.scatter.col_as_slice_mut(j), swept.as_flattened());
            for_each_bit(row.flags, inlined!(|l: usize| column[l] -= swept[l]));
        }
        (self.rows, self.waiting_rows) = (self.rows + 1, self.waiting_rows + 1);
    }

    fn flush(&mut self) {
        let (rows, stride) = (std::mem::take(&mut self.waiting_rows), self.sum.len());
        let waiting = MatRef::from_row_major_slice(&self.waiting[..rows * stride], rows, stride);
        let waiting = waiting.subcols(0, self.scatter.ncols());
        linalg::add_cross_product(self.scatter.as_mut(), waiting);
    }

    fn clear(&mut self) {
        self.rows = 0;
        self.sum.fill(0.0);
        self.scatter.fill(0.0);
    }

    fn add(&mut self, other: &Self) {
        self.rows += other.rows;
        self.sum.add(&other.sum);
        self.scatter += &other.scatter;
    }

    /// The mean and the covariance of the imputed rows, of which there must be some.
    pub(crate) fn estimate(&self, fixed_centre: bool) -> Result<Estimate> {
        let (n, d) = (self.rows as f64, self.scatter.ncols());
        let mean: Vec<f64> =
            self.sum[..d].iter().map(|sum| if fixed_centre { 0.0 } else { sum / n }).collect();
        let entry = |i: usize, j: usize| self.scatter[(i.max(j), i.min(j))] / n - mean[i] * mean[j];
        Ok(Estimate { covariance: linalg::matrix(d, d, entry)?, mean })
    }
}

#[inline(always)]
fn add_chunks<V: Vector>(sum: &mut Buffer, terms: &[Chunk]) {
    for (sum, term) in sum.vectors_mut().iter_mut().zip(terms) {
        *sum = (V::load(sum) + V::load(term)).to_chunk();
    }
}

/// The cells of the rows of one class, by column.
pub(crate) struct ClassCounts {
    pub(crate) rows: usize,
    /// Σ p, the expected number of outliers.
    pub(crate) outliers: Buffer,
    missing: Buffer,
}

impl ClassCounts {
    fn new(columns: usize) -> Result<Self> {
        Ok(Self { rows: 0, outliers: Buffer::new(columns)?, missing: Buffer::new(columns)? })
    }

    pub(crate) fn observed(&self, j: usize) -> f64 {
        self.rows as f64 - self.missing[j]
    }
}

#[repr(align(128))]
pub(crate) struct Tally {
    /// Of the ordinary and the scattered rows.
    pub(crate) clean: Moments,
    pub(crate) cluster: Moments,
    /// For each [`Class`].
    pub(crate) classes: [ClassCounts; 3],
    /// For each column in turn, Σ p of the cells that are nearest to each knot.
    pub(crate) histogram: Buffer,
    /// The far cells in each column.
    pub(crate) far: Buffer,
    /// The expected number of scattered rows.
    pub(crate) scattered_rows: f64,
}

impl Tally {
    pub(super) fn new(columns: usize) -> Result<Self> {
        let counts = || ClassCounts::new(columns);
        Ok(Self {
            clean: Moments::new(columns)?,
            cluster: Moments::new(columns)?,
            classes: [counts()?, counts()?, counts()?],
            histogram: Buffer::new(columns.next_multiple_of(LANES) * KNOTS)?,
            far: Buffer::new(columns)?,
            scattered_rows: 0.0,
        })
    }

    pub(super) fn clear(&mut self) {
        self.clean.clear();
        self.cluster.clear();
        for counts in &mut self.classes {
            counts.rows = 0;
            counts.outliers.fill(0.0);
            counts.missing.fill(0.0);
        }
        self.histogram.fill(0.0);
        self.far.fill(0.0);
        self.scattered_rows = 0.0;
    }

    /// Adds a row whose flags have just been drawn, or else a draw of its `truth`.
    #[inline(always)]
    pub(super) fn add_row<V: Vector>(&mut self, sampler: &Sampler<V>, truth: Option<&[Chunk]>) {
        let is_clustered = sampler.class == Class::Clustered;
        (if is_clustered { &mut self.cluster } else { &mut self.clean }).add_row(sampler, truth);
        let counts = &mut self.classes[sampler.class as usize];
        counts.rows += 1;
        add_chunks::<V>(&mut counts.outliers, sampler.probabilities);
        let histograms = self.histogram.chunks_exact_mut(LANES * KNOTS);
        for (c, (histograms, knots)) in histograms.zip(&*sampler.knots).enumerate() {
            let free = V::mask(!lanes(sampler.fixed, c));
            let probabilities = V::load(&sampler.probabilities[c]).keep(free).to_chunk();
            for lane in 0..LANES {
                let knot = usize::from(knots[lane]).min(KNOTS - 1);
                histograms[lane * KNOTS + knot] += probabilities[lane];
            }
        }
        let count = inlined!(|j: usize| match is_flagged(sampler.missing, j) {
            true => counts.missing[j] += 1.0,
            false => self.far[j] += 1.0,
        });
        for_each_bit(sampler.fixed, count);
    }

    /// Must follow the last row.
    pub(super) fn finish(&mut self) {
        self.clean.flush();
        self.cluster.flush();
    }

    pub(super) fn add(&mut self, other: &Self) {
        self.clean.add(&other.clean);
        self.cluster.add(&other.cluster);
        for (counts, other) in self.classes.iter_mut().zip(&other.classes) {
            counts.rows += other.rows;
            counts.outliers.add(&other.outliers);
            counts.missing.add(&other.missing);
        }
        self.histogram.add(&other.histogram);
        self.far.add(&other.far);
        self.scattered_rows += other.scattered_rows;
    }
}
