//! What `--check` and `--profile` do before a program, and after it.

use super::options::Options;
use crate::inspect;
use crate::interpreter::{Keep, Vm};
use std::path::Path;

fn write(path: &Path, text: &str) -> Result<(), String> {
    std::fs::write(path, text).map_err(|error| format!("cannot write to {}: {error}", path.display()))
}

/// The error says why an option cannot be honoured.
pub fn begin(vm: &mut Vm, options: &Options) -> Result<(), String> {
    vm.input.transcript.keep = Keep::Typed;
    if let Some(checking) = options.checking {
        inspect::start_checking(vm, checking);
    }
    // A long run should not end in finding that out.
    options.folded.iter().try_for_each(|path| write(path, ""))?;
    if options.profile {
        inspect::start_profile(vm).map_err(|error| format!("cannot profile: {error}"))?;
    }
    Ok(())
}

/// Reports the profile, and says whether all is well: it has been written, and there are no findings.
pub fn end(vm: &mut Vm, options: &Options) -> bool {
    if options.profile {
        let profile = inspect::finish_profile(vm);
        vm.tell(&profile.table());
        if let Err(problem) = options.folded.iter().try_for_each(|path| write(path, &profile.folded())) {
            vm.warn(&problem);
            return false;
        }
    }
    options.checking.is_none() || !inspect::has_findings(vm)
}
