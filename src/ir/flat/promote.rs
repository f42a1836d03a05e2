//! Keeps the contents of variables and values in registers through loops.
//!
//! A cell at a constant address gets a variable of the graph that mirrors it. Stores still go to
//! memory at once, so a throw finds nothing stale; what goes is the wait for each load. A call, or a
//! store to an address that is not known, puts every mirror out of date.

use super::catch::access;
use super::{Action, Block, Graph, Node, Var};
use crate::ir::{Class, Prim};
use forthlift_runtime::Cell;
use std::ops::Range;

/// One bit to a mirrored cell.
type Set = u32;

/// What a node does to memory. A cell is an address, and whether it is used as a float.
#[derive(Clone, Copy, PartialEq)]
enum Touch {
    Nothing,
    Cell((Cell, bool)),
    /// Stores to these bytes in another way.
    Bytes(Cell, Cell),
    Anything,
}

/// What each node of a block touches, as far as the constants within the block tell.
fn touches(block: &Block, space: &Range<Cell>) -> Vec<Touch> {
    let mut stack: Vec<Option<Cell>> = Vec::new();
    let mut variables: Vec<(Var, Option<Cell>)> = Vec::new();
    let touch = |node: &Node| {
        let Some(effect) = node.action.effect() else {
            stack.clear();
            return Touch::Anything;
        };
        let mut inputs: Vec<Option<Cell>> = (0..effect.takes).map(|_| stack.pop().flatten()).collect();
        let top = inputs.first().copied().flatten();
        inputs.reverse();
        let start = stack.len();
        match node.action {
            Action::Literal(x) => stack.push(Some(x)),
            Action::Set(var) => variables.push((var, top)),
            Action::Get(var) => {
                stack.extend(variables.iter().rfind(|(other, _)| *other == var).map(|&(_, known)| known))
            }
            Action::Copy(_) => stack.extend(inputs.iter().chain(inputs.first())),
            Action::Prim(prim) if let Class::Shuffle(order) = prim.info().class => {
                stack.extend(order.iter().map(|&index| inputs[usize::from(index)]));
            }
            Action::Prim(prim)
                if let Some(Ok(outputs)) =
                    inputs.into_iter().collect::<Option<Vec<_>>>().and_then(|known| prim.fold(&known)) =>
            {
                stack.extend(outputs.into_iter().map(Some));
            }
            _ => {}
        }
        stack.resize(start + usize::from(effect.gives), None);
        match (node.action, top.filter(|address| (space.start..space.end - 8).contains(address))) {
            (Action::Prim(Prim::Fetch | Prim::Store | Prim::PlusStore), Some(address)) => {
                Touch::Cell((address, false))
            }
            (Action::Prim(Prim::FFetch | Prim::FStore), Some(address)) => Touch::Cell((address, true)),
            (Action::Prim(prim), known) if prim.info().class == Class::Memory => {
                match (access(prim), known) {
                    (Some((_, false)), _) => Touch::Nothing,
                    (Some((bytes, true)), Some(address)) => Touch::Bytes(address, bytes),
                    _ if matches!(prim, Prim::Compare | Prim::Search) => Touch::Nothing,
                    _ => Touch::Anything,
                }
            }
            (Action::Call { .. } | Action::CallXt(_), _) => Touch::Anything,
            _ => Touch::Nothing,
        }
    };
    block.nodes.iter().map(touch).collect()
}

struct Mirrors {
    cells: Vec<(Cell, bool)>,
    first: u32,
}

impl Mirrors {
    fn matching(&self, test: impl Fn((Cell, bool)) -> bool) -> Set {
        self.cells
            .iter()
            .enumerate()
            .filter(|&(_, &cell)| test(cell))
            .fold(0, |set, (index, _)| set | 1 << index)
    }

    fn of(&self, touch: Touch) -> Set {
        self.matching(|cell| touch == Touch::Cell(cell))
    }

    fn var(&self, index: usize) -> Var {
        if self.cells[index].1 {
            Var::FloatLocal(self.first + index as u32)
        } else {
            Var::Local(self.first + index as u32)
        }
    }

    /// The mirrors that are up to date after a node.
    fn after(&self, fresh: Set, node: &Node, touch: Touch) -> Set {
        let overlapping = |start: Cell, bytes: Cell| {
            self.matching(|(address, _)| address < start + bytes && start < address + 8)
        };
        match (touch, node.action) {
            (Touch::Nothing, _) => fresh,
            (Touch::Cell(_), Action::Prim(Prim::Fetch | Prim::FFetch)) => fresh | self.of(touch),
            (Touch::Cell((address, _)), _) => fresh & !overlapping(address, 8) | self.of(touch),
            (Touch::Bytes(address, bytes), _) => fresh & !overlapping(address, bytes),
            (Touch::Anything, _) => 0,
        }
    }

    /// What brings the mirrors in `set` up to date.
    fn loads(&self, set: Set) -> impl Iterator<Item = Action> {
        (0..self.cells.len()).filter(move |index| set >> index & 1 != 0).flat_map(|index| {
            let (address, float) = self.cells[index];
            [
                Action::Literal(address),
                Action::Prim(if float { Prim::FFetch } else { Prim::Fetch }),
                Action::Set(self.var(index)),
            ]
        })
    }

    /// What takes the place of an access to a mirrored cell. `entry` was up to date when the block began.
    fn replacement(&self, cell: Set, entry: Set, fresh: Set, action: Action) -> Vec<Action> {
        let index = cell.ilog2() as usize;
        let (var, address, stale) = (self.var(index), self.cells[index].0, cell & !fresh);
        let store =
            [Action::Set(var), Action::WriteBack { var, address, mirrored: cell & entry & fresh != 0 }];
        let mut actions = vec![Action::Prim(Prim::Drop)];
        match action {
            Action::Prim(Prim::Store | Prim::FStore) => actions.extend(store),
            Action::Prim(Prim::PlusStore) => actions
                .extend(self.loads(stale).chain([Action::Get(var), Action::Prim(Prim::Add)]).chain(store)),
            _ => actions.extend(self.loads(stale).chain([Action::Get(var)])),
        }
        actions
    }
}

impl Graph {
    /// `space` is the memory that cannot fault, and the variables from `first` on are free.
    pub(super) fn promote(&mut self, space: &Range<Cell>, first: u32) {
        let count = self.blocks.len();
        let edges: Vec<(usize, usize)> = (0..count)
            .flat_map(|id| self.blocks[id].end.successors().iter().map(move |&next| (id, next)))
            .collect();
        let mut loops: Vec<(usize, usize)> =
            edges.iter().filter(|(id, next)| next <= id).map(|&(last, header)| (header, last)).collect();
        if loops.is_empty() {
            return;
        }
        let touches: Vec<Vec<Touch>> = self.blocks.iter().map(|block| touches(block, space)).collect();
        // The shortest loops choose first.
        loops.sort_by_key(|(header, last)| last - header);
        let (mut mirrors, mut wanted) = (Mirrors { cells: Vec::new(), first }, vec![0; count]);
        for &(header, last) in &loops {
            for &touch in touches[header..=last].iter().flatten() {
                let Touch::Cell(cell) = touch else { continue };
                if !mirrors.cells.contains(&cell) && mirrors.cells.len() < Set::BITS as usize {
                    mirrors.cells.push(cell);
                }
                wanted[header] |= mirrors.of(touch);
            }
        }
        if mirrors.cells.is_empty() {
            return;
        }
        // A mirror is loaded on the way into a loop that keeps it, and after a rare call.
        let through = |id: usize, fresh: Set| {
            self.blocks[id]
                .nodes
                .iter()
                .zip(&touches[id])
                .fold(fresh, |fresh, (node, &touch)| mirrors.after(fresh, node, touch))
        };
        let mut entries: Vec<Set> = (0..count).map(|id| if id == 0 { 0 } else { Set::MAX }).collect();
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &(id, next) in &edges {
                let offered = if self.blocks[id].cold { entries[id] } else { 0 }
                    | if next > id { wanted[next] } else { 0 };
                let met = entries[next] & (through(id, entries[id]) | offered);
                changed |= std::mem::replace(&mut entries[next], met) != met;
            }
        }
        for (id, block) in self.blocks.iter_mut().enumerate() {
            let (mut fresh, mut site) = (entries[id], Default::default());
            for (node, &touch) in std::mem::take(&mut block.nodes).into_iter().zip(&touches[id]) {
                site = node.site;
                match mirrors.of(touch) {
                    0 => block.nodes.push(node),
                    cell => block.nodes.extend(
                        mirrors
                            .replacement(cell, entries[id], fresh, node.action)
                            .into_iter()
                            .map(|action| Node { action, site }),
                    ),
                }
                fresh = mirrors.after(fresh, &node, touch);
            }
            let needed = block.end.successors().iter().fold(0, |set, &next| set | entries[next]);
            block.nodes.extend(mirrors.loads(needed & !fresh).map(|action| Node { action, site }));
        }
    }
}
