//! A loop's iteration as straight code: its branches become selections, and its accesses streams and look-ups.

use super::tables::{LookUp, Surroundings};
use super::{Outcome, refuse_if};
use crate::optimiser::passes::loops::Span;
use crate::optimiser::ssa::{
    Access, Area, BlockId, Function, Location, Loop, LoopView, Op, Substitution, Trips, Value, Way,
};
use cranelift_codegen::ir::Opcode::{Band, Bor, Bxor, Iadd, Select};
use forthlift_runtime::Cell;
use hashbrown::HashMap;

/// An access that moves on by one element at each iteration.
#[derive(Clone, Copy)]
pub struct Stream {
    /// The load or the store, and what that stores.
    pub value: Value,
    pub stored: Option<Value>,
    /// For a store that the original makes only if this holds. It puts back what is there otherwise.
    pub condition: Option<Value>,
    pub base: Value,
    pub access: Access,
    /// Its address at the first iteration.
    pub first: Value,
    pub stride: Cell,
    pub safe: bool,
}

impl Stream {
    pub fn span(&self, function: &mut Function, trips: Trips) -> Span {
        Span::of(function, self.first, self.stride, self.access.bytes(), trips)
    }
}

/// A load, or stores to one place, with operands in terms of the straight code.
struct Operation {
    value: Value,
    location: Location,
    stored: Option<Value>,
    /// The blocks that make it, and the condition that one of them is reached.
    blocks: Vec<BlockId>,
    holds: Value,
}

/// The blocks that one iteration can come to from `starts`, without entering any of `avoided`.
fn reachable(function: &Function, this: &Loop, starts: &[BlockId], avoided: &[BlockId]) -> Vec<BlockId> {
    let mut found = starts.to_vec();
    for block in this.blocks.iter().filter(|block| !avoided.contains(block)) {
        if found.contains(block) && *block != this.latch.0 {
            found.extend(function[*block].end.edges.iter().map(|edge| edge.block));
        }
    }
    found.retain(|block| !avoided.contains(block));
    found
}

impl Operation {
    /// Takes in an earlier store to the same place, if its iterations make no other access between the two.
    fn absorb(&mut self, function: &mut Function, this: &Loop, earlier: &mut Vec<Operation>) -> Option<()> {
        let new = self.stored?;
        let at =
            earlier.iter().rposition(|other| other.stored.is_some() && other.location.is(&self.location))?;
        let onward = reachable(function, this, &earlier[at].blocks, &[]);
        let mut between = earlier[at + 1..].iter().flat_map(|other| &other.blocks);
        between.all(|block| !onward.contains(block)).then_some(())?;
        let other = earlier.remove(at);
        self.stored = Some(function.pure(Select, [self.holds, new, other.stored?]));
        self.holds = function.pure(Bor, [self.holds, other.holds]);
        self.blocks.extend(other.blocks);
        Some(())
    }
}

/// The loop's accesses in program order, and what the header's parameters become.
fn straighten(function: &mut Function, view: &LoopView) -> Outcome<(Vec<Operation>, Vec<Value>)> {
    let (flow, this, mut operations) = (view.flow, view.this, Vec::new());
    let (mut substitution, mut reached) = (Substitution::default(), HashMap::<BlockId, Value>::new());
    for &block in &this.blocks {
        let mut holds = function.eval(flow.dominates(block, this.latch.0));
        let mut params: Vec<Value> = Vec::new();
        for &(from, index) in flow.incoming[block].iter().filter(|_| block != this.header) {
            let end = function[from].end.clone();
            let test = match end.way {
                Way::Jump => function.eval(true),
                Way::Branch => substitution.get(function, end.args[0]),
                _ => return Err("it has a case"),
            };
            let taken = function.eval((Band, reached[&from], (Bxor, test, index != 0)));
            holds = function.pure(Bor, [holds, taken]);
            for (position, &arg) in end.edges[index].args.iter().enumerate() {
                let arg = substitution.get(function, arg);
                match params.get_mut(position) {
                    Some(param) => *param = function.pure(Select, [taken, arg, *param]),
                    None => params.push(arg),
                }
            }
        }
        function[block].params.iter().zip(params).for_each(|(&param, value)| substitution.set(param, value));
        reached.insert(block, holds);
        for value in function[block].body.clone() {
            let Location { base, access } =
                function.location(value).ok_or("it divides by what is not a constant")?;
            refuse_if(access.area != Area::Program, "it works on a stack in memory")?;
            let location = Location { base: substitution.get(function, base), access };
            let stored =
                function[value].args.get(1).copied().map(|stored| substitution.get(function, stored));
            let mut operation = Operation { value, location, stored, blocks: vec![block], holds };
            operation.absorb(function, this, &mut operations);
            operations.push(operation);
        }
    }
    let nexts = function.edge(this.latch).args.clone();
    Ok((operations, nexts.into_iter().map(|next| substitution.get(function, next)).collect()))
}

pub struct Body {
    /// Each in program order.
    pub streams: Vec<Stream>,
    pub look_ups: Vec<LookUp>,
    /// What the header's parameters become.
    pub nexts: Vec<Value>,
    /// About how many branches the original runs within an iteration.
    pub branches: usize,
}

impl Body {
    pub fn stores(&self) -> impl Iterator<Item = &Stream> {
        self.streams.iter().filter(|stream| stream.stored.is_some())
    }

    /// Whether a vector's first lane has its last iteration. The lanes lie as the first store's elements do.
    pub fn is_backwards(&self) -> bool {
        self.stores().chain(&self.streams).next().is_some_and(|stream| stream.stride < 0)
    }

    pub fn of(function: &mut Function, view: &mut LoopView) -> Outcome<Body> {
        let (this, (operations, nexts)) = (view.this, straighten(function, view)?);
        let mut body =
            Body { streams: Vec::new(), look_ups: Vec::new(), nexts, branches: this.blocks.len() - 1 };
        let stores = operations.iter().filter(|operation| operation.stored.is_some());
        let stores: Vec<Location> = stores.map(|store| store.location).collect();
        for Operation { value, location, stored, blocks, holds } in operations {
            let is_avoidable = reachable(function, this, &[this.header], &blocks).contains(&this.latch.0);
            let (condition, Location { base, access }) = (is_avoidable.then_some(holds), location);
            let (first, stride) = match (view.progression(function, base), stored) {
                (Some((first, step)), _) => (first, function.constant(step)),
                (None, Some(_)) => return Err("it stores at a computed index"),
                (None, None) => {
                    let around = Surroundings {
                        stores: &stores,
                        follows_store: body.stores().next().is_some(),
                        condition,
                    };
                    body.look_ups.push(LookUp::of(function, view, value, location, around)?);
                    continue;
                }
            };
            let stride = match stride {
                Some(0) if stored.is_some() => return Err("it stores to one place in each iteration"),
                Some(0) => return Err("it loads from one place in each iteration, which a store may change"),
                Some(stride) if stride.unsigned_abs() == access.bytes() as u64 => stride,
                _ => return Err("it skips elements"),
            };
            let first = function.eval((Iadd, first, access.offset));
            // Stores that have been joined need not share a proof.
            let safe = function.is_safe(&if blocks.len() > 1 { location.unproved() } else { location });
            body.add(
                function,
                Stream { value, stored, condition: stored.and(condition), base, access, first, stride, safe },
            )?;
        }
        Ok(body)
    }

    fn add(&mut self, function: &mut Function, mut stream: Stream) -> Outcome<()> {
        if let Some((new, holds)) = stream.stored.zip(stream.condition) {
            refuse_if(
                function.concurrent,
                "it stores to only some elements, and other tasks may store to the rest",
            )?;
            let (ty, block) = (function[new].ty, function[stream.value].block);
            let old = function.add_node(Op::Load(stream.access), ty, &[stream.base], block);
            self.streams.push(Stream { value: old, stored: None, condition: None, ..stream });
            stream.stored = Some(function.pure(Select, [holds, new, old]));
        }
        self.streams.push(stream);
        Ok(())
    }
}
