//! Finds out what a word or a loop does to the stacks, by following each of its paths. It goes into the callees that
//! are always inlined, and takes the summaries of the others.

use super::calls::{HARD_BUDGET, MAX_NODES};
use super::frames::{Frames, MAX_STATES};
use super::path::{Event, Flow, Outcome, Path, travel};
use super::summary::{Exit, Summary};
use super::{Action, Handler, MAX_INHERITED, Node, Obstacle, Refusal, Site, Slot, Summaries};
use crate::ir::{Class, Effect, Intrinsic, Op, Prim, Words, Xt};
use hashbrown::HashMap;
use std::ops::RangeInclusive;

/// How many depths are told apart at one site. With more, or with a loop that changes them, they are unknown.
const MAX_DEPTHS: usize = 4;

pub struct Analysis<'a> {
    words: &'a Words,
    summaries: &'a mut Summaries,
    /// The operations of one loop, or `None` for the whole word.
    region: Option<RangeInclusive<u32>>,
    frames: Frames<'a>,
    path: Path,
    work: Vec<Path>,
    labels: HashMap<Site, Vec<Path>>,
    steps: usize,
    summary: Summary,
    completes: bool,
    /// How many items a loop's own operations take from under the return stack, and how many its callees do.
    pub inherited: [usize; 2],
}

impl<'a> Analysis<'a> {
    pub fn new(words: &'a Words, summaries: &'a mut Summaries, region: Option<RangeInclusive<u32>>) -> Self {
        let (frames, path, work, labels, steps, summary, completes, inherited) = Default::default();
        Analysis {
            words,
            summaries,
            region,
            frames,
            path,
            work,
            labels,
            steps,
            summary,
            completes,
            inherited,
        }
    }

    pub fn run(&mut self, xt: Xt) -> Result<Summary, Refusal> {
        let (mut site, mut refusal) = (self.frames.add(self.words, xt, None)?, None::<Refusal>);
        site.pc = self.region.as_ref().map_or(0, |region| *region.start());
        let returns = vec![Slot::Cell; if self.region.is_some() { MAX_INHERITED } else { 0 }];
        self.path = Path { site, returns, depths: Some([0, 0]), ..Path::default() };
        self.jump(site)?;
        while let Some(path) = self.work.pop() {
            self.path = path;
            let Err(obstacle) = self.follow() else { continue };
            // A path that takes its caller's items may be one that never runs, if the depth varies.
            if refusal
                .is_none_or(|first| first.obstacle == Obstacle::CallerFrame && obstacle != first.obstacle)
            {
                refusal = Some(Refusal { place: Some(self.frames.place(self.path.site)), ..obstacle.into() });
            }
            self.lose_depths();
        }
        let (is_avoidable, resumes) = (self.completes, self.summary.resumes);
        refusal.map_or(Ok(self.summary), |refusal| Err(Refusal { is_avoidable, resumes, ..refusal }))
    }

    fn follow(&mut self) -> Outcome {
        loop {
            let site = self.path.site;
            (self.steps, self.path.is_midway) = (self.steps + 1, false);
            if self.steps > MAX_DEPTHS * MAX_NODES {
                return Err(Obstacle::TooLarge);
            }
            if site.frame == 0 && self.region.as_ref().is_some_and(|region| !region.contains(&site.pc)) {
                self.lose_depths();
                return self.path.require_nothing_carried();
            }
            let flow = self.operation(self.frames.op(site))?;
            self.summary.is_rerouted |= self.path.is_rerouted;
            self.summary.resumes |= self.path.has_resumed;
            // The threaded engine keeps locals on a stack, which a coroutine switch does not follow.
            if self.summary.resumes && self.frames.all.iter().any(|frame| !frame.locals.is_empty()) {
                return Err(Obstacle::ReturnAddress);
            }
            if flow == Flow::Ended {
                return Ok(());
            }
            if self.frames.advance(&mut self.path, flow) {
                return self.go_to(self.path.site).map(drop);
            }
        }
    }

    fn operation(&mut self, op: Op) -> Outcome<Flow> {
        let most = &mut self.inherited[usize::from(self.path.site.frame != 0)];
        *most = (MAX_INHERITED + usize::from(op.return_effect().0))
            .saturating_sub(self.path.returns.len())
            .max(*most);
        match (self.path.step(self.words, op)?, op) {
            (Event::Nothing, _) => Ok(Flow::Next),
            (Event::Throws, _) => Ok(self.flush(Effect::default())),
            (Event::Instead(op), _) => self.operation(op),
            (Event::Jump(site), _) => self.go_to(site),
            (Event::Branch([nonzero, zero]), _) => match self.path.take_flag()? {
                Some(flag) => self.go_to(if flag { nonzero } else { zero }),
                None => {
                    self.flush(Effect::cells(1, 0));
                    let path = self.path.clone();
                    self.jump(zero)?;
                    self.path = path;
                    self.jump(nonzero)
                }
            },
            (Event::Call(xt), _) => self.call(xt),
            (Event::Builtin(_) | Event::Execute { .. }, _) => self.call_opaque(None, true),
            (_, Op::Exit) => self.exit(),
            (_, Op::Catch(general)) => self.catch(general),
            (_, Op::Try(pc)) => self.begin_handler(false, Site { pc, ..self.path.site }),
            (_, Op::EndTry) => self.path.check_end_try().map(|()| self.end_handler()),
            _ => {
                let (path, next) = (self.path.clone(), self.path.next_site());
                self.path.emit([Action::Prim(Prim::Dup), Action::Nonzero])?;
                self.go_to(next)?;
                self.path = path;
                self.path.emit([Action::Prim(Prim::Drop), Action::Literal(0)])?;
                self.go_to(next)
            }
        }
    }

    /// Ends the straight code, and notes what it does.
    fn flush(&mut self, end: Effect) -> Flow {
        let (path, summary, own) = (&mut self.path, &mut self.summary, self.frames.all[0].xt);
        let reach = travel(&mut path.depths, &path.nodes, end);
        summary.reach = [0, 1].map(|stack| summary.reach[stack].max(reach[stack]));
        for handler in &mut path.handlers {
            let reach = travel(&mut handler.depths, &path.nodes, end);
            if !handler.is_catch {
                self.summaries.note_try(self.frames.place(handler.site), handler.depths.map(|_| reach));
            }
        }
        let weight = usize::from(!path.is_repeated);
        summary.size += weight * (path.nodes.len() + usize::from(end.takes));
        summary.work += weight * usize::from(end.takes);
        for Node { action, .. } in path.nodes.drain(..) {
            summary.work += weight * usize::from(is_work(action));
            let throws = matches!(action, Action::Prim(Prim::Throw) | Action::Call { throws: true, .. });
            summary.throws |= throws && self.summaries.catching && path.handlers.is_empty();
            // The callers of a word that counts the items must hold none in a register.
            path.depths.take_if(|_| matches!(action, Action::Intrinsic(Intrinsic::Depth(_))));
            if let Action::Call { xt, .. } | Action::OpaqueCall { xt: Some(xt), .. } = action {
                *if xt == own { &mut summary.self_calls } else { &mut summary.other_calls } += weight;
            }
        }
        if path.depths.is_none() {
            summary.exit = Exit::Unknown;
        }
        Flow::Ended
    }

    fn lose_depths(&mut self) {
        self.path.depths = None;
        self.path.handlers.iter_mut().for_each(|handler| handler.depths = None);
        self.flush(Effect::default());
    }

    fn go_to(&mut self, site: Site) -> Outcome<Flow> {
        if !self.frames.leads_to_test(&self.path, site) {
            return self.jump(site);
        }
        self.work.push(Path { site, ..self.path.clone() });
        Ok(Flow::Ended)
    }

    /// Goes on at the site later, unless an equal path has.
    fn jump(&mut self, site: Site) -> Outcome<Flow> {
        self.flush(Effect::default());
        self.path.depths.take_if(|_| self.summary.exit == Exit::Unknown);
        let (path, known) = (&self.path, self.labels.entry(site).or_default());
        let is_backward = site.frame == path.site.frame && site.pc < path.site.pc;
        let others = known.iter().filter(|other| other.returns == path.returns).count();
        self.completes |= is_backward && site.frame == 0 && self.region.is_some();
        let is_tracked = path.depths.is_some() || path.is_protected();
        if known.iter().any(|other| other.agrees(path)) {
            return Ok(Flow::Ended);
        }
        if is_tracked && (others >= MAX_DEPTHS || is_backward && others > 0) {
            self.lose_depths();
            return self.jump(site);
        }
        (known.len() < MAX_STATES).then_some(()).ok_or(Obstacle::ReturnDepth)?;
        self.work.push(known.push_mut(Path { site, is_repeated: others > 0, ..path.clone() }).clone());
        Ok(Flow::Ended)
    }

    fn call(&mut self, xt: Xt) -> Outcome<Flow> {
        let (summary, is_protected) = (self.summaries.of(self.words, xt), self.path.is_protected());
        let has_room = self.steps < HARD_BUDGET && self.frames.may_nest(&self.path);
        let is_inlined = summary.is_ok_and(|summary| has_room && summary.is_always_inlined(is_protected));
        if is_inlined || self.summaries.uses_caller_frame(self.words, xt) {
            return self.frames.add(self.words, xt, Some(&mut self.path)).map(|_| Flow::Moved);
        }
        let Some((summary, effect)) = summary.ok().and_then(|summary| Some((summary, summary.effect()?)))
        else {
            return self.call_opaque(Some(xt), summary.ok().is_none_or(|summary| summary.redefines));
        };
        self.summary.catches |= summary.catches;
        self.path.emit([Action::Call { xt, effect, throws: summary.throws }])?;
        Ok(if summary.exit == Exit::Never { self.flush(Effect::default()) } else { Flow::Next })
    }

    fn call_opaque(&mut self, xt: Option<Xt>, redefines: bool) -> Outcome<Flow> {
        self.summary.redefines |= redefines;
        self.path.emit([Action::OpaqueCall { xt, snapshot: 0, redefines }]).map(|()| Flow::Next)
    }

    fn exit(&mut self) -> Outcome<Flow> {
        match self.path.pop_address()? {
            Some(_) if self.path.ends_catch() => return self.finish_catch(),
            Some(site) if !self.frames.is_only_exit(&self.path) => return self.go_to(site),
            Some(site) => {
                self.path.site = site;
                return Ok(Flow::Moved);
            }
            None if self.region.is_some() && self.path.site.frame != 0 => {
                return Err(Obstacle::ReturnAddress);
            }
            None if self.region.is_none() && !self.path.returns.is_empty() => {
                return Err(Obstacle::CallerFrame);
            }
            None => self.path.require_nothing_carried()?,
        }
        self.flush(Effect::default());
        self.completes = true;
        self.summary.exit = match (self.summary.exit, self.path.depths) {
            (Exit::Never, Some(depths)) => Exit::At(depths),
            (Exit::At(known), depths) if depths != Some(known) => Exit::Uneven,
            (exit, _) => exit,
        };
        Ok(Flow::Ended)
    }

    fn catch(&mut self, general: Xt) -> Outcome<Flow> {
        let (words, summaries, is_midway) = (self.words, &mut *self.summaries, self.path.is_midway);
        let catchable = |x| words.check(x).ok().and_then(|xt| Some((xt, summaries.catch_reach(words, xt)?)));
        let Some((xt, reach)) = (!is_midway).then(|| self.path.take_literal(catchable)).flatten() else {
            return self.operation(Op::Call(general));
        };
        let [takes, float_takes] = reach.map(|count| count as u8);
        self.flush(Effect { takes, gives: takes, float_takes, float_gives: float_takes });
        self.begin_handler(true, self.path.next_site())?;
        self.path.is_midway = true;
        match self.operation(Op::Call(xt))? {
            Flow::Next => self.finish_catch(),
            flow => Ok(flow),
        }
    }

    fn finish_catch(&mut self) -> Outcome<Flow> {
        let site = self.path.handlers.last().ok_or(Obstacle::Try)?.site;
        self.end_handler();
        self.path.emit([Action::Literal(0)])?;
        self.go_to(site)
    }

    /// Any work may throw, and then the handler finds the stacks as deep as they are now, under the code.
    fn begin_handler(&mut self, is_catch: bool, site: Site) -> Outcome<Flow> {
        self.path.require_nothing_carried()?;
        self.flush(Effect::default());
        self.summary.catches = true;
        let height = self.path.returns.len() + usize::from(is_catch);
        self.path.handlers.push(Handler { id: 0, is_catch, site, height, depths: Some([0, 0]) });
        let work = self.path.clone();
        self.path.handlers.pop_if(|_| is_catch);
        self.path.emit([Action::Caught, Action::Nonzero])?;
        self.go_to(site)?;
        self.path = work;
        Ok(Flow::Next)
    }

    fn end_handler(&mut self) -> Flow {
        self.flush(Effect::default());
        self.path.handlers.pop();
        Flow::Next
    }
}

/// Whether an action does more than name and move values.
fn is_work(action: Action) -> bool {
    use Action::*;
    match action {
        Prim(prim) => !matches!(prim.info().class, Class::Shuffle(_)),
        _ => !matches!(
            action,
            Literal(_) | Float(_) | Get(_) | Set(_) | Copy(_) | Rotate(_) | FloatCopy(_) | Nonzero
        ),
    }
}
