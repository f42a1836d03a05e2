//! The words that reach into values, deferred words, fields and locals.

use crate::dictionary::{Contents, Role};
use crate::interpreter::Access;
use crate::interpreter::{Vm, builtins};
use crate::ir::{Kind, Op, Prim, Xt};
use forthlift_runtime::{Cell, Result, Throw};

fn access_next(vm: &mut Vm, access: Access) -> Result {
    let target = vm.parse_target()?;
    vm.access(target, access)
}

fn compile_access_next(vm: &mut Vm, access: Access) -> Result {
    let target = vm.parse_target()?;
    vm.emit_access(target, access)
}

fn deferred_body(vm: &mut Vm, xt: Xt) -> Result<Cell> {
    vm.defer_on_demand(xt)?;
    match xt.resolved() {
        xt if xt.kind.get() == Kind::Defer => Ok(xt.body.get()),
        _ => Err(vm.fail(Throw::BAD_NAME, format!("{} is not a deferred word", vm.name(xt)))),
    }
}

builtins! {
    Open "to" "i*x \"name\" --" "Stores into a value or a local." |vm| { access_next(vm, Access::Store)? }
    Compiling "to" "" "" |vm| { compile_access_next(vm, Access::Store)? }
    Open "+to" "i*x \"name\" --" "Adds to a value or a local." |vm| { access_next(vm, Access::Add)? }
    Compiling "+to" "" "" |vm| { compile_access_next(vm, Access::Add)? }
    Open "is" "xt \"name\" --" "Sets the action of a deferred word." |vm| { access_next(vm, Access::Store)? }
    Compiling "is" "" "" |vm| { compile_access_next(vm, Access::Store)? }
    Open "action-of" "\"name\" -- xt" "Gives the action of a deferred word." |vm| { access_next(vm, Access::Fetch)? }
    Compiling "action-of" "" "" |vm| { compile_access_next(vm, Access::Fetch)? }
    Open "addr" "\"name\" -- addr" "Gives the address of a value, of a value field, or of a local that wa: or the like has declared." |vm| {
        access_next(vm, Access::Address)?
    }
    Compiling "addr" "" "" |vm| { compile_access_next(vm, Access::Address)? }
    Fixed "(deferred?)" "" "" |_, xt: Xt| -> Cell {
        Some(xt.resolved()).filter(|xt| xt.kind.get() == Kind::Defer).map_or(0, |xt| xt.body.get())
    }
    Open "(deferred)" "xt -- addr ; is: exact" "" |vm, xt: Xt| -> Cell { deferred_body(vm, xt)? }
    Fixed "(value-at)" "" "" |vm, address: Cell| {
        let xt = vm.create(Kind::Value)?;
        xt.body.set(address);
        vm.header_mut(xt).contents = Some(Contents::Cell)
    }
    Fixed "(value-field)" "" "" |vm, offset: Cell, action: Xt| {
        let xt = vm.create_with(|_| vec![Op::Literal(offset), Op::Prim(Prim::Add), Op::Call(action)])?;
        vm.header_mut(xt).role = Some(Role::ValueField);
        vm.data.variable(offset)?;
    }
}
