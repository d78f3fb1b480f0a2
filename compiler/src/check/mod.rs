//! From the text of a program and its imports to a [`Program`] that has no errors left.
//!
//! `imports` reads the files, `definitions` collects their functions and parameters, and `rule` turns each item
//! into a [`Rule`](crate::rules::Rule), resolving its names. What needs the whole rule is judged on that form:
//! `scopes` finds what is bound where, and `variables` holds the head against it.

mod calls;
mod conditions;
mod data;
mod definitions;
mod edits;
mod formulas;
mod heads;
mod imports;
mod keys;
mod lists;
mod named;
mod names;
mod patterns;
mod query;
mod regexes;
mod resources;
mod rule;
mod scopes;
mod suggest;
mod variables;
mod warnings;

use bumpalo::Bump;

pub use imports::{Environment, StoredFiles};
pub use query::check_query;

use crate::analysis::Dependencies;
use crate::diagnostic::{Diagnostic, FileId, Sources};
use crate::rules::{Location, Program, RuleKind, Target};
use crate::syntax::ast::Notation;

/// The [`Diagnostic::code`] of a name whose prefix has no `ns-prefix`.
pub const UNDECLARED_PREFIX: &str = "undeclared-prefix";

/// Checks the program in `main`, and adds the files that it imports to `sources`.
///
/// There is a program unless a diagnostic is an error. The diagnostics are in the order of their places.
pub fn check(
    sources: &mut Sources,
    main: FileId,
    environment: &mut dyn Environment,
) -> (Option<Program>, Vec<Diagnostic>) {
    let bump = Bump::new();
    let mut diagnostics = Vec::new();
    let modules = imports::load(&bump, sources, main, environment, &mut diagnostics);
    let mut program = rule::lower(&modules, &*environment, &mut diagnostics);
    if !diagnostics.iter().any(Diagnostic::is_error) {
        if modules.main().notation == Notation::Paper2002 {
            promote_unread_rules(&mut program);
        }
        match Dependencies::of(&program).stratified(&program) {
            Ok(dependencies) => warnings::warn(&program, &dependencies, main, &mut diagnostics),
            Err(cycles) => diagnostics.extend(cycles),
        }
    }
    diagnostics.sort_by_key(|diagnostic| diagnostic.span().map(|span| (span.file, span.start)));
    // A named pattern is checked wherever it is written out.
    let mut seen = std::collections::HashSet::new();
    diagnostics.retain(|diagnostic| seen.insert((diagnostic.span(), diagnostic.message.clone())));
    (Some(program).filter(|_| !diagnostics.iter().any(Diagnostic::is_error)), diagnostics)
}

/// In the 2002 notation, the rules that no other depends on are the goals.
fn promote_unread_rules(program: &mut Program) {
    let is_read = Dependencies::of(program).read_by_others();
    for (id, rule) in program.rules.iter_mut() {
        if !is_read.contains(id) {
            rule.kind = RuleKind::Goal(Target { location: Location::Standard, variable: None, format: None });
        }
    }
}
