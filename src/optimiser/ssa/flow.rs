//! The shape of a function's control flow: order, dominators, loops and how often blocks run.

use super::{BlockId, ENTRY, Edge, End, Function, Op, Value, Way};
use cranelift_entity::{EntityRef, EntitySet, SecondaryMap};
use smallvec::SmallVec;

/// How many iterations a loop is taken to have, and how seldom a cold block to run.
const ITERATIONS: f32 = 8.0;
const RARITY: f32 = 1e-3;

pub type Incoming = SecondaryMap<BlockId, SmallVec<[EdgeId; 2]>>;
/// An edge, as its block and its index there.
pub type EdgeId = (BlockId, usize);

#[derive(Clone, Debug)]
pub struct Loop {
    pub header: BlockId,
    /// In order, with those of inner loops.
    pub blocks: Vec<BlockId>,
    pub parent: Option<usize>,
    /// It contains no other cycle.
    pub innermost: bool,
    /// The one block that leads into it, and the one edge back. Only [`Flow::of_loops`] makes sure of them.
    pub preheader: BlockId,
    pub latch: EdgeId,
}

#[derive(Default)]
pub struct Flow {
    /// The blocks that can be reached. Only edges that close a cycle lead to an earlier one.
    pub order: Vec<BlockId>,
    /// Each block's place in that order, from 1. It is 0 for any other.
    pub rank: SecondaryMap<BlockId, usize>,
    pub incoming: Incoming,
    pub dominator: SecondaryMap<BlockId, BlockId>,
    /// The numbers of each block and of its last descendant, in a walk of the tree of dominators.
    spans: SecondaryMap<BlockId, (u32, u32)>,
    /// Each comes after the loops around it.
    pub loops: Vec<Loop>,
    pub loop_of: SecondaryMap<BlockId, Option<usize>>,
}

/// The blocks that can be reached from `entry`, each before its successors unless they close a cycle.
pub fn reverse_postorder<B: EntityRef, I: DoubleEndedIterator<Item = B>>(
    entry: B,
    successors: impl Fn(B) -> I,
) -> Vec<B> {
    let (mut order, mut seen, mut stack) = (Vec::new(), EntitySet::new(), vec![(entry, successors(entry))]);
    while let Some((_, left)) = stack.last_mut() {
        match left.rfind(|&next| seen.insert(next)) {
            Some(next) => stack.push((next, successors(next))),
            None => order.extend(stack.pop().map(|(block, _)| block)),
        }
    }
    order.reverse();
    order
}

impl Function {
    /// See [`Flow::order`].
    pub fn order(&self) -> Vec<BlockId> {
        reverse_postorder(ENTRY, |block| self[block].end.edges.iter().map(|edge| edge.block))
    }

    pub fn has_cycle(&self) -> bool {
        let mut seen = EntitySet::new();
        self.order().into_iter().any(|block| {
            seen.insert(block) && self[block].end.edges.iter().any(|edge| seen.contains(edge.block))
        })
    }

    pub fn incoming(&self, order: &[BlockId]) -> Incoming {
        let mut incoming = Incoming::with_capacity(self.blocks.len());
        order
            .iter()
            .flat_map(|&block| self.edges(block))
            .for_each(|edge| incoming[self.edge(edge).block].push(edge));
        incoming
    }

    pub fn edges(&self, block: BlockId) -> impl Iterator<Item = EdgeId> + use<> {
        (0..self[block].end.edges.len()).map(move |index| (block, index))
    }

    pub fn edge(&self, (block, index): EdgeId) -> &Edge {
        &self[block].end.edges[index]
    }

    pub fn edge_mut(&mut self, (block, index): EdgeId) -> &mut Edge {
        &mut self[block].end.edges[index]
    }

    /// Leads edges to `target` through one new block.
    fn gather(&mut self, edges: &[EdgeId], target: BlockId) {
        let block = self.new_block(self[target].cold);
        let params = self[target].params.clone();
        let args = match *edges {
            [only] => std::mem::take(&mut self.edge_mut(only).args),
            _ => self.add_parameters(block, &params),
        };
        self[block].end = End::jump(Edge { block: target, args });
        edges.iter().for_each(|&edge| self.edge_mut(edge).block = block);
    }
}

impl Flow {
    pub fn of(function: &Function) -> Flow {
        let order = function.order();
        let (rank, incoming) = (order.iter().copied().zip(1..).collect(), function.incoming(&order));
        let mut flow = Flow { order, rank, incoming, ..Flow::default() };
        flow.find_dominators();
        flow.find_loops();
        flow
    }

    /// The flow, once each loop has been given a preheader and a single latch.
    pub fn of_loops(function: &mut Function) -> Flow {
        let (flow, count) = (Flow::of(function), function.blocks.len());
        for &Loop { header, .. } in &flow.loops {
            let (back, entries): (Vec<EdgeId>, Vec<EdgeId>) =
                flow.incoming[header].iter().partition(|&&(from, _)| flow.dominates(header, from));
            if entries.len() > 1 || function[entries[0].0].end.way != Way::Jump {
                function.gather(&entries, header);
            }
            if back.len() > 1 {
                function.gather(&back, header);
            }
        }
        if function.blocks.len() == count { flow } else { Flow::of(function) }
    }

    fn find_dominators(&mut self) {
        let (mut changed, mut is_first) = (true, true);
        while std::mem::take(&mut changed) {
            for &block in &self.order[1..] {
                let sources = self.incoming[block].iter().map(|edge| edge.0);
                let known = sources.filter(|&from| !is_first || self.rank[from] < self.rank[block]);
                let found = known.reduce(|a, b| self.common_dominator(a, b)).unwrap_or(ENTRY);
                changed |= if is_first { self.closes_cycle(block) } else { self.dominator[block] != found };
                self.dominator[block] = found;
            }
            is_first = false;
        }
        let mut sizes = SecondaryMap::with_default(1);
        self.order[1..].iter().rev().for_each(|&block| sizes[self.dominator[block]] += sizes[block]);
        for &block in &self.order[1..] {
            let start = self.spans[self.dominator[block]].1 + 1;
            self.spans[self.dominator[block]].1 += sizes[block];
            self.spans[block] = (start, start);
        }
    }

    pub fn common_dominator(&self, mut a: BlockId, mut b: BlockId) -> BlockId {
        while a != b {
            let later = if self.rank[a] > self.rank[b] { &mut a } else { &mut b };
            *later = self.dominator[*later];
        }
        a
    }

    pub fn dominates(&self, a: BlockId, b: BlockId) -> bool {
        (self.spans[a].0..=self.spans[a].1).contains(&self.spans[b].0)
    }

    /// A key that sorts each block just before all that it dominates.
    pub fn tree_rank(&self, block: BlockId) -> u32 {
        self.spans[block].0
    }

    /// Whether an edge leads to the block from itself or a later one.
    pub fn closes_cycle(&self, block: BlockId) -> bool {
        self.incoming[block].last().is_some_and(|&(from, _)| self.rank[from] >= self.rank[block])
    }

    fn find_loops(&mut self) {
        for index in 0..self.order.len() {
            let header = self.order[index];
            if !self.closes_cycle(header) {
                continue;
            }
            let parent = self.loop_of[header];
            parent.into_iter().for_each(|parent| self.loops[parent].innermost = false);
            let edges = &self.incoming[header];
            let later = || edges.iter().filter(|edge| self.rank[edge.0] > index);
            if !later().all(|edge| self.dominates(header, edge.0)) {
                continue;
            }
            let (id, mut work) = (Some(self.loops.len()), later().map(|edge| edge.0).collect::<Vec<_>>());
            let (preheader, latch, mut blocks) = (edges[0].0, edges[edges.len() - 1], vec![header]);
            self.loop_of[header] = id;
            while let Some(block) = work.pop() {
                if std::mem::replace(&mut self.loop_of[block], id) != id {
                    blocks.push(block);
                    work.extend(self.incoming[block].iter().map(|edge| edge.0));
                }
            }
            blocks.sort_unstable_by_key(|&block| self.rank[block]);
            self.loops.push(Loop { header, blocks, parent, innermost: true, preheader, latch });
        }
    }

    /// The loops around a block, innermost first. A block that is newer than the flow is in none.
    pub fn loops_around(&self, block: BlockId) -> impl Iterator<Item = usize> {
        std::iter::successors(self.loop_of[block], |&id| self.loops[id].parent)
    }

    pub fn contains(&self, id: usize, block: BlockId) -> bool {
        self.loops_around(block).any(|around| around == id)
    }

    /// The loop that a block is the header of.
    pub fn loop_at(&self, block: BlockId) -> Option<usize> {
        self.loop_of[block].filter(|&id| self.loops[id].header == block)
    }

    pub fn exits(&self, function: &Function, id: usize) -> Vec<EdgeId> {
        let edges = self.loops[id].blocks.iter().flat_map(|&block| function.edges(block));
        edges.filter(|&edge| !self.contains(id, function.edge(edge).block)).collect()
    }

    /// Whether a block of the loop that is not cold makes a call, which takes most registers.
    pub fn calls_often(&self, function: &Function, id: usize) -> bool {
        let warm = self.loops[id].blocks.iter().map(|&block| &function[block]).filter(|block| !block.cold);
        warm.flat_map(|block| &block.body).any(|&value| matches!(function[value].op, Op::Call(..)))
    }

    /// An estimate of how often each block runs for one entry.
    pub fn frequencies(&self, function: &Function) -> SecondaryMap<BlockId, f32> {
        let mut frequencies = SecondaryMap::from_iter([(ENTRY, 1.0f32)]);
        for &block in &self.order {
            if self.loop_at(block).is_some() {
                frequencies[block] = (frequencies[block] * ITERATIONS).min(1e20);
            }
            let edges = &function[block].end.edges;
            let weight = |edge: &Edge| match self.loop_of[block] {
                _ if function[edge.block].cold && !function[block].cold => RARITY,
                Some(id) if !self.contains(id, edge.block) => 1.0 / (ITERATIONS - 1.0),
                _ => 1.0,
            };
            let share = frequencies[block] / edges.iter().map(weight).sum::<f32>();
            for edge in edges.iter().filter(|edge| self.rank[edge.block] > self.rank[block]) {
                frequencies[edge.block] += share * weight(edge);
            }
        }
        frequencies
    }
}

/// For each value, the first block in which all that it is computed from exists.
#[derive(Default)]
pub struct Homes(SecondaryMap<Value, Option<BlockId>>);

impl Homes {
    pub fn of(&mut self, function: &Function, flow: &Flow, mut value: Value) -> BlockId {
        let mut work = SmallVec::<[Value; 16]>::new();
        loop {
            let args = function[value].args.iter();
            let home = match self.0[value].or(function[value].block) {
                // A block that is newer than the flow lies on the way into a loop, and counts as the entry.
                Some(home) => {
                    if flow.rank[home] == 0 {
                        ENTRY
                    } else {
                        home
                    }
                }
                None if let Some(&operand) = args.clone().find(|&&arg| self.0[arg].is_none()) => {
                    work.push(std::mem::replace(&mut value, operand));
                    continue;
                }
                None => {
                    args.filter_map(|&arg| self.0[arg]).max_by_key(|&home| flow.rank[home]).unwrap_or(ENTRY)
                }
            };
            self.0[value] = Some(home);
            let Some(user) = work.pop() else { return home };
            value = user;
        }
    }
}
