//! The shell's patterns for file names, as POSIX's `fnmatch` reads them in a locale for UTF-8.

/// A character, or a byte that is not UTF-8.
type Unit = Result<char, u8>;

fn units(text: &[u8]) -> Vec<Unit> {
    let chunks = text.utf8_chunks();
    chunks
        .flat_map(|chunk| chunk.valid().chars().map(Ok).chain(chunk.invalid().iter().copied().map(Err)))
        .collect()
}

/// `None` if there is no such class.
fn is_in_class(class: &[Unit], c: char) -> Option<bool> {
    let is_graphic = !c.is_control() && !c.is_whitespace();
    Some(match &*class.iter().flatten().collect::<String>() {
        "alpha" => c.is_alphabetic(),
        "digit" => c.is_ascii_digit(),
        "alnum" => c.is_alphanumeric(),
        "upper" => c.is_uppercase(),
        "lower" => c.is_lowercase(),
        "space" => c.is_whitespace(),
        "blank" => c == '\t' || c.is_whitespace() && !c.is_control(),
        "punct" => is_graphic && !c.is_alphanumeric(),
        "print" => !c.is_control(),
        "graph" => is_graphic,
        "cntrl" => c.is_control(),
        "xdigit" => c.is_ascii_hexdigit(),
        _ => return None,
    })
}

/// The first character of a set, which may be escaped or written `[.c.]` or `[=c=]`, and the rest.
fn member(set: &[Unit]) -> Option<(Unit, &[Unit])> {
    match set {
        [Ok('['), Ok(open @ ('.' | '=')), unit, Ok(close), Ok(']'), rest @ ..] if open == close => {
            Some((*unit, rest))
        }
        [Ok('\\'), unit, rest @ ..] | [unit, rest @ ..] => Some((*unit, rest)),
        [] => None,
    }
}

/// Whether `unit` is in the set that follows a `[`, and the rest of the pattern, if the set is closed.
fn match_set(pattern: &[Unit], unit: Unit) -> Option<(bool, &[Unit])> {
    let negated = matches!(pattern, [Ok('!' | '^'), ..]);
    let (mut set, mut found) = (&pattern[usize::from(negated)..], false);
    loop {
        if let [Ok('['), Ok(':'), rest @ ..] = set
            && let len = rest.iter().take_while(|unit| unit.is_ok_and(|c| c.is_ascii_lowercase())).count()
            && let (class, [Ok(':'), Ok(']'), rest @ ..]) = rest.split_at(len)
        {
            let Some(is_member) = is_in_class(class, unit.unwrap_or_default()) else {
                return Some((false, rest));
            };
            (set, found) = (rest, found || is_member && unit.is_ok());
        } else {
            let (low, rest) = member(set)?;
            let (high, rest) = match rest {
                [Ok('-'), next, ..] if *next != Ok(']') => member(&rest[1..])?,
                _ => (low, rest),
            };
            (set, found) = (rest, found || (low..=high).contains(&unit));
        }
        if let [Ok(']'), rest @ ..] = set {
            return Some((found != negated, rest));
        }
    }
}

/// Whether `unit` is one that the start of `pattern` stands for, and the rest of the pattern.
fn match_one(pattern: &[Unit], unit: Unit) -> Option<(bool, &[Unit])> {
    Some(match pattern {
        [] | [Ok('\\')] => return None,
        [Ok('?'), rest @ ..] => (true, rest),
        [Ok('['), rest @ ..] if let Some(found) = match_set(rest, unit) => found,
        [Ok('\\'), wanted, rest @ ..] | [wanted, rest @ ..] => (*wanted == unit, rest),
    })
}

pub fn matches(name: &[u8], pattern: &[u8]) -> bool {
    let (mut name, mut pattern) = (&units(name)[..], &units(pattern)[..]);
    // What follows the last star, and the part of the name that it has not taken.
    let mut star: Option<(&[Unit], &[Unit])> = None;
    loop {
        (name, pattern) = match (name, pattern) {
            (_, [Ok('*'), rest @ ..]) => *star.insert((name, rest)),
            ([], _) => return pattern.is_empty(),
            ([unit, after @ ..], _) if let Some((true, rest)) = match_one(pattern, *unit) => (after, rest),
            _ if let Some(([_, after @ ..], rest)) = star => *star.insert((after, rest)),
            _ => return false,
        };
    }
}
