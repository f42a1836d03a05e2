//! The manual page and the shell completions, made from the options.

use super::flags::{self, Flag, Takes};
use super::tool::{TOOLS, Tool};

const DESCRIPTION: &str = "\
Forthlift is a Forth 2012 system that compiles hot words to machine code. It loads each FILE and CODE in order, and
exits. With neither it reads standard input, at a prompt if that is a terminal; type help there. A FILE of - is
standard input. What follows --, or a FILE that starts with #!, is only for next-arg.";

const VARIABLES: &[(&str, &str)] = &[
    ("FORTHLIFT_PATH", "folders to search after those of -p"),
    ("GFORTHPATH", "further folders to search, under --gforth"),
    ("FORTHLIFT_HISTORY", "the prompt's history file; if empty, no history is kept"),
    ("VISUAL, EDITOR", "the editor that the word edit starts"),
    ("NO_COLOR", "turns colour off"),
];

const STATUSES: &[(&str, &str)] = &[
    ("0", "success; n (bye) gives n"),
    ("1", "an uncaught error, a finding, a failed test, or outputs that differ"),
    ("2", "a wrong option"),
];

fn tools() -> impl Iterator<Item = &'static Tool> {
    TOOLS.iter().filter(|tool| !tool.summary.is_empty())
}

pub fn manual_page() -> String {
    let roff = |text: &str| text.replace('\\', "\\e").replace('-', "\\-").replace('\n', " ");
    let item = |term: &str, text: &str| format!(".TP\n\\fB{}\\fR\n{}\n", roff(term), roff(text));
    let items =
        |items: &[(&str, &str)]| items.iter().map(|(term, text)| item(term, text)).collect::<String>();
    let options =
        |flags: &[Flag]| flags.iter().map(|flag| item(&flag.synopsis(), flag.help)).collect::<String>();
    let usages = ["[OPTION]... [FILE | -e CODE]... [-- ARGUMENT...]".into()]
        .into_iter()
        .chain(tools().map(Tool::synopsis));
    let usages: Vec<String> = usages.map(|usage| format!("\\fBforthlift\\fR {}\n", roff(&usage))).collect();
    let section =
        |tool: &Tool| format!(".SS \\-\\-{}\n{}\n{}", tool.name, roff(tool.summary), options(tool.flags));
    [
        format!(".TH FORTHLIFT 1 \"\" \"forthlift {}\" \"User Commands\"\n", env!("CARGO_PKG_VERSION")),
        ".SH NAME\nforthlift \\- a Forth 2012 system with a JIT compiler\n".into(),
        format!(".SH SYNOPSIS\n{}.SH DESCRIPTION\n{}\n", usages.join(".br\n"), roff(DESCRIPTION)),
        format!(
            ".SH OPTIONS\n{}.PP\nThe tools take these too:\n{}",
            options(flags::RUNNING),
            options(flags::MACHINE)
        ),
        format!(".SH TOOLS\n{}", tools().map(section).collect::<String>()),
        format!(".SH ENVIRONMENT\n{}.SH EXIT STATUS\n{}", items(VARIABLES), items(STATUSES)),
    ]
    .concat()
}

/// Each option once, the tools themselves included.
fn all_flags() -> Vec<Flag> {
    let name = |tool: &'static Tool| {
        let help = tool.summary.split(['.', ',', ':']).next().unwrap_or_default();
        Flag { short: None, long: tool.name, takes: Takes::Nothing, help }
    };
    let mut all: Vec<Flag> = tools().map(name).collect();
    for flag in flags::RUNNING.iter().chain(flags::MACHINE).chain(tools().flat_map(|tool| tool.flags)) {
        if all.iter().all(|known| known.long != flag.long) {
            all.push(Flag { ..*flag });
        }
    }
    all
}

fn bash(flags: &[Flag]) -> String {
    let spellings = |flag: &Flag| match flag.takes {
        Takes::Choice(choices) => choices.iter().map(|choice| format!("--{}={choice} ", flag.long)).collect(),
        Takes::Optional(value) => format!("--{0} --{0}={value} ", flag.long),
        Takes::Attached(_) => format!("--{}= ", flag.long),
        Takes::Nothing | Takes::Value(_) => format!("--{} ", flag.long),
    };
    let words: String = flags.iter().map(spellings).collect();
    // Bash ends a word at `=`, so the whole of it is taken from the line.
    format!(
        r#"_forthlift() {{
  local word=${{COMP_LINE:0:COMP_POINT}}
  word=${{word##* }}
  [[ $word == -* ]] || return
  COMPREPLY=($(compgen -W '{}' -- "$word"))
  if [[ $word == *=* ]]; then
    COMPREPLY=("${{COMPREPLY[@]#*=}}")
  elif [[ ${{COMPREPLY[*]}} == *= ]]; then
    compopt -o nospace 2>/dev/null
  fi
}}
complete -o default -F _forthlift forthlift
"#,
        words.trim_end()
    )
}

fn zsh(flags: &[Flag]) -> String {
    let specification = |flag: &Flag| {
        let (joint, value) = match flag.takes {
            Takes::Nothing => ("", String::new()),
            Takes::Value("FILE" | "OUT" | "COMMAND" | "DIR:DIR") => ("=", ":file:_files".into()),
            Takes::Value(name) => ("=", format!(":{name}: ")),
            Takes::Attached(_) => ("=-", ":file:_files".into()),
            Takes::Choice(choices) => ("=", format!(":value:({})", choices.join(" "))),
            Takes::Optional(value) => ("=-", format!("::value:({value})")),
        };
        let names = flag
            .short
            .map(|short| format!("-{short}"))
            .into_iter()
            .chain([format!("--{}{joint}", flag.long)]);
        let help = flag.help.replace('\n', " ");
        names.map(|name| format!("  \"*{name}[{help}]{value}\" \\\n")).collect::<String>()
    };
    let all: String = flags.iter().map(specification).collect();
    format!("#compdef forthlift\n_arguments -S \\\n{all}  '*:file:_files'\n")
}

fn fish(flags: &[Flag]) -> String {
    let line = |flag: &Flag| {
        let value = match flag.takes {
            Takes::Nothing | Takes::Attached(_) => String::new(),
            Takes::Value(_) => " -r".into(),
            Takes::Choice(choices) => format!(" -x -a '{}'", choices.join(" ")),
            Takes::Optional(value) => format!(" -a {value}"),
        };
        let short = flag.short.map_or(String::new(), |short| format!(" -s {short}"));
        format!(
            "complete -c forthlift{short} -l {}{value} -d \"{}\"\n",
            flag.long,
            flag.help.replace('\n', " ")
        )
    };
    flags.iter().map(line).collect()
}

pub fn completions(shell: &str) -> Result<String, &'static str> {
    match shell {
        "bash" => Ok(bash(&all_flags())),
        "zsh" => Ok(zsh(&all_flags())),
        "fish" => Ok(fish(&all_flags())),
        _ => Err("the shells are bash, zsh and fish"),
    }
}
