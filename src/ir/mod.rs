//! The intermediate representation: operations, primitives, words and stack effects.

mod definition;
mod direct;
mod effect;
mod intrinsic;
mod op;
mod primitive;
mod table;
mod word;

pub use definition::{Definition, Emitter, Local, Place, plain};
pub use direct::{Direct, Returned};
pub use effect::{Effect, Shape};
pub use intrinsic::Intrinsic;
pub use op::{Op, Step};
pub use primitive::{Class, Prim, body};
pub(crate) use table::primitives;
pub use word::{Kind, MAX_TARGETS, Targets, Word, WordTable, Words, Xt};
