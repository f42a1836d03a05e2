//! Loads a compiled `c-library`, though some of the functions that it calls may not exist.
//!
//! The dynamic loader would refuse the library for one missing function, or end the process at its
//! first call. So each symbol that the library needs is marked as weak, which lets the loader leave
//! a null in the table of calls, and each such null is then replaced by a function that throws.

use elf::abi::{SHT_DYNSYM, SHT_RELA, STB_WEAK};
use elf::{ElfBytes, endian::LittleEndian};
use forthlift_runtime::foreign::{Library, trap_missing};
use forthlift_runtime::platform::{CALL_RELOCATION, keep_in_memory};
use forthlift_runtime::{Cell, memory};
use std::io::Write;

/// Where in a symbol's entry its binding and its type are.
const INFO: u64 = 4;

/// The weakened image, and the name and the place of each function in its table of calls.
type Weakened = (Vec<u8>, Vec<(String, usize)>);

fn weaken(image: &[u8]) -> Option<Weakened> {
    let file = ElfBytes::<LittleEndian>::minimal_parse(image).ok()?;
    let (sections, (symbols, names)) = (file.section_headers()?, file.dynamic_symbol_table().ok()??);
    let table = sections.iter().find(|section| section.sh_type == SHT_DYNSYM)?;
    let mut weakened = image.to_vec();
    for (index, symbol) in (0..).zip(symbols.iter()).skip(1).filter(|(_, symbol)| symbol.is_undefined()) {
        *weakened.get_mut((table.sh_offset + index * table.sh_entsize + INFO) as usize)? =
            STB_WEAK << 4 | symbol.st_symtype();
    }
    let mut calls = Vec::new();
    for section in sections.iter().filter(|section| section.sh_type == SHT_RELA) {
        for slot in file.section_data_as_relas(&section).ok()?.filter(|slot| slot.r_type == CALL_RELOCATION) {
            let name = names.get(symbols.get(slot.r_sym as usize).ok()?.st_name as usize).ok()?;
            calls.push((name.to_owned(), slot.r_offset as usize));
        }
    }
    Some((weakened, calls))
}

/// The loader wants a path. Without `/proc`, a file in memory has none.
fn open(image: &[u8]) -> Result<Library, String> {
    if let Ok(path) = keep_in_memory(image) {
        return Library::open_private(&path);
    }
    let store = || tempfile::NamedTempFile::new().and_then(|mut file| file.write_all(image).map(|()| file));
    let file =
        store().map_err(|error| format!("there is no /proc, nor room in the temporary folder: {error}"))?;
    Library::open_private(file.path())
}

pub fn load(image: &[u8]) -> Result<Library, String> {
    let (weakened, calls) = weaken(image).ok_or("the compiler has not made a shared library")?;
    let library = open(&weakened)?;
    let base = library.base().ok_or("the loader does not say where it is")?;
    for (name, offset) in calls {
        let slot = (base + offset) as Cell;
        if memory::fetch(slot) == Ok(0) {
            let trap = trap_missing(&name).map_err(|error| error.to_string())?;
            memory::store(slot, trap as Cell).map_err(|_| format!("no library has the C function {name}"))?;
        }
    }
    Ok(library)
}
