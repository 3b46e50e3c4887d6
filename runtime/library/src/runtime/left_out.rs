//! Takes the place of the readers whose Cargo features this build lacks, and says so.

use jtemplate_values::Error;

use super::Runtime;

fn left_out<T>(name: &str, feature: &str) -> Result<T, Error> {
    Err(Error::library(format!(
        "{name}: this needs the Cargo feature `{feature}`, which this build of jtemplate lacks"
    )))
}

#[cfg(not(feature = "workbook"))]
impl Runtime {
    pub fn read_workbook(
        &mut self,
        name: &str,
        _: &[u8],
        _: Option<jtemplate_files::host::FileVersion>,
        _: &crate::format::ModelOptions,
    ) -> jtemplate_values::Outcome {
        left_out(name, "workbook")
    }
}

#[cfg(not(feature = "protobuf"))]
impl Runtime {
    pub fn read_proto(
        &mut self,
        name: &str,
        _: Vec<u8>,
        _: &[std::path::PathBuf],
    ) -> jtemplate_values::Outcome {
        left_out(name, "protobuf")
    }

    pub fn read_descriptor_set(&mut self, name: &str, _: &[u8]) -> jtemplate_values::Outcome {
        left_out(name, "protobuf")
    }
}

#[cfg(not(feature = "schema"))]
impl Runtime {
    pub(super) fn violations(
        &mut self,
        _: jtemplate_values::Value,
        name: &str,
        _: &super::SchemaSource,
    ) -> Result<Vec<jtemplate_errors::Remark>, Error> {
        left_out(name, "schema")
    }
}
