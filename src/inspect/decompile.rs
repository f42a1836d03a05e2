//! From a definition's operations back to Forth.

use crate::dictionary::Contents;
use crate::interpreter::number::float_text;
use crate::interpreter::{Text, Vm};
use crate::ir::{Definition, Kind, Op, Prim, Step, Xt};
use forthlift_runtime::{Cell, Result, memory};
use hashbrown::HashSet;
use std::rc::Rc;

const WIDTH: usize = 76;

/// Lays words out in lines, indented by their control structures.
#[derive(Default)]
struct Page {
    lines: Vec<String>,
    depth: usize,
    /// The last line takes more words.
    open: bool,
}

impl Page {
    fn word(&mut self, word: &str) {
        match self.lines.last_mut().filter(|line| self.open && line.len() + word.len() < WIDTH) {
            Some(line) => *line += &format!(" {word}"),
            None => self.lines.push("  ".repeat(self.depth.min(16) + 1) + word),
        }
        self.open = true;
    }

    fn begin(&mut self, word: &str) {
        self.word(word);
        (self.depth, self.open) = (self.depth + 1, false);
    }

    fn end(&mut self, word: &str) {
        (self.depth, self.open) = (self.depth.saturating_sub(1), false);
        self.word(word);
    }

    fn between(&mut self, word: &str) {
        self.end(word);
        (self.depth, self.open) = (self.depth + 1, false);
    }
}

/// The definition of the code after a word's `does>`.
pub fn does_part(vm: &Vm, xt: Xt) -> Option<&Rc<Definition>> {
    match *vm.words.definition(xt)?.ops.last_chunk()? {
        [Op::Literal(rest), Op::Call(setter), Op::Exit] if Ok(setter) == vm.system_word("set-does>") => {
            vm.words.definition(vm.words.check(rest).ok()?)
        }
        _ => None,
    }
}

fn literal_text(vm: &Vm, x: Cell) -> String {
    match vm.words.check(x) {
        Ok(xt) if !vm.header(xt).name.is_empty() => format!("['] {}", vm.name(xt)),
        _ if vm.variables.base.get() == 10 => x.to_string(),
        _ => format!("#{x}"),
    }
}

/// The value or deferred word whose body is at `address`.
fn holder_of(vm: &Vm, address: Cell) -> Option<(String, Contents)> {
    let mut words =
        (1..vm.words.len()).rev().map(|index| vm.words.at(index)).filter(|xt| xt.body.get() == address);
    words.find_map(|xt| Some((vm.name(xt), vm.header(xt).contents?)))
}

/// The Forth for one operation, without regard to the structure that it is part of.
pub(super) fn operation_text(vm: &Vm, definition: &Definition, op: Op) -> String {
    let local = |slot: u32| String::from_utf8_lossy(&definition.locals[slot as usize].name).into_owned();
    match op {
        Op::Literal(x) => return literal_text(vm, x),
        Op::Float(r) => return float_text(r),
        Op::Text(address, len) => {
            let text = Text::at(address, len.into()).map_or_else(|_| String::new(), |text| text.lossy());
            let escaped =
                text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n").replace('\t', "\\t");
            return format!("s{}\" {escaped}\"", if escaped == text { "" } else { "\\" });
        }
        Op::Prim(prim) if let Some(name) = prim.info().name.strip_prefix("clif.") => {
            return format!("[ s\" {name}\" clif, ]");
        }
        Op::Call(xt) if vm.compilation(xt).1 && vm.find(&vm.header(xt).name).is_some() => {
            return format!("postpone {}", vm.name(xt));
        }
        Op::Call(xt) => return vm.name(xt),
        Op::Local(slot) | Op::FloatLocal(slot) => return local(slot),
        Op::SetLocal(slot) | Op::SetFloatLocal(slot) => return format!("to {}", local(slot)),
        Op::Prim(prim) => prim.info().name,
        Op::Execute => "execute",
        Op::DupIfNonzero => "?dup",
        Op::Branch(_) => "ahead",
        Op::BranchIfZero(_) => "if",
        Op::Do => "do",
        Op::DoIf(Prim::Gt, _) => "+do",
        Op::DoIf(Prim::UGt, _) => "u+do",
        Op::DoIf(Prim::Lt, _) => "-do",
        Op::DoIf(Prim::ULt, _) => "u-do",
        Op::DoIf(..) => "?do",
        Op::Loop(Step::One, _) => "loop",
        Op::Loop(Step::Up, _) => "+loop",
        Op::Loop(Step::Down, _) => "-loop",
        Op::Loop(Step::Next, _) => "next",
        Op::Exit => "exit",
        Op::Try(_) => "try",
        Op::EndTry => "endtry",
        _ => "",
    }
    .into()
}

struct Decompiler<'a> {
    vm: &'a Vm,
    xt: Option<Xt>,
    definition: &'a Definition,
    page: &'a mut Page,
    /// The branches forwards that `then` is still to close.
    pending: Vec<u32>,
    declared: HashSet<u32>,
}

impl Decompiler<'_> {
    fn run(&mut self) {
        let ops = &self.definition.ops;
        let mut heads = vec![0; ops.len()];
        for (pc, op) in (0..).zip(ops) {
            if let Op::Branch(target) | Op::BranchIfZero(target) = *op
                && target <= pc
            {
                heads[target as usize] += 1;
            }
        }
        let mut pc = 0;
        while pc < ops.len() {
            while self.close(pc as u32) {
                self.page.end("then");
            }
            for _ in 0..heads[pc] {
                self.page.open = false;
                self.page.begin("begin");
            }
            // A phrase of several operations must not swallow the target of a branch.
            let is_target = |later: &usize| heads[*later] > 0 || self.pending.contains(&(*later as u32));
            let end = (pc + 1..ops.len().min(pc + 32)).find(is_target).unwrap_or(ops.len().min(pc + 32));
            pc += self.phrase(pc as u32, &ops[pc..end]);
        }
    }

    fn close(&mut self, pc: u32) -> bool {
        self.pending
            .iter()
            .rposition(|&target| target == pc)
            .map(|index| self.pending.remove(index))
            .is_some()
    }

    /// Writes the start of `ops`, and gives how many that covers.
    fn phrase(&mut self, pc: u32, ops: &[Op]) -> usize {
        let (vm, all) = (self.vm, &self.definition.ops);
        let text = operation_text(vm, self.definition, ops[0]);
        let before = |target: u32| all[target as usize - 1];
        match *ops {
            [Op::Frame(_) | Op::Split, ..] => {}
            [Op::Exit] if pc as usize + 1 == all.len() => {}
            [Op::Literal(rest), Op::Call(setter), Op::Exit]
                if Ok(setter) == vm.system_word("set-does>") && vm.words.check(rest).is_ok() =>
            {
                return 3;
            }
            [Op::Literal(address), Op::Prim(Prim::Own), ref rest @ ..]
                if let Some((name, contents)) = holder_of(vm, address) =>
            {
                let (word, len) = match (rest, contents) {
                    ([Op::Prim(Prim::Store), ..], Contents::Xt) => ("is", 3),
                    ([Op::Prim(Prim::Store), ..], _) => ("to", 3),
                    ([_, _, Op::Literal(same), Op::Prim(Prim::Own), Op::Prim(Prim::Store), ..], _)
                        if *same == address =>
                    {
                        ("+to", 7)
                    }
                    ([Op::Prim(Prim::Fetch), ..], Contents::Xt) => ("action-of", 3),
                    _ => ("addr", 2),
                };
                self.page.word(&format!("{word} {name}"));
                return len;
            }
            [Op::Literal(address), Op::Prim(Prim::Store | Prim::FStore | Prim::TwoStore), ..]
                if let Some((name, contents)) = holder_of(vm, address) =>
            {
                self.page.word(&format!("{} {name}", if contents == Contents::Xt { "is" } else { "to" }));
                return 2;
            }
            [
                Op::Literal(address),
                Op::Prim(Prim::Fetch | Prim::FFetch | Prim::TwoFetch),
                _,
                Op::Literal(same),
                _,
                ..,
            ] if address == same
                && let Some((name, _)) = holder_of(vm, address) =>
            {
                self.page.word(&format!("+to {name}"));
                return 5;
            }
            [Op::Literal(address), Op::Prim(Prim::Fetch), ..]
                if let Some((name, Contents::Xt)) = holder_of(vm, address) =>
            {
                self.page.word(&format!("action-of {name}"));
                return 2;
            }
            [Op::Text(..), Op::Call(printer), ..] if Ok(printer) == vm.system_word("type") => {
                self.page.word(&text.replacen('s', ".", 1));
                return 2;
            }
            [Op::BranchIfZero(_), message @ Op::Text(..), Op::Call(setter), _, _, ..]
                if Ok(setter) == vm.system_word("(abort-message)") =>
            {
                self.page.word(&operation_text(vm, self.definition, message).replacen('s', "abort", 1));
                return 5;
            }
            [Op::Literal(0), Op::Prim(Prim::Swap), Op::Do, ..] => {
                self.page.begin("for");
                return 3;
            }
            [Op::SetLocal(slot) | Op::SetFloatLocal(slot), ..] if !self.declared.contains(&slot) => {
                return self.declaration(ops);
            }
            [Op::Call(callee), ..] if Some(callee) == self.xt => self.page.word("recurse"),
            [Op::Do | Op::DoIf(..), ..] => self.page.begin(&text),
            [Op::Loop(..), ..] => {
                self.page.end(&text);
                return 2;
            }
            [Op::Branch(target), ..] if target <= pc => {
                let word = if self.close(pc + 1) { "repeat" } else { "again" };
                self.page.end(word);
            }
            [Op::BranchIfZero(target), ..] if target <= pc => self.page.end("until"),
            [Op::Branch(target), ..] if matches!(before(target), Op::Loop(..)) => self.page.word("leave"),
            [Op::BranchIfZero(target), ..] if matches!(before(target), Op::Loop(..)) => {
                self.page.word("0= ?leave")
            }
            [Op::Branch(target) | Op::BranchIfZero(target), ..] => {
                match (ops[0], before(target)) {
                    (Op::Branch(_), _) if self.close(pc + 1) => self.page.between("else"),
                    (Op::BranchIfZero(_), Op::Branch(start)) if start <= pc => self.page.between("while"),
                    _ => self.page.begin(&text),
                }
                self.pending.push(target);
            }
            [Op::Try(handler), ..] => {
                self.page.begin(&text);
                self.pending.push(handler);
            }
            _ => self.page.word(&text),
        }
        1
    }

    fn declaration(&mut self, ops: &[Op]) -> usize {
        let fresh = |op: &Op| match *op {
            Op::SetLocal(slot) | Op::SetFloatLocal(slot) if self.declared.insert(slot) => {
                let local = &self.definition.locals[slot as usize];
                Some(format!(
                    "{}{} ",
                    if local.float { "f: " } else { "" },
                    String::from_utf8_lossy(&local.name)
                ))
            }
            _ => None,
        };
        let names: Vec<String> = ops.iter().map_while(fresh).collect();
        self.page.word(&format!("{{: {}:}}", names.iter().rev().map(String::as_str).collect::<String>()));
        names.len()
    }
}

fn colon_text(vm: &Vm, xt: Xt, opening: String) -> String {
    let mut page = Page::default();
    for (index, definition) in vm.words.definition(xt).into_iter().chain(does_part(vm, xt)).enumerate() {
        if index > 0 {
            page.open = false;
            page.word("does>");
        }
        let (pending, declared) = (Vec::new(), HashSet::new());
        Decompiler {
            vm,
            xt: Some(xt).filter(|_| index == 0),
            definition,
            page: &mut page,
            pending,
            declared,
        }
        .run();
    }
    page.word(";");
    format!("{opening}\n{}", page.lines.join("\n"))
}

fn status(vm: &mut Vm, xt: Xt) -> String {
    vm.with_jit(|jit, program| jit.drain(program));
    let task: &mut crate::task::Task = vm;
    let effect = task.jit.effect(&task.words, xt).map_or("varies".into(), |effect| effect.to_string());
    let engine = match () {
        () if xt.native.get() => "native",
        () if vm.jit.has_native_loop(xt) => "with a native loop",
        () if vm.code.has_baseline(xt) => "baseline",
        () => "threaded",
    };
    format!("\n\\ inferred effect {effect}; {engine}")
}

pub fn see(vm: &mut Vm, xt: Xt) -> Result<String> {
    let (name, header, body) = (vm.name(xt), vm.header(xt), xt.body.get());
    let flags = [(header.immediate, " immediate"), (header.compile_only, " compile-only")];
    let flags: String = flags.iter().filter(|(set, _)| *set).map(|(_, word)| *word).collect();
    let text = match xt.kind.get() {
        Kind::Colon if header.contents == Some(Contents::Float) => {
            format!("{} fvalue {name}", float_text(f64::from_bits(memory::fetch(body)? as u64)))
        }
        Kind::Colon if header.contents.is_some() => {
            format!("{} {} 2value {name}", memory::fetch(body + 8)?, memory::fetch(body)?)
        }
        Kind::Colon => {
            let opening = if header.name.is_empty() { ":noname".into() } else { format!(": {name}") };
            return Ok(colon_text(vm, xt, opening) + &flags + &status(vm, xt) + "\n");
        }
        Kind::Op(Op::Literal(x)) => format!("{x} constant {name}"),
        Kind::Op(Op::Float(r)) => format!("{} fconstant {name}", float_text(r)),
        Kind::Op(Op::Prim(prim)) => format!("\\ {name} is a primitive {}", prim.info().effect),
        Kind::Builtin(_, Some(effect)) => format!("\\ {name} is built in {effect}"),
        Kind::Op(_) | Kind::Builtin(..) | Kind::Reflective(_) => format!("\\ {name} is built in"),
        Kind::Created => format!("create {name}"),
        Kind::Does(action) if action.kind.get() == Kind::Colon => {
            colon_text(vm, action, format!("create {name} does>")) + &status(vm, action)
        }
        Kind::Does(action) => format!("create {name} ' {} set-does>", vm.name(action)),
        Kind::Value => format!("{} value {name}", memory::fetch(body)?),
        Kind::Defer => {
            format!("defer {name}  ' {} is {name}", vm.name(vm.words.action_of(xt)?))
        }
        Kind::Field(offset) => format!("{offset} 0 +field {name} drop"),
        Kind::Alias(target) => format!("' {} alias {name}", vm.name(target)),
    };
    Ok(format!("{text}{flags}\n"))
}
