//! Sums against exact arithmetic. `sums.fs` has the method.

use super::source;
use crate::support::Folder;

const CHECKER: &str = "tests/suite/lns_formats/sums.fs";

#[test]
fn every_sum_of_up_to_12_bits_is_the_nearest() {
    assert_eq!(Folder::new().run(&[&source(CHECKER), "-e", "12 .exhaustive"]).ok(), "72 0 ");
    assert_eq!(Folder::new().in_all_modes(&[&source(CHECKER), "-e", "6 .exhaustive"]).ok(), "15 0 ");
}

#[test]
fn sampled_sums_of_wider_formats_are_within_their_bounds() {
    let all = Folder::new().run(&[&source(CHECKER), "-e", "13 .sampled 16 .sampled 17 .sampled 32 .sampled"]);
    assert_eq!(all.ok(), "");
    let xlnscpp = "1 seed ! 8 23 20000 worst-error fdup 0.5e f> . 0.6e f< .";
    assert_eq!(Folder::new().in_all_modes(&[&source(CHECKER), "-e", xlnscpp]).ok(), "-1 -1 ");
}
