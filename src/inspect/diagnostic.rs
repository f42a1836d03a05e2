//! What a tool has to say about a place in the source.

use super::source::Spot;
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Severity {
    Error,
    Warning,
    Note,
}

/// A part of one line. Lines and columns count from 1, and columns and the length are in characters.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub line: u32,
    pub column: u32,
    pub len: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Diagnostic {
    pub severity: Severity,
    pub source: String,
    pub span: Span,
    pub message: String,
    /// The line and a row of carets, or nothing.
    pub excerpt: String,
    pub notes: Vec<String>,
}

impl Diagnostic {
    pub fn new(
        severity: Severity,
        source: &str,
        [line, column]: [u32; 2],
        spot: &Spot,
        message: String,
    ) -> Diagnostic {
        let span = Span { line, column, len: spot.token.chars().count() as u32 };
        Diagnostic {
            severity,
            source: source.into(),
            span,
            message,
            excerpt: spot.excerpt(line),
            notes: Vec::new(),
        }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Diagnostic { severity, source, span: Span { line, column, .. }, message, excerpt, notes } = self;
        let severity = ["error", "warning", "note"][*severity as usize];
        write!(f, "{source}:{line}:{column}: {severity}: {message}\n{excerpt}")?;
        notes.iter().try_for_each(|note| writeln!(f, "  {note}"))
    }
}
