//! The end of the command: the last report, the last flush and the exit status.

use super::arguments::Failure;
use super::options::Options;
use super::{FAILURE, USAGE, report, usage};
use crate::interpreter::{Leaving, Vm};
use crate::task::PATIENCE;
use crate::words::Blocks;
use forthlift_runtime::Throw;
use forthlift_runtime::io::{STDERR, STDOUT};
use forthlift_runtime::platform::{self, ending};

/// Sees to it that the machine's files are flushed even if the process cannot reach [`finish`].
/// The machine must never be dropped.
pub fn prepare(vm: &mut Vm) {
    unsafe fn rescue(vm: usize) -> bool {
        // SAFETY: the machine lives on, and the code that was using it does not.
        let vm = unsafe { &mut *(vm as *mut Vm) };
        save_to_disk(vm);
        let flushed = vm.files.flush_all();
        vm.files.hand_over(true);
        matches!(flushed, Ok(()) | Err((STDOUT | STDERR, Throw::BROKEN_PIPE)))
    }
    vm.state::<Blocks>();
    // SAFETY: as above, and flushing needs no memory.
    unsafe { ending::set_rescue(rescue, std::ptr::from_mut(vm) as usize) };
}

/// Writes what no slow reader can hold up. What fails here is tried again, and reported then.
fn save_to_disk(vm: &mut Vm) {
    let _ = vm.state::<Blocks>().save_all();
    vm.files.flush_plain_files();
}

/// Reports how the program ended, writes out all that is buffered, and gives the exit status. After
/// a signal, it ends the process by that signal instead.
pub fn finish(vm: &mut Vm, outcome: Result<u8, Failure>, options: &Options) -> u8 {
    ending::begin_last_flush(
        matches!(outcome, Err(Failure::Throw(Throw::INTERRUPT))) && platform::had_ctrl_c(),
    );
    vm.end_tasks(PATIENCE);
    save_to_disk(vm);
    let status = match outcome {
        Ok(status) => status,
        Err(Failure::Usage(problem)) => {
            vm.warn(&usage(&problem));
            USAGE
        }
        Err(Failure::Throw(throw)) => match report(vm, throw) {
            Some(Leaving::Bye(status)) => status,
            Some(Leaving::Quit) => 0,
            None => FAILURE,
        },
    };
    let complete = close_files(vm) && !vm.scheduler.has_lost_output;
    if options.statistics && !ending::is_requested() {
        let statistics = vm.with_jit(|jit, program| jit.report(program));
        vm.tell(&statistics);
    }
    let clean = super::inspection::end(vm, options);
    ending::end_if_requested();
    if complete && (clean || status != 0) { status } else { FAILURE }
}

/// Says whether all that the program has written has arrived, or is no longer wanted.
fn close_files(vm: &mut Vm) -> bool {
    let mut complete = true;
    let mut check = |vm: &mut Vm, result: Result<(), Throw>| {
        complete &= !result.is_err_and(|throw| report(vm, throw).is_none());
    };
    let saved = vm.state::<Blocks>().save_all();
    check(vm, saved);
    let flushed = vm.flush_files();
    check(vm, flushed);
    vm.files.hand_over(true);
    for file in vm.files.opened() {
        let name = vm
            .stream(file)
            .ok()
            .filter(|stream| stream.is_writable_file())
            .map(|stream| stream.name().to_owned());
        if let (Err(throw), Some(name)) = (vm.close(file), name) {
            let throw = vm.fail(throw, format!("cannot close {name}"));
            check(vm, Err(throw));
        }
    }
    complete
}
