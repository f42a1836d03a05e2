//! Runs the C compiler on a `c-library`.

use super::Failure;
use super::cache::{Cache, Entry};
use super::wrappers::PRELUDE;
use forthlift_runtime::Throw;
use forthlift_runtime::platform::{os_bytes, os_str};
use sha2::{Digest, Sha256};
use std::ffi::OsString;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// How many lines of the compiler's message a report has.
const MAX_LINES: usize = 30;
/// Newer compilers make errors of these, and bindings rely on each.
const TOLERATED: [&str; 4] =
    ["implicit-function-declaration", "int-conversion", "incompatible-pointer-types", "implicit-int"];

#[derive(Clone)]
enum Piece {
    Line(Vec<u8>),
    Wrapper(String),
}

/// All that a library is made from.
#[derive(Clone, Default)]
pub struct Recipe {
    name: String,
    is_cpp: bool,
    pub compiler_flags: Vec<OsString>,
    pub linker_flags: Vec<OsString>,
    /// Each with the file and the line that it comes from, which are only for messages.
    pieces: Vec<(Piece, String, u32)>,
}

impl Recipe {
    pub fn new(name: String, is_cpp: bool) -> Recipe {
        Recipe { name, is_cpp, ..Recipe::default() }
    }

    /// What messages call it.
    pub fn title(&self) -> String {
        if self.name.is_empty() {
            "the nameless c-library".into()
        } else {
            format!("c-library {}", self.name)
        }
    }

    pub fn without_wrappers(&self) -> Recipe {
        let mut recipe = self.clone();
        recipe.pieces.retain(|(piece, ..)| matches!(piece, Piece::Line(_)));
        recipe
    }

    pub fn add_line(&mut self, text: &[u8], file: &str, line: u32) {
        self.pieces.push((Piece::Line(text.into()), quotable(file), line));
    }

    pub fn add_wrapper(&mut self, source: String, file: &str, line: u32) {
        self.pieces.push((Piece::Wrapper(source), quotable(file), line));
    }

    /// A name for the contents. The compiler is no part of it, as a second run has none.
    pub fn key(&self) -> String {
        let mut hash = Sha256::new();
        let flags = [&self.compiler_flags, &self.linker_flags].map(|flags| flags.join(os_str(b"\0")));
        let texts = self.pieces.iter().map(|(piece, ..)| match piece {
            Piece::Line(text) => &text[..],
            Piece::Wrapper(source) => source.as_bytes(),
        });
        for part in [PRELUDE.as_bytes(), &[self.is_cpp.into()], os_bytes(&flags[0]), os_bytes(&flags[1])]
            .into_iter()
            .chain(texts)
        {
            hash.update(part.len().to_le_bytes());
            hash.update(part);
        }
        hash.finalize().iter().map(|byte| format!("{byte:02x}")).collect()
    }

    /// The compiled library, from the cache if that has it. A cache that cannot be used is only
    /// cause for a warning.
    pub fn image(&self, warnings: &mut Vec<String>) -> Result<Vec<u8>, Failure> {
        let (key, cache) = (self.key(), Cache::open());
        if let Some(image) = cache.as_ref().ok().and_then(|cache| cache.read(&key)) {
            return Ok(image);
        }
        let entry = self.compile()?;
        if let Err(reason) = cache.and_then(|cache| cache.write(&key, &entry)) {
            warnings.push(format!("{} is not cached: {reason}", self.title()));
        }
        Ok(entry.image)
    }

    /// The source, less the wrappers that the compiler has placed in `undeclared`.
    fn source(&self, undeclared: &[String]) -> Vec<u8> {
        let (mut source, mut next) = (Vec::from(PRELUDE), None);
        for (piece, file, line) in &self.pieces {
            // A directive would break a line that is continued.
            if next != Some((file, *line)) && !source.ends_with(b"\\\n") {
                source.extend(format!("#line {line} \"{file}\"\n").bytes());
            }
            next = Some((file, line + 1));
            match piece {
                Piece::Line(text) => source.extend(text),
                Piece::Wrapper(_) if undeclared.contains(&format!("{file}:{line}")) => {}
                Piece::Wrapper(wrapper) => source.extend(wrapper.bytes()),
            }
            source.push(b'\n');
        }
        source
    }

    fn compile(&self) -> Result<Entry, Failure> {
        let failed = |error: std::io::Error| {
            let detail = format!("cannot build {} in {}", self.title(), std::env::temp_dir().display());
            Failure(error.into(), detail)
        };
        let folder = tempfile::tempdir().map_err(failed)?;
        let [source, output, headers] =
            [if self.is_cpp { "library.cpp" } else { "library.c" }, "library.so", "headers"]
                .map(|name| folder.path().join(name));
        let mut undeclared = Vec::new();
        loop {
            std::fs::write(&source, self.source(&undeclared)).map_err(failed)?;
            let Some(message) = self.run([&source, &output, &headers])? else { break };
            // A name that this version's headers lack costs only the word that uses it.
            let known = undeclared.len();
            let places: Vec<_> = message.lines().filter_map(undeclared_at).collect();
            undeclared
                .extend(places.into_iter().filter(|place| !undeclared.contains(place)).collect::<Vec<_>>());
            if undeclared.len() == known {
                return Err(self.rejection(&message));
            }
        }
        let headers = std::fs::read(headers).unwrap_or_default();
        let own = source.canonicalize().map_err(failed)?;
        let headers = listed_files(&headers).filter(|path| *path != own).collect();
        Ok(Entry { image: std::fs::read(output).map_err(failed)?, headers })
    }

    /// Gives the compiler's message if it fails.
    fn run(&self, [source, output, headers]: [&Path; 3]) -> Result<Option<String>, Failure> {
        let (variable, usual, package) =
            if self.is_cpp { ("CXX", "c++", "g++") } else { ("CC", "cc", "gcc") };
        let chosen = std::env::var(variable).ok().and_then(|line| shlex::split(&line)).unwrap_or_default();
        let program = chosen.first().map_or(usual, String::as_str);
        let mut command = Command::new(program);
        command.args(chosen.iter().skip(1)).args(["-shared", "-fPIC", "-O2", "-w", "-fno-strict-aliasing"]);
        if self.is_cpp {
            command.arg("-fpermissive");
        } else {
            command.args(TOLERATED.map(|warning| format!("-Wno-{warning}")));
        }
        command
            .args(&self.compiler_flags)
            .args(["-MMD", "-MF"])
            .args([headers, source])
            .arg("-o")
            .arg(output);
        // The library's own functions win over those of the process, and its table of calls stays writable.
        command.arg("-Wl,-Bsymbolic,-z,norelro,--no-as-needed").args(&self.linker_flags);
        match command.env("LC_ALL", "C").stdin(Stdio::null()).output() {
            Ok(output) if output.status.success() => Ok(None),
            Ok(output) => Ok(Some(format!(
                "{}{program} ended with {}",
                String::from_utf8_lossy(&output.stderr),
                output.status
            ))),
            Err(error) => {
                let why = if error.kind() == ErrorKind::NotFound {
                    "was not found".into()
                } else {
                    format!("cannot be run: {error}")
                };
                let advice = format!("install one, such as Debian's {package}, or name one in {variable}");
                Err(Failure(
                    Throw::UNSUPPORTED,
                    format!("{} needs a compiler, and {program} {why}; {advice}", self.title()),
                ))
            }
        }
    }

    fn rejection(&self, message: &str) -> Failure {
        let after = |mark: &str| {
            message
                .split_once(mark)
                .and_then(|(_, rest)| rest.split([':', '\'', ' ', '\n']).find(|part| !part.is_empty()))
        };
        let header = after("fatal error: ")
            .filter(|_| message.contains("No such file") || message.contains("file not found"));
        let (throw, problem) = match (header, after("cannot find -l").or(after("unable to find library -l")))
        {
            (Some(header), _) => (
                Throw::NO_SUCH_FILE,
                format!(
                    "needs the header {header}; install the development package that has it, or name its folder with add-incdir"
                ),
            ),
            (_, Some(library)) => (
                Throw::NO_SUCH_FILE,
                format!(
                    "needs the library lib{library}.so; install its development package, often lib{library}-dev, or name its folder with add-libpath"
                ),
            ),
            _ => (Throw::UNSUPPORTED, "does not compile".into()),
        };
        let lines: Vec<_> = message.lines().take(MAX_LINES).collect();
        Failure(throw, format!("{} {problem}\n{}", self.title(), lines.join("\n")))
    }
}

/// The file and the line of a compiler's complaint that a name is not declared.
fn undeclared_at(line: &str) -> Option<String> {
    let (place, complaint) = line.split_once(": error: ")?;
    (complaint.contains("undeclared") || complaint.contains("not declared"))
        .then_some(place.rsplit_once(':')?.0.into())
}

/// The files that a rule for `make` depends on.
fn listed_files(rule: &[u8]) -> impl Iterator<Item = PathBuf> {
    let words = shlex::bytes::split(rule).unwrap_or_default();
    let unescape = |word: Vec<u8>| {
        String::from_utf8(word).map_or_else(|other| other.into_bytes(), |text| text.replace("$$", "$").into())
    };
    words
        .into_iter()
        .skip(1)
        .map(unescape)
        .filter_map(|word: Vec<u8>| std::fs::canonicalize(os_str(&word)).ok())
}

fn quotable(file: &str) -> String {
    file.replace(['"', '\\', '\n'], "_")
}
