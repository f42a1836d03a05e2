//! The parts of a path. None of these words looks at the disk.

use super::files::path_of;
use super::refusal::{About, OrThrow};
use super::scopes::save;
use crate::interpreter::{Text, builtins};
use forthlift_runtime::platform::{os_bytes, os_str};
use std::path::Path;

pub fn as_path(name: &[u8]) -> &Path {
    os_str(name).as_ref()
}

/// The folder that holds a file, which is `.` for a bare name.
pub fn parent(path: &Path) -> &Path {
    match path.parent().unwrap_or(path) {
        folder if folder.as_os_str().is_empty() => ".".as_ref(),
        folder => folder,
    }
}

builtins! {
    Fixed "path-parent" "" "" |_, name: Text| -> Text { name.part(|name| os_bytes(parent(as_path(name)))) }
    Fixed "path-name" "" "" |_, name: Text| -> Text { name.part(|name| os_bytes(as_path(name).file_name().unwrap_or_default())) }
    Fixed "path-stem" "" "" |_, name: Text| -> Text { name.part(|name| os_bytes(as_path(name).file_stem().unwrap_or_default())) }
    Fixed "path-extension" "" "" |_, name: Text| -> Text { name.part(|name| os_bytes(as_path(name).extension().unwrap_or_default())) }
    Fixed "path-join" "" "" |vm, folder: Text, name: Text| -> Text { save(vm, os_bytes(&as_path(&folder).join(as_path(&name))))? }
    Fixed "full-path" "" "" |vm, name: Text| -> Text {
        let path = std::path::absolute(path_of(&name)).about(&name).or_throw(vm)?;
        save(vm, os_bytes(&path))?
    }
}
