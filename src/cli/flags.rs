//! Every option, declared once for the tools' parser and help, the manual page and the shell completions.

/// What follows an option.
#[derive(Clone, Copy, PartialEq)]
pub enum Takes {
    Nothing,
    /// A value of this name, as the next argument or after `=`. One called `FILE` or `OUT` is a file's name.
    Value(&'static str),
    /// A value that can only follow `=`.
    Attached(&'static str),
    /// One of these.
    Choice(&'static [&'static str]),
    /// Nothing, or this after `=`.
    Optional(&'static str),
}

pub struct Flag {
    pub short: Option<char>,
    pub long: &'static str,
    pub takes: Takes,
    pub help: &'static str,
}

const fn flag(long: &'static str, takes: Takes, help: &'static str) -> Flag {
    Flag { short: None, long, takes, help }
}

const fn short(short: char, long: &'static str, takes: Takes, help: &'static str) -> Flag {
    Flag { short: Some(short), long, takes, help }
}

impl Flag {
    /// Its spellings, with its value.
    pub fn synopsis(&self) -> String {
        let value = match self.takes {
            Nothing => String::new(),
            Value(name) => format!(" {name}"),
            Attached(name) => format!("={name}"),
            Choice(choices) => format!("={}", choices.join("|")),
            Optional(value) => format!("[={value}]"),
        };
        format!("{}--{}{value}", self.short.map_or(String::new(), |short| format!("-{short}, ")), self.long)
    }
}

use Takes::{Attached, Choice, Nothing, Optional, Value};

/// The options for running a program.
#[rustfmt::skip]
pub const RUNNING: &[Flag] = &[
    short('e', "evaluate", Value("CODE"), "interpret CODE"),
    flag("build", Value("OUT"), "run the files once, and make them one executable"),
    flag("embed", Value("FILE"), "add a data file to that executable"),
    flag("interactive", Nothing, "go to the prompt afterwards"),
    flag("jit-stats", Nothing, "report what was compiled, on standard error"),
    flag("check", Optional("verbose"), "run the program, and warn where a definition and its stack comment differ"),
    flag("profile", Nothing, "report the time by word"),
    flag("profile-folded", Attached("FILE"), "also write the stacks for a flame graph"),
    flag("manual", Nothing, "print the manual page, for man"),
    flag("completions", Choice(&["bash", "zsh", "fish"]), "print the completions for a shell"),
    short('h', "help", Nothing, "print the options"),
    short('v', "version", Nothing, "print the version"),
];

/// The options that set up a machine, which the tools pass on to the programs that they load.
#[rustfmt::skip]
pub const MACHINE: &[Flag] = &[
    flag("jit", Choice(&["auto", "eager", "baseline", "off"]), "compile when hot, at once, without optimising, or never"),
    flag("gforth", Nothing, "answer as Gforth, to a program written for nothing else"),
    short('p', "path", Value("DIR:DIR"), "search these folders for files, after the working one"),
    short('m', "dictionary-size", Value("SIZE"), "set the data space, in cells or with a unit b, k, M or G"),
    short('d', "data-stack-size", Value("SIZE"), "set the size of the data stack"),
    short('r', "return-stack-size", Value("SIZE"), "set the size of the return stack"),
    short('f', "fp-stack-size", Value("SIZE"), "set the size of the float stack"),
    short('l', "locals-stack-size", Value("SIZE"), "set the size of the locals stack"),
];

#[rustfmt::skip]
pub const BENCH: &[Flag] = &[
    flag("against", Value("COMMAND"), "add a peer, in place of gforth-fast"),
    flag("runs", Value("N"), "time N runs of each, and not as many as fit"),
    flag("input", Value("FILE"), "give each run this file as standard input"),
    flag("ignore-lines", Value("TEXT"), "let lines that contain TEXT differ, such as times"),
    flag("ignore-output", Nothing, "do not compare the outputs"),
    flag("json", Value("FILE"), "write all measurements as JSON"),
    flag("chart", Value("FILE"), "draw the ratios as SVG"),
];

#[rustfmt::skip]
pub const TEST: &[Flag] = &[
    flag("time-limit", Value("SECONDS"), "stop a file after this long, and not after 60 s"),
    flag("jobs", Value("N"), "run N files at a time, and not one for each core"),
    flag("untested", Nothing, "list the definitions that no test has run"),
];

#[rustfmt::skip]
pub const LINT: &[Flag] = &[
    flag("time-limit", Value("SECONDS"), "skip a word that runs this long, and not 1 s"),
    flag("allow-unconfined", Nothing, "load files even if the kernel cannot confine them"),
];

#[rustfmt::skip]
pub const LSP: &[Flag] = &[
    flag("time-limit", Value("SECONDS"), "skip a word that runs this long, and not 1 s"),
    flag("allow-unconfined", Nothing, "load files even if the kernel cannot confine them"),
    flag("stdio", Nothing, "change nothing; some editors pass it"),
];
