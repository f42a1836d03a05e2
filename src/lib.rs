//! Forthlift is a Forth 2012 system whose recognizers drive a Cranelift JIT. This is the interface
//! for embedding it in a Rust program.
//!
//! ```
//! use forthlift::{Code, Machine};
//!
//! let mut forth = Machine::new()?;
//! forth.evaluate(": square ( n -- n ) dup * ;")?;
//! forth.push(7)?;
//! forth.call("square")?;
//! assert_eq!(forth.pop()?, 49);
//!
//! // A word written in Rust.
//! forth.define("hypot", |stacks| {
//!     let (y, x) = (stacks.pop_float()?, stacks.pop_float()?);
//!     stacks.push_float(x.hypot(y))
//! })?;
//! assert_eq!(forth.capture("3e 4e hypot f.")?, "5. ");
//!
//! // A literal such as 4KB, which compiles to one constant.
//! forth.add_recognizer(|token| {
//!     let count: i64 = token.strip_suffix("KB")?.parse().ok()?;
//!     Some(Code::new().integer(count.checked_mul(1024)?))
//! })?;
//! assert_eq!(forth.capture(": room 4KB ; room .")?, "4096 ");
//!
//! // Errors are values, and the machine goes on after one.
//! assert_eq!(forth.evaluate("1 0 /").unwrap_err().code(), -10);
//! # Ok::<(), forthlift::Error>(())
//! ```

#![warn(missing_docs)]

mod cli;
mod dictionary;
mod embedding;
mod error;
mod foreign;
mod inspect;
mod interpreter;
mod ir;
mod jit;
mod optimiser;
mod record;
mod task;
mod threaded;
mod words;

pub use embedding::{Builder, Code, Machine, Stacks};
pub use error::Error;
pub use jit::Mode;

/// The whole of the `forthlift` binary, and no part of the interface.
#[doc(hidden)]
pub use cli::main as __main;
