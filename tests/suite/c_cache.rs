//! The cache gives the code that the compiler would give now.

use crate::support::{Folder, assert_has};

/// A program that prints `VALUE`, after these lines of its library.
fn program(lines: &str) -> String {
    format!("c-library own\n{lines}\nc-value own VALUE -- n\nend-c-library own .")
}

/// Runs the shell's lines, in which `run` runs the program and `cached` does that with no compiler.
#[track_caller]
fn printed(lines: &str, script: &str) -> String {
    let start = r#"a=$PWD/a.fs; run() { $0 $a; }; cached() { PATH=/nowhere CC= $0 $a; }
        header() { mkdir -p $(dirname $1); echo '#define VALUE' $2 > $1; }; set -e"#;
    Folder::new().with("a.fs", program(lines)).shell(&format!("{start}\n{script}")).ok()
}

const HERE: &str = "s\" .\" add-incdir\n\\c #include \"config.h\"";

#[test]
#[ignore = "needs cc"]
fn each_folder_has_its_own_headers() {
    let script = "header 1/config.h 1; header 2/config.h 2; mkdir 3
        cd 1; run; cd ../2; run; cd ../1; cached; $0 --build app $a; cd ../3; ! run 2>/dev/null; ../1/app";
    assert_eq!(printed(HERE, script), "1 2 1 1 1 ");
}

#[test]
#[ignore = "needs cc"]
fn a_header_that_comes_or_goes_is_noticed() {
    let lines = "s\" -Ia -Ib\" add-cflags\n\\c #include <own/config.h>";
    let script =
        "header b/own/config.h 1; run; header a/own/config.h 2; run; rm a/own/config.h; run; rm -r b; run";
    assert_eq!(printed(lines, script), "1 2 1 1 ");
    let script = "header 1/config.h 1; header 2/config.h 2; export CPATH=$PWD/1; run; CPATH=$PWD/2; run";
    assert_eq!(printed("\\c #include <config.h>", script), "1 2 ");
}

#[test]
#[ignore = "needs cc"]
fn files_among_the_flags_and_their_headers_are_noticed() {
    let lines = format!(
        "{HERE}\n\\c enum {{ FIRST = VALUE }}; int more(void);\n\\c #define VALUE (FIRST + more())\ns\" more.c\" add-ldflags"
    );
    let script = r#"more() { printf '#include "more.h"\nint more(void) { return VALUE + %s; }\n' $1 > more.c; }
        header config.h 1; header more.h 10; more 100; run; header config.h 2; run; header more.h 20; run
        more 200; run; cached"#;
    assert_eq!(printed(&lines, script), "111 112 122 222 222 ");
    let lines = "\\c int more(void);\n\\c #define VALUE more()\ns\" .\" add-libpath s\" more\" add-lib";
    let script = r#"for n in 1 2; do echo "int more(void) { return $n; }" | cc -fPIC -c -xc -; ar r libmore.a ./-.o 2>/dev/null; run; done"#;
    assert_eq!(printed(lines, script), "1 2 ");
}

/// An entry of the first version is made from one of today's, which ends in its library too.
#[test]
#[ignore = "needs cc"]
fn entries_of_the_first_version_serve_their_own_folder() {
    use sha2::{Digest, Sha256};
    let folder = Folder::new()
        .with("a.fs", program(HERE))
        .with("1/config.h", "#define VALUE 1")
        .with("2/config.h", "#define VALUE 2");
    assert_eq!(folder.shell("cd 1; $0 ../a.fs").ok(), "1 ");
    let entry = folder.path(".cache/forthlift/c-2").read_dir().unwrap().next().unwrap().unwrap();
    let (bytes, header) =
        (std::fs::read(entry.path()).unwrap(), folder.path("1/config.h").canonicalize().unwrap());
    let image = &bytes[bytes.windows(4).position(|start| start == b"\x7fELF").unwrap()..];
    let mut old = 1u64.to_le_bytes().to_vec();
    for part in [header.to_str().unwrap().as_bytes(), &Sha256::digest(folder.read("1/config.h")), image] {
        old.extend([&(part.len() as u64).to_le_bytes(), part].concat());
    }
    // The key is the one that the first version has for this library.
    let key = "4f488dcf755e73775b8d68ecf3929daa5620f3e110606b075cc9bcc9c32316fd";
    let folder = folder.with(
        &format!(".cache/forthlift/c-1/{key}"),
        [&crc32fast::hash(&old).to_le_bytes(), &old[..]].concat(),
    );
    folder.shell("rm -r .cache/forthlift/c-2; chmod -R go-w .cache").ok();
    assert_eq!(folder.shell("cd 1; PATH=/nowhere CC= $0 ../a.fs").ok(), "1 ");
    assert_has(&folder.shell("cd 2; PATH=/nowhere CC= $0 ../a.fs").failure(), &["needs a compiler"]);
    assert_eq!(folder.shell("cd 2; $0 ../a.fs").ok(), "2 ");
}
