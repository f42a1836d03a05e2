//! Ctrl-C in a loop of vectors must find memory as some iteration of the threaded engine would have left it.

use super::statistics::has_wide_vectors;
use crate::running::{End, Running};
use crate::support::{Folder, assert_has};

/// Each adds 1 to the low byte of element `i` of `xs`, and then of `ys`.
const BODIES: [&str; 3] = [
    "xs i + c@ 1+ xs i + c!  ys i + c@ 1+ ys i + c!",
    "xs i + c@ next + c@ xs i + c!  ys i + c@ 1+ ys i + c!",
    "xs i + c@ dup 255 = if drop 0 else 1+ then xs i + c!  xs i + c@ ys i + c!",
];

#[test]
fn ctrl_c_finds_whole_iterations_in_vectors_of_either_width() {
    for (body, bits) in BODIES.into_iter().flat_map(|body| [(body, "256"), (body, "128")]) {
        let program = format!(
            "8000 constant n  n allocate throw constant xs  n allocate throw constant ys
            create next 256 allot  :noname 256 0 do i 1+ next i + c! loop ; execute
            : pass n 0 do {body} loop ;  : passes begin pass again ;
            : steps ( addr -- n ) 0 swap n 1- bounds do i c@ i 1+ c@ - 255 and + loop ;
            : ahead ( -- n ) 0 n 0 do xs i + c@ ys i + c@ - 255 and + loop ;
            pass ready ' passes catch .  xs steps 2 < .  ys steps 2 < .  ahead 2 < ."
        );
        let folder = Folder::new();
        let mut command = Running::command(&folder, "--jit=eager", &program);
        command.arg("--jit-stats").env("FORTHLIFT_VECTOR_BITS", bits);
        let (end, out, err) = Running::until_ready(&mut command).warm().signal(libc::SIGINT).finish();
        assert_eq!((end, &*out), (End::Status(0), "-28 -1 -1 -1 "), "{bits} {body}\n{err}");
        let width = if has_wide_vectors() { bits } else { "128" };
        assert_has(&err, &[&format!("a loop in pass was vectorised, in {width} bits")]);
    }
}
