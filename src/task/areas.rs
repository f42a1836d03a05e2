//! The user areas of the tasks, whose addresses are their ids.
//!
//! No id is ever given out twice, so that of a task which is long gone stands for no other. The memory is used again all
//! the same: each area starts a little further into it than the last.

use super::variables::PROGRAM_PART;
use forthlift_runtime::Cell;
use forthlift_runtime::platform::{Pages, release};
use std::collections::BTreeMap;
use std::io;

const STEP: Cell = 64;
/// How far into its memory an area may start.
const SLACK: Cell = 256 << 10;

struct Slot {
    pages: Pages,
    newest: Cell,
}

#[derive(Default)]
pub(super) struct Areas {
    /// By their starts.
    slots: BTreeMap<Cell, Slot>,
    vacant: Vec<Cell>,
}

impl Areas {
    /// A zeroed area.
    pub fn take(&mut self) -> io::Result<Cell> {
        if let Some(slot) = self.vacant.pop().and_then(|start| self.slots.get_mut(&start)) {
            slot.newest += STEP;
            return Ok(slot.newest);
        }
        let pages = Pages::guarded((PROGRAM_PART.end + SLACK) as usize)?;
        let start = pages.range().start as Cell;
        self.slots.insert(start, Slot { pages, newest: start });
        Ok(start)
    }

    /// # Safety
    /// The area's task is not running, and nothing refers to its variables.
    pub unsafe fn give_back(&mut self, id: Cell) {
        let Some((&start, slot)) = self.slots.range(..=id).next_back() else { return };
        // SAFETY: passed on to the caller.
        unsafe {
            release(slot.pages.range());
            if id - start < SLACK { self.vacant.push(start) } else { slot.pages.seal() }
        }
    }

    /// Whether a task has ever had this id.
    pub fn knows(&self, id: Cell) -> bool {
        let slot = self.slots.range(..=id).next_back();
        slot.is_some_and(|(start, slot)| id <= slot.newest && (id - start) % STEP == 0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_id_comes_twice_and_few_slots_serve_many() {
        let (mut areas, mut ids) = (Areas::default(), std::collections::HashSet::new());
        for _ in 0..3 * SLACK / STEP {
            let id = areas.take().unwrap();
            assert!(ids.insert(id) && !areas.knows(id + 8) && !areas.knows(id + STEP));
            // SAFETY: the area is live, and then unused.
            unsafe {
                assert_eq!(((id + PROGRAM_PART.end - 1) as *mut u8).replace(1), 0);
                areas.give_back(id);
            }
        }
        assert!(areas.slots.len() == 3 && ids.into_iter().all(|id| areas.knows(id)));
    }
}
