//! What a graph is to be made of, and the builder's runs until it has learnt enough to make it.

use super::builder::Builder;
use super::protection::Lessons;
use super::{Graph, Obstacle, Profile, Summaries};
use crate::ir::{Words, Xt};
use std::ops::RangeInclusive;

/// The most return-stack items that a loop takes over.
pub const MAX_INHERITED: usize = 16;
/// How often a graph is built anew for what its `catch`es have shown.
const MAX_LESSONS: usize = 6;

/// How the return stack is to be treated.
#[derive(Clone, Copy)]
pub enum Returns<'a> {
    /// Its items become variables. A loop that switches to coroutines is given the top ones, top first,
    /// with the word and the operation of each that is a return address.
    Followed(&'a [Option<(Xt, u32)>]),
    /// The same, in the hope that a path on which they cannot be followed never runs. It hands over.
    Hoped(&'a [Option<(Xt, u32)>]),
    /// It is used as it is. A loop is given the places that it may return to, and if there are any, it
    /// goes on beyond its own end.
    Stored(&'a [(Xt, u32)]),
    /// It is used as it is, and `rp@` may take its address. That is for a loop alone, as only there can all that lies
    /// under the code's own part be as the threaded engine has it.
    Shown,
}

#[derive(Clone)]
pub struct Request<'a> {
    pub xt: Xt,
    /// The operations of one loop, or `None` for the whole word.
    pub region: Option<RangeInclusive<u32>>,
    /// Without a profile, only what effect inference needs is inlined.
    pub profile: Option<&'a dyn Profile>,
    pub returns: Returns<'a>,
}

impl Request<'_> {
    pub(super) fn suspended(&self) -> &[Option<(Xt, u32)>] {
        if let Returns::Followed(items) | Returns::Hoped(items) = self.returns { items } else { &[] }
    }

    /// Whether the operation of the outermost word is left to the threaded engine.
    pub(super) fn excludes(&self, pc: u32) -> bool {
        !matches!(self.returns, Returns::Stored([_, ..]))
            && self.region.as_ref().is_some_and(|region| !region.contains(&pc))
    }
}

pub fn flatten(words: &Words, summaries: &mut Summaries, request: &Request) -> Result<Graph, Obstacle> {
    let exposure = summaries.exposures.of(words, request.xt);
    let shown = matches!(request.returns, Returns::Shown);
    if (exposure.locals || exposure.returns && !shown)
        && (request.region.is_some() || matches!(request.returns, Returns::Stored(_)))
    {
        return Err(Obstacle::Reflective);
    }
    let first_inherited = request.suspended().iter().position(Option::is_some).map_or(0, |depth| depth + 1);
    let (mut lessons, mut rounds, mut inherited) = (Lessons::default(), 0, first_inherited);
    loop {
        let mut builder = Builder::new(words, summaries, request, inherited, lessons);
        (builder.graph.exposed, builder.graph.shows_returns) = (exposure.stacks || shown, shown);
        let outcome = builder.build();
        let learnt = outcome.is_err() && builder.blame_catch() || builder.lessons.fresh;
        match outcome {
            Err(Obstacle::ReachesCaller)
                if request.region.is_some() && !builder.graph.stored && inherited < MAX_INHERITED =>
            {
                inherited += 1
            }
            Err(_) if builder.has_guessed_unruly => {
                (builder.lessons.spare_unruly, inherited) = (true, first_inherited)
            }
            _ if learnt && rounds < 2 * MAX_LESSONS => rounds += 1,
            _ if learnt => return Err(Obstacle::Try),
            _ => return outcome.map(|()| builder.graph),
        }
        lessons = builder.lessons;
        (lessons.fresh, lessons.give_up_all) = (false, rounds >= MAX_LESSONS);
    }
}
