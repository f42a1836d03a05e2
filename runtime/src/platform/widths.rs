//! How many columns a character takes on a terminal.

use libc::{c_int, locale_t, wchar_t};
use std::sync::OnceLock;

unsafe extern "C" {
    fn wcwidth(character: wchar_t) -> c_int;
}

/// What the C library's locale for UTF-8 says, if it has one. A character that does not print gives -1.
pub fn character_width(character: char) -> Option<i32> {
    static LOCALE: OnceLock<usize> = OnceLock::new();
    // SAFETY: the name is a C string.
    let open = || unsafe { libc::newlocale(libc::LC_CTYPE_MASK, c"C.UTF-8".as_ptr(), std::ptr::null_mut()) };
    let locale = Some(*LOCALE.get_or_init(|| open() as usize)).filter(|&locale| locale != 0)?;
    // SAFETY: the locale is never freed, and the thread gets its own back.
    unsafe {
        let own = libc::uselocale(locale as locale_t);
        let width = wcwidth(character as wchar_t);
        libc::uselocale(own);
        Some(width)
    }
}
