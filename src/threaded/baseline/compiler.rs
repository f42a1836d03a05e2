//! One pass over a word's instructions, with a few machine instructions for each.
//!
//! What is rare or long is a *step*: the stacks go to memory, and the threaded engine runs that one instruction.

use super::cpu::{Address, Assembler, Condition, Label, Operand, Register};
use super::stacks::Stack;
use super::stubs::{IP, STEP, Stubs, TARGET, THREADED};
use super::{Baseline, Layout};
use crate::ir::{Words, Xt};
use crate::threaded::Code;
use crate::threaded::instruction::{Instruction, Opcode};
use crate::threaded::uses::Uses;
use cranelift_codegen::ir::Opcode::Iadd;
use forthlift_runtime::Cell;

/// What the code is for, and what the program has done so far.
#[derive(Clone, Copy, Default)]
pub struct Options {
    /// It counts calls, iterations and outcomes, and notes targets, as the threaded engine does.
    pub profiles: bool,
    /// Some word works on return addresses, so any word may find its own items gone.
    pub checks_exits: bool,
    /// Some word takes a stack's address, so items must be in memory at each access.
    pub shows_stacks: bool,
}

/// What all words of a batch are compiled with.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub words: &'a Words,
    pub uses: Option<&'a Uses>,
    pub baseline: &'a Baseline,
    pub layout: &'a Layout,
    pub stubs: &'a Stubs,
    pub options: Options,
}

/// The instruction that a stretch of machine code comes from.
#[derive(Clone, Copy)]
pub struct Origin {
    /// Where the stretch starts in the assembler's code.
    pub offset: u32,
    /// From the start of threaded code.
    pub instruction: u32,
    /// The index of the call's origin, if the instruction has been inlined.
    pub call: Option<u32>,
}

#[derive(Default)]
pub struct Output {
    /// Where the stacks are in memory, so that the engine may come in: an offset in the assembler's code, and the
    /// index of an instruction.
    pub entries: Vec<(u32, u32)>,
    pub origins: Vec<Origin>,
    pub inlined: Vec<Xt>,
}

/// A step that is made only in a rare case, from code that lies after the word's.
pub struct Detour {
    label: Label,
    stacks: [Stack; 2],
    origin: Origin,
    opcode: Opcode,
    /// The call of [`TARGET`] to go back to, for a step that stands in for a call.
    call: Option<Label>,
}

/// A word's instructions, with no fused runs.
pub struct Body {
    pub instructions: Vec<Instruction>,
    /// From the start of threaded code.
    start: Cell,
    pub pc: usize,
    /// How many items it has on the return stack, if it has no branches.
    pub returns: Cell,
}

impl Body {
    pub fn of(context: Context, xt: Xt) -> Body {
        let instructions = context.baseline.instructions(context.words, xt);
        Body { instructions, start: context.layout.offset(xt.code.get()).into(), pc: 0, returns: 0 }
    }
}

pub struct Compiler<'a> {
    pub asm: &'a mut Assembler,
    pub context: Context<'a>,
    pub options: Options,
    pub output: Output,
    /// The word, or the one that is being inlined.
    pub body: Body,
    /// The words around that one, each with the index of its call's origin.
    pub callers: Vec<(Body, u32)>,
    /// How many more instructions may be inlined.
    pub budget: usize,
    /// The inlined instruction cannot do without a frame.
    pub needs_frame: bool,
    /// For cells and for floats.
    pub stacks: [Stack; 2],
    /// The flag on top of the data stack, if the next instruction takes it as a comparison.
    pub condition: Option<Condition>,
    /// How many return-stack items are known to lie above the floor.
    pub known_returns: u8,
    /// An instruction may reach below the floor.
    pub checks_floor: bool,
    pub detours: Vec<Detour>,
    /// The last call that counts its runs, unless a branch or a label has come since.
    pub counted: Option<usize>,
    labels: Vec<Option<Label>>,
    /// The instruction before has called, so the engine comes back to this one.
    follows_call: bool,
}

/// The instruction that the one at `pc` may go on at, other than the next.
fn target(instruction: &Instruction, pc: usize) -> Option<usize> {
    use Opcode::*;
    let branches = matches!(
        instruction.opcode,
        Branch | If | Again | Until | DoIf | Loop | PlusLoop | MinusLoop | Next | Try
    );
    branches.then(|| (pc + 1).wrapping_add_signed(instruction.near as isize / Code::STRIDE as isize))
}

/// Compiles a word that has threaded code. The machine code starts with what a call runs.
pub fn compile(asm: &mut Assembler, context: Context, xt: Xt) -> Output {
    let body = Body::of(context, xt);
    let mut labels = vec![None; body.instructions.len()];
    for target in body.instructions.iter().enumerate().filter_map(|(pc, instruction)| target(instruction, pc))
    {
        labels[target].get_or_insert_with(|| asm.label());
    }
    // The work of a `try` has a floor of its own, above the word's items.
    let tries = body.instructions.iter().any(|instruction| instruction.opcode == Opcode::Try);
    let compiler = Compiler {
        asm,
        context,
        options: context.options,
        output: Output { origins: Vec::with_capacity(2 * labels.len()), ..Output::default() },
        body,
        callers: Vec::new(),
        budget: 0,
        needs_frame: false,
        stacks: [Stack::data(), Stack::floats()],
        condition: None,
        known_returns: 0,
        checks_floor: context.options.checks_exits || tries,
        detours: Vec::new(),
        counted: None,
        labels,
        follows_call: true,
    };
    compiler.run()
}

impl Compiler<'_> {
    fn run(mut self) -> Output {
        self.begin_instruction(0);
        self.prologue();
        for pc in 0..self.labels.len() {
            let label = self.labels[pc];
            if std::mem::take(&mut self.follows_call) || label.is_some() {
                self.flush();
                self.known_returns = 0;
                label.into_iter().for_each(|label| self.asm.bind(label));
                self.output.entries.push((self.asm.bytes.len() as u32, pc as u32));
            }
            let instruction = self.body.instructions[pc];
            self.counted.take_if(|_| label.is_some() || target(&instruction, pc).is_some());
            self.begin_instruction(pc);
            self.instruction(instruction);
        }
        std::mem::take(&mut self.detours).into_iter().for_each(|detour| self.write_detour(detour));
        self.output
    }

    fn origin(&self) -> Origin {
        let call = self.callers.last().map(|caller| caller.1);
        Origin { offset: self.asm.bytes.len() as u32, instruction: self.field(0).offset as u32, call }
    }

    pub fn begin_instruction(&mut self, pc: usize) {
        self.body.pc = pc;
        self.stacks.iter_mut().for_each(Stack::begin);
        self.output.origins.push(self.origin());
    }

    fn write_detour(&mut self, Detour { label, stacks, origin, opcode, call }: Detour) {
        self.output.origins.push(Origin { offset: self.asm.bytes.len() as u32, ..origin });
        self.stacks = stacks;
        self.asm.bind(label);
        self.flush();
        self.push_frames(origin);
        self.asm.binary(Iadd, IP, THREADED, Cell::from(origin.instruction) + Code::STRIDE as Cell);
        self.asm.set(STEP, (self.context.layout.steps.of)(opcode) as Cell);
        match call {
            Some(call) => {
                self.asm.set(TARGET, self.context.stubs.call_step as Cell);
                self.asm.jump(call);
            }
            None => self.jump_to_stub(self.context.stubs.jump_to_step),
        }
    }

    /// Pushes the return addresses of the calls that have been inlined around an instruction.
    fn push_frames(&mut self, origin: Origin) {
        if let Some(call) = origin.call.map(|index| self.output.origins[index as usize]) {
            self.push_frames(call);
            self.asm.binary(Iadd, IP, THREADED, Cell::from(call.instruction) + Code::STRIDE as Cell);
            self.push_returns(&[IP.into()]);
        }
    }

    pub fn opcode(&self) -> Opcode {
        self.body.instructions[self.body.pc].opcode
    }

    /// Says whether the current instruction is inlined, and if so, that it must not be.
    pub fn lacks_frame(&mut self) -> bool {
        self.needs_frame |= !self.callers.is_empty();
        self.needs_frame
    }

    /// Whether the next instruction only tests the flag that this one gives.
    pub fn is_tested(&self) -> bool {
        let next = self.body.pc + 1;
        matches!(
            self.body.instructions.get(next),
            Some(Instruction { opcode: Opcode::If | Opcode::Until, .. })
        ) && self.labels[next].is_none()
    }

    /// The label that the current instruction branches to.
    pub fn target(&self) -> Label {
        let label = target(&self.body.instructions[self.body.pc], self.body.pc)
            .and_then(|target| self.labels[target]);
        label.expect("each branch has been given a label")
    }

    /// Where this many bytes into the current instruction lie.
    pub fn field(&self, offset: usize) -> Address {
        THREADED.at(self.body.start + (self.body.pc * Code::STRIDE + offset) as Cell)
    }

    /// Gives the address of the next instruction, which is the return address of a call.
    pub fn next_address(&mut self, to: Register) {
        self.asm.binary(Iadd, to, THREADED, self.field(Code::STRIDE).offset);
    }

    pub fn pop(&mut self) -> Operand {
        self.stacks[0].pop(self.asm)
    }

    pub fn push(&mut self, value: impl Into<Operand>) {
        self.stacks[0].push(self.asm, value.into());
    }

    /// A register of the data stack (0) or the float stack (1), for an instruction that needs few.
    pub fn temporary(&mut self, stack: usize) -> Register {
        self.stacks[stack].allocate(self.asm).expect("the instruction needs few registers")
    }

    pub fn in_register(&mut self, value: Operand) -> Register {
        if let Operand::Register(register) = value {
            return register;
        }
        let register = self.temporary(0);
        self.asm.set(register, value);
        register
    }

    pub fn store_all(&mut self) {
        self.stacks.iter_mut().for_each(|stack| stack.store_all(self.asm));
    }

    pub fn flush(&mut self) {
        self.stacks.iter_mut().for_each(|stack| stack.flush(self.asm));
    }

    pub fn jump_to_stub(&mut self, address: usize) {
        let stub = self.asm.label_at(address);
        self.asm.jump(stub);
    }

    pub fn prepare_step(&mut self, opcode: Opcode) {
        self.flush();
        self.next_address(IP);
        self.asm.set(STEP, (self.context.layout.steps.of)(opcode) as Cell);
    }

    /// Has the engine run the current instruction.
    pub fn step(&mut self) {
        if self.lacks_frame() {
            return;
        }
        self.prepare_step(self.opcode());
        let stub = self.asm.label_at(self.context.stubs.call_step);
        self.asm.call(stub);
        self.follows_call = true;
    }

    pub fn call_target(&mut self) {
        self.asm.call_to(TARGET);
        self.follows_call = true;
    }

    /// Gives a label from which the engine runs the current instruction as `opcode`, with these stacks.
    pub fn detour(&mut self, stacks: [Stack; 2], opcode: Opcode, call: Option<Label>) -> Label {
        let label = self.asm.label();
        self.detours.push(Detour { label, stacks, origin: self.origin(), opcode, call });
        label
    }

    /// The stacks as the current instruction has found them. It must not have pushed anything.
    pub fn stacks_before(&self) -> [Stack; 2] {
        let mut stacks = self.stacks.clone();
        stacks.iter_mut().for_each(Stack::undo);
        stacks
    }

    /// Leaves the current instruction to the engine whenever the condition holds. The engine then runs on to the
    /// next entry.
    pub fn step_if(&mut self, condition: Condition) {
        // A return address could not be put under the items that an inlined word has pushed.
        let inlined = self.callers.iter().map(|caller| &caller.0).chain([&self.body]).skip(1);
        self.needs_frame |= inlined.map(|body| body.returns).any(|count| count != 0);
        let detour = self.detour(self.stacks_before(), self.opcode(), None);
        self.asm.jump_if(condition, detour);
    }
}
