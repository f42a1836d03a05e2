//! The library for scripts. Most of its words are tested in `tests/forth/std/`.

mod examples;
mod formats;
mod http;
mod library;
mod options;
mod outside;
mod patterns;

use crate::support::{Outcome, forth};

/// The outcome of `code` after `require std.fs`, which must be the same in all modes.
#[track_caller]
fn script(code: &str) -> Outcome {
    forth(&format!("require std.fs {code}"))
}
