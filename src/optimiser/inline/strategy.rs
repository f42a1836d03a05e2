//! Chooses, from the analysis, how the graph is to treat the return stack, and has it built.

use super::analysis::Analysis;
use super::builder::Builder;
use super::calls::HOT_SHARE;
use super::{Graph, Obstacle, Place, Refusal, Summaries};
use crate::ir::{Op, Targets, Words, Xt};
use forthlift_runtime::Cell;
use std::ops::RangeInclusive;

/// The most return-stack items that a loop takes over.
pub const MAX_INHERITED: usize = 16;

/// What has been seen of definitions before they were optimised.
pub trait Profile {
    /// How often the call at a place has run, as a share of the busiest call in its definition.
    fn share(&self, place: Place) -> f32;
    /// The size that a word has had with its callees inlined, or zero if it has not been optimised.
    fn inlined_size(&self, xt: Xt) -> usize;
    /// For an `if`, an `until` or a `?dup`, the share of its runs with a flag that was not zero.
    fn odds(&self, place: Place) -> Option<f32>;
    /// The words that a `defer` or an `execute` has run, likeliest first, in a word that is called from `caller`.
    fn targets(&self, place: Place, caller: Option<Place>) -> Targets;
}

pub struct Request<'a> {
    pub xt: Xt,
    /// The operations of one loop, or `None` for the whole word.
    pub region: Option<RangeInclusive<u32>>,
    pub profile: &'a dyn Profile,
    /// The code may have guards, also for what rests on few runs. After too many have failed it may not.
    pub may_speculate: bool,
    pub is_bold: bool,
    /// An iterator may be expected to run the literal xt that it is given.
    pub may_specialise: bool,
    /// The word is entered with all the items that any of its paths takes.
    pub has_inputs: bool,
    pub return_cells: Cell,
    /// Earlier code has often deoptimised because it could not follow a return address.
    pub strays: bool,
    /// For a loop that is running, the top items of the return stack, top first, with the place of each address.
    pub top_returns: Vec<Option<Place>>,
    /// The places that words are waiting to return to, wherever their addresses are.
    pub waiting: Vec<Place>,
}

pub enum Strategy<'a> {
    /// Items are variables, and return addresses are jumps. A path on which that fails deoptimises. A loop takes over
    /// these items, top first. Only with `resumes` may an address be put back, and then no word may have locals.
    Symbolic { inherited: Vec<Option<Place>>, resumes: bool },
    /// The real return stack is used. A loop that is given places to return to goes on beyond its own end.
    Real(&'a [Place]),
    /// The same, and `rp@` may take its address. That is for a loop alone, as only there can all that lies under the
    /// code's own part be as the threaded engine has it.
    Addressed,
}

pub fn build(words: &Words, summaries: &mut Summaries, request: &Request) -> Result<Graph, Refusal> {
    let strategy = choose(words, summaries, request)?;
    Builder::new(words, summaries, request).build(strategy)
}

fn choose<'a>(
    words: &Words,
    summaries: &mut Summaries,
    request: &'a Request,
) -> Result<Strategy<'a>, Refusal> {
    use Obstacle::{CallerFrame, Reflective, ReturnAddress, ReturnDepth};
    let (xt, is_loop) = (request.xt, request.region.is_some());
    let mut analysis = Analysis::new(words, summaries, request.region.clone());
    let (found, [own, reached]) = (is_loop.then(|| analysis.run(xt)), analysis.inherited);
    let (found, exposure) =
        (found.unwrap_or_else(|| summaries.of(words, xt)), summaries.exposures.of(words, xt));
    let is_plain = |xt| words.definition(xt).is_some_and(|definition| definition.locals.is_empty());
    let reflective =
        found.err().filter(|refusal| refusal.obstacle == Reflective).unwrap_or(Reflective.into());
    let obstacle = match found {
        _ if request.may_speculate && !exposure.locals && takes_return_pointer(words, summaries, request) => {
            return Ok(Strategy::Addressed);
        }
        _ if exposure.frames() && is_loop => return Err(reflective),
        Ok(summary) if !request.strays || !request.may_speculate || exposure.frames() => {
            return Ok(Strategy::Symbolic {
                inherited: vec![None; own.max(reached)],
                resumes: summary.resumes,
            });
        }
        Ok(_) => ReturnAddress,
        Err(Refusal { obstacle: obstacle @ (ReturnAddress | ReturnDepth), .. }) if request.may_speculate => {
            obstacle
        }
        Err(Refusal { obstacle: CallerFrame, .. }) if request.may_speculate && is_loop => CallerFrame,
        Err(refusal) => return Err(refusal),
    };
    let has_coroutine = request.top_returns.iter().any(Option::is_some);
    if !request.strays
        && obstacle != ReturnDepth
        && (has_coroutine || found.is_err_and(|found| found.is_avoidable))
    {
        let mut can_resume = |&(other, _): &Place| {
            let exposure = summaries.exposures.of(words, other);
            is_plain(xt) && is_plain(other) && !exposure.frames() && !exposure.stacks
        };
        let mut inherited: Vec<_> =
            request.top_returns.iter().map(|place| place.filter(&mut can_resume)).collect();
        let through_address = inherited.iter().position(Option::is_some).map_or(0, |depth| depth + 1);
        inherited.resize(own.max(reached.min(inherited.len())).max(through_address), None);
        let resumes = is_plain(xt) && (through_address > 0 || found.is_err_and(|found| found.resumes));
        return Ok(Strategy::Symbolic { inherited, resumes });
    }
    if exposure.frames() { Err(reflective) } else { Ok(Strategy::Real(&request.waiting)) }
}

/// Whether the request is for a loop of a word that runs `rp@`, or for an innermost one that often calls such a word.
fn takes_return_pointer(words: &Words, summaries: &mut Summaries, request: &Request) -> bool {
    let Some((region, definition)) = request.region.clone().zip(words.definition(request.xt)) else {
        return false;
    };
    let mut takes = |xt| summaries.exposures.of(words, xt).returns;
    let mut ops = region.clone().map(|pc| (pc, definition.ops[pc as usize]));
    let nests = |(pc, op): (u32, Op)| op.target().is_some_and(|to| (region.start() + 1..=pc).contains(&to));
    let is_hot = |pc| request.profile.share((request.xt, pc)) >= HOT_SHARE;
    takes(request.xt)
        || !ops.clone().any(nests)
            && ops.any(|(pc, op)| matches!(op, Op::Call(xt) if takes(xt) && is_hot(pc)))
}
