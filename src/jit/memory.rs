//! Puts machine code in place. Its pages are writable or executable, never both.

use super::backend::Artifact;
use super::placement::LINE;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_jit::{BranchProtection, JITBuilder, JITMemoryKind, JITMemoryProvider, JITModule};
use cranelift_module::{Linkage, Module, ModuleResult, default_libcall_names};
use forthlift_runtime::Arena;
use forthlift_runtime::platform::{page_size, write_code};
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

pub struct CodeMemory {
    arena: Arena,
    /// Other threads may be running any of the code.
    pub crowded: bool,
}

impl CodeMemory {
    pub fn new(range: Range<usize>) -> CodeMemory {
        CodeMemory { arena: Arena::new(range, LINE), crowded: false }
    }

    /// A page cannot run while it is written, so with other threads about a piece shares none.
    fn allocate(&mut self, size: usize) -> Option<Range<usize>> {
        if !self.crowded {
            return self.arena.allocate(size);
        }
        let page = page_size();
        let len = size.next_multiple_of(page);
        let wide = self.arena.allocate(len + page)?;
        let start = wide.start.next_multiple_of(page);
        let spare = [wide.start..start, start + len..wide.end];
        spare.into_iter().filter(|part| !part.is_empty()).for_each(|part| self.arena.free(part));
        Some(start..start + len)
    }

    /// Links the code under `name`, which is what `perf` shows. Each function gets a module of its
    /// own, so that nothing of it remains once it is freed.
    pub fn install(
        &mut self,
        isa: &OwnedTargetIsa,
        name: &str,
        artifact: &Artifact,
    ) -> io::Result<Range<usize>> {
        let size = artifact.offset + artifact.bytes.len() + VENEER * artifact.relocations.len();
        let piece = self.allocate(size).ok_or(io::ErrorKind::OutOfMemory)?;
        let code = piece.start + artifact.offset..piece.end;
        let mut builder = JITBuilder::with_isa(isa.clone(), default_libcall_names());
        builder.memory_provider(Box::new(Piece(code.clone())));
        let mut module = JITModule::new(builder);
        let link = || {
            let id = module
                .declare_function(&format!("forth:{name}"), Linkage::Local, &artifact.signature)
                .map_err(io::Error::other)?;
            module
                .define_function_bytes(id, 1, &artifact.bytes, &artifact.relocations)
                .map_err(io::Error::other)?;
            module.finalize_definitions().map_err(io::Error::other)
        };
        // SAFETY: the arena holds only code, and no other thread runs these pages.
        unsafe { write_code(piece.clone(), link) }??;
        Ok(code)
    }

    pub fn free(&mut self, code: Range<usize>) {
        self.arena.free(code.start / LINE * LINE..code.end);
    }
}
