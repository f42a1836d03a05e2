//! How the tools that inspect a program hear of what is read, and of changes to its words.

use super::Vm;
use crate::ir::Xt;
use forthlift_runtime::{Cell, Result};

#[derive(Clone, Copy, Default)]
pub struct Watchers {
    /// Each is told of a colon definition as soon as it is complete, in this order.
    pub checker: Option<fn(&mut Vm, Xt)>,
    pub stepper: Option<fn(&mut Vm, Xt)>,
    /// Runs before the code of forgotten words is freed.
    pub profiler: Option<fn(&mut Vm)>,
}

/// How a tool follows the reading of source.
#[derive(Default)]
pub struct Observer {
    /// Reads each file in place of [`Vm::interpret_lines`].
    pub reader: Option<fn(&mut Vm) -> Result>,
    /// Is told of each name that is found, with its word.
    pub name: Option<fn(&mut Vm, &[u8], Xt)>,
    /// Is told of each recognizer that takes a token.
    pub recognizer: Option<fn(&mut Vm, Cell)>,
}

impl Vm {
    /// Hands on what looking up `name` has `found`.
    #[inline]
    pub fn announce_name(&mut self, name: &[u8], found: Option<Xt>) -> Option<Xt> {
        if let (Some(observer), Some(xt)) = (self.input.observer.name, found) {
            observer(self, name, xt);
        }
        found
    }

    pub(super) fn announce_definition(&mut self, xt: Xt) {
        let Watchers { checker, stepper, .. } = *self.state();
        checker.into_iter().chain(stepper).for_each(|watcher| watcher(self, xt));
    }

    pub(super) fn announce_forgetting(&mut self) {
        self.state::<Watchers>().profiler.into_iter().for_each(|watcher| watcher(self));
    }
}
