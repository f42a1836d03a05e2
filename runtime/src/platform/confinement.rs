//! Has the kernel keep a process from changing anything outside itself.
//!
//! A seccomp filter allows only the system calls that compute, read files, or act on the process alone. That is
//! the guarantee. Landlock, where the kernel has it, refuses writes and signals a second time, and keeps the
//! process out of the `/proc` entries of others.

use landlock::{ABI, Access, AccessFs, AccessNet, Ruleset, RulesetAttr, RulesetError, Scope};
use libc::c_long;
use seccompiler::{
    BackendError, BpfProgram, SeccompAction, SeccompCmpArgLen, SeccompCmpOp, SeccompCondition, SeccompFilter,
    SeccompRule,
};
use std::collections::BTreeMap;
use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;
use std::sync::atomic::AtomicU64;

/// Writing is among them, as no file can be opened for it.
#[rustfmt::skip]
const HARMLESS: &[c_long] = &[
    libc::SYS_read, libc::SYS_readv, libc::SYS_pread64, libc::SYS_write, libc::SYS_writev, libc::SYS_pwrite64,
    libc::SYS_close, libc::SYS_lseek, libc::SYS_fstat, libc::SYS_newfstatat, libc::SYS_statx, libc::SYS_getdents64,
    libc::SYS_readlinkat, libc::SYS_faccessat, libc::SYS_faccessat2, libc::SYS_getcwd, libc::SYS_chdir, libc::SYS_ppoll,
    libc::SYS_mmap, libc::SYS_munmap, libc::SYS_mremap, libc::SYS_mprotect, libc::SYS_brk, libc::SYS_membarrier,
    libc::SYS_rt_sigaction, libc::SYS_rt_sigprocmask, libc::SYS_rt_sigreturn, libc::SYS_sigaltstack,
    libc::SYS_restart_syscall, libc::SYS_futex, libc::SYS_sched_yield, libc::SYS_sched_getaffinity, libc::SYS_getcpu,
    libc::SYS_clock_gettime, libc::SYS_clock_getres, libc::SYS_clock_nanosleep, libc::SYS_nanosleep,
    libc::SYS_gettimeofday, libc::SYS_getrusage, libc::SYS_getrandom, libc::SYS_uname, libc::SYS_sysinfo,
    libc::SYS_getpid, libc::SYS_getppid, libc::SYS_gettid, libc::SYS_getuid, libc::SYS_geteuid, libc::SYS_getgid,
    libc::SYS_getegid, libc::SYS_exit, libc::SYS_exit_group,
];
/// The older forms of some of those.
#[cfg(target_arch = "x86_64")]
const OLDER: &[c_long] =
    &[libc::SYS_poll, libc::SYS_access, libc::SYS_readlink, libc::SYS_stat, libc::SYS_lstat, libc::SYS_time];
#[cfg(not(target_arch = "x86_64"))]
const OLDER: &[c_long] = &[];

fn filter() -> Result<BpfProgram, BackendError> {
    use SeccompCmpOp::{Eq, Lt, MaskedEq};
    let rule = |index, length, test, value| {
        SeccompRule::new(vec![SeccompCondition::new(index, length, test, value)?])
    };
    let when = |index, test, value: i32| rule(index, SeccompCmpArgLen::Dword, test, value as u64);
    let one_of = |index, values: &[i32]| {
        values.iter().map(|&value| when(index, Eq, value)).collect::<Result<Vec<_>, _>>()
    };
    let changing = libc::O_ACCMODE | libc::O_CREAT | libc::O_TRUNC;
    let mut rules: BTreeMap<_, _> = HARMLESS.iter().chain(OLDER).map(|&call| (call, Vec::new())).collect();
    rules.extend([
        (libc::SYS_openat, vec![when(2, MaskedEq(changing as u64), 0)?]),
        (libc::SYS_fcntl, one_of(1, &[libc::F_GETFD, libc::F_SETFD, libc::F_GETFL])?),
        (libc::SYS_ioctl, one_of(1, &[libc::FIONREAD as i32])?),
        (libc::SYS_tgkill, one_of(0, &[std::process::id() as i32])?),
        // From here on, root can take pages away from the whole machine.
        (libc::SYS_madvise, vec![when(2, Lt, libc::MADV_HWPOISON)?]),
        (libc::SYS_prlimit64, vec![rule(2, SeccompCmpArgLen::Qword, Eq, 0)?]),
    ]);
    let refuse = SeccompAction::Errno(libc::EPERM as u32);
    SeccompFilter::new(rules, refuse, SeccompAction::Allow, std::env::consts::ARCH.try_into()?)?.try_into()
}

fn lock_land() -> Result<(), RulesetError> {
    const ABI: ABI = ABI::V6;
    let refused = AccessFs::from_all(ABI) & !(AccessFs::ReadFile | AccessFs::ReadDir);
    let ruleset = Ruleset::default().handle_access(refused)?.handle_access(AccessNet::from_all(ABI))?;
    ruleset.scope(Scope::from_all(ABI))?.create()?.restrict_self().map(drop)
}

/// Lets the process map only `spare_bytes` more, fill no file beyond that size, and dump no core.
pub fn limit(spare_bytes: u64) {
    let statistics = std::fs::read_to_string("/proc/self/statm").unwrap_or_default();
    let pages: Option<u64> = statistics.split(' ').next().and_then(|pages| pages.parse().ok());
    // Without `/proc`, this is more than a machine reserves.
    let mapped = pages.map_or(8 << 30, |pages| pages * super::page_size() as u64);
    for (resource, most) in
        [(libc::RLIMIT_AS, mapped + spare_bytes), (libc::RLIMIT_FSIZE, spare_bytes), (libc::RLIMIT_CORE, 0)]
    {
        // SAFETY: the call only reads the structure. It fails where the limit is lower already.
        unsafe { libc::setrlimit(resource, &libc::rlimit { rlim_cur: most, rlim_max: most }) };
    }
    // SAFETY: the call only sets a flag, without which a core could still go to a program.
    unsafe { libc::prctl(libc::PR_SET_DUMPABLE, 0) };
}

/// From now on the process cannot write to a file that is not open, start a process or a thread, signal another
/// process or use the network. Each attempt fails with `EPERM`. The process must have one thread.
pub fn confine() -> Result<(), String> {
    // The filter is enough where this fails.
    let _ = lock_land();
    let filter = filter().map_err(|error| error.to_string())?;
    seccompiler::apply_filter(&filter).map_err(|error| error.to_string())
}

/// Closes every file but the standard three, as a parent may have left some open for writing.
///
/// # Safety
/// Nothing in the process owns one.
pub unsafe fn close_inherited_files() {
    // SAFETY: passed on to the caller.
    unsafe {
        if libc::syscall(libc::SYS_close_range, 3, u32::MAX, 0) != 0 {
            (3..libc::sysconf(libc::_SC_OPEN_MAX).clamp(1024, 1 << 20))
                .for_each(|file| _ = libc::close(file as i32));
        }
    }
}

/// Gives standard input, output or error by its number, and puts `/dev/null` in its place.
pub fn take_standard_file(number: u8) -> io::Result<File> {
    let taken = super::standard_file(number).try_clone()?;
    let nothing = File::options().read(true).write(true).open("/dev/null")?;
    // SAFETY: both are open, and the standard one stays so.
    if unsafe { libc::dup2(nothing.as_raw_fd(), number.into()) } < 0 {
        return Err(io::Error::last_os_error());
    }
    Ok(taken)
}

/// Makes `file` hold `N` numbers, which another process can read from it whatever becomes of this one.
pub fn share_numbers<const N: usize>(file: File) -> io::Result<&'static [AtomicU64; N]> {
    let (len, access) = (size_of::<[AtomicU64; N]>(), libc::PROT_READ | libc::PROT_WRITE);
    file.set_len(len as u64)?;
    // SAFETY: the mapping is new, has this length, and is never taken away.
    unsafe {
        match libc::mmap(std::ptr::null_mut(), len, access, libc::MAP_SHARED, file.as_raw_fd(), 0) {
            libc::MAP_FAILED => Err(io::Error::last_os_error()),
            address => Ok(&*address.cast()),
        }
    }
}
