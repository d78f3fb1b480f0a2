//! The standard streams.

mod monitor;
mod signals;

use std::env;
use std::io::{self, IsTerminal, Write};

pub(crate) use monitor::{Buffered, Monitor};
pub(crate) use signals::Deferral;
use xcerpt_engine::input::StandardInput;
use xcerpt_engine::{Diagnostic, Error};
use xcerpt_runtime::Input;

/// Whether to colour what goes to `stream`: on a terminal, unless `NO_COLOR` is set.
pub(crate) fn has_colour(stream: &impl IsTerminal) -> bool {
    stream.is_terminal()
        && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && env::var_os("TERM").is_none_or(|name| name != "dumb")
}

/// Writes a line to standard error. If that is closed, there is nobody to tell.
pub(crate) fn say(line: &str) {
    _ = writeln!(io::stderr(), "{line}");
}

/// Draws errors or warnings under their source lines.
pub(crate) fn show(diagnostics: &[Diagnostic]) {
    if !diagnostics.is_empty() {
        let colour = has_colour(&io::stderr());
        say(&diagnostics.iter().map(|diagnostic| diagnostic.render(colour)).collect::<Vec<_>>().join("\n\n"));
    }
}

/// Draws warnings, unless the user wants none.
pub(crate) fn warn(warnings: &[Diagnostic], quiet: bool) {
    if !quiet {
        show(warnings);
    }
}

/// Writes all of a command's output.
pub(crate) fn print(bytes: impl AsRef<[u8]>) -> Result<(), Error> {
    let mut out = standard_output();
    out.write_all(bytes.as_ref())
        .and_then(|()| out.flush())
        .map_err(|cause| Error::unwritable("standard output", &cause))
}

/// Standard output, without the search for line ends that the standard library's makes in every write.
pub(crate) fn standard_output() -> Box<dyn Write + Send> {
    #[cfg(unix)]
    if let Ok(descriptor) = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned() {
        return Box::new(std::fs::File::from(descriptor));
    }
    Box::new(io::stdout())
}

/// Standard input, which is not touched until a source asks for it.
pub(crate) fn standard_input() -> StandardInput {
    StandardInput::new(
        || redirected_file().unwrap_or_else(|| Input::from_reader(io::stdin())),
        io::stdin().is_terminal(),
    )
}

/// After `< file`, the file itself, which unlike a pipe can be read twice and by several threads.
#[cfg(target_os = "linux")]
fn redirected_file() -> Option<Input> {
    use std::io::Seek;
    use std::os::fd::AsFd;

    let mut file = std::fs::File::from(io::stdin().as_fd().try_clone_to_owned().ok()?);
    let is_untouched = file.metadata().ok()?.is_file() && file.stream_position().ok()? == 0;
    is_untouched.then(|| Input::open("/dev/stdin").ok())?
}

#[cfg(not(target_os = "linux"))]
fn redirected_file() -> Option<Input> {
    None
}

/// A number of bytes, in the unit that suits it.
pub(crate) fn show_bytes(bytes: u64) -> String {
    match bytes {
        ..1_000_000 => format!("{} kB", bytes.div_ceil(1000)),
        1_000_000..1_000_000_000 => format!("{} MB", bytes / 1_000_000),
        _ => format!("{:.1} GB", bytes as f64 / 1e9),
    }
}
