//! Where words that work on return addresses have lately returned to, for the compiler to speculate on.

use std::cell::Cell as Local;

const REMEMBERED: usize = 64;

pub struct Landings {
    addresses: [Local<usize>; REMEMBERED],
    count: Local<usize>,
}

impl Default for Landings {
    fn default() -> Landings {
        Landings { addresses: std::array::from_fn(|_| Local::new(0)), count: Local::new(0) }
    }
}

impl Landings {
    #[inline(always)]
    pub fn note(&self, address: usize) {
        self.addresses[self.count.replace(self.count.get().wrapping_add(1)) % REMEMBERED].set(address);
    }

    /// The code at some of them may be gone.
    pub fn recent(&self) -> impl Iterator<Item = usize> {
        self.addresses.iter().map(Local::get).filter(|&address| address != 0)
    }
}
