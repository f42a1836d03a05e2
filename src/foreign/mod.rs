//! What the words for C need that has nothing to do with a machine: reading prototypes, and turning
//! a `c-library` into a loaded library.

mod cache;
mod cache_1;
mod compiler;
mod image;
mod inputs;
mod prototype;
mod wrappers;

pub use compiler::{FREE_COPIES, Recipe};
pub use image::load;
pub use prototype::{Declaration, Declared, Member, Typedefs, quoted_len};
pub use wrappers::{Access, Binding, Form, Parameter};

use forthlift_runtime::Throw;

/// A throw, and what to say of it.
pub struct Failure(pub Throw, pub String);
