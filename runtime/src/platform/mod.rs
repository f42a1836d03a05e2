//! Everything that is specific to the processor or the operating system. The system is Linux, and
//! `cpu/` has a file for each processor.
//!
//! Most files only wrap calls of the system. `ending` uses those, and `handlers` uses both.

#[cfg(not(all(
    any(target_arch = "x86_64", target_arch = "aarch64"),
    target_endian = "little",
    target_os = "linux"
)))]
compile_error!("Forthlift runs on x86-64 and 64-bit ARM Linux only");

mod allocator;
mod c_calls;
mod c_library;
pub mod children;
mod clock;
mod commands;
pub mod confinement;
mod cores;
mod cpu;
pub mod curl;
mod descriptor;
pub mod ending;
mod handlers;
mod pages;
mod process;
mod recycling;
mod running;
mod sampler;
mod signals;
mod terminal;
mod threads;
mod ticker;
mod waiting;
mod widths;

pub use allocator::{Allocator, try_extend};
pub(crate) use c_calls::{Arguments, Incoming, Receiver, thunk};
pub use c_library::{errno, keeping_errno, set_errno};
pub(crate) use c_library::{find_symbol, flush_c_output, library_base, open_library};
pub use clock::{cpu_microseconds, local_time, thread_time};
pub use commands::{exit_notice, exit_status, lead_group, signal_child};
pub use cores::Distance;
pub use cpu::{
    CACHE_SUFFIX, CALL_RELOCATION, HAS_UNORDERED_VECTOR_TESTS, HAS_WIDE_OFFSETS, arm, atomic, divide_wide,
    page_size, publish, shorten_return, stack_pointer, without_signature,
};
pub(crate) use cpu::{
    Outcome, Saved, call_c, enter, expect_tasks, first_frame, leave, probe, receive_c, switch,
};
pub use descriptor::{
    close, end_sending, keep_in_memory, make_folder, memory_file, os_bytes, os_str, permits, set_nonblocking,
    shell,
};
pub(crate) use descriptor::{has_bytes_waiting, standard_file};
pub(crate) use handlers::{accept_prods, prepare_for_c, safepoint};
pub use handlers::{catch_interrupts, had_ctrl_c, interrupt_again, run_guarded};
pub use pages::{GUARD, PAGE, Pages, Reservation, prefault, release, write_code};
pub use process::{entry_point, host_name, own_executable, start_process, user_id};
pub use recycling::Recycling;
pub use running::current;
pub(crate) use running::{running, set_running};
pub use sampler::{SAMPLE_PERIOD, Sampler, take_samples};
pub use signals::without_interrupts;
pub use terminal::{lend_terminal, restore_terminal, terminal_size, unbuffer_terminal};
pub use threads::forks;
pub(crate) use threads::{prod, sleep_on, thread_id, wake_one};
pub use waiting::{Watch, await_any, open, wait_for};
pub(crate) use waiting::{await_input, input_ready, read, write_all};
pub use widths::character_width;
