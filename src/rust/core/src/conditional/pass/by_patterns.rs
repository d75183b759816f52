//! The flag update of a narrow, tall table, in which many rows share each pattern of flags.
//!
//! A row costs one small product with the law of its pattern, and not even that while the law has
//! changed too little to matter. The sums of the EM step come from the moments of each pattern,
//! which change only when a row moves to another.

use std::ops::Range;

use super::inputs::{Pass, Workspace, next_in_turn, turns};
use super::pattern_law::{KnownLaws, Pattern, PatternLaw, PatternLaws};
use super::pattern_moments::PatternMoments;
use super::row_table::RowTable;
use super::sums::Sums;
use crate::conditional::flags::Flags;
use crate::conditional::row::RowSpace;
use crate::error::Result;
use crate::machine::blocks::pieces;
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
    /// For each row, how far its ratios may yet drift before a flag could be wrong.
    slacks: Vec<f64>,
    last_laws: KnownLaws,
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
            slacks: memory::zeros(data.rows)?,
            last_laws: KnownLaws::default(),
        }))
    }

    /// To be called when the flags change in any other way.
    pub(crate) fn forget(&mut self) {
        (self.are_current, self.last_laws) = (false, KnownLaws::default());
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
        let laws = PatternLaws::new(pass, std::mem::take(&mut self.last_laws));
        let turns = turns(order, pass.data.columns);
        self.flag_terms_under(pass, &laws, sums, spaces)?;

        let size = pass.blocks.size;
        let outputs = updated
            .blocks_mut(size)
            .zip(self.moved.chunks_mut(size / LANES))
            .zip(self.slacks.chunks_mut(size));
        let outputs = outputs.map(|((flags, moved), slacks)| Outputs { flags, moved, slacks });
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
        })?;
        self.last_laws = laws.into_known();
        Ok(())
    }

    /// Like [`super::sums::find_flag_terms`].
    pub(crate) fn find_flag_terms(
        &mut self,
        pass: Pass,
        sums: &mut [Sums],
        spaces: &mut [Workspace],
    ) -> Result<()> {
        self.flag_terms_under(pass, &PatternLaws::new(pass, KnownLaws::default()), sums, spaces)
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

/// What a pass writes for a block of rows.
struct Outputs<'a> {
    flags: &'a mut [Pattern],
    moved: &'a mut [u8],
    slacks: &'a mut [f64],
}

/// Gives each cell of these rows its best flag, in turn.
#[inline(always)]
fn update_rows<V: Vector, const W: usize, const NARROW: bool>(
    (pass, laws, turns): (Pass, &PatternLaws, &[usize]),
    rows: Range<usize>,
    Outputs { flags, moved, slacks }: Outputs,
    space: &mut RowSpace,
) -> Result<()> {
    const TILE_ROWS: usize = 256;
    const TOGETHER: usize = 3;
    let (values, d) = (pass.data.row(rows.start), pass.data.columns);
    let unusable = &pass.data.unusable.words[rows.clone()];
    flags.copy_from_slice(&pass.flags.words[rows.clone()]);
    moved.fill(0);
    let (mut due, mut verdicts) = ([0; TILE_ROWS], [(0, 0.0); TILE_ROWS + TOGETHER]);
    for tile in pieces(0..rows.len(), TILE_ROWS) {
        // A row is due once the drifts of its law have used up its slack.
        let mut count = 0;
        for ((i, slack), &pattern) in tile.clone().zip(&mut slacks[tile.clone()]).zip(&flags[tile])
        {
            *slack -= laws.of(pattern, space)?.drift;
            due[count % TILE_ROWS] = i;
            count += usize::from(*slack <= 0.0);
        }
        for (group, out) in due[..count].chunks(TOGETHER).zip(verdicts.chunks_exact_mut(TOGETHER)) {
            let rows = each_lane!(r => {
                let i = group[r.min(group.len() - 1)];
                (laws.of(flags[i], space)?, &values[i * d..])
            }; 0 1 2);
            out.copy_from_slice(&PatternLaw::judge::<V, W, NARROW, TOGETHER>(rows, d));
        }
        for (&i, &(mut beyond, mut slack)) in due[..count].iter().zip(&verdicts) {
            let (wrong, mut past) =
                (|beyond: Pattern, flags: Pattern| (beyond | unusable[i]) ^ flags, 0);
            while let Some((turn, j)) = next_in_turn(&[wrong(beyond, flags[i])], turns, past) {
                (flags[i], past) = (flags[i] ^ 1 << j, turn);
                moved[i / LANES] |= 1 << (i % LANES);
                let row = (laws.of(flags[i], space)?, &values[i * d..]);
                [(beyond, slack)] = PatternLaw::judge::<V, W, NARROW, 1>([row], d);
            }
            slacks[i] = if wrong(beyond, flags[i]) == 0 { slack } else { 0.0 };
        }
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
