//! How values change from one idle turn to the next.
//!
//! The low bits of a counter move steadily and its high bits stay, until the low ones wrap. The turns before that are
//! a window. All that is said here holds up to the end of the first window that ends.

use crate::optimiser::ssa::{Area, Function, LoopView, Op, Value};
use cranelift_codegen::ir::Opcode::*;
use cranelift_codegen::ir::types::I64;
use forthlift_runtime::Cell;

/// How many values are looked at, at most.
const BUDGET: usize = 200;
/// Each window costs instructions at every skip, and a short one leaves little to gain.
const MAX_WINDOWS: usize = 2;
const MIN_TURNS: u64 = 8;

/// The turns in which the low `bits` of a value do not wrap.
struct Window {
    value: Value,
    step: Cell,
    bits: u32,
}

pub struct Drifts<'v, 'f> {
    view: &'v mut LoopView<'f>,
    /// The header's parameters, and what an idle turn adds to each.
    counters: &'v [(Value, Cell)],
    windows: Vec<Window>,
    budget: usize,
}

/// The number of bits in a mask of the lowest ones.
fn width(mask: Cell) -> Option<u32> {
    (mask > 0 && mask & mask.wrapping_add(1) == 0).then(|| mask.count_ones())
}

impl<'v, 'f> Drifts<'v, 'f> {
    pub fn new(view: &'v mut LoopView<'f>, counters: &'v [(Value, Cell)]) -> Self {
        Drifts { view, counters, windows: Vec::new(), budget: BUDGET }
    }

    /// Keeps to the turns in which the low bits of a value that has this drift do not wrap.
    pub fn confine(&mut self, value: Value, step: Cell, bits: u32) {
        match self.windows.iter_mut().find(|window| window.value == value) {
            Some(window) => window.bits = window.bits.min(bits),
            None => self.windows.extend((step != 0).then_some(Window { value, step, bits })),
        }
    }

    /// The drift of the `bits` of a value that lie above its `lowest`.
    fn of_bits(&mut self, function: &Function, value: Value, lowest: u32, bits: u32) -> Option<Cell> {
        let step = self.of(function, value)?;
        let moves = step.trailing_zeros() >= lowest;
        self.confine(value, step, if moves { (lowest + bits).min(63) } else { lowest });
        Some(if moves { step >> lowest } else { 0 })
    }

    /// What each idle turn adds to a value, if that is a constant. A store or a call has none.
    pub fn of(&mut self, function: &Function, value: Value) -> Option<Cell> {
        self.budget = self.budget.checked_sub(1)?;
        if let Some(&(_, step)) = self.counters.iter().find(|counter| counter.0 == value) {
            return Some(step);
        }
        if self.view.is_invariant(function, value) {
            return Some(0);
        }
        let node = &function[value];
        let (is_cell, args) = (node.ty == I64, &node.args[..]);
        let shifted = |value| [Ushr, Sshr].into_iter().find_map(|shift| function.with_constant(shift, value));
        match (node.op, args.get(1).and_then(|&arg| function.constant(arg))) {
            (Op::Pure(Iadd), _) if is_cell => {
                Some(self.of(function, args[0])?.wrapping_add(self.of(function, args[1])?))
            }
            (Op::Pure(Isub), _) if is_cell => {
                Some(self.of(function, args[0])?.wrapping_sub(self.of(function, args[1])?))
            }
            (Op::Pure(Ineg | Bnot), _) if is_cell => Some(self.of(function, args[0])?.wrapping_neg()),
            (Op::Pure(Imul), Some(factor)) if is_cell => {
                Some(self.of(function, args[0])?.wrapping_mul(factor))
            }
            (Op::Pure(Ishl), Some(count)) if is_cell => {
                Some(self.of(function, args[0])?.wrapping_shl(count as u32))
            }
            (Op::Pure(Ushr | Sshr), Some(count @ 1..64)) if is_cell => {
                self.of_bits(function, args[0], count as u32, 64)
            }
            (Op::Pure(Band), Some(mask)) if is_cell && let Some(bits) = width(mask) => {
                let (whole, lowest) =
                    shifted(args[0]).filter(|(_, count)| (1..64).contains(count)).unwrap_or((args[0], 0));
                self.of_bits(function, whole, lowest as u32, bits)
            }
            (Op::Pure(Bxor), Some(mask))
                if is_cell && width(mask).is_some_and(|bits| function[args[0]].facts.fits(bits, false)) =>
            {
                Some(self.of(function, args[0])?.wrapping_neg())
            }
            (Op::Load(access), _) if access.area == Area::Signals => None,
            (Op::Load(_) | Op::Pure(_) | Op::Compare(_) | Op::Divide(_) | Op::Checked, _) => {
                args.iter().all(|&arg| self.of(function, arg) == Some(0)).then_some(0)
            }
            _ => None,
        }
    }

    /// How many turns follow the current one in all the windows, unless those are too many or too short.
    pub fn room(&self, function: &mut Function) -> Option<Value> {
        let is_long = |window: &Window| {
            let size = window.step.unsigned_abs();
            size.is_power_of_two() && (1 << window.bits) / size >= MIN_TURNS
        };
        if self.windows.len() > MAX_WINDOWS || !self.windows.iter().all(is_long) {
            return None;
        }
        self.windows.iter().fold(None, |least, &Window { value, step, bits }| {
            let ahead = if step > 0 { function.pure(Bnot, [value]) } else { value };
            let distance = function.with(Band, ahead, Cell::MAX >> (63 - bits));
            let turns = function.with(Ushr, distance, step.trailing_zeros().into());
            Some(least.map_or(turns, |least| function.pure(Umin, [least, turns])))
        })
    }
}
