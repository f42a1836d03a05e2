//! A word with its callees inlined, as a graph of basic blocks.
//!
//! Nothing here uses the return stack: its items and the locals have become variables, and the
//! return addresses of inlined words have become jumps.

mod analysis;
mod base_cases;
mod builder;
mod calls;
mod catch;
mod fold;
mod promote;
mod recursion;
mod return_stack;
mod simplify;
mod summary;

pub use analysis::Layout;
pub use builder::{Request, flatten};
pub use calls::{FEW_TARGETS, Profile, Targets};
pub use summary::{Obstacle, Summaries};

use super::{Effect, Prim, Shape, Xt};
use forthlift_runtime::Cell;

pub type BlockId = usize;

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

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Var {
    /// A return-stack item, counted from the bottom.
    Return(u32),
    Local(u32),
    FloatLocal(u32),
}

/// What a return-stack item is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Slot {
    Cell,
    Address(Site),
}

/// What the threaded engine would need to carry on at a site.
#[derive(Debug)]
pub struct Snapshot {
    pub site: Site,
    pub returns: Vec<Slot>,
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
    /// `dup` of a cell that is known not to be zero.
    DupNonzero,
    Get(Var),
    Set(Var),
    /// Calls a word whose effect is known, in registers.
    Call {
        xt: Xt,
        effect: Effect,
        builtin: bool,
        /// It may reach a `throw`, for which the data stack must be in memory too.
        throws: bool,
    },
    /// Calls the xt on top of the stack in registers, once it is known to have the shape.
    CallXt(Shape),
    /// Replaces an xt by a flag that says whether it has this shape.
    Fits(Shape),
    /// Gives a flag that says whether the stacks have this many cells and floats.
    Enough([u8; 2]),
    /// Stores a variable to the cell that it mirrors. `mirrored` says that the two were equal when the
    /// block began, so the store does no harm on a path that skips the block.
    WriteBack {
        var: Var,
        address: Cell,
        mirrored: bool,
    },
    /// Calls a word on the memory stacks, or else the xt on top of them. The index is a snapshot's.
    OpenCall(Option<Xt>, usize),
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
    Return,
    /// Hands the rest of the work to the threaded engine, as a guess has `missed` or a loop is over.
    Leave {
        snapshot: usize,
        missed: bool,
    },
    /// The last node does not return.
    #[default]
    Never,
}

#[derive(Clone, Debug, Default)]
pub struct Block {
    pub nodes: Vec<Node>,
    pub end: End,
    /// It is expected to run rarely.
    pub cold: bool,
}

/// Block 0 is the entry, and nothing branches to it.
#[derive(Debug, Default)]
pub struct Graph {
    pub blocks: Vec<Block>,
    pub frames: Vec<Frame>,
    pub snapshots: Vec<Snapshot>,
    /// How many return-stack items a loop takes over from the threaded engine.
    pub inherited: usize,
    /// The code takes a stack's address, so memory accesses must find the stacks written out.
    pub exposed: bool,
    /// Every word whose meaning the graph relies on.
    pub uses: Vec<Xt>,
}

impl Action {
    /// `None` for an action that needs the stacks in memory.
    pub fn effect(self) -> Option<Effect> {
        Some(match self {
            Action::Float(_) | Action::Get(Var::FloatLocal(_)) => Effect::floats(0, 1),
            Action::Set(Var::FloatLocal(_)) => Effect::floats(1, 0),
            Action::Literal(_) | Action::Get(_) => Effect::cells(0, 1),
            Action::Set(_) => Effect::cells(1, 0),
            Action::Prim(prim) => prim.info().effect,
            Action::Copy(index) => Effect::cells(index + 1, index + 2),
            Action::Rotate(index) => Effect::cells(index + 1, index + 1),
            Action::FloatCopy(index) => Effect::floats(index + 1, index + 2),
            Action::CallXt(Shape { effect, .. }) => Effect { takes: effect.takes + 1, ..effect },
            Action::Fits(_) => Effect::cells(1, 1),
            Action::Enough(_) => Effect::cells(0, 1),
            Action::WriteBack { .. } => Effect::default(),
            Action::DupNonzero => Effect::cells(1, 2),
            Action::Call { effect, .. } => effect,
            Action::OpenCall(..) | Action::Pick | Action::Pointer(_) => return None,
        })
    }
}

impl End {
    pub fn successors(&self) -> &[BlockId] {
        match self {
            End::Jump(block) => std::slice::from_ref(block),
            End::Branch(blocks) => blocks,
            End::Switch { blocks, .. } => blocks,
            End::Return | End::Leave { .. } | End::Never => &[],
        }
    }

    fn successors_mut(&mut self) -> &mut [BlockId] {
        match self {
            End::Jump(block) => std::slice::from_mut(block),
            End::Branch(blocks) => blocks,
            End::Switch { blocks, .. } => blocks,
            End::Return | End::Leave { .. } | End::Never => &mut [],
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
    pub fn size(&self) -> usize {
        self.blocks
            .iter()
            .map(|block| block.nodes.len() + usize::from(block.end.successors().len() > 1))
            .sum()
    }

    pub fn actions(&self) -> impl Iterator<Item = Action> {
        self.blocks.iter().flat_map(|block| &block.nodes).map(|node| node.action)
    }

    /// The site, and then the call sites that it is inlined into.
    pub fn chain(frames: &[Frame], site: Site) -> impl Iterator<Item = Site> {
        std::iter::successors(Some(site), |site| frames[site.frame as usize].caller)
    }
}
