//! Loading source files, and the search paths.

use super::buffers::Buffers;
use super::buffers::intern;
use crate::inspect;
use crate::interpreter::{Buffer, Text, Vm, builtins};
use forthlift_runtime::platform::{os_bytes, os_str};
use forthlift_runtime::{Cell, Result, memory};
use hashbrown::HashMap;
use std::path::PathBuf;

/// The program's own search paths, by their addresses.
#[derive(Default)]
struct Paths(HashMap<Cell, Vec<PathBuf>>);

/// The folders of the search path that the address `path` stands for.
fn folders(vm: &mut Vm, path: Cell) -> &mut Vec<PathBuf> {
    if path == vm.state::<Buffers>().fpath {
        &mut vm.loader.path
    } else {
        vm.state::<Paths>().0.entry(path).or_default()
    }
}

/// Only the folders change, so a name that ends in `/`, `.` or `..` still does.
fn compacted(name: &[u8]) -> Vec<u8> {
    let (root, rest) = name.split_at(usize::from(name.starts_with(b"/")));
    let mut kept: Vec<&[u8]> = Vec::new();
    for part in rest.split_inclusive(|&byte| byte == b'/') {
        match part {
            b"/" | b"./" => {}
            b"../" if kept.last().is_some_and(|&last| last != b"../") => _ = kept.pop(),
            _ => kept.push(part),
        }
    }
    [root, &kept.concat()].concat()
}

fn include(vm: &mut Vm, name: &[u8], once: bool) -> Result {
    if vm.is_typing() { inspect::load_for_prompt(vm, name, once) } else { vm.include(name, once) }
}

fn include_next(vm: &mut Vm, once: bool) -> Result {
    let name = vm.require_name()?;
    include(vm, &name, once)
}

builtins! {
    Open "included" "i*x c-addr u -- j*x ; is: portable" "Loads the file of this name." |vm, name: Text| { include(vm, &name, false)? }
    Open "required" "i*x c-addr u -- j*x ; is: portable" "Loads the file of this name, unless it has been loaded." |vm, name: Text| { include(vm, &name, true)? }
    Open "include" "i*x \"file\" -- j*x ; is: portable" "Loads a file from beside the current one, the search path or the library." |vm| { include_next(vm, false)? }
    Open "require" "i*x \"file\" -- j*x ; is: portable" "Is like include, but loads a file only once." |vm| { include_next(vm, true)? }
    Open "reload" "i*x -- j*x" "At the prompt, forgets all since the first file was loaded, and loads each file again." |vm| { inspect::reload(vm)? }
    Open "include-file" "i*x fileid -- j*x ; is: portable" "Loads an open file, and closes it." |vm, file: Cell| { vm.include_file(file)? }
    Fixed "included?" "c-addr u -- flag" "Tells whether the file of this name has been loaded." |vm, name: Text| -> bool { vm.is_loaded(&name) }
    Fixed "add-included-file" "c-addr u --" "Makes the file of this name count as loaded, so that require passes over it." |vm, name: Text| {
        vm.mark_loaded(&name)
    }
    Fixed "(current-file)" "" "" |vm| -> Cell { vm.current_file().map_or(-1, |index| index as Cell) }
    Fixed "compact-filename" "c-addr u1 -- c-addr u2" "Rewrites a file name in place, without repeated slashes, ./ and folder/../." |_, name: Text| -> Buffer {
        let compact = compacted(&name);
        memory::copy(&compact, name.address)?;
        Buffer(name.address, compact.len() as Cell)
    }
    Fixed "embedded" "c-addr1 u1 -- c-addr2 u2" "Gives the contents of a file that is found as include finds one. --build puts it into the executable."
    |vm, name: Text| -> Text {
        let contents = vm.file_contents(&name)?;
        super::buffers::intern(vm, &contents)
    }
    Fixed "building?" "-- flag" "Tells whether --build is loading the program." |vm| -> bool { vm.loader.bundle.building }
    Open "execute-parsing-file" "i*x fileid xt -- j*x" "Runs xt with an open file as the input, and closes it." |vm, file: Cell, xt: Cell| {
        vm.with_file(file, |vm| vm.execute_cell(xt))?
    }
    Fixed "also-path" "c-addr u path --" "Adds a folder to the end of a search path." |vm, folder: Text, path: Cell| {
        folders(vm, path).push(os_str(&folder).into())
    }
    Fixed "clear-path" "path --" "Empties a search path." |vm, path: Cell| { folders(vm, path).clear() }
    Fixed "path=" "path \"folder|folder\" --" "Sets a search path." |vm, path: Cell| {
        let list = vm.require_name()?;
        *folders(vm, path) = list.split(|&byte| byte == b'|').map(|folder| os_str(folder).into()).collect()
    }
    Fixed "path>string" "path -- c-addr u" "Gives a copy of the folders of a search path, with a zero byte between them." |vm, path: Cell| -> Text {
        let text = folders(vm, path).iter().map(os_bytes).collect::<Vec<_>>().join(&0);
        intern(vm, &text)
    }
    Fixed ".path" "path --" "Prints the folders of a search path." |vm, path: Cell| {
        folders(vm, path).clone().iter().try_for_each(|folder| vm.print([os_bytes(folder), b" "].concat()))?
    }
    Open "open-path-file" "c-addr1 u1 path -- fileid c-addr2 u2 0 | ior" "Opens the first file of this name on a search path, and gives its path."
    |vm, name: Text, path: Cell| {
        let folders = folders(vm, path).clone();
        match vm.open_on_path(&name, &folders) {
            Ok((stream, found)) => {
                let opened = (vm.files.add(stream), intern(vm, os_bytes(&found)), false);
                vm.push(opened)?
            }
            Err(throw) if throw.is_from_signal() => return Err(throw),
            Err(throw) => vm.push(throw.0)?,
        }
    }
}
