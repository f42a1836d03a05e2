//! An embedded machine shares the process with its host: its signals, its input and its memory.

use crate::running::{wait_until, wait_until_blocked};
use crate::support::{Folder, alone, assert_has};
use forthlift::{Error, Machine, Mode};
use std::io::{Read, Seek, Write};
use std::os::fd::{AsRawFd, FromRawFd};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

/// The status with which a test in a process of its own says that it has come to its end.
const PASSED: i32 = 7;

#[track_caller]
fn passes_alone(name: &str, body: impl FnOnce()) {
    let outcome = alone(&format!("hosting::{name}"), || {
        body();
        std::process::exit(PASSED)
    });
    assert_eq!(outcome.status, Some(PASSED), "{}{}", outcome.out, outcome.err);
}

fn redirect(file: &impl AsRawFd, standard: i32) {
    // SAFETY: the test has the process to itself.
    assert_eq!(unsafe { libc::dup2(file.as_raw_fd(), standard) }, standard);
}

/// Installs a handler without `SA_RESTART`, and gives the earlier action.
fn handle(
    signal: i32,
    handler: extern "C" fn(i32, *mut libc::siginfo_t, *mut libc::c_void),
) -> libc::sigaction {
    // SAFETY: all zeroes is a valid `sigaction`, and the handlers are async-signal-safe.
    unsafe {
        let [mut action, mut earlier]: [libc::sigaction; 2] = std::mem::zeroed();
        (action.sa_sigaction, action.sa_flags) = (handler as usize, libc::SA_SIGINFO | libc::SA_ONSTACK);
        libc::sigaction(signal, &action, &mut earlier);
        earlier
    }
}

#[test]
fn a_signal_of_the_hosts_disturbs_no_read_and_no_write() {
    static HANDLED: AtomicUsize = AtomicUsize::new(0);
    extern "C" fn count(_: i32, _: *mut libc::siginfo_t, _: *mut libc::c_void) {
        HANDLED.fetch_add(1, SeqCst);
    }
    passes_alone("a_signal_of_the_hosts_disturbs_no_read_and_no_write", || {
        handle(libc::SIGUSR1, count);
        let ((input, mut keys), (mut printed, output)) = (std::io::pipe().unwrap(), std::io::pipe().unwrap());
        redirect(&input, 0);
        let mut forth = Machine::with_mode(Mode::Off).unwrap();
        // SAFETY: both calls only ask.
        let (thread, id) = unsafe { (libc::pthread_self(), libc::gettid() as u32) };
        let pester = move || {
            for _ in 0..3 {
                let before = HANDLED.load(SeqCst);
                wait_until_blocked(id);
                // SAFETY: the thread outlives this one.
                unsafe { libc::pthread_kill(thread, libc::SIGUSR1) };
                wait_until("the signal arrives", || HANDLED.load(SeqCst) > before);
            }
        };
        let other = std::thread::spawn(move || {
            pester();
            keys.write_all(b"x").unwrap();
            let mut bytes = vec![0; 200_000];
            printed.read_exact(&mut bytes[..1]).unwrap();
            pester();
            printed.read_exact(&mut bytes[1..]).unwrap();
            bytes
        });
        let path = format!("/dev/fd/{}", output.as_raw_fd());
        let code = format!(r#"pad 200000 2dup key fill s" {path}" w/o open-file throw write-file throw"#);
        forth.evaluate(&code).unwrap();
        assert!(other.join().unwrap() == [b'x'; 200_000]);
    });
}

#[test]
fn blocks_are_written_by_the_end_of_each_call_and_a_failure_is_an_error() -> Result<(), Error> {
    let (folder, mut forth) = (Folder::new(), Machine::new()?);
    forth.evaluate(&format!("use {} 'x' 1 block c! update", folder.path("b").display()))?;
    assert_eq!(folder.read("b")[1024], b'x');
    let missing = format!("use {}", folder.path("later/b").display());
    assert_eq!(forth.evaluate(&format!("{missing} 'y' 1 block c! update")).unwrap_err().code(), -34);
    assert_eq!(forth.capture("1 updated? .")?, "-1 ");
    assert_eq!(forth.evaluate("update bye").unwrap_err().code(), -34);
    assert_has(&forth.evaluate("update oops").unwrap_err().to_string(), &["oops", "block write failed"]);
    std::fs::create_dir(folder.path("later")).unwrap();
    forth.evaluate("save-buffers")?;
    assert_eq!(folder.read("later/b")[1024], b'y');
    Ok(())
}

#[test]
fn machines_and_the_host_take_turns_at_standard_input() {
    const TEXT: &[u8] = b"one\r\ntwo\nabcd\x1b[Ahost\nthree\nrest";
    let take_turns = || {
        let [mut first, mut second] = [(); 2].map(|()| Machine::new().unwrap());
        // SAFETY: the descriptor is open, and this handle never closes it.
        let host = || std::mem::ManuallyDrop::new(unsafe { std::fs::File::from_raw_fd(0) });
        first
            .define("host", move |stacks| {
                let mut line = [0; 5];
                host().read_exact(&mut line).unwrap();
                stacks.print(str::from_utf8(&line).unwrap())
            })
            .unwrap();
        assert_eq!(first.capture("pad pad 80 accept type").unwrap(), "one");
        assert_eq!(
            second.capture("pad pad 80 stdin read-line throw drop type stdin key?-file .").unwrap(),
            "two-1 "
        );
        assert_eq!(first.capture("key emit pad pad 3 stdin read-file throw type").unwrap(), "abcd");
        assert_eq!(first.capture("ekey k-up = . host pad pad 80 accept type").unwrap(), "-1 host\nthree");
        assert_eq!(std::io::read_to_string(&*host()).unwrap(), "rest");
    };
    passes_alone("machines_and_the_host_take_turns_at_standard_input", || {
        let (reader, mut writer) = std::io::pipe().unwrap();
        writer.write_all(TEXT).unwrap();
        drop(writer);
        redirect(&reader, 0);
        take_turns();
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(TEXT).and_then(|()| file.rewind()).unwrap();
        redirect(&file, 0);
        take_turns();
    });
}

#[test]
fn a_fault_throws_on_a_thread_that_blocks_all_signals() {
    passes_alone("a_fault_throws_on_a_thread_that_blocks_all_signals", || {
        // SAFETY: the set is initialised before it is used.
        let block_all = || unsafe {
            let [mut all, mut earlier]: [libc::sigset_t; 2] = std::mem::zeroed();
            libc::sigfillset(&mut all);
            libc::pthread_sigmask(libc::SIG_BLOCK, &all, &mut earlier);
            libc::sigismember(&earlier, libc::SIGSEGV) == 1
        };
        block_all();
        for mode in [Mode::Auto, Mode::Eager, Mode::Baseline, Mode::Off] {
            let mut forth = Machine::with_mode(mode).unwrap();
            assert_eq!(forth.evaluate(": t 0 @ ; t").unwrap_err().code(), -9);
            assert_eq!(forth.evaluate("0 5").and_then(|()| forth.pop_bytes()).unwrap_err().code(), -9);
        }
        assert!(block_all(), "the thread's mask has changed");
    });
}

#[test]
fn a_later_fault_handler_keeps_throws_working_by_passing_faults_on() {
    static EARLIER: AtomicUsize = AtomicUsize::new(0);
    static SEEN: AtomicUsize = AtomicUsize::new(0);
    extern "C" fn pass_on(signal: i32, info: *mut libc::siginfo_t, context: *mut libc::c_void) {
        type Handler = extern "C" fn(i32, *mut libc::siginfo_t, *mut libc::c_void);
        SEEN.fetch_add(1, SeqCst);
        // SAFETY: the machine's handler has this type.
        unsafe { std::mem::transmute::<usize, Handler>(EARLIER.load(SeqCst))(signal, info, context) }
    }
    passes_alone("a_later_fault_handler_keeps_throws_working_by_passing_faults_on", || {
        let mut forth = Machine::new().unwrap();
        EARLIER.store(handle(libc::SIGSEGV, pass_on).sa_sigaction, SeqCst);
        assert_eq!(forth.evaluate("0 @").unwrap_err().code(), -9);
        assert_eq!(Machine::new().unwrap().evaluate(": t begin 1 again ; t").unwrap_err().code(), -3);
        assert_eq!(SEEN.load(SeqCst), 2);
    });
}

#[test]
fn a_builder_sets_the_sizes() -> Result<(), Error> {
    let stacks = Machine::builder().data_stack(64 << 10).return_stack(1 << 20).float_stack(8192);
    let mut forth = stacks.locals_stack(4096).data_space(16 << 20).mode(Mode::Off).build()?;
    let query = r#"s" stack-cells" environment? drop . s" return-stack-cells" environment? drop .
        s" floating-stack" environment? drop . unused 20 rshift ."#;
    assert_eq!(forth.capture(query)?, "8192 131072 1024 16 ");
    assert_eq!(forth.evaluate(": t {: n :} n if n 1- recurse then ; 999 t").unwrap_err().code(), -5);
    let refused = Machine::builder().float_stack(1 << 60).build().err().unwrap();
    assert_has(refused.message(), &["float stack"]);
    Ok(())
}
