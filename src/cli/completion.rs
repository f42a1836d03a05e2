//! What Tab does at the prompt: it completes a name or a file's name, or is a tab.

use super::build::is_source;
use crate::inspect::library_files;
use crate::interpreter::{Vm, number};
use rustyline::completion::Completer;
use rustyline::{
    Cmd, ConditionalEventHandler, Context, Event, EventContext, Helper, KeyCode, KeyEvent, Modifiers,
    RepeatCount,
};
use rustyline::{highlight::Highlighter, hint::Hinter, validate::Validator};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

/// Keys that come faster than this are pasted, by a terminal that does not mark a paste.
const PASTING: Duration = Duration::from_millis(15);

#[derive(Default)]
struct Known {
    /// The names in the search order, and the folders of the search path.
    names: Vec<String>,
    folders: Vec<PathBuf>,
    is_compiling: bool,
    last_key: Option<Instant>,
}

#[derive(Clone, Default)]
pub struct Completion(Arc<Mutex<Known>>);

/// What comes before the token at the end of `text`, and that token.
fn split(text: &str) -> (&str, &str) {
    text.split_at(text.rfind(|c: char| c.is_ascii_whitespace()).map_or(0, |blank| blank + 1))
}

fn follows(before: &str, words: &[&str]) -> bool {
    words.iter().any(|word| split(before.trim_end()).1.eq_ignore_ascii_case(word))
}

fn wants_file(before: &str) -> bool {
    follows(before, &["include", "require"])
}

impl Known {
    /// The folders and the sources on the search path and in the library, or any file if there is none of those.
    fn files(&self, typed: &str) -> Vec<String> {
        let (folder, start) = typed.split_at(typed.rfind('/').map_or(0, |slash| slash + 1));
        let home = folder.strip_prefix("~/").zip(std::env::home_dir()).map(|(rest, home)| home.join(rest));
        let entries = self
            .folders
            .iter()
            .flat_map(|base| base.join(home.as_deref().unwrap_or(folder.as_ref())).read_dir());
        let on_disk = entries.flatten().flatten().filter_map(|entry| {
            Some(entry.file_name().into_string().ok()? + if entry.path().is_dir() { "/" } else { "" })
        });
        let in_library = library_files()
            .into_iter()
            .filter_map(|file| Some(file.strip_prefix(folder)?.split_inclusive('/').next()?.into()));
        let fits =
            |name: &String| name.starts_with(start) && (start.starts_with('.') || !name.starts_with('.'));
        let (likely, others): (Vec<String>, _) = on_disk
            .chain(in_library)
            .filter(fits)
            .partition(|name| name.ends_with('/') || is_source(Path::new(name)));
        (if likely.is_empty() { others } else { likely })
            .into_iter()
            .map(|name| format!("{folder}{name}"))
            .collect()
    }

    fn candidates(&self, text: &str) -> Vec<String> {
        let (before, typed) = split(text);
        let starts =
            |name: &&String| name.get(..typed.len()).is_some_and(|start| start.eq_ignore_ascii_case(typed));
        let mut found = if wants_file(before) {
            self.files(typed)
        } else {
            self.names.iter().filter(starts).cloned().collect()
        };
        found.sort();
        found.dedup();
        found
    }

    /// Whether a tab after `text` asks for completion. In a paste, only one after what can be no right token does.
    fn asks(&self, text: &str, is_pasted: bool) -> bool {
        let ((before, typed), candidates) = (split(text), self.candidates(text));
        let is_number = |token: &str| number::integer(token.as_bytes(), 10).is_some();
        let must_exist = wants_file(before)
            || follows(before, &["help", "see", "locate", "edit", "where", "dbg"])
            || !self.is_compiling && before.split_whitespace().all(is_number);
        let is_whole = typed.is_empty()
            || is_number(typed)
            || candidates.iter().any(|name| name.eq_ignore_ascii_case(typed));
        !candidates.is_empty()
            && if is_pasted { must_exist && !is_whole } else { !typed.is_empty() || wants_file(before) }
    }
}

impl Completion {
    fn known(&self) -> MutexGuard<'_, Known> {
        self.0.lock().unwrap_or_else(|poisoned| poisoned.into_inner())
    }

    /// Readies it for the next line.
    pub fn update(&self, vm: &Vm) {
        let names =
            vm.dictionary.visible_names().map(|name| String::from_utf8_lossy(name).into_owned()).collect();
        *self.known() = Known {
            names,
            folders: vm.loader.path.clone(),
            is_compiling: vm.compiler.depth() > 0,
            last_key: None,
        };
    }
}

impl ConditionalEventHandler for Completion {
    fn handle(&self, event: &Event, _: RepeatCount, _: bool, context: &EventContext) -> Option<Cmd> {
        let mut known = self.known();
        let is_pasted = known.last_key.replace(Instant::now()).is_some_and(|last| last.elapsed() < PASTING);
        let is_tab = matches!(
            event.get(0),
            Some(KeyEvent(KeyCode::Tab, Modifiers::NONE) | KeyEvent(KeyCode::Char('I'), Modifiers::CTRL))
        );
        (is_tab && !known.asks(&context.line()[..context.pos()], is_pasted))
            .then(|| Cmd::Insert(1, "\t".into()))
    }
}

impl Completer for Completion {
    type Candidate = String;

    fn complete(&self, line: &str, cursor: usize, _: &Context) -> rustyline::Result<(usize, Vec<String>)> {
        Ok((split(&line[..cursor]).0.len(), self.known().candidates(&line[..cursor])))
    }
}

impl Hinter for Completion {
    type Hint = String;
}
impl Highlighter for Completion {}
impl Validator for Completion {}
impl Helper for Completion {}
