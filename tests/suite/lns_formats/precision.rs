//! `lns-bits`, which `lns.fs` reads once.

use crate::support::{Folder, assert_has};

#[test]
fn a_late_change_gets_a_warning_and_changes_no_result() {
    for (before, after) in [("", "12 constant lns-bits"), ("8 value lns-bits", "12 to LNS-bits")] {
        let code = format!("{before} require lns.fs\n{after}\ncreate xs ~2 , ~6 ,  xs 2 ~sum .");
        let outcome = Folder::new().with("a.fs", code).run(&["a.fs"]);
        assert_eq!((outcome.status, &*outcome.out), (Some(0), "768 "));
        assert_has(&outcome.err, &["a.fs:2:", "warning: lns.fs has read lns-bits already"]);
    }
}

#[test]
fn it_is_free_again_once_the_library_is_forgotten() {
    let code =
        "4 value lns-bits  marker unload require lns.fs ~2 . unload  6 to lns-bits require lns.fs ~2 .";
    assert_eq!(Folder::new().run(&["-e", code]).ok(), "16 64 ");
}
