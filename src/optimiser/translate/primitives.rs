//! The last column of the primitive table, and the longer translations that it names.

use super::division::{Rounding, Wanted};
use super::emitter::Emitter;
use crate::ir::{Prim, body, primitives};
use crate::optimiser::ssa::{Touch, Value, Values, flag};
use cranelift_codegen::ir::Opcode::*;
use cranelift_codegen::ir::condcodes::FloatCC;
use cranelift_codegen::ir::condcodes::IntCC::*;
use cranelift_codegen::ir::types::{F32, F64, I8, I16, I32, I64};
use forthlift_runtime::{Cell, Throw};
use smallvec::{SmallVec, smallvec};

/// A `move` of up to this many bytes is done in line. `memmove` reads in wide vectors, which must wait for any
/// narrower stores just before.
const SHORT_MOVE: Cell = 128;

/// What a translation may give.
trait Outputs {
    fn list(self) -> Values;
}

impl Outputs for () {
    fn list(self) -> Values {
        smallvec![]
    }
}

impl Outputs for Value {
    fn list(self) -> Values {
        smallvec![self]
    }
}

impl Outputs for (Value, Value) {
    fn list(self) -> Values {
        smallvec![self.0, self.1]
    }
}

impl Outputs for Values {
    fn list(self) -> Values {
        self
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
        #[allow(unused_parens, clippy::let_unit_value)]
        fn translate($e: &mut Emitter, prim: Prim, inputs: &[Value]) -> Values {
            match (prim, inputs) {
                $((Prim::$c, &[$($i,)* $($ri,)*]) => {
                    #[repr(C)]
                    #[derive(Default)]
                    struct Results { $($o: Cell,)* $($ro: f64,)* }
                    /// Only bodies that do not throw are called this way.
                    #[allow(improper_ctypes_definitions)]
                    unsafe extern "C" fn function($($i: Cell,)* $($ri: f64,)*) -> Results {
                        // SAFETY: native code runs under a handler.
                        let results = unsafe { body::$c($($i,)* $($ri,)*) };
                        results.map(|($($o),* $($ro),*)| Results { $($o,)* $($ro,)* }).unwrap_or_default()
                    }
                    $e.body = (function as *const () as usize, prim.info().effect);
                    Outputs::list($lower)
                })*
                _ => unreachable!("{prim:?} is not computed from {} inputs", inputs.len()),
            }
        }
    };
}

primitives!(define);

impl Emitter<'_> {
    /// Translates a computed primitive, or works it out if its inputs are constants.
    pub fn primitive(&mut self, prim: Prim, inputs: &[Value]) -> Values {
        let constants: Option<SmallVec<[Cell; 6]>> =
            inputs.iter().map(|&value| self.constant(value)).collect();
        match constants.and_then(|constants| prim.fold(&constants)) {
            Some(Ok(outputs)) => outputs.into_iter().map(|x| self.int(x)).collect(),
            _ => translate(self, prim, inputs),
        }
    }

    /// Complementing both sides for a negative step leaves one unsigned comparison, whose right side does
    /// not change in the loop. For a constant step the signs fold away.
    fn step_up(&mut self, step: Value, index: Value, limit: Value) -> (Value, Value) {
        let next = self.pure(Iadd, [index, step]);
        let again = match self.constant(step) {
            Some(1) => self.test(NotEqual, next, limit),
            Some(-1) => self.test(NotEqual, index, limit),
            _ => self.eval(flag((
                UnsignedGreaterThanOrEqual,
                (Bxor, (Isub, next, limit), (Sshr, step, 63)),
                (Iabs, step),
            ))),
        };
        (next, again)
    }

    fn descend(&mut self, room: Value) -> Value {
        self.fail_if((Equal, room, 0), Throw::RETURN_OVERFLOW);
        self.eval((Iadd, room, -1))
    }

    fn confine(&mut self, offset: Value, limit: Value) {
        self.fail_if((UnsignedGreaterThan, offset, limit), Throw::DICTIONARY_OVERFLOW);
    }

    fn copy(&mut self, from: Value, to: Value, len: Value) {
        let Some(bytes @ 1..=SHORT_MOVE) = self.constant(len) else {
            return drop(self.call_body(Touch::Writes, &[from, to, len]));
        };
        let ty = [I8, I16, I32, I64][bytes.min(8).ilog2() as usize];
        let width = Cell::from(ty.bytes());
        // The last piece may overlap the one before. Loading all before storing allows for overlap.
        let offsets = (0..bytes).step_by(width as usize).map(|offset| offset.min(bytes - width));
        let pieces: Vec<_> = offsets.map(|offset| (offset, self.fetch(ty, (Iadd, from, offset)))).collect();
        pieces.into_iter().for_each(|(offset, piece)| self.put(ty, piece, (Iadd, to, offset)));
    }

    fn double_to_float(&mut self, low: Value, high: Value) -> Values {
        let inline = |e: &mut Self| smallvec![e.convert(FcvtFromSint, F64, low)];
        self.either((Equal, high, (Sshr, low, 63)), inline, |e| smallvec![e.math(&[low, high])])
    }

    fn float_to_double(&mut self, r: Value) -> Values {
        let inline = |e: &mut Self| {
            let low = e.convert(FcvtToSintSat, I64, r);
            smallvec![low, e.eval((Sshr, low, 63))]
        };
        self.either((FloatCC::LessThan, (Fabs, r), -(Cell::MIN as f64)), inline, |e| {
            e.call_body(Touch::Nothing, &[r])
        })
    }
}
