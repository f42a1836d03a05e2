//! Rebuilds the crate when the embedded Forth library changes.

fn main() {
    println!("cargo::rerun-if-changed=fs-lib");
}
