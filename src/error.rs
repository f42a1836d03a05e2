//! A throw that nothing has caught, with all that helps to mend it.

use crate::inspect::libraries_with;
use crate::interpreter::{Leaving, Location, Vm};
use forthlift_runtime::Throw;
use std::fmt::{self, Write};
use unicode_width::UnicodeWidthStr;

const MAX_SUGGESTIONS: usize = 4;
const MAX_FRAMES: usize = 16;
/// The libraries that add a syntax, each with a test for the tokens that look like it.
#[allow(clippy::type_complexity)]
const SYNTAXES: &[(&str, fn(&str) -> bool)] = &[
    ("std.fs", |token| token.starts_with("f\"") || token.starts_with("re\"")),
    ("lns.fs", |token| token.strip_prefix('~').is_some_and(is_numeric)),
    ("slns.fs", |token| token.strip_prefix("s~").is_some_and(is_numeric)),
    ("rational.fs", |token| token.split_once('/').is_some_and(|(a, b)| is_numeric(a) && is_numeric(b))),
    ("complex.fs", |token| token.split_once('i').is_some_and(|(a, b)| is_numeric(a) && is_numeric(b))),
    ("syntax/dates.fs", |token| {
        token.starts_with(|c: char| c.is_ascii_digit())
            && (token.matches('-').count() == 2 || token.contains(':'))
    }),
    ("syntax/memory.fs", |token| {
        (token.starts_with("be-") || token.starts_with("le-")) && token.ends_with(['@', '!'])
    }),
    ("syntax/bases.fs", |token| token.strip_prefix("b$").is_some_and(is_numeric)),
    ("syntax/atoms.fs", |token| token.len() > 2 && token.starts_with('\'') && !token.ends_with('\'')),
];
/// What word processors and web pages put in place of ASCII.
const LOOKALIKES: &[(&str, &str, &str)] = &[
    ("\u{a0}\u{202f}\u{2007}", "a no-break space", "a plain space"),
    ("\u{2002}\u{2003}\u{2009}\u{3000}", "a typographic space", "a plain space"),
    ("\u{200b}\u{2060}\u{feff}", "a zero-width space", "nothing"),
    ("\u{201c}\u{201d}\u{201e}", "a curly quote", "a straight \""),
    ("\u{2018}\u{2019}", "a curly quote", "a straight '"),
    ("\u{2010}\u{2011}\u{2013}\u{2014}\u{2212}", "a typographic dash", "a plain -"),
];

fn is_numeric(text: &str) -> bool {
    text.contains(|c: char| c.is_ascii_digit())
        && text.chars().all(|c| c.is_ascii_digit() || "+-.e".contains(c))
}

/// A Forth throw that nothing caught. It displays as the report that `forthlift` prints: the
/// place, the message, the source line and a backtrace.
#[derive(Clone, Debug)]
pub struct Error {
    code: i64,
    message: String,
    exit_status: Option<u8>,
    /// The sources that the throw has left, innermost first.
    locations: Vec<Location>,
    notes: Vec<String>,
}

impl Error {
    /// An error for a word written in Rust to return. Forth code catches it as `code`, or as -1 if
    /// that is zero.
    pub fn new(code: i64, message: impl Into<String>) -> Error {
        let code = if code == 0 { Throw::ABORT.0 } else { code };
        Error { code, message: message.into(), exit_status: None, locations: Vec::new(), notes: Vec::new() }
    }

    /// The throw code, such as -13 for an undefined word.
    pub fn code(&self) -> i64 {
        self.code
    }

    /// The code in words, with what else is known of the cause.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The status that the program gave `(bye)`, or 0 for `bye` and `quit`, if that is what ended it.
    pub fn exit_status(&self) -> Option<u8> {
        self.exit_status
    }

    pub(crate) fn bare(throw: Throw) -> Error {
        Error::new(throw.0, throw.text().unwrap_or_default())
    }

    pub(crate) fn add_note(&mut self, note: String) {
        self.notes.push(note);
    }

    /// Collects what the machine knows of `throw`.
    pub(crate) fn from_vm(vm: &mut Vm, throw: Throw) -> Error {
        let (fault, text) = (vm.take_fault(throw), vm.throw_text(throw));
        let innermost = fault.locations.first().map(|location| location.token.clone());
        let detail = fault.detail.or(innermost.filter(|_| throw == Throw::UNDEFINED_WORD));
        let mut notes = detail
            .as_ref()
            .filter(|_| throw == Throw::UNDEFINED_WORD)
            .map_or(Vec::new(), |name| hints(vm, name));
        let frames: Vec<String> = fault
            .trace
            .iter()
            .filter(|(_, place)| place.line > 0)
            .map(|(name, place)| {
                format!("in {name} at {}:{}:{}", vm.input.name(place.source), place.line, place.column)
            })
            .collect();
        let runs = frames.chunk_by(PartialEq::eq).take(MAX_FRAMES);
        notes
            .extend(runs.map(|run| format!("{}{}", run[0], if run.len() > 1 { ", repeatedly" } else { "" })));
        let message = message(throw, text, detail);
        let exit_status =
            vm.way_out(throw).map(|way| if let Leaving::Bye(status) = way { status } else { 0 });
        Error { code: throw.0, message, exit_status, locations: fault.locations, notes }
    }

    pub(crate) fn render(&self, colour: bool) -> String {
        let paint = |style: &str, text: &str| {
            if colour { format!("\x1b[{style}m{text}\x1b[0m") } else { text.to_owned() }
        };
        let named = self.locations.iter().position(|location| !location.evaluated);
        let place =
            |location: &Location| format!("{}:{}:{}", location.source, location.line, location.column);
        let heading = named.map_or("forthlift".into(), |index| place(&self.locations[index]));
        let mut text =
            format!("{}: {} {} ({})", paint("1", &heading), paint("1;31", "error:"), self.message, self.code);
        let mut excerpt = |label: &str, Location { before, token, after, .. }: &Location| {
            let [before, token, after] =
                [before, token, after].map(|part| part.replace(|c: char| c.is_control(), " "));
            let underline = paint("1;31", &"^".repeat(token.width().max(1)));
            let _ = write!(
                text,
                "\n{label:>5} | {before}{token}{after}\n      | {}{underline}",
                " ".repeat(before.width())
            );
        };
        if let Some(location) =
            named.map(|index| &self.locations[index]).filter(|location| !location.token.is_empty())
        {
            excerpt(&location.line.to_string(), location);
        }
        if let Some(evaluated) = self.locations.first().filter(|location| location.evaluated) {
            excerpt("eval", evaluated);
        }
        let mut chain: Vec<String> =
            self.locations.iter().filter(|location| !location.evaluated).skip(1).map(place).collect();
        chain.dedup();
        for note in
            self.notes.iter().cloned().chain(chain.iter().map(|place| format!("included from {place}")))
        {
            let _ = write!(text, "\n  {note}");
        }
        text
    }
}

/// Joins the `text` of a throw's code with what else is known of the cause.
pub(crate) fn message(throw: Throw, text: String, detail: Option<String>) -> String {
    match detail {
        Some(detail) if throw == Throw::ABORT_MESSAGE || detail == text => detail,
        Some(detail) => format!("{text}: {detail}"),
        None => text,
    }
}

/// What may have been meant by a token that nothing recognizes.
fn hints(vm: &Vm, token: &str) -> Vec<String> {
    let lookalike = token
        .chars()
        .find_map(|c| Some((c, LOOKALIKES.iter().find(|(characters, ..)| characters.contains(c))?)));
    if let Some((c, (_, name, plain))) = lookalike {
        return vec![format!("it contains {name} (U+{:04X}) where Forth needs {plain}", u32::from(c))];
    }
    if token.starts_with('"') {
        return vec![
            "a string that begins here needs a closing quote on this line, and a blank after it".into(),
        ];
    }
    let token = token.to_lowercase();
    let mut libraries = libraries_with(token.as_bytes());
    libraries.extend(SYNTAXES.iter().filter(|(_, matches)| matches(&token)).map(|(file, _)| file));
    libraries.dedup();
    libraries.retain(|file| !vm.is_loaded(file.as_bytes()));
    if !libraries.is_empty() {
        return libraries.iter().map(|file| format!("this provides it: require {file}")).collect();
    }
    let limit = token.chars().count().div_ceil(4).min(3);
    let names = vm.dictionary.visible_names().map(|name| String::from_utf8_lossy(name).to_lowercase());
    let mut near: Vec<_> = names
        .map(|name| (strsim::osa_distance(&token, &name), name))
        .filter(|(distance, _)| *distance <= limit)
        .collect();
    // Among equals, a name with the same letters is the likeliest, and then the newest.
    near.sort_by_key(|(distance, name)| (*distance, !token.chars().all(|c| name.contains(c))));
    near.dedup();
    let names: Vec<&str> = near.iter().take(MAX_SUGGESTIONS).map(|(_, name)| name.as_str()).collect();
    if names.is_empty() { Vec::new() } else { vec![format!("did you mean: {}", names.join("  "))] }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

impl std::error::Error for Error {}
