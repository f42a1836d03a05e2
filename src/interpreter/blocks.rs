//! Blocks as input sources.

use super::{Origin, Source, Vm};
use forthlift_runtime::{Cell, Result, Throw};

impl Vm {
    pub fn block_text(&mut self, number: Cell) -> Result<Vec<u8>> {
        (self.read_block)(self, number)
    }

    fn switch_block(&mut self, number: Cell, offset: Cell) -> Result {
        self.block_text(number)?;
        self.go_to_block(number).map(|_| self.variables.to_in.set(offset))
    }

    pub fn load(&mut self, number: Cell, offset: Cell) -> Result {
        if number == 0 {
            return Err(Throw::BAD_BLOCK);
        }
        self.block_text(number)?;
        let source = Source::new(Origin::Block(number), Some(self.input.intern("<block>")));
        self.with_source(source, |vm| vm.switch_block(number, offset).and_then(|()| vm.interpret()))
    }

    /// Goes on in the block whose number a program has stored in `blk`. Outside a block, that takes
    /// the place of the rest of the line, and only if the program has also set `>in` back.
    #[inline(never)]
    pub fn follow_blk(&mut self) -> Result {
        let (number, offset) = (self.variables.blk.get(), self.variables.to_in.get());
        match self.input.current.origin {
            Origin::Block(current) if current != number => self.switch_block(number, offset),
            Origin::Block(_) => Ok(()),
            _ if self.offset() < self.input.current.token.end => {
                self.variables.blk.set(0);
                self.skip(self.input.current.text.len());
                self.load(number, offset)
            }
            _ => Ok(()),
        }
    }
}
