//! Packing bytes.

use std::io::{self, BufReader, Read, Write};

use bzip2::write::BzEncoder;
use flate2::write::{DeflateEncoder, GzEncoder};
use lzma_rust2::{XzOptions, XzWriter};

use super::{Packing, zstd};

/// The level that `xz` has by default.
const XZ_PRESET: u32 = 6;

impl Packing {
    /// Writes all of `bytes` to `out`, as one member or frame with a checksum.
    pub fn pack(self, bytes: &mut dyn Read, out: &mut dyn Write) -> io::Result<()> {
        match self {
            Self::Gzip => filled(GzEncoder::new(out, flate2::Compression::default()), bytes)?.try_finish(),
            Self::Deflate => filled(DeflateEncoder::new(out, flate2::Compression::default()), bytes)?.try_finish(),
            Self::Bzip2 => filled(BzEncoder::new(Wholly(out), bzip2::Compression::best()), bytes)?.try_finish(),
            Self::Xz => filled(XzWriter::new(out, XzOptions::with_preset(XZ_PRESET))?, bytes)?.finish().map(drop),
            Self::Zstd => zstd::pack(bytes, out),
        }
    }
}

/// The packer of bzip2 would offer its bytes for ever to a writer that takes none.
struct Wholly<'a>(&'a mut dyn Write);

impl Write for Wholly<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write_all(bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

fn filled<W: Write>(mut packer: W, bytes: &mut dyn Read) -> io::Result<W> {
    io::copy(&mut BufReader::with_capacity(64 << 10, bytes), &mut packer).map(|_| packer)
}
