//! Programs that run away, and processes that are short of memory.

use crate::support::{Folder, MODES, assert_has, forth};

#[test]
fn a_string_that_frees_itself_while_it_is_evaluated_throws() {
    // The C library returns a block of this size to the system.
    let setup = "40000000 constant size  0 value text  : gone text free throw ;
        : load ( c-addr u -- c-addr2 u2 ) size allocate throw to text  text size blank  text swap move  text size ;
        : gone-and-parse gone parse-name ;  : rec-gone 2drop gone translate-none ;";
    for text in [
        "gone 1",
        "gone-and-parse a",
        "' gone catch",
        "' rec-gone +recognizer unknown",
        "s\\\" gone\\\" evaluate 1",
    ] {
        let code =
            format!(r#"{setup} .( before ) : t s\" {text} " load evaluate ; ' t catch . depth . 6 7 * ."#);
        assert_eq!(forth(&code).ok(), "before -9 0 42 ", "{text}");
    }
    let outcome = forth(&format!(r#"{setup} .( before) s" gone" load evaluate"#));
    assert_eq!(outcome.out, "before");
    assert_has(&outcome.failure(), &["invalid memory address"]);
}

#[test]
fn a_definition_that_grows_without_end_throws() {
    for word in ["dup", "[:", "begin drop"] {
        let code = format!(
            r#": m begin postpone {word} again ; immediate :noname s" : t m ;" evaluate ; catch . : u 1 . ; u"#
        );
        for mode in MODES {
            assert_eq!(
                Folder::new().shell(&format!(r#"ulimit -v 2000000; "$0" {mode} -e '{code}'"#)).ok(),
                "-8 1 "
            );
        }
    }
}

#[test]
fn a_failed_allocation_flushes_and_reports() {
    let folder = Folder::new();
    let code = r#"s" kept" s" f" w/o create-file throw write-file throw 120 1 block c! update ." shown"
        : t 0 begin 1+ dup pad ! pad 1000000 exception drop again ; t"#;
    let outcome = folder.shell(&format!(r#"ulimit -v 1300000; "$0" -e '{code}'"#));
    assert_eq!(outcome.out, "shown");
    assert_eq!(outcome.failure(), "forthlift: error: out of memory (-59)\n");
    assert_eq!((&folder.read("f")[..], folder.read("blocks.fb")[1024]), (&b"kept"[..], b'x'));
}

#[test]
fn a_file_too_large_to_slurp_is_a_throw() {
    let line = r#"ulimit -v 400000; "$0" -e ':noname s" /dev/zero" slurp-file ; catch . 6 7 * .'"#;
    assert_eq!(Folder::new().shell(line).ok(), "-59 42 ");
}

#[test]
fn the_defaults_shrink_to_fit_the_address_space() {
    let code =
        ": t 0 1000000 0 do i + loop ; t . 9000000 allocate . drop : r recurse 1 drop ; :noname r ; catch .";
    for (limit, mode) in
        ["-v 1000000", "-v 500000", "-v 300000", "-d 500000"].into_iter().zip(MODES.iter().cycle())
    {
        let line = format!(r#"ulimit {limit}; "$0" {mode} -e '{code}'"#);
        assert_eq!(Folder::new().shell(&line).ok(), "499999500000 0 -5 ", "{limit}");
    }
    assert_eq!(Folder::new().shell(r#"ulimit -v 500000; "$0" -m 200M -e 'unused 20 rshift .'"#).ok(), "200 ");
}

#[test]
fn a_size_that_does_not_fit_is_named_by_its_option() {
    for (sizes, option) in
        [("-m 1G", "-m "), ("-m 100M -r 90M", "-r "), ("-d 1G", "-d "), ("-f 1G", "-f "), ("-l 1G", "-l ")]
    {
        let outcome = Folder::new().shell(&format!(r#"ulimit -v 500000; "$0" {sizes} -e ''"#));
        assert_has(&outcome.failure(), &["cannot start", option]);
    }
}

#[test]
fn a_line_that_is_too_long_is_reported_at_its_number() {
    for (before, place) in [("", "<stdin>:1:1:"), (r"1 drop\n\n", "<stdin>:3:1:")] {
        let outcome = Folder::new().shell(&format!(r#"(printf '{before}'; cat /dev/zero) | "$0""#));
        assert_has(&outcome.failure(), &[place, "(-18)"]);
    }
}

#[test]
fn resize_zeroes_what_it_adds() {
    let code = "
        : dirty ( u -- ) dup allocate throw tuck swap 255 fill free throw ;
        : filled ( u -- addr ) dup allocate throw tuck swap 255 fill ;
        : grown {: first small large -- :} first filled small resize throw  large dirty  large resize throw
            dup large small /string 0 skip . drop  dup c@ .  free throw ;
        16 3 16 grown  400 20 400 grown  100 100 5000 grown  1000 1000 9000 grown  9000 1000 9000 grown
        900000 300001 900000 grown";
    assert_eq!(forth(code).ok(), "0 255 ".repeat(6));
}
