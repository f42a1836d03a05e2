//! What the tools that take many files share: finding them, and working on several at a time.

use super::tool::Problem;
use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc;

/// Hidden folders and links to folders are passed over.
fn walk(folder: &Path, is_wanted: fn(&Path) -> bool, found: &mut Vec<PathBuf>) -> Result<(), String> {
    let entries = folder.read_dir().and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let mut entries = entries.map_err(|error| format!("{}: {error}", folder.display()))?;
    entries.retain(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    entries.sort_by_key(|entry| entry.file_name());
    for entry in entries {
        match entry.path() {
            path if entry.file_type().is_ok_and(|kind| kind.is_dir()) => walk(&path, is_wanted, found)?,
            path if is_wanted(&path) && path.is_file() => {
                found.push(path.strip_prefix(".").unwrap_or(&path).into())
            }
            _ => {}
        }
    }
    Ok(())
}

/// Each operand that is no folder, and the wanted files under each that is, once each.
pub fn files(operands: &[OsString], is_wanted: fn(&Path) -> bool) -> Result<Vec<PathBuf>, String> {
    let (mut found, mut seen) = (Vec::new(), hashbrown::HashSet::new());
    for path in operands.iter().map(Path::new) {
        if path.is_dir() { walk(path, is_wanted, &mut found)? } else { found.push(path.into()) }
    }
    found.retain(|path| seen.insert(path.canonicalize().unwrap_or(path.clone())));
    Ok(found)
}

/// Does `work` on `jobs` files at a time, or one for each core, and hands on the results in the files' order.
pub fn for_each<T: Send>(
    files: &[PathBuf],
    jobs: Option<usize>,
    work: impl Fn(&Path) -> T + Sync,
    mut take: impl FnMut(&Path, T) -> Result<(), Problem>,
) -> Result<(), Problem> {
    let jobs = jobs.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
    let (next, (sender, results)) = (AtomicUsize::new(0), mpsc::channel());
    std::thread::scope(|scope| {
        for _ in 0..jobs.min(files.len()) {
            let (sender, next, work) = (sender.clone(), &next, &work);
            let indexes = std::iter::repeat_with(|| next.fetch_add(1, Relaxed));
            let mut mine = indexes.map_while(|index| Some((index, files.get(index)?)));
            std::thread::Builder::new().spawn_scoped(scope, move || {
                mine.all(|(index, file)| sender.send((index, work(file))).is_ok())
            })?;
        }
        drop(sender);
        let (mut waiting, mut due) = (BTreeMap::new(), 0);
        for (index, result) in results {
            waiting.insert(index, result);
            while let Some(result) = waiting.remove(&due) {
                take(&files[due], result)?;
                due += 1;
            }
        }
        Ok(())
    })
}

/// The command that starts this very executable as the tool `name`, even if its file has been replaced.
pub fn own_command(name: &str) -> Command {
    let running = forthlift_runtime::platform::own_executable();
    let path = running.canonicalize().ok();
    let mut command = Command::new(path.as_deref().unwrap_or(running));
    command.arg(format!("--{name}"));
    command
}
