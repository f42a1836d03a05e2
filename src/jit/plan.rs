//! Gathers what the compiler needs from the running machine.

use super::abi::Addresses;
use super::lower::{Convention, Plan};
use super::{Jit, Key, Program};
use crate::ir::flat::{Action, End, Obstacle, Profile, Request, Targets, flatten};
use crate::ir::{Kind, Op, Words, Xt, plain};
use crate::threaded::Code;
use forthlift_runtime::{Cell, memory::fetch};
use std::{ops::Range, time::Duration};

/// A call is hot if it has run at least this fraction as often as the busiest in its word.
const HOT_FRACTION: u32 = 8;
/// The compiler hurries once it has taken this long, while that is more than this fraction of the run.
const LEISURE: Duration = Duration::from_millis(8);
const BUSY_FRACTION: u32 = 4;

struct Observed<'a> {
    words: &'a Words,
    code: &'a Code,
    /// Whether to guess at the targets of `defer` and `execute`.
    guess: bool,
    /// Nothing has run yet, so the counts mean nothing.
    blind: bool,
    addresses: &'a Addresses,
    prober: Xt,
    return_cells: Cell,
    hurried: bool,
}

impl Profile for Observed<'_> {
    fn usage(&self, xt: Xt, pc: u32) -> (bool, bool) {
        let count = Code::call_count(xt, pc);
        if self.blind || count == 0 {
            return (self.blind, self.blind);
        }
        (true, count * HOT_FRACTION >= Code::busiest_call(self.words, xt))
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

    fn data_space(&self) -> Range<Cell> {
        self.addresses.data_space.start as Cell..self.addresses.data_space.end as Cell
    }

    fn prober(&self) -> Xt {
        self.prober
    }

    fn return_cells(&self) -> Cell {
        self.return_cells
    }

    fn is_hurried(&self) -> bool {
        self.hurried
    }
}

impl Jit {
    pub(super) fn plan(&mut self, program: &mut Program, key: Key, guess: bool) -> Result<Plan, Obstacle> {
        let (xt, words, registers) = (key.xt, program.words, self.registers);
        let definition = words.definition(xt).ok_or(Obstacle::Unfinished)?;
        let region = key.header.map(|header| {
            let closes = |op: &Op| op.target() == Some(header);
            header..=definition.ops.iter().rposition(closes).map_or(header, |pc| pc as u32)
        });
        // The effect comes first: a recursive word's calls to itself depend on it.
        let effect = self.summaries.effect(words, xt);
        let blind = xt.code.get() == 0 || self.settings.mode == super::Mode::Eager;
        let (prober, return_cells) =
            (self.prober.ok_or(Obstacle::Compiler)?, registers.returns.capacity() as Cell);
        let spent = self.statistics.compiling;
        let hurried =
            self.settings.is_background() && spent > LEISURE && spent * BUSY_FRACTION > self.start.elapsed()
                || self.settings.jitter(2, (words.index(xt), key.header)) == 1;
        let profile = Observed {
            words,
            code: program.code,
            guess,
            blind,
            addresses: &self.addresses,
            prober,
            return_cells,
            hurried,
        };
        let graph = flatten(words, &mut self.summaries, &Request { xt, region, profile: Some(&profile) })?;
        let convention = match key.header {
            Some(_) => {
                let (reach, depths) = (graph.reach(), [registers.data.depth(), registers.floats.depth()]);
                Convention::Loop([0, 1].map(|stack| reach[stack].min(depths[stack])))
            }
            None => effect.map_or(Convention::Memory, Convention::Direct),
        };
        let hands_over = graph.blocks.iter().any(|block| matches!(block.end, End::Leave { .. }))
            || self.careful && graph.actions().any(|action| matches!(action, Action::OpenCall(..)));
        let frames = graph.frames.iter().filter(|_| hands_over);
        let threaded = frames.map(|frame| program.code.ensure(words, frame.xt)).collect::<Result<_, _>>();
        let careful = self.careful.then(|| registers.epoch.get());
        Ok(Plan { xt, threaded: threaded.map_err(|_| Obstacle::TooLarge)?, graph, convention, careful })
    }
}
