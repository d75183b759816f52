//! The flag update of a narrow, tall table, in which many rows share each pattern of flags.
//!
//! A row costs one small product with the law of its pattern. The sums of the EM step come from the
//! moments of each pattern, which change only when a row moves to another.

use std::ops::Range;

use super::inputs::{Pass, Workspace, next_in_turn, turns};
use super::pattern_law::{Pattern, PatternLaw, PatternLaws};
use super::pattern_moments::PatternMoments;
use super::row_table::RowTable;
use super::sums::Sums;
use crate::conditional::flags::Flags;
use crate::conditional::row::RowSpace;
use crate::error::Result;
use crate::machine::memory;
use crate::machine::simd::{
    LANES, Vector, each_lane, ends_narrow, first_lanes, lanes_of, with_simd,
};

/// With more columns, the laws of the common patterns no longer stay in the cache.
const MOST_COLUMNS: usize = 14;
/// The rows for each of the 2^d patterns that repay the cost of its law.
const FEWEST_ROWS_PER_PATTERN: usize = 16;
/// The patterns are dealt out to at most this many tasks.
const MOST_TASKS: usize = 7;

/// Like `with_simd!`, with the chunks of a row as the constant `$W`.
macro_rules! with_chunks {
    ($pass:expr, $V:ident, $W:ident => $body:expr) => {
        if $pass.model.width == 1 {
            const $W: usize = 1;
            with_simd!($pass.runner.isa, $V => $body)
        } else {
            const $W: usize = MOST_COLUMNS.div_ceil(LANES);
            with_simd!($pass.runner.isa, $V => $body)
        }
    };
}

pub(crate) struct ByPatterns {
    /// In the [`slot`] of each pattern that rows have had. Rows without flags change no sum, and need none.
    moments: Vec<Option<PatternMoments>>,
    /// Whether these belong to the flags that the next pass comes with.
    are_current: bool,
    /// A bit for each row that got other flags in the last pass.
    moved: Vec<u8>,
}

impl ByPatterns {
    pub(crate) fn if_suited(data: &RowTable) -> Result<Option<Self>> {
        if data.columns > MOST_COLUMNS || data.rows < FEWEST_ROWS_PER_PATTERN << data.columns {
            return Ok(None);
        }
        Ok(Some(Self {
            moments: (0..1 << data.columns).map(|_| None).collect(),
            are_current: false,
            moved: memory::zeros(data.rows.div_ceil(LANES))?,
        }))
    }

    /// To be called when the flags change in any other way.
    pub(crate) fn forget(&mut self) {
        self.are_current = false;
    }

    /// Like [`super::by_rows::update`].
    pub(crate) fn update(
        &mut self,
        pass: Pass,
        order: &[usize],
        updated: &mut Flags,
        sums: &mut [Sums],
        spaces: &mut [Workspace],
    ) -> Result<()> {
        let (laws, turns) =
            (PatternLaws::new(pass.model, pass.runner.isa), turns(order, pass.data.columns));
        self.flag_terms_under(pass, &laws, sums, spaces)?;

        let outputs = updated
            .blocks_mut(pass.blocks.size)
            .zip(self.moved.chunks_mut(pass.blocks.size / LANES));
        pass.runner.for_each_with(
            spaces,
            pass.blocks.ranges().zip(outputs),
            |space, (rows, out)| {
                let (inputs, space) = ((pass, &laws, &turns[..]), &mut space.row);
                with_chunks!(pass, V, W => match ends_narrow::<V>(pass.data.columns) {
                    true => update_rows::<V, W, true>(inputs, rows, out, space),
                    false => update_rows::<V, W, false>(inputs, rows, out, space),
                })
            },
        )?;

        self.move_rows(pass, (Some(pass.flags), updated), spaces.len())?;
        sums.iter_mut().for_each(Sums::clear);
        self.for_each_pattern(pass, sums, spaces, |pattern, moments, sums, space| {
            let law = (pattern, laws.of(pattern, space)?);
            with_chunks!(pass, V, W => moments.add_to::<V, W>(law, pass.data.columns, sums));
            Ok(())
        })
    }

    /// Like [`super::sums::find_flag_terms`].
    pub(crate) fn find_flag_terms(
        &mut self,
        pass: Pass,
        sums: &mut [Sums],
        spaces: &mut [Workspace],
    ) -> Result<()> {
        self.flag_terms_under(pass, &PatternLaws::new(pass.model, pass.runner.isa), sums, spaces)
    }

    fn flag_terms_under(
        &mut self,
        pass: Pass,
        laws: &PatternLaws,
        sums: &mut [Sums],
        spaces: &mut [Workspace],
    ) -> Result<()> {
        if !std::mem::replace(&mut self.are_current, true) {
            self.moments.fill_with(|| None);
            self.moved.fill(u8::MAX);
            self.move_rows(pass, (None, pass.flags), spaces.len())?;
        }
        sums.iter_mut().for_each(|sums| sums.flag_terms = 0.0);
        self.for_each_pattern(pass, sums, spaces, |pattern, moments, sums, space| {
            let law = (pattern, laws.of(pattern, space)?);
            sums.flag_terms +=
                with_chunks!(pass, V, W => moments.flag_terms::<V, W>(law, pass.model));
            Ok(())
        })
    }

    /// Takes the rows that moved out of the moments of one pattern, and into those of another.
    ///
    /// Each thread goes through these rows in order, and serves its own share of the patterns.
    fn move_rows(
        &mut self,
        pass: Pass,
        (from, to): (Option<&Flags>, &Flags),
        threads: usize,
    ) -> Result<()> {
        let (data, share) = (pass.data, self.moments.len().div_ceil(threads));
        pass.runner.for_each(self.moments.chunks_mut(share).enumerate(), |(task, own)| {
            for (rows, moved) in pass.blocks.ranges().zip(self.moved.chunks(pass.blocks.size / LANES)) {
                pass.runner.checkpoint()?;
                with_chunks!(pass, V, W => {
                    for (first, &bits) in rows.step_by(LANES).zip(moved) {
                        for i in lanes_of(bits & first_lanes(data.rows - first)).map(|lane| first + lane) {
                            for (pattern, sign) in [(from.map_or(0, |from| from.words[i]), -1.0), (to.words[i], 1.0)] {
                                let at = slot(pattern, data.columns).wrapping_sub(task * share);
                                let moments = match own.get_mut(at).filter(|_| pattern != 0) {
                                    None => continue,
                                    Some(Some(moments)) => moments,
                                    Some(empty) => empty.insert(PatternMoments::new(data.columns)?),
                                };
                                moments.add::<V, W>(data.row(i), sign);
                            }
                        }
                    }
                    Ok(())
                })?;
            }
            Ok(())
        })
    }

    /// Calls `visit` for each pattern that has rows. Which of the `sums` it gets depends on the
    /// pattern alone.
    fn for_each_pattern(
        &self,
        pass: Pass,
        sums: &mut [Sums],
        spaces: &mut [Workspace],
        visit: impl Fn(Pattern, &PatternMoments, &mut Sums, &mut RowSpace) -> Result<()> + Sync,
    ) -> Result<()> {
        let tasks = sums.len().min(MOST_TASKS);
        pass.runner.for_each_with(
            spaces,
            sums[..tasks].iter_mut().enumerate(),
            |space, (task, sums)| {
                for pattern in (task as Pattern..1 << pass.data.columns).step_by(tasks) {
                    let moments = &self.moments[slot(pattern, pass.data.columns)];
                    if let Some(moments) = moments.as_ref().filter(|moments| moments.count > 0.0) {
                        visit(pattern, moments, sums, &mut space.row)?;
                    }
                }
                Ok(())
            },
        )
    }
}

/// Gives each cell of these rows its best flag, in turn, and marks the rows that moved.
#[inline(always)]
fn update_rows<V: Vector, const W: usize, const NARROW: bool>(
    (pass, laws, turns): (Pass, &PatternLaws, &[usize]),
    rows: Range<usize>,
    (updated, moved): (&mut [Pattern], &mut [u8]),
    space: &mut RowSpace,
) -> Result<()> {
    const TOGETHER: usize = 3;
    let (values, d) = (pass.data.row(rows.start), pass.data.columns);
    let (before, unusable) = (&pass.flags.words[rows.clone()], &pass.data.unusable.words[rows]);

    // Most rows have no cell on the wrong side of its penalty. `updated` first gets these sides.
    let groups = updated.chunks_exact_mut(TOGETHER).zip(before.chunks_exact(TOGETHER));
    for ((out, before), values) in groups.zip(values.chunks(TOGETHER * d)) {
        let laws = each_lane!(r => laws.of(before[r], space)?; 0 1 2);
        out.copy_from_slice(&PatternLaw::beyond_penalty::<V, W, NARROW, TOGETHER>(laws, values, d));
    }
    let grouped = before.len() - before.len() % TOGETHER;
    moved.fill(0);
    for (i, ((out, &before), &unusable)) in updated.iter_mut().zip(before).zip(unusable).enumerate()
    {
        if i < grouped && *out | unusable == before {
            *out = before;
            continue;
        }
        let (mut pattern, mut past, mut known) = (before, 0, (i < grouped).then_some(*out));
        loop {
            let beyond = match known.take() {
                Some(beyond) => beyond,
                None => PatternLaw::beyond_penalty::<V, W, NARROW, 1>(
                    [laws.of(pattern, space)?],
                    &values[i * d..],
                    d,
                )[0],
            };
            let wrong = (beyond | unusable) ^ pattern;
            let Some((turn, j)) = next_in_turn(&[wrong], turns, past) else { break };
            (pattern, past) = (pattern ^ 1 << j, turn);
            moved[i / LANES] |= 1 << (i % LANES);
        }
        *out = pattern;
    }
    Ok(())
}

/// A place of its own for each pattern. The odd factor spreads the common ones evenly.
#[inline(always)]
fn slot(pattern: Pattern, columns: usize) -> usize {
    /// 2⁶⁴ over the golden ratio.
    const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
    (pattern * (GOLDEN >> (64 - columns) | 1)) as usize & ((1 << columns) - 1)
}
