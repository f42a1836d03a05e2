//! The keys of maps.
//!
//! The bytes of a stored key have a block of their own, so that a program can hold their address. A short key is also
//! packed into its entry, which saves a look-up the cache miss and the call that comparing those bytes would take.

use indexmap::Equivalent;
use std::hash::{Hash, Hasher};

/// The longest key that its length and its packed form tell from all others.
const MAX_PACKED: usize = 16;

/// A key that is being looked for.
#[derive(Clone, Copy)]
pub struct Key<'a> {
    packed: [u64; 2],
    bytes: &'a [u8],
    pub is_cell: bool,
}

#[derive(PartialEq, Eq)]
pub struct StoredKey {
    packed: [u64; 2],
    bytes: Box<[u8]>,
}

/// The first and the last bytes, which may overlap.
#[inline(always)]
fn pack(bytes: &[u8]) -> [u64; 2] {
    if let Some((&first, &last)) = bytes.first_chunk().zip(bytes.last_chunk()) {
        [u64::from_ne_bytes(first), u64::from_ne_bytes(last)]
    } else if let Some((&first, &last)) = bytes.first_chunk().zip(bytes.last_chunk()) {
        [u32::from_ne_bytes(first).into(), u32::from_ne_bytes(last).into()]
    } else if let [first, ..] = *bytes {
        [u16::from_ne_bytes([first, bytes[bytes.len() / 2]]).into(), bytes[bytes.len() - 1].into()]
    } else {
        [0; 2]
    }
}

impl Key<'_> {
    #[inline(always)]
    pub fn new(bytes: &[u8], is_cell: bool) -> Key<'_> {
        Key { packed: pack(bytes), bytes, is_cell }
    }

    pub fn stored(self) -> StoredKey {
        StoredKey { packed: self.packed, bytes: self.bytes.into() }
    }
}

impl StoredKey {
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }
}

impl Hash for Key<'_> {
    #[inline(always)]
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        // At most 17 short keys have the same packed form, so their lengths can be left out.
        match self.bytes.len() {
            ..=MAX_PACKED => hasher.write_u128(u128::from(self.packed[0]) << 64 | u128::from(self.packed[1])),
            _ => hasher.write(self.bytes),
        }
    }
}

impl Hash for StoredKey {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        Key { packed: self.packed, bytes: &self.bytes, is_cell: false }.hash(hasher)
    }
}

impl Equivalent<StoredKey> for Key<'_> {
    #[inline(always)]
    fn equivalent(&self, stored: &StoredKey) -> bool {
        let [first, last] = stored.packed;
        (self.packed[0], self.packed[1], self.bytes.len()) == (first, last, stored.bytes.len())
            && (self.bytes.len() <= MAX_PACKED || *self.bytes == *stored.bytes)
    }
}
