//! The user's folder of compiled libraries.
//!
//! An entry is a checksum, a hash of the compiler's settings, the library's [`Input`]s, and the library. It is named by the
//! recipe's key, and if an input's path is relative, by the working folder too. It is written under another name and then
//! renamed, so processes that build at once never see a part.

use super::inputs::{Freshness, Input};
use crate::record::{Reader, Writer};
use forthlift_runtime::platform::{self, os_bytes};
use sha2::{Digest, Sha256};
use std::io::Write;
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::path::PathBuf;
use std::{env, fs};

/// The version of the entries' form.
const VERSION: u32 = 2;
/// What the compiler's choice of files and code depends on, besides its flags.
const SETTINGS: [&str; 6] = ["CC", "CXX", "CPATH", "C_INCLUDE_PATH", "CPLUS_INCLUDE_PATH", "LIBRARY_PATH"];

pub struct Found {
    pub image: Vec<u8>,
    pub freshness: Freshness,
}

/// The entries of one version.
pub struct Folder(PathBuf);

fn is_private(metadata: &fs::Metadata) -> bool {
    metadata.uid() == platform::user_id() && metadata.mode() & 0o022 == 0
}

impl Folder {
    fn path(version: u32) -> Option<PathBuf> {
        let chosen = env::var_os("XDG_CACHE_HOME").map(PathBuf::from).filter(|path| path.is_absolute());
        let home = chosen.or_else(|| Some(env::home_dir()?.join(".cache")))?;
        Some(home.join(format!("forthlift/c-{version}{}", platform::CACHE_SUFFIX)))
    }

    /// One that others could put code into is refused.
    pub fn existing(version: u32) -> Option<Folder> {
        Folder::path(version)
            .filter(|path| path.metadata().is_ok_and(|folder| is_private(&folder)))
            .map(Folder)
    }

    fn make() -> Result<Folder, String> {
        let path = Folder::path(VERSION).ok_or("there is no home folder")?;
        let made = fs::DirBuilder::new().recursive(true).mode(0o700).create(&path);
        made.map_err(|error| format!("{}: {error}", path.display()))?;
        Folder::existing(VERSION).ok_or_else(|| format!("others may write to {}", path.display()))
    }

    /// What follows an entry's checksum, unless it is missing or damaged.
    pub fn read(&self, name: &str) -> Option<Vec<u8>> {
        let file = fs::File::open(self.0.join(name)).ok();
        let mut file = file.filter(|file| file.metadata().is_ok_and(|own| is_private(&own)))?;
        let mut bytes = Vec::new();
        std::io::Read::read_to_end(&mut file, &mut bytes).ok()?;
        let (checksum, rest) = bytes.split_first_chunk()?;
        (crc32fast::hash(rest) == u32::from_le_bytes(*checksum)).then(|| rest.into())
    }

    fn write(&self, name: &str, contents: &[u8]) -> Result<(), String> {
        let store = || {
            let mut file = tempfile::NamedTempFile::new_in(&self.0)?;
            file.write_all(&[&crc32fast::hash(contents).to_le_bytes(), contents].concat())?;
            file.persist(self.0.join(name)).map(drop).map_err(|failure| failure.error)
        };
        store().map_err(|error| format!("{}: {error}", self.0.display()))
    }
}

pub fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

fn settings() -> Vec<u8> {
    Sha256::digest(SETTINGS.map(|name| env::var_os(name).unwrap_or_default().into_encoded_bytes()).join(&0))
        .to_vec()
}

fn name_in_working_folder(key: &str) -> Option<String> {
    Some(format!("{key}-{}", hex(&Sha256::digest(os_bytes(&env::current_dir().ok()?))[..16])))
}

fn parse(entry: &[u8]) -> Option<Found> {
    let mut reader = Reader(entry);
    let least = if reader.bytes()? == settings() { Freshness::Current } else { Freshness::Doubtful };
    let inputs: Vec<Input> = reader.list(Input::read)?;
    let freshness = inputs.iter().map(Input::freshness).fold(least, Freshness::max);
    Some(Found { image: reader.bytes()?.into(), freshness })
}

/// The best entry for a recipe.
pub fn read(key: &str) -> Option<Found> {
    let (folder, names) = (Folder::existing(VERSION)?, [name_in_working_folder(key), Some(key.into())]);
    names.iter().flatten().filter_map(|name| parse(&folder.read(name)?)).min_by_key(|found| found.freshness)
}

pub fn write(key: &str, inputs: &[Input], image: &[u8]) -> Result<(), String> {
    let mut writer = Writer::default();
    writer.bytes(&settings());
    writer.list(inputs.iter(), |writer, input| input.write(writer));
    writer.bytes(image);
    let is_local = inputs.iter().any(|input| input.path.is_relative());
    let name = if is_local { name_in_working_folder(key) } else { Some(key.into()) };
    Folder::make()?.write(&name.ok_or("the working folder has no path")?, &writer.0)
}
