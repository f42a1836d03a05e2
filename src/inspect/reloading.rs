//! Remembers the files that a person has loaded, to load them again after an edit.

use crate::interpreter::Vm;
use crate::ir::Xt;
use forthlift_runtime::{Result, Throw};

/// How many of the forgotten words are named.
const NAMED: usize = 12;

#[derive(Default)]
struct Loaded {
    /// A nameless marker from just before the first file.
    marker: Option<Xt>,
    /// Each name as it was given, and whether it is loaded only once.
    files: Vec<(Vec<u8>, bool)>,
}

/// Makes a marker that the program cannot notice.
fn mark(vm: &mut Vm) -> Result {
    let (here, latest) = (vm.data.here(), vm.latest);
    vm.next_name = Some(Vec::new());
    vm.create_marker(vm.system_word("(marker)")?)?;
    vm.state::<Loaded>().marker = std::mem::replace(&mut vm.latest, latest);
    vm.data.pointer().set(here);
    Ok(())
}

/// Loads a file that was asked for at the prompt, or on the command line that leads there.
pub fn load_for_prompt(vm: &mut Vm, name: &[u8], once: bool) -> Result {
    let name = name.to_vec();
    let exists = [&b""[..], b".4th"]
        .iter()
        .any(|ending| vm.open_on_path(&[&name, *ending].concat(), &vm.loader.path).is_ok());
    if exists && vm.compiler.depth() == 0 && vm.state::<Loaded>().files.iter().all(|file| file.0 != name) {
        if vm.state::<Loaded>().files.is_empty() {
            mark(vm)?;
        }
        vm.state::<Loaded>().files.push((name.clone(), once));
    }
    vm.include(&name, once)
}

/// Forgets all since the first of those files was loaded, and loads each again.
pub fn reload(vm: &mut Vm) -> Result {
    let Loaded { marker: Some(marker), files } = vm.state::<Loaded>() else {
        return Err(
            vm.fail(Throw::UNSUPPORTED, "no file has been loaded from the prompt, or with --interactive")
        );
    };
    let (marker, files) = (*marker, files.clone());
    if !vm.is_typing() {
        return Err(vm.fail(Throw::UNSUPPORTED, "reload is only for the prompt"));
    }
    let later = (vm.words.index(marker)..vm.words.len()).map(|index| vm.dictionary.header(index));
    let typed =
        later.filter(|header| Some(header.place.source) == vm.input.current.name && !header.name.is_empty());
    let typed: Vec<String> = typed
        .map(|header| String::from_utf8_lossy(&header.name).into())
        .filter(|name: &String| !name.contains(' '))
        .collect();
    match vm.run_marker(marker) {
        // A marker of the program's own has gone further back already.
        Err(Throw::INVALID_FORGET) => {}
        result => result?,
    }
    if !typed.is_empty() {
        let more = if typed.len() > NAMED { " ..." } else { "" };
        vm.warn(&format!("forgot what was typed since: {}{more}", typed[..typed.len().min(NAMED)].join(" ")));
    }
    mark(vm)?;
    files.iter().try_for_each(|(name, once)| vm.include(name, *once))
}
