//! Finding source files and loading them.

use super::Bundle;
use super::Vm;
use super::{Origin, Source};
use crate::ir::{Kind, Xt};
use forthlift_runtime::io::Stream;
use forthlift_runtime::platform::{self, os_str};
use forthlift_runtime::{Cell, Result, Throw};
use hashbrown::HashSet;
use include_dir::{Dir, include_dir};
use std::path::{Component, Path, PathBuf};
use std::time::SystemTime;

pub static LIBRARY: Dir = include_dir!("$CARGO_MANIFEST_DIR/fs-lib");

/// The folder that the embedded library appears to be in.
const LIBRARY_FOLDER: &str = "<library>";
/// How far a build looks for the `bye` after a word.
const LINES_AHEAD: usize = 8;

/// A file's length and the time of its last change.
type Stamp = Option<(u64, SystemTime)>;

fn stamp(name: &str) -> Stamp {
    let metadata = Some(name).filter(|name| !name.starts_with('<')).map(std::fs::metadata)?.ok()?;
    Some((metadata.len(), metadata.modified().ok()?))
}

pub struct Loader {
    pub bundle: Bundle,
    /// The folders that are searched after that of the including file.
    pub path: Vec<PathBuf>,
    /// The true path of each file that has been loaded, in order and as a set.
    loaded: Vec<PathBuf>,
    known: HashSet<PathBuf>,
    /// Texts that stand in for files, by true path.
    pub unsaved: Vec<(PathBuf, &'static [u8])>,
    /// Each time that a source has been loaded in a new state: its name, the number of words before, and the state.
    versions: Vec<(u32, usize, Stamp)>,
    /// A line buffer to reuse.
    pub(super) spare_line: Vec<u8>,
}

impl Default for Loader {
    fn default() -> Loader {
        Loader {
            bundle: Bundle::default(),
            path: vec![".".into()],
            loaded: Vec::new(),
            known: HashSet::new(),
            unsaved: Vec::new(),
            versions: Vec::new(),
            spare_line: Vec::new(),
        }
    }
}

impl Loader {
    fn unsaved_text(&self, path: &Path) -> Option<&'static [u8]> {
        let identity = (!self.unsaved.is_empty()).then(|| identity(path.into()))?;
        self.unsaved.iter().find(|text| text.0 == identity).map(|text| text.1)
    }

    fn open(&self, path: &Path) -> Result<Stream> {
        self.unsaved_text(path)
            .map_or_else(|| open(path), |text| Ok(Stream::memory(text.into(), &path.to_string_lossy())))
    }

    pub fn loaded(&self) -> impl Iterator<Item = &PathBuf> {
        self.loaded.iter()
    }

    pub fn loaded_count(&self) -> usize {
        self.loaded.len()
    }

    pub fn forget_loaded(&mut self, count: usize) {
        self.loaded.drain(count.min(self.loaded.len())..).for_each(|path| _ = self.known.remove(&path));
    }

    fn forget_file(&mut self, identity: &Path) {
        if self.known.remove(identity)
            && let Some(index) = self.loaded.iter().rposition(|path| path == identity)
        {
            self.loaded.remove(index);
        }
    }
}

/// Drops each `.`. Within the library, which has no links, also resolves each `..`.
fn tidy(path: &Path) -> PathBuf {
    let mut tidy = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if path.starts_with(LIBRARY_FOLDER) => _ = tidy.pop(),
            _ => tidy.push(component),
        }
    }
    tidy
}

/// What a path that starts with `~+` or `~` stands for.
fn expand_tilde(path: &Path) -> Option<PathBuf> {
    let in_home = || path.strip_prefix("~").ok().and_then(|rest| Some(std::env::home_dir()?.join(rest)));
    path.strip_prefix("~+").ok().map(Into::into).or_else(in_home)
}

/// The same path for a file however it is spelled.
fn identity(path: PathBuf) -> PathBuf {
    if path.starts_with(LIBRARY_FOLDER) { path } else { path.canonicalize().unwrap_or(path) }
}

/// Compares paths as bytes, which start-up is faster for than with `Dir::get_file`.
fn embedded(folder: &'static Dir, path: &Path) -> Option<&'static [u8]> {
    let file = folder.files().find(|file| file.path().as_os_str() == path.as_os_str());
    file.map(|file| file.contents()).or_else(|| folder.dirs().find_map(|inner| embedded(inner, path)))
}

/// Opens a file on disk or in the embedded library.
fn open(path: &Path) -> Result<Stream> {
    let name = path.to_string_lossy();
    if let Ok(inner) = path.strip_prefix(LIBRARY_FOLDER) {
        return Ok(Stream::memory(embedded(&LIBRARY, inner).ok_or(Throw::NO_SUCH_FILE)?.into(), &name));
    }
    match platform::open(path.as_os_str(), true, false, false) {
        Ok(file) if file.metadata()?.is_dir() => Err(Throw::IS_A_DIRECTORY),
        Ok(file) => Ok(Stream::file(file, &name, false)),
        Err(Throw::NO_ENTRY | Throw::NOT_A_DIRECTORY) => Err(Throw::NO_SUCH_FILE),
        Err(throw) => Err(throw),
    }
}

impl Vm {
    /// Opens the file that `name` stands for, trying `folders` after the including file's own.
    pub fn open_on_path(&self, name: &[u8], folders: &[PathBuf]) -> Result<(Stream, PathBuf)> {
        let name = Path::new(os_str(name));
        let including = self.including_folder();
        let candidates: Vec<PathBuf> = if let Some(expanded) = expand_tilde(name) {
            vec![expanded, name.into()]
        } else {
            let listed =
                folders.iter().flat_map(|folder| expand_tilde(folder).into_iter().chain([folder.clone()]));
            let folders =
                including.map(PathBuf::from).into_iter().chain(listed).chain([LIBRARY_FOLDER.into()]);
            folders.map(|folder| tidy(&folder.join(name))).collect()
        };
        let mut failure = Throw::NO_SUCH_FILE;
        for path in candidates {
            match self.loader.open(&path) {
                Ok(stream) => return Ok((stream, path)),
                Err(throw) if throw.is_from_signal() => return Err(throw),
                Err(throw) if failure == Throw::NO_SUCH_FILE => failure = throw,
                Err(_) => {}
            }
        }
        Err(failure)
    }

    /// Finds a file of the program, and gives it with its identity. An executable looks in itself first.
    fn open_part(&mut self, name: &[u8]) -> Result<(Stream, PathBuf)> {
        let folder = self.including_folder().unwrap_or(Path::new("")).to_owned();
        if let Some(found) = self.loader.bundle.find(&folder, name) {
            return Ok((self.open_bundled(found.path)?, found.identity.into()));
        }
        let with_suffix = |suffix: &[u8]| self.open_on_path(&[name, suffix].concat(), &self.loader.path);
        let found = match with_suffix(b"") {
            Err(throw) if !throw.is_from_signal() => with_suffix(b".4th").or(Err(throw)),
            found => found,
        };
        let (mut stream, path) = found.map_err(|throw| self.fail(throw, String::from_utf8_lossy(name)))?;
        let identity = identity(path.clone());
        if self.loader.bundle.building {
            let contents = (!path.starts_with(LIBRARY_FOLDER)).then(|| stream.read_to_end()).transpose()?;
            self.loader.bundle.note_file(&folder, name, [&path, &identity], contents.as_deref());
            stream = self.open_bundled(&path)?;
        }
        Ok((stream, identity))
    }

    fn open_bundled(&self, path: &Path) -> Result<Stream> {
        let contents = self.loader.bundle.contents(path);
        contents.map_or_else(
            || self.loader.open(path),
            |contents| Ok(Stream::memory(contents.into(), &path.to_string_lossy())),
        )
    }

    fn including_folder(&self) -> Option<&Path> {
        self.input.sources().find_map(|source| source.folder.as_deref())
    }

    pub fn file_contents(&mut self, name: &[u8]) -> Result<Vec<u8>> {
        self.open_part(name)?.0.read_to_end()
    }

    /// Whether `xt`, which has just been read, is the program's own word and only `bye` follows it.
    #[cold]
    pub fn is_last_call(&self, xt: Xt) -> bool {
        let source = &self.input.current;
        let next_token = |line: &[u8]| {
            let token = line.split(u8::is_ascii_whitespace).find(|token| !token.is_empty());
            token.filter(|token| *token != b"\\").map(|token| token.eq_ignore_ascii_case(b"bye"))
        };
        let on_later_line = || {
            let lines = self.source_lines(self.input.name(source.name?), source.line + 1, LINES_AHEAD);
            lines.iter().find_map(|line| next_token(line))
        };
        matches!(xt.kind.get(), Kind::Colon | Kind::Defer)
            && !self.history.is_sealed(self.words.index(xt))
            && next_token(&self.parse_area()).or_else(on_later_line) == Some(true)
    }

    /// Loads a file, unless it is wanted only `once` and has been loaded.
    pub fn include(&mut self, name: &[u8], once: bool) -> Result {
        let (stream, identity) = self.open_part(name)?;
        let known = !self.loader.known.insert(identity.clone());
        if known && once {
            return Ok(());
        }
        if !known {
            self.loader.loaded.push(identity.clone());
        }
        let (source, now) = (self.input.intern(stream.name()), stamp(stream.name()));
        if known && self.has_changed(source, usize::MAX) || !known && now.is_some() {
            let words = self.words.len();
            self.loader.versions.push((source, words, now));
        }
        let file = self.files.add(stream);
        let result = self.include_file(file);
        // A file that failed can be mended and required again.
        if result.is_err() && !known {
            self.loader.forget_file(&identity);
        }
        result
    }

    /// Whether a source's file is no longer as it was when the word of this index was loaded from it.
    pub fn has_changed(&self, source: u32, word: usize) -> bool {
        let then = self.loader.versions.iter().rfind(|version| version.0 == source && version.1 <= word);
        then.is_some_and(|version| version.2 != stamp(self.input.name(source)))
    }

    /// The identity of the file that `name` stands for, or else the name.
    fn identity_of(&self, name: &[u8]) -> PathBuf {
        let bundled = self.loader.bundle.find(self.including_folder().unwrap_or(Path::new("")), name);
        let on_disk = || self.open_on_path(name, &self.loader.path).ok().map(|(_, path)| identity(path));
        bundled.map(|found| found.identity.into()).or_else(on_disk).unwrap_or_else(|| os_str(name).into())
    }

    pub fn is_loaded(&self, name: &[u8]) -> bool {
        self.loader.known.contains(&self.identity_of(name))
    }

    /// Makes a file count as loaded.
    pub fn mark_loaded(&mut self, name: &[u8]) {
        let identity = self.identity_of(name);
        if self.loader.known.insert(identity.clone()) {
            self.loader.loaded.push(identity);
        }
    }

    /// The position of the current file among those that have been loaded.
    pub fn current_file(&self) -> Option<usize> {
        let identity = identity(self.input.name(self.place().source).into());
        self.loader.loaded.iter().position(|path| *path == identity)
    }

    pub fn include_file(&mut self, file: Cell) -> Result {
        let (depth, read) =
            (self.compiler.depth(), self.input.observer.reader.unwrap_or(Vm::interpret_lines));
        self.with_file(file, |vm| read(vm).and_then(|()| vm.check_finished(depth)))
    }

    /// Runs `action` with `file` as the input, and then closes it.
    pub fn with_file(&mut self, file: Cell, action: impl FnOnce(&mut Vm) -> Result) -> Result {
        let name = self.stream(file)?.name().to_owned();
        let name = if file == forthlift_runtime::io::STDIN { "<stdin>" } else { &name };
        let mut source = Source::new(Origin::File(file), Some(self.input.intern(name)));
        source.folder =
            Path::new(name).parent().filter(|_| file != forthlift_runtime::io::STDIN).map(Into::into);
        let result = self.stream(file)?.detect_encoding().and_then(|()| self.with_source(source, action));
        // The program may have closed it already.
        let _ = self.close(file);
        result
    }

    /// Interprets text from outside, such as a `-e` argument, as if it were a file called `name`.
    pub fn include_text(
        &mut self,
        name: &str,
        text: &[u8],
        finish: impl FnOnce(&mut Vm) -> Result,
    ) -> Result {
        let file = self.files.add(Stream::memory(text.to_vec().into(), name));
        self.with_file(file, |vm| {
            vm.input.current.folder = None;
            vm.input.current.inline = true;
            vm.interpret_lines().and_then(|()| finish(vm))
        })
    }

    /// Up to `count` lines of the source called `name`, from line `first` on, if it is a plain file.
    pub fn source_lines(&self, name: &str, first: u32, count: usize) -> Vec<Vec<u8>> {
        let path = Path::new(name);
        let readable = path.starts_with(LIBRARY_FOLDER)
            || self.loader.bundle.contents(path).or(self.loader.unsaved_text(path)).is_some()
            || path.is_file();
        let Some(mut stream) = readable.then(|| self.open_bundled(path).ok()).flatten() else {
            return Vec::new();
        };
        let _ = stream.detect_encoding();
        let lines = std::iter::from_fn(|| {
            let mut line = Vec::new();
            stream.read_source_line(&mut line).ok()?.then_some(line)
        });
        lines.skip((first as usize).saturating_sub(1)).take(count).collect()
    }
}
