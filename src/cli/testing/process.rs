//! The process that runs one test file. `test/ttester.fs` tells it of each test, through words that only exist here.

use crate::Mode;
use crate::cli::arguments::{Failure, set_arguments};
use crate::cli::finish;
use crate::cli::tool::{Invocation, Problem};
use crate::embedding::start;
use crate::inspect::{Diagnostic, Severity, Sources};
use crate::interpreter::number::float_text;
use crate::interpreter::{Routine, Text, Vm, Watchers};
use crate::ir::{Kind, Place, Xt};
use crate::record::{Reader, Writer};
use forthlift_runtime::platform::{self, confinement, os_bytes, os_str};
use forthlift_runtime::{Cell, Result, Stack, Throw, memory};
use std::collections::BTreeMap;
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

/// How many failures of one file are described.
const MAX_REPORTS: usize = 50;

/// For the file, line, column and name of each definition, whether it has run.
pub type Coverage = BTreeMap<(PathBuf, usize, usize, String), bool>;

#[derive(Default)]
pub struct Results {
    pub tests: usize,
    pub failed: usize,
    pub reports: String,
    /// It has defined `}T` itself, so only its output tells of failures.
    pub has_own_tester: bool,
    pub is_complete: bool,
    pub coverage: Coverage,
}

impl Results {
    /// Each record adds a report to those before it, and replaces the rest.
    fn record(&self, report: &str) -> Vec<u8> {
        let mut writer = Writer::default();
        [self.tests, self.failed, self.has_own_tester.into(), self.is_complete.into()]
            .into_iter()
            .for_each(|number| writer.number(number));
        writer.bytes(report.as_bytes());
        writer.list(
            self.coverage.iter().filter(|_| self.is_complete).collect::<Vec<_>>().into_iter(),
            |writer, ((path, line, column, name), has_run)| {
                [os_bytes(path), name.as_bytes()].into_iter().for_each(|text| writer.bytes(text));
                [*line, *column, usize::from(*has_run)].into_iter().for_each(|number| writer.number(number));
            },
        );
        writer.0
    }

    pub fn read(bytes: &[u8]) -> Results {
        let (mut reader, mut results) = (Reader(bytes), Results::default());
        let mut next = || {
            (results.tests, results.failed) = (reader.number()?, reader.number()?);
            (results.has_own_tester, results.is_complete) = (reader.number()? != 0, reader.number()? != 0);
            results.reports += &String::from_utf8_lossy(reader.bytes()?);
            results.coverage = reader.list(|reader| {
                let (path, name) =
                    (os_str(reader.bytes()?).into(), String::from_utf8_lossy(reader.bytes()?).into());
                Some(((path, reader.number()?, reader.number()?, name), reader.number()? != 0))
            })?;
            Some(())
        };
        while next().is_some() {}
        results
    }
}

#[derive(Default)]
struct Run {
    results: Results,
    record: Option<File>,
    /// The cells and floats of the current test, and whether it has failed.
    actual: Option<[Vec<Cell>; 2]>,
    expected: Option<[Vec<Cell>; 2]>,
    has_failed: bool,
}

impl Run {
    /// A failure is written at once, as the process may be killed.
    fn save(&mut self, report: &str) {
        let _ = self.record.as_ref().map(|mut file| file.write_all(&self.results.record(report)));
    }
}

/// Pops a count for each stack, and copies that many items.
fn results(vm: &mut Vm) -> Result<[Vec<Cell>; 2]> {
    let (cells, floats): (Cell, Cell) = vm.pop()?;
    let top = |stack: &Stack, count: Cell| {
        (0..count.max(0) as usize).rev().flat_map(|index| stack.peek(index)).collect()
    };
    Ok([top(&vm.registers.data, cells), top(&vm.registers.floats, floats)])
}

fn note_actual(vm: &mut Vm) -> Result {
    let (actual, run) = (results(vm)?, vm.state::<Run>());
    (run.actual, run.expected, run.has_failed) = (Some(actual), None, false);
    run.results.tests += 1;
    Ok(())
}

fn note_expected(vm: &mut Vm) -> Result {
    vm.state::<Run>().expected = Some(results(vm)?);
    Ok(())
}

fn stacks_text([cells, floats]: &[Vec<Cell>; 2], base: Cell) -> String {
    let cells = cells.iter().map(|&x| if base == 16 { format!("${x:X}") } else { x.to_string() });
    let label = (!floats.is_empty()).then(|| "F:".into());
    let floats = floats.iter().map(|&bits| float_text(f64::from_bits(bits as u64)));
    Some(cells.chain(label).chain(floats).collect::<Vec<_>>().join(" "))
        .filter(|text| !text.is_empty())
        .unwrap_or("nothing".into())
}

fn is_library(vm: &Vm, place: Place) -> bool {
    place.line == 0 || vm.input.name(place.source).starts_with("<library>")
}

fn note_failure(vm: &mut Vm) -> Result {
    let message = vm.pop::<Text>()?.lossy().trim_end_matches([':', ' ']).to_lowercase();
    // A test in a definition is placed there, and not at the word that has run it.
    vm.registers.record_trace(None);
    let callers = vm.take_fault(Throw::ABORT).trace;
    let place =
        callers.iter().map(|caller| caller.1).find(|&place| !is_library(vm, place)).unwrap_or(vm.place());
    let (spot, source) = (Sources::default().spot_at(vm, place), vm.input.name(place.source));
    let mut diagnostic = Diagnostic::new(Severity::Error, source, [place.line, place.column], &spot, message);
    let (base, run) = (vm.variables.base.get(), vm.state::<Run>());
    if run.actual.is_none() || !std::mem::replace(&mut run.has_failed, true) {
        let sides = [("expected:", &run.expected), ("actual:  ", &run.actual)];
        diagnostic.notes.extend(
            sides.iter().filter_map(|(label, stacks)| {
                Some(format!("{label} {}", stacks_text(stacks.as_ref()?, base)))
            }),
        );
        run.results.failed += 1;
        run.save(&if run.results.failed <= MAX_REPORTS { diagnostic.to_string() } else { String::new() });
    }
    Ok(())
}

/// Counts the tests of a tester that the file has brought with it.
fn note_name(vm: &mut Vm, name: &[u8], xt: Xt) {
    if name.eq_ignore_ascii_case(b"}T") && !is_library(vm, vm.header(xt).place) {
        let results = &mut vm.state::<Run>().results;
        (results.tests, results.has_own_tester) = (results.tests + 1, true);
    }
}

/// A definition gets its threaded code when it is first run.
fn note_coverage(vm: &mut Vm) {
    let mut paths = hashbrown::HashMap::new();
    for xt in (1..vm.words.len()).map(|index| vm.words.at(index)).collect::<Vec<_>>() {
        let header = vm.header(xt);
        let is_colon = xt.kind.get() == Kind::Colon && header.role.is_none() && header.contents.is_none();
        if is_colon && !header.name.is_empty() && !is_library(vm, header.place) {
            let Place { source, line, column } = header.place;
            let path = paths.entry(source).or_insert_with(|| {
                let path = Path::new(vm.input.name(source));
                path.canonicalize().unwrap_or(path.into())
            });
            let word = (path.clone(), line as usize, column as usize, vm.name(xt));
            *vm.state::<Run>().results.coverage.entry(word).or_default() |= xt.code.get() != 0;
        }
    }
}

type Hook = fn(&mut Vm) -> Result;

fn load(vm: &mut Vm, file: &[u8]) -> Result {
    let hooks: [(&str, Hook); 3] =
        [("(test-actual)", note_actual), ("(test-expected)", note_expected), ("(test-failed)", note_failure)];
    for (name, hook) in hooks {
        let routine = vm.add_routine(Routine::Function(hook));
        vm.next_name = Some(name.into());
        vm.create(Kind::Builtin(routine, None))?;
    }
    set_arguments(vm, "forthlift".as_ref(), &[])?;
    vm.include(b"<library>/test/ttester.fs", true)?;
    vm.input.observer.name = Some(note_name);
    vm.include(file, false)
}

/// Standard input is the file for the results.
pub fn run_process(invocation: &Invocation) -> std::result::Result<u8, Problem> {
    let [file] = &invocation.operands[..] else {
        return Err(Problem::Usage("only --test starts this".into()));
    };
    let (record, mut options, covers) =
        (confinement::take_standard_file(0)?, invocation.options()?, invocation.has("untested"));
    if covers {
        options.config.jit.mode = Mode::Off;
    }
    let vm = Box::leak(
        start(&options.config).map_err(|failure| format!("cannot start: {}", failure.error.message()))?,
    );
    vm.loader.path.extend(options.path.iter().cloned().chain(["<library>/test".into()]));
    vm.state::<Run>().record = Some(record);
    vm.state::<Watchers>().profiler = covers.then_some(note_coverage);
    finish::prepare(vm);
    Ok(vm.enter(|vm| {
        platform::catch_interrupts();
        let outcome = load(vm, os_bytes(file));
        if covers {
            note_coverage(vm);
        }
        let counter = vm
            .find(b"#errors")
            .filter(|xt| xt.kind.get() == Kind::Created && !is_library(vm, vm.header(*xt).place));
        let errors = counter.and_then(|xt| memory::fetch(xt.body.get()).ok()).unwrap_or(0);
        let run = vm.state::<Run>();
        if run.results.has_own_tester {
            run.results.failed = run.results.failed.max(errors.max(0) as usize);
        }
        run.results.is_complete = true;
        run.save("");
        finish::finish(vm, outcome.map(|()| 0).map_err(Failure::Throw), &options)
    }))
}
