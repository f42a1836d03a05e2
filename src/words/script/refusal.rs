//! The library's errors, and its limits.

use crate::task::Own;
use forthlift_runtime::{Result, Throw};

/// The longest string, in bytes.
pub const MAX_TEXT: usize = 1 << 30;
/// The most items in a list, a map or a JSON value.
pub const MAX_ITEMS: usize = 100_000_000;
/// How many characters of a program's text a message repeats.
const MAX_QUOTED: usize = 60;

/// A throw with its explanation, from code that has no task at hand.
pub struct Refusal(pub Throw, pub String);

pub type Outcome<T = ()> = std::result::Result<T, Refusal>;

impl Refusal {
    /// Puts the name of a file, a command or a host before the explanation.
    #[cold]
    pub fn about(self, name: &[u8]) -> Refusal {
        let name = String::from_utf8_lossy(name);
        match self {
            Refusal(throw, _) if throw.is_from_signal() => self,
            Refusal(throw, detail) if detail.is_empty() => Refusal(throw, name.into()),
            Refusal(throw, detail) => Refusal(throw, format!("{name}: {detail}")),
        }
    }
}

impl From<Throw> for Refusal {
    fn from(throw: Throw) -> Refusal {
        Refusal(throw, String::new())
    }
}

#[cold]
pub fn refuse<T>(throw: Throw, detail: impl Into<String>) -> Outcome<T> {
    Err(Refusal(throw, detail.into()))
}

pub trait OrThrow<T> {
    /// Leaves the explanation with the task, for the report.
    fn or_throw(self, task: &mut Own) -> Result<T>;
}

impl<T> OrThrow<T> for Outcome<T> {
    #[inline(always)]
    fn or_throw(self, task: &mut Own) -> Result<T> {
        self.map_err(
            |Refusal(throw, detail)| if detail.is_empty() { throw } else { task.fail(throw, detail) },
        )
    }
}

pub trait About<T> {
    /// See [`Refusal::about`].
    fn about(self, name: &[u8]) -> Outcome<T>;
}

impl<T, E: Into<Throw>> About<T> for std::result::Result<T, E> {
    #[inline]
    fn about(self, name: &[u8]) -> Outcome<T> {
        self.map_err(|error| Refusal::from(error.into()).about(name))
    }
}

/// Text for a message: in quotes, short, and with no control characters.
pub fn quoted(text: &[u8]) -> String {
    let text = String::from_utf8_lossy(&text[..text.len().min(4 * MAX_QUOTED + 4)]);
    let mut characters = text.chars();
    let start: String = characters.by_ref().take(MAX_QUOTED).collect();
    format!("{start:?}{}", if characters.next().is_some() { "..." } else { "" })
}

#[inline]
pub fn check_length(bytes: usize) -> Outcome {
    if bytes > MAX_TEXT { refuse(Throw::PAST_LIMIT, "a string holds at most 1 GiB") } else { Ok(()) }
}

#[inline]
pub fn check_count(items: usize) -> Outcome {
    if items > MAX_ITEMS {
        refuse(Throw::PAST_LIMIT, "there are more than 100 million items")
    } else {
        Ok(())
    }
}

/// Appends to a string that is being put together.
#[inline]
pub fn append(text: &mut Vec<u8>, more: &[u8]) -> Outcome {
    check_length(text.len() + more.len()).map(|()| text.extend_from_slice(more))
}

/// `index` as a position among the `len` items of `what`.
#[inline]
pub fn position(index: i64, len: usize, what: &str) -> Outcome<usize> {
    match index as usize {
        position if position < len => Ok(position),
        _ => refuse(Throw::BAD_INDEX, format!("{index}, in {what} of size {len}")),
    }
}

pub fn utf8(text: &[u8]) -> Outcome<&str> {
    str::from_utf8(text).or_else(|_| refuse(Throw::BAD_TEXT, format!("{} is not UTF-8", quoted(text))))
}
