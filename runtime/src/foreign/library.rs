//! Shared libraries.

use super::{MISHAP, Mishap};
use crate::platform::{self, Incoming};
use crate::{Cell, Throw, unwind};
use std::ffi::{CStr, CString, c_void};
use std::fs::File;
use std::io::{self, Write};
use std::os::fd::{AsRawFd, FromRawFd};

/// An open library. None is ever closed, as words and C's own pointers may lead into it.
#[derive(Clone, Copy, PartialEq)]
pub struct Library(usize);

impl Library {
    /// The running program, with the C library and all that has been opened for everyone.
    pub const PROCESS: Library = Library(0);

    /// Opens a library by its file name or its path. The error is the loader's own message.
    pub fn open(name: &[u8]) -> Result<Library, String> {
        Library::load(name, libc::RTLD_NOW | libc::RTLD_GLOBAL)
    }

    fn load(name: &[u8], flags: i32) -> Result<Library, String> {
        let name = CString::new(name).map_err(|_| "the name holds a zero byte".to_owned())?;
        super::stdio::share();
        // SAFETY: the name is a C string, and so is the message of a failure. The program vouches
        // for the library's own start-up code.
        unsafe {
            match libc::dlopen(name.as_ptr(), flags) as usize {
                0 => Err(CStr::from_ptr(libc::dlerror()).to_string_lossy().into_owned()),
                handle => Ok(Library(handle)),
            }
        }
    }

    /// Opens a library that is in no file, and keeps its symbols to itself.
    pub fn from_bytes(image: &[u8]) -> Result<Library, String> {
        let store = || {
            // SAFETY: the name is a C string, and nothing else owns the new descriptor.
            let mut file = unsafe {
                match libc::memfd_create(c"c-library".as_ptr(), libc::MFD_CLOEXEC) {
                    ..0 => return Err(io::Error::last_os_error()),
                    descriptor => File::from_raw_fd(descriptor),
                }
            };
            file.write_all(image).map(|()| file)
        };
        let file = store().map_err(|error| error.to_string())?;
        let path = format!("/proc/self/fd/{}", file.as_raw_fd());
        let library = Library::load(path.as_bytes(), libc::RTLD_NOW)
            .map_err(|error| error.replace(&format!("{path}: "), ""))?;
        // The loader would take a later library with the same path for this one.
        std::mem::forget(file);
        Ok(library)
    }

    pub fn handle(self) -> Cell {
        self.0 as Cell
    }

    /// The address of a function or a variable, here or in a library that this one needs.
    pub fn symbol(self, name: &[u8]) -> Option<usize> {
        let name = CString::new(name).ok()?;
        // SAFETY: the handle is open, and the name is a C string.
        Some(unsafe { libc::dlsym(self.0 as *mut c_void, name.as_ptr()) } as usize)
            .filter(|&address| address != 0)
    }

    /// What has been added to the addresses in the library's file.
    pub fn base(self) -> Option<usize> {
        let mut map: *const usize = std::ptr::null();
        // SAFETY: the request gives the library's `link_map`, whose first field is the base.
        unsafe {
            (libc::dlinfo(self.0 as *mut c_void, libc::RTLD_DI_LINKMAP, (&raw mut map).cast()) == 0)
                .then(|| *map)
        }
    }
}

struct Missing(String);

impl platform::Receiver for Missing {
    fn receive(&'static self, _: &mut Incoming) -> Cell {
        // SAFETY: the reference does not outlive this call.
        match unsafe { platform::running() }.filter(|registers| registers.foreign.function().is_some()) {
            Some(registers) => {
                let throw = registers.foreign.abandon(Throw::UNSUPPORTED);
                MISHAP.set(MISHAP.get().map(|_| (throw, Mishap::Missing(&self.0))));
                // SAFETY: C runs under a handler. Its frames are given up, as for a fault.
                unsafe { unwind::throw(registers, throw) }
            }
            None => {
                let _ = writeln!(io::stderr(), "forthlift: no library has the C function {}", self.0);
                std::process::abort()
            }
        }
    }
}

/// The address of a function that throws, to stand for one that no library has.
pub fn trap_missing(name: &str) -> io::Result<usize> {
    let missing = Box::into_raw(Box::new(Missing(name.into())));
    platform::thunk(missing as usize, platform::receive_c::<Missing> as *const () as usize)
}
