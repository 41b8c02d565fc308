#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| nfi_engine::fuzzing::text(bytes));
