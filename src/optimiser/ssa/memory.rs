//! The model of memory: what an access touches, and whether two may touch the same.

use super::{BlockId, Function, Op, Touch, Value};
use cranelift_codegen::ir::{Type, types::I64};
use forthlift_runtime::Cell;
use std::ops::Range;

/// Accesses in different areas never overlap.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Area {
    /// All that a program reaches through addresses.
    Program,
    /// The engines' stacks, unless the program has taken an address in them.
    Stacks,
    /// The machine's registers.
    Machine,
    /// The table of words, which only calls change.
    Words,
    /// The heap's own records.
    Heap,
    Frame,
    /// What signal handlers read and write. Each access stays as it is.
    Signals,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Access {
    pub area: Area,
    /// What is added to the base.
    pub offset: Cell,
    /// The type in memory. A narrow integer is widened to a cell, with its sign if `signed`.
    pub ty: Type,
    pub signed: bool,
    /// A test has shown that it cannot fault.
    pub proved: bool,
    /// The index in [`Function::clearances`] of the ranges that a test has shown it not to touch.
    pub clear_of: u16,
}

impl Access {
    pub const fn new(area: Area, ty: Type) -> Access {
        Access { area, offset: 0, ty, signed: false, proved: false, clear_of: 0 }
    }

    pub const fn cell(area: Area, offset: Cell) -> Access {
        Access { offset, ..Access::new(area, I64) }
    }

    pub fn bytes(self) -> Cell {
        self.ty.bytes().into()
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Location {
    pub base: Value,
    pub access: Access,
}

impl Location {
    /// Whether the two are the same bytes, as the same type.
    pub fn is(&self, other: &Location) -> bool {
        let key = |Location { base, access }: &Location| (*base, access.offset, access.ty, access.area);
        key(self) == key(other)
    }

    /// The same bytes, without what tests have shown of them.
    pub fn unproved(self) -> Location {
        Location { access: Access { proved: false, clear_of: 0, ..self.access }, ..self }
    }
}

impl Function {
    pub fn location(&self, value: Value) -> Option<Location> {
        let (Op::Load(access) | Op::Store(access)) = self[value].op else { return None };
        Some(Location { base: self[value].args[0], access })
    }

    /// The loads and the stores in these blocks.
    pub fn accesses(&self, blocks: &[BlockId]) -> Vec<(Value, Location)> {
        let operations = blocks.iter().flat_map(|&block| &self[block].body);
        operations.filter_map(|&value| Some((value, self.location(value)?))).collect()
    }

    pub fn is_store(&self, value: Value) -> bool {
        matches!(self[value].op, Op::Store(_))
    }

    /// Whether the location's address is a constant, which is then its offset.
    pub fn is_fixed(&self, location: &Location) -> bool {
        self[location.base].op == Op::Int(0)
    }

    /// Whether it is a variable, a value or the like: a constant address in data space.
    pub fn is_variable(&self, location: &Location) -> bool {
        location.access.area == Area::Program && self.is_fixed(location) && self.is_safe(location)
    }

    /// The parameter of a loop's header that already holds what the location does.
    pub fn carrier(&self, header: BlockId, location: &Location) -> Option<Value> {
        let holds = |param: &Value| self.carried.get(param).is_some_and(|held| held.is(location));
        self[header].params.iter().copied().find(holds)
    }

    /// The bytes that the location may be, if the range of its base tells.
    pub fn extent(&self, &Location { base, access }: &Location) -> Option<Range<Cell>> {
        let facts = self[base].facts;
        let end = facts.max.checked_add(access.offset)?.checked_add(access.bytes())?;
        Some(facts.min.checked_add(access.offset)?..end)
    }

    /// Whether an access to it cannot fault, wherever its base exists.
    pub fn is_safe(&self, location: &Location) -> bool {
        let inside =
            |bytes: Range<Cell>| self.data_space.start <= bytes.start && bytes.end <= self.data_space.end;
        match location.access.area {
            Area::Program | Area::Stacks => {
                location.access.proved || self.extent(location).is_some_and(inside)
            }
            // A computed address in these has been tested, so its load must stay behind the test.
            Area::Words | Area::Heap => self.is_fixed(location),
            _ => true,
        }
    }

    pub fn may_overlap(&self, a: &Location, b: &Location) -> bool {
        if a.access.area != b.access.area {
            return false;
        }
        if a.base == b.base {
            let distance = b.access.offset.wrapping_sub(a.access.offset);
            return -b.access.bytes() < distance && distance < a.access.bytes();
        }
        let (first, second) = (self.extent(a), self.extent(b));
        let clears = |location: &Location, other: &Option<Range<Cell>>| {
            let ranges = &self.clearances[usize::from(location.access.clear_of)];
            other.as_ref().is_some_and(|other| {
                ranges.iter().any(|range| range.start <= other.start && other.end <= range.end)
            })
        };
        let apart =
            first.as_ref().zip(second.as_ref()).is_some_and(|(a, b)| a.end <= b.start || b.end <= a.start);
        !(apart || clears(a, &second) || clears(b, &first))
    }

    /// Whether an operation may change any memory at all.
    pub fn writes_anything(&self, value: Value) -> bool {
        matches!(self[value].op, Op::Call(_, _, Touch::Writes) | Op::Landed)
    }

    /// Whether an operation may fault or throw.
    pub fn may_fail(&self, value: Value) -> bool {
        match self[value].op {
            Op::Call(_, _, touch) => touch != Touch::Nothing,
            _ => self.location(value).is_some_and(|location| {
                matches!(location.access.area, Area::Program | Area::Stacks) && !self.is_safe(&location)
            }),
        }
    }

    /// Whether an operation must stay even if its result is not used.
    pub fn has_effect(&self, value: Value) -> bool {
        match self[value].op {
            Op::Store(_) | Op::Call(..) | Op::Set(_) | Op::Landed | Op::Unprotect(_) => true,
            _ => self.may_fail(value),
        }
    }
}
