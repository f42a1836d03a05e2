//! Loads a file in a confined process, to learn its findings, its words and what each of its tokens is.
//!
//! `supervisor` starts that process and watches it. In it, `loading` follows each token, `recovery` goes on after
//! a throw, and `index` notes what the tokens are. `wire` is the form in which the two talk.

mod index;
mod loading;
mod recovery;
mod supervisor;
mod wire;

pub use loading::run_process;
pub use supervisor::Analyser;

use crate::inspect::{Diagnostic, Span};
use std::path::PathBuf;

/// Tells a token from others by its text and that around it, so that it outlasts edits elsewhere.
pub type StepKey = u64;

/// Why a token is not run.
#[derive(Clone, Copy, PartialEq)]
pub enum Skip {
    TooSlow,
    Fatal,
    /// It has taken long, and has defined nothing.
    Idle,
}

#[derive(Default)]
pub struct Request {
    pub file: PathBuf,
    /// What stands in for files on disk.
    pub texts: Vec<(PathBuf, Vec<u8>)>,
    pub skips: Vec<(StepKey, Skip)>,
    /// Whether symbols and tokens are wanted.
    pub indexes: bool,
}

/// What a token or a symbol is, as an editor colours it.
#[derive(Clone, Copy, PartialEq)]
pub enum Class {
    Function,
    Macro,
    Keyword,
    Variable,
    Constant,
    Local,
    Vocabulary,
    Number,
    String,
    Comment,
}

/// A word or a local.
pub struct Symbol {
    pub name: String,
    pub class: Class,
    /// The index of its file, and the place of its name there, unless it is built in.
    pub home: Option<(usize, Span)>,
    pub last_line: u32,
    /// As its code shows it, or empty.
    pub effect: String,
    /// It is in the search order at the end.
    pub is_visible: bool,
}

/// What a token has to do with its symbol.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Defines,
    Uses,
    /// The symbol, if there is one, is the recognizer that has taken it.
    Literal,
}

#[derive(Clone, Copy)]
pub struct Token {
    pub file: usize,
    pub span: Span,
    pub class: Class,
    pub role: Role,
    pub symbol: Option<usize>,
}

pub struct Finding {
    pub file: usize,
    pub diagnostic: Diagnostic,
    /// For an error in another file than the requested one, the token of that which has led there.
    pub via: Option<Span>,
}

#[derive(Default)]
pub struct Analysis {
    /// The true paths of the sources, starting with the requested file.
    pub files: Vec<PathBuf>,
    pub findings: Vec<Finding>,
    pub symbols: Vec<Symbol>,
    /// In the order of files and places, and without overlaps. The library's files have none.
    pub tokens: Vec<Token>,
    /// The tokens that [`Skip::Idle`] would suit.
    pub idle: Vec<StepKey>,
}

/// The numbers that the process shares with its supervisor: how many tokens it has begun, the key of the current
/// one, and whether it has answered.
const PROGRESS: usize = 0;
const CURRENT: usize = 1;
const ANSWERED: usize = 2;
const SHARED: usize = 3;
