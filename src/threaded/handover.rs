//! Rebuilds the frames that the threaded engine would have had, for native code that cannot go on.

use super::LOCALS_HEADER;
use crate::ir::Xt;
use forthlift_runtime::{CELL, Cell, Registers, Result};

/// What native code has relied on in vain.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Miss {
    /// The word that a `defer`, an `execute` or a `catch` runs.
    Target,
    /// That a stack holds all the items which some path may take.
    Depth,
}

pub struct LocalsFrame {
    pub count: usize,
    /// It is on the locals stack already, as the word of a running loop has it.
    pub exists: bool,
    /// How many return-stack items lie up to the word's return address, and that address, if it was inlined.
    pub height: usize,
    pub caller: Option<usize>,
    /// The word's threaded code.
    pub owner: usize,
}

/// All of a place's state that is the same each time. The cells of `returns`, and then the locals of
/// `frames`, are passed on top of the data stack.
pub struct Handover {
    pub xt: Xt,
    /// The operation at which the word, running threaded, has entered the native code.
    pub running: Option<u32>,
    pub ip: usize,
    /// Each return-stack item, deepest first: a return address, or `None` for a cell.
    pub returns: Vec<Option<usize>>,
    pub frames: Vec<LocalsFrame>,
}

impl Handover {
    const MISSES: [Option<Miss>; 3] = [None, Some(Miss::Target), Some(Miss::Depth)];

    /// Its address, with the reason in the low bits.
    pub fn tagged(&self, missed: Option<Miss>) -> usize {
        std::ptr::from_ref(self) as usize | missed.map_or(0, |miss| miss as usize + 1)
    }

    /// # Safety
    /// `tagged` comes from [`Self::tagged`] of a handover that is still there.
    pub unsafe fn untagged<'a>(tagged: usize) -> (&'a Handover, Option<Miss>) {
        // SAFETY: passed on to the caller.
        (unsafe { &*((tagged & !3) as *const Handover) }, Handover::MISSES[tagged & 3])
    }

    pub fn rebuild(&self, registers: &Registers) -> Result {
        let (data, floor) = (&registers.data, registers.returns.pointer());
        let cells = self.returns.iter().filter(|slot| slot.is_none()).count();
        let count = cells + self.frames.iter().map(|frame| frame.count).sum::<usize>();
        let (mut left, outermost) = (count, registers.returns.peek(0).unwrap_or(0) as usize);
        let mut next = || {
            left -= 1;
            data.peek(left)
        };
        for slot in &self.returns {
            registers.returns.push(slot.map_or_else(&mut next, |address| Ok(address as Cell))?)?;
        }
        for frame in &self.frames {
            let (outer, size) = (registers.locals.pointer(), LOCALS_HEADER + frame.count);
            if !frame.exists {
                registers.locals.move_to(outer - size * CELL)?;
            }
            let header = [outer, floor - frame.height * CELL, frame.caller.unwrap_or(outermost), frame.owner];
            registers.locals.with_top(size, |slots| {
                let (start, locals) = slots.split_at_mut(LOCALS_HEADER);
                if !frame.exists {
                    start.copy_from_slice(&header.map(|x| x as Cell));
                }
                locals.iter_mut().try_for_each(|local| next().map(|x| *local = x))
            })??;
        }
        data.move_to(data.pointer() + count * CELL)
    }
}
