//! What word sets keep between calls. Each has a type of its own, which only it knows.

use std::any::{Any, TypeId};

#[derive(Default)]
pub struct States(Vec<(TypeId, Box<dyn Any>)>);

impl States {
    #[inline(always)]
    pub fn get<T: Any + Default>(&mut self) -> &mut T {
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
