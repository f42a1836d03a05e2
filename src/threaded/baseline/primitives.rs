//! The primitives in baseline code, from the last column of their table.
//!
//! That column is written for the optimiser's emitter. [`Emitter`] has the same methods, but makes machine code at
//! once. Where it has no short way it gives up, and the threaded engine runs the primitive's body.

use super::compiler::Compiler;
use super::cpu::{Condition, HAS_WIDE_DIVISION, Operand, Register};
use crate::ir::{Class, Prim, primitives};
use cranelift_codegen::ir::Opcode::{self, *};
use cranelift_codegen::ir::condcodes::IntCC::{self, *};
use cranelift_codegen::ir::condcodes::{CondCode, FloatCC};
use cranelift_codegen::ir::types::{F32, F64, I8, I16, I32, I64, Type};
use forthlift_runtime::Cell;
use smallvec::SmallVec;

/// A `move` of a constant number of bytes up to this is done in line.
const SHORT_MOVE: Cell = 64;

type Operands = SmallVec<[Operand; 6]>;

/// The table names these for the optimiser.
enum Touch {
    Reads,
    Writes,
}

enum Wanted {
    Quotient,
    Remainder,
    Both,
}

enum Rounding {
    Unsigned,
    Floored,
    Symmetric,
}

/// What a lowering may give. `None` stands for giving up.
type Value = Option<Operand>;

/// The results of a lowering that gives up, whatever their number.
struct Unsupported;

trait Outputs {
    fn list(self) -> Option<Operands>;
}

impl Outputs for Unsupported {
    fn list(self) -> Option<Operands> {
        None
    }
}

impl Outputs for Option<()> {
    fn list(self) -> Option<Operands> {
        self.map(|()| Operands::new())
    }
}

impl Outputs for Value {
    fn list(self) -> Option<Operands> {
        Some(Operands::from_slice(&[self?]))
    }
}

impl Outputs for (Value, Value) {
    fn list(self) -> Option<Operands> {
        Some(Operands::from_slice(&[self.0?, self.1?]))
    }
}

macro_rules! define {
    (
        |$e:ident|
        shuffles $_a:tt
        float_shuffles $_b:tt
        computed { $(
            $c:ident $_c:literal $_d:literal $_e:literal
            $class:ident ($($i:ident)* -- $($o:ident)*) ($($ri:ident)* -- $($ro:ident)*) $body:block => $lower:expr;
        )* }
    ) => {
        fn lower($e: &mut Emitter, prim: Prim, inputs: &[Value]) -> Option<Operands> {
            match (prim, inputs) {
                $((Prim::$c, &[$($i,)* $($ri,)*]) => Outputs::list($lower),)*
                _ => None,
            }
        }
    };
}

primitives!(define);

impl Compiler<'_> {
    /// Compiles a primitive, and says whether it could. If its flag `is_tested` next, that may be left in `condition`.
    pub(super) fn primitive(&mut self, prim: Prim, is_tested: bool) -> bool {
        let (info, asm) = (prim.info(), &mut *self.asm);
        if self.options.shows_stacks && info.class == Class::Memory {
            self.stacks.iter_mut().for_each(|stack| stack.flush(asm));
        }
        let mut inputs = SmallVec::<[Value; 6]>::new();
        for (stack, (takes, _)) in self.stacks.iter_mut().zip(info.effect.per_stack()).rev() {
            inputs.extend((0..takes).map(|_| Some(stack.pop(asm))));
        }
        inputs.reverse();
        let outputs = match info.class {
            Class::Shuffle(order) | Class::FloatShuffle(order) => {
                order.iter().map(|&index| inputs[usize::from(index)]).collect()
            }
            _ => fold(prim, &inputs).or_else(|| {
                let may_defer = is_tested && info.effect.gives == 1;
                lower(&mut Emitter { compiler: self, may_defer }, prim, &inputs)
            }),
        };
        let Some(outputs) = outputs else {
            self.stacks.iter_mut().for_each(|stack| stack.undo());
            return false;
        };
        let is_deferred = self.condition.is_some();
        for (index, value) in outputs.into_iter().enumerate().filter(|_| !is_deferred) {
            self.stacks[usize::from(index >= info.effect.gives.into())].push(self.asm, value);
        }
        true
    }
}

fn fold(prim: Prim, inputs: &[Value]) -> Option<Operands> {
    let constant = |value: &Value| if let Some(Operand::Constant(x)) = *value { Some(x) } else { None };
    let constants: SmallVec<[Cell; 6]> = inputs.iter().map(constant).collect::<Option<_>>()?;
    Some(prim.fold(&constants)?.ok()?.into_iter().map(Operand::Constant).collect())
}

/// Each result gets a register that is free, so the inputs stay intact until the primitive is over.
struct Emitter<'a, 'b> {
    compiler: &'a mut Compiler<'b>,
    /// A comparison is the primitive's result, and a branch will take it.
    may_defer: bool,
}

impl Emitter<'_, '_> {
    fn cell(&mut self) -> Option<Register> {
        self.compiler.stacks[0].allocate(self.compiler.asm)
    }

    fn float(&mut self) -> Option<Register> {
        self.compiler.stacks[1].allocate(self.compiler.asm)
    }

    fn register(&mut self, value: Value) -> Option<Register> {
        if let Operand::Register(register) = value? {
            return Some(register);
        }
        let register = self.cell()?;
        self.compiler.asm.set(register, value?);
        Some(register)
    }

    fn condition(&mut self, test: IntCC, a: Value, b: Value) -> Option<Condition> {
        match (a?, b?) {
            (a @ Operand::Constant(_), Operand::Register(b)) => Some((test.swap_args(), b, a)),
            _ => Some((test, self.register(a)?, b?)),
        }
    }

    /// Leaves the primitive to the engine whenever the comparison holds.
    fn step_if(&mut self, test: IntCC, a: Value, b: Value) -> Option<()> {
        let condition = self.condition(test, a, b)?;
        self.compiler.step_if(condition);
        Some(())
    }

    fn binary(&mut self, opcode: Opcode, a: Value, b: Value) -> Value {
        let commutes = matches!(opcode, Iadd | Imul | Band | Bor | Bxor);
        let (a, b) = if commutes && matches!(a?, Operand::Constant(_)) { (b?, a?) } else { (a?, b?) };
        let to = self.cell()?;
        self.compiler.asm.binary(opcode, to, a, b);
        Some(to.into())
    }

    /// Gives `b` if it compares so with `a`, and else `a`.
    fn choose(&mut self, test: IntCC, a: Value, b: Value) -> Value {
        let (b, to) = (self.register(b)?, self.cell()?);
        self.compiler.asm.set(to, a?);
        self.compiler.asm.set_if((test, b, to.into()), to, b);
        Some(to.into())
    }

    fn pure<const N: usize>(&mut self, opcode: Opcode, operands: [Value; N]) -> Value {
        let constant = |x| Some(Operand::Constant(x));
        match (opcode, &operands[..]) {
            (
                Iadd | Isub | Imul | Umulhi | Smulhi | Band | Bor | Bxor | Ishl | Ushr | Sshr | Rotl | Rotr,
                &[a, b],
            ) => self.binary(opcode, a, b),
            (Ineg, &[a]) => self.binary(Isub, constant(0), a),
            (Bnot, &[a]) => self.binary(Bxor, a, constant(-1)),
            (Iabs, &[a]) => {
                let negated = self.pure(Ineg, [a]);
                self.choose(SignedGreaterThan, a, negated)
            }
            (Smin, &[a, b]) => self.choose(SignedLessThan, a, b),
            (Smax, &[a, b]) => self.choose(SignedGreaterThan, a, b),
            (Umin, &[a, b]) => self.choose(UnsignedLessThan, a, b),
            (Umax, &[a, b]) => self.choose(UnsignedGreaterThan, a, b),
            (Fadd | Fsub | Fmul | Fdiv, &[a, b]) => {
                let (a, b, to) = (self.register(a)?, self.register(b)?, self.float()?);
                self.compiler.asm.float_binary(opcode, to, a, b);
                Some(to.into())
            }
            (Fneg | Fabs | Sqrt, &[a]) => {
                let (a, to) = (self.register(a)?, self.float()?);
                self.compiler.asm.float_unary(opcode, to, a);
                Some(to.into())
            }
            _ => None,
        }
    }

    fn with(&mut self, opcode: Opcode, a: Value, x: Cell) -> Value {
        self.binary(opcode, a, Some(x.into()))
    }

    fn test(&mut self, test: IntCC, a: Value, b: Value) -> Value {
        let condition = self.condition(test, a, b)?;
        if self.may_defer {
            self.compiler.condition = Some(condition);
            return a;
        }
        let to = self.cell()?;
        self.compiler.asm.flag(to, condition);
        Some(to.into())
    }

    fn test_sign(&mut self, test: IntCC, a: Value) -> Value {
        self.test(test, a, Some(0.into()))
    }

    fn test_floats(&mut self, test: FloatCC, a: Value, b: Value) -> Value {
        let (a, b, to) = (self.register(a)?, self.register(b)?, self.cell()?);
        self.compiler.asm.float_flag(to, test, a, b);
        Some(to.into())
    }

    /// A float in a register always has 64 bits: loads and stores convert it.
    fn convert(&mut self, opcode: Opcode, _: Type, from: Value) -> Value {
        let from = self.register(from)?;
        match opcode {
            FcvtFromSint => {
                let to = self.float()?;
                self.compiler.asm.cell_to_float(to, from);
                Some(to.into())
            }
            FcvtToSintSat => {
                let to = self.cell()?;
                self.compiler.asm.float_to_cell(to, from);
                self.compiler.step_if((Equal, to, Cell::MIN.into()));
                Some(to.into())
            }
            Fpromote | Fdemote => Some(from.into()),
            _ => None,
        }
    }

    fn load(&mut self, ty: Type, is_signed: bool, address: Value) -> Value {
        let to = if ty.is_float() { self.float()? } else { self.cell()? };
        match ty.is_float() {
            true => self.compiler.asm.load_float(ty.bytes(), to, address?.into()),
            false => self.compiler.asm.load(ty.bytes(), is_signed, to, address?.into()),
        }
        Some(to.into())
    }

    fn fetch(&mut self, ty: Type, address: Value) -> Value {
        self.load(ty, false, address)
    }

    fn fetch_signed(&mut self, ty: Type, address: Value) -> Value {
        self.load(ty, true, address)
    }

    fn put(&mut self, ty: Type, value: Value, address: Value) -> Option<()> {
        match value? {
            Operand::Register(r) if ty.is_float() => {
                self.compiler.asm.store_float(ty.bytes(), address?.into(), r)
            }
            x => self.compiler.asm.store(ty.bytes(), address?.into(), x),
        }
        Some(())
    }

    fn both(results: Option<[Register; 2]>) -> (Value, Value) {
        results.map(|[first, second]| (first.into(), second.into())).unzip()
    }

    fn div_mod(&mut self, a: Value, b: Value, _: Wanted) -> (Value, Value) {
        Self::both(self.divide(a, b))
    }

    /// With a positive divisor, a negative remainder is all that has to be mended to round down.
    fn divide(&mut self, a: Value, b: Value) -> Option<[Register; 2]> {
        if !matches!(b?, Operand::Constant(1..)) {
            self.step_if(SignedLessThanOrEqual, b, Some(0.into()))?;
        }
        let (remainder, quotient, sign) = (self.cell()?, self.cell()?, self.cell()?);
        let asm = &mut *self.compiler.asm;
        asm.divide([remainder, quotient], a?, b?);
        asm.binary(Sshr, sign, remainder, 63);
        asm.binary(Iadd, quotient, quotient, sign);
        asm.binary(Band, sign, sign, b?);
        asm.binary(Iadd, remainder, remainder, sign);
        Some([remainder, quotient])
    }

    fn wide_division(
        &mut self,
        rounding: Rounding,
        low: Value,
        high: Value,
        divisor: Value,
    ) -> (Value, Value) {
        Self::both(match rounding {
            Rounding::Unsigned => self.divide_unsigned([low, high], divisor),
            Rounding::Floored if HAS_WIDE_DIVISION => self.divide_floored([low, high], divisor),
            _ => None,
        })
    }

    fn divide_unsigned(&mut self, [low, high]: [Value; 2], divisor: Value) -> Option<[Register; 2]> {
        if !HAS_WIDE_DIVISION && high != Some(0.into()) {
            return None;
        }
        self.step_if(UnsignedGreaterThanOrEqual, high, divisor)?;
        let results = [self.cell()?, self.cell()?];
        self.compiler.asm.divide_wide(results, [low?, high?], divisor?);
        Some(results)
    }

    /// The complement of a negative dividend gives the complement of the floored quotient.
    fn divide_floored(&mut self, [low, high]: [Value; 2], divisor: Value) -> Option<[Register; 2]> {
        let (divisor, sign) = (self.register(divisor)?, self.cell()?);
        let results @ [remainder, quotient] = [self.cell()?, self.cell()?];
        self.compiler.asm.binary(Sshr, sign, high?, 63);
        self.compiler.asm.binary(Bxor, remainder, low?, sign);
        self.compiler.asm.binary(Bxor, quotient, high?, sign);
        self.compiler.step_if((SignedGreaterThanOrEqual, quotient, divisor.into()));
        self.compiler.asm.divide_wide(results, results.map(Operand::from), divisor.into());
        self.compiler.step_if((SignedLessThan, quotient, 0.into()));
        let asm = &mut *self.compiler.asm;
        results.into_iter().for_each(|result| asm.binary(Bxor, result, result, sign));
        asm.binary(Band, sign, sign, divisor);
        asm.binary(Iadd, remainder, remainder, sign);
        Some(results)
    }

    /// A few cells go through the registers for floats. All are loaded first, as the regions may overlap.
    fn copy(&mut self, from: Value, to: Value, len: Value) -> Option<()> {
        const CELL: Cell = forthlift_runtime::CELL as Cell;
        let Operand::Constant(bytes @ CELL..=SHORT_MOVE) = len? else { return None };
        let (from, to) = (self.register(from)?, self.register(to)?);
        let offsets = (0..bytes).step_by(CELL as usize).map(|offset| offset.min(bytes - CELL));
        let pieces: SmallVec<[_; 8]> =
            offsets.map(|offset| Some((offset, self.float()?))).collect::<Option<_>>()?;
        let asm = &mut *self.compiler.asm;
        pieces.iter().for_each(|&(offset, piece)| asm.load_float(CELL as u32, piece, from.at(offset)));
        pieces.iter().for_each(|&(offset, piece)| asm.store_float(CELL as u32, to.at(offset), piece));
        Some(())
    }

    fn confine(&mut self, offset: Value, limit: Value) -> Option<()> {
        self.step_if(UnsignedGreaterThan, offset, limit)
    }

    /// Adds or subtracts doubles. A flag is minus one, so it takes the carry the other way.
    fn wide(&mut self, opcode: Opcode, [a, b, c, d]: [Value; 4]) -> (Value, Value) {
        let mut emit = || {
            let (low, high) = (self.cell()?, self.cell()?);
            self.compiler.asm.binary(opcode, low, a?, c?);
            let carry = if opcode == Iadd { UnsignedLessThan } else { UnsignedGreaterThan };
            let asm = &mut *self.compiler.asm;
            asm.flag(high, (carry, low, a?));
            if opcode == Iadd {
                asm.binary(Band, high, high, 1);
            }
            asm.binary(Iadd, high, high, b?);
            asm.binary(opcode, high, high, d?);
            Some([low, high])
        };
        Self::both(emit())
    }

    fn throw_unless_zero(&mut self, code: Value) -> Option<()> {
        self.step_if(NotEqual, code, Some(0.into()))
    }
}

/// Defines the methods for which the engine always runs the body.
macro_rules! unsupported {
    ($($name:ident($($parameter:ty),*) -> $result:ty = $none:expr;)*) => {
        impl Emitter<'_, '_> {
            $(fn $name(&mut self, $(_: $parameter),*) -> $result { $none })*
        }
    };
}

unsupported! {
    joined(Value, Value) -> Value = None;
    nonzero(Value) -> Value = None;
    compare_floats(FloatCC, Value, Value) -> Value = None;
    call_body(Touch, &[Value]) -> Unsupported = Unsupported;
    math(&[Value]) -> Unsupported = Unsupported;
    in_own_area(Value) -> Unsupported = Unsupported;
    descend(Value) -> Unsupported = Unsupported;
    step_up(Value, Value, Value) -> Unsupported = Unsupported;
    double_to_float(Value, Value) -> Unsupported = Unsupported;
    float_to_double(Value) -> Unsupported = Unsupported;
}
