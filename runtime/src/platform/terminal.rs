//! The terminal's mode and size.

use std::mem;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

static ORIGINAL: OnceLock<Option<libc::termios>> = OnceLock::new();
static CHANGED: AtomicBool = AtomicBool::new(false);

/// Makes a terminal on standard input deliver each key at once, without echo.
pub fn unbuffer_terminal() {
    let Some(mut mode) = *ORIGINAL.get_or_init(save) else { return };
    if !CHANGED.swap(true, Ordering::SeqCst) {
        mode.c_lflag &= !(libc::ICANON | libc::ECHO);
        mode.c_iflag &= !libc::ICRNL;
        mode.c_cc[libc::VMIN] = 1;
        mode.c_cc[libc::VTIME] = 0;
        // SAFETY: the mode is a valid structure.
        unsafe { libc::tcsetattr(0, libc::TCSANOW, &mode) };
    }
}

/// Undoes [`unbuffer_terminal`]. Also runs at exit and on the signals that end a process.
pub extern "C" fn restore_terminal() {
    if CHANGED.swap(false, Ordering::SeqCst)
        && let Some(Some(mode)) = ORIGINAL.get()
    {
        // SAFETY: the mode is a valid structure.
        unsafe { libc::tcsetattr(0, libc::TCSANOW, mode) };
    }
}

fn save() -> Option<libc::termios> {
    extern "C" fn restore_and_die(signal: libc::c_int) {
        restore_terminal();
        // SAFETY: both calls are async-signal-safe.
        unsafe {
            libc::signal(signal, libc::SIG_DFL);
            libc::raise(signal);
        }
    }
    // SAFETY: all zeroes is valid for both structures, and a host's own handlers are left alone.
    unsafe {
        let mut mode: libc::termios = mem::zeroed();
        if libc::tcgetattr(0, &mut mode) != 0 {
            return None;
        }
        libc::atexit(restore_terminal);
        for signal in [libc::SIGTERM, libc::SIGHUP, libc::SIGQUIT, libc::SIGINT, libc::SIGABRT] {
            let mut action: libc::sigaction = mem::zeroed();
            libc::sigaction(signal, std::ptr::null(), &mut action);
            if action.sa_sigaction == libc::SIG_DFL {
                libc::signal(signal, restore_and_die as *const () as usize);
            }
        }
        Some(mode)
    }
}

/// The rows and columns of the terminal on standard output.
pub fn terminal_size() -> Option<(u16, u16)> {
    // SAFETY: the request only fills in the structure, for which all zeroes is valid.
    unsafe {
        let mut size: libc::winsize = mem::zeroed();
        (libc::ioctl(1, libc::TIOCGWINSZ, &mut size) == 0 && size.ws_col > 0)
            .then_some((size.ws_row, size.ws_col))
    }
}
