//! What the system can tell a person about its words.

mod decompile;
mod listing;
mod manual;

pub use decompile::see;
pub use listing::{see_code, see_ir, see_passes};
pub use manual::{Entry, documented, glossary, help, libraries_with, locate};
