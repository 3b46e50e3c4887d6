//! The tests that go through the `jtemplate` command or the public API. They are one program, to link once.
#![cfg(unix)]

mod cases;
mod compiled;
mod docs;
mod embedding;
mod examples;
mod http;
mod interactive;
mod library_manual;
mod live;
mod lsp;
mod random;
mod support;
mod templates;
mod writing_faults;
