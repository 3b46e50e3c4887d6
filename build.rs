//! Links the command at a fixed address.
//!
//! A position-independent one has some 30,000 pointers to adjust at each start, which is a large share of the
//! time of a small script. Heap, stacks, libraries and compiled code are still placed at random.
//! A packager who prefers the other trade sets `JTEMPLATE_PIE=1`.

use std::env;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-env-changed=JTEMPLATE_PIE");
    let is_static =
        env::var("CARGO_CFG_TARGET_FEATURE").is_ok_and(|features| features.contains("crt-static"));
    let is_linux = env::var("TARGET").is_ok_and(|target| target.ends_with("-linux-gnu"));
    if is_linux && !is_static && env::var_os("JTEMPLATE_PIE").is_none() {
        println!("cargo::rustc-link-arg-bins=-no-pie");
    }
}
