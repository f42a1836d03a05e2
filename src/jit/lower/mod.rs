//! From a flat graph to Cranelift IR.

mod adapters;
mod arithmetic;
mod calls;
mod division;
mod emitter;
mod frames;
mod primitives;
mod select;
mod stack;

pub use adapters::lower_adapter;

use super::abi::{self, Addresses, TYPES};
use crate::ir::flat::{Action, BlockId, End, Graph, Layout, Node, Site, Var};
use crate::ir::{Class, Effect, Prim, Shape, Xt};
use cranelift_codegen::ir::types::{F64, I32, I64};
use cranelift_codegen::ir::{Block, Function, InstBuilder, JumpTableData, SourceLoc, Value};
use cranelift_codegen::isa::TargetIsa;
use cranelift_frontend::{FunctionBuilderContext, Variable};
use emitter::Emitter;
use smallvec::SmallVec;
use stack::{Pointer, VirtualStack};

const DATA: usize = 0;
const FLOATS: usize = 1;

/// How a piece of code is entered.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Convention {
    Direct(Effect),
    Memory,
    /// From a running loop, which is known to have this much on the stacks.
    Loop(Layout),
}

/// All that lowering needs; it touches nothing of the machine, so another thread can do it.
pub struct Plan {
    pub xt: Xt,
    pub graph: Graph,
    pub convention: Convention,
    /// The threaded code of each frame, if the graph hands over to it.
    pub threaded: Vec<usize>,
    /// The current epoch, if calls must keep a copy of their frames on the return stack.
    pub careful: Option<u64>,
}

type Stacks = [VirtualStack; 2];

struct Lowering<'a> {
    e: Emitter<'a>,
    plan: &'a Plan,
    stacks: Stacks,
    blocks: Vec<Block>,
    predecessors: Vec<usize>,
    layouts: Vec<Layout>,
    /// For a block with one predecessor, the stacks that it was left; for others, that it is reached.
    arrivals: Vec<Option<Stacks>>,
    /// Where paths meet, these carry the cached items of each stack, top first.
    slots: [Vec<Variable>; 2],
    returns: Vec<Option<Variable>>,
    locals: Vec<Option<Variable>>,
    sites: Vec<Marker>,
}

/// What a source location in the Cranelift IR stands for.
#[derive(Clone, Copy, PartialEq)]
pub struct Marker {
    pub site: Site,
    /// The frames are on the return stack here, where a backtrace finds them anyway.
    pub spilled: bool,
}

pub fn lower(
    plan: &Plan,
    addresses: &Addresses,
    isa: &dyn TargetIsa,
    function: &mut Function,
    scratch: &mut FunctionBuilderContext,
) -> Vec<Marker> {
    let (signature, entry) = match plan.convention {
        Convention::Direct(effect) => {
            (abi::direct_signature(effect), effect.per_stack().map(|(takes, _)| takes))
        }
        Convention::Memory => (abi::memory_signature(isa.default_call_conv()), [0, 0]),
        Convention::Loop(known) => (abi::memory_signature(isa.default_call_conv()), known),
    };
    let (mut e, parameters) =
        Emitter::start(function, scratch, signature, addresses, isa, plan.graph.exposed);
    let mut stacks =
        [DATA, FLOATS].map(|stack| VirtualStack::new(TYPES[stack], Pointer::At(addresses.pointers[stack])));
    if let Convention::Direct(effect) = plan.convention {
        push_all(&mut stacks, &parameters[1..], effect.takes);
    } else {
        stacks[DATA] = VirtualStack::with_pointer(&mut e, parameters[1]);
    }
    let graph = &plan.graph;
    let mut lowering = Lowering {
        blocks: graph.blocks.iter().map(|_| e.builder.create_block()).collect(),
        e,
        plan,
        stacks,
        predecessors: graph.predecessor_counts(),
        layouts: graph.layouts(entry),
        arrivals: vec![None; graph.blocks.len()],
        slots: Default::default(),
        returns: Vec::new(),
        locals: Vec::new(),
        sites: Vec::new(),
    };
    if let Convention::Loop(known) = plan.convention {
        lowering.take_over_frame();
        (0..2).for_each(|stack| lowering.stacks[stack].need(&mut lowering.e, known[stack]));
    }
    lowering.all_blocks();
    lowering.e.finish();
    lowering.sites
}

/// Pushes `cells` values on the data stack and the rest on the float stack.
fn push_all(stacks: &mut Stacks, values: &[Value], cells: u8) {
    values.iter().enumerate().for_each(|(i, &value)| stacks[usize::from(i >= cells.into())].push(value));
}

/// Pops cells and floats, and gives them deepest first.
fn pop_all(stacks: &mut Stacks, e: &mut Emitter, cells: u8, floats: u8) -> SmallVec<[Value; 8]> {
    let mut values = stacks[DATA].take(e, cells.into());
    values.extend(stacks[FLOATS].take(e, floats.into()));
    values
}

impl Lowering<'_> {
    fn all_blocks(&mut self) {
        let blocks = &self.plan.graph.blocks;
        let mut headers = vec![false; blocks.len()];
        for (id, block) in blocks.iter().enumerate() {
            block.end.successors().iter().filter(|&&next| next <= id).for_each(|&next| headers[next] = true);
        }
        let empty = self.stacks.clone().map(VirtualStack::emptied);
        for (id, block) in blocks.iter().enumerate() {
            if id > 0 {
                let Some(stacks) = self.arrivals[id].take().or_else(|| headers[id].then(|| empty.clone()))
                else {
                    continue;
                };
                self.stacks = stacks;
                self.start_block(id, headers[id]);
            }
            block.nodes.iter().for_each(|&node| self.node(node));
            self.end(&block.end);
        }
    }

    fn start_block(&mut self, id: BlockId, header: bool) {
        let builder = &mut self.e.builder;
        builder.switch_to_block(self.blocks[id]);
        if !header {
            builder.seal_block(self.blocks[id]);
        }
        let block = &self.plan.graph.blocks[id];
        if block.cold || matches!(block.end, End::Never | End::Leave { missed: true, .. }) {
            builder.set_cold_block(self.blocks[id]);
        }
        if self.predecessors[id] > 1 {
            for stack in [DATA, FLOATS] {
                for depth in (0..self.layouts[id][stack]).rev() {
                    let slot = self.slot(stack, depth);
                    self.stacks[stack].push(self.e.builder.use_var(slot));
                }
            }
        }
    }

    fn slot(&mut self, stack: usize, depth: usize) -> Variable {
        while self.slots[stack].len() <= depth {
            self.slots[stack].push(self.e.builder.declare_var(TYPES[stack]));
        }
        self.slots[stack][depth]
    }

    fn variable(&mut self, var: Var) -> Variable {
        let (table, index, ty) = match var {
            Var::Return(index) => (&mut self.returns, index as usize, I64),
            Var::Local(index) => (&mut self.locals, index as usize, I64),
            Var::FloatLocal(index) => (&mut self.locals, index as usize, F64),
        };
        table.resize(table.len().max(index + 1), None);
        *table[index].get_or_insert_with(|| self.e.builder.declare_var(ty))
    }

    fn get(&mut self, var: Var) -> Value {
        let variable = self.variable(var);
        self.e.builder.use_var(variable)
    }

    fn set(&mut self, var: Var, value: Value) {
        let variable = self.variable(var);
        self.e.builder.def_var(variable, value);
    }

    fn write_back(&mut self, var: Var, address: i64) {
        let (value, address) = (self.get(var), self.e.int(address));
        self.e.store(I64, value, address);
    }

    fn mark(&mut self, site: Site, spilled: bool) {
        let marker = Marker { site, spilled };
        if self.sites.last() != Some(&marker) {
            self.e.builder.set_srcloc(SourceLoc::new(self.sites.len() as u32));
            self.sites.push(marker);
        }
    }

    fn flush(&mut self) {
        self.stacks.iter_mut().for_each(|stack| stack.settle(&mut self.e, 0));
    }

    fn node(&mut self, Node { action, site }: Node) {
        self.mark(site, false);
        let in_memory =
            self.plan.graph.needs_memory(action, self.stacks.each_ref().map(VirtualStack::cached));
        if in_memory && !matches!(action, Action::OpenCall(None, _) | Action::CallXt(_) | Action::Pick) {
            self.flush();
        }
        let (e, [data, floats]) = (&mut self.e, &mut self.stacks);
        match action {
            Action::Literal(x) => data.push(e.int(x)),
            Action::Float(r) => floats.push(e.ins().f64const(r)),
            Action::Prim(Prim::Throw) => self.throw(),
            Action::Prim(prim) => self.primitive(prim),
            Action::DupNonzero => data.copy(e, 0),
            Action::Copy(index) => data.copy(e, index.into()),
            Action::FloatCopy(index) => floats.copy(e, index.into()),
            Action::Rotate(index) => data.shuffle(e, index + 1, (1..=index).chain([0])),
            Action::Get(var) => {
                let value = self.get(var);
                self.stacks[usize::from(matches!(var, Var::FloatLocal(_)))].push(value);
            }
            Action::Set(var) => {
                let value = if matches!(var, Var::FloatLocal(_)) { floats.pop(e) } else { data.pop(e) };
                self.set(var, value);
            }
            Action::Call { xt, .. } if in_memory => self.call_in_memory(xt),
            Action::Call { xt, effect, throws, builtin } => {
                self.call_direct(Some(xt), Shape { effect, throws }, builtin)
            }
            Action::CallXt(_) if in_memory => self.call_xt_in_memory(),
            Action::CallXt(shape) => self.call_direct(None, shape, false),
            Action::Fits(shape) => self.test_shape(shape),
            Action::Enough(counts) => self.enough(counts),
            Action::WriteBack { var, address, .. } => self.write_back(var, address),
            Action::OpenCall(xt, snapshot) => self.open_call(xt, snapshot, site),
            Action::Pick => self.pick(),
            Action::Pointer(stack) => {
                let pointer = self.stacks[stack].pointer(&mut self.e);
                self.stacks[DATA].push(pointer);
            }
        }
    }

    fn primitive(&mut self, prim: Prim) {
        let info = prim.info();
        let Effect { takes, gives, float_takes, .. } = info.effect;
        match info.class {
            Class::Shuffle(order) => self.stacks[DATA].shuffle(&mut self.e, takes, order.iter().copied()),
            Class::FloatShuffle(order) => {
                self.stacks[FLOATS].shuffle(&mut self.e, float_takes, order.iter().copied())
            }
            _ => {
                let inputs = pop_all(&mut self.stacks, &mut self.e, takes, float_takes);
                let outputs = self.e.primitive(prim, &inputs);
                push_all(&mut self.stacks, &outputs, gives);
            }
        }
    }

    fn end(&mut self, end: &End) {
        match *end {
            End::Jump(next) => self.jump(next),
            End::Branch(sides) => {
                let flag = self.stacks[DATA].pop(&mut self.e);
                if let Some(flag) = self.e.constant(flag) {
                    return self.jump(sides[usize::from(flag == 0)]);
                }
                let condition = self.e.condition(flag);
                if !self.select(condition, sides) {
                    self.fork(&sides, |e, blocks| e.branch(condition, [blocks[0], blocks[1]]));
                }
            }
            End::Switch { first, ref blocks } => self.switch(first, blocks),
            End::Return => self.return_(),
            End::Leave { snapshot, missed } => self.leave(snapshot, missed),
            End::Never => self.e.unreachable(),
        }
    }

    fn switch(&mut self, first: i64, cases: &[BlockId]) {
        let e = &mut self.e;
        self.stacks[DATA].copy(e, 0);
        let key = self.stacks[DATA].pop(e);
        let (offset, last) = (e.offset(key, first.wrapping_neg()), e.int(cases.len() as i64 - 1));
        let clamped = e.ins().umin(offset, last);
        let index = e.ins().ireduce(I32, clamped);
        self.fork(cases, |e, blocks| {
            let calls: Vec<_> =
                blocks.iter().map(|&block| e.builder.func.dfg.block_call(block, &[])).collect();
            let table = e.builder.create_jump_table(JumpTableData::new(calls[calls.len() - 1], &calls));
            e.ins().br_table(index, table);
        });
    }

    /// Whether going to `next` takes no code.
    fn fits(&self, next: BlockId) -> bool {
        self.predecessors[next] == 1
            || [DATA, FLOATS].iter().all(|&s| self.stacks[s].is_settled(self.layouts[next][s]))
    }

    /// Hands the stacks on to `next`, which they must fit.
    fn arrive(&mut self, next: BlockId) -> Block {
        if self.predecessors[next] == 1 {
            self.arrivals[next] = Some(self.stacks.clone());
        } else {
            for stack in [DATA, FLOATS] {
                for depth in 0..self.layouts[next][stack] {
                    let slot = self.slot(stack, depth);
                    self.e.builder.def_var(slot, self.stacks[stack].peek(depth));
                }
            }
            self.arrivals[next] = Some(self.stacks.clone().map(VirtualStack::emptied));
        }
        self.blocks[next]
    }

    fn jump(&mut self, next: BlockId) {
        if !self.fits(next) {
            (0..2).for_each(|stack| self.stacks[stack].settle(&mut self.e, self.layouts[next][stack]));
        }
        let block = self.arrive(next);
        self.e.ins().jump(block, &[]);
    }

    /// Ends the block with the branch that `emit` makes. An edge that takes code gets its own block.
    fn fork(&mut self, targets: &[BlockId], emit: impl FnOnce(&mut Emitter, &[Block])) {
        let mut edges: SmallVec<[(BlockId, Block); 2]> = SmallVec::new();
        let mut blocks: SmallVec<[Block; 2]> = SmallVec::new();
        for &next in targets {
            blocks.push(match edges.iter().find(|&&(target, _)| target == next) {
                Some(&(_, edge)) => edge,
                None if self.fits(next) => self.arrive(next),
                None => {
                    edges.push((next, self.e.builder.create_block()));
                    edges[edges.len() - 1].1
                }
            });
        }
        emit(&mut self.e, &blocks);
        for (next, edge) in edges {
            let stacks = self.stacks.clone();
            self.e.enter(edge);
            self.jump(next);
            self.stacks = stacks;
        }
    }

    fn return_(&mut self) {
        let results = match self.plan.convention {
            Convention::Direct(effect) => {
                let results = pop_all(&mut self.stacks, &mut self.e, effect.gives, effect.float_gives);
                self.flush();
                results
            }
            _ => {
                self.flush();
                smallvec::smallvec![self.stacks[DATA].pointer(&mut self.e)]
            }
        };
        self.e.ins().return_(&results);
    }
}
