//! Runs the base cases of a recursive word in its caller, so that only the other cases pay for a call.
//!
//! The word is inlined as far as it changes nothing outside the stacks. A path that gets beyond that
//! puts the arguments back and makes the call after all.

use super::builder::Builder;
use super::calls::BUDGET;
use super::path::{Flow, Outcome};
use super::{Action, Counts, Obstacle, Var};
use crate::ir::{Class, Definition, Effect, Kind, Op, Prim, Words, Xt, plain};

/// The most operations in the base cases and their tests, and in a word that they use.
const MAX_OPERATIONS: usize = 40;
const MAX_HELPER: usize = 8;
const MAX_NESTING: usize = 3;

pub struct BaseCases {
    /// For each operation from which no base case is reached, what is on the stacks there.
    beyond: Vec<Option<Counts>>,
    arguments: Vec<Var>,
    call: Action,
}

/// The depths after an operation, if it is harmless to run twice and does not branch.
fn after(words: &Words, op: Op, depths: Counts, nesting: usize) -> Option<Counts> {
    let effect = match plain(op) {
        Op::Frame(_) => Effect::default(),
        Op::Literal(_) | Op::Local(_) => Effect::cells(0, 1),
        Op::SetLocal(_) => Effect::cells(1, 0),
        Op::Float(_) | Op::FloatLocal(_) => Effect::floats(0, 1),
        Op::SetFloatLocal(_) => Effect::floats(1, 0),
        Op::Prim(prim) => match prim.info().class {
            Class::Shuffle(_) | Class::FloatShuffle(_) | Class::Cheap => prim.info().effect,
            _ if matches!(prim, Prim::Fetch | Prim::CFetch) => prim.info().effect,
            _ => return None,
        },
        Op::Call(xt) => match xt.kind.get() {
            Kind::Created | Kind::Value => Effect::cells(0, 1),
            Kind::Field(_) => Effect::cells(1, 1),
            Kind::Colon if nesting < MAX_NESTING => {
                let (_exit, ops) = words.definition(xt)?.ops.split_last()?;
                let mut ops = (ops.len() <= MAX_HELPER).then_some(ops)?.iter();
                return ops.try_fold(depths, |depths, &op| after(words, op, depths, nesting + 1));
            }
            _ => return None,
        },
        _ => return None,
    };
    let [cells, floats] = [0, 1].map(|stack| {
        let (takes, gives) = effect.per_stack()[stack];
        Some(depths[stack].checked_sub(takes)? + gives)
    });
    Some([cells?, floats?])
}

/// See [`BaseCases::beyond`]. `None` if the word has no base case that is short and harmless.
fn frontier(words: &Words, definition: &Definition, entry: Counts) -> Option<Vec<Option<Counts>>> {
    let ops = &definition.ops;
    let mut reached = vec![None; ops.len()];
    let mut successors = vec![Vec::new(); ops.len()];
    reached[0] = Some(entry);
    for (pc, &op) in ops.iter().enumerate() {
        let Some(depths) = reached[pc] else { continue };
        let (next, depths) = match op {
            Op::Branch(target) if target as usize > pc => (vec![target as usize], depths),
            Op::BranchIfZero(target) if target as usize > pc => {
                (vec![pc + 1, target as usize], [depths[0].checked_sub(1)?, depths[1]])
            }
            _ => after(words, op, depths, 0).map_or((Vec::new(), depths), |depths| (vec![pc + 1], depths)),
        };
        if next.iter().any(|&next| *reached[next].get_or_insert(depths) != depths) {
            return None;
        }
        successors[pc] = next;
    }
    let mut exits = vec![false; ops.len()];
    for pc in (0..ops.len()).rev().filter(|&pc| reached[pc].is_some()) {
        exits[pc] = plain(ops[pc]) == Op::Exit || successors[pc].iter().any(|&next| exits[next]);
    }
    let worthwhile = exits[0] && exits.iter().filter(|&&exits| exits).count() <= MAX_OPERATIONS;
    worthwhile.then(|| reached.iter().zip(exits).map(|(depths, exits)| depths.filter(|_| !exits)).collect())
}

impl Builder<'_> {
    /// Inlines the base cases of `xt`, if it has any, and leaves the rest to `call`.
    pub fn inline_base_cases(&mut self, xt: Xt, call: Action) -> Outcome<Option<Flow>> {
        let [cells, floats] = call.effect().ok_or(Obstacle::Compiler)?.per_stack().map(|(takes, _)| takes);
        let definition = self.words.definition(xt).filter(|_| self.size + MAX_OPERATIONS <= BUDGET);
        let Some(beyond) =
            definition.and_then(|definition| frontier(self.words, definition, [cells, floats]))
        else {
            return Ok(None);
        };
        let arguments: Vec<Var> =
            (0..cells + floats).map(|index| self.new_variable(index >= cells)).collect();
        self.path.emit(arguments.iter().rev().map(|&var| Action::Set(var)))?;
        self.path.emit(arguments.iter().map(|&var| Action::Get(var)))?;
        let start = self.frames.add(self.words, xt, Some(&mut self.path))?;
        self.base_cases.insert(start.frame, BaseCases { beyond, arguments, call });
        Ok(Some(Flow::Moved))
    }

    /// Makes the call after all, if the path has got beyond the base cases of its frame.
    pub fn leave_base_cases(&mut self) -> Outcome<Option<Flow>> {
        let (site, path) = (self.path.site, &mut self.path);
        let Some(cases) = self.base_cases.get(&site.frame) else { return Ok(None) };
        let Some([cells, floats]) = cases.beyond[site.pc as usize] else { return Ok(None) };
        path.emit((0..cells).map(|_| Prim::Drop).chain((0..floats).map(|_| Prim::FDrop)).map(Action::Prim))?;
        path.emit(cases.arguments.iter().map(|&var| Action::Get(var)))?;
        path.returns.pop();
        path.site = self.frames.at(site).caller.ok_or(Obstacle::Compiler)?;
        path.emit([cases.call])?;
        self.jump(self.path.next_site()).map(Some)
    }
}
