//! JSON reads the same whole, in tiny parts and projected.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| xcerpt_fuzz::documents::check(bytes, xcerpt_runtime::Format::Json));
