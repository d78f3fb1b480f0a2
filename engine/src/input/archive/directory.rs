//! What a zip archive holds, and where.

use std::collections::{BTreeMap, VecDeque};
use std::fs::{File, Metadata};
use std::io::{self, Read};
use std::ops::Bound;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::SystemTime;

use rawzip::{FileReader, ZipArchive, ZipArchiveEntryWayfinder};

/// A directory of this many entries is remembered, or reading all its members would take quadratic time.
const MANY_ENTRIES: usize = 64;
const MOST_REMEMBERED: usize = 4;
static REMEMBERED: Mutex<VecDeque<(Stamp, Arc<Directory>)>> = Mutex::new(VecDeque::new());

/// The upper half of the code page that names have which are not UTF-8.
const CODE_PAGE_437: &str = "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐\
                             └┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u{A0}";

/// An open archive.
pub(crate) struct Archive {
    pub zip: ZipArchive<FileReader>,
    directory: Arc<Directory>,
}

#[derive(Default)]
struct Directory {
    members: Vec<Member>,
    /// A folder's name ends in `/`. Of two members with one name the later counts, as when they are extracted.
    by_name: BTreeMap<String, usize>,
}

/// An entry of an archive's directory.
pub(crate) struct Member {
    pub place: ZipArchiveEntryWayfinder,
    /// Where its local header starts.
    pub start: u64,
    /// Where its record in the directory starts.
    pub record: u64,
    pub method: u16,
    pub checksum: u32,
    pub is_encrypted: bool,
}

/// What tells one state of a file from another.
#[derive(PartialEq)]
struct Stamp(PathBuf, u64, Option<SystemTime>, (u64, i64, i64));

impl Archive {
    /// None if the plain file at `path` is no zip archive.
    pub fn open(path: &Path) -> io::Result<Option<Self>> {
        let (file, mut head) = (File::open(path)?, Vec::with_capacity(4));
        (&file).take(4).read_to_end(&mut head)?;
        if !Self::starts(&head) {
            return Ok(None);
        }
        let stamp = Stamp::of(path, &file.metadata()?);
        let zip = ZipArchive::from_file(file, &mut [0; 4096]).map_err(damaged)?;
        let remembered = || REMEMBERED.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, directory)) = remembered().iter().find(|(known, _)| *known == stamp) {
            return Ok(Some(Self { zip, directory: directory.clone() }));
        }
        let directory = Arc::new(Directory::of(&zip).map_err(damaged)?);
        if directory.members.len() >= MANY_ENTRIES {
            let mut remembered = remembered();
            remembered.truncate(MOST_REMEMBERED - 1);
            remembered.push_front((stamp, directory.clone()));
        }
        Ok(Some(Self { zip, directory }))
    }

    /// Whether these are the first bytes of an archive.
    pub fn starts(head: &[u8]) -> bool {
        matches!(head, [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] | [b'P', b'K', 7, 8, ..])
    }

    /// All entries, in the directory's order.
    pub fn members(&self) -> &[Member] {
        &self.directory.members
    }

    pub fn member(&self, name: &str) -> Option<&Member> {
        self.directory.by_name.get(name).map(|&index| &self.members()[index])
    }

    /// The names at any depth below `folder`, from there and in order. Those of folders are empty or end in `/`.
    pub fn below(&self, folder: &str) -> impl Iterator<Item = &str> + use<'_> {
        let prefix = if folder.is_empty() { String::new() } else { format!("{folder}/") };
        let names = self.directory.by_name.range((Bound::Included(prefix.clone()), Bound::Unbounded));
        names.map_while(move |(name, _)| name.strip_prefix(&prefix))
    }
}

impl Directory {
    fn of(zip: &ZipArchive<FileReader>) -> Result<Self, rawzip::Error> {
        let size = (zip.eocd_offset() - zip.directory_offset()).min(rawzip::MAX_CENTRAL_DIRECTORY_RECORD_SIZE as u64);
        let (mut directory, mut buffer) = (Self::default(), vec![0; size as usize + 64]);
        let mut entries = zip.entries(&mut buffer);
        while let Some(entry) = entries.next_entry()? {
            if let Some(name) = name_of(entry.file_path().as_bytes()) {
                directory.by_name.insert(name, directory.members.len());
            }
            directory.members.push(Member {
                place: entry.wayfinder(),
                start: entry.local_header_offset(),
                record: entry.central_directory_offset(),
                method: entry.compression_method().as_u16(),
                checksum: entry.crc32(),
                is_encrypted: entry.flags().is_encrypted(),
            });
        }
        Ok(directory)
    }
}

/// The name that paths know an entry by. One with a `..` has none, since a wildcard would lead out of the archive.
fn name_of(bytes: &[u8]) -> Option<String> {
    let old_character = |&byte: &u8| match byte.checked_sub(0x80) {
        Some(index) => CODE_PAGE_437.chars().nth(index.into()),
        None => Some(byte.into()),
    };
    let name = String::from_utf8(bytes.to_vec()).unwrap_or_else(|_| bytes.iter().filter_map(old_character).collect());
    let parts: Vec<_> = name.split(['/', '\\']).filter(|part| !matches!(*part, "" | ".")).collect();
    let end = if name.ends_with(['/', '\\']) { "/" } else { "" };
    (!parts.is_empty() && !parts.contains(&"..")).then(|| parts.join("/") + end)
}

impl Stamp {
    fn of(path: &Path, metadata: &Metadata) -> Self {
        #[cfg(unix)]
        let inode = {
            use std::os::unix::fs::MetadataExt;
            (metadata.ino(), metadata.ctime(), metadata.ctime_nsec())
        };
        #[cfg(not(unix))]
        let inode = (0, 0, 0);
        Self(path.to_owned(), metadata.len(), metadata.modified().ok(), inode)
    }
}

pub(crate) fn damaged(cause: rawzip::Error) -> io::Error {
    match cause.into_kind() {
        rawzip::ErrorKind::IO(cause) if cause.kind() != io::ErrorKind::UnexpectedEof => cause,
        _ => io::Error::new(io::ErrorKind::InvalidData, "the zip archive is damaged or cut short; get a whole copy"),
    }
}
