//! How much memory this process can have, as far as Linux tells.

use std::fs::File;
use std::io::Read;
use std::path::{Component, Path};

/// What is assumed where the system does not tell.
const ASSUMED: u64 = 16 << 30;
/// The addresses that the code and the threads take. The allocator sets 64 MB aside for each thread.
const RESERVED_ADDRESSES: u64 = 256 << 20;

/// The least of the machine's bytes, its control groups' and its address space. `root` holds `proc` and `sys`.
pub(crate) fn available(root: &Path) -> u64 {
    let machine = number_after(&root.join("proc/meminfo"), "MemTotal:").map_or(ASSUMED, |kibibytes| kibibytes << 10);
    // Arrays grow by doubling, so up to half of the addresses that they take are not counted as held.
    let addresses = number_after(&root.join("proc/self/limits"), "Max address space");
    let addresses = addresses.map(|bytes| bytes.saturating_sub(RESERVED_ADDRESSES).clamp(bytes / 8, bytes / 2));
    group_limit(root).into_iter().chain(addresses).fold(machine, u64::min)
}

/// The least limit of the process's control groups, and of all groups above them.
fn group_limit(root: &Path) -> Option<u64> {
    let groups = text(&root.join("proc/self/cgroup")).unwrap_or_default();
    let table = text(&root.join("proc/self/mountinfo")).unwrap_or_default();
    let mut mounts: Vec<_> = table.lines().filter_map(Mount::parse).collect();
    if mounts.is_empty() {
        mounts.extend([Mount::new(Version::Two, "/", "/sys/fs/cgroup"), Mount::new(Version::One, "/", USUAL_V1_MOUNT)]);
    }
    mounts.iter().filter_map(|mount| mount.limit(root, &groups)).min()
}

const USUAL_V1_MOUNT: &str = "/sys/fs/cgroup/memory";

#[derive(Clone, Copy, PartialEq)]
enum Version {
    One,
    Two,
}

/// Where a hierarchy of groups that can limit memory is seen.
struct Mount {
    version: Version,
    /// The group at its top. A container sees only its own part.
    group: String,
    folder: String,
}

impl Mount {
    fn new(version: Version, group: &str, folder: &str) -> Self {
        let unescape = |path: &str| path.replace(r"\040", " ").replace(r"\134", r"\");
        Self { version, group: unescape(group), folder: unescape(folder) }
    }

    /// A line of `mountinfo` is `ID PARENT DEVICE ROOT FOLDER … - TYPE SOURCE OPTIONS`.
    fn parse(line: &str) -> Option<Self> {
        let (place, kind) = line.split_once(" - ")?;
        let (mut place, mut kind) = (place.split(' ').skip(3), kind.split(' '));
        let version = match (kind.next()?, kind.nth(1)?) {
            ("cgroup2", _) => Version::Two,
            ("cgroup", options) if names_memory(options) => Version::One,
            _ => return None,
        };
        Some(Self::new(version, place.next()?, place.next()?))
    }

    /// `groups` has a line `ID:CONTROLLERS:GROUP` for each hierarchy that the process is in.
    fn limit(&self, root: &Path, groups: &str) -> Option<u64> {
        let own = groups.lines().find_map(|line| {
            let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
            let is_here = if self.version == Version::Two { controllers.is_empty() } else { names_memory(controllers) };
            is_here.then(|| Path::new(group).strip_prefix(&self.group).ok())?
        });
        let own = own.filter(|own| own.components().all(|it| it != Component::ParentDir)).unwrap_or(Path::new(""));
        let top = root.join(self.folder.trim_start_matches('/'));
        let file = if self.version == Version::Two { "memory.max" } else { "memory.limit_in_bytes" };
        let seen = own.ancestors().filter_map(|group| number_after(&top.join(group).join(file), ""));
        // Version 1 also tells of the groups above those that can be seen.
        let above = || number_after(&top.join("memory.stat"), "hierarchical_memory_limit");
        seen.chain((self.version == Version::One && self.group != "/").then(above).flatten()).min()
    }
}

fn names_memory(list: &str) -> bool {
    list.split(',').any(|name| name == "memory")
}

fn number_after(path: &Path, label: &str) -> Option<u64> {
    text(path)?.split_once(label)?.1.split_whitespace().next()?.parse().ok()
}

fn text(path: &Path) -> Option<String> {
    // These files claim to be empty, so without room to start with, each would take eight reads.
    let mut bytes = Vec::with_capacity(4096);
    File::open(path).ok()?.read_to_end(&mut bytes).ok()?;
    Some(String::from_utf8_lossy(&bytes).into_owned())
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    const MACHINE: u64 = 1000 << 10;
    const V2: (&str, &str) = ("proc/self/mountinfo", "30 24 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw\n");

    fn available_with(files: &[(&str, &str)]) -> u64 {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in [("proc/meminfo", "MemTotal:   1000 kB\n")].iter().chain(files) {
            let path = root.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        available(root.path())
    }

    #[test]
    fn without_groups_the_machine_and_the_address_space_count() {
        assert_eq!(available_with(&[]), MACHINE);
        for (addresses, left) in [(600 << 20, 300 << 20), (320 << 20, 64 << 20), (9000, 1125)] {
            let limits = format!("Max address space  {addresses}  unlimited  bytes\n");
            assert_eq!(
                available_with(&[("proc/meminfo", "MemTotal: 9000000 kB"), ("proc/self/limits", &limits)]),
                left
            );
        }
        assert_eq!(available(tempfile::tempdir().unwrap().path()), ASSUMED);
    }

    #[test]
    fn the_least_of_nested_groups_counts_and_no_sibling() {
        let with = |outer, inner| {
            available_with(&[
                V2,
                ("proc/self/cgroup", "0::/a/b:c\n"),
                ("sys/fs/cgroup/a/memory.max", outer),
                ("sys/fs/cgroup/a/b:c/memory.max", inner),
                ("sys/fs/cgroup/a/other/memory.max", "1\n"),
            ])
        };
        assert_eq!([with("500\n", "max\n"), with("500\n", "300\n"), with("max\n", "max\n")], [500, 300, MACHINE]);
    }

    #[test]
    fn version_one_counts_beside_an_empty_version_two() {
        let mounts = "1 0 0:1 / /sys/fs/cgroup/unified rw - cgroup2 cgroup2 rw\n\
                      2 0 0:2 / /sys/fs/cgroup/cpu rw - cgroup cgroup rw,cpu\n\
                      3 0 0:3 / /my\\040groups rw - cgroup cgroup rw,blkio,memory\n";
        let files = [
            ("proc/self/mountinfo", mounts),
            ("proc/self/cgroup", "5:cpu:/elsewhere\n4:blkio,memory:/job/step\n0::/\n"),
            ("my groups/memory.limit_in_bytes", "9223372036854771712\n"),
            ("my groups/job/memory.limit_in_bytes", "700\n"),
            ("my groups/job/step/memory.limit_in_bytes", "9223372036854771712\n"),
            ("my groups/elsewhere/memory.limit_in_bytes", "1\n"),
        ];
        assert_eq!(available_with(&files), 700);
    }

    #[test]
    fn a_container_sees_its_own_group_at_the_top() {
        let with = |statistics| {
            available_with(&[
                ("proc/self/mountinfo", "3 0 0:3 /docker/1f /sys/fs/cgroup/memory ro - cgroup cgroup rw,memory\n"),
                ("proc/self/cgroup", "4:memory:/docker/1f/inner\n"),
                ("sys/fs/cgroup/memory/memory.limit_in_bytes", "900\n"),
                ("sys/fs/cgroup/memory/inner/memory.limit_in_bytes", "800\n"),
                ("sys/fs/cgroup/memory/memory.stat", statistics),
            ])
        };
        assert_eq!([with("cache 0\n"), with("cache 0\nhierarchical_memory_limit 600\n")], [800, 600]);
    }

    #[test]
    fn the_top_counts_where_the_own_group_cannot_be_found() {
        let top = ("sys/fs/cgroup/memory.max", "400\n");
        assert_eq!(available_with(&[top]), 400);
        assert_eq!(available_with(&[("sys/fs/cgroup/memory/memory.limit_in_bytes", "400\n")]), 400);
        assert_eq!(available_with(&[V2, top, ("proc/self/cgroup", "0::/../x\n"), ("sys/fs/x/memory.max", "1\n")]), 400);
    }
}
