//! Putting off an interrupt until the work at hand is in order. The process then still ends by that signal.

use std::ffi::c_int;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};

use signal_hook::consts::signal;
use signal_hook::{flag, low_level};
use xcerpt_engine::output::Shield;

#[cfg(unix)]
const SIGNALS: [c_int; 3] = [signal::SIGINT, signal::SIGTERM, signal::SIGHUP];
#[cfg(not(unix))]
const SIGNALS: [c_int; 2] = [signal::SIGINT, signal::SIGTERM];

/// Installed at their first use, so that most runs have none.
static HANDLERS: LazyLock<Handlers> = LazyLock::new(Handlers::install);

struct Handlers {
    /// The signal that has come, or 0.
    waiting: Arc<AtomicUsize>,
    /// Whether a signal ends the process at once, as it would with no handler.
    is_open: Arc<AtomicBool>,
    deferrals: Mutex<usize>,
}

impl Handlers {
    fn install() -> Self {
        let (waiting, is_open, ignored) = (Arc::default(), Arc::new(AtomicBool::new(true)), ignored_signals());
        for signal in SIGNALS.into_iter().filter(|signal| ignored >> (signal - 1) & 1 == 0) {
            // It is noted before `is_open` is asked, so either the handler or the end of the deferral sees the other.
            // Only a signal that cannot be caught makes these fail.
            _ = flag::register_usize(signal, Arc::clone(&waiting), signal as usize);
            _ = flag::register_conditional_default(signal, is_open.clone());
        }
        Self { waiting, is_open, deferrals: Mutex::new(0) }
    }

    fn deferrals(&self) -> MutexGuard<'_, usize> {
        self.deferrals.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A bit for each signal that the caller has us ignore, as `nohup` does. Only Linux tells without `unsafe` code.
fn ignored_signals() -> u64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    mask.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok()).unwrap_or(0)
}

/// While one lives, an interrupt waits.
pub(crate) struct Deferral(());

impl Deferral {
    pub fn start() -> Self {
        let mut deferrals = HANDLERS.deferrals();
        *deferrals += 1;
        HANDLERS.is_open.store(false, SeqCst);
        Self(())
    }
}

impl Shield for Deferral {
    fn is_interrupted(&self) -> bool {
        HANDLERS.waiting.load(SeqCst) != 0
    }
}

impl Drop for Deferral {
    fn drop(&mut self) {
        let mut deferrals = HANDLERS.deferrals();
        *deferrals -= 1;
        if *deferrals == 0 {
            HANDLERS.is_open.store(true, SeqCst);
            if let signal @ 1.. = HANDLERS.waiting.load(SeqCst) {
                _ = low_level::emulate_default_handler(signal as c_int);
            }
        }
    }
}
