//! The settings of a new machine.

use super::{Machine, Result};
use crate::Mode;
use crate::interpreter::Config;
use crate::task::Idle;
use forthlift_runtime::Region;

/// Makes a [`Machine`] with other settings than the defaults.
///
/// Sizes are in bytes, and are rounded up to whole pages. A size that is not set shrinks from its
/// default if the process is short of address space; one that is set never does.
///
/// ```
/// use forthlift::{Machine, Mode};
///
/// let mut forth = Machine::builder().mode(Mode::Off).data_space(1 << 20).build()?;
/// assert_eq!(forth.evaluate("9000000 allot").unwrap_err().code(), -8);
/// # Ok::<(), forthlift::Error>(())
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Builder {
    config: Config,
}

impl Builder {
    /// Sets when words are compiled to native code.
    pub fn mode(mut self, mode: Mode) -> Builder {
        self.config.jit.mode = mode;
        self
    }

    fn size(mut self, region: Region, bytes: usize) -> Builder {
        self.config.sizes.choose(region, bytes);
        self
    }

    /// Sets the size of the space that `allot` and `,` fill.
    pub fn data_space(self, bytes: usize) -> Builder {
        self.size(Region::DataSpace, bytes)
    }

    /// Sets the size of the data stack, where a cell takes 8 bytes.
    pub fn data_stack(self, bytes: usize) -> Builder {
        self.size(Region::DataStack, bytes)
    }

    /// Sets the size of the return stack, which bounds the depth of calls.
    pub fn return_stack(self, bytes: usize) -> Builder {
        self.size(Region::ReturnStack, bytes)
    }

    /// Sets the size of the float stack, where a float takes 8 bytes.
    pub fn float_stack(self, bytes: usize) -> Builder {
        self.size(Region::FloatStack, bytes)
    }

    /// Sets the size of the stack that holds locals.
    pub fn locals_stack(self, bytes: usize) -> Builder {
        self.size(Region::LocalsStack, bytes)
    }

    /// Makes the machine. If a size does not fit in memory, the error says which.
    pub fn build(self) -> Result<Machine> {
        let mut vm = super::start(&self.config).map_err(|failure| failure.error)?;
        vm.files.share_input();
        Ok(Machine { vm: Idle::new(vm) })
    }
}
