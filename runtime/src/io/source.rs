//! Reads source text as editors save it, and hands it on as UTF-8.

use super::Stream;
use crate::{Result, Throw};

/// The longest source line, in bytes.
const MAX_LINE: usize = 256 << 20;
const CTRL_Z: u8 = 0x1a;
/// What Windows puts at 0x80 to 0x9f, where Latin-1 has only controls.
const WINDOWS_1252: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";

impl Stream {
    /// Skips a byte-order mark. After a UTF-16 mark, the stream becomes the decoded text.
    pub fn detect_encoding(&mut self) -> Result {
        let mark = match self.peek(1)? {
            [0xef, ..] => 3,
            [0xfe | 0xff, ..] => 2,
            _ => return Ok(()),
        };
        let unit: fn([u8; 2]) -> u16 = match self.peek(mark)? {
            [0xef, 0xbb, 0xbf, ..] => {
                self.consume(3);
                return Ok(());
            }
            [0xff, 0xfe, ..] => u16::from_le_bytes,
            [0xfe, 0xff, ..] => u16::from_be_bytes,
            _ => return Ok(()),
        };
        let bytes = self.read_to_end()?;
        let units: Vec<u16> = bytes[2..].chunks_exact(2).map(|pair| unit([pair[0], pair[1]])).collect();
        *self = Stream::memory(String::from_utf16_lossy(&units).into_bytes().into(), self.name());
        Ok(())
    }

    /// Replaces `line` with the next line, and says whether there was one. A line that is not
    /// UTF-8 is taken as Latin-1.
    pub fn read_source_line(&mut self, line: &mut Vec<u8>) -> Result<bool> {
        line.clear();
        match self.read_line(MAX_LINE, |_, bytes| line.extend_from_slice(bytes))? {
            None => return Ok(false),
            Some(MAX_LINE) => return Err(Throw::STRING_OVERFLOW),
            Some(_) => {}
        }
        if line.last() == Some(&CTRL_Z) {
            line.pop();
        }
        from_windows_1252(line);
        Ok(true)
    }
}

/// Turns a line into UTF-8, unless it is that already.
pub fn from_windows_1252(line: &mut Vec<u8>) {
    if !line.is_ascii() && str::from_utf8(line).is_err() {
        *line = line.iter().map(|&byte| latin1(byte)).collect::<String>().into_bytes();
    }
}

fn latin1(byte: u8) -> char {
    WINDOWS_1252.chars().nth(usize::from(byte.wrapping_sub(0x80))).unwrap_or(char::from(byte))
}
