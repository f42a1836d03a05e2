//! The instruction set: the primitives, the engine's own operations, and fused runs of both.

use crate::ir::{Prim, Words, Xt, primitives};
use forthlift_runtime::Relaxed;

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Instruction {
    pub opcode: Opcode,
    /// For a call, how often it has run; for a backward branch, the iterations left until the host is asked.
    pub count: u16,
    /// The distance of a branch in bytes, or the index of a word.
    pub near: i32,
    /// For an `Execute`, a `Defer` or a `Catch`, the xt that the host need not hear of again; 0 before the first.
    /// For a test, how often it has run, in the high half, and how often its flag has not been zero.
    pub operand: i64,
}

impl Instruction {
    /// The word that it calls, if that is always the same one and has a definition.
    pub fn callee(self, words: &Words) -> Option<Xt> {
        match self.opcode {
            Opcode::Call => words.check(self.operand).ok(),
            Opcode::Does => Some(words.at(self.near as usize)),
            _ => None,
        }
    }
}

/// An [`Instruction`] as tasks share it: all that run it write its profile, and any may give it baseline code.
#[repr(C)]
pub struct Site {
    opcode: Relaxed<u16>,
    pub count: Relaxed<u16>,
    pub near: i32,
    pub operand: Relaxed<i64>,
}

impl Site {
    #[inline(always)]
    pub fn opcode(&self) -> Opcode {
        // SAFETY: only opcodes are stored there.
        unsafe { std::mem::transmute(self.opcode.get()) }
    }

    /// Gives the opcode that it had.
    ///
    /// # Safety
    /// `opcode` does the same for this instruction.
    pub unsafe fn replace_opcode(&self, opcode: Opcode) -> Opcode {
        let old = self.opcode();
        self.opcode.set(opcode as u16);
        old
    }

    pub fn snapshot(&self) -> Instruction {
        Instruction {
            opcode: self.opcode(),
            count: self.count.get(),
            near: self.near,
            operand: self.operand.get(),
        }
    }

    #[inline(always)]
    pub fn count_run(&self) {
        self.count.set(self.count.get().saturating_add(1));
    }
}

/// Hands the engine's own operations and the fused runs to `$callback`, after the primitives.
///
/// The steps of a run read their operands from their own instructions, which stay in place, so a
/// branch into the middle of a run needs no care. The first run that matches is taken.
macro_rules! all_instructions { ($callback:ident $($prim:ident)*) => { $callback! {
    primitives { $($prim)* }
    own {
        Invalid Halt Baseline Literal Float Text FetchAt AddLiteral DupIfNonzero Pick StackPointer FloatPointer
        Call Does Builtin Reflective Execute Defer Catch Exit ExitFrame CheckedExit ExitIrregular Unnest ExitUnnested
        ToR TwoToR RFrom TwoRFrom DropReturn RFetch PeekReturn TwoRFetch
        Branch If Again Until DoIf Loop PlusLoop MinusLoop Next
        Frame Local SetLocal FloatLocal SetFloatLocal Try EndTry Raise
    }
    runs {
        DupLitLtIf [Dup Literal Lt If] DupLitGtIf [Dup Literal Gt If] DupLitEqIf [Dup Literal Eq If]
        Of [Literal Over Eq If] TwoDupLtIf [TwoDup Lt If] TwoDupGtIf [TwoDup Gt If]
        LitEqIf [Literal Eq If] LitLtIf [Literal Lt If] LitGtIf [Literal Gt If] LitAndIf [Literal And If]
        EqIf [Eq If] NeIf [Ne If] LtIf [Lt If] GtIf [Gt If] ULtIf [ULt If] AndIf [And If]
        ZeroEqIf [ZeroEq If] ZeroLtIf [ZeroLt If] DupIf [Dup If] FLtIf [FLt If] FetchIf [Fetch If] CFetchIf [CFetch If]
        IndexFetch [Cells Literal Add Fetch] Index [Cells Literal Add] SwapCellsAdd [Swap Cells Add]
        CellsAddFetch [Cells Add Fetch] CellsAdd [Cells Add] LitAddFetch [Literal Add Fetch] LitAddCFetch [Literal Add CFetch]
        LitMulAdd [Literal Mul Add] DupLitRShift [Dup Literal RShift] DupLitLShift [Dup Literal LShift]
        LitAdd [Literal Add] LitSub [Literal Sub] LitMul [Literal Mul] LitAnd [Literal And] LitOr [Literal Or]
        LitXor [Literal Xor] LitLShift [Literal LShift] LitRShift [Literal RShift] LitEq [Literal Eq] LitLt [Literal Lt]
        LitDiv [Literal Div] LitMod [Literal Mod] LitMin [Literal Min] LitMax [Literal Max] LitPick [Literal Pick]
        LitFetch [Literal Fetch] LitStore [Literal Store] LitPlusStore [Literal PlusStore]
        LitFFetch [Literal FFetch] LitFStore [Literal FStore] LitSwap [Literal Swap] LitLit [Literal Literal]
        AddFetch [Add Fetch] AddStore [Add Store] AddCFetch [Add CFetch] AddCStore [Add CStore] FetchAdd [Fetch Add]
        FieldFetch [AddLiteral Fetch] FieldStore [AddLiteral Store] CellPlusFetch [CellPlus Fetch]
        DupFetch [Dup Fetch] OverFetch [Over Fetch] OverAdd [Over Add] OverSub [Over Sub] SwapSub [Swap Sub]
        DupMul [Dup Mul] MulAdd [Mul Add] DupToR [Dup ToR] RFromAdd [RFrom Add] SwapToR [Swap ToR]
        IFetch [RFetch Fetch] ICFetch [RFetch CFetch] IAdd [RFetch Add] ICells [RFetch Cells] ILit [RFetch Literal]
        ValueAdd [FetchAt Add] DupLit [Dup Literal]
        LocalLocal [Local Local] LocalLit [Local Literal] LocalAdd [Local Add] LocalMul [Local Mul]
        SetLocals [SetLocal SetLocal] FloatLocals [FloatLocal FloatLocal]
        FMulAdd [FMul FAdd] FDupMul [FDup FMul] FloatMul [Float FMul] FloatAdd [Float FAdd] FFetchMul [FFetch FMul]
        AddLoop [Add Loop] LitPlusLoop [Literal PlusLoop]
        AddExit [Add Exit] FetchExit [Fetch Exit] StoreExit [Store Exit] AndExit [And Exit] XorExit [Xor Exit]
        DropExit [Drop Exit] MulExit [Mul Exit] LitCall [Literal Call] DupCall [Dup Call] ICall [RFetch Call]
    }
} } }

pub(super) use all_instructions;

macro_rules! opcodes {
    (primitives { $($prim:ident)* } own { $($own:ident)* } runs { $($run:ident [$($step:ident)*])* }) => {
        /// Zeroed memory holds `Invalid`.
        #[derive(Clone, Copy, Debug, PartialEq)]
        #[repr(u16)]
        #[allow(dead_code)]
        pub enum Opcode { $($own,)* $($prim,)* $($run,)* }

        impl Opcode {
            pub fn of(prim: Prim) -> Opcode {
                match prim { $(Prim::$prim => Opcode::$prim,)* }
            }

            pub fn primitive(self) -> Option<Prim> {
                match self { $(Opcode::$prim => Some(Prim::$prim),)* _ => None }
            }

            /// The opcode itself, or the first step of a fused run.
            pub fn first(self) -> Opcode {
                match self { $(Opcode::$run => [$(Opcode::$step),*][0],)* _ => self }
            }

            /// The opcode that does the most of `opcodes` at once, which must not be empty.
            pub fn fuse(opcodes: &[Opcode]) -> Opcode {
                match opcodes {
                    $([$(Opcode::$step,)* ..] => Opcode::$run,)*
                    _ => opcodes[0],
                }
            }
        }
    };
}

/// Defines the macro `$name`, which takes the table of primitives and gives `$callback` the whole
/// instruction set.
macro_rules! from_primitives {
    ($d:tt $name:ident $callback:ident) => {
        macro_rules! $name {
            (
                |$d e:ident|
                shuffles { $d($d s:ident $d _a:literal $d _b:literal $d _c:literal $d _d:tt;)* }
                float_shuffles { $d($d f:ident $d _e:literal $d _f:literal $d _g:literal $d _h:tt;)* }
                computed {
                    $d($d c:ident $d _i:literal $d _j:literal $d _k:literal $d _l:ident $d _m:tt $d _n:tt $d _o:block => $d _p:expr;)*
                }
            ) => { $crate::threaded::instruction::all_instructions!($callback $d($d s)* $d($d f)* $d($d c)*); };
        }
    };
}

pub(super) use from_primitives;

from_primitives!($ declare opcodes);
primitives!(declare);
