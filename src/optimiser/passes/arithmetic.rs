//! Picks cheaper instructions: multiplications for divisions, shifts for multiplications, 32-bit operations
//! and rotations where only 32 bits are kept, and a branch for each comparison that a condition joins.
//!
//! All of it is pure. It comes late because the results hide the ranges and forms that other passes look for.

use super::Context;
use crate::optimiser::ssa::{BlockId, Division, Facts, Flow, Function, Op, Substitution, Value, Values, Way};
use cranelift_codegen::ir::Opcode::{self, *};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use forthlift_runtime::Cell;
use hashbrown::HashMap;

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
    let (d, bits) = (u128::from(divisor), (divisor - 1).ilog2() + 1);
    if !floored && bits == 64 {
        let fits = function.compare_with(IntCC::UnsignedGreaterThanOrEqual, n, divisor as Cell);
        return function.convert(Uextend, I64, fits);
    }
    if !floored {
        let high = function.with(Umulhi, n, (((1u128 << (64 + bits)) / d) + 1) as Cell);
        let rest = function.pure(Isub, [n, high]);
        let half = function.with(Ushr, rest, 1);
        let sum = function.pure(Iadd, [half, high]);
        return function.with(Ushr, sum, Cell::from(bits) - 1);
    }
    let sign = if facts.min >= 0 { function.int(0) } else { function.with(Sshr, n, 63) };
    let (size, most) = (function.pure(Bxor, [n, sign]), facts.max.max(!facts.min) as u128);
    let small = (bits..64)
        .map(|shift| (shift, (1u128 << shift).div_ceil(d)))
        .find(|&(shift, m)| (m * d - (1 << shift)) * most < 1 << shift);
    let scaled = match small.filter(|&(_, m)| m * most < 1 << 63) {
        Some((shift, m)) => {
            let factor = function.int(m as Cell);
            let product = function.intern(Op::Pure(Imul), I64, &[size, factor]);
            function.with(Ushr, product, shift.into())
        }
        None => {
            let high = function.with(Umulhi, size, (1u128 << (63 + bits)).div_ceil(d) as Cell);
            function.with(Ushr, high, Cell::from(bits) - 1)
        }
    };
    function.pure(Bxor, [scaled, sign])
}

/// A shift and an addition are done sooner than a multiplication.
fn times(function: &mut Function, x: Value, factor: Cell) -> Value {
    let ty = function[x].ty;
    let mut apply = |opcode, a, b: Result<Value, Cell>, b_ty| {
        let b = b.unwrap_or_else(|k| function.intern(Op::Int(k), b_ty, &[]));
        function.intern(Op::Pure(opcode), ty, &[a, b])
    };
    let forms = [(Iadd, factor.wrapping_sub(1)), (Isub, factor.wrapping_add(1))];
    match forms
        .into_iter()
        .find(|&(_, power)| factor >= 3 && power.count_ones() == 1 && power.trailing_zeros() < ty.bits())
    {
        Some((opcode, power)) => {
            let shifted = apply(Ishl, x, Err(power.trailing_zeros().into()), I64);
            apply(opcode, shifted, Ok(x), ty)
        }
        None => apply(Imul, x, Err(factor), ty),
    }
}

struct Choosing<'a> {
    function: &'a mut Function,
    counts: Vec<u32>,
    /// What each of the original values has become.
    chosen: Vec<Value>,
    /// Their low 32 bits.
    narrowed: HashMap<Value, Value>,
}

impl Choosing<'_> {
    /// The operand and the count, if `value` is a rotation in its low 32 bits.
    fn rotation(&self, value: Value) -> Option<(Value, Cell)> {
        let function = &*self.function;
        let (Op::Pure(Bor | Bxor | Iadd), &[a, b]) = (function[value].op, &function[value].args[..]) else {
            return None;
        };
        function
            .rotation(function.unmasked(a), function.unmasked(b), 32)
            .filter(|&(x, _)| function[x].facts.fits(32, false))
    }

    /// The low 32 bits of an original value, computed in 32 bits as far as nothing else needs more.
    fn narrow(&mut self, value: Value, depth: u8) -> Value {
        if let Some(&known) = self.narrowed.get(&value) {
            return known;
        }
        let (op, args) = (self.function[value].op, self.function[value].args.clone());
        let constant = args.get(1).and_then(|&arg| self.function.constant(arg));
        let unary = |this: &mut Self, opcode: Opcode, x: Value, count: Cell| {
            let args = [this.narrow(x, depth + 1), this.function.int(count)];
            this.function.intern(Op::Pure(opcode), I32, &args)
        };
        let narrow = match (op, constant) {
            (Op::Int(x), _) => self.function.intern(Op::Int((x as u32).into()), I32, &[]),
            _ if let Some((x, count)) = self.rotation(value) => unary(self, Rotr, x, count),
            _ if depth > 0 && (depth > MAX_DEPTH || self.counts[value.index()] > 1) => self.reduced(value),
            (Op::Pure(Band), _) if self.function.unmasked(value) != value => self.narrow(args[0], depth + 1),
            (Op::Pure(Imul), Some(factor)) => {
                let x = self.narrow(args[0], depth + 1);
                times(self.function, x, (factor as u32).into())
            }
            (Op::Pure(Iadd | Isub | Imul | Band | Bor | Bxor | Bnot | Ineg), _) => {
                let args: Values = args.iter().map(|&arg| self.narrow(arg, depth + 1)).collect();
                self.function.intern(op, I32, &args)
            }
            (Op::Pure(Ishl), Some(count @ ..32)) => unary(self, Ishl, args[0], count),
            (Op::Pure(Ushr), Some(count @ ..32)) if self.function[args[0]].facts.fits(32, false) => {
                unary(self, Ushr, args[0], count)
            }
            _ => self.reduced(value),
        };
        self.narrowed.insert(value, narrow);
        narrow
    }

    fn reduced(&mut self, value: Value) -> Value {
        self.function.intern(Op::Pure(Ireduce), I32, &[self.chosen[value.index()]])
    }

    /// For `a - b + k`, where `a + k` is needed anyway as when `+loop` steps: that sum, less `b`.
    fn distance_of_sum(&mut self, value: Value) -> Option<Value> {
        let [difference, k] = self.function.operands(Iadd, value)?;
        let [a, b] =
            self.function.operands(Isub, difference).filter(|_| self.counts[difference.index()] == 1)?;
        let sum = self.function.intern(Op::Pure(Iadd), I64, &[a, k]);
        self.counts.get(sum.index()).filter(|&&count| count > 0)?;
        let sum = self.function.intern(Op::Pure(Iadd), I64, &[self.chosen[a.index()], k]);
        Some(self.function.intern(Op::Pure(Isub), I64, &[sum, self.chosen[b.index()]]))
    }

    /// For a test of a bit that is also wanted in its place: a test that does without that, so it can wait.
    fn bit_test(&mut self, value: Value) -> Option<Value> {
        let (function, chosen) = (&mut *self.function, &self.chosen);
        let (Op::Compare(test @ (IntCC::Equal | IntCC::NotEqual)), &[bit, zero]) =
            (function[value].op, &function[value].args[..])
        else {
            return None;
        };
        let is_shared = function.constant(zero) == Some(0) && self.counts[bit.index()] > 1;
        let [a, b] = function.operands(Band, bit).filter(|_| is_shared && function[bit].ty == I64)?;
        let (cell, [_, count]) = [(a, b), (b, a)].into_iter().find_map(|(cell, mask)| {
            Some((cell, function.operands(Ishl, mask).filter(|&[one, _]| function.constant(one) == Some(1))?))
        })?;
        let lowered = function.pure(Ushr, [chosen[cell.index()], chosen[count.index()]]);
        let lowest = function.with(Band, lowered, 1);
        Some(function.compare(test, lowest, zero))
    }

    fn choose(&mut self, value: Value) -> Value {
        let node = &self.function[value];
        let (op, ty, first) =
            (node.op, node.ty, node.args.first().map_or(Facts::NONE, |&arg| self.function[arg].facts));
        let args: Values = node.args.iter().map(|arg| self.chosen[arg.index()]).collect();
        let (same, constant) = (
            args == node.args,
            args.get(1).and_then(|&arg| self.function.constant(arg)).filter(|_| ty == I64),
        );
        self.function.origin = self.function[value].origin;
        let is_narrow = op == Op::Pure(Band) && constant == Some(u32::MAX.into())
            || self.function[value].facts.fits(32, false) && ty == I64 && self.rotation(value).is_some();
        match (op, constant) {
            _ if is_narrow => {
                let narrow = self.narrow(value, 0);
                self.function.intern(Op::Pure(Uextend), I64, &[narrow])
            }
            (Op::Divide(Division { floored, remainder }), Some(divisor)) => {
                let quotient = quotient(self.function, args[0], first, divisor as u64, floored);
                let whole = times(self.function, quotient, divisor);
                if remainder {
                    self.function.intern(Op::Pure(Isub), I64, &[args[0], whole])
                } else {
                    quotient
                }
            }
            (Op::Pure(Imul), Some(factor)) => times(self.function, args[0], factor),
            (Op::Pure(Iadd), Some(_)) if let Some(distance) = self.distance_of_sum(value) => distance,
            (Op::Compare(_), _) if let Some(test) = self.bit_test(value) => test,
            _ if same => value,
            _ => self.function.intern(op, ty, &args),
        }
    }
}

/// Leaves only unsigned divisions in blocks, in the way of [`quotient`].
fn unsign_divisions(function: &mut Function, order: &[BlockId]) {
    let is_floored = |function: &Function, value: Value| {
        matches!(function[value].op, Op::Divide(Division { floored: true, .. }))
    };
    if !order.iter().flat_map(|&block| &function.blocks[block].body).any(|&value| is_floored(function, value))
    {
        return;
    }
    let mut substitution = Substitution::new(function);
    for &block in order {
        for value in std::mem::take(&mut function.blocks[block].body) {
            substitution.update(function, value);
            let (Op::Divide(Division { floored: true, remainder }), &[n, d]) =
                (function[value].op, &function[value].args[..])
            else {
                function.blocks[block].body.push(value);
                continue;
            };
            let mut b = function.at(block);
            b.origin = b[value].origin;
            let sign = b.with(Sshr, n, 63);
            let size = b.pure(Bxor, [n, sign]);
            let unsigned = b.append(Op::Divide(Division { floored: false, remainder }), I64, &[size, d]);
            let (result, lift) = (b.pure(Bxor, [unsigned, sign]), b.pure(Band, [d, sign]));
            substitution.set(value, if remainder { b.pure(Iadd, [result, lift]) } else { result });
        }
        function.map_end(block, &mut |function, value| substitution.get(function, value));
    }
}

fn split_condition(function: &mut Function, block: BlockId) {
    let (mut work, limit) = (vec![block], function.blocks.len() + MAX_SPLITS);
    while let Some(block) = work.pop().filter(|_| function.blocks.len() < limit) {
        let end = function.blocks[block].end.clone();
        let Some(condition) =
            end.args.first().map(|&holds| &function[holds]).filter(|_| end.way == Way::Branch)
        else {
            continue;
        };
        let (Op::Pure(opcode @ (Band | Bor)), &[first, second]) = (condition.op, &condition.args[..]) else {
            continue;
        };
        // Unless both parts mostly pass, the first may be much harder to guess than the whole.
        let passing = end.odds.map(|odds| if opcode == Band { odds } else { 1.0 - odds });
        if passing.is_some_and(|share| share < MOSTLY) {
            continue;
        }
        let rest = function.split_block(block, function.blocks[block].body.len());
        function.blocks[rest].end.args[0] = second;
        function.blocks[block].end = end;
        function.blocks[block].end.args[0] = first;
        *function.edge_mut((block, usize::from(opcode == Bor))) = rest.into();
        work.extend([block, rest]);
    }
}

/// An address needs a base register, and Cranelift spends an instruction on one at each access that has
/// none. An innermost loop that calls nothing gets one register of zero for all of them.
fn share_bases(function: &mut Function, flow: &Flow) {
    for (id, this) in flow.loops.iter().enumerate().filter(|(_, this)| this.innermost) {
        let warm: Vec<BlockId> =
            this.blocks.iter().copied().filter(|&block| !function.blocks[block].cold).collect();
        let is_scaled = |base| function.with_constant(Ishl, base).is_some_and(|(_, count)| count <= 3);
        let mut accesses = super::loops::operations(function, &warm);
        accesses.retain(|&value| {
            function.location(value).is_some_and(|place| function.is_fixed(&place) || is_scaled(place.base))
        });
        if flow.calls_often(function, id)
            || accesses.len() < 2 && !accesses.iter().any(|&value| is_scaled(function[value].args[0]))
        {
            continue;
        }
        let zero = function.intern(Op::Zero, I64, &[]);
        for value in accesses {
            function[value].args[0] = function.pure(Iadd, [zero, function[value].args[0]]);
        }
    }
}

pub fn run(function: &mut Function, _: &mut Context) -> bool {
    let order = function.order();
    unsign_divisions(function, &order);
    let (counts, chosen) = (function.use_counts(&order), function.values().collect());
    let mut pass = Choosing { counts, chosen, narrowed: HashMap::new(), function };
    for value in pass.function.values() {
        if pass.counts[value.index()] > 0 && pass.function[value].block.is_none() {
            pass.chosen[value.index()] = pass.choose(value);
        }
    }
    let chosen = pass.chosen;
    order.iter().for_each(|&block| function.map_uses(block, &mut |_, value| chosen[value.index()]));
    if function.has_cycle() {
        share_bases(function, &Flow::of(function));
    }
    order.into_iter().for_each(|block| split_condition(function, block));
    true
}
