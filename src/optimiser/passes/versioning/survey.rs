//! Works out which tests of addresses would pay in a loop.

use crate::optimiser::ssa::{Area, BlockId, Function, Location, LoopView, Substitution, Trips, Value};
use cranelift_entity::SecondaryMap;
use forthlift_runtime::Cell;
use std::ops::Range;

/// Variables this near each other are tested for together, and this many such clusters at most.
const NEAR: Cell = 64;
const MAX_CLUSTERS: usize = 3;
/// An array is taken to reach at least this far beyond the constant part of its addresses.
const LEAST_ARRAY: Cell = 32;
/// With a wider stride, probing each page is a large part of the loop's work.
const MAX_PROBED_STRIDE: Cell = 256;
/// The accesses of a group that is probed lie this near each other, as the pages between them may be unused.
const MAX_PROBED_SPREAD: Cell = 1 << 13;

/// Gains and costs, in instructions for each iteration.
const RELOAD: f32 = 0.5;
const ROUND_TRIP: f32 = 3.0;
const STORE: f32 = 0.75;
const VECTOR_HOPE: f32 = 2.0;
const TEST_AHEAD: f32 = 0.1;
const COPY: f32 = 0.2;

/// The `len` values from `start` on, as unsigned numbers that wrap.
#[derive(Clone, Copy)]
pub struct Window {
    pub start: Cell,
    pub len: Cell,
}

/// The accesses of a loop that have one base.
#[derive(Clone, Default)]
pub struct Group {
    pub base: Value,
    pub accesses: Vec<Value>,
    /// Those that no other comes before on every path.
    pub first_accesses: Vec<Value>,
    /// The bytes that they cover, from the base.
    pub offsets: Range<Cell>,
    pub stores: bool,
    /// The base at the first iteration and its stride, if it can be tested before the loop.
    pub progression: Option<(Value, Cell)>,
    /// The base must lie in each of these. It is then clear of these ranges, and perhaps safe.
    pub windows: Vec<Window>,
    pub clear_of: Vec<Range<Cell>>,
    pub safe: bool,
    /// It is safe because its pages are probed.
    pub probed: bool,
}

pub struct Proofs {
    pub groups: Vec<Group>,
    pub trips: Option<Trips>,
    /// Replaces each load that the tests prove invariant by its twin before the loop.
    pub hoisted: Substitution,
}

/// A variable of the loop, with how often an iteration loads and stores it.
struct Variable {
    location: Location,
    loads: f32,
    stores: f32,
}

impl Variable {
    fn bytes(&self) -> Range<Cell> {
        self.location.access.offset..self.location.access.offset + self.location.access.bytes()
    }
}

/// How far the tests go.
#[derive(Clone, Copy, PartialEq)]
enum Aim {
    /// Stores miss the variables, which can then stay in registers.
    Keep,
    /// All accesses do, and none faults, so the variables need not be stored until the loop ends.
    Sink,
}

struct Survey<'a, 'f> {
    view: &'a mut LoopView<'f>,
    /// How often each block runs in an iteration.
    shares: SecondaryMap<BlockId, f32>,
    /// In the order of their addresses.
    variables: Vec<Variable>,
    groups: Vec<Group>,
    trips: Option<Trips>,
}

impl Survey<'_, '_> {
    fn share(&self, function: &Function, value: Value) -> f32 {
        function[value].block.map_or(0.0, |block| self.shares[block])
    }

    fn note(&mut self, function: &Function, value: Value, location: Location) {
        let (share, stores) = (self.share(function, value), function.is_store(value));
        if function.is_variable(&location) {
            let variable = match self.variables.iter().position(|variable| variable.location.is(&location)) {
                Some(index) => &mut self.variables[index],
                None => self.variables.push_mut(Variable { location, loads: 0.0, stores: 0.0 }),
            };
            return *if stores { &mut variable.stores } else { &mut variable.loads } += share;
        }
        let (base, offset) = (location.base, location.access.offset);
        let is_near = |group: &Group| group.base == base && group.offsets.start.abs_diff(offset) < 1 << 31;
        let end = offset.saturating_add(location.access.bytes());
        let index = self.groups.iter().position(is_near).unwrap_or(self.groups.len());
        self.groups.resize_with(self.groups.len().max(index + 1), || Group {
            base,
            offsets: offset..end,
            ..Group::default()
        });
        let group = &mut self.groups[index];
        let block = |value: Value| function[value].block.unwrap_or_default();
        if !group.first_accesses.iter().any(|&first| self.view.flow.dominates(block(first), block(value))) {
            group.first_accesses.push(value);
        }
        group.accesses.push(value);
        group.stores |= stores;
        group.offsets = group.offsets.start.min(offset)..group.offsets.end.max(end);
    }

    /// The variables that the group may touch, of those that matter to it.
    fn touched(&self, function: &Function, group: &Group) -> impl Iterator<Item = &Variable> {
        self.variables.iter().filter(move |variable| {
            let matter =
                group.accesses.iter().filter(|&&access| variable.stores > 0.0 || function.is_store(access));
            matter
                .filter_map(|&access| function.location(access))
                .any(|location| function.may_overlap(&location, &variable.location))
        })
    }

    /// For addresses that have a constant part in data space: the bases that keep them between the variables around it.
    fn gap(&self, function: &Function, group: &Group) -> Option<Window> {
        let (space, mut bases) = (&function.data_space, Cell::MIN..=Cell::MAX);
        for location in group.accesses.iter().filter_map(|&access| function.location(access)) {
            let offset = Some(location.access.offset).filter(|offset| space.contains(offset))?;
            let bytes = || self.variables.iter().map(Variable::bytes);
            let end = bytes()
                .map(|bytes| bytes.start)
                .find(|&start| start >= offset + LEAST_ARRAY)
                .unwrap_or(space.end);
            let start =
                bytes().filter(|bytes| bytes.start < end).map(|bytes| bytes.end).max().unwrap_or(space.start);
            bases = (start - offset).max(*bases.start())
                ..=(end - offset - location.access.bytes()).min(*bases.end());
        }
        (!bases.is_empty()).then(|| Window { start: *bases.start(), len: bases.end() - bases.start() + 1 })
    }

    /// The ranges that hold these variables, joined across their smallest gaps until they are few.
    fn clusters<'v>(variables: impl Iterator<Item = &'v Variable>) -> Vec<Range<Cell>> {
        let mut ranges: Vec<Range<Cell>> = variables.map(Variable::bytes).collect();
        while let Some((gap, index)) =
            ranges.windows(2).map(|pair| pair[1].start - pair[0].end).zip(1..).min()
            && (gap <= NEAR || ranges.len() > MAX_CLUSTERS)
        {
            ranges[index - 1].end = ranges[index - 1].end.max(ranges[index].end);
            ranges.remove(index);
        }
        ranges
    }

    /// Whether the loop is sure to touch each page of the group's span many times, and to store there if it ever does.
    fn is_dense(&self, function: &Function, group: &Group) -> bool {
        let is_made = |&access: &Value| {
            function.is_store(access) == group.stores && self.view.is_unconditional(function, access)
        };
        self.trips.is_some_and(|trips| trips.exact)
            && group.progression.is_some_and(|(_, stride)| stride.abs() <= MAX_PROBED_STRIDE)
            && group.offsets.end - group.offsets.start <= MAX_PROBED_SPREAD
            && group.accesses.iter().any(is_made)
    }

    /// The groups with the tests that `aim` needs, and what those cost. `None` if one cannot be made.
    fn tested(&self, function: &Function, aim: Aim) -> Option<(Vec<Group>, f32)> {
        let (mut groups, mut cost) = (Vec::new(), COPY);
        for group in self.groups.iter().filter(|group| group.stores || aim == Aim::Sink) {
            let touched = Survey::clusters(self.touched(function, group));
            let risky = aim == Aim::Sink && group.accesses.iter().any(|&access| function.may_fail(access));
            let mut group = group.clone();
            if touched.is_empty() && !risky {
                continue;
            }
            if let Some(window) = self.gap(function, &group) {
                (group.windows, group.safe) = (vec![window], true);
                group.clear_of = self.variables.iter().map(Variable::bytes).collect();
            } else {
                let offsets = &group.offsets;
                let around = |range: &Range<Cell>| {
                    let start = range.end.wrapping_sub(offsets.start);
                    Window {
                        start,
                        len: range.start.wrapping_sub(offsets.end).wrapping_sub(start).wrapping_add(1),
                    }
                };
                (group.windows, group.clear_of) = (touched.iter().map(around).collect(), touched);
                (group.safe, group.probed) = (risky, risky);
                (!risky || self.is_dense(function, &group)).then_some(())?;
            }
            let in_place: f32 = group.first_accesses.iter().map(|&access| self.share(function, access)).sum();
            let each = if group.progression.is_some() { TEST_AHEAD } else { in_place };
            cost += each * (group.windows.len() + 3 * usize::from(group.probed)) as f32;
            groups.push(group);
        }
        Some((groups, cost))
    }

    fn gain(&self, function: &Function, aim: Aim) -> f32 {
        let stores = self.groups.iter().filter(|group| group.stores);
        let lost = |variable: &&Variable| {
            stores
                .clone()
                .any(|group| self.touched(function, group).any(|other| std::ptr::eq(other, *variable)))
        };
        let kept: f32 = self
            .variables
            .iter()
            .filter(lost)
            .map(|variable| variable.loads * if variable.stores > 0.0 { ROUND_TRIP } else { RELOAD })
            .sum();
        let sunk: f32 = self.variables.iter().map(|variable| variable.stores * STORE).sum();
        let gain = kept + if aim == Aim::Sink { sunk } else { 0.0 };
        let is_stream = |group: &Group| group.progression.is_some_and(|(_, stride)| stride.abs() <= 8);
        let is_look_up = |group: &Group| group.progression.is_none() && !group.stores;
        let streams = self.groups.iter().any(is_stream)
            && self.groups.iter().all(|group| is_stream(group) || is_look_up(group));
        gain + if streams && gain > 0.0 && (aim == Aim::Sink) == (sunk > 0.0) { VECTOR_HOPE } else { 0.0 }
    }

    /// Loads before the loop the variables that it only reads.
    fn hoist(&mut self, function: &mut Function, accesses: &[(Value, Location)]) -> Substitution {
        let mut hoisted = Substitution::default();
        for &(value, location) in accesses {
            let is_stored =
                |other: &Variable| other.stores > 0.0 && function.may_overlap(&other.location, &location);
            if function.is_variable(&location) && !self.variables.iter().any(is_stored) {
                function.origin = function[value].origin;
                let twin = function.at(self.view.this.preheader).load(location.access, location.base);
                self.view.assumed.set(value, twin);
                hoisted.set(value, twin);
            }
        }
        hoisted
    }
}

/// The tests that are worth making, if any are.
pub fn survey(function: &mut Function, view: &mut LoopView) -> Option<Proofs> {
    let (this, mut shares) = (view.this, view.flow.frequencies(function));
    let (entries, count) = (shares[this.header], function[this.preheader].body.len());
    shares.values_mut().for_each(|share| *share = (*share / entries).max(1e-6));
    let mut survey = Survey { view, shares, variables: Vec::new(), groups: Vec::new(), trips: None };
    let mut accesses = function.accesses(&this.blocks);
    accesses.retain(|(_, location)| location.access.area == Area::Program);
    accesses.iter().for_each(|&(value, location)| survey.note(function, value, location));
    survey.variables.sort_by_key(|variable| variable.location.access.offset);
    let is_tame =
        |group: &Group| group.offsets.start.unsigned_abs().max(group.offsets.end.unsigned_abs()) < 1 << 60;
    survey.groups.first().filter(|_| survey.groups.iter().all(is_tame))?;
    let hoisted = survey.hoist(function, &accesses);
    survey.trips = survey.view.trips(function);
    for group in survey.groups.iter_mut().filter(|_| survey.trips.is_some()) {
        group.progression = survey.view.strided(function, group.base);
    }
    let plans = [Aim::Keep, Aim::Sink].into_iter().filter_map(|aim| {
        let (groups, cost) = survey.tested(function, aim)?;
        Some((survey.gain(function, aim) - cost, groups))
            .filter(|(profit, groups)| *profit > 0.0 && !groups.is_empty())
    });
    let best = plans.max_by(|a, b| a.0.total_cmp(&b.0));
    function[this.preheader].body.truncate(if best.is_some() { usize::MAX } else { count });
    best.map(|(_, groups)| Proofs { groups, trips: survey.trips, hoisted })
}
