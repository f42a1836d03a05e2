//! Translations and sequences of recognizers.
//!
//! A translation token is the address of three xts: postpone, compile and interpret. A sequence is
//! a count and then its recognizers, first tried first.

use super::number;
use super::{Access, Text, Vm};
use crate::dictionary::Wid;
use crate::ir::{Kind, Op, Xt};
use forthlift_runtime::memory::{fetch, store};
use forthlift_runtime::scan::find_byte;
use forthlift_runtime::{CELL, Cell, Result, Throw};

pub const MAX_RECOGNIZERS: usize = 64;

#[derive(Clone, Copy)]
pub enum Slot {
    Postpone,
    Compile,
    Interpret,
}

/// Words and translations that Rust code refers to, filled in as the system starts.
#[derive(Clone, Default)]
pub struct Known {
    pub rec_forth: Cell,
    pub recstack: Cell,
    /// The actions of sequences and of vocabularies.
    pub recognize: Option<Xt>,
    pub vocabulary: Option<Xt>,
    /// What takes an xt from `name>compile`.
    pub execute: Option<Xt>,
    pub compile: Option<Xt>,
    pub none: Cell,
    pub name: Cell,
    pub local: Cell,
    pub cell: Cell,
    pub double: Cell,
    pub float: Cell,
    pub complex: Cell,
    pub string: Cell,
    pub quoted: Cell,
    pub to: Cell,
    pub env: Cell,
}

impl Known {
    /// A recognizer written for Gforth may decline with 0, which is its `translate-none`.
    #[inline]
    pub fn declines(&self, translation: Cell) -> bool {
        translation == self.none || translation == 0
    }
}

impl Vm {
    #[inline]
    pub fn run_slot(&mut self, translation: Cell, slot: Slot) -> Result {
        if translation == 0 {
            return Err(Throw::UNDEFINED_WORD);
        }
        self.execute_cell(fetch(translation.wrapping_add(slot as Cell * CELL as Cell))?)
    }

    /// Lays down a translation token for the interpret, compile and postpone actions.
    pub fn add_translation(&mut self, actions: [Xt; 3]) -> Result<Cell> {
        self.data.align()?;
        let translation = self.data.here();
        actions.iter().rev().try_for_each(|xt| self.data.variable(xt.cell()).map(drop))?;
        Ok(translation)
    }

    /// Tries each recognizer of the sequence at `sequence`, and leaves the first translation.
    pub fn recognize(&mut self, token: (Cell, Cell), sequence: Cell) -> Result {
        let mut index = 1;
        // The count is read each time, as a recognizer may change its own sequence.
        while index <= fetch(sequence)? {
            let recognizer = fetch(sequence.wrapping_add(index * CELL as Cell))?;
            let stacks = [&self.registers.data, &self.registers.floats];
            let before = stacks.map(|stack| stack.pointer());
            self.push(token)?;
            self.execute_cell(recognizer)?;
            if !self.known.declines(self.registers.data.peek(0)?) {
                if let Some(observer) = self.input.observer.recognizer {
                    observer(self, recognizer);
                }
                return Ok(());
            }
            // One that declines may leave cells behind.
            stacks.iter().zip(before).try_for_each(|(stack, pointer)| stack.move_to(pointer))?;
            index += 1;
        }
        self.push(self.known.none)
    }

    /// The body of the sequence that `xt` is, or is deferred to.
    pub fn sequence_of(&mut self, mut xt: Xt) -> Result<Cell> {
        for _ in 0..MAX_RECOGNIZERS {
            match xt.resolved().kind.get() {
                Kind::Defer => xt = self.words.action_of(xt.resolved())?,
                Kind::Does(action) if Some(action) == self.known.recognize => {
                    return Ok(xt.resolved().body.get());
                }
                _ => break,
            }
        }
        Err(self.fail(Throw::TYPE_MISMATCH, format!("{} is not a recognizer sequence", self.name(xt))))
    }

    pub fn recognizers(&self, sequence: Cell) -> Result<Vec<Cell>> {
        let count = fetch(sequence)?.min(MAX_RECOGNIZERS as Cell);
        (1..=count).map(|index| fetch(sequence + index * CELL as Cell)).collect()
    }

    pub fn set_recognizers(&self, sequence: Cell, recognizers: &[Cell]) -> Result {
        if recognizers.len() > MAX_RECOGNIZERS {
            return Err(Throw::TOO_MANY_RECOGNIZERS);
        }
        recognizers.iter().try_for_each(|&x| self.words.check(x).map(drop))?;
        let cells = [recognizers.len() as Cell].into_iter().chain(recognizers.iter().copied());
        (sequence..).step_by(CELL).zip(cells).try_for_each(|(address, x)| store(address, x))
    }

    /// The action of `rec-forth`, and the default sequence.
    pub fn save_recognizers(&self) -> Result<(Cell, Vec<Cell>)> {
        Ok((
            fetch(self.words.check(self.known.rec_forth)?.body.get())?,
            self.recognizers(self.known.recstack)?,
        ))
    }

    pub fn restore_recognizers(&self, (action, sequence): &(Cell, Vec<Cell>)) -> Result {
        store(self.words.check(self.known.rec_forth)?.body.get(), *action)?;
        self.set_recognizers(self.known.recstack, sequence)
    }

    /// Pushes the translation of a number, and says whether `token` is one.
    pub fn push_integer(&mut self, token: Text) -> Result<bool> {
        let Some(number) = self.parse_integer(&token) else { return Ok(false) };
        match number.point {
            None => self.push((number.value as Cell, self.known.cell))?,
            Some(_) => self.push((number.value, self.known.double))?,
        }
        Ok(true)
    }

    pub fn parse_integer(&self, text: &[u8]) -> Option<number::Integer> {
        let number = number::integer(text, self.variables.base.get())?;
        self.variables.dpl.set(number.point.map_or(-1, |digits| digits as Cell));
        Some(number)
    }

    /// The word list of a vocabulary. With `constants`, also that of a word which holds one.
    pub fn word_list_of(&self, xt: Xt, constants: bool) -> Option<Wid> {
        let xt = xt.resolved();
        let x = match xt.kind.get() {
            Kind::Does(action) if Some(action) == self.known.vocabulary => fetch(xt.body.get()).ok()?,
            Kind::Value if constants => fetch(xt.body.get()).ok()?,
            Kind::Op(Op::Literal(x)) if constants => x,
            _ => return None,
        };
        self.dictionary.check(x).ok()
    }

    /// A word of the search order, or else one with a vocabulary in front.
    pub fn look_up_scoped(&mut self, name: &[u8]) -> Result<Option<Xt>> {
        self.look_up(name)?.map_or_else(|| self.find_scoped(name), |xt| Ok(Some(xt)))
    }

    /// Finds `vocabulary:word` or `list::word`, to any depth.
    pub fn find_scoped(&mut self, mut name: &[u8]) -> Result<Option<Xt>> {
        let mut within = None;
        while let Some(colon) = name.get(1..).and_then(|rest| find_byte(b':', rest)) {
            let (first, rest) = (&name[..=colon], &name[colon + 2..]);
            let holder = match within {
                Some(wid) => self.look_up_in(wid, first)?,
                None => self.look_up(first)?,
            };
            let Some(holder) = holder else { break };
            let single = self.word_list_of(holder, false).and_then(|wid| self.find_in(wid, rest));
            let double = rest.starts_with(b":");
            let Some(wid) = self.word_list_of(holder, double) else { break };
            (name, within) = (&rest[usize::from(double)..], Some(wid));
            if let Some(xt) = self.announce_name(name, self.find_in(wid, name)).or(single) {
                return self.ready(xt).map(Some);
            }
        }
        Ok(None)
    }

    /// Whether the interpreter tries `wanted`, in `xt` or a sequence within that.
    fn reaches(&mut self, xt: Cell, wanted: Cell, depth: usize) -> bool {
        let sequence = self.words.check(xt).and_then(|xt| self.sequence_of(xt)).ok().filter(|_| depth < 8);
        let members = sequence.and_then(|sequence| self.recognizers(sequence).ok()).unwrap_or_default();
        xt == wanted || members.into_iter().any(|member| self.reaches(member, wanted, depth + 1))
    }

    /// Gforth's rarer literals come after all recognizers, so that those of a program keep their tokens.
    #[cold]
    pub fn translate_declined(&mut self, token: Text, slot: Slot) -> Result {
        let uses = |vm: &mut Vm, name| {
            vm.system_word(name).is_ok_and(|xt| vm.reaches(vm.known.rec_forth, xt.cell(), 0))
        };
        if let Some(x) = number::negated_character(&token)
            && uses(self, "rec-number")
        {
            return self.push(x).and_then(|()| self.run_slot(self.known.cell, slot));
        }
        if let Some((access, name)) = Access::of_token(&token)
            && uses(self, "rec-to")
            && let Some(target) = self.demand_target(name)?
        {
            return self.push((access, target)).and_then(|()| self.run_slot(self.known.to, slot));
        }
        let takes_floats = self.variables.base.get() == 10 && uses(self, "rec-float");
        match (number::scaled_float(&token), number::complex(&token)) {
            (Some(r), _) if takes_floats => self.push(r).and_then(|()| self.run_slot(self.known.float, slot)),
            (_, Some(z)) if takes_floats => {
                self.push(z).and_then(|()| self.run_slot(self.known.complex, slot))
            }
            _ => Err(self.undefined(&token)),
        }
    }
}
