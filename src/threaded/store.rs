//! Where threaded code lives, and the way from an instruction back to its word.

use super::instruction::{Instruction, Opcode};
use super::targets::Sightings;
use super::translate::{translate, with};
use crate::ir::flat::Targets;
use crate::ir::{Words, Xt};
use forthlift_runtime::{Arena, Registers, Result, Throw, platform::release};
use std::{collections::BTreeMap, ops::Range, ptr};

/// A frame of locals starts with the outer frame's address, the height and value of the word's
/// return address, and the address of the word's code.
pub const LOCALS_HEADER: usize = 4;

const SIZE: usize = size_of::<Instruction>();

pub struct Code {
    arena: Arena,
    /// The word and the length in bytes of each piece, by its start.
    owners: BTreeMap<usize, (Xt, usize)>,
    pub sightings: Sightings,
    halt: usize,
    turns: u16,
    /// Some word works on return addresses, so any exit may leave words other than its own.
    careful: bool,
}

impl Code {
    /// The size of an instruction in bytes.
    pub const STRIDE: usize = SIZE;

    /// `turns` is how often a loop runs before the host first hears of it.
    pub fn new(registers: &Registers, turns: u16) -> Code {
        let Range { start: halt, end } = registers.threaded_code;
        // SAFETY: the region is writable and unused.
        unsafe { (halt as *mut Instruction).write(with(Opcode::Halt, 0)) };
        Code {
            arena: Arena::new(halt + SIZE..end, SIZE),
            owners: BTreeMap::new(),
            sightings: Sightings::default(),
            halt,
            turns,
            careful: false,
        }
    }

    /// The return address that ends a run which Rust began.
    pub fn halt(&self) -> usize {
        self.halt
    }

    /// The word's first instruction, translating it if need be.
    pub fn ensure(&mut self, words: &Words, xt: Xt) -> Result<usize> {
        if xt.code.get() == 0 {
            let len = words.definition(xt).ok_or(Throw::BAD_ADDRESS)?.ops.len() * SIZE;
            let piece = self.arena.allocate(len).ok_or(Throw::DICTIONARY_OVERFLOW)?;
            self.owners.insert(piece.start, (xt, len));
            xt.code.set(piece.start);
            self.write(words, xt);
        }
        Ok(xt.code.get())
    }

    fn write(&self, words: &Words, xt: Xt) {
        if let Some(definition) = words.definition(xt) {
            let code = translate(words, definition, self.turns, self.careful);
            // SAFETY: the piece was allocated for this definition.
            unsafe { ptr::copy_nonoverlapping(code.as_ptr(), xt.code.get() as *mut Instruction, code.len()) };
        }
    }

    /// Translates everything again in place, after a word has changed its meaning.
    pub fn refresh(&self, words: &Words) {
        self.owners.values().for_each(|&(xt, _)| self.write(words, xt));
    }

    pub fn take_care(&mut self, words: &Words) {
        if !std::mem::replace(&mut self.careful, true) {
            self.refresh(words);
        }
    }

    pub fn free(&mut self, xt: Xt) {
        let start = xt.code.replace(0);
        if let Some((_, len)) = self.owners.remove(&start) {
            // SAFETY: the piece is ours and no longer runs; a stray return into it finds `Invalid`.
            unsafe { release(start..start + len) };
            self.arena.free(start..start + len);
        }
    }

    /// The word and the index of the operation that `address` lies in.
    pub fn locate(&self, address: usize) -> Option<(Xt, u32)> {
        let (&start, &(xt, len)) = self.owners.range(..=address).next_back()?;
        (address < start + len).then_some((xt, ((address - start) / SIZE) as u32))
    }

    /// `pc` must be an index into the word's definition.
    fn instruction(xt: Xt, pc: u32) -> Option<Instruction> {
        // SAFETY: a translated word has one instruction for each operation.
        (xt.code.get() != 0).then(|| unsafe { (xt.code.get() as *const Instruction).add(pc as usize).read() })
    }

    /// How often the call at `pc` has run, up to 65,535.
    pub fn call_count(xt: Xt, pc: u32) -> u32 {
        Code::instruction(xt, pc).map_or(0, |instruction| instruction.count.into())
    }

    /// The highest count of any call in the word.
    pub fn busiest_call(words: &Words, xt: Xt) -> u32 {
        let ops = words.definition(xt).map_or(&[][..], |definition| &definition.ops);
        let calls = (0..).zip(ops).filter(|(_, op)| op.target().is_none());
        calls.map(|(pc, _)| Code::call_count(xt, pc)).max().unwrap_or(0)
    }

    /// The words that the `execute` or `defer` at `pc` has run, commonest first.
    pub fn targets(&self, words: &Words, xt: Xt, pc: u32) -> Targets {
        match Code::instruction(xt, pc) {
            Some(Instruction { operand: 0, .. }) | None => Targets::new(),
            Some(_) => self.sightings.of(words, xt.code.get() + pc as usize * SIZE),
        }
    }
}
