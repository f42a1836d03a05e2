//! Calls to other words.

use super::emitter::{Emitter, Values};
use super::{Convention, DATA, Lowering, pop_all, push_all};
use crate::ir::flat::Site;
use crate::ir::{Effect, Shape, Word, Words, Xt};
use crate::jit::abi;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{ExtFuncData, ExternalName, InstBuilder, UserExternalName, Value, types::I64};
use forthlift_runtime::{Cell, Throw};
use std::mem::offset_of;

impl Emitter<'_> {
    pub(super) fn call_memory_entry(&mut self, xt: Value, sp: Value) -> Value {
        let entry = self.read_field(xt, offset_of!(Word, entry));
        self.call_at(abi::memory_signature(self.isa.default_call_conv()), entry, &[xt, sp])[0]
    }

    /// The first argument is the xt.
    pub(super) fn call_direct_entry(&mut self, effect: Effect, arguments: &[Value]) -> Values {
        let entry = self.read_field(arguments[0], offset_of!(Word, direct));
        self.call_at(abi::direct_signature(effect), entry, arguments)
    }

    fn call_self(&mut self, arguments: &[Value]) -> Values {
        let signature = self.signature(self.builder.func.signature.clone());
        let name =
            ExternalName::user(self.builder.func.declare_imported_user_function(UserExternalName::new(0, 0)));
        let callee =
            self.builder.import_function(ExtFuncData { name, signature, colocated: true, patchable: false });
        let call = self.ins().call(callee, arguments);
        self.builder.inst_results(call).into()
    }

    /// Throws unless `x` is an entry of the word table. A vacant entry faults when it is called.
    fn check_xt(&mut self, x: Value) {
        let offset = self.offset(x, -(self.addresses.word_table as Cell));
        let stray = self.ins().band_imm_s(offset, !(((Words::CAPACITY - 1) * size_of::<Word>()) as Cell));
        self.fail_if(stray, Throw::BAD_ADDRESS);
    }
}

impl Lowering<'_> {
    /// Calls `xt`, or else the xt on top of the stack.
    pub(super) fn call_direct(&mut self, xt: Option<Xt>, Shape { effect, throws }: Shape, builtin: bool) {
        let popped = xt.is_none().then(|| self.stacks[DATA].pop(&mut self.e));
        let own = xt == Some(self.plan.xt) && self.plan.convention == Convention::Direct(effect);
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
            self.e.call_self(&arguments)
        } else if builtin {
            self.e.call_through_memory(effect, &arguments, true)
        } else {
            self.e.call_direct_entry(effect, &arguments)
        };
        pointer.into_iter().for_each(|pointer| self.e.write_register(register, pointer));
        push_all(&mut self.stacks, &results, effect.gives);
    }

    /// `throw`, after which `catch` must find the data stack as the threaded engine would leave it.
    pub(super) fn throw(&mut self) {
        let code = self.stacks[DATA].pop(&mut self.e);
        let mut data = self.stacks[DATA].clone();
        self.e.throw_when(code, |e| {
            let top = data.write_through(e);
            e.write_register(e.addresses.thrown_at, top);
            code
        });
    }

    /// The stacks must have been flushed.
    fn call_entry(&mut self, xt: Value) {
        let sp = self.stacks[DATA].pointer(&mut self.e);
        let sp = self.e.call_memory_entry(xt, sp);
        self.stacks[DATA].set_pointer(&mut self.e, sp);
    }

    pub(super) fn call_in_memory(&mut self, xt: Xt) {
        let xt = self.e.int(xt.cell());
        self.call_entry(xt);
    }

    pub(super) fn call_xt_in_memory(&mut self) {
        let xt = self.stacks[DATA].pop(&mut self.e);
        self.flush();
        self.call_entry(xt);
    }

    pub(super) fn test_shape(&mut self, shape: Shape) {
        let (x, e) = (self.stacks[DATA].pop(&mut self.e), &mut self.e);
        e.check_xt(x);
        let tag = e.read_shape(x);
        // A call that is ready for a throw also suits a word that has none.
        let (tag, wanted) = (e.ins().bor_imm_s(tag, Cell::from(shape.throws)), e.int(shape.tag().into()));
        self.stacks[DATA].push(e.flag(IntCC::Equal, tag, wanted));
    }

    pub(super) fn enough(&mut self, counts: [u8; 2]) {
        let mut flag = self.e.int(-1);
        for (stack, (part, count)) in self.stacks.iter().zip(counts).enumerate() {
            if let Some(reach) = part.reach(count.into()) {
                let e = &mut self.e;
                let (pointer, highest) =
                    (part.pointer(e), e.int(e.addresses.bases[stack] as Cell - reach * 8));
                let present = e.flag(IntCC::UnsignedLessThanOrEqual, pointer, highest);
                flag = if e.constant(flag).is_some() { present } else { e.ins().band(flag, present) };
            }
        }
        self.stacks[DATA].push(flag);
    }

    pub(super) fn open_call(&mut self, xt: Option<Xt>, snapshot: usize, site: Site) {
        let xt = match xt {
            Some(xt) => self.e.int(xt.cell()),
            None => {
                let x = self.stacks[DATA].pop(&mut self.e);
                self.e.check_xt(x);
                self.flush();
                x
            }
        };
        let Some(epoch) = self.plan.careful else { return self.call_entry(xt) };
        let spill = self.spill_frames(snapshot, true);
        self.mark(site, true);
        self.call_entry(xt);
        let (e, sp) = (&mut self.e, &self.stacks[DATA]);
        let now = e.read_register(e.addresses.epoch);
        let stale = e.ins().icmp_imm_s(IntCC::NotEqual, now, epoch as Cell);
        e.rarely(stale, |e| {
            let (xt, sp) = (e.int(self.plan.xt.cell()), sp.pointer(e));
            e.call_helper(e.addresses.helpers.abandon, xt, sp);
            true
        });
        self.mark(site, false);
        self.drop_frames(spill);
    }

    pub(super) fn pick(&mut self) {
        let index = self.stacks[DATA].pop(&mut self.e);
        self.flush();
        let e = &mut self.e;
        let (sp, base) = (self.stacks[DATA].pointer(e), e.int(e.addresses.bases[DATA] as Cell));
        let bytes = e.ins().isub(base, sp);
        let depth = e.ins().ushr_imm_s(bytes, 3);
        let missing = e.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, index, depth);
        e.fail_if(missing, Throw::STACK_UNDERFLOW);
        let offset = e.ins().ishl_imm_s(index, 3);
        let address = e.ins().iadd(sp, offset);
        self.stacks[DATA].push(e.read_slot(I64, address, 0));
    }
}
