//! Shared libraries.

use super::{MISHAP, Mishap};
use crate::platform::{self, Incoming};
use crate::{Cell, Throw, unwind};
use std::ffi::CString;
use std::io::{self, Write};
use std::path::Path;

/// An open library. None is ever closed, as words and C's own pointers may lead into it.
#[derive(Clone, Copy, PartialEq)]
pub struct Library(usize);

impl Library {
    /// The running program, with the C library and all that has been opened for everyone.
    pub const PROCESS: Library = Library(0);

    /// Opens a library by its file name or its path. The error is the loader's own message.
    pub fn open(name: &[u8]) -> Result<Library, String> {
        Library::load(name, true)
    }

    /// The same for one that keeps its symbols to itself. The message leaves the path out.
    pub fn open_private(path: &Path) -> Result<Library, String> {
        Library::load(platform::os_bytes(path), false)
            .map_err(|error| error.replace(&format!("{}: ", path.display()), ""))
    }

    fn load(name: &[u8], is_global: bool) -> Result<Library, String> {
        let name = CString::new(name).map_err(|_| "the name holds a zero byte".to_owned())?;
        super::stdio::share();
        platform::open_library(&name, is_global).map(Library)
    }

    pub fn handle(self) -> Cell {
        self.0 as Cell
    }

    /// The address of a function or a variable, here or in a library that this one needs.
    pub fn symbol(self, name: &[u8]) -> Option<usize> {
        // SAFETY: the handle is open.
        unsafe { platform::find_symbol(self.0, &CString::new(name).ok()?) }
    }

    /// What has been added to the addresses in the library's file.
    pub fn base(self) -> Option<usize> {
        // SAFETY: the handle is open.
        if self == Library::PROCESS { None } else { unsafe { platform::library_base(self.0) } }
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
