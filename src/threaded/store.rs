//! Where threaded code lives, and the way from an instruction back to its word.

use super::baseline::{Baseline, Options, is_short};
use super::engine::Host;
use super::instruction::{Instruction, Opcode, Site};
use super::steps::Steps;
use super::targets::Sightings;
use super::translate::{LONGEST_RUN, translate, with};
use super::uses::Uses;
use crate::ir::{Definition, Op, Targets, Words, Xt, plain};
use forthlift_runtime::{
    Arena, Registers, Result, Throw,
    platform::{publish, release},
};
use indexmap::IndexSet;
use std::{collections::BTreeMap, io, ops::Range, ptr};

/// A frame of locals starts with the outer frame's address, the height and value of the word's
/// return address, and the address of the word's code.
pub const LOCALS_HEADER: usize = 4;

const SIZE: usize = size_of::<Instruction>();

pub struct Code {
    arena: Arena,
    /// The word and the length in bytes of each piece, by its start.
    owners: BTreeMap<usize, (Xt, usize)>,
    /// What [`Self::locate_loop`] has found, by the low bits of the address.
    loops: Vec<Option<(usize, (Xt, u32))>>,
    /// Kept only once a word has changed its meaning, which in most programs none does.
    uses: Option<Uses>,
    pub sightings: Sightings,
    iterations: u16,
    /// Some word works on return addresses, so any exit may leave words other than its own.
    checks_exits: bool,
    /// Some word runs `sp@` or `fp@`.
    shows_stacks: bool,
    baseline: Baseline,
}

impl Code {
    /// The size of an instruction in bytes.
    pub const STRIDE: usize = SIZE;
    /// In baseline code, a call's count also serves for this many operations after it, up to the next branch.
    pub(super) const SHARED_COUNT: usize = 32;

    /// `iterations` is how often a loop runs before the host first hears of it.
    pub fn new<H: Host>(registers: &'static Registers, iterations: u16) -> Code {
        let Range { start: halt, end } = registers.threaded_code;
        // SAFETY: the region is writable and unused.
        unsafe { (halt as *mut Instruction).write(with(Opcode::Halt, 0)) };
        Code {
            arena: Arena::new(halt + SIZE..end, SIZE),
            owners: BTreeMap::new(),
            loops: Vec::new(),
            uses: None,
            sightings: Sightings::default(),
            iterations,
            checks_exits: false,
            shows_stacks: false,
            baseline: Baseline::new(registers, Steps::new::<H>()),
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
    fn write(&mut self, words: &Words, xt: Xt, part: Range<usize>) {
        self.baseline.discard(words, xt);
        if let Some(definition) = words.definition(xt) {
            let target = (xt.code.get() + part.start * SIZE) as *mut Instruction;
            let code =
                translate(words, definition, part, self.uses.as_ref(), self.iterations, self.checks_exits);
            // SAFETY: the piece was allocated for this definition.
            unsafe { ptr::copy_nonoverlapping(code.as_ptr(), target, code.len()) };
        }
    }

    /// Translates again, in place, the instructions that rely on a word which has changed its meaning.
    pub fn refresh(&mut self, words: &Words, changed: Xt) {
        self.baseline.forget(words, changed);
        let Some(uses) = &mut self.uses else {
            let mut uses = Uses::default();
            let owners = self.owners.values().filter_map(|&(xt, _)| Some((xt, words.definition(xt)?)));
            owners.for_each(|(xt, definition)| uses.add(xt, definition));
            self.uses = Some(uses);
            return self.refresh_all(words);
        };
        for site in uses.note_change(changed) {
            let Some((xt, pc)) = self.locate(site) else { continue };
            self.write(words, xt, (pc as usize).saturating_sub(LONGEST_RUN)..pc as usize + 1);
        }
    }

    fn refresh_all(&mut self, words: &Words) {
        let owners: Vec<_> = self.owners.values().copied().collect();
        owners.into_iter().for_each(|(xt, len)| self.write(words, xt, 0..len / SIZE));
    }

    /// Called for each new definition, before any that names it is compiled.
    pub fn note_definition(&mut self, definition: &Definition) {
        let takes_address = |&op: &Op| matches!(plain(op), Op::StackPointer | Op::FloatPointer);
        self.shows_stacks = self.shows_stacks || definition.ops.iter().any(takes_address);
    }

    pub fn has_baseline(&self, xt: Xt) -> bool {
        self.baseline.has(xt)
    }

    /// Gives baseline code to a word that has only threaded code, and to all such words that it has called. Says
    /// how many those are, and how many bytes they take. `alone` says that no other task is running code.
    pub fn compile_baseline(
        &mut self,
        words: &Words,
        xt: Xt,
        profiles: bool,
        alone: bool,
    ) -> io::Result<(usize, usize)> {
        let (mut batch, mut next) = (IndexSet::from([xt]), 0);
        while let Some(&caller) = batch.get_index(next) {
            let len = words.definition(caller).map_or(0, |definition| definition.ops.len() as u32);
            for call in (0..len).filter_map(|pc| Code::instruction(caller, pc)) {
                let Some(callee) = call.callee(words) else { continue };
                // Without a profile there is no telling which calls will run, and only threaded code can be inlined.
                let is_wanted = call.count > 0 || !profiles && is_short(words, callee);
                if is_wanted
                    && !callee.native.get()
                    && !self.has_baseline(callee)
                    && self.ensure(words, callee).is_ok()
                {
                    batch.insert(callee);
                }
            }
            next += 1;
        }
        let batch = Vec::from_iter(batch);
        let options = Options { profiles, checks_exits: self.checks_exits, shows_stacks: self.shows_stacks };
        self.baseline
            .compile(words, self.uses.as_ref(), &batch, options, alone)
            .map(|bytes| (batch.len(), bytes))
    }

    /// The words that have run, or been translated to be inlined.
    pub fn translated(&self) -> impl Iterator<Item = Xt> {
        self.owners.values().map(|owner| owner.0)
    }

    pub fn expect_frame_access(&mut self, words: &Words) {
        if !std::mem::replace(&mut self.checks_exits, true) {
            self.refresh_all(words);
        }
    }

    pub fn free(&mut self, words: &Words, xt: Xt) {
        self.baseline.forget(words, xt);
        if let Some(uses) = &mut self.uses {
            uses.remove(xt, words.definition(xt).filter(|_| xt.code.get() != 0).map(|shared| &**shared));
        }
        let start = xt.code.replace(0);
        if let Some((_, len)) = self.owners.remove(&start) {
            // SAFETY: the piece is ours and no longer runs; a stray return into it finds `Invalid`.
            unsafe { release(start..start + len) };
            self.arena.free(start..start + len);
            self.loops.clear();
        }
    }

    /// The word and the index of the operation that an address in threaded code lies in.
    pub fn locate(&self, address: usize) -> Option<(Xt, u32)> {
        let (&start, &(xt, len)) = self.owners.range(..=address).next_back()?;
        (address < start + len).then_some((xt, ((address - start) / SIZE) as u32))
    }

    /// The same for the start of a loop, which is asked for at each entry into its native code.
    pub fn locate_loop(&mut self, address: usize) -> Option<(Xt, u32)> {
        const REMEMBERED: usize = 127;
        self.loops.resize(REMEMBERED, None);
        let slot = address / SIZE % REMEMBERED;
        if self.loops[slot].is_none_or(|known| known.0 != address) {
            self.loops[slot] = Some((address, self.locate(address)?));
        }
        self.loops[slot].map(|known| known.1)
    }

    /// The same in baseline code too, where words may be inlined: innermost first.
    pub fn locate_all(&self, address: usize) -> Option<Vec<(Xt, u32)>> {
        match self.baseline.instructions_at(address) {
            Some(instructions) => instructions.map(|instruction| self.locate(instruction)).collect(),
            None => self.locate(address).map(|place| vec![place]),
        }
    }

    /// `pc` must be an index into the word's definition.
    pub(super) fn instruction(xt: Xt, pc: u32) -> Option<Instruction> {
        // SAFETY: a translated word has one instruction for each operation.
        (xt.code.get() != 0).then(|| unsafe { (*(xt.code.get() as *const Site).add(pc as usize)).snapshot() })
    }

    /// How often the call at `pc` has run, up to 65,535.
    pub fn call_count(words: &Words, xt: Xt, pc: u32) -> u32 {
        let ops = words.definition(xt).map_or(&[][..], |definition| &definition.ops);
        let before = (0..pc).rev().take(Code::SHARED_COUNT);
        let run = before
            .take_while(|&pc| ops[pc as usize].target().is_none() && plain(ops[pc as usize]) != Op::Exit);
        run.filter(|&pc| ops[pc as usize] != Op::Split)
            .chain([pc])
            .map(|pc| Code::count(xt, pc))
            .max()
            .unwrap_or(0)
    }

    fn count(xt: Xt, pc: u32) -> u32 {
        Code::instruction(xt, pc).map_or(0, |instruction| instruction.count.into())
    }

    /// How often the test at `pc` has found a flag that was not zero, and how often zero.
    pub fn outcomes(xt: Xt, pc: u32) -> [u32; 2] {
        let counts = Code::instruction(xt, pc).map_or(0, |instruction| instruction.operand);
        [counts as u32, ((counts >> 32) as u32).saturating_sub(counts as u32)]
    }

    /// The highest count of any call in the word, as far as it lies near the operation at `pc`.
    pub fn busiest_call(words: &Words, xt: Xt, pc: u32) -> u32 {
        const NEAR: usize = 200;
        let ops = words.definition(xt).map_or(&[][..], |definition| &definition.ops);
        let near = (0..).zip(ops).skip((pc as usize).saturating_sub(NEAR)).take(2 * NEAR);
        let calls = near.filter(|&(_, &op)| op.target().is_none() && op != Op::Split);
        calls.map(|(pc, _)| Code::count(xt, pc)).max().unwrap_or(0)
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
