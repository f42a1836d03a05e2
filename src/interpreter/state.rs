//! What word sets keep between calls. Each has a type of its own, which only it knows.

use super::Vm;
use std::any::{Any, TypeId};

#[derive(Default)]
pub(super) struct States(Vec<(TypeId, Box<dyn Any>)>);

impl States {
    #[inline(always)]
    fn get<T: Any + Default>(&mut self) -> &mut T {
        // The newest come first, as a program has asked for those, and start-up for the others.
        let index =
            self.0.iter().rposition(|state| state.0 == TypeId::of::<T>()).unwrap_or_else(|| self.add::<T>());
        // SAFETY: a state is filed under its type.
        unsafe { &mut *std::ptr::from_mut(&mut *self.0[index].1).cast::<T>() }
    }

    #[cold]
    fn add<T: Any + Default>(&mut self) -> usize {
        self.0.push((TypeId::of::<T>(), Box::new(T::default())));
        self.0.len() - 1
    }
}

impl Vm {
    /// The machine's one `T`, which all tasks share.
    #[inline]
    pub fn state<T: Any + Default>(&mut self) -> &mut T {
        self.states.get()
    }

    /// This task's `T`, which an uncaught error drops.
    #[inline]
    pub fn own_state<T: Any + Default>(&mut self) -> &mut T {
        self.own_states.get()
    }

    /// [`Self::state`] and [`Self::own_state`] at once.
    #[inline]
    pub fn both_states<S: Any + Default, T: Any + Default>(&mut self) -> (&mut S, &mut T) {
        (self.states.get(), self.own_states.get())
    }
}
