//! The packed item that a branch tests, and what its cell shows of the items after it.

use super::drift::Drifts;
use crate::optimiser::ssa::{BlockId, Function, Op, Value, Way};
use cranelift_codegen::ir::Opcode::*;
use cranelift_codegen::ir::condcodes::IntCC::{Equal, NotEqual};
use cranelift_codegen::ir::types::I64;
use forthlift_runtime::Cell;

/// The least share of idle turns at which skipping pays.
const MIN_IDLE: f32 = 0.7;

/// Where in its cell an item lies.
#[derive(Clone, Copy)]
enum Place {
    /// Under `mask`, once that is shifted up by `count`.
    Above { count: Value, mask: Cell },
    /// It is the bit `count` places below `top`.
    Below { count: Value, top: Cell },
    /// Under a mask from a table.
    Unknown,
}

#[derive(Clone, Copy)]
pub struct Item {
    cell: Value,
    place: Place,
    /// The index of the edge that is sure to be taken if the item is idle.
    pub idle_side: usize,
    /// An item is idle if it is a bit that is set. Otherwise it is idle if it is zero.
    idle_if_set: bool,
}

/// What a cell shows of the next turns in its window.
pub enum Shown {
    /// So many in a row are idle.
    Count(Value),
    /// All are idle if this holds.
    AllIf(Value),
}

/// The cell and the place of the item that `Band` picks with these operands.
fn picked(function: &Function, a: Value, b: Value) -> Option<(Value, Place)> {
    let shifted = |value: Value| match (function[value].op, &function[value].args[..]) {
        (Op::Pure(shift @ (Ishl | Ushr | Sshr)), &[x, count]) if function.constant(count).is_none() => {
            Some((shift == Ishl, x, count))
        }
        _ => None,
    };
    let is_load = |value: Value| matches!(function[value].op, Op::Load(_));
    let (cell, mask, count, rises) = match (shifted(a), shifted(b)) {
        (Some((up, cell, count)), _) if let Some(mask) = function.constant(b) => (cell, mask, count, !up),
        (_, Some((up, mask, count))) => (a, function.constant(mask)?, count, up),
        _ => return (is_load(a) && is_load(b)).then_some((a, Place::Unknown)),
    };
    let (top, counts) = (Cell::from(mask.trailing_zeros()), function[count].facts);
    let stays_one_bit = mask.count_ones() == 1 && counts.min >= 0 && counts.max <= top;
    let place = if rises { Place::Above { count, mask } } else { Place::Below { count, top } };
    (mask > 0 && (rises || stays_one_bit)).then_some((cell, place))
}

impl Item {
    /// The ways to see a block's branch as a test of an item that has mostly been idle.
    pub fn tested_by(function: &Function, block: BlockId) -> Vec<Item> {
        let (end, mut items) = (&function.blocks[block].end, Vec::new());
        if end.way == Way::Branch && !function.blocks[block].cold {
            let is_usual = |&side: &usize| end.odds.is_none_or(|odds| [odds, 1.0 - odds][side] >= MIN_IDLE);
            (0..2).filter(is_usual).for_each(|side| Item::deciding(function, end.args[0], side, &mut items));
        }
        items
    }

    /// Adds the items that can by themselves send a branch on `condition` to `idle_side`.
    fn deciding(function: &Function, condition: Value, idle_side: usize, items: &mut Vec<Item>) {
        match (function[condition].op, &function[condition].args[..]) {
            (Op::Pure(opcode), parts) if opcode == [Bor, Band][idle_side] => {
                let simple = parts.iter().filter(|&&part| matches!(function[part].op, Op::Compare(_)));
                simple.for_each(|&part| Item::deciding(function, part, idle_side, items));
            }
            (Op::Compare(test @ (Equal | NotEqual)), &[bits, other]) if function[bits].ty == I64 => {
                let Some([a, b]) = function.operands(Band, bits) else { return };
                let holds_if_clear = match function.constant(other) {
                    Some(0) => test == Equal,
                    Some(1) if function[bits].facts.fits(1, false) => test == NotEqual,
                    _ => return,
                };
                let idle_if_set = holds_if_clear != (idle_side == 0);
                let found = [(a, b), (b, a)].into_iter().filter_map(|(a, b)| picked(function, a, b));
                let is_bit =
                    |place: Place| matches!(place, Place::Above { mask: 1, .. } | Place::Below { .. });
                let fit = found.filter(|&(_, place)| !idle_if_set || is_bit(place));
                items.extend(fit.map(|(cell, place)| Item { cell, place, idle_side, idle_if_set }));
            }
            _ => {}
        }
    }

    /// Fails unless the turns of a window test the items of one cell in order.
    pub fn idle_turns(&self, function: &mut Function, drifts: &mut Drifts) -> Option<Shown> {
        drifts.of(function, self.cell).filter(|&step| step == 0)?;
        let busy = if self.idle_if_set { function.pure(Bnot, [self.cell]) } else { self.cell };
        let (position, mask) = match self.place {
            Place::Above { count, mask } => (count, mask),
            Place::Below { count, top } => {
                let top = function.int(top);
                (function.pure(Isub, [top, count]), 1)
            }
            Place::Unknown => return Some(Shown::AllIf(function.compare_with(Equal, busy, 0))),
        };
        let step = drifts.of(function, position)?;
        let size =
            step.checked_abs().filter(|&size| size.count_ones() == 1 && size <= 8 && mask >> size == 0)?;
        // A shift takes only the low bits of its count.
        if !function[position].facts.fits(6, false) {
            drifts.confine(position, step, 6);
        }
        // The items to come are moved to one end of the cell, and the zeroes there are counted.
        let (shift, first, second, count) = match step > 0 {
            true => (Ushr, position, size, Ctz),
            false => (Ishl, function.pure(Bnot, [position]), 1, Clz),
        };
        let rest = function.pure(shift, [busy, first]);
        let rest = function.with(shift, rest, second);
        let zeroes = function.pure(count, [rest]);
        Some(Shown::Count(function.with(Ushr, zeroes, size.ilog2().into())))
    }
}
