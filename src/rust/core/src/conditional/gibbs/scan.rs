//! One visit to every row: it draws the row's class and its flags, and adds the row to the tally.

use std::ops::Range;

use super::distributions::{Class, Distributions};
use super::sampler::{Sampler, SamplerSpace, draw_class};
use super::tally::Tally;
use crate::conditional::flags::Flags;
use crate::data::standardized::Standardized;
use crate::error::Result;
use crate::machine::blocks::{Blocks, pieces};
use crate::machine::memory::{self, Buffer};
use crate::machine::runner::Runner;
use crate::machine::simd::{LANES, Vector, for_each_bit, inlined, with_simd};
use crate::numeric::random::Stream;

const TILE_ROWS: usize = 64;

/// What a scan does besides its draws.
pub(crate) enum Extra<'a> {
    Nothing,
    /// Keeps what it finds of each row.
    Record(&'a mut Record),
    /// Draws no classes: the rows with these indices, in rising order, are the cluster.
    Cluster(&'a [usize]),
    /// Estimates the log likelihood.
    Likelihood,
    /// Draws the true values of the flagged cells, in place of their means. The record gets just
    /// these, with NaN in the other cells. For it, one flag of each row may also move.
    Truth(Option<&'a mut Record>),
}

/// The rows as a scan left them.
pub(crate) struct Record {
    columns: usize,
    /// For each row: its imputed cells in whole chunks, and a chunk for its two figures.
    values: Buffer,
}

impl Record {
    pub(crate) fn new(z: Standardized) -> Result<Self> {
        let columns = z.columns();
        Ok(Self { columns, values: Buffer::new(z.rows() * Self::stride(columns))? })
    }

    fn stride(columns: usize) -> usize {
        columns.next_multiple_of(LANES) + LANES
    }

    fn row(&self, i: usize) -> &[f64] {
        self.values.chunks_exact(Self::stride(self.columns)).nth(i).expect("the row exists")
    }

    /// After [`Extra::Truth`]: those of the first `rows` that are in the cluster.
    pub(crate) fn clustered_rows(&mut self, rows: usize) -> impl Iterator<Item = &mut [f64]> {
        let (columns, stride) = (self.columns, Self::stride(self.columns));
        let rows = self.values.chunks_exact_mut(stride).take(rows);
        rows.filter(move |row| row[stride - LANES] == 1.0).map(move |row| &mut row[..columns])
    }

    pub(crate) fn imputed(&self, i: usize) -> &[f64] {
        &self.row(i)[..self.columns]
    }

    pub(crate) fn log_likelihood(&self, i: usize) -> f64 {
        self.row(i)[self.columns.next_multiple_of(LANES)]
    }

    /// The squared Mahalanobis distance of the unflagged cells.
    pub(crate) fn distance(&self, i: usize) -> f64 {
        self.row(i)[self.columns.next_multiple_of(LANES) + 1]
    }
}

/// The memory of one thread.
#[repr(align(128))]
struct Workspace {
    sampler: SamplerSpace,
    tile: Buffer,
    /// One for each cell of a row, and then one for its class.
    uniforms: Buffer,
    truth: Buffer,
    factor: Buffer,
}

pub(crate) struct Scanner<'a> {
    z: Standardized<'a>,
    runner: Runner<'a>,
    blocks: Blocks,
    tallies: Vec<Tally>,
    likelihoods: Vec<f64>,
    spaces: Vec<Workspace>,
}

/// One thread's task.
struct Block<'a> {
    rows: Range<usize>,
    flags: &'a mut [u64],
    tally: &'a mut Tally,
    cluster: Option<&'a [usize]>,
    record: Option<&'a mut [f64]>,
    wants_likelihood: bool,
    wants_truth: bool,
}

impl<'a> Scanner<'a> {
    pub(crate) fn new(z: Standardized<'a>, runner: Runner<'a>) -> Result<Self> {
        let (d, blocks) = (z.columns(), Blocks::new(z.rows(), z.columns()));
        let (count, stride) = (blocks.ranges().len(), d.next_multiple_of(LANES));
        let spaces = runner.per_thread(count, || {
            Ok(Workspace {
                sampler: SamplerSpace::new(d)?,
                tile: Buffer::new(TILE_ROWS * stride)?,
                uniforms: Buffer::new(stride + 1)?,
                truth: Buffer::new(d)?,
                factor: Buffer::new(d * (d + 1))?,
            })
        })?;
        let tallies = (0..count).map(|_| Tally::new(d)).collect::<Result<_>>()?;
        Ok(Self { z, runner, blocks, tallies, likelihoods: memory::zeros(count)?, spaces })
    }

    /// Returns the tally, and the log likelihood if it was asked for.
    ///
    /// That is the log density of the rows with their draws, less the log probability of the draws.
    /// It would be exact if they were independent, and is otherwise a little low.
    pub(crate) fn scan(
        &mut self,
        (distributions, flags): (&Distributions, &mut Flags),
        stream: Stream,
        extra: Extra,
    ) -> Result<(&Tally, f64)> {
        let Self { z, runner, blocks, .. } = *self;
        let wants_likelihood = matches!(extra, Extra::Record(_) | Extra::Likelihood);
        let cluster = if let Extra::Cluster(rows) = extra { Some(rows) } else { None };
        let wants_truth = matches!(extra, Extra::Truth(_));
        let records = match extra {
            Extra::Record(record) | Extra::Truth(Some(record)) => &mut *record.values,
            _ => &mut [],
        };
        let mut records = records.chunks_mut(blocks.size * Record::stride(z.columns()));
        let parts = blocks.ranges().zip(flags.blocks_mut(blocks.size)).zip(&mut self.tallies);
        let tasks = parts.map(|((rows, flags), tally)| Block {
            rows,
            flags,
            tally,
            cluster,
            record: records.next(),
            wants_likelihood,
            wants_truth,
        });
        let tasks = tasks.zip(&mut self.likelihoods);
        runner.for_each_with(&mut self.spaces, tasks, |space, (mut block, likelihood)| {
            block.tally.clear();
            *likelihood = with_simd!(runner.isa, V => {
                block.visit::<V>((z, distributions), stream, space, runner)
            })?;
            block.tally.finish();
            Ok(())
        })?;
        let (total, others) = self.tallies.split_first_mut().expect("there is a block");
        others.iter().for_each(|tally| total.add(tally));
        Ok((total, self.likelihoods.iter().sum()))
    }
}

impl Block<'_> {
    #[inline(always)]
    fn visit<V: Vector>(
        &mut self,
        (z, distributions): (Standardized, &Distributions),
        stream: Stream,
        space: &mut Workspace,
        runner: Runner,
    ) -> Result<f64> {
        let width = distributions.model().width;
        let mut sampler = Sampler::<V>::new(distributions, width, &mut space.sampler);
        let (words, d, mut total) = (sampler.fixed.len(), z.columns(), 0.0);
        for rows in pieces(self.rows.clone(), TILE_ROWS) {
            runner.checkpoint()?;
            z.fill_rows::<V>(rows.clone(), &mut space.tile, width * LANES);
            for (i, values) in rows.zip(space.tile.vectors().chunks_exact(width)) {
                runner.row_checkpoint(width)?;
                let place = i - self.rows.start;
                let flags = &mut self.flags[place * words..][..words];
                stream.branch(i).fill(&mut space.uniforms[..(d + 1).next_multiple_of(2)]);
                sampler.begin(values, Some(flags));
                let chances = sampler.class_probabilities();
                let class =
                    match self.cluster.map(inlined!(|rows: &[usize]| rows.binary_search(&i))) {
                        None => draw_class(chances, space.uniforms[d]),
                        Some(Ok(_)) => Class::Clustered,
                        Some(Err(_)) => Class::Ordinary,
                    };
                sampler.set_class(class);
                let mut generator = self.wants_truth.then(|| stream.branch(i).generator());
                if let (Some(generator), Some(_)) = (&mut generator, &self.record) {
                    sampler.move_flag(generator.uniform(), generator.uniform());
                }
                sampler.draw_flags(space.uniforms.vectors());
                flags.copy_from_slice(sampler.flags);
                let truth = &mut space.truth.vectors_mut()[..width];
                if let Some(generator) = &mut generator {
                    sampler.draw_truth(truth, &mut space.factor, generator);
                }
                self.tally.add_row(&sampler, self.wants_truth.then_some(truth));
                self.tally.scattered_rows += chances[Class::Scattered as usize];
                if self.wants_likelihood {
                    let likelihood = sampler.log_weight() - chances[class as usize].ln();
                    total += likelihood;
                    if let Some(record) = &mut self.record {
                        let row = &mut record[place * Record::stride(d)..][..(width + 1) * LANES];
                        sampler.impute(bytemuck::cast_slice_mut(row));
                        row[width * LANES] = likelihood;
                        row[width * LANES + 1] = sampler.current().distance;
                    }
                } else if let Some(record) = &mut self.record {
                    let row = &mut record[place * Record::stride(d)..][..(width + 1) * LANES];
                    row.fill(f64::NAN);
                    for_each_bit(flags, inlined!(|j: usize| row[j] = space.truth[j]));
                    row[width * LANES] = f64::from(class == Class::Clustered);
                }
            }
        }
        Ok(total)
    }
}
