//! Stepping through a word: what is shown at each stop, and what the keys do.

use super::facility::key_from;
use super::numbers::signed_text;
use super::{cells_text, floats_text};
use crate::inspect::{Hooks, Sources, Start, Stop, place_text, with_stops};
use crate::interpreter::number::float_text;
use crate::interpreter::{Text, Vm, Watchers, builtins};
use crate::ir::{Definition, Kind, Local, Op, Xt, plain};
use crate::threaded::LOCALS_HEADER;
use forthlift_runtime::io::{STDIN, STDOUT};
use forthlift_runtime::{Cell, Result, Throw};
use hashbrown::HashMap;
use std::rc::Rc;

/// How many items of each stack are shown, and how many deferred words are looked through.
const SHOWN: usize = 12;
const MAX_LINKS: usize = 64;
const KEYS: &str = "Enter: next word   n: nest into it   u: unnest   d: done, run on   s: stop\n";

#[derive(Default)]
struct Debugger {
    stops: Vec<Stop>,
    /// For a word that has been stepped through: its definition then, and the copy with its own.
    copies: HashMap<Xt, (Rc<Definition>, Xt, Rc<Definition>)>,
    /// The definitions of the words that have a `break:`, as they were written.
    written: HashMap<Xt, (Rc<Definition>, Rc<Definition>)>,
}

/// What one task is doing in the debugger.
#[derive(Default)]
struct Session {
    done: bool,
    /// The word of the last stop.
    word: Option<Xt>,
    /// What the next callee is replaced with.
    nested: Option<Callee>,
}

/// A colon definition, and the bodies that are pushed on the way to it.
struct Callee {
    bodies: Vec<Cell>,
    xt: Xt,
}

fn hooks(vm: &Vm) -> Result<Hooks> {
    Ok(Hooks {
        step: vm.system_word("(step)")?,
        nest: vm.system_word("(nest)")?,
        pause: vm.system_word("(break)")?,
    })
}

/// Writes to standard output, wherever the program's own goes, from the start of a line.
fn say(vm: &mut Vm, text: &str) -> Result {
    let break_line = if vm.stream(STDOUT)?.is_in_mid_line() { "\n" } else { "" };
    vm.write_to(STDOUT, format!("{break_line}{text}").as_bytes())
        .map_err(|throw| vm.write_failed(STDOUT, throw))
}

fn callee(vm: &Vm, x: Cell) -> Option<Callee> {
    let (mut xt, mut bodies) = (vm.words.check(x).ok()?, Vec::new());
    for _ in 0..MAX_LINKS {
        xt = match xt.kind.get() {
            Kind::Colon => return vm.words.definition(xt).map(|_| Callee { bodies, xt }),
            Kind::Alias(target) => target,
            Kind::Defer => vm.words.action_of(xt).ok()?,
            Kind::Does(action) => {
                bodies.push(xt.body.get());
                action
            }
            _ => return None,
        };
    }
    None
}

/// A word that does what the colon definition `xt` does, a step at a time.
fn stepping_copy(vm: &mut Vm, xt: Xt) -> Result<Xt> {
    let current = Rc::clone(vm.words.definition(xt).ok_or(Throw::BAD_ADDRESS)?);
    if let Some((original, copy, own)) = vm.state::<Debugger>().copies.get(&xt).cloned()
        && Rc::ptr_eq(&original, &current)
        && vm.words.definition(copy).is_some_and(|known| Rc::ptr_eq(known, &own))
    {
        return Ok(copy);
    }
    let (here, hooks) = (vm.data.here(), hooks(vm)?);
    let copy = vm.add_word(vm.header(xt).name.clone(), Kind::Colon)?;
    vm.data.pointer().set(here);
    vm.header_mut(copy).place = vm.header(xt).place;
    let Debugger { stops, written, .. } = vm.state();
    let source =
        written.get(&xt).filter(|(made, _)| Rc::ptr_eq(made, &current)).map_or(&current, |pair| &pair.1);
    let definition = with_stops(xt, source, Start::Stepping, hooks, stops);
    vm.define(copy, definition);
    let own = Rc::clone(vm.words.definition(copy).ok_or(Throw::INTERNAL)?);
    vm.state::<Debugger>().copies.insert(xt, (current, copy, own));
    Ok(copy)
}

/// Gives a definition that has a `break:` the code to go on at from there.
fn add_stops(vm: &mut Vm, xt: Xt) {
    let (Ok(hooks), Some(written)) = (hooks(vm), vm.words.definition(xt).cloned()) else { return };
    if written.ops.contains(&Op::Call(hooks.pause)) {
        let definition = with_stops(xt, &written, Start::Running, hooks, &mut vm.state::<Debugger>().stops);
        vm.define(xt, definition);
        let made = vm.words.definition(xt).cloned();
        vm.state::<Debugger>().written.extend(made.map(|made| (xt, (made, written))));
    }
}

fn compile_break(vm: &mut Vm) -> Result {
    vm.state::<Watchers>().stepper = Some(add_stops);
    vm.emit_call("(break)")
}

fn begin(vm: &mut Vm) -> Result {
    *vm.own_state() = Session::default();
    say(vm, KEYS)
}

fn stacks_text(vm: &Vm, returns: usize) -> Result<String> {
    let mut text = format!("  {} F: {}", cells_text(vm, SHOWN)?, floats_text(vm, SHOWN)?);
    // A `try` keeps the address of its handler among the word's items.
    let stack = &vm.registers.returns;
    let items = (0..stack.visible_depth().max(0) as usize).flat_map(|index| stack.peek(index));
    let items: Vec<_> =
        items.filter(|&x| !vm.registers.threaded_code.contains(&(x as usize))).take(returns).collect();
    if !items.is_empty() {
        text += &format!(" R: <{}>", items.len());
        items
            .iter()
            .take(SHOWN)
            .rev()
            .try_for_each(|&x| signed_text(vm, x.into()).map(|x| text += &format!(" {x}")))?;
    }
    Ok(text.trim_end().to_owned() + "\n")
}

/// The locals that have a value, which are in the newest frame.
fn locals_text(vm: &Vm, Stop { word, locals: set, .. }: Stop) -> Result<String> {
    let mut text = String::new();
    let locals =
        vm.words.definition(word).into_iter().flat_map(|definition| definition.locals.iter().enumerate());
    for (slot, Local { name, float }) in
        locals.take(64).filter(|(slot, local)| set >> slot & 1 != 0 && !local.name.starts_with(b"("))
    {
        let x = vm.registers.locals.peek(LOCALS_HEADER + slot)?;
        let value = if *float { float_text(f64::from_bits(x as u64)) } else { signed_text(vm, x.into())? };
        // The second cell of a double, or the second part of a complex number.
        text += &if name.ends_with(b".high") {
            format!(" {value}")
        } else {
            format!("  {} = {value}", String::from_utf8_lossy(name))
        };
    }
    Ok(if text.is_empty() { text } else { format!("  locals:{}\n", &text[1..]) })
}

fn show(vm: &mut Vm, stop @ Stop { word, place, returns, .. }: Stop) -> Result {
    let excerpt = Sources::default().spot(vm, word, place).excerpt(place.line);
    let moved = vm.own_state::<Session>().word.replace(word) != Some(word);
    let heading = if moved || excerpt.is_empty() {
        format!("in {} at {}\n", vm.name(word), place_text(vm, place))
    } else {
        String::new()
    };
    let stacks = stacks_text(vm, returns).and_then(|stacks| Ok(stacks + &locals_text(vm, stop)?));
    let stacks = stacks.unwrap_or_else(|_| "  (base is not from 2 to 36)\n".into());
    say(vm, &(heading + &excerpt + &stacks))
}

/// The colon definition that the word at a stop runs.
fn callee_at(vm: &Vm, op: Op) -> Option<Callee> {
    match plain(op) {
        Op::Call(xt) => callee(vm, xt.cell()),
        Op::Execute => callee(vm, vm.registers.data.peek(0).ok()?),
        // A throw must find the stack as deep as it would have been.
        Op::Catch(_) => callee(vm, vm.registers.data.peek(0).ok()?).filter(|callee| callee.bodies.is_empty()),
        _ => None,
    }
}

/// Shows a stop and obeys a key. Says whether to stop again in this call of the word.
fn step(vm: &mut Vm, stop: Stop) -> Result<bool> {
    if vm.own_state::<Session>().done {
        return Ok(false);
    }
    show(vm, stop)?;
    loop {
        vm.show_output()?;
        match key_from(vm, STDIN)?.map(|key| key.to_ascii_lowercase()) {
            Some(b'\n' | b'\r' | b' ') => return Ok(true),
            Some(b'n') => {
                if let Some(Callee { bodies, xt }) = callee_at(vm, stop.op) {
                    vm.own_state::<Session>().nested = Some(Callee { bodies, xt: stepping_copy(vm, xt)? });
                }
                return Ok(true);
            }
            Some(b'u') => return Ok(false),
            Some(b'd' | b'\x04') | None => {
                vm.own_state::<Session>().done = true;
                return Ok(false);
            }
            Some(b's') => return Err(Throw::ABORT),
            Some(_) => say(vm, KEYS)?,
        }
    }
}

builtins! {
    Open "dbg" "i*x \"name\" -- j*x" "Runs a word a step at a time, and shows its source, the stacks and the locals before each." |vm| {
        let name = vm.parse_word()?;
        let Some(Callee { bodies, xt }) = callee(vm, vm.interpretation(name).cell()) else {
            return Err(vm.fail(Throw::TYPE_MISMATCH, format!("{} has no Forth code to step through", vm.name(name))));
        };
        let copy = stepping_copy(vm, xt)?;
        begin(vm)?;
        bodies.into_iter().try_for_each(|body| vm.push(body))?;
        vm.execute(copy)?
    }
    Compiler "break:" "--" "Goes on a step at a time from here, as dbg does." |vm| { compile_break(vm)? }
    Compiler "break\"" "\"text\" --" "Is like break:, and first prints the text up to a quote." |vm| {
        let text = vm.parse_string()?;
        vm.emit_text(&text)?;
        vm.emit_call("(break-message)")?;
        compile_break(vm)?
    }
    Fixed "(break-message)" "" "" |vm, text: Text| { say(vm, &(text.lossy() + "\n"))? }
    Open "(break)" "-- ; is: exact" "" |vm| { begin(vm)? }
    Reflective "(step)" "" "" |vm, index: Cell| -> bool {
        let stop = *vm.state::<Debugger>().stops.get(index as usize).ok_or(Throw::BAD_NUMBER)?;
        vm.registers.unlinked(|| step(vm, stop))?
    }
    Open "(nest)" "" "" |vm| {
        if let Some(Callee { bodies, xt }) = vm.own_state::<Session>().nested.take() {
            vm.pop::<Cell>()?;
            bodies.into_iter().chain([xt.cell()]).try_for_each(|x| vm.push(x))?
        }
    }
}
