//! Runs the optimiser, and then Cranelift to pick instructions and registers.

use super::Settings;
use super::lower::lower;
use crate::optimiser::inline::Site;
use crate::optimiser::ssa::{Function, NARROW_BYTES, WIDE_BYTES};
use crate::optimiser::{self, Adapter, Addresses, Convention, Marker, Passes, Plan, Verdict};
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_codegen::{Context, ir::Signature};
use cranelift_frontend::FunctionBuilderContext;
use cranelift_module::{FuncId, ModuleReloc};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Machine code that has no address yet.
pub struct Artifact {
    pub bytes: Vec<u8>,
    /// How far from the start of a cache line it should begin.
    pub offset: usize,
    pub relocations: Vec<ModuleReloc>,
    pub signature: Signature,
    /// The start and end of each stretch of the code, and where it comes from. The first that fits counts.
    pub map: Vec<(u32, u32, Marker)>,
    /// The end of each innermost loop, and the bits of its vectors or why it has none.
    pub verdicts: Vec<(Site, Result<usize, &'static str>)>,
}

/// A word at each stage, as text. The IR's source locations index the markers.
pub struct Listing {
    pub passes: String,
    pub ir: String,
    pub assembly: String,
    pub markers: Vec<Marker>,
}

#[derive(Clone)]
pub struct Target {
    pub isa: OwnedTargetIsa,
    /// The size of the widest vectors that the processor has, unless `FORTHLIFT_VECTOR_BITS=128` asks for Cranelift's.
    vector_bytes: usize,
    verify: bool,
    disabled: Passes,
}

impl Target {
    pub fn host(&Settings { verify, disabled, .. }: &Settings) -> Option<Target> {
        let mut flags = settings::builder();
        for (name, value) in [
            // Cranelift's optimiser would repeat ours, and move values from where ours has put them.
            ("opt_level", "none"),
            ("enable_verifier", if verify { "true" } else { "false" }),
            ("regalloc_checker", if verify { "true" } else { "false" }),
            ("machine_code_cfg_info", "true"),
            ("unwind_info", "false"),
            // On ARM only six cells come back in registers.
            ("enable_multi_ret_implicit_sret", "true"),
            // Backtraces follow the frame pointers.
            ("preserve_frame_pointers", "true"),
            // A large frame must not step over the guard.
            ("enable_probestack", "true"),
            ("probestack_strategy", "inline"),
            ("probestack_size_log2", "15"),
        ] {
            flags.set(name, value).ok()?;
        }
        let mut isa = cranelift_codegen::isa::lookup(target_lexicon::HOST).ok()?;
        cranelift_native::infer_native_flags(&mut isa).ok()?;
        let isa = isa.finish(settings::Flags::new(flags)).ok()?;
        let has_avx2 =
            isa.isa_flags().iter().any(|flag| flag.name == "has_avx2" && flag.as_bool() == Some(true));
        let is_wide = has_avx2 && std::env::var_os("FORTHLIFT_VECTOR_BITS").is_none_or(|bits| bits != "128");
        Some(Target { isa, vector_bytes: if is_wide { WIDE_BYTES } else { NARROW_BYTES }, verify, disabled })
    }
}

/// A function in which every value has its place, and what its origins stand for.
struct Optimised {
    function: Function,
    markers: Vec<Marker>,
    verdicts: Vec<Verdict>,
}

pub struct Backend {
    target: Target,
    addresses: Addresses,
    context: Context,
    scratch: FunctionBuilderContext,
}

impl Backend {
    pub fn new(target: Target, addresses: Addresses) -> Backend {
        Backend { target, addresses, context: Context::new(), scratch: FunctionBuilderContext::new() }
    }

    /// Compiles what `translate` makes, and lists the passes in `passes` if that is given. A panic on the
    /// way is a failure like any other.
    fn run(
        &mut self,
        convention: Convention,
        mut passes: Option<&mut String>,
        translate: impl FnOnce(&Addresses) -> (Function, Vec<Marker>),
    ) -> Result<Optimised, String> {
        self.context.clear();
        self.context.set_disasm(passes.is_some());
        let attempt = catch_unwind(AssertUnwindSafe(|| {
            let mut verdict = Ok(None);
            let ((mut function, markers), Target { vector_bytes, disabled, .. }) =
                (translate(&self.addresses), &self.target);
            let verdicts = optimiser::optimise(
                &mut function,
                &self.addresses,
                *vector_bytes,
                *disabled,
                &mut |name: &str, function: &Function| {
                    passes.iter_mut().for_each(|text| **text += &format!("; after {name}\n{function}\n"));
                    if let (true, Ok(size)) = (self.target.verify, &verdict) {
                        let verified = function.verify(*size).map(Some);
                        verdict = verified.map_err(|error| format!("after {name}, {error}:\n{function}"));
                    }
                },
            );
            verdict?;
            // A listing shows the code that users get.
            let (isa, asserts) = (&*self.target.isa, self.target.verify && passes.is_none());
            lower(
                &function,
                &self.addresses,
                convention,
                isa,
                asserts,
                &mut self.context.func,
                &mut self.scratch,
            );
            self.context
                .compile(isa, &mut ControlPlane::default())
                .map(|_| Optimised { function, markers, verdicts })
                .map_err(|error| format!("{:?}", error.inner))
        }));
        attempt.unwrap_or_else(|panic| {
            (self.context, self.scratch) = (Context::new(), FunctionBuilderContext::new());
            Err(forthlift_runtime::panic_text(&*panic))
        })
    }

    fn artifact(
        &self,
        Optimised { function: source, markers, verdicts }: Optimised,
    ) -> Result<Artifact, String> {
        let (code, function) = (self.context.compiled_code().ok_or("no code")?, &self.context.func);
        let relocate = |relocation| ModuleReloc::from_mach_reloc(relocation, function, FuncId::from_u32(0));
        let merged = super::faults::merged_accesses(&source, code).into_iter();
        let located =
            code.buffer.get_srclocs_sorted().iter().map(|span| (span.start, span.end, span.loc.bits()));
        let spans = merged.map(|(offset, origin)| (offset, offset + 1, origin)).chain(located);
        let mut artifact = Artifact {
            bytes: super::epilogue::shortened(code),
            offset: super::placement::offset(code),
            relocations: code.buffer.relocs().iter().map(relocate).collect(),
            signature: function.signature.clone(),
            map: spans
                .filter_map(|(start, end, origin)| Some((start, end, *markers.get(origin as usize)?)))
                .collect(),
            verdicts: verdicts
                .into_iter()
                .filter_map(|(origin, verdict)| Some((markers.get(origin as usize)?.site, verdict)))
                .collect(),
        };
        super::kernels::append(&mut artifact, &source.kernels, &markers);
        Ok(artifact)
    }

    pub fn compile(&mut self, plan: &Plan) -> Result<Artifact, String> {
        let optimised = self.run(plan.convention, None, |addresses| optimiser::translate(plan, addresses))?;
        self.artifact(optimised)
    }

    pub fn compile_adapter(&mut self, adapter: Adapter) -> Result<Artifact, String> {
        let optimised = self.run(adapter.convention(), None, |addresses| {
            (optimiser::adapter(adapter, addresses), Vec::new())
        })?;
        self.artifact(optimised)
    }

    pub fn list(&mut self, plan: &Plan) -> Result<Listing, String> {
        let mut passes = String::new();
        let optimised =
            self.run(plan.convention, Some(&mut passes), |addresses| optimiser::translate(plan, addresses))?;
        let assembly = self.context.compiled_code().and_then(|code| code.vcode.clone()).unwrap_or_default();
        Ok(Listing {
            passes,
            ir: self.context.func.display().to_string(),
            assembly: super::epilogue::shortened_listing(&assembly)
                + &super::kernels::listing(&optimised.function.kernels),
            markers: optimised.markers,
        })
    }
}
