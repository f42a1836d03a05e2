//! The definitions that are being compiled.

use super::control::Structures;
use super::locals::Scopes;
use super::{COMPILING, Origin};
use super::{Location, Vm};
use crate::dictionary::Wid;
use crate::ir::{Emitter, Kind, Op, Xt, plain};
use forthlift_runtime::{Cell, Result, Throw};

/// The most operations in a definition, and the most definitions that are open at once.
const MAX_OPERATIONS: u32 = 1 << 22;
const MAX_DRAFTS: usize = 1 << 16;

pub struct Draft {
    pub emitter: Emitter,
    pub structures: Structures,
    pub scopes: Scopes,
    /// The word that the emitter is for.
    pub xt: Xt,
    /// The word that `;` reveals, which is another after `does>`, and where.
    pub named: (Xt, Wid),
    /// For a quotation, the `state` to go back to.
    pub outer_state: Option<Cell>,
    /// `here` and the newest word before it began.
    before: (Cell, Option<Xt>),
}

#[derive(Default)]
pub struct Compiler {
    /// Outermost first; all but that one are quotations.
    drafts: Vec<Draft>,
    /// Tells the control-flow items of different definitions apart.
    serial: u16,
}

impl Compiler {
    #[inline]
    pub fn depth(&self) -> usize {
        self.drafts.len()
    }

    #[inline]
    pub fn current(&self) -> Option<&Draft> {
        self.drafts.last()
    }

    /// Drops the definitions of `first` and later words.
    pub fn forget(&mut self, first: Xt) {
        self.drafts.retain(|draft| draft.xt < first);
    }
}

impl Vm {
    #[inline]
    pub fn draft(&mut self) -> Result<&mut Draft> {
        if self.compiler.drafts.is_empty() {
            return Err(self.fail(Throw::COMPILE_ONLY, "no definition is being compiled"));
        }
        self.compiler.drafts.last_mut().ok_or(Throw::COMPILE_ONLY)
    }

    /// Appends an operation to the current definition.
    #[inline]
    pub fn emit(&mut self, op: Op) -> Result {
        let place = self.place();
        let draft = self.draft()?;
        if draft.emitter.here() >= MAX_OPERATIONS {
            return Err(self.fail(Throw::DICTIONARY_OVERFLOW, "the definition is too long"));
        }
        draft.emitter.place = place;
        if plain(op) == Op::Exit {
            draft.scopes.unreachable();
        }
        draft.emitter.emit(op);
        Ok(())
    }

    pub fn emit_all(&mut self, ops: impl IntoIterator<Item = Op>) -> Result {
        ops.into_iter().try_for_each(|op| self.emit(op))
    }

    /// A word of the system, whatever the program has defined since.
    pub fn system_word(&self, name: &str) -> Result<Xt> {
        let index = [Wid::SYSTEM, Wid::FORTH]
            .into_iter()
            .find_map(|wid| self.dictionary.find_oldest(wid, name.as_bytes()));
        index.map(|index| self.words.at(index)).ok_or(Throw::INTERNAL)
    }

    pub fn emit_call(&mut self, name: &str) -> Result {
        let xt = self.ready_system_word(name)?;
        self.emit(Op::Call(xt))
    }

    /// Compiles a copy of `text`, which lives in data space.
    pub fn emit_text(&mut self, text: &[u8]) -> Result {
        self.draft()?;
        let len = u32::try_from(text.len()).map_err(|_| Throw::STRING_OVERFLOW)?;
        let address = self.data.append(text)?;
        self.data.align()?;
        self.emit(Op::Text(address, len))
    }

    /// Performs a name's compilation semantics.
    #[inline]
    pub fn compile_name(&mut self, nt: Xt) -> Result {
        match self.compilation(nt) {
            (xt, true) => self.execute(xt),
            (xt, false) => self.compile(xt),
        }
    }

    /// The word behind a name's compilation semantics, and whether it is run or compiled.
    #[inline]
    pub fn compilation(&self, nt: Xt) -> (Xt, bool) {
        let header = self.header(nt);
        match header.compilation {
            Some(xt) => (xt, true),
            None => (header.interpretation.unwrap_or(nt), header.immediate),
        }
    }

    /// Starts a colon definition, under a name from the input or under none.
    pub fn begin_definition(&mut self, named: bool, quotation: bool) -> Result<Xt> {
        if !quotation && self.compiler.depth() > 0 && self.variables.state.get() != 0 {
            return Err(Throw::COMPILER_NESTING);
        }
        if self.compiler.depth() >= MAX_DRAFTS {
            return Err(self.fail(Throw::DICTIONARY_OVERFLOW, "definitions are nested too deeply"));
        }
        let before = (self.data.here(), self.latest);
        let xt =
            if named { self.begin_word(Kind::Colon)? } else { self.add_word([][..].into(), Kind::Colon)? };
        if !quotation {
            self.latest = Some(xt);
        }
        let outer_state = quotation.then(|| self.variables.state.get());
        let draft = self.new_draft(xt, (xt, self.dictionary.current()), outer_state, before);
        self.compiler.drafts.push(draft);
        self.variables.state.set(COMPILING);
        Ok(xt)
    }

    fn new_draft(
        &mut self,
        xt: Xt,
        named: (Xt, Wid),
        outer_state: Option<Cell>,
        before: (Cell, Option<Xt>),
    ) -> Draft {
        self.compiler.serial = self.compiler.serial.wrapping_add(1);
        let structures = Structures::new(self.compiler.serial);
        Draft {
            emitter: Emitter::default(),
            structures,
            scopes: Scopes::default(),
            xt,
            named,
            outer_state,
            before,
        }
    }

    /// Gives the current draft's word its definition.
    fn complete(&mut self) -> Result {
        if let Some(word) = self.draft()?.structures.unfinished() {
            return Err(self.fail(Throw::CONTROL_MISMATCH, format!("{word} is not closed")));
        }
        self.allot_buffers()?;
        let place = self.place();
        let draft = self.draft()?;
        let (xt, mut emitter) = (draft.xt, std::mem::take(&mut draft.emitter));
        emitter.place = place;
        self.define(xt, emitter.finish());
        self.announce_definition(xt);
        Ok(())
    }

    /// Ends a colon definition or a quotation, and gives its word.
    pub fn end_definition(&mut self, quotation: bool) -> Result<Xt> {
        if self.draft()?.outer_state.is_some() != quotation {
            return Err(self.fail(
                Throw::CONTROL_MISMATCH,
                if quotation { "no [: is open" } else { "[: is not closed" },
            ));
        }
        self.complete()?;
        let Draft { named: (xt, wid), outer_state, .. } =
            self.compiler.drafts.pop().ok_or(Throw::CONTROL_MISMATCH)?;
        self.reveal(xt, wid);
        self.variables.state.set(outer_state.unwrap_or(0));
        Ok(xt)
    }

    /// Ends the code so far by handing the rest of the definition to `setter`, as `does>` does.
    pub fn split_definition(&mut self, setter: Xt) -> Result {
        self.draft()?;
        let rest = self.add_word([][..].into(), Kind::Colon)?;
        self.emit_all([Op::Literal(rest.cell()), Op::Call(setter)])?;
        self.complete()?;
        let &mut Draft { named, outer_state, before, .. } = self.draft()?;
        self.header_mut(rest).name = format!("does> of {}", self.name(named.0)).into_bytes().into();
        *self.draft()? = self.new_draft(rest, named, outer_state, before);
        Ok(())
    }

    /// Takes back the definitions that are open beyond the first `depth`.
    pub fn abandon_definitions(&mut self, depth: usize) {
        if let Some(&Draft { named: (first, _), before: (here, latest), .. }) =
            self.compiler.drafts.get(depth)
        {
            self.compiler.drafts.truncate(depth);
            // While other tasks run, the words stay, unfinished.
            if self.scheduler.is_alone() {
                let _ = self.forget(first, here, usize::MAX);
            }
            self.latest = latest;
        }
    }

    /// Throws if the source that has just ended leaves an `[if]` open, or more than `depth` definitions.
    pub fn check_finished(&mut self, depth: usize) -> Result {
        if let Some(draft) = self.compiler.drafts.get(depth) {
            let (name, place) = (self.name(draft.named.0), self.header(draft.named.0).place);
            let throw = self.fail(
                Throw::END_OF_FILE,
                format!("the definition of {name} that begins here is not finished"),
            );
            let location = self.location_of(place, name.len());
            return Err(self.throw_at(throw, location));
        }
        // A program's own `[then]` would not have closed anything.
        let replaced = |name: &str| self.find(name.as_bytes()) != self.system_word(name).ok();
        let Some(location) =
            self.input.current.conditionals.last().filter(|_| !replaced("[then]") && !replaced("[endif]"))
        else {
            return Ok(());
        };
        // Gforth lets a true `[if]` run to the end of its file, and libraries in wide use do that.
        if self.input.sources().filter(|source| matches!(source.origin, Origin::File(_))).count() > 1 {
            let Location { source, line, column, .. } = location;
            self.warn(&format!("{source}:{line}:{column}: warning: this [if] has no [then]"));
            return Ok(());
        }
        Err(self.unclosed_conditional(location.clone()))
    }

    pub fn unclosed_conditional(&mut self, location: Location) -> Throw {
        let throw = self.fail(Throw::CONDITIONAL, "the source ends before the [then] for this");
        self.throw_at(throw, location)
    }

    /// Makes `location` stand for the current source in the report of `throw`.
    fn throw_at(&mut self, throw: Throw, location: Location) -> Throw {
        self.note_location(throw, |_| location);
        self.input.current.reported = true;
        throw
    }

    /// A place that may lie on an earlier line, with that line's text if it can still be had.
    pub fn location_of(&mut self, place: crate::ir::Place, len: usize) -> Location {
        let (source, name) = (&self.input.current, self.input.name(place.source).to_owned());
        let same = source.name == Some(place.source)
            && source.line == place.line
            && source.origin != Origin::Console;
        let text = if same { source.text.to_vec() } else { self.source_lines(&name, place.line, 1).concat() };
        let is_start = |&(_, &byte): &(usize, &u8)| byte & 0xc0 != 0x80;
        let start = text.iter().enumerate().filter(is_start).nth((place.column as usize).saturating_sub(1));
        let start = start.map_or(text.len(), |(offset, _)| offset);
        Location { column: place.column, ..Location::new(name, place.line, &text, start..start + len, false) }
    }

    /// Compiles a call of `xt`, or has its optimizer compile it.
    #[inline]
    pub fn compile(&mut self, xt: Xt) -> Result {
        match self.header(xt).optimizer {
            None => self.emit(Op::Call(xt)),
            Some(optimizer) => self.push(xt).and_then(|()| self.execute(optimizer)),
        }
    }
}
