//! Calls to other words.

use super::emitter::Emitter;
use super::{Convention, DATA, FLOATS, TYPES, Translation, pop_all, push_all};
use crate::ir::{Direct, Effect, Kind, Op, Shape, Word, Words, Xt};
use crate::optimiser::inline::{Part, Site};
use crate::optimiser::ssa::{Access, Area, Callee, Expression, Touch, Value, Values, flag};
use crate::threaded::Reason;
use cranelift_codegen::ir::Opcode::*;
use cranelift_codegen::ir::condcodes::IntCC::*;
use cranelift_codegen::ir::types::{I16, I64};
use forthlift_runtime::{Cell, Throw};
use std::mem::offset_of;

impl Emitter<'_> {
    pub(super) fn call_memory_entry(&mut self, xt: Value, sp: Value) -> Value {
        let entry = self.read_field(xt, offset_of!(Word, entry));
        self.call(Callee::C, Effect::cells(2, 1), Touch::Writes, &[entry, xt, sp])[0]
    }

    /// The first argument is the xt.
    pub(super) fn call_direct_entry(&mut self, effect: Effect, arguments: &[Value]) -> Values {
        let entry = self.read_field(arguments[0], offset_of!(Word, direct));
        self.call(Callee::Direct, effect, Touch::Writes, &[&[entry], arguments].concat())
    }

    /// Gives zero just if `x` is an entry of the word table.
    pub(super) fn stray_bits(&self, x: Value) -> impl Expression + use<> {
        (
            Band,
            (Isub, x, self.addresses.word_table as Cell),
            !(((Words::CAPACITY - 1) * size_of::<Word>()) as Cell),
        )
    }

    /// Throws unless `x` is an entry of the word table. A vacant entry faults when it is called.
    pub(super) fn check_xt(&mut self, x: Value) {
        self.fail_if((NotEqual, self.stray_bits(x), 0), Throw::BAD_ADDRESS);
    }
}

impl Translation<'_> {
    /// Calls `xt`, or else the xt on top of the stack.
    pub(super) fn call_direct(&mut self, xt: Option<Xt>, Shape { effect, throws }: Shape) {
        let popped = xt.is_none().then(|| self.stacks[DATA].pop(&mut self.e));
        let own =
            xt == Some(self.plan.graph.frames[0].xt) && self.plan.convention == Convention::Direct(effect);
        let mut arguments = pop_all(&mut self.stacks, &mut self.e, effect.takes, effect.float_takes);
        // A word's own code does not look at its xt, so any value that is at hand will do.
        let spare = arguments.first().copied().filter(|_| own && effect.takes > 0);
        arguments.insert(0, popped.or(spare).unwrap_or_else(|| self.e.int(xt.map_or(0, Xt::cell))));
        let register = self.e.addresses.pointers[DATA];
        let (e, data) = (&mut self.e, &mut self.stacks[DATA]);
        let pointer = (throws && data.is_published()).then(|| data.pointer(e));
        if throws {
            let top = data.write_through(e);
            e.write_register(register, top);
        } else {
            data.publish(e, register);
        }
        let results = if own {
            self.e.call(Callee::Own, effect, Touch::Writes, &arguments)
        } else {
            self.e.call_direct_entry(effect, &arguments)
        };
        pointer.into_iter().for_each(|pointer| self.e.write_register(register, pointer));
        push_all(&mut self.stacks, &results, effect.gives);
    }

    pub(super) fn call_builtin(&mut self, function: usize, effect: Effect) {
        let (addresses, mut memory) = (self.e.addresses, self.e.stacks_in_memory());
        let mut arguments = pop_all(&mut self.stacks, &mut self.e, effect.takes, effect.float_takes);
        let (e, floats) = (&mut self.e, &mut memory[FLOATS]);
        arguments.drain(usize::from(effect.takes)..).for_each(|r| floats.push(r));
        floats.settle(e, 0);
        // Looking up a name may run the system's own source.
        self.stacks[DATA].publish(e, addresses.pointers[DATA]);
        arguments.resize(Direct::MAX_ARGUMENTS, e.int(0));
        arguments.insert(0, e.registers());
        let returned = e.call_c(function, Effect::cells(arguments.len() as u8, 2), Touch::Writes, &arguments);
        e.throw_unless_zero(returned[0]);
        let stored = 0..usize::from(effect.gives.saturating_sub(1));
        let mut results: Values =
            stored.map(|index| e.read_register(addresses.results + index * size_of::<Cell>())).collect();
        results.extend((effect.gives > 0).then_some(returned[1]));
        results.extend(floats.take(e, effect.float_gives.into()));
        floats.settle(e, 0);
        push_all(&mut self.stacks, &results, effect.gives);
    }

    /// `throw`, after which `catch` must find the data stack as the threaded engine would leave it.
    pub(super) fn throw(&mut self) {
        let code = self.stacks[DATA].pop(&mut self.e);
        let mut data = self.stacks[DATA].clone();
        self.e.throw_when((NotEqual, code, 0), |e| {
            let top = data.write_through(e);
            e.write_register(e.addresses.thrown_at, top);
            code
        });
    }

    /// The stacks must have been flushed.
    pub(super) fn call_entry(&mut self, xt: impl Expression) {
        let (xt, sp) = (self.e.eval(xt), self.stacks[DATA].pointer(&mut self.e));
        let sp = self.e.call_memory_entry(xt, sp);
        self.stacks[DATA].set_pointer(&mut self.e, sp);
    }

    pub(super) fn call_xt_in_memory(&mut self) {
        let xt = self.stacks[DATA].pop(&mut self.e);
        self.flush();
        self.call_entry(xt);
    }

    pub(super) fn test_shape(&mut self, shape: Shape) {
        let (x, e) = (self.stacks[DATA].pop(&mut self.e), &mut self.e);
        let tag = e.load(Access::new(Area::Words, I16), (Iadd, x, offset_of!(Word, shape) as Cell));
        // A call that is ready for a throw also suits a word that has none.
        self.stacks[DATA].push(e.eval(flag((
            Equal,
            (Bor, tag, Cell::from(shape.throws)),
            Cell::from(shape.tag()),
        ))));
    }

    pub(super) fn read_part(&mut self, part: Part) {
        let (xt, e) = (self.stacks[DATA].pop(&mut self.e), &mut self.e);
        let (stack, offset) = match part {
            Part::Family => (DATA, offset_of!(Word, family)),
            Part::Body => (DATA, offset_of!(Word, body)),
            Part::Number(kind @ Kind::Op(Op::Float(_))) => (FLOATS, kind.operand_offset()),
            Part::Number(kind) => (DATA, kind.operand_offset()),
        };
        self.stacks[stack].push(e.load(Access::new(Area::Words, TYPES[stack]), (Iadd, xt, offset as Cell)));
    }

    pub(super) fn enough(&mut self, counts: [u8; 2]) {
        let mut all = self.e.int(-1);
        for (stack, (part, count)) in self.stacks.iter().zip(counts).enumerate() {
            if let Some(reach) = part.reach(count.into()) {
                let e = &mut self.e;
                let (pointer, highest) = (part.pointer(e), e.pointer_at(stack, reach as usize));
                all = e.eval((Band, all, flag((UnsignedLessThanOrEqual, pointer, highest))));
            }
        }
        self.stacks[DATA].push(all);
    }

    pub(super) fn call_opaque(&mut self, xt: Option<Xt>, snapshot: usize, site: Site, redefines: bool) {
        let xt = match xt {
            Some(xt) => self.e.int(xt.cell()),
            None => {
                let x = self.stacks[DATA].pop(&mut self.e);
                self.e.check_xt(x);
                self.flush();
                x
            }
        };
        // Work under a checkpoint may run a word that was defined after this code, and that takes its own return address.
        let spills_frames =
            self.plan.spills_frames || !self.plan.graph.snapshots[snapshot].handlers.is_empty();
        let spill = spills_frames.then(|| self.spill_frames(snapshot));
        self.mark(site, spill.is_some());
        self.call_entry(xt);
        self.mark(site, false);
        spill.into_iter().for_each(|spill| self.drop_frames(spill));
        if redefines {
            self.deoptimise_if_stale(snapshot);
        }
    }

    /// Once a word has changed its meaning, what has been inlined here may be out of date.
    pub(super) fn deoptimise_if_stale(&mut self, snapshot: usize) {
        let now = self.e.read_register(self.e.addresses.epoch);
        let (stacks, leaves, rest) = (self.stacks.clone(), self.e.new_block(true), self.e.sibling());
        self.e.branch((NotEqual, now, self.plan.epoch as Cell), leaves, rest);
        self.e.block = leaves;
        self.deoptimise(snapshot, Reason::Done);
        (self.e.block, self.stacks) = (rest, stacks);
    }

    pub(super) fn pick(&mut self) {
        let index = self.stacks[DATA].pop(&mut self.e);
        self.flush();
        let e = &mut self.e;
        let (sp, base) = (self.stacks[DATA].pointer(e), e.pointer_at(DATA, 0));
        e.fail_if((UnsignedGreaterThanOrEqual, index, (Ushr, (Isub, base, sp), 3)), Throw::STACK_UNDERFLOW);
        self.stacks[DATA].push(e.read_slot(I64, (Iadd, sp, (Ishl, index, 3)), 0));
    }
}
