//! Gives each floating value its places: outside the loops that cannot change it, and otherwise near its uses.
//!
//! A value whose uses lie on a few of many paths is computed on each. One that ends the life of an
//! operand is computed early, which frees a register. Small constants stay floating, as instructions hold them.

use super::Context;
use crate::optimiser::ssa::{BlockId, Flow, Function, Homes, Op, Value, Way};
use cranelift_codegen::ir::Opcode;
use smallvec::SmallVec;

type Blocks = SmallVec<[BlockId; 2]>;

/// Allows for rounding when frequencies are compared.
const SLACK: f32 = 1.02;

/// Whether the value is made anew wherever it is used.
fn is_immediate(function: &Function, value: Value) -> bool {
    match function[value].op {
        Op::Int(x) => {
            !function[value].ty.is_vector() && (i32::try_from(x).is_ok() || function[value].ty.bits() < 64)
        }
        op => op == Op::Frame,
    }
}

struct Scheduling<'a> {
    function: &'a mut Function,
    flow: &'a Flow,
    frequencies: Vec<f32>,
    homes: Homes,
    counts: Vec<u32>,
    /// Whether each loop makes calls often.
    calls: Vec<bool>,
    /// The copies of each floating value.
    copies: Vec<SmallVec<[Value; 1]>>,
    /// For each block, the copies that are to be computed as soon as they can, users first.
    eager: Vec<Vec<Value>>,
}

impl Scheduling<'_> {
    /// Where a use in `block` is best served from.
    fn hoisted(&self, value: Value, home: BlockId, mut block: BlockId) -> BlockId {
        let node = &self.function[value];
        let is_constant = node.args.is_empty();
        let is_slight = is_constant
            || matches!(node.op, Op::Pure(Opcode::Iadd | Opcode::Ishl) | Op::Compare(_))
                && is_immediate(self.function, node.args[1]);
        for id in self.flow.loops_around(block).take(if is_constant { 1 } else { usize::MAX }) {
            let preheader = self.flow.loops[id].preheader;
            if self.flow.contains(id, home) || is_slight && self.calls[id] {
                break;
            }
            if self.frequencies[preheader] * SLACK < self.frequencies[block] {
                block = preheader;
            }
        }
        block
    }

    /// Finds places that together dominate `blocks`, which are in the order of the tree.
    fn cover(&self, blocks: &[BlockId], places: &mut Blocks) {
        let common = self.flow.common_dominator(blocks[0], blocks[blocks.len() - 1]);
        if self.frequencies[common]
            <= SLACK * blocks.iter().map(|&block| self.frequencies[block]).sum::<f32>()
        {
            return places.push(common);
        }
        blocks
            .chunk_by(|&a, &b| self.flow.common_dominator(a, b) != common)
            .for_each(|part| self.cover(part, places));
    }

    fn frees_register(&self, value: Value) -> bool {
        let held = || {
            self.function[value]
                .args
                .iter()
                .filter(|&&arg| self.function[arg].block.is_some() || !self.function[arg].args.is_empty())
        };
        held().count() > 1 && held().any(|arg| self.counts[arg.index()] == 1)
    }

    /// The first block from `home` on that runs no more often than `block`, on the way to it.
    fn earliest(&self, home: BlockId, mut block: BlockId) -> BlockId {
        let (most, mut above) = (self.frequencies[block] * SLACK, block);
        while above != home && above != 0 {
            above = self.flow.dominator[above];
            if self.flow.loop_of[above] != self.flow.loop_of[block] {
                continue;
            }
            if self.frequencies[above] > most {
                break;
            }
            block = above;
        }
        block
    }

    fn place(&mut self, value: Value, mut wanted: Blocks) -> Blocks {
        let (home, flow) = (self.homes.of(self.function, self.flow, value), self.flow);
        wanted.iter_mut().for_each(|block| *block = self.hoisted(value, home, *block));
        let (is_constant, eager) = (self.function[value].args.is_empty(), self.frees_register(value));
        let distinct =
            |blocks: &mut Blocks| {
                blocks.sort_unstable_by_key(|&block| flow.tree_rank(block));
                blocks.dedup_by(|later, earlier| {
                    if is_constant { later == earlier } else { flow.dominates(*earlier, *later) }
                });
            };
        distinct(&mut wanted);
        if wanted.len() > 1 && !is_constant {
            let mut places = Blocks::new();
            self.cover(&wanted, &mut places);
            wanted = places;
        }
        wanted.iter_mut().filter(|_| eager).for_each(|block| *block = self.earliest(home, *block));
        distinct(&mut wanted);
        for &block in &wanted {
            let copy = self.function.duplicate(value, block);
            self.copies[value.index()].push(copy);
            self.eager[block].extend(eager.then_some(copy));
        }
        wanted
    }

    /// The nearest copy of a value that a use in `block` can see.
    fn copy_for(&self, value: Value, block: BlockId) -> Value {
        let seen = |copy: &&Value| {
            self.function[**copy].block.is_some_and(|place| self.flow.dominates(place, block))
        };
        self.copies.get(value.index()).and_then(|copies| copies.iter().rfind(seen)).copied().unwrap_or(value)
    }

    /// Appends the copy that a use in `block` needs, after those that it needs in turn, unless `done`.
    fn emit(&mut self, value: Value, block: BlockId, done: &mut [bool]) -> Value {
        let root = self.copy_for(value, block);
        let mut work: SmallVec<[(Value, usize); 8]> = [(root, 0)].into_iter().collect();
        while let Some((value, index)) = work.pop() {
            if done[value.index()] || self.function[value].block != Some(block) {
                continue;
            }
            let Some(&operand) = self.function[value].args.get(index) else {
                done[value.index()] = true;
                self.function.blocks[block].body.push(value);
                continue;
            };
            let operand = self.copy_for(operand, block);
            self.function[value].args[index] = operand;
            work.extend([(value, index + 1), (operand, 0)]);
        }
        root
    }

    /// How many of the block's own operations must come before a value can be computed there.
    fn readiness(&self, value: Value, block: BlockId, ready: &mut [Option<usize>]) -> usize {
        let mut work = vec![value];
        while let Some(&top) = work.last() {
            let args = self.function[top]
                .args
                .iter()
                .map(|&arg| self.copy_for(arg, block))
                .filter(|&arg| self.function[arg].block == Some(block));
            match args.clone().find(|arg| ready[arg.index()].is_none()) {
                Some(unknown) => work.push(unknown),
                None => {
                    ready[work.pop().unwrap_or(top).index()] =
                        Some(args.filter_map(|arg| ready[arg.index()]).max().unwrap_or(0))
                }
            }
        }
        ready[value.index()].unwrap_or(0)
    }

    /// Puts a block's operations in order. `left` are its copies, which later blocks may need too.
    fn order(&mut self, block: BlockId, left: &[Value], done: &mut [bool], ready: &mut [Option<usize>]) {
        let body = std::mem::take(&mut self.function.blocks[block].body);
        for &param in &self.function.blocks[block].params {
            (done[param.index()], ready[param.index()]) = (true, Some(0));
        }
        body.iter().zip(1..).for_each(|(value, count)| ready[value.index()] = Some(count));
        let eager = std::mem::take(&mut self.eager[block]).into_iter().rev();
        let mut eager: Vec<(usize, Value)> =
            eager.map(|value| (self.readiness(value, block, ready), value)).collect();
        eager.sort_by_key(|&(count, _)| count);
        let mut eager = eager.into_iter().peekable();
        for (count, value) in body.into_iter().enumerate() {
            let is_result = matches!(self.function[value].op, Op::Result(_));
            while let Some((_, early)) = eager.next_if(|&(ready, _)| ready <= count && !is_result) {
                self.emit(early, block, done);
            }
            self.emit(value, block, done);
        }
        // A counter steps last, so that its old and new values can share a register.
        let is_step = |value: &Value| {
            let node = &self.function[*value];
            node.op == Op::Pure(Opcode::Iadd)
                && self.function[node.args[0]].op == Op::Parameter
                && is_immediate(self.function, node.args[1])
        };
        let tests = |value: &Value| {
            matches!(self.function[*value].op, Op::Compare(_))
                && self.function.blocks[block].end.way == Way::Branch
        };
        let early: Vec<Value> =
            left.iter().rev().filter(|value| !is_step(value) && !tests(value)).copied().collect();
        early.iter().chain(left.iter().rev()).for_each(|&value| _ = self.emit(value, block, done));
        let mut end = std::mem::take(&mut self.function.blocks[block].end);
        end.uses_mut().for_each(|value| *value = self.copy_for(*value, block));
        self.function.blocks[block].end = end;
    }
}

/// Gives a block to each edge whose arguments should not be computed unless it is taken.
fn split_edges(function: &mut Function) {
    let mut seen = vec![false; function.blocks.len()];
    for block in function.order() {
        seen[block] = true;
        for index in 0..function.blocks[block].end.edges.len() {
            let (end, edge) = (&function.blocks[block].end, function.edge((block, index)));
            let computes = edge.args.iter().any(|&arg| function[arg].block.is_none());
            if end.way != Way::Jump && computes && !seen[edge.block] {
                function.split_edge(block, index);
            }
        }
    }
}

pub fn run(function: &mut Function, _: &mut Context) -> bool {
    split_edges(function);
    let flow = Flow::of_loops(function);
    let mut wanted: Vec<_> = function.values().map(|_| Blocks::new()).collect();
    let want = |blocks: &mut Blocks, block| blocks.extend((blocks.last() != Some(&block)).then_some(block));
    flow.order
        .iter()
        .for_each(|&block| function.uses(block).for_each(|value| want(&mut wanted[value.index()], block)));
    let mut pass = Scheduling {
        frequencies: flow.frequencies(function),
        homes: Homes::default(),
        counts: function.use_counts(&flow.order),
        calls: (0..flow.loops.len()).map(|id| flow.calls_often(function, id)).collect(),
        copies: function.values().map(|_| SmallVec::new()).collect(),
        eager: vec![Vec::new(); function.blocks.len()],
        flow: &flow,
        function,
    };
    let mut placed = vec![Vec::new(); pass.function.blocks.len()];
    for value in pass.function.values().rev() {
        let blocks = std::mem::take(&mut wanted[value.index()]);
        if blocks.is_empty() || pass.function[value].block.is_some() || is_immediate(pass.function, value) {
            continue;
        }
        for (index, block) in pass.place(value, blocks).into_iter().enumerate() {
            pass.function[value].args.iter().for_each(|arg| want(&mut wanted[arg.index()], block));
            placed[block].push(pass.copies[value.index()][index]);
        }
    }
    let (mut done, mut ready) =
        (vec![false; pass.function.node_count()], vec![None; pass.function.node_count()]);
    flow.order.iter().for_each(|&block| pass.order(block, &placed[block], &mut done, &mut ready));
    true
}
