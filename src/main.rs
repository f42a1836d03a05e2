//! The `forthlift` command.

// Rust's own start-up reads `/proc/self/maps` to guard a stack on which no Forth code runs.
#![no_main]

#[global_allocator]
static ALLOCATOR: forthlift_runtime::platform::Allocator = forthlift_runtime::platform::Allocator;

#[unsafe(no_mangle)]
extern "C" fn main() -> std::ffi::c_int {
    forthlift_runtime::platform::start_process();
    std::panic::catch_unwind(forthlift::__main).map_or(101, Into::into)
}
