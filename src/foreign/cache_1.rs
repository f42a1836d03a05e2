//! Reads the entries of the cache's first version, which are no longer written.
//!
//! Such an entry has the full paths of the program's own headers with a hash of each, and the library. It says nothing of
//! the working folder, or of files among the flags.

use super::cache::{Folder, Found};
use super::inputs::{Freshness, hash_of, named_files, values_of};
use crate::record::Reader;
use forthlift_runtime::platform::os_str;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

/// `folders` are those that the flags name now.
fn freshness(header: &Path, hash: &[u8], folders: &[PathBuf]) -> Freshness {
    let differs = |path: &Path| hash_of(path).is_some_and(|now| now != hash);
    if differs(header) {
        return Freshness::Stale;
    }
    if folders.is_empty() || folders.iter().any(|folder| header.starts_with(folder)) {
        return Freshness::Current;
    }
    // The entry may be another project's, which has the same source.
    let names = header.ancestors().skip(1).filter_map(|folder| header.strip_prefix(folder).ok());
    let mut twins = names.flat_map(|name| folders.iter().map(move |folder| folder.join(name)));
    if twins.any(|twin| differs(&twin)) { Freshness::Stale } else { Freshness::Doubtful }
}

pub fn read(key: &str, flags: &[OsString]) -> Option<Found> {
    let bytes = Folder::existing(1)?.read(key)?;
    let mut reader = Reader(&bytes);
    let headers: Vec<_> = reader.list(|reader| Some((reader.bytes()?, reader.bytes()?)))?;
    let named = ["-I", "-iquote"].into_iter().flat_map(|flag| values_of(flags, flag));
    let named = named.map(|folder| Path::new(os_str(folder)));
    let folders: Vec<_> =
        named.map(|folder| folder.canonicalize().unwrap_or_else(|_| folder.into())).collect();
    let worst = headers.iter().map(|(header, hash)| freshness(os_str(header).as_ref(), hash, &folders));
    let worst = worst.chain(named_files(flags).map(|_| Freshness::Doubtful)).max();
    Some(Found { freshness: worst.unwrap_or(Freshness::Current), image: reader.bytes()?.into() })
}
