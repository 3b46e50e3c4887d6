//! `jtemplate init`: writes a small project to start from.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use jtemplate_files::host;

use crate::cli::console::{self, Exit, FAILED, fail};

macro_rules! starter_files {
    ($($name:literal),* $(,)?) => {
        [$(($name, include_str!(concat!("../starter/", $name)))),*]
    };
}

/// The name and the text of each file.
const FILES: [(&str, &str); 8] = starter_files![
    "jtemplate.toml",
    "generator/model.yaml",
    "generator/model.schema.yaml",
    "generator/sample.py",
    "generator/python.jtp",
    "generator/main.jtp",
    "generator/python_test.jtp",
    "generator/python_test.order_line.snap",
];

pub fn main(folder: &Path) -> Result<(), Exit> {
    let is_here = folder == Path::new(".");
    let base = if is_here { Path::new("") } else { folder };
    let paths = FILES.map(|(name, _)| host::join(base, name));
    if let Some(path) = paths.iter().find(|path| path.symlink_metadata().is_ok()) {
        let message = format!("{} exists already, so nothing is written", path.display());
        return Err(fail(FAILED, message));
    }
    for (index, (path, (_, text))) in paths.iter().zip(FILES).enumerate() {
        if let Err(error) = create(path, text) {
            paths[..index].iter().for_each(|it| _ = fs::remove_file(it));
            let message = format!("cannot write {}: {}", path.display(), host::cause(&error));
            return Err(fail(FAILED, message));
        }
    }
    for path in &paths {
        console::tell(format_args!("created {}\n", path.display()));
    }
    let place = (!is_here).then(|| format!(" in {}", folder.display()));
    console::tell(format_args!(
        "next, run `jtemplate generate` and `jtemplate test`{}\n",
        place.unwrap_or_default()
    ));
    Ok(())
}

fn create(path: &Path, text: &str) -> io::Result<()> {
    fs::create_dir_all(path.parent().unwrap_or(path))?;
    let written = File::create_new(path)?.write_all(text.as_bytes());
    written.inspect_err(|_| _ = fs::remove_file(path))
}
