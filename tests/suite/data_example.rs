//! `examples/column-statistics.fs`, on files as people and spreadsheets save them.

use crate::support::{BINARY, Folder, MODES, Outcome, assert_has, finish, root};

fn run(mode: &str, files: &[&[u8]], input: &[u8]) -> Outcome {
    let names: Vec<String> = (0..files.len()).map(|index| format!("{index}.csv")).collect();
    let folder =
        names.iter().zip(files).fold(Folder::new(), |folder, (name, contents)| folder.with(name, contents));
    finish(
        folder.command(BINARY).arg(mode).arg(root().join("examples/column-statistics.fs")).args(&names),
        input,
    )
}

/// The number, the count and the sum of each column.
fn sums(outcome: &Outcome) -> Vec<String> {
    let row = |line: &str| line.split_whitespace().take(3).collect::<Vec<_>>().join(" ");
    outcome.out.lines().skip(1).map(row).collect()
}

#[test]
fn every_figure_is_the_same_in_each_mode() {
    for mode in MODES {
        let report = run(mode, &[], "\u{feff}x,name,y\r\n1,a,10\r\n2,b,\r\n6,c,-1.5e1\r\n".as_bytes()).ok();
        let rows: Vec<Vec<&str>> = report.lines().map(|line| line.split_whitespace().collect()).collect();
        assert_eq!(rows[1], ["1", "3", "9.000", "1.000", "6.000", "3.000", "2.646"]);
        assert_eq!(rows[2][..5], ["3", "2", "-5.000", "-15.000", "10.000"]);
        assert_eq!(rows.len(), 3);
    }
}

#[test]
fn each_file_has_one_separator_and_quotes_hold_any() {
    let utf_16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    let tabs = "\u{feff}name\tq1\r\n上, b\t1,5\r\nc\t2\r\n";
    let files: [&[u8]; 10] = [
        b"name,x\na;b,1.5\nc\td,2\n",
        b"a;b,1.5\nc;d,2",
        b"\"a,\"\"b\"\"\n c\",\"1.5\"\n\"\",2\n",
        b"Sales 2024-11\n\nname;x\r\"a;b\";1,5\rc; 2\r",
        b"  a   1.5\n b 2\n",
        b"2024-11|1.5\n3d|2\n",
        &utf_16(tabs, u16::to_le_bytes),
        &utf_16(tabs, u16::to_be_bytes),
        &utf_16(&tabs[3..], u16::to_le_bytes),
        &utf_16(&tabs[3..], u16::to_be_bytes),
    ];
    for file in files {
        let outcome = run(MODES[0], &[file], b"");
        assert_eq!(
            (sums(&outcome), &*outcome.err),
            (vec!["2 2 3.500".into()], ""),
            "{}",
            file.escape_ascii()
        );
    }
    let together = run(MODES[0], &files, b"");
    assert_eq!((sums(&together), &*together.err), (vec!["2 20 35.000".into()], ""));
}

#[test]
fn what_is_left_out_or_cannot_be_read_is_named() {
    let outcome = run(MODES[0], &[b"x\ty\tz\n1,234\tn/a\ta\n1,235\t2\tb\n\t3\tc\td\n"], b"");
    assert_eq!(sums(&outcome), ["2 2 5.000"]);
    let warnings = [
        "0.csv:2: column 1 leaves out 1,234",
        "0.csv:2: column 2 leaves out n/a",
        "0.csv:4: this row has more",
    ];
    assert_has(&outcome.err, &warnings);
    assert_eq!(outcome.err.lines().count(), 3);
    for (file, message) in
        [(&b"1,2\n\"3,4\n"[..], "a quote is not closed, at line 2 of 0.csv"), (b"PK\x03\x04\0\0", "not text")]
    {
        let outcome = run(MODES[0], &[file], b"");
        assert_eq!((outcome.status, &*outcome.out), (Some(1), ""));
        assert_has(&outcome.err, &[message]);
    }
}

#[test]
fn a_row_of_totals_is_left_out_with_a_warning() {
    let outcome = run(MODES[0], &[b"item,total\ntotally new,1\nb,2\nGrand Total:,3\n"], b"");
    assert_eq!(sums(&outcome), ["2 2 3.000"]);
    assert_eq!(outcome.err, "column-statistics.fs: 0.csv:4: this row looks like a total, and is left out\n");
}
