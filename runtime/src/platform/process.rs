//! The process itself: its start, and what the kernel has told it.

use std::ffi::{CStr, OsStr};

/// Does the part of Rust's start-up that the command needs: a write to a closed pipe fails, and no
/// file that is opened later can take the number of a standard one.
pub fn start_process() {
    // SAFETY: the calls only change the process's own state, before it has threads.
    unsafe {
        libc::signal(libc::SIGPIPE, libc::SIG_IGN);
        for descriptor in 0..=2 {
            if libc::fcntl(descriptor, libc::F_GETFD) < 0 {
                libc::open(c"/dev/null".as_ptr(), libc::O_RDWR);
            }
        }
    }
}

pub fn user_id() -> u32 {
    // SAFETY: the call has no conditions.
    unsafe { libc::geteuid() }
}

/// The address at which the executable's code has started.
pub fn entry_point() -> u64 {
    // SAFETY: the call has no conditions.
    unsafe { libc::getauxval(libc::AT_ENTRY) }
}

/// The path by which the executable was started.
pub fn executed_path() -> &'static OsStr {
    // SAFETY: Linux always passes this C string, on the first stack.
    super::os_str(unsafe { CStr::from_ptr(libc::getauxval(libc::AT_EXECFN) as *const _) }.to_bytes())
}

pub fn host_name() -> Vec<u8> {
    let mut name = [0u8; 256];
    // SAFETY: the buffer is longer than the call is told.
    unsafe { libc::gethostname(name.as_mut_ptr().cast(), name.len() - 1) };
    name.into_iter().take_while(|&byte| byte != 0).collect()
}
