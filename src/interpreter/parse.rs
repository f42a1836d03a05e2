//! Taking text from the parse area.

use super::{Text, Vm};
use crate::ir::Xt;
use forthlift_runtime::scan::find_byte;
use forthlift_runtime::{Cell, Result, Throw};

/// Spaces and all control characters separate names.
fn is_blank(byte: u8) -> bool {
    byte <= b' '
}

impl Vm {
    /// The offset of the parse area in the current line.
    #[inline]
    pub fn offset(&self) -> usize {
        (self.variables.to_in.get() as usize).min(self.input.current.text.len())
    }

    pub fn parse_area(&self) -> Text {
        self.input.current.text.part(|line| &line[self.offset()..])
    }

    pub fn skip(&mut self, len: usize) {
        self.variables.to_in.set((self.offset() + len).min(self.input.current.text.len()) as Cell);
    }

    /// The next name, which is empty at the end of the line. It becomes the place that errors show.
    #[inline]
    pub fn parse_name(&mut self) -> Text {
        let (line, offset) = (self.input.current.text, self.offset());
        let start = line[offset..]
            .iter()
            .position(|&byte| !is_blank(byte))
            .map_or(line.len(), |skipped| offset + skipped);
        let end = line[start..].iter().position(|&byte| is_blank(byte)).map_or(line.len(), |len| start + len);
        self.variables.to_in.set((end + 1).min(line.len()) as Cell);
        if start < end {
            self.input.current.token = start..end;
        }
        line.part(|line| &line[start..end])
    }

    pub fn require_name(&mut self) -> Result<Text> {
        Some(self.parse_name()).filter(|name| !name.is_empty()).ok_or(Throw::MISSING_NAME)
    }

    /// The next name, on this line or a later one.
    pub fn next_name_in_source(&mut self) -> Result<Option<Text>> {
        loop {
            let name = self.parse_name();
            if !name.is_empty() {
                return Ok(Some(name));
            }
            if !self.refill()? {
                return Ok(None);
            }
        }
    }

    /// The name token of the next name, which may carry a vocabulary in front.
    pub fn parse_word(&mut self) -> Result<Xt> {
        let name = self.require_name()?;
        self.look_up_scoped(&name)?.ok_or_else(|| self.undefined(&name))
    }

    /// The text up to `delimiter`, and whether that was there.
    #[inline]
    pub fn parse(&mut self, delimiter: u8) -> (Text, bool) {
        let area = self.parse_area();
        let end = if delimiter == b' ' {
            area.iter().position(|&byte| is_blank(byte))
        } else {
            find_byte(delimiter, &area)
        };
        let len = end.unwrap_or(area.len());
        self.skip(len + 1);
        (area.part(|area| &area[..len]), end.is_some())
    }

    /// A string may run to the end of its line, as the standard allows, but not to the end of the file.
    fn check_closed(&mut self, closed: bool) -> Result {
        if !closed && self.is_last_line()? {
            return Err(self.fail(Throw::END_OF_FILE, "the string that begins here is not closed"));
        }
        Ok(())
    }

    pub fn parse_string(&mut self) -> Result<Text> {
        let (text, closed) = self.parse(b'"');
        self.check_closed(closed).map(|()| text)
    }

    /// A string with backslash escapes.
    pub fn parse_escaped(&mut self) -> Result<Vec<u8>> {
        let area = self.parse_area();
        let (text, end) = unescape(&area);
        self.skip(end.unwrap_or(area.len()));
        self.check_closed(end.is_some()).map(|()| text)
    }
}

/// Decodes `source` up to its first bare quote, and gives the offset after that quote.
pub fn unescape(source: &[u8]) -> (Vec<u8>, Option<usize>) {
    let (mut text, mut rest) = (Vec::new(), source);
    loop {
        rest = match rest {
            [] => return (text, None),
            [b'"', after @ ..] => return (text, Some(source.len() - after.len())),
            [b'\\', escaped @ ..] if !escaped.is_empty() => escape(escaped, &mut text),
            [byte, after @ ..] => {
                text.push(*byte);
                after
            }
        };
    }
}

/// Decodes what follows a backslash, and gives the rest.
fn escape<'a>(source: &'a [u8], text: &mut Vec<u8>) -> &'a [u8] {
    let number = |digits: &'a [u8], radix: u32, most: usize| {
        let values = || digits.iter().take(most).map_while(move |&digit| char::from(digit).to_digit(radix));
        (values().fold(0u32, |sum, value| sum * radix + value), &digits[values().count()..])
    };
    let (letter, rest) = (source[0], &source[1..]);
    let (code, rest) = match letter {
        b'x' => number(rest, 16, 2),
        b'0'..=b'7' => number(source, 8, 3),
        b'u' | b'U' => {
            let (code, rest) = number(rest, 16, if letter == b'u' { 4 } else { 8 });
            text.extend(
                char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER).encode_utf8(&mut [0; 4]).bytes(),
            );
            return rest;
        }
        b'm' => {
            text.push(b'\r');
            (10, rest)
        }
        _ => {
            let position = b"abeflnqrtvz".iter().position(|&known| known == letter);
            (position.map_or(letter, |index| b"\x07\x08\x1b\x0c\n\n\"\r\t\x0b\0"[index]).into(), rest)
        }
    };
    text.push(code as u8);
    rest
}
