//! The `forthlift` command.

#[global_allocator]
static ALLOCATOR: forthlift_runtime::platform::Allocator = forthlift_runtime::platform::Allocator;

fn main() -> std::process::ExitCode {
    forthlift::__main()
}
