//! What the tools know of a built-in word besides its code. It stands in the word's declaration: after
//! `; is:` in a stack comment in Rust, and after `\ is:` on the first line of a definition in `fs-lib/system/`.

use super::manual::Entry;
use crate::interpreter::Vm;
use hashbrown::HashMap;
use std::ops::{BitAnd, BitOr, BitOrAssign};
use std::rc::Rc;

/// A set of facts about what a word does.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Traits(u32);

macro_rules! traits {
    ($($(#[$meaning:meta])* $name:ident)*) => {
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum Bit { $($name),* }
        $($(#[$meaning])* pub const $name: Traits = Traits(1 << Bit::$name as u32);)*
        const NAMES: &[&str] = &[$(stringify!($name)),*];
    };
}

traits! {
    /// Other systems agree on its effect.
    PORTABLE
    /// Its stack comment is its effect, although it may run Forth code or look at the stacks.
    EXACT
    /// Its result is never zero.
    NONZERO
    /// It never returns.
    ENDING
    /// It works on its caller's part of the return stack.
    REACHING
    /// It runs code that it is given.
    RUNNING
    /// It looks at the state or at a depth.
    LOOKING
    /// It takes from outside the process, or acts there.
    EXTERNAL
    /// It starts to compile.
    OPENING
    /// Paths meet at it.
    JOINING
    COMPILING DEFINING PARSING PRINTING ALLOTTING
    /// It gives the newest word an action.
    DOES
    /// It lays down data.
    LAYING
    /// It works on strings, or on pairs of cells.
    STRINGS PAIRS
    /// These need no declaring, as the code or the stack comment shows them.
    DOUBLES FLOATS COMPLEX COMPUTING STORING FLOAT_STACK
}

impl Traits {
    /// Whether it has any of these.
    pub fn has(self, any: Traits) -> bool {
        self.0 & any.0 != 0
    }

    pub fn only_if(self, condition: bool) -> Traits {
        if condition { self } else { Traits(0) }
    }

    /// Splits a declaration at `marker`, after which its traits are named.
    pub fn split<'a>(declaration: &'a str, marker: &str) -> (&'a str, Traits) {
        let marked = declaration.contains(marker).then(|| declaration.rsplit_once(marker)).flatten();
        let (rest, names) = marked.unwrap_or((declaration, ""));
        let bit = |name: &str| NAMES.iter().position(|known| known.eq_ignore_ascii_case(name));
        let bits =
            names.split_whitespace().map(|name| 1 << bit(name).expect("a declaration names known traits"));
        (rest, Traits(bits.fold(0, BitOr::bitor)))
    }
}

impl BitOr for Traits {
    type Output = Traits;

    fn bitor(self, other: Traits) -> Traits {
        Traits(self.0 | other.0)
    }
}

impl BitAnd for Traits {
    type Output = Traits;

    fn bitand(self, other: Traits) -> Traits {
        Traits(self.0 & other.0)
    }
}

impl BitOrAssign for Traits {
    fn bitor_assign(&mut self, other: Traits) {
        self.0 |= other.0
    }
}

/// The declarations of the built-in words, by name.
#[derive(Default)]
pub struct Declarations(HashMap<Box<[u8]>, Entry>);

#[derive(Default)]
struct Catalogue {
    list: Option<fn() -> Vec<Entry>>,
    read: Option<Rc<Declarations>>,
}

impl Declarations {
    /// Says where they are. They are only read once a tool asks.
    pub fn provide(vm: &mut Vm, list: fn() -> Vec<Entry>) {
        vm.state::<Catalogue>().list = Some(list);
    }

    pub fn of(vm: &mut Vm) -> Rc<Declarations> {
        vm.state::<Catalogue>().read.clone().unwrap_or_else(|| {
            // A word's entry comes before that of what it does inside a definition.
            let named = vm
                .state::<Catalogue>()
                .list
                .map_or(Vec::new(), |list| list())
                .into_iter()
                .rev()
                .map(|entry| (entry.name.to_lowercase().as_bytes().into(), entry));
            Rc::clone(vm.state::<Catalogue>().read.insert(Rc::new(Declarations(named.collect()))))
        })
    }

    pub fn get(&self, name: &[u8]) -> Option<&Entry> {
        self.0.get(name).or_else(|| self.0.get(&*name.to_ascii_lowercase()))
    }

    pub fn entries(&self) -> impl Iterator<Item = &Entry> {
        self.0.values()
    }

    pub fn traits(&self, name: &[u8]) -> Traits {
        self.get(name).map_or(Traits(0), |entry| entry.traits)
    }
}
