//! C by prototype, which needs no compiler, and the words for libraries, strings and `errno`.

use super::{allow_direct_calls, call, define, function, run_callback};
use crate::foreign::{Declaration, Declared, Member, Typedefs, quoted_len};
use crate::interpreter::{Buffer, Text, Vm, builtins};
use crate::ir::{Kind, Op, Xt};
use crate::words::buffers::intern;
use forthlift_runtime::foreign::{self, Callback, Function, Library, Signature, Type};
use forthlift_runtime::{Cell, Result, Throw, memory};
use std::collections::VecDeque;

/// How many results of `>cstring` are valid at a time.
const STRINGS: usize = 16;

#[derive(Default)]
struct Known {
    typedefs: Typedefs,
    /// What `library:` has opened, newest last.
    searched: Vec<Library>,
    /// What `open-lib` has.
    opened: Vec<Library>,
    error: String,
    call_c: Option<&'static Function>,
}

#[derive(Default)]
struct Strings(VecDeque<Vec<u8>>);

/// The text up to the next `;` outside braces, less its comments. It may take several lines.
fn parse_to_semicolon(vm: &mut Vm) -> Result<String> {
    let (mut text, mut in_comment, mut braces) = (Vec::new(), false, 0);
    loop {
        let taken = match (&*vm.parse_area(), in_comment) {
            ([b';', ..], false) if braces <= 0 => {
                vm.skip(1);
                return Ok(String::from_utf8_lossy(&text).into_owned());
            }
            ([b'#', directive @ ..], false) if !directive.trim_ascii_start().starts_with(b"define") => {
                return Err(refuse(
                    vm,
                    "there is a line for the preprocessor; keep only the code that applies",
                ));
            }
            // The C library's enums have a `#define` for each name.
            ([], _) | ([b'/', b'/', ..] | [b'\\' | b'#', ..], false) => {
                if !vm.refill()? {
                    return Err(vm.fail(Throw::END_OF_FILE, "the C declaration has no ;"));
                }
                text.push(b' ');
                0
            }
            ([b'/', b'*', ..], false) | ([b'*', b'/', ..], true) => {
                in_comment = !in_comment;
                text.push(b' ');
                2
            }
            (_, true) => 1,
            (area @ &[byte, ..], false) => {
                braces += i32::from(byte == b'{') - i32::from(byte == b'}');
                let len = quoted_len(area).unwrap_or(1);
                text.extend(&area[..len]);
                len
            }
        };
        vm.skip(taken);
    }
}

fn refuse(vm: &mut Vm, problem: &str) -> Throw {
    vm.fail(Throw::TYPE_MISMATCH, format!("in this C declaration, {problem}"))
}

fn parse_declaration(vm: &mut Vm) -> Result<Declaration> {
    let text = parse_to_semicolon(vm)?;
    let parsed = vm.state::<Known>().typedefs.parse(&text);
    parsed.map_err(|problem| refuse(vm, &problem))
}

fn define_member(vm: &mut Vm, member: Member) -> Result {
    let (name, x, kind) = match member {
        Member::Constant(name, x) => (name, x, Kind::Op(Op::Literal(x))),
        Member::Field(name, offset) => (name, offset, Kind::Field(offset)),
    };
    // C tells `DROP` from `drop`, and Forth does not.
    let hides = vm.find(name.as_bytes()).is_some_and(|xt| vm.history.is_sealed(vm.words.index(xt)));
    if hides && vm.variables.common.warnings.get() != 0 {
        vm.warn(&format!("the C name {name} hides a Forth word"));
    }
    vm.next_name = Some(name.into());
    vm.create(kind)?;
    vm.data.variable(x).map(drop)
}

fn signature_of(vm: &mut Vm, Declaration { name, declared, .. }: &Declaration) -> Result<Signature> {
    match declared {
        Declared::Function(Ok(signature)) => Ok(signature.clone()),
        Declared::Function(Err(reason)) => Err(vm.fail(Throw::UNSUPPORTED, format!("{name}: {reason}"))),
        _ => Err(vm.fail(Throw::TYPE_MISMATCH, format!("{name} is not declared as a function"))),
    }
}

/// Of two libraries that have a name, the newer counts.
fn find_symbol(vm: &mut Vm, name: &[u8]) -> Option<usize> {
    vm.state::<Known>()
        .searched
        .iter()
        .rev()
        .chain([&Library::PROCESS])
        .find_map(|library| library.symbol(name))
}

/// Unless `nextname` has named the next word, gives it this name.
fn name_next(vm: &mut Vm, name: &str) {
    vm.next_name.get_or_insert_with(|| name.into());
}

fn define_function(
    vm: &mut Vm,
    declaration: &Declaration,
    signature: Signature,
    address: Option<usize>,
) -> Result {
    let function = function(declaration.name.clone(), signature, address)?;
    name_next(vm, &declaration.name);
    define(vm, move |vm| call(vm, function)).map(|routine| allow_direct_calls(vm, routine, function))
}

fn define_address(vm: &mut Vm, name: &str, address: usize) -> Result {
    name_next(vm, name);
    vm.create(Kind::Op(Op::Literal(address as Cell))).map(drop)
}

fn define_extern(vm: &mut Vm, forth_name: Option<Vec<u8>>) -> Result {
    let declaration = parse_declaration(vm)?;
    let (name, symbol) = (&declaration.name, &declaration.symbol);
    let is_function = matches!(declaration.declared, Declared::Function(_));
    let signature = is_function.then(|| signature_of(vm, &declaration)).transpose()?;
    // A variable that the process has copied is used there, even by its own library.
    let copied = Library::PROCESS.symbol(symbol.as_bytes()).filter(|_| !is_function);
    let address = copied.or_else(|| find_symbol(vm, symbol.as_bytes())).ok_or_else(|| {
        let advice = "open its library with library:, or install a version that has it";
        vm.fail(Throw::UNSUPPORTED, format!("no open library has the C symbol {symbol}; {advice}"))
    })?;
    vm.next_name = forth_name.or(vm.next_name.take());
    match signature {
        Some(signature) => define_function(vm, &declaration, signature, Some(address)),
        None => define_address(vm, name, address),
    }
}

fn opened(vm: &mut Vm, handle: Cell) -> Result<Library> {
    let found = vm
        .state::<Known>()
        .opened
        .iter()
        .copied()
        .chain([Library::PROCESS])
        .find(|library| library.handle() == handle);
    found.ok_or_else(|| vm.fail(Throw::BAD_ADDRESS, "this is not a library that open-lib has given"))
}

/// Calls a function that takes the pointers of the two stacks, and gives them back as a structure.
fn call_with_stacks(vm: &mut Vm, address: Cell) -> Result {
    let signature = Signature { parameters: vec![Type::CELL; 2], result: Type::Pair, variadic: false };
    let known = vm
        .state::<Known>()
        .call_c
        .map_or_else(|| function("that call-c was given".into(), signature, None), Ok)?;
    vm.state::<Known>().call_c = Some(known);
    crate::task::run_unlocked(vm, |runner| known.call_with_stacks(runner.registers, address as usize))
}

builtins! {
    Open "library:" "\"name\" --" "Opens a shared library, such as libm.so.6, for the extern: declarations that follow." |vm| {
        let name = vm.require_name()?;
        let library = Library::open(&name).map_err(|message| {
            let advice = "install the package that has it, or give its path";
            vm.fail(Throw::NO_SUCH_FILE, format!("cannot open the library {}; {advice}\n{message}", name.lossy()))
        })?;
        vm.state::<Known>().searched.push(library)
    }
    Open "extern:" "\"declaration;\" -- ; is: external" "Defines a word that calls a C function, or gives the address of a C variable." |vm| {
        define_extern(vm, None)?
    }
    Open "extern-as:" "\"name\" \"declaration;\" --" "Is extern: for a word whose name is not the C one." |vm| {
        let name = vm.require_name()?.to_vec();
        define_extern(vm, Some(name))?
    }
    Open "indirect:" "\"prototype;\" --" "Defines a word that calls the C function whose address is on top of its arguments." |vm| {
        let declaration = parse_declaration(vm)?;
        let signature = signature_of(vm, &declaration)?;
        define_function(vm, &declaration, signature, None)?
    }
    Open "callback:" "xt \"prototype;\" --" "Defines a word that gives a C function pointer, which runs xt." |vm, xt: Xt| {
        let declaration = parse_declaration(vm)?;
        let callback = Callback::new(declaration.name.clone(), signature_of(vm, &declaration)?, xt.cell(), run_callback);
        let address = callback.install(vm.registers)?;
        define_address(vm, &declaration.name, address)?
    }
    Open "typedef:" "\"declaration;\" --" "Names a C type, and defines words for an enum's names, and for a struct's size and fields." |vm| {
        let text = parse_to_semicolon(vm)?;
        let members = vm.state::<Known>().typedefs.define(&text);
        members.map_err(|problem| refuse(vm, &problem))?.into_iter().try_for_each(|member| define_member(vm, member))?
    }
    Fixed "c-symbol" "c-addr u -- addr | 0" "Gives the address that extern: would find for a C name." |vm, name: Text| -> Cell {
        find_symbol(vm, &name).unwrap_or(0) as Cell
    }
    Fixed ">cstring" "c-addr1 u -- c-addr2" "Gives a copy of a string that ends in a zero byte. The last 16 copies are valid." |own, text: Text| -> Cell {
        if text.contains(&0) {
            return Err(own.fail(Throw::TYPE_MISMATCH, "a C string cannot hold a zero byte"));
        }
        let (copy, Strings(strings)) = ([&text, &[0][..]].concat(), own.own_state());
        strings.truncate(STRINGS - 1);
        strings.push_front(copy);
        strings[0].as_ptr() as Cell
    }
    Fixed "cstring>" "c-addr -- c-addr u" "Gives the text of a C string, or 0 0 for a null pointer." |_, address: Cell| -> Buffer {
        Buffer(address, memory::c_string(address)?.len() as Cell)
    }
    Fixed "errno" "-- n" "Gives C's errno." |_| -> Cell { foreign::errno().into() }
    Fixed "->errno" "n --" "Sets C's errno." |_, number: Cell| { foreign::set_errno(number as i32) }

    Open "open-lib" "c-addr u -- lib | 0" "Opens a shared library for lib-sym." |vm, name: Text| -> Cell {
        vm.show_output()?;
        let known = vm.state::<Known>();
        let library = Library::open(&name).map_err(|message| known.error = message).ok();
        known.opened.extend(library.filter(|library| !known.opened.contains(library)));
        library.map_or(0, Library::handle)
    }
    Fixed "lib-sym" "c-addr u lib -- addr | 0" "Gives the address of a name in a shared library." |vm, name: Text, handle: Cell| -> Cell {
        let address = opened(vm, handle)?.symbol(&name);
        if address.is_none() {
            vm.state::<Known>().error = format!("undefined symbol: {}", name.lossy());
        }
        address.unwrap_or(0) as Cell
    }
    Fixed "lib-error" "-- c-addr u" "Tells why open-lib or lib-sym has last failed." |vm| -> Text {
        let error = vm.state::<Known>().error.clone();
        intern(vm, error.as_bytes())
    }
    Fixed "close-lib" "lib --" "Says that a library is no longer needed. It stays loaded." |vm, handle: Cell| { opened(vm, handle).map(drop)? }
    Open "call-c" "i*x addr -- j*x" "Calls a C function that takes and returns a struct of the data and float stack pointers." |vm, address: Cell| {
        call_with_stacks(vm, address)?
    }
}
