//! The system's variables that Rust code uses too.

use forthlift_runtime::Result;
use forthlift_runtime::io::{STDERR, STDIN, STDOUT};
use forthlift_runtime::memory::{DataSpace, Variable};

#[derive(Clone, Copy)]
pub struct Variables {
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
    pub warnings: Variable,
    pub argc: Variable,
    pub argv: Variable,
}

impl Variables {
    pub(super) fn new(data: &mut DataSpace) -> Result<Variables> {
        Ok(Variables {
            state: data.variable(0)?,
            base: data.variable(10)?,
            to_in: data.variable(0)?,
            blk: data.variable(0)?,
            dpl: data.variable(-1)?,
            precision: data.variable(15)?,
            infile: data.variable(STDIN)?,
            outfile: data.variable(STDOUT)?,
            column: data.variable(0)?,
            debug_file: data.variable(STDERR)?,
            status: data.variable(0)?,
            warnings: data.variable(-1)?,
            argc: data.variable(0)?,
            argv: data.variable(0)?,
        })
    }
}
