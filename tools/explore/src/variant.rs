//! Variants of a program, whose only goal asks a tool's question about one of its rules.

use xcerpt_compiler::check::{StoredFiles, check};
use xcerpt_compiler::diagnostic::Sources;
use xcerpt_compiler::passes::{Pass, Passes};
use xcerpt_compiler::rules::{self, Rule};
use xcerpt_compiler::{compile_rules, goal};
use xcerpt_engine::{Error, Program};
use xcerpt_runtime::{Occurrence, Terms, Value, XCERPT_NAMESPACE};
use xcerpt_vm::bytecode::Verified;

/// A program as the checker leaves it, which bytecode does not keep.
pub struct CheckedProgram {
    /// Its rules.
    pub rules: rules::Program,
    /// What their spans point into.
    pub sources: Sources,
}

impl CheckedProgram {
    /// Checks the sources that `program` carries.
    pub fn of(program: &Program) -> Result<Self, Error> {
        let ((name, text), mut sources) = (program.main_file(), Sources::default());
        let main = sources.add(name, text);
        match check(&mut sources, main, &mut StoredFiles::of(&program.code().origin)) {
            (Some(rules), _) => Ok(Self { rules, sources }),
            (None, errors) => Err(Error::from_compiler(errors, sources)),
        }
    }

    /// Compiles the variant whose goal is `goal`. It reads documents whole, since tools look around in them afterwards.
    pub fn variant(&self, goal: Rule) -> Result<Verified, Error> {
        let mut rules = self.rules.clone();
        goal::replace_goals(&mut rules, goal);
        self.compile(rules, Passes::ALL.without(Pass::Project).without(Pass::Stream))
    }

    pub(crate) fn compile(&self, rules: rules::Program, passes: Passes) -> Result<Verified, Error> {
        let compiled = compile_rules(rules, &self.sources, passes);
        Ok(compiled.map_err(|errors| Error::from_compiler(errors, self.sources.clone()))?.bytecode)
    }
}

/// A result of a [`goal::listing`], unless it stands for an unbound variable.
///
/// A document may hold an element of that name too. But whatever a variable is bound to has an occurrence, and what the
/// head builds has none.
pub fn bound(terms: &Terms, result: Value) -> Option<Value> {
    let is_unbound = result.element().is_some_and(|element| {
        result.occurrence() == Occurrence::NONE
            && terms.label(element) == goal::UNBOUND
            && terms.symbols.text(terms.name_parts(element).namespace) == XCERPT_NAMESPACE
    });
    (!is_unbound).then_some(result)
}
