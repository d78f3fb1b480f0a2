//! Compiles the program, so that an error in it fails the build.

use std::error::Error;
use std::path::Path;
use std::{env, fs};

const PROGRAM: &str = "../totals.xcerpt";

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed={PROGRAM}");
    let program = xcerpt::Compiler::new().compile_file(PROGRAM)?;
    for warning in program.warnings() {
        println!("cargo::warning={warning}");
    }
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("totals.xcb"), program.to_bytes())?)
}
