//! Puts a machine together, in the address space that the process has left.

use crate::interpreter::Vm;
use crate::ir::{Intrinsic, Kind, Op};
use crate::task::{Config, catch_entry};
use crate::{Error, Mode, words};
use forthlift_runtime::platform::Pages;
use forthlift_runtime::{Region, Result, Sizes, Throw};

/// `gforth-fast` has a few cells under its stacks, and some programs reach into them.
const GFORTH_SPARE_CELLS: usize = 16;

pub(crate) struct StartFailure {
    pub error: Error,
    /// The region whose chosen size is too large, if that is the cause.
    pub region: Option<Region>,
}

impl From<Error> for StartFailure {
    fn from(error: Error) -> StartFailure {
        StartFailure { error, region: None }
    }
}

pub(crate) fn start(config: &Config) -> std::result::Result<Box<Vm>, StartFailure> {
    let mut config = *config;
    config.sizes.spare_cells = if config.gforth { GFORTH_SPARE_CELLS } else { 0 };
    let mut vm = reserve(&config)?;
    vm.jit.settings.mode = Mode::Off;
    vm.enter(|vm| words::install(vm).map_err(|throw| Error::from_vm(vm, throw)))?;
    vm.jit.settings.mode = config.jit.mode;
    for &(name, intrinsic) in Intrinsic::NAMES {
        if let Ok(Kind::Builtin(routine, _) | Kind::Reflective(routine)) =
            vm.system_word(name).map(|xt| xt.kind.get())
        {
            vm.words.add_intrinsic(routine, intrinsic);
        }
    }
    vm.system_word("(catch)").map_err(Error::bare)?.entry.set(catch_entry::<Vm>());
    (1..vm.words.len()).for_each(|index| vm.words.at(index).fuel.set(0));
    let words = vm.words.len();
    vm.history.seal(words);
    if config.gforth {
        vm.enter(|vm| answer_as_gforth(vm).map_err(|throw| Error::from_vm(vm, throw)))?;
    }
    Ok(vm)
}

fn answer_as_gforth(vm: &mut Vm) -> Result {
    // A program may test a translation as it would a flag.
    vm.known.none = 0;
    vm.set_kind(vm.system_word("translate-none")?, Kind::Op(Op::Literal(0)))?;
    vm.include(b"<library>/dialect/gforth.fs", true)
}

/// An empty machine with the chosen sizes, and the largest defaults that fit beside them.
fn reserve(config: &Config) -> std::result::Result<Box<Vm>, StartFailure> {
    shrink_to_fit(config).map_err(|throw| {
        let fits_otherwise = || shrink_to_fit(&Config { sizes: Sizes::default(), ..*config }).is_ok();
        let region = config.sizes.largest_chosen().filter(|_| fits_otherwise());
        let message = region.map_or("there is too little address space for a machine".into(), |region| {
            format!("a {} of {} bytes does not fit in memory", region.name(), config.sizes.bytes(region))
        });
        StartFailure { error: Error::new(throw.0, message), region }
    })
}

fn shrink_to_fit(config: &Config) -> Result<Box<Vm>> {
    let attempt = |sizes: Sizes| {
        let vm = Vm::empty(&Config { sizes, ..*config }, words::read_block)?;
        Pages::guarded(sizes.spare())?;
        Ok(vm)
    };
    let first = Err(Throw::ALLOCATE);
    config.sizes.shrinking().fold(first, |earlier, sizes| earlier.or_else(|_| attempt(sizes)))
}
