//! Rebuilds the frames that the threaded engine would have had, for native code that cannot go on.

use super::LOCALS_HEADER;
use crate::ir::Xt;
use forthlift_runtime::{CELL, Cell, Registers, Result};

/// What a guard tests.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Guard {
    /// The word that a `defer`, an `execute` or a `catch` runs.
    Target,
    /// That a stack holds all the items which some path may take.
    Depth,
    /// That a word returns to a place that it knows, and keeps to its own part of the return stack.
    Return,
}

/// Why native code deoptimises.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reason {
    /// Its part is over, or a word has changed its meaning.
    Done,
    Failed(Guard),
    /// A callee has reached into the copy of its frames, so that the copy is all that counts.
    Resumed,
}

/// A `try` or a `catch` that native code has begun.
pub struct TryFrame {
    pub is_catch: bool,
    /// Where a throw leads. A `catch` goes on there in any case.
    pub handler: usize,
    /// How many of the cells that are rebuilt on the return stack and on the locals stack lie outside its work.
    pub height: usize,
    pub locals: usize,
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
pub struct FrameState {
    pub xt: Xt,
    /// The operation at which the word, running threaded, has entered the native code.
    pub running: Option<u32>,
    pub ip: usize,
    /// Each return-stack item, deepest first: a return address, or `None` for a cell.
    pub returns: Vec<Option<usize>>,
    pub frames: Vec<LocalsFrame>,
    /// Outermost first. Their checkpoints are at [`Registers::checkpoints`].
    pub tries: Vec<TryFrame>,
    /// The code has items on the return stack already, from [`Registers::floor`] on.
    pub has_real_returns: bool,
}

impl FrameState {
    const REASONS: [Reason; 5] = [
        Reason::Done,
        Reason::Failed(Guard::Target),
        Reason::Failed(Guard::Depth),
        Reason::Failed(Guard::Return),
        Reason::Resumed,
    ];

    /// Its address, with the reason in the low bits.
    pub fn tagged(&self, reason: Reason) -> usize {
        std::ptr::from_ref(self) as usize
            | FrameState::REASONS.iter().take_while(|&&other| other != reason).count()
    }

    /// # Safety
    /// `tagged` comes from [`Self::tagged`] of a frame state that is still there.
    pub unsafe fn untagged<'a>(tagged: usize) -> (&'a FrameState, Reason) {
        // SAFETY: passed on to the caller.
        (unsafe { &*((tagged & !7) as *const FrameState) }, FrameState::REASONS[tagged & 7])
    }

    /// `entry` is the pointer that the return stack had when the code was entered.
    pub fn rebuild(&self, registers: &Registers, entry: usize) -> Result {
        let (data, floor) = (&registers.data, registers.returns.pointer());
        let cells = self.returns.iter().filter(|slot| slot.is_none()).count();
        let count = cells + self.frames.iter().map(|frame| frame.count).sum::<usize>();
        let (mut left, outermost) = (count, registers.returns.peek(entry.saturating_sub(floor) / CELL));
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
            let header = match frame.caller {
                Some(caller) => [outer, floor - frame.height * CELL, caller, frame.owner],
                None => [outer, entry, outermost.unwrap_or(0) as usize, frame.owner],
            };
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
