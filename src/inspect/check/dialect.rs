//! What a program from another system may mean otherwise than it is meant here: a built-in word outside
//! the standard, such as `random` or `>name`, and some syntax.

use crate::ir::{Op, Step};

/// The words of Forth 2012 that compile to a call.
const STANDARD: &str = "
    # #> #s ' */ */mod , . : <# >body >in >number >r ?dup abort accept align aligned allot base bl c,
    char char+ chars constant cr create decimal depth emit environment? evaluate execute exit find here
    hold i immediate j key quit r> r@ sign source space spaces state type u. unloop variable word ] .r
    2>r 2r> 2r@ :noname buffer: compile, defer defer! defer@ erase false hex holds marker pad parse
    parse-name pick refill restore-input roll save-input source-id true u.r unused value blk block
    buffer flush load save-buffers update empty-buffers list scr thru 2constant 2variable d. d.r d0< d0=
    d2* d2/ d= d>s dabs dmax dmin dnegate m*/ m+ 2value catch at-xy key? page +field begin-structure
    cfield: ekey ekey>char ekey>fkey ekey? emit? end-structure field: ms time&date bin close-file
    create-file delete-file file-position file-size include-file included open-file r/o r/w read-file
    read-line reposition-file resize-file w/o write-file write-line file-status flush-file include
    rename-file require required >float f0< f0= falign faligned fconstant fdepth float+ floats fvariable
    represent df! df@ dfalign dfaligned dffield: dfloat+ dfloats f. falog fe. ffield: fs. fsincos fvalue
    f~ precision set-precision sfalign sfaligned sffield: sfloat+ sfloats (local) allocate free resize
    .s ? dump see words assembler bye code cs-pick cs-roll editor forget n>r name>compile name>interpret
    name>string nr> synonym traverse-wordlist definitions forth-wordlist get-current get-order
    search-wordlist set-current set-order wordlist also forth only order previous -trailing /string
    blank search replaces substitute unescape";
/// Others on which systems agree.
const COMMON: &str = "
    cell cell- on off noop place +place rdrop 2rdrop perform under+ 0<= 0>= d<> d> f0> pi ud. stdin
    stdout stderr slurp-file str= set-does>";

pub fn is_portable(name: &str) -> bool {
    let is_among = |words: &str| words.split_ascii_whitespace().any(|word| word.eq_ignore_ascii_case(name));
    is_among(STANDARD) || is_among(COMMON) || name.starts_with("k-")
}

/// A sample of the token's syntax, if that is not portable. Elsewhere `"` may give a counted string, `2.5`
/// a float, and `3e8` a number in a base of sixteen, and `for` may count otherwise or take two bounds.
pub fn of_syntax(ops: &[Op], token: impl Fn() -> String) -> Option<String> {
    let is_hex = |token: &str| token.chars().all(|c| c.is_ascii_hexdigit());
    let has_fraction =
        |token: &str| token.contains('.') && !token.ends_with('.') && token.parse::<f64>().is_ok();
    let sample = match ops {
        [Op::Text(..)] if token().starts_with('"') => "\"\"",
        [Op::Literal(_), Op::Literal(_)] if has_fraction(&token()) => "2.5",
        [Op::Float(_)] if is_hex(&token()) && !matches!(&*token().to_lowercase(), "0e" | "1e") => "3e8",
        [Op::Loop(Step::Next, _), ..] => "for",
        _ => return None,
    };
    Some(sample.into())
}
