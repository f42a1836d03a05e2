//! The user's folder of compiled libraries.
//!
//! An entry is a checksum, the program's own headers with a hash of each, and the library. It is
//! written under another name and then renamed, so processes that build at once never see a part.

use crate::record::{Reader, Writer};
use forthlift_runtime::platform::{self, os_bytes, os_str};
use sha2::{Digest, Sha256};
use std::io::Write;
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::{env, fs};

/// The number is the version of the entries' form.
const FOLDER: &str = "forthlift/c-1";

pub struct Entry {
    pub image: Vec<u8>,
    /// The headers that it includes, less the system's.
    pub headers: Vec<PathBuf>,
}

pub struct Cache(PathBuf);

fn hash_of(path: &Path) -> Option<Vec<u8>> {
    Some(Sha256::digest(fs::read(path).ok()?).to_vec())
}

impl Cache {
    /// Makes the folder if need be. One that others could put code into is refused.
    pub fn open() -> Result<Cache, String> {
        let chosen = env::var_os("XDG_CACHE_HOME").map(PathBuf::from).filter(|path| path.is_absolute());
        let folder = chosen
            .or_else(|| Some(env::home_dir()?.join(".cache")))
            .ok_or("there is no home folder")?
            .join([FOLDER, platform::CACHE_SUFFIX].concat());
        let made = fs::DirBuilder::new()
            .recursive(true)
            .mode(0o700)
            .create(&folder)
            .and_then(|()| fs::metadata(&folder));
        match made {
            Ok(metadata) if is_private(&metadata) => Ok(Cache(folder)),
            Ok(_) => Err(format!("others may write to {}", folder.display())),
            Err(error) => Err(format!("{}: {error}", folder.display())),
        }
    }

    /// The library, unless its entry is missing or damaged, or one of its headers has changed.
    pub fn read(&self, key: &str) -> Option<Vec<u8>> {
        let mut file = fs::File::open(self.0.join(key))
            .ok()
            .filter(|file| file.metadata().is_ok_and(|own| is_private(&own)))?;
        let mut bytes = Vec::new();
        std::io::Read::read_to_end(&mut file, &mut bytes).ok()?;
        let (checksum, rest) = bytes.split_first_chunk()?;
        let mut reader =
            Reader(Some(rest).filter(|rest| crc32fast::hash(rest) == u32::from_le_bytes(*checksum))?);
        let headers: Vec<_> = reader.list(|reader| Some((reader.bytes()?, reader.bytes()?)))?;
        // A header that is gone could not be compiled again.
        let current =
            headers.iter().all(|(path, hash)| hash_of(os_str(path).as_ref()).is_none_or(|now| now == *hash));
        reader.bytes().filter(|_| current).map(Vec::from)
    }

    pub fn write(&self, key: &str, entry: &Entry) -> Result<(), String> {
        let mut writer = Writer::default();
        writer.list(entry.headers.iter(), |writer, path| {
            writer.bytes(os_bytes(path));
            writer.bytes(&hash_of(path).unwrap_or_default());
        });
        writer.bytes(&entry.image);
        let store = || {
            let mut file = tempfile::NamedTempFile::new_in(&self.0)?;
            file.write_all(&[&crc32fast::hash(&writer.0).to_le_bytes(), &writer.0[..]].concat())?;
            file.persist(self.0.join(key)).map(drop).map_err(|failure| failure.error)
        };
        store().map_err(|error| format!("{}: {error}", self.0.display()))
    }
}

fn is_private(metadata: &fs::Metadata) -> bool {
    metadata.uid() == platform::user_id() && metadata.mode() & 0o022 == 0
}
