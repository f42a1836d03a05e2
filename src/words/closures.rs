//! The words that start closures, and those that their records need.

use super::locals::read_list;
use crate::interpreter::{Closure, Home, Text, builtins};
use forthlift_runtime::{Cell, Throw};

builtins! {
    Immediate "[{:" "i*x \"locals :}l\" -- ; run-time: -- xt"
    "Starts a closure, which ;] ends. Its locals end with :}l, :}d, :}h or :}h1, for one that lasts until its definition returns, is in the dictionary, is on the heap, or is there until it has run once; or with :}xt, for memory from an xt ( u -- addr )."
    |vm| {
        vm.begin_definition(false, true)?;
        let list = read_list(vm, |token| matches!(token, b"}" | b":}") || Home::after_brace(token).is_some())?;
        let Some(home) = Home::after_brace(&list.end) else {
            return Err(vm.fail(Throw::CONTROL_MISMATCH, "the locals of a closure end with :}l, :}d, :}h, :}h1 or :}xt"));
        };
        vm.open_closure(Closure { home, cells: list.takes.0, floats: list.takes.1 })?;
        vm.emit_all(list.setters)?
    }
    Open "(closure)" "" "" |vm, cells: Cell, floats: Cell, home: Text| {
        vm.begin_definition(false, true)?;
        vm.open_closure(Closure { home: Home::named(&home).ok_or(Throw::INTERNAL)?, cells: cells as u32, floats: floats as u32 })?
    }
    Fixed "(new-record)" "" "" |vm, site: Cell| -> Cell { vm.new_record(site)? }
    Fixed "(new-site)" "" "" |vm, site: Cell| -> Cell { vm.new_site(site)? }
    Fixed "(take-record)" "" "" |vm, site: Cell| -> Cell { vm.take_record(site)? }
    Fixed "(give-record)" "" "" |vm, record: Cell| { vm.give_record(record)? }
    Fixed "(pooled-word)" "" "" |vm, record: Cell| { vm.add_pooled_closure(record)? }
    Fixed "(lasting-word)" "" "" |vm, record: Cell, site: Cell| { vm.add_closure(record, site)?; }
}
