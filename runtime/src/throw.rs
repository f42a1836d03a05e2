//! Throw codes and their texts.

use crate::Cell;
use std::{borrow::Cow, io};

/// A non-zero code on its way to the nearest `catch`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Throw(pub Cell);

pub type Result<T = ()> = std::result::Result<T, Throw>;

/// An operating-system error `n` has the code `OS_ERRORS - n`, as in Gforth.
const OS_ERRORS: Cell = -512;

macro_rules! codes {
    ($($code:literal $($name:ident)? : $text:literal,)*) => {
        impl Throw {
            $($(pub const $name: Throw = Throw($code);)?)*

            fn standard_text(self) -> Option<&'static str> {
                match self.0 {
                    $($code => Some($text),)*
                    _ => None,
                }
            }
        }
    };
}

codes! {
    -1 ABORT: "aborted",
    -2 ABORT_MESSAGE: "aborted",
    -3 STACK_OVERFLOW: "stack overflow",
    -4 STACK_UNDERFLOW: "stack underflow",
    -5 RETURN_OVERFLOW: "return stack overflow",
    -6 RETURN_UNDERFLOW: "return stack underflow",
    -7: "loops nested too deeply",
    -8 DICTIONARY_OVERFLOW: "dictionary overflow",
    -9 BAD_ADDRESS: "invalid memory address",
    -10 DIVISION_BY_ZERO: "division by zero",
    -11 OUT_OF_RANGE: "result out of range",
    -12 TYPE_MISMATCH: "argument type mismatch",
    -13 UNDEFINED_WORD: "undefined word",
    -14 COMPILE_ONLY: "interpreting a compile-only word",
    -15 INVALID_FORGET: "invalid forget",
    -16 MISSING_NAME: "missing name",
    -17 PICTURE_OVERFLOW: "pictured numeric output overflow",
    -18 STRING_OVERFLOW: "parsed string overflow",
    -19 NAME_TOO_LONG: "name too long",
    -20: "write to a read-only location",
    -21 UNSUPPORTED: "unsupported operation",
    -22 CONTROL_MISMATCH: "control structure mismatch",
    -23 MISALIGNED: "address alignment exception",
    -24 BAD_NUMBER: "invalid numeric argument",
    -25 RETURN_IMBALANCE: "return stack imbalance",
    -26: "loop parameters unavailable",
    -27: "invalid recursion",
    -28 INTERRUPT: "user interrupt",
    -29 COMPILER_NESTING: "compiler nesting",
    -30: "obsolescent feature",
    -31 NOT_CREATED: "word not defined by create",
    -32 BAD_NAME: "invalid name argument",
    -33 BLOCK_READ: "block read failed",
    -34 BLOCK_WRITE: "block write failed",
    -35 BAD_BLOCK: "invalid block number",
    -36: "invalid file position",
    -37 FILE_IO: "file I/O failed",
    -38 NO_SUCH_FILE: "no such file",
    -39 END_OF_FILE: "unexpected end of file",
    -40: "invalid base for floating-point conversion",
    -41: "loss of precision",
    -42: "floating-point division by zero",
    -43: "floating-point result out of range",
    -44 FLOAT_OVERFLOW: "floating-point stack overflow",
    -45 FLOAT_UNDERFLOW: "floating-point stack underflow",
    -46: "invalid floating-point argument",
    -47: "compilation word list deleted",
    -48: "invalid postpone",
    -49 ORDER_OVERFLOW: "search-order overflow",
    -50 ORDER_UNDERFLOW: "search-order underflow",
    -51: "compilation word list changed",
    -52: "control-flow stack overflow",
    -53: "exception stack overflow",
    -54: "floating-point underflow",
    -55: "floating-point fault",
    -56 QUIT: "quit",
    -57 CHARACTER_IO: "character I/O failed",
    -58 CONDITIONAL: "unfinished [if] or [else]",
    -59 ALLOCATE: "allocate failed",
    -60 FREE: "free failed",
    -61 RESIZE: "resize failed",
    -62: "close-file failed",
    -63: "create-file failed",
    -64: "delete-file failed",
    -65: "file-position failed",
    -66: "file-size failed",
    -67: "file-status failed",
    -68: "flush-file failed",
    -69: "open-file failed",
    -70: "read-file failed",
    -71: "read-line failed",
    -72: "rename-file failed",
    -73: "reposition-file failed",
    -74: "resize-file failed",
    -75: "write-file failed",
    -76: "write-line failed",
    -77 MALFORMED_XCHAR: "malformed xchar",
    -78 SUBSTITUTE: "substitute failed",
    -79 REPLACES: "replaces failed",
    -80 TOO_MANY_RECOGNIZERS: "too many recognizers",
    -256 BYE: "bye",
    -257 INTERNAL: "internal error",
    -400 BAD_INDEX: "index out of range",
    -401 IN_USE: "container in use",
    -402 PAST_LIMIT: "limit exceeded",
    -403 BAD_TEXT: "invalid text",
    -404 BAD_FORMAT: "invalid format string",
    -405 BAD_PATTERN: "invalid pattern",
    -406 BAD_JSON: "invalid JSON",
    -407 BAD_CSV: "invalid CSV",
    -408 TIME_LIMIT: "time limit exceeded",
    -409 NETWORK: "network failure",
}

impl Throw {
    pub const BAD_FILE: Throw = Throw(OS_ERRORS - libc::EBADF as Cell);
    pub const BUSY: Throw = Throw(OS_ERRORS - libc::EBUSY as Cell);
    pub const BROKEN_PIPE: Throw = Throw(OS_ERRORS - libc::EPIPE as Cell);
    pub const IS_A_DIRECTORY: Throw = Throw(OS_ERRORS - libc::EISDIR as Cell);
    pub const INVALID_ARGUMENT: Throw = Throw(OS_ERRORS - libc::EINVAL as Cell);
    pub const NO_ENTRY: Throw = Throw(OS_ERRORS - libc::ENOENT as Cell);
    pub const NOT_A_DIRECTORY: Throw = Throw(OS_ERRORS - libc::ENOTDIR as Cell);

    /// Whether a call that waits gave this for Ctrl-C or an order to end. It must be thrown, and
    /// never become an ior.
    pub fn is_from_signal(self) -> bool {
        self == Throw::INTERRUPT || self == Throw::BYE
    }

    /// The code in words, if it is a standard or an operating-system code.
    pub fn text(self) -> Option<Cow<'static, str>> {
        if let Some(text) = self.standard_text() {
            return Some(text.into());
        }
        let errno = OS_ERRORS.checked_sub(self.0).filter(|n| (1..134).contains(n))?;
        let text = io::Error::from_raw_os_error(errno as i32).to_string();
        let words = text.split(" (os error").next().unwrap_or(&text);
        Some(words.to_owned().into())
    }
}

impl From<io::Error> for Throw {
    fn from(error: io::Error) -> Throw {
        match error.raw_os_error() {
            Some(errno) => Throw(OS_ERRORS - Cell::from(errno)),
            None if error.kind() == io::ErrorKind::InvalidInput => Throw::INVALID_ARGUMENT,
            None => Throw::FILE_IO,
        }
    }
}

/// What a panic says.
pub fn panic_text(panic: &(dyn std::any::Any + Send)) -> String {
    let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
    text.unwrap_or("a panic").to_owned()
}
