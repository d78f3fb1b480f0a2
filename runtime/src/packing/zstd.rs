//! The frames of zstd, with the checks and the errors that `ruzstd` leaves to its caller.

use std::cell::OnceCell;
use std::io::{self, Read, Write};

use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};
use ruzstd::encoding::{CompressionLevel, compress};

use super::read_some;
use super::unpack::Flaw;

/// A frame that is being unpacked.
pub(super) struct Frame {
    decoder: FrameDecoder,
    given: u64,
}

impl Frame {
    /// Reads a header. None for a frame that is to be skipped, and has been.
    pub fn start(source: &mut dyn Read, window: u64) -> Result<Option<Self>, Flaw> {
        let mut decoder = FrameDecoder::new();
        decoder.set_max_window_size(window);
        match decoder.init(&mut *source) {
            Ok(()) => Ok(Some(Self { decoder, given: 0 })),
            Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame { length, .. })) => {
                let skipped = io::copy(&mut source.take(length.into()), &mut io::sink());
                if skipped.ok() == Some(length.into()) { Ok(None) } else { Err(Flaw::Damage) }
            }
            Err(FrameDecoderError::WindowSizeTooBig { .. }) => Err(Flaw::Window),
            Err(FrameDecoderError::DictNotProvided { .. }) => Err(Flaw::Feature),
            Err(_) => Err(Flaw::Damage),
        }
    }

    /// Gives the number of bytes unpacked, and whether the frame has ended. The decoder keeps a window back till then.
    pub fn step(&mut self, source: &mut dyn Read, out: &mut [u8]) -> Result<(usize, bool), Flaw> {
        let Self { decoder, given } = self;
        if decoder.can_collect() == 0 && !decoder.is_finished() {
            decoder.decode_blocks(source, BlockDecodingStrategy::UptoBlocks(1)).map_err(|_| Flaw::Damage)?;
        }
        let count = decoder.read(out).map_err(|_| Flaw::Damage)?;
        *given += count as u64;
        if !decoder.is_finished() || decoder.can_collect() > 0 {
            return Ok((count, false));
        }
        let is_sound = decoder.get_checksum_from_data().is_none_or(|it| Some(it) == decoder.get_calculated_checksum());
        // A size that the header leaves out is 0.
        if is_sound && [0, *given].contains(&decoder.content_size()) { Ok((count, true)) } else { Err(Flaw::Damage) }
    }
}

pub(super) fn pack(bytes: &mut dyn Read, out: &mut dyn Write) -> io::Result<()> {
    let failure = OnceCell::new();
    compress(Unfailing(bytes, &failure), Unfailing(out, &failure), CompressionLevel::Fastest);
    failure.into_inner().map_or(Ok(()), Err)
}

/// The packer panics at an error, so the first is put aside, and ends its input.
struct Unfailing<'a, T>(T, &'a OnceCell<io::Error>);

impl Read for Unfailing<'_, &mut dyn Read> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.1.get().is_some() {
            return Ok(0);
        }
        Ok(read_some(self.0, buffer).map_err(|cause| self.1.set(cause)).unwrap_or(0))
    }
}

impl Write for Unfailing<'_, &mut dyn Write> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        _ = self.0.write_all(bytes).map_err(|cause| self.1.set(cause));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
