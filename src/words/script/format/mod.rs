//! The three actions of the literal `f"..."`, and the words that its code calls.
//!
//! Each field's code is followed by a call that adds its value to the text so far. While the code runs, that text
//! waits in two locals without a name, so the code sees both stacks as they are around the literal.

mod spec;
mod template;

use super::refusal::{OrThrow, Outcome};
use super::scopes::{join, save};
use super::{at_literal, pass_literal};
use crate::interpreter::{COMPILING, LocalType, POSTPONING, Text, Vm, builtins};
use crate::ir::{Op, Prim};
use forthlift_runtime::{Cell, Result, Throw};
use indexmap::IndexSet;
use spec::{Operand, Spec};
use template::{Field, Flaw, Template};

/// Stands for the slot of the locals until there is text to keep in them.
const NO_SLOT: Cell = -1;
/// A larger buffer is not kept for the next field.
const MAX_SPARE: usize = 1 << 16;

#[derive(Default)]
struct Formats {
    /// Code names a specification by its index here.
    specs: IndexSet<Spec>,
    spare: Vec<u8>,
}

fn index_of(vm: &mut Vm, spec: Spec) -> Cell {
    vm.state::<Formats>().specs.insert_full(spec).0 as Cell
}

/// The text so far, with a field after it.
#[inline]
fn add_field(
    vm: &mut Vm,
    text: Text,
    spec: Cell,
    write: impl FnOnce(&Spec, &mut Vec<u8>) -> Outcome,
) -> Result<Text> {
    let Formats { specs, spare } = vm.state();
    spare.clear();
    spare.shrink_to(MAX_SPARE);
    let written = write(specs.get_index(spec as usize).ok_or(Throw::BAD_FORMAT)?, spare);
    // SAFETY: only this function changes the spare buffer.
    let field = unsafe { Text::kept(spare) };
    written.or_throw(vm).and_then(|()| join(vm, &text, &field))
}

/// The word that adds a field.
fn adder(spec: &Spec) -> &'static str {
    match spec.operand() {
        Operand::Cell => "(+cell)",
        Operand::Float => "(+float)",
        Operand::Text => "(+string)",
    }
}

/// Reads the literal that `token` opens, runs `action` on it, and moves the input past it.
fn translate(vm: &mut Vm, token: Text, action: impl FnOnce(&mut Vm, &Template) -> Result) -> Result {
    at_literal(vm, token, |vm, start| {
        let line = vm.input.current.text;
        let template =
            template::read(&line, start, |name| vm.look_up_scoped(name).is_ok_and(|xt| xt.is_some()));
        let template = template.map_err(|Flaw(problem, place)| {
            vm.input.current.token = place;
            vm.fail(Throw::BAD_FORMAT, problem)
        })?;
        action(vm, &template).map(|()| pass_literal(vm, start..template.end))
    })
}

fn interpret(vm: &mut Vm, template: &Template) -> Result {
    let mut text = save(vm, b"")?;
    for Field { before, code, spec } in &template.fields {
        vm.interpret_part(code.clone(), 0)?;
        let arguments = (join(vm, &text, before)?, index_of(vm, *spec));
        vm.push(arguments)?;
        vm.execute(vm.system_word(adder(spec))?)?;
        text = vm.pop()?;
    }
    join(vm, &text, &template.tail).and_then(|text| vm.push(text))
}

/// Compiles code that puts the text so far aside, and gives the first slot of the locals that hold it.
fn compile_pause(vm: &mut Vm, slot: Cell) -> Result<Cell> {
    let slot = match slot {
        NO_SLOT => vm
            .add_slot(b"(text)", false)
            .and_then(|first| vm.add_slot(b"(text).high", false).and(Ok(first)))?,
        _ => slot as u32,
    };
    vm.emit_all(LocalType::Double.store(slot)).map(|()| slot.into())
}

/// Compiles code that adds constant text to the string on the stack, or that starts one.
fn compile_text(vm: &mut Vm, text: &[u8], is_first: bool) -> Result {
    match text {
        _ if is_first => vm.emit_text(text),
        [] => Ok(()),
        _ => vm.emit_text(text).and_then(|()| vm.emit_call("(+text)")),
    }
}

/// Compiles what follows the code of a field.
fn compile_field(vm: &mut Vm, slot: Cell, before: &[u8], spec: Cell) -> Result {
    if slot != NO_SLOT {
        vm.emit_all(LocalType::Double.fetch(slot as u32))?;
    }
    compile_text(vm, before, slot == NO_SLOT)?;
    let adder = adder(vm.state::<Formats>().specs.get_index(spec as usize).ok_or(Throw::BAD_FORMAT)?);
    vm.emit(Op::Literal(spec)).and_then(|()| vm.emit_call(adder))
}

fn compile(vm: &mut Vm, template: &Template) -> Result {
    let mut slot = NO_SLOT;
    for (index, Field { before, code, spec }) in template.fields.iter().enumerate() {
        if index > 0 {
            slot = compile_pause(vm, slot)?;
        }
        vm.interpret_part(code.clone(), COMPILING)?;
        let spec = index_of(vm, *spec);
        compile_field(vm, slot, before, spec)?;
    }
    compile_text(vm, &template.tail, template.fields.is_empty())
}

/// Compiles code that takes the steps of [`compile`], with the slot on the data stack. Names are looked up now.
fn postpone(vm: &mut Vm, template: &Template) -> Result {
    vm.emit(Op::Literal(NO_SLOT))?;
    for (index, Field { before, code, spec }) in template.fields.iter().enumerate() {
        if index > 0 {
            vm.emit_call("(pause,)")?;
        }
        vm.interpret_part(code.clone(), POSTPONING)?;
        vm.emit_text(before)?;
        let spec = index_of(vm, *spec);
        vm.emit(Op::Literal(spec)).and_then(|()| vm.emit_call("(field,)"))?;
    }
    vm.emit(Op::Prim(Prim::Drop))?;
    vm.emit_text(&template.tail)?;
    vm.emit(Op::Literal(template.fields.is_empty().into())).and_then(|()| vm.emit_call("(text,)"))
}

builtins! {
    Open "(interpret-format)" "" "" |vm, token: Text| { translate(vm, token, interpret)? }
    Open "(compile-format)" "" "" |vm, token: Text| { translate(vm, token, compile)? }
    Open "(postpone-format)" "" "" |vm, token: Text| { translate(vm, token, postpone)? }
    Fixed "(pause,)" "" "" |vm, slot: Cell| -> Cell { compile_pause(vm, slot)? }
    Fixed "(field,)" "" "" |vm, slot: Cell, before: Text, spec: Cell| -> Cell { compile_field(vm, slot, &before, spec).map(|()| slot)? }
    Fixed "(text,)" "" "" |vm, text: Text, is_first: bool| { compile_text(vm, &text, is_first)? }

    Fixed "(+text)" "" "" |vm, text: Text, more: Text| -> Text { join(vm, &text, &more)? }
    Fixed "(+cell)" "" "" |vm, x: Cell, text: Text, spec: Cell| -> Text { add_field(vm, text, spec, |spec, out| spec.write_cell(out, x))? }
    Fixed "(+float)" "" "" |vm, r: f64, text: Text, spec: Cell| -> Text { add_field(vm, text, spec, |spec, out| spec.write_float(out, r))? }
    Fixed "(+string)" "" "" |vm, field: Text, text: Text, spec: Cell| -> Text {
        add_field(vm, text, spec, |spec, out| spec.write_text(out, &field))?
    }
}
