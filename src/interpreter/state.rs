//! What word sets keep between calls. Each has a type of its own, which only it knows.

use super::Vm;
use std::any::{Any, TypeId};

#[derive(Default)]
pub(super) struct States(Vec<(TypeId, Box<dyn Any>)>);

impl States {
    #[inline]
    fn get<T: Any + Default>(&mut self) -> &mut T {
        let id = TypeId::of::<T>();
        let index = self.0.iter().position(|state| state.0 == id).unwrap_or_else(|| {
            self.0.push((id, Box::new(T::default())));
            self.0.len() - 1
        });
        self.0[index].1.downcast_mut().expect("a state is filed under its type")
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
