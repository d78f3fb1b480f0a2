//! Unpacking: members one after another, with zeros between or after them.
//!
//! The decoders are fed by hand, since their own readers wait for more input while they still have output to give.

use std::io::{self, BufRead, BufReader, ErrorKind, Read};
use std::time::Instant;

use flate2::bufread::GzDecoder;
use flate2::{Crc, FlushDecompress};
use lzma_rust2::{Action, XzStream};

use super::zstd::Frame;
use super::{Allowance, Packing};
use crate::remedy::OverLimit;
use crate::{Limit, LimitExceeded};

impl Packing {
    /// What `bytes` unpack to. Damage is an error of the kind `InvalidData`, and an early end one of `UnexpectedEof`.
    pub fn unpack(self, bytes: Box<dyn Read + Send>, allowance: Allowance) -> Box<dyn Read + Send> {
        let source = Source { bytes: BufReader::with_capacity(32 << 10, bytes), has_ended: false, failure: None };
        Box::new(Unpacker { packing: self, source, state: State::Start, allowance, started: Instant::now() })
    }
}

struct Unpacker {
    packing: Packing,
    source: Source,
    state: State,
    allowance: Allowance,
    started: Instant,
}

enum State {
    Start,
    Deflate(flate2::Decompress),
    Gzip(flate2::Decompress, Crc),
    Bzip2(bzip2::Decompress),
    Xz(Box<XzStream>),
    Zstd(Box<Frame>),
    /// A member has ended.
    Between,
    Ended,
    /// It stays so, or whoever reads on would take the failure for the end.
    Failed(Flaw),
}

/// Why a decoder stops.
#[derive(Clone, Copy)]
pub(super) enum Flaw {
    /// That, unless the [`Source`] has ended or failed.
    Damage,
    /// What follows a member starts no other.
    Rest,
    Window,
    Feature,
    Time,
}

/// The packed bytes. It knows why a read fell short, which the decoders each tell in their own way, or not at all.
struct Source {
    bytes: BufReader<Box<dyn Read + Send>>,
    has_ended: bool,
    failure: Option<io::Error>,
}

impl Read for Unpacker {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while !out.is_empty() && !matches!(self.state, State::Ended) {
            match self.step(out) {
                Ok(0) => {}
                Ok(count) => return Ok(count),
                Err(flaw) => {
                    self.state = State::Failed(flaw);
                    return Err(self.source.failure.take().unwrap_or_else(|| self.error(flaw)));
                }
            }
        }
        Ok(0)
    }
}

impl Unpacker {
    /// Does a bounded piece of work, and gives the number of bytes that came of it.
    fn step(&mut self, out: &mut [u8]) -> Result<usize, Flaw> {
        if self.allowance.time.is_some_and(|time| self.started.elapsed() > time) {
            return Err(Flaw::Time);
        }
        let source = &mut self.source;
        let (count, has_ended) = match &mut self.state {
            State::Start => return self.start_member().map(|state| self.state = state).map(|()| 0),
            State::Between => return self.after_member().map(|state| self.state = state).map(|()| 0),
            State::Ended => return Ok(0),
            State::Failed(flaw) => return Err(*flaw),
            State::Deflate(decoder) => source.feed(|input| inflate(decoder, input, out))?,
            State::Gzip(decoder, sum) => {
                let (count, has_ended) = source.feed(|input| inflate(decoder, input, out))?;
                sum.update(&out[..count]);
                if has_ended {
                    let mut trailer = [[0; 4]; 2];
                    source.read_exact(trailer.as_flattened_mut()).map_err(|_| Flaw::Damage)?;
                    if trailer != [sum.sum(), decoder.total_out() as u32].map(u32::to_le_bytes) {
                        return Err(Flaw::Damage);
                    }
                }
                (count, has_ended)
            }
            State::Bzip2(decoder) => source.feed(|input| bunzip(decoder, input, out))?,
            State::Xz(decoder) => source.feed(|input| unxz(decoder, input, out))?,
            State::Zstd(frame) => frame.step(source, out)?,
        };
        if has_ended {
            self.state = if self.packing == Packing::Deflate { State::Ended } else { State::Between };
        }
        Ok(count)
    }

    fn start_member(&mut self) -> Result<State, Flaw> {
        let window = self.allowance.window();
        Ok(match self.packing {
            Packing::Deflate => State::Deflate(flate2::Decompress::new(false)),
            Packing::Gzip => {
                GzDecoder::new(&mut self.source).header().ok_or(Flaw::Damage)?;
                State::Gzip(flate2::Decompress::new(false), Crc::new())
            }
            Packing::Bzip2 => State::Bzip2(bzip2::Decompress::new(false)),
            Packing::Xz => State::Xz(XzStream::new_mem_limit(false, (window >> 10).min(u32::MAX.into()) as u32).into()),
            Packing::Zstd => {
                Frame::start(&mut self.source, window)?.map_or(State::Between, |it| State::Zstd(it.into()))
            }
        })
    }

    fn after_member(&mut self) -> Result<State, Flaw> {
        let rest = self.source.fill_buf().map_err(|_| Flaw::Damage)?;
        match rest.iter().take_while(|&&byte| byte == 0).count() {
            0 if rest.is_empty() => Ok(State::Ended),
            0 if Packing::of(rest, Some(self.packing)) == Some(self.packing) => Ok(State::Start),
            0 => Err(Flaw::Rest),
            padding => {
                self.source.consume(padding);
                Ok(State::Between)
            }
        }
    }

    fn error(&self, flaw: Flaw) -> io::Error {
        let (name, Allowance { memory, time, .. }) = (self.packing.name(), self.allowance);
        let (kind, cause) = match flaw {
            Flaw::Damage if self.source.has_ended => (ErrorKind::UnexpectedEof, "is cut short; get a whole copy"),
            Flaw::Damage => (ErrorKind::InvalidData, "is damaged; get a sound copy"),
            Flaw::Rest => (ErrorKind::InvalidData, "is followed by other bytes; get a sound copy, or unpack it first"),
            Flaw::Feature => {
                (ErrorKind::Unsupported, "needs a dictionary or filters that are missing; unpack it first")
            }
            Flaw::Window => {
                let cause = format!("its {name} window needs more than half of the {memory} bytes of memory allowed");
                return io::Error::other(OverLimit(Limit::Memory, cause));
            }
            Flaw::Time => {
                let exceeded =
                    LimitExceeded { limit: Limit::Time, allowed: time.unwrap_or_default().as_millis() as u64 };
                return io::Error::other(OverLimit(Limit::Time, exceeded.to_string()));
            }
        };
        io::Error::new(kind, format!("its {name} data {cause}"))
    }
}

/// How many bytes a decoder has taken and given, and whether its member has ended.
type Progress = Result<(usize, usize, bool), Flaw>;

fn inflate(decoder: &mut flate2::Decompress, input: &[u8], out: &mut [u8]) -> Progress {
    let (taken, given) = (decoder.total_in(), decoder.total_out());
    let status = decoder.decompress(input, out, FlushDecompress::None).map_err(|_| Flaw::Damage)?;
    let (taken, given) = (decoder.total_in() - taken, decoder.total_out() - given);
    Ok((taken as usize, given as usize, status == flate2::Status::StreamEnd))
}

fn bunzip(decoder: &mut bzip2::Decompress, input: &[u8], out: &mut [u8]) -> Progress {
    let (taken, given) = (decoder.total_in(), decoder.total_out());
    let status = decoder.decompress(input, out).map_err(|_| Flaw::Damage)?;
    if status == bzip2::Status::MemNeeded {
        return Err(Flaw::Window);
    }
    let (taken, given) = (decoder.total_in() - taken, decoder.total_out() - given);
    Ok((taken as usize, given as usize, status == bzip2::Status::StreamEnd))
}

fn unxz(decoder: &mut XzStream, input: &[u8], out: &mut [u8]) -> Progress {
    let done = decoder.process(input, out, Action::Run).map_err(|cause| match cause.kind() {
        ErrorKind::OutOfMemory => Flaw::Window,
        // A chain of filters is reported as invalid data.
        kind if kind == ErrorKind::Unsupported || cause.to_string().contains("not supported") => Flaw::Feature,
        _ => Flaw::Damage,
    })?;
    Ok((done.bytes_consumed, done.bytes_produced, done.status == lzma_rust2::Status::StreamEnd))
}

impl Source {
    /// Gives a decoder the bytes at hand, and waits for more only if it can do nothing without.
    fn feed(&mut self, decode: impl FnOnce(&[u8]) -> Progress) -> Result<(usize, bool), Flaw> {
        let (taken, given, has_ended) = decode(self.bytes.buffer())?;
        let is_stuck = taken == 0 && given == 0 && !has_ended;
        if is_stuck && (!self.bytes.buffer().is_empty() || self.fill_buf().map_or(true, <[u8]>::is_empty)) {
            return Err(Flaw::Damage);
        }
        self.consume(taken);
        Ok((given, has_ended))
    }
}

impl BufRead for Source {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        loop {
            match self.bytes.fill_buf() {
                Ok(bytes) => break self.has_ended = bytes.is_empty(),
                Err(cause) if cause.kind() == ErrorKind::Interrupted => {}
                Err(cause) => {
                    self.failure = Some(cause);
                    return Err(ErrorKind::Other.into());
                }
            }
        }
        Ok(self.bytes.buffer())
    }

    fn consume(&mut self, count: usize) {
        self.bytes.consume(count);
    }
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}
