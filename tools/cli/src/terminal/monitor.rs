//! Threads beside a run, which show its progress on a terminal, hand its results on while it is busy or blocked, and end
//! it if it blocks past its time limit. The warnings of its readers follow it, and the errors of skipped files.

use std::io::{self, IsTerminal, Write};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::Scope;
use std::time::{Duration, Instant};
use std::{env, process, thread};

use xcerpt_engine::input::Config;
use xcerpt_engine::job::Progress;
use xcerpt_engine::{Error, Program};
use xcerpt_runtime::{Limit, LimitExceeded};

use super::{Deferral, show, show_bytes};
use xcerpt_engine::output::Shield;

const QUIET_PERIOD: Duration = Duration::from_secs(1);
const TICK: Duration = Duration::from_millis(100);
/// The machine gets this long to notice the time limit itself, since it can name the rule.
const GRACE: Duration = Duration::from_millis(750);
/// How long the end of the process waits for a reader to take the last results.
const LAST_CALL: Duration = Duration::from_millis(500);
/// The line is drawn with wrapping off, so that one carriage return takes it back on a terminal of any width.
const WRAP_OFF: &str = "\x1b[?7l";
const WRAP_ON: &str = "\x1b[?7h";
const ERASE_LINE: &str = "\r\x1b[K";

/// Results on their way to standard output.
pub(crate) trait Buffered: Sync {
    /// Writes those that should wait no longer.
    fn hand_on(&self);
    /// Writes them all, and takes no more, since the run will not finish.
    fn break_off(&self);
}

/// Watches one run.
pub(crate) struct Monitor<'a> {
    program: Option<&'a Program>,
    config: Config<'a>,
    quiet: bool,
    shows_progress: bool,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    progress: Option<Progress>,
    is_drawn: bool,
    /// Whether results are on the screen up to the middle of a line, or may be at any time.
    is_screen_taken: bool,
}

/// Standard output, taking turns with the progress line.
struct SharedOutput<'a>(&'a Monitor<'a>, Box<dyn Write + Send>, bool);

impl<'a> Monitor<'a> {
    pub fn new(program: Option<&'a Program>, config: &Config<'a>, quiet: bool) -> Self {
        let shows_progress = !quiet && io::stderr().is_terminal() && env::var_os("TERM").is_none_or(|it| it != "dumb");
        Self { program, config: config.clone(), quiet, shows_progress, state: Mutex::default() }
    }

    pub fn hear(&self, mut progress: Progress) {
        let mut state = self.state();
        // Between two rounds of a recursion no rule is running.
        if let Some(earlier) = state.progress.filter(|_| progress.rule.end == 0) {
            progress.rule = earlier.rule;
        }
        state.progress = Some(progress);
    }

    pub fn standard_output(&self) -> Box<dyn Write + Send + '_> {
        let out = super::standard_output();
        if self.shows_progress { Box::new(SharedOutput(self, out, io::stdout().is_terminal())) } else { out }
    }

    /// Does `work`, which must touch no file, since the process may be ended at any point in it.
    pub fn watch<T>(&self, work: impl FnOnce() -> T) -> T {
        let is_watched = self.shows_progress || self.config.limits.time.is_some();
        let outcome = if is_watched { self.attend(None, work) } else { work() };
        self.warn();
        outcome
    }

    fn warn(&self) {
        if !self.quiet {
            show(&self.config.take_warnings());
        }
        show(&self.config.skipped.take());
    }

    /// As [`Self::watch`], for work that fills `results`. They go out while it lasts, and before a failure, the time
    /// limit or a signal ends it.
    pub fn watch_filling<T>(
        &self,
        results: &dyn Buffered,
        work: impl FnOnce() -> Result<T, Error>,
    ) -> Result<T, Error> {
        let outcome = self.attend(Some(results), work).inspect_err(|_| results.break_off());
        self.warn();
        outcome
    }

    fn attend<T>(&self, results: Option<&dyn Buffered>, work: impl FnOnce() -> T) -> T {
        let (started, mut deferral) = (Instant::now(), results.map(|_| Deferral::start()));
        let outcome = thread::scope(|scope| {
            // Writing may block, so the thread that must end the process does none.
            let _writing = results.map(|results| {
                every_tick(scope, |is_over| {
                    if !is_over {
                        results.hand_on()
                    }
                })
            });
            let break_off = move || {
                let (done, waiting) = mpsc::channel::<()>();
                _ = thread::Builder::new().spawn_scoped(scope, move || {
                    results.inspect(|results| results.break_off());
                    drop(done);
                });
                _ = waiting.recv_timeout(LAST_CALL);
                self.state().erase();
            };
            let _watching = every_tick(scope, move |is_over| {
                if let Some(_interrupt) = deferral.take_if(|deferral| deferral.is_interrupted()) {
                    break_off();
                }
                if is_over {
                    return;
                }
                if let Some(timeout) = self.config.limits.time.filter(|it| started.elapsed() > it.saturating_add(GRACE))
                {
                    break_off();
                    self.time_out(timeout);
                }
                self.draw(started.elapsed());
            });
            work()
        });
        self.state().erase();
        outcome
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn time_out(&self, timeout: Duration) -> ! {
        self.warn();
        let exceeded = LimitExceeded { limit: Limit::Time, allowed: timeout.as_millis() as u64 };
        let doing = match self.state().progress.and_then(|progress| self.rule(progress)) {
            Some(rule) => format!("it was last seen in {rule}"),
            None => "it was still reading its input".to_owned(),
        };
        show(Error::from_limit(exceeded).with_note(doing).diagnostics());
        process::exit(1)
    }

    fn draw(&self, elapsed: Duration) {
        let mut state = self.state();
        if self.shows_progress && elapsed >= QUIET_PERIOD && !state.is_screen_taken {
            let line = state.progress.map_or_else(|| "reading".to_owned(), |progress| self.describe(progress));
            _ = write!(io::stderr(), "{ERASE_LINE}{WRAP_OFF}{} s: {line}{WRAP_ON}", elapsed.as_secs());
            state.is_drawn = true;
        }
    }

    fn rule(&self, progress: Progress) -> Option<String> {
        let line = self.program?.line_of(progress.rule)?;
        (progress.rule.end > 0).then(|| format!("the rule at {line}"))
    }

    fn describe(&self, progress: Progress) -> String {
        let Progress { derived, written, memory, .. } = progress;
        let rule = self.rule(progress).map(|rule| rule + ", ").unwrap_or_default();
        format!("{rule}{derived} derived, {written} written, {}", show_bytes(memory))
    }
}

/// Has a thread call `tick` until what this gives is dropped, and then once more with `true`. Without a thread to be
/// had, the run goes on alone.
fn every_tick<'s>(scope: &'s Scope<'s, '_>, mut tick: impl FnMut(bool) + Send + 's) -> Sender<()> {
    let (running, ended) = mpsc::channel();
    _ = thread::Builder::new().spawn_scoped(scope, move || {
        while ended.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
            tick(false);
        }
        tick(true);
    });
    running
}

impl State {
    fn erase(&mut self) {
        if std::mem::take(&mut self.is_drawn) {
            _ = io::stderr().write_all(ERASE_LINE.as_bytes());
        }
    }
}

impl Write for SharedOutput<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let Self(monitor, out, is_terminal) = self;
        let mut state = monitor.state();
        state.erase();
        state.is_screen_taken = true;
        drop(state);
        let count = out.write(bytes)?;
        // What goes into a pipe may reach the screen later, through a pager.
        monitor.state().is_screen_taken = !(*is_terminal && bytes[..count].ends_with(b"\n"));
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.1.flush()
    }
}
