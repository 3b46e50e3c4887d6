//! The method of functions.

use super::Namespace;
use crate::{Builtin, Implementation};

pub(super) static NAMESPACE: Namespace = Namespace::of_methods("Function", "", &[METHODS]);

static METHODS: &[Builtin] = &[
    Builtin::new("apply(this, arguments...)", Implementation::Apply)
        .doc("Calls the function with this receiver and these arguments.")
        .example(
            "let f = function (n) { return this + n; }; print(f.apply(1, 2));",
            "3",
        ),
];
