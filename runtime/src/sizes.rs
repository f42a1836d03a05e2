//! How much address space each part of a machine gets.

use crate::{CELL, platform::page_size};

/// The least that the system needs to start, in bytes.
const SMALLEST: usize = 4096;
const MILLION_CELLS: usize = CELL << 20;
const REGIONS: usize = 5;

/// A region whose size the user can choose.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Region {
    DataSpace,
    DataStack,
    ReturnStack,
    FloatStack,
    LocalsStack,
}

impl Region {
    pub const ALL: [Region; REGIONS] =
        [Region::DataSpace, Region::DataStack, Region::ReturnStack, Region::FloatStack, Region::LocalsStack];

    pub fn name(self) -> &'static str {
        ["data space", "data stack", "return stack", "float stack", "locals stack"][self as usize]
    }

    fn default_bytes(self) -> usize {
        [32, 1, 2, 1, 16][self as usize] * MILLION_CELLS
    }
}

/// The sizes that the user has chosen, and how far the others fall short of their defaults.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sizes {
    chosen: [Option<usize>; REGIONS],
    halvings: u32,
    /// How many cells lie under the data stack and the float stack when they are empty.
    pub spare_cells: usize,
}

impl Sizes {
    /// A native frame is several times the size of a threaded one.
    const CALL_STACK_FACTOR: usize = 8;
    const MAX_HALVINGS: u32 = 6;

    pub fn choose(&mut self, region: Region, bytes: usize) {
        self.chosen[region as usize] = Some(bytes.max(SMALLEST));
    }

    pub fn bytes(&self, region: Region) -> usize {
        self.chosen[region as usize].unwrap_or(region.default_bytes() >> self.halvings)
    }

    pub(crate) fn call_stack(&self) -> usize {
        self.bytes(Region::ReturnStack).saturating_mul(Self::CALL_STACK_FACTOR)
    }

    pub(crate) fn threaded_code(&self) -> usize {
        (256 << 20) >> self.halvings
    }

    pub(crate) fn baseline_code(&self) -> usize {
        (64 << 20) >> self.halvings
    }

    /// It counts in pages, as each function has its own while several tasks run.
    pub(crate) fn native_code(&self) -> usize {
        ((32 << 10) * page_size()) >> self.halvings
    }

    /// The address space that must be left over for the heap and the compiler. Defaults that have
    /// to shrink at all shrink until a fair share is.
    pub fn spare(&self) -> usize {
        if self.halvings == 0 { 32 << 20 } else { (1 << 30) >> self.halvings }
    }

    /// These sizes, and then ever smaller ones for what the user has not chosen.
    pub fn shrinking(self) -> impl Iterator<Item = Sizes> {
        (0..=Self::MAX_HALVINGS).map(move |halvings| Sizes {
            halvings,
            chosen: self.chosen,
            spare_cells: self.spare_cells,
        })
    }

    /// The chosen region that takes the most address space.
    pub fn largest_chosen(&self) -> Option<Region> {
        let cost = |&region: &Region| match region {
            Region::ReturnStack => self.call_stack(),
            _ => self.bytes(region),
        };
        Region::ALL.into_iter().filter(|&region| self.chosen[region as usize].is_some()).max_by_key(cost)
    }
}
