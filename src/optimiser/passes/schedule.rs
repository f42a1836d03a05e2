//! Gives each floating value its places: outside the loops that cannot change it, and otherwise near its uses.
//!
//! A value whose uses lie on a few of many paths is computed on each. One that ends the life of an
//! operand is computed early, which frees a register. Small constants stay floating, as instructions hold them.

use super::Context;
use crate::optimiser::ssa::{BlockId, ENTRY, Flow, Function, Homes, Op, Value, Way};
use cranelift_codegen::ir::Opcode;
use cranelift_entity::{EntitySet, SecondaryMap};
use smallvec::{SmallVec, smallvec};

type Blocks = SmallVec<[BlockId; 2]>;

/// Allows for rounding when frequencies are compared.
const SLACK: f32 = 1.02;
/// How many more copies than the function has values may be made. Without a bound, each of the exits along a chain
/// of values would compute the chain anew.
const SPARE_COPIES: usize = 500;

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
    frequencies: SecondaryMap<BlockId, f32>,
    homes: Homes,
    counts: SecondaryMap<Value, u32>,
    /// Whether each loop makes calls often.
    calls: Vec<bool>,
    /// How many more copies may be made, besides each value's first.
    spare: usize,
    /// The copies of each floating value.
    copies: SecondaryMap<Value, SmallVec<[Value; 1]>>,
    /// For each block, the copies that are to be computed as soon as they can, users first.
    eager: SecondaryMap<BlockId, Vec<Value>>,
    /// The values that are in their blocks, and how many of a block's own operations must come before each.
    done: EntitySet<Value>,
    ready: SecondaryMap<Value, Option<usize>>,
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
        let args = self.function[value].args.iter();
        let mut held =
            args.filter(|&&arg| self.function[arg].block.is_some() || !self.function[arg].args.is_empty());
        held.clone().count() > 1 && held.any(|&arg| self.counts[arg] == 1)
    }

    /// The first block from `home` on that runs no more often than `block`, on the way to it.
    fn earliest(&self, home: BlockId, mut block: BlockId) -> BlockId {
        let (most, mut above) = (self.frequencies[block] * SLACK, block);
        while above != home && above != ENTRY {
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
        let distinct = |blocks: &mut Blocks| {
            blocks.sort_unstable_by_key(|&block| flow.tree_rank(block));
            blocks.dedup_by(|later, earlier| {
                later == earlier || !is_constant && flow.dominates(*earlier, *later)
            });
        };
        distinct(&mut wanted);
        if wanted.len() > 1 && !is_constant {
            let mut places = Blocks::new();
            self.cover(&wanted, &mut places);
            match self.spare.checked_sub(places.len() - 1) {
                Some(spare) => (self.spare, wanted) = (spare, places),
                None => wanted = smallvec![flow.common_dominator(wanted[0], wanted[wanted.len() - 1])],
            }
        }
        wanted.iter_mut().filter(|_| eager).for_each(|block| *block = self.earliest(home, *block));
        distinct(&mut wanted);
        for &block in &wanted {
            let copy = self.function.duplicate(value, block);
            self.copies[value].push(copy);
            self.eager[block].extend(eager.then_some(copy));
        }
        wanted
    }

    /// The nearest copy of a value that a use in `block` can see.
    fn copy_for(&self, value: Value, block: BlockId) -> Value {
        let seen = |copy: &&Value| {
            self.function[**copy].block.is_some_and(|place| self.flow.dominates(place, block))
        };
        self.copies[value].iter().rfind(seen).copied().unwrap_or(value)
    }

    /// Appends the copy that a use in `block` needs, after those that it needs in turn, unless it is there.
    fn emit(&mut self, value: Value, block: BlockId) {
        let mut work: SmallVec<[(Value, usize); 8]> =
            [(self.copy_for(value, block), 0)].into_iter().collect();
        while let Some((value, index)) = work.pop() {
            if self.done.contains(value) || self.function[value].block != Some(block) {
                continue;
            }
            let Some(&operand) = self.function[value].args.get(index) else {
                self.done.insert(value);
                self.function[block].body.push(value);
                continue;
            };
            let operand = self.copy_for(operand, block);
            self.function[value].args[index] = operand;
            work.extend([(value, index + 1), (operand, 0)]);
        }
    }

    /// How many of the block's own operations must come before a value can be computed there.
    fn readiness(&mut self, value: Value, block: BlockId) -> usize {
        let mut work = vec![value];
        while let Some(top) = work.pop() {
            let args = self.function[top].args.iter().map(|&arg| self.copy_for(arg, block));
            let args = args.filter(|&arg| self.function[arg].block == Some(block));
            match args.clone().find(|&arg| self.ready[arg].is_none()) {
                Some(unknown) => work.extend([top, unknown]),
                None => self.ready[top] = args.map(|arg| self.ready[arg]).fold(Some(0), Option::max),
            }
        }
        self.ready[value].unwrap_or(0)
    }

    /// Puts a block's operations in order. `left` are its copies, which later blocks may need too.
    fn order(&mut self, block: BlockId, left: &[Value]) {
        let body = std::mem::take(&mut self.function[block].body);
        let params = self.function[block].params.iter().inspect(|&&param| _ = self.done.insert(param));
        params
            .map(|param| (param, 0))
            .chain(body.iter().zip(1..))
            .for_each(|(&value, count)| self.ready[value] = Some(count));
        let eager = std::mem::take(&mut self.eager[block]).into_iter().rev();
        let mut eager: Vec<(usize, Value)> =
            eager.map(|value| (self.readiness(value, block), value)).collect();
        eager.sort_by_key(|&(count, _)| count);
        let mut eager = eager.into_iter().peekable();
        for (count, value) in body.into_iter().enumerate() {
            let is_result = matches!(self.function[value].op, Op::Result(_));
            while let Some((_, early)) = eager.next_if(|&(ready, _)| ready <= count && !is_result) {
                self.emit(early, block);
            }
            self.emit(value, block);
        }
        // A counter steps last, so that its old and new values can share a register.
        let is_step = |value: &Value| {
            let node = &self.function[*value];
            node.op == Op::Pure(Opcode::Iadd)
                && self.function[node.args[0]].op == Op::Parameter
                && is_immediate(self.function, node.args[1])
        };
        let tests = |value: &Value| {
            matches!(self.function[*value].op, Op::Compare(_)) && self.function[block].end.way == Way::Branch
        };
        let early: Vec<Value> =
            left.iter().rev().filter(|value| !is_step(value) && !tests(value)).copied().collect();
        early.iter().chain(left.iter().rev()).for_each(|&value| self.emit(value, block));
        let mut end = std::mem::take(&mut self.function[block].end);
        end.uses_mut().for_each(|value| *value = self.copy_for(*value, block));
        self.function[block].end = end;
    }
}

/// Gives a block to each edge whose arguments should not be computed unless it is taken.
fn split_edges(function: &mut Function) {
    let mut seen = EntitySet::new();
    for edge in function.order().into_iter().flat_map(|block| function.edges(block)).collect::<Vec<_>>() {
        seen.insert(edge.0);
        let computes = function.edge(edge).args.iter().any(|&arg| function[arg].block.is_none());
        if function[edge.0].end.way != Way::Jump && computes && !seen.contains(function.edge(edge).block) {
            function.split_edge(edge);
        }
    }
}

pub fn run(function: &mut Function, _: &mut Context) -> bool {
    split_edges(function);
    let (flow, mut wanted) = (&Flow::of_loops(function), SecondaryMap::<Value, Blocks>::new());
    let want = |blocks: &mut Blocks, block| blocks.extend((blocks.last() != Some(&block)).then_some(block));
    flow.order
        .iter()
        .for_each(|&block| function.uses(block).for_each(|value| want(&mut wanted[value], block)));
    let (frequencies, counts) = (flow.frequencies(function), function.use_counts(&flow.order));
    let calls = (0..flow.loops.len()).map(|id| flow.calls_often(function, id)).collect();
    let spare = counts.values().filter(|&&uses| uses > 0).count() + SPARE_COPIES;
    let (homes, copies, eager, done, ready) = Default::default();
    let mut pass =
        Scheduling { function, flow, frequencies, homes, counts, calls, spare, copies, eager, done, ready };
    let mut placed = SecondaryMap::<BlockId, Vec<Value>>::new();
    for value in pass.function.values().rev() {
        let blocks = std::mem::take(&mut wanted[value]);
        if blocks.is_empty() || pass.function[value].block.is_some() || is_immediate(pass.function, value) {
            continue;
        }
        for (index, block) in pass.place(value, blocks).into_iter().enumerate() {
            pass.function[value].args.iter().for_each(|&arg| want(&mut wanted[arg], block));
            placed[block].push(pass.copies[value][index]);
        }
    }
    flow.order.iter().for_each(|&block| pass.order(block, &placed[block]));
    true
}
