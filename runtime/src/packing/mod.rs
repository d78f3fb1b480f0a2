//! Packed bytes: knowing them, unpacking them as they come, and packing them.

mod beside;
mod pack;
mod unpack;
mod zstd;

use std::io::{self, Read};
use std::time::Duration;

pub(crate) use beside::Beside;

/// A way to pack bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Packing {
    Gzip,
    Bzip2,
    Xz,
    Zstd,
    /// The inside of gzip, as zip archives hold it. Nothing marks it, and it has no checksum of its own.
    Deflate,
}

/// What getting at the bytes of one document may take.
#[derive(Clone, Copy, Debug)]
pub struct Allowance {
    /// The run's limit. It bounds a packing's window, and a token that a reader holds.
    pub memory: u64,
    /// The run's limit. It bounds unpacking, since a few bytes can keep a reader busy for hours.
    pub time: Option<Duration>,
    /// Whether a further thread may unpack.
    pub has_thread: bool,
}

impl Default for Allowance {
    fn default() -> Self {
        Self { memory: u64::MAX, time: None, has_thread: true }
    }
}

impl Allowance {
    /// The largest window. One grows by doubling, and the terms need room too.
    fn window(self) -> u64 {
        self.memory / 2
    }
}

const EXTENSIONS: [(&str, Packing); 4] =
    [(".gz", Packing::Gzip), (".bz2", Packing::Bzip2), (".xz", Packing::Xz), (".zst", Packing::Zstd)];

/// First bytes, and the place at which any of 16 values will do.
const SIGNATURES: [(&[u8], Option<usize>, Packing); 6] = [
    (b"\x1F\x8B", None, Packing::Gzip),
    // A text may start with `BZh9`, so the mark of the first block counts too, or that of the end.
    (b"BZh01AY&SY", Some(3), Packing::Bzip2),
    (b"BZh0\x17\x72\x45\x38\x50\x90", Some(3), Packing::Bzip2),
    (b"\xFD7zXZ\0", None, Packing::Xz),
    (b"\x28\xB5\x2F\xFD", None, Packing::Zstd),
    // A frame to skip, as `pzstd` starts with.
    (b"\x50\x2A\x4D\x18", Some(0), Packing::Zstd),
];

impl Packing {
    /// `name` without the extension of a packing, in any letter case, and that packing.
    pub fn split(name: &str) -> (&str, Option<Self>) {
        let split = EXTENSIONS.iter().find_map(|&(extension, packing)| {
            let (stem, end) = name.split_at_checked(name.len().checked_sub(extension.len())?)?;
            end.eq_ignore_ascii_case(extension).then_some((stem, Some(packing)))
        });
        split.unwrap_or((name, None))
    }

    /// Reads the first bytes, but waits for none that cannot matter to [`Self::of`].
    pub(crate) fn read_head(bytes: &mut dyn Read) -> io::Result<Vec<u8>> {
        let (mut head, mut length) = ([0; 10], 0);
        while Self::candidates(&head[..length]).any(|(_, is_whole)| !is_whole) {
            match read_some(bytes, &mut head[length..])? {
                0 => break,
                count => length += count,
            }
        }
        Ok(head[..length].to_vec())
    }

    /// The packing that starts with `head`. Bytes that end within its signature count only if it is the one `named`.
    pub(crate) fn of(head: &[u8], named: Option<Self>) -> Option<Self> {
        Self::candidates(head).find(|&(packing, is_whole)| is_whole || named == Some(packing)).map(|(it, _)| it)
    }

    /// The packings whose signature agrees with `head`, and whether that holds all of it.
    fn candidates(head: &[u8]) -> impl Iterator<Item = (Self, bool)> {
        SIGNATURES.into_iter().filter_map(move |(signature, loose, packing)| {
            let mask = |at| if loose == Some(at) { 0xF0 } else { 0xFF };
            let agrees = signature.iter().zip(head).enumerate().all(|(at, (&wanted, byte))| byte & mask(at) == wanted);
            agrees.then_some((packing, head.len() >= signature.len()))
        })
    }

    fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Bzip2 => "bzip2",
            Self::Xz => "xz",
            Self::Zstd => "zstd",
            Self::Deflate => "packed",
        }
    }
}

/// One `read`, tried again if a signal interrupts it.
pub fn read_some(bytes: &mut dyn Read, buffer: &mut [u8]) -> io::Result<usize> {
    loop {
        match bytes.read(buffer) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}
