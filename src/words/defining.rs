//! The words that define words, and those that change a word afterwards.

use crate::dictionary::Contents;
use crate::interpreter::{Access, Target};
use crate::ir::{Kind, Op, Prim, Xt};
use crate::vm::{Text, Vm, builtins};
use forthlift_runtime::{Cell, Result, Throw, memory};

impl Vm {
    /// Makes a word whose body is `cells`, and that `to` works on if it has `contents`.
    fn create_holding(&mut self, kind: Kind, cells: &[Cell], contents: Option<Contents>) -> Result {
        let fetch = if contents == Some(Contents::Double) { Prim::TwoFetch } else { Prim::FFetch };
        let xt = match kind {
            Kind::Colon => self.create_with(|body| vec![Op::Literal(body), Op::Prim(fetch)])?,
            _ => self.create(kind)?,
        };
        self.header_mut(xt).contents = contents;
        cells.iter().try_for_each(|&x| self.data.variable(x).map(drop))
    }

    fn access_next(&mut self, access: Access) -> Result {
        let target = self.parse_target()?;
        self.access(target, access)
    }

    fn compile_access_next(&mut self, access: Access) -> Result {
        let target: Target = self.parse_target()?;
        self.emit_all(target.operations(access))
    }

    fn deferred_body(&mut self, xt: Xt) -> Result<Cell> {
        self.defer_on_demand(xt);
        match xt.resolved() {
            xt if xt.kind.get() == Kind::Defer => Ok(xt.body.get()),
            _ => Err(self.fail(Throw::BAD_NAME, format!("{} is not a deferred word", self.name(xt)))),
        }
    }

    fn create_alias(&mut self, xt: Xt) -> Result<Xt> {
        let alias = self.create(Kind::Alias(xt))?;
        self.header_mut(alias).interpretation = Some(xt);
        Ok(alias)
    }
}

builtins! {
    Open ":" "\"name\" --" "Starts a colon definition." |vm| { vm.begin_definition(true, false)?; }
    Open ":noname" "-- xt" "Starts a colon definition that has no name." |vm| -> Xt { vm.begin_definition(false, false)? }
    Compiler ";" "--" "Ends a colon definition." |vm| { vm.end_definition(false)?; }
    Immediate "[:" "--" "Starts a quotation: a nameless definition inside another." |vm| { vm.begin_definition(false, true)?; }
    Compiler ";]" "-- xt" "Ends a quotation, and gives its xt." |vm| {
        let xt = vm.end_definition(true)?;
        if vm.variables.state.get() == 0 { vm.push(xt)? } else { vm.emit(Op::Literal(xt.cell()))? }
    }
    Fixed "create" "\"name\" --" "Defines a word that gives the address of the data space after it." |vm| { vm.create(Kind::Created)?; }
    Fixed "variable" "\"name\" --" "Defines a word that gives the address of a cell, at first 0." |vm| {
        vm.create_holding(Kind::Created, &[0], None)?
    }
    Fixed "constant" "x \"name\" --" "Defines a word that gives x." |vm, x: Cell| {
        vm.create_holding(Kind::Op(Op::Literal(x)), &[x], None)?
    }
    Open "(set-constant)" "" "" |vm, x: Cell, xt: Xt| {
        if !matches!(xt.kind.get(), Kind::Op(Op::Literal(_))) || vm.history.is_sealed(vm.words.index(xt)) {
            return Err(Throw::CONTROL_MISMATCH);
        }
        memory::store(xt.body.get(), x)?;
        vm.set_kind(xt, Kind::Op(Op::Literal(x)))
    }
    Fixed "fconstant" "\"name\" -- ; F: r --" "Defines a word that gives r." |vm, r: f64| {
        vm.create_holding(Kind::Op(Op::Float(r)), &[r.to_bits() as Cell], None)?
    }
    Fixed "2constant" "x1 x2 \"name\" --" "Defines a word that gives a pair." |vm, first: Cell, second: Cell| {
        vm.create_with(|_| vec![Op::Literal(first), Op::Literal(second)])?;
        vm.data.variable(second).and(vm.data.variable(first))?;
    }
    Fixed "value" "x \"name\" --" "Defines a word that gives x until to changes it." |vm, x: Cell| {
        vm.create_holding(Kind::Value, &[x], Some(Contents::Cell))?
    }
    Fixed "2value" "x1 x2 \"name\" --" "Defines a word that gives a pair until to changes it." |vm, first: Cell, second: Cell| {
        vm.create_holding(Kind::Colon, &[second, first], Some(Contents::Double))?
    }
    Fixed "fvalue" "\"name\" -- ; F: r --" "Defines a word that gives r until to changes it." |vm, r: f64| {
        vm.create_holding(Kind::Colon, &[r.to_bits() as Cell], Some(Contents::Float))?
    }
    Fixed "defer" "\"name\" --" "Defines a word that runs the xt which is gives it." |vm| {
        vm.create_holding(Kind::Defer, &[vm.system_word("(undeferred)")?.cell()], Some(Contents::Xt))?
    }
    Open "(undeferred)" "" "" |vm| { return Err(vm.fail(Throw::UNSUPPORTED, "a deferred word has not been given an action")) }
    Fixed "+field" "n1 n2 \"name\" -- n3" "Defines a word that adds n1 to an address; n3 is n1 plus the field's size n2."
    |vm, offset: Cell, size: Cell| -> Cell {
        vm.create_holding(Kind::Field(offset), &[offset], None)?;
        offset.wrapping_add(size)
    }
    Fixed "alias" "xt \"name\" --" "Defines another name for xt." |vm, xt: Xt| { vm.create_alias(xt)?; }
    Fixed "(like)" "" "" |vm, xt: Xt| { vm.create(Kind::Alias(xt))?; }
    Open "synonym" "\"new\" \"old\" --" "Defines a name that behaves as the old one in every state." |vm| {
        let name = match vm.next_name.take() {
            Some(name) => name,
            None => vm.require_name()?.to_vec(),
        };
        let old = vm.parse_word()?;
        vm.next_name = Some(name);
        let (new, old) = (vm.create_alias(vm.interpretation(old))?, vm.header(old));
        let behaviour = (old.immediate, old.compile_only, old.compilation);
        let new = vm.header_mut(new);
        (new.immediate, new.compile_only, new.compilation) = behaviour;
    }
    Fixed "interpret/compile:" "xt1 xt2 \"name\" --" "Defines a word that runs xt1 when interpreted and xt2 when compiled."
    |vm, interpretation: Xt, compilation: Xt| {
        let xt = vm.create_alias(interpretation)?;
        vm.header_mut(xt).compilation = Some(compilation);
    }
    Fixed "marker" "\"name\" --" "Defines a word that forgets itself and all later words, and restores the search order." |vm| {
        vm.create_marker(vm.system_word("(marker)")?)?
    }
    Open "(marker)" "" "" |vm, body: Cell| { vm.run_marker(vm.words.check(memory::fetch(body)?)?)? }
    Open "forget" "\"name\" --" "Removes a word and all later ones." |vm| {
        let first = vm.parse_word()?;
        if vm.history.is_sealed(vm.words.index(first)) {
            return Err(vm.fail(Throw::INVALID_FORGET, "the system's own words stay"));
        }
        vm.forget(first, first.body.get(), usize::MAX)
    }

    Open "does>" "-- addr" "Gives the newest word the action that follows, which starts with the address of its body." |vm| {
        let target = vm.require_latest()?;
        let action = vm.begin_definition(false, false)?;
        vm.latest = Some(target);
        vm.set_does(action)?
    }
    Compiling "does>" "" "" |vm| { vm.split_definition(vm.system_word("set-does>")?)? }
    Open "set-does>" "xt --" "Makes the newest word push its body and run xt." |vm, action: Xt| { vm.set_does(action)? }
    Compiler "const-does>" "run-time: i*x i j \"name\" -- ; F: j*r --" "Defines a word that pushes i cells and j floats, and runs the code that follows." |vm| {
        vm.split_definition(vm.system_word("(const-does>)")?)?
    }
    Open "(const-does>)" "" "" |vm, floats: Cell, action: Xt| {
        let mut ops: Vec<Op> = vm.pop_counted()?.into_iter().map(Op::Literal).collect();
        (0..floats).try_for_each(|_| vm.pop().map(|r| ops.push(Op::Float(r))))?;
        vm.create_with(|_| ops.into_iter().rev().chain([Op::Call(action)]).collect())?;
    }
    Fixed "(set-compilation)" "" "" |vm, action: Xt| {
        let xt = vm.require_latest()?;
        vm.next_name = Some(Vec::new());
        vm.header_mut(xt).compilation = Some(vm.create_with(|_| vec![Op::Literal(xt.body.get()), Op::Call(action)])?);
        vm.latest = Some(xt)
    }
    Fixed "immediate" "--" "Makes the newest word run when it is met in a definition." |vm| {
        vm.header_mut(vm.require_latest()?).immediate = true
    }
    Fixed "compile-only" "--" "Makes interpreting the newest word an error." |vm| {
        vm.header_mut(vm.require_latest()?).compile_only = true
    }
    Immediate "recursive" "--" "Lets the current definition call itself by name." |vm| {
        let (xt, wid) = vm.draft()?.named;
        vm.reveal(xt, wid)
    }
    Fixed "nextname" "c-addr u --" "Gives the next word that is defined this name, in place of one from the input." |vm, name: Text| {
        vm.next_name = Some(name.to_vec())
    }
    Fixed "noname" "--" "Leaves the next word that is defined without a name." |vm| { vm.next_name = Some(Vec::new()) }
    Fixed "latestxt" "-- xt" "Gives the xt of the newest word." |vm| -> Option<Xt> { vm.latest.map(|nt| vm.interpretation(nt)) }
    Fixed "latest" "-- nt | 0" "Gives the name token of the newest word, if it has a name." |vm| -> Option<Xt> {
        vm.latest.filter(|&nt| !vm.header(nt).name.is_empty())
    }
    Fixed ">body" "xt -- addr" "Gives the address of a word's data." |_, xt: Xt| -> Cell { xt.body.get() }
    Fixed "xt?" "x -- flag" "Tells whether x is an execution token." |vm, x: Cell| -> bool { vm.words.check(x).is_ok() }
    Reflective "(becomes)" "xt1 xt2 --" "Makes the word xt2 do what xt1 does, also where it has been compiled." |vm, new: Xt, old: Xt| {
        if vm.history.is_sealed(vm.words.index(old)) {
            vm.ready_all()?;
        }
        vm.patch(old, new)?
    }

    Open "to" "i*x \"name\" --" "Stores into a value or a local." |vm| { vm.access_next(Access::Store)? }
    Compiling "to" "" "" |vm| { vm.compile_access_next(Access::Store)? }
    Open "+to" "i*x \"name\" --" "Adds to a value or a local." |vm| { vm.access_next(Access::Add)? }
    Compiling "+to" "" "" |vm| { vm.compile_access_next(Access::Add)? }
    Open "is" "xt \"name\" --" "Sets the action of a deferred word." |vm| { vm.access_next(Access::Store)? }
    Compiling "is" "" "" |vm| { vm.compile_access_next(Access::Store)? }
    Open "action-of" "\"name\" -- xt" "Gives the action of a deferred word." |vm| { vm.access_next(Access::Fetch)? }
    Compiling "action-of" "" "" |vm| { vm.compile_access_next(Access::Fetch)? }
    Open "defer!" "xt2 xt1 --" "Makes xt2 the action of the deferred word xt1." |vm, action: Cell, xt: Xt| {
        memory::store(vm.deferred_body(xt)?, action)?
    }
    Open "defer@" "xt1 -- xt2" "Gives the action of the deferred word xt1." |vm, xt: Xt| -> Cell { memory::fetch(vm.deferred_body(xt)?)? }
}
