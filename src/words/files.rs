//! The file-access words, pipes and folders.

use super::facility::key_from;
use super::facility::keyboard;
use super::memory::with_ior;
use crate::interpreter::Origin;
use crate::interpreter::{Buffer, Text, Vm, builtins};
use crate::task::Task;
use forthlift_runtime::io::{STDERR, STDIN, STDOUT, Stream};
use forthlift_runtime::platform::{self, os_bytes, os_str};
use forthlift_runtime::{Cell, Result, Throw, memory};
use hashbrown::HashMap;
use std::borrow::Cow;
use std::ffi::{OsStr, OsString};
use std::fs;

/// Whether an access method reads, and whether it writes. Its lowest bit, for `bin`, changes nothing.
fn access(method: Cell) -> Result<(bool, bool)> {
    [(true, false), (true, true), (false, true)]
        .get((method >> 1 & 7) as usize)
        .copied()
        .ok_or(Throw::INVALID_ARGUMENT)
}

fn offset(d: i128) -> Result<u64> {
    Ok(Cell::try_from(d).ok().filter(|&offset| offset >= 0).ok_or(Throw::INVALID_ARGUMENT)? as u64)
}

/// What a signal causes is thrown, though any other failure is an ior.
#[inline]
fn interruptible<T>(result: Result<T>) -> Result<Result<T>> {
    match result {
        Err(throw) if throw.is_from_signal() => Err(throw),
        result => Ok(result),
    }
}

/// The file that a name stands for. It may start with `~` for the home folder or `~+` for the working
/// one, unless that holds something of the same name.
pub(super) fn file_name(name: &[u8]) -> Cow<'_, OsStr> {
    let (first, rest) = name.split_at(name.iter().position(|&byte| byte == b'/').unwrap_or(name.len()));
    let folder = match first {
        b"~" => std::env::home_dir(),
        b"~+" => Some(".".into()),
        _ => None,
    };
    match folder.filter(|_| fs::symlink_metadata(os_str(first)).is_err()) {
        Some(folder) => os_str(&[os_bytes(&folder), rest].concat()).to_owned().into(),
        None => os_str(name).into(),
    }
}

/// The access method that a file allows. One without write permission is r/o even for root.
fn allowed_method(name: Text, metadata: &fs::Metadata) -> Cell {
    match platform::permits(&file_name(&name)) {
        _ if metadata.permissions().readonly() => 0,
        [true, true] => 2,
        [false, true] => 4,
        [_, false] => 0,
    }
}

/// The names that each open folder has left.
#[derive(Default)]
struct Folders(HashMap<Cell, Box<dyn Iterator<Item = OsString>>>);

/// Keeps the name of the file for the report, in case the program throws the ior.
fn about<T>(task: &mut Task, name: Text, result: std::io::Result<T>) -> Result<T> {
    result.map_err(|error| task.fail(error.into(), name.lossy()))
}

fn open_file(task: &mut Task, name: Text, method: Cell, create: bool) -> Result<Cell> {
    let (read, write) = access(method)?;
    let file = task.unlocked(|| platform::open(&file_name(&name), read, write, create));
    let file = file.map_err(|throw| task.fail(throw, name.lossy()))?;
    Ok(task.files.add(Stream::file(file, &name.lossy(), write)))
}

/// The ior of what may have written. A closed standard output is thrown, to end the program.
fn written<T>(task: &mut Task, file: Cell, result: Result<T>) -> Result<Result<T>> {
    match result {
        Err(Throw::BROKEN_PIPE) if file == STDOUT || file == STDERR => {
            Err(task.write_failed(file, Throw::BROKEN_PIPE))
        }
        Err(throw) if !throw.is_from_signal() => {
            task.scheduler.write_failure = Some(throw);
            Ok(Err(throw))
        }
        result => interruptible(result),
    }
}

/// The ior of an action that flushes the file.
fn flushing<T>(
    task: &mut Task,
    file: Cell,
    action: impl FnOnce(&mut Stream) -> Result<T>,
) -> Result<Result<T>> {
    let result = task.stream(file).and_then(action);
    written(task, file, result)
}

fn close_file(task: &mut Task, file: Cell) -> Result<Result<Cell>> {
    let result = task.close(file);
    written(task, file, result)
}

#[inline(always)]
fn write_file(task: &mut Task, file: Cell, bytes: &[u8]) -> Result<Result> {
    if task.files.try_write(file, bytes) { Ok(Ok(())) } else { write_file_slowly(task, file, bytes) }
}

#[cold]
fn write_file_slowly(task: &mut Task, file: Cell, bytes: &[u8]) -> Result<Result> {
    let result = task.write_to(file, bytes);
    written(task, file, result)
}

fn slurp(task: &mut Task, file: Cell) -> Result<Buffer> {
    let contents = task.line_reader(file)??.read_to_end()?;
    Ok(Buffer(task.heap.save(&contents)?, contents.len() as Cell))
}

/// Readies the process for a child that shares its files and its terminal.
pub(super) fn before_command(vm: &mut Vm) -> Result {
    platform::restore_terminal();
    vm.flush_files()?;
    // A command must not take the lines of the source that runs it.
    let is_source = vm.input.sources().any(|source| source.origin == Origin::File(STDIN));
    vm.files.hand_over(!is_source);
    Ok(())
}

builtins! {
    Fixed "open-file" "c-addr u fam -- fileid ior ; is: portable external" "Opens a file that exists." |task, name: Text, method: Cell| -> (Cell, Result) {
        with_ior(interruptible(open_file(task, name, method, false))?, 0)
    }
    Fixed "create-file" "c-addr u fam -- fileid ior ; is: portable external" "Opens a file, making it or emptying it." |task, name: Text, method: Cell| -> (Cell, Result) {
        with_ior(interruptible(open_file(task, name, method, true))?, 0)
    }
    Fixed "close-file" "fileid -- ior ; is: portable" "Writes what is buffered, and closes a file." |task, file: Cell| -> Result { close_file(task, file)?.map(drop) }
    Fixed "flush-file" "fileid -- ior ; is: portable" "Writes what is buffered." |task, file: Cell| -> Result { flushing(task, file, Stream::flush)? }
    Fixed "read-file" "c-addr u1 fileid -- u2 ior ; is: portable" "Reads u1 bytes, or fewer at the end of the file."
    |task, buffer: Buffer, file: Cell| -> (Cell, Result) {
        let target = &mut *buffer.bytes_mut()?;
        with_ior(interruptible(task.line_reader(file)?.and_then(|stream| stream.read(target)))?.map(|count| count as Cell), 0)
    }
    Fixed "read-line" "c-addr u1 fileid -- u2 flag ior ; is: portable" "Reads up to u1 bytes of a line, without its end; the flag is false at the end of the file."
    |task, buffer: Buffer, file: Cell| -> ((Cell, bool), Result) {
        // Only the part that is used is checked, as the buffer may be far longer than the line.
        let mut stored = Ok(());
        let store = |at: usize, bytes: &[u8]| stored = stored.and_then(|()| memory::copy(bytes, buffer.0.wrapping_add(at as Cell)));
        let line = interruptible(task.line_reader(file)?.and_then(|stream| stream.read_line(buffer.1 as usize, store)))?;
        stored?;
        with_ior(line.map(|len| (len.unwrap_or(0) as Cell, len.is_some())), (0, false))
    }
    Fixed "write-file" "c-addr u fileid -- ior ; is: portable printing" "Writes a string." |task, text: Text, file: Cell| -> Result { write_file(task, file, &text)? }
    Fixed "write-line" "c-addr u fileid -- ior ; is: portable printing" "Writes a string and a line end." |task, text: Text, file: Cell| -> Result {
        match write_file(task, file, &text) {
            Ok(Ok(())) => write_file(task, file, b"\n")?,
            Ok(failure) => failure,
            // A stream keeps the text of a write that a signal interrupts, so it gets the line end too.
            Err(throw) => {
                task.files.keep(file, b"\n");
                return Err(throw);
            }
        }
    }
    Fixed "emit-file" "char fileid -- ior" "Writes a byte." |task, byte: Cell, file: Cell| -> Result { write_file(task, file, &[byte as u8])? }
    Fixed "key-file" "fileid -- char" "Reads a byte, or gives -1 at the end of the file." |task, file: Cell| -> Cell {
        key_from(task, file)?.map_or(-1, Cell::from)
    }
    Fixed "key?-file" "fileid -- flag" "Tells whether key-file has a byte to give at once." |task, file: Cell| -> bool {
        keyboard(task, file)?.has_byte()?
    }
    Fixed "file-eof?" "fileid -- flag" "Tells whether a read has met the end of the file." |task, file: Cell| -> bool { task.stream(file)?.at_end() }
    Fixed "file-position" "fileid -- ud ior ; is: portable" "Gives the offset of the next byte." |task, file: Cell| -> (i128, Result) {
        with_ior(task.stream(file).map(|stream| stream.position().into()), 0)
    }
    Fixed "reposition-file" "ud fileid -- ior ; is: portable" "Sets the offset of the next byte." |task, position: i128, file: Cell| -> Result {
        flushing(task, file, |stream| stream.seek(offset(position)?))?
    }
    Fixed "file-size" "fileid -- ud ior ; is: portable" "Gives the size of a file in bytes." |task, file: Cell| -> (i128, Result) {
        with_ior(flushing(task, file, Stream::size)?.map(i128::from), 0)
    }
    Fixed "resize-file" "ud fileid -- ior ; is: portable" "Cuts or extends a file." |task, size: i128, file: Cell| -> Result {
        flushing(task, file, |stream| stream.resize(offset(size)?))?
    }
    Fixed "file-status" "c-addr u -- fam ior ; is: portable" "Tells whether a file exists, and gives the access method that it allows." |task, name: Text| -> (Cell, Result) {
        with_ior(about(task, name, fs::metadata(file_name(&name))).map(|metadata| allowed_method(name, &metadata)), 0)
    }
    Fixed "delete-file" "c-addr u -- ior ; is: portable" "Removes a file." |task, name: Text| -> Result { about(task, name, fs::remove_file(file_name(&name))) }
    Fixed "rename-file" "c-addr1 u1 c-addr2 u2 -- ior ; is: portable" "Gives the first file the second name." |task, old: Text, new: Text| -> Result {
        about(task, old, fs::rename(file_name(&old), file_name(&new)))
    }
    Fixed "slurp-fid" "fileid -- addr u" "Reads the rest of a file into a new heap block." |task, file: Cell| -> Buffer { slurp(task, file)? }
    Fixed "slurp-file" "c-addr1 u1 -- addr2 u2 ; is: portable external" "Reads a file into a new heap block." |task, name: Text| -> Buffer {
        let file = open_file(task, name, 0, false)?;
        let contents = slurp(task, file);
        task.close(file).and(contents)?
    }

    Fixed "open-pipe" "c-addr u fam -- fileid ior ; is: external" "Starts a shell command, to read its output or write its input."
    |vm, command: Text, method: Cell| -> (Cell, Result) {
        before_command(vm)?;
        let stream = access(method).and_then(|(_, write)| Stream::pipe(platform::shell(&command), &command.lossy(), write));
        with_ior(stream.map(|stream| vm.files.add(stream)), 0)
    }
    Fixed "close-pipe" "fileid -- status ior" "Waits for a pipe's command, and gives its wait status." |task, file: Cell| -> (Cell, Result) {
        with_ior(close_file(task, file)?.inspect(|&status| task.variables.status.set(status)), 0)
    }
    Fixed "open-dir" "c-addr u -- dirid ior" "Opens a folder, to read its names." |vm, name: Text| -> (Cell, Result) {
        let entries = about(vm, name, fs::read_dir(file_name(&name)));
        let folders = &mut vm.state::<Folders>().0;
        let id = folders.keys().max().map_or(1, |last| last + 1);
        let opened = entries.map(|entries| {
            let names = entries.flatten().map(|entry| entry.file_name());
            folders.insert(id, Box::new([".".into(), "..".into()].into_iter().chain(names)));
        });
        with_ior(opened.map(|()| id), 0)
    }
    Fixed "read-dir" "c-addr u1 dirid -- u2 flag ior" "Reads the next name of a folder; the flag is false if none is left."
    |vm, buffer: Buffer, id: Cell| -> (Cell, bool, Result) {
        let Some(folder) = vm.state::<Folders>().0.get_mut(&id) else { return Ok((0, false, Err(Throw::BAD_FILE))) };
        let Some(name) = folder.next() else { return Ok((0, false, Ok(()))) };
        let len = name.len().min(buffer.1 as usize);
        memory::copy(&os_bytes(&name)[..len], buffer.0)?;
        (len as Cell, true, if len < name.len() { Err(Throw::NAME_TOO_LONG) } else { Ok(()) })
    }
    Fixed "close-dir" "dirid -- ior" "Closes a folder." |vm, id: Cell| -> Result {
        vm.state::<Folders>().0.remove(&id).map(drop).ok_or(Throw::BAD_FILE)
    }
    Fixed "get-dir" "c-addr u1 -- c-addr u2" "Stores the path of the working folder, or gives 0 0 if there is no room." |_, buffer: Buffer| -> Buffer {
        let path = std::env::current_dir()?;
        let Some(path) = Some(os_bytes(&path)).filter(|path| path.len() <= buffer.1 as usize) else { return Ok(Buffer(0, 0)) };
        memory::copy(path, buffer.0)?;
        Buffer(buffer.0, path.len() as Cell)
    }
    Fixed "set-dir" "c-addr u -- ior" "Changes the working folder." |task, name: Text| -> Result {
        about(task, name, std::env::set_current_dir(file_name(&name)))
    }
    Fixed "=mkdir" "c-addr u mode -- ior" "Makes a folder with these permission bits." |task, name: Text, mode: Cell| -> Result {
        about(task, name, platform::make_folder(&file_name(&name), mode as u32))
    }
}
