//! What one name in a stack comment stands for.

use crate::inspect::declarations::{self, COMPUTING, DEFINING, DOUBLES, FLOATS, PAIRS, PARSING, Traits};

/// Cells and floats.
pub type Size = [i32; 2];

pub const CELL: Size = [1, 0];
pub const PAIR: Size = [2, 0];
pub const FLOAT: Size = [0, 1];
const COMPLEX: Size = [0, 2];
const PARSED: Size = [0, 0];

/// Names that are always one cell.
const CELLS: &[&str] = &[
    "n", "+n", "u", "addr", "adr", "flag", "true", "false", "char", "xchar", "xt", "nt", "ior", "wid",
    "fileid", "fid", "len", "fam", "ca",
];
/// Names for one number or address, which may yet be a float or parsed text.
#[rustfmt::skip]
const SCALARS: &[&str] = &[
    "sum", "product", "quot", "quotient", "rem", "remainder", "diff", "total", "area", "width", "height",
    "depth", "count", "cnt", "size", "length", "index", "idx", "offset", "limit", "min", "max", "lo", "hi",
    "row", "col", "column", "bit", "bits", "byte", "cell", "mask", "ch", "bool", "id", "fd", "handle",
    "address", "ptr", "pointer", "cfa", "pfa", "nfa", "lfa",
];
/// Names that some use for one cell, and others for a string's two.
const STRINGS: &[&str] = &["s", "str", "string", "text", "filename", "line", "path", "msg", "$", "sd"];
/// The same, where it may also be text that the word parses.
const NAMES: &[&str] = &["name", "word", "token"];
/// Names for any number of items, and the words of a sentence.
#[rustfmt::skip]
const VAGUE: &[&str] = &[
    "xn", "xu", "xs", "args", "etc", "translation", "orig", "dest", "sys", "ccc", "nothing", "none", "void",
    "run-time", "runtime", "the", "of", "if", "when", "else", "otherwise", "is", "and", "or", "in", "on", "with",
    "for", "an", "as", "by", "into", "this", "that",
];

/// What the rest of the comment, and the code, tell about a name.
#[derive(Clone, Copy, Default)]
pub struct Setting {
    /// The comment runs through the alphabet, as `( a b c d -- )` does.
    pub letters: bool,
    /// It puts what is parsed in quotes.
    pub quotes: bool,
    /// It names a length.
    pub lengths: bool,
    pub code: Traits,
    /// A comment with `F:` has the floats.
    pub floats_apart: bool,
    /// A comment without `F:` has the cells.
    pub has_cells: bool,
}

pub fn sum(sizes: impl IntoIterator<Item = Size>) -> Size {
    sizes.into_iter().fold([0, 0], |total, size| [total[0] + size[0], total[1] + size[1]])
}

/// The name without its number or its primes, so that `d1` and `d'` are both `d`.
pub fn stem(name: &str) -> &str {
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit() || "',".contains(c));
    if stem.is_empty() || stem == "-" { name } else { stem }
}

/// What names of one type share: the stem, unless the number is a size, as in `int128`.
pub fn kind(name: &str) -> &str {
    if name.matches(|c: char| c.is_ascii_digit()).count() > 1 { name } else { stem(name) }
}

/// Whether the name is a letter that no convention gives a type.
pub fn is_letter(name: &str) -> bool {
    matches!(name.as_bytes(), [letter @ b'a'..=b'z'] if !b"nuxdrfz".contains(letter))
}

/// Whether a convention gives the name a width.
pub fn is_conventional(name: &str) -> bool {
    is_cell(stem(name)) || is_double(name) || name.contains(['"', '$'])
}

/// Whether the program may have made up the name for a record of several cells.
fn is_invented(name: &str) -> bool {
    let stem = stem(name);
    // A series such as `v1 v2` is of one type, where `a b` are just any two items.
    let is_series = stem != name && is_letter(stem) && !matches!(stem, "a" | "c" | "w" | "y");
    (stem.len() > 1 || is_series) && stem.contains(char::is_alphabetic) && !is_conventional(name)
}

/// Whether the name is that of a cell, or has one for its last part, as `path-len` has.
fn is_cell(stem: &str) -> bool {
    let last = stem.split_once('-').is_some_and(|(_, last)| CELLS.contains(&last) || last == "a");
    CELLS.contains(&stem)
        || stem.ends_with("addr")
        || stem.trim_start_matches("c-").starts_with("addr-")
        || last
        || stem.starts_with("translate-")
}

/// Whether neither a convention nor its plain meaning makes the name one item.
pub fn has_unknown_width(name: &str) -> bool {
    name.split('|').any(|name| {
        let (first, last) = (name.split(['-', '_']).next(), name.rsplit(['-', '_']).next());
        let is_one = |part: &str| CELLS.contains(&stem(part)) || SCALARS.contains(&stem(part));
        let is_marked = name.starts_with(['#', '^', '&']) || stem(name).ends_with(['#', '^', '?']);
        is_invented(name) && !is_marked && !last.is_some_and(is_one) && !first.is_some_and(is_number)
    })
}

/// Whether the name is a letter that often abbreviates a record, as `p` does a point. An `f` that a word
/// gives is a flag, but one that it takes may be a float of the program's own making.
pub fn is_initial(name: &str, input: bool) -> bool {
    matches!(stem(name), "p" | "s" | "t" | "v") || input && stem(name) == "f"
}

/// Whether the name is for a string's length, which shows that the comment names both of a string's cells.
pub fn is_length(name: &str) -> bool {
    matches!(stem(name), "u" | "n" | "len" | "count")
}

pub fn is_double(name: &str) -> bool {
    matches!(stem(name), "d" | "ud" | "du" | "+d" | "xd" | "double")
}

pub fn is_complex(name: &str) -> bool {
    stem(name) == "z" || name.contains("+i")
}

/// Whether the name may be for a list of items, as `digits` and `n*c` are.
pub fn is_plural(name: &str) -> bool {
    name.contains('*') || is_invented(name) && name.ends_with('s') && !name.ends_with("ss")
}

/// Whether the name is for an item that may be missing, as `n?` is. `prime?` is a flag.
pub fn is_optional(name: &str) -> bool {
    let item = name.strip_suffix('?').or(name.strip_prefix('?'));
    item.is_some_and(|item| matches!(stem(item), "x" | "n" | "u" | "addr" | "char" | "xt"))
}

/// Whether the name is a verb when it stands with two inputs, as in `( a b -- a mod b )`.
pub fn is_operator(name: &str) -> bool {
    matches!(name, "mod" | "div" | "xor" | "plus" | "minus" | "times" | "min" | "max" | "gcd")
}

pub fn is_address(name: &str) -> bool {
    stem(name).ends_with("addr") || matches!(stem(name), "a" | "adr" | "address" | "pfa" | "body" | "self")
}

pub fn is_number(name: &str) -> bool {
    matches!(stem(name), "n" | "+n" | "u" | "flag" | "char")
}

/// Whether the name says that the cell is zero, or that it is not. `translate-none` counts as zero.
pub fn truth(name: &str) -> Option<bool> {
    match name {
        "false" | "0" | "ff" | "translate-none" => Some(false),
        "true" | "-1" | "1" | "tf" => Some(true),
        _ => name.starts_with("translate-").then_some(true),
    }
}

fn is_vague(name: &str) -> bool {
    let repeated = name.split_once('*').is_some_and(|(count, item)| {
        matches!(count, "i" | "j" | "k" | "l" | "") || matches!(stem(item), "x" | "r" | "xt" | "")
    });
    let unpaired = |open, close| name.contains(open) != name.contains(close);
    repeated
        || VAGUE.contains(&name)
        || name.ends_with("-sys")
        || ["compilation", "interpretation"].iter().any(|start| name.starts_with(start))
        || name.split_once(':').is_some_and(|(stack, _)| !matches!(stack, "d" | "ud"))
        || name.starts_with(['[', '{', '('])
        || name.contains("..")
        || name.contains(['…', '"'])
        || name.trim_end_matches(',').contains(',')
        || unpaired('[', ']')
        || unpaired('{', '}') && !name.ends_with('{')
        || !name.contains(|c: char| c.is_alphanumeric() || "~$#".contains(c))
}

/// The sizes that an item of the float stack may have, the conventional one first.
pub fn float_sizes(name: &str, setting: Setting) -> Option<Vec<Size>> {
    match stem(name) {
        _ if is_vague(name) => None,
        "n" | "char" | "flag" => None,
        stem if stem.contains("addr") => None,
        _ if is_complex(name) => Some(vec![COMPLEX, FLOAT]),
        stem if setting.code.has(declarations::COMPLEX) && stem != "r" => Some(vec![FLOAT, COMPLEX]),
        stem if !setting.has_cells && stem != "r" => Some(vec![FLOAT, CELL]),
        _ => Some(vec![FLOAT]),
    }
}

/// The same for an item of a comment with no label; `None` if it may be any number of items.
pub fn sizes(name: &str, input: bool, setting: Setting) -> Option<Vec<Size>> {
    let reads_names = setting.code.has(PARSING | DEFINING);
    if name.starts_with('"') && input {
        return Some(if reads_names { vec![PARSED] } else { vec![PARSED, CELL, PAIR] });
    }
    if is_vague(name) {
        return None;
    }
    if name.contains('|') {
        let mut each = name.split('|').map(|part| sizes(part, input, setting));
        return each
            .next()?
            .filter(|first| each.all(|other| other.is_some_and(|other| other[0] == first[0])));
    }
    let (stem, may_float) = (stem(name), setting.code.has(FLOATS) && !setting.floats_apart);
    let mut parts = stem.split(['-', '_', '.', ':']);
    let (first, last) = (parts.next().unwrap_or(""), parts.next_back());
    let is_text = |part: &str| STRINGS.contains(&part) || NAMES.contains(&part);
    let is_span = stem
        .split_once(['/', '-', '_'])
        .is_some_and(|(start, length)| matches!(start, "a" | "ca" | "adr" | "addr") && is_length(length));
    let mut sizes = match stem {
        _ if name.ends_with("128") => vec![PAIR, CELL],
        "n" if may_float => return Some(vec![CELL, FLOAT]),
        "daddr" | "dadr" => return Some(vec![CELL, PAIR]),
        // It may belong to the name beside it, as in `addr 2`.
        _ if name.parse::<u8>().is_ok_and(|number| number > 1) => return Some(vec![CELL, PARSED]),
        _ if CELLS.contains(&stem) || stem.ends_with("addr") || first == "translate" => {
            return Some(vec![CELL]);
        }
        "d" if setting.letters => vec![CELL, PAIR],
        // A digit, a day or a distance.
        "d" if setting.code.has(COMPUTING) && !setting.code.has(DOUBLES) => vec![PAIR, CELL],
        "r" if may_float && !setting.letters => return Some(vec![FLOAT]),
        "r" if !setting.floats_apart => vec![FLOAT, CELL],
        "z" if may_float => vec![COMPLEX, CELL],
        _ if is_double(stem) => return Some(vec![PAIR]),
        _ if is_double(first) || last.is_some_and(is_double) || stem.ends_with('.') => vec![PAIR, CELL],
        _ if input
            && (NAMES.contains(&stem)
                || stem.starts_with(['<', '\'', '_']) && name.ends_with(['>', '\'', '_'])) =>
        {
            vec![CELL, PARSED, PAIR]
        }
        _ if is_text(last.unwrap_or(stem)) || is_span || stem.contains('$') || stem == "q" => {
            vec![CELL, PAIR]
        }
        _ if is_letter(stem)
            && stem != "a"
            && setting.code.has(declarations::STRINGS)
            && !setting.lengths =>
        {
            vec![CELL, PAIR]
        }
        _ => vec![CELL],
    };
    let may_pair = setting.code.has(PAIRS) || setting.code.has(DOUBLES) && stem.len() > 1;
    if may_pair && name.starts_with(char::is_alphabetic) && !sizes.contains(&PAIR) {
        sizes.push(PAIR);
    }
    let unmarked = setting.code.has(PARSING) && !setting.quotes && input && is_invented(name);
    if (unmarked || reads_names && name.contains('<')) && !sizes.contains(&PARSED) {
        sizes.push(PARSED);
    }
    if may_float && !sizes.contains(&FLOAT) {
        sizes.push(FLOAT);
    }
    Some(sizes)
}
