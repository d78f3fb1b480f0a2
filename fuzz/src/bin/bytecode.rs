//! Whatever the verifier accepts runs without a panic. The last source file inside, if it is `data`, is the document.

#![no_main]

use std::cell::RefCell;

use xcerpt_fuzz::host;
use xcerpt_fuzz::mutate::Mutator;
use xcerpt_vm::bytecode::{Loaded, Program, Verified, disassemble, load, reseal, save, verify};

/// How often a change is made anew because the verifier refuses it.
const ATTEMPTS: usize = 4;

thread_local! {
    static MUTATOR: RefCell<Mutator> = RefCell::default();
}

fn load_resealed(bytes: &[u8]) -> Option<Box<Verified>> {
    let mut bytes = bytes.to_vec();
    reseal(&mut bytes);
    match load(&bytes) {
        Ok(Loaded::Current(program)) => Some(program),
        _ => None,
    }
}

fn changed(program: &Program, random: &mut fastrand::Rng) -> Option<Verified> {
    (0..ATTEMPTS).find_map(|_| {
        let mut program = program.clone();
        MUTATOR.with_borrow_mut(|mutator| mutator.mutate(&mut program, random));
        verify(program).ok()
    })
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some(program) = load_resealed(bytes) else { return };
    let document = program.origin.sources.files.last().filter(|(name, _)| name == "data");
    host::run(&program, document.map(|(_, text)| text.as_bytes()));
    if program.code.len() % 16 == 0 {
        // Listing costs more than running, so only some programs are listed.
        disassemble(&program);
    }
});

libfuzzer_sys::fuzz_mutator!(|bytes: &mut [u8], size: usize, most: usize, seed: u32| {
    let mut random = fastrand::Rng::with_seed(seed.into());
    let program = (random.u8(..4) > 0).then(|| load_resealed(&bytes[..size])).flatten();
    match program.and_then(|program| changed(&program, &mut random)).map(|program| save(&program)) {
        Some(saved) if saved.len() <= most => {
            bytes[..saved.len()].copy_from_slice(&saved);
            saved.len()
        }
        _ => libfuzzer_sys::fuzzer_mutate(bytes, size, most),
    }
});
