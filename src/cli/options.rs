//! The command line's options.

use super::tool::Tool;
use super::{gforth, reference, shebang};
use crate::Mode;
use crate::inspect::Checking;
use crate::interpreter::Config;
use crate::optimiser::Passes;
use forthlift_runtime::Region;
use lexopt::{Arg, Parser, ValueExt};
use std::ffi::{OsStr, OsString};
use std::io::Read;
use std::path::PathBuf;

pub const HELP: &str = "\
Usage: forthlift [OPTION]... [FILE | -e CODE]... [-- ARGUMENT...]
Loads each FILE and CODE in order and exits; with neither, reads standard input.
What follows --, or a FILE that starts with #!, is only for next-arg.

  -e, --evaluate CODE     interpret CODE; a FILE of - is standard input
      --build OUT         run them, and make one executable, with --embed FILE
      --interactive       go to the prompt afterwards
      --gforth            answer as Gforth, to a program written for it alone
      --jit=MODE          machine code: auto (when hot), eager, baseline or off
      --jit-stats         report what was compiled, on standard error
      --check[=verbose]   run them, and warn where code and stack comment differ
      --profile           report the time by word; or --profile-folded=FILE
  -p, --path DIR:DIR      search these folders for files, after the working one
  -m, -d, -r, -f, -l SIZE set the data space, or the data, return, float or
                          locals stack; in cells, or with a unit b, k, M or G
  -h, --help              print this and exit; -v, --version prints the version
      --manual            print the man page; also --completions bash|zsh|fish
      --lint, --test, --bench, --lsp   the tools, each with its own --help

Examples:  forthlift               the prompt; type help there
           forthlift --lint *.fs   check files, with no side effects
           forthlift --build count count.fs -e main

Exit status: 0, or what (bye) gives; 1 after an error; 2 for a wrong option.
";

/// The option that sets each region's size, and Gforth's long name for it.
const SIZE_OPTIONS: [(Region, char, &str); 5] = [
    (Region::DataSpace, 'm', "dictionary-size"),
    (Region::DataStack, 'd', "data-stack-size"),
    (Region::ReturnStack, 'r', "return-stack-size"),
    (Region::FloatStack, 'f', "fp-stack-size"),
    (Region::LocalsStack, 'l', "locals-stack-size"),
];

/// Both spellings of the option that sets the region's size.
pub fn size_option(region: Region) -> Option<String> {
    let (_, short, long) = SIZE_OPTIONS.iter().find(|(known, ..)| *known == region)?;
    Some(format!("-{short} (--{long})"))
}

pub enum Step {
    File(OsString),
    Code(OsString),
}

/// What `--build` is to make.
#[derive(Default)]
pub struct Build {
    pub output: PathBuf,
    pub steps: Vec<Step>,
    pub embedded: Vec<OsString>,
    /// The whole command line, which the executable keeps and reads again.
    pub options: Vec<OsString>,
}

#[derive(Default)]
pub struct Options {
    /// Its arguments are in `rest`.
    pub tool: Option<&'static Tool>,
    pub build: Option<Build>,
    pub config: Config,
    pub path: Vec<PathBuf>,
    pub interactive: bool,
    /// The command has Gforth's name, so it loads every argument, and then reads standard input.
    pub named_gforth: bool,
    /// The program starts with `warnings` off.
    pub silent: bool,
    pub statistics: bool,
    pub checking: Option<Checking>,
    pub profile: bool,
    /// Where to write the profile's folded stacks.
    pub folded: Option<PathBuf>,
    /// Text to print instead of running anything.
    pub answer: Option<String>,
    /// The files and `-e` arguments, and whatever programs are to take with `next-arg`.
    pub rest: Vec<OsString>,
}

/// Reads a size as Gforth does: a count of cells, or of the unit after it.
fn size(text: &str) -> Result<usize, &'static str> {
    let text = text.trim_start();
    let (count, unit) = text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    let units = [("", 3), ("e", 3), ("b", 0), ("k", 10), ("K", 10), ("M", 20), ("G", 30), ("T", 40)];
    let shift = units.iter().find(|(name, _)| *name == unit).map(|(_, shift)| shift);
    let bytes =
        count.parse::<usize>().ok().zip(shift).and_then(|(count, shift)| count.checked_mul(1 << shift));
    bytes.ok_or("a size is a number of cells, or a number and one of the units b, k, M, G and T")
}

fn mode(text: &str) -> Result<Mode, &'static str> {
    match text {
        "auto" => Ok(Mode::Auto),
        "eager" => Ok(Mode::Eager),
        "baseline" => Ok(Mode::Baseline),
        "off" => Ok(Mode::Off),
        _ => Err("the modes are auto, eager, baseline and off"),
    }
}

fn checking(text: &str) -> Result<Checking, &'static str> {
    (text == "verbose").then_some(Checking::Verbose).ok_or("--check takes only verbose")
}

/// Whether the file starts with `#!`. Only a plain file is looked at, as reading a pipe would take from it.
pub fn is_script(path: &OsStr) -> bool {
    let mut start = Vec::new();
    let plain = std::fs::metadata(path).is_ok_and(|metadata| metadata.is_file());
    let read =
        plain && std::fs::File::open(path).and_then(|file| file.take(8).read_to_end(&mut start)).is_ok();
    let text = start.iter().filter(|byte| (1..0x80).contains(*byte));
    read && text.take(2).eq(b"#!")
}

/// Whether an argument starts the code to evaluate, and the code if it is attached.
pub fn evaluation(argument: &[u8]) -> Option<Option<&[u8]>> {
    match argument {
        b"-e" | b"--evaluate" => Some(None),
        _ => argument.strip_prefix(b"--evaluate=").map(Some),
    }
}

impl Options {
    pub fn parse(arguments: impl Iterator<Item = OsString>) -> Result<Options, lexopt::Error> {
        let mut options = Options::default();
        let setting = |name| std::env::var(name).ok().filter(|value| !value.is_empty());
        options.config.jit.threshold = setting("FORTHLIFT_JIT_THRESHOLD").and_then(|runs| runs.parse().ok());
        options.config.jit.jitter = setting("FORTHLIFT_JIT_JITTER").and_then(|seed| seed.parse().ok());
        options.config.jit.keeps_thread = setting("FORTHLIFT_JIT_THREAD").is_some();
        options.config.jit.verify = setting("FORTHLIFT_VERIFY").is_some();
        let names = setting("FORTHLIFT_DISABLE").unwrap_or_default();
        let (disabled, required) =
            Passes::parse(&names).map_err(|error| format!("FORTHLIFT_DISABLE: {error}"))?;
        required
            .iter()
            .for_each(|name| eprintln!("forthlift: FORTHLIFT_DISABLE: {name} is needed, and stays"));
        options.config.jit.disabled = disabled;
        let (arguments, mut chosen_mode): (Vec<_>, _) = (arguments.collect(), None);
        let (mut parser, mut embedded) = (Parser::from_args(&arguments), Vec::new());
        while (options.build.is_some() || !options.take_sources(&mut parser))
            && let Some(argument) = parser.next()?
        {
            let sized = SIZE_OPTIONS
                .into_iter()
                .find(|&(_, short, long)| argument == Arg::Short(short) || argument == Arg::Long(long));
            match (sized, argument) {
                (Some((region, ..)), _) => {
                    options.config.sizes.choose(region, parser.value()?.parse_with(size)?)
                }
                (_, Arg::Long("build")) if options.build.is_none() => {
                    options.build = Some(Build { output: parser.value()?.into(), ..Build::default() })
                }
                (_, Arg::Long(name))
                    if let Some(tool) = Tool::named(name)
                        && options.build.is_none() =>
                {
                    let position = arguments.len() - parser.raw_args()?.count() - 1;
                    let rest = [&arguments[..position], &arguments[position + 1..]].concat();
                    return Ok(Options { tool: Some(tool), rest, ..options });
                }
                (_, Arg::Long("manual")) => options.answer = Some(reference::manual_page()),
                (_, Arg::Long("completions")) => {
                    options.answer = Some(parser.value()?.parse_with(reference::completions)?)
                }
                (_, Arg::Long("embed")) => embedded.push(parser.value()?),
                (_, Arg::Value(file)) if let Some(build) = &mut options.build => {
                    build.steps.push(Step::File(file))
                }
                (_, Arg::Short('e') | Arg::Long("evaluate")) if let Some(build) = &mut options.build => {
                    build.steps.push(Step::Code(parser.value()?))
                }
                (_, Arg::Short('e')) => options.rest.extend(["-e".into(), parser.value()?]),
                (_, Arg::Short('p') | Arg::Long("path")) => {
                    options.path.extend(std::env::split_paths(&parser.value()?))
                }
                (_, Arg::Long("jit")) => chosen_mode = Some(parser.value()?.parse_with(mode)?),
                (_, Arg::Long("gforth")) => options.config.gforth = true,
                (_, Arg::Long("jit-stats")) => options.statistics = true,
                (_, Arg::Long("check")) => {
                    options.checking = Some(
                        parser
                            .optional_value()
                            .map_or(Ok(Checking::All), |value| value.parse_with(checking))?,
                    )
                }
                (_, Arg::Long("profile")) => options.profile = true,
                (_, Arg::Long("profile-folded")) => {
                    // Only after `=`, so that it never takes the place of a source file.
                    let path = parser.optional_value().filter(|path| !path.is_empty());
                    let path = path.ok_or("the file is given as --profile-folded=FILE")?;
                    (options.profile, options.folded) = (true, Some(path.into()));
                }
                (_, Arg::Long("interactive")) => options.interactive = true,
                (_, Arg::Short('h') | Arg::Long("help")) => options.answer = Some(HELP.into()),
                (_, Arg::Short('v') | Arg::Long("version")) => {
                    options.answer = Some(format!("forthlift {}\n", env!("CARGO_PKG_VERSION")));
                }
                (_, other) => match other.unexpected() {
                    lexopt::Error::UnexpectedOption(name)
                        if options.config.gforth
                            && gforth::take_option(&name, &mut parser, &mut options)? => {}
                    error => return Err(error),
                },
            }
        }
        match &mut options.build {
            Some(_) if !options.rest.is_empty() => {
                return Err("--build must come before the files and -e".into());
            }
            Some(build) => (build.embedded, build.options) = (embedded, arguments),
            None if !embedded.is_empty() => return Err("--embed is only for --build".into()),
            None => {}
        }
        let only_checks = options.checking.is_some() && options.build.is_none();
        options.config.jit.mode = chosen_mode.unwrap_or(if only_checks { Mode::Off } else { Mode::Auto });
        for variable in ["FORTHLIFT_PATH"].into_iter().chain(options.config.gforth.then_some("GFORTHPATH")) {
            options.path.extend(std::env::var_os(variable).iter().flat_map(std::env::split_paths));
        }
        Ok(options)
    }

    /// Reads the command line of this process.
    pub fn of_command(
        program: &OsStr,
        arguments: impl Iterator<Item = OsString>,
    ) -> Result<Options, lexopt::Error> {
        let named_gforth = gforth::is_its_name(program);
        let implied = named_gforth.then(|| "--gforth".into());
        let options = Options::parse(implied.into_iter().chain(shebang::separate(arguments.collect())))?;
        Ok(Options { named_gforth, ..options })
    }

    /// Moves arguments to `rest` up to the next option of ours, and says whether they are all gone.
    /// Once there is a source, an option may be its argument, and only our own long ones are taken.
    fn take_sources(&mut self, parser: &mut Parser) -> bool {
        let Some(mut arguments) = parser.try_raw_args() else { return false };
        while let Some(next) = arguments.peek() {
            let (bytes, script) = (next.as_encoded_bytes(), next == "--" || is_script(next));
            let (code, own) = (evaluation(bytes), bytes.starts_with(b"--jit") || next == "--interactive");
            if own || self.rest.is_empty() && bytes.len() > 1 && bytes[0] == b'-' && code.is_none() && !script
            {
                return false;
            }
            let count = if script { usize::MAX } else { 1 + usize::from(code == Some(None)) };
            self.rest.extend(arguments.by_ref().take(count));
        }
        true
    }
}
