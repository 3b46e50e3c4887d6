//! Memory on Linux, where a control group may allow less than the machine has.

use std::fs;
use std::path::Path;

pub fn installed_memory() -> Option<u64> {
    let machine = rustix::system::sysinfo();
    u64::try_from(u128::from(machine.totalram) * u128::from(machine.mem_unit)).ok()
}

/// Counts only anonymous memory.
pub fn resident_size() -> Option<usize> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let size = status
        .lines()
        .find_map(|line| line.strip_prefix("RssAnon:")?.strip_suffix("kB"))?;
    size.trim().parse::<usize>().ok()?.checked_mul(1024)
}

pub fn group_limit() -> Option<u64> {
    let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    limit_under(Path::new("/sys/fs/cgroup"), &groups)
}

/// The lowest memory limit of the process's control group and its ancestors. `groups` is the text
/// of `/proc/self/cgroup`.
fn limit_under(root: &Path, groups: &str) -> Option<u64> {
    let group_of = |controller: &str| {
        groups.lines().find_map(|line| {
            let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
            controllers
                .split(',')
                .any(|name| name == controller)
                .then_some(group)
        })
    };
    let version_1 = |group| lowest_limit(&root.join("memory"), group, "memory.limit_in_bytes");
    let version_2 = |group| lowest_limit(root, group, "memory.max");
    match (group_of("memory"), group_of("")) {
        (Some(group), _) => version_1(group),
        (None, Some(group)) => version_2(group),
        (None, None) => version_2("/").or_else(|| version_1("/")),
    }
}

fn lowest_limit(mount: &Path, group: &str, file: &str) -> Option<u64> {
    // A container may have its own group mounted as the root, and yet see the group's full path. So
    // use the longest suffix of the path that exists under the mount.
    let tails = group
        .match_indices('/')
        .map(|(slash, _)| &group[slash + 1..]);
    let mut tails = tails.filter(|tail| !tail.split('/').any(|name| name == ".."));
    let inside = tails
        .find(|tail| tail.is_empty() || mount.join(tail).is_dir())
        .unwrap_or_default();
    let limit_of = |group: &Path| {
        fs::read_to_string(mount.join(group).join(file))
            .ok()?
            .trim()
            .parse()
            .ok()
    };
    Path::new(inside).ancestors().filter_map(limit_of).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tree(files: &[(&str, &str)]) -> tempfile::TempDir {
        let root = tempfile::tempdir().unwrap();
        for (name, limit) in files {
            let path = root.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, format!("{limit}\n")).unwrap();
        }
        root
    }

    #[test]
    fn the_lowest_limit_around_the_process_counts_in_version_2() {
        let root = tree(&[
            ("a/memory.max", "500"),
            ("a/b:c/memory.max", "max"),
            ("a/b:c/low/memory.max", "300"),
            ("a/b:c/high/memory.max", "900"),
            ("other/memory.max", "100"),
        ]);
        let limit = |group| limit_under(root.path(), &format!("0::{group}\n"));
        assert_eq!(
            ["/a/b:c/low", "/a/b:c/high", "/a/b:c", "/"].map(limit),
            [Some(300), Some(500), Some(500), None]
        );
    }

    #[test]
    fn version_1_goes_first_where_it_has_the_memory_controller() {
        let root = tree(&[
            ("memory/memory.limit_in_bytes", "9223372036854771712"),
            ("memory/a/memory.limit_in_bytes", "500"),
            ("memory/a/b/memory.limit_in_bytes", "9223372036854771712"),
            ("memory/other/memory.limit_in_bytes", "100"),
        ]);
        assert_eq!(
            limit_under(
                root.path(),
                "5:cpu:/other\n4:hugetlb,memory:/a/b\n0::/other\n"
            ),
            Some(500)
        );
    }

    #[test]
    fn a_container_may_see_its_own_group_as_the_root() {
        let root = tree(&[
            ("memory/memory.limit_in_bytes", "500"),
            ("memory/job/memory.limit_in_bytes", "300"),
        ]);
        let limit = |groups| limit_under(root.path(), groups).unwrap();
        assert_eq!(
            [
                "4:memory:/docker/1f/job",
                "4:memory:/docker/1f",
                "4:memory:/..",
                ""
            ]
            .map(limit),
            [300, 500, 500, 500]
        );
        let root = tree(&[("memory.max", "700")]);
        assert_eq!(
            ["0::/", ""].map(|groups| limit_under(root.path(), groups)),
            [Some(700); 2]
        );
    }
}
