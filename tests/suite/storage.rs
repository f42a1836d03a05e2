//! Nothing that a program writes is lost.

use crate::support::{BINARY, Folder, MODES, PEAK, assert_has, finish};

#[test]
fn output_and_files_are_flushed_however_the_program_ends() {
    for (ending, status) in [("bye", 0), ("", 0), ("oops", 1), ("0 @", 1), ("3 (bye)", 3), ("quit", 0)] {
        let folder = Folder::new();
        let code = format!(
            r#"s" kept" s" f" w/o create-file throw write-file throw 'x' 1 block c! update ." shown" {ending}"#
        );
        let outcome = folder.in_all_modes(&["-e", &code]);
        assert_eq!((outcome.status, &*outcome.out), (Some(status), "shown"), "{ending}");
        assert_eq!((&folder.read("f")[..], folder.read("blocks.fb")[1024]), (&b"kept"[..], b'x'), "{ending}");
    }
}

#[test]
fn a_failed_write_is_reported() {
    let folder = Folder::new();
    assert_has(
        &folder.shell(r#""$0" -e '1 . bye' >/dev/full"#).failure(),
        &["No space left", "standard output"],
    );
    assert_has(
        &folder.shell(r#""$0" -e ': t begin 1 . again ; t' >/dev/full"#).failure(),
        &["No space left"],
    );
    let unclosed = r#"s" x" s" /dev/full" w/o open-file throw write-file throw"#;
    assert_has(&folder.run(&["-e", unclosed]).failure(), &["No space left", "/dev/full"]);
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    for mode in MODES {
        assert_eq!(
            Folder::new().shell(&format!(r#""$0" {mode} -e ': t begin 1 . cr again ; t' | head -n 1"#)).ok(),
            "1 \n"
        );
    }
}

#[test]
fn a_block_file_is_plain_blocks_of_1024_bytes() {
    let stored = format!("{:1024}{:64}{:960}", "", "\\ skipped 9 .", "6 7 * .");
    let folder = Folder::new().with("old.fb", &stored);
    assert_eq!(folder.run(&["-e", "use old.fb 1 load 2 block 1024 'z' fill update flush"]).ok(), "42 ");
    assert_eq!(folder.read("old.fb"), (stored + &"z".repeat(1024)).as_bytes());
}

#[test]
fn streams_take_constant_memory() {
    let code = format!(
        "{PEAK} : copy begin pad 200 stdin read-line throw while pad swap type cr repeat drop ; copy .peak"
    );
    let peak = |mode, lines| -> u64 {
        let folder = Folder::new();
        let mut command = folder.command(BINARY);
        // Without a threshold, a short run may end before the compiler's thread has taken its memory.
        command.env("FORTHLIFT_JIT_THRESHOLD", "30000").args([mode, "-e", &code]);
        let out = finish(&mut command, "a line of text\n".repeat(lines).as_bytes()).ok();
        assert_eq!(out.lines().count(), lines + 1);
        out.lines().last().unwrap().trim().parse().unwrap()
    };
    for mode in MODES {
        assert!(peak(mode, 1_000_000) < peak(mode, 100_000) + 2048, "{mode}");
    }
}
