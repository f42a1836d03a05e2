//! The operating system: time, the environment and commands.

use super::buffers::intern;
use super::files::before_command;
use crate::interpreter::{Buffer, Text, builtins};
use forthlift_runtime::Cell;
use forthlift_runtime::platform::{self, os_bytes, os_str};
use std::time::{Duration, Instant, SystemTime};

fn since_1970() -> Duration {
    SystemTime::now().duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default()
}

builtins! {
    Fixed "getenv" "c-addr1 u1 -- c-addr2 u2 ; is: external" "Gives the contents of an environment variable, or 0 0." |vm, name: Text| -> Buffer {
        match std::env::var_os(os_str(&name)) {
            Some(contents) => Buffer(intern(vm, os_bytes(&contents)).address, contents.len() as Cell),
            None => Buffer(0, 0),
        }
    }
    Fixed "system" "c-addr u -- ; is: external" "Runs a shell command, and waits for it." |vm, command: Text| {
        before_command(vm)?;
        let child = platform::shell(&command).spawn()?;
        let status = vm.unlocked(|| platform::wait_for(child))?;
        vm.variables.status.set(status);
        vm.registers.poll_interrupt()?
    }
    Fixed "(version)" "" "" |_| -> Text { Text::of(env!("CARGO_PKG_VERSION").as_bytes()) }
    Fixed "$?" "-- n" "Gives the wait status of the last command: 256 times its exit status." |own| -> Cell { own.variables.status.get() }
    Fixed "utime" "-- ud" "Gives the microseconds since 1970." |_| -> i128 { since_1970().as_micros() as i128 }
    Fixed "ntime" "-- ud" "Gives the nanoseconds since 1970." |_| -> i128 { since_1970().as_nanos() as i128 }
    Fixed "cputime" "-- ud-user ud-system" "Gives the microseconds of processor time used so far." |_| -> (i128, i128) {
        platform::cpu_microseconds().map(i128::from).into()
    }
    Fixed "time&date" "-- second minute hour day month year ; is: portable" "Gives the local time." |_| -> (Cell, Cell, Cell, Cell, Cell, Cell) {
        platform::local_time().into()
    }
    Open "ms" "u -- ; is: portable exact" "Waits for u milliseconds, and runs the task's events meanwhile." |vm, milliseconds: Cell| {
        super::tasks::sleep_until(vm, Instant::now().checked_add(Duration::from_millis(milliseconds.max(0) as u64)))?
    }
}
