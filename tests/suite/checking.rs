//! `--check`: stack comments against code.

use crate::support::{Folder, Outcome, assert_has};

fn check(source: &str) -> Outcome {
    Folder::new().with("a.fs", source).run(&["--check", "a.fs"])
}

/// Each source has a `^` before the word that its one warning points at.
const WRONG: &[(&str, &str)] = &[
    (": a ( n -- n ) dup dup * ^;", "a leaves 2 cells, but its comment says 1 cell"),
    (": a ( n -- n ) ^+ ;", "a takes 2 cells, but its comment says 1"),
    (": a ( n -- n ) ^+ dup ;", "a takes 2 cells, but its comment says 1"),
    (": a ( d -- ) drop ^;", "leaves 1 cell"),
    (": a ( r -- r ) fdup fdup f* ^;", "leaves 2 floats, but its comment says 1 float"),
    (": a ( n -- ) ( F: r -- r ) s>f ^;", "leaves 2 floats"),
    (": a ( n \"name\" -- ) parse-name 2drop ^;", "leaves 1 cell"),
    (": a ( width height -- area ) * dup ^;", "leaves 2 cells"),
    (
        ": b ( n1 n2 -- n ) 2dup < if drop ^then ;",
        "one path through b leaves 2 cells here, and another 1 cell",
    ),
    (": b ( n -- n ) dup 0< if drop ^exit then 1+ ;", "leaves 0 cells here"),
    (": b ( n -- ) ?dup if 1+ ^then ;", "leaves 1 cell here"),
    (": b ( n -- n ) case 1 of 2 endof 2 of 3 4 endof 0 swap ^endcase ;", "leaves 2 cells here"),
    (": b ( n -- x true | false ) dup if true then ; : c ( n -- ) b if 1+ ^then ;", "through c"),
    (": b ( n -- x true | false ) dup if true else false then ^;", "its comment says"),
    (": c ( n -- n ) 0 swap 0 ?do i dup + ^loop ;", "an iteration of this loop in c adds 1 cell"),
    (": c ( -- ) 10 0 do 1e ^loop ;", "adds 1 float"),
    (": c ( n -- ) begin dup while dup 1- ^repeat drop ;", "adds 1 cell"),
    (": d ( -- ) 10 0 do i 5 = if ^exit then loop ;", "with no unloop"),
    (": d 10 0 do 10 0 do i execute if unloop ^exit then loop loop ;", "with no unloop"),
    (": d ( n -- n ) >r 1 ^;", "on the return stack"),
    (": d ( n -- ) >r ^;", "on the return stack"),
    (": e {: a b -- c :} a b ^;", "leaves 2 cells"),
    (": e ( n \"name\" -- ) create , does> ( -- n ) @ dup ^;", "does> of e leaves 2 cells"),
    (":noname ( -- ) [: ( -- n ) 1 2 ^;] drop ; drop", "this definition leaves 2 cells"),
    ("defer f ( n -- n n ) : g ( n -- n ) f ^;", "g leaves 2 cells"),
    (": h ( n -- n ) dup if 1- recurse 1 ^then ;", "through h"),
    (": a ( n -- ) dup 0= if drop exit then dup 9 < if . then ^;", "leaves 1 cell here"),
    (": a ( digits -- ) drop ; : b ( digits -- ) 0 ?do i + . ^loop ;", "removes 1 cell"),
    ("variable x : a ( x -- ) dup x ! ^;", "leaves 1 cell"),
    (": a ( n -- addr ) allot ^;", "leaves 0 cells"),
    (": a ( -- n ) key 0= abort\" no\" ^;", "leaves 0 cells"),
    (": a ( addr -- addr u n | n ) dup c@ if count 1 else @ dup 0< if dup then then ^;", "3 cells or 1 cell"),
    (": fail ( n -- ) cr throw ; : a ( n -- n ) if 1 else 0 fail ^then ;", "through a"),
    (": a ( n -- ) 9 0 do dup i = if drop unloop exit then loop ^;", "leaves 1 cell here"),
    (": a ( path-a path-u -- ) type ^drop ;", "a takes 3 cells"),
    ("defer f ( n -- ) ' . is f : g ( n -- n ) f ^;", "g leaves 0 cells"),
    (": a ( bits \"name\" -- ) create dup , ^;", "leaves 1 cell"),
    (": a ( title$ -- ) ^type drop ;", "a takes 3 cells"),
    (": a ( F: r -- ) ^;", "leaves 1 float"),
    (": a ( a b -- sum ) over + ^;", "leaves 2 cells"),
    (": a ( n -- n ) 1+ . ^;", "leaves 0 cells"),
    (": d >r 1 ^;", "on the return stack"),
    (": a ( d -- n ) d>s 1+ dup ^;", "leaves 2 cells"),
    (": a ( -- d ) 1 ^;", "leaves 1 cell"),
    (": a ( n -- prime? ) dup 2 = if 0= dup ^then ;", "through a"),
    (": a ( n -- n ) 9 0 do dup i = if drop leave then ^loop ;", "through a"),
    (": a ( addr n -- x ) bounds ?do i c@ ^loop 0 ;", "adds 1 cell"),
    (": a ( r -- n ) dup if 1+ dup ^then ;", "leaves 2 cells here, and another 1 cell"),
    (": a ( a b -- c ) + ^+ ;", "a takes 3 cells"),
    (": a ( n -- ) {: x :} x 1 = if 5 ^then x 2 = if cr then ;", "through a"),
    (": a ( n -- ) 9 0 do dup i = if drop leave then ^loop ;", "through a"),
    (": a ( char -- ) case '%' of cr endof 'n' of . endof ^endcase ;", "through a"),
    (": a ( n -- n1, n2, n3 ) dup ^;", "leaves 2 cells"),
    // A recognizer's token tells which of its outcomes a path is.
    (": r ( c-addr u -- n translate-cell | translate-none ) 5 translate-cell ^;", "r leaves 4 cells"),
    (
        ": r ( c-addr u -- n translate-cell | translate-none ) drop translate-none ^;",
        "2 cells, but its comment says 1 cell",
    ),
    // No width of a name explains these.
    (": a ( colour -- ) dup . ^;", "leaves 1 cell"),
    (": a ( colour -- colour ) dup ^;", "leaves 2 cells"),
    (": a ( colour -- ) dup if . ^then ;", "through a"),
    // An earlier definition has shown the width of the name, or the effect of the word.
    (": a ( colour -- ) . ; : b ( -- colour ) 1 2 ^;", "b leaves 2 cells"),
    (": a ( f -- ) if cr then ; : b ( f -- ) drop ^drop ;", "b takes 2 cells"),
    (": a ( n -- ) sp@ sp! . ; : b ( n -- ) a ; : c ( n -- n ) a ^;", "c leaves 0 cells"),
    (": a ( addr -- c-addr u ) $@ ; : b ( addr -- c-addr ) $@ ^;", "b leaves 2 cells"),
    (": a ( -- point ) 1 2 ; : b ( -- x y ) a ; : c ( -- x ) a ^;", "c leaves 2 cells"),
    // The slip is reported once, and not again in the callers.
    (": a ( n -- ) 0< ^; : b ( n -- ) a ; : c ( n -- ) b if cr then ;", "a leaves"),
    (": a ( n -- n ) dup ^; : b ( n -- n ) a ; : c ( n -- n n ) a ;", "a leaves"),
    ("marker m : a ( -- n ) 1 ; m : a ( -- ) ; : b ( -- n ) a ^;", "b leaves 0 cells"),
];

const RIGHT: &[&str] = &[
    ": a ( d1 ud2 -- d3 ) d+ ;",
    ": a ( a b c d -- n ) + + + ;",
    ": a ( r1 r2 -- flag ) f< ;",
    ": a ( n1 n2 -- r q ) /mod ;",
    ": a ( x y -- z ) f+ ;",
    ": a ( addr -- ; F: -- r ) f@ ;",
    ": a ( \"<spaces>name\" -- c-addr u ) parse-name ;",
    ": a ( n -- n ) over + ;",
    ": a ( -- ) 2dup type ;",
    ": a ( n -- n = Doubles n ) 2* ;",
    ": a \\ ( n -- )\n drop ;",
    ": a ( n -- n true | false ) ?dup if true else false then ; : b ( n -- ) a 0= if exit then . ;",
    ": a ( n -- ) ?dup if . then ;",
    ": a ( n -- ) ?dup 0= if exit then . ;",
    ": a ( n -- n ) dup 0< if drop -24 throw then ;",
    ": fail ( -- ) true abort\" no\" ; : a ( n -- n ) if 1 else fail then ;",
    ": a ( n -- n ) 1 and case 0 of 5 endof 1 of 6 endof endcase ;",
    "variable v : a ( -- n ) v @ case 1 of 5 endof 2 of 6 endof endcase ;",
    ": a ( n -- n ) dup 9 > if abort\" too large\" then ;",
    ": a ( n -- n ) case 1 of 5 endof abort\" other\" endcase ;",
    ": a ( n -- n ) case 1 of 5 endof 2 of 6 endof endcase ;",
    ": a ( n -- ) dup 1 = if . else dup 2 = if u. then then cr ;",
    ": a ( n -- ) dup 0< if . exit then dup 0> if u. exit then dup 0= if drop then ;",
    ": fail ( n -- ) cr throw ; : a ( n -- n ) if 1 else -24 fail then ;",
    ": fail ( -- ) pad @ execute abort ; : a ( n -- n ) if 1 else fail then ;",
    "defer oops ( -- ) : a ( n -- n ) if 1 else oops then ;",
    "defer peek ( x -- x ) : a ( -- ) peek ;",
    ": a ( addr -- n|r flag ) dup c@ if f@ true else @ false then ;",
    ": a ( n -- n true/false ) dup if true then ;",
    ": a ( \"greeting\" -- ) type ;",
    ": a ( m -- ) cr type ;",
    ": a ( x y -- product ) um* ;",
    ": a ( n -- x128 ) s>d ;",
    ": a { n1 d1 n2 -- n3 d3 } n1 n2 * d1 ;",
    ": a ( n \"name\" -- ) create , [: ( n -- n ) @ + ;] set-does> ;",
    ": a ( du -- ) ud. ;",
    ": a {: d: m -- m :} m ;",
    ": a ( d -- char ) '0' + ;",
    ": a ( n1 n2 -- n3 ) f* ;",
    ": a ( n -- ) s>d d. ; : b ( d -- ) 1+ a ;",
    ": a ( d -- r ) fsqrt ;",
    ": a ( daddr -- n ) + @ ;",
    ": a ( fd -- ) dabs d. ;",
    ": a ( addr -- addr 2 n ) count ;",
    ": a ( F: r a -- ) cell+ f! ;",
    ": a ( n -- n ) dup 0< if negate abort\" failed\" then ;",
    ": a ( n -- n ) dup 9 > if cr abort\" too large\" then ;",
    ": a ( addr -- ) dup c@ if count else drop 0 then ?dup if type then ;",
    ": a ( n -- flag ) 1 and ; : b ( n -- ) dup a if . exit then dup 1+ a if u. then ;",
    ": a ( x y -- n ) 9 0 do 2dup i * = if 2drop i unloop exit then loop 2drop ;",
    ": a ( addr -- c addr u ) count ;",
    ": a ( addr -- n ) 9 0 do dup i + c@ if i swap leave then loop drop ;",
    ": a ( n -- ) dup 5 < if . exit then dup 5 >= if u. then ;",
    ": a ( x -- n ) 9 0 do dup i = if drop i unloop exit then loop drop ;",
    ": a ( -- n ) ['] key catch dup -28 = if exit then throw ;",
    ": a ( x y -- n ) 9 0 do 2dup i * = if 2drop i unloop exit then loop ;",
    ": a ( addr -- n ) begin ?dup while dup cell+ @ if cell+ @ exit then @ repeat ;",
    ": a ( x y -- n ) 9 0 do 2dup i * = if 2drop i leave then loop ;",
    ": a ( addr -- n1 n2 ) 9 0 do dup i + c@ if i i leave then loop rot drop ;",
    ": a ( x x x x -- ) 4 0 do drop loop ;",
    ": a ( -- n ) 9 0 do i 5 = if i unloop exit then loop 0 ;",
    ": a {: d: x f: y n | spare -- d :} x n m+ ;",
    ": a ( \"name\" -- ) create 0 , does> ( addr -- n ) @ ; a b : c ( -- n ) b ;",
    ": a ( n -- ) ['] . catch if drop then ;",
    ": r ( c-addr u -- n translate-cell | translate-none ) 1 = if c@ translate-cell else drop translate-none then ;
     : b ( c-addr u -- ) r translate-none <> if . then ;",
    "require complex.fs : twice ( F: a -- b ) zdup z+ ;",
    ": a ( n -- n ) dup 1 > if dup 1- recurse * then ;",
    ": a ( n -- x true | false ) dup if true then ; : b ( -- ) 3 a begin while 1- a repeat ;",
];

/// Nothing can be said of these, and so nothing is.
const UNSURE: &[&str] = &[
    ": a dup ;",
    ": a ( i*x xt -- j*x ) execute ;",
    ": a ( x1 ... xn n -- ) 0 ?do drop loop ;",
    ": a ( n -- prints the number ) . ;",
    ": a ( n -- n ) postpone 1+ ; immediate",
    ": a ( flag -- ) if rdrop then ;",
    ": a ( addr -- ) >r ;",
    "variable v : a ( -- ) v @ if 1 then v @ if drop then ;",
    ": a ( u -- ) 0 swap begin dup while 10 /mod repeat drop begin ?dup while . repeat ;",
    ": a ( point -- ) 2drop drop ;",
    ": a ( da -- ) d. ;",
    ": a ( p1 p2 -- n ) + + + + + ;",
    ": a >r 1 >r nr> drop ;",
    ": a ( \"name\" -- addr ) ' >body lit, ; immediate",
    ": a ( \"name\" -- n ) ' compile, ; immediate",
    ": run ( addr -- ) perform ; : a ( n addr -- ) run ;",
    ": a ( -- bytes still to come ) unused ;",
    ": a ( n -- n|u|d addr flag ) if 1 else 1. then pad true ;",
    ": a ( start address -- ) @ . ;",
    ": a ( x -- doubled x ) 2* ;",
    "defer level ( -- ) ' bl is level : a ( -- ) level . ;",
    ": a ( items u -- ) 0 ?do . loop ;",
    ": a ( -- clears screen ) page ;",
    ": a ( n -- n? flag ) dup if true then ;",
    ": a ( n -- n true ) ( or false ) dup if true then ;",
    ": a ( n -- n true )\n \\ ( 0 -- false )\n dup if true then ;",
    ": a ( -- n ) {: x y :} x y + ;",
    ": a ( F: r addr-of-sum -- ) f! ;",
    ": a ( -- n ) 0 3 5 7 begin swap ?dup while + repeat ;",
    ": a ( -- n ) create 5 , does> @ ;",
    ": push-one ( -- n ) 106 c, 1 c, ;",
    "variable top : a ( F: r -- ) -8 top +! ;",
    "defer hook ( -- xt ) : a ( -- ) hook ;",
    "variable self : method : postpone self postpone ! ; method a ( n -- ) . ;",
    ": a ( addr1 addr2 -- ) >r >r ;",
    ": a ( colour size -- ) parse-name type char emit ;",
    ": a ( -- <name> ) parse-name type ;",
    ": a ( addr/len old-name -- ) 2>r drop drop 2r> drop drop ;",
    ": a ( p/q -- q/p p/q ) 2dup swap 2swap ;",
    ": a ( corner -- x y ) 1+ ;",
    ": a ( -- history ) 1 2 3 4 5 6 ;",
    ": a ( F: x xx -- twice ) fswap f2* fswap f2* ;",
    ": a ( addr -- int32 ) @ ; : b ( addr -- int128 ) 2@ ;",
    ": a ( n -- tally ) dup ; : b ( n -- n ) a ;",
    ": a ( addr -- c-addr ) $@ ;",
    ": a $@ ; : b ( addr -- c-addr ) a ;",
    ": a ( -- c-addr ) \"text\" ;",
    ": a ( -- r ) 2.5 ;",
    ": a ( -- n ) 3e8 ;",
    ": a ( n -- ) [ 144 c, ] ;",
    ": a ( n -- n ) state @ if , then ;",
    ": a ( x -- flag ) depth 0> ;",
    ": a rp@ drop 1 >r cr ;",
    ": a ( n -- char ) emit ;",
    ": a ( -- t ) .\" done\" ;",
    ": a ( f1 f2 -- f2 f1 ) 2swap ;",
    ": a ( p -- x ) drop nip ;",
    ": a ( key -- n ) nip ;",
    ": a ( n -- list ) 0 ?do i loop ;",
    ": a ( n \"name\" -- n ) create , does> @ ;",
    ": a ( -- n ) ( r -f- ) f>s ;",
    ": a { x -- } ( -- n ) x ;",
    ": a ( addr u -- addr ior ) abort\" not written\" ;",
    ": swap 1 c, ; : a ( x addr -- ) 1 swap ! ;",
    ": a ( bit mask -- flag ) sp@ sp! 0= ; : b ( -- flag ) 1 a ;",
    ": a 2@ >r pad ! ;",
    ": a >r execute ;",
    ": a ( a b -- a mod b ) mod ;",
    ": a ( a b -- f ) str= ;",
    ": a ( n -- n ) {: x :} x 1 = if 5 then x 2 = if 6 then x 3 = if 7 then ;",
    ": a ( n -- n square ) dup . dup * . ;",
    ": a ( -- digit ) '0' hold ;",
    ": a ( a b -- c ) rot + >r + r> ;",
    ": a ( addr -- x y z ) 3 cells bounds do i @ cell +loop ;",
    ": a ( x y z addr -- ) 3 cells bounds ?do i ! cell +loop ;",
    ": a ( n -- n? ) ?dup drop ;",
    ": a ( -- ) ] 0 ;",
    ": a ( a b -- max a b ) max ;",
    ": a ( n -- n mod 2 ) 2 mod ;",
    ": a ( n -- n true, false ) dup if true then ;",
    ": a ( n -- n true ; false ) dup if true then ;",
    ": a ( n -- n true else false ) dup if true then ;",
    ": a ( -- n ) locals| x y | x y + ;",
    ": a ( char -- ) case '%' of cr endof 'n' of . endof 's' of type endof endcase ;",
    ": a {: addr -- :} addr f! ;",
    ": a ( n -- ) 0 ?do drop loop ;",
    ": a ( n -- big ) s>d ; : b ( -- big ) 1 2 ;",
    "variable sum : a ( n -- sum ) sum +! ;",
    ": a ( x y -- x ) fdup f0< if fdrop else 1e f- recurse then ;",
    ": a ( n -- ) >r s\" x\" s\" y\" s\" z\" r> 0 ?do type cr loop ;",
    ": a ( n -- ) dup 1 and if 1 swap then 2 and if drop then ;",
    ": a ( n n -- flag ) ; \\ to do",
    ": a ( n -- flag n )\n;",
    ": a\n ( n -- n n ) dup\n ( n n -- n ) * ;",
    ": a create , does> ( -- addr ) @ . ;",
    ": load, ( addr -- n ) 161 c, , ;",
    ": a ( -- blanks ) 9 spaces ; : b ( -- n ) a ;",
    "variable top : a ( F: r -- r ) top @ f! 1 floats top +! ; : b ( F: r -- r ) fabs a ;",
    ": a ( \"name\" -- c-addr u ) bl parse-word ;",
    ": a ( -- ) 9 0 for cr next ;",
    ": a ( n -- n ) dup ; \\ no-check",
    ": a ( n -- n ) ( no-check )\n dup ;",
];

#[test]
fn each_slip_is_reported_at_its_word() {
    for (source, message) in WRONG {
        let report = check(&source.replace('^', "")).failure();
        let place = format!("a.fs:1:{}: warning: ", source.find('^').unwrap() + 1);
        assert!(report.starts_with(&place) && report.matches("warning").count() == 1, "{source}\n{report}");
        assert_has(&report, &[message]);
    }
}

#[test]
fn conventions_are_read_and_doubts_are_kept_quiet() {
    for (sources, sure) in [(RIGHT, true), (UNSURE, false)] {
        for source in sources {
            let Outcome { status, err, .. } =
                Folder::new().with("a.fs", source).run(&["--check=verbose", "a.fs"]);
            let mut notes = err.lines().filter(|line| line.starts_with("a.fs") && !line.contains(" fail "));
            assert!(
                status == Some(0) && notes.all(|note| note.contains("agrees") == sure),
                "{source}\n{err}"
            );
            assert!(err.contains("a.fs:1:"), "{source}");
        }
    }
}

#[test]
fn a_warning_shows_the_line_and_both_paths() {
    let report = check(": b ( n1 n2 -- n )\n\t2dup < if\n\tdrop then ;").failure();
    let expected = "a.fs:3:7: warning: one path through b leaves 2 cells here, and another 1 cell
    3 |  drop then ;
      |       ^^^^
  this path: (2) 2dup (4) < (3) if (2)
  the other: (2) 2dup (4) < (3) if (2) drop (1)
";
    assert_eq!(report, expected);
}

#[test]
fn the_program_runs_as_usual_and_only_the_status_changes() {
    let folder = Folder::new().with("a.fs", "require b.fs 3 a . .").with("b.fs", ": a ( n -- n ) dup ;");
    assert_eq!(folder.run(&["a.fs"]).ok(), "3 3 ");
    let Outcome { status, out, err } = folder.in_all_modes(&["--check", "a.fs", "-e", "bye"]);
    assert_eq!((status, &*out, err.starts_with("b.fs:1:20: warning")), (Some(1), "3 3 ", true));
    assert_eq!(folder.run(&["--check", "a.fs", "-e", "7 (bye)"]).status, Some(7));
    assert_has(&folder.feed(&["--check"], ": a ( -- )\n1 ;").failure(), &["<stdin>:2:3: warning", "| 1 ;"]);
    assert_has(
        &folder.run(&["--check", "-e", ": a ( -- ) ;", "-e", ": b ( -- ) 1 ;"]).failure(),
        &["b leaves"],
    );
    assert_eq!(folder.run(&["--check=loud", "a.fs"]).status, Some(2));
}

#[test]
fn the_verbose_form_leaves_out_the_library() {
    let outcome = Folder::new().run(&["--check=verbose", "-e", "require rational.fs : a ( n -- ) 3 .r ;"]);
    assert_eq!(outcome.err, "<-e>:1:23: note: a agrees with its comment\n");
}

#[test]
fn a_name_alone_does_not_mean_complex_numbers() {
    assert_has(
        &check(": zero ( F: -- r ) 0e ; : a ( F: -- x ) zero zero ;").failure(),
        &["a leaves 2 floats"],
    );
}
