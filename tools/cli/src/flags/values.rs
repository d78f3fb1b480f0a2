//! Reading the values of flags.

use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use xcerpt_engine::Pass;
use xcerpt_engine::compiler::Notation;
use xcerpt_runtime::Format;

/// One of `values`, by its name.
fn one_of<T: Copy + Send + Sync + 'static>(
    values: impl IntoIterator<Item = T>,
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    let values: Vec<_> = values.into_iter().collect();
    PossibleValuesParser::new(values.iter().copied().map(name))
        .try_map(move |word| values.iter().copied().find(|&value| name(value) == word).ok_or("there is no such value"))
}

pub(crate) fn written_format() -> impl TypedValueParser<Value = Format> {
    one_of(Format::ALL, Format::name)
}

pub(super) fn read_format() -> impl TypedValueParser<Value = Format> {
    one_of(Format::ALL.into_iter().filter(|format| format.is_readable()), Format::name)
}

/// The notation of 2002 is only read.
pub(crate) fn notation() -> impl TypedValueParser<Value = Notation> {
    one_of([Notation::Term, Notation::XmlStyle, Notation::Xml], Notation::name)
}

pub(super) fn pass() -> impl TypedValueParser<Value = Pass> {
    one_of(Pass::ALL, Pass::name)
}

pub(super) fn parameter(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=').map(|(name, value)| (name.to_owned(), value.to_owned())).ok_or("write it as NAME=VALUE")
}

pub(super) fn mapping(text: &str) -> Result<(String, PathBuf), &'static str> {
    // The query of an address has `=` in it.
    let parts = if text.contains('?') { text.rsplit_once('=') } else { text.split_once('=') };
    parts.map(|(name, path)| (name.to_owned(), path.into())).ok_or("write it as NAME=PATH")
}

pub(super) fn encoding(label: &str) -> Result<String, &'static str> {
    match encoding_rs::Encoding::for_label_no_replacement(label.as_bytes()) {
        Some(_) => Ok(label.to_owned()),
        None => Err("there is no such encoding; some are utf-8, utf-16le, windows-1252, iso-8859-2 and shift_jis"),
    }
}

/// A number times its unit, which is one of `units` in any letter case.
fn quantity(text: &str, units: &[(&str, f64)]) -> Option<f64> {
    let (number, unit) = text.split_at(text.trim_end_matches(char::is_alphabetic).len());
    let (_, factor) = units.iter().find(|(name, _)| name.eq_ignore_ascii_case(unit))?;
    Some(number.trim().parse::<f64>().ok().filter(|&number| number > 0.0)? * factor)
}

pub(super) fn size(text: &str) -> Result<u64, &'static str> {
    const KI: f64 = 1024.0;
    let decimal = [("", 1.0), ("k", 1e3), ("m", 1e6), ("g", 1e9), ("t", 1e12)];
    let binary = [("ki", KI), ("mi", KI * KI), ("gi", KI * KI * KI), ("ti", KI * KI * KI * KI)];
    let bytes = quantity(text.strip_suffix(['b', 'B']).unwrap_or(text), &[&decimal[..], &binary].concat());
    bytes.map(|bytes| bytes as u64).ok_or("write a number of bytes, such as 500M or 2GiB")
}

pub(crate) fn duration(text: &str) -> Result<Duration, &'static str> {
    let seconds = quantity(text, &[("", 1.0), ("ms", 0.001), ("s", 1.0), ("m", 60.0), ("min", 60.0), ("h", 3600.0)]);
    let duration = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds.min(1e9)).ok());
    duration.ok_or("write a number of seconds, or a time such as 500ms or 2m")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantities_take_units() {
        assert_eq!(["4096", "1.5M", "2 kB", "1GiB"].map(size), [4096, 1_500_000, 2000, 1 << 30].map(Ok));
        assert_eq!(["0.5", "500ms"].map(duration), [Ok(Duration::from_millis(500)); 2]);
        assert!(["", "-1", "0", "lots", "1X"].iter().all(|text| size(text).is_err() && duration(text).is_err()));
    }
}
