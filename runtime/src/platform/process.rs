//! The process itself: its start, and what the kernel has told it.

use super::signals::action_of;
use std::ffi::{CStr, OsStr};
use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

/// Does the part of Rust's start-up that the command needs: a write to a closed pipe fails, and no
/// file that is opened later can take the number of a standard one. Children can be waited for, though the parent
/// may have ignored their signal.
pub fn start_process() {
    // SAFETY: the calls only change the process's own state, before it has threads.
    unsafe {
        libc::signal(libc::SIGPIPE, libc::SIG_IGN);
        if action_of(libc::SIGCHLD) == libc::SIG_IGN {
            libc::signal(libc::SIGCHLD, libc::SIG_DFL);
        }
        for descriptor in 0..=2 {
            if libc::fcntl(descriptor, libc::F_GETFD) < 0 {
                libc::open(c"/dev/null".as_ptr(), libc::O_RDWR);
            }
        }
    }
}

pub fn user_id() -> u32 {
    rustix::process::geteuid().as_raw()
}

/// The address at which the executable's code has started.
pub fn entry_point() -> u64 {
    // SAFETY: the call has no conditions.
    unsafe { libc::getauxval(libc::AT_ENTRY) }
}

/// The path by which the executable was started.
fn executed_path() -> &'static OsStr {
    // SAFETY: Linux always passes this C string, on the first stack.
    super::os_str(unsafe { CStr::from_ptr(libc::getauxval(libc::AT_EXECFN) as *const _) }.to_bytes())
}

/// Whether the file has the program headers of the running executable.
fn is_own_executable(path: &Path) -> bool {
    /// Where an ELF file gives their offset.
    const OFFSET_FIELD: u64 = 32;
    // SAFETY: the loader says where the headers are mapped, and how large they are.
    let own = unsafe {
        let [start, count, size] =
            [libc::AT_PHDR, libc::AT_PHNUM, libc::AT_PHENT].map(|key| libc::getauxval(key));
        std::slice::from_raw_parts(start as *const u8, (count * size) as usize)
    };
    let (mut offset, mut headers) = ([0; 8], vec![0; own.len()]);
    let read = |file: File| {
        file.read_exact_at(&mut offset, OFFSET_FIELD)?;
        file.read_exact_at(&mut headers, u64::from_le_bytes(offset))
    };
    path.is_file() && File::open(path).and_then(read).is_ok() && headers == own
}

/// A path to the running executable. The kernel's names the loader if that has been run by name, and needs `/proc`.
/// The others may be relative, so the first call must come before any change of the working folder.
pub fn own_executable() -> &'static Path {
    static PATH: OnceLock<PathBuf> = OnceLock::new();
    PATH.get_or_init(|| {
        let kernels = Path::new("/proc/self/exe");
        if is_own_executable(kernels) {
            return kernels.into();
        }
        let others = [executed_path().into()].into_iter().chain(std::env::args_os().next());
        let found =
            others.filter_map(|path| std::path::absolute(path).ok()).find(|path| is_own_executable(path));
        found.unwrap_or_else(|| kernels.into())
    })
}

pub fn host_name() -> Vec<u8> {
    rustix::system::uname().nodename().to_bytes().into()
}
