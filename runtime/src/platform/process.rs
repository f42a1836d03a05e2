//! What the kernel has told this process of itself.

use std::ffi::{CStr, OsStr};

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
