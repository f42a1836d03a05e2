//! Everything that is specific to the processor or the operating system: x86-64 Linux.

#[cfg(not(all(target_arch = "x86_64", target_os = "linux")))]
compile_error!("Forthlift runs on x86-64 Linux only");

mod clock;
mod cpu;
mod descriptor;
mod pages;
mod signals;
mod terminal;

pub use clock::{cpu_microseconds, local_time};
pub use cpu::{divide_wide, stack_pointer};
pub(crate) use cpu::{enter, leave, probe};
pub use descriptor::{input_ready, make_folder, os_bytes, os_str, shell, standard_file, wait_status};
pub use pages::{GUARD, PAGE, Pages, release, write_code};
pub use signals::{catch_interrupts, run_guarded, without_interrupts};
pub use terminal::{restore_terminal, terminal_size, unbuffer_terminal};
