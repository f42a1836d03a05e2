//! The engine that runs IR without Cranelift.
//!
//! A definition is translated when it first runs, one instruction to an operation. That keeps an
//! address in threaded code and an index into the IR interchangeable, which backtraces, profiles
//! and the hand-overs to and from native code all use.

mod baseline;
mod control;
mod deoptimise;
mod engine;
mod instruction;
mod operations;
mod steps;
mod store;
mod targets;
mod translate;
mod uses;

pub use deoptimise::{FrameState, Guard, LocalsFrame, Reason, TryFrame};
pub use engine::{Floor, Host, LoopEntry, run};
pub use steps::run_for_native;
pub use store::{Code, LOCALS_HEADER};
