//! The words that reach into values, deferred words, fields and locals.

use crate::dictionary::{Contents, Role};
use crate::interpreter::Access;
use crate::ir::{Kind, Op, Prim, Xt};
use crate::vm::{Vm, builtins};
use forthlift_runtime::{Cell, Result, Throw};

impl Vm {
    fn access_next(&mut self, access: Access) -> Result {
        let target = self.parse_target()?;
        self.access(target, access)
    }

    fn compile_access_next(&mut self, access: Access) -> Result {
        let target = self.parse_target()?;
        self.emit_access(target, access)
    }

    fn deferred_body(&mut self, xt: Xt) -> Result<Cell> {
        self.defer_on_demand(xt);
        match xt.resolved() {
            xt if xt.kind.get() == Kind::Defer => Ok(xt.body.get()),
            _ => Err(self.fail(Throw::BAD_NAME, format!("{} is not a deferred word", self.name(xt)))),
        }
    }
}

builtins! {
    Open "to" "i*x \"name\" --" "Stores into a value or a local." |vm| { vm.access_next(Access::Store)? }
    Compiling "to" "" "" |vm| { vm.compile_access_next(Access::Store)? }
    Open "+to" "i*x \"name\" --" "Adds to a value or a local." |vm| { vm.access_next(Access::Add)? }
    Compiling "+to" "" "" |vm| { vm.compile_access_next(Access::Add)? }
    Open "is" "xt \"name\" --" "Sets the action of a deferred word." |vm| { vm.access_next(Access::Store)? }
    Compiling "is" "" "" |vm| { vm.compile_access_next(Access::Store)? }
    Open "action-of" "\"name\" -- xt" "Gives the action of a deferred word." |vm| { vm.access_next(Access::Fetch)? }
    Compiling "action-of" "" "" |vm| { vm.compile_access_next(Access::Fetch)? }
    Open "addr" "\"name\" -- addr" "Gives the address of a value, of a value field, or of a local that wa: or the like has declared." |vm| {
        vm.access_next(Access::Address)?
    }
    Compiling "addr" "" "" |vm| { vm.compile_access_next(Access::Address)? }
    Fixed "(deferred?)" "" "" |_, xt: Xt| -> Cell {
        Some(xt.resolved()).filter(|xt| xt.kind.get() == Kind::Defer).map_or(0, |xt| xt.body.get())
    }
    Open "(deferred)" "" "" |vm, xt: Xt| -> Cell { vm.deferred_body(xt)? }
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
