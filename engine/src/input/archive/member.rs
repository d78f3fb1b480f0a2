//! The bytes of one member of an archive.

use std::io::{self, ErrorKind, Read};
use std::ops::Range;
use std::sync::Arc;

use flate2::Crc;
use rawzip::{CompressionMethod, ReaderAt};
use xcerpt_runtime::{Input, Packing};

use super::directory::{Archive, Member, damaged};

impl Member {
    /// How the archive has packed it, if it has.
    pub fn packing(&self) -> io::Result<Option<Packing>> {
        let refuse = |cause| Err(io::Error::new(ErrorKind::Unsupported, format!("{cause}; extract it first")));
        match self.method {
            _ if self.is_encrypted => refuse("it is encrypted".to_owned()),
            0 => Ok(None),
            8 => Ok(Some(Packing::Deflate)),
            12 => Ok(Some(Packing::Bzip2)),
            20 | 93 => Ok(Some(Packing::Zstd)),
            95 => Ok(Some(Packing::Xz)),
            method => {
                let name = CompressionMethod::new(method).name().map(|name| format!(" ({name})")).unwrap_or_default();
                refuse(format!("it is packed by zip's method {method}{name}, which cannot be read"))
            }
        }
    }
}

impl Archive {
    /// Where the packed bytes of `member` lie.
    pub fn data(&self, member: &Member) -> io::Result<Range<u64>> {
        let (start, end) = self.zip.get_entry(member.place).map_err(damaged)?.compressed_data_range();
        Ok(start..end)
    }

    /// A part of the archive's file.
    pub fn part(self: &Arc<Self>, range: Range<u64>) -> impl Read + Send + use<> {
        Part(self.clone(), range)
    }

    /// What `member` holds, checked against the directory whenever it is read to its end.
    pub fn input(self: &Arc<Self>, member: &Member) -> io::Result<Input> {
        let (packing, data, archive) = (member.packing()?, self.data(member)?, self.clone());
        let (size, checksum) = (member.place.uncompressed_size_hint(), member.checksum);
        Ok(Input::from_archive(data.end - data.start, move |allowance| {
            let mut bytes: Box<dyn Read + Send> = Box::new(archive.part(data.clone()));
            if let Some(packing) = packing {
                bytes = packing.unpack(bytes, allowance);
            }
            Box::new(Checked { bytes, left: size, sum: Crc::new(), checksum })
        }))
    }
}

struct Part(Arc<Archive>, Range<u64>);

impl Read for Part {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Self(archive, range) = self;
        let wanted = range.end.saturating_sub(range.start).min(buffer.len() as u64) as usize;
        let count = archive.zip.get_ref().read_at(&mut buffer[..wanted], range.start)?;
        if count == 0 && wanted > 0 {
            return Err(damaged(rawzip::ErrorKind::Eof.into()));
        }
        range.start += count as u64;
        Ok(count)
    }
}

struct Checked {
    bytes: Box<dyn Read + Send>,
    left: u64,
    sum: Crc,
    checksum: u32,
}

impl Read for Checked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.bytes.read(buffer)?;
        self.sum.update(&buffer[..count]);
        let has_ended = count == 0 && !buffer.is_empty();
        match self.left.checked_sub(count as u64) {
            Some(left) if !has_ended || (left, self.sum.sum()) == (0, self.checksum) => self.left = left,
            _ => {
                let cause = "it is damaged, as its archive gives another size or checksum; get a sound copy";
                return Err(io::Error::new(ErrorKind::InvalidData, cause));
            }
        }
        Ok(count)
    }
}
