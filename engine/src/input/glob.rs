//! The files that a folder, or a path with wildcards, stands for.

use std::ffi::OsStr;
use std::path::{Component, Path, PathBuf};
use std::{fs, io};

use glob::Pattern;
use walkdir::WalkDir;
use xcerpt_runtime::Format;

use super::{Skipped, archive};
use crate::advice::Advice;
use crate::error::{Error, ErrorKind};

/// Looks for files from one folder. The paths that it gives start there, and are spelled as the pattern is.
pub(super) struct Search<'a> {
    pub base: &'a Path,
    /// The format whose files a folder stands for.
    pub format: Format,
    /// Hears of each folder that cannot be listed, and of a search that finds nothing.
    pub skipped: &'a Skipped,
}

impl Search<'_> {
    /// The files that `path` stands for, in name order, or none if it stands for itself.
    pub fn files(&self, path: &Path) -> Result<Option<Vec<PathBuf>>, Error> {
        let whole = self.base.join(path);
        let (mut files, if_none) = if !path.as_os_str().is_empty() && is_folder(&whole) {
            (self.in_folder(path)?, self.empty_folder(&whole))
        } else if path.components().any(|it| wildcard(it).is_some()) && !exists(&whole) {
            (self.matching(path)?, self.no_match(&whole))
        } else {
            return Ok(None);
        };
        if files.is_empty() {
            self.skipped.tolerate(if_none)?;
        }
        files.sort();
        files.dedup();
        Ok(Some(files))
    }

    fn in_folder(&self, folder: &Path) -> Result<Vec<PathBuf>, Error> {
        let extensions = self.format.extensions();
        let is_wanted = |name: &str| {
            let extension = name.rsplit_once('.').map_or("", |(_, extension)| extension);
            !is_hidden(name) && extensions.iter().any(|wanted| wanted.eq_ignore_ascii_case(extension))
        };
        let folders = self.at_any_depth(&[folder.to_owned()])?;
        Ok(self.only_files(self.children(&folders, is_wanted)?))
    }

    fn matching(&self, pattern: &Path) -> Result<Vec<PathBuf>, Error> {
        let mut paths = vec![PathBuf::new()];
        for component in pattern.components() {
            match wildcard(component) {
                Some(name) if name == "**" => paths = self.at_any_depth(&paths)?,
                Some(name) => paths = self.children(&paths, matcher(&name.to_string_lossy()))?,
                None => paths.iter_mut().for_each(|path| path.push(component)),
            }
        }
        if pattern.ends_with("**") {
            paths = self.children(&paths, matcher("*"))?;
        }
        Ok(self.only_files(paths))
    }

    /// `folders` and all below them that are not hidden. No link is followed, so there is no cycle, and no archive is
    /// entered that the path has not reached already.
    fn at_any_depth(&self, folders: &[PathBuf]) -> Result<Vec<PathBuf>, Error> {
        let mut found = Vec::new();
        for folder in folders {
            let start = self.locate(folder);
            if !start.is_dir() {
                self.walk_archive(folder, &mut found)?;
                continue;
            }
            let walk = WalkDir::new(&start).min_depth(1).sort_by_file_name().into_iter();
            let is_wanted = |it: &walkdir::DirEntry| {
                it.depth() == 0 || (it.file_type().is_dir() && !is_hidden(&it.file_name().to_string_lossy()))
            };
            found.push(folder.clone());
            let spelled = |path: &Path| folder.join(path.strip_prefix(&start).unwrap_or(path));
            for entry in walk.filter_entry(is_wanted) {
                match entry {
                    Ok(entry) => found.push(spelled(entry.path())),
                    Err(error) => {
                        let unlisted = error.path().map_or_else(|| folder.clone(), spelled);
                        found.retain(|path| *path != unlisted);
                        self.cannot_list(&unlisted, &error.into_io_error().unwrap_or(io::ErrorKind::Other.into()))?;
                    }
                }
            }
        }
        // Otherwise each further `**` would multiply them.
        found.sort();
        found.dedup();
        Ok(found)
    }

    fn walk_archive(&self, folder: &Path, found: &mut Vec<PathBuf>) -> Result<(), Error> {
        let mut waiting = vec![folder.to_owned()];
        while let Some(folder) = waiting.pop() {
            match archive::entries(&self.locate(&folder)) {
                Ok(Some(entries)) => {
                    let below = entries.into_iter().filter(|(name, is_folder)| *is_folder && is_step_down(name));
                    waiting.extend(below.filter(|(name, _)| !is_hidden(name)).map(|(name, _)| folder.join(name)));
                    found.push(folder);
                }
                Ok(None) => {}
                Err(cause) => self.cannot_list(&folder, &cause)?,
            }
        }
        Ok(())
    }

    /// What lies directly in `folders`, and has a name that `is_wanted`.
    fn children(&self, folders: &[PathBuf], is_wanted: impl Fn(&str) -> bool) -> Result<Vec<PathBuf>, Error> {
        let mut found = Vec::new();
        for folder in folders {
            match names_in(&self.locate(folder)) {
                Ok(names) => {
                    found.extend(names.iter().filter(|it| is_wanted(&it.to_string_lossy())).map(|it| folder.join(it)));
                }
                Err(cause) => self.cannot_list(folder, &cause)?,
            }
        }
        found.sort();
        Ok(found)
    }

    fn only_files(&self, mut paths: Vec<PathBuf>) -> Vec<PathBuf> {
        paths.retain(|path| {
            let path = self.locate(path);
            fs::metadata(&path).map_or_else(|_| archive::is_member(&path), |metadata| !metadata.is_dir())
        });
        paths
    }

    /// The system takes no empty path for the current folder.
    fn locate(&self, path: &Path) -> PathBuf {
        let whole = if path.as_os_str().is_empty() { self.base.to_owned() } else { self.base.join(path) };
        if whole.as_os_str().is_empty() { ".".into() } else { whole }
    }

    fn cannot_list(&self, folder: &Path, cause: &io::Error) -> Result<(), Error> {
        self.skipped.tolerate(Error::unreadable(self.locate(folder).display(), cause))
    }

    fn empty_folder(&self, folder: &Path) -> Error {
        let kinds: Vec<_> = self.format.extensions().iter().map(|extension| format!(".{extension}")).collect();
        let message = format!("there is no {} file in the folder {}", kinds.join(" or "), folder.display());
        Error::new(ErrorKind::Read, message).with_note(Advice::ChooseFiles.to_string())
    }

    fn no_match(&self, pattern: &Path) -> Error {
        Error::new(ErrorKind::Read, format!("no file matches {}", pattern.display()))
            .with_note("`*` and `?` stay within one name, `**` spans folders, and hidden names need their `.`")
    }
}

/// Whether it is a folder, perhaps within an archive. The archive itself is a file.
fn is_folder(path: &Path) -> bool {
    fs::metadata(path).map_or_else(|_| matches!(archive::entries(path), Ok(Some(_))), |metadata| metadata.is_dir())
}

fn exists(path: &Path) -> bool {
    path.symlink_metadata().is_ok() || archive::is_member(path)
}

fn is_hidden(name: &str) -> bool {
    name.starts_with('.')
}

/// An archive may hold any name, also an empty one or `..`.
fn is_step_down(name: &str) -> bool {
    matches!(Vec::from_iter(Path::new(name).components())[..], [Component::Normal(_)])
}

/// The names in a folder or an archive, and none if it is neither.
fn names_in(folder: &Path) -> io::Result<Vec<PathBuf>> {
    match fs::read_dir(folder) {
        Ok(entries) => entries.map(|entry| Ok(entry?.file_name().into())).collect(),
        Err(error) if matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory) => {
            // A `*` also passes over other files, and one that may not be read is not known to be an archive.
            let is_forbidden = |error: &io::Error| error.kind() == io::ErrorKind::PermissionDenied;
            let entries = archive::entries(folder).or_else(|it| if is_forbidden(&it) { Ok(None) } else { Err(it) })?;
            let names = entries.into_iter().flatten().map(|(name, _)| name);
            Ok(names.filter(|name| is_step_down(name)).map(PathBuf::from).collect())
        }
        Err(error) => Err(error),
    }
}

fn wildcard(component: Component<'_>) -> Option<&OsStr> {
    let Component::Normal(name) = component else { return None };
    name.as_encoded_bytes().iter().any(|byte| b"*?".contains(byte)).then_some(name)
}

/// The test for one name, in which only `*` and `?` are special.
fn matcher(wildcard: &str) -> impl Fn(&str) -> bool + use<> {
    let mut text = String::new();
    for character in wildcard.chars() {
        match character {
            '*' if text.ends_with('*') => {}
            '[' | ']' => text.extend(['[', character, ']']),
            _ => text.push(character),
        }
    }
    let (pattern, finds_hidden) = (Pattern::new(&text), is_hidden(wildcard));
    move |name| (finds_hidden || !is_hidden(name)) && pattern.as_ref().is_ok_and(|pattern| pattern.matches(name))
}

#[cfg(test)]
mod tests {
    use super::matcher;

    #[test]
    fn only_the_star_and_the_question_mark_are_special() {
        assert!(matcher("a*b*.xml")("a-b-b.xml"));
        assert!(matcher("a***b")("ab"));
        assert!(matcher(r"[!1]{a,b}\*")(r"[!1]{a,b}\"));
        assert!(matcher("caf?")("café"));
        assert!(matcher(".*")(".hidden"));
        for (wildcard, name) in [("*", ".hidden"), ("?a", ".a"), ("[1]*", "1"), ("ab*ba", "aba"), ("a?", "a")] {
            assert!(!matcher(wildcard)(name), "{wildcard}");
        }
    }
}
