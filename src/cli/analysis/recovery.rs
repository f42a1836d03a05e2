//! Goes on after a throw, and tells a fault of the source from a result of how it is being loaded.
//!
//! One slip should give one report. So what has failed leaves a word of unknown effect behind, missing operands
//! are made up, and a throw that an earlier one may have caused is passed over.

use super::Skip;
use super::loading::{Step, loading, report};
use crate::Error;
use crate::inspect::{Diagnostic, Severity, Spot};
use crate::interpreter::{Location, Slot, Vm};
use crate::ir::{Kind, Op, Place};
use forthlift_runtime::{Cell, Throw};
use hashbrown::{HashMap, HashSet};

/// A word whose effect is unknown, and which throws if it is run.
const UNKNOWN: &str = "(undeferred)";
const MADE_UP_OPERANDS: usize = 8;
/// Looking for similar names is slow, so only the first undefined words get suggestions.
const MAX_SUGGESTED: usize = 8;
const MAX_FINDINGS: usize = 1000;
/// The codes from here down to the next are the operating system's.
const SYSTEM_CODES: std::ops::Range<Cell> = -1024..-512;

#[derive(Default)]
pub struct Troubles {
    /// The program has a word that takes from outside or acts there, so it may fail for being confined.
    pub is_external: bool,
    /// Something has not been run to its end, so the stacks and the memory may not be as the program expects.
    is_derailed: bool,
    /// The start of the last definition with an error in it.
    broken: Option<Place>,
    /// The file, the line and the end of the last token that has failed outside a definition.
    failed: Option<(usize, u32, usize)>,
    /// The names that have followed such a token, and that it may have been meant to define.
    assumed: HashSet<String>,
    suggestions: HashMap<String, Vec<String>>,
}

pub struct Checkpoint {
    stacks: [usize; 5],
    ip: usize,
    definitions: usize,
    state: Cell,
    line: u32,
    offset: Cell,
    words: usize,
    here: Cell,
}

impl Checkpoint {
    pub fn take(vm: &Vm) -> Checkpoint {
        Checkpoint {
            stacks: vm.stack_mark(),
            ip: vm.registers.ip.get(),
            definitions: vm.compiler.depth(),
            state: vm.variables.state.get(),
            line: vm.input.current.line,
            offset: vm.variables.to_in.get(),
            words: vm.words.len(),
            here: vm.data.here(),
        }
    }

    /// Whether nothing has been defined, parsed or left on a stack since.
    pub fn has_nothing_new(&self, vm: &Vm) -> bool {
        let now = Checkpoint::take(vm);
        let facts = |at: &Checkpoint| (at.definitions, at.state, at.line, at.offset, at.words, at.here);
        facts(&now) == facts(self)
            && self.state == 0
            && (0..2).all(|stack| now.stacks[stack] >= self.stacks[stack])
    }

    fn restore(&self, vm: &mut Vm) {
        vm.stay();
        let _ = vm.return_to(self.stacks);
        vm.registers.ip.set(self.ip);
        vm.registers.take_trace();
        vm.abandon_definitions(self.definitions);
        vm.variables.state.set(if vm.compiler.depth() > 0 { self.state } else { 0 });
        vm.next_name = None;
    }
}

fn troubles(vm: &mut Vm) -> &mut Troubles {
    &mut loading(vm).troubles
}

fn open_definition(vm: &Vm) -> Option<Place> {
    vm.compiler.current().map(|draft| vm.header(draft.named.0).place)
}

pub fn is_in_broken_definition(vm: &mut Vm) -> bool {
    open_definition(vm).is_some_and(|place| troubles(vm).broken == Some(place))
}

fn diagnostic(severity: Severity, location: Location, message: String) -> Diagnostic {
    let Location { source, line, column, before, token, after, .. } = location;
    let [before, token, after] = [before, token, after].map(|part| part.replace(char::is_control, " "));
    Diagnostic::new(severity, &source, [line, column], &Spot { before, token, after }, message)
}

/// Where the throw has come from: a file that it has left, or else the current token.
fn origin(vm: &mut Vm, throw: Throw) -> Location {
    let is_own = |location: &&Location| !location.evaluated && !location.source.starts_with("<library>");
    vm.faults.of(throw).locations.iter().find(is_own).cloned().unwrap_or_else(|| vm.location())
}

/// The message of an ordinary report, and its notes.
fn describe(vm: &mut Vm, throw: Throw) -> (String, Vec<String>) {
    let error = Error::from_vm(vm, throw);
    let is_note = |line: &&str| line.starts_with(char::is_alphabetic) && !line.starts_with("included from");
    let rendered = error.render(false);
    let notes = rendered.lines().skip(1).filter_map(|line| line.strip_prefix("  ")).filter(is_note);
    (format!("{} ({})", error.message(), throw.0), notes.map(String::from).collect())
}

fn report_throw(vm: &mut Vm, throw: Throw, severity: Severity) {
    if loading(vm).analysis.findings.len() >= MAX_FINDINGS {
        return;
    }
    let (location, name) = (origin(vm, throw), undefined_name(vm, throw));
    let known = &troubles(vm).suggestions;
    let (message, notes) =
        match name.as_ref().filter(|&name| known.len() >= MAX_SUGGESTED || known.contains_key(name)) {
            Some(name) => (
                format!("undefined word: {name} ({})", throw.0),
                known.get(name).cloned().unwrap_or_default(),
            ),
            None => describe(vm, throw),
        };
    if let Some(name) = name {
        troubles(vm).suggestions.insert(name, notes.clone());
    }
    let message = match severity {
        Severity::Note => {
            format!("this has stopped, as it runs here with no arguments, input or effects: {message}")
        }
        _ => message,
    };
    report(vm, Diagnostic { notes, ..diagnostic(severity, location, message) });
}

fn undefined_name(vm: &mut Vm, throw: Throw) -> Option<String> {
    vm.faults.of(throw).detail.clone().filter(|_| throw == Throw::UNDEFINED_WORD)
}

/// Marks the open definition as one with an error, which is then not held against its comment.
fn break_definition(vm: &mut Vm) {
    troubles(vm).broken = open_definition(vm);
    let _ = vm.system_word(UNKNOWN).and_then(|unknown| vm.emit(Op::Call(unknown)));
}

/// Ends a definition that cannot be finished, and leaves its name to a word of unknown effect.
fn close_definition(vm: &mut Vm) {
    let mut outermost = None;
    while let Some(draft) = vm.compiler.current() {
        outermost = Some((vm.header(draft.named.0).name.to_vec(), vm.header(draft.named.0).place));
        vm.abandon_definitions(vm.compiler.depth() - 1);
    }
    vm.variables.state.set(0);
    if let Some((name, place)) = outermost {
        vm.next_name = Some(name);
        if let Ok(xt) = vm.system_word(UNKNOWN).and_then(|unknown| vm.create(Kind::Alias(unknown))) {
            vm.header_mut(xt).place = place;
        }
    }
}

/// Whether the token follows a `:` that starts its line, which shows that the open definition lacks its `;`.
fn ends_unfinished_definition(vm: &mut Vm, step: &Step) -> bool {
    let before = vm.input.current.text.get(..step.bytes.start).filter(|_| vm.input.current.line == step.line);
    let (Some(draft), Some(b":")) = (vm.compiler.current(), before.map(<[u8]>::trim_ascii)) else {
        return false;
    };
    let (name, place) = (vm.name(draft.named.0), vm.header(draft.named.0).place);
    let location = vm.location_of(place, name.len());
    report(
        vm,
        diagnostic(Severity::Error, location, format!("the definition of {name} that begins here has no ;")),
    );
    close_definition(vm);
    vm.variables.to_in.set(step.bytes.start as Cell);
    vm.begin_definition(true, false).is_ok()
}

/// Whether the throw says that the source cannot be compiled, whatever the program is given.
fn is_compile_error(vm: &mut Vm, step: &Step, throw: Throw) -> bool {
    match throw {
        Throw::UNDEFINED_WORD | Throw::COMPILE_ONLY | Throw::CONTROL_MISMATCH | Throw::COMPILER_NESTING => {
            true
        }
        Throw::CONDITIONAL | Throw::MISSING_NAME | Throw::BAD_NAME | Throw::NO_SUCH_FILE => true,
        // And not the end of the input that the program reads.
        Throw::END_OF_FILE => step.text.ends_with('"') || !vm.faults.of(throw).locations.is_empty(),
        _ => !matches!(step.slot, Slot::Interpret) && !troubles(vm).is_derailed,
    }
}

/// How grave the throw is; `None` if it may follow from an earlier one, or is the program's own end.
fn severity(vm: &mut Vm, step: &Step, throw: Throw) -> Option<Severity> {
    let name = undefined_name(vm, throw).map(|name| name.to_lowercase());
    let failed = troubles(vm).failed.filter(|failed| (failed.0, failed.1) == (step.file, step.line));
    let gap = failed.and_then(|(.., end)| vm.input.current.text.get(end..step.bytes.start));
    let may_be_defined = gap.is_some_and(|gap| gap.trim_ascii().is_empty());
    match name {
        _ if vm.way_out(throw).is_some() => None,
        Some(name) if may_be_defined || troubles(vm).assumed.contains(&name) => {
            troubles(vm).assumed.insert(name);
            None
        }
        _ if throw == Throw::CONTROL_MISMATCH && is_in_broken_definition(vm) => None,
        _ if is_compile_error(vm, step, throw) => Some(Severity::Error),
        _ if SYSTEM_CODES.contains(&throw.0) => Some(Severity::Note),
        _ if troubles(vm).is_derailed => None,
        _ if troubles(vm).is_external || throw == Throw::ALLOCATE => Some(Severity::Note),
        _ => Some(Severity::Error),
    }
}

/// Notes that a token has not done its work.
fn derail(vm: &mut Vm, step: &Step) {
    troubles(vm).is_derailed = true;
    if vm.compiler.depth() == 0 {
        troubles(vm).failed = Some((step.file, step.line, step.bytes.end));
    } else if step.text == ";" {
        close_definition(vm);
    } else {
        break_definition(vm);
    }
}

pub fn recover(vm: &mut Vm, step: &Step, checkpoint: &Checkpoint, throw: Throw) {
    if throw == Throw::UNDEFINED_WORD && ends_unfinished_definition(vm, step) {
        return;
    }
    if let Some(severity) = severity(vm, step, throw) {
        report_throw(vm, throw, severity);
    }
    vm.input.current.reported = false;
    checkpoint.restore(vm);
    derail(vm, step);
    // A word that is missing would have parsed what its name suggests.
    if throw == Throw::UNDEFINED_WORD && vm.input.current.token == step.bytes && step.text.len() > 1 {
        match step.text.as_bytes() {
            [b'"', ..] => vm.skip(usize::MAX / 2),
            [.., b'"'] => _ = vm.parse(b'"'),
            _ => {}
        }
    }
}

/// Passes over a token that an earlier attempt has run. Gives `Some` if the program does not miss it.
pub fn skip(vm: &mut Vm, step: &Step, why: Skip) -> Option<()> {
    let reason = match why {
        Skip::Idle => {
            troubles(vm).is_derailed = true;
            return Some(());
        }
        Skip::TooSlow => "does not end within the time limit",
        Skip::Fatal => "ends the process, or takes too much memory",
    };
    report(
        vm,
        diagnostic(Severity::Note, vm.location(), format!("{} is skipped, as it {reason}", step.text)),
    );
    derail(vm, step);
    None
}

/// Readies a token that has lacked operands for another try, if what has failed before may have been to give them.
pub fn supply_operands(vm: &mut Vm, checkpoint: &Checkpoint) -> bool {
    if !troubles(vm).is_derailed || vm.input.current.line != checkpoint.line {
        return false;
    }
    checkpoint.restore(vm);
    vm.variables.to_in.set(checkpoint.offset);
    (0..MADE_UP_OPERANDS).all(|_| vm.push((0 as Cell, 0.0)).is_ok())
}

/// Loads a file, and reports what it leaves unfinished.
pub fn load(vm: &mut Vm, name: &[u8]) {
    if let Err(throw) = vm.include(name, false) {
        report_throw(vm, throw, Severity::Error);
        vm.recover();
    }
}
