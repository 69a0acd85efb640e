//! Deadlines for tasks. Executors share no timer interface, so one thread serves them all. It
//! runs only while an alarm is set.

use super::signal::Signal;
use crate::sync::contain_panic;
use std::collections::BTreeMap;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

struct Schedule {
    alarms: BTreeMap<(Instant, usize), Arc<Signal>>,
    served: bool,
}

static SCHEDULE: Mutex<Schedule> = Mutex::new(Schedule { alarms: BTreeMap::new(), served: false });
static CHANGED: Condvar = Condvar::new();

fn schedule() -> MutexGuard<'static, Schedule> {
    SCHEDULE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Fires a signal at a deadline, unless dropped first.
#[derive(Debug)]
pub(super) struct Alarm((Instant, usize));

impl Alarm {
    pub(super) fn set(deadline: Instant, signal: &Arc<Signal>) -> Self {
        let key = (deadline, signal.identity());
        let mut schedule = schedule();
        if !schedule.served {
            let thread = std::thread::Builder::new().name("hytm-timer".into()).spawn(serve);
            thread.expect("hytm cannot start the thread that keeps deadlines for tasks");
            schedule.served = true;
        }
        if schedule.alarms.first_key_value().is_none_or(|(&first, _)| key < first) {
            CHANGED.notify_one();
        }
        schedule.alarms.insert(key, Arc::clone(signal));
        Self(key)
    }
}

impl Drop for Alarm {
    fn drop(&mut self) {
        let _signal = schedule().alarms.remove(&self.0);
    }
}

fn serve() {
    let mut pending = schedule();
    while let Some(next) = pending.alarms.first_entry() {
        if let Some(left) = next.key().0.checked_duration_since(Instant::now()) {
            pending = CHANGED.wait_timeout(pending, left).unwrap_or_else(PoisonError::into_inner).0;
        } else {
            let signal = next.remove();
            drop(pending);
            // One executor's panic must not cost the others their deadlines.
            contain_panic(move || _ = signal.fire().map(std::task::Waker::wake));
            pending = schedule();
        }
    }
    pending.served = false;
}
