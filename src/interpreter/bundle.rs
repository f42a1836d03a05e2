//! The files and the compiled libraries that an executable carries.
//!
//! A build notes what each name that the program loads has led to, and the executable repeats that,
//! so neither its working folder nor its search path can change what it loads.

use crate::record::{Reader, Writer};
use forthlift_runtime::platform::{os_bytes, os_str};
use hashbrown::HashMap;
use indexmap::IndexMap;
use std::path::{Path, PathBuf};

/// A file, with the name by which a source in `folder` has asked for it.
#[derive(Clone, Copy)]
pub struct Found {
    pub folder: &'static Path,
    pub name: &'static [u8],
    pub path: &'static Path,
    /// The same for each spelling of the path.
    pub identity: &'static Path,
}

#[derive(Default)]
pub struct Bundle {
    /// Whether `--build` is filling it.
    pub building: bool,
    found: Vec<Found>,
    /// The index of the first of those with each name: from each folder, and from any.
    by_name: HashMap<(Option<&'static Path>, &'static [u8]), usize>,
    /// The identity of each path that has been found.
    identities: HashMap<&'static Path, &'static Path>,
    /// By identity. The embedded library's files are not among them.
    files: IndexMap<&'static Path, &'static [u8]>,
    /// By the key of the recipe.
    libraries: Vec<(&'static [u8], &'static [u8])>,
}

/// A build is the whole life of its process.
fn keep(bytes: &[u8]) -> &'static [u8] {
    bytes.to_vec().leak()
}

fn path(bytes: &[u8]) -> &Path {
    os_str(bytes).as_ref()
}

impl Bundle {
    /// What `name` has led to from `folder`. Code that runs only in the executable has no entries
    /// of its own, and gets what the name has led to from anywhere.
    pub fn find(&self, folder: &Path, name: &[u8]) -> Option<Found> {
        let by_name: &HashMap<(Option<&Path>, &[u8]), usize> = &self.by_name;
        let from = |folder| by_name.get(&(folder, name));
        from(Some(folder)).or_else(|| from(None).filter(|_| !self.building)).map(|&index| self.found[index])
    }

    /// The contents of the file that was found at `path`.
    pub fn contents(&self, path: &Path) -> Option<&'static [u8]> {
        self.files.get(self.identities.get(path)?).copied()
    }

    fn add(&mut self, found: Found) {
        for folder in [Some(found.folder), None] {
            self.by_name.entry((folder, found.name)).or_insert(self.found.len());
        }
        self.identities.entry(found.path).or_insert(found.identity);
        self.found.push(found);
    }

    pub fn note_file(&mut self, folder: &Path, name: &[u8], paths: [&PathBuf; 2], contents: Option<&[u8]>) {
        let [folder, found_at, identity] =
            [folder, paths[0], paths[1]].map(|kept| path(keep(os_bytes(kept))));
        if let Some(contents) = contents.filter(|_| !self.holds(identity)) {
            self.files.insert(identity, keep(contents));
        }
        self.add(Found { folder, name: keep(name), path: found_at, identity });
    }

    /// Whether the program is a built executable, or is being built into one.
    pub fn is_in_use(&self) -> bool {
        !self.found.is_empty()
    }

    pub fn holds(&self, identity: &Path) -> bool {
        self.files.contains_key(identity)
    }

    pub fn library(&self, key: &str) -> Option<&'static [u8]> {
        self.libraries.iter().find(|library| library.0 == key.as_bytes()).map(|library| library.1)
    }

    pub fn note_library(&mut self, key: String, image: &[u8]) {
        if self.building && self.library(&key).is_none() {
            self.libraries.push((keep(key.as_bytes()), keep(image)));
        }
    }

    pub fn write(&self, writer: &mut Writer) {
        let all = |writer: &mut Writer, parts: &[&[u8]]| parts.iter().for_each(|part| writer.bytes(part));
        writer.list(self.found.iter(), |writer, found| {
            all(writer, &[os_bytes(found.folder), found.name, os_bytes(found.path), os_bytes(found.identity)])
        });
        writer.list(self.files.iter(), |writer, (identity, contents)| {
            all(writer, &[os_bytes(identity), contents])
        });
        writer.list(self.libraries.iter(), |writer, (key, image)| all(writer, &[key, image]));
    }

    pub fn read(reader: &mut Reader<'static>) -> Option<Bundle> {
        let found: Vec<Found> = reader.list(|reader| {
            let (folder, name) = (path(reader.bytes()?), reader.bytes()?);
            Some(Found { folder, name, path: path(reader.bytes()?), identity: path(reader.bytes()?) })
        })?;
        let files = reader.list(|reader| Some((path(reader.bytes()?), reader.bytes()?)))?;
        let libraries = reader.list(|reader| reader.bytes().zip(reader.bytes()))?;
        let mut bundle = Bundle { files, libraries, ..Bundle::default() };
        found.into_iter().for_each(|found| bundle.add(found));
        Some(bundle)
    }
}
