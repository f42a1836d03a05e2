//! Standing in for the commands `gforth` and `gforth-fast`.

use super::options::Options;
use lexopt::Parser;
use std::ffi::OsStr;
use std::path::Path;

/// Gforth's options that tune or debug its engine, and so change nothing here.
#[rustfmt::skip]
const IGNORED: &[&str] = &[
    "--no-rc", "--no-0rc", "--vm-commit", "--map-32bit", "--offset-image", "-o", "--no-offset-im", "-n",
    "--clear-dictionary", "-c", "--debug", "-x", "--debug-mcheck", "--no-debug-prim", "--diag", "-D",
    "--die-on-signal", "-s", "--ignore-async-signals", "--no-super", "--dynamic", "--no-dynamic",
    "--no-dynamic-image", "--ss-greedy", "--ss-min-codesize", "--ss-min-ls", "--ss-min-lsu", "--ss-min-nexts",
];
const IGNORED_WITH_VALUE: &[&str] = &["--code-block-size", "--opt-ip-updates", "--ss-number", "--ss-states"];

pub fn is_its_name(program: &OsStr) -> bool {
    Path::new(program).file_name().is_some_and(|name| name == "gforth" || name == "gforth-fast")
}

/// Whether there are warnings after `-W` with this level, if it is one.
pub fn warns_at(level: &[u8]) -> Option<bool> {
    matches!(level, b"" | b"on" | b"all" | b"pedantic" | b"error").then_some(!level.is_empty())
}

/// Takes an option that only Gforth has, with its value, and says whether `name` is one.
pub fn take_option(name: &str, parser: &mut Parser, options: &mut Options) -> Result<bool, lexopt::Error> {
    match name {
        "-i" | "--image-file" | "--appl-image" => {
            return Err(format!(
                "{name} needs an image file, which Forthlift cannot load; --build makes an executable"
            )
            .into());
        }
        "-W" => {
            let level = parser.optional_value().unwrap_or_default();
            options.silent =
                !warns_at(level.as_encoded_bytes()).ok_or("-W takes on, all, pedantic or error")?
        }
        "--die-on-signal" | "-s" => _ = parser.optional_value(),
        _ if IGNORED_WITH_VALUE.contains(&name) => _ = parser.value()?,
        _ => return Ok(IGNORED.contains(&name)),
    }
    Ok(true)
}
