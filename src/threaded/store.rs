//! Where threaded code lives, and the way from an instruction back to its word.

use super::instruction::{Instruction, Opcode, Site};
use super::targets::Sightings;
use super::translate::{LONGEST_RUN, translate, with};
use super::uses::Uses;
use crate::ir::{Targets, Words, Xt};
use forthlift_runtime::{
    Arena, Registers, Result, Throw,
    platform::{publish, release},
};
use std::{collections::BTreeMap, ops::Range, ptr};

/// A frame of locals starts with the outer frame's address, the height and value of the word's
/// return address, and the address of the word's code.
pub const LOCALS_HEADER: usize = 4;

const SIZE: usize = size_of::<Instruction>();

pub struct Code {
    arena: Arena,
    /// The word and the length in bytes of each piece, by its start.
    owners: BTreeMap<usize, (Xt, usize)>,
    /// Kept only once a word has changed its meaning, which in most programs none does.
    uses: Option<Uses>,
    pub sightings: Sightings,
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
            uses: None,
            sightings: Sightings::default(),
            turns,
            careful: false,
        }
    }

    /// The return address that ends a run which Rust began.
    #[inline]
    pub fn halt(registers: &Registers) -> usize {
        registers.threaded_code.start
    }

    /// The word's first instruction, translating it if need be.
    pub fn ensure(&mut self, words: &Words, xt: Xt) -> Result<usize> {
        if xt.code.get() == 0 {
            let definition = words.definition(xt).ok_or(Throw::BAD_ADDRESS)?;
            let len = definition.ops.len() * SIZE;
            let piece = self.arena.allocate(len).ok_or(Throw::DICTIONARY_OVERFLOW)?;
            self.owners.insert(piece.start, (xt, len));
            xt.code.set(piece.start);
            self.write(words, xt, 0..len / SIZE);
            // Another task may run the word as soon as it sees that it has fuel.
            publish();
            self.uses.iter_mut().for_each(|uses| uses.add(xt, definition));
        }
        Ok(xt.code.get())
    }

    /// `part` must lie within the word's definition.
    fn write(&self, words: &Words, xt: Xt, part: Range<usize>) {
        if let Some(definition) = words.definition(xt) {
            let target = (xt.code.get() + part.start * SIZE) as *mut Instruction;
            let code = translate(words, definition, part, self.uses.as_ref(), self.turns, self.careful);
            // SAFETY: the piece was allocated for this definition.
            unsafe { ptr::copy_nonoverlapping(code.as_ptr(), target, code.len()) };
        }
    }

    /// Translates again, in place, the instructions that rely on a word which has changed its meaning.
    pub fn refresh(&mut self, words: &Words, changed: Xt) {
        let Some(uses) = &mut self.uses else {
            let mut uses = Uses::default();
            let owners = self.owners.values().filter_map(|&(xt, _)| Some((xt, words.definition(xt)?)));
            owners.for_each(|(xt, definition)| uses.add(xt, definition));
            self.uses = Some(uses);
            return self.refresh_all(words);
        };
        for (xt, pc) in uses.note_change(changed).into_iter().filter_map(|site| self.locate(site)) {
            self.write(words, xt, (pc as usize).saturating_sub(LONGEST_RUN)..pc as usize + 1);
        }
    }

    fn refresh_all(&self, words: &Words) {
        self.owners.values().for_each(|&(xt, len)| self.write(words, xt, 0..len / SIZE));
    }

    pub fn take_care(&mut self, words: &Words) {
        if !std::mem::replace(&mut self.careful, true) {
            self.refresh_all(words);
        }
    }

    pub fn free(&mut self, words: &Words, xt: Xt) {
        if let Some(uses) = &mut self.uses {
            uses.remove(xt, words.definition(xt).filter(|_| xt.code.get() != 0).map(|shared| &**shared));
        }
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
        (xt.code.get() != 0).then(|| unsafe { (*(xt.code.get() as *const Site).add(pc as usize)).snapshot() })
    }

    /// How often the call at `pc` has run, up to 65,535.
    pub fn call_count(xt: Xt, pc: u32) -> u32 {
        Code::instruction(xt, pc).map_or(0, |instruction| instruction.count.into())
    }

    /// How often the test at `pc` has found a flag that was not zero, and how often zero.
    pub fn outcomes(xt: Xt, pc: u32) -> [u32; 2] {
        let counts = Code::instruction(xt, pc).map_or(0, |instruction| instruction.operand);
        [counts as u32, (counts >> 32) as u32]
    }

    /// The highest count of any call in the word, as far as it lies near the operation at `pc`.
    pub fn busiest_call(words: &Words, xt: Xt, pc: u32) -> u32 {
        const NEAR: usize = 200;
        let ops = words.definition(xt).map_or(&[][..], |definition| &definition.ops);
        let near = (0..).zip(ops).skip((pc as usize).saturating_sub(NEAR)).take(2 * NEAR);
        let calls = near.filter(|&(_, &op)| op.target().is_none() && op != crate::ir::Op::Split);
        calls.map(|(pc, _)| Code::call_count(xt, pc)).max().unwrap_or(0)
    }

    /// The words that the `execute` or `defer` at `pc` has run, commonest first. `caller` is the word's
    /// place of call, if only the runs from there count.
    pub fn targets(&self, words: &Words, xt: Xt, pc: u32, caller: Option<(Xt, u32)>) -> Targets {
        let caller = caller.map(|(xt, pc)| xt.code.get() + (pc as usize + 1) * SIZE);
        match Code::instruction(xt, pc) {
            Some(Instruction { operand: 0, .. }) | None => Targets::new(),
            Some(_) => self.sightings.of(words, xt.code.get() + pc as usize * SIZE, caller),
        }
    }
}
