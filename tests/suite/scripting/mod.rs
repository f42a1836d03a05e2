//! The library for scripts.
