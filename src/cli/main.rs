//! The `jtemplate` command.
#![cfg_attr(all(target_os = "linux", target_env = "gnu", not(test)), no_main)]

// Valgrind sees only the blocks of the system's allocator.
#[cfg(not(valgrind))]
mod allocator;
#[cfg(all(target_os = "linux", target_env = "gnu", not(test)))]
mod entry;

#[cfg(not(valgrind))]
#[global_allocator]
static ALLOCATOR: allocator::Allocator = allocator::Allocator;

fn main() {
    #[cfg(not(valgrind))]
    jtemplate_runtime::heap::on_refusal(allocator::end_without_memory);
    let status = jtemplate::cli::main();
    let _ = std::io::Write::flush(&mut std::io::stdout());
    // The exit handlers of libraries would only tidy what the system frees anyway, which a small script notices.
    signal_hook::low_level::exit(status);
}
