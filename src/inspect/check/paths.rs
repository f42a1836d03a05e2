//! Follows the paths through a definition.
//!
//! Paths that meet with the same depths go on as one. Those with different depths stay apart, each
//! with what it knows of its flags, so that `?dup if` and `( -- x true | false )` come out right.
//! To leave out a path can only hide a finding, never make one.

use super::doubts;
use super::items::{Size, sum};
use super::state::{Held, Key, Pass, State, Value, Values};
use super::summary::{Summary, Way};
use super::words::Knowledge;
use crate::ir::{Class, Definition, Kind, Op, Prim, Step, plain};
use forthlift_runtime::Cell;
use std::collections::{BTreeMap, BTreeSet};

/// Past any of these, a definition is left unchecked.
const MAX_STEPS: usize = 200_000;
const MAX_CELLS: usize = 256;

/// An operation on a path, with the depths after it.
#[derive(Clone, Copy)]
pub struct Footprint {
    pub pc: u32,
    pub depths: Size,
    pub reach: Size,
    before: Option<u32>,
}

/// An iteration of the loop from `start` to `end` that changes the depths.
pub struct Iteration {
    pub start: u32,
    pub end: u32,
    pub change: Size,
    /// It may be using up a list that lies on the stack.
    pub takes_list: bool,
    pub state: State,
}

#[derive(Default)]
pub struct Survey {
    /// Each path that returns, and the operation by which it does.
    pub exits: Vec<(u32, State)>,
    pub iterations: Vec<Iteration>,
    /// The operations whose effect is unknown.
    pub unknown: Vec<u32>,
    /// It calls a word that has a finding, or one that is known only by its comment.
    pub suspects: bool,
    pub trusts: bool,
    pub compiles: bool,
    /// It works on its caller's part of the return stack.
    pub reaches: bool,
    pub too_long: bool,
    pub uses_floats: bool,
    footprints: Vec<Footprint>,
}

impl Survey {
    pub fn paths(&self) -> impl Iterator<Item = &State> {
        self.exits.iter().map(|(_, path)| path)
    }

    /// Whether the exits tell all that the definition does.
    pub fn is_complete(&self) -> bool {
        self.unknown.is_empty() && self.iterations.is_empty() && !self.too_long
    }

    /// What it takes, and each thing that it may leave, if that is known.
    pub fn effect(&self) -> Option<(Size, BTreeSet<Size>)> {
        let takes = self
            .paths()
            .map(|path| path.reach)
            .reduce(|one, other| [0, 1].map(|stack| one[stack].max(other[stack])));
        let takes = takes.filter(|_| self.is_complete() && !self.reaches)?;
        Some((takes, self.paths().map(|path| sum([takes, path.depths()])).collect()))
    }

    /// The path that has led to `state`, from the start of the definition.
    pub fn trail(&self, state: &State) -> Vec<Footprint> {
        let at = |index: Option<u32>| index.map(|index| self.footprints[index as usize]);
        let mut trail: Vec<_> =
            std::iter::successors(at(state.trail), |footprint| at(footprint.before)).collect();
        trail.reverse();
        trail
    }
}

struct Walk<'a, 'k> {
    definition: &'a Definition,
    callees: &'a mut Knowledge<'k>,
    fresh: Values,
    /// What is known at each operation where paths meet, and which of that is still to be followed.
    met: BTreeMap<(u32, Key), State>,
    waiting: BTreeMap<u32, Vec<State>>,
    survey: Survey,
}

pub fn survey(definition: &Definition, callees: &mut Knowledge) -> Survey {
    let (fresh, met, waiting, survey) = Default::default();
    let mut walk = Walk { definition, callees, fresh, met, waiting, survey };
    walk.waiting.insert(0, vec![State::default()]);
    while let Some((pc, mut states)) = walk.waiting.pop_first() {
        if matches!(plain(definition.ops[pc as usize]), Op::BranchIfZero(_) | Op::DupIfNonzero) {
            tell_apart(&mut states);
        }
        states.into_iter().for_each(|state| walk.operation(pc, state));
        if walk.survey.footprints.len() > MAX_STEPS {
            walk.survey.too_long = true;
            break;
        }
    }
    walk.survey
}

impl Walk<'_, '_> {
    fn operation(&mut self, pc: u32, mut state: State) {
        match plain(self.definition.ops[pc as usize]) {
            // A recognizer's outcomes differ in this token as other words' do in a false flag.
            Op::Literal(x) if x == self.callees.vm.known.none => {
                state.cells.push(Value { truth: Some(false), ..self.fresh.literal(x) })
            }
            Op::Literal(x) => state.cells.push(self.fresh.literal(x)),
            Op::Text(_, len) => state.cells.extend([self.fresh.unknown(), self.fresh.literal(len.into())]),
            Op::StackPointer | Op::FloatPointer => state.cells.push(self.fresh.unknown()),
            Op::Float(_) | Op::FloatLocal(_) => state.move_floats(0, 1),
            Op::SetFloatLocal(_) => state.move_floats(1, 0),
            Op::Frame(count) => state.locals = (0..count).map(|_| self.fresh.unknown()).collect(),
            Op::Local(slot) => state.cells.push(state.locals[slot as usize]),
            Op::SetLocal(slot) => state.locals[slot as usize] = state.pop(),
            Op::Prim(Prim::Throw) => return self.throw(pc, state),
            Op::Prim(prim) => self.primitive(prim, &mut state),
            Op::Call(xt) => {
                let summary = self.callees.summary(xt);
                return self.call(pc, state, summary);
            }
            op @ (Op::Execute | Op::Catch(_)) => return self.execute(pc, state, op != Op::Execute),
            Op::DupIfNonzero => {
                let ways = [false, true].map(|truth| {
                    let cells = vec![Value { truth: Some(truth), ..Value::input(0) }; 1 + usize::from(truth)];
                    Way { takes: [1, 0], cells, ..Way::default() }
                });
                return self.call(pc, state, Summary::Ways(ways.into()));
            }
            op @ (Op::Pick | Op::Roll(_) | Op::FloatPick(_)) => self.reach_down(op, &mut state),
            op @ (Op::ToReturn(_) | Op::Do) => hold(&mut state, op.return_effect().1, pc),
            Op::DoIf(test, target) => {
                let bounds = state.peek(2).iter().map(|bound| bound.literal).collect::<Option<Vec<_>>>();
                let enters = bounds.and_then(|bounds| Some(test.fold(&bounds)?.ok()?[0] != 0));
                hold(&mut state, 2, pc);
                if enters != Some(true) {
                    self.go(pc, target, state.clone());
                }
                if enters == Some(false) {
                    return;
                }
            }
            op @ (Op::FromReturn(_)
            | Op::DropReturn(_)
            | Op::PeekReturn(_)
            | Op::PeekReturnPair
            | Op::Loop(..)) => {
                return self.use_returns(pc, state, op);
            }
            Op::Branch(target) => return self.go(pc, target, state),
            Op::BranchIfZero(target) => {
                let (flag, mut other) = (state.pop(), state.clone());
                if other.test(flag, false) && self.has_other_case(pc, &mut other) {
                    other.failed_tests =
                        doubts::tests_to_cover(self.definition, pc).map_or(0, |_| other.failed_tests + 1);
                    other.doubtful |= doubts::may_never_branch(self.definition, pc, target, &other);
                    self.go(pc, target, other);
                }
                state.failed_tests = 0;
                if !state.test(flag, true) {
                    return;
                }
            }
            Op::Try(target) => {
                let (code, mut thrown) = (self.fresh.with_truth(Some(true)), state.clone());
                thrown.cells.push(code);
                thrown.untested.push(code.identity);
                self.go(pc, target, thrown);
            }
            Op::Exit => return self.survey.exits.push((pc, state)),
            Op::Unnested => return self.survey.reaches = true,
            Op::EndTry | Op::Split => {}
        }
        self.go(pc, pc + 1, state);
    }

    fn primitive(&mut self, prim: Prim, state: &mut State) {
        let info = prim.info();
        let inputs = state.take(info.effect.takes.into());
        state.move_floats(info.effect.float_takes.into(), info.effect.float_gives.into());
        let literals: Option<Vec<Cell>> =
            inputs.iter().map(|input| input.literal.or((input.truth == Some(false)).then_some(0))).collect();
        match (prim, &inputs[..]) {
            _ if let Class::Shuffle(order) = info.class => {
                state.cells.extend(order.iter().map(|&index| inputs[usize::from(index)]))
            }
            (Prim::ZeroEq | Prim::ZeroNe, [x]) => state.cells.push(x.tested(prim == Prim::ZeroEq)),
            (Prim::Eq | Prim::Ne, [x, zero] | [zero, x])
                if zero.literal.is_some() && zero.truth == Some(false) =>
            {
                state.cells.push(x.tested(prim == Prim::Eq))
            }
            _ if let Some(Ok(results)) = literals.and_then(|literals| prim.fold(&literals)) => {
                state.cells.extend(results.into_iter().map(|x| self.fresh.literal(x)))
            }
            (Prim::And, [x, Value { literal: Some(mask @ 1..63), .. }]) if x.truth != Some(false) => {
                state.cells.push(Value { among: Some((2 << mask) - 1), ..self.fresh.unknown() })
            }
            (Prim::And | Prim::Or, [x, y]) => {
                let settled =
                    Some(prim == Prim::Or).filter(|&truth| [x.truth, y.truth].contains(&Some(truth)));
                state.cells.push(self.fresh.with_truth(settled));
            }
            _ => state.cells.extend((0..info.effect.gives).map(|_| self.fresh.unknown())),
        }
    }

    /// After an `of` has failed, says whether its selector can be anything else.
    fn has_other_case(&self, pc: u32, state: &mut State) -> bool {
        let Some(&[case, Op::Prim(Prim::Over), Op::Prim(Prim::Eq)]) =
            self.definition.ops[..pc as usize].last_chunk()
        else {
            return true;
        };
        let (Op::Literal(case @ 0..64), Some(among)) = (plain(case), &mut state.peek(1)[0].among) else {
            return true;
        };
        *among &= !(1 << case);
        *among != 0
    }

    fn throw(&mut self, pc: u32, mut state: State) {
        let code = state.pop();
        // A code that has been kept somewhere may be known not to be zero.
        state.doubtful |= match pc.checked_sub(1).map(|before| plain(self.definition.ops[before as usize])) {
            Some(Op::Call(xt)) => xt.resolved().kind.get() == Kind::Value,
            before => before == Some(Op::Prim(Prim::Fetch)),
        };
        if state.test(code, false) {
            self.go(pc, pc + 1, state);
        }
    }

    /// `pick`, `roll` and `fpick`.
    fn reach_down(&mut self, op: Op, state: &mut State) {
        let index = state.pop().literal.and_then(|index| u8::try_from(index).ok()).map(usize::from);
        match (op, index) {
            (Op::Pick, Some(index)) => {
                let picked = state.peek(index + 1)[0];
                state.cells.push(picked);
            }
            (Op::Pick, None) => state.cells.push(self.fresh.unknown()),
            (Op::Roll(_), Some(index)) => state.peek(index + 1).rotate_left(1),
            (Op::Roll(_), None) => state.cells.fill_with(|| self.fresh.unknown()),
            _ => state.move_floats(0, 1),
        }
    }

    fn execute(&mut self, pc: u32, mut state: State, catching: bool) {
        let xt = state.pop().literal.and_then(|x| self.callees.vm.words.check(x).ok());
        let mut summary = xt.map_or(Summary::Unknown, |xt| self.callees.summary(xt));
        if let (Summary::Ways(ways), true) = (&mut summary, catching) {
            let code = |truth| Value::new(0, Some(truth));
            ways.iter_mut().for_each(|way| way.cells.push(code(false)));
            ways.push(Way { cells: vec![code(true)], ..Way::default() });
            summary = Summary::of(std::mem::take(ways));
        }
        self.call(pc, state, summary);
    }

    fn call(&mut self, pc: u32, mut state: State, summary: Summary) {
        match summary {
            Summary::Ways(ways) => {
                let varies = ways.iter().any(|way| way.change() != ways[0].change());
                for way in &ways {
                    let mut state = state.clone();
                    if way.follow(&mut state, &mut self.fresh) {
                        let flag = state.cells.last().filter(|_| varies && !way.doubtful);
                        state.untested.extend(flag.map(|flag| flag.identity));
                        self.survey.trusts |= way.trusted;
                        state.doubtful |=
                            way.trusted && way.cells.is_empty() && doubts::ends_arm(self.definition, pc);
                        self.go(pc, pc + 1, state);
                    }
                }
            }
            Summary::Reaches => self.survey.reaches = true,
            Summary::Unknown | Summary::Suspect | Summary::Compiles => {
                self.survey.suspects |= matches!(summary, Summary::Suspect);
                self.survey.compiles |= matches!(summary, Summary::Compiles);
                self.survey.unknown.push(pc);
                state.lose();
                self.go(pc, pc + 1, state);
            }
        }
    }

    fn use_returns(&mut self, pc: u32, mut state: State, op: Op) {
        let Some(rest) = state.returns.len().checked_sub(op.return_effect().0.into()) else {
            return self.survey.reaches = true;
        };
        let is_index = |held: &Held| matches!(self.definition.ops[held.by as usize], Op::Do | Op::DoIf(..));
        let mut read = |held: &Held| if is_index(held) { self.fresh.unknown() } else { held.value };
        match op {
            Op::PeekReturn(_) => state.cells.push(read(&state.returns[rest])),
            Op::PeekReturnPair | Op::FromReturn(_) => {
                state.cells.extend(state.returns[rest..].iter().map(read))
            }
            Op::Loop(step, start) => return self.end_turn(pc, state, step, start),
            _ => {}
        }
        if matches!(op, Op::FromReturn(_) | Op::DropReturn(_)) {
            state.returns.truncate(rest);
        }
        self.go(pc, pc + 1, state);
    }

    /// A loop whose bounds are literals may change the depths, as `4 0 do drop loop` does.
    fn end_turn(&mut self, pc: u32, mut state: State, step: Step, start: u32) {
        let stride = if matches!(step, Step::Up | Step::Down) { state.pop().literal } else { Some(1) };
        let bounds = state
            .returns
            .last_chunk()
            .and_then(|[limit, first]| limit.value.literal.zip(first.value.literal));
        let iterations = bounds.zip(stride).and_then(|((limit, first), stride)| {
            let span = limit.checked_sub(first)?;
            match step {
                Step::One | Step::Up if stride > 0 && span > 0 => Some((span - 1) / stride + 1),
                Step::Up | Step::Next if span <= 0 => span.checked_div(stride)?.checked_abs()?.checked_add(1),
                _ => None,
            }
        });
        let entry = state.passes.iter().find(|pass| pass.start == start).filter(|_| !state.lost);
        let change = entry.map_or([0, 0], |pass| difference(state.depths(), pass.depths));
        match iterations.filter(|&iterations| change != [0, 0] && iterations <= 64) {
            Some(iterations) => {
                let [cells, floats] = change.map(|change| change * (iterations as i32 - 1));
                self.note(pc, &mut state);
                Way::new([-cells.min(0), -floats.min(0)], [cells.max(0), floats.max(0)], None)
                    .follow(&mut state, &mut self.fresh);
                state.repeated = Some((pc, change));
            }
            None => self.go(pc, start, state.clone()),
        }
        self.go(pc, pc + 1, state);
    }

    fn note(&mut self, pc: u32, state: &mut State) {
        let (footprints, before) = (&mut self.survey.footprints, state.trail);
        state.trail = Some(footprints.len() as u32);
        footprints.push(Footprint { pc, depths: state.depths(), reach: state.reach, before });
        self.survey.uses_floats |= state.floats != 0 || state.reach[1] != 0;
    }

    /// Takes a path from one operation to another.
    fn go(&mut self, from: u32, to: u32, mut state: State) {
        self.note(from, &mut state);
        if state.cells.len().max(state.returns.len()).max(state.untested.len()) > MAX_CELLS {
            return self.survey.too_long = true;
        }
        let outline = self.definition.outline();
        if outline.labels[to as usize] && outline.looping[to as usize] && !self.pass(from, to, &mut state) {
            return;
        }
        let waiting = self.waiting.entry(to).or_default();
        let key = state.key();
        if outline.labels[to as usize] {
            if let Some(known) = self.met.get_mut(&(to, key)) {
                if !known.merge(state, &mut self.fresh) {
                    return;
                }
                state = known.clone();
                waiting.retain(|other| other.key() != key);
            } else {
                self.met.insert((to, key), state.clone());
            }
        } else if let Some(other) = waiting.iter_mut().find(|other| other.key() == key) {
            other.merge(state, &mut self.fresh);
            return;
        }
        waiting.push(state);
    }

    /// Notes a pass through what may be the start of a loop, and says whether the path goes on. The depths
    /// there may go with the flag on top, as in `first begin while ... next repeat`.
    fn pass(&mut self, from: u32, start: u32, state: &mut State) -> bool {
        let (top, depths) = (state.top(), state.depths());
        if start > from {
            state.passes.retain(|pass| pass.start != start);
        }
        let counted = matches!(self.definition.ops[from as usize], Op::Loop(..));
        let earlier = state.passes.iter().find(|pass| pass.start == start && (counted || pass.top == top));
        match earlier.map(|pass| (difference(depths, pass.depths), pass.has_list)) {
            None => {
                let had_list = state.passes.iter().any(|pass| pass.start == start && pass.has_list);
                state.passes.push(Pass {
                    start,
                    top,
                    depths,
                    has_list: had_list || doubts::holds_list(state),
                })
            }
            Some((change, has_list)) if change != [0, 0] && !state.lost => {
                let takes_list =
                    change[0] < 0 && (has_list || doubts::repeats_one_word(self.definition, start, from));
                self.survey.iterations.push(Iteration {
                    start,
                    end: from,
                    change,
                    takes_list,
                    state: state.clone(),
                });
                // One more iteration, with nothing known, may show that a later loop takes what this one leaves.
                state
                    .passes
                    .iter_mut()
                    .filter(|pass| pass.start == start)
                    .for_each(|pass| pass.depths = depths);
                state.cells.fill_with(|| self.fresh.unknown());
                return !std::mem::replace(&mut state.doubtful, true);
            }
            Some(_) => {}
        }
        true
    }
}

/// Where a test of the top cell comes to paths of different depths, as in `if addr len else 0 then ?dup if`,
/// the program counts on that cell to tell them apart.
fn tell_apart(states: &mut [State]) {
    let failures: Vec<_> =
        states.iter().filter(|state| !state.lost && state.top() == Some(false)).map(State::depths).collect();
    for state in states.iter_mut().filter(|state| !state.lost && state.top().is_none()) {
        if !failures.is_empty() && !failures.contains(&state.depths()) {
            let top = state.peek(1)[0];
            state.assume(top, true);
        }
    }
}

fn hold(state: &mut State, count: u8, by: u32) {
    let cells = state.take(count.into());
    state.returns.extend(cells.into_iter().map(|value| Held { value, by }));
}

pub fn difference(one: Size, other: Size) -> Size {
    [one[0] - other[0], one[1] - other[1]]
}
