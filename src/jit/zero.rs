//! Which register of zero, if any, is at hand as the base of an address. Cranelift has no absolute addresses, so
//! each access to a variable or a static array would otherwise load a base of its own. Sharing one never changes
//! an address. It is given up where keeping it would cost a spill: at a call, and when it has been idle for long.

use crate::optimiser::ssa::{self, BlockId, EdgeId, Function, Op};
use cranelift_codegen::ir::{Opcode, Value};
use cranelift_entity::SecondaryMap;
use forthlift_runtime::platform::HAS_WIDE_OFFSETS;

/// How many operations may pass between two uses.
const MAX_IDLE: u32 = 32;

#[derive(Clone, Copy)]
struct Held {
    value: Value,
    idle: u32,
}

/// Whether the operation is an access whose address is a constant, or a constant and a scaled index.
fn lacks_base(function: &Function, operation: ssa::Value) -> bool {
    let node = &function[operation];
    matches!(node.op, Op::Load(_) | Op::Store(_))
        && (function.constant(node.args[0]) == Some(0)
            || function.with_constant(Opcode::Ishl, node.args[0]).is_some_and(|(_, count)| count <= 3))
}

pub struct Zeroes {
    /// The function has accesses that can share one.
    pays: bool,
    current: Option<Held>,
    at_ends: SecondaryMap<BlockId, Option<Held>>,
}

impl Zeroes {
    pub fn new(function: &Function, order: &[BlockId]) -> Zeroes {
        let operations = order.iter().flat_map(|&block| &function[block].body);
        let pays =
            HAS_WIDE_OFFSETS && operations.filter(|&&value| lacks_base(function, value)).nth(1).is_some();
        Zeroes { pays, current: None, at_ends: SecondaryMap::new() }
    }

    pub fn serves(&self, function: &Function, access: ssa::Value) -> bool {
        self.pays && lacks_base(function, access)
    }

    /// A block inherits a zero that all of its edges bring. A loop's head does not, as its back edge is yet to come.
    pub fn enter(&mut self, edges: &[EdgeId]) {
        let brought = edges.iter().map(|&(from, _)| self.at_ends[from]);
        let common = |a: Option<Held>, b: Option<Held>| {
            let (a, b) = a.zip(b).filter(|(a, b)| a.value == b.value)?;
            Some(Held { idle: a.idle.max(b.idle), ..a })
        };
        self.current = brought.reduce(common).flatten();
    }

    pub fn leave(&mut self, block: BlockId) {
        self.at_ends[block] = self.current;
    }

    pub fn count_operation(&mut self) {
        let older = self.current.map(|held| Held { idle: held.idle + 1, ..held });
        self.current = older.filter(|held| held.idle < MAX_IDLE);
    }

    pub fn give_up(&mut self) {
        self.current = None;
    }

    pub fn get_or_make(&mut self, make: impl FnOnce() -> Value) -> Value {
        let value = self.current.map_or_else(make, |held| held.value);
        self.current = Some(Held { value, idle: 0 });
        value
    }
}
