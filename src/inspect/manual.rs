//! The help texts, which come from the declarations of built-in words and from `\G` comments.

use super::decompile::does_part;
use crate::interpreter::LIBRARY;
use crate::interpreter::Vm;
use crate::ir::Xt;
use forthlift_runtime::Result;
use include_dir::Dir;
use std::fmt::Write;

/// How far back the `\G` lines of a word are looked for, and the most lines that `locate` shows.
const MAX_COMMENT_LINES: u32 = 20;
const MAX_SOURCE_LINES: usize = 40;

const FIRST_STEPS: &str = "\
help NAME     what a word does       words         the names of all words
see NAME      a word as Forth        locate NAME   a word's source
see-ir NAME   its Cranelift IR       .s  f.s       the stacks
require FILE  load a library         bye           leave
";

pub struct Entry {
    /// The title of a group of built-in words, or a library's file.
    pub section: &'static str,
    pub library: bool,
    pub name: String,
    /// With its brackets.
    pub stack: String,
    pub help: String,
}

/// The name and the stack comments on a line that defines a word.
fn heading(line: &str) -> Option<(String, String)> {
    let tokens: Vec<&str> = line.split_whitespace().collect();
    let start = (1..tokens.len()).find(|&index| tokens[index] == "(" && tokens[index - 1] != ":noname")?;
    let mut end = start;
    while tokens.get(end) == Some(&"(") {
        end += tokens[end..].iter().position(|token| *token == ")")? + 1;
    }
    Some((tokens[start - 1].to_owned(), tokens[start..end].join(" ")))
}

fn comment(line: &str) -> Option<&str> {
    line.trim_start().strip_prefix("\\G ").or_else(|| line.trim_start().strip_prefix("\\g "))
}

/// The words of a source that have `\G` comments.
pub fn documented(section: &'static str, library: bool, source: &str) -> Vec<Entry> {
    let (mut entries, mut help) = (Vec::new(), Vec::new());
    for line in source.lines() {
        match comment(line) {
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
                }));
            }
        }
    }
    entries
}

fn library_entries(folder: &'static Dir) -> Vec<Entry> {
    let files = folder
        .files()
        .filter_map(|file| Some(documented(file.path().to_str()?, true, file.contents_utf8()?)));
    let folders = folder.dirs().filter(|inner| !inner.path().ends_with("system")).map(library_entries);
    files.chain(folders).flatten().collect()
}

fn entries_for(built_in: Vec<Entry>, name: &[u8]) -> impl Iterator<Item = Entry> {
    built_in
        .into_iter()
        .chain(library_entries(&LIBRARY))
        .filter(move |entry| entry.name.as_bytes().eq_ignore_ascii_case(name))
}

/// The files of the embedded library that define `name`.
pub fn libraries_with(name: &[u8]) -> Vec<&'static str> {
    entries_for(Vec::new(), name).map(|entry| entry.section).collect()
}

/// The page for the built-in words that are given, and for those of the libraries.
pub fn glossary(mut entries: Vec<Entry>) -> String {
    entries.extend(library_entries(&LIBRARY));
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
    before.split_off(before.iter().rposition(|line| comment(line).is_none()).map_or(0, |last| last + 1))
}

/// The help of a word that was loaded from source: its stack comment and its `\G` lines.
fn from_source(vm: &Vm, xt: Xt) -> String {
    let (name, place) = (vm.name(xt), vm.header(xt).place);
    let line = lines(vm, xt, place.line, 1).concat();
    let rest: String = line.chars().skip((place.column as usize).saturating_sub(1)).collect();
    let stack =
        heading(&rest).filter(|(found, _)| *found == name).map_or_else(String::new, |(_, stack)| stack);
    let help: String =
        comments(vm, xt).iter().filter_map(|line| Some(format!("  {}\n", comment(line)?))).collect();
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
    let describe = |Entry { section, library, name, stack, help }| {
        format!(
            "{name} {stack}\n  {help}\n{}",
            if library { format!("  Load it with: require {section}\n") } else { String::new() }
        )
    };
    let text: String =
        entries_for(built_in, name).filter(|entry| found.is_none() || !entry.library).map(describe).collect();
    if text.is_empty() { Err(vm.undefined(name)) } else { Ok(text) }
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
    Ok(format!("{}:{}:{}\n{numbered}", vm.input.name(place.source), place.line, place.column))
}
