//! From definitions to optimised SSA.
//!
//! `inline` lays a word and its callees out as one graph of stack code, and infers effects. `translate`
//! turns that into the form of `ssa`, on which `passes` work. `wide` makes the code of 256-bit loops. Only `inline` looks at the running machine,
//! so the rest can run on another thread.

pub mod abi;
pub mod inline;
mod passes;
pub mod ssa;
mod translate;
pub mod wide;

pub use abi::{Adapter, Addresses, Convention, Helpers};
pub use passes::Verdict;
pub use translate::{Marker, Plan};

use ssa::Function;

/// Is shown a function after each step that has changed it, with the step's name.
pub type Watch<'a> = &'a mut dyn FnMut(&str, &Function);

/// A function in which every value has its place, and what its origins stand for.
pub struct Optimised {
    pub function: Function,
    pub markers: Vec<Marker>,
    pub verdicts: Vec<Verdict>,
}

/// Loops may use vectors of up to `vector_bytes`.
pub fn optimise(plan: &Plan, addresses: &Addresses, vector_bytes: usize, watch: Watch) -> Optimised {
    let (mut function, markers) = translate::translate(plan, addresses);
    function.concurrent = addresses.concurrent;
    function.resumable = plan.graph.checkpoints > 0;
    watch("translate", &function);
    let verdicts = passes::run(&mut function, addresses, vector_bytes, watch);
    Optimised { function, markers, verdicts }
}

pub fn adapter(adapter: Adapter, addresses: &Addresses, watch: Watch) -> Optimised {
    let mut function = translate::adapter(adapter, addresses);
    Optimised {
        verdicts: passes::run(&mut function, addresses, ssa::NARROW_BYTES, watch),
        function,
        markers: Vec::new(),
    }
}
