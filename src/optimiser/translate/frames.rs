//! Moves return-stack items and locals between SSA values and the threaded engine's stacks.

use super::{Convention, DATA, Translation, type_of};
use crate::optimiser::inline::{Graph, Site, Slot, Var};
use crate::optimiser::ssa::{Value, Way};
use crate::threaded::{Code, FrameState, LOCALS_HEADER, LocalsFrame, Reason, TryFrame};
use cranelift_codegen::ir::Opcode::Iadd;
use cranelift_codegen::ir::types::I64;
use forthlift_runtime::Cell;

impl Graph {
    /// The frames that have locals at a site, outermost first. A word that uses the real return stack names no caller.
    fn frames_with_locals(&self, site: Site) -> Vec<usize> {
        let chain = Graph::chain(&self.frames, site).map(|site| site.frame as usize);
        let outermost = self.has_real_returns.then_some(0);
        let mut frames: Vec<usize> =
            chain.chain(outermost).filter(|&frame| !self.frames[frame].locals.is_empty()).collect();
        frames.dedup();
        frames.reverse();
        frames
    }

    /// What the threaded engine needs at a snapshot. `code` has the threaded code of each frame, and
    /// `running` is the operation at which the first has been entered, if it was running threaded.
    pub fn frame_state(
        &self,
        snapshot: usize,
        code: &[usize],
        halt: usize,
        running: Option<u32>,
    ) -> FrameState {
        let address = |site: Site| code[site.frame as usize] + site.pc as usize * Code::STRIDE;
        let slots = self.snapshots[snapshot].returns.iter();
        let frames = self.frames_with_locals(self.snapshots[snapshot].site).into_iter().map(|index| {
            let frame = &self.frames[index];
            let caller = frame.caller.map(|caller| address(Site { pc: caller.pc + 1, ..caller }));
            let exists = running.is_some() && index == 0;
            LocalsFrame {
                count: frame.locals.len(),
                exists,
                height: frame.height,
                caller,
                owner: code[index],
            }
        });
        let tries = self.snapshots[snapshot].handlers.iter().map(|handler| {
            let outside = self.frames_with_locals(handler.site).into_iter();
            let rebuilt = outside.filter(|&frame| running.is_none() || frame != 0);
            let locals = rebuilt.map(|frame| LOCALS_HEADER + self.frames[frame].locals.len()).sum();
            TryFrame {
                is_catch: handler.is_catch,
                handler: address(handler.site),
                height: handler.height,
                locals,
            }
        });
        FrameState {
            xt: self.frames[0].xt,
            running,
            ip: match self.snapshots[snapshot].handlers.last() {
                Some(handler) if handler.is_catch => halt,
                _ => address(self.snapshots[snapshot].site),
            },
            returns: slots
                .map(|&slot| if let Slot::Address(site) = slot { Some(address(site)) } else { None })
                .collect(),
            frames: frames.collect(),
            tries: tries.collect(),
            has_real_returns: self.has_real_returns,
        }
    }
}

/// How many cells went on the return stack and on the locals stack.
pub(super) struct Spill {
    returns: i32,
    locals: i32,
}

impl Translation<'_> {
    fn move_pointer(&mut self, register: usize, cells: i32) {
        if cells != 0 {
            let old = self.e.read_register(register);
            self.e.write_register(register, (Iadd, old, Cell::from(cells) * 8));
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
        self.locals_frame = self.e.read_register(addresses.locals_pointer);
        for (&local, slot) in graph.frames[0].locals.iter().zip(LOCALS_HEADER as i32..) {
            let value = self.e.read_slot(type_of(local), self.locals_frame, slot);
            self.set(local, value);
        }
    }

    /// Puts on the two stacks what the threaded engine would have there during a call.
    pub(super) fn spill_frames(&mut self, snapshot: usize) -> Spill {
        let (graph, addresses, frame_state) =
            (&self.plan.graph, self.e.addresses, &self.plan.frame_states[snapshot]);
        let rp = self.e.read_register(addresses.return_pointer);
        let mut spill = Spill { returns: 0, locals: 0 };
        for slot in frame_state.returns.iter().copied().chain([Some(frame_state.ip)]) {
            let value = match slot {
                Some(address) => self.e.address(address),
                None => self.get(Var::Return(spill.returns as u32)),
            };
            spill.returns += 1;
            self.e.write_slot(value, rp, -spill.returns);
        }
        for (frame, index) in
            frame_state.frames.iter().zip(graph.frames_with_locals(graph.snapshots[snapshot].site))
        {
            let lp = self.e.read_register(addresses.locals_pointer);
            if !frame.exists {
                let e = &mut self.e;
                let (outer, entry) =
                    (e.eval((Iadd, lp, Cell::from(spill.locals) * -8)), self.floor.unwrap_or(rp));
                let (height, caller) = match frame.caller {
                    Some(address) => (e.eval((Iadd, rp, frame.height as Cell * -8)), e.address(address)),
                    None => (entry, e.read_slot(I64, entry, 0)),
                };
                spill.locals += (LOCALS_HEADER + frame.count) as i32;
                for (value, slot) in
                    [outer, height, caller, e.address(frame.owner)].into_iter().zip(-spill.locals..)
                {
                    e.write_slot(value, lp, slot);
                }
            }
            for (&local, slot) in graph.frames[index].locals.iter().zip(LOCALS_HEADER as i32 - spill.locals..)
            {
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

    /// Goes on in the threaded engine. Only the values go on the data stack; the rest is in the plan.
    pub(super) fn deoptimise(&mut self, snapshot: usize, reason: Reason) {
        let (graph, frame_state) = (&self.plan.graph, &self.plan.frame_states[snapshot]);
        let cells = (0..)
            .zip(&frame_state.returns)
            .filter(|(_, slot)| slot.is_none())
            .map(|(position, _)| Var::Return(position));
        let locals = graph
            .frames_with_locals(graph.snapshots[snapshot].site)
            .into_iter()
            .flat_map(|frame| graph.frames[frame].locals.iter().copied());
        let addresses = self.e.addresses;
        let sp = if reason == Reason::Resumed {
            self.e.read_register(addresses.pointers[DATA])
        } else {
            for var in cells.chain(locals) {
                let value = self.get(var);
                self.stacks[DATA].push(value);
            }
            self.flush();
            self.stacks[DATA].pointer(&mut self.e)
        };
        graph.snapshots[snapshot].handlers.iter().rev().for_each(|handler| self.unprotect(handler.id));
        let arguments = [self.e.address(frame_state.tagged(reason)), sp];
        let block = *self.deoptimising.get_or_insert_with(|| self.e.new_block(true));
        self.e.meet(block, &arguments);
    }

    /// Fills the block that all deoptimisations share.
    pub(super) fn finish_deoptimising(&mut self) {
        let Some(block) = self.deoptimising else { return };
        self.e.block = block;
        self.mark(Site::default(), true);
        let ([frame_state, sp], helper): ([Value; 2], _) =
            ([0, 1].map(|index| self.e[block].params[index]), self.e.addresses.helpers.deoptimise);
        let addresses = self.e.addresses;
        self.floor.into_iter().for_each(|floor| self.e.write_register(addresses.floor, floor));
        if self.plan.graph.checkpoints > 0 {
            let first = self.checkpoint_address(0);
            self.e.write_register(addresses.checkpoints, first);
        }
        let sp = self.e.call_helper(helper, frame_state, sp);
        if let Convention::Loop(_) = self.plan.convention {
            return self.e.finish(Way::Return, &[sp], []);
        }
        self.stacks = self.stacks.clone().map(super::VirtualStack::emptied);
        self.stacks[DATA].set_pointer(&mut self.e, sp);
        self.return_();
    }
}
