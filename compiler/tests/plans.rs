//! Snapshots of plans. A case is named `passes: what it shows`, and records the naive plan and the one with just those
//! passes.

mod snapshot;

use std::collections::BTreeSet;

use xcerpt_compiler::check::StoredFiles;
use xcerpt_compiler::diagnostic::Sources;
use xcerpt_compiler::outline::Line;
use xcerpt_compiler::passes::{Pass, Passes};
use xcerpt_compiler::{Compiled, compile};
use xcerpt_vm::bytecode::Origin;

fn compiled(program: &str, passes: Passes) -> Compiled {
    let mut sources = Sources::default();
    let main = sources.add("main.xcerpt", program);
    let (compiled, diagnostics) = compile(&mut sources, main, &mut StoredFiles::default(), passes);
    compiled.unwrap_or_else(|| panic!("{}", diagnostics[0].render(&sources, false)))
}

fn indented(lines: &[Line], origin: &Origin, depth: usize) -> String {
    let text =
        |line: &Line| "  ".repeat(depth) + &line.text(origin) + "\n" + &indented(&line.children, origin, depth + 1);
    lines.iter().map(text).collect()
}

fn plans(Compiled { bytecode, outline, .. }: &Compiled) -> String {
    let mut text = String::new();
    for projection in bytecode.sources.values().filter_map(|source| source.projection.as_ref()) {
        text += &format!("keep\n{projection}");
    }
    for (id, procedure) in bytecode.procedures.iter().skip(1) {
        text += &format!("{}\n{}", procedure.name, indented(&outline.plans[id], &bytecode.origin, 1));
    }
    text
}

fn mnemonics(compiled: &Compiled) -> BTreeSet<&'static str> {
    compiled.bytecode.code.iter().map(|instruction| instruction.description().mnemonic).collect()
}

fn passes_of(name: &str) -> Passes {
    name.split_once(':')
        .unwrap()
        .0
        .split(' ')
        .map(|pass| Pass::named(pass).expect(name))
        .fold(Passes::NONE, Passes::with)
}

#[test]
fn plans_are_as_recorded() {
    snapshot::check("plans.cases", |name, program| {
        let (before, after) = (compiled(program, Passes::NONE), compiled(program, passes_of(name)));
        assert_eq!(after.applied, passes_of(name), "{name}: each pass must change the plan");
        // Some changes, such as a cut-off, have no line in the outline.
        let new = Vec::from_iter(&mnemonics(&after) - &mnemonics(&before));
        format!("--- before\n{}--- after\n{}--- new instructions\n{}", plans(&before), plans(&after), new.join(" "))
    });
}

#[test]
fn each_pass_has_a_case() {
    for pass in Pass::ALL {
        assert!(snapshot::cases(include_str!("plans.cases")).any(|(name, ..)| passes_of(name).has(pass)), "{pass}");
    }
}
