//! The shape of a function's control flow: order, dominators, loops and how often blocks run.

use super::{BlockId, Edge, End, Function, Op, Value, Way};
use smallvec::SmallVec;
use std::num::NonZeroU32;

/// How many turns a loop is taken to make, and how seldom a cold block to run.
const TURNS: f32 = 8.0;
const RARITY: f32 = 1e-3;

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

pub struct Flow {
    /// The blocks that can be reached. Only edges that close a cycle lead to an earlier one.
    pub order: Vec<BlockId>,
    pub rank: Vec<usize>,
    pub incoming: Vec<SmallVec<[EdgeId; 2]>>,
    pub dominator: Vec<BlockId>,
    /// The numbers of each block and of its last descendant, in a walk of the tree of dominators.
    spans: Vec<(u32, u32)>,
    /// Each comes after the loops around it.
    pub loops: Vec<Loop>,
    pub loop_of: Vec<Option<usize>>,
}

impl Function {
    /// See [`Flow::order`].
    pub fn order(&self) -> Vec<BlockId> {
        let (mut order, mut seen) = (Vec::with_capacity(self.blocks.len()), vec![false; self.blocks.len()]);
        let mut stack = Vec::with_capacity(self.blocks.len());
        stack.push((0, self.blocks[0].end.edges.len()));
        while let Some((block, left)) = stack.last_mut() {
            let Some(index) = left.checked_sub(1) else {
                order.push(*block);
                stack.pop();
                continue;
            };
            *left = index;
            let next = self.blocks[*block].end.edges[index].block;
            if !std::mem::replace(&mut seen[next], true) {
                stack.push((next, self.blocks[next].end.edges.len()));
            }
        }
        order.reverse();
        order
    }

    pub fn has_cycle(&self) -> bool {
        let mut seen = vec![false; self.blocks.len()];
        self.order().into_iter().any(|block| {
            seen[block] = true;
            self.blocks[block].end.edges.iter().any(|edge| seen[edge.block])
        })
    }

    pub fn incoming(&self, order: &[BlockId]) -> Vec<SmallVec<[EdgeId; 2]>> {
        let mut incoming: Vec<_> = self.blocks.iter().map(|_| SmallVec::new()).collect();
        for &block in order {
            let edges = self.blocks[block].end.edges.iter().enumerate();
            edges.for_each(|(index, edge)| incoming[edge.block].push((block, index)));
        }
        incoming
    }

    pub fn edge(&self, (block, index): EdgeId) -> &Edge {
        &self.blocks[block].end.edges[index]
    }

    pub fn edge_mut(&mut self, (block, index): EdgeId) -> &mut Edge {
        &mut self.blocks[block].end.edges[index]
    }

    /// Leads edges to `target` through one new block.
    fn gather(&mut self, edges: &[EdgeId], target: BlockId) {
        let block = self.new_block(self.blocks[target].cold);
        let params = self.blocks[target].params.clone();
        let args = match *edges {
            [only] => std::mem::take(&mut self.edge_mut(only).args),
            _ => params.into_iter().map(|param| self.add_parameter(block, self[param].ty)).collect(),
        };
        self.blocks[block].end = End::jump(Edge { block: target, args });
        edges.iter().for_each(|&edge| self.edge_mut(edge).block = block);
    }
}

impl Flow {
    pub fn of(function: &Function) -> Flow {
        let (order, count) = (function.order(), function.blocks.len());
        let mut rank = vec![usize::MAX; count];
        order.iter().enumerate().for_each(|(index, &block)| rank[block] = index);
        let incoming = function.incoming(&order);
        let (dominator, spans, loop_of) = (vec![usize::MAX; count], vec![(0, 0); count], vec![None; count]);
        let mut flow = Flow { order, rank, incoming, dominator, spans, loops: Vec::new(), loop_of };
        flow.find_dominators();
        flow.find_loops();
        flow
    }

    /// The flow, once each loop has been given a preheader and a single latch.
    pub fn of_loops(function: &mut Function) -> Flow {
        let mut flow = Flow::of(function);
        let headers = flow.loops.iter().map(|this| this.header);
        let nests: Vec<_> =
            headers.filter_map(|header| Some((flow.outer_edges(function, header)?, header))).collect();
        if !nests.is_empty() {
            nests.into_iter().for_each(|(edges, header)| function.gather(&edges, header));
            flow = Flow::of(function);
        }
        let count = function.blocks.len();
        for &Loop { header, .. } in &flow.loops {
            let (back, entries): (Vec<EdgeId>, Vec<EdgeId>) =
                flow.incoming[header].iter().partition(|&&(from, _)| flow.dominates(header, from));
            if entries.len() > 1 || function.blocks[entries[0].0].end.way != Way::Jump {
                function.gather(&entries, header);
            }
            if back.len() > 1 {
                function.gather(&back, header);
            }
        }
        if function.blocks.len() == count { flow } else { Flow::of(function) }
    }

    fn find_dominators(&mut self) {
        self.dominator[0] = 0;
        let (mut changed, mut tangled) = (true, false);
        while std::mem::take(&mut changed) {
            for &block in &self.order[1..] {
                let known = self.incoming[block]
                    .iter()
                    .map(|edge| edge.0)
                    .filter(|&from| self.dominator[from] != usize::MAX);
                let found = known.reduce(|a, b| self.common_dominator(a, b)).unwrap_or(0);
                changed |= std::mem::replace(&mut self.dominator[block], found) != found;
                tangled |= self.closes_cycle(block);
            }
            changed &= tangled;
        }
        let mut sizes = vec![1; self.rank.len()];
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
            let later = || edges.iter().filter(|edge| self.rank[edge.0] >= index);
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
        std::iter::successors(self.loop_of.get(block).copied().flatten(), |&id| self.loops[id].parent)
    }

    pub fn contains(&self, id: usize, block: BlockId) -> bool {
        self.loops_around(block).any(|around| around == id)
    }

    /// The loop that a block is the header of.
    pub fn loop_at(&self, block: BlockId) -> Option<usize> {
        self.loop_of[block].filter(|&id| self.loops[id].header == block)
    }

    pub fn exits(&self, function: &Function, id: usize) -> Vec<EdgeId> {
        let edges = self.loops[id]
            .blocks
            .iter()
            .flat_map(|&block| (0..function.blocks[block].end.edges.len()).map(move |index| (block, index)));
        edges.filter(|&edge| !self.contains(id, function.edge(edge).block)).collect()
    }

    /// Whether a block of the loop that is not cold makes a call, which takes most registers.
    pub fn calls_often(&self, function: &Function, id: usize) -> bool {
        let warm =
            self.loops[id].blocks.iter().map(|&block| &function.blocks[block]).filter(|block| !block.cold);
        warm.flat_map(|block| &block.body).any(|&value| matches!(function[value].op, Op::Call(..)))
    }

    /// A guess at how often each block runs for one entry.
    pub fn frequencies(&self, function: &Function) -> Vec<f32> {
        let mut frequencies = vec![0.0f32; self.rank.len()];
        frequencies[0] = 1.0;
        for &block in &self.order {
            if self.loop_at(block).is_some() {
                frequencies[block] = (frequencies[block] * TURNS).min(1e20);
            }
            let edges = &function.blocks[block].end.edges;
            let weight = |edge: &Edge| match self.loop_of[block] {
                _ if function.blocks[edge.block].cold && !function.blocks[block].cold => RARITY,
                Some(id) if !self.contains(id, edge.block) => 1.0 / (TURNS - 1.0),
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
pub struct Homes(Vec<Option<NonZeroU32>>);

impl Homes {
    fn known(&self, value: Value) -> Option<BlockId> {
        self.0[value.index()].map(|number| number.get() as usize - 1)
    }

    pub fn of(&mut self, function: &Function, flow: &Flow, value: Value) -> BlockId {
        // A block that is newer than the flow lies on the way into a loop, and counts as the entry.
        let settled = |block: BlockId| if block < flow.rank.len() { block } else { 0 };
        if self.0.len() <= value.index() {
            self.0.resize(function.node_count(), None);
        }
        let mut work = SmallVec::<[Value; 16]>::new();
        let mut top = value;
        loop {
            let node = &function[top];
            let home = match self.known(top).or(node.block.map(settled)) {
                Some(home) => home,
                None if let Some(&operand) = node.args.iter().find(|&&arg| self.known(arg).is_none()) => {
                    work.push(std::mem::replace(&mut top, operand));
                    continue;
                }
                None => node
                    .args
                    .iter()
                    .filter_map(|&arg| self.known(arg))
                    .max_by_key(|&block| flow.rank[block])
                    .unwrap_or(0),
            };
            self.0[top.index()] = NonZeroU32::new(home as u32 + 1);
            let Some(user) = work.pop() else { return home };
            top = user;
        }
    }
}
