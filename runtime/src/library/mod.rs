//! The library, a file per namespace.

/// The names that the library puts in the outermost scope.
pub fn global_names() -> impl Iterator<Item = &'static str> {
    "print println readln typeof exit args env void Nan Array Map String Integer Float Boolean Function Date File Directory System Debug".split(' ')
}
