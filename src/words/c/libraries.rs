//! Gforth's `c-library`.

use super::{allow_direct_calls, call, define, function, report, run_callback};
use crate::foreign::{self, Access, Binding, Failure, Form, Parameter, Recipe};
use crate::interpreter::{Source, Text, Vm, builtins};
use crate::ir::Xt;
use forthlift_runtime::foreign::{Callback, Function, Library, Received, Signature, Type};
use forthlift_runtime::platform::{os_bytes, os_str};
use forthlift_runtime::{Cell, Result, Throw};
use std::cell::OnceCell;
use std::ffi::OsString;
use std::rc::Rc;

/// Once its library is finished, a word's function or the reason why it has none.
type Outcome = Rc<OnceCell<std::result::Result<&'static Function, String>>>;

struct Declared {
    name: String,
    signature: Signature,
    routine: u32,
    outcome: Outcome,
}

/// The library that is being declared. Outside `c-library`, as in Gforth 0.7, there is a nameless
/// one, which is built when one of its words is first run.
#[derive(Default)]
struct Draft {
    recipe: Recipe,
    words: Vec<Declared>,
    named: bool,
}

/// The address of each library's [`foreign::FREE_COPIES`].
#[derive(Default)]
struct Freeing(Vec<usize>);

/// Frees the copies of strings that the libraries have made on this thread.
pub fn free_copies(vm: &mut Vm) {
    for &function in &vm.state::<Freeing>().0 {
        // SAFETY: it is the function that `Recipe` adds to a library, and no library is closed.
        unsafe { std::mem::transmute::<usize, extern "C" fn()>(function)() }
    }
}

fn draft(vm: &mut Vm) -> &mut Draft {
    vm.state()
}

fn place(vm: &Vm) -> (String, u32) {
    let place = vm.place();
    (vm.input.name(place.source).into(), place.line)
}

fn load(vm: &mut Vm, recipe: &Recipe) -> Result<Library> {
    // The compiler may take a while, and the library's start-up code may print.
    vm.show_output()?;
    let key = recipe.key();
    let image = match vm.loader.bundle.library(&key) {
        Some(image) => image.to_vec(),
        None => {
            let mut warnings = Vec::new();
            let image = recipe.image(&mut warnings);
            vm.registers.poll_interrupt()?;
            warnings.iter().for_each(|warning| vm.warn(warning));
            image.map_err(|failure| report(vm, failure))?
        }
    };
    vm.loader.bundle.note_library(key, &image);
    foreign::load(&image).map_err(|message| {
        let advice =
            if message.contains("cannot open") { "; install the package that has this library" } else { "" };
        report(vm, Failure(Throw::NO_SUCH_FILE, format!("cannot load {}{advice}\n{message}", recipe.title())))
    })
}

/// Builds and loads the library, and gives its words their functions.
fn finish(vm: &mut Vm, Draft { recipe, words, .. }: &Draft) -> Result {
    let library = load(vm, recipe);
    let freeing = library.ok().and_then(|library| library.symbol(foreign::FREE_COPIES.as_bytes()));
    vm.state::<Freeing>().0.extend(freeing);
    for (index, word) in words.iter().enumerate() {
        let name = &word.name;
        let outcome = match library.map(|library| library.symbol(Binding::symbol(index).as_bytes())) {
            Ok(Some(address)) => Ok(function(name.clone(), word.signature.clone(), Some(address))?),
            Ok(None) => Err(format!(
                "the headers of {} do not declare {name}; install a version that has it",
                recipe.title()
            )),
            Err(_) => Err(format!("{name} belongs to {}, which could not be built", recipe.title())),
        };
        outcome.iter().for_each(|function| allow_direct_calls(vm, word.routine, function));
        word.outcome.get_or_init(|| outcome);
    }
    library.map(drop)
}

/// Builds what has been declared outside `c-library`. Its lines and flags stay, for later declarations.
pub fn finish_nameless(vm: &mut Vm) -> Result {
    let current = draft(vm);
    if current.named || current.words.is_empty() {
        return Ok(());
    }
    let next = Draft { recipe: current.recipe.without_wrappers(), ..Draft::default() };
    let finished = std::mem::replace(current, next);
    finish(vm, &finished)
}

fn begin(vm: &mut Vm, name: Text, is_cpp: bool) -> Result {
    finish_nameless(vm)?;
    *draft(vm) = Draft { recipe: Recipe::new(name.lossy(), is_cpp), words: Vec::new(), named: true };
    Ok(())
}

/// A type letter and its cast, or `None` for `--`.
fn parse_type(vm: &mut Vm) -> Result<Option<Parameter>> {
    let token = vm.require_name()?.lossy();
    let (letter, cast) = match token.split_once('{') {
        Some((letter, cast)) if let Some(cast) = cast.strip_suffix('}') => (letter, cast.to_owned()),
        Some((letter, cast)) => (letter, format!("{cast} {}", vm.parse(b'}').0.lossy())),
        None => (&*token, String::new()),
    };
    match Parameter::form_of(letter) {
        _ if letter == "--" => Ok(None),
        Some(form) => Ok(Some(Parameter { form, cast })),
        None => Err(vm.fail(
            Throw::BAD_NAME,
            format!("{letter} is not one of the types n u a d ud r func void s ws t 0"),
        )),
    }
}

fn parse_result(vm: &mut Vm) -> Result<Parameter> {
    parse_type(vm)?.ok_or_else(|| vm.fail(Throw::BAD_NAME, "the type of the result must follow --"))
}

fn next_is(vm: &mut Vm, token: &[u8]) -> bool {
    let found = vm.parse_area().split(u8::is_ascii_whitespace).find(|name| !name.is_empty()) == Some(token);
    found && !vm.parse_name().is_empty()
}

fn parse_types(vm: &mut Vm) -> Result<(Vec<Parameter>, Parameter)> {
    let mut parameters = Vec::new();
    while parameters.len() < Signature::MAX_PARAMETERS / 2 {
        if next_is(vm, b"...") {
            vm.ready_system_word("(vararg-types)").and_then(|xt| vm.execute(xt))?;
            let types = vm.pop()?;
            vm.with_source(Source::string(types), |vm| {
                while !vm.parse_area().trim_ascii().is_empty() {
                    parameters.extend(parse_type(vm)?);
                }
                Ok(())
            })?;
        } else if let Some(parameter) = parse_type(vm)? {
            parameters.push(parameter);
        } else {
            return Ok((parameters, parse_result(vm)?));
        }
    }
    Err(vm.fail(Throw::UNSUPPORTED, "the C function has too many parameters"))
}

fn parse_forth_name(vm: &mut Vm) -> Result<Vec<u8>> {
    vm.next_name.take().map_or_else(|| vm.require_name().map(|name| name.to_vec()), Ok)
}

fn declare(vm: &mut Vm, access: Access) -> Result {
    let forth_name = parse_forth_name(vm)?;
    let name = match access {
        Access::CallPointer => [b'{', b'}'].map(|delimiter| vm.parse(delimiter).0)[1].lossy(),
        _ => vm.require_name()?.lossy(),
    };
    let (parameters, result) = match access {
        Access::Call | Access::CallPointer => parse_types(vm)?,
        Access::Value => (Vec::new(), parse_type(vm)?.map_or_else(|| parse_result(vm), Ok)?),
        Access::Address => (Vec::new(), Parameter { form: Form::Address, cast: String::new() }),
    };
    let (file, line) = place(vm);
    let label = format!("{file}:{line}: {}", String::from_utf8_lossy(&forth_name));
    let outcome = Outcome::default();
    let own = Rc::clone(&outcome);
    vm.next_name = Some(forth_name);
    let routine = define(vm, move |vm| {
        if own.get().is_none() {
            finish_nameless(vm)?;
        }
        match own.get() {
            Some(&Ok(function)) => call(vm, function),
            Some(Err(reason)) => Err(vm.fail(Throw::UNSUPPORTED, reason)),
            None => {
                Err(vm.fail(Throw::UNSUPPORTED, "a word of a c-library cannot run before its end-c-library"))
            }
        }
    })?;
    let (binding, draft) = (Binding { name, access, parameters, result }, draft(vm));
    let (signature, source) = binding.wrapper(draft.words.len());
    draft.recipe.add_wrapper(source, &label, 1);
    draft.words.push(Declared { name: binding.name, signature, routine, outcome });
    Ok(())
}

/// How a callback takes or gives a type, if it can.
fn callback_form(parameter: &Parameter) -> Option<(Type, Received)> {
    Some(match parameter.form {
        _ if !parameter.cast.is_empty() => return None,
        Form::Integer | Form::Address => (Type::CELL, Received::Item),
        Form::Float => (Type::Double, Received::Item),
        Form::Void => (Type::Void, Received::Item),
        Form::Double { signed } => (Type::CELL, Received::Double(signed)),
        Form::Text => (Type::CELL, Received::Text),
        Form::WideText | Form::Structure | Form::Null => return None,
    })
}

/// A callback that cannot be made is an error only where one is asked for, as a binding declares many.
fn declare_callback(vm: &mut Vm) -> Result {
    let forth_name = parse_forth_name(vm)?;
    let (name, (parameters, result)) = (String::from_utf8_lossy(&forth_name).into_owned(), parse_types(vm)?);
    let taken: Option<(Vec<_>, Vec<_>)> =
        parameters.iter().filter(|parameter| parameter.form != Form::Void).map(callback_form).collect();
    let forms = taken.zip(callback_form(&result).filter(|form| form.1 != Received::Text));
    vm.next_name = Some(forth_name);
    let make = move |vm: &mut Vm| {
        let xt: Xt = vm.pop()?;
        let Some(((parameters, received), (result, given))) = forms.clone() else {
            return Err(vm.fail(
                Throw::UNSUPPORTED,
                format!("{name}: a callback cannot have a cast, a struct, a wide string or a string result"),
            ));
        };
        let callback = Callback::new(
            name.clone(),
            Signature { parameters, result, variadic: false },
            xt.cell(),
            run_callback,
        );
        let address = callback.with_forms(received, given != Received::Item).install(vm.registers)?;
        vm.push(address as Cell)
    };
    define(vm, make).map(drop)
}

/// Splits flags at blanks, minding quotes. Nothing in them is expanded.
fn split_flags(vm: &mut Vm, flags: Text) -> Result<Vec<OsString>> {
    let words = shlex::bytes::split(&flags)
        .ok_or_else(|| vm.fail(Throw::INVALID_ARGUMENT, "a quote in the flags is not closed"))?;
    Ok(words.iter().map(|word| os_str(word).into()).collect())
}

fn flag(start: &str, rest: &[u8]) -> OsString {
    os_str(&[start.as_bytes(), rest].concat()).into()
}

builtins! {
    Open "c-library" "\"name\" --" "Begins the declarations of a library, which need a C compiler once." |vm| {
        let name = vm.require_name()?;
        begin(vm, name, false)?
    }
    Open "c-library-name" "c-addr u --" "Is c-library for a name in a string." |vm, name: Text| { begin(vm, name, false)? }
    Open "c++-library" "\"name\" --" "Is c-library for lines of C++." |vm| {
        let name = vm.require_name()?;
        begin(vm, name, true)?
    }
    Open "c++-library-name" "c-addr u --" "Is c++-library for a name in a string." |vm, name: Text| { begin(vm, name, true)? }
    Open "end-c-library" "--" "Compiles the library, unless the cache has it, and loads it." |vm| {
        if !draft(vm).named {
            return Err(vm.fail(Throw::CONTROL_MISMATCH, "no c-library has begun"));
        }
        let finished = std::mem::take(draft(vm));
        finish(vm, &finished)?
    }
    Open "\\c" "\"line\" --" "Adds a line of C to the library." |vm| {
        let ((file, line), text) = (place(vm), vm.parse_area());
        vm.skip(text.len());
        draft(vm).recipe.add_line(&text, &file, line)
    }
    Open "c-function" "\"name\" \"c-name\" \"types -- type\" -- ; is: external" "Defines a word that calls a C function or macro." |vm| { declare(vm, Access::Call)? }
    Open "c-weak-function" "\"name\" \"c-name\" \"types -- type\" --" "Is the same as c-function, as any function may be missing." |vm| { declare(vm, Access::Call)? }
    Open "c-value" "\"name\" \"c-name\" \"-- type\" --" "Defines a word that gives the value of a C expression." |vm| { declare(vm, Access::Value)? }
    Open "c-variable" "\"name\" \"c-name\" --" "Defines a word that gives the address of a C variable." |vm| { declare(vm, Access::Address)? }
    Open "c-funptr" "\"name\" \"{cast}\" \"types -- type\" --" "Defines a word that calls through the pointer on top of its arguments, which the cast calls ptr." |vm| {
        declare(vm, Access::CallPointer)?
    }
    Open "c-callback" "\"name\" \"types -- type\" --" "Defines a word ( xt -- addr ) that makes C function pointers." |vm| { declare_callback(vm)? }
    Open "c-callback-thread" "\"name\" \"types -- type\" --" "Is the same as c-callback: a call from a thread that C has started is refused." |vm| { declare_callback(vm)? }
    Fixed "add-lib" "c-addr u --" "Links the library with another: m for libm." |vm, name: Text| {
        // Bindings put further flags after the name.
        let mut words = split_flags(vm, name)?;
        words.iter_mut().take(1).for_each(|name| *name = flag("-l", os_bytes(name)));
        draft(vm).recipe.linker_flags.extend(words)
    }
    Fixed "add-libpath" "c-addr u --" "Adds a folder in which add-lib's libraries are found, also when they are loaded." |vm, folder: Text| {
        let flags = [flag("-L", &folder), "-Xlinker".into(), flag("-rpath=", &folder)];
        draft(vm).recipe.linker_flags.extend(flags)
    }
    Fixed "add-incdir" "c-addr u --" "Adds a folder in which the library's headers are found." |vm, folder: Text| {
        draft(vm).recipe.compiler_flags.push(flag("-I", &folder))
    }
    Fixed "add-cflags" "c-addr u --" "Adds flags for compiling the library." |vm, flags: Text| {
        let flags = split_flags(vm, flags)?;
        draft(vm).recipe.compiler_flags.extend(flags)
    }
    Fixed "add-ldflags" "c-addr u --" "Adds flags for linking the library." |vm, flags: Text| {
        let flags = split_flags(vm, flags)?;
        draft(vm).recipe.linker_flags.extend(flags)
    }
    Fixed "add-framework" "c-addr u --" "Would link the library with a framework of macOS, and is an error here." |own, name: Text| {
        return Err(own.fail(Throw::UNSUPPORTED, format!("Linux has no frameworks, such as {}", name.lossy())))
    }
    Open "clear-libs" "--" "Drops the libraries and the flags that have been added." |vm| {
        finish_nameless(vm)?;
        let recipe = &mut draft(vm).recipe;
        (recipe.compiler_flags, recipe.linker_flags) = Default::default()
    }
}
