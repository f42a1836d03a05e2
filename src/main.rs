//! The `forthlift` command.

fn main() -> std::process::ExitCode {
    forthlift::__main()
}
