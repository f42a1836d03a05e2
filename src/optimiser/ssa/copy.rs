//! Copies loops. What a loop hands on goes through variables, so that either copy can supply it.

use super::{Block, BlockId, Flow, Function, Homes, Substitution, Value, Variable};
use cranelift_entity::EntitySet;
use std::collections::BTreeMap;

/// The variable that stands for each value.
pub type Demoted = BTreeMap<Value, Variable>;

impl Function {
    /// Makes blocks read, from variables, the values that `is_foreign` to them says `Some(true)` of. It says `None` of a
    /// value whose operands must be asked about.
    fn read_through_variables(
        &mut self,
        blocks: impl IntoIterator<Item = BlockId>,
        mut is_foreign: impl FnMut(&Function, BlockId, Value) -> Option<bool>,
    ) -> Demoted {
        let mut variables = Demoted::new();
        for block in blocks {
            let (mut substitution, count) = (Substitution::default(), self[block].body.len());
            let mut special = |function: &mut Function, value: Value| {
                if !is_foreign(function, block, value)? {
                    return Some(value);
                }
                let variable =
                    *variables.entry(value).or_insert_with(|| function.new_variable(function[value].ty));
                Some(function.at(block).get(variable))
            };
            self.map_uses(block, &mut |function, value| substitution.get_with(function, value, &mut special));
            self[block].body.rotate_left(count);
        }
        variables
    }

    /// Has the values that `is_chosen` reach these blocks through variables, so that a copy can supply them too.
    pub fn demote(&mut self, users: &[BlockId], is_chosen: impl Fn(BlockId, Value) -> bool) -> Demoted {
        let variables = self.read_through_variables(users.iter().copied(), |function, block, value| {
            function[value].block.map(|home| home != block && is_chosen(home, value))
        });
        for (&value, &variable) in &variables {
            self[value].block.into_iter().for_each(|home| self.at(home).set(variable, value));
        }
        variables
    }

    /// Has a loop's values reach other blocks only through variables, until those are named. Gives the loop's blocks,
    /// and after them one on each exit, which sets the variables.
    pub fn seal_loop(&mut self, flow: &Flow, id: usize) -> Vec<BlockId> {
        let (header, exits, mut homes) = (flow.loops[id].header, flow.exits(self, id), Homes::default());
        let after = flow
            .order
            .iter()
            .copied()
            .filter(|&block| flow.dominates(header, block) && !flow.contains(id, block));
        let variables =
            self.read_through_variables(after, |function, _, value| match homes.of(function, flow, value) {
                home if flow.contains(id, home) => Some(true),
                home => (!flow.dominates(header, home)).then_some(false),
            });
        let mut blocks = flow.loops[id].blocks.clone();
        for edge in exits {
            let exit = *blocks.push_mut(self.split_edge(edge));
            for (&value, &variable) in &variables {
                if flow.dominates(homes.of(self, flow, value), edge.0) {
                    self.at(exit).set(variable, value);
                }
            }
        }
        blocks
    }

    /// Copies blocks that are in order, and gives the copies. An operation that `substitution` has a
    /// replacement for is left out.
    pub fn copy_blocks(&mut self, blocks: &[BlockId], substitution: &mut Substitution) -> Vec<BlockId> {
        let copies: Vec<BlockId> = blocks.iter().map(|&block| self.new_block(self[block].cold)).collect();
        for (&block, &copy) in blocks.iter().zip(&copies) {
            let Block { params, body, mut end, .. } = self[block].clone();
            for param in params {
                let new = self.add_parameter(copy, self[param].ty);
                self[new].facts = self[param].facts;
                self.carried.extend(self.carried.get(&param).map(|&location| (new, location)));
                substitution.set(param, new);
            }
            body.into_iter().for_each(|value| self.copy_operation(value, copy, substitution));
            end.uses_mut().for_each(|value| *value = substitution.get(self, *value));
            for edge in &mut end.edges {
                edge.block =
                    blocks.iter().position(|&block| block == edge.block).map_or(edge.block, |at| copies[at]);
            }
            self[copy].end = end;
        }
        copies
    }

    /// Makes a node like another, which the caller puts in its block.
    pub fn duplicate(&mut self, value: Value, block: BlockId) -> Value {
        self.nodes.push(super::Node { block: Some(block), ..self[value].clone() })
    }

    /// Appends a copy of an operation to a block, unless `substitution` has a replacement for it.
    pub fn copy_operation(&mut self, value: Value, block: BlockId, substitution: &mut Substitution) {
        if substitution.get(self, value) != value {
            return;
        }
        let new = self.duplicate(value, block);
        self[block].body.push(new);
        substitution.update(self, new);
        substitution.set(value, new);
    }

    /// The number of operations in these blocks, with the floating ones that vary in them.
    pub fn size(&self, blocks: &[BlockId]) -> usize {
        let (mut used, mut floating) = (EntitySet::new(), Vec::new());
        let mut work: Vec<Value> = blocks.iter().flat_map(|&block| self.uses(block)).collect();
        while let Some(value) = work.pop() {
            if self[value].block.is_none() && used.insert(value) {
                floating.push(value);
                work.extend_from_slice(&self[value].args);
            }
        }
        floating.sort_unstable();
        let mut varying = EntitySet::new();
        floating.retain(|&value| {
            let varies =
                |&arg: &Value| self[arg].block.map_or(varying.contains(arg), |block| blocks.contains(&block));
            self[value].args.iter().any(varies) && varying.insert(value)
        });
        floating.len() + blocks.iter().map(|&block| self[block].body.len() + 1).sum::<usize>()
    }
}
