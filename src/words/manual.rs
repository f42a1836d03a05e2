//! The help texts of the built-in words.

use super::{ADDRESSES, OPERATIONS, SETS, SOURCES, TRANSLATIONS};
use crate::inspect::{Entry, Traits, documented};
use crate::interpreter::LIBRARY;
use crate::ir::{Class, Prim};

fn section_of(prim: Prim) -> &'static str {
    let info = prim.info();
    match info.class {
        Class::Shuffle(_) | Class::FloatShuffle(_) => "Stacks",
        _ if info.effect.float_takes + info.effect.float_gives > 0 => "Floats",
        Class::Memory => "Memory",
        _ if prim == Prim::Throw => "Exceptions",
        _ => "Arithmetic",
    }
}

/// Those that have help.
pub(super) fn entries() -> Vec<Entry> {
    declarations().into_iter().filter(|entry| !entry.help.is_empty()).collect()
}

pub(super) fn declarations() -> Vec<Entry> {
    let prims = Prim::ALL
        .iter()
        .map(|&prim| (section_of(prim), prim.info().name, prim.info().stack, prim.info().help));
    let operations = OPERATIONS.iter().map(|&(name, stack, help, _)| ("Stacks", name, stack, help));
    let addresses = ADDRESSES.iter().map(|&(name, stack, help, _)| ("The system", name, stack, help));
    let builtins = SETS
        .iter()
        .flat_map(|&(title, words)| words.iter().map(move |word| (title, word.name, word.stack, word.help)));
    let translations = TRANSLATIONS.iter().map(|token| ("Recognizers", token.name, token.data, token.help));
    let declared = prims.chain(operations).chain(builtins).chain(addresses).chain(translations);
    let declared = declared.map(|(section, name, stack, help)| {
        let (stack, traits) = Traits::split(stack, " ; is: ");
        let stack = format!("( {} )", stack.replace(" ; ", " ) ( "));
        Entry { section, library: false, name: name.into(), stack, help: help.into(), traits }
    });
    let system = SOURCES.iter().filter_map(|&(title, file)| {
        Some(documented(title, false, LIBRARY.get_file(file)?.contents_utf8()?))
    });
    declared.chain(system.flatten()).collect()
}
