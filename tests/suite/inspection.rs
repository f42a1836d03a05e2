//! `help`, `see` and the other ways to look around.

use crate::support::{BINARY, Folder, assert_has, files, finish, forth, root};

#[test]
fn every_built_in_word_has_help() {
    let all = r#":noname name>string ['] help execute-parsing true ; forth-wordlist traverse-wordlist"#;
    let help = Folder::new().run(&["-e", all]).ok();
    assert!(help.lines().count() > 1500);
    for line in help.lines() {
        assert!(if line.starts_with("  ") { line.ends_with('.') } else { line.contains(" ( ") }, "{line}");
    }
}

#[test]
fn every_library_word_has_help() {
    let library = root().join("fs-lib");
    for path in files("fs-lib", "fs").iter().filter(|path| !path.starts_with(library.join("system"))) {
        // The words of such a file are private.
        if std::fs::read_to_string(path).unwrap().contains("includes this among its helpers") {
            continue;
        }
        let file = path.strip_prefix(&library).unwrap().display();
        let code = format!(
            ": show name>string 2dup s\" show\" str= if 2drop false else ['] help execute-parsing true then ;
             : all ['] show forth-wordlist traverse-wordlist ; require {file} all"
        );
        let help = Folder::new().run(&["-e", &code]).ok();
        let undocumented = help
            .lines()
            .zip(help.lines().skip(1))
            .filter(|(name, next)| !name.starts_with("  ") && next.starts_with("  Defined"));
        assert_eq!(undocumented.map(|(name, _)| name.trim()).collect::<Vec<_>>(), ["all"], "{file}");
    }
}

#[test]
fn help_finds_unloaded_libraries_and_a_users_own_words() {
    assert_eq!(forth("help SWAP").ok(), "swap ( x1 x2 -- x2 x1 )\n  Exchanges the top two cells.\n");
    assert_has(&forth("help ~+").ok(), &["( ~1 ~2 -- ~3 )", "require lns.fs"]);
    assert_has(
        &forth("help s~+ help q~max").ok(),
        &["( s~1 s~2 -- s~3 )", "require slns.fs", "require lns/formats.fs"],
    );
    assert_has(&forth("help slns.fs").ok(), &["s~dot", "rec-slns"]);
    assert_has(&forth("require slns.fs help s~+").ok(), &["s~+ ( q~1 q~2 -- q~3 )", "Adds two"]);
    assert_has(&forth("s~dot").failure(), &["require slns.fs"]);
    let folder = Folder::new().with("a.fs", "\\G Doubles.\n: twice ( n -- 2n )\n  2* ;\n1 drop\n");
    assert_eq!(
        folder.run(&["a.fs", "-e", "help twice"]).ok(),
        "twice ( n -- 2n )\n  Doubles.\n  Defined at a.fs:2.\n"
    );
    assert_eq!(
        folder.run(&["a.fs", "-e", "locate twice"]).ok(),
        "a.fs:2:3\n    1 | \\G Doubles.\n    2 | : twice ( n -- 2n )\n    3 |   2* ;\n"
    );
}

#[test]
fn see_prints_forth_that_means_the_same() {
    let definition = r#": t {: a f: r :} 0 a 0 ?do i 3 > if leave else i + then loop
        begin dup 100 < while 2* 1+ repeat begin 7 - dup 50 < until ." v=" to v 1.5e r f* f. a 0< abort" no" v ;"#;
    let listing = Folder::new().run(&["-e", "0 value v", "-e", definition, "-e", "see t"]).ok();
    assert_eq!(
        listing.split_whitespace().take_while(|word| *word != "\\").collect::<Vec<_>>(),
        definition.split_whitespace().collect::<Vec<_>>()
    );
    assert_has(&listing, &["( 1 -- 1 ) ( F: 1 -- 0 ); threaded"]);
    assert_has(
        &Folder::new().run(&["--jit=eager", "-e", ": t ( -- ) dup * ; 2 t see t"]).ok(),
        &["( 1 -- 1 ); native"],
    );
    assert_has(&forth("5 constant c see c defer d ' + is d see d").ok(), &["5 constant c", "' + is d"]);
    assert_has(&Folder::new().run(&["-e", ": k create , does> @ ; see k"]).ok(), &["create ,\n  does> @ ;"]);
}

#[test]
fn the_small_tools_print_as_gforths_do() {
    assert_eq!(forth("1 -2 .s 1e 2.5e f.s order").ok(), "<2> 1 -2 <2> 1e 2.5e Forth Forth Root     Forth ");
    assert_eq!(forth("vocabulary v also v definitions : a ; : b ; words").ok(), "\nb a ");
    let dump = Folder::new().run(&["-e", r#"s\" AB\x01defghi" dump"#]).ok();
    assert!(dump.ends_with(": 41 42 01 64  65 66 67 68 - 69                        AB.defghi\n"), "{dump}");
    assert_eq!(forth(": t 7 ~~ ; t").err, "<-e>:1:7:<1> 7 \n");
}

#[test]
fn help_searches_and_lists_a_library() {
    assert_has(
        &forth(": my-slurper ( -- ) ; help slurp").ok(),
        &["No word is called slurp", "my-slurper ( -- )", "slurp-file ("],
    );
    assert_has(&forth("help hyperbolic").ok(), &["fsinh (", "ftanh ("]);
    assert_has(&forth("help rational.fs").ok(), &["require rational.fs\n", "rec-rational ("]);
    assert_has(&forth("help qqqq").failure(), &["undefined word"]);
}

#[test]
fn locate_says_when_the_file_has_changed() {
    let locate = |code: &str| {
        let folder = Folder::new().with("a.fs", ": a ;\n");
        folder.run(&["a.fs", "-e", &format!("{code} locate a")]).ok().contains("has changed")
    };
    let change = r#"s" echo >> a.fs" system"#;
    let (again, old) = (format!("{change} include a.fs"), format!("include a.fs {change}"));
    assert_eq!(["", change, &again, &old].map(locate), [false, true, false, true]);
}

#[test]
fn where_lists_the_uses_of_a_word() {
    let folder = Folder::new().with("a.fs", "0 value v\n: a v ; \\ v\n: b 1 to v ['] a ;\n: v ;  : c v ;");
    assert_eq!(
        folder.in_all_modes(&["a.fs", "-e", "where a where c"]).ok(),
        "a.fs:3:16: : b 1 to v ['] a ;\nc is not used.\n"
    );
    let folder = folder.with("a.fs", "0 value v\n: a v ; \\ v\n: b 1 to v ;");
    assert_eq!(
        folder.run(&["a.fs", "-e", "where v"]).ok(),
        "a.fs:2:5: : a v ; \\ v\na.fs:3:10: : b 1 to v ;\n"
    );
}

#[test]
fn edit_starts_the_editor_without_a_shell() {
    let folder = Folder::new().with("$(a) b.fs", "\n: a ;");
    let edit = |code| {
        let mut command = folder.command(BINARY);
        finish(
            command.env("VISUAL", "").env("EDITOR", "printf '[%s]' -w").args(["$(a) b.fs", "-e", code]),
            b"",
        )
    };
    assert_eq!(edit("edit a").ok(), "[-w][+2][./$(a) b.fs]");
    assert_has(&edit("edit dup").failure(), &["<built in>"]);
}
