//! The words that reach into values, deferred words, fields and locals.

use crate::dictionary::{Contents, Role};
use crate::interpreter::{Access, Target, Vm, builtins};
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

/// What `defer!` and `defer@` work on.
fn deferred(vm: &mut Vm, xt: Xt) -> Result<Target> {
    vm.defer_on_demand(xt)?;
    let is_deferred =
        |target: &Target| !matches!(target, Target::Word(_, contents) if *contents != Contents::Xt);
    let found = vm.target_of(xt).or_else(|| vm.target_of(xt.resolved())).filter(is_deferred);
    found.ok_or_else(|| vm.fail(Throw::BAD_NAME, format!("{} is not a deferred word", vm.name(xt))))
}

builtins! {
    Open "to" "i*x \"name\" --" "Stores into a value or a local." |vm| { access_next(vm, Access::Store)? }
    Compiling "to" "" "" |vm| { compile_access_next(vm, Access::Store)? }
    Open "+to" "i*x \"name\" --" "Adds to a value or a local." |vm| { access_next(vm, Access::Add)? }
    Compiling "+to" "" "" |vm| { compile_access_next(vm, Access::Add)? }
    Open "is" "xt \"name\" --" "Sets the action of a deferred word." |vm| { access_next(vm, Access::Defer)? }
    Compiling "is" "" "" |vm| { compile_access_next(vm, Access::Defer)? }
    Open "action-of" "\"name\" -- xt" "Gives the action of a deferred word." |vm| { access_next(vm, Access::Fetch)? }
    Compiling "action-of" "" "" |vm| { compile_access_next(vm, Access::Fetch)? }
    Open "addr" "\"name\" -- addr" "Gives the address of a value, of a value field, or of a local that wa: or the like has declared." |vm| {
        access_next(vm, Access::Address)?
    }
    Compiling "addr" "" "" |vm| { compile_access_next(vm, Access::Address)? }
    Fixed "(deferred?)" "" "" |_, xt: Xt| -> Cell {
        Some(xt.resolved()).filter(|xt| xt.kind.get() == Kind::Defer).map_or(0, |xt| xt.body.get())
    }
    Open "(deferred)" "xt -- ; is: exact" "" |vm, xt: Xt| { deferred(vm, xt)?; }
    Open "(defer!)" "xt2 xt1 -- ; is: exact" "" |vm, xt: Xt| { deferred(vm, xt).and_then(|target| vm.access(target, Access::Defer))? }
    Open "(defer@)" "xt1 -- xt2 ; is: exact" "" |vm, xt: Xt| { deferred(vm, xt).and_then(|target| vm.access(target, Access::Fetch))? }
    Fixed "to-class:" "xt table \"name\" --" "Defines a class for set-to, from an xt ( xt -- addr ) that finds a word's data, and a table from to-table:."
    |vm, locator: Xt, table: Cell| {
        let class = vm.create(Kind::Created)?;
        vm.header_mut(class).role = Some(Role::ToClass);
        vm.data.variable(locator.cell()).and(vm.data.variable(table))?;
    }
    Fixed "set-to" "xt --" "Makes to, +to, action-of, is and addr treat the newest word as a class from to-class: says." |vm, class: Xt| {
        let (xt, class) = (vm.interpretation(vm.require_latest()?), class.resolved());
        if vm.header(class).role != Some(Role::ToClass) {
            return Err(vm.fail(Throw::TYPE_MISMATCH, format!("{} was not made by to-class:", vm.name(class))));
        }
        vm.header_mut(xt).to_class = Some(class)
    }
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
