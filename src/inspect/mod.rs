//! What the system can tell a person about its words.

mod check;
pub mod declarations;
mod decompile;
mod diagnostic;
mod listing;
mod manual;
mod places;
mod profile;
mod reloading;
mod source;
mod stepping;

pub use check::{Checking, Inferred, has_findings, start_checking};
pub use declarations::{Declarations, Traits};
pub use decompile::see;
pub use diagnostic::{Diagnostic, Severity, Span};
pub use listing::{see_code, see_ir, see_passes};
pub use manual::{
    Entry, documented, glossary, help, help_comment, libraries_with, library_files, locate, stack_comments,
};
pub use places::{backtrace, keep_backtrace, last_error_place, start_noting_uses, uses};
pub use profile::{finish_profile, sample_task, start_profile};
pub use reloading::{load_for_prompt, reload};
pub use source::{Sources, Spot, place_text};
pub use stepping::{Hooks, Start, Stop, with_stops};
