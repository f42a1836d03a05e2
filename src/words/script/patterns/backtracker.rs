//! A quick way to the groups of a match in ASCII text.
//!
//! The automata of `regex_automata` find groups a state and a byte at a time, which for the usual pattern is several
//! times slower than backtracking over whole runs such as `\S+`. Backtracking can take exponential time, so this one
//! has a budget that is linear in the text. When that is spent, the automata take over.

use super::engine::Slot;
use memchr::memmem::Finder;
use regex_automata::util::look::{Look, LookMatcher};
use regex_automata::util::primitives::NonMaxUsize;
use regex_syntax::hir::{Class, Hir, HirKind, Repetition};
use std::ops::Range;

const MAX_STEPS: usize = 256;
/// How many steps and bytes a search may take for each byte of the text.
const BUDGET: usize = 8;
/// The most choices that wait at once.
const MAX_CHOICES: usize = 1 << 16;

/// Whether each byte is a member.
type Set = Box<[bool; 256]>;

struct Run {
    set: Set,
    min: usize,
    max: usize,
    is_greedy: bool,
    /// The bytes with which the rest of the pattern can start, if it needs one.
    follow: Option<Set>,
    /// No byte of the run could start the rest, so only the longest run can lead to a match.
    is_possessive: bool,
}

enum Step {
    Literal(Box<[u8]>),
    Run(Run),
    Look(Look),
    Save(usize),
    /// Tries the first, and then the second.
    Split(usize, usize),
    Jump(usize),
    Match,
}

/// What is tried next when a step fails.
enum Choice {
    Resume {
        step: usize,
        at: usize,
    },
    /// The other ends of the run at `step`.
    Ends {
        step: usize,
        ends: Range<usize>,
    },
    Restore {
        slot: usize,
        old: Slot,
    },
}

pub struct Backtracker {
    steps: Vec<Step>,
    /// The bytes with which a match can start, if it needs one.
    first: Option<Set>,
    /// The text with which every match starts, if there is one.
    prefix: Option<Finder<'static>>,
    choices: Vec<Choice>,
    budget: usize,
}

/// The budget is spent.
pub struct GaveUp;

/// The bytes that a tree matches, if it always matches just one.
fn set_of(tree: &Hir) -> Option<Set> {
    let mut set = Box::new([false; 256]);
    match tree.kind() {
        HirKind::Literal(literal) if let [byte] = *literal.0 => set[usize::from(byte)] = true,
        HirKind::Class(class) => {
            let bytes = match class {
                Class::Unicode(class) => class.to_byte_class()?,
                Class::Bytes(class) => class.clone(),
            };
            bytes.iter().for_each(|range| set[range.start().into()..=range.end().into()].fill(true));
        }
        _ => return None,
    }
    Some(set)
}

fn run(set: Set, min: u32, max: Option<u32>, is_greedy: bool) -> Step {
    let (min, max) = (min as usize, max.map_or(usize::MAX, |max| max as usize));
    Step::Run(Run { set, min, max, is_greedy, follow: None, is_possessive: min == max })
}

/// Appends the steps for a tree, unless they would be too many or could loop without taking a byte.
fn compile(tree: &Hir, steps: &mut Vec<Step>) -> Option<()> {
    let reserve = |steps: &mut Vec<Step>| {
        steps.push(Step::Match);
        steps.len() - 1
    };
    match tree.kind() {
        HirKind::Empty => {}
        HirKind::Literal(literal) => steps.push(Step::Literal(literal.0.clone())),
        HirKind::Class(_) => steps.push(run(set_of(tree)?, 1, Some(1), true)),
        HirKind::Look(look) => steps.push(Step::Look(Look::from_repr(look.as_repr())?)),
        HirKind::Concat(parts) => parts.iter().try_for_each(|part| compile(part, steps))?,
        HirKind::Capture(group) => {
            steps.push(Step::Save(2 * group.index as usize));
            compile(&group.sub, steps)?;
            steps.push(Step::Save(2 * group.index as usize + 1));
        }
        HirKind::Alternation(parts) => {
            let ((last, others), mut jumps) = (parts.split_last()?, Vec::new());
            for part in others {
                let split = reserve(steps);
                compile(part, steps)?;
                jumps.push(reserve(steps));
                steps[split] = Step::Split(split + 1, steps.len());
            }
            compile(last, steps)?;
            jumps.into_iter().for_each(|jump| steps[jump] = Step::Jump(steps.len()));
        }
        &HirKind::Repetition(Repetition { min, max, greedy, ref sub }) if let Some(set) = set_of(sub) => {
            steps.push(run(set, min, max, greedy))
        }
        &HirKind::Repetition(Repetition { min, max, greedy, ref sub }) => {
            if max != Some(1) && sub.properties().minimum_len()? == 0 {
                return None;
            }
            (0..min).try_for_each(|_| compile(sub, steps))?;
            let mut splits = Vec::new();
            for _ in 0..max.map_or(1, |max| max - min) {
                splits.push(reserve(steps));
                compile(sub, steps)?;
            }
            steps.extend(max.is_none().then(|| Step::Jump(splits[0])));
            let end = steps.len();
            for split in splits {
                steps[split] = if greedy { Step::Split(split + 1, end) } else { Step::Split(end, split + 1) };
            }
        }
    }
    (steps.len() <= MAX_STEPS).then_some(())
}

/// The bytes that the steps from `start` on can take first, if they must take one.
fn first_bytes(steps: &[Step], start: usize) -> Option<Set> {
    let (mut first, mut waiting, mut seen) = (Box::new([false; 256]), vec![start], vec![false; steps.len()]);
    while let Some(index) = waiting.pop() {
        match &steps[index] {
            _ if std::mem::replace(&mut seen[index], true) => {}
            Step::Literal(bytes) => first[usize::from(*bytes.first()?)] = true,
            Step::Run(run) => {
                first.iter_mut().zip(*run.set).for_each(|(old, new)| *old |= new);
                waiting.extend((run.min == 0).then_some(index + 1));
            }
            Step::Look(_) | Step::Save(_) => waiting.push(index + 1),
            &Step::Split(one, other) => waiting.extend([one, other]),
            &Step::Jump(target) => waiting.push(target),
            Step::Match => return None,
        }
    }
    Some(first)
}

impl Run {
    /// Takes the next of the `ends` to try: one at which the rest of the pattern could start.
    #[inline]
    fn next_end(&self, text: &[u8], ends: &mut Range<usize>) -> Option<usize> {
        let suits = |&end: &usize| {
            self.follow
                .as_ref()
                .is_none_or(|follow| text.get(end).is_some_and(|&byte| follow[usize::from(byte)]))
        };
        if self.is_greedy { ends.rfind(suits) } else { ends.find(suits) }
    }
}

impl Backtracker {
    pub fn new(tree: &Hir) -> Option<Backtracker> {
        let mut steps = Vec::new();
        compile(tree, &mut steps)?;
        steps.push(Step::Match);
        for index in 0..steps.len() - 1 {
            let follow = first_bytes(&steps, index + 1);
            if let Step::Run(run) = &mut steps[index] {
                let overlaps = |follow: &Set| run.set.iter().zip(follow.iter()).any(|(own, next)| own & next);
                run.is_possessive |= follow.as_ref().is_some_and(|follow| !overlaps(follow));
                run.follow = follow;
            }
        }
        let prefix = match steps.iter().find(|step| !matches!(step, Step::Look(_) | Step::Save(_))) {
            Some(Step::Literal(bytes)) => Some(Finder::new(bytes).into_owned()),
            _ => None,
        };
        Some(Backtracker { first: first_bytes(&steps, 0), prefix, steps, choices: Vec::new(), budget: 0 })
    }

    pub fn has_prefix(&self) -> bool {
        self.prefix.is_some()
    }

    /// Takes the next of the `starts` at which a match could start.
    #[inline]
    fn next_start(&self, text: &[u8], starts: &mut Range<usize>) -> Option<usize> {
        match (&self.prefix, &self.first) {
            (Some(prefix), _) if starts.len() > 1 => starts.nth(prefix.find(&text[starts.start..])?),
            (_, Some(first)) => {
                starts.find(|&start| text.get(start).is_some_and(|&byte| first[usize::from(byte)]))
            }
            _ => starts.next(),
        }
    }

    /// Sets the budget for all searches in a text of this length.
    pub fn allow(&mut self, len: usize) {
        self.budget = BUDGET * (len + self.steps.len());
    }

    /// Looks for the first match that starts at one of `starts`, and ends by `end`. The `slots` are empty at first.
    pub fn search(
        &mut self,
        text: &[u8],
        mut starts: Range<usize>,
        end: usize,
        slots: &mut [Slot],
    ) -> Result<bool, GaveUp> {
        while let Some(start) = self.next_start(text, &mut starts) {
            if let Some(end) = self.attempt(text, start..end, slots)? {
                slots[..2].copy_from_slice(&[start, end].map(NonMaxUsize::new));
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The end of the match at the start of `span`, if there is one within it.
    fn attempt(
        &mut self,
        whole: &[u8],
        span: Range<usize>,
        slots: &mut [Slot],
    ) -> Result<Option<usize>, GaveUp> {
        let Backtracker { steps, choices, budget, .. } = self;
        let (text, mut step, mut at) = (&whole[..span.end], 0, span.start);
        choices.clear();
        loop {
            let mut cost = 1;
            let next = match &steps[step] {
                Step::Literal(bytes) => {
                    let is_same = |found: &[u8]| found.iter().zip(bytes).all(|(a, b)| a == b);
                    cost += bytes.len() / BUDGET;
                    text.get(at..at + bytes.len())
                        .is_some_and(is_same)
                        .then_some((step + 1, at + bytes.len()))
                }
                Step::Run(run) => {
                    let rest = &text[at..][..run.max.min(text.len() - at)];
                    let len = rest.iter().position(|&byte| !run.set[usize::from(byte)]).unwrap_or(rest.len());
                    cost += len;
                    if run.is_possessive {
                        (len >= run.min).then_some((step + 1, at + len))
                    } else {
                        let mut ends = at + run.min..at + len + 1;
                        let end = run.next_end(text, &mut ends);
                        if !ends.is_empty() {
                            choices.push(Choice::Ends { step, ends });
                        }
                        end.map(|end| (step + 1, end))
                    }
                }
                &Step::Look(look) => LookMatcher::new().matches(look, whole, at).then_some((step + 1, at)),
                &Step::Save(slot) => {
                    if let Some(place) = slots.get_mut(slot) {
                        choices.push(Choice::Restore {
                            slot,
                            old: std::mem::replace(place, NonMaxUsize::new(at)),
                        });
                    }
                    Some((step + 1, at))
                }
                &Step::Split(first, second) => {
                    choices.push(Choice::Resume { step: second, at });
                    Some((first, at))
                }
                &Step::Jump(target) => Some((target, at)),
                Step::Match => return Ok(Some(at)),
            };
            *budget = budget.checked_sub(cost).filter(|_| choices.len() < MAX_CHOICES).ok_or(GaveUp)?;
            let Some(next) = next.or_else(|| back_up(steps, choices, text, slots)) else { return Ok(None) };
            (step, at) = next;
        }
    }
}

/// Takes the newest choice that is left, and gives its step and its place in the text.
fn back_up(
    steps: &[Step],
    choices: &mut Vec<Choice>,
    text: &[u8],
    slots: &mut [Slot],
) -> Option<(usize, usize)> {
    loop {
        match choices.pop()? {
            Choice::Resume { step, at } => return Some((step, at)),
            Choice::Restore { slot, old } => slots[slot] = old,
            Choice::Ends { step, mut ends } => {
                if let Step::Run(run) = &steps[step]
                    && let Some(end) = run.next_end(text, &mut ends)
                {
                    choices.push(Choice::Ends { step, ends });
                    return Some((step + 1, end));
                }
            }
        }
    }
}
