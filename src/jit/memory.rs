//! Puts machine code in place. Its pages are writable or executable, never both.

use super::backend::Artifact;
use super::placement::LINE;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_jit::{BranchProtection, JITBuilder, JITMemoryKind, JITMemoryProvider, JITModule};
use cranelift_module::{Linkage, Module, ModuleResult, default_libcall_names};
use forthlift_runtime::Arena;
use forthlift_runtime::platform::write_code;
use std::{io, ops::Range};

/// Room for the veneer that the linker sets aside for each relocation. It uses none: a function's only
/// relocations are its calls of itself, and all other calls go through a register, which reaches anywhere.
const VENEER: usize = 24;

/// Gives a module the one piece that has been set aside for it.
struct Piece(Range<usize>);

impl JITMemoryProvider for Piece {
    fn allocate(&mut self, size: usize, _: u64, _: JITMemoryKind) -> io::Result<*mut u8> {
        if size <= self.0.len() {
            Ok(self.0.start as *mut u8)
        } else {
            Err(io::ErrorKind::OutOfMemory.into())
        }
    }

    unsafe fn free_memory(&mut self) {}

    /// [`write_code`] protects the pages and flushes the caches.
    fn finalize(&mut self, _: BranchProtection) -> ModuleResult<()> {
        Ok(())
    }
}

/// Writes the code into `range`, under the name that `perf` shows. Each function gets a module of its own, so that
/// nothing of it remains once it is freed.
fn link(isa: &OwnedTargetIsa, name: &str, artifact: &Artifact, range: Range<usize>) -> io::Result<()> {
    let mut builder = JITBuilder::with_isa(isa.clone(), default_libcall_names());
    builder.memory_provider(Box::new(Piece(range)));
    let mut module = JITModule::new(builder);
    let id = module
        .declare_function(&format!("forth:{name}"), Linkage::Local, &artifact.signature)
        .map_err(io::Error::other)?;
    module.define_function_bytes(id, 1, &artifact.bytes, &artifact.relocations).map_err(io::Error::other)?;
    module.finalize_definitions().map_err(io::Error::other)
}

pub struct CodeMemory {
    arena: Arena,
    /// Other threads may be running any of the code.
    pub has_other_tasks: bool,
}

impl CodeMemory {
    pub fn new(range: Range<usize>) -> CodeMemory {
        CodeMemory { arena: Arena::new(range, LINE), has_other_tasks: false }
    }

    /// A page cannot run while it is written, so with other threads about a piece shares none.
    fn allocate(&mut self, size: usize) -> Option<Range<usize>> {
        if self.has_other_tasks { self.arena.allocate_pages(size) } else { self.arena.allocate(size) }
    }

    /// Links each piece of code under its name, and says where they lie. Neighbours are written together, as
    /// each change of a page's protection interrupts the other cores.
    pub fn install(
        &mut self,
        isa: &OwnedTargetIsa,
        all: &[(&str, &Artifact)],
    ) -> io::Result<Vec<Range<usize>>> {
        let size = |code: &Artifact| code.offset + code.bytes.len() + VENEER * code.relocations.len();
        let placed: Vec<_> = all
            .iter()
            .map_while(|&(name, artifact)| Some((self.allocate(size(artifact))?, name, artifact)))
            .collect();
        if placed.len() < all.len() {
            placed.into_iter().for_each(|(piece, ..)| self.arena.free(piece));
            return Err(io::ErrorKind::OutOfMemory.into());
        }
        let code = |piece: &Range<usize>, artifact: &Artifact| piece.start + artifact.offset..piece.end;
        for run in placed.chunk_by(|a, b| a.0.end == b.0.start) {
            let write = || {
                run.iter()
                    .try_for_each(|(piece, name, artifact)| link(isa, name, artifact, code(piece, artifact)))
            };
            // SAFETY: the arena holds only code, and no other thread runs these pages.
            unsafe { write_code(run[0].0.start..run[run.len() - 1].0.end, write) }??;
        }
        Ok(placed.iter().map(|(piece, _, artifact)| code(piece, artifact)).collect())
    }

    pub fn free(&mut self, code: Range<usize>) {
        self.arena.free(code.start / LINE * LINE..code.end);
    }
}
