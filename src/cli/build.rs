//! `--build`, and running what it has built.

use super::arguments::{Failure, set_arguments};
use super::executable;
use super::options::{Build, Step};
use crate::interpreter::{Leaving, Vm};
use crate::words;
use forthlift_runtime::io::Stream;
use forthlift_runtime::platform::os_bytes;
use forthlift_runtime::{Result, Throw};
use std::ffi::{OsStr, OsString};
use std::path::Path;

const SOURCE_EXTENSIONS: [&str; 7] = ["fs", "fth", "4th", "f", "forth", "fr", "frt"];

pub fn is_source(path: &Path) -> bool {
    path.extension().is_some_and(|own| SOURCE_EXTENSIONS.iter().any(|other| own.eq_ignore_ascii_case(other)))
}

fn take(vm: &mut Vm, steps: &[Step]) -> Result {
    steps.iter().enumerate().try_for_each(|(index, step)| match step {
        Step::File(name) => vm.include(os_bytes(name), false),
        Step::Code(code) => vm.include_text("<-e>", os_bytes(code), |vm| {
            vm.check_finished(if index + 1 == steps.len() { 0 } else { usize::MAX })
        }),
    })
}

/// Runs the program of a built executable.
pub fn run(vm: &mut Vm, name: &OsStr, arguments: &[OsString], build: &Build) -> Result {
    set_arguments(vm, name, arguments)?;
    take(vm, &build.steps)
}

/// Loads the files with no arguments and no input. The code after them is left for the executable.
fn rehearse(vm: &mut Vm, build: &Build) -> Result {
    vm.loader.bundle.building = true;
    set_arguments(vm, build.output.as_os_str(), &[])?;
    vm.files.replace_input(Stream::memory([][..].into(), "standard input"));
    build.embedded.iter().try_for_each(|name| vm.file_contents(os_bytes(name)).map(drop))?;
    let files = build.steps.iter().rposition(|step| matches!(step, Step::File(_))).map_or(0, |last| last + 1);
    match take(vm, &build.steps[..files]) {
        Err(throw) if matches!(vm.way_out(throw), Some(Leaving::Bye(0) | Leaving::Quit)) => vm.recover(),
        Err(throw) if let Some(Leaving::Bye(status)) = vm.way_out(throw) => {
            vm.warn(&format!(
                "nothing is built, as the program has ended with status {status} while it was loaded"
            ));
            return Err(throw);
        }
        result => {
            result?;
            // The usual code is the name of a word, so a slip in that is worth finding now.
            if let [Step::Code(code)] = &build.steps[files..]
                && let name = os_bytes(code).trim_ascii()
                && name.first().is_some_and(u8::is_ascii_alphabetic)
                && name.iter().all(|byte| byte.is_ascii_alphabetic() || *byte == b'-')
                && vm.look_up(name)?.is_none()
            {
                return Err(vm.undefined(name));
            }
        }
    }
    words::finish_nameless(vm)
}

pub fn build(vm: &mut Vm, build: &Build) -> std::result::Result<(), Failure> {
    let shown = build.output.display();
    let refuse = |what: &str| Err(Failure::Usage(format!("--build would replace {shown}, which is {what}")));
    // The program may change the working folder.
    forthlift_runtime::platform::own_executable();
    let output =
        std::path::absolute(&build.output).map_err(|error| vm.fail(error.into(), "--build needs a name"))?;
    match std::fs::metadata(&output) {
        Ok(metadata) if !metadata.is_file() => return refuse("not a plain file"),
        Ok(_) if is_source(&output) => return refuse("Forth source"),
        _ if build.steps.is_empty() => {
            return Err(Failure::Usage("--build needs a file or -e after its output".into()));
        }
        _ => {}
    }
    rehearse(vm, build)?;
    if output.canonicalize().is_ok_and(|identity| vm.loader.bundle.holds(&identity)) {
        return refuse("a part of the program");
    }
    vm.flush_files()?;
    vm.registers.poll_interrupt()?;
    let written = executable::write(&output, &build.options, &vm.loader.bundle);
    written.map_err(|error| {
        // A failure in a temporary file has lost its number.
        let (throw, reason) = if error.raw_os_error().is_some() {
            (error.into(), String::new())
        } else {
            (Throw::FILE_IO, format!(": {}", error.kind()))
        };
        vm.fail(throw, format!("cannot write {shown}{reason}")).into()
    })
}
