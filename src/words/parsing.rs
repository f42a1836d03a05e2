//! The input source, comments, and the words that parse strings and characters.

use super::buffers::keep;
use super::buffers::keep_word;
use super::xchars;
use crate::interpreter::{Buffer, Text, Vm, builtins};
use crate::interpreter::{Origin, Source};
use crate::ir::Op;
use forthlift_runtime::scan::find_byte;
use forthlift_runtime::{Cell, Result, Throw};

/// A block is shown, and its `\` comments end, in lines of this length.
pub(super) const BLOCK_LINE: usize = 64;

fn skip_line(vm: &mut Vm) {
    let len = match vm.input.current.origin {
        Origin::Block(_) => (vm.input.current.token.start / BLOCK_LINE + 1) * BLOCK_LINE,
        // An evaluated string may hold several lines.
        _ => {
            let from = vm.input.current.token.end.min(vm.offset());
            find_byte(b'\n', &vm.input.current.text[from..]).map_or(usize::MAX, |len| from + len)
        }
    };
    vm.variables.to_in.set(len.min(vm.input.current.text.len()) as Cell);
}

fn skip_comment(vm: &mut Vm) -> Result {
    let place = vm.place();
    while !vm.parse(b')').1 && matches!(vm.input.current.origin, Origin::File(_)) {
        if !vm.refill()? {
            let source = vm.input.name(place.source).to_owned();
            vm.warn(&format!("{source}:{}:{}: warning: this ( has no )", place.line, place.column));
            break;
        }
    }
    Ok(())
}

fn parse_char(vm: &mut Vm) -> Result<Cell> {
    let name = vm.require_name()?;
    Ok(xchars::decode(&name).0.unwrap_or(name[0].into()))
}

fn parse_to_xchar(vm: &mut Vm, delimiter: Cell) -> Text {
    let (area, Ok(bytes), 0x80..) = (vm.parse_area(), xchars::encode(delimiter), delimiter) else {
        return vm.parse(delimiter as u8).0;
    };
    let len = memchr::memmem::find(&area, &bytes).unwrap_or(area.len());
    vm.skip(len + bytes.len());
    area.part(|area| &area[..len])
}

fn emit_typing(vm: &mut Vm, text: &[u8]) -> Result {
    vm.emit_text(text)?;
    vm.emit_call("type")
}

fn counted(text: &[u8]) -> Result<Vec<u8>> {
    let len = u8::try_from(text.len()).map_err(|_| Throw::STRING_OVERFLOW)?;
    Ok([&[len], text].concat())
}

builtins! {
    Immediate "\\" "\"text\" --" "Skips the rest of the line." |vm| { skip_line(vm) }
    Immediate "\\G" "\"text\" --" "Is a line comment that help shows for the definition after it." |vm| { skip_line(vm) }
    Immediate "#!" "\"text\" --" "Skips the rest of the line, so that a script can name its interpreter." |vm| { skip_line(vm) }
    Immediate "(" "\"text)\" --" "Skips text up to a ), which in a file may be on a later line." |vm| { skip_comment(vm)? }
    Immediate ".(" "\"text)\" --" "Prints the text up to a ) at once." |vm| {
        let text = vm.parse(b')').0;
        vm.print(&*text)?
    }

    Fixed "source" "-- c-addr u ; is: portable" "Gives the current line of the input." |vm| -> Text { vm.input.current.text }
    Fixed "(lexeme)" "" "" |vm| -> Buffer {
        let Source { text, token, .. } = &vm.input.current;
        Buffer(text.address + token.start as Cell, token.len() as Cell)
    }
    Fixed "source-id" "-- 0 | -1 | fileid ; is: portable" "Tells the input: the terminal, a string or a file." |vm| -> Cell { vm.source_id() }
    Fixed "refill" "-- flag ; is: portable parsing" "Moves to the next line of the input, if there is one." |vm| -> bool { vm.refill()? }
    Fixed "sourcefilename" "-- c-addr u" "Gives the name of the file being loaded." |vm| -> Buffer {
        Buffer::of(vm.input.name(vm.place().source).as_bytes())
    }
    Fixed "sourceline#" "-- u" "Gives the number of the line being loaded." |vm| -> Cell { vm.place().line.into() }
    Open "save-input" "-- x1 ... xn n ; is: portable" "Gives what restore-input needs to come back to this place." |vm| {
        vm.push_counted(&vm.save_input())?
    }
    Open "restore-input" "x1 ... xn n -- flag ; is: portable" "Goes back to a place in the same source; the flag is true if it cannot." |vm| -> bool {
        let saved = vm.pop_counted()?;
        !vm.restore_input(&saved)?
    }
    Open "evaluate" "i*x c-addr u -- j*x ; is: portable running" "Interprets a string." |vm, text: Text| { vm.evaluate(text)? }
    Open "interpret" "i*x -- j*x" "Interprets the rest of the current line." |vm| { vm.interpret()? }
    Open "execute-parsing" "i*x c-addr u xt -- j*x" "Runs xt with a string as the input." |vm, text: Text, xt: Cell| {
        vm.with_source(Source::string(text), |vm| vm.execute_cell(xt))?
    }

    Fixed "parse-name" "\"name\" -- c-addr u ; is: portable parsing" "Takes the next name from the line; at its end, u is 0." |vm| -> Text { vm.parse_name() }
    Fixed "parse" "xchar \"text\" -- c-addr u ; is: portable parsing" "Takes the text up to a delimiter." |vm, delimiter: Cell| -> Text {
        parse_to_xchar(vm, delimiter)
    }
    Fixed "word" "char \"text\" -- c-addr ; is: portable parsing" "Skips delimiters, and takes the text up to the next as a counted string."
    |vm, delimiter: Cell| -> Cell {
        let text = if delimiter == 32 {
            vm.parse_name()
        } else {
            vm.skip(vm.parse_area().iter().take_while(|&&byte| byte == delimiter as u8).count());
            vm.parse(delimiter as u8).0
        };
        keep_word(vm, &text)?
    }
    Fixed "char" "\"name\" -- xchar ; is: portable parsing" "Gives the first character of the next name." |vm| -> Cell { parse_char(vm)? }
    Compiler "[char]" "\"name\" -- ; run-time: -- xchar" "Compiles the first character of the next name." |vm| {
        let xchar = parse_char(vm)?;
        vm.emit(Op::Literal(xchar))?
    }

    Fixed "s\"" "\"text\" -- c-addr u" "Gives the text up to a quote, which stays valid." |vm| -> Text {
        let text = vm.parse_string()?;
        keep(vm, &text)?
    }
    Compiling "s\"" "" "" |vm| {
        let text = vm.parse_string()?;
        vm.emit_text(&text)?
    }
    Fixed "s\\\"" "\"text\" -- c-addr u" "Is like s\", with backslash escapes such as \\n, \\\" and \\x41." |vm| -> Text {
        let text = vm.parse_escaped()?;
        keep(vm, &text)?
    }
    Compiling "s\\\"" "" "" |vm| {
        let text = vm.parse_escaped()?;
        vm.emit_text(&text)?
    }
    Fixed "c\"" "\"text\" -- c-addr" "Gives the text up to a quote as a counted string." |vm| -> Cell {
        let text = vm.parse_string()?;
        keep(vm, &counted(&text)?)?.address
    }
    Compiling "c\"" "" "" |vm| {
        let text = vm.parse_string()?;
        let address = vm.data.append(&counted(&text)?)?;
        vm.data.align()?;
        vm.emit(Op::Literal(address))?
    }
    Fixed ".\"" "\"text\" --" "Prints the text up to a quote." |vm| {
        let text = vm.parse_string()?;
        vm.print(&*text)?
    }
    Compiling ".\"" "" "" |vm| {
        let text = vm.parse_string()?;
        emit_typing(vm, &text)?
    }
    Fixed ".\\\"" "\"text\" --" "Is like .\", with the escapes of s\\\"." |vm| {
        let text = vm.parse_escaped()?;
        vm.print(text)?
    }
    Compiling ".\\\"" "" "" |vm| {
        let text = vm.parse_escaped()?;
        emit_typing(vm, &text)?
    }
    Fixed "\\\"-parse" "\"text\" -- c-addr u" "Takes the text up to a quote, with the escapes of s\\\"." |vm| -> Buffer {
        let text = vm.parse_escaped()?;
        Buffer(keep(vm, &text)?.address, text.len() as Cell)
    }
}
