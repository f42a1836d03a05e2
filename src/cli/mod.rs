//! The `forthlift` command: its arguments in order, then the prompt or the end.

mod analysis;
mod arguments;
mod batch;
mod bench;
mod build;
mod completion;
mod executable;
mod finish;
mod flags;
mod gforth;
mod inspection;
mod lint;
mod lsp;
mod options;
mod prompt;
mod race;
mod reference;
mod shebang;
mod testing;
mod tool;

use crate::Error;
use crate::embedding::{StartFailure, start};
use crate::interpreter::{Leaving, Vm};
use arguments::Failure;
use forthlift_runtime::{Throw, platform};
use options::Options;
use std::io::{IsTerminal, Write};

const FAILURE: u8 = 1;
const USAGE: u8 = 2;

/// Runs the command with the arguments of the process, and gives its exit status.
pub fn main() -> u8 {
    // A panic is reported as a throw, or as a word that stays threaded.
    if std::env::var_os("FORTHLIFT_VERIFY").is_none() {
        std::panic::set_hook(Box::new(|_| {}));
    }
    let mut arguments = std::env::args_os();
    let program = arguments.next().unwrap_or_else(|| "forthlift".into());
    let built = match executable::own_program() {
        Ok(built) => built,
        Err(problem) => return complain(&problem, FAILURE),
    };
    // In a built executable, all of the arguments are the program's.
    let parsed = match &built {
        // Its source has been checked, if at all, when it was built.
        Some(built) => {
            Options::parse(built.options.iter().cloned()).map(|options| Options { checking: None, ..options })
        }
        None => Options::of_command(&program, arguments.by_ref()),
    };
    let options = match parsed {
        Ok(options) => options,
        Err(error) => return complain(&usage(&error.to_string()), USAGE),
    };
    if let Some(answer) = &options.answer {
        return std::io::stdout().write_all(answer.as_bytes()).map_or(FAILURE, |()| 0);
    }
    if let Some(tool) = options.tool {
        return tool.run(&options.rest);
    }
    let vm = match start(&options.config) {
        // The process ends sooner if the machine is not taken apart first.
        Ok(vm) => Box::leak(vm),
        Err(StartFailure { error, region }) => {
            let option = region.and_then(options::size_option);
            let advice = option.map_or(String::new(), |option| format!("; give less to {option}"));
            return complain(&format!("cannot start: {}{advice}", error.message()), FAILURE);
        }
    };
    if options.statistics {
        vm.jit.keep_statistics();
    }
    if options.silent {
        vm.variables.common.warnings.set(0);
    }
    vm.loader.path.extend_from_slice(&options.path);
    if let Err(problem) = inspection::begin(vm, &options) {
        return complain(&problem, FAILURE);
    }
    finish::prepare(vm);
    vm.enter(|vm| {
        platform::catch_interrupts();
        let outcome = match (&options.build, built) {
            (Some(plan), Some(built)) => {
                vm.loader.bundle = built.bundle;
                build::run(vm, &program, &Vec::from_iter(arguments), plan).map(|()| 0).map_err(Failure::Throw)
            }
            (Some(plan), None) => build::build(vm, plan).map(|()| 0),
            (None, _) => run(vm, &program, &options),
        };
        finish::finish(vm, outcome, &options)
    })
}

fn usage(problem: &str) -> String {
    format!("{problem}; forthlift --help lists the options")
}

fn complain(message: &str, status: u8) -> u8 {
    // There is nowhere left to report a failure to complain.
    let _ = writeln!(std::io::stderr(), "forthlift: {message}");
    status
}

/// Whether to use colour on a stream.
fn is_colourful(stream: &impl IsTerminal) -> bool {
    let plain = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    stream.is_terminal() && !plain && std::env::var_os("TERM").is_none_or(|kind| kind != "dumb")
}

/// Reports an uncaught throw, unless it is a way out, and readies the machine to go on.
fn report(vm: &mut Vm, throw: Throw) -> Option<Leaving> {
    if vm.way_out(throw).is_none() {
        crate::inspect::keep_backtrace(vm, throw);
    }
    let (way, error) = (vm.way_out(throw), Error::from_vm(vm, throw));
    if way.is_none() {
        vm.tell(&(error.render(is_colourful(&std::io::stderr())) + "\n"));
    }
    if throw == Throw::INTERRUPT {
        vm.end_tasks(crate::task::PATIENCE);
    }
    vm.recover();
    way
}

/// Gives the exit status, or the failure that is still to be reported.
fn run(vm: &mut Vm, program: &std::ffi::OsStr, options: &Options) -> Result<u8, Failure> {
    let (nothing, terminal) =
        (options.rest.first().is_none_or(|first| first == "--"), std::io::stdin().is_terminal());
    let interactive = options.interactive || nothing && terminal;
    // Under Gforth's name an error in the arguments ends the program, even at a terminal, as a Makefile expects.
    let prompts = interactive || options.named_gforth && terminal;
    // Tasks go on while a line is edited.
    vm.scheduler.refuses_fibres = prompts;
    if interactive {
        crate::inspect::start_noting_uses(vm);
    }
    let result = arguments::run(vm, program, options, interactive).and_then(|()| {
        if (nothing || options.named_gforth) && !prompts {
            Ok(arguments::load_standard_input(vm)?)
        } else {
            Ok(())
        }
    });
    match result {
        Ok(()) if interactive => {}
        Ok(()) if prompts => crate::inspect::start_noting_uses(vm),
        Err(Failure::Throw(throw)) if interactive => {
            if let Some(Leaving::Bye(status)) = report(vm, throw) {
                return Ok(status);
            }
        }
        result => return result.map(|()| 0),
    }
    crate::inspect::start_checking(vm, options.checking.unwrap_or_default());
    Ok(prompt::run(vm, nothing))
}
