//! The files that a compiled library depends on: those that the compiler has read, and those that it would have read
//! instead if they had been there.

use crate::record::{Reader, Writer};
use forthlift_runtime::platform::{os_bytes, os_str};
use indexmap::IndexSet;
use sha2::{Digest, Sha256};
use std::ffi::OsString;
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Component, Path, PathBuf};
use std::time::{Duration, SystemTime};

/// A file that has changed this lately might change again and keep its stamp.
const SETTLING: Duration = Duration::from_secs(2);

/// How far a cached library can be trusted, from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Freshness {
    Current,
    /// A file is gone, so it may not be possible to compile the library again.
    Orphaned,
    /// The compiler might make other code now, but none of the program's own files is known to differ.
    Doubtful,
    Stale,
}

pub struct Input {
    /// As the compiler has named it, so perhaps from the working folder.
    pub path: PathBuf,
    /// What spares hashing the file again, if anything does.
    stamp: Vec<u8>,
    /// Empty if there was no such file.
    hash: Vec<u8>,
}

pub fn hash_of(path: &Path) -> Option<Vec<u8>> {
    Some(Sha256::digest(fs::read(path).ok()?).to_vec())
}

fn stamp_of(file: &fs::Metadata) -> Vec<u8> {
    [file.ino(), file.size(), file.ctime() as u64, file.ctime_nsec() as u64].map(u64::to_le_bytes).concat()
}

fn is_of_the_system(path: &Path) -> bool {
    ["/usr", "/lib"].iter().any(|folder| path.starts_with(folder)) && !path.starts_with("/usr/local")
}

impl Input {
    /// `None` if the file has changed since the compiler was `started`.
    fn note(path: PathBuf, started: SystemTime) -> Option<Input> {
        let Ok(file) = path.metadata() else {
            return Some(Input { path, stamp: Vec::new(), hash: Vec::new() });
        };
        let changed =
            SystemTime::UNIX_EPOCH + Duration::new(file.ctime().max(0) as u64, file.ctime_nsec() as u32);
        let is_settled = started.duration_since(changed).ok()? > SETTLING;
        Some(Input {
            stamp: if is_settled { stamp_of(&file) } else { Vec::new() },
            hash: hash_of(&path)?,
            path,
        })
    }

    pub fn freshness(&self) -> Freshness {
        match self.path.metadata() {
            Err(_) if self.hash.is_empty() => Freshness::Current,
            Err(_) => Freshness::Orphaned,
            Ok(file) if stamp_of(&file) == self.stamp => Freshness::Current,
            Ok(file) if file.is_file() && hash_of(&self.path).is_some_and(|hash| hash == self.hash) => {
                Freshness::Current
            }
            Ok(_) if is_of_the_system(&self.path) => Freshness::Doubtful,
            Ok(_) => Freshness::Stale,
        }
    }

    pub fn write(&self, writer: &mut Writer) {
        [os_bytes(&self.path), &self.stamp, &self.hash].iter().for_each(|part| writer.bytes(part));
    }

    pub fn read(reader: &mut Reader) -> Option<Input> {
        Some(Input {
            path: os_str(reader.bytes()?).into(),
            stamp: reader.bytes()?.into(),
            hash: reader.bytes()?.into(),
        })
    }
}

/// What the compiler has said of its work.
pub struct Survey<'a> {
    /// The rules for `make` that `-M` prints, and what `-v` adds.
    pub rules: &'a [u8],
    pub remarks: &'a [u8],
    /// The linker's `--trace`.
    pub linked: &'a [u8],
    pub flags: &'a [OsString],
    /// The library's own source, which is no input.
    pub source: &'a Path,
}

fn tidy(path: &[u8]) -> PathBuf {
    Path::new(os_str(path)).components().filter(|&part| part != Component::CurDir).collect()
}

fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(|&byte| byte == b'\n')
}

/// The files that the rules depend on.
fn prerequisites(mut rules: &[u8]) -> Vec<PathBuf> {
    let mut words = vec![Vec::new()];
    while let ([first, rest @ ..], Some(word)) = (rules, words.last_mut()) {
        rules = rest;
        match (first, rest) {
            (b'\\', [second @ (b' ' | b'\t' | b'#'), rest @ ..]) | (b'$', [second @ b'$', rest @ ..]) => {
                word.push(*second);
                rules = rest;
            }
            (b'\\', [b'\n', ..]) => {}
            (b' ' | b'\n', _) => words.push(Vec::new()),
            _ => word.push(*first),
        }
    }
    words.iter().filter(|word| !word.is_empty() && !word.ends_with(b":")).map(|word| tidy(word)).collect()
}

/// What follows each use of a flag such as `-I`, attached or as the next word.
pub fn values_of<'a>(flags: &'a [OsString], name: &'a str) -> impl Iterator<Item = &'a [u8]> {
    flags.iter().enumerate().filter_map(|(index, flag)| {
        match os_bytes(flag).strip_prefix(name.as_bytes())? {
            [] => flags.get(index + 1).map(os_bytes),
            value => Some(value),
        }
    })
}

/// The files that the flags name, such as sources, archives and the linker's scripts.
pub fn named_files(flags: &[OsString]) -> impl Iterator<Item = PathBuf> {
    let flags = flags.iter().map(os_bytes).filter(|flag| !flag.starts_with(b"-D"));
    let pieces = flags.flat_map(|flag| flag.split(|byte| b",=@".contains(byte)).chain([flag]));
    pieces.map(tidy).filter(|path| path.is_file())
}

/// The shortest start of `name` in `folder` that does not exist.
fn first_missing(folder: &Path, name: &Path) -> Option<PathBuf> {
    let mut path = folder.to_owned();
    name.components().find_map(|part| {
        path.push(part);
        (!path.exists()).then(|| path.clone())
    })
}

impl Survey<'_> {
    /// Where a new header would hide one of `headers`.
    fn hiding_places(&self, headers: &[PathBuf]) -> Vec<PathBuf> {
        let listed = lines(self.remarks).skip_while(|line| !line.starts_with(b"#include"));
        let listed = listed.take_while(|line| !line.starts_with(b"End of search list"));
        let searched: Vec<PathBuf> = listed.filter_map(|line| line.strip_prefix(b" ").map(tidy)).collect();
        // A name in quotes is first looked for beside the file that includes it.
        let own = headers.iter().filter(|header| !is_of_the_system(header));
        let beside: IndexSet<&Path> = own.filter_map(|header| header.parent()).collect();
        let mut places: Vec<PathBuf> = lines(self.remarks)
            .filter_map(|line| {
                line.strip_prefix(b"ignoring nonexistent directory \"")?.strip_suffix(b"\"").map(tidy)
            })
            .collect();
        for (header, (index, folder)) in
            headers.iter().flat_map(|header| std::iter::repeat(header).zip(searched.iter().enumerate()))
        {
            if let Some(name) = header.strip_prefix(folder).ok().filter(|name| name.is_relative()) {
                let beside = beside.iter().copied().filter(|_| !is_of_the_system(header));
                let earlier = searched[..index].iter().map(PathBuf::as_path).chain(beside);
                places.extend(earlier.filter_map(|folder| first_missing(folder, name)));
            }
        }
        places
    }

    /// The files whose code the linker has copied, and where a new library would be found first.
    fn libraries(&self) -> Vec<PathBuf> {
        // A member of an archive is `archive(member)` or `(archive)member`.
        let traced =
            lines(self.linked).flat_map(|line| line.split(|byte| b"()".contains(byte)).chain([line]));
        let is_shared = |path: &PathBuf| {
            os_bytes(path.file_name().unwrap_or_default()).windows(3).any(|part| part == b".so")
        };
        let mut paths: Vec<_> = traced.map(tidy).filter(|path| path.is_file() && !is_shared(path)).collect();
        for (folder, name) in values_of(self.flags, "-L")
            .flat_map(|folder| std::iter::repeat(folder).zip(values_of(self.flags, "-l")))
        {
            let files = [&b".so"[..], b".a"].map(|ending| tidy(&[folder, b"/lib", name, ending].concat()));
            paths.extend(files.into_iter().filter(|path| !path.exists()));
        }
        paths
    }

    /// The inputs of a compiler that was `started` then, or why they are not known.
    pub fn inputs(&self, started: SystemTime) -> Result<Vec<Input>, String> {
        let mut read = prerequisites(self.rules);
        let own = read
            .iter()
            .position(|path| path == self.source)
            .ok_or("the compiler does not list its headers")?;
        read.remove(own);
        let others =
            self.hiding_places(&read).into_iter().chain(self.libraries()).chain(named_files(self.flags));
        let paths: IndexSet<PathBuf> = others.chain(read.iter().cloned()).collect();
        let note = |path: PathBuf| {
            Input::note(path.clone(), started).ok_or(format!("{} is changing", path.display()))
        };
        paths.into_iter().map(note).collect()
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn rules_are_read_with_their_escapes() {
        let found = super::prerequisites(b"a.o: /t/a.c ./it's.h \\\n my\\ $$h/\\#b.h\nb.o: b.c\n");
        assert_eq!(found, ["/t/a.c", "it's.h", "my $h/#b.h", "b.c"].map(std::path::PathBuf::from));
    }
}
