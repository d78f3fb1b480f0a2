//! The compiler from Xcerpt source to bytecode.
//!
//! The modules are its stages: [`syntax`] reads a tree, [`check`] resolves it into [`rules`], [`analysis`] lays out
//! what the rules derive, `plan` turns each into nested loops and improves those, and `emit` writes the finished plans
//! as bytecode. This crate never sees a document.

pub mod analysis;
pub mod check;
mod emit;
mod format;
pub mod goal;
pub mod outline;
pub mod passes;
mod plan;
pub mod rules;
pub mod syntax;

use xcerpt_vm::bytecode::{Origin, Verified, verify};
pub use xcerpt_vm::diagnostic;

use diagnostic::{Diagnostic, FileId, Sources, Span};
pub use format::format;
use passes::{Pass, Passes};

/// A program that has compiled.
#[derive(Clone, Debug)]
pub struct Compiled {
    /// Its code.
    pub bytecode: Verified,
    /// The passes that changed something.
    pub applied: Passes,
    /// Its plans, for people.
    pub outline: outline::Outline,
}

/// Compiles the file `main`, whose imports `environment` adds to `sources`. The diagnostics hold warnings too.
pub fn compile(
    sources: &mut Sources,
    main: FileId,
    environment: &mut dyn check::Environment,
    passes: Passes,
) -> (Option<Compiled>, Vec<Diagnostic>) {
    let (program, mut diagnostics) = check::check(sources, main, environment);
    let compiled = program.map(|program| compile_rules(program, sources, passes)).transpose();
    let compiled = compiled.unwrap_or_else(|errors| {
        diagnostics.extend(errors);
        None
    });
    (compiled, diagnostics)
}

/// Compiles a program that has been checked, from `sources`.
pub fn compile_rules(program: rules::Program, sources: &Sources, passes: Passes) -> Result<Compiled, Vec<Diagnostic>> {
    let (program, layout, applied) = analysis::analyse(program, passes)?;
    let plans = plan::plan(&program, &layout, passes);
    let mut emitted = emit::emit(&program, &layout, &plans);
    let supplied = program.functions.values().filter(|function| function.clauses.is_empty());
    emitted.bytecode.origin = Origin {
        sources: sources.clone(),
        without: Pass::ALL.into_iter().filter(|&pass| !passes.has(pass)).map(|pass| pass.name().to_owned()).collect(),
        host_functions: supplied.map(|function| (function.name.clone(), function.arity as u32)).collect(),
    };
    let bytecode = verify(emitted.bytecode).map_err(|error| {
        let message = format!("the compiled program does not pass the verifier: {error}");
        vec![Diagnostic::error(Span::default(), message).with_help("this is a fault in xcerpt; please report it")]
    })?;
    Ok(Compiled { bytecode, applied: applied.union(emitted.applied), outline: emitted.outline })
}
