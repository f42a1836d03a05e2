//! Gathers what the compiler needs from the running machine.

use super::{Jit, Key, Mode, Place, Program, Settings};
use crate::ir::{Kind, Op, Targets, Words, Xt, plain};
use crate::optimiser::inline::{self, Obstacle, Profile, Refusal, Request};
use crate::optimiser::{Convention, Plan};
use crate::threaded::Code;
use forthlift_runtime::{Cell, panic_text};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Instant;

/// A call is hot if it has run at least this fraction as often as the busiest in its word.
const HOT_FRACTION: u32 = 8;
/// A test must have run this often to say which way it goes.
const FEW_OUTCOMES: u64 = 16;
/// What the jitter gives a word's tests in place of their odds, as code must be right with any.
const ANY_ODDS: [f32; 5] = [0.0, 0.3, 0.5, 0.7, 1.0];
/// The compiler hurries once it has had this many jobs, while they have taken more than this fraction of the run.
const LEISURE: u64 = 24;
const BUSY_FRACTION: u32 = 4;

struct Observed<'a> {
    words: &'a Words,
    code: &'a Code,
    settings: Settings,
    /// Nothing has run yet, so the counts mean nothing.
    blind: bool,
}

impl Profile for Observed<'_> {
    fn usage(&self, (xt, pc): (Xt, u32)) -> (bool, bool) {
        let count = Code::call_count(xt, pc);
        if self.blind || count == 0 {
            return (self.blind, self.blind);
        }
        (true, count * HOT_FRACTION >= Code::busiest_call(self.words, xt, pc))
    }

    fn odds(&self, (xt, pc): (Xt, u32)) -> Option<f32> {
        if let invented @ 1.. = self.settings.jitter(ANY_ODDS.len() as u64 + 1, self.words.index(xt)) {
            return Some(ANY_ODDS[invented as usize - 1]);
        }
        let [nonzero, zero] = Code::outcomes(xt, pc).map(u64::from);
        (nonzero + zero >= FEW_OUTCOMES).then(|| nonzero as f32 / (nonzero + zero) as f32)
    }

    fn targets(&self, (xt, pc): (Xt, u32), caller: Option<(Xt, u32)>) -> Targets {
        let Some(definition) = self.words.definition(xt) else {
            return Default::default();
        };
        let mut targets = self.code.targets(self.words, xt, pc, caller);
        if let Op::Call(callee) = plain(definition.ops[pc as usize])
            && callee.resolved().kind.get() == Kind::Defer
            && let Ok(current) = self.words.action_of(callee.resolved())
            && (self.blind || !targets.is_empty())
        {
            targets.retain(|target| *target != current);
            targets.insert(0, current);
        }
        targets
    }
}

impl Jit {
    /// A panic on the way is an obstacle like any other, as native code may lie below.
    pub(super) fn plan(&mut self, program: &mut Program, key: Key, place: Place) -> Result<Plan, Refusal> {
        let start = Instant::now();
        let plan =
            catch_unwind(AssertUnwindSafe(|| self.gather(program, key, place))).unwrap_or_else(|panic| {
                self.summaries.forget(None);
                self.notice = self
                    .settings
                    .verify
                    .then(|| format!("cannot plan {}: {}", (program.name)(key.xt), panic_text(&*panic)));
                Err(Obstacle::Compiler.into())
            });
        self.statistics.planning += start.elapsed();
        plan
    }

    fn gather(&mut self, program: &mut Program, key: Key, place: Place) -> Result<Plan, Refusal> {
        let (xt, words, registers, record) = (key.xt, program.words, self.registers, self.policy.record(key));
        let definition = words.definition(xt).ok_or(Obstacle::Unfinished)?;
        let region = key.start.map(|start| definition.part(start).ok_or(Obstacle::TooLarge)).transpose()?;
        let spent = self.statistics.compiling;
        let busy = place == Place::Here
            || self.settings.is_background()
                && self.policy.next_job > LEISURE
                && spent * BUSY_FRACTION > self.policy.start.elapsed()
            || self.settings.jitter(2, (words.index(xt), key.start)) == 1;
        // Only a whole word can be replaced while the program runs, and only with one task can it count.
        let hurried = busy && key.start.is_none() && !self.addresses.concurrent && !record.proven;
        let (top_returns, waiting) = self.return_places(program, key);
        let blind = xt.code.get() == 0 || self.settings.mode == Mode::Eager;
        let request = Request {
            xt,
            region,
            profile: &Observed { words, code: program.code, settings: self.settings, blind },
            may_speculate: record.may_guess(),
            is_bold: record.may_guess_boldly(),
            has_inputs: key.start.is_none() && !record.runs_short,
            return_cells: registers.returns.capacity() as Cell,
            is_proven: record.proven,
            strays: record.strays,
            top_returns,
            waiting,
        };
        let graph = inline::build(words, &mut self.summaries, &request)?;
        let resumes =
            graph.resumes.iter().map(|&depth| (depth, registers.returns.peek(depth).unwrap_or(0))).collect();
        let convention = match key.start {
            Some(_) if graph.has_real_returns || !record.may_guess() && record.runs_short => {
                Convention::Loop([0, 0])
            }
            Some(_) => {
                let (reach, depths) =
                    (graph.reach(), [program.registers.data.depth(), program.registers.floats.depth()]);
                Convention::Loop([0, 1].map(|stack| reach[stack].min(depths[stack])))
            }
            None => self
                .summaries
                .effect(words, xt)
                .filter(|_| !record.runs_short)
                .map_or(Convention::Memory, Convention::Direct),
        };
        let frames = graph.frames.iter().filter(|_| !graph.snapshots.is_empty());
        let code: Vec<usize> = frames
            .map(|frame| program.code.ensure(words, frame.xt))
            .collect::<Result<_, _>>()
            .or(Err(Obstacle::TooLarge))?;
        let handovers = (0..graph.snapshots.len())
            .map(|snapshot| graph.handover(snapshot, &code, Code::halt(program.registers), key.start))
            .collect();
        Ok(Plan {
            counter: hurried.then(Box::default),
            graph,
            convention,
            handovers,
            code,
            resumes,
            epoch: registers.epoch.get(),
            careful: self.careful,
            catching: self.summaries.catching,
            hurried,
        })
    }
}
