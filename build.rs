//! Rebuilds the crate when the embedded Forth library changes, and trims the binary's start-up.

fn main() {
    println!("cargo::rerun-if-changed=fs-lib");
    // With the unwinder linked in, each start loads one shared library fewer.
    if std::env::var("TARGET").is_ok_and(|target| target.ends_with("-linux-gnu")) {
        println!("cargo::rustc-link-arg-bins=-Wl,--push-state,--whole-archive,-l:libgcc_eh.a,--pop-state");
    }
}
