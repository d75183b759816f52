//! The flag update under the coverage constraint, which ties the rows together at each column.
//!
//! The margin Δ − q of every cell is kept, and a row is evaluated again only when its flag changes.

use faer::MatMut;

use super::batch::Batch;
use super::flags::{Flags, is_flagged, lanes, toggle};
use super::margin::flip_costs;
use super::model::{Model, with_width};
use super::pass::{Pass, Products, Workspace};
use super::row::Row;
use super::sums::Sums;
use crate::Result;
use crate::columns::{Columns, column_mut, row_blocks};
use crate::runner::Runner;
use crate::simd::functions::Logarithm;
use crate::simd::{LANES, Vector, first_lanes, inlined, lanes_of, with_simd};
use crate::standardize::load_or_missing;
use crate::univariate::Scratch;
use crate::univariate::cut::Cut;

pub(crate) struct ByColumns {
    /// NaN in the cells that are always flagged.
    margins: Columns,
    scratch: Scratch,
}

impl ByColumns {
    pub(crate) fn new(rows: usize, columns: usize, runner: Runner) -> Result<Self> {
        let mut margins = Columns::new(rows, columns)?;
        margins.pad();
        Ok(Self { margins, scratch: Scratch::new(rows, runner.isa)? })
    }

    /// Like [`super::by_rows::update`], and leaves at least `fewest_kept` cells of each column
    /// unflagged. Tells in which columns that made a difference.
    pub(crate) fn update(
        &mut self,
        pass: Pass,
        (order, fewest_kept): (&[usize], &[usize]),
        updated: &mut Flags,
        sums: &mut [Sums],
        spaces: &mut [Workspace],
    ) -> Result<Vec<bool>> {
        self.begin(pass, sums, spaces)?;
        updated.words.copy_from_slice(&pass.flags.words);
        let mut bound = vec![false; order.len()];
        for &j in order {
            let widened = self.widened_cut(j, fewest_kept[j]);
            bound[j] = widened.is_some();
            self.apply(pass, (j, widened.unwrap_or(Cut::at(0.0))), updated, sums, spaces)?;
        }
        Ok(bound)
    }

    /// The margins and the sums of the flags that the rows come with.
    fn begin(&mut self, pass: Pass, sums: &mut [Sums], spaces: &mut [Workspace]) -> Result<()> {
        let ln = Logarithm::new();
        let margins = row_blocks(self.margins.view_mut(), pass.blocks.size);
        let blocks = pass.blocks.ranges().zip(sums).zip(margins);
        pass.runner.for_each_with(spaces, blocks, |space, ((rows, sums), mut margins)| {
            let (first, model) = (rows.start, pass.model);
            sums.clear();
            sums.flag_terms = with_width!(pass.runner.isa, model, V, width => {
                let visit = inlined!(|batch: &mut Batch, products: Products, _: &mut Row<V>| {
                    batch.impute::<V>();
                    sums.add_batch::<V>(batch, first_lanes(batch.rows.len()), pass.data, width);
                    store_batch_margins::<V>(batch, products, model, (&mut margins, first), ln);
                    Ok(())
                });
                pass.for_each_batch(rows, width, space, visit)
            })?;
            Ok(())
        })
    }

    /// The cut that keeps `fewest` cells of column j, if fewer than that are worth keeping.
    fn widened_cut(&mut self, j: usize, fewest: usize) -> Option<Cut> {
        let (column, scratch) = (self.margins.column(j), &mut self.scratch);
        with_simd!(scratch.isa, V => {
            let margins = inlined!(|i: usize| V::load(&column[i]));
            if Cut::at(0.0).count(column.len(), margins) >= fewest {
                return None;
            }
            Some(Cut::smallest(fewest, column.len(), margins, scratch))
        })
    }

    /// Flips the flags of column j that disagree with the cut.
    fn apply(
        &mut self,
        pass: Pass,
        (j, cut): (usize, Cut),
        updated: &mut Flags,
        sums: &mut [Sums],
        spaces: &mut [Workspace],
    ) -> Result<()> {
        let (ln, d) = (Logarithm::new(), pass.data.columns);
        let margins = row_blocks(self.margins.view_mut(), pass.blocks.size);
        let blocks =
            pass.blocks.ranges().zip(sums).zip(margins.zip(updated.blocks_mut(pass.blocks.size)));
        // Few flags change, so this mostly reads one column.
        let runner = pass.runner.for_glance(pass.data.rows * d);
        runner.for_each_with(spaces, blocks, |space, ((rows, sums), (mut margins, flags))| {
            with_width!(pass.runner.isa, pass.model, V, width => {
                let mut row = Row::<V>::new(pass.model, width, &mut space.row);
                let words = row.flags.len();
                for at in (0..rows.len()).step_by(LANES) {
                    let values = load_or_missing::<V>(column_mut(&mut margins, j), at);
                    let kept = cut.keeps(values, (rows.start + at) / LANES);
                    let were_flagged = column_flags(&flags[at * words..], words, j);
                    for lane in lanes_of(!(kept ^ were_flagged) & first_lanes(rows.len() - at)) {
                        pass.runner.row_checkpoint(width)?;
                        let i = rows.start + at + lane;
                        let flags = &mut flags[(at + lane) * words..];
                        let z = pass.data.row(i);
                        row.begin_from_values(&z[..d]);
                        row.flag_all(flags, inlined!(|_| ()));
                        sums.add(&row, z, -1.0);
                        row.flip(j);
                        toggle(flags, j);
                        sums.add(&row, z, 1.0);
                        store_margins(&row, pass.data.unusable.row(i), &mut margins, at + lane, ln);
                    }
                }
                Ok(())
            })
        })
    }
}

/// The flags of column j in the first eight rows.
#[inline(always)]
fn column_flags(flags: &[u64], words: usize, j: usize) -> u8 {
    let mut bits = 0;
    for (lane, row) in flags.chunks_exact(words).take(LANES).enumerate() {
        bits |= u8::from(is_flagged(row, j)) << lane;
    }
    bits
}

#[inline(always)]
fn store_margins<V: Vector>(
    row: &Row<V>,
    unusable: &[u64],
    out: &mut MatMut<f64>,
    i: usize,
    ln: Logarithm,
) {
    for c in 0..row.width {
        store_chunk(row.margins(c, ln).or_missing(V::mask(!lanes(unusable, c))), out, i, c);
    }
}

/// `out` begins at the row `first`.
#[inline(always)]
fn store_batch_margins<V: Vector>(
    batch: &Batch,
    products: Products,
    model: &Model,
    (out, first): (&mut MatMut<f64>, usize),
    ln: Logarithm,
) {
    for (lane, &(i, _)) in batch.rows.iter().enumerate() {
        batch.for_each_chunk(
            lane,
            products.of(i),
            model,
            inlined!(|c: usize, gradient: V, diagonal: V| {
                let costs = flip_costs(gradient, diagonal, V::load(&model.constants[c].price), ln);
                store_chunk(V::zero() - costs, out, i - first, c);
            }),
        );
    }
    for (a, member) in batch.members.iter().enumerate() {
        let margins = batch.margins::<V>(a, ln).to_chunk();
        for lane in lanes_of(batch.lanes_with_more_than(a)) {
            out[(batch.rows[lane].0 - first, member.column[lane])] = margins[lane];
        }
    }
}

#[inline(always)]
fn store_chunk<V: Vector>(margins: V, out: &mut MatMut<f64>, i: usize, c: usize) {
    for (j, margin) in (c * LANES..out.ncols()).zip(margins.to_chunk()) {
        out[(i, j)] = margin;
    }
}
