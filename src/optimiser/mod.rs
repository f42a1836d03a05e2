//! From definitions to optimised SSA.
//!
//! `inline` lays a word and its callees out as one graph of stack code, and infers effects. `translate` turns that into
//! the form of `ssa`, on which `passes` work. `wide` makes the code of 256-bit loops. Only `inline` looks at the running
//! machine, so the rest can run on another thread.

pub mod abi;
pub mod inline;
mod passes;
pub mod ssa;
mod translate;
pub mod wide;

pub use abi::{Adapter, Addresses, Convention, Helpers};
pub use passes::{Passes, Verdict};
pub use translate::{Marker, Plan, adapter, translate};

use ssa::Function;

#[cfg(test)]
#[path = "../../tests/optimiser/mod.rs"]
mod tests;

/// Is shown a function after each step that has changed it, with the step's name.
pub type Watch<'a> = &'a mut dyn FnMut(&str, &Function);

/// Gives each value its place. Loops may use vectors of up to `vector_bytes`.
pub fn optimise(
    function: &mut Function,
    addresses: &Addresses,
    vector_bytes: usize,
    disabled: Passes,
    watch: Watch,
) -> Vec<Verdict> {
    let mut context = passes::Context { addresses, vector_bytes, verdicts: Vec::new(), settled: Vec::new() };
    watch("translate", function);
    passes::run(function, &mut context, disabled, watch);
    context.verdicts
}
