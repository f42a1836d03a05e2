//! One open file with its buffers: opening, positions and closing.

use super::seat::Place;
use crate::foreign::stdio::Waiting;
use crate::{Cell, Result, Throw, platform};
use std::any::Any;
use std::borrow::Cow;
use std::fs::File;
use std::io::{IsTerminal, Seek, SeekFrom};
use std::mem::{self, ManuallyDrop};
use std::os::fd::{AsRawFd, OwnedFd};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

pub(super) const BUFFER: usize = 1 << 16;
/// How much is read at first and after a seek, as little more may be wanted there.
const FIRST_READ: usize = 1 << 10;

pub(super) enum Device {
    File(File),
    Standard(ManuallyDrop<File>),
    Pipe(File, Child),
    /// It does not block, and a wait for it ends at the time limit.
    Socket(File, Option<Duration>),
    /// The buffers hold everything: an embedded library, decoded source or captured output.
    Memory,
    /// Nothing is read or written, but the value is dropped when the stream is closed.
    Guard {
        _value: Box<dyn Any>,
    },
}

/// What is known of the device's own offset, which another process may have moved.
#[derive(Clone, Copy, PartialEq)]
enum Bearings {
    Unknown,
    Seekable,
    Unseekable,
}

pub struct Stream {
    pub(super) device: Device,
    name: String,
    pub(super) input: Cow<'static, [u8]>,
    /// `input[next..end]` has not been read yet.
    pub(super) next: usize,
    pub(super) end: usize,
    /// How much the next read asks for, at least.
    pub(super) stride: usize,
    pub(super) output: Vec<u8>,
    /// `output` may grow to just below this with no further ado; 0 if each write needs care.
    pub(super) room: usize,
    /// Set while standard output may hold bytes that must go out before C prints.
    pub(super) waiting: Option<Waiting>,
    /// Where the device stands, kept here so that asking costs no system call.
    pub(super) offset: u64,
    bearings: Bearings,
    pub(super) writable: bool,
    pub(super) terminal: bool,
    /// Each write goes to the device at once.
    pub(super) unbuffered: bool,
    /// Others read the device too, so no more is taken from it than the program asks for.
    pub(super) shared: bool,
    pub(super) at_end: bool,
    pub(super) mid_line: bool,
    /// Where it has been seated, or null.
    pub(super) place: *const Place,
}

impl Stream {
    fn new(device: Device, name: &str, writable: bool) -> Stream {
        Stream {
            device,
            name: name.to_owned(),
            input: Cow::Borrowed(&[]),
            next: 0,
            end: 0,
            stride: FIRST_READ,
            output: Vec::new(),
            room: 0,
            waiting: None,
            offset: 0,
            bearings: Bearings::Seekable,
            writable,
            terminal: false,
            unbuffered: false,
            shared: false,
            at_end: false,
            mid_line: false,
            place: std::ptr::null(),
        }
    }

    pub fn file(file: File, name: &str, writable: bool) -> Stream {
        Stream::new(Device::File(file), name, writable)
    }

    pub(super) fn standard(number: u8) -> Stream {
        let file = platform::standard_file(number);
        let terminal = file.is_terminal();
        let name = ["standard input", "standard output", "standard error"][usize::from(number)];
        let mut stream = Stream::new(Device::Standard(file), name, number > 0);
        // A person is watching a terminal, and what they type ahead may be for the prompt or the shell.
        (stream.terminal, stream.unbuffered, stream.shared) = (terminal, terminal || number == 2, terminal);
        stream.bearings = Bearings::Unknown;
        stream
    }

    /// A stream that reads `contents` and keeps what is written to it.
    pub fn memory(contents: Cow<'static, [u8]>, name: &str) -> Stream {
        let mut stream = Stream::new(Device::Memory, name, true);
        (stream.end, stream.input) = (contents.len(), contents);
        stream.offset = stream.end as u64;
        stream
    }

    /// Starts `command` with a pipe to its input, or from its output.
    pub fn pipe(mut command: Command, name: &str, writable: bool) -> Result<Stream> {
        let mut child =
            if writable { command.stdin(Stdio::piped()) } else { command.stdout(Stdio::piped()) }.spawn()?;
        let end = child.stdin.take().map(OwnedFd::from).or(child.stdout.take().map(OwnedFd::from));
        Ok(Stream::new(Device::Pipe(end.ok_or(Throw::FILE_IO)?.into(), child), name, writable))
    }

    /// A stream on a socket that has been made non-blocking.
    pub fn socket(socket: OwnedFd, name: &str, limit: Option<Duration>) -> Stream {
        let mut stream = Stream::new(Device::Socket(socket.into(), limit), name, true);
        (stream.bearings, stream.stride) = (Bearings::Unseekable, BUFFER / 4);
        stream
    }

    /// The socket and its time limit, if it is one.
    pub fn as_socket(&mut self) -> Option<(&File, &mut Option<Duration>)> {
        if let Device::Socket(file, limit) = &mut self.device { Some((file, limit)) } else { None }
    }

    /// A stream that only holds `value`, so that the end of the program, which closes all files, drops that.
    pub fn guard(value: impl Any) -> Stream {
        Stream::new(Device::Guard { _value: Box::new(value) }, "", false)
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    #[inline]
    pub fn is_terminal(&self) -> bool {
        self.terminal
    }

    pub(super) fn is_standard_output(&self) -> bool {
        matches!(&self.device, Device::Standard(file) if file.as_raw_fd() == libc::STDOUT_FILENO)
    }

    /// Whether closing it waits for a command.
    pub fn is_pipe(&self) -> bool {
        matches!(self.device, Device::Pipe(..))
    }

    /// Whether it is a file that was opened by name, for writing.
    pub fn is_writable_file(&self) -> bool {
        self.writable && matches!(self.device, Device::File(_))
    }

    /// Whether it is a file on a disk, where a write waits for no reader.
    pub(super) fn is_plain(&self) -> bool {
        self.device.file().is_some_and(|file| file.metadata().is_ok_and(|metadata| metadata.is_file()))
    }

    pub(super) fn is_seekable(&mut self) -> bool {
        if self.bearings == Bearings::Unknown {
            let file = self.device.file().filter(|_| !self.terminal);
            let offset = file.and_then(|mut file| file.stream_position().ok());
            self.bearings = if offset.is_some() { Bearings::Seekable } else { Bearings::Unseekable };
            self.offset = offset.unwrap_or(self.offset);
        }
        self.bearings == Bearings::Seekable
    }

    pub fn position(&mut self) -> u64 {
        self.is_seekable();
        // A device such as /dev/zero says 0 whatever has been read.
        (self.offset + self.output.len() as u64).saturating_sub((self.end - self.next) as u64)
    }

    pub fn seek(&mut self, position: u64) -> Result {
        self.flush()?;
        (self.at_end, self.room, self.stride) = (false, 0, FIRST_READ);
        match self.device.file() {
            Some(mut file) => {
                (self.offset, self.next, self.end) = (file.seek(SeekFrom::Start(position))?, 0, 0)
            }
            None => self.next = self.end.min(position as usize),
        }
        Ok(())
    }

    /// Leaves a standard file to another reader or writer. What was read ahead goes back if it can.
    pub(super) fn hand_over(&mut self) {
        let Device::Standard(file) = &self.device else { return };
        if self.bearings == Bearings::Unseekable || self.terminal {
            return;
        }
        let unread = self.end - self.next;
        if unread > 0 && (&**file).seek(SeekFrom::Current(-(unread as i64))).is_ok() {
            (self.end, self.offset) = (self.next, self.offset.saturating_sub(unread as u64));
        }
        self.bearings = Bearings::Unknown;
    }

    pub fn size(&mut self) -> Result<u64> {
        self.flush()?;
        self.device.file().map_or(Ok(self.end as u64), |file| Ok(file.metadata()?.len()))
    }

    pub fn resize(&mut self, size: u64) -> Result {
        let position = self.position();
        self.seek(position)?;
        Ok(self.device.file().ok_or(Throw::BAD_FILE)?.set_len(size)?)
    }

    /// Closes the device; the result is a pipe's exit status, and otherwise 0.
    pub fn close(&mut self) -> Result<Cell> {
        match mem::replace(&mut self.device, Device::Memory) {
            Device::File(file) | Device::Socket(file, _) => platform::close(file).map(|()| 0),
            // A command that only produces input has nothing to lose when the process must end.
            Device::Pipe(..) if !self.writable && platform::ending::is_requested() => Ok(0),
            Device::Pipe(file, child) => {
                drop(file);
                platform::wait_for(child)
            }
            Device::Standard(_) | Device::Memory | Device::Guard { .. } => Ok(0),
        }
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        // Whoever can report a failure has flushed and closed already.
        let _ = self.flush();
        self.hand_over();
        let _ = self.close();
    }
}

impl Device {
    pub(super) fn file(&self) -> Option<&File> {
        match self {
            Device::File(file) | Device::Pipe(file, _) | Device::Socket(file, _) => Some(file),
            Device::Standard(file) => Some(file),
            Device::Memory | Device::Guard { .. } => None,
        }
    }

    /// When a wait that begins now must end.
    pub(super) fn deadline(&self) -> Option<Instant> {
        if let Device::Socket(_, Some(limit)) = self { Instant::now().checked_add(*limit) } else { None }
    }
}
