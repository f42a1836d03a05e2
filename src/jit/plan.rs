//! Gathers what the compiler needs from the running machine.

use super::ledger::Ledger;
use super::{Jit, Key, Mode, Program, Settings};
use crate::ir::{Kind, Op, Targets, Words, Xt, plain};
use crate::optimiser::inline::{self, Obstacle, Profile, Refusal, Request};
use crate::optimiser::{Convention, Plan};
use crate::threaded::Code;
use forthlift_runtime::{Cell, panic_text, platform::thread_time};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// A test must have run this often to say which way it goes.
const FEW_OUTCOMES: u64 = 16;
/// What the jitter gives a word's tests in place of their odds, as code must be right with any.
const ANY_ODDS: [f32; 5] = [0.0, 0.3, 0.5, 0.7, 1.0];

struct Observed<'a> {
    words: &'a Words,
    code: &'a Code,
    ledger: &'a Ledger,
    settings: Settings,
    /// Nothing has run yet, so the counts mean nothing.
    blind: bool,
}

impl Profile for Observed<'_> {
    fn share(&self, (xt, pc): (Xt, u32)) -> f32 {
        let (count, busiest) = (Code::call_count(self.words, xt, pc), Code::busiest_call(self.words, xt, pc));
        if self.blind { 1.0 } else { count as f32 / busiest.max(1) as f32 }
    }

    fn inlined_size(&self, xt: Xt) -> usize {
        self.ledger.record(Key::word(xt)).size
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
    pub(super) fn plan(&mut self, program: &mut Program, key: Key) -> Result<Plan, Refusal> {
        let start = thread_time();
        let plan = catch_unwind(AssertUnwindSafe(|| self.gather(program, key))).unwrap_or_else(|panic| {
            self.summaries.forget(None);
            self.notice = self
                .settings
                .verify
                .then(|| format!("cannot plan {}: {}", (program.name)(key.xt), panic_text(&*panic)));
            Err(Obstacle::Compiler.into())
        });
        self.statistics.planning += thread_time() - start;
        plan
    }

    fn gather(&mut self, program: &mut Program, key: Key) -> Result<Plan, Refusal> {
        let (xt, words, registers, record) = (key.xt, program.words, self.registers, self.ledger.record(key));
        let definition = words.definition(xt).ok_or(Obstacle::Unfinished)?;
        let region = key.start.map(|start| definition.part(start).ok_or(Obstacle::TooLarge)).transpose()?;
        let (top_returns, waiting) = self.return_places(program, key);
        let blind = xt.code.get() == 0 || self.settings.mode == Mode::Eager;
        let request = Request {
            xt,
            region,
            profile: &Observed {
                words,
                code: program.code,
                ledger: &self.ledger,
                settings: self.settings,
                blind,
            },
            may_speculate: self.policy.may_speculate(&record),
            is_bold: self.policy.may_speculate_boldly(&record),
            may_specialise: self.policy.may_specialise(&record),
            has_inputs: key.start.is_none() && !record.runs_short,
            return_cells: registers.returns.capacity() as Cell,
            strays: record.strays,
            top_returns,
            waiting,
        };
        let graph = inline::build(words, &mut self.summaries, &request)?;
        let resumes =
            graph.resumes.iter().map(|&depth| (depth, registers.returns.peek(depth).unwrap_or(0))).collect();
        let convention = match key.start {
            Some(_) if graph.has_real_returns || !self.policy.may_speculate(&record) && record.runs_short => {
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
        let frame_states = (0..graph.snapshots.len())
            .map(|snapshot| graph.frame_state(snapshot, &code, Code::halt(program.registers), key.start))
            .collect();
        Ok(Plan {
            graph,
            convention,
            frame_states,
            code,
            resumes,
            epoch: registers.epoch.get(),
            spills_frames: self.spills_frames,
            catching: self.summaries.catching,
        })
    }
}
