//! Interpreting a name. As in Gforth, `>r` and its kin work outside a definition, here on a stack
//! of their own.

use crate::interpreter::Origin;
use crate::interpreter::Vm;
use crate::ir::{Kind, Op, Xt};
use forthlift_runtime::{Cell, Result, Throw};

/// Sends the words that no single operation stands for the way of the others.
pub(super) fn install(vm: &mut Vm) -> Result {
    ["n>r", "nr>"]
        .into_iter()
        .try_for_each(|name| vm.system_word(name).map(|xt| vm.header_mut(xt).compile_only = true))
}

/// What `>r` has been given outside definitions.
#[derive(Default)]
pub(super) struct Returns(pub Vec<Cell>);

#[inline]
pub(super) fn interpret_name(vm: &mut Vm, nt: Xt) -> Result {
    if vm.header(nt).compile_only {
        return interpret_compile_only(vm, nt);
    }
    let xt = vm.interpretation(nt);
    if vm.loader.bundle.building && vm.is_last_call(xt) {
        return Err(vm.leave(crate::interpreter::Leaving::Bye(0)));
    }
    if matches!(xt.kind.get(), Kind::Op(Op::Execute))
        && let Ok(executed) = vm.registers.data.peek(0).and_then(|x| vm.words.check(x))
        && uses_return_stack(vm, executed)
    {
        return vm.pop().and_then(|_: Cell| interpret_compile_only(vm, executed));
    }
    vm.execute(xt)
}

fn is_named(vm: &Vm, xt: Xt, name: &str) -> bool {
    vm.system_word(name) == Ok(xt.resolved())
}

fn uses_return_stack(vm: &Vm, xt: Xt) -> bool {
    match xt.resolved().kind.get() {
        Kind::Op(op) if op.return_effect() != (0, 0) => true,
        _ => vm.header(xt).compile_only && (is_named(vm, xt, "n>r") || is_named(vm, xt, "nr>")),
    }
}

#[cold]
fn interpret_compile_only(vm: &mut Vm, nt: Xt) -> Result {
    if is_named(vm, nt, ";s") {
        return end_source(vm);
    }
    let (saves, restores) = (is_named(vm, nt, "n>r"), is_named(vm, nt, "nr>"));
    if saves {
        let cells = vm.pop_counted()?;
        vm.own_state::<Returns>().0.extend(cells.iter().rev().chain(&[cells.len() as Cell]));
        return Ok(());
    }
    let (data, returns) = (&vm.registers.data, &mut vm.own_state::<Returns>().0);
    let top = |count: usize| returns.len().checked_sub(count);
    let cells = match nt.resolved().kind.get() {
        _ if restores
            && let Some(start) = returns.last().and_then(|&count| top((count as usize).checked_add(1)?)) =>
        {
            returns.split_off(start)
        }
        Kind::Op(Op::ToReturn(count)) => {
            let cells = (0..count).map(|_| data.pop()).collect::<Result<Vec<Cell>>>()?;
            returns.extend(cells.iter().rev());
            Vec::new()
        }
        Kind::Op(Op::FromReturn(count)) if let Some(start) = top(count.into()) => returns.split_off(start),
        Kind::Op(Op::DropReturn(count)) if let Some(start) = top(count.into()) => {
            returns.truncate(start);
            Vec::new()
        }
        Kind::Op(Op::PeekReturn(0)) if let Some(start) = top(1) => returns[start..].to_vec(),
        Kind::Op(Op::PeekReturnPair) if let Some(start) = top(2) => returns[start..].to_vec(),
        _ => return Err(vm.fail(Throw::COMPILE_ONLY, vm.name(nt))),
    };
    cells.into_iter().try_for_each(|x| vm.push(x))
}

/// Skips the rest of a file, or else of the line or the block.
fn end_source(vm: &mut Vm) -> Result {
    while matches!(vm.input.current.origin, Origin::File(_)) && vm.refill()? {}
    vm.input.current.conditionals.clear();
    vm.skip(vm.input.current.text.len());
    Ok(())
}
