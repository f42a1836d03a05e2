//! Runs Cranelift.

use super::abi::{Adapter, Addresses};
use super::lower::{Marker, Plan, lower, lower_adapter};
use super::polish;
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
    pub relocations: Vec<ModuleReloc>,
    pub signature: Signature,
    /// The start and end of each stretch of the code, and where it comes from.
    pub map: Vec<(u32, u32, Marker)>,
}

/// A word's optimised IR and its machine code as text. The IR's source locations index the markers.
pub struct Listing {
    pub ir: String,
    pub assembly: String,
    pub markers: Vec<Marker>,
}

/// The processor, once for optimising IR and once for generating code from IR as it stands.
#[derive(Clone)]
pub struct Target {
    optimising: OwnedTargetIsa,
    pub plain: OwnedTargetIsa,
}

impl Target {
    pub fn host(verify: bool) -> Option<Target> {
        Some(Target { optimising: host_isa("speed", verify)?, plain: host_isa("none", verify)? })
    }
}

fn host_isa(level: &str, verify: bool) -> Option<OwnedTargetIsa> {
    let mut flags = settings::builder();
    let verify = if verify { "true" } else { "false" };
    for (name, value) in [
        ("opt_level", level),
        ("enable_verifier", verify),
        ("unwind_info", "false"),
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
    isa.finish(settings::Flags::new(flags)).ok()
}

pub struct Backend {
    target: Target,
    addresses: Addresses,
    context: Context,
    scratch: FunctionBuilderContext,
    /// The optimised IR of the last function, if it was compiled to be looked at.
    ir: Option<String>,
}

impl Backend {
    pub fn new(target: Target, addresses: Addresses) -> Backend {
        Backend {
            target,
            addresses,
            context: Context::new(),
            scratch: FunctionBuilderContext::new(),
            ir: None,
        }
    }

    /// Compiles what `build` lowers. A panic in either is a failure like any other.
    fn run(&mut self, build: impl FnOnce(&mut Self) -> Vec<Marker>) -> Result<Vec<Marker>, String> {
        self.context.clear();
        let attempt = catch_unwind(AssertUnwindSafe(|| {
            let markers = build(self);
            let optimised = self.context.optimize(&*self.target.optimising, &mut ControlPlane::default());
            optimised.map_err(|error| format!("{error:?}"))?;
            polish::drop_carries(&mut self.context.func);
            self.ir = self.context.want_disasm.then(|| self.context.func.display().to_string());
            polish::share_bases(&mut self.context);
            let compiled = self.context.compile(&*self.target.plain, &mut ControlPlane::default());
            compiled.map(|_| markers).map_err(|error| format!("{:?}", error.inner))
        }));
        attempt.unwrap_or_else(|panic| {
            (self.context, self.scratch) = (Context::new(), FunctionBuilderContext::new());
            Err(crate::vm::panic_text(&*panic))
        })
    }

    fn lower(&mut self, plan: &Plan) -> Vec<Marker> {
        lower(plan, &self.addresses, &*self.target.plain, &mut self.context.func, &mut self.scratch)
    }

    fn artifact(&self, markers: &[Marker]) -> Result<Artifact, String> {
        let (code, function) = (self.context.compiled_code().ok_or("no code")?, &self.context.func);
        let relocate = |relocation| ModuleReloc::from_mach_reloc(relocation, function, FuncId::from_u32(0));
        let spans = code.buffer.get_srclocs_sorted().iter();
        Ok(Artifact {
            bytes: code.code_buffer().to_vec(),
            relocations: code.buffer.relocs().iter().map(relocate).collect(),
            signature: function.signature.clone(),
            map: spans
                .filter_map(|span| Some((span.start, span.end, *markers.get(span.loc.bits() as usize)?)))
                .collect(),
        })
    }

    pub fn compile(&mut self, plan: &Plan) -> Result<Artifact, String> {
        let markers = self.run(|backend| backend.lower(plan))?;
        self.artifact(&markers)
    }

    pub fn compile_adapter(&mut self, adapter: Adapter) -> Result<Artifact, String> {
        self.run(|backend| {
            lower_adapter(
                adapter,
                &backend.addresses,
                &*backend.target.plain,
                &mut backend.context.func,
                &mut backend.scratch,
            );
            Vec::new()
        })?;
        self.artifact(&[])
    }

    pub fn list(&mut self, plan: &Plan) -> Result<Listing, String> {
        let markers = self.run(|backend| {
            backend.context.set_disasm(true);
            backend.lower(plan)
        })?;
        let assembly = self.context.compiled_code().and_then(|code| code.vcode.clone()).unwrap_or_default();
        Ok(Listing { ir: self.ir.take().unwrap_or_default(), assembly, markers })
    }
}
