//! Runs a counted loop over arrays in vectors, ahead of the original, which does the turns that are left.
//!
//! Tests before the loop show that no access faults, and that no store reaches an element which an
//! earlier turn of the same vector has yet to use. Each lane then computes what its turn would have, bit for
//! bit. Only integer sums and their kin are regrouped, so a loop that adds up floats stays as it is.

mod body;
mod lanes;
mod reductions;

use super::Context;
use super::interleave::{Rounds, steady_counter};
use super::loops::{self, Span};
use crate::optimiser::ssa::{
    Area, BlockId, Edge, Facts, Flow, Function, Homes, LoopView, Op, Substitution, Trips, Value,
};
use body::{Body, Stream};
use cranelift_codegen::ir::Opcode::*;
use cranelift_codegen::ir::condcodes::IntCC::*;
use forthlift_runtime::Cell;
use lanes::{Lanes, VECTOR_BYTES};
use reductions::Reduction;

/// Why a loop is not vectorised.
type Outcome<T> = Result<T, &'static str>;

const MAX_SIZE: usize = 200;
const MAX_OVERLAP_TESTS: usize = 24;
/// The most instructions in one round, and the most vectors of turns and the most turns that it may hold.
const ROUND_SIZE: usize = 64;
const MAX_STEPS: usize = 4;
const MAX_TURNS: usize = 32;
/// Vectors must take at most this many tenths of the instructions.
const WORTHWHILE: usize = 8;

/// What a parameter of the loop's header is.
enum Role {
    /// With its step.
    Counter(Value),
    Reduction(Reduction),
}

struct Plan {
    trips: Trips,
    body: Body,
    params: Vec<(Value, Role)>,
    /// The turns in a vector of the narrowest elements, and how many of those make a round.
    width: usize,
    steps: usize,
    /// The invariants that tests are to show to be small.
    narrowed: Vec<(Value, Facts)>,
}

impl Plan {
    /// Appends the work of one vector of turns, for these values of the counters, and adds what it
    /// contributes to each reduction to `terms`.
    fn step(&self, lanes: &mut Lanes, terms: &mut [Vec<Value>]) -> Outcome<()> {
        self.body.streams.iter().try_for_each(|stream| lanes.access(stream))?;
        for ((_, role), terms) in self.params.iter().zip(terms) {
            if let Role::Reduction(reduction) = role {
                terms.extend(reduction.terms(lanes)?);
            }
        }
        Ok(())
    }

    /// Builds a step in a block that nothing leads to. Gives its instructions, those that it stands for in
    /// each turn, and the invariants that take whole cells.
    fn trial(&self, function: &mut Function, view: &mut LoopView) -> Outcome<(usize, usize, Vec<Value>)> {
        let block = function.new_block(true);
        let counters = self
            .params
            .iter()
            .filter(|(_, role)| matches!(role, Role::Counter(_)))
            .map(|&(param, _)| (param, param));
        let mut lanes = Lanes::new(function.at(block), view, self, counters.collect());
        self.step(&mut lanes, &mut vec![Vec::new(); self.params.len()])?;
        Ok(lanes.costs())
    }
}

fn plan(function: &mut Function, view: &mut LoopView) -> Outcome<Plan> {
    let this = &view.flow.loops[view.id];
    let operations = loops::operations(function, &this.blocks);
    if !loops::is_plain(function, &this.blocks)
        || operations.iter().any(|&value| matches!(function[value].op, Op::Call(..)))
    {
        return Err("it calls a word");
    }
    let trips = view.trips(function).ok_or("its turns cannot be counted beforehand")?;
    trips.exact.then_some(()).ok_or("it can be left early")?;
    (function.size(&this.blocks) <= MAX_SIZE).then_some(()).ok_or("it is too large")?;
    let body = Body::of(function, view)?;
    let mut params = Vec::new();
    for (index, param) in function.blocks[this.header].params.clone().into_iter().enumerate() {
        params.push(match view.counter(function, param) {
            Some((_, step)) => (param, Role::Counter(step)),
            None => (param, Role::Reduction(Reduction::of(function, param, body.nexts[index])?)),
        });
    }
    let narrowest =
        body.streams.iter().map(|stream| stream.access.bytes() as usize).min().ok_or("it uses no array")?;
    let mut plan =
        Plan { trips, body, params, width: VECTOR_BYTES / narrowest, steps: 1, narrowed: Vec::new() };
    let (mut cost, scalar, wide) = plan.trial(function, view)?;
    // What is combined with narrow elements is mostly small itself.
    let widest = plan
        .body
        .streams
        .iter()
        .filter(|stream| stream.access.ty.is_int())
        .map(|stream| stream.access.ty.bits())
        .max();
    if let Some(bits @ ..=32) = widest.filter(|_| !wide.is_empty()) {
        let (either, positive) =
            (Facts::of_width(bits.max(16), true), Facts::of_width(bits.max(16) - 1, false));
        let mut best = Vec::new();
        for facts in [either, positive] {
            let possible = |&&value: &&Value| {
                function[value].facts.min <= facts.max && function[value].facts.max >= facts.min
            };
            plan.narrowed = wide.iter().filter(possible).map(|&value| (value, facts)).collect();
            if let Ok((narrow, ..)) = plan.trial(function, view)
                && narrow < cost
            {
                (cost, best) = (narrow, plan.narrowed.clone());
            }
        }
        plan.narrowed = best;
    }
    let scalar = scalar + this.blocks.len() - 1;
    (cost * 10 <= scalar * plan.width * WORTHWHILE).then_some(()).ok_or("vectors would not be faster")?;
    let most =
        function[trips.last].facts.unsigned().1.saturating_add(1).min(MAX_TURNS as u64) as usize / plan.width;
    plan.steps = 1
        << (ROUND_SIZE / cost.max(1))
            .clamp(1, MAX_STEPS)
            .min(most)
            .checked_ilog2()
            .ok_or("it has too few turns")?;
    Ok(plan)
}

/// The conditions under which a vector of turns may make each access for all its turns before the next access.
fn overlap_tests(function: &mut Function, plan: &Plan) -> Outcome<Vec<Value>> {
    let (streams, mut tests) = (&plan.body.streams, Vec::new());
    for (index, later) in streams.iter().enumerate() {
        for earlier in
            streams[..index].iter().filter(|earlier| earlier.stored.is_some() || later.stored.is_some())
        {
            let [a, b] = [earlier, later].map(|stream| stream.span(function, plan.trips));
            let test = match function.pure(
                Isub,
                if later.stride > 0 { [later.first, earlier.first] } else { [earlier.first, later.first] },
            ) {
                lead if earlier.stride == later.stride => {
                    let lead = function.with(Iadd, lead, -1);
                    function.compare_with(
                        UnsignedGreaterThanOrEqual,
                        lead,
                        later.stride.abs() * plan.width as Cell - 1,
                    )
                }
                _ => a.is_apart_from(function, b),
            };
            match function.constant(test) {
                Some(0) => return Err("a turn uses what an earlier one has stored"),
                None if !tests.contains(&test) => tests.push(test),
                _ => {}
            }
        }
    }
    (tests.len() <= MAX_OVERLAP_TESTS).then_some(tests).ok_or("too many of its arrays may overlap")
}

/// Makes the tests from `block` on, and gives the block that follows them.
fn test_ahead(
    function: &mut Function,
    block: BlockId,
    plan: &Plan,
    overlaps: Vec<Value>,
    plain: BlockId,
) -> BlockId {
    let mut b = function.at(block);
    overlaps.into_iter().for_each(|holds| b.require(holds, plain));
    for &(value, facts) in &plan.narrowed {
        let offset = b.with(Isub, value, facts.min);
        let small = b.compare_with(UnsignedLessThanOrEqual, offset, facts.max - facts.min);
        b.require(small, plain);
    }
    let mut risky: Vec<&Stream> =
        plan.body.streams.iter().filter(|stream| !stream.safe && plan.body.is_probed()).collect();
    while let Some(&stream) = risky.first() {
        let mut distance = |other: &Stream| {
            let distance = b.pure(Isub, [other.first, stream.first]);
            b.constant(distance)
                .filter(|distance| other.stride == stream.stride && distance.unsigned_abs() < 1 << 20)
        };
        let (mut offsets, mut writes) = (0..=0, false);
        risky.retain(|other| {
            let distance = distance(other).inspect(|_| writes |= other.stored.is_some());
            distance
                .map(|distance| offsets = distance.min(*offsets.start())..=distance.max(*offsets.end()))
                .is_none()
        });
        let first = b.with(Iadd, stream.first, *offsets.start());
        let span = Span::of(
            &mut b,
            first,
            stream.stride,
            offsets.end() - offsets.start() + stream.access.bytes(),
            plan.trips,
        );
        b.require_accessible(span, writes, plain);
    }
    b.block
}

/// Lets the exit's values be computed from the parameters after the last turn, if they can be.
fn last_turn(
    function: &mut Function,
    view: &mut LoopView,
    plan: &Plan,
    exit: BlockId,
    finals: &[Value],
) -> Option<Substitution> {
    let (mut substitution, mut whole) = (Substitution::small(), true);
    let nexts = function.edge(view.flow.loops[view.id].latch).args.clone();
    for (((param, role), &last), next) in plan.params.iter().zip(finals).zip(nexts) {
        match *role {
            Role::Counter(step) => substitution.set(*param, function.pure(Isub, [last, step])),
            Role::Reduction(_) => substitution.set(next, last),
        }
    }
    for value in function.uses(exit).collect::<Vec<_>>() {
        substitution.get_with(function, value, &mut |function, value| {
            let invariant = view.is_invariant(function, value);
            whole &= invariant || function[value].block.is_none();
            invariant.then_some(value)
        });
    }
    whole.then_some(substitution)
}

fn vectorise(function: &mut Function, context: &mut Context, flow: &Flow, id: usize) -> Outcome<()> {
    let (mut homes, addresses) = (Homes::default(), context.addresses);
    let view = &mut LoopView::new(flow, &mut homes, id);
    let plan = plan(function, view)?;
    let (overlaps, (counter, step)) =
        (overlap_tests(function, &plan)?, steady_counter(function, view).ok_or("it has no counter")?);
    let (params, turns): (Vec<Value>, _) =
        (plan.params.iter().map(|&(param, _)| param).collect(), (plan.width * plan.steps) as Cell);
    let region = function.seal_loop(flow, id);
    let exit = region.blocks[region.blocks.len() - 1];
    let spare = Cell::from(last_turn(function, view, &plan, exit, &params).is_none());
    let (rounds, entry) = Rounds::begin(function, region, flow.loops[id].preheader, plan.trips, turns, spare);
    let entry = test_ahead(function, entry, &plan, overlaps, rounds.plain);
    let (firsts, [wide, after], mut b) =
        (rounds.firsts(function), [(); 2].map(|()| function.new_block(false)), function.at(entry));
    // Ctrl-C must not find one array further on than another.
    let polling =
        (plan.body.streams.iter().filter(|stream| stream.stored.is_some()).count() > 1).then(|| {
            let (rest, on) = (b.sibling(), b.int(1));
            b.poll(addresses, rest);
            let before = b.read(Area::Signals, addresses.polling);
            b.write(Area::Signals, addresses.polling, on);
            before
        });
    let start = |(&first, (_, role)): (&Value, &(Value, Role))| {
        if let Role::Reduction(reduction) = role { reduction.start(&mut b, plan.width) } else { first }
    };
    let starts: Vec<Value> = firsts.iter().zip(&plan.params).map(start).collect();
    let mut values = b.meet(wide, &starts);
    let mut terms = vec![Vec::new(); params.len()];
    for _ in 0..plan.steps {
        let counters =
            plan.params.iter().zip(&values).filter(|((_, role), _)| matches!(role, Role::Counter(_)));
        let counters = counters.map(|(&(param, _), &value)| (param, value)).collect();
        plan.step(&mut Lanes::new(function.at(wide), view, &plan, counters), &mut terms)?;
        for (value, (_, role)) in values.iter_mut().zip(&plan.params) {
            if let Role::Counter(step) = *role {
                let travel = function.with(Imul, step, plan.width as Cell);
                *value = function.pure(Iadd, [*value, travel]);
            }
        }
    }
    let mut finals = values.clone();
    for (index, (_, role)) in plan.params.iter().enumerate() {
        if let Role::Reduction(reduction) = role {
            values[index] = reduction.accumulate(function, values[index], std::mem::take(&mut terms[index]));
            finals[index] = reduction.finish(function, firsts[index], values[index]);
        }
    }
    let again = rounds.goes_on(function, firsts[counter], step, values[counter]);
    function.at(wide).branch(again, Edge { block: wide, args: values }, after);
    polling.into_iter().for_each(|before| function.at(after).write(Area::Signals, addresses.polling, before));
    let mut last_turn = last_turn(function, view, &plan, exit, &finals).filter(|_| spare == 0);
    rounds.finish(function, after, plan.trips, &finals, last_turn.as_mut());
    context.settled.extend([wide, flow.loops[id].header]);
    Ok(())
}

pub fn run(function: &mut Function, context: &mut Context) -> bool {
    loops::each_loop(function, context, |function, context, flow, id| {
        let origin = function.blocks[flow.loops[id].latch.0].end.origin;
        let verdict = vectorise(function, context, flow, id);
        context.verdicts.push((origin, verdict));
        verdict.is_ok()
    })
}
