//! Reading XML with and without `recover`.

use xcerpt_runtime::{Format, ReadOptions};

use crate::documents::{Sample, read_as_terms};

/// `bytes` are a [`Sample`].
pub fn check(bytes: &[u8]) {
    let Some(sample) = Sample::of(bytes) else { return };
    let read = |options: &ReadOptions| read_as_terms(&sample.input(false), Format::Xml, options, None);
    let recovering = ReadOptions { recover: true, ..sample.options.clone() };
    match (read(&sample.options), read(&recovering)) {
        (Ok(plain), recovered) => {
            assert_eq!(plain.1, [], "a well-formed document gets a warning");
            assert_eq!(recovered, Ok(plain), "a well-formed document is changed");
        }
        (plain, recovered) if recovering.strict => assert_eq!(recovered, plain, "`strict` does not beat `recover`"),
        (Err(error), Ok((_, slips))) => assert!(!slips.is_empty(), "there is no warning of: {error}"),
        (Err(_), Err(_)) => {}
    }
    Sample { options: recovering, ..sample }.check(Format::Xml);
}
