//! The words that show a program to its author.

use super::cells_text;
use crate::inspect;
use crate::ir::Xt;
use crate::vm::{Text, Vm, builtins};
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

impl Vm {
    fn show_next(&mut self, show: fn(&mut Vm, Xt) -> Result<String>) -> Result {
        let xt = self.parse_word()?;
        let text = show(self, xt)?;
        self.print(text)
    }

    fn position_text(&self) -> String {
        let place = self.place();
        format!("{}:{}:{}:", self.input.name(place.source), place.line, place.column)
    }

    fn trace(&mut self, position: &[u8]) -> Result {
        let line = [position, cells_text(self, TRACED)?.as_bytes(), b"\n"].concat();
        self.files.write(self.scratch.debug_file.get(), &line)
    }
}

builtins! {
    Open "help" "\"name\" --" "Prints a word's stack effect and what it does; with no name, how to start." |vm| {
        let name = vm.parse_name();
        let text = inspect::help(vm, &name)?;
        vm.print(text)?
    }
    Fixed ".glossary" "--" "Prints the help of every built-in and library word, as Markdown." |vm| { vm.print(inspect::glossary())? }
    Open "see" "\"name\" --" "Prints a word as Forth, with its inferred stack effect and whether it is native." |vm| { vm.show_next(inspect::see)? }
    Fixed "xt-see" "xt --" "Is like see, for an xt." |vm, xt: Xt| {
        let text = inspect::see(vm, xt)?;
        vm.print(text)?
    }
    Open "see-ir" "\"name\" --" "Prints a word's Cranelift IR, beside the Forth that it comes from." |vm| { vm.show_next(inspect::see_ir)? }
    Open "see-passes" "\"name\" --" "Prints a word in the optimiser's own form, after each pass that changes it." |vm| { vm.show_next(inspect::see_passes)? }
    Open "see-code" "\"name\" --" "Prints a word's machine code." |vm| { vm.show_next(inspect::see_code)? }
    Open "locate" "\"name\" --" "Prints the source of a word." |vm| { vm.show_next(inspect::locate)? }
    Fixed "words" "--" "Prints the names in the first word list of the search order, newest first." |vm| {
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
    Fixed "dump" "addr u --" "Prints memory in base 16 and as characters." |vm, bytes: Text| {
        vm.print("\n")?;
        for (address, line) in (bytes.address..).step_by(16).zip(bytes.chunks(16)) {
            vm.registers.poll_interrupt()?;
            vm.print(dump_line(address, line))?;
        }
    }
    Open "~~" "--" "Prints its place in the source and the stack, on standard error." |vm| { vm.trace(vm.position_text().as_bytes())? }
    Compiling "~~" "" "" |vm| {
        vm.emit_text(vm.position_text().as_bytes())?;
        vm.emit_call("(~~)")?
    }
    Open "(~~)" "" "" |vm, position: Text| { vm.trace(&position)? }
    Open "(unsupported)" "" "" |vm, reason: Text| { return Err(vm.fail(Throw::UNSUPPORTED, reason.lossy())) }
}
