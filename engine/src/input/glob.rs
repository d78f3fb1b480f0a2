//! The files that a path with `*` stands for.

use std::path::{Path, PathBuf};
use std::{fs, io};

/// The files that match `pattern`, in name order, each as a path from `folder` that is spelled as the pattern is.
pub(super) fn expand(folder: &Path, pattern: &str) -> io::Result<Vec<PathBuf>> {
    let mut paths = vec![PathBuf::new()];
    for component in Path::new(pattern).components() {
        let name = component.as_os_str().to_string_lossy();
        if name.contains('*') {
            let mut matches = Vec::new();
            for path in &paths {
                let names = entries(&Path::new(".").join(folder).join(path))?;
                let matching = names.into_iter().filter(|entry| is_match(&name, &entry.to_string_lossy()));
                matches.extend(matching.map(|entry| path.join(entry)));
            }
            paths = matches;
        } else {
            paths.iter_mut().for_each(|path| path.push(component));
        }
    }
    paths.retain(|path| fs::metadata(folder.join(path)).is_ok_and(|metadata| !metadata.is_dir()));
    Ok(paths)
}

/// The sorted names in a folder, and none if there is no such folder.
fn entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut names: Vec<PathBuf> = match fs::read_dir(folder) {
        Ok(entries) => entries.map(|entry| Ok(entry?.file_name().into())).collect::<io::Result<_>>()?,
        Err(error) if matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory) => Vec::new(),
        Err(error) => return Err(error),
    };
    names.sort();
    Ok(names)
}

fn is_match(pattern: &str, name: &str) -> bool {
    let mut parts = pattern.split('*');
    let (first, last) = (parts.next().unwrap_or_default(), parts.next_back().unwrap_or_default());
    let between = name.strip_prefix(first).and_then(|rest| rest.strip_suffix(last));
    between.and_then(|between| parts.try_fold(between, |rest, part| Some(rest.split_once(part)?.1))).is_some()
}

#[cfg(test)]
mod tests {
    use super::is_match;

    #[test]
    fn only_the_star_is_special() {
        assert!(is_match("a*b*.xml", "a-b-b.xml"));
        assert!(is_match("*", ".hidden"));
        assert!(is_match("[1]?*", "[1]?"));
        assert!(!is_match("ab*ba", "aba"));
        assert!(!is_match("*b*a*", "ab"));
    }
}
