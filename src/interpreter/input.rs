//! The stack of input sources.

use super::transcript::{Keep, Transcript};
use super::watchers::Observer;
use super::{Location, Text, Vm};
use crate::ir::Place;
use crate::task;
use forthlift_runtime::io::STDIN;
use forthlift_runtime::{Cell, Result, Throw, unwind};
use hashbrown::HashMap;
use std::cell::Cell as Local;
use std::{ops::Range, path::PathBuf, rc::Rc};

/// How deep `include`, `evaluate` and `load` may nest.
const MAX_NESTING: usize = 10_000;
const MAX_FILE_NESTING: usize = 256;

/// Supplies the lines that a person types.
pub trait Console {
    /// `None` at the end of input.
    fn read_line(&mut self, vm: &mut Vm) -> Result<Option<String>>;
    /// Whether lines that were pasted together with the last one are waiting.
    fn has_more(&self) -> bool;
    fn discard(&mut self);
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Origin {
    #[default]
    String,
    File(Cell),
    Block(Cell),
    Console,
}

pub struct Source {
    pub origin: Origin,
    /// The index of its name. A string has none, and counts as the place that evaluates it.
    pub name: Option<u32>,
    pub line: u32,
    /// The current line.
    pub text: Text,
    pub token: Range<usize>,
    /// Where each `[if]` that is still open began.
    pub conditionals: Vec<Location>,
    /// The folder that its `include`s look in first.
    pub folder: Option<PathBuf>,
    /// It is text from the command line or the host, which programs see as a string.
    pub inline: bool,
    /// The throw that is leaving it has been given a better location than its last token.
    pub reported: bool,
    buffer: Vec<u8>,
    /// An offset in the line, and the number of characters before it.
    counted: Local<(usize, usize)>,
    /// Where the current line starts in the file.
    position: u64,
    files: usize,
}

impl Source {
    pub fn new(origin: Origin, name: Option<u32>) -> Source {
        let (text, conditionals, buffer) = (Text::of(b""), Vec::new(), Vec::new());
        Source {
            origin,
            name,
            line: 0,
            text,
            token: 0..0,
            conditionals,
            folder: None,
            inline: false,
            reported: false,
            buffer,
            counted: Local::new((0, 0)),
            position: 0,
            files: 0,
        }
    }

    pub fn string(text: Text) -> Source {
        Source { text, line: 1, ..Source::new(Origin::String, None) }
    }

    /// A part of the line, which is empty if a string has been freed by its own code.
    fn excerpt(&self, part: Range<usize>) -> Text {
        let [start, end] = [part.start, part.end].map(|offset| offset.min(self.text.len()) as Cell);
        Text::at(self.text.address + start, end - start).unwrap_or(Text::of(b""))
    }

    /// The column of the last token. Counting goes on from the place that was last asked about, as
    /// a long line may be asked about often.
    fn column(&self) -> u32 {
        let ((known, before), offset) = (self.counted.get(), self.token.start);
        let between = characters(&self.excerpt(known.min(offset)..known.max(offset)));
        let count = if known <= offset { before + between } else { before.saturating_sub(between) };
        self.counted.set((offset, count));
        count as u32 + 1
    }
}

fn characters(text: &[u8]) -> usize {
    text.iter().filter(|&&byte| byte & 0xc0 != 0x80).count()
}

pub struct Input {
    pub current: Source,
    /// The suspended sources, each with its `>in`.
    outer: Vec<(Source, Cell)>,
    names: task::Shared<Vec<Rc<str>>>,
    indexes: task::Shared<HashMap<Rc<str>, u32>>,
    pub console: Option<Box<dyn Console>>,
    pub transcript: Transcript,
    pub observer: Observer,
}

impl Input {
    /// # Safety
    /// As for [`task::Shared::new`].
    pub(super) unsafe fn new() -> Input {
        // SAFETY: passed on to the caller.
        unsafe {
            Input::with(task::Shared::new(vec!["<built in>".into()]), task::Shared::new(HashMap::new()))
        }
    }

    fn with(names: task::Shared<Vec<Rc<str>>>, indexes: task::Shared<HashMap<Rc<str>, u32>>) -> Input {
        Input {
            current: Source::new(Origin::String, Some(0)),
            outer: Vec::new(),
            names,
            indexes,
            console: None,
            transcript: Transcript::default(),
            observer: Observer::default(),
        }
    }

    /// For another task, which has no source yet but knows the same names.
    ///
    /// # Safety
    /// As for [`task::Shared::share`].
    pub(super) unsafe fn sibling(&self) -> Input {
        // SAFETY: passed on to the caller.
        unsafe { Input::with(self.names.share(), self.indexes.share()) }
    }

    pub fn intern(&mut self, name: &str) -> u32 {
        if let Some(&index) = self.indexes.get(name) {
            return index;
        }
        let (name, index) = (Rc::<str>::from(name), self.names.len() as u32);
        self.indexes.insert(Rc::clone(&name), index);
        self.names.push(name);
        index
    }

    pub fn name(&self, index: u32) -> &str {
        &self.names[index as usize]
    }

    /// The sources, innermost first.
    pub fn sources(&self) -> impl Iterator<Item = &Source> {
        [&self.current].into_iter().chain(self.outer.iter().rev().map(|(source, _)| source))
    }

    /// The innermost source that has a name.
    #[inline]
    pub fn named(&self) -> &Source {
        self.sources().find(|source| source.name.is_some()).unwrap_or(&self.current)
    }
}

impl Vm {
    /// Runs `action` with `source` as the input, and puts the old one back whatever happens.
    pub fn with_source(&mut self, mut source: Source, action: impl FnOnce(&mut Vm) -> Result) -> Result {
        source.files = self.input.current.files + usize::from(matches!(source.origin, Origin::File(_)));
        if self.input.outer.len() >= MAX_NESTING || source.files > MAX_FILE_NESTING {
            return Err(self.fail(Throw::RETURN_OVERFLOW, "input sources are nested too deeply"));
        }
        let (to_in, blk) = (self.variables.to_in, self.variables.blk);
        let block = blk.get();
        blk.set(if let Origin::Block(number) = source.origin { number } else { 0 });
        let outer = std::mem::replace(&mut self.input.current, source);
        self.input.outer.push((outer, to_in.get()));
        to_in.set(0);
        let depth = self.input.outer.len();
        let result = match self.input.current.origin {
            // The string is the program's, which may free it while it is being read.
            Origin::String => unwind::catch_faults(self.registers, || action(self)),
            _ => action(self),
        };
        self.input.outer.truncate(depth);
        if let (Err(throw), false) = (result, self.input.current.reported) {
            self.note_location(throw, Vm::location);
        }
        if let Some((outer, offset)) = self.input.outer.pop() {
            self.input.current = outer;
            to_in.set(offset);
        }
        blk.set(block);
        result
    }

    /// The last token of the current source.
    pub fn location(&self) -> Location {
        /// More than a report shows on each side of a token.
        const NEARBY: usize = 256;
        let source = &self.input.current;
        let name = source.name.map_or("<evaluate>", |name| self.input.name(name)).to_owned();
        let Range { start, end } = source.token;
        let from = start.saturating_sub(NEARBY);
        let text = source.excerpt(from..end + NEARBY);
        let nearby = Location::new(name, source.line, &text, start - from..end - from, source.name.is_none());
        Location { column: source.column(), ..nearby }
    }

    /// The place of the last token of the innermost named source.
    #[inline]
    pub fn place(&self) -> Place {
        /// Counting characters from the start of a very long line for each token would be quadratic.
        const COUNTED: usize = 256;
        let source = self.input.named();
        let before =
            source.text.get(..source.token.start).filter(|text| text.len() < COUNTED && !text.is_ascii());
        let column = before.map_or(source.token.start, characters);
        Place { source: source.name.unwrap_or(0), line: source.line, column: column as u32 + 1 }
    }

    /// Whether the current line was typed at the prompt.
    pub fn is_typing(&self) -> bool {
        self.input.current.origin == Origin::Console
    }

    pub fn source_id(&self) -> Cell {
        match self.input.current.origin {
            Origin::String => -1,
            _ if self.input.current.inline => -1,
            Origin::File(STDIN) | Origin::Block(_) | Origin::Console => 0,
            Origin::File(file) => file,
        }
    }

    /// Moves on to the next line, and says whether there is one.
    pub fn refill(&mut self) -> Result<bool> {
        let mut buffer = std::mem::take(&mut self.loader.spare_line);
        let more = match self.input.current.origin {
            Origin::String => false,
            Origin::Block(number) => return self.go_to_block(number + 1),
            Origin::File(file) => {
                let stream = self.line_reader(file)??;
                let position = stream.position();
                let more =
                    stream.read_source_line(&mut buffer).map_err(|throw| self.unreadable_line(throw))?;
                self.input.current.position = if more { position } else { self.input.current.position };
                more
            }
            Origin::Console => {
                let Some(mut console) = self.input.console.take() else { return Ok(false) };
                let line = console.read_line(self);
                self.input.console = Some(console);
                line?.map(|line| buffer = line.into_bytes()).is_some()
            }
        };
        if more {
            self.set_line(&mut buffer);
            if self.input.current.line == 1 && self.input.current.text.starts_with(b"#!") {
                self.skip(self.input.current.text.len());
            }
        } else if matches!(self.input.current.origin, Origin::File(_)) {
            self.skip(self.input.current.text.len());
        }
        self.loader.spare_line = buffer;
        Ok(more)
    }

    /// Makes the line that could not be read the place of the error.
    #[cold]
    fn unreadable_line(&mut self, throw: Throw) -> Throw {
        if !throw.is_from_signal() {
            self.set_line(&mut Vec::new());
        }
        if throw == Throw::STRING_OVERFLOW { self.fail(throw, "the line is too long") } else { throw }
    }

    /// Makes `line` the current one, and gives back the old buffer in its place.
    fn set_line(&mut self, line: &mut Vec<u8>) {
        let (words, source) = (self.words.len(), &mut self.input.current);
        std::mem::swap(&mut source.buffer, line);
        // SAFETY: the source keeps the line until it reads the next.
        (source.text, source.token) = (unsafe { Text::kept(&source.buffer) }, 0..0);
        source.counted.set((0, 0));
        source.line += 1;
        let wanted = if source.inline || source.origin == Origin::Console { Keep::Typed } else { Keep::All };
        if self.input.transcript.keep >= wanted {
            self.input.transcript.add(source.name.unwrap_or(0), source.line, words, &source.buffer);
        }
        self.variables.to_in.set(0);
    }

    /// Makes a block the current line. It is copied, as its buffer may be reused while it loads.
    pub fn go_to_block(&mut self, number: Cell) -> Result<bool> {
        let Ok(mut text) = self.block_text(number) else { return Ok(false) };
        self.set_line(&mut text);
        self.input.current.origin = Origin::Block(number);
        self.input.current.line = number as u32;
        self.variables.blk.set(number);
        Ok(true)
    }

    /// Whether the current line is the last of a file.
    pub fn is_last_line(&mut self) -> Result<bool> {
        let Origin::File(file) = self.input.current.origin else { return Ok(false) };
        match self.stream(file) {
            Ok(stream) if !stream.is_terminal() => Ok(stream.peek(1)?.is_empty()),
            _ => Ok(false),
        }
    }

    /// What tells the current source from others.
    fn source_identity(&self) -> Cell {
        match self.input.current.origin {
            Origin::String => self.input.current.text.address,
            _ => self.source_id(),
        }
    }

    pub fn save_input(&self) -> [Cell; 4] {
        let source = &self.input.current;
        [self.source_identity(), source.position as Cell, source.line.into(), self.variables.to_in.get()]
    }

    /// Says whether it could go back to what [`Self::save_input`] gave.
    pub fn restore_input(&mut self, saved: &[Cell]) -> Result<bool> {
        let &[identity, position, line, offset] = saved else { return Ok(false) };
        let found = identity == self.source_identity()
            && match self.input.current.origin {
                _ if line == Cell::from(self.input.current.line) => true,
                Origin::Block(_) => self.go_to_block(line)?,
                Origin::File(file) => self.stream(file)?.seek(position as u64).is_ok() && self.refill()?,
                Origin::String | Origin::Console => false,
            };
        if found {
            self.input.current.line = line as u32;
            self.variables.to_in.set(offset);
        }
        Ok(found)
    }
}
