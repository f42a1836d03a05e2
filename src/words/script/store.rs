//! The objects of the library, and the handles by which programs know them.
//!
//! A handle is the index of a slot and the slot's generation, so one that is stale or made up is refused.

use super::arena::Arena;
use super::commands::Command;
use super::files::Temporary;
use super::http::Request;
use super::json::Json;
use super::lists::List;
use super::loans::Loan;
use super::maps::Map;
use super::patterns::Pattern;
use super::refusal::{OrThrow, Outcome, refuse};
use crate::interpreter::Vm;
use forthlift_runtime::{Cell, Result, Throw};
use jiff::tz::TimeZone;
use std::rc::Rc;

/// A type that a handle can stand for.
pub trait Stored: Sized {
    const NAME: &str;
    fn into_object(self) -> Object;
    fn within(object: &mut Object) -> Option<&mut Self>;
}

macro_rules! objects {
    ($($variant:ident($type:ty) as $held:ty, $name:literal;)*) => {
        pub enum Object {
            $($variant($held),)*
            /// A map that tasks use without the machine's lock.
            Lent(Loan),
        }

        impl Object {
            fn name(&self) -> &'static str {
                match self {
                    $(Object::$variant(_) => $name,)*
                    Object::Lent(_) => Map::NAME,
                }
            }
        }

        $(impl Stored for $type {
            const NAME: &str = $name;

            fn into_object(self) -> Object {
                Object::$variant(self.into())
            }

            #[inline(always)]
            fn within(object: &mut Object) -> Option<&mut Self> {
                if let Object::$variant(held) = object { Some(held) } else { None }
            }
        })*
    };
}

objects! {
    Map(Map) as Box<Map>, "a map";
    List(List) as Box<List>, "a list";
    Builder(Vec<u8>) as Vec<u8>, "a builder";
    Pattern(Rc<Pattern>) as Rc<Pattern>, "a pattern";
    Json(Json) as Json, "a JSON value";
    Command(Command) as Box<Command>, "a command";
    Request(Request) as Box<Request>, "a request";
    Zone(TimeZone) as TimeZone, "a time zone";
    Temporary(Temporary) as Box<Temporary>, "a temporary file";
}

impl Object {
    #[cold]
    fn take_back(&mut self) {
        if let Object::Lent(loan) = self
            && let Some(map) = loan.end()
        {
            *self = Object::Map(map);
        }
    }
}

struct Slot {
    /// From 1, so that no small number is a handle.
    generation: u32,
    /// The end of its scope leaves it alone.
    kept: bool,
    object: Option<Object>,
}

/// What all tasks share.
#[derive(Default)]
pub struct Store {
    slots: Vec<Slot>,
    vacant: Vec<u32>,
    /// The strings that are in no scope.
    pub lasting: Arena,
}

impl Store {
    pub fn add(&mut self, object: impl Stored) -> Cell {
        let index = self.vacant.pop().unwrap_or_else(|| {
            self.slots.push(Slot { generation: 1, kept: false, object: None });
            self.slots.len() as u32 - 1
        });
        let slot = &mut self.slots[index as usize];
        (slot.kept, slot.object) = (false, Some(object.into_object()));
        Cell::from(slot.generation) << 32 | Cell::from(index)
    }

    #[inline(always)]
    fn slot(&mut self, handle: Cell) -> Option<&mut Slot> {
        self.slots.get_mut(handle as u32 as usize).filter(|slot| Cell::from(slot.generation) == handle >> 32)
    }

    #[inline(always)]
    pub fn find<T: Stored>(&mut self, handle: Cell) -> Option<&mut T> {
        let object = self.slot(handle)?.object.as_mut()?;
        if let Object::Lent(_) = object {
            object.take_back();
        }
        T::within(object)
    }

    /// Puts a map behind a lock of its own, until it is next found here.
    pub fn lend(&mut self, handle: Cell) -> Option<Loan> {
        let held = &mut self.slot(handle)?.object;
        *held = held
            .take()
            .map(|object| if let Object::Map(map) = object { Object::Lent(Loan::of(map)) } else { object });
        if let Some(Object::Lent(loan)) = held { Some(loan.clone()) } else { None }
    }

    /// Says why `handle` is not what is `wanted`.
    #[cold]
    fn explain<T>(&mut self, handle: Cell, wanted: &str) -> Outcome<T> {
        let slot = self.slots.get(handle as u32 as usize);
        let is_stale = slot.is_some_and(|slot| (1..Cell::from(slot.generation)).contains(&(handle >> 32)));
        let found = match self.slot(handle).and_then(|slot| slot.object.as_ref()) {
            Some(object) => object.name().to_owned(),
            None if is_stale => "something that has been freed, or whose scope has ended".to_owned(),
            None => handle.to_string(),
        };
        refuse(Throw::TYPE_MISMATCH, format!("expected {wanted}, but got {found}"))
    }

    #[inline(always)]
    pub fn with<T: Stored, R>(
        &mut self,
        handle: Cell,
        action: impl FnOnce(&mut T) -> Outcome<R>,
    ) -> Outcome<R> {
        match self.find(handle) {
            Some(object) => action(object),
            None => self.explain(handle, T::NAME),
        }
    }

    pub fn keep(&mut self, handle: Cell) -> Outcome {
        match self.slot(handle).filter(|slot| slot.object.is_some()) {
            Some(slot) => slot.kept = true,
            None => self.explain(handle, "a handle")?,
        }
        Ok(())
    }

    pub fn remove(&mut self, handle: Cell) -> Outcome {
        let Some(slot) = self.slot(handle).filter(|slot| slot.object.is_some()) else {
            return self.explain(handle, "a handle");
        };
        slot.object.iter_mut().for_each(Object::take_back);
        (slot.object, slot.generation) = (None, slot.generation % i32::MAX as u32 + 1);
        self.vacant.push(handle as u32);
        Ok(())
    }

    /// Frees an object at the end of its scope, unless it has been kept or freed.
    pub fn expire(&mut self, handle: Cell) {
        if self.slot(handle).is_some_and(|slot| !slot.kept) {
            let _ = self.remove(handle);
        }
    }
}

/// Runs `action` on the object that a program's handle stands for.
#[inline(always)]
pub fn on<T: Stored, R>(vm: &mut Vm, handle: Cell, action: impl FnOnce(&mut T) -> Outcome<R>) -> Result<R> {
    vm.state::<Store>().with(handle, action).or_throw(vm)
}

pub fn copy_of<T: Stored + Clone>(vm: &mut Vm, handle: Cell) -> Result<T> {
    on(vm, handle, |object: &mut T| Ok(object.clone()))
}

/// Changes an object, and gives its handle for the next change.
pub fn change<T: Stored>(vm: &mut Vm, handle: Cell, action: impl FnOnce(&mut T)) -> Result<Cell> {
    on(vm, handle, |object| {
        action(object);
        Ok(handle)
    })
}
