//! What the system can tell a person about its words.

mod check;
mod decompile;
mod listing;
mod manual;
mod profile;
mod source;
mod stepping;

pub use check::{Checking, has_findings, start_checking};
pub use decompile::see;
pub use listing::{see_code, see_ir, see_passes};
pub use manual::{Entry, documented, glossary, help, libraries_with, locate};
pub use profile::{finish_profile, sample_task, start_profile};
pub use source::{Sources, place_text};
pub use stepping::{Hooks, Start, Stop, with_stops};
