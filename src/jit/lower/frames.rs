//! Moves return-stack items and locals between SSA values and the threaded engine's stacks.

use super::{Convention, DATA, Lowering};
use crate::ir::flat::{Graph, Site, Slot, Var};
use crate::threaded::{Code, LOCALS_HEADER};
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{InstBuilder, Value};
use forthlift_runtime::Cell;

/// How many cells went on the return stack and on the locals stack.
pub(super) struct Spill {
    returns: i32,
    locals: i32,
}

impl Lowering<'_> {
    fn address(&mut self, site: Site) -> Value {
        self.e.int((self.plan.threaded[site.frame as usize] + site.pc as usize * Code::STRIDE) as Cell)
    }

    fn move_pointer(&mut self, register: usize, cells: i32) {
        if cells != 0 {
            let old = self.e.read_register(register);
            let new = self.e.offset(old, Cell::from(cells) * 8);
            self.e.write_register(register, new);
        }
    }

    /// Takes a running loop's return-stack items off that stack, and copies its locals.
    pub(super) fn take_over_frame(&mut self) {
        let (graph, addresses) = (&self.plan.graph, self.e.addresses);
        let rp = self.e.read_register(addresses.return_pointer);
        for (slot, position) in (0..graph.inherited as u32).rev().enumerate() {
            let value = self.e.read_slot(I64, rp, slot as i32);
            self.set(Var::Return(position), value);
        }
        self.move_pointer(addresses.return_pointer, graph.inherited as i32);
        let lp = self.e.read_register(addresses.locals_pointer);
        for (&local, slot) in graph.frames[0].locals.iter().zip(LOCALS_HEADER as i32..) {
            let value =
                self.e.read_slot(if matches!(local, Var::FloatLocal(_)) { F64 } else { I64 }, lp, slot);
            self.set(local, value);
        }
    }

    /// Puts on the two stacks what the threaded engine would have there. For a `call`, the
    /// snapshot's site goes on top, as the return address.
    pub(super) fn spill_frames(&mut self, snapshot: usize, call: bool) -> Spill {
        let (graph, addresses) = (&self.plan.graph, self.e.addresses);
        let snapshot = &graph.snapshots[snapshot];
        let rp = self.e.read_register(addresses.return_pointer);
        let mut spill = Spill { returns: 0, locals: 0 };
        for slot in snapshot.returns.iter().copied().chain(call.then_some(Slot::Address(snapshot.site))) {
            let value = match slot {
                Slot::Cell => self.get(Var::Return(spill.returns as u32)),
                Slot::Address(site) => self.address(site),
            };
            spill.returns += 1;
            self.e.write_slot(value, rp, -spill.returns);
        }
        let sites: Vec<Site> = Graph::chain(&graph.frames, snapshot.site).collect();
        let frames = sites.into_iter().rev().map(|site| (site, &graph.frames[site.frame as usize]));
        for (site, frame) in frames.filter(|(_, frame)| !frame.locals.is_empty()) {
            let lp = self.e.read_register(addresses.locals_pointer);
            // A running loop's own frame is there already.
            if frame.caller.is_some() || !matches!(self.plan.convention, Convention::Loop(_)) {
                let outer = self.e.offset(lp, Cell::from(spill.locals) * -8);
                let height = self.e.offset(rp, frame.height as Cell * -8);
                let address = match frame.caller {
                    Some(caller) => self.address(Site { pc: caller.pc + 1, ..caller }),
                    None => self.e.read_slot(I64, rp, 0),
                };
                spill.locals += (LOCALS_HEADER + frame.locals.len()) as i32;
                let owner = self.address(Site { pc: 0, ..site });
                for (value, slot) in [outer, height, address, owner].into_iter().zip(-spill.locals..) {
                    self.e.write_slot(value, lp, slot);
                }
            }
            for (&local, slot) in frame.locals.iter().zip(LOCALS_HEADER as i32 - spill.locals..) {
                let value = self.get(local);
                self.e.write_slot(value, lp, slot);
            }
        }
        self.move_pointer(addresses.return_pointer, -spill.returns);
        self.move_pointer(addresses.locals_pointer, -spill.locals);
        spill
    }

    pub(super) fn drop_frames(&mut self, spill: Spill) {
        self.move_pointer(self.e.addresses.return_pointer, spill.returns);
        self.move_pointer(self.e.addresses.locals_pointer, spill.locals);
    }

    /// Hands over to the threaded engine: a loop returns to it, and a word calls it.
    pub(super) fn leave(&mut self, snapshot: usize, missed: bool) {
        let (site, addresses) = (self.plan.graph.snapshots[snapshot].site, self.e.addresses);
        self.mark(site, true);
        self.flush();
        let spill = self.spill_frames(snapshot, false);
        let (ip, sp) = (self.address(site), self.stacks[DATA].pointer(&mut self.e));
        if let Convention::Loop(_) = self.plan.convention {
            let ip = self.e.offset(ip, missed.into());
            self.e.write_register(addresses.ip, ip);
            self.e.ins().return_(&[sp]);
            return;
        }
        self.e.write_register(addresses.ip, ip);
        let rp = self.e.read_register(addresses.return_pointer);
        let count = self.e.int(Cell::from(spill.locals) << 32 | Cell::from(spill.returns));
        self.e.write_slot(count, rp, -1);
        self.move_pointer(addresses.return_pointer, -1);
        let xt = self.e.int(self.plan.xt.cell());
        let sp = self.e.call_helper(addresses.helpers.finish_threaded, xt, sp);
        self.stacks[DATA].set_pointer(&mut self.e, sp);
        self.return_();
    }
}
