//! Reading and writing tables as CSV.

mod record;

use super::lines::{Reader, with_reader};
use super::lists::{List, texts_of};
use super::refusal::{OrThrow, Outcome, Refusal, position, quoted, refuse};
use super::scopes::adopt;
use super::text::{float, trim};
use crate::interpreter::{Buffer, Text, Vm, builtins};
use crate::ir::Xt;
use forthlift_runtime::io::from_windows_1252;
use forthlift_runtime::{Cell, Result, Throw};
use record::{Dialect, Record};

/// How much of a file the separator is judged by.
const SAMPLE_LINES: usize = 200;
const SAMPLE_BYTES: usize = 1 << 20;
/// How many column names a message lists.
const MAX_LISTED: usize = 20;
const USUAL_SEPARATORS: &[u8] = b",;\t|";
const CTRL_Z: u8 = 0x1a;

struct Table {
    heading: Option<Record>,
    row: Record,
    separator: u8,
}

#[derive(Default)]
struct Tables {
    /// Those that this task is reading, innermost last.
    open: Vec<Table>,
    /// The row that is being printed has a field; or it has only one, which is empty.
    is_in_row: bool,
    is_row_empty: bool,
}

/// The separators that a file may have. There is at least one, and the first is for a file that shows none.
struct Separators(Vec<u8>);

impl Default for Separators {
    fn default() -> Separators {
        Separators(USUAL_SEPARATORS.into())
    }
}

/// The rows of a file, with the lines of the sample first.
struct Rows<'a> {
    reader: &'a mut Reader,
    sample: std::vec::IntoIter<Vec<u8>>,
    dialect: Dialect,
    width: usize,
    line: Vec<u8>,
    /// How many lines have been taken.
    count: Cell,
}

/// Reads a line. One that is not UTF-8 is taken as Windows-1252, in which spreadsheets save.
fn next_line(vm: &mut Vm, reader: &mut Reader, line: &mut Vec<u8>) -> Result<bool> {
    let found = reader.next(vm, line)?;
    if memchr::memchr(0, line).is_some() {
        return Err(vm.fail(Throw::BAD_CSV, format!("{} is not text", reader.name)));
    }
    if *line == [CTRL_Z] {
        line.clear();
    }
    from_windows_1252(line);
    Ok(found)
}

impl Rows<'_> {
    fn new<'a>(vm: &mut Vm, reader: &'a mut Reader) -> Result<Rows<'a>> {
        let (mut sample, mut line, mut bytes) = (Vec::new(), Vec::new(), 0);
        while sample.len() < SAMPLE_LINES && bytes < SAMPLE_BYTES && next_line(vm, reader, &mut line)? {
            bytes += line.len();
            sample.push(std::mem::take(&mut line));
        }
        let mut separators = vm.state::<Separators>().0.clone();
        // Excel's way to name the separator.
        if let Some(first) = sample.first_mut()
            && let [b's', b'e', b'p', b'=', separator] = first[..]
        {
            separators = vec![separator];
            first.clear();
        }
        let detected =
            record::detect(&sample, &separators).map_err(|refusal| refusal.about(reader.name.as_bytes()));
        let (dialect, width) = detected.or_throw(vm)?;
        Ok(Rows { reader, sample: sample.into_iter(), dialect, width, line, count: 0 })
    }

    fn fail(&self, vm: &mut Vm, Refusal(throw, detail): Refusal, line: Cell) -> Throw {
        let throw = vm.fail(throw, detail);
        self.reader.blame(vm, throw, line)
    }

    /// Reads the next row that is not blank, and gives the number of its first line.
    fn next(&mut self, vm: &mut Vm, row: &mut Record) -> Result<Option<Cell>> {
        let mut first = self.count + 1;
        while self.sample.next().map(|line| self.line = line).is_some()
            || next_line(vm, self.reader, &mut self.line)?
        {
            self.count += 1;
            row.read(&self.line, self.dialect).map_err(|refusal| self.fail(vm, refusal, self.count))?;
            match () {
                _ if row.is_open => {}
                _ if row.is_blank() => first = self.count + 1,
                _ => return Ok(Some(first)),
            }
        }
        match row.is_open {
            true => Err(self.fail(vm, Refusal(Throw::BAD_CSV, "a quote is not closed".into()), first)),
            false => Ok(None),
        }
    }

    /// Reads the row that names the columns. Titles above it have one field, or at most half as many as the table.
    fn heading(&mut self, vm: &mut Vm) -> Result<Record> {
        let (mut row, width, mut is_empty) = (Record::default(), self.width, true);
        while self.next(vm, &mut row)?.is_some() {
            let is_title = row.fields().skip(1).all(|field| trim(field).is_empty()) || 2 * row.len() <= width;
            if width == 1 || !is_title {
                return Ok(row);
            }
            is_empty = false;
        }
        let problem = format!("{} has no heading that names two columns", self.reader.name);
        if is_empty { Ok(Record::default()) } else { Err(vm.fail(Throw::BAD_CSV, problem)) }
    }
}

fn each_row(vm: &mut Vm, reader: &mut Reader, has_heading: bool, xt: Xt) -> Result {
    let mut rows = Rows::new(vm, reader)?;
    let heading = has_heading.then(|| rows.heading(vm)).transpose()?;
    let (table, mut row) = (
        Table { heading: heading.clone(), row: Record::default(), separator: rows.dialect.separator },
        Record::default(),
    );
    vm.own_state::<Tables>().open.push(table);
    let mut run = || {
        while let Some(line) = rows.next(vm, &mut row)? {
            if let Some(heading) = &heading
                && row.fields().skip(heading.len()).any(|field| !trim(field).is_empty())
            {
                let problem =
                    format!("the row has {} fields, and the heading has {}", row.len(), heading.len());
                return Err(rows.fail(vm, Refusal(Throw::BAD_CSV, problem), line));
            }
            vm.own_state::<Tables>()
                .open
                .last_mut()
                .into_iter()
                .for_each(|table| std::mem::swap(&mut table.row, &mut row));
            rows.reader.process(vm, line, |vm| vm.execute(xt))?;
        }
        Ok(())
    };
    let result = run();
    vm.own_state::<Tables>().open.pop();
    result
}

impl Table {
    fn heading(&self) -> Outcome<&Record> {
        self.heading.as_ref().map_or_else(|| refuse(Throw::BAD_CSV, "each-record reads no column names"), Ok)
    }

    /// The columns of exactly this name, or else those that differ from it in ASCII case and outer blanks.
    #[inline]
    fn find(&self, name: &[u8]) -> Outcome<Option<usize>> {
        let heading = self.heading()?;
        let search = |is_same: fn(&[u8], &[u8]) -> bool| {
            let mut found = heading.fields().enumerate().filter(|(_, other)| is_same(name, other));
            found.next().map(|(index, _)| (index, found.next().is_none()))
        };
        match search(|a, b| a == b).or_else(|| search(|a, b| trim(a).eq_ignore_ascii_case(trim(b)))) {
            Some((_, false)) => refuse(Throw::BAD_CSV, format!("two columns are named {}", quoted(name))),
            found => Ok(found.map(|found| found.0)),
        }
    }

    fn column(&self, name: &[u8]) -> Outcome<Buffer> {
        let Some(index) = self.find(name)? else {
            let names: Vec<_> = self.heading()?.fields().take(MAX_LISTED).map(quoted).collect();
            return refuse(
                Throw::BAD_CSV,
                format!("no column is named {}, but {}", quoted(name), names.join(" ")),
            );
        };
        let short = || refuse(Throw::BAD_CSV, format!("the row ends before the column {}", quoted(name)));
        self.row.field(index).map_or_else(short, |field| Ok(Buffer::of(field)))
    }
}

fn current<R>(vm: &mut Vm, action: impl FnOnce(&Table) -> Outcome<R>) -> Result<R> {
    let none = || refuse(Throw::BAD_CSV, "there is a row only inside each-row or each-record");
    vm.own_state::<Tables>().open.last().map_or_else(none, action).or_throw(vm)
}

/// Whether a spreadsheet would calculate it. A plain number is safe.
fn is_formula(field: &[u8]) -> bool {
    matches!(field, [b'\t' | b'\r', ..])
        || matches!(field.trim_ascii_start(), [b'=' | b'+' | b'-' | b'@', ..]) && float(field).is_none()
}

fn print_field(vm: &mut Vm, field: &[u8], separator: Cell) -> Result {
    let (tables, separator) = (vm.own_state::<Tables>(), separator as u8);
    let mut out = Vec::with_capacity(field.len() + 4);
    out.extend(tables.is_in_row.then_some(separator));
    (tables.is_row_empty, tables.is_in_row) = (!tables.is_in_row && field.is_empty(), true);
    // The reader may take any of the usual separators for the one of this file.
    let is_special =
        |byte: &u8| [separator, b'"', b'\r', b'\n'].contains(byte) || USUAL_SEPARATORS.contains(byte);
    let needs_quotes = field.iter().any(is_special) || field.trim_ascii().len() < field.len();
    out.extend(needs_quotes.then_some(b'"'));
    out.extend(is_formula(field).then_some(b'\''));
    for &byte in field {
        out.extend((byte == b'"').then_some(byte));
        out.push(byte);
    }
    out.extend(needs_quotes.then_some(b'"'));
    vm.print(out)
}

fn end_row(vm: &mut Vm) -> Result {
    let tables = vm.own_state::<Tables>();
    let would_be_blank = std::mem::take(&mut tables.is_in_row) && tables.is_row_empty;
    vm.print(if would_be_blank { "\"\"\n" } else { "\n" }).map(|()| vm.variables.column.set(0))
}

builtins! {
    Open "each-row" "" "" |vm, name: Text, xt: Xt| { with_reader(vm, &name, |vm, reader| each_row(vm, reader, true, xt))? }
    Open "each-record" "" "" |vm, name: Text, xt: Xt| { with_reader(vm, &name, |vm, reader| each_row(vm, reader, false, xt))? }
    Fixed "input-separators!" "" "" |vm, separators: Text| {
        let is_sound = |(index, byte): (usize, &u8)| byte.is_ascii() && !b"\"\r\n".contains(byte) && !separators[..index].contains(byte);
        if separators.is_empty() || !separators.iter().enumerate().all(is_sound) {
            return Err(vm.fail(Throw::BAD_CSV, "separators are different ASCII characters, and no quotes or line ends"));
        }
        vm.state::<Separators>().0 = separators.to_vec()
    }
    Fixed "row-separator" "" "" |vm| -> Cell { current(vm, |table| Ok(table.separator.into()))? }
    Fixed "column" "" "" |vm, name: Text| -> Buffer { current(vm, |table| table.column(&name))? }
    Fixed "column?" "" "" |vm, name: Text| -> bool { current(vm, |table| Ok(table.find(&name)?.is_some()))? }
    Fixed "nth-column" "" "" |vm, index: Cell| -> Buffer {
        current(vm, |Table { row, .. }| Ok(Buffer::of(row.field(position(index, row.len(), "a row")?).unwrap_or_default())))?
    }
    Fixed "column-names" "" "" |vm| -> Cell { current(vm, |table| Ok(List::of_texts(table.heading()?.fields()))).map(|names| adopt(vm, names))? }
    Fixed "row-fields" "" "" |vm| -> Cell { current(vm, |table| Ok(List::of_texts(table.row.fields()))).map(|fields| adopt(vm, fields))? }
    Fixed "(.field)" "" "" |vm, field: Text, separator: Cell| { print_field(vm, &field, separator)? }
    Fixed "end-row" "" "" |vm| { end_row(vm)? }
    Fixed "(.row)" "" "" |vm, list: Cell, separator: Cell| {
        texts_of(vm, list)?.iter().try_for_each(|field| print_field(vm, field, separator))?;
        end_row(vm)?
    }
}
