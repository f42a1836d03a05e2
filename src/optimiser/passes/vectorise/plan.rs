//! Decides whether a loop gains from vectors, and which loops of vectors are to run ahead of it.

use super::body::Body;
use super::lanes::{Costs, Lanes};
use super::reductions::Reduction;
use super::stages::{Shape, Stage, WideLoop};
use super::{Outcome, proofs, refuse_if};
use crate::optimiser::ssa::{Facts, Function, LoopView, NARROW_BYTES, Op, Trips, Value, WIDE_BYTES};
use cranelift_codegen::ir::types::I32;
use forthlift_runtime::Cell;

const MAX_SIZE: usize = 200;
/// The most instructions in one round, and the most vectors that it may hold.
const ROUND_SIZE: usize = 64;
const MAX_STEPS: usize = 4;
/// A round has at most this many iterations for each byte of a vector, so that short arrays gain too.
const MAX_ITERATIONS_PER_BYTE: usize = 2;
/// Vectors must take at most this many tenths of the instructions, and so must a loop with speculation, of those
/// that it takes without.
const WORTHWHILE: usize = 8;
/// The sizes that 32-bit values are speculated to have, which leave room for sums of 4 and of 64.
const SPECULATED_BITS: [u32; 2] = [30, 26];
/// Each takes a trial.
const MAX_SPECULATIONS_DROPPED: usize = 3;

/// What a parameter of the loop's header is.
pub enum Role {
    /// With its step.
    Counter(Value),
    Reduction(Reduction),
}

pub struct Plan {
    pub trips: Trips,
    pub body: Body,
    pub params: Vec<Value>,
    pub roles: Vec<Role>,
    /// The bits of the narrowest elements. A vector of those holds as many iterations as are run side by side.
    pub least: u32,
    /// The invariants that tests before the loop are to show to be small.
    pub narrowed: Vec<(Value, Facts)>,
}

/// Those of the values that may have these facts, and do not yet.
fn narrowable(function: &Function, values: impl Iterator<Item = Value>, facts: Facts) -> Vec<(Value, Facts)> {
    let is_open = |own: Facts| own.min <= facts.max && own.max >= facts.min && !own.within(facts);
    values.filter(|&value| is_open(function[value].facts)).map(|value| (value, facts)).collect()
}

impl Plan {
    pub fn of(function: &mut Function, view: &mut LoopView) -> Outcome<Plan> {
        let calls = !view.is_plain(function) || view.has(function, |op| matches!(op, Op::Call(..)));
        refuse_if(calls, "it calls a word")?;
        let trips = view.trips(function).ok_or("its iterations cannot be counted beforehand")?;
        refuse_if(!trips.exact, "it can be left early")?;
        refuse_if(function.size(&view.this.blocks) > MAX_SIZE, "it is too large")?;
        let (body, params) = (Body::of(function, view)?, function[view.this.header].params.clone());
        let role = |(&param, &next)| match view.counter(function, param) {
            Some((_, step)) => Ok(Role::Counter(step)),
            None => Reduction::of(function, param, next).map(Role::Reduction),
        };
        let roles = params.iter().zip(&body.nexts).map(role).collect::<Outcome<_>>()?;
        let narrowest = body.streams.iter().map(|stream| stream.access.ty.bits()).min();
        let entries = body.look_ups.iter().map(|look_up| look_up.access.ty.bits());
        let least = entries.fold(narrowest.ok_or("it uses no array")?, u32::min);
        Ok(Plan { trips, body, params, roles, least, narrowed: Vec::new() })
    }

    /// How many iterations vectors of this size run side by side.
    pub fn lanes(&self, bytes: usize) -> usize {
        8 * bytes / self.least as usize
    }

    /// The iterations in one round.
    pub fn iterations(&self, shape: &Shape) -> Cell {
        (self.lanes(shape.bytes) * shape.steps) as Cell
    }

    pub fn reductions(&self) -> impl Iterator<Item = (usize, &Reduction)> {
        self.roles.iter().enumerate().filter_map(|(index, role)| match role {
            Role::Reduction(reduction) => Some((index, reduction)),
            Role::Counter(_) => None,
        })
    }

    /// Builds one narrow vector of iterations in blocks that nothing leads to.
    fn trial(
        &self,
        function: &mut Function,
        view: &mut LoopView,
        presumed: &[(Value, Facts)],
    ) -> Outcome<Costs> {
        let (block, shape) = (function.new_block(true), Shape::single(presumed));
        let mut lanes = Lanes::new(function.at(block), view, self, &shape, &self.params, block.into());
        lanes.step()?;
        Ok(lanes.costs())
    }

    /// What is combined with narrow elements is mostly small itself.
    fn narrow_invariants(&mut self, function: &mut Function, view: &mut LoopView) -> Outcome<Costs> {
        let mut costs = self.trial(function, view, &[])?;
        let elements = self.body.streams.iter().map(|stream| stream.access.ty).filter(|ty| ty.is_int());
        let Some(bits @ ..=32) = elements.map(|ty| ty.bits().max(16)).max() else { return Ok(costs) };
        let (wide, mut best) = (costs.wide_invariants.clone(), Vec::new());
        for facts in [Facts::of_width(bits, true), Facts::of_width(bits - 1, false)] {
            self.narrowed = narrowable(function, wide.iter().copied(), facts);
            if !self.narrowed.is_empty()
                && let Ok(narrow) = self.trial(function, view, &[])
                && narrow.vector < costs.vector
            {
                (costs, best) = (narrow, self.narrowed.clone());
            }
        }
        self.narrowed = best;
        Ok(costs)
    }

    /// A sum of 32-bit elements needs 64-bit lanes, in which processors lack most operations. But the elements seldom
    /// use their highest bits. Gives the values that it pays to speculate on, with the costs then.
    fn speculation(
        &self,
        function: &mut Function,
        view: &mut LoopView,
        plain: &Costs,
    ) -> Option<(Vec<(Value, Facts)>, Costs)> {
        let first_loads = self.body.streams.iter().take_while(|stream| stream.stored.is_none());
        let loads: Vec<Value> =
            first_loads.filter(|load| load.access.ty == I32).map(|load| load.value).collect();
        loads.first().filter(|_| plain.has_64_bit_lanes)?;
        let trials = SPECULATED_BITS.into_iter().filter_map(|bits| {
            let values = loads.iter().chain(&plain.invariants).copied();
            let presumed = narrowable(function, values, Facts::of_width(bits, true));
            self.trial(function, view, &presumed).ok().map(|costs| (presumed, costs))
        });
        let (mut presumed, mut costs) = trials.min_by_key(|(_, costs)| costs.vector)?;
        // An element that is only compared or copied need not be tested.
        for load in loads.into_iter().take(MAX_SPECULATIONS_DROPPED) {
            let fewer: Vec<_> = presumed.iter().copied().filter(|&(value, _)| value != load).collect();
            if let Some(cheaper) =
                self.trial(function, view, &fewer).ok().filter(|new| new.vector < costs.vector)
            {
                (presumed, costs) = (fewer, cheaper);
            }
        }
        (costs.vector * 10 <= plain.vector * WORTHWHILE).then_some((presumed, costs))
    }

    /// The shape of a loop of these vectors, if it is faster than the original.
    fn shape(
        &self,
        function: &Function,
        bytes: usize,
        presumed: &[(Value, Facts)],
        costs: &Costs,
    ) -> Outcome<Shape> {
        let lanes = self.lanes(bytes);
        let size = costs.vector + costs.per_lane * lanes;
        refuse_if(
            size * 10 > (costs.scalar + self.body.branches) * lanes * WORTHWHILE,
            "vectors would not be faster",
        )?;
        let count = function[self.trips.last].facts.unsigned().1.saturating_add(1);
        let most = count.min((MAX_ITERATIONS_PER_BYTE * bytes) as u64) as usize / lanes;
        let wanted = if costs.is_guarded { 1 } else { (ROUND_SIZE / size.max(1)).clamp(1, MAX_STEPS) };
        let steps = 1 << wanted.min(most).checked_ilog2().ok_or("it has too few iterations")?;
        Ok(Shape { bytes, steps, presumed: presumed.into() })
    }

    /// The main loop, in vectors of up to `bytes`, and as a rule one of single narrow vectors for what that leaves.
    pub fn stages(
        &mut self,
        function: &mut Function,
        view: &mut LoopView,
        bytes: usize,
    ) -> Outcome<Vec<Stage>> {
        let plain = self.narrow_invariants(function, view)?;
        let (presumed, costs) =
            self.speculation(function, view, &plain).unwrap_or((Vec::new(), plain.clone()));
        let wide = self
            .shape(function, WIDE_BYTES, &presumed, &costs)
            .ok()
            .filter(|_| bytes == WIDE_BYTES)
            .and_then(|shape| {
                proofs::overlap_tests(function, self, self.lanes(WIDE_BYTES)).ok()?;
                Some(Stage { wide: Some(WideLoop::of(function, view, self, &shape)?), shape, is_tail: false })
            });
        let narrow = |shape| Stage { shape, wide: None, is_tail: false };
        let main =
            wide.map_or_else(|| self.shape(function, NARROW_BYTES, &presumed, &costs).map(narrow), Ok)?;
        let tail = Stage { shape: Shape::single(&[]), wide: None, is_tail: true };
        let has_tail = main.shape != tail.shape && self.shape(function, NARROW_BYTES, &[], &plain).is_ok();
        Ok([main].into_iter().chain(has_tail.then_some(tail)).collect())
    }
}
