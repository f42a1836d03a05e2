//! C's tokens.

const OPERATORS: [&str; 9] = ["...", "<<", ">>", "<=", ">=", "==", "!=", "&&", "||"];

/// The length of the string or the character that `text` starts with, if its quote is closed.
pub fn quoted_len(text: &[u8]) -> Option<usize> {
    let quote = text.first().filter(|first| b"\"'".contains(first))?;
    let mut at = 1;
    while text.get(at)? != quote {
        at += 1 + usize::from(text[at] == b'\\');
    }
    Some(at + 1)
}

pub fn split(mut text: &str) -> Vec<&str> {
    let in_word = |c: char| c.is_alphanumeric() || c == '_';
    let mut tokens = Vec::new();
    while let Some(first) = text.chars().next() {
        let operator =
            || OPERATORS.iter().find(|operator| text.starts_with(*operator)).map(|operator| operator.len());
        let len = if in_word(first) {
            text.find(|c| !in_word(c)).unwrap_or(text.len())
        } else {
            quoted_len(text.as_bytes()).or_else(operator).unwrap_or(first.len_utf8())
        };
        tokens.extend(Some(&text[..len]).filter(|_| !first.is_whitespace()));
        text = &text[len..];
    }
    tokens
}

pub fn is_name(token: &str) -> bool {
    token.starts_with(|c: char| c.is_alphabetic() || c == '_')
}

/// Whether it is written as macros are, such as `SQLITE_API`.
pub fn is_capitalised(token: &str) -> bool {
    token.starts_with(|c: char| c.is_ascii_uppercase()) && !token.contains(char::is_lowercase)
}
