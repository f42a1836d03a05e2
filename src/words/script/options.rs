//! A script's command line: declaring options and operands, reading them, and `--help`.

use super::items::View;
use super::lists::List;
use super::program::{end_with, program_name};
use super::refusal::quoted;
use super::scopes::save_lasting;
use super::store::{Store, on};
use super::text::{float, float_text, integer};
use crate::interpreter::{Leaving, Text, Value, Vm, builtins};
use forthlift_runtime::platform::{os_bytes, os_str};
use forthlift_runtime::{CELL, Cell, Result, Throw, memory};
use lexopt::Arg;
use std::ffi::OsString;

const USAGE_STATUS: u8 = 2;
/// A longer form has its help on the next line.
const MAX_FORM: usize = 28;

/// What a declared word holds.
#[derive(Clone, Copy, PartialEq)]
enum Holds {
    Flag,
    Integer,
    Float,
    Text,
    List,
}

struct Declaration {
    /// Such as `-n` and `--top`. An operand has none.
    names: Vec<String>,
    /// What stands for the value, such as `N`.
    placeholder: String,
    is_required: bool,
    help: String,
    holds: Holds,
    /// The body of the value that has been defined.
    body: Cell,
}

/// What has been declared since the last `parse-options`.
#[derive(Default)]
struct Declarations(Vec<Declaration>);

/// The usage line of the last `parse-options`.
#[derive(Default)]
struct Usage(String);

/// Why the arguments are not read to their end.
enum Stop {
    Help,
    Usage(String),
    Throw(Throw),
}

impl From<Throw> for Stop {
    fn from(throw: Throw) -> Stop {
        Stop::Throw(throw)
    }
}

impl From<lexopt::Error> for Stop {
    fn from(error: lexopt::Error) -> Stop {
        Stop::Usage(error.to_string())
    }
}

impl Declaration {
    /// Reads a form such as `-n --top N`, `FILE` or `[FILE]`.
    fn of(form: &str, holds: Holds) -> Option<Declaration> {
        let tokens = form.split([' ', ',', '=']).filter(|token| !token.is_empty()).map(String::from);
        let (names, mut others): (Vec<_>, Vec<_>) = tokens.partition(|token| token.starts_with('-'));
        let is_name = |name: &String| {
            name.strip_prefix("--").map_or(name.chars().count() == 2, |long| !long.is_empty())
        };
        let is_sound = names.iter().all(is_name)
            && match (holds, others.len()) {
                (Holds::Flag, count) => count == 0 && !names.is_empty(),
                (_, count) => count == 1 || count == 0 && !names.is_empty(),
            };
        let placeholder =
            others.pop().unwrap_or_else(|| if holds == Holds::Flag { "" } else { "VALUE" }.into());
        let is_required = names.is_empty() && !placeholder.starts_with('[');
        let placeholder = placeholder.trim_matches(['[', ']', '.']).into();
        is_sound.then_some(Declaration {
            names,
            placeholder,
            is_required,
            help: String::new(),
            holds,
            body: 0,
        })
    }

    fn form(&self) -> String {
        match (self.names.is_empty(), self.holds == Holds::List) {
            (true, many) if self.is_required => {
                format!("{}{}", self.placeholder, if many { "..." } else { "" })
            }
            (true, many) => format!("[{}]{}", self.placeholder, if many { "..." } else { "" }),
            (false, _) => format!("{} {}", self.names.join(", "), self.placeholder).trim_end().into(),
        }
    }

    /// Stores an argument in the declared word. `name` is what the user knows it by.
    fn accept(&self, vm: &mut Vm, name: &str, argument: &[u8]) -> std::result::Result<(), Stop> {
        let needs = |what| Stop::Usage(format!("{name} needs {what}, and not {}", quoted(argument)));
        let x = match self.holds {
            Holds::Flag => -1,
            Holds::Integer => integer(argument).ok_or_else(|| needs("an integer"))?,
            Holds::Float => float(argument).ok_or_else(|| needs("a number"))?.to_bits() as Cell,
            Holds::Text => {
                memory::store(self.body + CELL as Cell, save_lasting(vm, argument).address)?;
                argument.len() as Cell
            }
            Holds::List => {
                let list = memory::fetch(self.body)?;
                let argument = Text::at(argument.as_ptr() as Cell, argument.len() as Cell)?;
                return Ok(on(vm, list, |list: &mut List| list.push(View::Text(argument)))?);
            }
        };
        Ok(memory::store(self.body, x)?)
    }
}

/// Defines a value under the next name, which holds `default` until an argument replaces that.
fn declare(vm: &mut Vm, [form, help]: [Text; 2], holds: Holds, default: impl Value, shown: String) -> Result {
    let unsound =
        |vm: &mut Vm, problem: &str| vm.fail(Throw::BAD_TEXT, format!("{} {problem}", quoted(&form)));
    let Some(new) = Declaration::of(&form.lossy(), holds) else {
        return Err(unsound(
            vm,
            "is no form such as \"-v --verbose\" for a flag, or \"-n --top N\", \"FILE\" or \"[FILE]\"",
        ));
    };
    if vm.state::<Declarations>().0.iter().flat_map(|old| &old.names).any(|name| new.names.contains(name)) {
        return Err(unsound(vm, "has a name that is declared already"));
    }
    vm.push(default)?;
    vm.execute(vm.system_word(match holds {
        Holds::Float => "fvalue",
        Holds::Text => "2value",
        _ => "value",
    })?)?;
    let default =
        if shown.is_empty() || new.is_required { String::new() } else { format!(" (default: {shown})") };
    let (help, body) = (help.lossy() + &default, vm.require_latest()?.body.get());
    vm.state::<Declarations>().0.push(Declaration { help, body, ..new });
    Ok(())
}

/// Takes all arguments that the program has not taken yet.
fn take_arguments(vm: &mut Vm) -> Result<Vec<OsString>> {
    let (next, mut arguments) = (vm.ready_system_word("next-arg")?, Vec::new());
    while vm.variables.common.argc.get() > 1 {
        vm.execute(next)?;
        arguments.push(os_str(&vm.pop::<Text>()?).to_owned());
    }
    Ok(arguments)
}

/// Reads the options, and gives the operands. An argument such as `-5` is one, unless an option has that name.
fn read_options(vm: &mut Vm, declared: &[Declaration]) -> std::result::Result<Vec<OsString>, Stop> {
    let (mut parser, mut operands) = (lexopt::Parser::from_args(take_arguments(vm)?), Vec::new());
    let find = |name: &str| declared.iter().find(|option| option.names.iter().any(|own| own == name));
    let is_negative =
        |text: &str| text.starts_with('-') && float(text.as_bytes()).is_some() && find(&text[..2]).is_none();
    loop {
        let number = parser
            .try_raw_args()
            .and_then(|mut raw| raw.next_if(|next| next.to_str().is_some_and(is_negative)));
        let name = match number.map_or_else(|| parser.next(), |number| Ok(Some(Arg::Value(number))))? {
            None => return Ok(operands),
            Some(Arg::Short(letter)) => format!("-{letter}"),
            Some(Arg::Long(word)) => format!("--{word}"),
            Some(Arg::Value(operand)) => {
                operands.push(operand);
                continue;
            }
        };
        match find(&name) {
            Some(option) if option.holds == Holds::Flag => option.accept(vm, &name, b"")?,
            Some(option) => option.accept(vm, &name, os_bytes(&parser.value()?))?,
            None if name == "-h" || name == "--help" => return Err(Stop::Help),
            None => return Err(Stop::Usage(format!("unknown option {}", quoted(name.as_bytes())))),
        }
    }
}

/// Deals the operands out in order. Each takes as many as it may, and leaves one for each later one that needs it.
fn read_arguments(vm: &mut Vm, declared: &[Declaration]) -> std::result::Result<(), Stop> {
    let mut given = read_options(vm, declared)?.into_iter();
    let operands: Vec<_> = declared.iter().filter(|declaration| declaration.names.is_empty()).collect();
    for (index, operand) in operands.iter().enumerate() {
        if operand.is_required && given.len() == 0 {
            return Err(Stop::Usage(format!("{} is missing", operand.placeholder)));
        }
        let spare = given
            .len()
            .saturating_sub(operands[index + 1..].iter().filter(|later| later.is_required).count());
        let count =
            if operand.holds == Holds::List { spare } else { spare.min(1) }.max(operand.is_required.into());
        given
            .by_ref()
            .take(count)
            .try_for_each(|argument| operand.accept(vm, &operand.placeholder, os_bytes(&argument)))?;
    }
    given
        .next()
        .map_or(Ok(()), |extra| Err(Stop::Usage(format!("unexpected argument {}", quoted(os_bytes(&extra))))))
}

fn help_page(usage: &str, summary: &str, declared: &[Declaration]) -> String {
    let (operands, options): (Vec<_>, Vec<_>) =
        declared.iter().partition(|declaration| declaration.names.is_empty());
    let mut rows: Vec<_> = operands.iter().chain(&options).map(|row| (row.form(), &*row.help)).collect();
    let is_free = |name: &&str| !options.iter().any(|option| option.names.iter().any(|own| own == name));
    let own: Vec<_> = ["-h", "--help"].into_iter().filter(is_free).collect();
    rows.extend((!own.is_empty()).then(|| (own.join(", "), "Prints this help.")));
    let width =
        rows.iter().map(|row| row.0.chars().count()).filter(|&width| width <= MAX_FORM).max().unwrap_or(0);
    let line = |(form, help): &(String, &str)| match form.chars().count() > width {
        true => format!("  {form}\n  {:width$}  {help}\n", ""),
        false => format!("  {form:width$}  {help}\n"),
    };
    format!("{usage}\n{summary}\n\n{}", rows.iter().map(line).collect::<String>())
}

fn usage_error(vm: &mut Vm, problem: &str) -> Throw {
    let message = match &*vm.state::<Usage>().0 {
        "" => problem.into(),
        usage => format!("{problem}\n{usage}; --help tells more"),
    };
    end_with(vm, &message, USAGE_STATUS)
}

builtins! {
    Open "flag-option" "" "" |vm, form: Text, help: Text| { declare(vm, [form, help], Holds::Flag, false, String::new())? }
    Open "integer-option" "" "" |vm, form: Text, help: Text, n: Cell| { declare(vm, [form, help], Holds::Integer, n, n.to_string())? }
    Open "float-option" "" "" |vm, form: Text, help: Text, r: f64| { declare(vm, [form, help], Holds::Float, r, float_text(r))? }
    Open "text-option" "" "" |vm, form: Text, help: Text, default: Text| {
        let default = save_lasting(vm, &default);
        declare(vm, [form, help], Holds::Text, default, default.lossy())?
    }
    Open "list-option" "" "" |vm, form: Text, help: Text| {
        let list = vm.state::<Store>().add(List::default());
        declare(vm, [form, help], Holds::List, list, String::new())?
    }
    Open "parse-options" "" "" |vm, summary: Text| {
        // A build has no arguments, and what follows would act on them.
        if vm.loader.bundle.building {
            return Err(vm.leave(Leaving::Bye(0)));
        }
        let declared = std::mem::take(&mut vm.state::<Declarations>().0);
        let operands = declared.iter().filter(|declaration| declaration.names.is_empty()).map(Declaration::form);
        let usage = operands.fold(format!("usage: {} [OPTION]...", program_name(vm)), |line, form| line + " " + &form);
        vm.state::<Usage>().0.clone_from(&usage);
        match read_arguments(vm, &declared) {
            Ok(()) => {}
            Err(Stop::Help) => vm.print(help_page(&usage, &summary.lossy(), &declared)).and(Err(vm.leave(Leaving::Bye(0))))?,
            Err(Stop::Usage(problem)) => return Err(usage_error(vm, &problem)),
            Err(Stop::Throw(throw)) => return Err(throw),
        }
    }
    Fixed "usage-error" "" "" |vm, problem: Text| { return Err(usage_error(vm, &problem.lossy())) }
}
