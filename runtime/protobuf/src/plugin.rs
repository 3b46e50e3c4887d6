//! The reply of a plugin to protoc: a `CodeGeneratorResponse`.
//!
//! It is encoded field by field, because the generated type holds a file's content as a string,
//! while protoc takes any bytes.

use prost_reflect::prost::encoding::{bytes, string, uint64};

const ERROR: u32 = 1;
const SUPPORTED_FEATURES: u32 = 2;
const FILE: u32 = 15;
const FILE_NAME: u32 = 1;
const FILE_CONTENT: u32 = 15;
const FEATURE_PROTO3_OPTIONAL: u64 = 1;

/// Encodes the paths and contents of the generated files, or else an error.
pub fn plugin_reply(result: Result<&[(String, Vec<u8>)], String>) -> Vec<u8> {
    let mut reply = Vec::new();
    if let Err(message) = &result {
        string::encode(ERROR, message, &mut reply);
    }
    uint64::encode(SUPPORTED_FEATURES, &FEATURE_PROTO3_OPTIONAL, &mut reply);
    for (path, content) in result.unwrap_or_default() {
        let mut file = Vec::new();
        string::encode(FILE_NAME, path, &mut file);
        bytes::encode(FILE_CONTENT, content, &mut file);
        bytes::encode(FILE, &file, &mut reply);
    }
    reply
}
