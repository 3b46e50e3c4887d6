//! The `jtemplate` command.

// Valgrind sees only the blocks of the system's allocator.
#[cfg(not(valgrind))]
mod allocator;

#[cfg(not(valgrind))]
#[global_allocator]
static ALLOCATOR: allocator::Allocator = allocator::Allocator;

fn main() {
    #[cfg(not(valgrind))]
    jtemplate_values::heap::on_refusal(allocator::end_without_memory);
    std::process::exit(jtemplate::cli::main());
}
