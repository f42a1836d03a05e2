//! Tells the policy what the running program does, and carries out what it decides.

use super::policy::{Action, Event, Tier};
use super::units::Entry;
use super::{Jit, Key, Mode, Program};
use crate::ir::Xt;
use crate::threaded::{Guard, LoopEntry};
use forthlift_runtime::platform::thread_time;
use std::io;

impl Jit {
    fn tier(&self, program: &Program, key: Key) -> Tier {
        match () {
            () if self.units.entry(key).is_some() => Tier::Optimised,
            () if program.code.has_baseline(key.xt) => Tier::Baseline,
            () => Tier::Threaded,
        }
    }

    fn decide(&mut self, key: Key, tier: Tier, event: Event) -> Action {
        self.policy.decide(self.ledger.record_mut(key), tier, event, || self.start.elapsed())
    }

    /// Moves the key's code up as far as it is due, and says how many calls or iterations to let pass. It has `size`
    /// operations.
    fn promote(
        &mut self,
        program: &mut Program,
        key: Key,
        size: u32,
        event: impl Fn(&Jit, &Program) -> Event,
    ) -> u16 {
        self.poll(program);
        loop {
            let wait = match self.decide(key, self.tier(program, key), event(self, program)) {
                Action::Wait(runs) => Some(runs),
                Action::CompileBaseline => {
                    self.ledger.record_mut(key).lacks_baseline = !self.compile_baseline(program, key.xt);
                    None
                }
                Action::Optimise => self.request(program, key, size),
                Action::OptimiseWholeWord => self.request(program, Key::word(key.xt), size),
                Action::Discard => unreachable!("runs alone discard no code"),
            };
            if let Some(runs) = wait {
                return runs;
            }
        }
    }

    /// Gives a word more fuel, or compiles it.
    pub fn word_is_due(&mut self, program: &mut Program, xt: Xt) {
        let Some(definition) = program.words.definition(xt).filter(|_| self.settings.mode != Mode::Off)
        else {
            return xt.fuel.set(self.policy.idle.into());
        };
        let (key, size) = (Key::word(xt), definition.ops.len() as u32);
        // A huge word is optimised in stretches.
        self.ledger.record_mut(key).refused |= definition.is_split();
        let by_optimised_code = program.registers.ip.get() == 0;
        xt.fuel
            .set(self.promote(program, key, size, |_, _| Event::Called { size, by_optimised_code }).into());
    }

    /// Gives the loop or the stretch that starts at an operation more iterations, or its native code, which
    /// may take `available` items from the return stack.
    pub fn loop_is_due(
        &mut self,
        program: &mut Program,
        xt: Xt,
        start: u32,
        available: usize,
    ) -> (u16, Option<LoopEntry>) {
        let (word, key) = (Key::word(xt), Key { xt, start: Some(start) });
        let mut iterations = 0;
        if self.units.entry(key).is_none() {
            let Some(definition) = program.words.definition(xt).filter(|_| self.settings.mode != Mode::Off)
            else {
                return (self.policy.idle, None);
            };
            let size = definition.part(start).map_or(0, |part| part.count() as u32);
            self.ledger.record_mut(key).refused |= size == 0;
            let event = |jit: &Jit, program: &Program| {
                let record = jit.ledger.record(word);
                let is_possible = !record.refused && !definition.is_split();
                let word_calls = if is_possible { record.runs.saturating_sub(xt.fuel.get()) } else { 0 };
                Event::Iterated { word_tier: jit.tier(program, word), word_calls }
            };
            self.ledger.running = Some((key, available));
            iterations = self.promote(program, key, size, event);
            self.ledger.running = None;
        }
        let Some(entry) = self.units.entry(key) else { return (iterations, None) };
        let depths = [program.registers.data.depth(), program.registers.floats.depth()];
        let returns = &program.registers.returns;
        let guard = if entry.inherited > available || depths[0] < entry.needs[0] || depths[1] < entry.needs[1]
        {
            Guard::Depth
        } else if entry.resumes.iter().any(|&(depth, address)| returns.peek(depth) != Ok(address)) {
            Guard::Target
        } else {
            let Entry { code, is_irregular, shows_returns, .. } = *entry;
            if is_irregular && self.decide(key, Tier::Optimised, Event::Entered) == Action::Discard {
                self.discard(key);
                return (0, None);
            }
            return (0, Some(LoopEntry { xt, code, shows_returns }));
        };
        self.guard_failed(xt, key.start, guard);
        (0, None)
    }

    /// Notes that the code of a word, or of its part from `start` on, has had to leave work to a lower tier.
    pub fn guard_failed(&mut self, xt: Xt, start: Option<u32>, guard: Guard) {
        let key = Key { xt, start };
        self.statistics.failed_guards += 1;
        if self.units.entry(key).is_none() {
            return;
        }
        self.ledger.last_failure = Some(key);
        if self.decide(key, Tier::Optimised, Event::FailedGuard(guard)) == Action::Discard {
            *self.statistics.retries.entry(guard).or_default() += 1;
            self.discard(key);
        }
    }

    /// Says whether there was memory for it.
    fn compile_baseline(&mut self, program: &mut Program, xt: Xt) -> bool {
        let start = self.statistics.wanted.then(thread_time);
        let (profiles, alone) = (self.settings.optimises(), self.units.is_alone());
        let made = program.code.compile_baseline(program.words, xt, profiles, alone);
        if let (Some(start), Ok((words, bytes))) = (start, &made) {
            self.statistics.count_baseline(*words, *bytes, thread_time() - start);
        }
        made.inspect_err(|error| self.note_denial(error)).is_ok()
    }

    /// Stops all compiling if the error is not a lack of room.
    pub(super) fn note_denial(&mut self, error: &io::Error) {
        if error.kind() != io::ErrorKind::OutOfMemory && self.policy.ceiling != Tier::Threaded {
            self.policy.ceiling = Tier::Threaded;
            self.notice =
                Some(format!("the system refuses executable memory ({error}); everything runs threaded"));
        }
    }

    /// Asks for the key's optimised code. Unless the answer is there, says how many runs to let pass before the next
    /// request.
    fn request(&mut self, program: &mut Program, key: Key, size: u32) -> Option<u16> {
        self.requests += 1;
        let (index, record) = (program.words.index(key.xt), self.ledger.record_mut(key));
        record.is_hot = true;
        let jitter = self.settings.jitter(3, (index, key.start, self.requests));
        if jitter > 0 && !self.settings.is_background() {
            return Some((jitter * jitter) as u16);
        }
        if !self.ledger.is_queued(key) {
            *self.ledger.demands.entry(key).or_default() += u64::from(size);
            let has_room = self.worker.as_ref().is_none_or(|worker| worker.pending < self.policy.max_jobs);
            if let Some(neediest) = has_room.then(|| self.ledger.take_neediest()).flatten() {
                self.submit(program, neediest);
            }
        }
        // A test's short programs would otherwise end before the thread had made any code.
        if jitter == 1 {
            self.drain(program);
        }
        let is_answered = self.units.entry(key).is_some() || self.ledger.record(key).refused;
        // Words that are called in step must not all ask at once, and leave the thread idle between.
        (!is_answered).then(|| self.policy.waiting + index as u16 % self.policy.waiting)
    }
}
