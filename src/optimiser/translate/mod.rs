//! From a graph of stack code to SSA.

mod adapters;
mod calls;
mod division;
mod emitter;
mod foreign;
mod frames;
mod handlers;
mod intrinsics;
mod primitives;
mod real_returns;
mod stack;

pub use adapters::adapter;

use super::inline::{Action, BlockId, Counts, End, Graph, Node, Site, Var};
use super::ssa::{self, Edge, Expression, Function, Op, Value, Values, Variable, Way};
use super::{Addresses, Convention};
use crate::ir::{Class, Effect, Intrinsic, Prim, Shape};
use crate::threaded::{FrameState, Reason};
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{Opcode, Type, condcodes::IntCC};
use cranelift_entity::SecondaryMap;
use emitter::Emitter;
use forthlift_runtime::Cell;
use hashbrown::HashMap;
use stack::VirtualStack;

const DATA: usize = 0;
const FLOATS: usize = 1;
/// The types of the data stack and the float stack.
const TYPES: [Type; 2] = [I64, F64];

/// All that the optimiser needs; it touches nothing of the machine, so another thread can have it.
pub struct Plan {
    pub graph: Graph,
    pub convention: Convention,
    /// One for each snapshot, if the graph may deoptimise. The code refers to them, so they stay with it.
    pub frame_states: Box<[FrameState]>,
    /// The threaded code of each frame, in that case too.
    pub code: Vec<usize>,
    /// The return addresses that a loop relies on, each with its depth on the return stack.
    pub resumes: Vec<(usize, forthlift_runtime::Cell)>,
    /// How often meanings had changed when the graph was made.
    pub epoch: u64,
    /// Calls must keep a copy of their frames on the return stack.
    pub spills_frames: bool,
    /// A `catch` may want to see the data stack as a `throw` leaves it.
    pub catching: bool,
}

type Stacks = [VirtualStack; 2];

/// What an origin in the SSA stands for.
#[derive(Clone, Copy, PartialEq)]
pub struct Marker {
    pub site: Site,
    /// The frames are on the return stack here, where a backtrace finds them anyway.
    pub spilled: bool,
}

struct Translation<'a> {
    e: Emitter<'a>,
    plan: &'a Plan,
    stacks: Stacks,
    /// The SSA block of each block that has been reached, and the stacks at its start.
    starts: SecondaryMap<BlockId, Option<(ssa::BlockId, Stacks)>>,
    predecessors: SecondaryMap<BlockId, usize>,
    cached: SecondaryMap<BlockId, Counts>,
    variables: HashMap<Var, Variable>,
    /// What variables have been set to in the current block.
    recent: HashMap<Var, Value>,
    /// The threaded frame of a running loop's locals.
    locals_frame: Value,
    /// Where the code's part of the return stack ends, if it uses that stack.
    floor: Option<Value>,
    /// Where in the frame the checkpoints start.
    checkpoints: Cell,
    /// The slots of the locals that handlers read, and the stack pointers for each handler's block.
    kept: HashMap<Var, Cell>,
    protected: HashMap<BlockId, [Value; 2]>,
    /// The block that all deoptimisations go to.
    deoptimising: Option<ssa::BlockId>,
    markers: Vec<Marker>,
}

pub fn translate(plan: &Plan, addresses: &Addresses) -> (Function, Vec<Marker>) {
    let (mut function, graph) = (Function::new(addresses.data_space.clone()), &plan.graph);
    let (mut e, parameters) = Emitter::start(&mut function, plan.convention, addresses, graph.exposed);
    let mut stacks = e.stacks_in_memory();
    let entry = match plan.convention {
        Convention::Direct(effect) => effect.per_stack().map(|(takes, _)| takes),
        Convention::Memory => [0, 0],
        Convention::Loop(known) => known,
    };
    if let Convention::Direct(effect) = plan.convention {
        push_all(&mut stacks, &parameters[1..], effect.takes);
    } else {
        stacks[DATA] = VirtualStack::with_pointer(&mut e, parameters[1]);
    }
    let checkpoints = e.reserve((graph.checkpoints * addresses.helpers.checkpoint_size) as u32);
    let is_loop = matches!(plan.convention, Convention::Loop(_));
    let floor = graph
        .has_real_returns
        .then(|| e.read_register(if is_loop { addresses.floor } else { addresses.return_pointer }));
    if graph
        .actions()
        .any(|action| matches!(action, Action::Intrinsic(Intrinsic::Allocate | Intrinsic::Free)))
    {
        e.heap = e.per_task(addresses.heap, addresses.own_heap);
    }
    let mut translation = Translation {
        e,
        plan,
        stacks,
        starts: SecondaryMap::new(),
        predecessors: graph.predecessor_counts(),
        cached: graph.cached_at_starts(entry),
        variables: HashMap::new(),
        recent: HashMap::new(),
        locals_frame: Value::default(),
        floor,
        checkpoints,
        kept: HashMap::new(),
        protected: HashMap::new(),
        deoptimising: None,
        markers: Vec::new(),
    };
    translation.mark(Site::default(), false);
    if let Convention::Loop(known) = plan.convention {
        translation.take_over_frame();
        (0..2).for_each(|stack| translation.stacks[stack].need(&mut translation.e, known[stack]));
    }
    if graph.has_real_returns {
        let pointer = translation.e.read_register(addresses.return_pointer);
        translation.set(Var::ReturnPointer, pointer);
    }
    translation.all_blocks();
    let markers = translation.markers;
    (function.concurrent, function.resumable) = (addresses.concurrent, graph.checkpoints > 0);
    function.name_variables();
    (function, markers)
}

fn type_of(var: Var) -> Type {
    TYPES[usize::from(matches!(var, Var::FloatLocal(..)))]
}

/// Pushes `cells` values on the data stack and the rest on the float stack.
fn push_all(stacks: &mut Stacks, values: &[Value], cells: u8) {
    values.iter().enumerate().for_each(|(i, &value)| stacks[usize::from(i >= cells.into())].push(value));
}

/// Pops cells and floats, and gives them deepest first.
fn pop_all(stacks: &mut Stacks, e: &mut Emitter, cells: u8, floats: u8) -> Values {
    let mut values = stacks[DATA].take(e, cells.into());
    values.extend(stacks[FLOATS].take(e, floats.into()));
    values
}

impl Translation<'_> {
    fn all_blocks(&mut self) {
        for (id, block) in &self.plan.graph.blocks {
            if let Some((start, stacks)) = self.starts[id].clone() {
                (self.e.block, self.stacks) = (start, stacks);
                self.recent.clear();
            }
            block.nodes.iter().for_each(|&node| self.node(id, node));
            self.end(&block.end, block.odds);
        }
        self.finish_deoptimising();
    }

    fn variable(&mut self, var: Var) -> Variable {
        *self.variables.entry(var).or_insert_with(|| self.e.new_variable(type_of(var)))
    }

    fn get(&mut self, var: Var) -> Value {
        let variable = self.variable(var);
        self.recent.get(&var).copied().unwrap_or_else(|| self.e.get(variable))
    }

    fn set(&mut self, var: Var, value: Value) {
        let variable = self.variable(var);
        self.e.set(variable, value);
        self.recent.insert(var, value);
    }

    fn mark(&mut self, site: Site, spilled: bool) {
        let marker = Marker { site, spilled };
        if self.markers.last() != Some(&marker) {
            self.markers.push(marker);
        }
        self.e.origin = self.markers.len() as u32 - 1;
    }

    fn flush(&mut self) {
        self.stacks.iter_mut().for_each(|stack| stack.settle(&mut self.e, 0));
    }

    /// Whether the action is an access to an address that is known to lie in no stack.
    fn misses_stacks(&self, action: Action) -> bool {
        let simple = matches!(action, Action::Prim(prim) if prim.info().effect.takes <= 2);
        let address = self.stacks[DATA].items().last().and_then(|top| self.e.constant(top));
        simple && address.is_some_and(|address| self.e.data_space.contains(&address))
    }

    fn node(&mut self, block: BlockId, Node { action, site }: Node) {
        self.mark(site, false);
        let in_memory =
            self.plan.graph.needs_memory(action, self.stacks.each_ref().map(VirtualStack::cached));
        let takes_xt =
            matches!(action, Action::OpaqueCall { xt: None, .. } | Action::CallXt(_) | Action::Pick);
        if in_memory && !takes_xt && !self.misses_stacks(action) {
            self.flush();
        }
        let (e, [data, floats]) = (&mut self.e, &mut self.stacks);
        match action {
            Action::Literal(x) => data.push(e.int(x)),
            Action::Float(r) => floats.push(e.eval(r)),
            Action::Prim(Prim::Throw) if self.plan.catching => self.throw(),
            Action::Prim(prim) => self.primitive(prim),
            Action::Nonzero => {}
            Action::Copy(index) => data.copy(e, index.into()),
            Action::FloatCopy(index) => floats.copy(e, index.into()),
            Action::Rotate(index) => data.shuffle(e, index + 1, (1..=index).chain([0])),
            Action::Get(var) => {
                let value = self.get(var);
                self.stacks[usize::from(type_of(var) == F64)].push(value);
            }
            Action::Set(var) => {
                let value = if type_of(var) == F64 { floats.pop(e) } else { data.pop(e) };
                self.set(var, value);
            }
            Action::Call { xt, .. } if in_memory => self.call_entry(xt.cell()),
            Action::Call { xt, effect, throws } => self.call_direct(Some(xt), Shape { effect, throws }),
            Action::Builtin { function, effect } => self.call_builtin(function, effect),
            Action::CallXt(_) if in_memory => self.call_xt_in_memory(),
            Action::CallXt(shape) => self.call_direct(None, shape),
            Action::CheckXt => {
                let x = data.pop(e);
                data.push(e.stray_bits(x).value(e));
            }
            Action::Read(part) => self.read_part(part),
            Action::Fits(shape) => self.test_shape(shape),
            Action::Enough(counts) => self.enough(counts),
            Action::OpaqueCall { xt, snapshot, redefines } => self.call_opaque(xt, snapshot, site, redefines),
            Action::Intrinsic(intrinsic) => self.intrinsic(intrinsic),
            Action::Buffers => data.push(e.read_register(e.addresses.buffers_pointer)),
            Action::ResetBuffers => {
                let pointer = data.pop(e);
                e.write_register(e.addresses.buffers_pointer, pointer);
            }
            Action::Keep(var) => self.keep(var),
            Action::Recall(var) => self.recall(var),
            Action::Landed(held) => self.land(block, held),
            Action::Unprotect(id) => self.unprotect(id),
            Action::Checkpoint(level) => self.checkpoint(level),
            Action::Caught => data.push(e.append(Op::Landed, I64, &[])),
            Action::RollBack { level, in_sight } => self.roll_back(level, in_sight),
            Action::DeoptimiseIfStale(snapshot) => self.deoptimise_if_stale(snapshot),
            Action::Real(operation) => self.real_returns(operation),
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

    fn end(&mut self, end: &End, odds: Option<f32>) {
        match *end {
            End::Jump(next) => {
                let edge = self.edge(next);
                self.e.finish(Way::Jump, &[], [edge]);
            }
            End::Branch(sides) => {
                let flag = self.stacks[DATA].pop(&mut self.e);
                let [yes, no] = sides.map(|side| self.edge(side));
                self.e.branch((IntCC::NotEqual, flag, 0), yes, no);
                let block = self.e.block;
                self.e[block].end.odds = odds;
            }
            End::Switch { first, ref blocks } => {
                self.stacks[DATA].copy(&mut self.e, 0);
                let key = self.stacks[DATA].pop(&mut self.e);
                let (index, mut known) = (self.e.eval((Opcode::Isub, key, first)), HashMap::new());
                let edges: Vec<Edge> = blocks
                    .iter()
                    .map(|&next| known.entry(next).or_insert_with(|| self.edge(next)).clone())
                    .collect();
                self.e.finish(Way::Switch, &[index], edges);
            }
            End::Protect(id, blocks) => self.protect(id, blocks),
            End::Return => self.return_(),
            End::Deoptimise(snapshot, reason) => self.deoptimise(snapshot, reason),
            End::Never => {}
        }
    }

    /// The edge that hands the stacks on to `next`. Where paths meet, the cached items are its arguments.
    fn edge(&mut self, next: BlockId) -> Edge {
        let (block, cached) = (&self.plan.graph.blocks[next], self.cached[next]);
        let cold = block.cold || matches!(block.end, End::Never | End::Deoptimise(_, Reason::Failed(_)));
        if self.predecessors[next] == 1 {
            let start = self.e.new_block(cold);
            self.starts[next] = Some((start, self.stacks.clone()));
            return start.into();
        }
        let (start, _) = *self.starts[next].get_or_insert_with(|| {
            let (start, mut stacks) =
                (self.e.new_block(cold), self.stacks.clone().map(VirtualStack::emptied));
            for stack in [DATA, FLOATS] {
                (0..cached[stack])
                    .for_each(|_| stacks[stack].push(self.e.add_parameter(start, TYPES[stack])));
            }
            (start, stacks)
        });
        let (here, mut stacks) = (self.e.block, self.stacks.clone());
        let args = |stacks: &Stacks| stacks.iter().flat_map(VirtualStack::items).collect::<Values>();
        if (0..2).all(|stack| stacks[stack].is_settled(cached[stack])) {
            return Edge { block: start, args: args(&stacks) };
        }
        self.e.block = self.e.sibling();
        (0..2).for_each(|stack| stacks[stack].settle(&mut self.e, cached[stack]));
        self.e.jump(start, &args(&stacks));
        std::mem::replace(&mut self.e.block, here).into()
    }

    fn return_(&mut self) {
        let (cells, floats) = match self.plan.convention {
            Convention::Direct(effect) => (effect.gives, effect.float_gives),
            _ => (0, 0),
        };
        let mut results = pop_all(&mut self.stacks, &mut self.e, cells, floats);
        self.flush();
        if !matches!(self.plan.convention, Convention::Direct(_)) {
            results.push(self.stacks[DATA].pointer(&mut self.e));
        }
        self.e.finish(Way::Return, &results, []);
    }
}
