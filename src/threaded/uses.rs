//! Which instructions rely on what a word does, so that a change to it costs only those.
//!
//! A word whose callers have to follow it again and again is called through its xt from then on,
//! so that no instruction is translated more than a few times.

use super::translate::callee;
use crate::ir::{Definition, Kind, Op, Xt};
use hashbrown::{HashMap, HashSet};
use std::collections::BTreeSet;
use std::ops::RangeInclusive;

/// How many changes of a word its callers follow.
const FOLLOWED: u8 = 4;

#[derive(Default)]
pub(super) struct Uses {
    /// Each word, with the address of an instruction that names it.
    sites: BTreeSet<(Xt, usize)>,
    /// For each word, those that led straight to it when they were last followed.
    leads: HashMap<Xt, HashSet<Xt>>,
    changes: HashMap<Xt, u8>,
    indirect: HashSet<Xt>,
}

fn pairs_of(word: Xt) -> RangeInclusive<(Xt, usize)> {
    (word, 0)..=(word, usize::MAX)
}

/// The words that the translated definition of `owner` names, each with its instruction.
fn sites(owner: Xt, definition: &Definition) -> impl Iterator<Item = (Xt, usize)> {
    let addresses = (owner.code.get()..).step_by(super::Code::STRIDE);
    definition.ops.iter().zip(addresses).filter_map(|(&op, site)| Some((callee(op)?, site)))
}

impl Uses {
    pub fn is_indirect(&self, xt: Xt) -> bool {
        self.indirect.contains(&xt)
    }

    pub fn add(&mut self, owner: Xt, definition: &Definition) {
        for (xt, site) in sites(owner, definition) {
            if !self.is_indirect(xt) {
                self.sites.insert((xt, site));
                self.follow(xt);
            }
        }
    }

    /// Notes the words that the translation of a call of `xt` looks through.
    fn follow(&mut self, mut xt: Xt) {
        loop {
            let next = match xt.kind.get() {
                Kind::Alias(target) => Some(target),
                Kind::Does(action) => Some(action).filter(|action| action.kind.get() == Kind::Colon),
                Kind::Op(op) => callee(op),
                _ => None,
            };
            let Some(next) = next else { return };
            self.leads.entry(next).or_default().insert(xt);
            xt = next;
        }
    }

    pub fn remove(&mut self, word: Xt, definition: Option<&Definition>) {
        for (xt, site) in definition.into_iter().flat_map(|definition| sites(word, definition)) {
            self.sites.remove(&(xt, site));
        }
        self.leads.remove(&word);
        self.changes.remove(&word);
        self.indirect.remove(&word);
    }

    /// Notes that `changed` has a new meaning, and gives the instructions to translate again.
    pub fn note_change(&mut self, changed: Xt) -> Vec<usize> {
        let (mut words, mut next) = (vec![changed], 0);
        while let Some(&word) = words.get(next) {
            words.extend(self.leads.remove(&word).unwrap_or_default());
            next += 1;
        }
        words.sort_unstable();
        words.dedup();
        let mut affected = Vec::new();
        for word in words {
            let count = affected.len();
            affected.extend(self.sites.range(pairs_of(word)).map(|&(_, site)| site));
            if affected.len() > count {
                self.follow_or_give_up(word);
            }
        }
        affected
    }

    fn follow_or_give_up(&mut self, xt: Xt) {
        let changes = self.changes.entry(xt).or_default();
        *changes = changes.saturating_add(1);
        // These lose their speed, or their profiles, when they are not translated in place.
        let in_place = match xt.resolved().kind.get() {
            Kind::Op(Op::Literal(_)) => false,
            kind => matches!(kind, Kind::Op(_) | Kind::Reflective(_) | Kind::Defer),
        };
        if *changes <= FOLLOWED || in_place {
            return self.follow(xt);
        }
        self.indirect.insert(xt);
        self.sites.extract_if(pairs_of(xt), |_| true).for_each(drop);
    }
}
