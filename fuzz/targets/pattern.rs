#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    jtemplate::fuzzing::pattern(bytes, std::time::Duration::from_millis(50));
});
