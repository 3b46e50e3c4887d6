pub fn step() -> std::io::Result<()> {
    Ok(())
}
