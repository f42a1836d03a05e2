//! Tests of the optimiser's parts by themselves. Those are private, so the library includes this as a module.

mod evaluate;
mod facts;
mod files;
mod parse;
mod rewrites;
