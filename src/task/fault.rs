//! What is known of a throw besides its code: the words for it, and where it came from.

use super::{Own, Task};
use crate::ir::Place;
use forthlift_runtime::{Cell, Throw};

/// The first code that `exception` gives out; they count down from here.
const FIRST_EXCEPTION: Cell = -4095;
/// How much of a line a fault remembers on each side of its token.
const MAX_CONTEXT: usize = 200;

/// A token in a source, with the text around it.
#[derive(Clone, Debug, Default)]
pub struct Location {
    pub source: String,
    pub line: u32,
    pub column: u32,
    pub before: String,
    pub token: String,
    pub after: String,
    /// The source is a string that `evaluate` was given, and not a file.
    pub evaluated: bool,
}

impl Location {
    pub fn new(
        source: String,
        line: u32,
        text: &[u8],
        token: std::ops::Range<usize>,
        evaluated: bool,
    ) -> Location {
        let (start, end) = (token.start.min(text.len()), token.end.min(text.len()));
        let lossy = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Location {
            source,
            line,
            column: text[..start].iter().filter(|&&byte| byte & 0xc0 != 0x80).count() as u32 + 1,
            before: lossy(&text[start.saturating_sub(MAX_CONTEXT)..start]),
            token: lossy(&text[start..end.min(start + MAX_CONTEXT)]),
            after: lossy(&text[end..text.len().min(end + MAX_CONTEXT)]),
            evaluated,
        }
    }
}

#[derive(Debug, Default)]
pub struct Fault {
    pub code: Cell,
    pub detail: Option<String>,
    /// The sources that the throw has left, innermost first.
    pub locations: Vec<Location>,
    /// The words that were running, innermost first.
    pub trace: Vec<(String, Place)>,
}

#[derive(Default)]
pub struct Faults {
    current: Option<Fault>,
    /// The last one caught, in case it is thrown again before the next token is read.
    caught: Option<Fault>,
}

impl Faults {
    /// Whether [`Self::catch`] has anything to do.
    #[inline]
    pub fn is_pending(&self) -> bool {
        self.current.is_some() || forthlift_runtime::foreign::has_mishap()
    }

    #[inline]
    pub fn catch(&mut self) {
        self.hear_from_c();
        if self.current.is_some() {
            self.caught = self.current.take();
        }
    }

    #[inline]
    pub fn next_token(&mut self) {
        if self.caught.is_some() || self.current.is_some() {
            (self.caught, self.current) = (None, None);
        }
    }

    /// A signal handler cannot make a fault's report, so it leaves a note.
    #[inline]
    fn hear_from_c(&mut self) {
        if let Some((throw, detail)) = forthlift_runtime::foreign::take_mishap() {
            self.current = Some(Fault { code: throw.0, detail: Some(detail), ..Fault::default() });
        }
    }

    /// What is known of `throw`, which becomes the current one.
    pub fn of(&mut self, throw: Throw) -> &mut Fault {
        self.hear_from_c();
        let same = |fault: &mut Fault| fault.code == throw.0;
        let fault = self.current.take_if(same).or_else(|| self.caught.take_if(same));
        self.current.insert(fault.unwrap_or_else(|| Fault { code: throw.0, ..Fault::default() }))
    }
}

impl Task {
    /// A new throw code with its own text.
    pub fn add_exception(&mut self, text: String) -> Cell {
        FIRST_EXCEPTION - self.exceptions.insert_full(text).0 as Cell
    }

    /// The code in words.
    pub fn throw_text(&self, throw: Throw) -> String {
        let own =
            FIRST_EXCEPTION.checked_sub(throw.0).and_then(|index| self.exceptions.get_index(index as usize));
        own.cloned().or(throw.text().map(Into::into)).unwrap_or_else(|| "uncaught exception".into())
    }
}

impl Own {
    /// Starts a throw that has something to say.
    #[cold]
    pub fn fail(&mut self, throw: Throw, detail: impl Into<String>) -> Throw {
        self.faults.current = Some(Fault { code: throw.0, detail: Some(detail.into()), ..Fault::default() });
        throw
    }
}
