//! The commands that benchmark, test, lint and serve a user's program.

mod benchmarking;
mod editing;
mod linting;
mod reference;
mod testing;
