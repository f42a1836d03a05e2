//! Runs the C compiler on a `c-library`.

use super::inputs::{Freshness, Input, Survey};
use super::wrappers::PRELUDE;
use super::{Failure, cache, cache_1};
use forthlift_runtime::Throw;
use forthlift_runtime::platform::{os_bytes, os_str};
use sha2::{Digest, Sha256};
use std::ffi::OsString;
use std::io::ErrorKind;
use std::path::Path;
use std::process::{Command, Output, Stdio};
use std::time::SystemTime;

/// How many lines of the compiler's message a report has.
const MAX_LINES: usize = 30;
/// Newer compilers make errors of these, and bindings rely on each.
const TOLERATED: [&str; 4] =
    ["implicit-function-declaration", "int-conversion", "incompatible-pointer-types", "implicit-int"];

/// The name of a library's function that frees the calling thread's copies of strings.
pub const FREE_COPIES: &str = "forthlift_free_copies";
/// It follows the prelude, which is part of a recipe's key and so never changes. Each request fails, and frees a copy.
const FREEING: &str = "FORTHLIFT_EXPORT void forthlift_free_copies(void) {
  volatile size_t huge = -1;
  for (int turn = 0; turn < 16; turn++) forthlift_room(huge, huge);
}
";

struct Compiled {
    image: Vec<u8>,
    /// Or why they are not known.
    inputs: Result<Vec<Input>, String>,
}

enum Setback {
    NoCompiler(Failure),
    Other(Failure),
}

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
        cache::hex(&hash.finalize())
    }

    fn flags(&self) -> Vec<OsString> {
        [&self.compiler_flags[..], &self.linker_flags].concat()
    }

    /// The compiled library, from the cache if the compiler would make the same. If that is in doubt, the cache's serves
    /// only where no other can be made. A cache that cannot be used is only cause for a warning.
    pub fn image(&self, warnings: &mut Vec<String>) -> Result<Vec<u8>, Failure> {
        let key = self.key();
        let found = cache::read(&key).or_else(|| cache_1::read(&key, &self.flags()));
        let spare = match found.filter(|found| found.freshness != Freshness::Stale) {
            Some(found) if found.freshness == Freshness::Current => return Ok(found.image),
            doubtful => doubtful,
        };
        match (self.compile(), spare) {
            (Ok(Compiled { image, inputs }), _) => {
                if let Err(reason) = inputs.and_then(|inputs| cache::write(&key, &inputs, &image)) {
                    warnings.push(format!("{} is not cached: {reason}", self.title()));
                }
                Ok(image)
            }
            (Err(Setback::Other(Failure(_, why))), Some(spare)) if spare.freshness == Freshness::Doubtful => {
                warnings.push(format!("{why}\nso an earlier build of it is used"));
                Ok(spare.image)
            }
            (Err(_), Some(spare)) => Ok(spare.image),
            (Err(Setback::NoCompiler(failure) | Setback::Other(failure)), None) => Err(failure),
        }
    }

    /// The source, less the wrappers that the compiler has placed in `undeclared`.
    fn source(&self, undeclared: &[String]) -> Vec<u8> {
        let (mut source, mut next) = ([PRELUDE, FREEING].concat().into_bytes(), None);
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

    fn compile(&self) -> Result<Compiled, Setback> {
        let failed = |error: std::io::Error| {
            let detail = format!("cannot build {} in {}", self.title(), std::env::temp_dir().display());
            Setback::Other(Failure(error.into(), detail))
        };
        let (folder, started) = (tempfile::tempdir().map_err(failed)?, SystemTime::now());
        let [source, output] = [if self.is_cpp { "library.cpp" } else { "library.c" }, "library.so"]
            .map(|name| folder.path().join(name));
        // The library's own functions win over those of the process, and its table of calls stays writable.
        let linking =
            ["-o".as_ref(), output.as_os_str(), "-Wl,--trace,-Bsymbolic,-z,norelro,--no-as-needed".as_ref()];
        let mut undeclared = Vec::new();
        let linked = loop {
            std::fs::write(&source, self.source(&undeclared)).map_err(failed)?;
            let Output { status, stdout, stderr } = self.run(&source, &linking)?;
            if status.success() {
                break stdout;
            }
            let message =
                format!("{}{} ended with {status}", String::from_utf8_lossy(&stderr), self.compiler()[0]);
            // A name that this version's headers lack costs only the word that uses it.
            let known = undeclared.len();
            let places: Vec<_> = message.lines().filter_map(undeclared_at).collect();
            undeclared
                .extend(places.into_iter().filter(|place| !undeclared.contains(place)).collect::<Vec<_>>());
            if undeclared.len() == known {
                return Err(Setback::Other(self.rejection(&message)));
            }
        };
        // A run that compiles keeps the list of headers of only its last source.
        let Output { stdout: rules, stderr: remarks, .. } =
            self.run(&source, &["-M".as_ref(), "-v".as_ref()])?;
        let survey = Survey {
            rules: &rules,
            remarks: &remarks,
            linked: &linked,
            flags: &self.flags(),
            source: &source,
        };
        Ok(Compiled { image: std::fs::read(&output).map_err(failed)?, inputs: survey.inputs(started) })
    }

    /// The variable that names the compiler, its usual name, and its package.
    fn compiler_names(&self) -> [&'static str; 3] {
        if self.is_cpp { ["CXX", "c++", "g++"] } else { ["CC", "cc", "gcc"] }
    }

    /// The compiler's program, and any arguments that come with it.
    fn compiler(&self) -> Vec<String> {
        let [variable, usual, _] = self.compiler_names();
        let chosen = std::env::var(variable).ok().and_then(|line| shlex::split(&line));
        chosen.filter(|words| !words.is_empty()).unwrap_or_else(|| vec![usual.into()])
    }

    fn run(&self, source: &Path, options: &[&std::ffi::OsStr]) -> Result<Output, Setback> {
        let (words, [variable, _, package]) = (self.compiler(), self.compiler_names());
        let mut command = Command::new(&words[0]);
        command.args(&words[1..]).args(["-shared", "-fPIC", "-O2", "-w", "-fno-strict-aliasing"]);
        if self.is_cpp {
            command.arg("-fpermissive");
        } else {
            command.args(TOLERATED.map(|warning| format!("-Wno-{warning}")));
        }
        command.args(&self.compiler_flags).arg(source).args(options).args(&self.linker_flags);
        command.env("LC_ALL", "C").stdin(Stdio::null()).output().map_err(|error| {
            let advice = format!("; install one, such as Debian's {package}, or name one in {variable}");
            let why = match error.kind() {
                ErrorKind::NotFound => format!("was not found{advice}"),
                ErrorKind::PermissionDenied => format!("cannot be run: {error}{advice}"),
                _ => format!("cannot be run: {error}"),
            };
            let detail = format!("{} needs a compiler, and {} {why}", self.title(), words[0]);
            Setback::NoCompiler(Failure(Throw::UNSUPPORTED, detail))
        })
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

fn quotable(file: &str) -> String {
    file.replace(['"', '\\', '\n'], "_")
}
