//! How much memory there is for this process, and how much it uses.

use std::fs::File;
use std::io::Read;
use std::path::Path;

/// That of the machine or, if it has less, of the container.
pub fn memory_size() -> Option<usize> {
    let size = installed_memory()?;
    let size = container_limit(Path::new("/sys/fs/cgroup")).map_or(size, |limit| limit.min(size));
    usize::try_from(size).ok()
}

/// `None` on a system that does not tell it as Linux does.
pub fn resident_size() -> Option<usize> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let size = status.lines().find_map(|line| line.strip_prefix("RssAnon:")?.strip_suffix("kB"))?;
    size.trim().parse::<usize>().ok()?.checked_mul(1024)
}

#[cfg(target_os = "linux")]
fn installed_memory() -> Option<u64> {
    let machine = rustix::system::sysinfo();
    u64::try_from(u128::from(machine.totalram) * u128::from(machine.mem_unit)).ok()
}

#[cfg(not(target_os = "linux"))]
fn installed_memory() -> Option<u64> {
    None
}

/// A container sees its own control group as the root. The names are those of versions 2 and 1.
fn container_limit(root: &Path) -> Option<u64> {
    let names = ["memory.max", "memory/memory.limit_in_bytes"];
    let mut file = names.into_iter().find_map(|name| File::open(root.join(name)).ok())?;
    let mut text = [0; 32];
    let length = file.read(&mut text).ok()?;
    str::from_utf8(&text[..length]).ok()?.trim().parse().ok()
}

#[test]
fn the_limit_of_a_container_is_read_in_both_forms() {
    let root = tempfile::tempdir().unwrap();
    let limit_with = |name, text| {
        std::fs::write(root.path().join(name), text).unwrap();
        container_limit(root.path())
    };
    assert_eq!(container_limit(root.path()), None);
    std::fs::create_dir(root.path().join("memory")).unwrap();
    assert_eq!(limit_with("memory/memory.limit_in_bytes", "268435456\n"), Some(256 << 20));
    assert_eq!(limit_with("memory.max", "536870912\n"), Some(512 << 20));
    assert_eq!(limit_with("memory.max", "max\n"), None);
}
