//! What the system's Forth source asks of the world outside, for Gforth's words.

use super::buffers::intern;
use crate::interpreter::{Text, builtins};
use forthlift_runtime::platform::os_bytes;
use forthlift_runtime::{Cell, Throw};
use std::time::{Duration, Instant};

/// Whether `byte` is one that the start of `pattern` stands for, and the rest of the pattern.
fn match_one(pattern: &[u8], byte: u8) -> Option<(bool, &[u8])> {
    Some(match pattern {
        [] => return None,
        [b'?', rest @ ..] => (true, rest),
        [b'[', rest @ ..] if let Some(found) = match_set(rest, byte) => found,
        [b'\\', wanted, rest @ ..] | [wanted, rest @ ..] => (*wanted == byte, rest),
    })
}

/// The same for what follows a `[`, if that is closed.
fn match_set(pattern: &[u8], byte: u8) -> Option<(bool, &[u8])> {
    let negated = matches!(pattern, [b'!' | b'^', ..]);
    let pattern = &pattern[usize::from(negated)..];
    let end = 1 + pattern.get(1..)?.iter().position(|&other| other == b']')?;
    let (mut set, mut found) = (&pattern[..end], false);
    while let [low, b'-', high, rest @ ..] | [low @ high, rest @ ..] = set {
        (set, found) = (rest, found || (low..=high).contains(&&byte));
    }
    Some((found != negated, &pattern[end + 1..]))
}

fn matches(mut name: &[u8], mut pattern: &[u8]) -> bool {
    // What follows the last star, and the part of the name that it has not taken.
    let mut star: Option<(&[u8], &[u8])> = None;
    loop {
        (name, pattern) = match (name, pattern) {
            (_, [b'*', rest @ ..]) => *star.insert((name, rest)),
            ([], _) => return pattern.is_empty(),
            ([byte, after @ ..], _) if let Some((true, rest)) = match_one(pattern, *byte) => (after, rest),
            _ if let Some(([_, after @ ..], rest)) = star => *star.insert((after, rest)),
            _ => return false,
        };
    }
}

builtins! {
    Fixed "filename-match" "c-addr1 u1 c-addr2 u2 -- flag" "Tests a name against a pattern with *, ? and [a-z]."
    |_, name: Text, pattern: Text| -> bool { matches(&name, &pattern) }
    Fixed "(loaded)" "" "" |vm, index: Cell| -> Text {
        let path = vm.loader.loaded().nth(index as usize).cloned().unwrap_or_default();
        intern(vm, os_bytes(&path))
    }
    Fixed "(errno)" "" "" |_| -> Cell { Throw::from(std::io::Error::last_os_error()).0 }
    Fixed "(nap)" "" "" |task, nanoseconds: Cell| { task.wait(Instant::now().checked_add(Duration::from_nanos(nanoseconds as u64)), |_| false)? }
    Fixed "(terminal?)" "" "" |task, file: Cell| -> bool { task.stream(file).is_ok_and(|stream| stream.is_terminal()) }
    Fixed "(warn)" "" "" |vm, text: Text| {
        let place = vm.place();
        vm.warn(&format!("{}:{}:{}: warning: {}", vm.input.name(place.source), place.line, place.column, text.lossy()))
    }
}
