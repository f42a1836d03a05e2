//! The graph of basic blocks that the inliner makes.
//!
//! Return-stack items and locals have become variables, and the return addresses of inlined words have become jumps.

use crate::ir::{Effect, Intrinsic, Kind, Op, Prim, Shape, Xt};
use crate::threaded::Reason;
use cranelift_entity::{PrimaryMap, entity_impl};
use forthlift_runtime::Cell;

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct BlockId(u32);
entity_impl!(BlockId, "block");

/// A count of cells, and one of floats.
pub type Counts = [usize; 2];
/// The depths of the data stack and the float stack, relative to some earlier point.
pub type Depths = [isize; 2];
/// A word, and the index of one of its operations.
pub type Place = (Xt, u32);

/// An operation of one copy of a definition.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Site {
    pub frame: u32,
    pub pc: u32,
}

/// One copy of a definition. The first is the word that is being compiled.
#[derive(Debug)]
pub struct Frame {
    pub xt: Xt,
    pub caller: Option<Site>,
    /// The number of return-stack items up to and including its return address.
    pub height: usize,
    pub locals: Vec<Var>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Var {
    /// A return-stack item, counted from the bottom.
    Return(u32),
    /// With its frame and its index there.
    Local(u32, u32),
    FloatLocal(u32, u32),
    /// A copy of the real return stack's pointer, which every call leaves as it was.
    ReturnPointer,
}

/// What a return-stack item is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Slot {
    Cell,
    /// A cell that is the count which `n>r` has put on top of its cells.
    Count(u8),
    Address(Site),
}

/// What the threaded engine would need to carry on at a site.
#[derive(Debug)]
pub struct Snapshot {
    pub site: Site,
    pub returns: Vec<Slot>,
    /// Outermost first. All have checkpoints.
    pub handlers: Vec<Handler>,
}

/// A `catch` or a `try` that has begun.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Handler {
    pub id: u32,
    pub is_catch: bool,
    /// Where a throw leads.
    pub site: Site,
    /// The number of return-stack items that its work must leave alone.
    pub height: usize,
    /// Relative to its start. Where they are not known, the handler needs a checkpoint.
    pub depths: Option<Depths>,
}

/// An operation on the real return stack.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Real {
    Push,
    /// Reads and writes the item that has so many above it.
    Peek(u8),
    Poke(u8),
    Drop(u8),
    /// Gives the stack's pointer, and takes it back.
    Pointer,
    Reset,
    /// Gives the pointer at which this code's part of the stack is empty.
    Floor,
    /// Gives the return address that leads to the site. A graph that has this also has a snapshot.
    Address(Site),
}

/// Something in a word's entry in the table.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Part {
    Family,
    Body,
    /// What a constant gives or a field adds, for a word in the family of this kind.
    Number(Kind),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    Literal(Cell),
    Float(f64),
    Prim(Prim),
    /// `pick`, `roll` and `fpick` with a constant index.
    Copy(u8),
    Rotate(u8),
    FloatCopy(u8),
    /// Does nothing, but says that the top cell is not zero.
    Nonzero,
    Get(Var),
    Set(Var),
    /// Calls a word whose effect is known, in registers.
    Call {
        xt: Xt,
        effect: Effect,
        /// It may reach a `throw`, for which the data stack must be in memory too.
        throws: bool,
    },
    /// Calls a built-in word through its [`crate::ir::Direct`] function.
    Builtin {
        function: usize,
        effect: Effect,
    },
    /// Calls the xt on top of the stack in registers, once it is known to have the shape.
    CallXt(Shape),
    /// Replaces a cell by zero just if it is an entry of the word table, as the next two need it to be.
    CheckXt,
    Read(Part),
    /// Replaces an xt by a flag that says whether it has this shape.
    Fits(Shape),
    /// Gives a flag that says whether the stacks have this many cells and floats.
    Enough([u8; 2]),
    /// Calls a word of unknown effect, or else the xt on top of the stack, with the stacks in memory.
    OpaqueCall {
        xt: Option<Xt>,
        snapshot: usize,
        /// It may change what a word means, after which the code must not go on.
        redefines: bool,
    },
    /// A built-in word that is done in line.
    Intrinsic(Intrinsic),
    /// Gives the pointer of the stack of buffers, and takes it back.
    Buffers,
    ResetBuffers,
    /// Copies a local to where a handler will find it, and back.
    Keep(Var),
    Recall(Var),
    /// Starts a handler: refreshes this many cells as a `throw` has left them, and gives the code.
    Landed(u8),
    Unprotect(u32),
    /// Notes what a throw puts back, for a handler that lies within so many others.
    Checkpoint(u8),
    /// Starts a handler that has a checkpoint: gives the code, or 0 if the native frames have been given up.
    Caught,
    /// Goes back to a checkpoint. After a `throw` in sight, the cells that are still there keep their values.
    RollBack {
        level: u8,
        in_sight: bool,
    },
    /// Deoptimises at this snapshot if a word has changed its meaning.
    DeoptimiseIfStale(usize),
    Real(Real),
    Pick,
    /// The address of the top of the data stack (0) or the float stack (1).
    Pointer(usize),
}

#[derive(Clone, Copy, Debug)]
pub struct Node {
    pub action: Action,
    pub site: Site,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum End {
    Jump(BlockId),
    /// Takes a cell, and goes to the first block if it is not zero.
    Branch([BlockId; 2]),
    /// Looks at the top cell. It counts from `first` through the blocks; the last is the default.
    Switch {
        first: Cell,
        blocks: Vec<BlockId>,
    },
    /// Goes to the first block. A throw that is no branch comes to the second, until [`Action::Unprotect`].
    Protect(u32, [BlockId; 2]),
    Return,
    /// Leaves the rest of the work to the threaded engine, at this snapshot.
    Deoptimise(usize, Reason),
    /// The last node does not return.
    #[default]
    Never,
}

#[derive(Clone, Debug, Default)]
pub struct Block {
    pub nodes: Vec<Node>,
    pub end: End,
    /// If it ends with a branch, the share of the threaded runs that took the first side.
    pub odds: Option<f32>,
    /// It is expected to run rarely.
    pub cold: bool,
}

/// The first block, which is the default one, is the entry, and nothing branches to it.
#[derive(Debug, Default)]
pub struct Graph {
    pub blocks: PrimaryMap<BlockId, Block>,
    pub frames: Vec<Frame>,
    pub snapshots: Vec<Snapshot>,
    /// How many return-stack items a loop takes over from the threaded engine, and the depths of the addresses among them.
    pub inherited: usize,
    pub resumes: Vec<usize>,
    /// The code takes a stack's address, so memory accesses must find the stacks written out.
    pub exposed: bool,
    /// How deeply handlers with checkpoints are nested.
    pub checkpoints: usize,
    /// Some words keep their items on the real return stack, and the code may take its address.
    pub has_real_returns: bool,
    pub shows_returns: bool,
    /// It drops, moves or resumes return addresses.
    pub is_irregular: bool,
    /// Every word whose meaning the graph relies on.
    pub uses: Vec<Xt>,
}

impl Action {
    /// `None` for an action that needs the stacks in memory.
    pub fn effect(self) -> Option<Effect> {
        Some(match self {
            Action::Float(_) | Action::Get(Var::FloatLocal(..)) => Effect::floats(0, 1),
            Action::Set(Var::FloatLocal(..)) => Effect::floats(1, 0),
            Action::Literal(_) | Action::Get(_) => Effect::cells(0, 1),
            Action::Set(_) | Action::ResetBuffers => Effect::cells(1, 0),
            Action::Prim(prim) => prim.info().effect,
            Action::Copy(index) => Effect::cells(index + 1, index + 2),
            Action::Rotate(index) => Effect::cells(index + 1, index + 1),
            Action::FloatCopy(index) => Effect::floats(index + 1, index + 2),
            Action::CallXt(Shape { effect, .. }) => Effect { takes: effect.takes + 1, ..effect },
            Action::Read(Part::Number(Kind::Op(Op::Float(_)))) => Effect { takes: 1, ..Effect::floats(0, 1) },
            Action::Nonzero | Action::CheckXt | Action::Read(_) | Action::Fits(_) => Effect::cells(1, 1),
            Action::Keep(_) | Action::Recall(_) | Action::Unprotect(_) => Effect::default(),
            Action::Landed(held) => Effect::cells(held, held + 1),
            Action::Real(Real::Push | Real::Poke(_) | Real::Reset) => Effect::cells(1, 0),
            Action::Real(Real::Drop(_)) | Action::DeoptimiseIfStale(_) => Effect::default(),
            Action::Real(_) | Action::Enough(_) | Action::Buffers | Action::Caught => Effect::cells(0, 1),
            Action::Checkpoint(_) | Action::RollBack { .. } => return None,
            Action::Intrinsic(intrinsic) => return intrinsic.effect(),
            Action::Call { effect, .. } | Action::Builtin { effect, .. } => effect,
            Action::OpaqueCall { .. } | Action::Pick | Action::Pointer(_) => return None,
        })
    }
}

impl End {
    pub fn successors(&self) -> &[BlockId] {
        match self {
            End::Jump(block) => std::slice::from_ref(block),
            End::Branch(blocks) | End::Protect(_, blocks) => blocks,
            End::Switch { blocks, .. } => blocks,
            End::Return | End::Deoptimise(..) | End::Never => &[],
        }
    }

    pub(super) fn successors_mut(&mut self) -> &mut [BlockId] {
        match self {
            End::Jump(block) => std::slice::from_mut(block),
            End::Branch(blocks) | End::Protect(_, blocks) => blocks,
            End::Switch { blocks, .. } => blocks,
            End::Return | End::Deoptimise(..) | End::Never => &mut [],
        }
    }

    pub fn effect(&self) -> Effect {
        match self {
            End::Branch(_) => Effect::cells(1, 0),
            End::Switch { .. } => Effect::cells(1, 1),
            _ => Effect::default(),
        }
    }
}

impl Graph {
    /// The newest word that the graph relies on.
    pub fn newest(&self) -> Xt {
        self.uses.iter().copied().fold(self.frames[0].xt, Xt::max)
    }

    pub fn actions(&self) -> impl Iterator<Item = Action> {
        self.blocks.values().flat_map(|block| &block.nodes).map(|node| node.action)
    }

    /// The site, and then the call sites that it is inlined into.
    pub fn chain(frames: &[Frame], site: Site) -> impl Iterator<Item = Site> {
        std::iter::successors(Some(site), |site| frames[site.frame as usize].caller)
    }
}
