//! Puts the kernels of a function's wide loops after its code.

use super::backend::Artifact;
use super::placement::LINE;
use crate::optimiser::Marker;
use crate::optimiser::wide::Kernel;
use cranelift_module::ModuleRelocTarget;

/// The namespace of the names by which Cranelift's code calls kernels. A name's index is its kernel's.
pub const NAMESPACE: u32 = 1;
/// An `int3`.
const PADDING: u8 = 0xcc;

pub fn append(artifact: &mut Artifact, kernels: &[Kernel], markers: &[Marker]) {
    let mut starts = vec![None; kernels.len()];
    for relocation in &mut artifact.relocations {
        let ModuleRelocTarget::User { namespace: NAMESPACE, index } = relocation.name else { continue };
        let start = *starts[index as usize].get_or_insert_with(|| {
            let (kernel, start) = (&kernels[index as usize], artifact.offset + artifact.bytes.len());
            artifact.bytes.resize(start.next_multiple_of(LINE) - artifact.offset, PADDING);
            let start = artifact.bytes.len() as u32;
            let marked =
                |(from, to, origin)| Some((start + from, start + to, *markers.get(origin as usize)?));
            artifact.map.extend(kernel.origins().filter_map(marked));
            artifact.bytes.extend(&kernel.code);
            start
        });
        // The call becomes one of the function itself, at a distance.
        relocation.name = ModuleRelocTarget::user(0, 0);
        relocation.addend += i64::from(start);
    }
}

/// The kernels as text, under the names that the listing of their caller has for them.
pub fn listing(kernels: &[Kernel]) -> String {
    let text = |(index, kernel): (usize, &Kernel)| format!("kernel{index}:\n{kernel}");
    kernels.iter().enumerate().map(text).collect()
}
