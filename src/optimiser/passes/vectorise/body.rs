//! A loop's turn as straight code: its branches become selections, and its accesses a list of streams.

use super::Outcome;
use crate::optimiser::passes::loops::Span;
use crate::optimiser::ssa::{Access, Area, BlockId, Function, LoopView, Op, Substitution, Trips, Value, Way};
use cranelift_codegen::ir::Opcode::{Band, Bor, Iadd, Select};
use forthlift_runtime::Cell;
use hashbrown::HashMap;

/// An access that moves on by one element at each turn.
pub struct Stream {
    /// The load or the store, and what that stores.
    pub value: Value,
    pub stored: Option<Value>,
    pub base: Value,
    pub access: Access,
    /// Its address at the first turn.
    pub first: Value,
    pub stride: Cell,
    pub safe: bool,
}

impl Stream {
    pub fn span(&self, function: &mut Function, trips: Trips) -> Span {
        Span::of(function, self.first, self.stride, self.access.bytes(), trips)
    }
}

pub struct Body {
    /// In program order.
    pub streams: Vec<Stream>,
    /// What the header's parameters become.
    pub nexts: Vec<Value>,
    /// Some access is not made at every turn of the original.
    branches: bool,
}

impl Body {
    /// Whether its accesses must be shown not to fault. If all that a loop does is load at every turn,
    /// a fault shows the same a few turns early.
    pub fn is_probed(&self) -> bool {
        self.branches || self.streams.iter().any(|stream| stream.stored.is_some())
    }

    pub fn of(function: &mut Function, view: &mut LoopView) -> Outcome<Body> {
        let (flow, this) = (view.flow, &view.flow.loops[view.id]);
        let mut body = Body { streams: Vec::new(), nexts: Vec::new(), branches: false };
        let (mut substitution, mut reached) = (Substitution::small(), HashMap::<BlockId, Value>::new());
        for &block in &this.blocks {
            let mut holds = function.truth(block == this.header);
            let mut params: Vec<Value> = Vec::new();
            for &(from, index) in flow.incoming[block].iter().filter(|_| block != this.header) {
                let end = function.blocks[from].end.clone();
                let test = match end.way {
                    Way::Jump => function.truth(true),
                    Way::Branch => substitution.get(function, end.args[0]),
                    _ => return Err("it has a case"),
                };
                let test = if index == 0 { test } else { function.not(test) };
                let taken = function.pure(Band, [reached[&from], test]);
                holds = function.pure(Bor, [holds, taken]);
                for (position, &arg) in end.edges[index].args.iter().enumerate() {
                    let arg = substitution.get(function, arg);
                    match params.get_mut(position) {
                        Some(param) => *param = function.pure(Select, [taken, arg, *param]),
                        None => params.push(arg),
                    }
                }
            }
            function.blocks[block]
                .params
                .iter()
                .zip(params)
                .for_each(|(&param, value)| substitution.set(param, value));
            let always = flow.dominates(block, this.latch.0);
            reached.insert(block, if always { function.truth(true) } else { holds });
            for value in function.blocks[block].body.clone() {
                body.add(function, view, &mut substitution, value, Some(holds).filter(|_| !always))?;
            }
        }
        if body.streams.iter().any(|stream| stream.stride < 0)
            && body.streams.iter().any(|stream| stream.stride > 0)
        {
            return Err("it goes through its arrays in both directions");
        }
        body.nexts = function
            .edge(this.latch)
            .args
            .clone()
            .into_iter()
            .map(|next| substitution.get(function, next))
            .collect();
        Ok(body)
    }

    /// A store that is made only if `holds` puts back what is there otherwise.
    fn add(
        &mut self,
        function: &mut Function,
        view: &mut LoopView,
        substitution: &mut Substitution,
        value: Value,
        holds: Option<Value>,
    ) -> Outcome<()> {
        let location = function.location(value).ok_or(match function[value].op {
            Op::Divide(_) => "it divides by what is not a constant",
            _ => "it tests values as it goes",
        })?;
        let (access, base) = (location.access, substitution.get(function, location.base));
        (access.area == Area::Program).then_some(()).ok_or("it works on a stack in memory")?;
        let (first, stride) =
            view.strided(function, base).ok_or("an address is looked up, or moves by a varying step")?;
        match stride {
            0 if function.is_store(value) => return Err("it stores to one place at each turn"),
            0 => return Err("it loads from one place at each turn, which a store may change"),
            _ if stride.abs() != access.bytes() => return Err("it skips elements"),
            _ => self.branches |= holds.is_some(),
        }
        let (first, safe) = (function.with(Iadd, first, access.offset), function.is_safe(&location));
        let stream = |value, stored| Stream { value, stored, base, access, first, stride, safe };
        let mut stored =
            function[value].args.get(1).copied().map(|stored| substitution.get(function, stored));
        if let Some((new, holds)) = stored.zip(holds) {
            (!function.concurrent)
                .then_some(())
                .ok_or("it stores to only some elements, and other tasks may store to the rest")?;
            let ty = function[new].ty;
            let old = function.add_node(Op::Load(access), ty, &[base], function[value].block);
            self.streams.push(stream(old, None));
            stored = Some(function.pure(Select, [holds, new, old]));
        }
        self.streams.push(stream(value, stored));
        Ok(())
    }
}
