//! Packed bytes come out whole, or not at all, however they arrive.

use std::io::{self, Read, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use xcerpt_runtime::{Allowance, Input, Limit, Packing, Remedy};

const PACKINGS: [(Packing, &str); 4] =
    [(Packing::Gzip, "a.gz"), (Packing::Bzip2, "a.bz2"), (Packing::Xz, "a.xz"), (Packing::Zstd, "a.zst")];

fn lines(count: usize) -> Vec<u8> {
    (0..count).flat_map(|number| format!("{{\"n\": {}}}\n", number * number).into_bytes()).collect()
}

fn pack(packing: Packing, mut bytes: &[u8]) -> Vec<u8> {
    let mut packed = Vec::new();
    packing.pack(&mut bytes, &mut packed).unwrap();
    packed
}

fn all(input: &Input) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    input.bytes().read_to_end(&mut bytes).map(|_| bytes)
}

/// A pipe that gives one byte at a time.
struct Drip(std::vec::IntoIter<u8>);

impl Read for Drip {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.next().as_slice().read(buffer)
    }
}

/// A pipe that counts how often it would have kept its reader waiting, and fails then.
struct Silent(Arc<AtomicUsize>);

impl Read for Silent {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        self.0.fetch_add(1, Ordering::Relaxed);
        Err(io::Error::other("nothing yet"))
    }
}

#[test]
fn members_and_padding_come_in_any_pieces() {
    for (packing, _) in PACKINGS {
        let members = [pack(packing, &lines(50)), pack(packing, b""), vec![0; 8], pack(packing, b"end"), vec![0; 3]];
        let input = Input::from_reader(Drip(members.concat().into_iter()));
        assert_eq!(all(&input).unwrap(), [lines(50), b"end".into()].concat(), "{packing:?}");
    }
}

#[test]
fn a_thread_changes_neither_the_bytes_nor_the_error() {
    for (packing, _) in PACKINGS {
        let packed = pack(packing, &lines(1000)).repeat(60);
        for has_thread in [false, true] {
            let read = |bytes: &[u8]| {
                all(&Input::from_bytes(bytes.to_vec()).within(Allowance { has_thread, ..Allowance::default() }))
            };
            assert!(read(&packed).unwrap() == lines(1000).repeat(60), "{packing:?}");
            assert_eq!(read(&packed[..packed.len() - 1]).unwrap_err().kind(), io::ErrorKind::UnexpectedEof);
        }
    }
}

#[test]
fn a_cut_anywhere_is_an_error() {
    for (packing, name) in PACKINGS {
        let member = pack(packing, &lines(20));
        for length in (0..2 * member.len()).filter(|&length| length != member.len()) {
            let error = all(&Input::from_bytes(member.repeat(2)[..length].to_vec()).named(name)).unwrap_err();
            assert!(error.to_string().contains("cut short"), "{name} at {length}: {error}");
        }
    }
}

#[test]
fn a_changed_bit_is_an_error_or_changes_nothing() {
    for (packing, name) in PACKINGS {
        let member = pack(packing, &lines(20));
        // In the second member even the first bytes count.
        for bit in 8 * member.len()..16 * member.len() {
            let mut packed = member.repeat(2);
            packed[bit / 8] ^= 1 << (bit % 8);
            assert!(all(&Input::from_bytes(packed)).ok().is_none_or(|it| it == lines(20).repeat(2)), "{name} {bit}");
        }
    }
}

#[test]
fn all_that_has_come_is_given_before_more_is_asked_for() {
    let text = vec![b'x'; 100_000];
    let mut flushed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    flushed.write_all(&text).and_then(|()| flushed.flush()).unwrap();
    for packed in PACKINGS.map(|(packing, _)| pack(packing, &text)).into_iter().chain([flushed.get_ref().clone()]) {
        let waits = Arc::new(AtomicUsize::new(0));
        let mut bytes = Input::from_reader(io::Cursor::new(packed).chain(Silent(waits.clone()))).bytes();
        (0..100).for_each(|_| bytes.read_exact(&mut [0; 1000]).unwrap());
        assert_eq!(waits.load(Ordering::Relaxed), 0);
        assert_eq!(bytes.read(&mut [0]).unwrap_err().to_string(), "nothing yet");
    }
}

#[test]
fn endless_padding_meets_the_limit_on_time() {
    let endless = io::Cursor::new(pack(Packing::Gzip, b"[]")).chain(io::repeat(0));
    let allowance = Allowance { time: Some(Duration::from_millis(10)), ..Allowance::default() };
    let error = all(&Input::from_reader(endless).within(allowance)).unwrap_err();
    assert_eq!(Remedy::of_io(&error), Some(Remedy::RaiseLimit(Limit::Time)));
}

#[test]
fn a_full_disk_is_an_error_of_every_packer() {
    for (packing, name) in PACKINGS {
        assert!(packing.pack(&mut &lines(100)[..], &mut &mut [0; 20][..]).is_err(), "{name}");
    }
}
