//! The tests that go through the `jtemplate` command or the public API. They are one program, to link once.
#![cfg(unix)]

mod build_tools;
mod cases;
mod commands;
mod compiled;
mod docs;
mod embedding;
mod error_manual;
mod examples;
mod expect;
mod formatting;
mod hand_edits;
mod http;
mod identifiers;
mod interactive;
mod layers;
mod library_manual;
mod live;
mod lsp;
mod models;
mod patches;
mod project;
mod projects;
mod random;
mod shared_programs;
mod snapshots;
mod support;
mod svd;
mod templates;
mod vulkan;
mod writing_faults;
