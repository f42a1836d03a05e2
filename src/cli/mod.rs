//! The `forthlift` command: its arguments in order, then the prompt or the end.

mod arguments;
mod options;
mod prompt;

use crate::Error;
use crate::vm::{Leaving, Vm};
use arguments::Failure;
use forthlift_runtime::io::{STDERR, STDIN};
use forthlift_runtime::{Throw, platform};
use options::Options;
use std::io::{IsTerminal, Write};
use std::process::ExitCode;

const FAILURE: u8 = 1;
const USAGE: u8 = 2;

/// Runs the command with the arguments of the process.
pub fn main() -> ExitCode {
    // A panic is reported as a throw, or as a word that stays threaded.
    if std::env::var_os("FORTHLIFT_VERIFY").is_none() {
        std::panic::set_hook(Box::new(|_| {}));
    }
    let mut arguments = std::env::args_os();
    let program = arguments.next().unwrap_or_else(|| "forthlift".into());
    let options = match Options::parse(arguments) {
        Ok(options) => options,
        Err(error) => return complain(&usage(&error.to_string()), USAGE),
    };
    if let Some(answer) = &options.answer {
        return std::io::stdout().write_all(answer.as_bytes()).map_or(FAILURE.into(), |()| ExitCode::SUCCESS);
    }
    let vm = match Vm::new(&options.config) {
        // The process ends sooner if the machine is not taken apart first.
        Ok(vm) => Box::leak(vm),
        Err(error) => {
            return complain(
                &format!("cannot start: {}", error.render(false).trim_start_matches("forthlift: error: ")),
                FAILURE,
            );
        }
    };
    vm.loader.path.extend_from_slice(&options.path);
    platform::catch_interrupts();
    vm.enter(|vm| {
        let status = run(vm, &program, &options);
        finish(vm, &options).unwrap_or(status).into()
    })
}

fn usage(problem: &str) -> String {
    format!("{problem}; forthlift --help lists the options")
}

fn complain(message: &str, status: u8) -> ExitCode {
    // There is nowhere left to report a failure to complain.
    let _ = writeln!(std::io::stderr(), "forthlift: {message}");
    status.into()
}

/// Whether to use colour on a stream.
fn is_colourful(stream: &impl IsTerminal) -> bool {
    let plain = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    stream.is_terminal() && !plain && std::env::var_os("TERM").is_none_or(|kind| kind != "dumb")
}

/// Reports an uncaught throw, unless it is a way out, and readies the machine to go on.
fn report(vm: &mut Vm, throw: Throw) -> Option<Leaving> {
    let (way, error) = (vm.leaving, Error::from_vm(vm, throw));
    if way.is_none() {
        let _ = vm.files.write(STDERR, (error.render(is_colourful(&std::io::stderr())) + "\n").as_bytes());
    }
    vm.recover();
    way
}

fn run(vm: &mut Vm, program: &std::ffi::OsStr, options: &Options) -> u8 {
    let (nothing, terminal) =
        (options.rest.first().is_none_or(|first| first == "--"), std::io::stdin().is_terminal());
    let interactive = options.interactive || nothing && terminal;
    let result = arguments::run(vm, program, &options.rest)
        .and_then(|()| if nothing && !interactive { Ok(vm.include_file(STDIN)?) } else { Ok(()) });
    let status = match result {
        Ok(()) => 0,
        Err(Failure::Usage(problem)) => {
            vm.warn(&usage(&problem));
            return USAGE;
        }
        Err(Failure::Throw(throw)) => match report(vm, throw) {
            Some(Leaving::Bye(status)) => return status,
            Some(Leaving::Quit) => 0,
            None => FAILURE,
        },
    };
    if interactive { prompt::run(vm, nothing) } else { status }
}

/// Writes out all that is buffered, and gives an exit status if that fails.
fn finish(vm: &mut Vm, options: &Options) -> Option<u8> {
    let results = [vm.blocks.save_all(), vm.flush_files()];
    let failures =
        results.into_iter().filter_map(Result::err).filter(|&throw| report(vm, throw).is_none()).count();
    if options.statistics {
        vm.with_jit(|jit, program| jit.drain(program));
        let _ = vm.files.write(STDERR, vm.jit.report().as_bytes());
    }
    vm.files.close_pipes();
    (failures > 0).then_some(FAILURE)
}
