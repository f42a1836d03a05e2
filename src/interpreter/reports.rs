//! Gives a throw its place in the source, and names the words of its backtrace.

use super::{Location, Vm};
use crate::ir::Xt;
use crate::task::Fault;
use forthlift_runtime::Throw;

/// How many nested sources a fault remembers.
const MAX_LOCATIONS: usize = 16;

impl Vm {
    /// Notes that `throw` is leaving a source at `location`.
    #[cold]
    pub fn note_location(&mut self, throw: Throw, location: impl FnOnce(&Vm) -> Location) {
        if self.way_out(throw).is_none() && self.fault(throw).locations.len() < MAX_LOCATIONS {
            let location = location(self);
            self.fault(throw).locations.push(location);
        }
    }

    /// Names the addresses of a new backtrace now, while the code that they lie in exists.
    fn fault(&mut self, throw: Throw) -> &mut Fault {
        let sites = self.registers.take_trace().into_iter().flat_map(|address| {
            self.code.locate_all(address - 1).unwrap_or_else(|| self.jit.locate(address - 1))
        });
        let describe =
            |(xt, pc): (Xt, u32)| Some((self.name(xt), *self.words.definition(xt)?.places.get(pc as usize)?));
        let trace: Vec<_> = sites.filter_map(describe).collect();
        let fault = self.faults.of(throw);
        if fault.trace.is_empty() {
            fault.trace = trace;
        }
        fault
    }

    pub fn take_fault(&mut self, throw: Throw) -> Fault {
        let fault = std::mem::take(self.fault(throw));
        self.faults.next_token();
        fault
    }
}
