//! The words that append to the current definition.

use super::interpreted::Returns;
use crate::interpreter::{COMPILING, POSTPONING, Slot};
use crate::interpreter::{Text, Vm, builtins};
use crate::ir::{Definition, Kind, Op, Prim, Xt};
use crate::task::Task;
use forthlift_runtime::{Cell, Result, Throw};

/// The Cranelift instructions that are also Forth words. The others are the primitives `clif.*`.
#[rustfmt::skip]
const INSTRUCTIONS: &[(&str, Prim)] = &[
    ("iadd", Prim::Add), ("isub", Prim::Sub), ("imul", Prim::Mul), ("ineg", Prim::Negate), ("iabs", Prim::Abs),
    ("band", Prim::And), ("bor", Prim::Or), ("bxor", Prim::Xor), ("bnot", Prim::Invert),
    ("ishl", Prim::LShift), ("ushr", Prim::RShift), ("sshr", Prim::ARShift), ("rotl", Prim::Rol), ("rotr", Prim::Ror),
    ("smin", Prim::Min), ("smax", Prim::Max), ("umin", Prim::UMin), ("umax", Prim::UMax),
    ("fadd", Prim::FAdd), ("fsub", Prim::FSub), ("fmul", Prim::FMul), ("fdiv", Prim::FDiv), ("sqrt", Prim::FSqrt),
    ("fneg", Prim::FNegate), ("fabs", Prim::FAbs), ("fcopysign", Prim::FCopySign),
    ("floor", Prim::Floor), ("trunc", Prim::FTrunc), ("nearest", Prim::FRound),
    ("fcvt_from_sint", Prim::SToF), ("fcvt_to_sint_sat", Prim::FToS),
];

/// The primitive that is the Cranelift instruction of this name.
pub fn instruction(task: &mut Task, name: &[u8]) -> Result<Prim> {
    let own = Prim::ALL.iter().filter_map(|&prim| Some((prim.info().name.strip_prefix("clif.")?, prim)));
    let found = INSTRUCTIONS
        .iter()
        .copied()
        .chain(own)
        .find(|(known, _)| name.eq_ignore_ascii_case(known.as_bytes()));
    let unknown = || format!("{} is not an instruction that clif, knows", String::from_utf8_lossy(name));
    found.map(|(_, prim)| prim).ok_or_else(|| task.fail(Throw::UNSUPPORTED, unknown()))
}

/// The xt that the next name stands for.
fn parse_xt(vm: &mut Vm) -> Result<Xt> {
    let xt = vm.parse_word().map(|nt| vm.interpretation(nt))?;
    // Its definition makes native code spill its frames, which would be too late once that has executed it.
    if matches!(xt.kind.get(), Kind::Reflective(_)) && vm.words.definition(xt).is_none() {
        vm.define(xt, Definition::of(Op::Call(xt)));
    }
    Ok(xt)
}

/// Compiles code that performs a name's compilation semantics.
pub(super) fn postpone_name(vm: &mut Vm, nt: Xt) -> Result {
    match vm.compilation(nt) {
        (xt, true) => vm.emit(Op::Call(xt)),
        (xt, false) => vm.emit(Op::Literal(xt.cell())).and_then(|()| vm.emit_call("compile,")),
    }
}

builtins! {
    Immediate "[" "--" "Starts interpreting." |own| { own.variables.state.set(0) }
    Fixed "]" "-- ; is: portable opening" "Starts compiling." |own| { own.variables.state.set(COMPILING) }
    Compiler "]]" "--" "Postpones every token up to [[." |own| { own.variables.state.set(POSTPONING) }
    Immediate "[[" "--" "Ends what ]] began." |own| { own.variables.state.set(COMPILING) }
    Fixed "defining?" "-- flag" "Tells whether a definition is open." |vm| -> bool { vm.compiler.depth() > 0 }
    Open "'" "\"name\" -- xt ; is: portable exact parsing" "Gives the xt of a word." |vm| -> Xt { parse_xt(vm)? }
    Open "[']" "\"name\" -- xt" "Compiles the xt of a word as a literal." |vm| -> Xt { parse_xt(vm)? }
    Compiling "[']" "" "" |vm| {
        let xt = parse_xt(vm)?;
        vm.emit(Op::Literal(xt.cell()))?
    }
    Open "(')" "\"name\" -- nt ; is: exact parsing" "Gives the name token of a word." |vm| -> Xt { vm.parse_word()? }
    Compiler "postpone" "\"token\" --" "Compiles code that compiles the next token." |vm| {
        let token = vm.require_name()?;
        vm.translate(token, Slot::Postpone)?
    }
    Compiler "[compile]" "\"name\" --" "Compiles a call of a word, even of an immediate one." |vm| {
        let nt = vm.parse_word()?;
        vm.emit(Op::Call(vm.compilation(nt).0))?
    }
    Compiler "recurse" "--" "Compiles a call of the current definition." |vm| {
        let xt = vm.draft()?.xt;
        vm.emit(Op::Call(xt))?
    }
    Open "compile," "xt -- ; is: portable compiling" "Compiles a call of xt." |vm, xt: Xt| { vm.compile(xt)? }
    Fixed "lit," "x -- ; is: compiling" "Compiles a cell as a constant." |vm, x: Cell| {
        vm.emit(Op::Literal(x))?;
        let draft = vm.draft()?;
        draft.structures.literal = Some((x, draft.emitter.here()))
    }
    Open "rpick" "u -- xu ; R: xu ... x0 -- xu ... x0" "Copies the return-stack item that has u others above it." |own, depth: Cell| -> Cell {
        *own.own_state::<Returns>().0.iter().rev().nth(depth as usize).ok_or(Throw::RETURN_UNDERFLOW)?
    }
    Compiling "rpick" "" "" |vm| {
        let draft = vm.draft()?;
        match draft.structures.literal.filter(|&(_, end)| end == draft.emitter.here()) {
            Some((depth @ 0..255, _)) => vm.emit_all([Op::Prim(Prim::Drop), Op::PeekReturn(depth as u8)])?,
            _ => ["cells", "rp@", "+", "@"].into_iter().try_for_each(|name| vm.emit_call(name))?,
        }
    }
    Fixed "2lit," "x1 x2 --" "Compiles a pair as two constants." |vm, first: Cell, second: Cell| {
        vm.emit_all([Op::Literal(first), Op::Literal(second)])?
    }
    Fixed "flit," "F: r --" "Compiles a float as a constant." |vm, r: f64| { vm.emit(Op::Float(r))? }
    Fixed "zlit," "F: r1 r2 --" "Compiles a complex number as two constants." |vm, real: f64, imaginary: f64| {
        vm.emit_all([Op::Float(real), Op::Float(imaginary)])?
    }
    Fixed "slit," "c-addr u --" "Compiles a copy of a string." |vm, text: Text| { vm.emit_text(&text)? }
    Fixed "clif," "c-addr u --" "Compiles the Cranelift instruction of this name, such as popcnt or fma." |vm, name: Text| {
        let prim = instruction(vm, &name)?;
        vm.emit(Op::Prim(prim))?
    }
}
