//! The confined process. It reads the program's files itself, a token at a time.

use super::index::{self, Index};
use super::recovery::{self, Checkpoint, Troubles};
use super::wire::Wire;
use super::{ANSWERED, Analysis, CURRENT, Finding, PROGRESS, Request, SHARED, Skip, StepKey};
use crate::Mode;
use crate::cli::tool::{Invocation, Problem};
use crate::embedding::start;
use crate::inspect::declarations::EXTERNAL;
use crate::inspect::{self, Checking, Declarations, Diagnostic, Inferred, Severity, Span, Spot};
use crate::interpreter::{COMPILING, Origin, POSTPONING, Slot, Source, Text, Vm};
use crate::ir::{Kind, Xt};
use crate::record::Reader;
use forthlift_runtime::platform::{confinement, cpu_microseconds, os_bytes};
use forthlift_runtime::{Cell, Result, Throw};
use hashbrown::HashMap;
use std::io::Read;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// How much memory the program may take besides the machine's data space and stacks.
const MEMORY_LIMIT: u64 = 1 << 30;
/// With `--jit`, words are compiled after this many calls or iterations, as there can be no thread for it.
const JIT_THRESHOLD: u16 = 1000;
/// A comment with this in it, among a file's first lines, names the file that loads it.
const LOADER_MARK: &str = "loader:";
const LOADER_LINES: usize = 20;

#[derive(Default)]
pub struct Loading {
    pub analysis: Analysis,
    pub troubles: Troubles,
    pub index: Option<Index>,
    has_read_requested_file: bool,
    /// For each source that has been met, its file.
    files: HashMap<u32, usize>,
    skips: HashMap<StepKey, Skip>,
    shared: Option<&'static [AtomicU64; SHARED]>,
    /// The last token of the innermost file that has been reached for the first time, and its key.
    furthest: (u32, u32, usize),
    key: StepKey,
    /// The tokens that are running, outermost first.
    pub running: Vec<(usize, Span)>,
}

/// One token of one of the program's files.
pub struct Step {
    pub file: usize,
    pub line: u32,
    pub bytes: Range<usize>,
    pub span: Span,
    pub text: String,
    pub slot: Slot,
}

/// Tells whether a word has taken too long to run it after each edit.
struct Stopwatch(Instant, i64);

impl Stopwatch {
    const PROCESSOR_MICROSECONDS: i64 = 30_000;
    const CLOCK_TIME: Duration = Duration::from_millis(300);

    fn start() -> Stopwatch {
        Stopwatch(Instant::now(), cpu_microseconds().iter().sum())
    }

    fn is_long(&self) -> bool {
        Stopwatch::start().1 - self.1 > Stopwatch::PROCESSOR_MICROSECONDS
            || self.0.elapsed() > Stopwatch::CLOCK_TIME
    }
}

#[inline]
pub fn loading(vm: &mut Vm) -> &mut Loading {
    vm.state()
}

pub fn span_of(line: u32, text: &[u8], bytes: Range<usize>) -> Span {
    let characters = |part: &[u8]| part.iter().filter(|&&byte| byte & 0xc0 != 0x80).count();
    let count = |part: &[u8]| (if part.is_ascii() { part.len() } else { characters(part) }) as u32;
    Span { line, column: count(&text[..bytes.start]) + 1, len: count(&text[bytes]) }
}

/// The index of the file that a source's name stands for.
pub fn file_of(vm: &mut Vm, source: u32) -> usize {
    if let Some(&file) = loading(vm).files.get(&source) {
        return file;
    }
    let path = true_path(Path::new(vm.input.name(source)));
    let Loading { analysis: Analysis { files, .. }, files: known, .. } = loading(vm);
    let file = files.iter().position(|other| *other == path).unwrap_or_else(|| {
        files.push(path);
        files.len() - 1
    });
    known.insert(source, file);
    file
}

fn true_path(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.into())
}

/// The file that is being read, unless the input is a string or the library.
pub fn current_file(vm: &mut Vm) -> Option<usize> {
    let source = vm.input.current.name.filter(|_| !matches!(vm.input.current.origin, Origin::Block(_)))?;
    (!vm.input.name(source).starts_with("<library>")).then(|| file_of(vm, source))
}

pub fn report(vm: &mut Vm, diagnostic: Diagnostic) {
    let source = vm.input.intern(&diagnostic.source);
    let (file, state) = (file_of(vm, source), loading(vm));
    let via = state.running.iter().find(|running| running.0 == 0).map(|running| running.1);
    let via = via.filter(|_| file != 0 && diagnostic.severity == Severity::Error);
    state.analysis.findings.push(Finding { file, diagnostic, via });
}

impl Loading {
    fn show(&mut self, key: StepKey, is_progress: bool) {
        self.key = key;
        if let Some(shared) = self.shared {
            shared[CURRENT].store(key, Relaxed);
            shared[PROGRESS].fetch_add(is_progress.into(), Relaxed);
        }
    }
}

/// Recognizes and runs a token, and gives its translation.
fn translate(vm: &mut Vm, token: Text, slot: Slot) -> Result<Cell> {
    let translation =
        vm.push(token).and_then(|()| vm.execute_cell(vm.known.rec_forth)).and_then(|()| vm.pop())?;
    index::note_recognized(vm);
    let outcome = if translation == vm.known.none {
        vm.translate_declined(token, slot)
    } else {
        vm.run_slot(translation, slot)
    };
    outcome.map(|()| translation)
}

/// Runs a token, and goes on after whatever comes of that. Gives its translation, if all has gone well.
fn run(vm: &mut Vm, token: Text, step: &Step, key: StepKey) -> Option<Cell> {
    if let Some(&why) = loading(vm).skips.get(&key) {
        return recovery::skip(vm, step, why).map(|()| vm.known.name);
    }
    let is_call = vm.compiler.depth() == 0
        && vm
            .find(&token)
            .is_some_and(|xt| xt.kind.get() == Kind::Colon && !vm.history.is_sealed(vm.words.index(xt)));
    let (checkpoint, start) = (Checkpoint::take(vm), is_call.then(Stopwatch::start));
    let mut outcome = translate(vm, token, step.slot);
    if matches!(outcome, Err(Throw::STACK_UNDERFLOW | Throw::FLOAT_UNDERFLOW))
        && recovery::supply_operands(vm, &checkpoint)
    {
        outcome = translate(vm, token, step.slot);
    }
    if start.is_some_and(|start| start.is_long()) && checkpoint.has_nothing_new(vm) {
        loading(vm).analysis.idle.push(key);
    }
    outcome.map_err(|throw| recovery::recover(vm, step, &checkpoint, throw)).ok()
}

fn follow(vm: &mut Vm, file: usize, token: Text, slot: Slot) {
    const NEARBY: usize = 100;
    let position = |vm: &Vm| (vm.input.current.name.unwrap_or(0), vm.input.current.line, vm.offset());
    let (Source { line, text, token: bytes, .. }, here) = (&vm.input.current, position(vm));
    let step = Step {
        file,
        line: *line,
        bytes: bytes.clone(),
        span: span_of(*line, text, bytes.clone()),
        text: token.lossy(),
        slot,
    };
    let nearby = &text[bytes.start.saturating_sub(NEARBY)..text.len().min(bytes.end + NEARBY)];
    let key = u64::from(crc32fast::hash(nearby)) << 32
        | (file as u64 & 0x7fff) << 17
        | (bytes.start as u64 & 0xffff) << 1
        | 1;

    // Only a token that is reached for the first time is progress, so that a loop over the source runs out of time too.
    let state = loading(vm);
    let (outer_key, furthest) = (state.key, std::mem::take(&mut state.furthest));
    let is_new = here.0 != furthest.0 || here > furthest;
    if is_new {
        state.show(key, true);
    }
    state.running.push((file, step.span));
    let mark = index::begin(vm);
    let translation = run(vm, token, &step, key);
    index::finish(vm, &step, mark, translation);
    let (has_advanced, state) = (position(vm) >= here, loading(vm));
    state.running.pop();
    state.furthest = if is_new { here } else { furthest };
    if is_new && has_advanced && !state.running.is_empty() {
        state.show(outer_key, false);
    }
}

/// The text interpreter for the program's own files, which no throw stops.
fn read_file(vm: &mut Vm) -> Result {
    let Some(file) = current_file(vm) else {
        // The library's time is not that of the token which loads it.
        let key = loading(vm).key;
        loading(vm).show(0, true);
        let outcome = vm.interpret_lines();
        loading(vm).show(key, true);
        return outcome;
    };
    loading(vm).has_read_requested_file |= file == 0;
    while let Some(token) = vm.next_name_in_source()? {
        vm.faults.next_token();
        match vm.variables.state.get() {
            0 => follow(vm, file, token, Slot::Interpret),
            POSTPONING if &*token == b"[[" => vm.variables.state.set(COMPILING),
            POSTPONING => follow(vm, file, token, Slot::Postpone),
            _ => follow(vm, file, token, Slot::Compile),
        }
    }
    Ok(())
}

fn on_name(vm: &mut Vm, name: &[u8], xt: Xt) {
    if (vm.history.is_sealed(vm.words.index(xt)) || vm.is_compiling_system())
        && !loading(vm).troubles.is_external
    {
        loading(vm).troubles.is_external = Declarations::of(vm).traits(name).has(EXTERNAL);
    }
    index::note_name(vm, name, xt);
}

fn on_definition(vm: &mut Vm, xt: Xt, finding: Option<Diagnostic>, effect: Option<Inferred>) {
    index::note_definition(vm, xt, effect);
    if let Some(finding) = finding.filter(|_| !recovery::is_in_broken_definition(vm)) {
        report(vm, finding);
    }
}

/// Loads the file that the requested one names as its loader, and says whether it names one.
fn load_loader(vm: &mut Vm, file: &Path) -> bool {
    let name = file.to_string_lossy();
    let lines = vm
        .source_lines(&name, 1, LOADER_LINES)
        .into_iter()
        .map(|line| String::from_utf8_lossy(&line).into_owned());
    let named = |(number, line): (u32, String)| {
        let loader = line.trim().strip_prefix('\\')?.trim_start().strip_prefix(LOADER_MARK)?.trim();
        let (before, after) = line.rsplit_once(loader).filter(|_| !loader.is_empty())?;
        Some((number, Spot { before: before.into(), token: loader.into(), after: after.into() }))
    };
    let Some((line, spot)) = (1..).zip(lines).find_map(named) else { return false };
    let loader = file.with_file_name(&spot.token);
    if loader.is_file() {
        vm.loader.path.extend(loader.parent().map(Into::into));
        recovery::load(vm, os_bytes(&loader));
    } else {
        let (column, message) =
            (spot.before.chars().count() as u32 + 1, format!("there is no loader {}", loader.display()));
        report(vm, Diagnostic::new(Severity::Error, &name, [line, column], &spot, message));
    }
    true
}

fn analyse(vm: &mut Vm, file: &Path) -> Analysis {
    inspect::start_checking(vm, Checking::For(on_definition));
    Declarations::of(vm);
    vm.input.observer.reader = Some(read_file);
    vm.input.observer.name = Some(on_name);
    vm.input.observer.recognizer = Some(index::note_recognizer);
    let has_loader = load_loader(vm, file);
    if !has_loader || !loading(vm).has_read_requested_file {
        recovery::load(vm, os_bytes(file));
    }
    loading(vm).show(0, true);
    index::conclude(vm);
    let mut analysis = std::mem::take(&mut loading(vm).analysis);
    analysis.findings.retain(|finding| !has_loader || finding.file == 0 || finding.via.is_some());
    analysis
        .findings
        .iter_mut()
        .filter(|finding| finding.file == 0)
        .for_each(|finding| finding.diagnostic.source = file.to_string_lossy().into());
    analysis
}

/// Takes the request from standard input, and answers on standard output. Standard error is for the shared numbers.
pub fn run_process(invocation: &Invocation) -> std::result::Result<u8, Problem> {
    // SAFETY: the process has opened nothing yet.
    unsafe { confinement::close_inherited_files() };
    let ([question, answer, shared], mut bytes) =
        ([0, 1, 2].map(confinement::take_standard_file), Vec::new());
    question?.read_to_end(&mut bytes)?;
    let request =
        Request::read(&mut Reader(&bytes)).ok_or(Problem::Usage("only --lint starts this".into()))?;
    let (answer, shared, mut options) =
        (answer?, confinement::share_numbers(shared?)?, invocation.options()?);
    options.config.jit.threshold = Some(JIT_THRESHOLD);
    options.config.jit.mode = if invocation.has("jit") { options.config.jit.mode } else { Mode::Off };
    let load = || {
        let vm = Box::leak(
            start(&options.config).map_err(|failure| format!("cannot start: {}", failure.error.message()))?,
        );
        vm.loader.path.extend(options.path);
        vm.loader.unsaved =
            request.texts.into_iter().map(|(path, text)| (true_path(&path), &*text.leak())).collect();
        *loading(vm) = Loading {
            analysis: Analysis { files: vec![true_path(&request.file)], ..Analysis::default() },
            index: request.indexes.then(|| Index::new(vm.words.len())),
            skips: request.skips.into_iter().collect(),
            shared: Some(shared),
            ..Loading::default()
        };
        confinement::limit(MEMORY_LIMIT);
        if let Some(problem) = confinement::confine().err().filter(|_| !invocation.has("allow-unconfined")) {
            return Err(format!(
                "it is not loaded, as this kernel cannot confine it ({problem}); --allow-unconfined loads it all the same, with its side effects"
            ));
        }
        let _ = crate::cli::arguments::set_arguments(vm, "forthlift".as_ref(), &[]);
        Ok(vm.enter(|vm| analyse(vm, &request.file)))
    };
    answer.write_all_at(&load().to_bytes(), 0)?;
    shared[ANSWERED].store(1, Relaxed);
    Ok(0)
}
