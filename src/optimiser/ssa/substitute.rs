//! Replaces values by others, and makes anew the floating values that are computed from them.

use super::{Access, BlockId, Function, Op, Value, Values};
use cranelift_entity::SecondaryMap;

/// What is known of a value: nothing, a replacement that may itself be replaced, or the final word.
#[derive(Clone, Copy, Default)]
enum Entry {
    #[default]
    Unseen,
    Alias(Value),
    Settled(Value),
}

/// Each replacement must be given before anything that depends on it is looked up.
#[derive(Default)]
pub struct Substitution {
    entries: SecondaryMap<Value, Entry>,
    /// Makes floating values anew even if their operands stay, as more is known of those.
    refolds: bool,
    work: Vec<Value>,
}

impl Substitution {
    pub fn refolding() -> Substitution {
        Substitution { refolds: true, ..Substitution::default() }
    }

    /// Replaces each of `old` by the one of `new` beside it.
    pub fn of(old: &[Value], new: &[Value]) -> Substitution {
        let entries = old.iter().zip(new).map(|(&old, &new)| (old, Entry::Settled(new))).collect();
        Substitution { entries, ..Substitution::default() }
    }

    /// Replaces `old` by `new` as it stands.
    pub fn set(&mut self, old: Value, new: Value) {
        self.entries[old] = Entry::Settled(new);
    }

    /// Replaces `old` by whatever becomes of `new`, which must not depend on it.
    pub fn alias(&mut self, old: Value, new: Value) {
        self.entries[old] = Entry::Alias(new);
    }

    fn settled(&self, value: Value) -> Result<Value, Value> {
        if let Entry::Settled(known) = self.entries[value] { Ok(known) } else { Err(value) }
    }

    #[inline]
    pub fn get(&mut self, function: &mut Function, value: Value) -> Value {
        self.settled(value).unwrap_or_else(|_| self.get_with(function, value, &mut |_, _| None))
    }

    /// `special` is asked first about each value that has no replacement yet.
    pub fn get_with(
        &mut self,
        function: &mut Function,
        mut value: Value,
        special: &mut impl FnMut(&mut Function, Value) -> Option<Value>,
    ) -> Value {
        loop {
            let found = match self.entries[value] {
                Entry::Settled(known) => Ok(known),
                Entry::Alias(new) => self.settled(new),
                Entry::Unseen if let Some(new) = special(function, value) => Ok(new),
                Entry::Unseen if function[value].block.is_some() => Ok(value),
                Entry::Unseen => {
                    let args: Result<Values, _> =
                        function[value].args.iter().map(|&arg| self.settled(arg)).collect();
                    let stays =
                        |args: &Values| function[value].args == *args && (!self.refolds || args.is_empty());
                    if args.as_ref().is_ok_and(stays) {
                        Ok(value)
                    } else {
                        args.map(|args| function.remake(value, &args))
                    }
                }
            };
            match found {
                Err(operand) => self.work.push(std::mem::replace(&mut value, operand)),
                Ok(result) => {
                    self.set(value, result);
                    let Some(user) = self.work.pop() else { return result };
                    value = user;
                }
            }
        }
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
    fn remake(&mut self, value: Value, args: &[Value]) -> Value {
        let (op, ty) = (self[value].op, self[value].ty);
        if self[value].args[..] == *args {
            self[value].facts = self.infer(op, ty, args);
        }
        self.origin = self[value].origin;
        self.make(op, ty, args)
    }

    fn map_operands(&mut self, value: Value, map: &mut impl FnMut(&mut Function, Value) -> Value) {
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
        let mut end = std::mem::take(&mut self[block].end);
        end.uses_mut().for_each(|value| *value = map(self, *value));
        self[block].end = end;
    }

    pub fn map_uses(&mut self, block: BlockId, map: &mut impl FnMut(&mut Function, Value) -> Value) {
        (0..self[block].body.len()).for_each(|index| self.map_operands(self[block].body[index], map));
        self.map_end(block, map);
    }
}
