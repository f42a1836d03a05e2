//! Reading text files by the line, or whole.
//!
//! UTF-16 and UTF-32 become UTF-8, and a byte-order mark is dropped. Any other bytes stay as they are.

use super::super::files::file_name;
use super::lists::texts_of;
use super::refusal::{About, MAX_TEXT, OrThrow, Outcome, append, check_length, refuse};
use super::scopes::{save, scoped};
use crate::interpreter::{Buffer, Text, Vm, builtins};
use crate::ir::Xt;
use forthlift_runtime::io::{STDIN, Stream};
use forthlift_runtime::{Cell, Result, Throw, platform};

/// What starts the part of a message that names the place in the data.
const AT_LINE: &str = ", at line ";

/// The form of UTF-16 or UTF-32.
#[derive(Clone, Copy)]
struct Wide {
    bytes: usize,
    is_big_endian: bool,
}

/// Takes any byte-order mark. Without one, UTF-16 shows by the zeros in its first two characters.
fn detect(stream: &mut Stream) -> Result<Option<Wide>> {
    // A pipe is not asked for more bytes than are sure to come.
    let wanted = match stream.peek(1)? {
        [0xef, ..] => 3,
        [0 | 0xfe | 0xff, ..] => 4,
        _ => 1,
    };
    let wide = |bytes, is_big_endian| Some(Wide { bytes, is_big_endian });
    let (mark, form) = match stream.peek(wanted)? {
        [0xef, 0xbb, 0xbf, ..] => (3, None),
        [0xff, 0xfe, 0, 0, ..] => (4, wide(4, false)),
        [0, 0, 0xfe, 0xff, ..] => (4, wide(4, true)),
        [0xff, 0xfe, ..] => (2, wide(2, false)),
        [0xfe, 0xff, ..] => (2, wide(2, true)),
        [1..0x80, 0, 1..=0xff, 0, ..] => (0, wide(2, false)),
        [0, 1..0x80, 0, 1..=0xff, ..] => (0, wide(2, true)),
        _ => (0, None),
    };
    stream.consume(mark);
    Ok(form)
}

impl Wide {
    fn damaged<T>(self) -> Outcome<T> {
        refuse(Throw::BAD_TEXT, format!("the file starts as UTF-{}, but is not", 8 * self.bytes))
    }

    fn peek(self, stream: &mut Stream) -> Outcome<Option<u32>> {
        let join = |unit: u32, &byte: &u8| unit << 8 | u32::from(byte);
        match stream.peek(self.bytes)? {
            [] => Ok(None),
            bytes if bytes.len() < self.bytes => self.damaged(),
            bytes if self.is_big_endian => Ok(Some(bytes[..self.bytes].iter().fold(0, join))),
            bytes => Ok(Some(bytes[..self.bytes].iter().rev().fold(0, join))),
        }
    }

    fn unit(self, stream: &mut Stream) -> Outcome<Option<u32>> {
        Ok(self.peek(stream)?.inspect(|_| stream.consume(self.bytes)))
    }

    fn character(self, stream: &mut Stream) -> Outcome<Option<char>> {
        let found = match self.unit(stream)? {
            None => return Ok(None),
            Some(high @ 0xd800..0xdc00) if self.bytes == 2 => {
                let pair = [high, self.unit(stream)?.unwrap_or(0)].map(|unit| unit as u16);
                char::decode_utf16(pair).next().and_then(|decoded| decoded.ok())
            }
            Some(code) => char::from_u32(code),
        };
        if found.is_some() { Ok(found) } else { self.damaged() }
    }

    /// Appends the rest of the file, or only the `line`, and says whether there was anything.
    fn read(self, stream: &mut Stream, text: &mut Vec<u8>, line: bool) -> Outcome<bool> {
        while let Some(character) = self.character(stream)? {
            if line && matches!(character, '\n' | '\r') {
                if character == '\r' && self.peek(stream)? == Some('\n'.into()) {
                    stream.consume(self.bytes);
                }
                return Ok(true);
            }
            append(text, character.encode_utf8(&mut [0; 4]).as_bytes())?;
        }
        Ok(!text.is_empty())
    }
}

fn read_rest(stream: &mut Stream, text: &mut Vec<u8>) -> Outcome {
    while let chunk @ [_, ..] = stream.peek(1)? {
        let len = chunk.len();
        append(text, chunk)?;
        stream.consume(len);
    }
    Ok(())
}

/// The number of the line that the innermost reader of a task is at.
#[derive(Default)]
struct LineNumber(Cell);

pub struct Reader {
    file: Cell,
    wide: Option<Wide>,
    pub name: String,
    /// How many lines have been read.
    pub count: Cell,
}

impl Reader {
    fn new(vm: &mut Vm, file: Cell) -> Result<Reader> {
        let stream = vm.line_reader(file)??;
        let name = stream.name().to_owned();
        Ok(Reader { file, wide: detect(stream).about(name.as_bytes()).or_throw(vm)?, name, count: 0 })
    }

    /// Replaces `line` with the next one, and says whether there was one.
    #[inline]
    pub fn next(&mut self, vm: &mut Vm, line: &mut Vec<u8>) -> Result<bool> {
        let stream = vm.line_reader(self.file)??;
        line.clear();
        self.count += 1;
        let found = match self.wide {
            Some(wide) => wide.read(stream, line, true),
            None => {
                let read = stream.read_line(MAX_TEXT + 1, |_, bytes| line.extend_from_slice(bytes));
                read.about(self.name.as_bytes())
                    .and_then(|len| check_length(line.len()).map(|()| len.is_some()))
            }
        };
        found.or_throw(vm).map_err(|throw| self.blame(vm, throw, self.count))
    }

    /// Runs `action` in a scope of its own, for the data at line `number`.
    #[inline(always)]
    pub fn process(&self, vm: &mut Vm, number: Cell, action: impl FnOnce(&mut Vm) -> Result) -> Result {
        vm.own_state::<LineNumber>().0 = number;
        scoped(vm, action).map_err(|throw| self.blame(vm, throw, number))
    }

    /// Adds the place in the data to the explanation of a throw, unless that is the program's own message.
    #[cold]
    pub fn blame(&self, vm: &mut Vm, throw: Throw, number: Cell) -> Throw {
        if ![Throw::ABORT_MESSAGE, Throw::UNDEFINED_WORD, Throw::BYE].contains(&throw)
            && let Some(detail) =
                vm.faults.of(throw).detail.as_mut().filter(|detail| !detail.contains(AT_LINE))
        {
            *detail += &format!("{AT_LINE}{number} of {}", self.name);
        }
        throw
    }
}

/// Runs `action` with the file of this name open; `-` is standard input.
fn with_file<T>(vm: &mut Vm, name: &[u8], action: impl FnOnce(&mut Vm, Cell) -> Result<T>) -> Result<T> {
    if name == b"-" {
        return action(vm, STDIN);
    }
    let file = vm.unlocked(|| platform::open(&file_name(name), true, false, false));
    let stream = Stream::file(file.about(name).or_throw(vm)?, &String::from_utf8_lossy(name), false);
    let file = vm.files.add(stream);
    let result = action(vm, file);
    // It has only been read.
    let _ = vm.close(file);
    result
}

fn reading<T>(vm: &mut Vm, file: Cell, action: impl FnOnce(&mut Vm, &mut Reader) -> Result<T>) -> Result<T> {
    let outer = vm.own_state::<LineNumber>().0;
    let result = Reader::new(vm, file).and_then(|mut reader| action(vm, &mut reader));
    vm.own_state::<LineNumber>().0 = outer;
    result
}

pub fn with_reader<T>(
    vm: &mut Vm,
    name: &[u8],
    action: impl FnOnce(&mut Vm, &mut Reader) -> Result<T>,
) -> Result<T> {
    with_file(vm, name, |vm, file| reading(vm, file, action))
}

fn each_line(vm: &mut Vm, reader: &mut Reader, xt: Xt) -> Result {
    let mut line = Vec::with_capacity(256);
    while reader.next(vm, &mut line)? {
        reader.process(vm, reader.count, |vm| vm.push(Buffer::of(&line)).and_then(|()| vm.execute(xt)))?;
    }
    Ok(())
}

/// All of a file. Unless it is read as `bytes`, it is decoded.
pub fn read_whole(vm: &mut Vm, name: &[u8], bytes: bool) -> Result<Vec<u8>> {
    with_file(vm, name, |vm, file| {
        let (wide, mut text) = (if bytes { None } else { Reader::new(vm, file)?.wide }, Vec::new());
        let stream = vm.line_reader(file)??;
        let read = check_length(stream.size().unwrap_or(0) as usize).and_then(|()| match wide {
            Some(wide) => wide.read(stream, &mut text, false).map(drop),
            None => read_rest(stream, &mut text),
        });
        read.map(|()| text).map_err(|refusal| refusal.about(name)).or_throw(vm)
    })
}

builtins! {
    Open "each-line" "" "" |vm, name: Text, xt: Xt| { with_reader(vm, &name, |vm, reader| each_line(vm, reader, xt))? }
    Open "each-line-from" "" "" |vm, file: Cell, xt: Xt| { reading(vm, file, |vm, reader| each_line(vm, reader, xt))? }
    Open "each-input-line" "" "" |vm, names: Cell, xt: Xt| {
        let mut names = texts_of(vm, names)?;
        names.extend(names.is_empty().then(|| b"-".to_vec()));
        names.iter().try_for_each(|name| with_reader(vm, name, |vm, reader| each_line(vm, reader, xt)))?
    }
    Fixed "line#" "" "" |own| -> Cell { own.own_state::<LineNumber>().0 }
    Fixed "read-text" "" "" |vm, name: Text| -> Text { read_whole(vm, &name, false).and_then(|text| save(vm, text))? }
    Fixed "read-bytes" "" "" |vm, name: Text| -> Text { read_whole(vm, &name, true).and_then(|bytes| save(vm, bytes))? }
}
