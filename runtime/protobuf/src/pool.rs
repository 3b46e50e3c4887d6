//! Gathers the definitions of custom options.

use prost_reflect::prost::Message;
use prost_reflect::{DescriptorPool, DynamicMessage, Value};

use super::fields::{list_field, string_field};

/// The well-known types and the definitions in `files`. A file whose imports are missing, or which
/// the pool refuses, is left out.
pub(super) fn of(files: Vec<DynamicMessage>) -> DescriptorPool {
    let mut pool = DescriptorPool::global();
    let mut accepted = Vec::new();
    for file in files {
        let imports = list_field(&file, "dependency", Value::as_str);
        if imports
            .iter()
            .any(|name| pool.get_file_by_name(name).is_none())
        {
            continue;
        }
        let definitions = definitions_in(file);
        if pool.decode_file_descriptor_proto(&definitions[..]).is_ok() {
            accepted.push(definitions);
            continue;
        }
        // After a refusal, the pool keeps some extensions of that file, and loses some of others.
        pool = DescriptorPool::global();
        for definitions in &accepted {
            pool.decode_file_descriptor_proto(&definitions[..])
                .expect("it was accepted before");
        }
    }
    pool
}

fn definitions_in(mut file: DynamicMessage) -> Vec<u8> {
    // The pool knows no editions, and proto2 allows all that a definition of an option needs.
    if string_field(&file, "syntax").is_some_and(|syntax| syntax != "proto3") {
        file.clear_field_by_name("syntax");
    }
    file.clear_field_by_name("source_code_info");
    file.encode_to_vec()
}
