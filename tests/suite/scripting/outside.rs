//! A test suite that is kept elsewhere.

use crate::support::{Folder, setting};

#[test]
#[ignore = "needs JSON_TEST_SUITE, a checkout of nst/JSONTestSuite"]
fn json_test_suite() {
    let suite = setting("JSON_TEST_SUITE").expect("set JSON_TEST_SUITE") + "/test_parsing";
    // What is read must also survive being written and read again.
    let code = r#"require std.fs
        : round-trip ( c-addr u -- ) read-json json>text 2dup >json json>text str= 0= abort" it has changed" ;
        : verdict ( c-addr u -- ) 2dup ['] round-trip catch dup if nip nip then -rot path-name type space . cr ;
        next-arg ' verdict each-file"#;
    let verdicts = Folder::new().run(&["-e", code, "--", &suite]).ok();
    for line in verdicts.lines() {
        let (is_read, is_refused) =
            (line.ends_with(" 0 "), line.ends_with(" -406 ") || line.ends_with(" -403 "));
        assert!(is_read && !line.starts_with("n_") || is_refused && !line.starts_with("y_"), "{line}");
    }
    assert!(verdicts.lines().count() > 300);
}
