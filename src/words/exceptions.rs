//! Catching throws, and the ways out of a program.

use super::buffers::intern;
use super::control::only_if;
use crate::interpreter::{Leaving, Text, builtins};
use crate::ir::{Op, Prim};
use forthlift_runtime::{Cell, Throw};

builtins! {
    Open "(catch)" "" "" |vm| { crate::task::run_unlocked(vm, crate::task::catch)? }
    Fixed "abort\"" "flag \"text\" --" "Throws -2, with the text as its message, unless the flag is zero." |vm, failed: bool| {
        let text = vm.parse_string()?;
        if failed {
            return Err(vm.fail(Throw::ABORT_MESSAGE, text.lossy()));
        }
    }
    Compiling "abort\"" "" "" |vm| {
        let text = vm.parse_string()?;
        only_if(vm, |vm| {
            vm.emit_text(&text)?;
            vm.emit_call("(abort-message)")?;
            vm.emit_all([Op::Literal(Throw::ABORT_MESSAGE.0), Op::Prim(Prim::Throw)])
        })?
    }
    Fixed "(abort-message)" "" "" |own, text: Text| { own.fail(Throw::ABORT_MESSAGE, text.lossy()); }
    Fixed "exception" "c-addr u -- n ; is: nonzero" "Gives a new throw code, which is reported with this text." |task, text: Text| -> Cell {
        task.add_exception(text.lossy())
    }
    Fixed "error$" "n -- c-addr u" "Gives a throw code in words." |vm, code: Cell| -> Text {
        intern(vm, vm.throw_text(Throw(code)).as_bytes())
    }
    Fixed "nothrow" "--" "Forgets where the last caught throw came from." |own| { own.faults.next_token() }
    Open "quit" "-- ; is: portable ending" "Stops all running words and files, keeps the data stack, and goes on with the next line of the prompt or of piped source." |own| {
        return Err(own.leave(Leaving::Quit))
    }
    Fixed "bye" "-- ; is: portable ending" "Ends the program with status 0." |own| { return Err(own.leave(Leaving::Bye(0))) }
    Fixed "(bye)" "n -- ; is: ending" "Ends the program with status n." |own, status: Cell| { return Err(own.leave(Leaving::Bye(status as u8))) }
}
