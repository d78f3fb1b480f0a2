//! What a diff calls its files.
//!
//! `patch` and `git apply` refuse absolute paths, `..` and links, and Git `./` too. So a file goes by its real path
//! from the nearest folder that holds the current one and all the files.

use std::borrow::Cow;
use std::fmt::Write;
use std::path::{Component, Path, PathBuf};

use crate::access::real_path;
use crate::input::{Address, Resource, archive};

pub(super) struct DiffNames {
    folder: PathBuf,
    /// The way to that from the current folder, if it is another.
    pub way_up: Option<PathBuf>,
}

impl DiffNames {
    pub fn of(inputs: &[Resource<'_>]) -> Self {
        let (mut folder, mut way_up) = (real_path(Path::new(".")), PathBuf::new());
        for file in inputs.iter().filter_map(real_file) {
            while !file.starts_with(&folder) && folder.pop() {
                way_up.push(Component::ParentDir);
            }
        }
        let way_up = (way_up != Path::new("")).then(|| if folder.parent().is_none() { folder.clone() } else { way_up });
        Self { folder, way_up }
    }

    /// The name as a diff's header spells it.
    pub fn name<'r>(&self, input: &'r Resource<'_>) -> Cow<'r, str> {
        let file = real_file(input);
        let Some(path) = file.as_ref().and_then(|file| file.strip_prefix(&self.folder).ok()) else {
            return input.shown().into();
        };
        quoted(&Vec::from_iter(path.iter().map(|part| part.as_encoded_bytes())).join(&b'/')).into()
    }
}

fn real_file(input: &Resource<'_>) -> Option<PathBuf> {
    let Address::File(path) = &input.address else { return None };
    (path.is_file() || archive::is_member(path)).then(|| real_path(path))
}

/// `name`, in the quotes and escapes of C if it would otherwise be misread.
fn quoted(name: &[u8]) -> String {
    let mut spelled = String::new();
    let octal = |spelled: &mut String, bytes: &[u8]| bytes.iter().for_each(|byte| _ = write!(spelled, "\\{byte:03o}"));
    for chunk in name.utf8_chunks() {
        for character in chunk.valid().chars() {
            match character {
                '"' | '\\' | '\t' | '\n' | '\r' => spelled.extend(character.escape_default()),
                _ if character.is_control() => octal(&mut spelled, character.encode_utf8(&mut [0; 4]).as_bytes()),
                _ => spelled.push(character),
            }
        }
        octal(&mut spelled, chunk.invalid());
    }
    let is_plain = spelled.as_bytes() == name && spelled.trim_matches(' ') == spelled;
    if is_plain { spelled } else { format!("\"{spelled}\"") }
}
