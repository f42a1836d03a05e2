//! How the tools that inspect a program hear of changes to its words.

use super::Vm;
use crate::ir::Xt;

#[derive(Clone, Copy, Default)]
pub struct Watchers {
    /// Each is told of a colon definition as soon as it is complete, in this order.
    pub checker: Option<fn(&mut Vm, Xt)>,
    pub stepper: Option<fn(&mut Vm, Xt)>,
    /// Runs before the code of forgotten words is freed.
    pub profiler: Option<fn(&mut Vm)>,
}

impl Vm {
    pub(super) fn announce_definition(&mut self, xt: Xt) {
        let Watchers { checker, stepper, .. } = *self.state();
        checker.into_iter().chain(stepper).for_each(|watcher| watcher(self, xt));
    }

    pub(super) fn announce_forgetting(&mut self) {
        self.state::<Watchers>().profiler.into_iter().for_each(|watcher| watcher(self));
    }
}
