//! Files and positions as the protocol has them: URIs, and columns in UTF-16 units.

use crate::inspect::Span;
use forthlift_runtime::platform::{os_bytes, os_str};
use lsp_types::{Position, Range, Uri};
use std::path::{Path, PathBuf};

/// The true path of a file. Text that has none gets a name in the working folder.
pub fn path_of(uri: &Uri) -> PathBuf {
    if !uri.scheme().is_some_and(|scheme| scheme.eq_lowercase("file")) {
        return format!("<{}>", uri.as_str().replace('/', "-")).into();
    }
    let path = PathBuf::from(os_str(&uri.path().as_estr().decode().into_bytes()));
    let in_true_folder = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(in_true_folder).unwrap_or(path)
}

pub fn uri_of(path: &Path) -> Option<Uri> {
    let encode = |&byte: &u8| match byte {
        _ if byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) => char::from(byte).into(),
        _ => format!("%{byte:02X}"),
    };
    let encoded: String = os_bytes(path).iter().map(encode).collect();
    path.is_absolute().then(|| format!("file://{encoded}").parse().ok())?
}

pub struct Lines(Vec<String>);

impl Lines {
    pub fn new(text: &str) -> Lines {
        Lines(text.replace("\r\n", "\n").split(['\n', '\r']).map(String::from).collect())
    }

    /// A line by its number from 1, as the interpreter sees it, and the units of a byte-order mark before it.
    fn seen(&self, line: u32) -> (&str, u32) {
        let text = self.0.get((line as usize).wrapping_sub(1)).map_or("", String::as_str);
        text.strip_prefix('\u{feff}').filter(|_| line == 1).map_or((text, 0), |rest| (rest, 1))
    }

    pub fn line(&self, line: u32) -> &str {
        self.seen(line).0
    }

    pub fn range(&self, Span { line, column, len }: Span) -> Range {
        let (text, mark) = self.seen(line);
        let position = |characters: u32| {
            let units = if text.is_ascii() {
                text.len().min(characters as usize)
            } else {
                text.chars().take(characters as usize).map(char::len_utf16).sum()
            };
            Position::new(line.saturating_sub(1), mark + units as u32)
        };
        Range::new(position(column.saturating_sub(1)), position((column + len).saturating_sub(1)))
    }

    /// The empty span at a position.
    pub fn locate(&self, position: Position) -> Span {
        let line = position.line.saturating_add(1);
        let (text, mut units) = self.seen(line);
        let before = text.chars().take_while(|c| {
            units += c.len_utf16() as u32;
            units <= position.character
        });
        Span { line, column: before.count() as u32 + 1, len: 0 }
    }

    pub fn text(&self, Span { line, column, len }: Span) -> String {
        self.line(line).chars().skip(column.saturating_sub(1) as usize).take(len as usize).collect()
    }
}
