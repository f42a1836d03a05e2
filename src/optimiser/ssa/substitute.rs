//! Replaces values by others, and makes anew the floating values that are computed from them.

use super::{Access, BlockId, Function, Op, Value, Values};
use hashbrown::HashMap;

/// What is known of a value: nothing, a replacement that may itself be replaced, or the final word.
#[derive(Clone, Copy, Default)]
enum Entry {
    #[default]
    Unseen,
    Alias(Value),
    Settled(Value),
}

enum Table {
    Dense(Vec<Entry>),
    Sparse(HashMap<Value, Entry>),
}

/// Each replacement must be given before anything that depends on it is looked up.
pub struct Substitution {
    table: Table,
    /// Makes floating values anew even if their operands stay, as more is known of those.
    refolds: bool,
    work: Vec<Value>,
}

impl Substitution {
    /// For a whole function.
    pub fn new(function: &Function) -> Substitution {
        Substitution {
            table: Table::Dense(vec![Entry::Unseen; function.node_count()]),
            ..Substitution::small()
        }
    }

    pub fn refolding(function: &Function) -> Substitution {
        Substitution { refolds: true, ..Substitution::new(function) }
    }

    /// For a few blocks.
    pub fn small() -> Substitution {
        Substitution { table: Table::Sparse(HashMap::new()), refolds: false, work: Vec::new() }
    }

    #[inline]
    fn entry(&self, value: Value) -> Entry {
        match &self.table {
            Table::Dense(entries) => entries.get(value.index()),
            Table::Sparse(entries) => entries.get(&value),
        }
        .copied()
        .unwrap_or_default()
    }

    #[inline]
    fn put(&mut self, value: Value, entry: Entry) {
        match &mut self.table {
            Table::Dense(entries) => {
                if entries.len() <= value.index() {
                    entries.resize(2 * value.index() + 1, Entry::Unseen);
                }
                entries[value.index()] = entry;
            }
            Table::Sparse(entries) => _ = entries.insert(value, entry),
        }
    }

    /// Replaces `old` by `new` as it stands.
    pub fn set(&mut self, old: Value, new: Value) {
        self.put(old, Entry::Settled(new));
    }

    /// Replaces `old` by whatever becomes of `new`, which must not depend on it.
    pub fn alias(&mut self, old: Value, new: Value) {
        self.put(old, Entry::Alias(new));
    }

    #[inline]
    pub fn get(&mut self, function: &mut Function, value: Value) -> Value {
        match self.entry(value) {
            Entry::Settled(known) => known,
            _ => self.get_with(function, value, &mut |_, _| None),
        }
    }

    /// `special` is asked first about each value that has no replacement yet.
    pub fn get_with(
        &mut self,
        function: &mut Function,
        root: Value,
        special: &mut impl FnMut(&mut Function, Value) -> Option<Value>,
    ) -> Value {
        let mut next = Some(root);
        let mut result = root;
        while let Some(value) = next.take().or_else(|| self.work.pop()) {
            result = match self.entry(value) {
                Entry::Settled(known) => known,
                Entry::Alias(new) if let Entry::Settled(known) = self.entry(new) => known,
                Entry::Alias(new) => {
                    self.work.push(value);
                    next = Some(new);
                    continue;
                }
                Entry::Unseen if let Some(new) = special(function, value) => new,
                Entry::Unseen if function[value].block.is_some() => value,
                Entry::Unseen => {
                    let (mut args, mut changed) = (Values::new(), false);
                    for &operand in &function[value].args[..] {
                        let Entry::Settled(new) = self.entry(operand) else {
                            next = Some(operand);
                            break;
                        };
                        changed |= new != operand;
                        args.push(new);
                    }
                    if next.is_some() {
                        self.work.push(value);
                        continue;
                    }
                    if changed || self.refolds && !args.is_empty() {
                        function.remake(value, &args)
                    } else {
                        value
                    }
                }
            };
            self.set(value, result);
        }
        result
    }

    /// Replaces the operands of an operation in a block.
    pub fn update(&mut self, function: &mut Function, value: Value) {
        function.map_operands(value, &mut |function, arg| self.get(function, arg));
    }

    pub fn apply(&mut self, function: &mut Function, blocks: &[BlockId]) {
        blocks
            .iter()
            .for_each(|&block| function.map_uses(block, &mut |function, arg| self.get(function, arg)));
    }
}

impl Function {
    /// What a floating value is with other operands.
    pub fn remake(&mut self, value: Value, args: &[Value]) -> Value {
        let (op, ty) = (self[value].op, self[value].ty);
        if self[value].args[..] == *args {
            self[value].facts = self.infer(op, ty, args);
        }
        self.origin = self[value].origin;
        self.make(op, ty, args)
    }

    pub fn map_operands(&mut self, value: Value, map: &mut impl FnMut(&mut Function, Value) -> Value) {
        for index in 0..self[value].args.len() {
            self[value].args[index] = map(self, self[value].args[index]);
        }
        if let Some(location) = self.location(value) {
            self.relocate(value, location.access, location.base);
        }
    }

    /// Makes a load or a store go to `address` plus the offset of `access`.
    pub fn relocate(&mut self, value: Value, access: Access, address: Value) {
        let (base, offset) = self.split_offset(address);
        let access = Access { offset: access.offset.wrapping_add(offset), ..access };
        self[value].op = if self.is_store(value) { Op::Store(access) } else { Op::Load(access) };
        self[value].args[0] = base;
    }

    pub fn map_end(&mut self, block: BlockId, map: &mut impl FnMut(&mut Function, Value) -> Value) {
        for index in 0..self.blocks[block].end.args.len() {
            self.blocks[block].end.args[index] = map(self, self.blocks[block].end.args[index]);
        }
        for edge in (0..self.blocks[block].end.edges.len()).map(|index| (block, index)) {
            for index in 0..self.edge(edge).args.len() {
                self.edge_mut(edge).args[index] = map(self, self.edge(edge).args[index]);
            }
        }
    }

    pub fn map_uses(&mut self, block: BlockId, map: &mut impl FnMut(&mut Function, Value) -> Value) {
        (0..self.blocks[block].body.len())
            .for_each(|index| self.map_operands(self.blocks[block].body[index], map));
        self.map_end(block, map);
    }
}
