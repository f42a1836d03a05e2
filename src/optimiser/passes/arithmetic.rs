//! Picks cheaper instructions: multiplications for divisions, shifts for multiplications, 32-bit operations
//! and rotations where only 32 bits are kept, and a branch for each comparison that a condition joins.
//!
//! All of it is pure. It comes late because the results hide the ranges and forms that other passes look for.

use super::Context;
use crate::optimiser::ssa::{BlockId, Division, Facts, Function, Op, Value, Values};
use cranelift_codegen::ir::Opcode::{self, *};
use cranelift_codegen::ir::condcodes::IntCC::UnsignedGreaterThanOrEqual;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_entity::SecondaryMap;
use forthlift_runtime::Cell;

const MAX_DEPTH: u8 = 16;
/// A condition that has let this share of its runs past both its parts gets a branch for each.
const MOSTLY: f32 = 0.5;
/// The most branches that are added for one. Conditions share their parts, so there can be exponentially many.
const MAX_SPLITS: usize = 7;

/// The quotient of `n`, which has these facts, by a constant.
///
/// For negative n, floor(n / d) is the complement of (complement of n) / d. That leaves a 63-bit
/// dividend, for which a 64-bit reciprocal is always exact.
pub fn quotient(function: &mut Function, n: Value, facts: Facts, divisor: u64, floored: bool) -> Value {
    let (d, bits) = (u128::from(divisor), Cell::from((divisor - 1).ilog2()) + 1);
    if !floored && bits == 64 {
        return function.eval((Uextend, (UnsignedGreaterThanOrEqual, n, divisor as Cell)));
    }
    if !floored {
        let high = (Umulhi, n, ((1u128 << (64 + bits)) / d + 1) as Cell);
        return function.eval((Ushr, (Iadd, (Ushr, (Isub, n, high), 1), high), bits - 1));
    }
    let sign = if facts.min >= 0 { function.int(0) } else { function.eval((Sshr, n, 63)) };
    let (size, most) = (function.eval((Bxor, n, sign)), facts.max.max(!facts.min) as u128);
    let mut factors = (bits..64).map(|shift| (shift, (1u128 << shift).div_ceil(d)));
    let small = factors.find(|&(shift, m)| (m * d - (1 << shift)) * most < 1 << shift);
    let (product, shift) = match small.filter(|&(_, m)| m * most < 1 << 63) {
        Some((shift, m)) => (with(function, Imul, size, m as Cell), shift),
        None => (function.eval((Umulhi, size, (1u128 << (63 + bits)).div_ceil(d) as Cell)), bits - 1),
    };
    function.eval((Bxor, (Ushr, product, shift), sign))
}

/// An instruction with a constant, just as it is given.
fn with(function: &mut Function, opcode: Opcode, x: Value, k: Cell) -> Value {
    let k = function.intern(Op::Int(k), if opcode == Imul { function[x].ty } else { I64 }, &[]);
    function.intern(Op::Pure(opcode), function[x].ty, &[x, k])
}

/// A shift and an addition are done sooner than a multiplication.
fn times(function: &mut Function, x: Value, factor: Cell) -> Value {
    let (ty, forms) = (function[x].ty, [(Iadd, factor.wrapping_sub(1)), (Isub, factor.wrapping_add(1))]);
    let is_shift = |&(_, power): &(_, Cell)| {
        factor >= 3 && power.count_ones() == 1 && power.trailing_zeros() < ty.bits()
    };
    let Some((opcode, power)) = forms.into_iter().find(is_shift) else {
        return with(function, Imul, x, factor);
    };
    let shifted = with(function, Ishl, x, power.trailing_zeros().into());
    function.intern(Op::Pure(opcode), ty, &[shifted, x])
}

struct Choosing<'a> {
    function: &'a mut Function,
    counts: SecondaryMap<Value, u32>,
    /// What each of the original values has become, and its low 32 bits.
    chosen: SecondaryMap<Value, Option<Value>>,
    narrowed: SecondaryMap<Value, Option<Value>>,
}

impl Choosing<'_> {
    /// The operand and the count, if `value` is a rotation in its low 32 bits.
    fn rotation(&self, value: Value) -> Option<(Value, Cell)> {
        let [a, b] =
            [Bor, Bxor, Iadd].into_iter().find_map(|opcode| self.function.operands(opcode, value))?;
        self.function.rotation(a, b, 32).filter(|&(x, _)| self.function[x].facts.fits(32, false))
    }

    /// The low 32 bits of an original value, computed in 32 bits as far as nothing else needs more.
    fn narrow(&mut self, value: Value, depth: u8) -> Value {
        let (op, args, constant) = self.function.parts(value);
        let shift = |this: &mut Self, opcode: Opcode, x: Value, count: Cell| {
            let x = this.narrow(x, depth + 1);
            if opcode == Imul {
                times(this.function, x, count)
            } else {
                with(this.function, opcode, x, count)
            }
        };
        let reduced = |this: &mut Self| {
            this.function.intern(Op::Pure(Ireduce), I32, &[this.chosen[value].unwrap_or(value)])
        };
        let narrow = match (op, constant) {
            _ if let Some(known) = self.narrowed[value] => known,
            (Op::Int(x), _) => self.function.intern(Op::Int((x as u32).into()), I32, &[]),
            _ if let Some((x, count)) = self.rotation(value) => shift(self, Rotr, x, count),
            _ if depth > 0 && (depth > MAX_DEPTH || self.counts[value] > 1) => reduced(self),
            _ if self.function.unmasked(value, 32) != value => self.narrow(args[0], depth + 1),
            (Op::Pure(Imul), Some(factor)) => shift(self, Imul, args[0], (factor as u32).into()),
            (Op::Pure(Iadd | Isub | Imul | Band | Bor | Bxor | Bnot | Ineg), _) => {
                let args: Values = args.iter().map(|&arg| self.narrow(arg, depth + 1)).collect();
                self.function.intern(op, I32, &args)
            }
            (Op::Pure(Ishl), Some(count @ ..32)) => shift(self, Ishl, args[0], count),
            (Op::Pure(Ushr), Some(count @ ..32)) if self.function[args[0]].facts.fits(32, false) => {
                shift(self, Ushr, args[0], count)
            }
            _ => reduced(self),
        };
        *self.narrowed[value].insert(narrow)
    }

    fn choose(&mut self, value: Value) -> Value {
        let ((op, old, constant), ty) = (self.function.parts(value), self.function[value].ty);
        let args: Values = old.iter().map(|&arg| self.chosen[arg].unwrap_or(arg)).collect();
        self.function.origin = self.function[value].origin;
        let is_narrow = op == Op::Pure(Band) && constant == Some(u32::MAX.into())
            || self.function[value].facts.fits(32, false) && self.rotation(value).is_some();
        match (op, constant.filter(|_| ty == I64)) {
            _ if is_narrow && ty == I64 => {
                let narrow = self.narrow(value, 0);
                self.function.intern(Op::Pure(Uextend), I64, &[narrow])
            }
            (Op::Divide(Division { floored, remainder }), Some(divisor)) => {
                let quotient =
                    quotient(self.function, args[0], self.function[old[0]].facts, divisor as u64, floored);
                let whole = times(self.function, quotient, divisor);
                if remainder {
                    self.function.intern(Op::Pure(Isub), I64, &[args[0], whole])
                } else {
                    quotient
                }
            }
            (Op::Pure(Imul), Some(factor)) => times(self.function, args[0], factor),
            _ if args == old => value,
            _ => self.function.intern(op, ty, &args),
        }
    }
}

fn split_condition(function: &mut Function, block: BlockId) {
    let (mut work, limit) = (vec![block], function.blocks.len() + MAX_SPLITS);
    while let Some(block) = work.pop().filter(|_| function.blocks.len() < limit) {
        let Some((Op::Pure(opcode @ (Band | Bor)), parts, _)) =
            function[block].end.condition().map(|holds| function.parts(holds))
        else {
            continue;
        };
        // Unless both parts mostly pass, the first may be much harder to predict than the whole.
        if function[block]
            .end
            .odds
            .is_none_or(|odds| MOSTLY <= if opcode == Band { odds } else { 1.0 - odds })
        {
            let rest = function.split_block(block, None);
            function[block].end = function[rest].end.clone();
            (function[block].end.args[0], function[rest].end.args[0]) = (parts[0], parts[1]);
            *function.edge_mut((block, usize::from(opcode == Bor))) = rest.into();
            work.extend([block, rest]);
        }
    }
}

pub fn run(function: &mut Function, _: &mut Context) -> bool {
    let (order, (chosen, narrowed)) = (function.order(), Default::default());
    let mut pass = Choosing { counts: function.use_counts(&order), chosen, narrowed, function };
    for value in pass.function.values() {
        if pass.counts[value] > 0 && pass.function[value].block.is_none() {
            pass.chosen[value] = Some(pass.choose(value));
        }
    }
    let chosen = pass.chosen;
    order.iter().for_each(|&block| function.map_uses(block, &mut |_, value| chosen[value].unwrap_or(value)));
    order.into_iter().for_each(|block| split_condition(function, block));
    true
}
