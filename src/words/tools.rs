//! The words that show a program to its author.

use super::files::before_command;
use super::{cells_text, manual};
use crate::inspect;
use crate::interpreter::{Text, Vm, builtins};
use crate::ir::{Place, Xt};
use crate::task::Task;
use forthlift_runtime::{Cell, Result, Throw, platform};

/// How many cells `~~` shows.
const TRACED: usize = 16;

fn dump_line(address: Cell, bytes: &[u8]) -> String {
    let gap = |index: usize| ["", " ", "- ", " "][if index.is_multiple_of(4) { index / 4 } else { 0 }];
    let digits = |index: usize| bytes.get(index).map_or("  ".into(), |byte| format!("{byte:02X}"));
    let hex: String = (0..16).map(|index| format!("{}{} ", gap(index), digits(index))).collect();
    let shown = |&byte: &u8| if (b' '..0x7f).contains(&byte) { char::from(byte) } else { '.' };
    format!("{address:X}: {hex} {}\n", bytes.iter().map(shown).collect::<String>())
}

fn show_next(vm: &mut Vm, show: fn(&mut Vm, Xt) -> Result<String>) -> Result {
    let xt = vm.parse_word()?;
    let text = show(vm, xt)?;
    vm.print(text)
}

fn position_text(vm: &Vm) -> String {
    let place = vm.place();
    format!("{}:{}:{}:", vm.input.name(place.source), place.line, place.column)
}

fn trace(task: &mut Task, position: &[u8]) -> Result {
    let line = [position, cells_text(task, TRACED)?.as_bytes(), b"\n"].concat();
    task.write_to(task.variables.debug_file.get(), &line)
}

/// Starts the user's editor at a place, without a shell.
fn edit(vm: &mut Vm, place: Place) -> Result {
    let file = std::path::PathBuf::from(vm.input.name(place.source));
    if !file.is_file() {
        return Err(vm.fail(Throw::NO_SUCH_FILE, format!("the source is {}", file.display())));
    }
    let chosen = ["VISUAL", "EDITOR"]
        .into_iter()
        .find_map(|name| std::env::var(name).ok().filter(|line| !line.trim().is_empty()));
    let line = chosen.unwrap_or("vi".into());
    let words = shlex::split(&line).filter(|words| !words.is_empty()).unwrap_or(vec![line]);
    before_command(vm)?;
    // With a folder in front, no name is taken for an option.
    let (position, path) = (format!("+{}", place.line), std::path::Path::new(".").join(file));
    let child = std::process::Command::new(&words[0]).args(&words[1..]).arg(position).arg(path).spawn();
    let child =
        child.map_err(|error| vm.fail(error.into(), format!("cannot start {}; set EDITOR", words[0])))?;
    platform::wait_for(child).and_then(|_| vm.registers.poll_interrupt())
}

builtins! {
    Open "help" "\"name\" -- ; is: exact" "Describes a word, lists a library, or searches for the text; with no name, says how to start." |vm| {
        let name = vm.parse_name();
        let text = inspect::help(vm, manual::entries(), &name)?;
        vm.print(text)?
    }
    Fixed ".glossary" "--" "Prints the help of every built-in and library word, as Markdown." |vm| { vm.print(inspect::glossary(manual::entries()))? }
    Open "see" "\"name\" -- ; is: portable exact" "Prints a word as Forth, with its inferred stack effect and whether it is native." |vm| { show_next(vm, inspect::see)? }
    Fixed "xt-see" "xt --" "Is like see, for an xt." |vm, xt: Xt| {
        let text = inspect::see(vm, xt)?;
        vm.print(text)?
    }
    Open "see-ir" "\"name\" --" "Prints a word's Cranelift IR, beside the Forth that it comes from." |vm| { show_next(vm, inspect::see_ir)? }
    Open "see-passes" "\"name\" --" "Prints a word in the optimiser's own form, after each pass that changes it." |vm| { show_next(vm, inspect::see_passes)? }
    Open "see-code" "\"name\" --" "Prints a word's machine code." |vm| { show_next(vm, inspect::see_code)? }
    Open "locate" "\"name\" -- ; is: exact" "Prints the source of a word." |vm| { show_next(vm, inspect::locate)? }
    Open "edit" "\"name\" -- ; is: exact external" "Starts the editor at a word's source; with no name, at the last error." |vm| {
        let name = vm.parse_name();
        let place = match vm.look_up_scoped(&name)? {
            Some(xt) => vm.header(xt).place,
            None if name.is_empty() => inspect::last_error_place(vm).ok_or(Throw::MISSING_NAME)?,
            None => return Err(vm.undefined(&name)),
        };
        edit(vm, place)?
    }
    Open "where" "\"name\" -- ; is: exact" "Prints the places that use a word." |vm| { show_next(vm, |vm, xt| Ok(inspect::uses(vm, xt)))? }
    Fixed "bt" "--" "Prints the backtrace of the last error at the prompt, with the source of each frame." |vm| {
        let text = inspect::backtrace(vm);
        vm.print(text)?
    }
    Open "await-native" "-- ; is: exact" "Waits until the words that are being compiled to native code have it." |vm| {
        vm.with_jit(|jit, program| jit.drain(program))
    }
    Fixed "words" "-- ; is: portable" "Prints the names in the first word list of the search order, newest first." |vm| {
        let width = platform::terminal_size().map_or(80, |(_, columns)| usize::from(columns));
        let (mut text, mut column) = (String::from("\n"), 0);
        for index in vm.dictionary.order().take(1).flat_map(|wid| vm.dictionary.members(wid)) {
            let name = vm.name(vm.words.at(index)) + " ";
            if column > 0 && column + name.len() >= width {
                text.push('\n');
                column = 0;
            }
            column += name.len();
            text += &name;
        }
        vm.print(text)?
    }
    Fixed "dump" "addr u -- ; is: portable printing" "Prints memory in base 16 and as characters." |vm, bytes: Text| {
        vm.print("\n")?;
        for (address, line) in (bytes.address..).step_by(16).zip(bytes.chunks(16)) {
            vm.registers.poll_interrupt()?;
            vm.print(dump_line(address, line))?;
        }
    }
    Open "~~" "--" "Prints its place in the source and the stack, on standard error." |vm| {
        let position = position_text(vm);
        trace(vm, position.as_bytes())?
    }
    Compiling "~~" "" "" |vm| {
        vm.emit_text(position_text(vm).as_bytes())?;
        vm.emit_call("(~~)")?
    }
    Open "(~~)" "c-addr u -- ; is: exact" "" |task, position: Text| { trace(task, &position)? }
    Fixed "(fix-setting)" "" "" |vm, name: Text, warning: Text| { vm.fix_setting(&name, warning.lossy()) }
    Open "(unsupported)" "c-addr u -- ; is: ending" "" |own, reason: Text| { return Err(own.fail(Throw::UNSUPPORTED, reason.lossy())) }
}
