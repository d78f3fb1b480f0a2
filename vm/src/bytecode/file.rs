//! The `.xcb` file: a header, the program's sources, and its code.
//!
//! The header and the sources are promised to every later release. The code is not: a release whose instruction set
//! differs compiles the sources again.

use super::wire::{Decoder, Wire};
use super::{Instruction, Origin, Program, Verified, VerifyError, verify};

/// As in PNG, the first byte is not ASCII, and the rest shows whether line ends were converted.
const MAGIC: &[u8; 8] = b"\x89XCB\r\n\x1a\n";

/// The version of the header and the sources.
const FORMAT_VERSION: u32 = 1;

/// Raised whenever code would mean something else though no instruction's description has changed.
const CODE_REVISION: u32 = 2;

const VERSION_AT: usize = 8;
const CHECKSUM_AT: usize = 12;
const LENGTH_AT: usize = 16;
const FINGERPRINT_AT: usize = 20;
const BODY_AT: usize = 24;

/// Why a file cannot be loaded.
#[derive(Debug, thiserror::Error)]
pub enum LoadError {
    /// The magic number is missing.
    #[error("this is not an Xcerpt bytecode file; make one with `xcerpt compile`")]
    Foreign,
    /// A later release wrote it.
    #[error(
        "this bytecode file has format version {0}, but this release reads up to {FORMAT_VERSION}; upgrade xcerpt, or compile the program again"
    )]
    Newer(u32),
    /// It is shorter than it says.
    #[error("this bytecode file is cut short; copy it again, or compile the program again")]
    Cut,
    /// The checksum does not fit, or the contents make no sense.
    #[error("this bytecode file is damaged: it has been altered since it was compiled; compile the program again")]
    Damaged,
    /// The code fails the verifier.
    #[error("this bytecode file is not valid: {0}; compile the program again")]
    Invalid(#[from] VerifyError),
}

/// What an undamaged file holds.
#[derive(Debug)]
pub enum Loaded {
    /// Code that this release runs.
    Current(Box<Verified>),
    /// Code for another instruction set, and the sources to compile instead.
    Outdated(Origin),
}

/// Whether `bytes` start as a bytecode file does, even one that is cut or had its line ends converted.
pub fn is_bytecode(bytes: &[u8]) -> bool {
    !bytes.is_empty() && MAGIC.starts_with(&bytes[..bytes.len().min(4)])
}

/// The fingerprint of the instruction set: all that decides how code is decoded. Roles, effects and texts are left out.
fn fingerprint() -> u32 {
    let mut checksum = crc32fast::Hasher::new_with_initial(CODE_REVISION);
    for description in Instruction::SET {
        checksum.update(description.mnemonic.as_bytes());
        for operand in description.operands {
            checksum.update(operand.name.as_bytes());
            checksum.update(operand.type_name.as_bytes());
        }
    }
    checksum.finalize()
}

fn word(bytes: &[u8], at: usize) -> Result<u32, LoadError> {
    bytes.get(at..).and_then(<[u8]>::first_chunk).map(|&word| u32::from_le_bytes(word)).ok_or(LoadError::Cut)
}

/// The bytes of the file. The same program always gives the same bytes.
pub fn save(program: &Program) -> Vec<u8> {
    let mut bytes = MAGIC.to_vec();
    for word in [FORMAT_VERSION, 0, 0, fingerprint()] {
        bytes.extend(word.to_le_bytes());
    }
    program.write(&mut bytes);
    reseal(&mut bytes);
    bytes
}

/// Puts the length and the checksum right. Tests and fuzzers use it to reach what lies behind those checks.
pub fn reseal(bytes: &mut [u8]) {
    if bytes.len() >= BODY_AT {
        let length = bytes.len() as u32;
        bytes[LENGTH_AT..FINGERPRINT_AT].copy_from_slice(&length.to_le_bytes());
        let checksum = crc32fast::hash(&bytes[LENGTH_AT..]);
        bytes[CHECKSUM_AT..LENGTH_AT].copy_from_slice(&checksum.to_le_bytes());
    }
}

/// Reads and verifies a file.
pub fn load(bytes: &[u8]) -> Result<Loaded, LoadError> {
    if !is_bytecode(bytes) {
        return Err(LoadError::Foreign);
    }
    let version = word(bytes, VERSION_AT)?;
    if !bytes.starts_with(MAGIC) || version == 0 {
        return Err(LoadError::Damaged);
    }
    if version > FORMAT_VERSION {
        return Err(LoadError::Newer(version));
    }
    if bytes.len() < BODY_AT.max(word(bytes, LENGTH_AT)? as usize) {
        return Err(LoadError::Cut);
    }
    if crc32fast::hash(&bytes[LENGTH_AT..]) != word(bytes, CHECKSUM_AT)? {
        return Err(LoadError::Damaged);
    }
    let mut body = Decoder::new(&bytes[BODY_AT..]);
    if word(bytes, FINGERPRINT_AT)? != fingerprint() {
        let origin = Origin::read(&mut body).filter(|origin| !origin.sources.files.is_empty());
        return origin.map(Loaded::Outdated).ok_or(LoadError::Damaged);
    }
    let program = Program::read(&mut body).filter(|_| body.is_empty()).ok_or(LoadError::Damaged)?;
    Ok(Loaded::Current(Box::new(verify(program)?)))
}
