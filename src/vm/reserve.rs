//! Fits a machine into the address space that the process has left.

use super::{Config, Vm};
use crate::Error;
use forthlift_runtime::platform::Pages;
use forthlift_runtime::{Region, Result, Sizes, Throw};

pub struct StartFailure {
    pub error: Error,
    /// The region whose chosen size is too large, if that is the cause.
    pub region: Option<Region>,
}

impl From<Error> for StartFailure {
    fn from(error: Error) -> StartFailure {
        StartFailure { error, region: None }
    }
}

impl Vm {
    /// An empty machine with the chosen sizes, and the largest defaults that fit beside them.
    pub(super) fn reserve(config: &Config) -> std::result::Result<Box<Vm>, StartFailure> {
        Vm::shrink_to_fit(config).map_err(|throw| {
            let fits_otherwise = || Vm::shrink_to_fit(&Config { sizes: Sizes::default(), ..*config }).is_ok();
            let region = config.sizes.largest_chosen().filter(|_| fits_otherwise());
            let message = region.map_or("there is too little address space for a machine".into(), |region| {
                format!("a {} of {} bytes does not fit in memory", region.name(), config.sizes.bytes(region))
            });
            StartFailure { error: Error::new(throw.0, message), region }
        })
    }

    fn shrink_to_fit(config: &Config) -> Result<Box<Vm>> {
        let attempt = |sizes: Sizes| {
            let vm = Vm::empty(&Config { sizes, ..*config })?;
            Pages::guarded(sizes.spare())?;
            Ok(vm)
        };
        let first = Err(Throw::ALLOCATE);
        config.sizes.shrinking().fold(first, |earlier, sizes| earlier.or_else(|_| attempt(sizes)))
    }
}
