//! Works through the arguments. They are kept in `argv`, where a program may take some for itself.

use super::gforth;
use super::options::{Options, evaluation, is_script};
use crate::interpreter::{Leaving, Text, Vm};
use forthlift_runtime::io::STDIN;
use forthlift_runtime::platform::{os_bytes, os_str};
use forthlift_runtime::{Cell, Result, Throw, flag};
use std::ffi::{OsStr, OsString};

pub enum Failure {
    Throw(Throw),
    Usage(String),
}

impl From<Throw> for Failure {
    fn from(throw: Throw) -> Failure {
        Failure::Throw(throw)
    }
}

pub fn set_arguments(vm: &mut Vm, program: &OsStr, arguments: &[OsString]) -> Result {
    let mut table = Vec::new();
    for argument in [program].into_iter().chain(arguments.iter().map(OsString::as_os_str)) {
        table.extend(vm.heap.save(&[os_bytes(argument), b"\0"].concat())?.to_ne_bytes());
    }
    table.extend((0 as Cell).to_ne_bytes());
    vm.variables.common.argv.set(vm.heap.save(&table)?);
    vm.variables.common.argc.set(arguments.len() as Cell + 1);
    Ok(())
}

/// Takes the next argument, unless only `reserved` are left.
fn next(vm: &mut Vm, reserved: usize) -> Result<Option<Text>> {
    if vm.variables.common.argc.get() <= reserved as Cell + 1 {
        return Ok(None);
    }
    vm.ready_system_word("next-arg").and_then(|xt| vm.execute(xt))?;
    vm.pop().map(Some)
}

/// Splits off what is never loaded: what follows `--`, or a script unless the command has Gforth's name.
fn split(options: &Options) -> (&[OsString], &[OsString]) {
    let (arguments, mut index) = (&options.rest, 0);
    while let Some(argument) = arguments.get(index) {
        if argument == "--" || !options.named_gforth && is_script(argument) {
            return (&arguments[..index + usize::from(argument != "--")], &arguments[index + 1..]);
        }
        index += 1 + usize::from(evaluation(os_bytes(argument)) == Some(None));
    }
    (arguments, &[])
}

/// Standard input is the user input device, so `quit` goes on with its next line.
pub fn load_standard_input(vm: &mut Vm) -> Result {
    let mut depth = vm.compiler.depth();
    vm.with_file(STDIN, |vm| {
        while let Err(throw) = vm.interpret_lines() {
            if vm.way_out(throw) != Some(Leaving::Quit) {
                return Err(throw);
            }
            vm.recover();
            vm.input.current.conditionals.clear();
            depth = 0;
        }
        vm.check_finished(depth)
    })
}

pub fn run(
    vm: &mut Vm,
    program: &OsStr,
    options: &Options,
    interactive: bool,
) -> std::result::Result<(), Failure> {
    let (sources, data) = split(options);
    set_arguments(vm, program, &[sources, data].concat())?;
    while let Some(argument) = next(vm, data.len())? {
        match (&*argument, evaluation(&argument)) {
            (_, Some(attached)) => {
                let code = attached.map_or_else(
                    || next(vm, data.len()),
                    |code| Ok(Some(argument.part(|all| &all[all.len() - code.len()..]))),
                )?;
                let code = code.ok_or_else(|| {
                    Failure::Usage(format!("missing argument for option '{}'", argument.lossy()))
                })?;
                // As in Gforth, a definition may go on in the next argument.
                let last = |vm: &Vm| vm.variables.common.argc.get() <= data.len() as Cell + 1;
                vm.include_text("<-e>", &code, |vm| {
                    vm.check_finished(if last(vm) { 0 } else { usize::MAX })
                })?;
            }
            (b"-", _) => load_standard_input(vm)?,
            ([b'-', b'W', level @ ..], _)
                if options.config.gforth
                    && let Some(warns) = gforth::warns_at(level) =>
            {
                vm.variables.common.warnings.set(flag(warns))
            }
            ([b'-', ..], _) if !std::path::Path::new(os_str(&argument)).exists() => {
                return Err(Failure::Usage(format!(
                    "invalid option '{}' after a file or -e",
                    argument.lossy()
                )));
            }
            _ if interactive => crate::inspect::load_for_prompt(vm, &argument, false)?,
            _ => vm.include(&argument, options.named_gforth)?,
        }
    }
    Ok(())
}
