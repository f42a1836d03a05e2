//! Notes what each token is, from what the text interpreter has made of it.

use super::loading::{Step, current_file, file_of, loading, span_of};
use super::{Analysis, Class, Role, Symbol, Token};
use crate::dictionary::{self, Contents};
use crate::inspect::declarations::{DEFINING, Declarations};
use crate::inspect::{Inferred, Span};
use crate::interpreter::{Source, Vm};
use crate::ir::{Kind, Op, Place, Xt};
use forthlift_runtime::Cell;
use hashbrown::HashMap;
use std::ops::Range;
use std::rc::Rc;

/// A word by its index and its place, as a marker lets the index be used again; and for a local of it, which one.
type Identity = (usize, [u32; 3], Option<Cell>);

pub struct Index {
    symbols: HashMap<Identity, usize>,
    /// How many words have been looked at.
    words: usize,
    lines: HashMap<u32, Rc<[Vec<u8>]>>,
    /// The recognizer that has last taken a token, and those that have taken the tokens which are running.
    recognizer: Option<Xt>,
    taken_by: Vec<Option<Xt>>,
}

impl Index {
    pub fn new(words: usize) -> Index {
        Index {
            symbols: HashMap::new(),
            words,
            lines: HashMap::new(),
            recognizer: None,
            taken_by: Vec::new(),
        }
    }
}

fn index(vm: &mut Vm) -> Option<&mut Index> {
    loading(vm).index.as_mut()
}

fn analysis(vm: &mut Vm) -> &mut Analysis {
    &mut loading(vm).analysis
}

fn lines(vm: &mut Vm, source: u32) -> Option<Rc<[Vec<u8>]>> {
    index(vm)?.lines.get(&source).cloned().or_else(|| {
        let lines: Rc<[_]> = vm.source_lines(vm.input.name(source), 1, usize::MAX).into();
        index(vm)?.lines.insert(source, Rc::clone(&lines));
        Some(lines)
    })
}

fn identity(vm: &Vm, xt: Xt, local: Option<Cell>) -> Identity {
    let Place { source, line, column } = vm.header(xt).place;
    (vm.words.index(xt), [source, line, column], local)
}

fn class_of(vm: &mut Vm, xt: Xt) -> Class {
    let is_built_in = vm.history.is_sealed(vm.words.index(xt));
    let defines = is_built_in && Declarations::of(vm).traits(&vm.header(xt).name).has(DEFINING);
    let header = vm.header(xt);
    match xt.resolved().kind.get() {
        _ if is_built_in && (defines || header.immediate || header.compilation.is_some()) => Class::Keyword,
        _ if header.immediate => Class::Macro,
        _ if vm.word_list_of(xt, false).is_some() => Class::Vocabulary,
        _ if header.role == Some(dictionary::Role::Constant) => Class::Constant,
        _ if header.contents.is_some_and(|contents| contents != Contents::Xt) => Class::Variable,
        Kind::Op(Op::Literal(_) | Op::Float(_)) => Class::Constant,
        Kind::Created | Kind::Value => Class::Variable,
        _ => Class::Function,
    }
}

fn add_symbol(
    vm: &mut Vm,
    identity: Identity,
    name: String,
    class: Class,
    home: Option<(usize, Span)>,
) -> Option<usize> {
    let (last_line, symbols) = (home.map_or(0, |(_, span)| span.line), &mut analysis(vm).symbols);
    symbols.push(Symbol { name, class, home, last_line, effect: String::new(), is_visible: false });
    let symbol = symbols.len() - 1;
    index(vm)?.symbols.insert(identity, symbol);
    Some(symbol)
}

fn symbol_of(vm: &mut Vm, xt: Xt) -> Option<usize> {
    let identity = identity(vm, xt, None);
    index(vm)?.symbols.get(&identity).copied().or_else(|| {
        let (Place { source, line, column }, name, class) =
            (vm.header(xt).place, vm.name(xt), class_of(vm, xt));
        let span = Span { line, column, len: name.chars().count() as u32 };
        let home = (!vm.history.is_sealed(identity.0)).then(|| (file_of(vm, source), span));
        add_symbol(vm, identity, name, class, home)
    })
}

fn add_token(vm: &mut Vm, file: usize, span: Span, class: Class, role: Role, symbol: Option<usize>) {
    analysis(vm).tokens.extend((span.len > 0).then_some(Token { file, span, class, role, symbol }));
}

/// A name has been looked up, by a recognizer or by a word that has parsed it.
pub fn note_name(vm: &mut Vm, name: &[u8], xt: Xt) {
    let Some(file) = index(vm).is_some().then(|| current_file(vm)).flatten() else { return };
    let source = &vm.input.current;
    let bytes = match (name.as_ptr() as usize).wrapping_sub(source.text.address as usize) {
        start if start < source.text.len() && name.len() <= source.text.len() - start => {
            start..start + name.len()
        }
        // `word` makes a copy.
        _ if source.text.get(source.token.clone()) == Some(name) => source.token.clone(),
        _ => return,
    };
    let (span, symbol) = (span_of(source.line, &source.text, bytes), symbol_of(vm, xt));
    add_token(vm, file, span, Class::Function, Role::Uses, symbol);
}

/// A recognizer has taken the current token, which may be one inside a literal. Its translation is on the stack.
pub fn note_recognizer(vm: &mut Vm, recognizer: Cell) {
    let (Ok(xt), Ok(translation)) = (vm.words.check(recognizer), vm.registers.data.peek(0)) else { return };
    let is_sequence = vm.known.recognize.is_some_and(|action| xt.resolved().kind.get() == Kind::Does(action));
    let Some(index) = index(vm).filter(|_| !is_sequence) else { return };
    index.recognizer = Some(xt);
    if [vm.known.local, vm.known.to].contains(&translation)
        && let Some(file) = current_file(vm)
    {
        let Source { line, text, ref token, .. } = vm.input.current;
        let arrow = text
            .get(token.clone())
            .filter(|_| translation == vm.known.to)
            .and_then(|token| memchr::memchr(b'>', token));
        let name = token.start + arrow.map_or(0, |at| at + 1)..token.end;
        note_local(vm, file, line, &text, name);
    }
}

/// The running token has been recognized, and may now run others.
pub fn note_recognized(vm: &mut Vm) {
    if let Some(Index { recognizer, taken_by, .. }) = index(vm) {
        taken_by.last_mut().into_iter().for_each(|last| *last = recognizer.take());
    }
}

pub fn note_definition(vm: &mut Vm, xt: Xt, effect: Option<Inferred>) {
    let Some(named) = vm.compiler.current().map(|draft| draft.named.0) else { return };
    if vm.header(named).name.is_empty()
        || vm.history.is_sealed(vm.words.index(named))
        || vm.is_compiling_system()
    {
        return;
    }
    let (Some(symbol), line) = (symbol_of(vm, named), vm.place().line) else { return };
    let symbol = &mut analysis(vm).symbols[symbol];
    symbol.last_line = line.max(symbol.last_line);
    if let Some((takes, outcomes)) = effect.filter(|_| xt == named) {
        let side = |stack: usize| {
            let mut gives: Vec<String> = outcomes.iter().map(|gives| gives[stack].to_string()).collect();
            gives.dedup();
            format!("{} -- {}", takes[stack], gives.join(" | "))
        };
        let floats = Some(side(1)).filter(|floats| floats != "0 -- 0");
        symbol.effect =
            format!("( {} ){}", side(0), floats.map_or(String::new(), |floats| format!(" ( F: {floats} )")));
    }
}

/// Gives the mark that [`finish`] takes.
pub fn begin(vm: &mut Vm) -> usize {
    if let Some(index) = index(vm) {
        index.recognizer = None;
        index.taken_by.push(None);
    }
    analysis(vm).tokens.len()
}

/// Gives a token to the name of each new word that has it from the source.
fn note_new_words(vm: &mut Vm) -> Option<()> {
    let count = vm.words.len();
    for word in std::mem::replace(&mut index(vm)?.words, count)..count {
        let xt = vm.words.at(word);
        let (Place { source, line, column }, name) = (vm.header(xt).place, vm.name(xt));
        if vm.header(xt).name.is_empty()
            || name.contains(' ')
            || vm.input.name(source).starts_with("<library>")
        {
            continue;
        }
        let (symbol, lines) = (symbol_of(vm, xt)?, lines(vm, source)?);
        let text = lines
            .get((line as usize).wrapping_sub(1))
            .map_or("".into(), |line| String::from_utf8_lossy(line));
        let spelt = text.chars().skip((column as usize).saturating_sub(1)).take_while(|&c| c > ' ');
        if let Some((file, span)) = analysis(vm).symbols[symbol].home.filter(|_| spelt.eq(name.chars())) {
            add_token(vm, file, span, Class::Function, Role::Defines, Some(symbol));
        }
    }
    Some(())
}

/// The parts of lines from the offset `start` in the token's line up to where parsing now stands.
fn parsed(vm: &mut Vm, step: &Step, start: usize) -> Vec<(u32, Vec<u8>, Range<usize>)> {
    let (last, source) = (vm.input.current.line, vm.input.current.name.unwrap_or(0));
    let earlier = if last > step.line { lines(vm, source) } else { None };
    let part = |line: u32| {
        let text = if line == last {
            vm.input.current.text.to_vec()
        } else {
            earlier.as_ref()?.get(line as usize - 1)?.clone()
        };
        let end = if line == last { vm.offset() } else { text.len() };
        let bytes = if line == step.line { start } else { 0 }..text[..end].trim_ascii_end().len();
        (!bytes.is_empty()).then_some((line, text, bytes))
    };
    (step.line..=last).filter_map(part).collect()
}

/// Notes a part of a line if it names a visible local. One that is new is being declared.
fn note_local(vm: &mut Vm, file: usize, line: u32, text: &[u8], bytes: Range<usize>) -> Option<()> {
    let name = text.get(bytes.clone())?;
    let identity = identity(vm, vm.compiler.current()?.xt, Some(vm.find_local(name)?.cell()));
    let (known, span) = (index(vm)?.symbols.get(&identity).copied(), span_of(line, text, bytes));
    let name = String::from_utf8_lossy(name).into();
    let symbol = known.or_else(|| add_symbol(vm, identity, name, Class::Local, Some((file, span))));
    add_token(vm, file, span, Class::Local, if known.is_some() { Role::Uses } else { Role::Defines }, symbol);
    Some(())
}

/// The same for each name that a word has parsed, up to a comment.
fn note_parsed_locals(vm: &mut Vm, step: &Step) {
    for (line, text, bytes) in parsed(vm, step, step.bytes.end) {
        for name in text[bytes].split(|&byte| byte <= b' ').take_while(|&name| name != b"\\") {
            if name == b"--" {
                return;
            }
            let start = name.as_ptr() as usize - text.as_ptr() as usize;
            note_local(vm, step.file, line, &text, start..start + name.len());
        }
    }
}

/// Makes the parsed text from `start` on a literal, but for the names that have been found in it since `mark`.
fn cover(vm: &mut Vm, step: &Step, start: usize, mark: usize, class: Class, symbol: Option<usize>) {
    let mut inner: Vec<Span> = analysis(vm).tokens[mark..]
        .iter()
        .filter(|token| token.file == step.file)
        .map(|token| token.span)
        .collect();
    inner.sort();
    for (line, text, bytes) in parsed(vm, step, start) {
        let Span { mut column, len, .. } = span_of(line, &text, bytes);
        let end = Span { line, column: column + len, len: 0 };
        for next in inner.iter().filter(|span| span.line == line).chain([&end]) {
            add_token(
                vm,
                step.file,
                Span { line, column, len: next.column.saturating_sub(column) },
                class,
                Role::Literal,
                symbol,
            );
            column = column.max(next.column + next.len);
        }
    }
}

/// A built-in word is a keyword once it has defined the name that follows it.
fn note_defining_word(Analysis { tokens, symbols, .. }: &mut Analysis, step: &Step, mark: usize) {
    let [first, later @ ..] = &tokens[mark..] else { return };
    let follows = |token: &Token| {
        token.role == Role::Defines
            && token.file == step.file
            && token.span.line == step.line
            && token.span > step.span
    };
    if let Some(symbol) = first.symbol.map(|symbol| &mut symbols[symbol])
        && symbol.home.is_none()
        && later.iter().any(follows)
    {
        symbol.class = Class::Keyword;
    }
}

/// What a conditional has skipped is a comment, up to the word that has ended it.
fn note_skipped(vm: &mut Vm, step: &Step, mark: usize) {
    let Source { line, text, ref token, .. } = vm.input.current;
    let ends = |last: &[u8]| {
        ["[then]", "[else]", "[endif]"].iter().any(|end| last.eq_ignore_ascii_case(end.as_bytes()))
    };
    if text.get(token.clone()).is_some_and(ends) {
        let span = span_of(line, &text, token.clone());
        add_token(vm, step.file, span, Class::Keyword, Role::Literal, None);
        cover(vm, step, step.bytes.end + 1, mark, Class::Comment, None);
    }
}

/// Notes a token that has run, with the text that it has parsed. It has no `translation` if it has failed.
pub fn finish(vm: &mut Vm, step: &Step, mark: usize, translation: Option<Cell>) {
    let Some(recognizer) = index(vm).and_then(|index| index.taken_by.pop()) else { return };
    note_new_words(vm);
    let Some(translation) = translation else { return };
    let has_parsed = vm.input.current.line != step.line || vm.offset() > step.bytes.end + 1;
    let has_name = analysis(vm).tokens[mark..]
        .first()
        .is_some_and(|token| (token.file, token.span.line) == (step.file, step.line));
    note_defining_word(analysis(vm), step, mark);
    let known = vm.known.clone();
    match &*step.text.to_ascii_lowercase() {
        "\\" | "\\g" | "(" | "#!" | "\\\\\\" if translation == known.name => {
            analysis(vm).tokens.truncate(mark);
            cover(vm, step, step.bytes.start, mark, Class::Comment, None)
        }
        _ if translation != known.name && (has_parsed || !has_name) => {
            let is_text = has_parsed
                || step.text.contains('"') && !step.text.starts_with('\'')
                || [known.string, known.quoted, known.env].contains(&translation);
            let symbol = recognizer.and_then(|recognizer| symbol_of(vm, recognizer));
            cover(
                vm,
                step,
                step.bytes.start,
                mark,
                if is_text { Class::String } else { Class::Number },
                symbol,
            )
        }
        _ if !has_parsed => {}
        "[if]" | "[else]" | "[ifdef]" | "[ifundef]" => note_skipped(vm, step, mark),
        text if text.ends_with('"') || matches!(text, ".(" | "char" | "[char]" | "include" | "require") => {
            cover(vm, step, step.bytes.end + 1, mark, Class::String, None)
        }
        _ => note_parsed_locals(vm, step),
    }
}

/// Brings the symbols up to date, adds those that no token names, and puts the tokens in order.
pub fn conclude(vm: &mut Vm) -> Option<()> {
    index(vm)?;
    let mut filled_in = HashMap::new();
    for word in (1..vm.words.len()).filter(|&word| !vm.history.is_sealed(word)).collect::<Vec<_>>() {
        let (xt, header) = (vm.words.at(word), vm.dictionary.header(word));
        if header.name.is_empty() || header.name.contains(&b' ') {
            continue;
        }
        let (is_visible, is_forward) =
            (vm.find(&header.name) == Some(xt), header.role == Some(dictionary::Role::Forward));
        let (class, symbol) = (class_of(vm, xt), symbol_of(vm, xt)?);
        if is_forward {
            filled_in.insert(symbol, symbol_of(vm, xt.resolved())?);
        }
        let symbol = &mut analysis(vm).symbols[symbol];
        (symbol.class, symbol.is_visible) = (class, is_visible);
    }
    let Analysis { tokens, symbols, .. } = analysis(vm);
    for token in tokens.iter_mut().filter(|token| token.role != Role::Literal) {
        if let Some(&later) = token.symbol.and_then(|symbol| filled_in.get(&symbol)) {
            (token.symbol, token.role) = (Some(later), Role::Uses);
        }
        token.class = token.symbol.map_or(token.class, |symbol| symbols[symbol].class);
    }
    // A local hides a word that `to` has looked up by the same name.
    let rank = |token: &Token| (token.role != Role::Defines, token.class != Class::Local);
    tokens.sort_by_key(|token| (token.file, token.span.line, token.span.column, rank(token)));
    tokens.dedup_by(|next, kept| {
        (next.file, next.span.line) == (kept.file, kept.span.line)
            && next.span.column < kept.span.column + kept.span.len
    });
    Some(())
}
