//! Which files a location that comes from data may name. A document is less trusted than the program that reads it.

use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::{env, fs};

use crate::advice::Advice;

/// How many symbolic links are followed before they count as a loop, as in Linux.
const MOST_LINKS: usize = 40;

/// The folders that data may name files in, besides the current one. Clones share them.
#[derive(Clone, Default)]
pub(crate) struct Access(Arc<Folders>);

#[derive(Default)]
struct Folders {
    named: Vec<PathBuf>,
    /// The same with links followed. That takes system calls, and most runs never ask.
    real: OnceLock<Vec<PathBuf>>,
}

impl Access {
    pub fn under(folders: impl IntoIterator<Item = PathBuf>) -> Self {
        Self(Arc::new(Folders { named: folders.into_iter().collect(), real: OnceLock::new() }))
    }

    /// Checks a path that a document in the folder `named_in` names, and says why not.
    pub fn check(&self, path: &Path, named_in: Option<&Path>) -> Result<(), String> {
        let folders = self
            .0
            .real
            .get_or_init(|| self.0.named.iter().map(PathBuf::as_path).chain([Path::new(".")]).map(real_path).collect());
        let real = real_path(path);
        if folders.iter().any(|folder| real.starts_with(folder))
            || named_in.is_some_and(|folder| real.starts_with(real_path(folder)))
        {
            return Ok(());
        }
        Err(format!(
            "{} is named by data, and lies outside the program's folder, the current one and the document's; \
             {}",
            path.display(),
            Advice::AllowPath(real.parent().unwrap_or(&real))
        ))
    }
}

/// The absolute path with every link followed, also of a file that does not exist yet.
pub(crate) fn real_path(path: &Path) -> PathBuf {
    if let Ok(real) = path.canonicalize() {
        return real;
    }
    let mut real = env::current_dir().and_then(fs::canonicalize).unwrap_or_default();
    let (mut rest, mut links) = (path.to_owned(), 0);
    loop {
        let mut components = rest.components();
        match components.next() {
            None => return real,
            Some(Component::CurDir) => {}
            Some(Component::ParentDir) => _ = real.pop(),
            Some(component) => real.push(component),
        }
        rest = components.as_path().to_owned();
        if links < MOST_LINKS
            && let Ok(target) = real.read_link()
        {
            real.pop();
            (rest, links) = (target.join(rest), links + 1);
        }
    }
}
