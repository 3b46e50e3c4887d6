//! Links the command so that it starts fast: at a fixed address, with the unwinder built in, and with the functions
//! of a start side by side.
//!
//! A position-independent one has some 30,000 pointers to adjust at each start, and loading `libgcc_s` takes
//! another tenth of the time of a small script. Heap, stacks, libraries and compiled code are still placed at
//! random. A packager who prefers the usual way of linking sets `JTEMPLATE_PIE=1`.

use std::path::PathBuf;
use std::process::Command;
use std::{env, fs};

const ORDER: &str = "link/startup.ld";

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-env-changed=JTEMPLATE_PIE");
    let is_static =
        env::var("CARGO_CFG_TARGET_FEATURE").is_ok_and(|features| features.contains("crt-static"));
    let is_linux = env::var("TARGET").is_ok_and(|target| target.ends_with("-linux-gnu"));
    if !is_linux || is_static || env::var_os("JTEMPLATE_PIE").is_some() {
        return;
    }
    println!("cargo::rustc-link-arg-bins=-no-pie");
    if env::var("PROFILE").is_ok_and(|profile| profile == "release")
        && let Some(argument) = order_argument()
    {
        println!("cargo::rerun-if-changed={ORDER}");
        println!("cargo::rustc-link-arg-bins={argument}");
    }
    if let Some(archive) = static_unwinder() {
        for argument in ["-Wl,--whole-archive", &archive.to_string_lossy(), "-Wl,--no-whole-archive"] {
            println!("cargo::rustc-link-arg-bins={argument}");
        }
    }
}

/// The linker's argument for the order of functions, if it links an empty program with it. gold and mold do not.
fn order_argument() -> Option<String> {
    let argument = format!("-T{}/{ORDER}", env::var("CARGO_MANIFEST_DIR").ok()?);
    let folder = PathBuf::from(env::var_os("OUT_DIR")?);
    fs::write(folder.join("empty.rs"), "fn main() {}").ok()?;
    let mut rustc = Command::new(env::var_os("RUSTC")?);
    rustc
        .arg(folder.join("empty.rs"))
        .arg("--out-dir")
        .arg(folder)
        .arg("--target")
        .arg(env::var_os("TARGET")?);
    rustc.args(env::var("CARGO_ENCODED_RUSTFLAGS").ok()?.split_terminator('\x1f'));
    rustc.args(env::var("RUSTC_LINKER").map(|linker| format!("-Clinker={linker}")));
    rustc.arg(format!("-Clink-arg={argument}")).output().ok()?.status.success().then_some(argument)
}

/// `None` for a cross build, or a toolchain that is not GCC's.
fn static_unwinder() -> Option<PathBuf> {
    (env::var_os("HOST") == env::var_os("TARGET")).then_some(())?;
    let linker = env::var_os("RUSTC_LINKER").unwrap_or("cc".into());
    let output = Command::new(linker).arg("-print-file-name=libgcc_eh.a").output().ok()?;
    Some(PathBuf::from(str::from_utf8(&output.stdout).ok()?.trim())).filter(|path| path.is_absolute())
}
