//! A table is learned from and judged with its blocks converted, and their cells are then flagged.

use super::blocks::Block;
use crate::error::Result;
use crate::inspection::column::ColumnModel;
use crate::inspection::digits::{Digits, tidy};
use crate::inspection::frame::Frame;
use crate::inspection::mixtures::allowances::NORMAL_975;
use crate::inspection::verdicts::{Cause, Flag, Verdicts};

/// Those that are more likely in other units than not.
pub(crate) fn likely(blocks: &[Block]) -> impl Iterator<Item = &Block> {
    blocks.iter().filter(|block| block.probability > 0.5)
}

/// A power of ten keeps every digit. Another factor gives the `digits` of the column.
fn restored(x: f64, block: &Block, digits: &Digits) -> f64 {
    let truth = block.conversion.undo(x);
    if block.conversion.is_decimal() { tidy(truth) } else { digits.round(truth) }
}

pub(crate) fn converted<'a>(frame: &Frame<'a>, blocks: &[Block]) -> Result<Frame<'a>> {
    let mut frame = frame.clone();
    for block in likely(blocks) {
        let values = frame.numbers.column_mut(block.number)?;
        let others = (0..values.len()).filter(|i| block.rows.binary_search(i).is_err());
        let digits = Digits::of(others.map(|i| values[i]).filter(|x| x.is_finite()));
        block.rows.iter().for_each(|&i| values[i] = restored(values[i], block, &digits));
    }
    Ok(frame)
}

/// Turns the `verdicts` on the converted table into those on the `frame` as it is.
pub(crate) fn flag_blocks(
    frame: &Frame,
    blocks: &[Block],
    columns: &[ColumnModel],
    verdicts: &mut Verdicts,
) {
    for block in likely(blocks) {
        let Some(j) = columns.iter().position(|column| column.number == block.number) else {
            continue;
        };
        let (column, values) = (&columns[j], frame.numbers.column(block.number));
        verdicts
            .flags
            .retain(|flag| flag.column != j || block.rows.binary_search(&flag.row).is_err());
        for &row in &block.rows {
            let (at, truth) =
                (j * verdicts.rows + row, restored(values[row], block, &column.digits));
            let z = |x: f64| column.transform(x);
            let unit =
                ((z(verdicts.upper[at]) - z(verdicts.lower[at])) / (2.0 * NORMAL_975)).max(1e-6);
            let residual = z(values[row]) - z(verdicts.expected[at]);
            // A cell that fits better as it is was in the usual units after all.
            let is_right = residual.abs() < (z(truth) - z(verdicts.expected[at])).abs();
            let score = (residual / unit).abs();
            let score = if is_right {
                score.min(verdicts.cutoff)
            } else {
                score.max(verdicts.cutoff * 1.001)
            };
            verdicts.score[at] = score.copysign(residual);
            verdicts.probability[at] = if is_right { 0.0 } else { block.probability };
            if !is_right {
                let (cause, proposal) = (Cause::Unit, truth);
                verdicts.flags.push(Flag { row, column: j, cause, proposal, sources: [None; 3] });
            }
        }
    }
}
