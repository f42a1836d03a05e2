//! The input source, comments, and the words that parse strings and characters.

use super::xchars;
use crate::interpreter::{Origin, Source};
use crate::ir::Op;
use crate::vm::{Buffer, Text, Vm, builtins};
use forthlift_runtime::scan::find_byte;
use forthlift_runtime::{Cell, Result, Throw};

/// A block is shown, and its `\` comments end, in lines of this length.
pub(super) const BLOCK_LINE: usize = 64;

impl Vm {
    fn skip_line(&mut self) {
        let len = match self.input.current.origin {
            Origin::Block(_) => (self.input.current.token.start / BLOCK_LINE + 1) * BLOCK_LINE,
            // An evaluated string may hold several lines.
            _ => {
                let from = self.input.current.token.end.min(self.offset());
                find_byte(b'\n', &self.input.current.text[from..]).map_or(usize::MAX, |len| from + len)
            }
        };
        self.variables.to_in.set(len.min(self.input.current.text.len()) as Cell);
    }

    fn skip_comment(&mut self) -> Result {
        let place = self.place();
        while !self.parse(b')').1 && matches!(self.input.current.origin, Origin::File(_)) {
            if !self.refill()? {
                let source = self.input.name(place.source).to_owned();
                self.warn(&format!("{source}:{}:{}: warning: this ( has no )", place.line, place.column));
                break;
            }
        }
        Ok(())
    }

    fn parse_char(&mut self) -> Result<Cell> {
        let name = self.require_name()?;
        Ok(xchars::decode(&name).map_or(name[0].into(), |(xchar, _)| xchar))
    }

    fn parse_to_xchar(&mut self, delimiter: Cell) -> Text {
        let (area, Ok(bytes), 0x80..) = (self.parse_area(), xchars::encode(delimiter), delimiter) else {
            return self.parse(delimiter as u8).0;
        };
        let len = memchr::memmem::find(&area, &bytes).unwrap_or(area.len());
        self.skip(len + bytes.len());
        Text::of(&area[..len])
    }

    fn emit_typing(&mut self, text: &[u8]) -> Result {
        self.emit_text(text)?;
        self.emit_call("type")
    }
}

fn counted(text: &[u8]) -> Result<Vec<u8>> {
    let len = u8::try_from(text.len()).map_err(|_| Throw::STRING_OVERFLOW)?;
    Ok([&[len], text].concat())
}

builtins! {
    Immediate "\\" "\"text\" --" "Skips the rest of the line." |vm| { vm.skip_line() }
    Immediate "\\G" "\"text\" --" "Is a line comment that help shows for the definition after it." |vm| { vm.skip_line() }
    Immediate "#!" "\"text\" --" "Skips the rest of the line, so that a script can name its interpreter." |vm| { vm.skip_line() }
    Immediate "(" "\"text)\" --" "Skips text up to a ), which in a file may be on a later line." |vm| { vm.skip_comment()? }
    Immediate ".(" "\"text)\" --" "Prints the text up to a ) at once." |vm| {
        let text = vm.parse(b')').0;
        vm.print(&*text)?
    }

    Fixed "source" "-- c-addr u" "Gives the current line of the input." |vm| -> Text { vm.input.current.text }
    Fixed "source-id" "-- 0 | -1 | fileid" "Tells the input: the terminal, a string or a file." |vm| -> Cell { vm.source_id() }
    Fixed "refill" "-- flag" "Moves to the next line of the input, if there is one." |vm| -> bool { vm.refill()? }
    Fixed "sourcefilename" "-- c-addr u" "Gives the name of the file being loaded." |vm| -> Text {
        Text::of(vm.input.name(vm.place().source).as_bytes())
    }
    Fixed "sourceline#" "-- u" "Gives the number of the line being loaded." |vm| -> Cell { vm.place().line.into() }
    Open "save-input" "-- x1 ... xn n" "Gives what restore-input needs to come back to this place." |vm| {
        vm.push_counted(&vm.save_input())?
    }
    Open "restore-input" "x1 ... xn n -- flag" "Goes back to a place in the same source; the flag is true if it cannot." |vm| -> bool {
        let saved = vm.pop_counted()?;
        !vm.restore_input(&saved)?
    }
    Open "evaluate" "i*x c-addr u -- j*x" "Interprets a string." |vm, text: Text| { vm.evaluate(text)? }
    Open "interpret" "i*x -- j*x" "Interprets the rest of the current line." |vm| { vm.interpret()? }
    Open "execute-parsing" "i*x c-addr u xt -- j*x" "Runs xt with a string as the input." |vm, text: Text, xt: Cell| {
        vm.with_source(Source::string(text), |vm| vm.execute_cell(xt))?
    }

    Fixed "parse-name" "\"name\" -- c-addr u" "Takes the next name from the line; at its end, u is 0." |vm| -> Text { vm.parse_name() }
    Fixed "parse" "xchar \"text\" -- c-addr u" "Takes the text up to a delimiter." |vm, delimiter: Cell| -> Text {
        vm.parse_to_xchar(delimiter)
    }
    Fixed "word" "char \"text\" -- c-addr" "Skips delimiters, and takes the text up to the next as a counted string."
    |vm, delimiter: Cell| -> Cell {
        let text = if delimiter == 32 {
            vm.parse_name()
        } else {
            vm.skip(vm.parse_area().iter().take_while(|&&byte| byte == delimiter as u8).count());
            vm.parse(delimiter as u8).0
        };
        vm.keep_word(&[&counted(&text)?[..], b" "].concat())?
    }
    Fixed "char" "\"name\" -- xchar" "Gives the first character of the next name." |vm| -> Cell { vm.parse_char()? }
    Compiler "[char]" "\"name\" -- ; run-time: -- xchar" "Compiles the first character of the next name." |vm| {
        let xchar = vm.parse_char()?;
        vm.emit(Op::Literal(xchar))?
    }

    Fixed "s\"" "\"text\" -- c-addr u" "Gives the text up to a quote, which stays valid." |vm| -> Text {
        let text = vm.parse_string()?;
        vm.keep(&text)?
    }
    Compiling "s\"" "" "" |vm| {
        let text = vm.parse_string()?;
        vm.emit_text(&text)?
    }
    Fixed "s\\\"" "\"text\" -- c-addr u" "Is like s\", with backslash escapes such as \\n, \\\" and \\x41." |vm| -> Text {
        let text = vm.parse_escaped()?;
        vm.keep(&text)?
    }
    Compiling "s\\\"" "" "" |vm| {
        let text = vm.parse_escaped()?;
        vm.emit_text(&text)?
    }
    Fixed "c\"" "\"text\" -- c-addr" "Gives the text up to a quote as a counted string." |vm| -> Cell {
        let text = vm.parse_string()?;
        vm.keep(&counted(&text)?)?.address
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
        vm.emit_typing(&text)?
    }
    Fixed ".\\\"" "\"text\" --" "Is like .\", with the escapes of s\\\"." |vm| {
        let text = vm.parse_escaped()?;
        vm.print(text)?
    }
    Compiling ".\\\"" "" "" |vm| {
        let text = vm.parse_escaped()?;
        vm.emit_typing(&text)?
    }
    Fixed "\\\"-parse" "\"text\" -- c-addr u" "Takes the text up to a quote, with the escapes of s\\\"." |vm| -> Buffer {
        let text = vm.parse_escaped()?;
        Buffer(vm.keep(&text)?.address, text.len() as Cell)
    }
}
