//! Turns a short `if` into straight code that computes both sides and selects.

use super::{DATA, Lowering, Stacks};
use crate::ir::flat::{Action, BlockId, End, Node, Var};
use crate::ir::{Class, Prim};
use cranelift_codegen::ir::{InstBuilder, Value};

/// The most instructions that the two sides may take together.
const MAX_COST: usize = 6;

/// A side's stacks, and the variables that it sets.
struct Outcome {
    stacks: Stacks,
    variables: Vec<(Var, Value)>,
}

/// Whether a cell that a side stores to shares only some bytes with another that a side uses. Such a
/// store cannot be put off.
fn straddles(taken: &[Node], other: &[Node]) -> bool {
    let actions = || taken.iter().chain(other).map(|node| node.action);
    let used = |action: Action| match action {
        Action::Literal(address) | Action::WriteBack { address, .. } => Some(address),
        _ => None,
    };
    let mut stored = actions().filter(|action| matches!(action, Action::WriteBack { .. })).filter_map(used);
    stored.any(|a| actions().filter_map(used).any(|b| (1..8).contains(&a.abs_diff(b))))
}

impl<'a> Lowering<'a> {
    /// The work on one side of a branch, and the block that it leads to.
    fn side(&self, id: BlockId) -> (&'a [Node], BlockId) {
        let block = &self.plan.graph.blocks[id];
        match block.end {
            End::Jump(next) if self.predecessors[id] == 1 => (&block.nodes, next),
            _ => (&[], id),
        }
    }

    /// The cost of `nodes` and the depth that they leave, if running them needlessly is harmless.
    fn speculation(&self, nodes: &[Node]) -> Option<(usize, usize)> {
        let (mut cost, mut depth, mut previous) = (0, self.stacks[DATA].cached(), None);
        for &Node { action, .. } in nodes {
            let effect = action.effect().filter(|effect| effect.float_takes + effect.float_gives == 0)?;
            depth = depth.checked_sub(effect.takes.into())? + usize::from(effect.gives);
            cost += match (previous, action) {
                (Some(Action::Literal(address)), Action::Prim(Prim::Fetch))
                    if self.e.is_in_data_space(address) && !self.plan.graph.exposed =>
                {
                    1
                }
                (Some(Action::Literal(divisor @ 1..)), Action::Prim(Prim::Div | Prim::Mod))
                    if divisor.count_ones() == 1 =>
                {
                    1
                }
                (_, Action::Prim(prim)) => match prim.info().class {
                    Class::Shuffle(_) => 0,
                    Class::Cheap => 1,
                    _ => return None,
                },
                (_, Action::WriteBack { mirrored: true, .. }) => 0,
                (_, Action::Call { .. } | Action::CallXt(_) | Action::Fits(_) | Action::WriteBack { .. }) => {
                    return None;
                }
                (_, Action::Set(_)) => 1,
                _ => 0,
            };
            previous = Some(action);
        }
        Some((cost, depth))
    }

    /// Runs `nodes`, and then puts the stacks and the variables back.
    fn speculate(&mut self, nodes: &[Node], variables: &[Var]) -> Outcome {
        let stacks = self.stacks.clone();
        let before: Vec<_> = variables.iter().map(|&var| (var, self.get(var))).collect();
        nodes
            .iter()
            .filter(|node| !matches!(node.action, Action::WriteBack { .. }))
            .for_each(|&node| self.node(node));
        let variables = variables.iter().map(|&var| (var, self.get(var))).collect();
        before.into_iter().for_each(|(var, value)| self.set(var, value));
        Outcome { stacks: std::mem::replace(&mut self.stacks, stacks), variables }
    }

    /// Lowers the branch and its sides without branching, if that is cheap; says whether it did.
    pub(super) fn select(&mut self, condition: Value, sides: [BlockId; 2]) -> bool {
        let [(taken, next), (other, other_next)] = sides.map(|id| self.side(id));
        let Some(((cost, depth), (other_cost, other_depth))) =
            self.speculation(taken).zip(self.speculation(other))
        else {
            return false;
        };
        if next != other_next
            || depth != other_depth
            || cost + other_cost > MAX_COST
            || straddles(taken, other)
        {
            return false;
        }
        let set = |node: &Node| if let Action::Set(var) = node.action { Some(var) } else { None };
        let variables: Vec<Var> = taken.iter().chain(other).filter_map(set).collect();
        let nodes = taken.iter().chain(other);
        let (mut taken, other) = (self.speculate(taken, &variables), self.speculate(other, &variables));
        for (&(var, a), &(_, b)) in taken.variables.iter().zip(&other.variables) {
            let value = self.e.ins().select(condition, a, b);
            self.set(var, value);
        }
        // A mirror that its side has not changed stores what is there already.
        for node in nodes {
            if let Action::WriteBack { var, address, .. } = node.action {
                self.write_back(var, address);
            }
        }
        taken.stacks[DATA].merge(&other.stacks[DATA], |a, b| self.e.ins().select(condition, a, b));
        self.stacks = taken.stacks;
        self.jump(next);
        true
    }
}
