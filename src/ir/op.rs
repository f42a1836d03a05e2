//! The operations that a definition is a list of. A `u32` target is an index into that list.

use super::{Prim, Xt};
use forthlift_runtime::Cell;

/// How a counted loop moves on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    /// `loop`
    One,
    /// `+loop`
    Up,
    /// `-loop`
    Down,
    /// `next`, which counts down to zero and does not look at the limit.
    Next,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Op {
    Literal(Cell),
    Float(f64),
    /// Pushes the address and length of a string in data space.
    Text(Cell, u32),
    Prim(Prim),
    /// Runs a word. What that means is looked up late, so that `becomes` can change it.
    Call(Xt),
    Execute,
    DupIfNonzero,
    Pick,
    /// `roll` and `fpick`, which cost nothing when their index is a constant and otherwise call this word.
    Roll(Xt),
    FloatPick(Xt),
    /// `catch`, which may be inlined when its xt is a constant and otherwise calls this word.
    Catch(Xt),
    StackPointer,
    FloatPointer,

    /// Moves one or two cells to the return stack.
    ToReturn(u8),
    FromReturn(u8),
    DropReturn(u8),
    /// Copies the return-stack item that has this many others above it.
    PeekReturn(u8),
    PeekReturnPair,

    Branch(u32),
    BranchIfZero(u32),
    /// Starts a counted loop: the limit goes to the return stack, and the index on top of it.
    Do,
    /// The same, and branches unless the comparison holds for the limit and the index.
    DoIf(Prim, u32),
    /// Branches back while the loop goes on, and leaves its parameters in place.
    Loop(Step, u32),
    Exit,

    /// Opens a frame of this many locals; only ever the first operation.
    Frame(u32),
    Local(u32),
    SetLocal(u32),
    FloatLocal(u32),
    SetFloatLocal(u32),

    /// Until the matching `EndTry`, a throw restores the stack depths and branches.
    Try(u32),
    EndTry,

    /// Does nothing. It starts a stretch of a huge definition, which is compiled by itself.
    Split,

    /// Runs the next operation with the return address held aside, and exits. It lets a
    /// return-stack word be executed through its xt.
    Unnested,
}

impl Op {
    pub fn target(mut self) -> Option<u32> {
        self.target_mut().copied()
    }

    pub fn target_mut(&mut self) -> Option<&mut u32> {
        match self {
            Op::Branch(target)
            | Op::BranchIfZero(target)
            | Op::DoIf(_, target)
            | Op::Loop(_, target)
            | Op::Try(target) => Some(target),
            _ => None,
        }
    }

    /// How many return-stack items it needs, and how many it leaves in their place.
    pub fn return_effect(self) -> (u8, u8) {
        match self {
            Op::ToReturn(count) => (0, count),
            Op::FromReturn(count) | Op::DropReturn(count) => (count, 0),
            Op::PeekReturn(depth) => (depth + 1, depth + 1),
            Op::Do | Op::DoIf(..) => (0, 2),
            Op::Loop(Step::Next, _) => (1, 1),
            Op::Loop(..) | Op::PeekReturnPair => (2, 2),
            _ => (0, 0),
        }
    }
}
