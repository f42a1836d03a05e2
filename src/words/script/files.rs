//! What a file is, temporary files, and writing a file whole.

use super::super::files::file_name;
use super::paths::parent;
use super::refusal::{About, OrThrow};
use super::scopes::{adopt, is_in_scope, save};
use crate::interpreter::{Text, Vm, builtins};
use crate::ir::Xt;
use forthlift_runtime::io::{STDERR, STDOUT, Stream};
use forthlift_runtime::platform::{self, os_bytes};
use forthlift_runtime::{Cell, Result};
use std::fs::{self, File, Metadata, Permissions};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::{Path, PathBuf};

/// The unit in which the system counts the blocks of a file.
const BLOCK: u64 = 512;
/// How many symbolic links in a row are followed, as by Linux.
const MAX_LINKS: usize = 40;

/// A file or a folder that is deleted when this is dropped.
pub struct Temporary(PathBuf);

impl Drop for Temporary {
    fn drop(&mut self) {
        // The program may have moved or deleted it.
        let _ = fs::remove_file(&self.0).or_else(|_| fs::remove_dir_all(&self.0));
    }
}

pub fn path_of(name: &[u8]) -> PathBuf {
    file_name(name).into_owned().into()
}

/// Runs a system call on the file of this name, which an error then names.
pub fn at<T>(vm: &mut Vm, name: &[u8], call: impl FnOnce(PathBuf) -> io::Result<T>) -> Result<T> {
    call(path_of(name)).about(name).or_throw(vm)
}

/// Tests a file, if there is one. Any other failure to look is thrown, as the answer is then unknown.
fn test(
    vm: &mut Vm,
    name: &[u8],
    look: fn(PathBuf) -> io::Result<Metadata>,
    is: fn(&Metadata) -> bool,
) -> Result<bool> {
    at(vm, name, |path| match look(path) {
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => Ok(false),
        found => found.map(|metadata| is(&metadata)),
    })
}

/// Gives the path of a new temporary file or folder, which goes with the scope, or else with the program.
fn temporary(vm: &mut Vm, make: impl FnMut(&Path) -> io::Result<()>) -> Result<Text> {
    let made = make_in(&std::env::temp_dir(), "forthlift-", make);
    let ((), temporary) = made.about(os_bytes(&std::env::temp_dir())).or_throw(vm)?;
    let path = save(vm, os_bytes(&temporary.0))?;
    if is_in_scope(vm) {
        adopt(vm, temporary);
    } else {
        vm.files.add(Stream::guard(temporary));
    }
    Ok(path)
}

/// Has `make` create something under a name that is new in `folder`.
fn make_in<T>(
    folder: &Path,
    prefix: &str,
    make: impl FnMut(&Path) -> io::Result<T>,
) -> io::Result<(T, Temporary)> {
    let (made, path) =
        tempfile::Builder::new().prefix(prefix).make_in(folder, make)?.keep().map_err(|kept| kept.error)?;
    Ok((made, Temporary(path)))
}

fn create_private(path: &Path) -> io::Result<File> {
    File::options().write(true).create_new(true).mode(0o600).open(path)
}

/// The file that a name leads to, which need not exist.
fn past_links(path: PathBuf) -> PathBuf {
    let next = |link: &PathBuf| Some(parent(link).join(fs::read_link(link).ok()?));
    std::iter::successors(Some(path), next).take(MAX_LINKS).last().unwrap_or_default()
}

/// A new file beside `target` that has the owner and the permissions of the `old` one, as far as that is allowed.
fn draft_for(target: &Path, old: Option<&Metadata>) -> io::Result<(File, Temporary)> {
    let Some(old) = old else { return make_in(parent(target), ".forthlift-", |path| File::create_new(path)) };
    // A file that cannot be written is not replaced either.
    File::options().write(true).open(target)?;
    let (file, draft) = make_in(parent(target), ".forthlift-", create_private)?;
    let _ = fchown(&file, Some(old.uid()), Some(old.gid()));
    file.set_permissions(Permissions::from_mode(old.mode())).map(|()| (file, draft))
}

/// Has `write` fill an open file, which then takes the place of the one of this name. If anything fails, the old
/// one stays. A device or a pipe cannot be replaced, and is written to.
fn replace(vm: &mut Vm, name: &[u8], write: impl FnOnce(&mut Vm, Cell) -> Result) -> Result {
    // These may lead to a plain file, which is not the program's to replace.
    match name {
        b"-" | b"/dev/stdout" => return write(vm, STDOUT),
        b"/dev/stderr" => return write(vm, STDERR),
        _ => {}
    }
    // The name may lie in a buffer that `write` changes.
    let name = &*name.to_vec();
    let fill = |vm: &mut Vm, file| {
        let file = vm.files.add(Stream::file(file, &String::from_utf8_lossy(name), true));
        let written = write(vm, file);
        let closed = vm.close(file);
        written.and_then(|()| closed.about(name).or_throw(vm)).map(drop)
    };
    let old = fs::metadata(path_of(name)).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        vm.show_output()?;
        let file = vm.unlocked(|| platform::open(&file_name(name), false, true, false));
        return file.about(name).or_throw(vm).and_then(|file| fill(vm, file));
    }
    let target = past_links(path_of(name));
    let (file, draft) = at(vm, name, |_| draft_for(&target, old.as_ref()))?;
    at(vm, name, |_| file.try_clone()).and_then(|copy| fill(vm, copy))?;
    at(vm, name, |_| file.sync_all().and_then(|()| fs::rename(&draft.0, &target)))
}

builtins! {
    Fixed "exists?" "" "" |vm, name: Text| -> bool { test(vm, &name, fs::metadata, |_| true)? }
    Fixed "file?" "" "" |vm, name: Text| -> bool { test(vm, &name, fs::metadata, Metadata::is_file)? }
    Fixed "folder?" "" "" |vm, name: Text| -> bool { test(vm, &name, fs::metadata, Metadata::is_dir)? }
    Fixed "link?" "" "" |vm, name: Text| -> bool { test(vm, &name, fs::symlink_metadata, Metadata::is_symlink)? }
    Fixed "readable?" "" "" |_, name: Text| -> bool { platform::permits(&file_name(&name))[0] }
    Fixed "path-size" "" "" |vm, name: Text| -> Cell { at(vm, &name, fs::metadata)?.len() as Cell }
    Fixed "path-time" "" "" |vm, name: Text| -> Cell { at(vm, &name, fs::metadata)?.mtime() }
    Fixed "disk-size" "" "" |vm, name: Text| -> Cell { (at(vm, &name, fs::symlink_metadata)?.blocks() * BLOCK) as Cell }
    Fixed "real-path" "" "" |vm, name: Text| -> Text { at(vm, &name, fs::canonicalize).and_then(|path| save(vm, os_bytes(&path)))? }

    Fixed "temporary-file" "" "" |vm| -> Text { temporary(vm, |path| create_private(path).map(drop))? }
    Fixed "temporary-folder" "" "" |vm| -> Text { temporary(vm, |path| platform::make_folder(path.as_os_str(), 0o700))? }

    Fixed "replace-file" "" "" |vm, text: Text, name: Text| {
        replace(vm, &name, |vm, file| vm.write_to(file, &text).about(&name).or_throw(vm))?
    }
    Open "print-to-file" "" "" |vm, name: Text, xt: Xt| {
        replace(vm, &name, |vm, file| {
            let (output, column) = (vm.variables.outfile, vm.variables.column);
            let outer = (output.get(), column.get());
            output.set(file);
            let result = vm.execute(xt);
            output.set(outer.0);
            column.set(outer.1);
            result
        })?
    }
    Fixed "append-to-file" "" "" |vm, text: Text, name: Text| {
        at(vm, &name, |path| File::options().append(true).create(true).open(path)?.write_all(&text))?
    }
    Fixed "copy-file" "" "" |vm, source: Text, name: Text| {
        let mut original = at(vm, &source, File::open)?;
        let (mode, target) = (at(vm, &source, |_| original.metadata())?.permissions(), past_links(path_of(&name)));
        at(vm, &name, |_| {
            if fs::metadata(&target).is_ok_and(|old| !old.is_file()) {
                return io::copy(&mut original, &mut File::create(&target)?).map(drop);
            }
            let (mut file, draft) = make_in(parent(&target), ".forthlift-", create_private)?;
            io::copy(&mut original, &mut file)?;
            file.set_permissions(mode).and_then(|()| fs::rename(&draft.0, &target))
        })?
    }
}
