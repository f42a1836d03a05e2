//! The built-in words, one file to a word set, and the start-up that puts them in the dictionary.
//!
//! A word that is short in Forth is in `fs-lib/system/` instead, where callers can inline it.

mod arithmetic;
mod blocks;
mod buffers;
mod c;
mod closures;
mod compiling;
mod conditionals;
mod control;
mod debugger;
mod defining;
mod exceptions;
mod facility;
mod files;
mod floats;
mod interpreted;
mod loading;
mod locals;
mod manual;
mod memory;
mod numbers;
mod operations;
mod outside;
mod parallel;
mod parsing;
mod recognizers;
mod script;
mod search;
mod stacks;
mod strings;
mod system;
mod tasks;
mod tools;
mod values;
mod wildcards;
mod xchars;

pub use blocks::{Blocks, read_block};
pub use c::libraries::finish_nameless;
pub use compiling::instruction;
use operations::{ADDRESSES, OPERATIONS};
use recognizers::TRANSLATIONS;
pub use stacks::{cells_text, floats_text};

use crate::dictionary::Wid;
use crate::interpreter::{Builtin, Flavour, Vm};
use crate::ir::{Kind, Op, Prim, Xt};
use forthlift_runtime::Result;

/// Each set's title in the glossary, and its words.
pub static SETS: &[(&str, &[Builtin])] = &[
    ("Stacks", stacks::WORDS),
    ("Arithmetic", arithmetic::WORDS),
    ("Memory", memory::WORDS),
    ("Numbers as text", numbers::WORDS),
    ("Floats", floats::WORDS),
    ("Strings", strings::WORDS),
    ("Extended characters", xchars::WORDS),
    ("Parsing", parsing::WORDS),
    ("Parsing", conditionals::WORDS),
    ("Defining", defining::WORDS),
    ("Defining", values::WORDS),
    ("Compiling", compiling::WORDS),
    ("Control flow", control::WORDS),
    ("Locals", locals::WORDS),
    ("Closures", closures::WORDS),
    ("Exceptions", exceptions::WORDS),
    ("Search order", search::WORDS),
    ("Recognizers", recognizers::WORDS),
    ("Terminal", facility::WORDS),
    ("Files", files::WORDS),
    ("Files", loading::WORDS),
    ("Blocks", blocks::WORDS),
    ("Tasks", tasks::WORDS),
    ("Tasks", parallel::WORDS),
    ("The system", system::WORDS),
    ("The system", outside::WORDS),
    ("The system", script::WORDS),
    ("The system", script::FORMAT_WORDS),
    ("Calling C", c::prototypes::WORDS),
    ("Calling C", c::libraries::WORDS),
    ("Tools", tools::WORDS),
    ("Tools", debugger::WORDS),
];

/// The Forth source of the system, with each file's title in the glossary.
pub static SOURCES: &[(&str, &str)] = &[
    ("Arithmetic", "system/arithmetic.fs"),
    ("Arithmetic", "system/division.fs"),
    ("Arithmetic", "system/bits.fs"),
    ("Arithmetic", "system/random.fs"),
    ("Stacks", "system/stacks.fs"),
    ("Memory", "system/memory.fs"),
    ("Arithmetic", "system/doubles.fs"),
    ("Floats", "system/floats.fs"),
    ("Numbers as text", "system/pictures.fs"),
    ("Strings", "system/strings.fs"),
    ("Strings", "system/heap-strings.fs"),
    ("Extended characters", "system/xchars.fs"),
    ("Memory", "system/containers.fs"),
    ("Structures", "system/structures.fs"),
    ("Structures", "system/value-fields.fs"),
    ("Defining", "system/defining.fs"),
    ("Closures", "system/closures.fs"),
    ("Compiling", "system/compiling.fs"),
    ("Search order", "system/search.fs"),
    ("Recognizers", "system/recognizers.fs"),
    ("Terminal", "system/terminal.fs"),
    ("Files", "system/files.fs"),
    ("Files", "system/paths.fs"),
    ("Files", "system/csv.fs"),
    ("Tasks", "system/tasks.fs"),
    ("The system", "system/arguments.fs"),
    ("Calling C", "system/c.fs"),
    ("Tools", "system/tools.fs"),
    ("The system", "system/environment.fs"),
];

/// Adds a word. One without `help` is for the system's own use.
fn add(vm: &mut Vm, name: &'static str, help: &str, kind: Kind) -> Result<Xt> {
    let xt = vm.add_word(name.as_bytes().into(), kind)?;
    vm.reveal(xt, if help.is_empty() { Wid::SYSTEM } else { Wid::FORTH });
    Ok(xt)
}

/// Readies a built-in word's code, and gives the kind of a word that runs it.
fn routine_of(vm: &mut Vm, word: &Builtin) -> Kind {
    let index = vm.add_routine(word.routine());
    vm.words.directs.resize(index as usize, None);
    vm.words.directs.push(word.direct);
    match word.flavour {
        Flavour::Reflective => Kind::Reflective(index),
        Flavour::Fixed if !vm.prints_through_forth() => Kind::Builtin(index, Some(word.effect)),
        _ => Kind::Builtin(index, None),
    }
}

fn add_builtin(vm: &mut Vm, word: &Builtin) -> Result {
    let kind = routine_of(vm, word);
    if word.flavour == Flavour::Compiling {
        let named = vm.words.at(vm.words.len() - 1);
        vm.header_mut(named).compilation = Some(vm.add_word(word.name.as_bytes().into(), kind)?);
        return Ok(());
    }
    let xt = add(vm, word.name, word.help, kind)?;
    let header = vm.header_mut(xt);
    header.immediate = matches!(word.flavour, Flavour::Immediate | Flavour::Compiler);
    header.compile_only = word.flavour == Flavour::Compiler;
    Ok(())
}

pub fn install(vm: &mut Vm) -> Result {
    buffers::install(vm)?;
    for &prim in Prim::ALL {
        add(vm, prim.info().name, prim.info().help, Kind::Op(Op::Prim(prim)))?;
    }
    SETS.iter().flat_map(|(_, words)| *words).try_for_each(|word| add_builtin(vm, word))?;
    operations::install(vm)?;
    let known = recognizers::install(vm)?;
    vm.allow_deferring()?;
    vm.reserve_system_words(known)?;
    interpreted::install(vm)?;
    vm.dictionary.set_order(&[Wid::FORTH, Wid::FORTH, Wid::ROOT])
}
