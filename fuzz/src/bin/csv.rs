//! CSV and TSV read the same whole, in tiny parts and projected.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| xcerpt_fuzz::documents::check_table(bytes));
