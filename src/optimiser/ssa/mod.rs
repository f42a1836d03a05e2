//! The optimiser's one SSA form.
//!
//! Blocks hold only what has an effect or may fail: loads, stores, calls and divisions, in program
//! order. Everything else floats: it is made once for each operation and operands, belongs to no block,
//! and is given its places by the last pass. So sharing, hoisting and dropping pure work take no pass.
//!
//! Every way out is in plain sight. A throw or a failed guard is a branch to a block that writes out
//! what must be seen; an access that is not `safe` may fault; a call says what it touches; and Ctrl-C may
//! come anywhere. A pass that keeps stores and unsafe accesses in their order is right for all of them.

mod builder;
mod copy;
mod counted;
mod expressions;
mod facts;
mod flow;
mod memory;
mod print;
pub(super) mod rewrites;
mod substitute;
mod variables;
mod vectors;
mod verify;

pub use builder::Builder;
pub use counted::{Linear, LoopView, Trips};
pub use expressions::{Expression, flag};
pub use facts::Facts;
pub use flow::{EdgeId, Flow, Homes, Incoming, Loop, reverse_postorder};
pub use memory::{Access, Area, Location};
pub use substitute::Substitution;
pub use vectors::{
    Indexing, NARROW_BYTES, VectorOp, WIDE_BYTES, integer_of, ramp_bytes, reversal_bytes, vector_of,
};

use super::wide::Kernel;
use crate::ir::Effect;
use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{Opcode, Type, types::I64};
use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use forthlift_runtime::Cell;
use hashbrown::{DefaultHashBuilder, HashMap, HashTable};
use smallvec::SmallVec;
use std::ops::{Index, IndexMut, Range};

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Value(u32);
entity_impl!(Value, "v");

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct BlockId(u32);
entity_impl!(BlockId, "block");

/// A name that may be set many times, until [`Function::name_variables`] replaces it by values.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Variable(u32);
entity_impl!(Variable, "var");

pub type Values = SmallVec<[Value; 4]>;
/// Nothing branches to it.
pub const ENTRY: BlockId = BlockId(0);

/// A division that cannot trap: a floored one has a positive divisor, an unsigned one a nonzero one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Division {
    pub floored: bool,
    pub remainder: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Callee {
    /// A C function, or a word's memory entry. The first operand is its address.
    C,
    /// A word's direct entry, likewise.
    Direct,
    /// A function of the program's own C libraries, likewise. Its parameters have the types of the
    /// other operands, and a float that it gives may be `single`.
    Foreign { single: bool },
    /// The function itself.
    Own,
    /// One of [`Function::kernels`].
    Kernel(u16),
}

/// What a call does to memory. One that touches any may also fault or throw.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Touch {
    Nothing,
    Reads,
    Writes,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// An integer; in a vector type, one for each lane. A condition is an `I8` that is 0 or 1.
    Int(Cell),
    Float(u64),
    /// The vector with this first lane, and this step from each lane to the next.
    Ramp(Cell, Cell),
    /// The address of the function's own scratch memory.
    Frame,
    /// A Cranelift instruction without effects.
    Pure(Opcode),
    Compare(IntCC),
    FloatCompare(FloatCC),
    /// A lane of a vector, or a half of a 128-bit integer.
    Part(u8),
    Vector(VectorOp),
    /// The C function at this address, which computes one result from its operands alone.
    Math(usize),
    /// It floats if its divisor is a constant.
    Divide(Division),

    Parameter,
    /// The operand is the base of the address.
    Load(Access),
    /// The operands are the base of the address, and the value. A vector may have a mask too, and if that has no bit
    /// set, memory holds the value already and is left alone.
    Store(Access),
    /// Loads a vector of a table's entries, which cannot fault. The operands are the table, and vectors of indices.
    LookUp(Indexing),
    Call(Callee, Effect, Touch),
    /// A result of the call before it.
    Result(u8),
    Get(Variable),
    Set(Variable),
    /// The code of the throw that has come to a handler. Any memory may have changed.
    Landed,
    /// Ends the work that this handler protects.
    Unprotect(u32),
}

#[derive(Clone, Debug)]
pub struct Node {
    pub op: Op,
    pub ty: Type,
    pub args: Values,
    /// `None` while it floats.
    pub block: Option<BlockId>,
    /// The number of the place in the source that it comes from.
    pub origin: u32,
    pub facts: Facts,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Edge {
    pub block: BlockId,
    pub args: Values,
}

impl From<BlockId> for Edge {
    fn from(block: BlockId) -> Edge {
        Edge { block, args: Values::new() }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Way {
    Jump,
    /// Takes the first edge if the operand holds.
    Branch,
    /// Takes the edge that the operand counts to, or else the last.
    Switch,
    /// Takes the first edge. Until [`Op::Unprotect`], a throw or a fault comes back to the second.
    Protect(u32),
    Return,
    /// The last call does not return.
    #[default]
    Never,
}

#[derive(Clone, Debug, Default)]
pub struct End {
    pub way: Way,
    pub args: Values,
    pub edges: SmallVec<[Edge; 2]>,
    /// The share of a branch's threaded runs that took the first edge.
    pub odds: Option<f32>,
    pub origin: u32,
}

impl End {
    pub fn jump(edge: Edge) -> End {
        End { way: Way::Jump, edges: [edge].into_iter().collect(), ..End::default() }
    }

    /// What it tests, if it is a branch.
    pub fn condition(&self) -> Option<Value> {
        self.args.first().copied().filter(|_| self.way == Way::Branch)
    }

    /// Becomes a jump along one of its edges.
    pub fn decide(&mut self, edge: usize) {
        *self = End { origin: self.origin, ..End::jump(self.edges.swap_remove(edge)) };
    }

    pub fn uses(&self) -> impl Iterator<Item = Value> {
        self.args.iter().chain(self.edges.iter().flat_map(|edge| &edge.args)).copied()
    }

    pub fn uses_mut(&mut self) -> impl Iterator<Item = &mut Value> {
        self.args.iter_mut().chain(self.edges.iter_mut().flat_map(|edge| &mut edge.args))
    }
}

#[derive(Clone, Debug, Default)]
pub struct Block {
    pub params: Vec<Value>,
    pub body: Vec<Value>,
    pub end: End,
    /// It is expected to run rarely.
    pub cold: bool,
}

#[derive(Default)]
pub struct Function {
    pub blocks: PrimaryMap<BlockId, Block>,
    nodes: PrimaryMap<Value, Node>,
    floating: HashTable<Value>,
    hasher: DefaultHashBuilder,
    /// The types of the variables that have not been named yet.
    variables: PrimaryMap<Variable, Type>,
    /// The memory that cannot fault.
    pub data_space: Range<Cell>,
    /// The ranges that accesses have been proved to keep clear of; see [`Access::clear_of`].
    pub clearances: Vec<Vec<Range<Cell>>>,
    /// Parameters that hold, at the start of their block, what a variable does. This lasts until stores are moved.
    pub carried: HashMap<Value, Location>,
    /// Other tasks may use the program's memory meanwhile. So no store is added, not even of what is there
    /// already, and a loop that may be waiting makes each of its accesses in each iteration.
    pub concurrent: bool,
    /// Its handlers can let the threaded engine go on from the copy of its frames.
    pub resumable: bool,
    /// The machine code of its wide loops.
    pub kernels: Vec<Kernel>,
    /// The size of [`Op::Frame`].
    pub frame_bytes: u32,
    /// The origin of the nodes that are made next.
    pub origin: u32,
}

macro_rules! index {
    ($($key:ty => $field:ident: $output:ty),*) => {$(
        impl Index<$key> for Function {
            type Output = $output;

            fn index(&self, key: $key) -> &$output {
                &self.$field[key]
            }
        }

        impl IndexMut<$key> for Function {
            fn index_mut(&mut self, key: $key) -> &mut $output {
                &mut self.$field[key]
            }
        }
    )*};
}
index!(Value => nodes: Node, BlockId => blocks: Block);

impl Function {
    /// The clearance of what lies outside data space.
    pub const CLEAR_OF_DATA_SPACE: u16 = 1;

    pub fn new(data_space: Range<Cell>) -> Function {
        let (blocks, clearances) =
            ([Block::default()].into_iter().collect(), vec![Vec::new(), vec![data_space.clone()]]);
        let (nodes, floating) = (PrimaryMap::with_capacity(256), HashTable::with_capacity(128));
        Function { blocks, nodes, floating, clearances, data_space, ..Function::default() }
    }

    /// Every value, each floating one after its operands.
    pub fn values(&self) -> impl DoubleEndedIterator<Item = Value> + use<> {
        self.nodes.keys()
    }

    pub fn new_block(&mut self, cold: bool) -> BlockId {
        self.blocks.push(Block { cold, ..Block::default() })
    }

    /// Makes a node, which the caller puts in its block.
    pub fn add_node(&mut self, op: Op, ty: Type, args: &[Value], block: Option<BlockId>) -> Value {
        let facts = self.infer(op, ty, args);
        self.nodes.push(Node { op, ty, args: Values::from_slice(args), block, origin: self.origin, facts })
    }

    pub fn add_parameter(&mut self, block: BlockId, ty: Type) -> Value {
        let value = self.add_node(Op::Parameter, ty, &[], Some(block));
        self[block].params.push(value);
        value
    }

    /// Adds a parameter for each of the values, of its type.
    pub fn add_parameters(&mut self, block: BlockId, values: &[Value]) -> Values {
        values.iter().map(|&value| self.add_parameter(block, self[value].ty)).collect()
    }

    /// Sets aside scratch memory, and gives its offset.
    pub fn reserve(&mut self, bytes: u32) -> Cell {
        let offset = self.frame_bytes;
        self.frame_bytes += bytes.next_multiple_of(8);
        offset.into()
    }

    /// The address of scratch memory.
    pub fn frame(&mut self, offset: Cell) -> Value {
        let frame = self.intern(Op::Frame, I64, &[]);
        self.eval((Opcode::Iadd, frame, offset))
    }

    /// A value's operation and operands, and the second of those if it is an integer constant.
    pub fn parts(&self, value: Value) -> (Op, Values, Option<Cell>) {
        (
            self[value].op,
            self[value].args.clone(),
            self[value].args.get(1).and_then(|&arg| self.constant(arg)),
        )
    }

    /// Keeps those of a block's operations that `keep` says, in order.
    pub fn retain(&mut self, block: BlockId, mut keep: impl FnMut(&mut Function, Value) -> bool) {
        let mut body = std::mem::take(&mut self[block].body);
        body.retain(|&value| keep(self, value));
        self[block].body = body;
    }

    /// The values that a block's operations and its end use.
    pub fn uses(&self, block: BlockId) -> impl Iterator<Item = Value> {
        let Block { body, end, .. } = &self[block];
        body.iter().flat_map(|&value| &self[value].args).copied().chain(end.uses())
    }

    /// How often each value is used by `blocks`, and by the floating values that they need.
    pub fn use_counts(&self, blocks: &[BlockId]) -> SecondaryMap<Value, u32> {
        let mut counts = SecondaryMap::with_capacity(self.nodes.len());
        blocks.iter().flat_map(|&block| self.uses(block)).for_each(|value| counts[value] += 1);
        for (value, node) in self.nodes.iter().rev() {
            if counts[value] > 0 && node.block.is_none() {
                node.args.iter().for_each(|&arg| counts[arg] += 1);
            }
        }
        counts
    }

    /// Puts a new block on an edge.
    pub fn split_edge(&mut self, edge: EdgeId) -> BlockId {
        let middle = self.new_block(self[edge.0].cold || self[self.edge(edge).block].cold);
        self[middle].end = End::jump(std::mem::replace(self.edge_mut(edge), middle.into()));
        middle
    }

    /// Moves a block's operations from `at` on, if that is given, and its end, to a new block that it jumps to.
    pub fn split_block(&mut self, block: BlockId, at: Option<usize>) -> BlockId {
        let at = at.unwrap_or(self[block].body.len());
        let rest = self.new_block(self[block].cold);
        let body = self[block].body.split_off(at);
        body.iter().for_each(|&value| self[value].block = Some(rest));
        self[rest].body = body;
        self[rest].end = std::mem::replace(&mut self[block].end, End::jump(rest.into()));
        rest
    }
}
