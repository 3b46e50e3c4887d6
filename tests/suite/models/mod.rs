//! Models beside the tools that make or read them.

mod protobuf;
mod workbooks;
mod xml_paths;
