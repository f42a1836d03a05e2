//! What the C library keeps for the process: `errno`, the buffers of `stdio`, and the dynamic loader's libraries.

use std::ffi::{CStr, c_void};
use std::io;

unsafe extern "C" {
    static stdout: *mut libc::FILE;
}

/// Runs work that the program has not asked for, and so must not change the `errno` that it sees.
#[inline]
pub fn keeping_errno<T>(action: impl FnOnce() -> T) -> T {
    let saved = errno();
    let result = action();
    set_errno(saved);
    result
}

#[inline]
pub fn errno() -> i32 {
    // SAFETY: each thread has an `errno`.
    unsafe { *libc::__errno_location() }
}

#[inline]
pub fn set_errno(number: i32) {
    // SAFETY: as above.
    unsafe { *libc::__errno_location() = number }
}

/// Writes out what C has printed.
pub(crate) fn flush_c_output() -> io::Result<()> {
    // SAFETY: the stream is the C library's own, which outlasts even `fclose`.
    if unsafe { libc::fflush(stdout) } == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

pub(super) fn flush_all_of_stdio() {
    // SAFETY: null stands for every stream.
    unsafe { libc::fflush(std::ptr::null_mut()) };
}

/// Gives a library's handle, or the loader's message. Later libraries see the symbols of one that `is_global`.
pub(crate) fn open_library(name: &CStr, is_global: bool) -> Result<usize, String> {
    let flags = libc::RTLD_NOW | if is_global { libc::RTLD_GLOBAL } else { libc::RTLD_LOCAL };
    // SAFETY: the message of a failure is a C string. The program vouches for the library's own start-up code.
    unsafe {
        match libc::dlopen(name.as_ptr(), flags) as usize {
            0 => Err(CStr::from_ptr(libc::dlerror()).to_string_lossy().into_owned()),
            handle => Ok(handle),
        }
    }
}

/// # Safety
/// The handle is open, or 0 for the whole process.
pub(crate) unsafe fn find_symbol(handle: usize, name: &CStr) -> Option<usize> {
    // SAFETY: passed on to the caller.
    Some(unsafe { libc::dlsym(handle as *mut c_void, name.as_ptr()) } as usize)
        .filter(|&address| address != 0)
}

/// What has been added to the addresses in the library's file.
///
/// # Safety
/// The handle is open.
pub(crate) unsafe fn library_base(handle: usize) -> Option<usize> {
    let mut map: *const usize = std::ptr::null();
    // SAFETY: the request gives the library's `link_map`, whose first field is the base.
    unsafe {
        (libc::dlinfo(handle as *mut c_void, libc::RTLD_DI_LINKMAP, (&raw mut map).cast()) == 0).then(|| *map)
    }
}
