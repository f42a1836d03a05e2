//! A script's name, its messages and its end.

use super::paths::as_path;
use super::scopes::{save, scoped};
use crate::error::message;
use crate::interpreter::{Leaving, Origin, Text, Vm, builtins};
use crate::ir::Xt;
use forthlift_runtime::{Cell, Throw, memory};

/// The name of the outermost source file, or that of the executable which holds it.
pub fn program_name(vm: &Vm) -> String {
    let files = vm
        .input
        .sources()
        .filter(|source| matches!(source.origin, Origin::File(_)) && source.folder.is_some());
    let script = files.last().and_then(|source| source.name).filter(|_| !vm.loader.bundle.is_in_use());
    let command = memory::fetch(vm.variables.common.argv.get()).and_then(memory::c_string).ok();
    let path =
        script.map(|name| vm.input.name(name).as_bytes()).or(command.as_deref()).unwrap_or(b"forthlift");
    as_path(path).file_name().unwrap_or_default().to_string_lossy().into()
}

pub fn complain(vm: &mut Vm, message: &str) {
    let line = format!("{}: {message}\n", program_name(vm));
    vm.tell(&line);
}

/// Complains, and gives the throw that ends the program.
pub fn end_with(vm: &mut Vm, message: &str, status: u8) -> Throw {
    complain(vm, message);
    vm.leave(Leaving::Bye(status))
}

/// A throw in words, with its explanation and without its place.
pub fn message_of(vm: &mut Vm, throw: Throw) -> String {
    let detail = vm.faults.of(throw).detail.clone();
    message(throw, vm.throw_text(throw), detail)
}

/// Whether a throw tells of a slip in the program, which its author needs a backtrace for, or of Ctrl-C.
fn needs_report(throw: Throw) -> bool {
    matches!(throw.0, -9..=-3 | -45 | -44)
        || [Throw::UNDEFINED_WORD, Throw::RETURN_IMBALANCE, Throw::INTERNAL, Throw::INTERRUPT]
            .contains(&throw)
}

builtins! {
    Fixed "program-name" "" "" |vm| -> Text { save(vm, program_name(vm))? }
    Fixed "complain" "" "" |vm, message: Text| { complain(vm, &message.lossy()) }
    Fixed "error-message" "" "" |vm, code: Cell| -> Text {
        let message = message_of(vm, Throw(code));
        save(vm, message)?
    }
    Open "run-main" "" "" |vm, xt: Xt| {
        match if vm.loader.bundle.building { Ok(()) } else { scoped(vm, |vm| vm.execute(xt)) } {
            Err(throw) if vm.way_out(throw).is_none() && !needs_report(throw) => {
                let message = message_of(vm, throw);
                return Err(end_with(vm, &message, 1));
            }
            result => result?,
        }
    }
}
