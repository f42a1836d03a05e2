//! The words that are one operation of the IR, and those that give an address in the system.

use super::add;
use super::buffers::Buffers;
use crate::dictionary::Wid;
use crate::inspect::Declarations;
use crate::interpreter::Vm;
use crate::ir::{Kind, Op};
use forthlift_runtime::io::{STDERR, STDIN, STDOUT};
use forthlift_runtime::{Cell, Result};

/// A name, a stack comment, a help text, and what the word is made from.
pub type Declaration<T> = (&'static str, &'static str, &'static str, fn(&mut Vm) -> T);

#[rustfmt::skip]
pub static OPERATIONS: &[Declaration<Result<Op>>] = &[
    ("execute", "i*x xt -- j*x", "Runs the word that xt stands for.", |_| Ok(Op::Execute)),
    ("catch", "i*x xt -- j*x 0 | i*x n", "Runs xt, and gives the code of a throw from it, or 0.", |vm| vm.system_word("(catch)").map(Op::Catch)),
    ("?dup", "x -- 0 | x x", "Copies the top cell unless it is zero.", |_| Ok(Op::DupIfNonzero)),
    ("pick", "xu ... x0 u -- xu ... x0 xu", "Copies the cell that has u others above it.", |_| Ok(Op::Pick)),
    ("roll", "xu ... x0 u -- ... x0 xu", "Brings up the cell that has u others above it.", |vm| vm.system_word("(roll)").map(Op::Roll)),
    ("fpick", "u -- ; F: ru ... r0 -- ru ... r0 ru", "Copies the float that has u others above it.", |vm| vm.system_word("(fpick)").map(Op::FloatPick)),
    ("sp@", "-- addr", "Gives the address of the top cell of the data stack, which grows downwards.", |_| Ok(Op::StackPointer)),
    ("fp@", "-- addr", "Gives the address of the top float, on a stack that grows downwards.", |_| Ok(Op::FloatPointer)),
    (">r", "x -- ; R: -- x", "Moves a cell to the return stack.", |_| Ok(Op::ToReturn(1))),
    ("r>", "-- x ; R: x --", "Moves a cell from the return stack.", |_| Ok(Op::FromReturn(1))),
    ("r@", "-- x ; R: x -- x", "Copies the top of the return stack.", |_| Ok(Op::PeekReturn(0))),
    ("rdrop", "R: x --", "Removes the top of the return stack.", |_| Ok(Op::DropReturn(1))),
    ("2>r", "x1 x2 -- ; R: -- x1 x2", "Moves a pair to the return stack.", |_| Ok(Op::ToReturn(2))),
    ("2r>", "-- x1 x2 ; R: x1 x2 --", "Moves a pair from the return stack.", |_| Ok(Op::FromReturn(2))),
    ("2r@", "-- x1 x2 ; R: x1 x2 -- x1 x2", "Copies the top pair of the return stack.", |_| Ok(Op::PeekReturnPair)),
    ("2rdrop", "R: x1 x2 --", "Removes the top pair of the return stack.", |_| Ok(Op::DropReturn(2))),
    ("i", "-- n", "Gives the index of the innermost loop.", |_| Ok(Op::PeekReturn(0))),
    ("i'", "-- n", "Gives the limit of the innermost loop.", |_| Ok(Op::PeekReturn(1))),
    ("j", "-- n", "Gives the index of the next loop out.", |_| Ok(Op::PeekReturn(2))),
    ("k", "-- n", "Gives the index of the third loop out.", |_| Ok(Op::PeekReturn(4))),
    ("unloop", "R: limit index --", "Discards the innermost loop, before an exit from it.", |_| Ok(Op::DropReturn(2))),
    ("exit", "--", "Returns from the definition.", |_| Ok(Op::Exit)),
    (";s", "--", "Is another name for exit.", |_| Ok(Op::Exit)),
];

#[rustfmt::skip]
pub static ADDRESSES: &[Declaration<Cell>] = &[
    ("state", "-- addr ; is: looking", "Holds 0 while interpreting, -1 while compiling and -2 while postponing.", |vm| vm.variables.state.address()),
    ("base", "-- addr", "Holds the radix in which numbers are read and printed, from 2 to 36.", |vm| vm.variables.base.address()),
    (">in", "-- addr", "Holds the offset of the parse area in the current line.", |vm| vm.variables.to_in.address()),
    ("blk", "-- addr", "Holds the number of the block being loaded, or 0.", |vm| vm.variables.blk.address()),
    ("dpl", "-- addr", "Holds the count of digits after the point in the last number read, or -1.", |vm| vm.variables.dpl.address()),
    ("dp", "-- addr", "Holds the address that here gives.", |vm| vm.data.pointer().address()),
    ("warnings", "-- addr", "Holds a flag that allows warnings, such as of a word redefined at the prompt.", |vm| vm.variables.common.warnings.address()),
    ("argc", "-- addr ; is: external", "Holds the count of command-line arguments left, the program's name included.", |vm| vm.variables.common.argc.address()),
    ("argv", "-- addr ; is: external", "Holds the address of the arguments: an array of zero-terminated strings.", |vm| vm.variables.common.argv.address()),
    ("context", "-- addr", "Holds the word list that is searched first.", |vm| vm.dictionary.context.address()),
    ("current", "-- addr", "Holds the word list that new words go into.", |vm| vm.dictionary.current.address()),
    ("out", "-- addr", "Holds the count of bytes that have been printed since the last cr.", |vm| vm.variables.column.address()),
    ("pad", "-- addr", "Gives a megabyte of scratch memory that the system never uses.", |vm| vm.state::<Buffers>().pad),
    ("fpath", "-- path", "Is the search path of include and require.", |vm| vm.state::<Buffers>().fpath),
    ("forth-wordlist", "-- wid", "Is the word list of the system's words.", |_| Wid::FORTH.cell()),
    ("environment-wordlist", "-- wid", "Is the word list that environment? searches.", |_| Wid::ENVIRONMENT.cell()),
    ("(root-wordlist)", "", "", |_| Wid::ROOT.cell()),
    ("stdin", "-- fileid ; is: external", "Is standard input.", |_| STDIN),
    ("stdout", "-- fileid", "Is standard output.", |_| STDOUT),
    ("stderr", "-- fileid", "Is standard error.", |_| STDERR),
    ("(precision)", "", "", |vm| vm.variables.precision.address()),
    ("(infile)", "", "", |vm| vm.variables.infile.address()),
    ("(outfile)", "", "", |vm| vm.variables.outfile.address()),
    ("(debug-file)", "", "", |vm| vm.variables.debug_file.address()),
    ("(first-here)", "", "", |vm| *vm.data.bounds().start()),
    ("(data-bytes)", "", "", |vm| vm.data.bounds().end() - vm.data.bounds().start()),
    ("sp0", "-- addr", "Holds what sp@ gives for the empty stack.", |vm| vm.variables.bases[0].address()),
    ("fp0", "-- addr", "Holds what fp@ gives for the empty stack.", |vm| vm.variables.bases[1].address()),
    ("rp0", "-- addr", "Holds what rp@ gives for the empty stack.", |vm| vm.variables.bases[2].address()),
    ("(user-area)", "", "", |vm| vm.variables.area),
    ("picture", "", "", |vm| vm.variables.picture_buffer().start),
    ("picture-end", "", "", |vm| vm.variables.picture_buffer().end),
    ("(front)", "", "", |vm| vm.variables.picture[0].address()),
    ("(back)", "", "", |vm| vm.variables.picture[1].address()),
    ("float-bits", "", "", |vm| vm.variables.spare[0].address()),
    ("temporary", "", "", |vm| vm.variables.spare[1].address()),
    ("sh$", "-- addr", "Holds the address and the length of what sh-get gave last.", |vm| vm.variables.captured[0].address()),
    ("(stack-cells)", "", "", |vm| vm.registers.data.capacity() as Cell),
    ("(return-cells)", "", "", |vm| vm.registers.returns.capacity() as Cell),
    ("(floats)", "", "", |vm| vm.registers.floats.capacity() as Cell),
];

pub(super) fn install(vm: &mut Vm) -> Result {
    Declarations::provide(vm, super::manual::declarations);
    for &(name, _, help, make) in OPERATIONS {
        let op = make(vm)?;
        let xt = add(vm, name, help, Kind::Op(op))?;
        vm.header_mut(xt).compile_only = op.return_effect() != (0, 0) || op == Op::Exit;
    }
    ADDRESSES.iter().try_for_each(|&(name, _, help, address)| {
        let kind = Kind::Op(Op::Literal(address(vm)));
        add(vm, name, help, kind).map(drop)
    })
}
