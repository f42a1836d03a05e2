//! The help texts, which come from the declarations of built-in words and from `\G` comments.

use super::declarations::Traits;
use super::decompile::does_part;
use super::source::Sources;
use crate::interpreter::LIBRARY;
use crate::interpreter::Vm;
use crate::ir::Xt;
use forthlift_runtime::Result;
use include_dir::{Dir, File};
use std::fmt::Write;

/// How far back the `\G` lines of a word are looked for, and the most lines that `locate` shows.
const MAX_COMMENT_LINES: u32 = 20;
const MAX_SOURCE_LINES: usize = 40;

/// How many words a search lists.
const MAX_MATCHES: usize = 40;

/// The words in this folder are a template. They are listed under these libraries, each with its prefix.
const LNS_TEMPLATE: &str = "lns/format/";
const LNS_PREFIXES: [(&str, &str); 2] = [("lns/formats.fs", "q"), ("slns.fs", "s")];

const FIRST_STEPS: &str = "\
help NAME     what a word does       words         the names of all words
see NAME      a word as Forth        locate NAME   a word's source
see-ir NAME   its Cranelift IR       .s  f.s       the stacks
where NAME    where it is used       bt            the last error's source
edit NAME     open it in an editor   reload        load the files again
require FILE  load a library         help FILE     a library's words
help TEXT     search the help        bye           leave
";

#[derive(Clone)]
pub struct Entry {
    /// The title of a group of built-in words, or a library's file.
    pub section: &'static str,
    pub library: bool,
    pub name: String,
    /// With its brackets.
    pub stack: String,
    pub help: String,
    pub traits: Traits,
}

/// The name and the stack comments on a line that defines a word.
fn heading(line: &str) -> Option<(String, String)> {
    let name_before =
        |start: usize| line[..start].split_whitespace().next_back().filter(|&name| name != ":noname");
    let opens = |&start: &usize| line[..start].ends_with(' ') && line[start..].starts_with("( ");
    let (name, start) = memchr::memchr_iter(b'(', line.as_bytes())
        .filter(opens)
        .find_map(|start| name_before(start).zip(Some(start)))?;
    Some((name.to_owned(), stack_comments(&line[start..]))).filter(|heading| !heading.1.is_empty())
}

/// The stack comments, or the list of locals, with which `text` starts.
pub fn stack_comments(text: &str) -> String {
    let (mut comments, mut complete, mut closer) = (String::with_capacity(text.len()), 0, None);
    for token in text.split_ascii_whitespace() {
        closer = match (closer, token) {
            (None, "(") => Some(")"),
            (None, "{" | "{:") if complete == 0 => Some("}"),
            (None, _) => break,
            (Some(end), _) => Some(end).filter(|&end| token.trim_start_matches(':') != end),
        };
        comments.extend([token, " "]);
        complete = if closer.is_none() { comments.len() - 1 } else { complete };
    }
    comments.truncate(complete);
    comments
}

/// The text of a `\G` line.
pub fn help_comment(line: &str) -> Option<&str> {
    line.trim_ascii_start().strip_prefix('\\')?.strip_prefix(['G', 'g'])?.strip_prefix(' ')
}

/// The words of a source that have `\G` comments.
pub fn documented(section: &'static str, library: bool, source: &str) -> Vec<Entry> {
    let (mut entries, mut help) = (Vec::new(), Vec::new());
    for line in source.lines() {
        match help_comment(line) {
            Some(text) => help.push(text),
            None if help.is_empty() => {}
            None => {
                let help = std::mem::take(&mut help).join(" ");
                entries.extend(heading(line).map(|(name, stack)| Entry {
                    section,
                    library,
                    name,
                    stack,
                    help,
                    traits: Traits::split(line, " \\ is: ").1,
                }));
            }
        }
    }
    entries
}

/// The words of the library's files whose source `is_wanted`.
fn library_entries(is_wanted: impl Fn(&str) -> bool) -> Vec<Entry> {
    let entries = |file: &'static File| {
        let (path, source) = (file.path().to_str()?, file.contents_utf8()?);
        if !path.starts_with(LNS_TEMPLATE) {
            return is_wanted(source).then(|| documented(path, true, source));
        }
        let of_format = |(section, prefix): (_, &str)| {
            documented(
                section,
                true,
                &source.replace("q~", &format!("{prefix}~")).replace("-qlns", &format!("-{prefix}lns")),
            )
        };
        Some(LNS_PREFIXES.into_iter().flat_map(of_format).collect())
    };
    files(&LIBRARY).into_iter().filter_map(entries).flatten().collect()
}

fn files(folder: &'static Dir) -> Vec<&'static File<'static>> {
    let inner = folder.dirs().filter(|inner| !inner.path().ends_with("system")).flat_map(files);
    folder.files().chain(inner).collect()
}

/// The files of the embedded library that a program can load.
pub fn library_files() -> Vec<&'static str> {
    files(&LIBRARY).into_iter().filter_map(|file| file.path().to_str()).collect()
}

/// What a library's first comment says, the files that it loads, and its words.
fn library_help(name: &str) -> Option<String> {
    let file = library_files().into_iter().find(|file| [name, &format!("{name}.fs")].contains(file))?;
    let source = LIBRARY.get_file(file)?.contents_utf8()?;
    let about: Vec<&str> = source.lines().map_while(|line| line.strip_prefix("\\ ")).collect();
    let parts: Vec<&str> =
        source.lines().filter_map(|line| line.strip_prefix("require ")?.split(' ').next()).collect();
    let parts = if parts.is_empty() { String::new() } else { format!("  It loads: {}\n", parts.join(" ")) };
    let words: String = library_entries(|_| true)
        .iter()
        .filter(|entry| entry.section == file)
        .map(|entry| format!("{} {}\n  {}\n", entry.name, entry.stack, entry.help))
        .collect();
    Some(format!("require {file}\n  {}\n{parts}{words}", about.join(" ")))
}

/// A line for each word whose name or help has `text`, those with it in the name first.
fn search(vm: &Vm, built_in: Vec<Entry>, text: &str) -> String {
    let has = |part: &str| part.to_lowercase().contains(text);
    let own = vm
        .dictionary
        .order()
        .flat_map(|wid| vm.dictionary.members(wid))
        .filter(|&index| !vm.history.is_sealed(index));
    let own = own.map(|index| vm.words.at(index)).filter(|&xt| has(&vm.name(xt)));
    let own = own.filter(|&xt| !vm.input.name(vm.header(xt).place.source).starts_with("<library>"));
    let own = own.map(|xt| from_source(vm, xt).split_whitespace().collect::<Vec<_>>().join(" ") + "\n");
    let mut entries: Vec<Entry> = built_in.into_iter().chain(library_entries(|_| true)).collect();
    entries.retain(|entry| has(&entry.name) || text.len() > 2 && has(&entry.help));
    entries.sort_by_key(|entry| !has(&entry.name));
    let line = |Entry { section, library, name, stack, help, .. }: &Entry| {
        format!("{name} {stack}  {help}{}\n", if *library { format!(" ({section})") } else { String::new() })
    };
    let lines: indexmap::IndexSet<String> = own.chain(entries.iter().map(line)).collect();
    let more = lines.len().checked_sub(MAX_MATCHES + 1).map(|more| format!("... and {} more\n", more + 1));
    lines.into_iter().take(MAX_MATCHES).chain(more).collect()
}

fn library_entries_for(name: &[u8]) -> impl Iterator<Item = Entry> {
    let spelling = format!("{} ", String::from_utf8_lossy(name).to_ascii_lowercase());
    let entries = library_entries(|source| source.to_ascii_lowercase().contains(&spelling));
    entries.into_iter().filter(move |entry| entry.name.as_bytes().eq_ignore_ascii_case(name))
}

/// The files of the embedded library that define `name`.
pub fn libraries_with(name: &[u8]) -> Vec<&'static str> {
    library_entries_for(name).map(|entry| entry.section).collect()
}

/// The page for the built-in words that are given, and for those of the libraries.
pub fn glossary(mut entries: Vec<Entry>) -> String {
    entries.extend(library_entries(|_| true));
    let mut sections: Vec<&str> = Vec::new();
    for entry in &entries {
        if !sections.contains(&entry.section) {
            sections.push(entry.section);
        }
    }
    let mut text = String::from("# Glossary\n\nEvery built-in word, and then every word of each library. ");
    text +=
        "`help NAME` prints the same text.\n`forthlift -e .glossary > docs/glossary.md` writes this page.\n";
    let cell = |text: &str| text.replace('|', "\\|");
    for section in sections {
        let _ = write!(text, "\n## {section}\n\n| Word | Stack | What it does |\n|---|---|---|\n");
        for Entry { name, stack, help, .. } in entries.iter().filter(|entry| entry.section == section) {
            let plain =
                help.chars().flat_map(|c| ["\\`*_<[$".contains(c).then_some('\\'), Some(c)]).flatten();
            let _ = writeln!(
                text,
                "| `{}` | `{}` | {} |",
                cell(name),
                cell(stack),
                cell(&plain.collect::<String>())
            );
        }
    }
    text
}

fn lines(vm: &Vm, xt: Xt, first: u32, count: usize) -> Vec<String> {
    let lines = vm.source_lines(vm.input.name(vm.header(xt).place.source), first, count);
    lines.iter().map(|line| String::from_utf8_lossy(line).into_owned()).collect()
}

/// The `\G` lines before a word's definition.
fn comments(vm: &Vm, xt: Xt) -> Vec<String> {
    let line = vm.header(xt).place.line;
    let first = line.saturating_sub(MAX_COMMENT_LINES).max(1);
    let mut before = lines(vm, xt, first, line.saturating_sub(first) as usize);
    before.split_off(before.iter().rposition(|line| help_comment(line).is_none()).map_or(0, |last| last + 1))
}

/// The help of a word that was loaded from source: its stack comment and its `\G` lines.
fn from_source(vm: &Vm, xt: Xt) -> String {
    let (name, place) = (vm.name(xt), vm.header(xt).place);
    let spot = Sources::default().spot(vm, xt, place);
    let is_named = spot.token == name
        || vm
            .input
            .name(place.source)
            .strip_prefix("<library>/")
            .is_some_and(|path| path.starts_with(LNS_TEMPLATE));
    let stack = if is_named { stack_comments(&spot.after) } else { String::new() };
    let help: String =
        comments(vm, xt).iter().filter_map(|line| Some(format!("  {}\n", help_comment(line)?))).collect();
    format!("{name} {stack}\n{help}  Defined at {}:{}.\n", vm.input.name(place.source), place.line)
}

pub fn help(vm: &mut Vm, built_in: Vec<Entry>, name: &[u8]) -> Result<String> {
    if name.is_empty() {
        return Ok(FIRST_STEPS.into());
    }
    let found = vm.look_up_scoped(name)?;
    if let Some(xt) = found.filter(|&xt| !vm.history.is_sealed(vm.words.index(xt))) {
        return Ok(from_source(vm, xt));
    }
    let describe = |Entry { section, library, name, stack, help, .. }| {
        format!(
            "{name} {stack}\n  {help}\n{}",
            if library { format!("  Load it with: require {section}\n") } else { String::new() }
        )
    };
    let named = built_in.iter().filter(|entry| entry.name.as_bytes().eq_ignore_ascii_case(name)).cloned();
    let unloaded = found.is_none().then(|| library_entries_for(name));
    let text: String = named.chain(unloaded.into_iter().flatten()).map(describe).collect();
    let wanted = String::from_utf8_lossy(name).to_lowercase();
    if let Some(text) = Some(text).filter(|text| !text.is_empty()).or_else(|| library_help(&wanted)) {
        return Ok(text);
    }
    match &*search(vm, built_in, &wanted) {
        "" => Err(vm.undefined(name)),
        matches => Ok(format!("No word is called {wanted}. These have it in their name or help:\n{matches}")),
    }
}

pub fn locate(vm: &mut Vm, xt: Xt) -> Result<String> {
    let place = vm.header(xt).place;
    if place.line == 0 {
        return Ok(format!("{} is built in.\n", vm.name(xt)));
    }
    let places = vm
        .words
        .definition(xt)
        .into_iter()
        .chain(does_part(vm, xt))
        .flat_map(|definition| &definition.places);
    let last = places
        .filter(|other| other.source == place.source)
        .fold(place.line, |last, other| last.max(other.line));
    let mut shown = comments(vm, xt);
    let first = place.line - shown.len() as u32;
    shown.extend(lines(vm, xt, place.line, ((last - place.line) as usize + 1).min(MAX_SOURCE_LINES)));
    let numbered: String =
        (first..).zip(shown).map(|(number, line)| format!("{number:5} | {line}\n")).collect();
    let has_changed = vm.has_changed(place.source, vm.words.index(xt));
    let note = if has_changed {
        ": the file has changed since this was loaded, so the lines may be others"
    } else {
        ""
    };
    Ok(format!("{}:{}:{}{note}\n{numbered}", vm.input.name(place.source), place.line, place.column))
}
