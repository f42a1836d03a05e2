//! The Rust side of `std.fs`, the library for scripts.
//!
//! Start-up adds none of these words. Each file of `fs-lib/std/` names the ones that it offers with `built-in`,
//! and has their stack comments and help texts.

mod arena;
mod commands;
mod csv;
mod dates;
mod files;
mod folders;
mod format;
mod http;
mod http_server;
mod items;
mod json;
mod keys;
mod lines;
mod lists;
mod loans;
mod maps;
mod options;
mod paths;
mod patterns;
mod program;
mod refusal;
mod scopes;
mod sockets;
mod sorting;
mod store;
mod text;
mod waits;

pub(super) use format::WORDS as FORMAT_WORDS;

use super::routine_of;
use crate::interpreter::{Builtin, Text, Vm, builtins};
use crate::ir::{Kind, Op};
use forthlift_runtime::Result;
use std::ops::Range;

static PARTS: &[&[Builtin]] = &[
    scopes::WORDS,
    lists::WORDS,
    sorting::WORDS,
    maps::WORDS,
    text::WORDS,
    patterns::WORDS,
    lines::WORDS,
    json::WORDS,
    csv::WORDS,
    paths::WORDS,
    files::WORDS,
    folders::WORDS,
    program::WORDS,
    commands::WORDS,
    options::WORDS,
    dates::WORDS,
    sockets::WORDS,
    http::WORDS,
    http_server::WORDS,
];

/// Takes a name from the input, and readies the library's word of that name.
fn parse_built_in(vm: &mut Vm) -> Result<(&'static [u8], Kind)> {
    let name = vm.require_name()?;
    let word = PARTS.iter().copied().flatten().find(|word| *word.name.as_bytes() == *name);
    let word = word.ok_or_else(|| vm.undefined(&name))?;
    Ok((word.name.as_bytes(), routine_of(vm, word)))
}

/// Runs `action` with the offset in the current line of a token that opens a literal, which may run on past the
/// token's end. A token from elsewhere becomes the input meanwhile.
fn at_literal(vm: &mut Vm, token: Text, action: impl FnOnce(&mut Vm, usize) -> Result) -> Result {
    let line = vm.input.current.text;
    match token.address.wrapping_sub(line.address) as usize {
        start if start < line.len() => action(vm, start),
        _ => vm.with_source(crate::interpreter::Source::string(token), |vm| action(vm, 0)),
    }
}

/// Moves the input past a literal, which becomes the place that errors show.
fn pass_literal(vm: &mut Vm, literal: Range<usize>) {
    vm.variables.to_in.set(0);
    vm.skip(literal.end + 1);
    vm.input.current.token = literal;
}

builtins! {
    Open "built-in" "" "" |vm| {
        let (name, kind) = parse_built_in(vm)?;
        let xt = vm.add_word(name.into(), kind)?;
        vm.latest = Some(xt);
        vm.reveal(xt, vm.dictionary.current())
    }
    // Inside a definition it compiles a call, and the word gets no name that could be found.
    Compiling "built-in" "" "" |vm| {
        let (name, kind) = parse_built_in(vm)?;
        let xt = vm.add_word(name.into(), kind)?;
        vm.emit(Op::Call(xt))?
    }
}
