//! LNS formats, their data files and their examples.

mod data_files;
mod language_model;
mod peers;
mod plots;
mod precision;
mod sums;
mod tiny_model;

use crate::support::root;

/// The path of a file in the repository.
fn source(name: &str) -> String {
    root().join(name).to_str().unwrap().to_owned()
}
