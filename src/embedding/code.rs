//! The IR that a recognizer written in Rust emits.

use super::add_closure;
use crate::interpreter::Vm;
use crate::ir::{Op, Xt};
use crate::words::instruction;
use forthlift_runtime::{Cell, Result};

/// What a token stands for: a run of operations, each of which is emitted as IR.
#[derive(Clone, Debug, Default)]
pub struct Code {
    pieces: Vec<Piece>,
}

#[derive(Clone, Debug)]
enum Piece {
    Integer(i64),
    Float(f64),
    Instruction(String),
    Word(String),
}

/// On the stack, each piece is a cell under one of these.
const INTEGER: Cell = 0;
const FLOAT: Cell = 1;
const WORD: Cell = 2;

impl Code {
    /// Code that does nothing yet.
    pub fn new() -> Code {
        Code::default()
    }

    fn with(mut self, piece: Piece) -> Code {
        self.pieces.push(piece);
        self
    }

    /// Pushes a cell: an `iconst`.
    pub fn integer(self, x: i64) -> Code {
        self.with(Piece::Integer(x))
    }

    /// Pushes a double-cell number: two of `iconst`.
    pub fn double(self, d: i128) -> Code {
        self.integer(d as i64).integer((d >> 64) as i64)
    }

    /// Pushes a float: an `f64const`. A complex number is two, the real part first.
    pub fn float(self, r: f64) -> Code {
        self.with(Piece::Float(r))
    }

    /// Applies a Cranelift instruction such as `imul` or `fma` to the stacks, as `clif,` does. A
    /// name that is not known is error -21 where the token is used.
    pub fn instruction(self, name: &str) -> Code {
        self.with(Piece::Instruction(name.into()))
    }

    /// Runs a Forth word, which is looked up where the token is used.
    pub fn word(self, name: &str) -> Code {
        self.with(Piece::Word(name.into()))
    }

    /// Pushes the data of the translation: the pieces, and a count of their cells.
    pub(super) fn push(&self, vm: &mut Vm) -> Result {
        let mut cells = Vec::new();
        for piece in &self.pieces {
            cells.extend(match piece {
                Piece::Integer(x) => [INTEGER, *x],
                Piece::Float(r) => [FLOAT, r.to_bits() as Cell],
                Piece::Instruction(name) => {
                    [WORD, instruction(vm, name.as_bytes()).map(|prim| vm.primitive_word(prim))?.cell()]
                }
                Piece::Word(name) => {
                    let nt = vm.look_up(name.as_bytes())?.ok_or_else(|| vm.undefined(name.as_bytes()))?;
                    [WORD, vm.interpretation(nt).cell()]
                }
            });
        }
        vm.push_counted(&cells)
    }
}

fn pop_operations(vm: &mut Vm) -> Result<Vec<Op>> {
    let cells = vm.pop_counted()?;
    let operation = |piece: &[Cell]| match piece[0] {
        INTEGER => Ok(Op::Literal(piece[1])),
        FLOAT => Ok(Op::Float(f64::from_bits(piece[1] as u64))),
        _ => vm.words.check(piece[1]).map(Op::Call),
    };
    cells.chunks_exact(2).map(operation).collect()
}

/// Lays down the translation token for what [`Code::push`] pushes.
pub(super) fn add_translation(vm: &mut Vm) -> Result<Cell> {
    let interpret = add_closure(vm, "", |vm| {
        pop_operations(vm)?.into_iter().try_for_each(|op| match op {
            Op::Literal(x) => vm.push(x),
            Op::Float(r) => vm.push(r),
            Op::Call(xt) => vm.execute(xt),
            _ => Ok(()),
        })
    })?;
    let compile: Xt = add_closure(vm, "", |vm| pop_operations(vm).and_then(|ops| vm.emit_all(ops)))?;
    let postpone = add_closure(vm, "", move |vm| {
        let cells = vm.pop_counted()?;
        let data = cells.iter().rev().copied().chain([cells.len() as Cell]);
        vm.emit_all(data.map(Op::Literal).chain([Op::Call(compile)]))
    })?;
    vm.add_translation([interpret, compile, postpone])
}
