//! What is done about signals, and about C's `exit` and `fork`. The handlers use the system's calls and `ending`, and
//! none of those uses a handler.

mod c;
mod faults;
mod interrupts;
mod prods;

pub(crate) use c::prepare_for_c;
pub use faults::run_guarded;
pub(crate) use faults::safepoint;
pub use interrupts::{catch_interrupts, had_ctrl_c, interrupt_again};
pub(crate) use prods::accept_prods;
