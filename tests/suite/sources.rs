//! Source as people save it, and how files are found.

use crate::support::{Folder, assert_has, forth};

const CLEAN: &str = "\\ caf\u{e9}\n: greet ( n -- ) \\ twice\n  2 * .\n  .\" \u{e9}t\u{e9}\" ;\n( two\n lines )\n21 greet sourceline# .\n";
const PRINTED: &str = "42 \u{e9}t\u{e9}7 ";

#[test]
fn every_saved_form_gives_the_same_result() {
    let utf16 = |order: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{}", CLEAN.replace('\n', "\r\n")).encode_utf16().flat_map(order).collect()
    };
    let forms: [(&str, Vec<u8>); 14] = [
        ("clean", CLEAN.into()),
        ("CRLF", CLEAN.replace('\n', "\r\n").into()),
        ("CR", CLEAN.replace('\n', "\r").into()),
        ("byte-order mark", format!("\u{feff}{CLEAN}").into()),
        ("UTF-16 LE", utf16(u16::to_le_bytes)),
        ("UTF-16 BE", utf16(u16::to_be_bytes)),
        ("Latin-1", CLEAN.chars().map(|c| c as u8).collect()),
        ("tabs", CLEAN.replace(' ', "\t").into()),
        ("form feeds", CLEAN.replace("\n(", "\n\x0c(").into()),
        ("Ctrl-Z", format!("{CLEAN}\x1a").into()),
        ("no final newline", CLEAN.trim_end().into()),
        (
            "capitals",
            CLEAN
                .replace("greet ", "GREET ")
                .replacen("GREET", "Greet", 1)
                .replace("sourceline", "SourceLine")
                .into(),
        ),
        ("#! line", CLEAN.replacen('\\', "#!/usr/bin/env forthlift", 1).into()),
        ("long line", CLEAN.replace("21 ", &format!("0 {}", "1+ 1- ".repeat(500_000) + "21 + ")).into()),
    ];
    for (form, bytes) in forms {
        let folder = Folder::new().with("m\u{e9}s fichiers/a b.fs", &bytes);
        assert_eq!(folder.in_all_modes(&["m\u{e9}s fichiers/a b.fs"]).ok(), PRINTED, "{form}");
        assert_eq!(folder.feed(&[], &bytes).ok(), PRINTED, "{form}, piped");
    }
}

#[test]
fn pasted_characters_are_named() {
    assert_has(&forth("1\u{a0}2 +").failure(), &["no-break space", "U+00A0"]);
    assert_has(&forth(".\u{201c} hi\u{201d}").failure(), &["curly quote", "U+201C"]);
    assert_has(&Folder::new().with("a.fs", b"1 2\xa0+").run(&["a.fs"]).failure(), &["no-break space"]);
}

#[test]
fn data_files_are_read_byte_for_byte() {
    let bytes = b"\xef\xbb\xbfa\r\n\xe9\0\x1a";
    let folder = Folder::new().with("in", bytes);
    folder.in_all_modes(&["-e", r#"pad 99 s" in" r/o open-file throw read-file throw pad swap s" out" w/o create-file throw write-file throw"#]).ok();
    assert_eq!(folder.read("out"), bytes);
}

#[test]
fn unfinished_source_says_where_it_began() {
    let cases = [
        ("1 drop\n: open 1\n2\n", "a.fs:2:3:", "open"),
        ("1 drop\n  .\" no end\n", "a.fs:2:3:", "string"),
        ("\n0 [if]\n1\n", "a.fs:2:3:", "[then]"),
        ("\n1 [if]\n1 [if] [then]\n", "a.fs:2:3:", "[then]"),
    ];
    for (text, place, subject) in cases {
        assert_has(&Folder::new().with("a.fs", text).in_all_modes(&["a.fs"]).failure(), &[place, subject]);
    }
    assert_has(&forth(": open 1").failure(), &["open", "not finished"]);
}

#[test]
fn files_are_found_beside_the_includer_then_on_the_path_then_in_the_library() {
    let folder = Folder::new().with(
        "app/main.fs",
        "require a.fs require b.fs require c.fs require lns.fs require random.fs seed ?",
    );
    let folder =
        folder.with("app/a.fs", "1 .").with("a.fs", "-1 .").with("b.fs", "2 .").with("more/b.fs", "-2 .");
    let folder = folder.with("more/c.fs", "3 .").with("more/lns.fs", "4 .");
    assert_eq!(folder.in_all_modes(&["-p", "none:more", "app/main.fs"]).ok(), "1 2 3 4 0 ");
    assert_eq!(folder.run(&["-e", "fpath path+ more require c.fs"]).ok(), "3 ");
}

#[test]
fn require_loads_a_file_once_however_it_is_spelled() {
    let folder = Folder::new().with("lib/a.fs", "1 .");
    std::os::unix::fs::symlink(folder.path("lib"), folder.path("link")).unwrap();
    let code = format!(
        "require lib/a.fs require ./lib/../lib/a.fs require link/a.fs require {} include lib/a.fs",
        folder.path("lib/a.fs").display()
    );
    assert_eq!(folder.in_all_modes(&["-e", &code]).ok(), "1 1 ");
}
