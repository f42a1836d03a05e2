//! The options that do something else than run a program, and their command lines.

use super::flags::{self, Flag, Takes};
use super::options::{Options, evaluation, is_script};
use super::{FAILURE, USAGE, analysis, bench, complain, lint, lsp, testing};
use lexopt::{Arg, Parser};
use std::ffi::{OsStr, OsString};
use std::io::Write;
use std::str::FromStr;
use std::time::Duration;

pub struct Tool {
    pub name: &'static str,
    pub operands: &'static str,
    /// Empty for one that only another tool starts.
    pub summary: &'static str,
    pub flags: &'static [Flag],
    /// Gives the exit status.
    run: fn(&Invocation) -> Result<u8, Problem>,
}

pub const TOOLS: &[Tool] = &[
    Tool {
        name: "lint",
        operands: "FILE...",
        summary: "Gives the findings of --check and every compile error, with no side effects.\n\
                  Each file, or each source in a folder, is loaded by itself in a process that\n\
                  the kernel confines. The status is 1 after an error or a warning.",
        flags: flags::LINT,
        run: lint::run,
    },
    Tool {
        name: "test",
        operands: "[PATH]...",
        summary: "Runs test files, each in a process of its own with T{ -> }T loaded. In a folder\n\
                  they are the sources named *-test, *_test or test-*. The status is 1 if a test\n\
                  fails or none runs.",
        flags: flags::TEST,
        run: testing::run,
    },
    Tool {
        name: "bench",
        operands: "FILE... [-e CODE]",
        summary: "Times a program as whole processes, in turn under Forthlift and each peer.\n\
                  A peer gets the same arguments and then -e bye, without a shell. The status is\n\
                  1 if a run fails or the outputs differ.",
        flags: flags::BENCH,
        run: bench::run,
    },
    Tool {
        name: "lsp",
        operands: "",
        summary: "Serves the Language Server Protocol, on standard input and output. It loads\n\
                  the text that is being edited as --lint loads a file.",
        flags: flags::LSP,
        run: lsp::run,
    },
    Tool { name: "lint-process", operands: "", summary: "", flags: flags::LINT, run: analysis::run_process },
    Tool {
        name: "test-process",
        operands: "FILE",
        summary: "",
        flags: flags::TEST,
        run: testing::run_process,
    },
];

/// Why a tool cannot do its work.
pub enum Problem {
    Usage(String),
    Failure(String),
}

impl From<String> for Problem {
    fn from(message: String) -> Problem {
        Problem::Failure(message)
    }
}

impl From<std::io::Error> for Problem {
    fn from(error: std::io::Error) -> Problem {
        Problem::Failure(error.to_string())
    }
}

impl From<lexopt::Error> for Problem {
    fn from(error: lexopt::Error) -> Problem {
        Problem::Usage(error.to_string())
    }
}

/// A tool's command line.
#[derive(Default)]
pub struct Invocation {
    given: Vec<(&'static Flag, OsString)>,
    pub operands: Vec<OsString>,
}

impl Invocation {
    pub fn all(&self, long: &str) -> impl Iterator<Item = &OsStr> {
        self.given.iter().filter(move |(flag, _)| flag.long == long).map(|(_, value)| &**value)
    }

    pub fn value(&self, long: &str) -> Option<&OsStr> {
        self.all(long).last()
    }

    pub fn has(&self, long: &str) -> bool {
        self.value(long).is_some()
    }

    /// The value of an option that takes a number above zero.
    pub fn number<T: FromStr + PartialOrd + Default>(&self, long: &str) -> Result<Option<T>, Problem> {
        let parse = |text: &OsStr| {
            let number =
                text.to_str().and_then(|text| text.parse().ok()).filter(|number| *number > T::default());
            number.ok_or_else(|| Problem::Usage(format!("--{long} takes a number above zero, not {text:?}")))
        };
        self.value(long).map(parse).transpose()
    }

    pub fn time_limit(&self, default: Duration) -> Result<Duration, Problem> {
        const YEAR: f64 = 3.2e7;
        Ok(self
            .number("time-limit")?
            .map_or(default, |seconds: f64| Duration::from_secs_f64(seconds.min(YEAR))))
    }

    /// The options for a machine, as arguments. Only those with a short form are Gforth's too.
    pub fn machine(&self, for_gforth: bool) -> Vec<OsString> {
        let is_wanted = |flag: &Flag| {
            flags::MACHINE.iter().any(|other| other.long == flag.long)
                && (flag.short.is_some() || !for_gforth)
        };
        let spell = |flag: &Flag| flag.short.map_or(format!("--{}", flag.long), |short| format!("-{short}"));
        let wanted = self.given.iter().filter(|(flag, _)| is_wanted(flag));
        let spell_all = |(flag, value): &(&Flag, OsString)| {
            [spell(flag).into()].into_iter().chain((flag.takes != Takes::Nothing).then(|| value.clone()))
        };
        wanted.flat_map(spell_all).collect()
    }

    pub fn options(&self) -> Result<Options, Problem> {
        Ok(Options::parse(self.machine(false).into_iter())?)
    }
}

impl Tool {
    pub fn named(name: &str) -> Option<&'static Tool> {
        TOOLS.iter().find(|tool| tool.name == name)
    }

    pub fn synopsis(&self) -> String {
        format!("--{} [OPTION]... {}", self.name, self.operands).trim_end().into()
    }

    fn help(&self) -> String {
        let flags: String =
            self.flags.iter().map(|flag| format!("  {:<24}{}\n", flag.synopsis(), flag.help)).collect();
        let machine = "It also takes --jit, --gforth, -p and the sizes that forthlift --help lists.";
        format!("Usage: forthlift {}\n{}\n\n{flags}\n{machine}\n", self.synopsis(), self.summary)
    }

    /// Moves what belongs to the program of `--bench` to `operands`, up to the next option of the tool's own.
    fn take_program(&self, parser: &mut Parser, operands: &mut Vec<OsString>) {
        let Some(mut arguments) = parser.try_raw_args() else { return };
        while let Some(next) = arguments.peek() {
            let (text, code) = (next.to_string_lossy(), evaluation(next.as_encoded_bytes()));
            let long = text.strip_prefix("--").and_then(|rest| rest.split('=').next());
            let is_own = self.flags.iter().chain(flags::MACHINE).any(|flag| Some(flag.long) == long);
            let count = match () {
                _ if text == "--" || is_script(next) => usize::MAX,
                _ if is_own || operands.is_empty() && text.starts_with('-') && code.is_none() => return,
                _ => 1 + usize::from(code == Some(None)),
            };
            operands.extend(arguments.by_ref().take(count));
        }
    }

    /// `None` if the arguments ask for help.
    fn parse(&'static self, arguments: &[OsString]) -> Result<Option<Invocation>, Problem> {
        let (mut parser, mut invocation) = (Parser::from_args(arguments), Invocation::default());
        loop {
            if self.name == "bench" {
                self.take_program(&mut parser, &mut invocation.operands);
            }
            let Some(argument) = parser.next()? else {
                return invocation.options().map(|_| Some(invocation));
            };
            let is_meant = |flag: &&Flag| {
                argument == Arg::Long(flag.long) || flag.short.map(Arg::Short) == Some(argument.clone())
            };
            match (self.flags.iter().chain(flags::MACHINE).find(is_meant), argument) {
                (Some(flag), _) if flag.takes == Takes::Nothing => {
                    invocation.given.push((flag, OsString::new()))
                }
                (Some(flag), _) => invocation.given.push((flag, parser.value()?)),
                (_, Arg::Short('h') | Arg::Long("help")) => return Ok(None),
                (_, Arg::Value(operand)) if !self.operands.is_empty() => invocation.operands.push(operand),
                (_, other) => return Err(other.unexpected().into()),
            }
        }
    }

    /// Gives the exit status.
    pub fn run(&'static self, arguments: &[OsString]) -> u8 {
        let run = |invocation: Option<Invocation>| match invocation {
            Some(invocation) => (self.run)(&invocation),
            None => print(&self.help()).map(|()| 0),
        };
        match self.parse(arguments).and_then(run) {
            Ok(status) => status,
            Err(Problem::Failure(message)) => complain(&message, FAILURE),
            Err(Problem::Usage(message)) => {
                complain(&format!("{message}; forthlift --{} --help lists the options", self.name), USAGE)
            }
        }
    }
}

/// Writes to standard output. A reader that has closed it wants no more, which is no failure.
pub fn print(text: &str) -> Result<(), Problem> {
    let mut stdout = std::io::stdout();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(format!("cannot write to standard output: {error}").into())
        }
        _ => Ok(()),
    }
}

/// A count with its noun.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
