//! Installed code: who it belongs to, what it relies on, and when it can be freed.

use super::Key;
use super::backend::Artifact;
use super::memory::CodeMemory;
use crate::ir::Xt;
use crate::optimiser::inline::{Action, Counts, Frame, Graph};
use crate::optimiser::{Adapter, Convention, Marker, Plan};
use crate::threaded::FrameState;
use cranelift_codegen::isa::OwnedTargetIsa;
use forthlift_runtime::{Cell, Registers, platform::publish, unwind::stack_contents};
use hashbrown::{HashMap, HashSet};
use std::collections::{BTreeMap, BTreeSet};
use std::{io, ops::Range};

struct Unit {
    range: Range<usize>,
    convention: Convention,
    map: Vec<(u32, u32, Marker)>,
    frames: Vec<Frame>,
    /// The newest word that it relies on.
    newest: Xt,
    /// The code refers to these.
    _frame_states: Box<[FrameState]>,
}

/// A loop is entered only with `needs` on the stacks and `inherited` on the return stack.
pub(super) struct Entry {
    pub code: usize,
    pub needs: Counts,
    pub inherited: usize,
    pub resumes: Vec<(usize, Cell)>,
    /// It works on return addresses, and so may be left and entered again at each iteration.
    pub is_irregular: bool,
    /// See [`Graph::shows_returns`].
    pub shows_returns: bool,
}

pub(super) struct Units {
    memory: CodeMemory,
    adapters: HashMap<Adapter, usize>,
    /// By the start of the code.
    all: BTreeMap<usize, Unit>,
    /// Those that are in use, and the same by the newest word that each relies on.
    entries: HashMap<Key, Entry>,
    reliance: BTreeSet<(Xt, Key)>,
    /// Those that are out of use, but that a frame may still be running.
    retired: Vec<usize>,
    /// Retired code is freed only when words are forgotten, as a profile may still have addresses in it.
    pub keeps_retired: bool,
    registers: &'static Registers,
    enter_threaded: usize,
}

impl Units {
    pub fn new(registers: &'static Registers, enter_threaded: usize) -> Units {
        let (adapters, all, entries, reliance, retired) = Default::default();
        Units {
            memory: CodeMemory::new(registers.native_code.clone()),
            adapters,
            all,
            entries,
            reliance,
            retired,
            keeps_retired: false,
            registers,
            enter_threaded,
        }
    }

    #[inline]
    pub fn entry(&self, key: Key) -> Option<&Entry> {
        self.entries.get(&key)
    }

    pub fn adapter(&self, adapter: Adapter) -> Option<usize> {
        self.adapters.get(&adapter).copied()
    }

    /// Those that the plan's code needs, and that are not installed.
    pub fn missing_adapters(&self, plan: &Plan) -> Vec<Adapter> {
        let mut needed = Vec::new();
        for action in plan.graph.actions() {
            match action {
                Action::Call { effect, .. } => needed.push(Adapter::Outward(effect)),
                Action::CallXt(shape) => needed.extend(Adapter::all_for(shape.effect)),
                _ => {}
            }
        }
        if let Convention::Direct(effect) = plan.convention {
            needed.extend([Adapter::Inward(effect), Adapter::Outward(effect)]);
        }
        needed.retain(|adapter| !self.adapters.contains_key(adapter));
        needed
    }

    /// Their code stays, for the frames that are running it.
    pub fn forget_adapters(&mut self) {
        self.adapters.clear();
    }

    pub fn set_has_other_tasks(&mut self, has_other_tasks: bool) {
        self.memory.has_other_tasks = has_other_tasks;
    }

    /// Whether no task but the one that asks may be running code.
    pub fn is_alone(&self) -> bool {
        !self.memory.has_other_tasks
    }

    pub fn has_part_of(&self, xt: Xt) -> bool {
        self.entries.keys().any(|key| key.xt == xt)
    }

    /// The words that have code in use, whole or for a loop.
    pub fn owners(&self) -> HashSet<Xt> {
        self.entries.keys().map(|key| key.xt).collect()
    }

    /// The words that the code in use has inlined, or is the code of.
    pub fn inlined(&self) -> HashSet<Xt> {
        self.entries.values().flat_map(|entry| &self.all[&entry.code].frames).map(|frame| frame.xt).collect()
    }

    /// Puts adapters in use, and the code of named words in memory. Says where each of those lies.
    pub fn write<'a>(
        &mut self,
        isa: &OwnedTargetIsa,
        adapters: &'a [(Adapter, Artifact)],
        words: impl Iterator<Item = (&'a str, &'a Artifact)>,
    ) -> io::Result<Vec<Range<usize>>> {
        let all: Vec<_> = adapters.iter().map(|(_, artifact)| ("(adapter)", artifact)).chain(words).collect();
        let mut ranges = self.memory.install(isa, &all)?;
        for ((adapter, _), range) in adapters.iter().zip(ranges.drain(..adapters.len())) {
            self.adapters.entry(*adapter).or_insert(range.start);
        }
        Ok(ranges)
    }

    /// Puts the code in `range` in use, unless there was no memory for an adapter that it needs.
    pub fn install(&mut self, key: Key, range: Range<usize>, plan: Plan, artifact: Artifact) -> Option<()> {
        if !self.missing_adapters(&plan).is_empty() {
            self.memory.free(range);
            return None;
        }
        let outward = |effect| self.adapters[&Adapter::Outward(effect)];
        for action in plan.graph.actions() {
            if let Action::Call { xt, effect, .. } = action
                && !xt.native.get()
            {
                xt.direct.set(outward(effect));
            }
        }
        let (code, newest, convention) = (range.start, plan.graph.newest(), plan.convention);
        self.retire(key);
        if key.start.is_none() {
            self.point(key.xt, code, convention);
        }
        let needs = if let Convention::Loop(known) = convention { known } else { [0, 0] };
        let Graph { inherited, shows_returns, is_irregular, .. } = plan.graph;
        self.entries.insert(
            key,
            Entry { code, needs, inherited, resumes: plan.resumes, is_irregular, shows_returns },
        );
        self.reliance.insert((newest, key));
        self.all.insert(
            code,
            Unit {
                range,
                convention,
                map: artifact.map,
                frames: plan.graph.frames,
                newest,
                _frame_states: plan.frame_states,
            },
        );
        Some(())
    }

    /// Makes the word's entries lead to its code.
    fn point(&self, xt: Xt, code: usize, convention: Convention) {
        let mut entry = code;
        if let Convention::Direct(effect) = convention {
            xt.direct.set(code);
            entry = self.adapters[&Adapter::Inward(effect)];
        }
        publish();
        xt.entry.set(entry);
        publish();
        xt.native.set(true);
        xt.fuel.set(0);
    }

    pub fn retire(&mut self, key: Key) {
        let Some(Entry { code, .. }) = self.entries.remove(&key) else { return };
        let unit = &self.all[&code];
        // Another task may call the word between these stores. In this order, no two entries call each other.
        if key.start.is_none() {
            key.xt.native.set(false);
            publish();
            key.xt.entry.set(self.enter_threaded);
            publish();
        }
        if let Convention::Direct(effect) = unit.convention {
            key.xt.direct.set(self.adapters[&Adapter::Outward(effect)]);
        }
        self.reliance.remove(&(unit.newest, key));
        self.retired.push(code);
    }

    pub fn retire_all(&mut self) {
        std::mem::take(&mut self.reliance).into_iter().for_each(|(_, key)| self.retire(key));
        if !self.keeps_retired {
            self.sweep();
        }
    }

    /// Retires the code that relies on the words from `first` on, and says whether any of that is still running.
    pub fn forget(&mut self, first: Xt) -> bool {
        while let Some(&(_, key)) = self.reliance.last().filter(|(newest, _)| *newest >= first) {
            self.retire(key);
        }
        self.sweep();
        self.retired.iter().any(|code| self.all[code].newest >= first)
    }

    /// Frees the retired code that no frame is running. Other tasks' frames cannot be looked at.
    fn sweep(&mut self) {
        if self.retired.is_empty() || self.memory.has_other_tasks {
            return;
        }
        let units =
            stack_contents(self.registers).filter_map(|address| self.unit_at(address.wrapping_sub(1)));
        let running: HashSet<usize> = units.map(|unit| unit.range.start).collect();
        for code in self.retired.extract_if(.., |code| !running.contains(code)) {
            if let Some(unit) = self.all.remove(&code) {
                self.memory.free(unit.range);
            }
        }
    }

    fn unit_at(&self, address: usize) -> Option<&Unit> {
        let address = Some(address).filter(|address| self.registers.native_code.contains(address))?;
        self.all
            .range(..=address)
            .next_back()
            .map(|(_, unit)| unit)
            .filter(|unit| unit.range.contains(&address))
    }

    pub fn locate(&self, address: usize) -> Vec<(Xt, u32)> {
        let Some(unit) = self.unit_at(address) else { return Vec::new() };
        let offset = (address - unit.range.start) as u32;
        match unit.map.iter().find(|&&(start, end, _)| (start..end).contains(&offset)) {
            Some((_, _, marker)) if marker.spilled => Vec::new(),
            Some((_, _, marker)) => Graph::chain(&unit.frames, marker.site)
                .map(|site| (unit.frames[site.frame as usize].xt, site.pc))
                .collect(),
            None => vec![(unit.frames[0].xt, 0)],
        }
    }
}
