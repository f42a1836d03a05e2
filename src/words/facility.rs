//! Printing, and reading keys and lines from the user.

use super::xchars;
use crate::interpreter::{Buffer, Text, Vm, builtins};
use crate::task::Task;
use forthlift_runtime::io::{STDIN, Stream};
use forthlift_runtime::{Cell, Result, Throw, platform};

/// The code of `k-left`; the other function keys follow in the order of `system/terminal.fs`.
const FIRST_KEY: Cell = 0x8000_0000;
/// The bit of `k-shift-mask`, below those of `k-alt-mask` and `k-ctrl-mask`.
const MODIFIER_SHIFT: u32 = 28;
/// The final letter or the number of each key's escape sequence, from `k-left` on.
#[rustfmt::skip]
const KEYS: [(u8, &[Cell]); 25] = [
    (b'D', &[]), (b'C', &[]), (b'A', &[]), (b'B', &[]), (b'H', &[1, 7]), (b'F', &[4, 8]),
    (0, &[5]), (0, &[6]), (0, &[2]), (0, &[3]),
    (b'P', &[11]), (b'Q', &[12]), (b'R', &[13]), (b'S', &[14]),
    (0, &[15]), (0, &[17]), (0, &[18]), (0, &[19]), (0, &[20]), (0, &[21]), (0, &[23]), (0, &[24]),
    (b'M', &[13 + CODED]), (0, &[127 + CODED]), (b'Z', &[9 + CODED]),
];
/// Tells a character's code, which a sequence ends with `u`, from the numbers of the other keys.
const CODED: Cell = 1000;
/// An escape that nothing follows within this many milliseconds is the key itself.
const ESCAPE_WAIT: i32 = 50;
const MAX_ESCAPE: usize = 16;

/// The key whose escape sequence `bytes` go on with, and how many of them it takes.
fn function_key(bytes: &[u8]) -> Option<(Cell, usize)> {
    let [b'[' | b'O', rest @ ..] = bytes else { return None };
    let len = rest.iter().position(|byte| !byte.is_ascii_digit() && *byte != b';')?;
    let mut numbers = str::from_utf8(&rest[..len]).ok()?.split(';').map(|number| number.parse().unwrap_or(1));
    let (number, modifiers): (Cell, Cell) = (numbers.next()?, numbers.next().unwrap_or(1));
    // Back-tab is Tab with Shift.
    let modifiers = if rest[len] == b'Z' { 2 } else { modifiers };
    let matches = |&(letter, codes): &(u8, &[Cell])| match rest[len] {
        b'~' => number < CODED && codes.contains(&number),
        b'u' => codes.contains(&number.saturating_add(CODED)),
        last => last == letter,
    };
    Some((
        FIRST_KEY + KEYS.iter().position(matches)? as Cell + (((modifiers - 1) & 7) << MODIFIER_SHIFT),
        len + 2,
    ))
}

/// Takes the rest of an escape sequence if it is that of a key, and reads no further than it must.
fn read_function_key(stream: &mut Stream) -> Result<Option<Cell>> {
    for count in 1..=MAX_ESCAPE {
        if !stream.ready(count, ESCAPE_WAIT) {
            break;
        }
        match stream.peek(count)?.get(..count) {
            Some([b'[' | b'O'] | [b'[' | b'O', .., b'0'..=b'9' | b';']) => {}
            bytes => {
                let Some((key, len)) = bytes.and_then(function_key) else { break };
                stream.consume(len);
                return Ok(Some(key));
            }
        }
    }
    Ok(None)
}

/// A file to read single keys from.
pub(super) fn keyboard(task: &mut Task, file: Cell) -> Result<&mut Stream> {
    if file == STDIN && task.stream(file)?.is_terminal() {
        platform::unbuffer_terminal();
    }
    task.reader(file)?
}

/// The next byte of a file, unless it has ended.
#[inline(always)]
pub(super) fn key_from(task: &mut Task, file: Cell) -> Result<Option<u8>> {
    match task.stream(file)?.take_buffered_byte() {
        None => wait_for_key(task, file),
        byte => Ok(byte),
    }
}

#[inline(never)]
fn wait_for_key(task: &mut Task, file: Cell) -> Result<Option<u8>> {
    keyboard(task, file)?.read_byte()
}

#[inline]
pub(super) fn key(task: &mut Task) -> Result<u8> {
    match key_from(task, task.variables.infile.get())? {
        Some(byte) => Ok(byte),
        None => Err(task.fail(Throw::END_OF_FILE, "there is no key left to read")),
    }
}

/// Reads the rest of the xchar that `lead` starts, and leaves a byte that cannot belong to it.
pub(super) fn finish_xchar(task: &mut Task, lead: u8) -> Result<Cell> {
    let mut bytes = vec![lead];
    while bytes.len() < xchars::sequence_length(lead)
        && keyboard(task, task.variables.infile.get())?
            .peek(1)?
            .first()
            .is_some_and(|&byte| xchars::is_trailing(byte))
    {
        bytes.push(key(task)?);
    }
    Ok(xchars::decode(&bytes).0.unwrap_or(xchars::INVALID))
}

pub(super) fn print_spaces(vm: &mut Vm, mut count: Cell) -> Result {
    while count > 0 {
        vm.registers.poll_interrupt()?;
        vm.print(&[b' '; 64][..count.min(64) as usize])?;
        count -= 64;
    }
    Ok(())
}

builtins! {
    Fixed "emit" "char -- ; is: portable printing" "Prints a byte." |task, byte: Cell| { task.print_plainly(&[byte as u8])? }
    Fixed "type" "c-addr u -- ; is: portable printing strings" "Prints a string." |task, text: Text| { task.print_plainly(&text)? }
    Fixed "cr" "-- ; is: portable printing" "Starts a new line." |vm| {
        vm.print(b"\n")?;
        vm.variables.column.set(0)
    }
    Fixed "space" "-- ; is: portable printing" "Prints a space." |vm| { vm.print_by_emit(b" ")? }
    Fixed "spaces" "n -- ; is: portable printing" "Prints n spaces." |vm, count: Cell| { print_spaces(vm, count)? }
    Fixed "page" "-- ; is: portable printing" "Clears the terminal." |vm| { vm.print(b"\x1b[2J\x1b[1;1H")? }
    Fixed "at-xy" "column row -- ; is: portable" "Moves the cursor; the top left is 0 0." |vm, column: Cell, row: Cell| {
        vm.print(format!("\x1b[{};{}H", row.wrapping_add(1), column.wrapping_add(1)))?
    }
    Fixed "form" "-- rows columns" "Gives the size of the terminal, or 24 80 if there is none." |_| -> (Cell, Cell) {
        platform::terminal_size().map_or((24, 80), |(rows, columns)| (rows.into(), columns.into()))
    }
    Fixed "key" "-- char ; is: portable external" "Waits for a byte from the input, and throws -39 at its end." |task| -> Cell { key(task)?.into() }
    Fixed "key?" "-- flag ; is: portable external" "Tells whether key would return at once." |task| -> bool { keyboard(task, task.variables.infile.get())?.ready(1, 0) }
    Fixed "ekey" "-- x ; is: portable external" "Waits for a character or a function key." |task| -> Cell {
        let lead = key(task)?;
        if lead == 0x1b && let Some(key) = read_function_key(keyboard(task, task.variables.infile.get())?)? {
            return Ok(key);
        }
        finish_xchar(task, lead)?
    }
    Fixed "accept" "c-addr +n1 -- +n2 ; is: portable external" "Reads a line from the input, of which it keeps at most n1 bytes." |task, buffer: Buffer| -> Cell {
        let target = &mut *buffer.bytes_mut()?;
        let stream = task.line_reader(task.variables.infile.get())??;
        let room = target.len();
        let store = |at: usize, bytes: &[u8]| target.iter_mut().skip(at).zip(bytes).for_each(|(to, from)| *to = *from);
        stream.read_line(usize::MAX, store)?.unwrap_or(0).min(room) as Cell
    }
}
