//! Works out at compile time what follows from the literals at the end of a block.

use super::{Action, Block, Node};
use crate::ir::Prim;
use smallvec::SmallVec;

impl Block {
    /// Adds a node, and says whether control gets past it.
    pub(super) fn append(&mut self, node: Node) -> bool {
        let last = self.nodes.last().map(|node| node.action);
        match (last, node.action) {
            (Some(Action::DupNonzero), Action::Prim(test @ (Prim::ZeroEq | Prim::ZeroNe))) => {
                self.nodes.pop();
                self.nodes.push(Node { action: Action::Literal(-i64::from(test == Prim::ZeroNe)), ..node });
                return true;
            }
            (_, Action::Prim(prim)) => {
                let tail = self.nodes.len().saturating_sub(prim.info().effect.takes.into());
                let literal = |node: &Node| if let Action::Literal(x) = node.action { Some(x) } else { None };
                let inputs: Option<SmallVec<[i64; 6]>> = self.nodes[tail..].iter().map(literal).collect();
                match inputs.and_then(|inputs| prim.fold(&inputs)) {
                    Some(Ok(outputs)) => {
                        self.nodes.truncate(tail);
                        self.nodes
                            .extend(outputs.into_iter().map(|x| Node { action: Action::Literal(x), ..node }));
                        return true;
                    }
                    Some(Err(_)) => {
                        self.nodes.push(node);
                        return false;
                    }
                    None => {}
                }
            }
            _ => {}
        }
        self.nodes.push(node);
        true
    }

    /// Removes the node that makes the top cell, if it is known whether that cell is zero.
    pub(super) fn take_known_flag(&mut self) -> Option<bool> {
        let flag = match self.nodes.last()?.action {
            Action::Literal(x) => x != 0,
            Action::DupNonzero => true,
            _ => return None,
        };
        self.nodes.pop();
        Some(flag)
    }
}
