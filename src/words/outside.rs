//! What the system's Forth source asks of the world outside, for Gforth's words.

use super::buffers::intern;
use super::wildcards;
use crate::interpreter::{Text, builtins};
use forthlift_runtime::platform::os_bytes;
use forthlift_runtime::{Cell, Throw};
use std::time::{Duration, Instant};

builtins! {
    Fixed "filename-match" "c-addr1 u1 c-addr2 u2 -- flag" "Tests a name against a pattern with *, ?, [a-z] and [[:alpha:]]."
    |_, name: Text, pattern: Text| -> bool { wildcards::matches(&name, &pattern) }
    Fixed "(loaded)" "" "" |vm, index: Cell| -> Text {
        let path = vm.loader.loaded().nth(index as usize).cloned().unwrap_or_default();
        intern(vm, os_bytes(&path))
    }
    Fixed "(errno)" "" "" |_| -> Cell { Throw::from(std::io::Error::last_os_error()).0 }
    Fixed "(nap)" "" "" |task, nanoseconds: Cell| { task.wait(Instant::now().checked_add(Duration::from_nanos(nanoseconds as u64)), |_| false)? }
    Fixed "(terminal?)" "" "" |task, file: Cell| -> bool { task.stream(file).is_ok_and(|stream| stream.is_terminal()) }
    Fixed "(warn)" "" "" |vm, text: Text| {
        let place = vm.place();
        vm.warn(&format!("{}:{}:{}: warning: {}", vm.input.name(place.source), place.line, place.column, text.lossy()))
    }
}
