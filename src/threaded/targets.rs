//! The words that each `execute` and `defer` has run, for the compiler to guess by.

use crate::ir::{Targets, Words, Xt};
use hashbrown::HashMap;
use smallvec::SmallVec;

/// How many targets of one site are remembered.
const REMEMBERED: usize = 24;

/// A target's index, and how often the site has turned to it.
type Sighting = (u32, u32);

/// By the address of the instruction. An entry stays until other code takes that address.
#[derive(Default)]
pub struct Sightings(HashMap<usize, SmallVec<[Sighting; 2]>>);

impl Sightings {
    /// Notes a target, which may be the site's `first`, and says how many it has now.
    pub fn note(&mut self, site: usize, index: usize, first: bool) -> usize {
        let seen = self.0.entry(site).or_default();
        if first {
            seen.clear();
        }
        match seen.iter_mut().find(|(known, _)| *known as usize == index) {
            Some((_, count)) => *count = count.saturating_add(1),
            None => {
                // The newest always gets a place, as it may be why a guess has missed.
                seen.truncate(REMEMBERED - 1);
                seen.push((index as u32, 1));
            }
        }
        seen.len()
    }

    /// The site's targets, commonest first.
    pub(super) fn of(&self, words: &Words, site: usize) -> Targets {
        let mut seen = self.0.get(&site).cloned().unwrap_or_default();
        seen.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        let live = |(index, _): Sighting| -> Option<Xt> {
            (words.len() > index as usize).then(|| words.at(index as usize))
        };
        seen.into_iter().filter_map(live).collect()
    }
}
