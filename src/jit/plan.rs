//! Gathers what the compiler needs from the running machine.

use super::{Jit, Key, Mode, Program};
use crate::ir::{Kind, Op, Targets, Words, Xt, plain};
use crate::optimiser::inline::{MAX_INHERITED, Obstacle, Profile, Request, flatten};
use crate::optimiser::{Convention, Plan};
use crate::threaded::Code;
use forthlift_runtime::{Cell, memory::fetch, panic_text};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Instant;

/// A call is hot if it has run at least this fraction as often as the busiest in its word.
const HOT_FRACTION: u32 = 8;
/// The compiler hurries once it has had this many jobs, while they have taken more than this fraction of the run.
const LEISURE: u64 = 24;
const BUSY_FRACTION: u32 = 4;

struct Observed<'a> {
    words: &'a Words,
    code: &'a Code,
    guess: bool,
    /// Nothing has run yet, so the counts mean nothing.
    blind: bool,
    has_inputs: bool,
    return_cells: Cell,
    hurried: bool,
}

impl Profile for Observed<'_> {
    fn usage(&self, xt: Xt, pc: u32) -> (bool, bool) {
        let count = Code::call_count(xt, pc);
        if self.blind || count == 0 {
            return (self.blind, self.blind);
        }
        (true, count * HOT_FRACTION >= Code::busiest_call(self.words, xt, pc))
    }

    fn targets(&self, xt: Xt, pc: u32) -> Targets {
        let Some(definition) = self.words.definition(xt).filter(|_| self.guess) else {
            return Default::default();
        };
        let mut targets = self.code.targets(self.words, xt, pc);
        if let Op::Call(callee) = plain(definition.ops[pc as usize])
            && callee.resolved().kind.get() == Kind::Defer
            && let Ok(current) = fetch(callee.resolved().body.get()).and_then(|x| self.words.check(x))
            && (self.blind || !targets.is_empty())
        {
            targets.retain(|target| *target != current);
            targets.insert(0, current);
        }
        targets
    }

    fn may_guess(&self) -> bool {
        self.guess
    }

    fn has_inputs(&self) -> bool {
        self.has_inputs
    }

    fn return_cells(&self) -> Cell {
        self.return_cells
    }

    fn is_hurried(&self) -> bool {
        self.hurried
    }
}

/// The word and the operation that a cell would lead to as a return address.
fn place_at(code: &Code, x: usize) -> Option<(Xt, u32)> {
    code.locate(x).filter(|&(xt, pc)| xt.code.get() + pc as usize * Code::STRIDE == x)
}

impl Jit {
    /// A panic on the way is an obstacle like any other, as native code may lie below.
    pub(super) fn plan(&mut self, program: &mut Program, key: Key) -> Result<Plan, Obstacle> {
        let start = Instant::now();
        let plan = catch_unwind(AssertUnwindSafe(|| self.gather(program, key))).unwrap_or_else(|panic| {
            self.summaries.start_afresh();
            self.notice = self
                .settings
                .verify
                .then(|| format!("cannot plan {}: {}", (program.name)(key.xt), panic_text(&*panic)));
            Err(Obstacle::Compiler)
        });
        self.statistics.planning += start.elapsed();
        plan
    }

    fn gather(&mut self, program: &mut Program, key: Key) -> Result<Plan, Obstacle> {
        let (xt, words, registers, record) = (key.xt, program.words, self.registers, self.policy.record(key));
        let definition = words.definition(xt).ok_or(Obstacle::Unfinished)?;
        let region = key.start.map(|start| definition.part(start).ok_or(Obstacle::TooLarge)).transpose()?;
        // The effect comes first: a recursive word's calls to itself depend on it.
        let effect = self.summaries.effect(words, xt);
        let spent = self.statistics.compiling;
        let hurried = self.settings.is_background()
            && self.policy.next_job > LEISURE
            && spent * BUSY_FRACTION > self.policy.start.elapsed()
            || self.settings.jitter(2, (words.index(xt), key.start)) == 1;
        let profile = Observed {
            words,
            code: program.code,
            guess: record.may_guess(),
            blind: xt.code.get() == 0 || self.settings.mode == Mode::Eager,
            has_inputs: key.start.is_none() && !record.runs_short,
            return_cells: registers.returns.capacity() as Cell,
            hurried,
        };
        let request = Request { xt, region, profile: Some(&profile), suspended: &[] };
        let mut resumes = Vec::new();
        let graph = match (flatten(words, &mut self.summaries, &request), self.policy.running) {
            (Err(Obstacle::ReturnAddress | Obstacle::ReachesCaller), Some((running, available)))
                if running == key && record.may_guess() =>
            {
                let items =
                    (0..available.min(MAX_INHERITED)).map_while(|depth| registers.returns.peek(depth).ok());
                let suspended: Vec<_> = items.clone().map(|x| place_at(program.code, x as usize)).collect();
                let graph =
                    flatten(words, &mut self.summaries, &Request { suspended: &suspended, ..request })?;
                resumes.extend(
                    items.enumerate().take(graph.inherited).filter(|&(depth, _)| suspended[depth].is_some()),
                );
                graph
            }
            (graph, _) => graph?,
        };
        let convention = match key.start {
            Some(_) if !record.may_guess() && record.runs_short => Convention::Loop([0, 0]),
            Some(_) => {
                let (reach, depths) =
                    (graph.reach(), [program.registers.data.depth(), program.registers.floats.depth()]);
                Convention::Loop([0, 1].map(|stack| reach[stack].min(depths[stack])))
            }
            None => effect.filter(|_| !record.runs_short).map_or(Convention::Memory, Convention::Direct),
        };
        let frames = graph.frames.iter().filter(|_| !graph.snapshots.is_empty());
        let code: Vec<usize> = frames
            .map(|frame| program.code.ensure(words, frame.xt))
            .collect::<Result<_, _>>()
            .or(Err(Obstacle::TooLarge))?;
        let handovers =
            (0..graph.snapshots.len()).map(|snapshot| graph.handover(snapshot, &code, key.start)).collect();
        Ok(Plan {
            graph,
            convention,
            handovers,
            resumes,
            epoch: registers.epoch.get(),
            careful: self.careful,
            catching: self.summaries.catching,
            hurried,
        })
    }
}
