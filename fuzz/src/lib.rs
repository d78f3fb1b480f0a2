//! What the fuzz targets share. Nothing here touches a file or the network.

pub mod documents;
pub mod host;
pub mod mutate;
pub mod recover;

use xcerpt_compiler::check::StoredFiles;
use xcerpt_compiler::diagnostic::Sources;
use xcerpt_compiler::passes::Passes;
use xcerpt_runtime::Limits;
use xcerpt_vm::bytecode::Verified;

/// Tight enough that a runaway input ends at once.
pub const LIMITS: Limits = Limits { depth: 64, calls: 64, expansion: 20_000, memory: 1 << 20 };

/// Stands between a program and its document, or between a document and its external DTD.
pub const SEPARATOR: &[u8] = b"\n%%\n";

/// What comes before the first [`SEPARATOR`], and what comes after it.
pub fn split(bytes: &[u8]) -> (&[u8], Option<&[u8]>) {
    match bytes.windows(SEPARATOR.len()).position(|window| window == SEPARATOR) {
        Some(at) => (&bytes[..at], Some(&bytes[at + SEPARATOR.len()..])),
        None => (bytes, None),
    }
}

/// The code of a program, unless it is refused. Panics if the verifier refuses what the compiler has emitted.
pub fn compile(text: &str, passes: Passes) -> Option<Verified> {
    let mut sources = Sources::default();
    let main = sources.add("main.xcerpt", text);
    let (compiled, diagnostics) = xcerpt_compiler::compile(&mut sources, main, &mut StoredFiles::default(), passes);
    assert_eq!(compiled.is_none(), diagnostics.iter().any(|diagnostic| diagnostic.is_error()));
    for diagnostic in diagnostics {
        let shown = diagnostic.render(&sources, false);
        assert!(!diagnostic.message.contains("does not pass the verifier"), "{shown}");
    }
    compiled.map(|compiled| compiled.bytecode)
}
