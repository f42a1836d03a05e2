//! The options on a script's `#!` line, which Linux hands over as one argument.

use forthlift_runtime::platform::{os_bytes, os_str};
use std::ffi::{OsStr, OsString};
use std::io::Read;

/// How much of the line the kernel reads.
const LINE_BYTES: u64 = 256;

fn line_ends_with(script: &OsStr, options: &[u8]) -> bool {
    let mut start = Vec::new();
    let read = super::options::is_script(script)
        && std::fs::File::open(script).and_then(|file| file.take(LINE_BYTES).read_to_end(&mut start)).is_ok();
    read && start
        .split(|&byte| byte == b'\n')
        .next()
        .is_some_and(|line| line.trim_ascii_end().ends_with(options))
}

/// An option starts at each `-` after a blank, so a path may have blanks. The code of `-e` is the rest of the line.
fn split(mut text: &[u8]) -> Vec<OsString> {
    let mut arguments = Vec::new();
    while !text.is_empty() {
        let is_code = text.starts_with(b"-e") || text.starts_with(b"--evaluate");
        let next = text.windows(2).position(|pair| pair[0].is_ascii_whitespace() && pair[1] == b'-');
        let (option, rest) = text.split_at(next.filter(|_| !is_code).unwrap_or(text.len()));
        let option = option.trim_ascii();
        let end = option.iter().position(|&byte| byte.is_ascii_whitespace() || byte == b'=');
        let is_bare = |&end: &usize| option[end] != b'=' && (end == 2 || option.starts_with(b"--"));
        let (name, value) = option.split_at(end.filter(is_bare).unwrap_or(option.len()));
        arguments.extend(
            [name, value.trim_ascii()]
                .into_iter()
                .filter(|part| !part.is_empty())
                .map(|part| os_str(part).into()),
        );
        text = rest.trim_ascii();
    }
    arguments
}

/// Splits the first argument, if it comes from the `#!` line of the second.
pub fn separate(mut arguments: Vec<OsString>) -> Vec<OsString> {
    if let [first, script, ..] = &arguments[..]
        && let options @ [b'-', ..] = os_bytes(first)
        && options.iter().any(u8::is_ascii_whitespace)
        && line_ends_with(script, options)
    {
        let options = split(options);
        arguments.splice(..1, options);
    }
    arguments
}
