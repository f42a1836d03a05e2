//! The loops of vectors. Each runs as many iterations as it can, and hands the rest to the next.

use super::lanes::Lanes;
use super::plan::{Plan, Role};
use super::{Outcome, proofs};
use crate::ir::Effect;
use crate::optimiser::ssa::{
    Access, Area, BlockId, Builder, Callee, Edge, Expression, Facts, Function, LoopView, NARROW_BYTES,
    Substitution, Touch, Value, Values, WIDE_BYTES,
};
use crate::optimiser::wide::{self, Accumulator, Kernel};
use cranelift_codegen::ir::Opcode::*;
use cranelift_codegen::ir::condcodes::IntCC::*;
use cranelift_codegen::ir::types::I64;
use forthlift_runtime::Cell;

/// With fewer lanes, the original loop does the last iterations as fast as one more vector would.
const MIN_LANES_TO_REPEAT: usize = 8;

#[derive(PartialEq)]
pub struct Shape {
    pub bytes: usize,
    /// The vectors in one round.
    pub steps: usize,
    /// The invariants and the loads that are speculated to be small.
    pub presumed: Vec<(Value, Facts)>,
}

impl Shape {
    pub fn single(presumed: &[(Value, Facts)]) -> Shape {
        Shape { bytes: NARROW_BYTES, steps: 1, presumed: presumed.into() }
    }
}

/// How far the loops have come.
#[derive(Clone)]
pub struct Progress {
    /// For each parameter of the original loop, a counter's value or a reduction's narrow vector.
    values: Values,
    /// The iterations that vectors may yet run.
    pub left: Value,
}

impl Progress {
    /// The vectors are to run the original's count of iterations, less one, plus `more`.
    pub fn start(
        function: &mut Function,
        plan: &Plan,
        firsts: &[Value],
        more: Cell,
        bytes: usize,
    ) -> Progress {
        let mut values = Values::from_slice(firsts);
        plan.reductions()
            .for_each(|(index, reduction)| values[index] = reduction.start(function, plan.least, bytes));
        Progress { values, left: function.eval((Iadd, plan.trips.last, more)) }
    }

    /// The values with which the original loop goes on.
    pub fn finals(&self, function: &mut Function, plan: &Plan, firsts: &[Value]) -> Values {
        let mut values = self.values.clone();
        for (index, reduction) in plan.reductions() {
            values[index] = reduction.finish(function, firsts[index], values[index]);
        }
        values
    }

    fn advance(&mut self, function: &mut Function, plan: &Plan, iterations: impl Expression) {
        for (value, role) in self.values.iter_mut().zip(&plan.roles) {
            if let Role::Counter(step) = *role {
                *value = function.eval((Iadd, *value, (Imul, step, iterations)));
            }
        }
        self.left = function.eval((Isub, self.left, iterations));
    }

    fn edge(&self, block: BlockId) -> Edge {
        Edge { block, args: self.values.iter().copied().chain([self.left]).collect() }
    }

    /// The same, in new parameters of a block.
    fn received(&self, function: &mut Function, block: BlockId) -> Progress {
        Progress {
            values: function.add_parameters(block, &self.values),
            left: function.add_parameter(block, I64),
        }
    }

    /// Appends one round. A guard that fails takes `exit`. Says whether there is one.
    fn round(
        &mut self,
        b: &mut Builder,
        view: &mut LoopView,
        plan: &Plan,
        shape: &Shape,
        exit: &Edge,
    ) -> Outcome<bool> {
        let (mut terms, start) = (vec![Vec::new(); plan.params.len()], b.block);
        for _ in 0..shape.steps {
            let block = b.block;
            let mut lanes = Lanes::new(b.at(block), view, plan, shape, &self.values, exit.clone());
            terms.iter_mut().zip(lanes.step()?).for_each(|(terms, new)| terms.extend(new));
            b.block = lanes.b.block;
            self.advance(b, plan, plan.lanes(shape.bytes) as Cell);
        }
        for (index, reduction) in plan.reductions() {
            self.values[index] =
                reduction.accumulate(b, self.values[index], std::mem::take(&mut terms[index]));
        }
        Ok(b.block != start)
    }
}

/// A loop of wide vectors, as machine code.
pub struct WideLoop {
    kernel: Kernel,
    /// What the code is given after its count of rounds, in terms of `before`.
    arguments: Vec<Value>,
    before: Progress,
    /// Where in the frame it leaves the vectors of its reductions.
    results: Cell,
    is_guarded: bool,
}

impl WideLoop {
    /// There is none if an operation has no wide form, or if the registers do not suffice.
    pub fn of(function: &mut Function, view: &mut LoopView, plan: &Plan, shape: &Shape) -> Option<WideLoop> {
        let (entry, origin) = (function.new_block(true), function.origin);
        let start = Progress::start(function, plan, &plan.params, 0, WIDE_BYTES);
        let before = start.received(function, entry);
        let mut after = before.clone();
        let is_guarded = after.round(&mut function.at(entry), view, plan, shape, &entry.into()).ok()?;
        let accumulator = |(at, _)| Accumulator {
            param: before.values[at],
            start: start.values[at],
            next: after.values[at],
        };
        let accumulators: Vec<_> = plan.reductions().map(accumulator).collect();
        let results = function.reserve((WIDE_BYTES * accumulators.len()) as u32);
        let next_round = Substitution::of(&before.values, &after.values);
        let body = wide::Body { entry, accumulators, results: function.frame(results), origin };
        let (kernel, arguments) = wide::compile(function, &body, next_round)?;
        Some(WideLoop { kernel, arguments, before, results, is_guarded })
    }

    /// Appends the call, which runs at least one round of `iterations`.
    fn call(self, b: &mut Builder, plan: &Plan, progress: &mut Progress, iterations: Cell) {
        let mut entering = Substitution::of(&self.before.values, &progress.values);
        let rounds = b.eval((Ushr, progress.left, Cell::from(iterations.ilog2())));
        let arguments = self.arguments.iter().map(|&argument| entering.get(b, argument));
        let arguments: Vec<Value> = [rounds].into_iter().chain(arguments).collect();
        let (callee, effect) =
            (Callee::Kernel(b.kernels.len() as u16), Effect::cells(arguments.len() as u8, 1));
        b.kernels.push(self.kernel);
        let undone = b.call(callee, effect, Touch::Writes, &arguments)[0];
        progress.advance(b, plan, (Imul, (Isub, rounds, (Select, self.is_guarded, undone, 0)), iterations));
        let mut offsets = (self.results..).step_by(NARROW_BYTES);
        for (index, reduction) in plan.reductions() {
            for offset in offsets.by_ref().take(WIDE_BYTES / NARROW_BYTES) {
                let (ty, place) = (b[progress.values[index]].ty, b.frame(offset));
                let half = b.load(Access::new(Area::Frame, ty), place);
                progress.values[index] = reduction.combine(b, progress.values[index], half);
            }
        }
    }
}

pub struct Stage {
    pub shape: Shape,
    pub wide: Option<WideLoop>,
    /// It takes what the main loop leaves.
    pub is_tail: bool,
}

impl Stage {
    /// Appends the loop, behind the tests that it needs. Its header, if it has one, is added to `headers`.
    pub fn append(
        self,
        b: &mut Builder,
        view: &mut LoopView,
        plan: &Plan,
        mut progress: Progress,
        headers: &mut Vec<BlockId>,
    ) -> Progress {
        let (iterations, after, origin) = (plan.iterations(&self.shape), b.sibling(), b.origin);
        let (skip, result) = (progress.edge(after), progress.received(b, after));
        // Where it does no harm, the last vector goes back over iterations that are done, and none is left over.
        let repeats = self.is_tail && plan.lanes(NARROW_BYTES) >= MIN_LANES_TO_REPEAT;
        let repeatable = if repeats { proofs::is_repeatable(b, plan) } else { b.eval(false) };
        let enough = |progress: &Progress| {
            (SignedGreaterThanOrEqual, progress.left, (Select, repeatable, 1, iterations))
        };
        b.require(enough(&progress), skip.clone());
        for &(value, facts) in &self.shape.presumed {
            if view.is_invariant(b, value) {
                b.require(proofs::is_within(value, facts), skip.clone());
            }
        }
        if let Some(wide) = self.wide {
            wide.call(b, plan, &mut progress, iterations);
            b.jump(after, &progress.edge(after).args);
        } else {
            let header = *headers.push_mut(b.sibling());
            b.jump(header, &skip.args);
            (b.block, progress) = (header, progress.received(b, header));
            let exit = progress.edge(after);
            if b.constant(repeatable) != Some(0) {
                progress.advance(b, plan, (Smin, (Isub, progress.left, iterations), 0));
            }
            progress
                .round(b, view, plan, &self.shape, &exit)
                .expect("its trial has shown that it can be made");
            b.origin = origin;
            b.branch(enough(&progress), progress.edge(header), progress.edge(after));
        }
        b.block = after;
        result
    }
}
