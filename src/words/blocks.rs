//! Blocks. Block n is the 1024 bytes at offset 1024 n of the block file, as in Gforth.

use super::files::file_name;
use super::parsing::BLOCK_LINE;
use crate::interpreter::{Text, Vm, builtins};
use forthlift_runtime::platform;
use forthlift_runtime::{Cell, Result, Throw};
use std::fs::{File, OpenOptions};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::PathBuf;

const SIZE: usize = 1024;
const BUFFERS: usize = 32;
const LAST_BLOCK: Cell = u32::MAX as Cell;

struct Slot {
    number: Option<Cell>,
    updated: bool,
    /// A write has failed since the last `update`.
    refused: bool,
    /// Programs keep its address, so it is never freed.
    bytes: Box<[u8; SIZE]>,
}

#[derive(Default)]
pub struct Blocks {
    /// `blocks.fb` in the working folder, unless the program has chosen another.
    path: Option<PathBuf>,
    /// The one used last comes last.
    slots: Vec<Slot>,
}

impl Blocks {
    fn open(&mut self, number: Cell, options: &OpenOptions) -> io::Result<File> {
        let path = self
            .path
            .get_or_insert_with(|| std::path::absolute("blocks.fb").unwrap_or_else(|_| "blocks.fb".into()));
        let mut file = options.open(path)?;
        file.seek(SeekFrom::Start(number as u64 * SIZE as u64))?;
        Ok(file)
    }

    /// What lies beyond the end of the file is blank.
    fn read(&mut self, number: Cell) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let read = self
            .open(number, OpenOptions::new().read(true))
            .and_then(|file| file.take(SIZE as u64).read_to_end(&mut bytes));
        if read.is_err_and(|error| error.kind() != io::ErrorKind::NotFound) {
            return Err(Throw::BLOCK_READ);
        }
        bytes.resize(SIZE, b' ');
        Ok(bytes)
    }

    fn save(&mut self, index: usize) -> Result {
        if let Slot { number: Some(number), updated: true, .. } = self.slots[index] {
            let file = self.open(number, OpenOptions::new().write(true).create(true).truncate(false));
            let slot = &mut self.slots[index];
            let written = file.and_then(|mut file| file.write_all(&*slot.bytes).map(|()| file));
            slot.refused = !written.is_ok_and(|file| platform::close(file).is_ok());
            slot.updated = slot.refused;
            if slot.refused {
                return Err(Throw::BLOCK_WRITE);
            }
        }
        Ok(())
    }

    /// Tries each of the `chosen` slots, even after a failure.
    fn save_each(&mut self, chosen: impl Fn(&Slot) -> bool) -> Result {
        let mut result = Ok(());
        for index in 0..self.slots.len() {
            if chosen(&self.slots[index]) {
                result = result.and(self.save(index));
            }
        }
        result
    }

    /// Writes every updated block.
    pub fn save_all(&mut self) -> Result {
        self.save_each(|_| true)
    }

    /// The same, but for those whose failure has been reported already.
    pub fn save_new(&mut self) -> Result {
        self.save_each(|slot| !slot.refused)
    }

    fn empty(&mut self, chosen: impl Fn(Cell) -> bool) {
        let slots = self.slots.iter_mut().filter(|slot| slot.number.is_some_and(&chosen));
        slots.for_each(|slot| (slot.number, slot.updated) = (None, false));
    }

    fn find(&self, number: Cell) -> Option<usize> {
        self.slots.iter().position(|slot| slot.number == Some(number))
    }

    /// Makes a block's buffer the current one.
    fn get(&mut self, number: Cell) -> Result<&mut [u8; SIZE]> {
        if !(0..=LAST_BLOCK).contains(&number) {
            return Err(Throw::BAD_BLOCK);
        }
        let slot = match self.find(number) {
            Some(index) => self.slots.remove(index),
            None => {
                let contents = self.read(number)?;
                let mut bytes = if self.slots.len() < BUFFERS {
                    Box::new([0; SIZE])
                } else {
                    self.save(0)?;
                    self.slots.remove(0).bytes
                };
                bytes.copy_from_slice(&contents);
                Slot { number: Some(number), updated: false, refused: false, bytes }
            }
        };
        Ok(&mut self.slots.push_mut(slot).bytes)
    }
}

impl Drop for Blocks {
    fn drop(&mut self) {
        // Whoever can report a failure has saved already.
        let _ = self.save_all();
    }
}

pub fn read_block(vm: &mut Vm, number: Cell) -> Result<Vec<u8>> {
    vm.state::<Blocks>().get(number).map(|bytes| bytes.to_vec())
}

builtins! {
    Fixed "block" "u -- addr ; is: portable external" "Gives a buffer that holds block u." |vm, number: Cell| -> Cell { vm.state::<Blocks>().get(number)?.as_mut_ptr() as Cell }
    Fixed "update" "-- ; is: portable" "Marks the block used last as changed, so that it will be written." |vm| {
        let slot = vm.state::<Blocks>().slots.last_mut().filter(|slot| slot.number.is_some()).ok_or(Throw::BAD_BLOCK)?;
        (slot.updated, slot.refused) = (true, false)
    }
    Fixed "updated?" "u -- flag" "Tells whether block u has changes that are not written." |vm, number: Cell| -> bool {
        vm.state::<Blocks>().find(number).is_some_and(|index| vm.state::<Blocks>().slots[index].updated)
    }
    Fixed "save-buffers" "-- ; is: portable" "Writes the changed blocks." |vm| { vm.state::<Blocks>().save_all()? }
    Fixed "empty-buffers" "-- ; is: portable" "Frees the block buffers without writing them." |vm| { vm.state::<Blocks>().empty(|_| true) }
    Fixed "open-blocks" "c-addr u --" "Writes the changed blocks, and uses this file for blocks from now on." |vm, name: Text| {
        vm.state::<Blocks>().save_all()?;
        vm.state::<Blocks>().empty(|_| true);
        vm.state::<Blocks>().path = Some(std::path::absolute(file_name(&name))?)
    }
    Open "load" "i*x u -- j*x ; is: portable" "Interprets block u." |vm, number: Cell| {
        vm.load(number, 0)?
    }
    Fixed "(list)" "" "" |vm, number: Cell| {
        let text = vm.block_text(number)?;
        vm.print(format!("\nScreen {number}\n"))?;
        for (index, line) in text.chunks(BLOCK_LINE).enumerate() {
            let shown: Vec<u8> = line.iter().map(|&byte| byte.max(b' ')).collect();
            vm.print([format!("{index:2} ").as_bytes(), &shown, b"\n"].concat())?;
        }
    }
}
