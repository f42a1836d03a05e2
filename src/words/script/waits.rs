//! Time limits, and waiting for calls that no signal can end.

use crate::interpreter::Vm;
use forthlift_runtime::platform::{self, Watch};
use forthlift_runtime::{Cell, Result, Throw};
use std::io::{self, ErrorKind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

/// The time limit for new sockets and requests.
pub struct NetworkLimit(pub Option<Duration>);

impl Default for NetworkLimit {
    fn default() -> NetworkLimit {
        NetworkLimit(Some(Duration::from_secs(30)))
    }
}

/// A program's time limit, in which 0 stands for none.
pub fn limit_of(milliseconds: Cell) -> Result<Option<Duration>> {
    let milliseconds = u64::try_from(milliseconds).or(Err(Throw::BAD_NUMBER))?;
    Ok((milliseconds > 0).then(|| Duration::from_millis(milliseconds)))
}

pub fn deadline_after(limit: Option<Duration>) -> Option<Instant> {
    Instant::now().checked_add(limit?)
}

/// Whether a call on a file that does not block is to be made again.
pub fn would_wait(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted)
}

/// Runs `work` on a thread of its own, and gives `None` at the deadline. Ctrl-C ends the wait too. The thread is then
/// left to finish, with its flag set.
pub fn in_background<T: Send + 'static>(
    vm: &mut Vm,
    deadline: Option<Instant>,
    work: impl FnOnce(&AtomicBool) -> T + Send + 'static,
) -> Result<Option<T>> {
    vm.show_output()?;
    let ((done, closer), (sender, receiver)) = (io::pipe()?, mpsc::channel());
    let abandoned = Arc::new(AtomicBool::new(false));
    let flag = Arc::clone(&abandoned);
    let run = move || {
        let _ = sender.send(work(&flag));
        drop(closer)
    };
    platform::without_interrupts(|| std::thread::Builder::new().name("forthlift-network".into()).spawn(run))?;
    let waited = vm.await_files(&mut [Watch::reading(&done)], deadline);
    abandoned.store(true, Ordering::Relaxed);
    waited.map(|_| receiver.try_recv().ok())
}
