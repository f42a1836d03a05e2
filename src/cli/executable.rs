//! The form of a built executable: a copy of this one, and the program after its end.
//!
//! The copy's [`STAMP`] says where the program lies. So the plain command need not look for one,
//! and an executable that has lost its end still knows that it should have one.

use crate::interpreter::Bundle;
use crate::record::{Reader, Writer};
use elf::{ElfBytes, abi::PT_LOAD, endian::LittleEndian};
use forthlift_runtime::platform::{self, os_bytes, os_str};
use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Write};
use std::os::unix::fs::{FileExt, PermissionsExt};
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

const VERSION: u64 = 1;
/// Not zero, so that the stamp has a place in the file.
const NO_PROGRAM: u64 = u64::from_le_bytes(*b"no Forth");

/// The version of the form, and the program's offset, length and checksum.
static STAMP: [AtomicU64; 4] = [const { AtomicU64::new(NO_PROGRAM) }; 4];

pub struct Program {
    /// The options that it was built with, and its files and code.
    pub options: Vec<OsString>,
    pub bundle: Bundle,
}

/// The linker has given the stamp one value, and a build another.
fn stamp() -> [u64; 4] {
    std::hint::black_box(&STAMP).each_ref().map(|field| field.load(Relaxed))
}

fn open_own() -> io::Result<File> {
    File::open(platform::own_executable())
}

/// The program that this executable carries, if it is a built one.
pub fn own_program() -> Result<Option<Program>, String> {
    let [version, offset, len, checksum] = stamp();
    if stamp() == [NO_PROGRAM; 4] {
        return Ok(None);
    }
    let file = open_own().map_err(|error| format!("cannot read this executable: {error}"))?;
    let read = || {
        let whole = file.metadata().ok()?.len();
        let mut bytes =
            (version == VERSION && offset.checked_add(len)? <= whole).then(|| vec![0; len as usize])?;
        file.read_exact_at(&mut bytes, offset)
            .ok()
            .filter(|()| u64::from(crc32fast::hash(&bytes)) == checksum)?;
        let mut reader = Reader(bytes.leak());
        let options = reader.list(|reader| Some(os_str(reader.bytes()?).to_owned()))?;
        Some(Program { options, bundle: Bundle::read(&mut reader)? })
    };
    read().map(Some).ok_or_else(|| "this executable is damaged; copy it or build it again".into())
}

/// Where in the file of this executable the stamp is.
fn stamp_offset(image: &[u8]) -> Option<usize> {
    let file = ElfBytes::<LittleEndian>::minimal_parse(image).ok()?;
    let address =
        (STAMP.as_ptr() as u64).wrapping_sub(platform::entry_point()).wrapping_add(file.ehdr.e_entry);
    let holds = |segment: &elf::segment::ProgramHeader| {
        segment.p_type == PT_LOAD && (segment.p_vaddr..segment.p_vaddr + segment.p_filesz).contains(&address)
    };
    let segment = file.segments()?.iter().find(holds)?;
    let offset = (address - segment.p_vaddr + segment.p_offset) as usize;
    image.get(offset..)?.starts_with(&NO_PROGRAM.to_le_bytes().repeat(STAMP.len())).then_some(offset)
}

/// Writes the executable under another name, and gives it its own only when it is whole.
pub fn write(path: &Path, options: &[OsString], bundle: &Bundle) -> io::Result<()> {
    let mut program = Writer::default();
    program.list(options.iter(), |writer, option| writer.bytes(os_bytes(option)));
    bundle.write(&mut program);
    let mut image = Vec::new();
    io::Read::read_to_end(&mut open_own()?, &mut image)?;
    let offset =
        stamp_offset(&image).ok_or_else(|| io::Error::other("forthlift cannot find its own file"))?;
    let fields = [VERSION, image.len() as u64, program.0.len() as u64, crc32fast::hash(&program.0).into()];
    image[offset..][..size_of_val(&STAMP)].copy_from_slice(fields.map(u64::to_le_bytes).as_flattened());
    let folder = path.parent().unwrap_or(path);
    let mut file =
        tempfile::Builder::new().permissions(PermissionsExt::from_mode(0o777)).tempfile_in(folder)?;
    [image, program.0].iter().try_for_each(|part| file.as_file_mut().write_all(part))?;
    file.as_file().sync_all()?;
    file.persist(path).map(drop).map_err(|failure| failure.error)
}
