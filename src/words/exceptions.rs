//! Catching throws, and the ways out of a program.

use crate::ir::{Op, Prim};
use crate::vm::{Leaving, Text, builtins};
use forthlift_runtime::{Cell, Throw};

builtins! {
    Open "(catch)" "" "" |vm| { vm.catch()? }
    Fixed "abort\"" "flag \"text\" --" "Throws -2, with the text as its message, unless the flag is zero." |vm, failed: bool| {
        let text = vm.parse_string()?;
        if failed {
            return Err(vm.fail(Throw::ABORT_MESSAGE, text.lossy()));
        }
    }
    Compiling "abort\"" "" "" |vm| {
        let text = vm.parse_string()?;
        vm.only_if(|vm| {
            vm.emit_text(&text)?;
            vm.emit_call("(abort-message)")?;
            vm.emit_all([Op::Literal(Throw::ABORT_MESSAGE.0), Op::Prim(Prim::Throw)])
        })?
    }
    Fixed "(abort-message)" "" "" |vm, text: Text| { vm.fail(Throw::ABORT_MESSAGE, text.lossy()); }
    Fixed "exception" "c-addr u -- n" "Gives a new throw code, which is reported with this text." |vm, text: Text| -> Cell {
        vm.faults.add_exception(text.lossy())
    }
    Fixed "error$" "n -- c-addr u" "Gives a throw code in words." |vm, code: Cell| -> Text {
        vm.scratch.intern(vm.faults.text(Throw(code)).as_bytes())
    }
    Fixed "nothrow" "--" "Forgets where the last caught throw came from." |vm| { vm.faults.next_token() }
    Open "quit" "--" "Stops all running words and files, keeps the data stack, and goes on with the next line of the prompt or of piped source." |vm| {
        return Err(vm.leave(Leaving::Quit))
    }
    Fixed "bye" "--" "Ends the program with status 0." |vm| { return Err(vm.leave(Leaving::Bye(0))) }
    Fixed "(bye)" "n --" "Ends the program with status n." |vm, status: Cell| { return Err(vm.leave(Leaving::Bye(status as u8))) }
}
