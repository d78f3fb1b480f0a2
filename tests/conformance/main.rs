//! Runs every case in this folder and in the manual: from source and from bytecode, under both plans.

#[path = "../support/mod.rs"]
pub mod support;

use std::path::Path;
use std::process::ExitCode;

use libtest_mimic::{Arguments, Trial};
use support::cases::{self, Case};

fn main() -> ExitCode {
    let cases = cases::conformance().into_iter().chain(cases::documentation());
    let trials = cases.map(|case| Trial::test(case.name.clone(), move || Ok(try_every_way(&case)?)));
    libtest_mimic::run(&Arguments::from_args(), trials.collect()).exit_code()
}

fn try_every_way(case: &Case) -> Result<(), String> {
    let is_run = case.arguments[0] == "run";
    let names_plan = case.arguments.iter().any(|argument| argument.starts_with("--plan"));
    let plans: &[&[&str]] = if is_run && !names_plan { &[&[], &["--plan", "naive"]] } else { &[&[]] };
    for plan in plans {
        let plan: Vec<_> = plan.iter().map(|&word| word.to_owned()).collect();
        from_source(case, &plan).map_err(|fault| format!("from source {plan:?}: {fault}"))?;
        if is_run && case.status() != 3 {
            from_bytecode(case, &plan).map_err(|fault| format!("from bytecode {plan:?}: {fault}"))?;
        }
    }
    Ok(())
}

fn from_source(case: &Case, plan: &[String]) -> Result<(), String> {
    let sandbox = case.sandbox();
    case.judge(&sandbox, &case.run(&sandbox, &[&case.arguments, plan].concat()))
}

fn from_bytecode(case: &Case, plan: &[String]) -> Result<(), String> {
    let (program, rest) = case.arguments[1..].split_at(if case.arguments[1] == "-e" { 2 } else { 1 });
    let bytecode = Path::new(&program[0]).with_file_name("compiled.xcb").to_string_lossy().into_owned();
    let sandbox = case.sandbox();
    let compiled = case.run(&sandbox, &[&["compile".into()], program, &["-o".into(), bytecode.clone()], plan].concat());
    if compiled.status != Some(0) {
        return case.judge(&sandbox, &compiled);
    }
    let mut done = case.run(&sandbox, &[&["run".into(), bytecode], rest].concat());
    // Warnings come when a program is compiled.
    done.stderr.insert_str(0, &compiled.stderr);
    case.judge(&sandbox, &done)
}
