//! Reading ahead on a thread, so that unpacking runs beside parsing.

use std::io::{self, Cursor, Read};
use std::sync::mpsc::{Receiver, SyncSender, channel, sync_channel};
use std::thread;

use super::read_some;

/// Less than this is not worth a thread, and whoever only looks at the first bytes starts none.
const LEAST_WORK: usize = 256 << 10;
const PIECE_SIZE: usize = 128 << 10;
const PIECES_AHEAD: usize = 4;

type Bytes = Box<dyn Read + Send>;

/// The same bytes, once there are many from a thread. That is not waited for, since it may be blocked on a pipe.
pub(crate) enum Beside {
    /// With how many bytes are left until the thread starts.
    Here(Bytes, usize),
    /// With the piece in hand. An empty one is the last.
    Ahead(Receiver<io::Result<Vec<u8>>>, Cursor<Vec<u8>>),
    Ended,
}

impl Beside {
    pub fn new(bytes: Bytes) -> Self {
        Self::Here(bytes, LEAST_WORK)
    }

    /// Where no thread can be started, the reader goes on doing the work.
    fn start(bytes: Bytes) -> Self {
        let ((hand_over, take_over), (sender, pieces)) = (channel(), sync_channel(PIECES_AHEAD));
        _ = thread::Builder::new().spawn(move || take_over.recv().map(|bytes| send_pieces(bytes, &sender)));
        match hand_over.send(bytes) {
            Ok(()) => Self::Ahead(pieces, Cursor::default()),
            Err(unsent) => Self::Here(unsent.0, usize::MAX),
        }
    }
}

/// Each piece is what one read gives, so that a slow pipe holds nothing up.
fn send_pieces(mut bytes: Bytes, pieces: &SyncSender<io::Result<Vec<u8>>>) {
    let mut buffer = vec![0; PIECE_SIZE];
    loop {
        let piece = read_some(&mut bytes, &mut buffer).map(|count| buffer[..count].to_vec());
        let goes_on = piece.as_ref().is_ok_and(|piece| !piece.is_empty());
        if pieces.send(piece).is_err() || !goes_on {
            return;
        }
    }
}

impl Read for Beside {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if matches!(self, Self::Here(_, 0))
            && let Self::Here(bytes, _) = std::mem::replace(self, Self::Ended)
        {
            *self = Self::start(bytes);
        }
        match self {
            Self::Here(bytes, left) => bytes.read(buffer).inspect(|&count| *left = left.saturating_sub(count)),
            Self::Ahead(pieces, piece) => {
                if piece.position() == piece.get_ref().len() as u64 {
                    *piece = Cursor::new(pieces.recv().map_err(|_| io::Error::other("unpacking it has failed"))??);
                }
                if piece.get_ref().is_empty() {
                    *self = Self::Ended;
                    return Ok(0);
                }
                piece.read(buffer)
            }
            Self::Ended => Ok(0),
        }
    }
}
