//! The baseline tier: machine code for threaded code, made in one pass.
//!
//! It keeps the threaded engine's stacks, frames, return addresses and counts. So each can go on where the other
//! stops, and the rest of the system sees one kind of frame. Two tables join them:
//!
//! - Each instruction has an *entry*, which is the code to run in its place, or zero. Labels and the places that
//!   calls return to have one, and their opcode is [`Opcode::Baseline`].
//! - Each word has a *call slot*, which is the code that baseline code calls for it, or zero.

mod compiler;
mod cpu;
mod inlining;
mod instructions;
mod primitives;
mod stacks;
mod stubs;

pub use compiler::Options;
pub use inlining::is_short;

use super::Code;
use super::instruction::{Instruction, Opcode, Site};
use super::steps::Steps;
use super::uses::Uses;
use crate::ir::{Words, Xt};
use compiler::{Context, Origin, Output};
use cpu::Assembler;
use forthlift_runtime::platform::{publish, write_code};
use forthlift_runtime::{Arena, BaselineRegions, Registers};
use hashbrown::HashMap;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{io, ops::Range};
use stubs::Stubs;

/// Other tasks read the tables at any time. [`publish`] orders what they see.
const ORDER: Ordering = Ordering::Relaxed;
/// Each word's code starts at a multiple of this.
const GRANULE: usize = 16;

/// The addresses that baseline code relies on.
pub struct Layout {
    threaded: Range<usize>,
    entries: usize,
    calls: usize,
    steps: Steps,
}

/// The entry of the instruction at `address`.
///
/// # Safety
/// The address lies in the threaded code of these registers.
#[inline(always)]
pub unsafe fn entry(registers: &Registers, address: usize) -> &AtomicUsize {
    let index = (address - registers.threaded_code.start) / Code::STRIDE;
    // SAFETY: the table has a cell for each instruction.
    unsafe { &*(registers.baseline.entries as *const AtomicUsize).add(index) }
}

impl Layout {
    /// From the start of threaded code, which shares a mapping with the tables.
    fn offset(&self, address: usize) -> i32 {
        (address - self.threaded.start) as i32
    }

    fn call_slot(&self, words: &Words, xt: Xt) -> &AtomicUsize {
        const _: () = assert!(Words::CAPACITY == BaselineRegions::CALL_SLOTS);
        // SAFETY: the table has a cell for each word.
        unsafe { &*(self.calls as *const AtomicUsize).add(words.index(xt)) }
    }
}

/// One word's code.
struct Unit {
    xt: Xt,
    len: usize,
    /// The index of each instruction that has an entry, and the opcode that it had.
    entries: Vec<(u32, Opcode)>,
    origins: Vec<Origin>,
    inlined: Vec<Xt>,
}

pub struct Baseline {
    registers: &'static Registers,
    layout: Layout,
    /// Written along with the first word.
    stubs: Option<Stubs>,
    arena: Arena,
    /// By the start of the code.
    units: BTreeMap<usize, Unit>,
    starts: HashMap<Xt, usize>,
    /// Each word that has been inlined, with the start of code that has a copy.
    copies: BTreeSet<(Xt, usize)>,
}

fn instruction_address(xt: Xt, pc: u32) -> usize {
    xt.code.get() + pc as usize * Code::STRIDE
}

/// # Safety
/// The word has such an instruction, for which `opcode` does the same.
unsafe fn replace_opcode(xt: Xt, pc: u32, opcode: Opcode) -> Opcode {
    // SAFETY: passed on to the caller.
    unsafe { (*(instruction_address(xt, pc) as *const Site)).replace_opcode(opcode) }
}

/// # Safety
/// As for [`write_code`].
unsafe fn install(asm: &mut Assembler, start: usize) -> io::Result<()> {
    asm.link(start).ok_or(io::ErrorKind::OutOfMemory)?;
    let (bytes, len) = (asm.bytes.as_ptr(), asm.bytes.len());
    // SAFETY: passed on to the caller.
    unsafe { write_code(start..start + len, || bytes.copy_to_nonoverlapping(start as *mut u8, len)) }
}

impl Baseline {
    pub fn new(registers: &'static Registers, steps: Steps) -> Baseline {
        let BaselineRegions { entries, calls, ref code, .. } = registers.baseline;
        Baseline {
            registers,
            layout: Layout { threaded: registers.threaded_code.clone(), entries, calls, steps },
            stubs: None,
            arena: Arena::new(code.clone(), GRANULE),
            units: BTreeMap::new(),
            starts: HashMap::new(),
            copies: BTreeSet::new(),
        }
    }

    pub fn has(&self, xt: Xt) -> bool {
        self.starts.contains_key(&xt)
    }

    fn stubs(&mut self) -> io::Result<Stubs> {
        if let Some(stubs) = self.stubs {
            return Ok(stubs);
        }
        let (mut asm, start) = (Assembler::default(), self.registers.baseline.stubs);
        let stubs = Stubs::assemble(&mut asm, &self.layout, start);
        // SAFETY: these pages are for the stubs alone, which nothing runs yet.
        unsafe { install(&mut asm, start) }?;
        Ok(*self.stubs.insert(stubs))
    }

    /// The word's instructions as they were translated, but with no fused runs.
    fn instructions(&self, words: &Words, xt: Xt) -> Vec<Instruction> {
        let len = words.definition(xt).map_or(0, |definition| definition.ops.len() as u32);
        let mut instructions = Vec::with_capacity(len as usize);
        instructions.extend((0..len).filter_map(|pc| Code::instruction(xt, pc)));
        for &(pc, opcode) in self.starts.get(&xt).iter().flat_map(|&start| &self.units[start].entries) {
            instructions[pc as usize].opcode = opcode;
        }
        instructions.iter_mut().for_each(|instruction| instruction.opcode = instruction.opcode.first());
        instructions
    }

    /// Compiles words that have threaded code and no other, and gives the bytes that they take. They are written
    /// together, as changing the protection of their pages costs more than compiling one. `alone` says that no other
    /// task is running code.
    pub fn compile(
        &mut self,
        words: &Words,
        uses: Option<&Uses>,
        batch: &[Xt],
        options: Options,
        alone: bool,
    ) -> io::Result<usize> {
        let (stubs, mut asm) = (self.stubs()?, Assembler::default());
        let context = Context { words, uses, baseline: self, layout: &self.layout, stubs: &stubs, options };
        let mut pieces = Vec::with_capacity(batch.len());
        for &xt in batch {
            let start = asm.bytes.len();
            let output = compiler::compile(&mut asm, context, xt);
            asm.align(GRANULE);
            pieces.push((xt, start..asm.bytes.len(), output));
        }
        let len = asm.bytes.len();
        let piece = if alone { self.arena.allocate(len) } else { self.arena.allocate_pages(len) };
        let piece = piece.ok_or(io::ErrorKind::OutOfMemory)?;
        // SAFETY: the arena holds only code, and with other tasks about the piece shares no page.
        unsafe { install(&mut asm, piece.start) }.inspect_err(|_| self.arena.free(piece.clone()))?;
        if piece.len() > len {
            self.arena.free(piece.start + len..piece.end);
        }
        // An exit or a call from native code takes an entry as soon as it is there, and the engine once it has the opcode.
        publish();
        for (xt, _, output) in &pieces {
            for &(offset, pc) in &output.entries {
                self.entry(*xt, pc).store(piece.start + offset as usize, ORDER);
            }
        }
        publish();
        pieces
            .into_iter()
            .for_each(|(xt, range, output)| self.put_in_use(words, xt, piece.start, range, output));
        Ok(len)
    }

    fn entry(&self, xt: Xt, pc: u32) -> &AtomicUsize {
        // SAFETY: each index that is given is that of one of the word's instructions.
        unsafe { entry(self.registers, instruction_address(xt, pc)) }
    }

    /// The offsets in `range` and `output` count from `base`.
    fn put_in_use(&mut self, words: &Words, xt: Xt, base: usize, range: Range<usize>, output: Output) {
        let Output { entries, mut origins, inlined } = output;
        // SAFETY: the instruction is the word's, and has its entry.
        let patch = |(_, pc)| (pc, unsafe { replace_opcode(xt, pc, Opcode::Baseline) });
        origins.iter_mut().for_each(|origin| origin.offset -= range.start as u32);
        let (start, entries) = (base + range.start, entries.into_iter().map(patch).collect());
        self.layout.call_slot(words, xt).store(start, ORDER);
        self.starts.insert(xt, start);
        self.copies.extend(inlined.iter().map(|&callee| (callee, start)));
        self.units.insert(start, Unit { xt, len: range.len(), entries, origins, inlined });
    }

    /// Frees all code that has been made from the word's instructions, which no other task may be running.
    pub fn discard(&mut self, words: &Words, xt: Xt) {
        let copies = self.copies.range((xt, 0)..=(xt, usize::MAX)).map(|copy| copy.1);
        let starts: Vec<usize> = copies.chain(self.starts.get(&xt).copied()).collect();
        starts.into_iter().for_each(|start| self.free(words, start));
    }

    /// The code's word is due at its next call.
    fn free(&mut self, words: &Words, start: usize) {
        let Some(Unit { xt, len, entries, inlined, .. }) = self.units.remove(&start) else { return };
        for (pc, opcode) in entries {
            // SAFETY: the instruction is the word's, and had this opcode.
            unsafe { replace_opcode(xt, pc, opcode) };
            self.entry(xt, pc).store(0, ORDER);
        }
        self.layout.call_slot(words, xt).store(self.stubs.map_or(0, |stubs| stubs.call_word), ORDER);
        self.starts.remove(&xt);
        inlined.into_iter().for_each(|callee| _ = self.copies.remove(&(callee, start)));
        self.arena.free(start..start + len);
        xt.fuel.set(0);
    }

    /// The same for a word that is forgotten or has changed its kind, so that no code calls it by its slot.
    pub fn forget(&mut self, words: &Words, xt: Xt) {
        if self.stubs.is_some() {
            self.discard(words, xt);
            let slot = self.layout.call_slot(words, xt);
            // A store would commit the page.
            if slot.load(ORDER) != 0 {
                slot.store(0, ORDER);
            }
        }
    }

    /// The instruction whose code `address` lies in, and then the calls that have been inlined around it.
    pub fn instructions_at(&self, address: usize) -> Option<impl Iterator<Item = usize>> {
        let (start, Unit { origins, len, .. }) = self.units.range(..=address).next_back()?;
        let offset = Some(address - start).filter(|offset| offset < len)?;
        let innermost = origins[..origins.partition_point(|origin| origin.offset as usize <= offset)].last();
        let chain = std::iter::successors(innermost, |origin| origins.get(origin.call? as usize));
        Some(chain.map(|origin| self.layout.threaded.start + origin.instruction as usize))
    }
}
