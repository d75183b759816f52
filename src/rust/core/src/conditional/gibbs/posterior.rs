//! The probability that each cell is an outlier and that each row is bad, under fixed
//! distributions.
//!
//! Every row meets the same uniform numbers, so its result depends on its own cells alone.

use std::ops::Range;

use faer::MatMut;

use super::distributions::{Class, Distributions};
use super::sampler::{Sampler, SamplerSpace, draw_class};
use crate::conditional::flags::{Flags, is_flagged, toggle};
use crate::data::columns::row_blocks;
use crate::data::standardized::Standardized;
use crate::error::Result;
use crate::machine::blocks::pieces;
use crate::machine::memory::Buffer;
use crate::machine::runner::Runner;
use crate::machine::simd::{Chunk, LANES, Vector, with_simd};
use crate::numeric::random::Stream;

const TASK_ROWS: usize = 32;

/// How long a row is drawn for.
#[derive(Clone, Copy)]
pub(crate) struct Effort {
    /// The first draws, which are not averaged.
    pub(crate) warm_up: usize,
    /// The others come in rounds of so many.
    pub(crate) round: usize,
    pub(crate) most_rounds: usize,
    /// The rounds end once every cell's probabilities have a standard deviation of at most this
    /// times the root of their number.
    pub(crate) error: f64,
}

/// Where the probabilities go.
pub struct Probabilities<'a> {
    /// A matrix of the size of the table, stored column by column.
    pub cells: &'a mut [f64],
    pub rows: &'a mut [f64],
}

/// The memory of one thread.
#[repr(align(128))]
struct Workspace {
    sampler: SamplerSpace,
    tile: Buffer,
    /// Σ p and Σ p² over the draws of a row.
    sums: [Buffer; 2],
}

/// What all rows share.
#[derive(Clone, Copy)]
struct Scorer<'a> {
    z: Standardized<'a>,
    distributions: &'a Distributions,
    effort: Effort,
    /// For each draw: a number for each cell in whole chunks, and a chunk for the other choices.
    uniforms: &'a [Chunk],
    missing: f64,
    runner: Runner<'a>,
}

/// Writes the probabilities, with `missing` for a missing cell. Returns flags on the missing cells
/// and on those that are more likely outliers than not.
pub(crate) fn probabilities(
    (z, distributions): (Standardized, &Distributions),
    (effort, stream): (Effort, Stream),
    (out, missing): (Probabilities, f64),
    runner: Runner,
) -> Result<Flags> {
    let (n, d, stride) = (z.rows(), z.columns(), distributions.model().width * LANES);
    let draws = effort.warm_up + effort.round * effort.most_rounds;
    let mut uniforms = Buffer::new(draws * (stride + LANES))?;
    stream.fill(&mut uniforms);
    let scorer = Scorer { z, distributions, effort, uniforms: uniforms.vectors(), missing, runner };

    let mut flags = Flags::none(n, d)?;
    let cells = row_blocks(MatMut::from_column_major_slice_mut(out.cells, n, d), TASK_ROWS);
    let outputs = cells.zip(out.rows.chunks_mut(TASK_ROWS)).zip(flags.blocks_mut(TASK_ROWS));
    let mut spaces = runner.per_thread(n.div_ceil(TASK_ROWS), || {
        Ok(Workspace {
            sampler: SamplerSpace::new(d)?,
            tile: Buffer::new(TASK_ROWS * stride)?,
            sums: [Buffer::new(d)?, Buffer::new(d)?],
        })
    })?;
    runner.for_each_with(
        &mut spaces,
        pieces(0..n, TASK_ROWS).zip(outputs),
        |space, (rows, out)| {
            with_simd!(runner.isa, V => {
                scorer.score_rows::<V>(rows, space, out)
            })
        },
    )?;
    Ok(flags)
}

impl Scorer<'_> {
    #[inline(always)]
    fn score_rows<V: Vector>(
        self,
        rows: Range<usize>,
        space: &mut Workspace,
        ((mut cells, bad_rows), flags): ((MatMut<f64>, &mut [f64]), &mut [u64]),
    ) -> Result<()> {
        let width = self.distributions.model().width;
        self.z.fill_rows::<V>(rows, &mut space.tile, width * LANES);
        let mut sampler = Sampler::<V>::new(self.distributions, width, &mut space.sampler);
        let inputs = space.tile.vectors().chunks_exact(width);
        let outputs = bad_rows.iter_mut().zip(flags.chunks_exact_mut(sampler.fixed.len()));
        for (i, (values, (bad_row, flags))) in inputs.zip(outputs).enumerate() {
            sampler.begin(values, None);
            let (draws, bad) = self.draw(&mut sampler, width, &mut space.sums)?;
            *bad_row = (bad / draws).min(1.0);
            for j in 0..self.z.columns() {
                let (probability, is_missing) =
                    (space.sums[0][j] / draws, is_flagged(sampler.missing, j));
                cells[(i, j)] = if is_missing { self.missing } else { probability };
                if is_missing || probability > 0.5 {
                    toggle(flags, j);
                }
            }
        }
        Ok(())
    }

    /// Fills the `sums`. Returns the number of draws in them, and Σ of the probability of a bad
    /// row.
    #[inline(always)]
    fn draw<V: Vector>(
        self,
        sampler: &mut Sampler<V>,
        width: usize,
        [sums, squares]: &mut [Buffer; 2],
    ) -> Result<(f64, f64)> {
        let (sums, squares) =
            (&mut sums.vectors_mut()[..width], &mut squares.vectors_mut()[..width]);
        sums.fill([0.0; LANES]);
        squares.fill([0.0; LANES]);
        let (mut draws, mut bad, mut left) = (0.0, 0.0, self.effort.round);
        for (index, uniforms) in self.uniforms.chunks_exact(width + 1).enumerate() {
            let [class, which, whither, ..] = uniforms[width];
            let chances = sampler.class_probabilities();
            sampler.set_class(draw_class(chances, class));
            sampler.move_flag(which, whither);
            sampler.draw_flags(uniforms);
            self.runner.row_checkpoint(width)?;
            if index < self.effort.warm_up {
                continue;
            }
            // All cells of a row in the cluster are outliers.
            let least = V::splat(f64::from(sampler.class == Class::Clustered));
            for c in 0..width {
                let p = V::load(&sampler.probabilities[c]).max(least);
                sums[c] = (V::load(&sums[c]) + p).to_chunk();
                squares[c] = V::load(&squares[c]).add_product(p, p).to_chunk();
            }
            (draws, bad, left) = (draws + 1.0, bad + chances[1] + chances[2], left - 1);
            if left == 0 {
                if is_settled::<V>(sums, squares, draws, self.effort.error) {
                    break;
                }
                left = self.effort.round;
            }
        }
        Ok((draws, bad))
    }
}

#[inline(always)]
fn is_settled<V: Vector>(sums: &[Chunk], squares: &[Chunk], draws: f64, error: f64) -> bool {
    let (most, mut unsettled) = (V::splat((error * draws).powi(2)), 0);
    for (sum, squares) in sums.iter().zip(squares) {
        let deviations = V::load(squares).sub_product(V::load(sum), V::load(sum) / V::splat(draws));
        unsettled |= V::bits(most.le(deviations));
    }
    unsettled == 0
}
