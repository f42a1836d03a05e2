//! A compiled pattern, and searching with it.
//!
//! A pattern has up to three automata, each built when some text first needs it. That for ASCII text has no
//! multi-byte classes, so it is quick to build, and has a backtracker beside it. That for text
//! which is not UTF-8 runs on a copy whose stray bytes are all 0xFF, and takes each as U+FFFD in a class.

use super::super::refusal::{Outcome, check_count, refuse};
use super::backtracker::{Backtracker, GaveUp};
use forthlift_runtime::Throw;
use regex_automata::Input;
use regex_automata::meta::{self, Cache, Regex};
use regex_automata::util::primitives::NonMaxUsize;
use regex_syntax::hir::{Capture, Class, ClassUnicode, ClassUnicodeRange, Hir, HirKind, Look, Repetition};
use std::borrow::Cow;
use std::cell::RefCell;
use std::ops::Range;

/// The most memory for an automaton. One for all of Unicode is up to some hundred times as large as one for ASCII.
const MAX_ASCII_BYTES: usize = 10 << 20;
const MAX_BYTES: usize = 100 << 20;
const MAX_SOURCE: usize = 1 << 20;
const STRAY: u8 = 0xff;

/// The start or the end of a group, if it has taken part in the match.
pub type Slot = Option<NonMaxUsize>;

#[derive(Clone, Copy, PartialEq)]
enum Alphabet {
    Ascii,
    Unicode,
    Damaged,
}

pub struct Pattern {
    tree: Hir,
    /// The name of each group, from group 0 on.
    names: Vec<Option<Box<str>>>,
    automata: RefCell<[Option<Automaton>; 3]>,
}

/// What searches the texts of one alphabet.
struct Automaton {
    regex: Regex,
    cache: Cache,
    backtracker: Option<Backtracker>,
    /// The backtracker looks for matches itself, and not only for their groups. That ends when it first gives up.
    backtracks_first: bool,
    is_anchored: bool,
}

/// The same pattern for texts of this alphabet.
fn adapted(tree: &Hir, alphabet: Alphabet) -> Hir {
    let all = |trees: &[Hir]| trees.iter().map(|tree| adapted(tree, alphabet)).collect();
    match (tree.kind(), alphabet) {
        (HirKind::Concat(parts), _) => Hir::concat(all(parts)),
        (HirKind::Alternation(parts), _) => Hir::alternation(all(parts)),
        (&HirKind::Repetition(Repetition { min, max, greedy, ref sub }), _) => {
            Hir::repetition(Repetition { min, max, greedy, sub: adapted(sub, alphabet).into() })
        }
        (HirKind::Capture(Capture { index, name, sub }), _) => {
            Hir::capture(Capture { index: *index, name: name.clone(), sub: adapted(sub, alphabet).into() })
        }
        (HirKind::Class(Class::Unicode(class)), Alphabet::Ascii) => {
            let mut ascii = ClassUnicode::new([ClassUnicodeRange::new('\0', '\x7f')]);
            ascii.intersect(class);
            Hir::class(Class::Unicode(ascii))
        }
        (HirKind::Class(Class::Unicode(class)), Alphabet::Damaged)
            if class
                .iter()
                .any(|range| (range.start()..=range.end()).contains(&char::REPLACEMENT_CHARACTER)) =>
        {
            Hir::alternation(vec![tree.clone(), Hir::literal([STRAY])])
        }
        (HirKind::Look(Look::WordUnicode), Alphabet::Ascii) => Hir::look(Look::WordAscii),
        (HirKind::Look(Look::WordUnicodeNegate), Alphabet::Ascii) => Hir::look(Look::WordAsciiNegate),
        _ => tree.clone(),
    }
}

impl Automaton {
    fn new(tree: &Hir, alphabet: Alphabet) -> Outcome<Automaton> {
        let limit = if alphabet == Alphabet::Ascii { MAX_ASCII_BYTES } else { MAX_BYTES };
        let config = meta::Config::new().nfa_size_limit(Some(limit)).utf8_empty(tree.properties().is_utf8());
        let tree = adapted(tree, alphabet);
        let Ok(regex) = meta::Builder::new().configure(config).build_from_hir(&tree) else {
            return refuse(Throw::BAD_PATTERN, "it is too large");
        };
        let backtracker = (alphabet == Alphabet::Ascii).then(|| Backtracker::new(&tree)).flatten();
        let is_anchored = tree.properties().look_set_prefix().contains(Look::Start);
        // A literal is the quickest thing to look for. The backtracker does that only if the pattern starts with it.
        let has_prefix = backtracker.as_ref().is_some_and(Backtracker::has_prefix);
        let backtracks_first = is_anchored || has_prefix || !regex.is_accelerated();
        Ok(Automaton { cache: regex.create_cache(), regex, backtracker, backtracks_first, is_anchored })
    }

    /// Looks for the first match from `start` on. The `slots` are empty at first.
    #[inline]
    fn search(&mut self, text: &[u8], start: usize, slots: &mut [Slot]) -> bool {
        let mut input = Input::new(text).range(start..);
        if let Some(backtracker) = &mut self.backtracker {
            if self.backtracks_first {
                let last = if self.is_anchored { 0 } else { text.len() };
                match backtracker.search(text, start..last + 1, text.len(), slots) {
                    Ok(found) => return found,
                    Err(GaveUp) => self.backtracks_first = false,
                }
            } else if slots.len() > 2 {
                let Some(found) = self.regex.search_with(&mut self.cache, &input) else { return false };
                if let Ok(true) =
                    backtracker.search(text, found.start()..found.start() + 1, found.end(), slots)
                {
                    return true;
                }
                input.set_start(found.start());
            }
            slots.fill(None);
        }
        self.regex.search_slots_with(&mut self.cache, &input, slots).is_some()
    }
}

impl Pattern {
    /// The error says what is wrong, and where in the source.
    pub fn new(source: &[u8]) -> Result<Pattern, (String, Range<usize>)> {
        let whole = |problem: &str| (problem.to_owned(), 0..source.len());
        if source.len() > MAX_SOURCE {
            return Err(whole("it is too large"));
        }
        let text =
            str::from_utf8(source).map_err(|_| whole("it is not UTF-8; write (?-u:\\xFF) for a byte"))?;
        let tree = regex_syntax::ParserBuilder::new().utf8(false).build().parse(text).map_err(|error| {
            let (problem, span) = match &error {
                regex_syntax::Error::Parse(error) => (error.kind().to_string(), error.span()),
                regex_syntax::Error::Translate(error) => (error.kind().to_string(), error.span()),
                _ => return whole(&error.to_string()),
            };
            (problem, span.start.offset..span.end.offset)
        })?;
        let ascii = Automaton::new(&tree, Alphabet::Ascii).map_err(|refusal| whole(&refusal.1))?;
        let names = ascii
            .regex
            .group_info()
            .pattern_names(Default::default())
            .map(|name| name.map(Into::into))
            .collect();
        Ok(Pattern { tree, names, automata: RefCell::new([Some(ascii), None, None]) })
    }

    /// How many slots a match has: two for each group.
    #[inline]
    pub fn slot_count(&self) -> usize {
        2 * self.names.len()
    }

    pub fn group_named(&self, wanted: &[u8]) -> Option<usize> {
        self.names.iter().position(|name| name.as_ref().is_some_and(|name| name.as_bytes() == wanted))
    }

    /// Runs `search` with the automaton for `text`, and the bytes to run it on.
    #[inline]
    fn with_automaton<T>(&self, text: &[u8], search: impl FnOnce(&mut Automaton, &[u8]) -> T) -> Outcome<T> {
        let (alphabet, text) = match () {
            _ if text.is_ascii() => (Alphabet::Ascii, Cow::Borrowed(text)),
            // A pattern that names bytes sees them as they are.
            _ if !self.tree.properties().is_utf8() || str::from_utf8(text).is_ok() => {
                (Alphabet::Unicode, text.into())
            }
            _ => {
                let chunks = text.utf8_chunks();
                let bytes = chunks
                    .flat_map(|chunk| chunk.valid().bytes().chain(chunk.invalid().iter().map(|_| STRAY)));
                (Alphabet::Damaged, bytes.collect())
            }
        };
        let mut automata = self.automata.borrow_mut();
        let automaton = match &mut automata[alphabet as usize] {
            Some(automaton) => automaton,
            place => place.insert(Automaton::new(&self.tree, alphabet)?),
        };
        automaton.backtracker.iter_mut().for_each(|backtracker| backtracker.allow(text.len()));
        Ok(search(automaton, &text))
    }

    /// Looks for the first match.
    #[inline]
    pub fn find(&self, text: &[u8], slots: &mut [Slot]) -> Outcome<bool> {
        self.with_automaton(text, |automaton, text| automaton.search(text, 0, slots))
    }

    /// The first `width` slots of each match, one match after the other. No empty match touches an earlier match.
    pub fn find_all(&self, text: &[u8], width: usize) -> Outcome<Vec<Slot>> {
        self.with_automaton(text, |automaton, text| {
            let (mut all, mut slots) = (Vec::with_capacity(16 * width), vec![None; width]);
            let (mut start, mut last_end) = (0, None);
            while start <= text.len()
                && automaton.search(text, start, &mut slots)
                && let Some(found) = span(&slots, 0)
            {
                if !found.is_empty() || last_end != Some(found.end) {
                    check_count(all.len() / 2 + 1)?;
                    all.extend_from_slice(&slots);
                }
                (start, last_end) = (found.end + usize::from(found.is_empty()), Some(found.end));
                slots.fill(None);
            }
            Ok(all)
        })?
    }
}

/// Where a group is in the text, if it has taken part in the match.
#[inline]
pub fn span(slots: &[Slot], group: usize) -> Option<Range<usize>> {
    Some((*slots.get(2 * group)?)?.get()..(*slots.get(2 * group + 1)?)?.get())
}
