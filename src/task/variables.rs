//! A task's user area, and the system's variables that Rust code uses too.

use forthlift_runtime::io::{STDERR, STDIN, STDOUT};
use forthlift_runtime::memory::{DataSpace, Variable};
use forthlift_runtime::{CELL, Cell, Registers, Result};
use std::ops::Range;

const PICTURE: Range<Cell> = 256..256 + 4096;
/// The part of a user area that is the program's, by offset. It ends the area.
pub const PROGRAM_PART: Range<Cell> = PICTURE.end..512 << 10;

#[derive(Clone, Copy)]
pub struct Variables {
    /// The address of the user area, which stands for the task.
    pub area: Cell,
    /// The same address, in the area's first cell, for as long as the task is remembered.
    pub id: Variable,
    pub state: Variable,
    pub base: Variable,
    pub to_in: Variable,
    pub blk: Variable,
    pub dpl: Variable,
    pub precision: Variable,
    pub infile: Variable,
    pub outfile: Variable,
    /// The bytes that have been printed since the last `cr`.
    pub column: Variable,
    /// The file that `~~` writes to.
    pub debug_file: Variable,
    /// The wait status of the last command.
    pub status: Variable,
    /// The empty pointers of the data stack, the float stack and the return stack.
    pub bases: [Variable; 3],
    /// The start and the end of the picture so far.
    pub picture: [Variable; 2],
    /// For the system's Forth source. The second holds the string of `$tmp`.
    pub spare: [Variable; 2],
    /// The length and the address of what `sh-get` has given last.
    pub captured: [Variable; 2],
    pub common: Common,
}

/// The variables that all tasks share.
#[derive(Clone, Copy)]
pub struct Common {
    pub warnings: Variable,
    pub argc: Variable,
    pub argv: Variable,
}

impl Variables {
    /// The main task's. They lie in data space, where the optimiser can keep them in registers.
    pub(super) fn new(data: &mut DataSpace) -> Result<Variables> {
        let common =
            Common { warnings: data.variable(-1)?, argc: data.variable(0)?, argv: data.variable(0)? };
        // It does not start data space, or `(first-here)` would be taken for a user variable.
        let area = data.allot(PROGRAM_PART.end)?;
        // SAFETY: data space lasts as long as the machine.
        let variables = unsafe { Variables::at(area, common) };
        variables
            .inherited()
            .into_iter()
            .zip([10, 15, STDIN, STDOUT, STDERR])
            .for_each(|(cell, x)| cell.set(x));
        Ok(variables)
    }

    /// # Safety
    /// `area` is a user area that outlives their use.
    pub(super) unsafe fn at(area: Cell, common: Common) -> Variables {
        let mut addresses = (area..area + PICTURE.start).step_by(CELL);
        // SAFETY: the cells lie in the area.
        let mut next =
            || unsafe { Variable::at(addresses.next().expect("the variables fit before the picture")) };
        Variables {
            area,
            id: next(),
            state: next(),
            base: next(),
            to_in: next(),
            blk: next(),
            dpl: next(),
            precision: next(),
            infile: next(),
            outfile: next(),
            column: next(),
            debug_file: next(),
            status: next(),
            bases: [next(), next(), next()],
            picture: [next(), next()],
            spare: [next(), next()],
            captured: [next(), next()],
            common,
        }
    }

    /// Those whose values a task takes from the one that makes it, or that gives it work.
    pub fn inherited(&self) -> [Variable; 5] {
        [self.base, self.precision, self.infile, self.outfile, self.debug_file]
    }

    pub fn picture_buffer(&self) -> Range<Cell> {
        self.area + PICTURE.start..self.area + PICTURE.end
    }

    /// Readies them for a task that starts on these stacks.
    pub(super) fn start(&self, registers: &Registers) {
        let stacks = [&registers.data, &registers.floats, &registers.returns];
        self.bases
            .iter()
            .zip(stacks)
            .for_each(|(cell, stack)| cell.set((stack.base() - stack.spare() * CELL) as Cell));
        self.picture.iter().for_each(|cell| cell.set(self.picture_buffer().end));
        self.id.set(self.area);
        self.state.set(0);
        self.dpl.set(-1);
    }
}
