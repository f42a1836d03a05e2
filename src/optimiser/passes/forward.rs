//! Keeps what memory is known to hold in values: forwards stores and loads to later loads, hoists loads
//! out of loops, and carries variables round loops in parameters.
//!
//! Stores stay where they are, so every way out finds memory up to date. A load is added only where
//! it cannot fault, or where the loop's first iteration would have made it before any store, and then after the loads that
//! precede it there.

use super::{Context, tidy::tidy_with};
use crate::optimiser::ssa::{Area, BlockId, EdgeId, Flow, Function, Location, LoopView, Substitution, Value};
use cranelift_entity::SecondaryMap;
use hashbrown::HashSet;

/// How many locations are followed at a time, and how many a loop keeps in registers.
const MAX_KNOWN: usize = 40;
const MAX_CARRIED: usize = 16;
/// A loop keeps a location that it loads on at least this share of its iterations.
const MIN_SHARE: f32 = 0.1;
/// A load is hoisted past at most this many operations, which are copied ahead of it.
const MAX_PEELED: usize = 12;
/// A loop with more stores than this is taken to change anything.
const MAX_STORES: usize = 200;

/// Locations, each with a value whose low bits it holds.
type Known = Vec<(Location, Value)>;

fn find(known: &Known, location: &Location) -> Option<Value> {
    known.iter().find(|(other, _)| other.is(location)).map(|&(_, value)| value)
}

/// What a loop may change. Each store says whether it is rare.
#[derive(Default)]
struct Changes {
    stores: Vec<(Location, bool)>,
    anything_rarely: bool,
    anything: bool,
}

/// The start of a loop's header, up to its first effect other than a load.
struct Opening<'a> {
    view: LoopView<'a>,
    changes: Changes,
    /// The operations that stay in it, so far.
    kept: Vec<Value>,
}

impl Changes {
    fn hits(&self, function: &Function, location: &Location) -> impl Iterator<Item = &(Location, bool)> {
        self.stores.iter().filter(|(store, _)| function.may_overlap(store, location))
    }

    fn spare(&self, function: &Function, location: &Location) -> bool {
        !self.anything && !self.anything_rarely && self.hits(function, location).next().is_none()
    }

    /// Whether only stores to just this location change it, or rare ones after which it can be loaded again.
    fn can_carry(&self, function: &Function, location: &Location) -> bool {
        let reloadable = function.is_safe(location);
        let mut hits = self.hits(function, location);
        !self.anything
            && (reloadable || !self.anything_rarely)
            && hits.all(|(store, rare)| store.is(location) || *rare && reloadable)
    }
}

struct Forwarding<'a> {
    function: &'a mut Function,
    flow: &'a Flow,
    frequencies: SecondaryMap<BlockId, f32>,
    substitution: Substitution,
    /// What is known at the end of each block.
    ends: SecondaryMap<BlockId, Known>,
    /// The fixed addresses that some block loads.
    loaded: HashSet<i64>,
    /// The edges back to loop headers that still need the contents of a location.
    open: Vec<(EdgeId, Location)>,
    changed: bool,
}

pub fn run(function: &mut Function, _: &mut Context) -> bool {
    let flow = &Flow::of_loops(function);
    let loads = function
        .accesses(&flow.order)
        .into_iter()
        .filter(|(value, at)| !function.is_store(*value) && function.is_fixed(at));
    let loaded = loads.map(|(_, location)| location.access.offset).collect();
    let frequencies = flow.loops.first().map(|_| flow.frequencies(function)).unwrap_or_default();
    let (substitution, ends, open, changed) = Default::default();
    let mut pass = Forwarding { function, flow, frequencies, substitution, ends, loaded, open, changed };
    flow.order.iter().for_each(|&block| pass.block(block));
    for (edge, location) in std::mem::take(&mut pass.open) {
        let value = pass.at_end(edge.0, location);
        pass.function.edge_mut(edge).args.push(value);
    }
    pass.changed.then(|| tidy_with(function, Substitution::default())).is_some()
}

impl Forwarding<'_> {
    /// The location's contents at the end of a block that is done, loaded there if need be.
    fn at_end(&mut self, block: BlockId, location: Location) -> Value {
        find(&self.ends[block], &location).unwrap_or_else(|| {
            let value = self.function.at(block).load(location.access, location.base);
            self.changed = true;
            self.ends[block].push((location, value));
            value
        })
    }

    fn merged(&mut self, block: BlockId) -> Known {
        let edges = &self.flow.incoming[block];
        let cold = |function: &Function, edge: &EdgeId| function[edge.0].cold && !function[block].cold;
        let Some(&(first, _)) = edges.iter().find(|edge| !cold(self.function, edge)).or(edges.first()) else {
            return Known::new();
        };
        let mut known = self.ends[first].clone();
        known.retain_mut(|(location, value)| {
            // A proof holds where paths meet only if each has passed its test.
            let proves = |edge: &EdgeId| {
                edge.0 == first
                    || self.ends[edge.0]
                        .iter()
                        .any(|(other, _)| other.base == location.base && other.access == location.access)
            };
            if !edges.iter().all(proves) {
                *location = location.unproved();
            }
            let held = |edge: &EdgeId| find(&self.ends[edge.0], location);
            if edges.iter().all(|edge| held(edge) == Some(*value)) {
                return true;
            }
            let wanted = self.function.is_fixed(location) && self.loaded.contains(&location.access.offset);
            let reloadable = self.function.is_safe(location) && self.flow.loop_of[block].is_some();
            if !wanted
                || !edges.iter().all(|edge| held(edge).is_some() || reloadable && cold(self.function, edge))
            {
                return false;
            }
            for &edge in edges {
                let arg = self.at_end(edge.0, *location);
                self.function.edge_mut(edge).args.push(arg);
            }
            *value = self.function.add_parameter(block, self.function[*value].ty);
            self.changed = true;
            true
        });
        known
    }

    /// What the loop changes, and the locations that it is worth keeping, the most loaded first.
    fn survey(&mut self, view: &mut LoopView) -> (Changes, Vec<(Location, f32)>) {
        let (this, mut changes) =
            (view.this, Changes { anything: view.may_wait(self.function), ..Changes::default() });
        let mut loads: Vec<(Location, f32)> = Vec::new();
        for &block in &this.blocks {
            let rare = self.function[block].cold && !self.function[this.header].cold;
            for &value in &self.function[block].body {
                let anything = if rare { &mut changes.anything_rarely } else { &mut changes.anything };
                *anything |= self.function.writes_anything(value);
                let Some(location) = self.function.location(value) else { continue };
                let share = self.frequencies[block] / self.frequencies[this.header];
                if self.function.is_store(value) {
                    changes.stores.push((location, rare));
                } else if let Some(load) = loads.iter_mut().find(|(other, _)| other.is(&location)) {
                    load.1 += share;
                } else if loads.len() < MAX_STORES {
                    loads.push((location, share));
                }
            }
            changes.anything |= changes.stores.len() > MAX_STORES;
            if changes.anything {
                return (changes, Vec::new());
            }
        }
        loads.retain(|(location, share)| {
            *share >= MIN_SHARE
                && location.access.area != Area::Signals
                && view.is_invariant(self.function, location.base)
        });
        loads.sort_by(|a, b| b.1.total_cmp(&a.1));
        (changes, loads)
    }

    fn entering(&mut self, view: &mut LoopView) -> (Known, Changes) {
        let (this, (changes, mut wanted)) = (view.this, self.survey(view));
        wanted.retain_mut(|(location, _)| {
            location.base = self.substitution.get(self.function, location.base);
            changes.can_carry(self.function, location)
        });
        wanted.truncate(MAX_CARRIED);
        for &(location, _) in &wanted {
            // A proof holds only behind its test, which may lie inside this loop.
            let location = location.unproved();
            if self.function.is_safe(&location) {
                self.at_end(this.preheader, location);
            }
        }
        let mut known = self.ends[this.preheader].clone();
        known.retain_mut(|(location, value)| {
            let is_wanted = wanted.iter().any(|(other, _)| other.is(location))
                && changes.can_carry(self.function, location);
            let is_spared = changes.spare(self.function, location);
            if is_spared || !is_wanted {
                return is_spared;
            }
            *value = self.function.carrier(this.header, location).unwrap_or_else(|| {
                self.function.edge_mut((this.preheader, 0)).args.push(*value);
                let param = self.function.add_parameter(this.header, self.function[*value].ty);
                self.function
                    .carried
                    .extend(self.function.is_variable(location).then_some((param, *location)));
                self.open.push((this.latch, *location));
                self.changed = true;
                param
            });
            true
        });
        (known, changes)
    }

    fn block(&mut self, block: BlockId) {
        let mut opening = None;
        let mut known = match self.flow.loop_at(block) {
            Some(id) => {
                let mut view = LoopView::new(self.flow, id);
                let (known, changes) = self.entering(&mut view);
                opening = Some(Opening { view, changes, kept: Vec::new() });
                known
            }
            None if self.flow.closes_cycle(block) => Known::new(),
            None => self.merged(block),
        };
        let mut body = std::mem::take(&mut self.function[block].body);
        body.retain(|&value| {
            self.substitution.update(self.function, value);
            self.function.origin = self.function[value].origin;
            let location =
                self.function.location(value).filter(|location| location.access.area != Area::Signals);
            let kept = match location {
                Some(location) if !self.function.is_store(value) => {
                    self.load(value, location, &mut known, opening.as_mut())
                }
                Some(location) => self.store(self.function[value].args[1], location, &mut known),
                None => {
                    known.retain(|_| !self.function.writes_anything(value));
                    true
                }
            };
            let is_plain_load = location.is_some_and(|location| location.access.area == Area::Program)
                && !self.function.is_store(value);
            opening.take_if(|_| kept && self.function.has_effect(value) && !is_plain_load);
            opening.iter_mut().filter(|_| kept).for_each(|opening| opening.kept.push(value));
            opening.take_if(|opening| opening.kept.len() > MAX_PEELED);
            if known.len() > MAX_KNOWN {
                known.remove(
                    known.iter().position(|(location, _)| !self.function.is_fixed(location)).unwrap_or(0),
                );
            }
            self.changed |= !kept;
            kept
        });
        self.function[block].body = body;
        self.function.map_end(block, &mut |function, value| self.substitution.get(function, value));
        self.ends[block] = known;
    }

    /// Says whether the load stays.
    fn load(
        &mut self,
        value: Value,
        location: Location,
        known: &mut Known,
        opening: Option<&mut Opening>,
    ) -> bool {
        let mut held = find(known, &location);
        if let (None, Some(Opening { view, changes, kept })) = (held, opening)
            && view.is_invariant(self.function, location.base)
            && changes.spare(self.function, &location)
        {
            // The loads before it are made ahead too, as the first iteration will, so that it cannot fault before them.
            let this = view.this;
            let mut first = Substitution::of(
                &self.function[this.header].params,
                &self.function.edge((this.preheader, 0)).args,
            );
            let earlier = if self.function.may_fail(value) { &kept[..] } else { &[] };
            earlier.iter().for_each(|&other| self.function.copy_operation(other, this.preheader, &mut first));
            self.function.origin = self.function[value].origin;
            held = Some(known.push_mut((location, self.at_end(this.preheader, location))).1);
        }
        let (ty, signed) = (location.access.ty, location.access.signed);
        match held
            .map(|held| if ty.is_int() { self.function.extended(held, ty.bits(), signed) } else { held })
        {
            Some(held) => self.substitution.set(value, held),
            None => known.push((location, value)),
        }
        held.is_none()
    }

    /// Says whether the store stays.
    fn store(&mut self, stored: Value, location: Location, known: &mut Known) -> bool {
        if find(known, &location) == Some(stored) && self.function.is_safe(&location) {
            return false;
        }
        known.retain(|(other, _)| !self.function.may_overlap(other, &location));
        known.push((location, stored));
        true
    }
}
