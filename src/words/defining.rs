//! The words that define words, and those that change a word afterwards.

use crate::dictionary::{Contents, Role};
use crate::interpreter::Ending;
use crate::interpreter::{Text, Vm, builtins};
use crate::ir::{Kind, Op, Prim, Xt};
use forthlift_runtime::{Cell, Result, Throw, memory};

/// Whether `forward` has been used.
#[derive(Default)]
struct HasForwards(bool);

/// Makes a word whose body is `cells`, and that `to` works on if it has `contents`.
fn create_holding(vm: &mut Vm, kind: Kind, cells: &[Cell], contents: Option<Contents>) -> Result {
    let fetch = if contents == Some(Contents::Double) { Prim::TwoFetch } else { Prim::FFetch };
    let xt = match kind {
        Kind::Colon => vm.create_with(|body| vec![Op::Literal(body), Op::Prim(fetch)])?,
        _ => vm.create(kind)?,
    };
    vm.header_mut(xt).contents = contents;
    cells.iter().try_for_each(|&x| vm.data.variable(x).map(drop))
}

fn mark_latest(vm: &mut Vm, role: Role) -> Result {
    vm.header_mut(vm.require_latest()?).role = Some(role);
    Ok(())
}

/// Starts a colon definition, which a `forward` of its name in the same word list becomes.
fn begin_named(vm: &mut Vm) -> Result {
    let xt = vm.begin_definition(true, false)?;
    if vm.state::<HasForwards>().0
        && !vm.is_compiling_system()
        && let Some(earlier) = vm.find_in(vm.dictionary.current(), &vm.header(xt).name)
        && is_unresolved(vm, earlier)
    {
        vm.patch(earlier, xt)?;
    }
    Ok(())
}

fn is_unresolved(vm: &Vm, xt: Xt) -> bool {
    vm.header(xt).role == Some(Role::Forward) && xt.resolved() == xt
}

/// Ends a colon definition or a quotation.
fn finish(vm: &mut Vm, quotation: bool) -> Result {
    let ending = vm.draft()?.structures.ending;
    let xt = vm.end_definition(quotation)?;
    match ending {
        Some(Ending::Run(action, x)) => vm.push((xt, x)).and_then(|()| vm.execute(action)),
        Some(Ending::Closure(closure)) => vm.finish_closure(closure, xt),
        None if !quotation => Ok(()),
        None if vm.variables.state.get() == 0 => vm.push(xt),
        None => vm.emit(Op::Literal(xt.cell())),
    }
}

/// Hands the rest of the definition to the system word `setter`.
fn split(vm: &mut Vm, setter: &str) -> Result {
    let ending = vm.draft()?.structures.ending;
    vm.split_definition(vm.system_word(setter)?)?;
    vm.draft()?.structures.ending = ending;
    Ok(())
}

fn create_alias(vm: &mut Vm, xt: Xt) -> Result<Xt> {
    let alias = vm.create(Kind::Alias(xt))?;
    vm.header_mut(alias).interpretation = Some(xt);
    Ok(alias)
}

/// The first of these words to have this body. One with no data of its own has the body of the next that has some.
fn owner(vm: &Vm, indexes: impl Iterator<Item = usize> + Clone, body: Cell) -> Option<Xt> {
    let mut words = indexes.map(|index| vm.words.at(index)).filter(|xt| xt.body.get() == body);
    let has_data = |&xt: &Xt| {
        let header = vm.header(xt);
        !matches!(xt.kind.get(), Kind::Colon | Kind::Alias(_))
            || header.contents.is_some()
            || header.role.is_some()
    };
    words.clone().find(has_data).or_else(|| words.next())
}

builtins! {
    Open ":" "\"name\" -- ; is: portable exact opening defining" "Starts a colon definition." |vm| { begin_named(vm)? }
    Open ":noname" "-- xt ; is: portable exact opening defining" "Starts a colon definition that has no name." |vm| -> Xt { vm.begin_definition(false, false)? }
    Compiler ";" "--" "Ends a colon definition." |vm| { finish(vm, false)? }
    Immediate "[:" "--" "Starts a quotation: a nameless definition inside another." |vm| { vm.begin_definition(false, true)?; }
    Compiler ";]" "-- xt" "Ends a quotation, and gives its xt." |vm| { finish(vm, true)? }
    Fixed "(after;)" "" "" |vm, x: Cell, action: Xt| { vm.draft()?.structures.ending = Some(Ending::Run(action, x)) }
    Fixed "forward" "\"name\" --" "Defines a word that the next colon definition of this name, in the same word list, fills in." |vm| {
        let xt = vm.create(Kind::Does(vm.system_word("(unresolved)")?))?;
        vm.data.variable(xt.cell())?;
        vm.state::<HasForwards>().0 = true;
        mark_latest(vm, Role::Forward)?
    }
    Open "(unresolved)" "" "" |vm, body: Cell| {
        let name = vm.name(vm.words.check(memory::fetch(body)?)?);
        return Err(vm.fail(Throw::UNSUPPORTED, format!("{name} is declared with forward, but not defined")));
    }
    Fixed ".unresolved" "--" "Prints the words that forward has declared and nothing has defined." |vm| {
        let words = (1..vm.words.len()).map(|index| vm.words.at(index)).filter(|&xt| is_unresolved(vm, xt));
        vm.print(words.map(|xt| vm.name(xt) + " is unresolved\n").collect::<String>())?
    }
    Fixed "create" "\"name\" -- ; is: portable defining" "Defines a word that gives the address of the data space after it." |vm| { vm.create(Kind::Created)?; }
    Fixed "variable" "\"name\" -- ; is: portable defining" "Defines a word that gives the address of a cell, at first 0." |vm| {
        create_holding(vm, Kind::Created, &[0], None)?
    }
    Fixed "constant" "x \"name\" -- ; is: portable defining" "Defines a word that gives x." |vm, x: Cell| {
        create_holding(vm, Kind::Op(Op::Literal(x)), &[x], None)?;
        mark_latest(vm, Role::Constant)?
    }
    Open "(set-constant)" "" "" |vm, x: Cell, xt: Xt| {
        if !matches!(xt.kind.get(), Kind::Op(Op::Literal(_))) || vm.history.is_sealed(vm.words.index(xt)) {
            return Err(Throw::CONTROL_MISMATCH);
        }
        memory::store(xt.body.get(), x)?;
        vm.set_kind(xt, Kind::Op(Op::Literal(x)))?
    }
    Fixed "fconstant" "\"name\" -- ; F: r -- ; is: portable" "Defines a word that gives r." |vm, r: f64| {
        create_holding(vm, Kind::Op(Op::Float(r)), &[r.to_bits() as Cell], None)?;
        mark_latest(vm, Role::Constant)?
    }
    Fixed "2constant" "x1 x2 \"name\" -- ; is: portable" "Defines a word that gives a pair." |vm, first: Cell, second: Cell| {
        vm.create_with(|_| vec![Op::Literal(first), Op::Literal(second)])?;
        vm.data.variable(second).and(vm.data.variable(first))?;
        mark_latest(vm, Role::Constant)?
    }
    Fixed "value" "x \"name\" -- ; is: portable defining" "Defines a word that gives x until to changes it." |vm, x: Cell| {
        create_holding(vm, Kind::Value, &[x], Some(Contents::Cell))?
    }
    Fixed "2value" "x1 x2 \"name\" -- ; is: portable" "Defines a word that gives a pair until to changes it." |vm, first: Cell, second: Cell| {
        create_holding(vm, Kind::Colon, &[second, first], Some(Contents::Double))?
    }
    Fixed "fvalue" "\"name\" -- ; F: r -- ; is: portable" "Defines a word that gives r until to changes it." |vm, r: f64| {
        create_holding(vm, Kind::Colon, &[r.to_bits() as Cell], Some(Contents::Float))?
    }
    Fixed "defer" "\"name\" -- ; is: portable defining" "Defines a word that runs the xt which is gives it." |vm| {
        create_holding(vm, Kind::Defer, &[vm.system_word("(undeferred)")?.cell()], Some(Contents::Xt))?
    }
    Open "(undeferred)" "" "" |own| { return Err(own.fail(Throw::UNSUPPORTED, "a deferred word has not been given an action")) }
    Fixed "+field" "n1 n2 \"name\" -- n3 ; is: portable defining" "Defines a word that adds n1 to an address; n3 is n1 plus the field's size n2."
    |vm, offset: Cell, size: Cell| -> Cell {
        create_holding(vm, Kind::Field(offset), &[offset], None)?;
        offset.wrapping_add(size)
    }
    Fixed "alias" "xt \"name\" --" "Defines another name for xt." |vm, xt: Xt| { create_alias(vm, xt)?; }
    Fixed "(like)" "" "" |vm, xt: Xt| { vm.create(Kind::Alias(xt))?; }
    Open "synonym" "\"new\" \"old\" -- ; is: portable exact" "Defines a name that behaves as the old one in every state." |vm| {
        let name = match vm.next_name.take() {
            Some(name) => name,
            None => vm.require_name()?.to_vec(),
        };
        let (place, old) = (vm.place(), vm.parse_word()?);
        vm.next_name = Some(name);
        let (new, old) = (create_alias(vm, vm.interpretation(old))?, vm.header(old));
        let behaviour = (old.immediate, old.compile_only, old.compilation);
        let new = vm.header_mut(new);
        (new.immediate, new.compile_only, new.compilation) = behaviour;
        new.place = place;
    }
    Fixed "interpret/compile:" "xt1 xt2 \"name\" --" "Defines a word that runs xt1 when interpreted and xt2 when compiled."
    |vm, interpretation: Xt, compilation: Xt| {
        let xt = create_alias(vm, interpretation)?;
        vm.header_mut(xt).compilation = Some(compilation);
    }
    Fixed "marker" "\"name\" -- ; is: portable" "Defines a word that forgets itself and all later words, and restores the search order." |vm| {
        vm.create_marker(vm.system_word("(marker)")?)?
    }
    Open "(marker)" "" "" |vm, body: Cell| { vm.run_marker(vm.words.check(memory::fetch(body)?)?)? }
    Open "forget" "\"name\" -- ; is: portable" "Removes a word and all later ones." |vm| {
        let first = vm.parse_word()?;
        if vm.history.is_sealed(vm.words.index(first)) {
            return Err(vm.fail(Throw::INVALID_FORGET, "the system's own words stay"));
        }
        vm.forget(first, first.body.get(), usize::MAX)?
    }

    Open "does>" "-- addr" "Gives the newest word the action that follows, which starts with the address of its body." |vm| {
        let target = vm.require_latest()?;
        let action = vm.begin_definition(false, false)?;
        vm.latest = Some(target);
        vm.set_does(action)?
    }
    Compiling "does>" "" "" |vm| { split(vm, "set-does>")? }
    Open "set-does>" "xt -- ; is: portable exact defining does" "Makes the newest word push its body and run xt." |vm, action: Xt| { vm.set_does(action)? }
    Compiler "const-does>" "run-time: i*x i j \"name\" -- ; F: j*r --" "Defines a word that pushes i cells and j floats, and runs the code that follows." |vm| {
        split(vm, "(const-does>)")?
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
    Fixed "immediate" "-- ; is: portable" "Makes the newest word run when it is met in a definition." |vm| {
        vm.header_mut(vm.require_latest()?).immediate = true
    }
    Fixed "compile-only" "--" "Makes interpreting the newest word an error." |vm| {
        vm.header_mut(vm.require_latest()?).compile_only = true
    }
    Immediate "recursive" "--" "Lets the current definition call itself by name." |vm| {
        let (xt, wid) = vm.draft()?.named;
        vm.reveal(xt, wid)
    }
    Fixed "reveal" "--" "Makes the current definition findable before its end." |vm| {
        if let Some((xt, wid)) = vm.compiler.current().map(|draft| draft.named) {
            vm.reveal(xt, wid)
        }
    }
    Fixed "set-optimizer" "xt --" "Makes compile, hand the newest word to xt, which compiles something that does the same." |vm, optimizer: Xt| {
        vm.header_mut(vm.require_latest()?).optimizer = Some(optimizer)
    }
    Fixed "(make-latest)" "" "" |vm, nt: Xt| { vm.latest = Some(nt) }
    Fixed "latestnt" "-- nt" "Gives the name token of the newest word, even of one with no name." |vm| -> Option<Xt> { vm.latest }
    Fixed "body>" "addr -- xt" "Gives the newest word whose body is at addr, and throws -9 if there is none." |vm, body: Cell| -> Xt {
        let (dictionary, words) = vm.dictionary_and_words();
        dictionary.bodies.catch_up(words);
        // A system word gets its body when it is first used, which may be after it was listed.
        let listed = owner(vm, vm.dictionary.bodies.of(body).filter(|&index| !vm.history.is_sealed(index)), body);
        listed.or_else(|| owner(vm, (1..vm.words.len()).rev(), body)).ok_or(Throw::BAD_ADDRESS)?
    }
    Fixed "nextname" "c-addr u --" "Gives the next word that is defined this name, in place of one from the input." |vm, name: Text| {
        vm.next_name = Some(name.to_vec())
    }
    Fixed "noname" "--" "Leaves the next word that is defined without a name." |vm| { vm.next_name = Some(Vec::new()) }
    Fixed "latestxt" "-- xt" "Gives the xt of the newest word." |vm| -> Option<Xt> { vm.latest.map(|nt| vm.interpretation(nt)) }
    Fixed "latest" "-- nt | 0" "Gives the name token of the newest word, if it has a name." |vm| -> Option<Xt> {
        vm.latest.filter(|&nt| !vm.header(nt).name.is_empty())
    }
    Fixed ">body" "xt -- addr ; is: portable" "Gives the address of a word's data." |_, xt: Xt| -> Cell { xt.body.get() }
    Fixed "xt?" "x -- flag" "Tells whether x is an execution token." |task, x: Cell| -> bool { task.words.check(x).is_ok() }
    Reflective "(becomes)" "xt1 xt2 -- ; is: exact" "Makes the word xt2 do what xt1 does, also where it has been compiled." |vm, new: Xt, old: Xt| {
        if vm.history.is_sealed(vm.words.index(old)) {
            vm.ready_all()?;
        }
        vm.patch(old, new)?
    }
}
