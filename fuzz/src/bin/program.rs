//! Any text is refused with a message, or compiles under both plans to code that passes the verifier and runs.

#![no_main]

use xcerpt_compiler::passes::Passes;
use xcerpt_fuzz::{compile, host, split};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (text, document) = split(bytes);
    let Ok(text) = str::from_utf8(text) else { return };
    let Some(best) = compile(text, Passes::ALL) else { return };
    host::run(&best, document);
    host::run(&compile(text, Passes::NONE).expect("both plans accept the same programs"), document);
    let _ = xcerpt_compiler::format(text, None);
});
