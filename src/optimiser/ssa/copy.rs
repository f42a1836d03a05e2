//! Copies loops. What a loop hands on goes through variables, so that either copy can supply it.

use super::{Block, BlockId, Flow, Function, Homes, Substitution, Value, Variable};
use hashbrown::HashMap;

/// A loop whose values reach other blocks only through variables, until those are named.
pub struct Region {
    /// In order, the header first. Those after the loop's own lie on its exits and set the variables.
    pub blocks: Vec<BlockId>,
}

impl Function {
    /// Makes a block read, from variables, the values that `is_foreign` says `Some(true)` of. It says
    /// `None` of a value whose operands must be asked about.
    pub fn read_through_variables(
        &mut self,
        block: BlockId,
        variables: &mut HashMap<Value, Variable>,
        is_foreign: &mut impl FnMut(&Function, Value) -> Option<bool>,
    ) {
        let (mut substitution, count) = (Substitution::small(), self.blocks[block].body.len());
        let mut special = |function: &mut Function, value: Value| {
            if !is_foreign(function, value)? {
                return Some(value);
            }
            let variable =
                *variables.entry(value).or_insert_with(|| function.new_variable(function[value].ty));
            Some(function.at(block).get(variable))
        };
        let mut map = |function: &mut Function, value| substitution.get_with(function, value, &mut special);
        (0..count).for_each(|index| self.map_operands(self.blocks[block].body[index], &mut map));
        self.map_end(block, &mut map);
        self.blocks[block].body.rotate_left(count);
    }

    /// Variables in the order of their making, which keeps the code the same from run to run.
    pub fn sorted(variables: HashMap<Value, Variable>) -> Vec<(Value, Variable)> {
        let mut variables: Vec<_> = variables.into_iter().collect();
        variables.sort_unstable_by_key(|&(_, variable)| variable.0);
        variables
    }

    pub fn seal_loop(&mut self, flow: &Flow, id: usize) -> Region {
        let (header, exits) = (flow.loops[id].header, flow.exits(self, id));
        let (mut homes, mut variables) = (Homes::default(), HashMap::new());
        let mut is_foreign = |function: &Function, value| match homes.of(function, flow, value) {
            home if flow.contains(id, home) => Some(true),
            home => (!flow.dominates(header, home)).then_some(false),
        };
        for &block in
            flow.order.iter().filter(|&&block| flow.dominates(header, block) && !flow.contains(id, block))
        {
            self.read_through_variables(block, &mut variables, &mut is_foreign);
        }
        let (mut blocks, variables) = (flow.loops[id].blocks.clone(), Function::sorted(variables));
        for &(from, index) in &exits {
            let exit = *blocks.push_mut(self.split_edge(from, index));
            for &(value, variable) in &variables {
                if flow.dominates(homes.of(self, flow, value), from) {
                    self.at(exit).set(variable, value);
                }
            }
        }
        Region { blocks }
    }

    /// Passes values between a region's blocks through variables too, so that a copy may jump to any of them.
    pub fn loosen(&mut self, region: &Region) {
        let mut variables = HashMap::new();
        for &block in &region.blocks {
            self.read_through_variables(block, &mut variables, &mut |function, value| {
                function[value].block.map(|home| home != block && region.blocks.contains(&home))
            });
        }
        self.set_at_homes(variables);
    }

    /// Sets each variable in the block that makes its value.
    pub fn set_at_homes(&mut self, variables: HashMap<Value, Variable>) {
        for (value, variable) in Function::sorted(variables) {
            self[value].block.into_iter().for_each(|home| self.at(home).set(variable, value));
        }
    }

    /// Copies blocks that are in order, and gives the copies. An operation that `substitution` has a
    /// replacement for is left out.
    pub fn copy_blocks(&mut self, blocks: &[BlockId], substitution: &mut Substitution) -> Vec<BlockId> {
        let copies: Vec<BlockId> =
            blocks.iter().map(|&block| self.new_block(self.blocks[block].cold)).collect();
        for (&block, &copy) in blocks.iter().zip(&copies) {
            let Block { params, body, mut end, .. } = self.blocks[block].clone();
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
            self.blocks[copy].end = end;
        }
        copies
    }

    /// Makes a node like another, which the caller puts in its block.
    pub fn duplicate(&mut self, value: Value, block: BlockId) -> Value {
        self.nodes.push(super::Node { block: Some(block), ..self[value].clone() });
        Value(self.nodes.len() as u32 - 1)
    }

    /// Appends a copy of an operation to a block, unless `substitution` has a replacement for it.
    pub fn copy_operation(&mut self, value: Value, block: BlockId, substitution: &mut Substitution) {
        if substitution.get(self, value) != value {
            return;
        }
        let new = self.duplicate(value, block);
        self.blocks[block].body.push(new);
        substitution.update(self, new);
        substitution.set(value, new);
    }

    /// The number of operations in these blocks, with the floating ones that vary in them.
    pub fn size(&self, blocks: &[BlockId]) -> usize {
        let (mut used, mut floating) = (vec![false; self.node_count()], Vec::new());
        let mut work: Vec<Value> = blocks.iter().flat_map(|&block| self.uses(block)).collect();
        while let Some(value) = work.pop() {
            if self[value].block.is_none() && !std::mem::replace(&mut used[value.index()], true) {
                floating.push(value);
                work.extend_from_slice(&self[value].args);
            }
        }
        floating.sort_unstable();
        // From here on, a mark says that the value varies in the blocks.
        floating.retain(|&value| {
            let varies =
                |&arg: &Value| self[arg].block.map_or(used[arg.index()], |block| blocks.contains(&block));
            used[value.index()] = self[value].args.iter().any(varies);
            used[value.index()]
        });
        floating.len() + blocks.iter().map(|&block| self.blocks[block].body.len() + 1).sum::<usize>()
    }
}
