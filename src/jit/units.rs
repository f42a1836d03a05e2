//! Installed code: who it belongs to, what it relies on, and when it can be freed.

use super::abi::Adapter;
use super::backend::Artifact;
use super::lower::{Convention, Marker, Plan};
use super::worker::Finished;
use super::{Jit, Key, Program, State};
use crate::ir::flat::{Action, Frame, Graph, Obstacle};
use crate::ir::{Shape, Xt};
use forthlift_runtime::unwind::stack_contents;
use hashbrown::HashSet;
use std::{io, ops::Range};

pub(super) struct Unit {
    range: Range<usize>,
    convention: Convention,
    map: Vec<(u32, u32, Marker)>,
    pub frames: Vec<Frame>,
    uses: Vec<Xt>,
}

impl Jit {
    /// Installs what the worker has finished.
    #[inline]
    pub(super) fn poll(&mut self, program: &Program) {
        while let Some(finished) = self.worker.as_ref().and_then(|(worker, _)| worker.finished(false)) {
            self.accept(program, finished);
        }
    }

    /// Waits for all that is being compiled.
    pub fn drain(&mut self, program: &Program) {
        while !self.jobs.is_empty()
            && let Some(finished) = self.worker.as_ref().and_then(|(worker, _)| worker.finished(true))
        {
            self.accept(program, finished);
        }
    }

    fn accept(&mut self, program: &Program, Finished { job, code, adapters, time }: Finished) {
        self.pending -= 1;
        self.statistics.compiling += time;
        for (adapter, artifact) in adapters {
            if let Some(range) = self.install("(adapter)", &artifact) {
                self.adapters.insert(adapter, range.start);
            }
        }
        let Some((key, _)) = self.jobs.remove(&job.id) else { return };
        let name = (program.name)(key.xt);
        if let (true, Err(error)) = (self.settings.verify, &code) {
            self.notice = Some(format!("cannot compile {name}: {error}"));
        }
        let state = code.ok().and_then(|artifact| self.activate(key, &name, job.plan, artifact));
        match state {
            Some(state) => self.records.entry(key).or_default().state = state,
            None => self.refuse(program, key, Obstacle::Compiler),
        }
    }

    fn install(&mut self, name: &str, artifact: &Artifact) -> Option<Range<usize>> {
        let (_, target) = self.worker.as_ref().filter(|_| !self.denied)?;
        let installed = self.memory.install(&target.plain, name, artifact);
        if let Some(error) =
            installed.as_ref().err().filter(|error| error.kind() != io::ErrorKind::OutOfMemory)
        {
            self.notice =
                Some(format!("the system refuses executable memory ({error}); everything runs threaded"));
            self.denied = true;
        }
        installed.ok()
    }

    fn activate(&mut self, key: Key, name: &str, plan: Plan, artifact: Artifact) -> Option<State> {
        for action in plan.graph.actions() {
            if let Action::Call { xt, effect, builtin: false, .. } = action
                && !xt.native.get()
            {
                xt.direct.set(*self.adapters.get(&Adapter::Outward(effect))?);
            }
        }
        let range = self.install(name, &artifact)?;
        let (xt, start) = (key.xt, range.start);
        let (mut needs, inherited) = ([0, 0], plan.graph.inherited);
        match plan.convention {
            Convention::Direct(effect) => {
                self.adapters.get(&Adapter::Outward(effect))?;
                xt.entry.set(*self.adapters.get(&Adapter::Inward(effect))?);
                xt.direct.set(start);
            }
            Convention::Memory => xt.entry.set(start),
            Convention::Loop(known) => needs = known,
        }
        if key.header.is_none() {
            xt.native.set(true);
            xt.fuel.set(0);
        }
        self.statistics.count(key, artifact.bytes.len());
        let Graph { frames, uses, .. } = plan.graph;
        self.units
            .insert(start, Unit { range, convention: plan.convention, map: artifact.map, frames, uses });
        Some(State::Native { start, needs, inherited })
    }

    /// Takes the key's code out of use, and cancels its compilation. Frames that are running it
    /// keep it until they return.
    pub(super) fn discard(&mut self, key: Key) {
        let Some(record) = self.records.get_mut(&key) else { return };
        match std::mem::take(&mut record.state) {
            State::Native { start, .. } => {
                if let Convention::Direct(effect) = self.units[&start].convention {
                    key.xt.direct.set(self.adapters[&Adapter::Outward(effect)]);
                }
                self.retired.push(start);
            }
            State::Queued => self.jobs.retain(|_, (queued, _)| *queued != key),
            State::Threaded | State::Refused => {}
        }
        if key.header.is_none() && key.xt.native.replace(false) {
            key.xt.entry.set(self.addresses.helpers.enter_threaded);
        }
    }

    /// Discards all code, after words have changed their meaning or calls their form.
    pub fn discard_all(&mut self) {
        self.records.keys().copied().collect::<Vec<_>>().into_iter().for_each(|key| self.discard(key));
        self.records.clear();
        self.demands.clear();
        self.summaries.retain(|_| false);
        self.shaped.drain(..).for_each(|xt| xt.shape.set(Shape::UNKNOWN));
        self.sweep();
    }

    /// Discards the code of the words from `first` on, and all code that relies on them. Says
    /// whether any of that is still running.
    pub fn forget(&mut self, first: Xt) -> bool {
        let relies = |uses: &[Xt]| uses.last().is_some_and(|&last| last >= first);
        let affected = |(&key, record): (&Key, &super::Record)| match record.state {
            _ if key.xt >= first => Some(key),
            State::Native { start, .. } => relies(&self.units[&start].uses).then_some(key),
            _ => None,
        };
        let queued = self.jobs.values().filter(|(_, uses)| relies(uses)).map(|&(key, _)| key);
        let keys: Vec<Key> = self.records.iter().filter_map(affected).chain(queued).collect();
        keys.into_iter().for_each(|key| self.discard(key));
        self.records.retain(|key, _| key.xt < first);
        self.demands.retain(|key, _| key.xt < first);
        self.summaries.retain(|xt| xt < first);
        self.shaped.retain(|&xt| xt < first);
        self.sweep();
        self.retired.iter().any(|start| relies(&self.units[start].uses))
    }

    /// Frees the discarded code that no frame is running.
    pub(super) fn sweep(&mut self) {
        if self.retired.is_empty() {
            return;
        }
        let units =
            stack_contents(self.registers).filter_map(|address| self.unit_at(address.wrapping_sub(1)));
        let running: HashSet<usize> = units.map(|unit| unit.range.start).collect();
        for start in self.retired.extract_if(.., |start| !running.contains(start)) {
            if let Some(unit) = self.units.remove(&start) {
                self.memory.free(unit.range);
            }
        }
    }

    fn unit_at(&self, address: usize) -> Option<&Unit> {
        let (_, unit) = self
            .units
            .range(..=address)
            .next_back()
            .filter(|_| self.registers.native_code.contains(&address))?;
        unit.range.contains(&address).then_some(unit)
    }

    /// The words, innermost first, and the operations in them, that are active at `address`.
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
