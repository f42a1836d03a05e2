//! The syntaxes that declare locals.

use crate::interpreter::{LocalType, Mark};
use crate::ir::{Op, Prim};
use crate::vm::{Text, Vm, builtins};
use forthlift_runtime::{Cell, Result, Throw};

/// How one local is kept.
#[derive(Clone, Copy)]
enum Storage {
    Value(LocalType),
    /// Its name gives the address of this many bytes, which the primitive sets.
    Addressed(Cell, Option<Prim>),
}

const CELL: Storage = Storage::Value(LocalType::Cell);

fn specifier(name: &[u8]) -> Option<Storage> {
    Some(match &name.to_ascii_lowercase()[..] {
        b"w:" | b"c:" => CELL,
        b"d:" => Storage::Value(LocalType::Double),
        b"f:" => Storage::Value(LocalType::Float),
        b"xt:" => Storage::Value(LocalType::Xt),
        b"w^" => Storage::Addressed(8, Some(Prim::Store)),
        b"c^" => Storage::Addressed(1, Some(Prim::CStore)),
        b"d^" => Storage::Addressed(16, Some(Prim::TwoStore)),
        b"f^" => Storage::Addressed(8, Some(Prim::FStore)),
        _ => return None,
    })
}

impl Storage {
    /// What pushes the initial contents of a local that takes none from the stack.
    fn zero(self) -> Vec<Op> {
        match self {
            Storage::Value(LocalType::Float) | Storage::Addressed(_, Some(Prim::FStore)) => {
                vec![Op::Float(0.0)]
            }
            Storage::Value(LocalType::Double) | Storage::Addressed(_, Some(Prim::TwoStore)) => {
                vec![Op::Literal(0); 2]
            }
            Storage::Addressed(_, None) => Vec::new(),
            _ => vec![Op::Literal(0)],
        }
    }
}

impl Vm {
    fn declaration_token(&mut self) -> Result<Vec<u8>> {
        match self.next_name_in_source()? {
            Some(name) => Ok(name.to_vec()),
            None => Err(self.fail(Throw::MISSING_NAME, "the list of locals is not closed")),
        }
    }

    /// Declares a local, and gives the operations that set it from the stack.
    fn declare(&mut self, name: &[u8], storage: Storage) -> Result<Vec<Op>> {
        match storage {
            Storage::Value(kind) => self.declare_local(name, kind),
            Storage::Addressed(bytes, store) => {
                let mut ops = self.declare_buffer(name, bytes)?;
                ops.push(Op::Prim(store.unwrap_or(Prim::Drop)));
                Ok(ops)
            }
        }
    }

    /// Reads `args | others -- comment` up to a closing brace.
    fn declare_list(&mut self) -> Result {
        let (mut setters, mut storage, mut initialised, mut comment) = (Vec::new(), CELL, true, false);
        loop {
            let name = self.declaration_token()?;
            match &name[..] {
                b"}" | b":}" => break,
                _ if comment => {}
                b"--" => comment = true,
                b"|" => initialised = false,
                b"\\" | b"(" => self.execute(self.system_word(if name == b"(" { "(" } else { "\\" })?)?,
                _ if let Some(chosen) = specifier(&name) => storage = chosen,
                [_, .., b'['] => {
                    let size = self.parse(b']').0;
                    self.variables.state.set(0);
                    self.evaluate(size)?;
                    self.variables.state.set(crate::interpreter::COMPILING);
                    let bytes = self.pop()?;
                    setters.push(self.declare(&name, Storage::Addressed(bytes, None))?);
                }
                _ => {
                    let storage = std::mem::replace(&mut storage, CELL);
                    let zero = if initialised { Vec::new() } else { storage.zero() };
                    setters.push([zero, self.declare(&name, storage)?].concat());
                }
            }
        }
        self.emit_all(setters.into_iter().rev().flatten())
    }

    /// Declares cells, of which the first is taken from the top of the stack.
    fn declare_cells(&mut self, names: &[Vec<u8>]) -> Result {
        names.iter().try_for_each(|name| self.declare(name, CELL).and_then(|ops| self.emit_all(ops)))
    }
}

builtins! {
    Compiler "{:" "i*x \"args | others -- comment :}\" --" "Declares locals; a name may follow a type: w: d: f: c: xt: or w^ d^ f^ c^." |vm| {
        vm.declare_list()?
    }
    Compiler "{" "i*x \"args | others -- comment }\" --" "Is Gforth's form of {:." |vm| { vm.declare_list()? }
    Compiler "locals|" "xn ... x1 \"name1 ... namen |\" --" "Declares locals, the first of them from the top of the stack." |vm| {
        let names = std::iter::repeat_with(|| vm.declaration_token());
        let names: Vec<_> = names.take_while(|name| name.as_deref() != Ok(b"|")).collect::<Result<_>>()?;
        vm.declare_cells(&names)?
    }
    Fixed "(local)" "c-addr u --" "Declares a local for a syntax of your own; an empty name ends the list." |vm, name: Text| {
        let pending = &mut vm.draft()?.scopes.pending;
        if name.is_empty() {
            let names = std::mem::take(pending);
            vm.declare_cells(&names)?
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
