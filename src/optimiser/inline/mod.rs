//! Lays a word and its callees out as one graph of stack code.
//!
//! ```text
//! definitions --analysis, summary--> effects and refusals --strategy--> one choice --builder--> the graph
//! ```
//!
//! The analysis and the builder both execute definitions symbolically, with `path` for straight code and `frames` for
//! calls. The analysis makes no graph and needs no profile. The builder runs once, and deoptimises where it meets what
//! the analysis could not foresee.

mod analysis;
mod base_cases;
mod builder;
mod caching;
mod calls;
mod dispatch;
mod exposure;
mod fold;
mod frames;
mod graph;
mod handlers;
mod path;
mod real_returns;
mod recursion;
mod simplify;
mod strategy;
mod summary;

pub use dispatch::FEW_TARGETS;
pub use graph::*;
pub use strategy::{MAX_INHERITED, Profile, Request, build};
pub use summary::{Obstacle, Refusal, Summaries};
