//! Lets tasks on threads use maps without the machine's lock.
//!
//! The store lends such a map out behind a lock of its own, and each task remembers the loans that it has lately used.
//! A word that reaches the map through the store takes it back, which ends the loan for all.

use super::maps::Map;
use super::refusal::{OrThrow, Outcome};
use super::store::{Store, on};
use crate::interpreter::Runner;
use forthlift_runtime::{Cell, Result};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

const REMEMBERED: usize = 64;

/// Its alignment keeps the locks of two maps out of one cache line.
#[repr(align(128))]
struct Lent(Mutex<Option<Box<Map>>>);

#[derive(Clone)]
pub struct Loan(Arc<Lent>);

impl Loan {
    pub fn of(map: Box<Map>) -> Loan {
        Loan(Arc::new(Lent(Mutex::new(Some(map)))))
    }

    #[inline]
    fn lock(&self) -> MutexGuard<'_, Option<Box<Map>>> {
        self.0.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn end(&self) -> Option<Box<Map>> {
        self.lock().take()
    }
}

/// A task's loans with their handles, each in the place that its handle picks.
struct Loans([Option<(Cell, Loan)>; REMEMBERED]);

impl Default for Loans {
    fn default() -> Loans {
        Loans([const { None }; REMEMBERED])
    }
}

#[inline]
fn place<'a>(own: &'a mut Runner, handle: Cell) -> &'a mut Option<(Cell, Loan)> {
    &mut own.own_state::<Loans>().0[handle as usize % REMEMBERED]
}

/// Runs `action` on the map that a program's handle stands for.
#[inline(always)]
pub fn on_map<R>(own: &mut Runner, handle: Cell, action: impl FnOnce(&mut Map) -> Outcome<R>) -> Result<R> {
    if own.registers.has_threads() {
        on_loan(own, handle, action)
    } else {
        own.locked(|vm| on(vm, handle, action))
    }
}

#[inline(never)]
fn on_loan<R>(own: &mut Runner, handle: Cell, action: impl FnOnce(&mut Map) -> Outcome<R>) -> Result<R> {
    let outcome = loop {
        if let Some((_, loan)) = place(own, handle).as_ref().filter(|known| known.0 == handle)
            && let Some(map) = &mut *loan.lock()
        {
            break action(map);
        }
        match own.locked(|vm| vm.state::<Store>().lend(handle)) {
            Some(loan) => *place(own, handle) = Some((handle, loan)),
            None => return own.locked(|vm| on(vm, handle, action)),
        }
    };
    outcome.or_throw(own)
}
