//! The intermediate representation: what a definition is, and what can be worked out from it.

mod definition;
mod effect;
pub mod flat;
mod op;
mod primitive;
mod table;
mod word;

pub use definition::{Definition, Emitter, Place, plain};
pub use effect::{Effect, Shape};
pub use op::{Op, Step};
pub use primitive::{Class, Prim, body};
pub(crate) use table::primitives;
pub use word::{Kind, Word, Words, Xt};
