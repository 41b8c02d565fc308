#![no_main]

// The engine catches the panics of this format's decoder, so only one that gets out may stop the run.
libfuzzer_sys::fuzz_target!(init: { _ = std::panic::take_hook(); }, |bytes: &[u8]| nfi_engine::fuzzing::workbook(bytes));
