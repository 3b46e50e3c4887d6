// A build script that turns `units.csv` into Rust code, and has Cargo run it again when an input changes.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut engine = jtemplate::Engine::builder()
        .output_directory(std::env::var("OUT_DIR")?)
        .build();
    engine.load_file("units.jtp")?;
    for path in engine.files_read() {
        println!("cargo::rerun-if-changed={}", path.display());
    }
    for line in engine.take_messages().lines() {
        println!("cargo::warning={line}");
    }
    Ok(())
}
