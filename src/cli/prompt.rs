//! The prompt: a line editor as the text interpreter's input.

use super::completion::Completion;
use super::{is_colourful, report};
use crate::interpreter::{Console, Origin, Source};
use crate::interpreter::{Leaving, Vm};
use crate::words::{cells_text, floats_text};
use forthlift_runtime::io::STDOUT;
use forthlift_runtime::{Result, Throw, platform};
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Editor, Event, EventHandler};
use std::collections::VecDeque;
use std::path::PathBuf;

const HISTORY_LINES: usize = 10_000;
/// How many items of each stack are shown after a line.
const SHOWN: usize = 12;

struct Keyboard {
    editor: Editor<Completion, FileHistory>,
    history: Option<PathBuf>,
    /// The lines of a paste that have not been interpreted yet.
    pasted: VecDeque<String>,
}

/// `FORTHLIFT_HISTORY`, where an empty one keeps no history, or else a file in the user's state folder.
fn history_path() -> Option<PathBuf> {
    let setting = |name| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    if std::env::var_os("FORTHLIFT_HISTORY").is_some() {
        return setting("FORTHLIFT_HISTORY");
    }
    Some(
        setting("XDG_STATE_HOME")
            .or_else(|| Some(std::env::home_dir()?.join(".local/state")))?
            .join("forthlift/history"),
    )
}

impl Keyboard {
    fn new(vm: &mut Vm) -> rustyline::Result<Keyboard> {
        let config =
            Config::builder().completion_type(CompletionType::List).max_history_size(HISTORY_LINES)?;
        let mut keyboard = Keyboard {
            editor: Editor::with_config(config.build())?,
            history: history_path(),
            pasted: VecDeque::new(),
        };
        let completion = Completion::default();
        keyboard.editor.bind_sequence(Event::Any, EventHandler::Conditional(Box::new(completion.clone())));
        keyboard.editor.set_helper(Some(completion));
        // A history that cannot be read is left as it is.
        if let Some(path) = keyboard.history.clone().filter(|path| path.exists())
            && let Err(error) = keyboard.editor.load_history(&path)
        {
            vm.warn(&format!("cannot read the history in {}, so none is kept: {error}", path.display()));
            keyboard.history = None;
        }
        Ok(keyboard)
    }

    fn remember(&mut self, vm: &mut Vm, entry: &str) {
        let Some(path) = self.editor.add_history_entry(entry).ok().and(self.history.as_ref()) else { return };
        let folder = path.parent().map_or(Ok(()), std::fs::create_dir_all);
        if let Err(error) =
            folder.map_err(ReadlineError::from).and_then(|()| self.editor.append_history(path))
        {
            vm.warn(&format!("cannot keep the history in {}: {error}", path.display()));
            self.history = None;
        }
    }
}

impl Console for Keyboard {
    fn read_line(&mut self, vm: &mut Vm) -> Result<Option<String>> {
        if self.pasted.is_empty() {
            vm.flush_files()?;
            self.editor.helper().into_iter().for_each(|completion| completion.update(vm));
            let prompt = if vm.compiler.depth() > 0 { "... " } else { "> " };
            // A Ctrl-C that came too late for the last line is not for the next.
            vm.registers.poll_interrupt()?;
            let entry = vm.aside(|| {
                platform::ending::while_idle(|| platform::lend_terminal(|| self.editor.readline(prompt)))
            })?;
            let entry = match entry {
                Err(ReadlineError::Interrupted) => return Err(Throw::INTERRUPT),
                Err(ReadlineError::Io(error)) if error.kind() == std::io::ErrorKind::InvalidData => {
                    return Err(vm.fail(Throw::MALFORMED_XCHAR, "the line is not UTF-8"));
                }
                Err(_) => return Ok(None),
                Ok(entry) => entry,
            };
            self.remember(vm, &entry);
            self.pasted =
                entry.trim_end_matches(['\n', '\r']).split(['\n', '\r']).map(String::from).collect();
        }
        Ok(self.pasted.pop_front())
    }

    fn has_more(&self) -> bool {
        !self.pasted.is_empty()
    }

    fn discard(&mut self) {
        self.pasted.clear();
    }
}

/// Prints `ok` and the stacks.
fn acknowledge(vm: &mut Vm) -> Result {
    let cells = Some(cells_text(vm, SHOWN).unwrap_or_else(|_| "(base is not from 2 to 36) ".into()))
        .filter(|_| vm.registers.data.visible_depth() > 0);
    let floats =
        Some(format!("F: {}", floats_text(vm, SHOWN)?)).filter(|_| vm.registers.floats.visible_depth() > 0);
    let text = format!(" ok {}{}", cells.unwrap_or_default(), floats.unwrap_or_default());
    let (start, end) = if is_colourful(&std::io::stdout()) { ("\x1b[32m", "\x1b[0m") } else { ("", "") };
    vm.write_to(STDOUT, format!("{start}{}{end}\n", text.trim_end()).as_bytes())
        .map_err(|throw| vm.write_failed(STDOUT, throw))
}

/// Interprets the next line, and says whether there was one.
fn turn(vm: &mut Vm) -> Result<bool> {
    match vm.refill() {
        // Ctrl-C drops what is being typed, the earlier lines of a definition included.
        Err(Throw::INTERRUPT) => {
            vm.end_tasks(crate::task::PATIENCE);
            vm.abandon_definitions(0);
            vm.variables.state.set(0);
            return Ok(true);
        }
        Ok(true) => vm.interpret().inspect_err(|&throw| vm.note_location(throw, Vm::location))?,
        other => return other,
    }
    if vm.compiler.depth() == 0 && !vm.input.console.as_ref().is_some_and(|console| console.has_more()) {
        acknowledge(vm)?;
    }
    Ok(true)
}

/// Runs the prompt until the user leaves, and gives the exit status.
pub fn run(vm: &mut Vm, greet: bool) -> u8 {
    match Keyboard::new(vm) {
        Ok(keyboard) => vm.input.console = Some(Box::new(keyboard)),
        Err(error) => {
            vm.warn(&format!("cannot use the terminal: {error}"));
            return super::FAILURE;
        }
    }
    let greeted = vm.push(greet).and_then(|()| vm.ready_system_word("greet")).and_then(|xt| vm.execute(xt));
    if let Some(Leaving::Bye(status)) = greeted.err().and_then(|throw| report(vm, throw)) {
        return status;
    }
    vm.input.current = Source::new(Origin::Console, Some(vm.input.intern("<prompt>")));
    loop {
        let throw = match turn(vm) {
            Ok(true) => continue,
            Ok(false) => return 0,
            Err(throw) => throw,
        };
        // The next prompt would overwrite an unfinished line of output.
        if vm.stream(STDOUT).is_ok_and(|stream| stream.is_in_mid_line()) || throw == Throw::INTERRUPT {
            let _ = vm.write_to(STDOUT, b"\n");
        }
        if let Some(Leaving::Bye(status)) = report(vm, throw) {
            return status;
        }
        vm.input.console.iter_mut().for_each(|console| console.discard());
    }
}
