//! One open file with its buffers.

use crate::scan::find_line_end;
use crate::{Cell, Result, Throw, platform};
use std::borrow::Cow;
use std::fs::File;
use std::io::{ErrorKind, IsTerminal, Read, Seek, SeekFrom, Write};
use std::mem::{self, ManuallyDrop};
use std::os::fd::OwnedFd;
use std::process::{Child, Command, Stdio};

const BUFFER: usize = 1 << 16;

enum Device {
    File(File),
    Standard(ManuallyDrop<File>),
    Pipe(File, Child),
    /// The buffers hold everything: an embedded library, decoded source or captured output.
    Memory,
}

pub struct Stream {
    device: Device,
    name: String,
    input: Cow<'static, [u8]>,
    /// `input[next..end]` has not been read yet.
    next: usize,
    end: usize,
    output: Vec<u8>,
    /// Where the device stands, kept here so that asking costs no system call.
    offset: u64,
    writable: bool,
    terminal: bool,
    at_end: bool,
    mid_line: bool,
}

impl Stream {
    fn new(device: Device, name: &str, writable: bool) -> Stream {
        let (input, output) = (Cow::Borrowed(&[][..]), Vec::new());
        let name = name.to_owned();
        Stream {
            device,
            name,
            input,
            next: 0,
            end: 0,
            output,
            offset: 0,
            writable,
            terminal: false,
            at_end: false,
            mid_line: false,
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
        stream.terminal = terminal;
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

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn is_terminal(&self) -> bool {
        self.terminal
    }

    /// Whether a terminal's cursor is after something that has been written.
    pub fn is_in_mid_line(&self) -> bool {
        self.terminal && self.mid_line
    }

    pub(super) fn is_pipe(&self) -> bool {
        matches!(self.device, Device::Pipe(..))
    }

    /// Whether a read has met the end of the file.
    pub fn at_end(&self) -> bool {
        self.at_end
    }

    /// What has been written to a memory stream.
    pub fn take_output(&mut self) -> Vec<u8> {
        mem::take(&mut self.output)
    }

    #[inline]
    pub fn buffered(&self) -> &[u8] {
        &self.input[self.next..self.end]
    }

    #[inline]
    pub fn consume(&mut self, len: usize) {
        self.next += len;
    }

    /// The unread bytes, of which there are none only at the end of the file.
    #[inline]
    pub fn fill(&mut self) -> Result<&[u8]> {
        if self.next == self.end {
            self.refill()?;
        }
        Ok(self.buffered())
    }

    fn refill(&mut self) -> Result {
        self.flush()?;
        if let Some(mut file) = self.device.file() {
            let buffer = self.input.to_mut();
            buffer.resize(BUFFER, 0);
            (self.next, self.end) = (0, file.read(buffer)?);
            self.offset += self.end as u64;
        }
        self.at_end = self.next == self.end;
        Ok(())
    }

    /// Whether a read would not block, after waiting up to `milliseconds` for that.
    pub fn ready(&self, milliseconds: i32) -> bool {
        self.next < self.end
            || self.device.file().is_none_or(|file| platform::input_ready(file, milliseconds))
    }

    #[inline]
    pub fn read_byte(&mut self) -> Result<Option<u8>> {
        let byte = self.fill()?.first().copied();
        self.next += usize::from(byte.is_some());
        Ok(byte)
    }

    /// Fills `target` unless the file ends first, and returns the count.
    pub fn read(&mut self, target: &mut [u8]) -> Result<usize> {
        let mut count = 0;
        while count < target.len() {
            let chunk = self.fill()?;
            let len = chunk.len().min(target.len() - count);
            if len == 0 {
                break;
            }
            target[count..count + len].copy_from_slice(&chunk[..len]);
            self.consume(len);
            count += len;
        }
        Ok(count)
    }

    pub fn read_to_end(&mut self) -> Result<Vec<u8>> {
        let mut contents = Vec::new();
        while let chunk @ [_, ..] = self.fill()? {
            contents.try_reserve(chunk.len()).map_err(|_| Throw::ALLOCATE)?;
            contents.extend_from_slice(chunk);
            self.next = self.end;
        }
        Ok(contents)
    }

    /// Passes up to `limit` bytes of the next line to `sink`, and returns their count, or `None` at
    /// the end of the file. LF, CR and CRLF end a line; a line that fills the limit keeps its end.
    #[inline]
    pub fn read_line(&mut self, limit: usize, mut sink: impl FnMut(usize, &[u8])) -> Result<Option<usize>> {
        if self.fill()?.is_empty() {
            return Ok(None);
        }
        let mut count = 0;
        while count < limit {
            let chunk = self.fill()?;
            let chunk = &chunk[..chunk.len().min(limit - count)];
            let len = find_line_end(chunk).unwrap_or(chunk.len());
            let (ending, exhausted) = (chunk.get(len).copied(), chunk.is_empty());
            sink(count, &chunk[..len]);
            count += len;
            self.consume(len + usize::from(ending.is_some()));
            if ending == Some(b'\r') && !self.terminal && self.fill()?.first() == Some(&b'\n') {
                self.consume(1);
            }
            if exhausted || ending.is_some() {
                break;
            }
        }
        Ok(Some(count))
    }

    #[inline(always)]
    pub fn write(&mut self, bytes: &[u8]) -> Result {
        if self.output.capacity() - self.output.len() > bytes.len() && self.next == self.end && !self.terminal
        {
            match bytes {
                [byte] => self.output.push(*byte),
                _ => self.output.extend_from_slice(bytes),
            }
            return Ok(());
        }
        self.write_slowly(bytes)
    }

    fn write_slowly(&mut self, bytes: &[u8]) -> Result {
        if !self.writable {
            return Err(Throw::BAD_FILE);
        }
        if self.next < self.end {
            self.seek(self.position())?;
        }
        if self.output.len() + bytes.len() >= BUFFER {
            self.flush()?;
            if let Some(file) = self.device.file().filter(|_| bytes.len() >= BUFFER) {
                self.offset += bytes.len() as u64;
                return write_all(file, bytes);
            }
        }
        self.output.reserve(BUFFER.saturating_sub(self.output.len()));
        self.output.extend_from_slice(bytes);
        self.mid_line = bytes.last().map_or(self.mid_line, |&last| last != b'\n');
        // A person is watching, so a terminal gets everything at once.
        if self.terminal { self.flush() } else { Ok(()) }
    }

    pub fn flush(&mut self) -> Result {
        let Some(file) = self.device.file().filter(|_| !self.output.is_empty()) else { return Ok(()) };
        let result = write_all(file, &self.output);
        self.offset += self.output.len() as u64;
        self.output.clear();
        result
    }

    pub fn position(&self) -> u64 {
        self.offset + self.output.len() as u64 - (self.end - self.next) as u64
    }

    pub fn seek(&mut self, position: u64) -> Result {
        self.flush()?;
        self.at_end = false;
        match self.device.file() {
            Some(mut file) => {
                (self.offset, self.next, self.end) = (file.seek(SeekFrom::Start(position))?, 0, 0)
            }
            None => self.next = self.end.min(position as usize),
        }
        Ok(())
    }

    pub fn size(&mut self) -> Result<u64> {
        self.flush()?;
        self.device.file().map_or(Ok(self.end as u64), |file| Ok(file.metadata()?.len()))
    }

    pub fn resize(&mut self, size: u64) -> Result {
        self.seek(self.position())?;
        Ok(self.device.file().ok_or(Throw::BAD_FILE)?.set_len(size)?)
    }

    /// Flushes and closes; the result is a pipe's exit status, and otherwise 0.
    pub(super) fn close(mut self) -> Result<Cell> {
        let flushed = self.flush();
        let status = self.finish()?;
        flushed.map(|()| status)
    }

    fn finish(&mut self) -> Result<Cell> {
        let Device::Pipe(file, mut child) = mem::replace(&mut self.device, Device::Memory) else {
            return Ok(0);
        };
        drop(file);
        Ok(platform::wait_status(child.wait()?))
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        // Whoever can report a failure has flushed already.
        let _ = self.flush();
        let _ = self.finish();
    }
}

impl Device {
    fn file(&self) -> Option<&File> {
        match self {
            Device::File(file) | Device::Pipe(file, _) => Some(file),
            Device::Standard(file) => Some(file),
            Device::Memory => None,
        }
    }
}

/// Unlike `Write::write_all`, waits when the other side has made the file non-blocking.
fn write_all(mut file: &File, mut bytes: &[u8]) -> Result {
    while !bytes.is_empty() {
        match file.write(bytes) {
            Ok(0) => return Err(Throw::FILE_IO),
            Ok(count) => bytes = &bytes[count..],
            Err(error) if error.kind() == ErrorKind::WouldBlock => {
                std::thread::sleep(std::time::Duration::from_millis(1))
            }
            Err(error) => return Err(error.into()),
        }
    }
    Ok(())
}
