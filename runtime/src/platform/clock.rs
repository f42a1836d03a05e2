//! Calendar time and processor time.

use std::{mem, ptr, time::Duration};

/// The local second, minute, hour, day, month and year.
pub fn local_time() -> [i64; 6] {
    // SAFETY: `localtime_r` only fills in the structure, for which all zeroes is valid.
    let t = unsafe {
        let mut fields: libc::tm = mem::zeroed();
        libc::localtime_r(&libc::time(ptr::null_mut()), &mut fields);
        fields
    };
    [t.tm_sec, t.tm_min, t.tm_hour, t.tm_mday, t.tm_mon + 1, t.tm_year + 1900].map(i64::from)
}

/// The processor time of the calling thread.
pub fn thread_time() -> Duration {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the call only fills in the structure.
    unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time) };
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

/// The user and system time of the process.
pub fn cpu_microseconds() -> [i64; 2] {
    // SAFETY: `getrusage` only fills in the structure, for which all zeroes is valid.
    let usage = unsafe {
        let mut usage: libc::rusage = mem::zeroed();
        libc::getrusage(libc::RUSAGE_SELF, &mut usage);
        usage
    };
    [usage.ru_utime, usage.ru_stime].map(|time| time.tv_sec * 1_000_000 + time.tv_usec)
}
