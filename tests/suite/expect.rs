//! Files of the repository that the tests generate. `UPDATE_EXPECT=1` rewrites them.

use std::path::Path;
use std::{env, fs};

use crate::support::{ROOT, difference};

pub const REFRESH: &str = "UPDATE_EXPECT";

/// Checks that a file holds `text`. A relative path starts at the root of the repository.
pub fn file_holds(path: impl AsRef<Path>, text: &str) -> Result<(), String> {
    let path = Path::new(ROOT).join(path);
    if env::var_os(REFRESH).is_some() {
        fs::write(&path, text).unwrap();
    }
    let stored = fs::read_to_string(&path)
        .unwrap_or_default()
        .replace("\r\n", "\n");
    if stored == text {
        return Ok(());
    }
    let difference = difference(&path.display().to_string(), &stored, text);
    Err(format!(
        "{difference}If that is intended, run the test with {REFRESH}=1."
    ))
}
