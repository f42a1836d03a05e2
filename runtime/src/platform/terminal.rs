//! The terminal's mode and size.

use super::signals::{action_of, raise_default};
use libc::c_int;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::{mem, ptr};

const FATAL: [c_int; 8] = [
    libc::SIGTERM,
    libc::SIGHUP,
    libc::SIGQUIT,
    libc::SIGINT,
    libc::SIGABRT,
    libc::SIGALRM,
    libc::SIGUSR1,
    libc::SIGUSR2,
];
const BRACKETED_PASTE_OFF: &str = "\x1b[?2004l";

static ORIGINAL: OnceLock<Option<libc::termios>> = OnceLock::new();
/// The program reads single keys.
static WANTS_KEYS: AtomicBool = AtomicBool::new(false);
/// The terminal is not in its original mode.
static CHANGED: AtomicBool = AtomicBool::new(false);
/// A line editor has the terminal.
static LENT: AtomicBool = AtomicBool::new(false);

/// Makes a terminal on standard input deliver each key at once, without echo.
pub fn unbuffer_terminal() {
    if ORIGINAL.get_or_init(save).is_some() {
        WANTS_KEYS.store(true, SeqCst);
        if !CHANGED.load(SeqCst) {
            set_key_mode();
        }
    }
}

/// Undoes [`unbuffer_terminal`]. Also runs at exit and on the signals that end a process.
pub extern "C" fn restore_terminal() {
    WANTS_KEYS.store(false, SeqCst);
    if LENT.swap(false, SeqCst) {
        CHANGED.store(true, SeqCst);
        // SAFETY: the text is this long.
        unsafe {
            if libc::isatty(1) == 1 {
                libc::write(1, BRACKETED_PASTE_OFF.as_ptr().cast(), BRACKETED_PASTE_OFF.len());
            }
        }
    }
    set_original_mode();
}

/// Runs a line editor, whose changes to the terminal are undone if a signal ends the process.
pub fn lend_terminal<T>(edit: impl FnOnce() -> T) -> T {
    restore_terminal();
    // SAFETY: the calls only change a flag. The editor cannot wait for a non-blocking file.
    unsafe { libc::fcntl(0, libc::F_SETFL, libc::fcntl(0, libc::F_GETFL) & !libc::O_NONBLOCK) };
    LENT.store(ORIGINAL.get_or_init(save).is_some(), SeqCst);
    let result = edit();
    LENT.store(false, SeqCst);
    result
}

fn set_key_mode() {
    if let Some(&Some(mut mode)) = ORIGINAL.get() {
        mode.c_lflag &= !(libc::ICANON | libc::ECHO);
        mode.c_iflag &= !libc::ICRNL;
        mode.c_cc[libc::VMIN] = 1;
        mode.c_cc[libc::VTIME] = 0;
        CHANGED.store(true, SeqCst);
        // SAFETY: the mode is a valid structure.
        unsafe { libc::tcsetattr(0, libc::TCSANOW, &mode) };
    }
}

fn set_original_mode() {
    if CHANGED.swap(false, SeqCst)
        && let Some(Some(mode)) = ORIGINAL.get()
        && is_in_foreground()
    {
        // SAFETY: the mode is a valid structure.
        unsafe { libc::tcsetattr(0, libc::TCSANOW, mode) };
    }
}

/// A job in the background would be stopped for changing the mode, which is another's then.
fn is_in_foreground() -> bool {
    // SAFETY: both calls only ask.
    unsafe { [-1, libc::getpgrp()].contains(&libc::tcgetpgrp(0)) }
}

extern "C" fn on_signal(signal: c_int) {
    // SAFETY: each thread has an `errno`.
    let errno = unsafe { *libc::__errno_location() };
    match signal {
        libc::SIGCONT => {}
        libc::SIGTSTP => {
            set_original_mode();
            raise_default(signal);
            handle(signal);
        }
        _ => {
            restore_terminal();
            raise_default(signal);
        }
    }
    // The process goes on after a stop, during which the shell has set its own mode.
    CHANGED.store(false, SeqCst);
    if WANTS_KEYS.load(SeqCst) && is_in_foreground() {
        set_key_mode();
    }
    // SAFETY: as above.
    unsafe { *libc::__errno_location() = errno };
}

fn handle(signal: c_int) {
    // SAFETY: all zeroes is a valid `sigaction`, and the handler is async-signal-safe.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        (action.sa_sigaction, action.sa_flags) = (on_signal as *const () as usize, libc::SA_RESTART);
        libc::sigfillset(&mut action.sa_mask);
        libc::sigaction(signal, &action, ptr::null_mut());
    }
}

fn save() -> Option<libc::termios> {
    // SAFETY: all zeroes is valid for the structure, which the call only fills in.
    let mode = unsafe {
        let mut mode: libc::termios = mem::zeroed();
        if libc::tcgetattr(0, &mut mode) != 0 {
            return None;
        }
        libc::atexit(restore_terminal);
        mode
    };
    // A signal that is handled or ignored already is left alone.
    let signals = FATAL.into_iter().chain([libc::SIGTSTP, libc::SIGCONT]);
    signals.filter(|&signal| action_of(signal) == libc::SIG_DFL).for_each(handle);
    Some(mode)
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
