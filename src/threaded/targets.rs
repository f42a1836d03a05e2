//! The words that each `execute` and `defer` has run, for the compiler to speculate on.
//!
//! A site with many targets often serves many callers that have few each, as the one `execute` behind all
//! the methods of an object system does. So such a site also keeps its targets by caller.

use crate::ir::{MAX_TARGETS, Targets, Words, Xt};
use hashbrown::HashMap;
use smallvec::SmallVec;

/// Each target's index, and how often the site has turned to it.
#[derive(Clone, Default)]
struct Seen(SmallVec<[(u32, u32); 2]>);

impl Seen {
    fn note(&mut self, index: usize) {
        match self.0.iter_mut().find(|(known, _)| *known as usize == index) {
            Some((_, count)) => *count = count.saturating_add(1),
            None => {
                // The newest always gets a place, as it may be why a guard has failed.
                self.0.truncate(MAX_TARGETS - 1);
                self.0.push((index as u32, 1));
            }
        }
    }
}

#[derive(Default)]
struct Site {
    all: Seen,
    /// By the return address of the site's word.
    by_caller: HashMap<usize, Seen>,
}

/// By the address of the instruction. An entry stays until other code takes that address.
#[derive(Default)]
pub struct Sightings(HashMap<usize, Site>);

impl Sightings {
    /// Notes a target, which may be the site's `first`, and says whether it now has more than `few`. From
    /// then on the site must tell of each run.
    pub fn note(
        &mut self,
        site: usize,
        index: usize,
        first: bool,
        caller: Option<usize>,
        few: usize,
    ) -> bool {
        let site = self.0.entry(site).or_default();
        if first {
            *site = Site::default();
        }
        site.all.note(index);
        let is_megamorphic = site.all.0.len() > few;
        caller
            .filter(|_| is_megamorphic)
            .into_iter()
            .for_each(|caller| site.by_caller.entry(caller).or_default().note(index));
        is_megamorphic
    }

    /// The site's targets, commonest first: those that it has had under `caller`, or else all.
    pub(super) fn of(&self, words: &Words, site: usize, caller: Option<usize>) -> Targets {
        let Some(site) = self.0.get(&site) else { return Targets::new() };
        let Seen(mut seen) =
            caller.and_then(|caller| site.by_caller.get(&caller)).unwrap_or(&site.all).clone();
        seen.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        let live = |(index, _): (u32, u32)| -> Option<Xt> {
            (words.len() > index as usize).then(|| words.at(index as usize))
        };
        seen.into_iter().filter_map(live).collect()
    }
}
