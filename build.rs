//! Links the command at a fixed address on Linux.
//!
//! Otherwise each start has the loader patch some 30,000 pointers in 150 pages, which adds a seventh to the time
//! of a tiny script. Libraries, stacks, heaps and compiled code still lie at random addresses, and programs that
//! embed the library are not affected.

use std::env;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let target = |key: &str| env::var(format!("CARGO_CFG_TARGET_{key}")).unwrap_or_default();
    if target("OS") == "linux" && target("ENV") == "gnu" && !target("FEATURE").contains("crt-static") {
        println!("cargo::rustc-link-arg-bins=-no-pie");
    }
}
