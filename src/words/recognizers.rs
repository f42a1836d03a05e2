//! The default recognizers, their translations, and the words that arrange recognizers.

use super::add;
use super::buffers::keep;
use super::compiling::postpone_name;
use super::interpreted::interpret_name;
use crate::dictionary::{Contents, Wid};
use crate::interpreter::{Access, Known, LocalType, MAX_RECOGNIZERS, Slot, Target, number, unescape};
use crate::interpreter::{Buffer, Text, Value, Vm, builtins};
use crate::ir::{Kind, Op, Xt};
use forthlift_runtime::{CELL, Cell, Result, Throw};

/// A translation token: its name, stack comment and help, and its interpret, compile and postpone words.
pub struct Translation {
    pub name: &'static str,
    pub data: &'static str,
    pub help: &'static str,
    actions: [&'static str; 3],
    field: fn(&mut Known) -> &mut Cell,
}

macro_rules! translations {
    ($($field:ident $name:literal $data:literal $help:literal $actions:expr;)*) => {
        pub static TRANSLATIONS: &[Translation] = &[$(
            Translation { name: $name, data: $data, help: $help, actions: $actions, field: |known| &mut known.$field }
        ),*];
    };
}

translations! {
    none "translate-none" "-- token" "Is what a recognizer gives for a token that it declines." ["(none)"; 3];
    name "translate-name" "nt -- nt token" "Translates a word." ["(interpret-name)", "(compile-name)", "(postpone-name)"];
    local "translate-local" "x -- x token" "Translates a local." ["(interpret-local)", "(compile-local)", "(postpone-local)"];
    cell "translate-cell" "x -- x token" "Translates a cell." ["(keep)", "lit,", "(postpone-cell)"];
    double "translate-dcell" "xd -- xd token" "Translates a pair of cells." ["(keep)", "2lit,", "(postpone-double)"];
    float "translate-float" "-- token ; F: r -- r" "Translates a float." ["(keep)", "flit,", "(postpone-float)"];
    complex "translate-complex" "-- token ; F: r1 r2 -- r1 r2" "Translates a pair of floats." ["(keep)", "zlit,", "(postpone-complex)"];
    string "translate-string" "c-addr u -- c-addr u token" "Translates a string." ["(keep-string)", "slit,", "(postpone-string)"];
    quoted "scan-translate-string" "c-addr u -- c-addr u token" "Translates the quoted string that a token begins."
        ["(interpret-quoted)", "(compile-quoted)", "(postpone-quoted)"];
    to "translate-to" "n xt -- n xt token" "Translates an access to a value; n counts as the entries of to-table: do." ["(interpret-to)", "(compile-to)", "(postpone-to)"];
    env "translate-env" "c-addr u -- c-addr u token" "Translates the name of an environment variable."
        ["getenv", "(compile-env)", "(postpone-env)"];
}

/// The recognizers that a machine starts with, first tried first.
const DEFAULTS: [&str; 8] =
    ["rec-name", "rec-number", "rec-float", "rec-string", "rec-to", "rec-tick", "rec-env", "rec-scope"];

/// Lays down the translations, and a sequence of the default recognizers that `rec_forth` runs.
fn lay_down(vm: &mut Vm) -> Result<Known> {
    let action = vm.system_word("(recognize)")?;
    let mut known = Known {
        recognize: Some(action),
        vocabulary: Some(vm.system_word("(vocabulary)")?),
        execute: Some(vm.system_word("execute")?),
        compile: Some(vm.system_word("compile,")?),
        ..Known::default()
    };
    for Translation { actions, field, .. } in TRANSLATIONS {
        let [interpret, compile, postpone] = actions.map(|action| vm.system_word(action));
        *field(&mut known) = vm.add_translation([interpret?, compile?, postpone?])?;
    }
    let defaults: Vec<Cell> =
        DEFAULTS.iter().map(|name| vm.system_word(name).map(Xt::cell)).collect::<Result<_>>()?;
    known.rec_forth = vm.add_word(b"rec-default"[..].into(), Kind::Does(action))?.cell();
    known.recstack = allot_sequence(vm, &defaults)?;
    Ok(known)
}

/// Gives a second set of recognizers and translations, for the system's own source.
pub(super) fn install(vm: &mut Vm) -> Result<Known> {
    let mut known = lay_down(vm)?;
    for Translation { name, help, field, .. } in TRANSLATIONS {
        add(vm, name, help, Kind::Op(Op::Literal(*field(&mut known))))?;
    }
    vm.reveal(vm.words.check(known.rec_forth)?, Wid::SYSTEM);
    let forth = add(vm, "rec-forth", "", Kind::Defer)?;
    vm.header_mut(forth).contents = Some(Contents::Xt);
    vm.data.variable(known.rec_forth)?;
    vm.known = Known { rec_forth: forth.cell(), ..known };
    lay_down(vm)
}

fn allot_sequence(vm: &mut Vm, recognizers: &[Cell]) -> Result<Cell> {
    let body = vm.data.allot(((1 + MAX_RECOGNIZERS) * CELL) as Cell)?;
    vm.set_recognizers(body, recognizers).map(|()| body)
}

/// Pushes `data` and its translation token, or declines.
#[inline]
fn offer(vm: &mut Vm, data: Option<impl Value>, translation: Cell) -> Result {
    match data {
        Some(data) => vm.push((data, translation)),
        None => vm.push(vm.known.none),
    }
}

/// Compiles a literal with the word `compiler`, and then a call of that word.
fn postpone_with(vm: &mut Vm, compiler: &str) -> Result {
    vm.execute(vm.system_word(compiler)?)?;
    vm.emit_call(compiler)
}

/// The string that `token` opens and, if it runs on in the current line, the offset after it.
fn quoted(vm: &Vm, token: Text) -> Option<(Vec<u8>, Option<usize>)> {
    let line = vm.input.current.text;
    let start = Some(token.address.wrapping_sub(line.address) as usize).filter(|&start| start < line.len());
    let rest = start.map_or(&*token, |start| &line[start..]).strip_prefix(b"\"")?;
    let (text, end) = unescape(rest);
    let end = end.filter(|&end| rest.get(end).is_none_or(|&next| next <= b' '))?;
    Some((text, start.filter(|_| end >= token.len()).map(|start| start + end + 2)))
}

fn scan_quoted(vm: &mut Vm, token: Text) -> Result<Vec<u8>> {
    let (text, end) = quoted(vm, token).ok_or(Throw::UNDEFINED_WORD)?;
    vm.skip(end.unwrap_or(0).saturating_sub(vm.offset()));
    Ok(text)
}

/// The names of a recognizer, with those of a sequence in brackets after its own.
fn describe_recognizer(vm: &mut Vm, xt: Xt, depth: usize) -> Result<String> {
    let Some(sequence) = vm.sequence_of(xt).ok().filter(|_| depth < 8) else {
        return Ok(vm.name(xt) + " ");
    };
    let members = vm.recognizers(sequence)?.into_iter();
    let names: String =
        members.map(|x| describe_recognizer(vm, vm.words.check(x)?, depth + 1)).collect::<Result<_>>()?;
    Ok(if depth == 0 { names } else { format!("{} ( {names}) ", vm.name(xt)) })
}

builtins! {
    Open "rec-name" "c-addr u -- translation" "Recognizes a local, or a word in the search order." |vm, name: Text| {
        match vm.find_local(&name) {
            None => vm.look_up(&name).and_then(|found| offer(vm, found, vm.known.name))?,
            local => offer(vm, local, vm.known.local)?,
        }
    }
    Open "rec-local" "c-addr u -- translation" "Recognizes a local." |vm, name: Text| { offer(vm, vm.find_local(&name), vm.known.local)? }
    Open "rec-scope" "c-addr u -- translation" "Recognizes vocabulary:word, and list::word for a constant that holds a word list."
    |vm, name: Text| { vm.find_scoped(&name).and_then(|found| offer(vm, found, vm.known.name))? }
    Open "rec-number" "c-addr u -- translation" "Recognizes an integer or a character; with a point in it, a double." |vm, token: Text| {
        if !vm.push_integer(token)? {
            vm.push(vm.known.none)?
        }
    }
    Open "rec-float" "c-addr u -- translation" "Recognizes a float, which has an e in it." |vm, token: Text| {
        offer(vm, number::float(&token, true), vm.known.float)?
    }
    Open "rec-string" "c-addr u -- translation" "Recognizes a string in double quotes, with blanks and the escapes of s\\\"." |vm, token: Text| {
        offer(vm, quoted(vm, token).map(|_| token), vm.known.quoted)?
    }
    Open "rec-to" "c-addr u -- translation" "Recognizes ->x for to, +>x and +->x for +to, =>x for is, and @>x for action-of." |vm, token: Text| {
        let found = match Access::of_token(&token).filter(|&(access, _)| access != Access::Address) {
            Some((access, name)) => vm.find_target(name)?.map(|target| (access, target)),
            None => None,
        };
        offer(vm, found, vm.known.to)?
    }
    Open "rec-tick" "c-addr u -- translation" "Recognizes `word as its xt, and ``word as its name token." |vm, token: Text| {
        let mut find = |prefix: &[u8]| token.strip_prefix(prefix).map_or(Ok(None), |name| vm.look_up_scoped(name));
        let (single, double) = (find(b"`")?, find(b"``")?);
        offer(vm, single.map(|nt| vm.interpretation(nt)).or(double), vm.known.cell)?
    }
    Open "rec-env" "c-addr u -- translation" "Recognizes ${NAME} as the contents of an environment variable when the code runs."
    |vm, token: Text| {
        let name = token.strip_prefix(b"${").and_then(|rest| rest.strip_suffix(b"}"));
        offer(vm, name.filter(|name| !name.is_empty()).map(Buffer::of), vm.known.env)?
    }
    Fixed "rec-none" "c-addr u -- translation" "Declines every token." |vm, _token: Buffer| -> Cell { vm.known.none }

    Open "interpreting" "i*x translation -- j*x" "Does what a translation does when interpreted." |vm, token: Cell| {
        vm.run_slot(token, Slot::Interpret)?
    }
    Open "compiling" "i*x translation -- j*x" "Does what a translation does when compiled." |vm, token: Cell| {
        vm.run_slot(token, Slot::Compile)?
    }
    Open "postponing" "i*x translation -- j*x" "Does what a translation does when postponed." |vm, token: Cell| {
        vm.run_slot(token, Slot::Postpone)?
    }
    Fixed "translate:" "xt-interpret xt-compile xt-postpone \"name\" --" "Defines a translation token from its three actions."
    |vm, interpret: Xt, compile: Xt, postpone: Xt| {
        vm.create(Kind::Created)?;
        vm.add_translation([interpret, compile, postpone])?;
    }
    Open "rec-sequence:" "xtu ... xt1 u \"name\" --" "Defines a recognizer that tries up to 64 others, xt1 first." |vm| {
        let recognizers = vm.pop_counted()?;
        vm.create(Kind::Does(vm.system_word("(recognize)")?))?;
        allot_sequence(vm, &recognizers)?;
    }
    Open "get-recs" "xt -- xtu ... xt1 u" "Gives the recognizers of a sequence, with the one tried first on top." |vm, xt: Xt| {
        let sequence = vm.sequence_of(xt)?;
        vm.push_counted(&vm.recognizers(sequence)?)?
    }
    Open "set-recs" "xtu ... xt1 u xt --" "Sets the recognizers of a sequence." |vm, xt: Xt| {
        let (sequence, recognizers) = (vm.sequence_of(xt)?, vm.pop_counted()?);
        vm.set_recognizers(sequence, &recognizers)?
    }
    Open "recognize" "c-addr u sequence -- translation" "Tries the recognizers of a sequence, given by its address or its xt."
    |vm, token: (Cell, Cell), sequence: Cell| {
        match vm.words.check(sequence) {
            Ok(xt) => vm.push(token).and_then(|()| vm.execute(xt))?,
            Err(_) => vm.recognize(token, sequence)?,
        }
    }
    Open "(recognize)" "" "" |vm, token: (Cell, Cell), sequence: Cell| { vm.recognize(token, sequence)? }
    Fixed "recs" "--" "Prints the recognizers that the interpreter tries, in order." |vm| {
        let action = vm.words.check(vm.save_recognizers()?.0)?;
        let names = describe_recognizer(vm, action, 0)?;
        vm.print(names)?
    }

    Fixed "(none)" "" "" |_| { return Err(Throw::UNDEFINED_WORD) }
    Fixed "(keep)" "" "" |_| {}
    Fixed "(keep-string)" "" "" |vm, text: Text| -> Text { keep(vm, &text)? }
    Open "(interpret-name)" "" "" |vm, nt: Xt| { interpret_name(vm, nt)? }
    Open "(compile-name)" "" "" |vm, nt: Xt| { vm.compile_name(nt)? }
    Open "(postpone-name)" "" "" |vm, nt: Xt| { postpone_name(vm, nt)? }
    Open "(interpret-local)" "" "" |vm, local: Target| { vm.access(local, Access::Fetch)? }
    Open "(compile-local)" "" "" |vm, local: Target| {
        vm.emit_access(local, Access::Fetch)?;
        vm.emit_all((local.kind() == LocalType::Xt).then_some(Op::Execute))?
    }
    Open "(postpone-local)" "" "" |vm, local: Target| {
        vm.emit_access(local, Access::Fetch)?;
        vm.emit_call(match local.kind() {
            LocalType::Double => "2lit,",
            LocalType::Float => "flit,",
            LocalType::Complex => "zlit,",
            LocalType::Xt => "compile,",
            LocalType::Cell | LocalType::Char => "lit,",
        })?
    }
    Open "(postpone-cell)" "" "" |vm| { postpone_with(vm, "lit,")? }
    Open "(postpone-double)" "" "" |vm| { postpone_with(vm, "2lit,")? }
    Open "(postpone-float)" "" "" |vm| { postpone_with(vm, "flit,")? }
    Open "(postpone-complex)" "" "" |vm| { postpone_with(vm, "zlit,")? }
    Open "(postpone-string)" "" "" |vm| { postpone_with(vm, "slit,")? }
    Open "(interpret-quoted)" "" "" |vm, token: Text| -> Text {
        let text = scan_quoted(vm, token)?;
        keep(vm, &text)?
    }
    Open "(compile-quoted)" "" "" |vm, token: Text| {
        let text = scan_quoted(vm, token)?;
        vm.emit_text(&text)?
    }
    Open "(postpone-quoted)" "" "" |vm, token: Text| {
        let text = scan_quoted(vm, token)?;
        vm.emit_text(&text)?;
        vm.emit_call("slit,")?
    }
    Open "(interpret-to)" "" "" |vm, access: Access, target: Target| { vm.access(target, access)? }
    Open "(compile-to)" "" "" |vm, access: Access, target: Target| { vm.emit_access(target, access)? }
    Open "(postpone-to)" "" "" |vm, access: Access, target: Target| {
        vm.emit_all([Op::Literal(access as Cell), Op::Literal(target.cell())])?;
        vm.emit_call("(compile-to)")?
    }
    Open "(compile-env)" "" "" |vm, name: Text| {
        vm.emit_text(&name)?;
        vm.emit_call("getenv")?
    }
    Open "(postpone-env)" "" "" |vm, name: Text| {
        vm.emit_text(&name)?;
        vm.emit_call("(compile-env)")?
    }
}
