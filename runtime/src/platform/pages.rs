//! Reserved address ranges, which cost nothing until they are touched.

use super::cpu::{self, page_size};
use std::{io, ops::Range, ptr};

/// The smallest page of any system, so that access never changes within one. [`page_size`] has this system's.
pub const PAGE: usize = 4096;
/// The size of the inaccessible region on each side of [`Pages`], which is whole pages on any system.
pub const GUARD: usize = 16 * PAGE;
const HUGE_PAGE: usize = 2 << 20;

pub struct Pages {
    start: usize,
    len: usize,
}

impl Pages {
    /// Zeroed, writable memory between two guards.
    pub fn guarded(bytes: usize) -> io::Result<Pages> {
        Pages::map(bytes, (0, 0))
    }

    /// The same, below 2 GB while there is room: such addresses take less code.
    pub fn low(bytes: usize) -> io::Result<Pages> {
        Pages::map(bytes, cpu::low_placement(bytes)).or_else(|_| Pages::guarded(bytes))
    }

    /// The same as [`Self::guarded`], from a multiple of `alignment` on.
    pub(crate) fn aligned(bytes: usize, alignment: usize) -> io::Result<Pages> {
        let Ok(wide) = Pages::guarded(bytes + alignment).map(std::mem::ManuallyDrop::new) else {
            return Pages::aligned_by_hint(bytes, alignment);
        };
        let pages =
            Pages { start: wide.start.next_multiple_of(alignment), len: bytes.next_multiple_of(page_size()) };
        let (start, end) = (pages.start, pages.range().end);
        // SAFETY: all four ranges are parts of the new mapping, outside the pages that stay.
        unsafe {
            libc::munmap((wide.start - GUARD) as *mut _, start - wide.start);
            libc::munmap((end + GUARD) as *mut _, wide.range().end - end);
            protect(start - GUARD..start, libc::PROT_NONE)?;
            protect(end..end + GUARD, libc::PROT_NONE)?;
        }
        Ok(pages)
    }

    /// Does without spare address space, by asking for the places below the one that the system would choose.
    fn aligned_by_hint(bytes: usize, alignment: usize) -> io::Result<Pages> {
        const TRIES: usize = 64;
        let chosen = Pages::guarded(bytes)?.start / alignment;
        let places = (1..=chosen).rev().take(TRIES).map(|multiple| multiple * alignment - GUARD);
        let mut mapped = places.filter_map(|hint| Pages::map(bytes, (hint, 0)).ok());
        let aligned = mapped.find(|pages| pages.start.is_multiple_of(alignment));
        aligned.ok_or(io::Error::from_raw_os_error(libc::ENOMEM))
    }

    /// Makes the pages part of their guards, which keeps their addresses from being used again.
    ///
    /// # Safety
    /// Nothing refers to them.
    pub unsafe fn seal(&self) {
        // SAFETY: the range is ours.
        let _ = unsafe { protect(self.range(), libc::PROT_NONE) };
    }

    /// Puts a guard into pages that are not in use yet, and gives what lies after it.
    pub(crate) fn guard_at(&self, offset: usize) -> io::Result<Range<usize>> {
        let end = self.start + offset.next_multiple_of(page_size()) + GUARD;
        assert!(end < self.range().end);
        // SAFETY: the range is ours.
        unsafe { protect(end - GUARD..end, libc::PROT_NONE) }.map(|()| end..self.range().end)
    }

    fn map(bytes: usize, (hint, placement): (usize, i32)) -> io::Result<Pages> {
        if bytes > isize::MAX as usize / 2 {
            return Err(io::Error::from_raw_os_error(libc::ENOMEM));
        }
        let len = bytes.max(1).next_multiple_of(page_size());
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE | placement;
        // SAFETY: a fresh anonymous mapping aliases nothing.
        let mapping = unsafe { libc::mmap(hint as *mut _, len + 2 * GUARD, libc::PROT_NONE, flags, -1, 0) };
        if mapping == libc::MAP_FAILED {
            return Err(io::Error::last_os_error());
        }
        let pages = Pages { start: mapping as usize + GUARD, len };
        // SAFETY: the range is part of the new mapping.
        unsafe { protect(pages.range(), libc::PROT_READ | libc::PROT_WRITE)? };
        Ok(pages)
    }

    #[inline]
    pub fn range(&self) -> Range<usize> {
        self.start..self.start + self.len
    }

    /// Asks for huge pages from `offset` on, which saves page faults in large arrays.
    pub fn prefer_huge_from(&self, offset: usize) {
        let start = (self.start + offset).next_multiple_of(HUGE_PAGE);
        if let Some(len) = self.range().end.checked_sub(start) {
            // SAFETY: the advice does not change the contents.
            unsafe { libc::madvise(start as *mut _, len, libc::MADV_HUGEPAGE) };
        }
    }
}

impl Drop for Pages {
    fn drop(&mut self) {
        // SAFETY: this is the mapping that `map` made.
        unsafe { libc::munmap((self.start - GUARD) as *mut _, self.len + 2 * GUARD) };
    }
}

/// A range that is made accessible from its start as far as it is needed, so that the rest counts
/// against no limit but that of the address space.
pub struct Reservation {
    range: Range<usize>,
    accessible: usize,
}

impl Reservation {
    /// The most address space that the process may have.
    pub fn address_space() -> usize {
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
        // SAFETY: the call only fills in the structure.
        unsafe { libc::getrlimit(libc::RLIMIT_AS, &mut limit) };
        limit.rlim_cur as usize
    }

    pub fn new(bytes: usize) -> io::Result<Reservation> {
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
        // SAFETY: a fresh anonymous mapping aliases nothing.
        match unsafe { libc::mmap(ptr::null_mut(), bytes, libc::PROT_NONE, flags, -1, 0) } {
            libc::MAP_FAILED => Err(io::Error::last_os_error()),
            start => Ok(Reservation { range: start as usize..start as usize + bytes, accessible: 0 }),
        }
    }

    pub fn start(&self) -> usize {
        self.range.start
    }

    /// Makes at least the first `bytes` accessible.
    pub fn extend_to(&mut self, bytes: usize) -> io::Result<()> {
        if bytes > self.range.len() {
            return Err(io::ErrorKind::OutOfMemory.into());
        }
        if bytes > self.accessible {
            let end = (bytes + bytes / 4).next_multiple_of(GUARD).min(self.range.len());
            // SAFETY: the range is part of the mapping.
            unsafe {
                protect(
                    self.start() + self.accessible..self.start() + end,
                    libc::PROT_READ | libc::PROT_WRITE,
                )?
            };
            self.accessible = end;
        }
        Ok(())
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        // SAFETY: this is the mapping that `new` made.
        unsafe { libc::munmap(self.range.start as *mut _, self.range.len()) };
    }
}

unsafe fn protect(range: Range<usize>, access: i32) -> io::Result<()> {
    // SAFETY: the callers own the range.
    match unsafe { libc::mprotect(range.start as *mut _, range.len(), access) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

/// Makes the pages around `range` writable for the time of `write`, and executable afterwards. Any
/// thread may then run what has been written.
///
/// # Safety
/// The pages hold only code, and no other thread runs it.
pub unsafe fn write_code<T>(range: Range<usize>, write: impl FnOnce() -> T) -> io::Result<T> {
    let pages = range.start / page_size() * page_size()..range.end.next_multiple_of(page_size());
    // SAFETY: passed on to the caller.
    unsafe {
        protect(pages.clone(), libc::PROT_READ | libc::PROT_WRITE)?;
        let result = write();
        cpu::flush_code(range);
        protect(pages, libc::PROT_READ | libc::PROT_EXEC)?;
        cpu::publish();
        Ok(result)
    }
}

/// Maps memory that is about to be written, all at once, which costs less than a fault for each page.
pub fn prefault(start: usize, bytes: usize) {
    // SAFETY: the advice does not change the contents, and an older kernel just refuses it.
    unsafe { libc::madvise((start / page_size() * page_size()) as *mut _, bytes, libc::MADV_POPULATE_WRITE) };
}

/// Zeroes `range`, giving its whole pages back to the system.
///
/// # Safety
/// The range is writable, lies in [`Pages`], and nothing refers to it.
pub unsafe fn release(range: Range<usize>) {
    let whole = range.start.next_multiple_of(page_size())..range.end / page_size() * page_size();
    // SAFETY: passed on to the caller.
    unsafe {
        if whole.len() < 16 * PAGE {
            return ptr::write_bytes(range.start as *mut u8, 0, range.len());
        }
        ptr::write_bytes(range.start as *mut u8, 0, whole.start - range.start);
        libc::madvise(whole.start as *mut _, whole.len(), libc::MADV_DONTNEED);
        ptr::write_bytes(whole.end as *mut u8, 0, range.end - whole.end);
    }
}
