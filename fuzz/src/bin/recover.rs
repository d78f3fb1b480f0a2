//! The option `recover` changes nothing in a well-formed document, and reads a damaged one in only one way.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| xcerpt_fuzz::recover::check(bytes));
