//! Works out at compile time what follows from the literals at the end of straight code.

use super::{Action, Node};
use crate::ir::Prim;
use smallvec::SmallVec;

/// Adds a node, and says whether control gets past it.
pub fn append(nodes: &mut Vec<Node>, node: Node) -> bool {
    let (at, flag) = (|action| Node { action, ..node }, known_flag(nodes));
    let Action::Prim(prim) = node.action else {
        nodes.push(node);
        return true;
    };
    let tail = nodes.len().saturating_sub(prim.info().effect.takes.into());
    let literal = |node: &Node| if let Action::Literal(x) = node.action { Some(x) } else { None };
    let inputs: Option<SmallVec<[i64; 6]>> = nodes[tail..].iter().map(literal).collect();
    let folded = inputs.and_then(|inputs| prim.fold(&inputs));
    let throws = matches!(folded, Some(Err(_))) || (prim, flag) == (Prim::Throw, Some(true));
    match (folded, prim, flag) {
        (Some(Ok(outputs)), ..) => {
            drop(nodes.splice(tail.., outputs.into_iter().map(Action::Literal).map(at)))
        }
        (_, Prim::ZeroEq | Prim::ZeroNe, Some(true)) => nodes
            .extend([Action::Prim(Prim::Drop), Action::Literal(-i64::from(prim == Prim::ZeroNe))].map(at)),
        (_, Prim::Dup, Some(true)) => nodes.extend([node, at(Action::Nonzero)]),
        _ => nodes.push(node),
    }
    !throws
}

/// Whether the top cell is not zero, if that is known.
pub fn known_flag(nodes: &[Node]) -> Option<bool> {
    match nodes.last()?.action {
        Action::Literal(x) => Some(x != 0),
        action => (action == Action::Nonzero).then_some(true),
    }
}

/// Drops the top cell if that is known.
pub fn take_known_flag(nodes: &mut Vec<Node>) -> Option<bool> {
    let flag = known_flag(nodes)?;
    append(nodes, Node { action: Action::Prim(Prim::Drop), ..*nodes.last()? });
    Some(flag)
}
