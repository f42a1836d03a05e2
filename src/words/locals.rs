//! The syntaxes that declare locals.

use crate::interpreter::{LocalType, Mark};
use crate::interpreter::{Text, Vm, builtins};
use crate::ir::{Op, Prim};
use forthlift_runtime::{Cell, Result, Throw};

/// How one local is kept.
#[derive(Clone, Copy)]
enum Storage {
    Value(LocalType),
    /// A value in memory, whose address `addr` gives.
    Addressable(LocalType),
    /// Its name gives its address.
    Addressed(LocalType),
    /// Its name gives the address of this many bytes.
    Buffer(Cell),
}

const CELL: Storage = Storage::Value(LocalType::Cell);

fn specifier(name: &[u8]) -> Option<Storage> {
    let name = name.to_ascii_lowercase();
    let kind = |prefix: &[u8]| match prefix {
        b"w" => Some(LocalType::Cell),
        b"c" => Some(LocalType::Char),
        b"d" => Some(LocalType::Double),
        b"f" => Some(LocalType::Float),
        b"xt" => Some(LocalType::Xt),
        _ => None,
    };
    match &name[..] {
        b"z:" => Some(Storage::Value(LocalType::Complex)),
        [prefix @ .., b'a', b':'] => kind(prefix).map(Storage::Addressable),
        [prefix @ .., b':'] => kind(prefix).map(Storage::Value),
        [prefix, b'^'] => kind(&[*prefix]).map(Storage::Addressed),
        _ => None,
    }
}

impl Storage {
    /// The cells and the floats that set it.
    fn size(self) -> (u32, u32) {
        match self {
            Storage::Value(kind) | Storage::Addressable(kind) | Storage::Addressed(kind) => kind.size(),
            Storage::Buffer(_) => (0, 0),
        }
    }
}

/// A list of locals that have been declared, but not set.
#[derive(Default)]
pub(super) struct List {
    /// What sets them, from this many cells and floats.
    pub setters: Vec<Op>,
    pub takes: (u32, u32),
    /// The token that closed it.
    pub end: Vec<u8>,
}

fn declaration_token(vm: &mut Vm) -> Result<Vec<u8>> {
    match vm.next_name_in_source()? {
        Some(name) => Ok(name.to_vec()),
        None => Err(vm.fail(Throw::MISSING_NAME, "the list of locals is not closed")),
    }
}

/// Declares a local, and gives the operations that set it from the stack.
fn declare(vm: &mut Vm, name: &[u8], storage: Storage) -> Result<Vec<Op>> {
    let (cells, floats) = storage.size();
    let held = Cell::from(cells + floats) * 8;
    let (bytes, holds, store) = match storage {
        Storage::Value(kind) => return vm.declare_local(name, kind),
        Storage::Addressable(kind) => (held, Some(kind), kind.in_memory()[1]),
        Storage::Addressed(kind) => (held, None, kind.in_memory()[1]),
        Storage::Buffer(bytes) => (bytes, None, Prim::Drop),
    };
    Ok([vm.declare_buffer(name, bytes, holds)?, vec![Op::Prim(store)]].concat())
}

/// Reads `args | others -- comment` up to a token that `closes` it.
pub(super) fn read_list(vm: &mut Vm, closes: fn(&[u8]) -> bool) -> Result<List> {
    let (mut list, mut setters) = (List::default(), Vec::new());
    let (mut storage, mut initialised, mut comment) = (CELL, true, false);
    loop {
        let name = declaration_token(vm)?;
        match &name[..] {
            _ if closes(&name) => {
                return Ok(List {
                    setters: setters.into_iter().rev().flatten().collect(),
                    end: name,
                    ..list
                });
            }
            _ if comment => {}
            b"--" => comment = true,
            b"|" => initialised = false,
            b"\\" | b"(" => vm.execute(vm.system_word(if name == b"(" { "(" } else { "\\" })?)?,
            _ if let Some(chosen) = specifier(&name) => storage = chosen,
            [_, .., b'['] => {
                let size = vm.parse(b']').0;
                vm.variables.state.set(0);
                vm.evaluate(size)?;
                vm.variables.state.set(crate::interpreter::COMPILING);
                let bytes = vm.pop()?;
                setters.push(declare(vm, &name, Storage::Buffer(bytes))?);
            }
            _ => {
                let storage = std::mem::replace(&mut storage, CELL);
                let (cells, floats) = storage.size();
                setters.push(declare(vm, &name, storage)?);
                if initialised {
                    list.takes = (list.takes.0 + cells, list.takes.1 + floats);
                } else {
                    setters.push(
                        [vec![Op::Literal(0); cells as usize], vec![Op::Float(0.0); floats as usize]]
                            .concat(),
                    );
                }
            }
        }
    }
}

fn declare_list(vm: &mut Vm) -> Result {
    let list = read_list(vm, |token| matches!(token, b"}" | b":}"))?;
    vm.emit_all(list.setters)
}

/// Declares cells, of which the first is taken from the top of the stack.
fn declare_cells(vm: &mut Vm, names: &[Vec<u8>]) -> Result {
    names.iter().try_for_each(|name| declare(vm, name, CELL).and_then(|ops| vm.emit_all(ops)))
}

builtins! {
    Compiler "{:" "i*x \"args | others -- comment :}\" --" "Declares locals; a name may follow a type: w: d: f: c: z: xt:, one for addr such as wa:, or w^ d^ f^ c^." |vm| {
        declare_list(vm)?
    }
    Compiler "{" "i*x \"args | others -- comment }\" --" "Is Gforth's form of {:." |vm| { declare_list(vm)? }
    Compiler "locals|" "xn ... x1 \"name1 ... namen |\" --" "Declares locals, the first of them from the top of the stack." |vm| {
        let names = std::iter::repeat_with(|| declaration_token(vm));
        let names: Vec<_> = names.take_while(|name| name.as_deref() != Ok(b"|")).collect::<Result<_>>()?;
        declare_cells(vm, &names)?
    }
    Fixed "(local)" "c-addr u -- ; is: portable" "Declares a local for a syntax of your own; an empty name ends the list." |vm, name: Text| {
        let pending = &mut vm.draft()?.scopes.pending;
        if name.is_empty() {
            let names = std::mem::take(pending);
            declare_cells(vm, &names)?
        } else {
            pending.push(name.to_vec())
        }
    }
    Compiler "scope" "--" "Starts a region whose locals end at endscope." |vm| { vm.open_here(Mark::Scope, "scope")? }
    Compiler "endscope" "--" "Ends what scope began." |vm| {
        let item = vm.pop_item(&[Mark::Scope])?;
        vm.close_scope(item)?
    }
    Compiler "unreachable" "--" "Says that no path leads here, so that this one hides no locals at the next join." |vm| {
        vm.draft()?.scopes.unreachable()
    }
}
