//! Indexes the system's Forth source, and trims the binary's start-up.

use std::collections::HashSet;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

/// A line of `fs-lib/system/` that starts in its first column, with the indented lines after it.
struct Definition {
    file: usize,
    line: usize,
    list: &'static str,
    text: String,
}

impl Definition {
    /// The token before the first stack comment.
    fn name(&self) -> &str {
        let tokens: Vec<&str> = self.text.split_whitespace().collect();
        let named = tokens.windows(2).find(|pair| pair[1] == "(" && pair[0] != ":noname");
        named.unwrap_or_else(|| panic!("no name and stack comment in: {}", self.text))[0]
    }

    /// At least the number of nameless words that it makes.
    fn nameless(&self) -> usize {
        self.text.split_whitespace().filter(|token| ["[:", ":noname", "does>"].contains(token)).count()
    }
}

fn read(definitions: &mut Vec<Definition>, file: usize, path: &Path) {
    let undocumented = match path.file_stem().and_then(|stem| stem.to_str()) {
        Some("environment") => "ENVIRONMENT",
        Some("root") => "ROOT",
        _ => "SYSTEM",
    };
    let mut documented = false;
    for (index, line) in std::fs::read_to_string(path).unwrap().lines().enumerate() {
        if line.starts_with(' ') {
            write!(definitions.last_mut().unwrap().text, "\n{line}").unwrap();
        } else if !line.is_empty() && !line.starts_with('\\') {
            let list = if documented { "FORTH" } else { undocumented };
            definitions.push(Definition { file, line: index + 1, list, text: line.into() });
        }
        documented = line.starts_with("\\G ");
    }
}

/// The tables that `src/interpreter/system.rs` includes. They hold offsets, as each pointer would
/// have to be relocated at every start.
fn index() -> String {
    let mut paths: Vec<_> =
        std::fs::read_dir("fs-lib/system").unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "fs"));
    paths.sort();
    let mut definitions = Vec::new();
    paths.iter().enumerate().for_each(|(file, path)| read(&mut definitions, file, path));
    let (mut names, mut text, mut rows, mut seen) =
        (String::new(), String::new(), String::new(), HashSet::new());
    for definition @ Definition { file, line, list, .. } in &definitions {
        let scope = if *list == "SYSTEM" { "FORTH" } else { list };
        assert!(seen.insert((scope, definition.name())), "{} is defined twice", definition.name());
        let append = |all: &mut String, part: &str| {
            all.len()..{
                *all += part;
                all.len()
            }
        };
        let (name, text) = (append(&mut names, definition.name()), append(&mut text, &definition.text));
        let nameless = definition.nameless();
        let fields =
            format!("name: {name:?}, text: {text:?}, file: {file}, line: {line}, nameless: {nameless}");
        writeln!(rows, "Entry {{ {fields}, list: Wid::{list} }},").unwrap();
    }
    let files: Vec<_> = paths.iter().map(|path| path.file_name().unwrap().to_str().unwrap()).collect();
    format!(
        "static NAMES: &str = {names:?};\nstatic TEXT: &str = {text:?};\n\
         static FILES: &[&str] = &{files:?};\nstatic ENTRIES: &[Entry] = &[\n{rows}];\n"
    )
}

/// Links the binary at the address where x86-64 Linux would put it if it did not choose one at random.
/// The loader then has no pointers to relocate, which saves a tenth of each start. ARM has no such address,
/// as its kernels differ in the size of the address space.
const FIXED_ADDRESS: [&str; 2] =
    ["-Wl,-no-pie,--image-base=0x555555554000", "-Wl,-no-pie,-Ttext-segment=0x555555554000"];

/// Whether a program that is linked with this argument runs. Linkers differ in what they take.
fn links_with(argument: &str, folder: &Path) -> bool {
    let setting = |name| std::env::var(name).unwrap_or_default();
    let (source, program) = (folder.join("probe.rs"), folder.join("probe"));
    std::fs::write(&source, "fn main() { println!() }").unwrap();
    let mut rustc = Command::new(setting("RUSTC"));
    rustc.args(setting("CARGO_ENCODED_RUSTFLAGS").split_terminator('\x1f'));
    rustc.args(std::env::var("RUSTC_LINKER").map(|linker| format!("-Clinker={linker}")));
    rustc.arg(format!("-Clink-arg={argument}")).arg(source).arg("-o").arg(&program);
    let succeeds = |command: &mut Command| command.output().is_ok_and(|output| output.status.success());
    let is_for_this_x86 =
        setting("CARGO_CFG_TARGET_ARCH") == "x86_64" && setting("HOST") == setting("TARGET");
    is_for_this_x86 && succeeds(&mut rustc) && succeeds(&mut Command::new(program))
}

fn main() {
    println!("cargo::rerun-if-changed=fs-lib");
    let folder = PathBuf::from(std::env::var_os("OUT_DIR").unwrap());
    std::fs::write(folder.join("system.rs"), index()).unwrap();
    // With the unwinder linked in, each start loads one shared library fewer.
    if std::env::var("TARGET").is_ok_and(|target| target.ends_with("-linux-gnu")) {
        println!("cargo::rustc-link-arg-bins=-Wl,--push-state,--whole-archive,-l:libgcc_eh.a,--pop-state");
        if let Some(argument) = FIXED_ADDRESS.iter().find(|argument| links_with(argument, &folder)) {
            println!("cargo::rustc-link-arg-bins={argument}");
        }
    }
}
