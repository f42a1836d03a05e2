//! Listing folders, walking trees of them, and globs. Names come in the order of their bytes.

use super::files::{at, path_of};
use super::lists::List;
use super::paths::as_path;
use super::refusal::{About, OrThrow, Outcome, check_count, quoted, refuse, utf8};
use super::scopes::{adopt, save, scoped};
use crate::interpreter::{Text, Vm, builtins};
use crate::ir::Xt;
use forthlift_runtime::platform::os_bytes;
use forthlift_runtime::{Cell, Result, Throw};
use globset::{GlobBuilder, GlobMatcher};
use std::fs::{self, FileType};
use std::io::{self, ErrorKind};

/// The xt of the innermost walk has asked that its folder be left out.
#[derive(Default)]
struct Pruned(bool);

/// The last glob that `glob-match?` has compiled, as a loop asks for the same one each time.
#[derive(Default)]
struct LastGlob(Option<GlobMatcher>);

/// The names in a folder, each with its kind. A link's kind is that of the link itself.
fn entries(folder: &[u8]) -> io::Result<Vec<(Vec<u8>, FileType)>> {
    let found = fs::read_dir(path_of(if folder.is_empty() { b"." } else { folder }))?;
    let describe = |entry: fs::DirEntry| Ok((os_bytes(&entry.file_name()).to_vec(), entry.file_type()?));
    let mut entries = found.map(|entry| entry.and_then(describe)).collect::<io::Result<Vec<_>>>()?;
    entries.sort_unstable_by(|a, b| a.0.cmp(&b.0));
    Ok(entries)
}

fn inside(folder: &[u8], name: &[u8]) -> Vec<u8> {
    [folder, if folder.is_empty() || folder.ends_with(b"/") { b"" } else { b"/" }, name].concat()
}

fn is_gone(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory)
}

/// Runs `xt` on each path in a tree that is `wanted`: a folder first, and then what is in it.
fn walk(vm: &mut Vm, root: &[u8], wanted: fn(&FileType) -> bool, xt: Xt) -> Result {
    let mut waiting = vec![(root.to_vec(), at(vm, root, fs::metadata)?.file_type())];
    while let Some((path, kind)) = waiting.pop() {
        vm.registers.poll_interrupt()?;
        let outer = std::mem::take(&mut vm.own_state::<Pruned>().0);
        let visit =
            |vm: &mut Vm| save(vm, &path).and_then(|path| vm.push(path)).and_then(|()| vm.execute(xt));
        let visited = if wanted(&kind) { scoped(vm, visit) } else { Ok(()) };
        let is_pruned = std::mem::replace(&mut vm.own_state::<Pruned>().0, outer);
        visited?;
        if kind.is_dir() && !is_pruned {
            // The xt may have deleted the folder.
            let found =
                entries(&path).or_else(|error| if is_gone(&error) { Ok(Vec::new()) } else { Err(error) });
            waiting.extend(
                found
                    .about(&path)
                    .or_throw(vm)?
                    .into_iter()
                    .rev()
                    .map(|(name, kind)| (inside(&path, &name), kind)),
            );
        }
    }
    Ok(())
}

fn compile(glob: &[u8]) -> Outcome<GlobMatcher> {
    match GlobBuilder::new(utf8(glob)?).literal_separator(true).empty_alternates(true).build() {
        Ok(glob) => Ok(glob.compile_matcher()),
        Err(error) => refuse(Throw::BAD_PATTERN, format!("{}, in {}", error.kind(), quoted(glob))),
    }
}

/// Like [`entries`], but as in a shell, what is no folder or may not be read has no names.
fn glob_entries(vm: &mut Vm, folder: &[u8]) -> Result<Vec<(Vec<u8>, FileType)>> {
    vm.registers.poll_interrupt()?;
    match entries(folder) {
        Err(error) if is_gone(&error) || error.kind() == ErrorKind::PermissionDenied => Ok(Vec::new()),
        found => found.about(folder).or_throw(vm),
    }
}

/// What one part of a glob matches in each of the `folders`. A name that starts with a dot needs that dot.
fn expand(vm: &mut Vm, mut folders: Vec<Vec<u8>>, part: &[u8], is_last: bool) -> Result<Vec<Vec<u8>>> {
    if !part.iter().any(|byte| b"*?[{\\".contains(byte)) {
        return Ok(folders.iter().map(|folder| inside(folder, part)).collect());
    }
    let (matcher, is_deep) = (compile(part).or_throw(vm)?, part == b"**");
    let mut found = if is_deep && !is_last { folders.clone() } else { Vec::new() };
    while let Some(folder) = folders.pop() {
        for (name, kind) in glob_entries(vm, &folder)? {
            if (part.starts_with(b".") || !name.starts_with(b".")) && matcher.is_match(as_path(&name)) {
                let (path, goes_deeper) = (inside(&folder, &name), is_deep && kind.is_dir());
                folders.extend(goes_deeper.then(|| path.clone()));
                found.extend((!is_deep || is_last || goes_deeper).then_some(path));
            }
        }
        check_count(found.len()).or_throw(vm)?;
    }
    Ok(found)
}

fn glob(vm: &mut Vm, pattern: &[u8]) -> Result<Vec<Vec<u8>>> {
    let mut paths = vec![if pattern.starts_with(b"/") { b"/".to_vec() } else { Vec::new() }];
    let mut parts = pattern.split(|&byte| byte == b'/').peekable();
    while let Some(part) = parts.next() {
        paths = expand(vm, paths, part, parts.peek().is_none())?;
        paths.sort_unstable();
        paths.dedup();
    }
    paths.retain(|path| fs::symlink_metadata(path_of(path)).is_ok());
    Ok(paths)
}

builtins! {
    Fixed "folder-names" "" "" |vm, folder: Text| -> Cell {
        let found = entries(&folder).about(&folder).or_throw(vm)?;
        adopt(vm, List::of_texts(found.into_iter().map(|entry| entry.0)))
    }
    Open "each-path" "" "" |vm, root: Text, xt: Xt| { walk(vm, &root, |_| true, xt)? }
    Open "each-file" "" "" |vm, root: Text, xt: Xt| { walk(vm, &root, FileType::is_file, xt)? }
    Fixed "prune" "" "" |own| { own.own_state::<Pruned>().0 = true }
    Fixed "glob" "" "" |vm, pattern: Text| -> Cell { glob(vm, &pattern).map(|paths| adopt(vm, List::of_texts(paths)))? }
    Fixed "glob-match?" "" "" |vm, name: Text, pattern: Text| -> bool {
        let last = vm.state::<LastGlob>().0.take().filter(|last| *last.glob().glob().as_bytes() == *pattern);
        let matcher = last.map_or_else(|| compile(&pattern), Ok).or_throw(vm)?;
        vm.state::<LastGlob>().0.insert(matcher).is_match(as_path(&name))
    }
    Fixed "make-folders" "" "" |vm, name: Text| { at(vm, &name, fs::create_dir_all)? }
    Fixed "delete-tree" "" "" |vm, name: Text| {
        // An empty variable in a path must not turn it into one of these.
        let last = name.split(|&byte| byte == b'/').rfind(|part| !part.is_empty());
        if matches!(last, None | Some(b"." | b".." | b"~" | b"~+")) {
            return Err(vm.fail(Throw::INVALID_ARGUMENT, format!("delete-tree needs a path that ends in a name, and not {}", quoted(&name))));
        }
        at(vm, &name, |path| {
            // With a slash at its end, the path of a link would lead through it.
            let path = path.components().as_path();
            if fs::symlink_metadata(path)?.is_dir() { fs::remove_dir_all(path) } else { fs::remove_file(path) }
        })?
    }
}
